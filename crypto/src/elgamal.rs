//! ElGamal ciphertexts on ristretto255, and the lines that they carry.
//!
//! A line is the middle 30 bytes of a point's encoding, so reading it back costs one compression.
//! About a quarter of all byte strings are points, so a counter in the two outer bytes is raised
//! until the string is one.

use bincode::{Decode, Encode};
use curve25519_dalek::ristretto::CompressedRistretto;
use curve25519_dalek::traits::IsIdentity;
use curve25519_dalek::{RistrettoPoint, Scalar};
use rayon::prelude::*;
use zeroize::Zeroizing;

use crate::memo::{self, Run, Use};
use crate::threshold::Quorum;
use crate::{Number, Point};

pub const LINE_BYTES: usize = 30;

/// What one ciphertext carries. All zeros is the identity, and serves as padding.
pub type Line = [u8; LINE_BYTES];

/// (r·G, M + r·K) for the line M under the key K.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Encode, Decode)]
pub struct Ciphertext {
    pub a: Point,
    pub b: Point,
}

/// The counter has 7 bits in each outer byte: an encoding is even, and below 2^255.
const COUNTERS: u32 = 1 << 14;
/// Counters tried together for a secret line.
const SECRET_ROUND: u32 = 16;

fn candidate(line: &Line, counter: u32) -> Option<RistrettoPoint> {
    let mut encoding = Zeroizing::new(CompressedRistretto([0; 32]));
    encoding.0[0] = (counter << 1) as u8;
    encoding.0[1..=LINE_BYTES].copy_from_slice(line);
    encoding.0[31] = (counter >> 7) as u8;
    encoding.decompress()
}

/// The point with the lowest counter, trying `round` counters at a time without stopping early.
fn embed(line: &Line, round: u32) -> Option<RistrettoPoint> {
    (0..COUNTERS).step_by(round as usize).find_map(|first| {
        let is_point = |step| u32::from(candidate(line, first + step).is_some()) << step;
        let found: u32 = (0..round).map(is_point).sum();
        if found == 0 { None } else { candidate(line, first + found.trailing_zeros()) }
    })
}

/// The point of a secret line.
///
/// 99 lines in 100 take one round, and so the same time. What still leaks: that a line is one of the
/// others and, to code that watches this core's branches, which of the tries were points.
pub(crate) fn embed_secret(line: &Line) -> Option<Zeroizing<RistrettoPoint>> {
    embed(line, SECRET_ROUND).map(Zeroizing::new)
}

/// The key under which lines are encrypted. `None` if a key or the sum is invalid or the identity.
pub fn sum_keys(keys: &[Point]) -> Option<Point> {
    let sum: RistrettoPoint = keys.iter().map(Point::open_key).sum::<Option<_>>()?;
    (!sum.is_identity()).then(|| sum.into())
}

/// A public line as a ciphertext with zero randomness, under any key.
pub fn public_line(line: &Line) -> Option<Ciphertext> {
    Some(Ciphertext { a: Point::default(), b: embed(line, 1)?.into() })
}

/// Decrypts under a sum of keys, given the `exposed` secrets of all but one, and for that one the
/// verified shares of each `a` from at least t holders.
///
/// Every point is some line, so nonsense comes out as a line too. `None` if the lists do not fit
/// together or do not decode.
pub fn decrypt(
    ciphertexts: &[Ciphertext],
    exposed: &[Number],
    shares: &[(u16, &[Point])],
) -> Option<Vec<Line>> {
    let exposed: Scalar = exposed.iter().map(Number::open).sum::<Option<_>>()?;
    let quorum = Quorum::new(shares, ciphertexts.len())?.open()?;
    let [a, b] = open_sides(ciphertexts, Use::Last)?;
    let line = |position: usize| {
        let point = b[position] - quorum.product(position, Some((exposed, a[position])))?;
        let [_, line @ .., _] = point.compress().0;
        Some(line)
    };
    (0..ciphertexts.len()).into_par_iter().map(line).collect()
}

/// Every `a`, and every `b`. `None` if one does not decode.
pub(crate) fn open_sides(ciphertexts: &[Ciphertext], wanted: Use) -> Option<[Run; 2]> {
    let (a, b): (Vec<Point>, Vec<Point>) = ciphertexts.iter().map(|both| (both.a, both.b)).unzip();
    Some([memo::open(&a, wanted)?, memo::open(&b, wanted)?])
}
