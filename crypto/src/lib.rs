//! Signatures, key ceremonies, threshold decryption, sheets and shuffles.
//!
//! Nothing here knows about elections. Callers bind each proof to its place by passing a context
//! hash, and pass a [`Seed`] wherever randomness is needed. Every check is deterministic.

pub mod attest;
mod batch;
pub mod ceremony;
mod curve;
pub mod elgamal;
mod envelope;
mod group;
mod hash;
pub mod identity;
pub mod limits;
mod list;
mod memo;
mod proof;
mod seed;
pub mod sheet;
pub mod shuffle;
mod sign;
mod signer;
pub mod threshold;

pub use group::{Number, Point};
pub(crate) use hash::hex_text;
pub use hash::{Hash, Hasher, HexError};
pub use list::{Bytes, List, TooLong};
pub use proof::KeyProof;
pub use seed::{Seed, system_rng};
pub use sign::{Claim, PublicKey, Signature, SigningKey, verify_each};
pub use signer::{SignError, Signer};
