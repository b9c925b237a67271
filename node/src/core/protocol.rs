//! What one node asks another directly. None of it goes on the log.

use bincode::{Decode, Encode};
use electt_crypto::{Bytes, List};
use electt_wire::limits::MAX_FRAME_BYTES;
use electt_wire::{DecodeError, decode, encode};

use crate::archive::CertifiedHeader;
use crate::limits::MAX_RANGE;

const VERSION: u16 = 1;

/// Encoded certified blocks, at consecutive heights.
pub(super) type Range = List<Bytes<MAX_FRAME_BYTES>, MAX_RANGE>;

#[derive(Encode, Decode)]
pub(super) enum Request {
    /// The asker's newest block, in exchange for the other's.
    Tip(Option<CertifiedHeader>),
    Blocks {
        from: u64,
        count: u16,
    },
}

#[derive(Encode, Decode)]
pub(super) enum Response {
    Tip {
        newest: Option<CertifiedHeader>,
        /// The block that this node holds in place of the asker's newest. Without it, the shorter
        /// side of a fork would never learn of the fork.
        rival: Option<Box<CertifiedHeader>>,
    },
    /// The first blocks of those asked for: at least one, from a node that said that it has them.
    Blocks(Range),
    /// Also from a node that lacks the first of them.
    Busy,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Unreadable {
    #[error(
        "it speaks version {0} of block sync, and this program version {VERSION}; \
         run the same Electt on every node"
    )]
    Version(u16),
    #[error("what it sent is malformed: {0}")]
    Malformed(#[from] DecodeError),
}

pub(super) fn to_bytes(value: &impl Encode) -> Vec<u8> {
    encode(&(VERSION, value))
}

pub(super) fn from_bytes<T: Encode + Decode<()>>(bytes: &[u8]) -> Result<T, Unreadable> {
    let (version, rest) = bytes.split_first_chunk().ok_or(DecodeError::Cut)?;
    match u16::from_le_bytes(*version) {
        VERSION => Ok(decode(rest)?),
        other => Err(Unreadable::Version(other)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_matches_its_sample_and_a_newer_one_is_named() {
        let mut sample = to_bytes(&Request::Blocks { from: 5, count: 3 });
        assert_eq!(hex::encode(&sample), "01000100000005000000000000000300");
        assert!(matches!(from_bytes(&sample), Ok(Request::Blocks { from: 5, count: 3 })));
        sample[0] = 2;
        assert!(matches!(from_bytes::<Request>(&sample), Err(Unreadable::Version(2))));
    }
}
