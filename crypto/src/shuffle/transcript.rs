//! Every public hash of the proof, shared by the prover and the checker.
//!
//! The statement fixes the length of each list hashed here, and its hash comes first in every
//! chain, so the lists carry no lengths of their own.

use std::ops::Range;
use std::sync::LazyLock;

use curve25519_dalek::{RistrettoPoint, Scalar};
use rayon::prelude::*;

use super::{RowProof, Start, Statement};
use crate::elgamal::Ciphertext;
use crate::memo::{self, Run, Use};
use crate::{Hash, Hasher, Point};

/// H, the link before the first of the commitment chain.
pub(super) static CHAIN_BASE: LazyLock<RistrettoPoint> =
    LazyLock::new(|| Hasher::new("shuffle/chain-base").point());

/// H_i. Whoever knew a relation between these, H and G could prove a false shuffle.
pub(super) fn generator(row: usize) -> RistrettoPoint {
    Hasher::new("shuffle/generator").u64(row as u64).point()
}

/// The generators of a part. Every shuffle has the same ones.
pub(super) fn generators(rows: Range<u32>) -> Option<Run> {
    let name = Hasher::new("memo-generators").u64(rows.start.into()).u64(rows.end.into()).finish();
    let make = || Some(rows.into_par_iter().map(|row| generator(row as usize)).collect());
    memo::recall(name, Use::Again, make)
}

/// The value of the first running hash before any part.
pub(super) fn statement_hash(statement: &Statement) -> Hash {
    Hasher::new("shuffle/statement")
        .hash(&statement.context)
        .fixed(&statement.key.0)
        .u64(statement.rows.into())
        .u64(statement.width.into())
        .finish()
}

pub(super) fn add_ciphertexts(hasher: &mut Hasher, ciphertexts: &[Ciphertext]) {
    for ciphertext in ciphertexts {
        hasher.fixed(&ciphertext.a.0).fixed(&ciphertext.b.0);
    }
}

/// Extends the first running hash by one part.
pub(super) fn extend_rows(
    running: &Hash,
    inputs: &[Ciphertext],
    outputs: &[Ciphertext],
    commitments: impl Iterator<Item = Point>,
) -> Hash {
    let mut hasher = Hasher::new("shuffle/rows");
    hasher.hash(running);
    add_ciphertexts(&mut hasher, inputs);
    add_ciphertexts(&mut hasher, outputs);
    for commitment in commitments {
        hasher.fixed(&commitment.0);
    }
    hasher.finish()
}

/// u_i.
pub(super) fn row_challenge(rows_hash: &Hash, row: usize) -> Scalar {
    Hasher::new("shuffle/row-challenge").hash(rows_hash).u64(row as u64).scalar()
}

/// Extends the second running hash by one part's (ĉ_i, t̂_i).
pub(super) fn extend_chain(running: &Hash, links: impl Iterator<Item = [Point; 2]>) -> Hash {
    let mut hasher = Hasher::new("shuffle/chain");
    hasher.hash(running);
    for point in links.flatten() {
        hasher.fixed(&point.0);
    }
    hasher.finish()
}

/// x, from all of `start` but its responses.
///
/// True claims already cover the statement. Hashing it again makes a proof for another statement
/// fail at its first part, not its last.
pub(super) fn challenge(statement: &Statement, start: &Start) -> Scalar {
    let mut hasher = Hasher::new("shuffle/challenge");
    hasher.hash(&statement_hash(statement)).hash(&start.rows_hash).hash(&start.chain_hash);
    hasher.fixed(&start.t1.0).fixed(&start.t2.0).fixed(&start.t3.0);
    for column in &start.columns {
        hasher.fixed(&column.t4.a.0).fixed(&column.t4.b.0);
    }
    hasher.scalar()
}

/// The weights that batch one part's chain equations.
///
/// `running` is the second running hash with this part in it. Along with the challenge and the
/// responses, that is every value in the equations, so none can be chosen to fit the weights.
pub(super) fn weights(running: &Hash, challenge: &Scalar, rows: &[RowProof]) -> Vec<Scalar> {
    let mut hasher = Hasher::new("shuffle/weights");
    hasher.hash(running).fixed(challenge.as_bytes());
    for row in rows {
        hasher.fixed(&row.s_hat.0).fixed(&row.s_tilde.0);
    }
    hasher.weights().take(rows.len()).collect()
}
