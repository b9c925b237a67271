//! The file in which a station's messages are carried to the log by hand.
//!
//! It is a head, which the station instance signs, and then its batches. The head holds the length
//! and the hash of each, so every byte is covered and a reader holds one batch at a time. All the
//! parts are the log's own signed messages: whoever carries them can add nothing.

use std::io::{self, Read};

use bincode::{Decode, Encode};
use electt_crypto::{Hash, Hasher, List, PublicKey, Signature};
use electt_wire::body::Name;
use electt_wire::limits::{MAX_MESSAGE_BYTES, MAX_TELLERS};
use electt_wire::{Fingerprint, LogId, Message, Time, decode, encode, hash_bytes};

const MAGIC: &[u8] = b"electt bundle\n";
const VERSION: u32 = 1;
/// Further batches wait for the next bundle.
pub const MAX_BUNDLE_BATCHES: usize = 16_384;
/// A longer head is refused unread.
const MAX_HEAD_BYTES: usize = 2 << 20;

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Head {
    pub log: LogId,
    pub fingerprint: Fingerprint,
    /// The signer of the head, and of every part.
    pub instance: PublicKey,
    pub station: Name,
    /// The log takes the station's closing notices from then on, or once voting has ended.
    pub closes: Time,
    /// The length and the hash of each batch's message.
    pub batches: List<(u32, Hash), MAX_BUNDLE_BATCHES>,
    /// Tellers' revocations and, once the station is closed, its account and voting-finished.
    pub notices: List<Message, { MAX_TELLERS + 2 }>,
}

#[derive(Debug, thiserror::Error)]
pub enum BundleError {
    #[error("it is not a station's bundle; give the file that the station made")]
    NotABundle,
    #[error("it has format version {0}, and this program reads {VERSION}; use a newer electt")]
    Newer(u32),
    #[error("it is cut short; copy it again, or have the station make a new one")]
    Cut,
    #[error("it is damaged; copy it again, or have the station make a new one")]
    Damaged,
    #[error("it cannot be read: {0}; copy it again, or have the station make a new one")]
    Unreadable(io::Error),
}

impl Head {
    /// What the instance signs.
    pub fn digest(&self) -> Hash {
        Hasher::new("bundle").u64(VERSION.into()).bytes(&encode(self)).finish()
    }

    /// The start of the file. Each batch's encoded message follows.
    pub fn to_bytes(&self, signature: Signature) -> Vec<u8> {
        let signed = encode(&(self, signature));
        [MAGIC, &VERSION.to_le_bytes(), &(signed.len() as u32).to_le_bytes(), &signed].concat()
    }
}

/// A bundle is whole only once [`Self::next_batch`] has given `None`.
pub struct BundleReader<R> {
    input: R,
    head: Head,
    read: usize,
}

/// Up to `count` bytes: fewer only at the end.
fn take(input: &mut impl Read, count: usize) -> Result<Vec<u8>, BundleError> {
    let mut bytes = Vec::new();
    input.take(count as u64).read_to_end(&mut bytes).map_err(BundleError::Unreadable)?;
    Ok(bytes)
}

fn number(input: &mut impl Read) -> Result<u32, BundleError> {
    take(input, 4)?.try_into().map(u32::from_le_bytes).map_err(|_| BundleError::Cut)
}

fn value<T: Encode + Decode<()>>(
    input: &mut impl Read,
    length: u32,
    limit: usize,
) -> Result<T, BundleError> {
    let length = length as usize;
    match take(input, length.min(limit))? {
        _ if length > limit => Err(BundleError::Damaged),
        bytes if bytes.len() < length => Err(BundleError::Cut),
        bytes => decode(&bytes).map_err(|_| BundleError::Damaged),
    }
}

impl<R: Read> BundleReader<R> {
    pub fn new(mut input: R) -> Result<Self, BundleError> {
        if !MAGIC.starts_with(&take(&mut input, MAGIC.len())?) {
            return Err(BundleError::NotABundle);
        }
        match number(&mut input)? {
            VERSION => {}
            0 => return Err(BundleError::Damaged),
            newer => return Err(BundleError::Newer(newer)),
        }
        let length = number(&mut input)?;
        let (head, signature): (Head, Signature) = value(&mut input, length, MAX_HEAD_BYTES)?;
        let reader = Self { input, head, read: 0 };
        let head = &reader.head;
        let sound = head.instance.verifies(&head.digest(), &signature)
            && head.notices.iter().all(|notice| reader.is_own(notice));
        if sound { Ok(reader) } else { Err(BundleError::Damaged) }
    }

    pub fn head(&self) -> &Head {
        &self.head
    }

    fn is_own(&self, message: &Message) -> bool {
        message.signer == self.head.instance && message.check(self.head.log).is_ok()
    }

    pub fn next_batch(&mut self) -> Result<Option<Message>, BundleError> {
        let Some(&(length, hash)) = self.head.batches.get(self.read) else {
            let ended = take(&mut self.input, 1)?.is_empty();
            return if ended { Ok(None) } else { Err(BundleError::Damaged) };
        };
        let message: Message = value(&mut self.input, length, MAX_MESSAGE_BYTES)?;
        self.read += 1;
        let sound = hash_bytes(&message) == hash && self.is_own(&message);
        if sound { Ok(Some(message)) } else { Err(BundleError::Damaged) }
    }
}
