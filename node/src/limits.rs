//! Every bound and period of the node outside its duties, and what happens on reaching it.

use std::num::NonZeroU32;
use std::time::Duration;

use electt_consensus::{Amount, MAX_PACKET_BYTES};
use electt_wire::limits::{MAX_FRAME_BYTES, MAX_MESSAGE_BYTES};

const MIB: usize = 1 << 20;

// Messages.

/// Messages that wait for their check, from callers, servers and strangers each. Further ones are
/// refused.
pub const UNCHECKED: Amount = Amount { messages: 4096, bytes: 8 * MIB };
/// Messages in one job. The rest go in the next.
pub const CHECKED_AT_ONCE: Amount = Amount { messages: 512, bytes: 2 * MIB };
/// Messages that a node puts in one piece of gossip; a larger one goes alone. A piece with more
/// messages is rejected.
pub const PARCEL: Amount = Amount { messages: 256, bytes: 64 * 1024 };
/// Gossip that may only need a block that is on its way, from servers and strangers each. Further
/// gossip of that kind is dropped.
pub const EARLY: Amount = Amount { messages: 512, bytes: 2 * MIB };
/// How long such gossip is judged again after each block.
pub const EARLY_MS: u64 = 3_000;
/// The same gossip is relayed at most once in this time.
pub const RELAY_GAP_MS: u64 = 500;
/// Signing messages remembered for that purpose. Further ones are heard, and not relayed.
pub const MAX_RELAYED: usize = 4096;
/// How long after a block the waiting messages are judged again.
pub const SWEEP_MS: u64 = 1_000;
/// A message is forgotten when its owner, another node, has not offered it for this long.
pub const HEARSAY_MS: u64 = 120_000;
/// Rejected gossip is warned of at most once in this time. All of it is counted.
pub const WARNING_GAP_MS: u64 = 10_000;
/// After the seal, this many servers' addresses are checked for revocation at each block, in turn.
pub const REVIEWED_SERVERS: usize = 32;

// Hardware tokens.

/// How often a token is checked, or looked for.
pub const TOKEN_POLL_MS: u64 = 1_000;

// Block sync.

/// How often some peers are asked for their newest block.
pub const POLL_MS: u64 = 2_000;
/// The same while the last block is awaited, since no later block would show that it was missed.
pub const FINAL_POLL_MS: u64 = 500;
/// Peers asked each time, in turn.
pub const POLLED_PEERS: usize = 3;
/// Blocks in one response.
pub const MAX_RANGE: usize = 64;
/// A response stops at the first block that takes it past this many bytes.
pub const RANGE_BYTES: usize = MIB;
/// Ranges being fetched, each from another peer.
pub const MAX_FETCHES: usize = 4;
/// With this much fetched and not executed, only the very next block is asked for.
pub const FETCHED_BYTES: usize = 8 * MIB;
/// A range that takes longer is asked of another peer as well, and ranges become shorter.
pub const FETCH_MS: u64 = 4_000;
/// A peer that failed or lied is asked for no blocks for this long.
pub const REST_MS: u64 = 2_000;
/// The same for a peer that said that it is busy.
pub const BUSY_REST_MS: u64 = 250;
/// Strangers whose ranges are being read, and peers whose rival certificates are being checked.
pub const MAX_SERVED: usize = 8;
/// A node that is more blocks behind than this neither proposes nor does its duties...
pub const FAR_BEHIND: u64 = 4;
/// ...unless no block has come for this long, so that a peer's word alone cannot hold it up.
/// A node that starts waits as long for a peer's word before it works on a block.
pub const CATCH_UP_MS: u64 = 2_000;
/// Duties' timers fire no more often than this.
pub const DUTY_GAP_MS: u64 = 10;

// What the network carries. Every node of a log must use the same three.

pub const MAX_GOSSIP_BYTES: usize = MAX_PACKET_BYTES;
pub const MAX_REQUEST_BYTES: usize = 4096;
pub const MAX_RESPONSE_BYTES: usize = RANGE_BYTES + MAX_FRAME_BYTES + 4096;

// HTTP.

