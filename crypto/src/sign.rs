//! Ed25519 signatures, judged by ZIP-215.
//!
//! ed25519-dalek's single, strict and batch checks disagree on signatures with small-order parts,
//! which would let one crafted message fork the log. So dalek only signs. The one rule for checking
//! is the cofactored equation below, which a batch decides exactly as a single check does.

use std::fmt;

use bincode::{Decode, Encode};
use curve25519_dalek::constants::ED25519_BASEPOINT_POINT;
use curve25519_dalek::edwards::CompressedEdwardsY;
use curve25519_dalek::traits::{IsIdentity, VartimeMultiscalarMul};
use curve25519_dalek::{EdwardsPoint, Scalar};
use ed25519_dalek::Signer;
use sha2::{Digest, Sha512};

use crate::batch::sift;
use crate::{Hash, Hasher, Seed};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Encode, Decode)]
pub struct PublicKey(pub [u8; 32]);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Encode, Decode)]
pub struct Signature(pub [u8; 64]);

crate::hex_text!(PublicKey, 32);
crate::hex_text!(Signature, 64);

/// A secret key; zeroised when dropped. It signs digests only, each of which has its own domain.
pub struct SigningKey(ed25519_dalek::SigningKey);

impl SigningKey {
    pub fn from_seed(seed: &Seed) -> Self {
        Self(ed25519_dalek::SigningKey::from_bytes(seed.expose()))
    }

    pub fn public(&self) -> PublicKey {
        PublicKey(self.0.verifying_key().to_bytes())
    }

    pub fn sign(&self, digest: &Hash) -> Signature {
        Signature(self.0.sign(&digest.0).to_bytes())
    }
}

impl fmt::Debug for SigningKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SigningKey(for {:.12})", self.public())
    }
}

impl PublicKey {
    /// Whether this may be accepted as a new key: canonical, and of prime order. Anyone can sign
    /// for a key of small order.
    pub fn is_strong(&self) -> bool {
        // The test of `decompress_nist_full`, in variable time: (ℓ − 1)·A = −A only in that group.
        CompressedEdwardsY(self.0).decompress_rfc8032().is_some_and(|a| {
            let almost_zero =
                EdwardsPoint::vartime_double_scalar_mul_basepoint(&-Scalar::ONE, &a, &Scalar::ZERO);
            !a.is_identity() && almost_zero == -a
        })
    }

    pub fn verifies(&self, digest: &Hash, signature: &Signature) -> bool {
        let claim = Claim { key: *self, digest: *digest, signature: *signature };
        claim.parts().is_some_and(|Parts { a, r, s, k }| {
            let expected = EdwardsPoint::vartime_double_scalar_mul_basepoint(&k, &-a, &s);
            (expected - r).mul_by_cofactor().is_identity()
        })
    }
}

/// The claim that `key` signed `digest`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Claim {
    pub key: PublicKey,
    pub digest: Hash,
    pub signature: Signature,
}

struct Parts {
    a: EdwardsPoint,
    r: EdwardsPoint,
    s: Scalar,
    k: Scalar,
}

impl Claim {
    fn parts(&self) -> Option<Parts> {
        let (r_bytes, s_bytes) = (self.signature.0.first_chunk()?, self.signature.0.last_chunk()?);
        let hashed = Sha512::new().chain_update(r_bytes).chain_update(self.key.0);
        Some(Parts {
            a: CompressedEdwardsY(self.key.0).decompress()?,
            r: CompressedEdwardsY(*r_bytes).decompress()?,
            s: Option::from(Scalar::from_canonical_bytes(*s_bytes))?,
            k: Scalar::from_bytes_mod_order_wide(
                &hashed.chain_update(self.digest.0).finalize().into(),
            ),
        })
    }
}

/// Judges many signatures, each exactly as [`PublicKey::verifies`] would, at about half the cost.
pub fn verify_each(claims: &[Claim]) -> Vec<bool> {
    sift(claims, all_hold)
}

fn all_hold(claims: &[Claim]) -> bool {
    if let [claim] = claims {
        return claim.key.verifies(&claim.digest, &claim.signature);
    }
    let mut hasher = Hasher::new("signature-batch");
    for claim in claims {
        hasher.fixed(&claim.key.0).hash(&claim.digest).fixed(&claim.signature.0);
    }
    let mut base = Scalar::ZERO;
    let mut scalars = Vec::with_capacity(2 * claims.len() + 1);
    let mut points = Vec::with_capacity(2 * claims.len() + 1);
    for (claim, weight) in claims.iter().zip(hasher.weights()) {
        let Some(Parts { a, r, s, k }) = claim.parts() else { return false };
        base -= weight * s;
        scalars.extend([weight, weight * k]);
        points.extend([r, a]);
    }
    scalars.push(base);
    points.push(ED25519_BASEPOINT_POINT);
    EdwardsPoint::vartime_multiscalar_mul(scalars, points).mul_by_cofactor().is_identity()
}
