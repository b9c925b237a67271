//! What the curve operations of one ballot cost with nothing around them.
//!
//! The counts are for a sheet of one line, three groups of key holders and one identity key. Each
//! point on the log is decoded once, and each sum is a long one. The prices are the curve library's
//! own, in this run. Hashing, arithmetic on scalars and the store count for nothing.

use std::hint::black_box;

use curve25519_dalek::traits::VartimeMultiscalarMul;
use curve25519_dalek::{RistrettoPoint, Scalar};
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use rustix::time::ClockId;

use crate::table::Table;
use crate::usage::seconds;

/// Operations timed at once, and the terms of a long sum.
const BATCH: usize = 1024;
const REPEATS: usize = 9;

struct Operation {
    name: &'static str,
    per_ballot: usize,
    each_us: f64,
}

/// `t` instances decrypt and, if `shuffled`, shuffle.
pub fn ms_per_ballot(table: &mut Table, shuffled: bool, t: usize) -> f64 {
    let mut total_us = 0.0;
    for Operation { name, per_ballot, each_us } in operations(shuffled, t) {
        table.put(format!("Times to {name}"), per_ballot as f64);
        table.put(format!("µs to {name}"), each_us);
        total_us += per_ballot as f64 * each_us;
    }
    total_us / 1e3
}

fn operations(shuffled: bool, t: usize) -> Vec<Operation> {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let points: Vec<_> = (0..BATCH).map(|_| RistrettoPoint::random(&mut rng)).collect();
    let long: Vec<Scalar> = (0..BATCH).map(|_| Scalar::random(&mut rng)).collect();
    let half = |_| Scalar::from(u128::from(rng.next_u64()) << 64 | u128::from(rng.next_u64()));
    let short: Vec<Scalar> = (0..BATCH).map(half).collect();
    let encoded: Vec<_> = points.iter().map(RistrettoPoint::compress).collect();

    let (mixes, layers) = if shuffled { (t, 0) } else { (0, 2) };
    // A shuffled line has a second point, and the members' secrets join the sum that opens it.
    let extra = usize::from(shuffled);
    let sum = |scalars: &[Scalar], points: &[RistrettoPoint]| {
        RistrettoPoint::vartime_multiscalar_mul(scalars, points)
    };
    let times = |at: usize| {
        RistrettoPoint::vartime_double_scalar_mul_basepoint(&long[at], &points[at], &Scalar::ZERO)
    };
    let opening = |_| sum(&long[..t + extra], &points[..t + extra]);
    vec![
        // Two keys, two signatures, the sheet and its proof, five per shuffle, and each share.
        price("decode a point", 6 + extra + 5 * mixes + t, each(|at| encoded[at].decompress())),
        // Two signatures, the sheet's proof, and each shuffle.
        price("add a term to a sum", 3 + 7 * mixes, || sum(&long, &points)),
        // The same, and two for each share.
        price("add one with a 128-bit weight", 3 + mixes + 2 * t, || sum(&short, &points)),
        // The order of two keys, and the members' layers.
        price("multiply a point", 2 + layers, each(times)),
        price("combine the shares", 1, each(opening)),
        price("encode a point", 1 + layers, each(|at| points[at].compress())),
        price(
            "hash to a point",
            extra,
            each(|at| RistrettoPoint::from_uniform_bytes(&[at as u8; 64])),
        ),
    ]
}

fn each<T>(operation: impl Fn(usize) -> T) -> impl Fn() {
    move || (0..BATCH).for_each(|at| drop(black_box(operation(black_box(at)))))
}

/// Takes the median CPU time of `batch`, which does [`BATCH`] operations.
fn price<T>(name: &'static str, per_ballot: usize, batch: impl Fn() -> T) -> Operation {
    let mut times = [0.0; REPEATS].map(|_: f64| {
        let start = seconds(ClockId::ThreadCPUTime);
        black_box(batch());
        seconds(ClockId::ThreadCPUTime) - start
    });
    times.sort_by(f64::total_cmp);
    Operation { name, per_ballot, each_us: times[REPEATS / 2] * 1e6 / BATCH as f64 }
}