/// Open connections, and so requests. A further one closes the oldest of the address with the most.
pub const MAX_CONNECTIONS: usize = 4096;
/// Files that connections must leave for peers and the home, where the system allows only few.
pub const SPARE_FILES: usize = 640;
/// Requests that are held with `wait`. Further ones are refused as busy.
pub const MAX_LONG_POLLS: usize = 2048;
/// Requests that the core has yet to take. Further ones wait.
pub const MAX_CALLS: usize = 1024;
/// The bodies of all requests that are not answered yet. A further one takes the room of the
/// oldest that is still arriving, which is refused as busy; with none, it is refused itself.
pub const INCOMING_BYTES: usize = 16 * MIB;
/// What a request costs besides its body, so that the limit on bytes bounds their number too.
pub const REQUEST_BYTES: usize = 2048;
/// An encoded lookup request.
pub const MAX_LOOKUP_BYTES: usize = 256 * 1024;
/// This much of an oversize body is read and thrown away, so that its sender gets to read why.
pub const DISCARDED_BYTES: usize = 8 * MIB;
/// Pieces of the log that clients have yet to read. The oldest of the address with the most bytes
/// makes room, and is read again later...
pub const OUTGOING_BYTES: usize = 24 * MIB;
/// ...one piece at a time in the whole node, each after this pause.
pub const REREAD_PAUSE: Duration = Duration::from_millis(25);
/// Other long answers that clients have yet to read. The oldest of the address with the most bytes
/// makes room, and is cut off.
pub const ANSWER_BYTES: usize = 32 * MIB;
/// A longer answer takes none of that room. While one is being sent, others are refused as busy.
pub const HUGE_ANSWER_BYTES: usize = ANSWER_BYTES / 2;
/// An answer up to this size is not long.
pub const SHORT_ANSWER_BYTES: u64 = 32 * 1024;
/// How much of a piece or a long answer is handed to its connection at a time.
pub const CHUNK_BYTES: usize = 16 * 1024;
/// A piece stops at the first block that takes it past this many bytes.
pub const PIECE_BYTES: usize = 256 * 1024;
/// Reads of the store at one time. Further ones wait.
pub const MAX_READERS: usize = 4;
/// A connection is closed if it takes longer over a request's head or body, or reads nothing.
pub const PATIENCE: Duration = Duration::from_secs(30);

// HTTP, for each client address.

/// Requests a second, unless the operator says otherwise. Further ones are refused with 429.
pub const DEFAULT_RATE: NonZeroU32 = NonZeroU32::new(100).unwrap();
/// An address that has been quiet may make this much time's worth of requests at once.
pub const BURST: Duration = Duration::from_secs(30);
/// This much of a request's body counts as one more request.
pub const BYTES_PER_REQUEST: u64 = 32 * 1024;
/// An address may hold this many connections for each request a second. Further ones are closed.
/// Through a proxy it is requests in progress that count, and further ones are refused with 429.
pub const PLACES_PER_RATE: u32 = 5;
/// It may hold this many, however low the rate.
pub const MIN_PLACES: u32 = 32;
/// Addresses are hashed into this many buckets.
pub const CLIENT_SLOTS: usize = 1 << 16;

// HTTPS.

/// A connection is closed if its handshake takes longer.
pub const HANDSHAKE_TIME: Duration = Duration::from_secs(10);
/// A file of certificates or a key, and an ACME authority's answer. A longer one is refused.
pub const MAX_PEM_BYTES: u64 = MIB as u64;
/// How often the files of a certificate are read again.
pub const RELOAD_TIME: Duration = Duration::from_secs(5);
/// An order of a certificate that takes longer has failed.
pub const ACME_TIME: Duration = Duration::from_secs(180);
/// The pause after an order. It grows fourfold with each that follows...
pub const ACME_FIRST_PAUSE: Duration = Duration::from_secs(30);
/// ...up to this, which is also how often a certificate's age is looked at.
pub const ACME_PAUSE: Duration = Duration::from_secs(3600);

// Stopping.

/// How long `/metrics` still answers after a fork, so that a scrape can see the alert.
pub const ALERT_TIME: Duration = Duration::from_secs(20);
/// How long a stop waits for running jobs. They write nothing, so they can be left behind.
pub const STOP_TIME: Duration = Duration::from_secs(3);

const _: () = assert!(MAX_MESSAGE_BYTES <= MAX_GOSSIP_BYTES);
const _: () = assert!(MAX_MESSAGE_BYTES <= CHECKED_AT_ONCE.bytes);
const _: () = assert!(MAX_MESSAGE_BYTES + REQUEST_BYTES <= INCOMING_BYTES);
const _: () = assert!(32 * electt_wire::limits::MAX_CHUNK_POINTS + 1024 <= MAX_LOOKUP_BYTES);
const _: () = assert!(MAX_LONG_POLLS < MAX_CONNECTIONS);
