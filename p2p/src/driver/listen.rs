//! Opening the listening sockets.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener, UdpSocket};
use std::time::{Duration, Instant};

use futures::{FutureExt, StreamExt};
use libp2p::Multiaddr;
use libp2p::core::transport::ListenerId;
use libp2p::swarm::SwarmEvent;
use tokio::time::{sleep, timeout};

use super::Driver;
use super::peers::Search;
use crate::NetworkError;
use crate::address::{self, Kind};
use crate::limits::{HANDSHAKE_TIMEOUT, PORT_PATIENCE};

impl Driver {
    pub async fn listen(&mut self, address: &Multiaddr) -> Result<(), NetworkError> {
        let failed = |cause: String| NetworkError::Listen { address: address.clone(), cause };
        let bare = address::split(address).0;
        let (kind, socket) = address::socket(&bare)
            .ok_or_else(|| NetworkError::BadAddress { address: address.clone() })?;
        await_free_port(kind, socket).await.map_err(|error| match error.kind() {
            io::ErrorKind::AddrInUse => NetworkError::PortTaken { address: address.clone() },
            _ => failed(error.to_string()),
        })?;
        match self.open(bare.clone()).await {
            Err(cause) if socket.ip().is_unspecified() => {
                // The port is free, so it is the listing of interfaces that failed, as on Android.
                tracing::warn!(cause, "cannot list the network interfaces; using the main one");
                for ip in guess_interfaces(socket.is_ipv4()) {
                    let at = bare.replace(0, |_| Some(ip.into())).unwrap_or(bare.clone());
                    self.open(at).await.map_err(failed)?;
                }
                Ok(())
            }
            opened => opened.map_err(failed),
        }
    }

    async fn open(&mut self, address: Multiaddr) -> Result<(), String> {
        let listener = self.swarm.listen_on(address).map_err(|error| innermost(&error))?;
        let opened = timeout(HANDSHAKE_TIMEOUT, self.await_address(listener)).await;
        let opened = opened.unwrap_or(Err("no network interface has such an address".to_owned()));
        if opened.is_err() {
            self.swarm.remove_listener(listener);
            return opened;
        }
        // The guard must know of the other interfaces before anything is dialled.
        while let Some(event) = self.swarm.select_next_some().now_or_never() {
            let more = matches!(event, SwarmEvent::NewListenAddr { .. });
            self.on_event(event);
            if !more {
                break;
            }
        }
        Ok(())
    }

    pub(super) fn on_listening(&mut self, address: &Multiaddr) {
        let (address, own) = (address::split(address).0, self.peer_id());
        self.status.lock().addresses.push(address::join(&address, own));
        if address::relay(&address).is_some() {
            tracing::info!(%address, "other witnesses can call this node through a relay");
            self.search = Search::new();
        }
        self.announce(address);
    }

    pub(super) fn on_not_listening(&mut self, addresses: &[Multiaddr]) {
        for gone in addresses.iter().map(|address| address::split(address).0) {
            self.status.lock().addresses.retain(|own| address::split(own).0 != gone);
            self.swarm.remove_external_address(&gone);
        }
    }

    /// Peers may already be connecting to earlier listeners, so every event is handled.
    async fn await_address(&mut self, listener: ListenerId) -> Result<(), String> {
        loop {
            let event = self.swarm.select_next_some().await;
            let outcome = match &event {
                SwarmEvent::NewListenAddr { listener_id, .. } if *listener_id == listener => {
                    Some(Ok(()))
                }
                SwarmEvent::ListenerError { listener_id, error }
                | SwarmEvent::ListenerClosed { listener_id, reason: Err(error), .. }
                    if *listener_id == listener =>
                {
                    Some(Err(innermost(error)))
                }
                _ => None,
            };
            self.on_event(event);
            if let Some(outcome) = outcome {
                return outcome;
            }
        }
    }
}

/// Loopback, and the address of the default route. Connecting a UDP socket sends nothing, but
/// makes the system choose that address.
fn guess_interfaces(ipv4: bool) -> impl Iterator<Item = IpAddr> {
    let [any, near, far]: [IpAddr; 3] = if ipv4 {
        [Ipv4Addr::UNSPECIFIED, Ipv4Addr::LOCALHOST, Ipv4Addr::new(203, 0, 113, 1)].map(Into::into)
    } else {
        let example = Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, 1);
        [Ipv6Addr::UNSPECIFIED, Ipv6Addr::LOCALHOST, example].map(Into::into)
    };
    let routed = UdpSocket::bind((any, 0))
        .and_then(|socket| socket.connect((far, 9)).and_then(|()| socket.local_addr()));
    std::iter::once(near).chain(routed.ok().map(|socket| socket.ip()).filter(|ip| *ip != near))
}

/// libp2p binds TCP with `SO_REUSEPORT`, so two nodes would share one port without a word, each
/// getting half the connections. A plain bind notices the other listener, and is not put off by
/// the closed connections of a killed process.
async fn await_free_port(kind: Kind, socket: SocketAddr) -> io::Result<()> {
    let deadline = Instant::now() + PORT_PATIENCE;
    loop {
        let result = match kind {
            Kind::Tcp => TcpListener::bind(socket).map(drop),
            Kind::Quic => UdpSocket::bind(socket).map(drop),
        };
        match result {
            Err(error) if error.kind() == io::ErrorKind::AddrInUse && Instant::now() < deadline => {
                sleep(Duration::from_millis(25)).await;
            }
            other => return other,
        }
    }
}

/// libp2p's outer errors often have no text.
fn innermost(mut error: &dyn std::error::Error) -> String {
    while let Some(source) = error.source() {
        error = source;
    }
    error.to_string()
}
