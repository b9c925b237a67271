//! What kind of machine a node runs on, and the timers and bounds that follow from that.

use std::time::Duration;

use crate::Gauge;
use crate::limits::{
    HEAP_BYTES, LANE_BYTES, MAX_INCOMING, MAX_OUTGOING, RESPONSE_BYTES, SILENCE_TIMEOUT,
    STRANGERS_GOSSIP,
};

/// The default suits a server.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Profile {
    /// It may sleep, and behind a NAT it is reached through relays. Other nodes offer one instead.
    pub roams: bool,
    /// Few peers, short queues and slow timers, for a phone.
    pub light: bool,
    /// Finds peers by mDNS, unless it listens on loopback only.
    pub lan: bool,
    /// Whether to dial loopback and private addresses that others name. With `None` it does,
    /// until it finds that it has a public address.
    pub dial_private: Option<bool>,
    /// Without it the heap has no ceiling, and slow strangers can make the node hold gigabytes.
    pub heap: Option<Gauge>,
}

pub(crate) struct Tuning {
    /// How often dials that are due are made.
    pub dial: Duration,
    /// How often silent peers are looked for, and a penalty point is forgiven.
    pub review: Duration,
    pub ping: Duration,
    pub silence: Duration,
    pub heartbeat: Duration,
    /// Gossip is held for this many heartbeats, which is also the time to judge it.
    pub history: usize,
    pub quic_keep_alive: Duration,
    /// With this many peers up, no more are sought.
    pub enough_peers: u64,
    pub incoming: usize,
    pub outgoing: usize,
    pub strangers_gossip: usize,
    pub lane_bytes: usize,
    pub response_bytes: usize,
    pub heap_bytes: usize,
}

const FULL: Tuning = Tuning {
    dial: Duration::from_millis(100),
    review: Duration::from_secs(1),
    ping: Duration::from_secs(3),
    silence: SILENCE_TIMEOUT,
    heartbeat: Duration::from_millis(500),
    history: 6,
    quic_keep_alive: Duration::from_secs(2),
    enough_peers: u64::MAX,
    incoming: MAX_INCOMING,
    outgoing: MAX_OUTGOING,
    strangers_gossip: STRANGERS_GOSSIP,
    lane_bytes: LANE_BYTES,
    response_bytes: RESPONSE_BYTES,
    heap_bytes: HEAP_BYTES,
};

/// Every server pings each of its peers at its own pace, so having few saves the most.
const LIGHT: Tuning = Tuning {
    dial: Duration::from_secs(2),
    review: Duration::from_secs(2),
    ping: Duration::from_secs(30),
    silence: Duration::from_secs(60),
    heartbeat: Duration::from_secs(4),
    history: 2,
    quic_keep_alive: Duration::from_secs(6),
    enough_peers: 3,
    incoming: 2,
    outgoing: 4,
    strangers_gossip: 128,
    lane_bytes: 4 << 20,
    response_bytes: 8 << 20,
    heap_bytes: 128 << 20,
};

impl Profile {
    pub(crate) fn tuning(self) -> &'static Tuning {
        if self.light { &LIGHT } else { &FULL }
    }
}
