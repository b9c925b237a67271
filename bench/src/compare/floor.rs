//! What the curve operations of one ballot or entry cost with nothing around them.
//!
//! Each point on the log is decoded once, and each sum is a long one. The prices are the curve
//! library's own, in this run. Hashing, arithmetic on scalars and the store count for nothing.

use std::hint::black_box;

use curve25519_dalek::ristretto::CompressedRistretto;
use curve25519_dalek::traits::VartimeMultiscalarMul;
use curve25519_dalek::{RistrettoPoint, Scalar};
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use rustix::time::ClockId;

use crate::table::Table;
use crate::usage::seconds;

/// Operations timed at once, and the terms of a long sum.
const BATCH: usize = 1024;
const ROUNDS: usize = 9;

#[derive(Clone, Copy)]
enum Operation {
    Decode,
    Term,
    ShortTerm,
    Multiply,
    /// A sum of this many products.
    Combine(usize),
    Encode,
    Hash,
}

impl Operation {
    fn name(self) -> &'static str {
        match self {
            Self::Decode => "decode a point",
            Self::Term => "add a term to a sum",
            Self::ShortTerm => "add one with a 128-bit weight",
            Self::Multiply => "multiply a point",
            Self::Combine(_) => "combine the shares",
            Self::Encode => "encode a point",
            Self::Hash => "hash to a point",
        }
    }
}

/// For a sheet of one line, three groups of key holders and one identity key. `t` instances
/// decrypt and, if `shuffled`, shuffle.
pub fn ms_per_ballot(table: &mut Table, shuffled: bool, t: usize) -> f64 {
    let (mixes, layers) = if shuffled { (t, 0) } else { (0, 2) };
    // A shuffled line has a second point, and the members' secrets join the sum that opens it.
    let extra = usize::from(shuffled);
    let counts = [
        // Two keys, two signatures, the sheet and its proof, five per shuffle, and each share.
        (Operation::Decode, 6 + extra + 5 * mixes + t),
        // Two signatures, the sheet's proof, and each shuffle.
        (Operation::Term, 3 + 7 * mixes),
        // The same, and two for each share.
        (Operation::ShortTerm, 3 + mixes + 2 * t),
        // The order of two keys, and the members' layers.
        (Operation::Multiply, 2 + layers),
        (Operation::Combine(t + extra), 1),
        (Operation::Encode, 1 + layers),
        (Operation::Hash, extra),
    ];
    total_ms(table, &counts)
}

/// For one node: a signature, and the order of a voter's key.
pub fn ms_per_entry(table: &mut Table) -> f64 {
    use Operation::{Decode, Multiply, ShortTerm, Term};
    total_ms(table, &[(Decode, 3), (Term, 1), (ShortTerm, 1), (Multiply, 1)])
}

fn total_ms(table: &mut Table, counts: &[(Operation, usize)]) -> f64 {
    // A shared machine has slow moments, which would raise the floor and flatter the ratio. So the
    // operations take turns, and each is priced at its quickest.
    let (operands, mut prices_us) = (Operands::new(), vec![f64::INFINITY; counts.len()]);
    for _ in 0..ROUNDS {
        for ((operation, _), price_us) in counts.iter().zip(&mut prices_us) {
            let start = seconds(ClockId::ThreadCPUTime);
            operands.run(*operation);
            *price_us =
                price_us.min((seconds(ClockId::ThreadCPUTime) - start) * 1e6 / BATCH as f64);
        }
    }
    let mut total_us = 0.0;
    for ((operation, count), price_us) in counts.iter().zip(prices_us) {
        table.put(format!("Times to {}", operation.name()), *count as f64);
        table.put(format!("µs to {}", operation.name()), price_us);
        total_us += *count as f64 * price_us;
    }
    total_us / 1e3
}

struct Operands {
    points: Vec<RistrettoPoint>,
    encoded: Vec<CompressedRistretto>,
    long: Vec<Scalar>,
    short: Vec<Scalar>,
}

impl Operands {
    fn new() -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let points: Vec<_> = (0..BATCH).map(|_| RistrettoPoint::random(&mut rng)).collect();
        let long = (0..BATCH).map(|_| Scalar::random(&mut rng)).collect();
        let half = |_| Scalar::from(u128::from(rng.next_u64()) << 64 | u128::from(rng.next_u64()));
        let short = (0..BATCH).map(half).collect();
        Self { encoded: points.iter().map(RistrettoPoint::compress).collect(), points, long, short }
    }

    /// Does it [`BATCH`] times.
    fn run(&self, operation: Operation) {
        let Self { points, encoded, long, short } = self;
        let sum = |scalars: &[Scalar]| {
            black_box(RistrettoPoint::vartime_multiscalar_mul(scalars, &points[..scalars.len()]));
        };
        match operation {
            Operation::Decode => each(|at| encoded[at].decompress()),
            Operation::Term => sum(long),
            Operation::ShortTerm => sum(short),
            Operation::Multiply => each(|at| {
                let zero = &Scalar::ZERO;
                RistrettoPoint::vartime_double_scalar_mul_basepoint(&long[at], &points[at], zero)
            }),
            Operation::Combine(terms) => each(|_| sum(&long[..terms])),
            Operation::Encode => each(|at| points[at].compress()),
            Operation::Hash => each(|at| RistrettoPoint::from_uniform_bytes(&[at as u8; 64])),
        }
    }
}

fn each<T>(operation: impl Fn(usize) -> T) {
    (0..BATCH).for_each(|at| drop(black_box(operation(black_box(at)))));
}
