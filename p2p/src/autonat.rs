//! AutoNAT: a node learns whether it can be called, by asking a peer to call it.
//!
//! libp2p's keeps, for good, every address at which any peer claims to see this node, so strangers
//! could fill its memory and make its requests too long. Those claims are withheld here. Nothing
//! is lost, since the peer that is asked calls the IP that it sees, at the ports that we listen on.

use std::task::{Context, Poll};
use std::time::Duration;

use libp2p::core::Endpoint;
use libp2p::core::transport::PortUse;
use libp2p::swarm::{
    ConnectionDenied, ConnectionId, FromSwarm, NetworkBehaviour, THandler, THandlerInEvent,
    THandlerOutEvent, ToSwarm,
};
use libp2p::{Multiaddr, PeerId, autonat};

use crate::limits::{HANDSHAKE_TIMEOUT, MAX_CALLS_BACK};

pub struct AutoNat(pub autonat::Behaviour);

impl AutoNat {
    pub fn new(own: PeerId) -> Self {
        let config = autonat::Config {
            boot_delay: Duration::from_secs(2),
            retry_interval: Duration::from_secs(15),
            throttle_server_period: Duration::from_secs(30),
            // A call that a NAT drops fails only when its time is up.
            timeout: HANDSHAKE_TIMEOUT * (MAX_CALLS_BACK + 1),
            max_peer_addresses: MAX_CALLS_BACK as usize,
            // The driver chooses whom to ask, and the guard whom to call.
            use_connected: false,
            only_global_ips: false,
            ..autonat::Config::default()
        };
        Self(autonat::Behaviour::new(own, config))
    }
}

impl NetworkBehaviour for AutoNat {
    type ConnectionHandler = THandler<autonat::Behaviour>;
    type ToSwarm = autonat::Event;

    fn on_swarm_event(&mut self, event: FromSwarm) {
        if !matches!(
            event,
            FromSwarm::NewExternalAddrCandidate(_) | FromSwarm::NewExternalAddrOfPeer(_)
        ) {
            self.0.on_swarm_event(event);
        }
    }

    fn handle_established_inbound_connection(
        &mut self,
        id: ConnectionId,
        peer: PeerId,
        local: &Multiaddr,
        remote: &Multiaddr,
    ) -> Result<THandler<Self>, ConnectionDenied> {
        self.0.handle_established_inbound_connection(id, peer, local, remote)
    }

    fn handle_established_outbound_connection(
        &mut self,
        id: ConnectionId,
        peer: PeerId,
        remote: &Multiaddr,
        role: Endpoint,
        port: PortUse,
    ) -> Result<THandler<Self>, ConnectionDenied> {
        self.0.handle_established_outbound_connection(id, peer, remote, role, port)
    }

    fn on_connection_handler_event(
        &mut self,
        peer: PeerId,
        id: ConnectionId,
        event: THandlerOutEvent<Self>,
    ) {
        self.0.on_connection_handler_event(peer, id, event);
    }

    fn poll(
        &mut self,
        cx: &mut Context<'_>,
    ) -> Poll<ToSwarm<autonat::Event, THandlerInEvent<Self>>> {
        self.0.poll(cx)
    }
}
