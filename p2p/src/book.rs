//! Whom to dial, and when.
//!
//! libp2p never redials, and Kademlia forgets addresses that fail, so without this a network that
//! split for a while would stay split.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use libp2p::swarm::ConnectionId;
use libp2p::swarm::dial_opts::DialOpts;
use libp2p::{Multiaddr, PeerId};

use crate::limits::{MAX_KNOWN_PEERS, MAX_PEER_ADDRESSES};
use crate::{address, random};

#[derive(Default)]
struct Backoff {
    tries: u32,
    next: Option<Instant>,
}

impl Backoff {
    /// Quick at first, since nodes start together. The jitter keeps two from dialling in step.
    fn try_now(&mut self, now: Instant) -> bool {
        if self.next.is_some_and(|next| now < next) {
            return false;
        }
        let millis = match self.tries {
            0..10 => 100,
            10..20 => 500,
            20..60 => 2_000,
            _ => 10_000,
        };
        self.tries = self.tries.saturating_add(1);
        self.next = Some(now + Duration::from_millis(millis / 2 + random() % millis));
        true
    }
}

#[derive(Default)]
struct Known {
    /// Never forgotten.
    configured: Vec<Multiaddr>,
    announced: Vec<Multiaddr>,
    backoff: Backoff,
}

impl Known {
    fn addresses(&self) -> impl Iterator<Item = &Multiaddr> {
        let others = self.announced.iter().filter(|address| !self.configured.contains(address));
        self.configured.iter().chain(others)
    }
}

/// A configured address that came without an ID.
struct Unnamed {
    address: Multiaddr,
    /// Who answered there. That peer's entry then does the dialling.
    holder: Option<PeerId>,
    dial: Option<ConnectionId>,
    backoff: Backoff,
}

pub struct Book {
    own: PeerId,
    known: BTreeMap<PeerId, Known>,
    unnamed: Vec<Unnamed>,
    changed: bool,
}

impl Book {
    pub fn new(own: PeerId, configured: &[Multiaddr]) -> Self {
        let mut book = Self { own, known: BTreeMap::new(), unnamed: Vec::new(), changed: false };
        configured.iter().for_each(|address| book.add(address));
        book
    }

    /// Adds an address to those configured, unless there are too many already.
    pub fn introduce(&mut self, address: &Multiaddr) {
        let named: usize = self.known.values().map(|known| known.configured.len()).sum();
        let room = named + self.unnamed.len() < MAX_KNOWN_PEERS * MAX_PEER_ADDRESSES;
        if room && address::is_dialable(&address::split(address).0) {
            self.add(address);
        }
    }

    fn add(&mut self, address: &Multiaddr) {
        match address::split(address) {
            (address, Some(peer)) => self.configure(peer, address),
            (address, None) if self.unnamed.iter().any(|entry| entry.address == address) => {}
            (address, None) => {
                let backoff = Backoff::default();
                self.unnamed.push(Unnamed { address, holder: None, dial: None, backoff });
            }
        }
    }

    /// The dials that are due, leaving out the peers to `skip`. Report each one's end to `dialled`.
    pub fn due(&mut self, now: Instant, skip: impl Fn(&PeerId) -> bool) -> Vec<DialOpts> {
        let mut dials = Vec::new();
        for entry in &mut self.unnamed {
            if entry.holder.is_none() && entry.dial.is_none() && entry.backoff.try_now(now) {
                let dial = DialOpts::from(entry.address.clone());
                entry.dial = Some(dial.connection_id());
                dials.push(dial);
            }
        }
        for (peer, known) in &mut self.known {
            if !skip(peer) && known.backoff.try_now(now) {
                let addresses = known.addresses().cloned().collect();
                dials.push(DialOpts::peer_id(*peer).addresses(addresses).build());
            }
        }
        dials
    }

    /// A dial ended, and `found` answered it, if anyone.
    pub fn dialled(&mut self, dial: ConnectionId, found: Option<PeerId>) {
        let Some(entry) = self.unnamed.iter_mut().find(|entry| entry.dial == Some(dial)) else {
            return;
        };
        (entry.dial, entry.holder) = (None, found);
        if let Some(peer) = found {
            let address = entry.address.clone();
            self.configure(peer, address);
        }
    }

    /// Who last answered at an address that came without an ID.
    pub fn holder(&self, address: &Multiaddr) -> Option<PeerId> {
        self.unnamed.iter().find(|entry| entry.address == *address)?.holder
    }

    /// Another key answered at one of a peer's addresses.
    pub fn moved(&mut self, peer: PeerId, address: &Multiaddr) {
        let address = address::split(address).0;
        let Some(known) = self.known.get_mut(&peer) else { return };
        known.announced.retain(|other| *other != address);
        for entry in &mut self.unnamed {
            if entry.address == address && entry.holder == Some(peer) {
                entry.holder = None;
                known.configured.retain(|other| *other != address);
            }
        }
        if known.addresses().next().is_none() {
            self.known.remove(&peer);
        }
        self.changed = true;
    }

    /// A peer of this network said where it listens.
    pub fn learn(&mut self, peer: PeerId, addresses: Vec<Multiaddr>) {
        if self.known.contains_key(&peer) || (!addresses.is_empty() && self.make_room()) {
            let known = self.known.entry(peer).or_default();
            self.changed |= known.announced != addresses;
            known.announced = addresses;
        }
    }

    /// A peer came up, so it is redialled promptly when it is lost.
    pub fn reached(&mut self, peer: PeerId) {
        if let Some(known) = self.known.get_mut(&peer) {
            known.backoff = Backoff::default();
        }
    }

    /// Makes every dial due, and quick to be repeated.
    pub fn hurry(&mut self) {
        self.known.values_mut().for_each(|known| known.backoff = Backoff::default());
        self.unnamed.iter_mut().for_each(|entry| entry.backoff = Backoff::default());
    }

    /// The addresses to keep on disk, if they have changed since the last call.
    pub fn take_changes(&mut self) -> Option<Vec<Multiaddr>> {
        if !std::mem::take(&mut self.changed) {
            return None;
        }
        let mut peers: Vec<_> = self.known.iter().collect();
        peers.sort_by_key(|(_, known)| known.backoff.tries);
        let mut addresses = Vec::new();
        for (peer, known) in peers.into_iter().take(MAX_KNOWN_PEERS) {
            // Stale addresses come back as configured ones, so keeping those too would pile them up.
            let best =
                if known.announced.is_empty() { &known.configured } else { &known.announced };
            addresses.extend(best.iter().map(|address| address::join(address, *peer)));
        }
        Some(addresses)
    }

    fn configure(&mut self, peer: PeerId, address: Multiaddr) {
        if peer != self.own {
            let configured = &mut self.known.entry(peer).or_default().configured;
            if !configured.contains(&address) {
                configured.push(address);
            }
        }
    }

    fn make_room(&mut self) -> bool {
        let learned = self.known.iter().filter(|(_, known)| known.configured.is_empty());
        if learned.clone().count() < MAX_KNOWN_PEERS {
            return true;
        }
        let worst = learned.map(|(peer, known)| (known.backoff.tries, *peer)).max();
        worst.is_some_and(|(tries, peer)| tries > 0 && self.known.remove(&peer).is_some())
    }
}
