//! Turns what identifies a person into an Ed25519 identity key.
//!
//! A code cannot be guessed, so hashing it is enough. A name or a document number can, so it goes
//! through a threshold PRF under a key that the instances erase when voting ends. An instance hashes
//! each handle to a point itself; it never multiplies a point that someone else chose.

use std::fmt;

use bincode::{Decode, Encode};
use curve25519_dalek::{RistrettoPoint, Scalar};
use rayon::prelude::*;
use zeroize::{Zeroize, ZeroizeOnDrop, Zeroizing};

use crate::ceremony::{KeyShare, PublicShares};
use crate::limits::MAX_CHUNK_POINTS;
use crate::memo::open_all;
use crate::threshold::{Quorum, Shares, hash_to_point};
use crate::{Bytes, Hash, Hasher, KeyProof, List, Number, Point, Seed, SigningKey, envelope};

/// The identity key of a normalised code. `context` names the log, constituency and provider.
pub fn code_key(context: &Hash, code: &str) -> SigningKey {
    let mut hasher = Hasher::new("code-key");
    SigningKey::from_seed(&Seed::from_hasher(hasher.hash(context).bytes(code.as_bytes())))
}

/// What an instance is shown in place of a normalised reference.
pub fn handle(reference: &str) -> Hash {
    Hasher::new("handle").bytes(reference.as_bytes()).finish()
}

/// `None` if there are too many handles for one answer.
fn bases(context: &Hash, handles: &[Hash]) -> Option<Vec<Point>> {
    let base = |handle| hash_to_point(Hasher::new("identity-point").hash(context).hash(handle));
    (handles.len() <= MAX_CHUNK_POINTS).then(|| handles.par_iter().map(base).collect())
}

fn proof_context(context: &Hash) -> Hash {
    Hasher::new("answer").hash(context).finish()
}

fn answer_key(context: &Hash, reply_to: &Point, ephemeral: &Point, shared: RistrettoPoint) -> Seed {
    let mut hasher = Hasher::new("answer-key");
    envelope::key(hasher.hash(context).fixed(&reply_to.0).fixed(&ephemeral.0), shared)
}

/// One instance's share times each handle's point, with proof, encrypted to the requester.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Answer {
    pub ephemeral: Point,
    /// The points, then the proof's challenge and response.
    pub sealed: Bytes<{ 32 * (MAX_CHUNK_POINTS + 2) + envelope::TAG_BYTES }>,
}

impl Answer {
    /// `None` if there are too many handles, `reply_to` is no key, or the share is no ristretto255
    /// scalar. Using `seed` again for another request is safe.
    pub fn new(
        context: &Hash,
        share: &KeyShare,
        handles: &[Hash],
        reply_to: &Point,
        seed: &Seed,
    ) -> Option<Self> {
        let recipient = reply_to.open_key()?;
        let mut shares = Shares::new(&proof_context(context), share, &bases(context, handles)?)?;
        let mut plain = Zeroizing::new(Vec::with_capacity(32 * (handles.len() + 2)));
        for point in shares.points.iter_mut() {
            plain.extend(&point.0);
            point.0.zeroize();
        }
        plain.extend(shares.proof.challenge.0.iter().chain(&shares.proof.response.0));

        let mut hasher = seed.hasher("answer-ephemeral");
        let secret = Zeroizing::new(hasher.hash(context).fixed(&reply_to.0).bytes(&plain).scalar());
        let ephemeral = RistrettoPoint::mul_base(&secret).into();
        let key = answer_key(context, reply_to, &ephemeral, recipient * *secret);
        Some(Self { ephemeral, sealed: Bytes::new(envelope::seal(&key, &plain)?).ok()? })
    }
}

/// The requester's secret, to which answers are encrypted.
#[derive(Zeroize, ZeroizeOnDrop)]
pub struct ReplyKey(Scalar);

impl ReplyKey {
    pub fn new(seed: &Seed) -> Self {
        Self(seed.hasher("reply-secret").scalar())
    }

    pub fn public(&self) -> Point {
        RistrettoPoint::mul_base(&self.0).into()
    }

    /// The points of the holder `index`, if the answer opens and proves them right for `handles`.
    pub fn open(
        &self,
        context: &Hash,
        group: &PublicShares,
        index: u16,
        handles: &[Hash],
        answer: &Answer,
    ) -> Option<Vec<Point>> {
        let shared = answer.ephemeral.open_key()? * self.0;
        let key = answer_key(context, &self.public(), &answer.ephemeral, shared);
        let plain = Zeroizing::new(envelope::open(&key, &answer.sealed)?);
        let ([points @ .., challenge, response], []) = plain.as_chunks() else { return None };
        let shares = Shares {
            points: List::collect(points.iter().copied().map(Point)).ok()?,
            proof: KeyProof { challenge: Number(*challenge), response: Number(*response) },
        };
        let (open, bases) =
            (|points: &[Point]| open_all(points).map(Zeroizing::new), bases(context, handles)?);
        let sound = shares.verify_by(open, &proof_context(context), group, index, &bases);
        sound.then(|| shares.points.into_vec())
    }
}

impl fmt::Debug for ReplyKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("ReplyKey(..)")
    }
}

/// The identity key of each reference, from the opened answers of at least t different holders.
/// Fewer holders give wrong keys. `None` if the lists do not fit together or do not decode.
pub fn identity_keys(
    context: &Hash,
    references: &[&str],
    answers: &[(u16, &[Point])],
) -> Option<Vec<SigningKey>> {
    let quorum = Quorum::new(answers, references.len())?;
    let seed = |(position, reference): (usize, &&str)| {
        let mut hasher = Hasher::new("identity-key");
        hasher.hash(context).bytes(reference.as_bytes());
        Some(envelope::key(&mut hasher, quorum.product(position)?))
    };
    // Both vectors are filled in place: one that grew would leave copies of secrets behind.
    let seeds: Vec<Option<Seed>> = references.par_iter().enumerate().map(seed).collect();
    let seeds: Vec<&Seed> = seeds.iter().map(Option::as_ref).collect::<Option<_>>()?;
    Some(seeds.into_par_iter().map(SigningKey::from_seed).collect())
}
