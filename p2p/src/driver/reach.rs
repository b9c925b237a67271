//! Reaching nodes that have no public address: by mDNS on a LAN, and through NATs.
//!
//! A roaming node that AutoNAT finds to be private books a place at servers' relays, and announces
//! those as its addresses. Two that meet through a relay punch a hole, and then leave the relay.

use std::collections::HashMap;
use std::time::{Duration, SystemTime};

use libp2p::autonat::{self, NatStatus};
use libp2p::core::transport::ListenerId;
use libp2p::multiaddr::Protocol;
use libp2p::swarm::dial_opts::DialOpts;
use libp2p::{Multiaddr, PeerId, dcutr, mdns};

use super::Driver;
use super::peers::Search;
use crate::address::{self, Scope};
use crate::limits::{MAX_RELAYS, SILENCE_TIMEOUT};

/// How long a relayed connection is kept beside a direct one, for what is on its way.
const HANDOVER: Duration = Duration::from_secs(2);

pub struct Reach {
    is_private: bool,
    relays: HashMap<ListenerId, PeerId>,
    /// By the wall clock, since the steady one stands still while a machine is suspended.
    reviewed: SystemTime,
}

impl Reach {
    pub fn new() -> Self {
        Self { is_private: false, relays: HashMap::new(), reviewed: SystemTime::now() }
    }

    /// Returns whether the listener was a place at a relay.
    pub fn forget(&mut self, listener: ListenerId) -> bool {
        self.relays.remove(&listener).is_some()
    }
}

impl Driver {
    /// Others can reach this node here. With such an address, a server's relay opens.
    pub(super) fn announce(&mut self, address: Multiaddr) {
        let is_far = address::scope(&address).is_none_or(|scope| scope == Scope::Public);
        if is_far && address::transport(&address).is_some() {
            self.guard.note_own(&address);
            self.swarm.add_external_address(address);
        }
    }

    pub(super) fn on_autonat(&mut self, event: autonat::Event) {
        let autonat::Event::StatusChanged { new, .. } = event else { return };
        self.reach.is_private = new == NatStatus::Private;
        match new {
            NatStatus::Public(address) => self.guard.note_own(&address),
            NatStatus::Private => tracing::info!("this node is behind a NAT or a firewall"),
            NatStatus::Unknown => {}
        }
    }

    pub(super) fn on_punched(&mut self, event: dcutr::Event) {
        let peer = event.remote_peer_id;
        match event.result {
            Ok(_) => tracing::info!(%peer, "connected directly, through the NATs"),
            Err(error) => tracing::debug!(%peer, %error, "the connection stays on its relay"),
        }
    }

    /// mDNS finds nodes of any network, so only those that show themselves to be of ours are kept.
    pub(super) fn on_mdns(&mut self, event: mdns::Event) {
        match event {
            mdns::Event::Discovered(found) => {
                let mut peers: HashMap<PeerId, Vec<Multiaddr>> = HashMap::new();
                for (peer, address) in found {
                    self.guard.note_on_lan(&address, true);
                    peers.entry(peer).or_default().push(address);
                }
                for (peer, addresses) in peers {
                    let addresses = address::usable(&addresses, Scope::Link);
                    // Both dial at once. From their own ports, that would make one connection
                    // with two callers.
                    let dial = DialOpts::peer_id(peer).addresses(addresses).allocate_new_port();
                    let _ = self.swarm.dial(dial.build());
                }
            }
            mdns::Event::Expired(gone) => {
                gone.iter().for_each(|(_, address)| self.guard.note_on_lan(address, false));
            }
        }
    }

    pub(super) fn review_reach(&mut self) {
        if !self.profile.roams {
            return;
        }
        let before = std::mem::replace(&mut self.reach.reviewed, SystemTime::now());
        if before.elapsed().is_ok_and(|gap| gap > SILENCE_TIMEOUT) {
            return self.wake();
        }
        self.leave_relayed_connections();
        if self.reach.is_private {
            self.book_relays();
        }
    }

    /// The peers have given up on this node, and it may be on another network now.
    fn wake(&mut self) {
        tracing::info!("woke from sleep; calling the peers again");
        for id in self.peers.keys() {
            let _ = self.swarm.disconnect_peer_id(*id);
        }
        self.book.hurry();
        self.search = Search::new();
    }

    fn book_relays(&mut self) {
        for (id, peer) in &mut self.peers {
            if self.reach.relays.len() < MAX_RELAYS
                && !self.reach.relays.values().any(|relay| relay == id)
                // One that refuses is asked again when it next identifies itself.
                && std::mem::take(&mut peer.offers_relay)
                && let Ok(listener) = self
                    .swarm
                    .listen_on(address::join(&peer.remote, *id).with(Protocol::P2pCircuit))
            {
                self.reach.relays.insert(listener, *id);
            }
        }
    }

    fn leave_relayed_connections(&mut self) {
        for peer in self.peers.values() {
            let mut direct = peer.lines.values().filter(|line| !line.is_relayed);
            if direct.any(|line| line.since.elapsed() > HANDOVER) {
                for (id, _) in peer.lines.iter().filter(|(_, line)| line.is_relayed) {
                    self.swarm.close_connection(*id);
                }
            }
        }
    }
}
