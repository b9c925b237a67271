//! Keys that may be out of reach.
//!
//! A key on a hardware token can be pulled out between any two signatures. It is not a
//! [`SigningKey`], so no code can sign with it and forget that this may fail.

use std::fmt::Debug;

use crate::{Hash, PublicKey, Signature, SigningKey};

/// Why a key did not sign, with what to do about it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SignError(pub String);

/// An entity's key, in memory or on a token.
pub trait Signer: Debug + Send + Sync {
    fn public(&self) -> PublicKey;

    /// A signature that [`Self::public`] verifies, or none at all.
    fn try_sign(&self, digest: &Hash) -> Result<Signature, SignError>;
}

impl Signer for SigningKey {
    fn public(&self) -> PublicKey {
        SigningKey::public(self)
    }

    fn try_sign(&self, digest: &Hash) -> Result<Signature, SignError> {
        Ok(self.sign(digest))
    }
}
