//! Knowing which peers are the log's servers.

use std::collections::BTreeSet;

use libp2p::{Multiaddr, PeerId};

use super::Driver;
use crate::budget::Budget;
use crate::{Event, address};

/// What the node was last told. Only one such list waits for it at a time.
pub struct Told(BTreeSet<PeerId>, Budget);

impl Told {
    pub fn new() -> Self {
        Self(BTreeSet::new(), Budget::new(1))
    }
}

impl Driver {
    pub(super) fn set_servers(&mut self, addresses: &[Multiaddr]) {
        addresses.iter().for_each(|address| self.book.introduce(address));
        self.handshakes.set_servers(addresses);
        let servers = addresses.iter().map(|address| {
            (address.clone(), address::split(address).1.or_else(|| self.book.holder(address)))
        });
        self.swarm.behaviour_mut().gate.set_servers(servers);
        self.has_leads = true;
        self.review_servers();
    }

    pub(super) fn review_servers(&mut self) {
        let servers = self.swarm.behaviour().gate.servers();
        for (id, peer) in &mut self.peers {
            peer.shares.is_server = servers.contains(id);
        }
        if servers != self.servers.0
            && let Some(ticket) = self.servers.1.take(1)
        {
            self.servers.0.clone_from(&servers);
            self.outlet.send(Event::Servers(servers), Some(ticket));
        }
    }
}
