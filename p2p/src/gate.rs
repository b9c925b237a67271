//! Limits on connections, which strangers cannot turn against the log's servers.
//!
//! A server is the peer that one of the log's addresses names or, if that has no ID, whoever
//! answers there. libp2p's own limits cannot learn that, and keep an entry for every peer that has
//! ever connected.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::convert::Infallible;
use std::task::{Context, Poll};

use libp2p::core::Endpoint;
use libp2p::core::transport::PortUse;
use libp2p::swarm::{ConnectionDenied, ConnectionId, FromSwarm, NetworkBehaviour, ToSwarm, dummy};
use libp2p::{Multiaddr, PeerId};

use crate::ceiling::Ceiling;
use crate::limits::{MAX_DIALS, MAX_PEER_CONNECTIONS};
use crate::{Profile, address};

pub struct Gate {
    profile: Profile,
    /// The servers' addresses as the log gives them, each with its holder.
    servers: HashMap<Multiaddr, Option<PeerId>>,
    /// The same without their IDs.
    places: HashSet<Multiaddr>,
    /// The operator's peers, each with its holder.
    configured: HashMap<Multiaddr, Option<PeerId>>,
    pub ceiling: Ceiling,
    dials: HashSet<ConnectionId>,
    open: HashMap<ConnectionId, (PeerId, Endpoint)>,
    /// Connections that others opened, and for which there was no room.
    pub refused: u64,
}

/// The heap has just passed its ceiling.
#[derive(Debug)]
pub struct OverCeiling;

fn no_room() -> ConnectionDenied {
    ConnectionDenied::new("there is no room for another connection")
}

impl Gate {
    pub fn new(profile: Profile, configured: &[Multiaddr]) -> Self {
        let (servers, places, dials, open) = Default::default();
        let configured = configured.iter().map(|to| (to.clone(), address::split(to).1)).collect();
        let ceiling = Ceiling::new(profile);
        Self { profile, servers, places, configured, ceiling, dials, open, refused: 0 }
    }

    /// Replaces the servers' addresses. Each comes with its holder, if that is known.
    pub fn set_servers(&mut self, servers: impl Iterator<Item = (Multiaddr, Option<PeerId>)>) {
        let old = std::mem::replace(&mut self.servers, servers.collect());
        for (address, holder) in &mut self.servers {
            *holder = holder.or_else(|| *old.get(address)?);
        }
        self.places = self.servers.keys().map(|address| address::split(address).0).collect();
    }

    pub fn servers(&self) -> BTreeSet<PeerId> {
        self.servers.values().flatten().copied().collect()
    }

    pub fn is_server(&self, peer: &PeerId) -> bool {
        self.servers.values().flatten().any(|server| server == peer)
    }

    /// Whether the peer is to have no connection for now, for want of memory.
    pub fn sheds(&self, peer: &PeerId) -> bool {
        self.ceiling.is_shedding()
            && !self.is_server(peer)
            && !self.configured.values().flatten().any(|holder| holder == peer)
    }

    fn let_in(&self, peer: PeerId, side: Endpoint) -> Result<Handler, ConnectionDenied> {
        if self.sheds(&peer) {
            return Err(no_room());
        }
        // A light node is to have few connections, whoever they are with.
        let exempt = if self.profile.light { BTreeSet::new() } else { self.servers() };
        let tuning = self.profile.tuning();
        let limit = if side == Endpoint::Listener { tuning.incoming } else { tuning.outgoing };
        let strangers = self.open.values().filter(|(of, on)| *on == side && !exempt.contains(of));
        let own = self.open.values().filter(|(of, _)| *of == peer);
        let room = exempt.contains(&peer) || strangers.count() < limit;
        (room && own.count() < MAX_PEER_CONNECTIONS).then_some(Handler {}).ok_or_else(no_room)
    }
}

type Handler = dummy::ConnectionHandler;

impl NetworkBehaviour for Gate {
    type ConnectionHandler = Handler;
    type ToSwarm = OverCeiling;

    fn handle_established_inbound_connection(
        &mut self,
        _: ConnectionId,
        peer: PeerId,
        _: &Multiaddr,
        _: &Multiaddr,
    ) -> Result<Handler, ConnectionDenied> {
        self.let_in(peer, Endpoint::Listener).inspect_err(|_| self.refused += 1)
    }

    fn handle_pending_outbound_connection(
        &mut self,
        id: ConnectionId,
        peer: Option<PeerId>,
        addresses: &[Multiaddr],
        _: Endpoint,
    ) -> Result<Vec<Multiaddr>, ConnectionDenied> {
        if !addresses.iter().any(|to| self.places.contains(&address::split(to).0)) {
            let is_shed = match peer {
                Some(peer) => self.sheds(&peer),
                None => {
                    self.ceiling.is_shedding()
                        && !addresses.iter().any(|to| self.configured.contains_key(to))
                }
            };
            if is_shed || self.dials.len() >= MAX_DIALS {
                return Err(no_room());
            }
            self.dials.insert(id);
        }
        Ok(Vec::new())
    }

    fn handle_established_outbound_connection(
        &mut self,
        _: ConnectionId,
        peer: PeerId,
        to: &Multiaddr,
        _: Endpoint,
        _: PortUse,
    ) -> Result<Handler, ConnectionDenied> {
        // This finds only an address that is given without an ID.
        for holders in [&mut self.servers, &mut self.configured] {
            if let Some(holder) = holders.get_mut(&address::split(to).0) {
                *holder = Some(peer);
            }
        }
        self.let_in(peer, Endpoint::Dialer)
    }

    fn on_swarm_event(&mut self, event: FromSwarm) {
        match event {
            FromSwarm::ConnectionEstablished(new) => {
                self.dials.remove(&new.connection_id);
                self.open.insert(new.connection_id, (new.peer_id, new.endpoint.to_endpoint()));
            }
            FromSwarm::ConnectionClosed(closed) => _ = self.open.remove(&closed.connection_id),
            FromSwarm::DialFailure(failed) => _ = self.dials.remove(&failed.connection_id),
            _ => {}
        }
    }

    fn on_connection_handler_event(&mut self, _: PeerId, _: ConnectionId, event: Infallible) {
        match event {}
    }

    /// The swarm calls this after each thing that a connection reports, including demands for
    /// gossip, which fill queues and of which the driver hears nothing.
    fn poll(&mut self, _: &mut Context<'_>) -> Poll<ToSwarm<OverCeiling, Infallible>> {
        match self.ceiling.begin_if_over() {
            true => Poll::Ready(ToSwarm::GenerateEvent(OverCeiling)),
            false => Poll::Pending,
        }
    }
}
