//! What the node and the network say to each other.

use std::collections::BTreeSet;

use libp2p::{Multiaddr, PeerId};
use zeroize::Zeroizing;

use crate::{Profile, RequestError};

/// How to join a network. Every node of one network must use the same size limits.
pub struct Config {
    /// The secret of the node's network key, which fixes its [`PeerId`].
    pub seed: Zeroizing<[u8; 32]>,
    /// Letters, digits and `-`. Nodes with different names never mix.
    pub network: String,
    /// `/ip4/A/tcp/P`, `/ip4/A/udp/P/quic-v1`, or the same with `ip6`. Port 0 picks a free one.
    pub listen: Vec<Multiaddr>,
    /// Addresses to dial, now and whenever they are lost, with or without `/p2p/ID`. These
    /// are the operator's own choice, so numeric ones are dialled even if they are private.
    pub peers: Vec<Multiaddr>,
    pub profile: Profile,
    pub max_gossip_bytes: usize,
    pub max_request_bytes: usize,
    pub max_response_bytes: usize,
}

/// A kind of gossip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Topic {
    /// Bulk traffic. It has its own streams and queues, so it cannot hold up the other topics.
    Messages,
    Agreement,
    Signing,
}

impl Topic {
    pub(crate) const ALL: [Self; 3] = [Self::Messages, Self::Agreement, Self::Signing];
}

/// Names one piece of received gossip, for [`Network::validate`](crate::Network::validate).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GossipId {
    pub(crate) hash: [u8; 32],
    pub(crate) from: PeerId,
    pub(crate) topic: Topic,
}

/// The node's judgement of received gossip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Forward it.
    Accept,
    /// Drop it without blame: an honest peer could have sent it.
    Ignore,
    /// Drop it, count it and penalise the peer that passed it on.
    Reject,
}

/// The caller's own name for a request. It comes back with the response.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RequestId(pub u64);

/// Names a peer's request, for [`Network::respond`](crate::Network::respond).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ResponseId(pub u64);

/// News from the network. Gossip and requests may be dropped under load; nothing else is.
///
/// Kinds of event overtake each other, so gossip, a request or a response may come from a peer
/// that is not up.
#[derive(Debug, PartialEq, Eq)]
pub enum Event {
    /// A peer of this network is connected, and gets what is published from now on. For each peer,
    /// this alternates with [`Event::PeerDown`].
    PeerUp(PeerId),
    PeerDown(PeerId),
    /// It goes no further until it is accepted. `from` passed it on, and need not be its author.
    Gossip {
        id: GossipId,
        from: PeerId,
        topic: Topic,
        bytes: Vec<u8>,
    },
    Request {
        id: ResponseId,
        from: PeerId,
        bytes: Vec<u8>,
    },
    /// The one outcome of a request.
    Response {
        id: RequestId,
        from: PeerId,
        result: Result<Vec<u8>, RequestError>,
    },
    /// The whole list of addresses worth keeping for the next start, whenever it changes.
    KnownPeers(Vec<Multiaddr>),
    /// Those who answer at the [servers' addresses](crate::Network::set_servers), when that changes.
    Servers(BTreeSet<PeerId>),
}

/// Figures for metrics. All but `peers` and `heap_bytes` only grow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stats {
    /// Peers that are up.
    pub peers: u64,
    /// Gossip, requests, responses and verdicts dropped for their size or for want of room.
    pub dropped: u64,
    /// Received gossip that was malformed or rejected.
    pub rejected: u64,
    /// Received gossip that went no further, and for which nobody was blamed.
    pub ignored: u64,
    /// Times that a stranger was not heard for a moment, since strangers sent too much gossip.
    pub mutes: u64,
    /// Connections and handshakes that others began, and that were closed for want of room.
    pub refused: u64,
    /// Times that a peer was banned, for its score or for being of another network.
    pub bans: u64,
    /// The [gauge](Profile::heap) at the last review, or 0.
    pub heap_bytes: u64,
    /// Times that the heap passed its ceiling, so that the node hung up on all strangers.
    pub sheddings: u64,
}
