//! Finding peers, and deciding which are up.
//!
//! Gossipsub sends its subscriptions only over a peer's first connection. A peer that restarts
//! while its old connection lingers, as happens on QUIC, would therefore be connected but deaf.
//! The remedy is always to close all of a peer's connections and dial afresh: when Identify shows a
//! new process, when the first connection ends before the others, and when subscriptions never come.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use libp2p::core::ConnectedPoint;
use libp2p::swarm::{ConnectionId, DialError};
use libp2p::{Multiaddr, PeerId, identify, relay};

use super::Driver;
use crate::address::Scope;
use crate::budget::{Budget, Ticket};
use crate::conduct::{BAN_POINTS, Sentence};
use crate::events::Shares;
use crate::limits::{PEER_RESPONSE_BYTES, SILENCE_TIMEOUT, WARNING_GAP};
use crate::{Event, Topic, address};

/// A peer with at least one connection.
pub struct Peer {
    pub subscribed: [bool; Topic::ALL.len()],
    pub shares: Shares,
    pub responses: Budget,
    /// Its gossip since the last review.
    pub gossip: usize,
    pub is_muted: bool,
    /// Where its first connection leads.
    pub remote: Multiaddr,
    pub offers_relay: bool,
    pub lines: HashMap<ConnectionId, Line>,
    first: ConnectionId,
    since: Instant,
    /// How near it is.
    scope: Scope,
    /// Which run of the peer's program this is, once Identify has shown it to be of our network.
    run: Option<String>,
    /// Held while the peer is up, and until the node has heard that it is down.
    session: Option<Ticket>,
}

/// One connection.
pub struct Line {
    pub is_relayed: bool,
    pub since: Instant,
    /// When it last answered a ping.
    heard: Instant,
}

/// When to ask Kademlia for more peers: often while new ones keep appearing, then rarely.
pub struct Search {
    next: Instant,
    pause: Duration,
}

impl Search {
    const SHORTEST: Duration = Duration::from_millis(200);
    const LONGEST: Duration = Duration::from_secs(60);
    const MAX_QUERIES: usize = 4;

    pub fn new() -> Self {
        Self { next: Instant::now(), pause: Self::SHORTEST }
    }
}

impl Driver {
    pub(super) fn find_peers(&mut self) {
        if self.status.lock().stats.peers >= self.profile.tuning().enough_peers {
            return;
        }
        let now = Instant::now();
        let dials = {
            let (status, gate) = (self.status.lock(), &self.swarm.behaviour().gate);
            self.book.due(now, |id| {
                self.peers.contains_key(id) || status.conduct.is_banned(id) || gate.sheds(id)
            })
        };
        for dial in dials {
            let connection = dial.connection_id();
            if self.swarm.dial(dial).is_err() {
                self.book.dialled(connection, None);
            }
        }
        let kad = &mut self.swarm.behaviour_mut().kad;
        if now >= self.search.next && kad.iter_queries().count() < Search::MAX_QUERIES {
            // The lookup connects to the peers that it hears of, and we keep those connections.
            kad.get_closest_peers(PeerId::random());
            self.search.next = now + self.search.pause;
            self.search.pause = Search::LONGEST.min(self.search.pause * 2);
        }
    }

    pub(super) fn review_peers(&mut self) {
        let silence = self.profile.tuning().silence;
        for (id, peer) in &self.peers {
            if peer.lines.values().any(|line| line.heard.elapsed() > silence)
                || (peer.session.is_none() && peer.since.elapsed() > SILENCE_TIMEOUT)
            {
                tracing::debug!(peer = %id, "dropping a silent peer");
                let _ = self.swarm.disconnect_peer_id(*id);
            }
        }
        self.status.lock().stats.refused =
            self.swarm.behaviour().gate.refused + self.handshakes.evictions();
        let improved = self.status.lock().conduct.forgive();
        for id in improved {
            self.swarm.behaviour_mut().bans.unblock_peer(id);
            self.update_score(id);
        }
        if let Some(ticket) = self.known_peers.take(1)
            && let Some(addresses) = self.book.take_changes()
        {
            self.outlet.send(Event::KnownPeers(addresses), Some(ticket));
        }
    }

    pub(super) fn on_connected(
        &mut self,
        id: PeerId,
        connection: ConnectionId,
        endpoint: &ConnectedPoint,
    ) {
        let (now, tuning) = (Instant::now(), self.profile.tuning());
        let (remote, is_relayed) = (endpoint.get_remote_address(), endpoint.is_relayed());
        let scope = if is_relayed { Some(Scope::Public) } else { address::scope(remote) };
        let peer = self.peers.entry(id).or_insert_with(|| Peer {
            subscribed: Default::default(),
            shares: Shares::new(tuning.lane_bytes),
            responses: Budget::new(PEER_RESPONSE_BYTES),
            gossip: 0,
            is_muted: false,
            remote: address::split(remote).0,
            offers_relay: false,
            lines: HashMap::new(),
            first: connection,
            since: now,
            // A name may stand for a machine of this network.
            scope: scope.unwrap_or(Scope::Private),
            run: None,
            session: None,
        });
        peer.shares.is_server = self.swarm.behaviour().gate.is_server(&id);
        peer.lines.insert(connection, Line { is_relayed, since: now, heard: now });
        if is_relayed {
            tracing::info!(peer = %id, "connected through a relay");
        } else if scope.is_none_or(|scope| scope == Scope::Public)
            && let Some(autonat) = self.swarm.behaviour_mut().autonat.as_mut()
        {
            autonat.0.add_server(id, None);
        }
        self.book.dialled(connection, Some(id));
        self.update_score(id);
    }

