//! Blocks, and all about them that can be checked without the state.

use std::collections::BTreeSet;

use bincode::{Decode, Encode};
use electt_crypto::{Hash, Hasher, List, SigningKey, TooLong, verify_each};
use serde::{Deserialize, Serialize};

use crate::body::{Body, Profile};
use crate::limits::{MAX_BLOCK_BYTES, MAX_BLOCK_MESSAGES};
use crate::{
    BlockId, Certificate, Digest, LogId, Message, MessageError, Step, VERSION, VoteSubject, encode,
    merkle, outcomes_root,
};

/// Milliseconds since 1970-01-01 00:00 UTC.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Encode,
    Decode,
    Serialize,
    Deserialize,
)]
pub struct Time(pub u64);

impl Time {
    pub fn plus(self, milliseconds: u64) -> Self {
        Self(self.0.saturating_add(milliseconds))
    }

    /// Milliseconds since `earlier`, or 0 if that is later.
    pub fn since(self, earlier: Self) -> u64 {
        self.0.saturating_sub(earlier.0)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Header {
    pub version: u16,
    /// The first block has height 0.
    pub height: u64,
    pub parent: BlockId,
    pub time: Time,
    /// No block follows this one.
    pub last: bool,
    /// The Merkle root of this block's message IDs.
    pub messages: Hash,
    /// The Merkle root of the parent's outcomes.
    pub parent_outcomes: Hash,
}

impl Header {
    pub fn id(&self) -> BlockId {
        BlockId(Hasher::new("block").bytes(&encode(self)).finish())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Block {
    pub header: Header,
    pub messages: List<Message, MAX_BLOCK_MESSAGES>,
}

/// A block as it is stored and served.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct CertifiedBlock {
    pub block: Block,
    pub certificate: Certificate,
}

/// Why a block is invalid, whatever the state. Positions count from 0.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum BlockError {
    #[error(
        "it has format version {0}, and this program reads version {VERSION}; try a newer Electt"
    )]
    Version(u16),
    #[error("its messages take {0} bytes, over the limit of {MAX_BLOCK_BYTES}")]
    TooLarge(usize),
    #[error("message {position}: {error}")]
    Message { position: usize, error: MessageError },
    #[error("message {position} repeats an earlier one")]
    Repeated { position: usize },
    #[error("its messages are not those that its header names")]
    WrongRoot,
}

fn messages_root(parent: BlockId, messages: &[Message], digests: &[Digest]) -> Hash {
    let ids: Vec<Hash> = messages
        .iter()
        .zip(digests)
        .map(|(message, digest)| message.id(parent, *digest).0)
        .collect();
    merkle::root(&ids)
}

impl Block {
    /// The block after `parent`, whose outcomes have the root `parent_outcomes`.
    pub fn new(
        log: LogId,
        parent: &Header,
        parent_outcomes: Hash,
        time: Time,
        last: bool,
        messages: List<Message, MAX_BLOCK_MESSAGES>,
    ) -> Self {
        let (height, parent) = (parent.height.saturating_add(1), parent.id());
        let digests: Vec<Digest> = messages.iter().map(|message| message.digest(log)).collect();
        let root = messages_root(parent, &messages, &digests);
        let header = Header {
            version: VERSION,
            height,
            parent,
            time,
            last,
            messages: root,
            parent_outcomes,
        };
        Self { header, messages }
    }

    /// Checks the version, the size, the root, and that every message is well-formed, signed and
    /// here once. Returns each message's digest and body.
    pub fn check(&self, log: LogId) -> Result<Vec<(Digest, Body)>, BlockError> {
        self.check_given(log, &[])
    }

    /// As [`Self::check`], for a caller that has itself verified the signature of each message whose
    /// place in `verified` is true.
    pub fn check_given(
        &self,
        log: LogId,
        verified: &[bool],
    ) -> Result<Vec<(Digest, Body)>, BlockError> {
        if self.header.version != VERSION {
            return Err(BlockError::Version(self.header.version));
        }
        let size: usize = self.messages.iter().map(Message::encoded_len).sum();
        if size > MAX_BLOCK_BYTES {
            return Err(BlockError::TooLarge(size));
        }
        let log = if self.header.height == 0 { LogId::default() } else { log };
        let digests: Vec<Digest> =
            self.messages.iter().map(|message| message.digest(log)).collect();
        let each = || self.messages.iter().zip(&digests).enumerate();
        let is_new = |position: usize| verified.get(position) != Some(&true);
        let claims: Vec<_> =
            each().filter(|(at, _)| is_new(*at)).map(|(_, (m, d))| m.claim(*d)).collect();
        let mut signed = verify_each(&claims).into_iter();
        let (mut seen, mut checked) = (BTreeSet::new(), Vec::with_capacity(digests.len()));
        for (position, (message, digest)) in each() {
            let refuse = |error: MessageError| BlockError::Message { position, error };
            if is_new(position) && signed.next() != Some(true) {
                return Err(refuse(MessageError::BadSignature));
            }
            if !seen.insert(digest) {
                return Err(BlockError::Repeated { position });
            }
            checked.push((*digest, message.decode_body().map_err(|error| refuse(error.into()))?));
        }
        if messages_root(self.header.parent, &self.messages, &digests) != self.header.messages {
            return Err(BlockError::WrongRoot);
        }
        Ok(checked)
    }
}

impl CertifiedBlock {
    /// Starts a new log: the owner's self-signed key, in a block that the owner certifies.
    pub fn genesis(owner: &SigningKey, profile: Profile, time: Time) -> Result<Self, TooLong> {
        let (log, parent) = (LogId::default(), BlockId::default());
        let message = Message::sign(log, owner, 0, &Body::Bootstrap(profile))?;
        let digests = [message.digest(log)];
        let messages = List::from([message]);
        let header = Header {
            version: VERSION,
            height: 0,
            parent,
            time,
            last: false,
            messages: messages_root(parent, &messages, &digests),
            parent_outcomes: outcomes_root(&[]),
        };
        let id = header.id();
        let subject = VoteSubject { height: 0, round: 0, step: Step::Precommit, block: Some(id) };
        let signature = subject.sign(LogId(id.0), owner).signature;
        let certificate = Certificate { round: 0, signatures: List::from([(0, signature)]) };
        Ok(Self { block: Block { header, messages }, certificate })
    }
}
