//! The node's handle on the network. No call waits, so any thread may make them.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use libp2p::{Multiaddr, PeerId};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};

use crate::budget::{Budget, Ticket};
use crate::conduct::Conduct;
use crate::driver::Driver;
use crate::{
    Config, Events, GossipId, NetworkError, RequestError, RequestId, ResponseId, Stats, Topic,
    Verdict, address, events, limits,
};

pub enum Command {
    Publish(Topic, Vec<u8>),
    Validate(GossipId, Verdict),
    Request(PeerId, RequestId, Vec<u8>),
    Respond(ResponseId, Vec<u8>),
    Refuse(ResponseId),
    Penalise(PeerId),
    Introduce(Multiaddr),
    Announce(Multiaddr),
    SetServers(Vec<Multiaddr>),
}

/// What the driver keeps up to date for handles to read.
#[derive(Default)]
pub struct Status {
    pub stats: Stats,
    pub addresses: Vec<Multiaddr>,
    pub conduct: Conduct,
}

#[derive(Clone, Default)]
pub struct SharedStatus(Arc<Mutex<Status>>);

impl SharedStatus {
    pub fn lock(&self) -> MutexGuard<'_, Status> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A running network. It stops when every clone, or its [`Events`], is dropped.
#[derive(Clone)]
pub struct Network(Arc<Handle>);

struct Handle {
    peer_id: PeerId,
    status: SharedStatus,
    max_gossip_bytes: usize,
    max_request_bytes: usize,
    max_response_bytes: usize,
    prompt: UnboundedSender<(Command, Ticket)>,
    paced: UnboundedSender<(Command, Ticket)>,
    urgent: Budget,
    bulk: Budget,
    verdicts: Budget,
    requests: Budget,
    /// Until the driver has them.
    responses: Budget,
}

impl Network {
    /// Starts on the current tokio runtime, and returns once every address is being listened on.
    pub async fn start(config: Config) -> Result<(Self, Events), NetworkError> {
        check(&config)?;
        let tuning = config.profile.tuning();
        let (outlet, events) = events::channel(tuning.lane_bytes);
        let status = SharedStatus::default();
        let mut driver = Driver::new(&config, outlet, status.clone())?;
        for address in &config.listen {
            driver.listen(address).await?;
        }
        let (prompt, prompt_commands) = unbounded_channel();
        let (paced, paced_commands) = unbounded_channel();
        let handle = Handle {
            peer_id: driver.peer_id(),
            status,
            max_gossip_bytes: config.max_gossip_bytes,
            max_request_bytes: config.max_request_bytes,
            max_response_bytes: config.max_response_bytes,
            prompt,
            paced,
            urgent: Budget::new(tuning.lane_bytes),
            bulk: Budget::new(tuning.lane_bytes),
            verdicts: Budget::new(limits::MAX_VERDICTS),
            requests: Budget::new(limits::MAX_OPEN_REQUESTS),
            responses: Budget::new(tuning.response_bytes),
        };
        tokio::spawn(driver.run(prompt_commands, paced_commands));
        Ok((Self(Arc::new(handle)), events))
    }

    /// Sends to every peer that is up, and through them to the rest. Delivery is not promised,
    /// but publishing the same bytes again is a new message, which everyone receives anew.
    pub fn publish(&self, topic: Topic, bytes: Vec<u8>) {
        let (lane, budget) = match topic {
            Topic::Messages => (&self.0.paced, &self.0.bulk),
            Topic::Agreement | Topic::Signing => (&self.0.prompt, &self.0.urgent),
        };
        let ticket = budget.take_for(&bytes).filter(|_| bytes.len() <= self.0.max_gossip_bytes);
        self.send(lane, Command::Publish(topic, bytes), ticket);
    }

    /// Judges received gossip. After about three seconds it is too late to forward it, but a
    /// rejection still counts.
    pub fn validate(&self, id: GossipId, verdict: Verdict) {
        self.send(&self.0.prompt, Command::Validate(id, verdict), self.0.verdicts.take(1));
    }

