//! What a neighbour must remember through a restart.
//!
//! The record is small, and is rewritten before each vote is sent. The valid block, which may take
//! a megabyte, is stored beside it and written only when it changes.

use bincode::{Decode, Encode};
use electt_crypto::List;
use electt_wire::{Block, BlockId, DecodeError, NeighbourVote, Step, decode, encode};

use crate::MAX_PACKET_VOTES;

const RECORD_VERSION: u16 = 1;

/// The block that a neighbour last precommitted at this height, and the round in which it did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub(crate) struct Lock {
    pub round: u32,
    pub block: BlockId,
}

/// How far a neighbour has signed, and its lock.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct SafetyRecord {
    pub(crate) height: u64,
    pub(crate) round: u32,
    pub(crate) step: Step,
    pub(crate) lock: Option<Lock>,
    /// Its own votes, those that brought it to this round, and the prevotes for its valid block.
    /// The other signers may be gone by the time somebody needs these.
    pub(crate) votes: List<NeighbourVote, MAX_PACKET_VOTES>,
}

/// All that [`Action::Persist`](crate::Action::Persist) has left on disk.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stored {
    pub record: SafetyRecord,
    /// The block last written. One that is left over from an earlier height does no harm.
    pub block: Option<Block>,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum RecordError {
    #[error(
        "the record of this node's votes has version {0}, and this program reads version {RECORD_VERSION}; use the Electt that wrote it"
    )]
    Version(u16),
    #[error(
        "the record of this node's votes is damaged ({0}); without it the node could sign twice, so do not vote with this key until the others have committed another block"
    )]
    Damaged(#[from] DecodeError),
}

impl SafetyRecord {
    pub fn height(&self) -> u64 {
        self.height
    }

    /// Of two records of one key, the later has the greater.
    pub fn progress(&self) -> (u64, u32, Step) {
        (self.height, self.round, self.step)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        encode(&(RECORD_VERSION, self))
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, RecordError> {
        let (version, rest) = bytes.split_first_chunk().ok_or(DecodeError::Cut)?;
        match u16::from_le_bytes(*version) {
            RECORD_VERSION => Ok(decode(rest)?),
            other => Err(RecordError::Version(other)),
        }
    }
}
