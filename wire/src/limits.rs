//! Every bound on the log. Unless it says otherwise, a value past its bound does not decode, and
//! the refusal states the bound.

pub use electt_crypto::limits::*;

/// A message's body, in bytes.
pub const MAX_BODY_BYTES: usize = 512 * 1024;
/// A whole encoded message, in bytes.
pub const MAX_MESSAGE_BYTES: usize = MAX_BODY_BYTES + MESSAGE_OVERHEAD_BYTES;
/// A message's signer, nonce, body length and signature.
pub const MESSAGE_OVERHEAD_BYTES: usize = 32 + 8 + 4 + 64;
/// The encoded messages of one block together. A proposer stops here; a larger block is invalid.
pub const MAX_BLOCK_BYTES: usize = 1024 * 1024;
/// Messages in one block.
pub const MAX_BLOCK_MESSAGES: usize = 2048;
/// A block with its header and certificate: one frame of a log file, in bytes.
pub const MAX_FRAME_BYTES: usize = MAX_BLOCK_BYTES + 4096;

/// Election instances, and the instances of one station.
pub const MAX_INSTANCES: usize = 31;
/// Items of one kind in a batch: voters, sheets, votes or revocations.
pub const MAX_BATCH_ITEMS: usize = 2048;
/// Constituencies in an election. One more is ignored.
pub const MAX_CONSTITUENCIES: usize = 512;
/// Stations in an election. One more is ignored.
pub const MAX_STATIONS: usize = 1024;
/// Instances in a charter: those of the election, and of every station.
pub const MAX_SERVERS: usize = MAX_INSTANCES * (MAX_STATIONS + 1);
/// Keys that one sheet is encrypted to: the candidates', the observers' and the instances'.
pub const MAX_SHEET_KEYS: usize = 3;
/// Identity providers in an election. One more is ignored.
pub const MAX_PROVIDERS: usize = 1024;
/// Identity providers of one constituency.
pub const MAX_CONSTITUENCY_PROVIDERS: usize = 16;
/// Identity strings of one voter: one per provider, or per provider and station.
pub const MAX_IDENTITIES: usize = 128;
/// Listed choices in a constituency. With "none of the above" and write-ins, each fits one byte.
pub const MAX_CHOICES: usize = 253;
/// Write-in lines on one sheet. A constituency that asks for more is ignored.
pub const MAX_WRITE_INS: usize = 32;
/// Distinct write-in names that are counted. Past this, those with the least weight are passed over.
pub const MAX_WRITE_IN_NAMES: usize = 255;
/// Tellers that one station instance may ever add. One more is ignored.
pub const MAX_TELLERS: usize = 1024;
/// Disputes that one member may raise in one constituency. One more is ignored.
pub const MAX_DISPUTES_PER_MEMBER: usize = 8;
/// Disputes in one constituency: those that members raise, and one for each unclosed station.
pub const MAX_DISPUTES: usize = 2 * MAX_GROUP_MEMBERS * MAX_DISPUTES_PER_MEMBER + MAX_STATIONS;
/// A constituency that asks for smaller piles is ignored: a vote hides only among its own pile.
pub const MIN_PILE_ROWS: u32 = 100;
/// The least size of a pile, times the width of its rows. This bounds a mixer's memory; a
/// constituency that asks for more is ignored.
pub const MAX_PILE_CIPHERTEXTS: usize = 1 << 17;
/// A vote with a higher sequence number is ignored, so that one voter cannot fill the log.
pub const MAX_SEQUENCE: u32 = 100;
/// Batch items that a station instance may send for each voter whom it serves, and for each
/// re-vote. Buffers refuse its batches past that.
pub const STATION_ITEMS_PER_VOTE: u64 = 8;
/// Batch items that a station instance may send besides.
pub const STATION_SPARE_ITEMS: u64 = 4096;
/// How long a finished election may wait for its last block, in milliseconds.
pub const LAST_BLOCK_WAIT_MS: std::ops::RangeInclusive<u64> = 1_000..=24 * 60 * 60_000;
/// Ignored messages of one signer. Buffers then take only those of that
/// signer that would be applied.
pub const MAX_IGNORED_MESSAGES: u32 = 256;

/// A name, in bytes.
pub const MAX_NAME_BYTES: usize = 256;
/// A statement, a reason or the value of an extra field, in bytes.
pub const MAX_TEXT_BYTES: usize = 4096;
/// Extra fields of one announcement.
pub const MAX_EXTRA_FIELDS: usize = 16;

/// How far a fresh proposal's time may be from the accepting neighbour's clock, in milliseconds.
pub const MAX_CLOCK_SKEW_MS: u64 = 10_000;
/// With nothing to commit, a block is still made this often, in milliseconds.
pub const HEARTBEAT_MS: u64 = 60_000;
/// A longer gap between blocks is an outage, and postpones deadlines, in milliseconds.
pub const OUTAGE_MS: u64 = 5 * 60_000;

// An accepted message that fits in no block would wait forever.
const _: () = assert!(MAX_MESSAGE_BYTES <= MAX_BLOCK_BYTES);
// A part of a shuffle has its ciphertexts, and five 32-byte values per row.
const _: () = assert!(64 * MAX_CHUNK_POINTS + 160 * MAX_PART_ROWS + 1024 <= MAX_BODY_BYTES);
// Every choice can have a key holder.
const _: () = assert!(MAX_CHOICES <= MAX_GROUP_MEMBERS);
// A quiet log must never look like an outage.
const _: () = assert!(2 * HEARTBEAT_MS < OUTAGE_MS);
