//! The types of a node's HTTP API.
//!
//! What is signed travels in the log's own encoding: as the request's body, or as hexadecimal
//! inside JSON. Everything else is JSON.
//!
//! A node describes its routes at `/v1/openapi.json`, and [`Node`](crate::Node) calls them.
//!
//! With `wait`, the node holds the request until it has something new to say, or that long.
//! Any other status than 200 comes with an [`ApiError`].

#[cfg(feature = "schema")]
pub(crate) mod schema;

use std::fmt;

use bincode::{Decode, Encode};
use electt_crypto::identity::Answer;
use electt_crypto::{PublicKey, Signature};
use electt_election::state::Phase;
use electt_wire::body::{Receipt, Sheet, Token, Vote};
use electt_wire::{
    BlockId, ConstituencyId, Digest, EntityId, Fingerprint, LogId, MessageId, OutcomeProof, Reason,
    SheetId, Time, VoterId, decode, encode, printable,
};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[cfg(feature = "schema")]
pub use self::schema::Hex;

/// Blocks in a [`BlockPage`], unless another number is asked for.
pub const DEFAULT_LISTED_BLOCKS: u64 = 100;
/// A larger `limit` is cut to this.
pub const MAX_LISTED_BLOCKS: u64 = 1000;
/// A page of the log stops at the first block that takes it past this many bytes.
pub const MAX_PAGE_BYTES: usize = 4 * 1024 * 1024;
/// A longer `wait` is cut to this, in milliseconds.
pub const MAX_WAIT_MS: u64 = 20_000;
/// An encoded [`Submission`], in bytes.
pub const MAX_SUBMISSION_BYTES: usize = 128 * 1024;

/// A value in the log's encoding, written in JSON as hexadecimal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Encoded<T>(pub T);

impl<T: Encode> Serialize for Encoded<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&hex::encode(encode(&self.0)))
    }
}

impl<'de, T: Encode + Decode<()>> Deserialize<'de> for Encoded<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let bytes = hex::decode(String::deserialize(input)?).map_err(serde::de::Error::custom)?;
        decode(&bytes).map(Self).map_err(serde::de::Error::custom)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct ApiError {
    /// A stable name: that of the reason where the rules refuse, and otherwise one such as
    /// `NotFound`, `Malformed` or `Busy`.
    pub error: String,
    /// The cause and the fix, for a person.
    pub message: String,
    /// The same request may succeed later.
    pub retry: bool,
}

impl ApiError {
    pub fn new(error: &str, message: impl fmt::Display, retry: bool) -> Self {
        Self { error: error.to_owned(), message: message.to_string(), retry }
    }

    pub fn is(&self, reason: Reason) -> bool {
        self.error == reason.name()
    }
}

impl From<Reason> for ApiError {
    fn from(reason: Reason) -> Self {
        Self::new(reason.name(), reason, reason == Reason::TooEarly)
    }
}

impl fmt::Display for ApiError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.message))
    }
}

/// One node's word. Nothing in it is certified.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Status {
    #[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))]
    pub log: LogId,
    /// The number of blocks that it holds.
    pub blocks: u64,
    /// The newest block's.
    #[cfg_attr(feature = "schema", schemars(with = "Option<schema::Millis>"))]
    pub time: Option<Time>,
    /// The time by its own clock.
    #[cfg_attr(feature = "schema", schemars(with = "schema::Millis"))]
    pub clock: Time,
    #[cfg_attr(feature = "schema", schemars(with = "schema::PhaseName"))]
    pub phase: Phase,
    #[cfg_attr(feature = "schema", schemars(with = "Option<schema::Hex>"))]
    pub fingerprint: Option<Fingerprint>,
    /// It holds the last block.
    pub finished: bool,
    /// Its own key, until that is erased.
    #[cfg_attr(feature = "schema", schemars(with = "Option<schema::Hex>"))]
    pub key: Option<PublicKey>,
    /// Where other nodes can reach it.
    pub addresses: Vec<String>,
    pub peers: u64,
    pub voters: u64,
    /// Votes on the log.
    pub votes: u64,
    /// Shuffles and decryptions of the tally that are done, and how many there are in all.
    pub tally: (u64, u64),
}

/// A page of the list of blocks. It may be shorter than was asked for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct BlockPage {
    pub blocks: Vec<ListedBlock>,
    /// The `from` of the next page, if the node has more.
    pub next: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct ListedBlock {
    pub height: u64,
    #[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))]
    pub id: BlockId,
    #[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))]
    pub parent: BlockId,
    #[cfg_attr(feature = "schema", schemars(with = "schema::Millis"))]
    pub time: Time,
    /// No block follows this one.
    pub last: bool,
    /// How many it holds.
    pub messages: u64,
    /// Its size, with its certificate.
    pub bytes: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct MessageStatus {
    #[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))]
    pub digest: Digest,
    /// `None` while it waits for a block.
    pub placed: Option<Placed>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Placed {
    pub block: u64,
    #[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))]
    pub id: MessageId,
    /// The code of the reason why it was ignored, if it was.
    pub ignored: Option<u16>,
    /// The position and the reason's code of each item that was ignored.
    pub ignored_items: Vec<(u32, u16)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct FoundVoter {
    #[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))]
    pub voter: VoterId,
}

/// What a station instance takes. A teller's signature is that of a `Register` of this one entry.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Submission {
    /// With its sheet, unless that is on the log or lodged with the station. With no teller, the
    /// station's software teller registers it; that takes only votes whose marks the voter signed.
    Vote {
        sheet: Option<Box<Sheet>>,
        vote: Box<Vote>,
        teller: Option<(EntityId, Signature)>,
    },
    Revocation {
        sheet: SheetId,
        teller: EntityId,
        signature: Signature,
    },
    /// A printed sheet whose only fault is its marks. It leaves the voter's vote unused.
    Rejected {
        vote: Box<Vote>,
        teller: EntityId,
        signature: Signature,
    },
    /// A paper token that names its issuer. The station keeps it, so that any teller there can
    /// register from the marking part alone. A voter's second token spoils the first one's sheet.
    Issued {
        token: Box<Token>,
    },
}

/// The submission is on the station's disk.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Received {
    /// Only a vote has one.
    pub receipt: Option<Encoded<Receipt>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Recorded {
    /// `None` until a message or vote with that hash is on the log, and the next block too.
    pub proof: Option<Encoded<OutcomeProof>>,
}

/// How far a sheet has come.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Tracked {
    #[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))]
    pub constituency: ConstituencyId,
    /// `None` while the sheet is unused.
    #[cfg_attr(feature = "schema", schemars(with = "Option<schema::Hex>"))]
    pub voter: Option<VoterId>,
    /// The position and the count of each of its vote's public marks.
    pub marks: Option<Vec<(u16, u32)>>,
    /// The name of the reason why its paper was rejected.
    pub rejected: Option<String>,
    /// Whether its sheet key confirmed it, or revoked it.
    pub confirmed: Option<bool>,
    /// Why the log shows that its vote does not count, by its key in reports.
    pub void: Option<String>,
    /// The pile and row at which its vote entered the tally.
    pub entry: Option<(u32, u32)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct LookedUp {
    /// The instance's place in the identity key's group.
    pub index: u16,
    pub answer: Encoded<Answer>,
}

/// An instance's reply to a voter who has signed on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct SignedOn {
    /// The instance's place in the identity key's group.
    pub index: u16,
    /// Where the request asked for an answer.
    pub answer: Option<Encoded<Answer>>,
    /// Where it asked for a grant.
    pub grant: Option<Encoded<Signature>>,
}
