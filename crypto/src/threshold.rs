//! Multiplies points by a group's secret without ever putting that secret together.
//!
//! Each holder multiplies by its own share and proves it. One proof covers a whole chunk: it is made
//! on a weighted sum of the points, with weights that the holder cannot know until the points are
//! fixed.

use std::ops::Deref;

use bincode::{Decode, Encode};
use curve25519_dalek::traits::VartimeMultiscalarMul;
use curve25519_dalek::{RistrettoPoint, Scalar};
use rayon::prelude::*;
use zeroize::Zeroizing;

use crate::ceremony::{KeyShare, PublicShares};
use crate::curve::{Curve, Ristretto};
use crate::limits::{MAX_CHUNK_POINTS, MAX_GROUP_MEMBERS};
use crate::memo::{self, Run, Use, open_all};
use crate::{Hash, Hasher, KeyProof, List, Number, Point};

/// One holder's share times each of some bases.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Shares {
    pub points: List<Point, MAX_CHUNK_POINTS>,
    pub proof: KeyProof,
}

impl Shares {
    /// `None` if there are too many bases, one does not decode, or the share is no ristretto255
    /// scalar. A base may be the identity.
    ///
    /// This decrypts whatever it is given: pass only points that are due to be decrypted.
    pub fn new(context: &Hash, share: &KeyShare, bases: &[Point]) -> Option<Self> {
        if bases.len() > MAX_CHUNK_POINTS {
            return None;
        }
        let secret = Zeroizing::new(Option::<Scalar>::from(Scalar::from_canonical_bytes(share.0))?);
        let opened = open_all(bases)?;
        let points: Vec<Point> = opened.par_iter().map(|base| (base * *secret).into()).collect();
        let key = RistrettoPoint::mul_base(&secret).into();
        let statement = statement(context, &key, bases, &points);
        let proof = KeyProof::of_point(&statement, &secret, Some(fold(&statement, &opened)));
        Some(Self { points: List::new(points).ok()?, proof })
    }

    /// Whether these are exactly `bases`, each times the share of the holder `index`.
    pub fn verify(
        &self,
        context: &Hash,
        group: &PublicShares,
        index: u16,
        bases: &[Point],
    ) -> bool {
        self.verify_by(|points| memo::open(points, Use::Again), context, group, index, bases)
    }

    /// As [`Self::verify`], for points that may not be public: `open` decodes them.
    pub(crate) fn verify_by<P: Deref<Target = Vec<RistrettoPoint>>>(
        &self,
        open: impl Fn(&[Point]) -> Option<P> + Sync,
        context: &Hash,
        group: &PublicShares,
        index: u16,
        bases: &[Point],
    ) -> bool {
        let Some(key) = group.share_point(index).filter(|_| bases.len() == self.points.len())
        else {
            return false;
        };
        let statement = statement(context, &key, bases, &self.points);
        let sum = |points: &[Point]| Some(Point::from(fold(&statement, &open(points)?)));
        match rayon::join(|| sum(bases), || sum(&self.points)) {
            (Some(base), Some(image)) => {
                self.proof.holds_for_point(&statement, &key, Some([base, image]))
            }
            _ => false,
        }
    }
}

fn statement(context: &Hash, key: &Point, bases: &[Point], points: &[Point]) -> Hash {
    let mut hasher = Hasher::new("shares");
    hasher.hash(context).fixed(&key.0).u64(bases.len() as u64);
    for point in bases.iter().chain(points) {
        hasher.fixed(&point.0);
    }
    hasher.finish()
}

/// The sum of the points under the statement's weights.
fn fold(statement: &Hash, points: &[RistrettoPoint]) -> RistrettoPoint {
    let weights = Hasher::new("shares-weights").hash(statement).weights();
    let weights: Vec<_> = weights.take(points.len()).collect();
    RistrettoPoint::vartime_multiscalar_mul(weights, points)
}

/// Several holders' points for the same bases, with the Lagrange weights that combine them.
pub(crate) struct Quorum<'a> {
    shares: &'a [(u16, &'a [Point])],
    weights: Vec<Scalar>,
}

impl<'a> Quorum<'a> {
    /// `None` unless there are holders, all different, with `length` points each.
    pub(crate) fn new(shares: &'a [(u16, &'a [Point])], length: usize) -> Option<Self> {
        if shares.len() > MAX_GROUP_MEMBERS || shares.iter().any(|(_, own)| own.len() != length) {
            return None;
        }
        let indices: Vec<_> = shares.iter().map(|(index, _)| *index).collect();
        let weights = Ristretto::lagrange(&indices)?;
        let weights = weights.iter().map(|weight| Number(*Ristretto::write_scalar(weight)).open());
        Some(Self { shares, weights: weights.collect::<Option<_>>()? })
    }

    /// The group's secret times the base at `position`. The time depends on the weights, which are
    /// public, and not on the points.
    pub(crate) fn product(&self, position: usize) -> Option<RistrettoPoint> {
        let points = self.shares.iter().map(|(_, points)| points.get(position)?.open());
        RistrettoPoint::optional_multiscalar_mul(&self.weights, points)
    }

    /// Only for shares that are on the log.
    pub(crate) fn open(self) -> Option<PublicQuorum> {
        let shares = self.shares.iter().map(|(_, points)| memo::open(points, Use::Last));
        Some(PublicQuorum { shares: shares.collect::<Option<_>>()?, weights: self.weights })
    }
}

/// A [`Quorum`] whose points are decoded.
pub(crate) struct PublicQuorum {
    shares: Vec<Run>,
    weights: Vec<Scalar>,
}

impl PublicQuorum {
    /// As [`Quorum::product`], plus the product `extra`.
    pub(crate) fn product(
        &self,
        position: usize,
        extra: Option<(Scalar, RistrettoPoint)>,
    ) -> Option<RistrettoPoint> {
        let (scalar, point) = extra.unzip();
        let points = self.shares.iter().map(|points| points.get(position).copied());
        RistrettoPoint::optional_multiscalar_mul(
            self.weights.iter().chain(&scalar),
            points.chain(point.map(Some)),
        )
    }
}

/// The group's secret times each base, from the verified points of at least t different holders.
/// Fewer holders give wrong points. `None` if the lists do not fit together or do not decode.
pub fn combine(shares: &[(u16, &[Point])]) -> Option<Vec<Point>> {
    let length = shares.first()?.1.len();
    let quorum = Quorum::new(shares, length)?;
    (0..length).into_par_iter().map(|position| Some(quorum.product(position)?.into())).collect()
}

/// A point whose discrete logarithm nobody knows.
pub fn hash_to_point(hasher: &Hasher) -> Point {
    hasher.point().into()
}

#[cfg(test)]
mod tests;
