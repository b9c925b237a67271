//! Everything that is written to the log: IDs, messages, blocks, certificates, their encoding and
//! their limits.
//!
//! This crate says what is well-formed and who signed it. What a message *does* is the business of
//! `electt-election`. Field and variant order is the format: append, never reorder.

mod block;
pub mod body;
mod certificate;
pub mod charter;
mod codec;
mod id;
pub mod limits;
pub mod logfile;
mod merkle;
mod message;
mod outcome;
mod reason;
mod text;

pub use block::{Block, BlockError, CertifiedBlock, Header, Time};
pub use certificate::{
    Certificate, CertificateError, Neighbour, NeighbourVote, Neighbours, Step, VoteSubject,
};
pub use codec::{DecodeError, decode, decode_each, encode, hash_bytes};
pub use id::{
    BlockId, ConstituencyId, Digest, DisputeId, EntityId, Fingerprint, LogId, MessageId,
    ProviderId, SheetId, StationId, VoterId,
};
pub use merkle::MerklePath;
pub use message::{Message, MessageError};
pub use outcome::{Outcome, OutcomeProof, outcomes_root};
pub use reason::Reason;
pub use text::{Text, printable};

/// The version of the log's format. Every digest and header carries it.
pub const VERSION: u16 = 1;