    pub(super) fn on_closed(&mut self, id: PeerId, connection: ConnectionId, remaining: u32) {
        let Some(peer) = self.peers.get_mut(&id) else { return };
        let was_relayed = peer.lines.remove(&connection).is_some_and(|line| line.is_relayed);
        if remaining > 0 {
            // A relayed connection is meant to end first.
            if connection == peer.first && !was_relayed {
                self.disconnect(id);
            }
            return;
        }
        if let Some(autonat) = self.swarm.behaviour_mut().autonat.as_mut() {
            autonat.0.remove_server(&id);
        }
        self.set_muted(id, false);
        if let Some(session) = self.peers.remove(&id).and_then(|peer| peer.session) {
            self.status.lock().stats.peers -= 1;
            self.has_leads = true;
            self.outlet.send(Event::PeerDown(id), Some(session));
        }
    }

    pub(super) fn on_dial_failed(
        &mut self,
        dial: ConnectionId,
        id: Option<PeerId>,
        error: &DialError,
    ) {
        tracing::debug!(peer = ?id, ?error, "could not dial");
        let found = matches!(error, DialError::LocalPeerId { .. }).then(|| self.peer_id());
        self.book.dialled(dial, found);
        if let (Some(id), DialError::WrongPeerId { address, .. }) = (id, error) {
            self.book.moved(id, address);
        }
    }

    pub(super) fn on_pong(&mut self, id: PeerId, connection: ConnectionId) {
        let peer = self.peers.get_mut(&id);
        if let Some(line) = peer.and_then(|peer| peer.lines.get_mut(&connection)) {
            line.heard = Instant::now();
        }
    }

    pub(super) fn on_identified(&mut self, id: PeerId, info: identify::Info) {
        let Some(peer) = self.peers.get_mut(&id) else { return };
        if info.protocol_version != self.names.prefix {
            let text =
                "a peer belongs to another election or version; check the addresses of the peers";
            self.warn(id, text);
            return self.penalise(id, BAN_POINTS);
        }
        let restarted = *peer.run.get_or_insert(info.agent_version.clone()) != info.agent_version;
        let addresses = address::usable(&info.listen_addrs, peer.scope);
        peer.offers_relay = info.protocols.contains(&relay::HOP_PROTOCOL_NAME);
        // Kademlia learns a caller's addresses in no other way, and never drops old ones itself.
        let kad = &mut self.swarm.behaviour_mut().kad;
        kad.remove_peer(&id);
        for address in &addresses {
            kad.add_address(&id, address.clone());
        }
        self.book.learn(id, addresses);
        if restarted { self.disconnect(id) } else { self.admit(id) }
    }

    /// Reports a peer as up once it is identified and subscribed to every topic.
    pub(super) fn admit(&mut self, id: PeerId) {
        let Some(peer) = self.peers.get_mut(&id) else { return };
        if peer.session.is_some() || peer.run.is_none() || peer.subscribed.contains(&false) {
            return;
        }
        peer.session = self.sessions.take(1);
        if peer.session.is_none() {
            return self.disconnect(id);
        }
        self.book.reached(id);
        (self.search, self.has_leads) = (Search::new(), true);
        self.status.lock().stats.peers += 1;
        self.outlet.send(Event::PeerUp(id), None);
    }

    pub(super) fn penalise(&mut self, id: PeerId, points: u16) {
        let sentence = self.status.lock().conduct.penalise(id, points);
        match sentence {
            Sentence::Noted => self.update_score(id),
            Sentence::Disconnect => self.disconnect(id),
            Sentence::Ban => {
                self.warn(id, "banning a peer for a while");
                self.swarm.behaviour_mut().bans.block_peer(id);
                self.swarm.behaviour_mut().kad.remove_peer(&id);
                self.status.lock().stats.bans += 1;
            }
        }
    }

    /// New keys cost nothing, so a warning for each would let a flood fill the operator's disk.
    fn warn(&mut self, id: PeerId, text: &str) {
        let now = Instant::now();
        if now >= self.next_warning {
            self.next_warning = now + WARNING_GAP;
            tracing::warn!(peer = %id, "{text}");
        } else {
            tracing::debug!(peer = %id, "{text}");
        }
    }

    pub(super) fn update_score(&mut self, id: PeerId) {
        let score = match self.swarm.behaviour().gate.sheds(&id) {
            true => -2.0 * f64::from(BAN_POINTS),
            false => f64::from(self.status.lock().conduct.score(&id)),
        };
        let behaviour = self.swarm.behaviour_mut();
        behaviour.urgent.set_application_score(&id, score);
        behaviour.bulk.set_application_score(&id, score);
    }

    pub(super) fn disconnect(&mut self, id: PeerId) {
        // This fails only if the peer is already gone.
        let _ = self.swarm.disconnect_peer_id(id);
    }
}
