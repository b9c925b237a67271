//! Every bound of this crate, and what happens on reaching it.

use std::time::Duration;

const MIB: usize = 1 << 20;

/// A configured size limit above this is refused.
pub const MAX_PAYLOAD_BYTES: usize = 16 * MIB;
/// A longer network name is refused.
pub const MAX_NAME_BYTES: usize = 128;

/// While the process's live heap is over this, the node hangs up on strangers and admits none.
pub const HEAP_BYTES: usize = 512 * MIB;

/// What any queued item costs besides its payload, so that byte budgets bound counts too.
pub const ITEM_BYTES: usize = 512;
/// Each queue of gossip or requests, in either direction. What does not fit is dropped. What comes
/// from the log's servers has queues of its own.
pub const LANE_BYTES: usize = 24 * MIB;
/// Responses that strangers have yet to read. A request whose response does not fit goes unanswered.
pub const RESPONSE_BYTES: usize = 64 * MIB;
/// One peer's part of that, and all that limits a server. An honest one asks for one range at a time.
pub const PEER_RESPONSE_BYTES: usize = 4 * MIB;
/// A response up to this size costs only its peer's part, so that unread ranges cannot block it.
pub const SMALL_RESPONSE_BYTES: usize = 4096;
/// One peer gets this fraction of each incoming queue, so that it cannot crowd out all others.
pub const PEER_SHARES: usize = 2;
/// Requests that are still being read. One that does not fit goes unanswered.
pub const READING_BYTES: usize = 32 * MIB;
/// Frames are read in steps of this size. A request's first step is free, so small ones always fit.
pub const READ_STEP_BYTES: usize = 16 * 1024;
/// Verdicts and penalties waiting to be applied. Further ones are dropped.
pub const MAX_VERDICTS: usize = 1 << 16;
/// Our requests whose response the node has not yet taken. Further ones are refused as busy.
pub const MAX_OPEN_REQUESTS: usize = 256;
/// Requests open on one connection, both ways together. Further ones go unanswered.
pub const MAX_CONNECTION_REQUESTS: usize = 64;
/// Peers that came up and whose going down the node has not yet heard. Further ones are turned away.
pub const MAX_SESSIONS: usize = 4096;

/// Gossip that all strangers together may send between two reviews, a second apart on a server...
pub const STRANGERS_GOSSIP: usize = 1024;
/// ...after which each is not heard, until the next review, once it has sent this much.
pub const STRANGER_GOSSIP: usize = 16;
/// One piece of gossip can hold many messages, so each this many bytes of them count as one more...
pub const MESSAGES_UNIT_BYTES: usize = 256;
/// ...up to this.
pub const MAX_MESSAGES_UNITS: usize = 256;

/// Connections that strangers opened. Counted apart from ours, so that they cannot use up all.
pub const MAX_INCOMING: usize = 128;
/// Our connections to strangers.
pub const MAX_OUTGOING: usize = 96;
/// Our calls to strangers that are in progress. Further ones fail.
pub const MAX_DIALS: usize = 64;
/// Handshakes that others began, over TCP and over QUIC each. A further one ends the oldest of the
/// address with the most.
pub const MAX_HANDSHAKES: usize = 128;
/// The same for those over TCP from the IP addresses of the log's servers, which are counted apart.
pub const MAX_SERVER_HANDSHAKES: usize = 64;
/// Streams on one TCP connection, each of which may hold 256 KiB unread. A further one ends it.
/// This leaves room for the most requests, Kademlia's 32 streams, circuits and the lasting ones.
pub const MAX_STREAMS: usize = 128;
/// Two peers that dial each other at once, over two transports, hold several for good reason.
pub const MAX_PEER_CONNECTIONS: usize = 8;

/// Peers remembered besides the configured ones. A new one replaces the longest unreachable.
pub const MAX_KNOWN_PEERS: usize = 128;
/// Addresses remembered of those that one peer announces.
pub const MAX_PEER_ADDRESSES: usize = 8;
/// Peers with a penalty or a ban on record. A further offender is only disconnected.
pub const MAX_OFFENDERS: usize = 4096;

/// Private addresses that may be dialled because mDNS found them. Further ones are not.
pub const MAX_LAN_ADDRESSES: usize = 256;
/// Addresses that are tried for a peer that asks whether it can be called.
pub const MAX_CALLS_BACK: u32 = 2;
/// Relays at which a node behind a NAT books a place.
pub const MAX_RELAYS: usize = 2;
/// Places at a server's relay. Further ones are refused.
pub const MAX_RESERVATIONS: usize = 64;
/// Connections through a server's relay at one time. Further ones are refused.
pub const MAX_CIRCUITS: usize = 16;
/// A relay is for meeting, not for carrying the log. It cuts a connection after this many bytes...
pub const CIRCUIT_BYTES: u64 = MIB as u64;
/// ...or after this time.
pub const CIRCUIT_TIME: Duration = Duration::from_secs(120);

/// Of the warnings that any new peer can cause, one is logged in this time.
pub const WARNING_GAP: Duration = Duration::from_secs(10);
/// A handshake that takes longer fails.
pub const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// A request that is not answered in this time fails.
pub const REQUEST_TIMEOUT: Duration = Duration::from_secs(30);
/// A peer that answers no ping for this long, or does not join the topics, is disconnected.
pub const SILENCE_TIMEOUT: Duration = Duration::from_secs(15);
/// A connection that does not close politely in this time is cut.
pub const CLOSE_TIMEOUT: Duration = Duration::from_millis(500);
/// How long a port may stay taken at the start, since a killed process frees it a moment later.
pub const PORT_PATIENCE: Duration = Duration::from_secs(1);
