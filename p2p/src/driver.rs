//! The one task that owns the swarm. It never waits for the node.

mod gossip;
mod listen;
mod peers;
mod reach;
mod requests;
mod servers;
mod shed;

use std::collections::HashMap;
use std::time::Instant;

use futures::StreamExt;
use libp2p::swarm::SwarmEvent;
use libp2p::{PeerId, Swarm, identify};
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::time::{MissedTickBehavior, interval, sleep_until};

use crate::behaviour::{self, Behaviour, BehaviourEvent, Names};
use crate::book::Book;
use crate::budget::{Budget, Ticket};
use crate::conduct::PENALTY;
use crate::events::Outlet;
use crate::guard::Guard;
use crate::handshakes::Handshakes;
use crate::limits::MAX_SESSIONS;
use crate::network::{Command, SharedStatus};
use crate::{Config, NetworkError, Profile, address};

type Commands = UnboundedReceiver<(Command, Ticket)>;

pub struct Driver {
    swarm: Swarm<Behaviour>,
    names: Names,
    profile: Profile,
    guard: Guard,
    reach: reach::Reach,
    outlet: Outlet,
    status: SharedStatus,
    max_gossip_bytes: usize,
    book: Book,
    peers: HashMap<PeerId, peers::Peer>,
    search: peers::Search,
    /// There is someone new to dial or to ask, which should not wait for a slow timer.
    has_leads: bool,
    sessions: Budget,
    /// Only one list of known peers waits for the node at a time.
    known_peers: Budget,
    requests: requests::Open,
    /// Responses that strangers have yet to read.
    unread: Budget,
    handshakes: Handshakes,
    servers: servers::Told,
    pace: gossip::Pace,
    /// Gossip from strangers since the last review.
    hearsay: usize,
    next_warning: Instant,
}

impl Driver {
    pub fn new(
        config: &Config,
        outlet: Outlet,
        status: SharedStatus,
    ) -> Result<Self, NetworkError> {
        let names = Names::new(&config.network);
        let guard = Guard::new(config.profile.dial_private, &config.peers);
        let handshakes = Handshakes::new();
        let swarm = behaviour::swarm(config, &names, &guard, handshakes.clone())?;
        Ok(Self {
            book: Book::new(*swarm.local_peer_id(), &config.peers),
            swarm,
            names,
            profile: config.profile,
            guard,
            reach: reach::Reach::new(),
            outlet,
            status,
            max_gossip_bytes: config.max_gossip_bytes,
            peers: HashMap::new(),
            search: peers::Search::new(),
            has_leads: false,
            sessions: Budget::new(MAX_SESSIONS),
            known_peers: Budget::new(1),
            requests: requests::Open::default(),
            unread: Budget::new(config.profile.tuning().response_bytes),
            handshakes,
            servers: servers::Told::new(),
            pace: gossip::Pace::new(),
            hearsay: 0,
            next_warning: Instant::now(),
        })
    }

    pub fn peer_id(&self) -> PeerId {
        *self.swarm.local_peer_id()
    }

    pub async fn run(mut self, mut prompt: Commands, mut paced: Commands) {
        let tuning = self.profile.tuning();
        let [mut dial_timer, mut review_timer] = [tuning.dial, tuning.review].map(|period| {
            let mut timer = interval(period);
            timer.set_missed_tick_behavior(MissedTickBehavior::Delay);
            timer
        });
        loop {
            if std::mem::take(&mut self.has_leads) && self.profile.light {
                dial_timer.reset_immediately();
            }
            let due = self.pace.due();
            let may_publish = due <= Instant::now();
            tokio::select! {
                event = self.swarm.select_next_some() => self.on_event(event),
                command = prompt.recv() => match command {
                    Some((command, ticket)) => self.on_command(command, ticket).await,
                    None => return,
                },
                Some((command, ticket)) = paced.recv(), if may_publish => {
                    self.on_command(command, ticket).await;
                }
                () = async { sleep_until(due.into()).await }, if !may_publish => {}
                _ = dial_timer.tick() => self.find_peers(),
                _ = review_timer.tick() => {
                    self.review_reach();
                    self.review_peers();
                    self.review_servers();
                    self.review_heap();
                    self.hear_all_again();
                    self.requests.forget_expired();
                }
                () = self.outlet.closed() => return,
            }
        }
    }

    async fn on_command(&mut self, command: Command, ticket: Ticket) {
        match command {
            Command::Publish(topic, bytes) => self.publish(topic, bytes),
            Command::Validate(id, verdict) => self.validate(id, verdict),
            Command::Request(peer, id, bytes) => self.request(peer, id, bytes, ticket),
            Command::Respond(id, bytes) => self.respond(id, bytes),
            Command::Refuse(id) => self.requests.refuse(id),
            Command::Introduce(address) => {
                self.book.introduce(&address);
                self.has_leads = true;
            }
            Command::Announce(address) => self.announce(address::split(&address).0),
            Command::SetServers(addresses) => self.set_servers(&addresses),
            Command::Penalise(peer) => self.penalise(peer, PENALTY),
        }
        self.check_heap();
        // Lets the connections drain their short queues between the items of a burst.
        tokio::task::yield_now().await;
    }

    fn on_event(&mut self, event: SwarmEvent<BehaviourEvent>) {
        match event {
            SwarmEvent::Behaviour(event) => self.on_protocol_event(event),
            SwarmEvent::ConnectionEstablished { peer_id, connection_id, endpoint, .. } => {
                self.on_connected(peer_id, connection_id, &endpoint);
            }
            SwarmEvent::ConnectionClosed {
                peer_id, connection_id, num_established, cause, ..
            } => {
                tracing::debug!(peer = %peer_id, ?cause, "connection closed");
                self.on_closed(peer_id, connection_id, num_established);
            }
            SwarmEvent::OutgoingConnectionError { connection_id, peer_id, error } => {
                self.on_dial_failed(connection_id, peer_id, &error);
            }
            SwarmEvent::NewListenAddr { address, .. } => self.on_listening(&address),
            SwarmEvent::ExpiredListenAddr { address, .. } => self.on_not_listening(&[address]),
            SwarmEvent::ListenerClosed { listener_id, addresses, reason } => {
                if !self.reach.forget(listener_id) && reason.is_err() {
                    tracing::error!(?addresses, ?reason, "stopped listening; restart the node");
                }
                self.on_not_listening(&addresses);
            }
            _ => {}
        }
    }

    fn on_protocol_event(&mut self, event: BehaviourEvent) {
        match event {
            BehaviourEvent::Urgent(event) | BehaviourEvent::Bulk(event) => self.on_gossip(event),
            BehaviourEvent::Gate(_) => self.on_over_ceiling(),
            BehaviourEvent::Requests(event) => self.on_request_event(event),
            BehaviourEvent::Identify(identify::Event::Received { peer_id, info, .. }) => {
                self.on_identified(peer_id, info);
            }
            BehaviourEvent::Autonat(event) => self.on_autonat(event),
            BehaviourEvent::Punch(event) => self.on_punched(event),
            BehaviourEvent::Mdns(event) => self.on_mdns(event),
            BehaviourEvent::Ping(ping) if ping.result.is_ok() => {
                self.on_pong(ping.peer, ping.connection);
            }
            _ => {}
        }
    }

    fn count_dropped(&self, count: usize) {
        self.status.lock().stats.dropped += count as u64;
    }
}
