//! What goes into a core, and what comes out.

use electt_client::api::{ApiError, LookedUp, SignedOn, Submission};
use electt_client::lookup::LookupRequest;
use electt_client::signon::SignOnRequest;
use electt_client::staff::{DeskAnswer, DeskRequest, StaffAnswer, StaffRequest, TellerStatus};
use electt_consensus::{Amount, RecordError};
use electt_crypto::{PublicKey, TooLong};
use electt_election::{Invalid, StoreError};
use electt_p2p::{PeerId, RequestError, RequestId, ResponseId, Topic, Verdict};
use electt_signon::Jwks;
use electt_wire::body::Receipt;
use electt_wire::{BlockId, Digest, LogId, Message};

use super::{Done, Job};
use crate::duties::Caller;

/// The host's name for one piece of received gossip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct GossipId(pub u64);

pub enum Input {
    PeerUp(PeerId),
    PeerDown(PeerId),
    /// Gets one [`Action::Judge`].
    Gossip {
        id: GossipId,
        from: PeerId,
        topic: Topic,
        bytes: Vec<u8>,
    },
    /// Gets one [`Action::Respond`].
    Request {
        id: ResponseId,
        from: PeerId,
        bytes: Vec<u8>,
    },
    /// The host owes one of these for each [`Action::Request`].
    Response {
        id: RequestId,
        result: Result<Vec<u8>, RequestError>,
    },
    /// Gets one [`Action::Reply`].
    Call(Caller, Call),
    /// The host owes one of these for each [`Action::Compute`].
    Done(Done),
}

/// A client's request that the store alone cannot answer.
pub enum Call {
    Post(Message),
    Submit(Submission),
    LookUp(LookupRequest),
    /// With the keys of the issuer that the log names for the request's provider.
    SignOn(Box<SignOnRequest>, Jwks),
    Staff(StaffRequest),
    Desk(DeskRequest),
    Teller(PublicKey),
}

/// The answer to the [`Call`] in the same place.
#[derive(Debug, PartialEq, Eq)]
pub enum Reply {
    /// The message is on this node's disk until it is on the log.
    Posted(Digest),
    /// The other answer to [`Call::Post`].
    OnLog(Digest),
    Received(Option<Receipt>),
    LookedUp(LookedUp),
    SignedOn(SignedOn),
    Staff(StaffAnswer),
    Desk(DeskAnswer),
    Teller(TellerStatus),
}

/// What a core asks of its host. Whatever an action relies on is on disk before it is queued.
pub enum Action {
    Publish(Topic, Vec<u8>),
    Judge(GossipId, Verdict),
    Request(PeerId, RequestId, Vec<u8>),
    /// With no bytes, the request is refused.
    Respond(ResponseId, Option<Vec<u8>>),
    Penalise(PeerId),
    Compute(Job),
    Reply(Caller, Result<Reply, ApiError>),
    /// A block is in the store, this long after the node began to work on its height.
    Committed {
        height: u64,
        took_ms: u64,
    },
    /// Owned messages have left the store, since the log can no longer take them.
    Dropped,
}

/// What a core knows that its store does not show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Health {
    /// The node's own key, until that is erased.
    pub key: Option<PublicKey>,
    /// The key is on a token that cannot be used now.
    pub token_missing: bool,
    pub round: u32,
    pub owned: Amount,
    pub hearsay: Amount,
    /// How many more blocks than this node some peer says that it has.
    pub lag: u64,
    /// The node is far behind a height that it has reason to believe.
    pub catching_up: bool,
    /// How long the next block has been due, or 0.
    pub working_ms: u64,
    /// How far the newest proposal's time was ahead of this node's clock.
    pub skew_ms: i64,
    /// Gossip that no honest peer would have passed on.
    pub bad_gossip: u64,
    /// The most messages from strangers that have waited for their check at one time.
    pub most_unchecked: usize,
    /// Requests and responses that no honest peer would have sent, and fetches that peers failed.
    pub bad_sync: u64,
    /// Certified blocks seen that rival one from before the seal.
    pub rivals: u64,
    pub forked: bool,
}

/// Why a core cannot start, or go on.
#[derive(Debug, thiserror::Error)]
pub enum CoreError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Record(#[from] RecordError),
    #[error("this home belongs to no log yet; give the ID of a log to join, or start a new one")]
    NoLog,
    #[error(
        "this home belongs to the log {held}, which is not the one asked for, and nothing was \
         changed; use another home for another log"
    )]
    OtherLog { held: LogId },
    #[error(
        "this home's store is empty, but its key has signed in the log {held}; pass `--log {held}` \
         to fetch that again, or use another home for another log"
    )]
    SignedIn { held: LogId },
    #[error("the new log's name is too long: {0}")]
    LongName(TooLong),
    #[error(
        "the log has forked: blocks {} and {} are both certified at height {height}, so too many \
         of its signers lie; this node has stopped, and will not start again with this store; \
         keep its home as evidence, and tell the election's members",
        blocks[0], blocks[1]
    )]
    Fork { height: u64, blocks: [BlockId; 2] },
    #[error(
        "block {height} was valid as a proposal, and is not now that it is committed ({error}); \
         check this machine's disk and memory, and start again"
    )]
    Diverged { height: u64, error: Invalid },
}