    /// Asks a connected peer. After `Ok`, exactly one [`Event::Response`](crate::Event::Response)
    /// follows; after an error, none.
    pub fn request(&self, peer: PeerId, id: RequestId, bytes: Vec<u8>) -> Result<(), RequestError> {
        if bytes.len() > self.0.max_request_bytes {
            return Err(RequestError::TooLarge);
        }
        let ticket = self.0.requests.take(1).ok_or(RequestError::Busy)?;
        let command = Command::Request(peer, id, bytes);
        self.0.prompt.send((command, ticket)).map_err(|_| RequestError::Stopped)
    }

    /// Answers a peer's request. A response that is too large, or finds no room, is dropped, and
    /// the peer's request fails.
    pub fn respond(&self, id: ResponseId, bytes: Vec<u8>) {
        let fits = bytes.len() <= self.0.max_response_bytes;
        let ticket = match bytes.len() {
            ..=limits::SMALL_RESPONSE_BYTES => self.0.verdicts.take(1),
            _ => self.0.responses.take_for(&bytes),
        };
        match ticket.filter(|_| fits) {
            Some(ticket) => self.send(&self.0.prompt, Command::Respond(id, bytes), Some(ticket)),
            None => {
                self.0.status.lock().stats.dropped += 1;
                self.refuse(id);
            }
        }
    }

    /// Fails a peer's request at once, rather than letting it time out.
    pub fn refuse(&self, id: ResponseId) {
        self.send(&self.0.prompt, Command::Refuse(id), self.0.verdicts.take(1));
    }

    /// Lowers a peer's score by 10, as a rejection does. At -100 it is banned for a minute.
    pub fn penalise(&self, peer: PeerId) {
        self.send(&self.0.prompt, Command::Penalise(peer), self.0.verdicts.take(1));
    }

    /// Dials this address from now on, if the [`Profile`](crate::Profile) allows that. Discovery
    /// passes on only where peers listen, which behind a NAT is not where they can be reached.
    pub fn introduce(&self, address: Multiaddr) {
        self.send(&self.0.prompt, Command::Introduce(address), self.0.verdicts.take(1));
    }

    /// Introduces the log's servers, in place of those named before. The peer that an address
    /// names, or else whoever answers there, has room of its own: for connections, in every queue,
    /// and for responses.
    pub fn set_servers(&self, addresses: Vec<Multiaddr>) {
        self.send(&self.0.prompt, Command::SetServers(addresses), self.0.verdicts.take(1));
    }

    /// Says that others reach this node at an address that it may not listen on itself.
    pub fn announce(&self, address: Multiaddr) {
        self.send(&self.0.prompt, Command::Announce(address), self.0.verdicts.take(1));
    }

    /// From 0, for a clean record, down to -100. It recovers by one each second.
    pub fn score(&self, peer: PeerId) -> i32 {
        self.0.status.lock().conduct.score(&peer)
    }

    /// Where this node listens, with real ports, each ending in `/p2p/ID`.
    pub fn addresses(&self) -> Vec<Multiaddr> {
        self.0.status.lock().addresses.clone()
    }

    /// This node's name on the network.
    pub fn peer_id(&self) -> PeerId {
        self.0.peer_id
    }

    /// The current figures.
    pub fn stats(&self) -> Stats {
        self.0.status.lock().stats
    }

    fn send(
        &self,
        lane: &UnboundedSender<(Command, Ticket)>,
        command: Command,
        ticket: Option<Ticket>,
    ) {
        if ticket.is_none_or(|ticket| lane.send((command, ticket)).is_err()) {
            self.0.status.lock().stats.dropped += 1;
        }
    }
}

fn check(config: &Config) -> Result<(), NetworkError> {
    let name = &config.network;
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'-';
    if !(1..=limits::MAX_NAME_BYTES).contains(&name.len()) || !name.bytes().all(allowed) {
        return Err(NetworkError::BadName { name: name.clone() });
    }
    let bytes =
        config.max_gossip_bytes.max(config.max_request_bytes).max(config.max_response_bytes);
    if bytes > limits::MAX_PAYLOAD_BYTES {
        return Err(NetworkError::BadLimit { bytes });
    }
    match config.peers.iter().find(|peer| !address::is_dialable(&address::split(peer).0)) {
        Some(address) => Err(NetworkError::BadAddress { address: address.clone() }),
        None => Ok(()),
    }
}
