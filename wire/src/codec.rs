//! The one encoding: bincode with fixed-width little-endian integers.
//!
//! bincode alone accepts several byte strings for one value. Decoding here encodes again and
//! compares, so a value has one encoding and one hash.

use bincode::config::{self, Config};
use bincode::error::DecodeError as BincodeError;
use bincode::{Decode, Encode};
use electt_crypto::{Hash, Hasher};

/// Only a backstop against huge allocations. It counts memory, which differs between platforms, so
/// it lies far above anything that the protocol's own limits let through.
const BACKSTOP_BYTES: usize = 1 << 30;

fn config() -> impl Config {
    config::standard().with_fixed_int_encoding().with_limit::<BACKSTOP_BYTES>()
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    #[error("the bytes end too early")]
    Cut,
    #[error("{0} bytes are left over")]
    Trailing(usize),
    #[error("the bytes are not the one canonical encoding")]
    NotCanonical,
    #[error("{0}")]
    Malformed(String),
}

pub fn encode<T: Encode + ?Sized>(value: &T) -> Vec<u8> {
    bincode::encode_to_vec(value, config()).expect("plain data always encodes into memory")
}

/// Decodes all of `bytes`, and refuses any that [`encode`] would not have made.
pub fn decode<T: Encode + Decode<()>>(bytes: &[u8]) -> Result<T, DecodeError> {
    let (value, used): (T, usize) = bincode::decode_from_slice(bytes, config()).map_err(explain)?;
    if used < bytes.len() {
        return Err(DecodeError::Trailing(bytes.len() - used));
    }
    if encode(&value) != bytes {
        return Err(DecodeError::NotCanonical);
    }
    Ok(value)
}

/// Decodes all of `bytes` as one to `most` values, each straight after the other.
pub fn decode_each<T: Encode + Decode<()>>(
    mut bytes: &[u8],
    most: usize,
) -> Result<Vec<T>, DecodeError> {
    let mut values = Vec::new();
    while values.len() < most {
        let (value, _) = bincode::decode_from_slice(bytes, config()).map_err(explain)?;
        bytes = bytes.strip_prefix(&*encode(&value)).ok_or(DecodeError::NotCanonical)?;
        values.push(value);
        if bytes.is_empty() {
            return Ok(values);
        }
    }
    Err(DecodeError::Trailing(bytes.len()))
}

fn explain(error: BincodeError) -> DecodeError {
    DecodeError::Malformed(match error {
        BincodeError::UnexpectedEnd { .. } => return DecodeError::Cut,
        BincodeError::OtherString(text) => text,
        BincodeError::Other(text) => text.to_owned(),
        BincodeError::InvalidBooleanValue(byte) => format!("{byte} is neither true nor false"),
        BincodeError::UnexpectedVariant { type_name, found, .. } => {
            format!("{found} is no known kind of {type_name}")
        }
        other => other.to_string(),
    })
}

/// "The hash of its bytes", as outcomes and receipts name a message or an item.
pub fn hash_bytes<T: Encode>(value: &T) -> Hash {
    Hasher::new("bytes").bytes(&encode(value)).finish()
}
