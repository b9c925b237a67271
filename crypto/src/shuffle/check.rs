//! Checks a proof one part at a time.
//!
//! Only the chain equations are batched, within a part, once all their values are known. Each
//! equation that sums over all rows keeps a balance of its own: weights that merged them would be
//! known to the mixer before it had sent its last responses.

use bincode::{Decode, Encode};
use curve25519_dalek::constants::RISTRETTO_BASEPOINT_POINT;
use curve25519_dalek::traits::{IsIdentity, VartimeMultiscalarMul};
use curve25519_dalek::{RistrettoPoint, Scalar};
use rayon::prelude::*;

use super::{
    ColumnProof, Part, RowProof, ShuffleError, Start, Statement, close_pair, open_pair, transcript,
};
use crate::elgamal::{Ciphertext, open_sides};
use crate::limits::MAX_LINES;
use crate::memo::Use;
use crate::{Hash, List, Number, Point};

/// Below this many terms, splitting a multiscalar multiplication wastes more than it gains.
const LEAST_TERMS: usize = 256;

/// How far a proof has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Progress {
    /// Nothing is wrong so far. That says nothing yet about the outputs, even this part's.
    More,
    /// The whole proof holds: the parts' outputs are a shuffle of the inputs.
    Complete,
}

/// The state between two parts: 398 bytes, and 64 for each column, however many rows there are.
///
/// Decode only a state that this node stored itself. Whoever writes one decides what it accepts.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Checker {
    statement: Statement,
    next_part: u32,
    claimed: Hashes,
    running: Hashes,
    challenge: Number,
    /// ĉ of the last row seen; H at first.
    link: Point,
    /// The product of the u_i so far.
    product: Number,
    /// For t1, t2 and t3: the equation's terms so far, less the t-value. Each must end at zero.
    balances: [Point; 3],
    /// The same for each column's t4.
    columns: List<Ciphertext, MAX_LINES>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
struct Hashes {
    rows: Hash,
    chain: Hash,
}

/// A decoded [`RowProof`], with what the row's number gives.
struct Row {
    c: RistrettoPoint,
    c_hat: RistrettoPoint,
    t_hat: RistrettoPoint,
    s_hat: Scalar,
    s_tilde: Scalar,
    generator: RistrettoPoint,
    u: Scalar,
}

impl Checker {
    /// Begins to check the proof that `start` opens.
    pub fn new(statement: Statement, start: Start) -> Result<Self, ShuffleError> {
        let key = statement.open()?;
        if start.columns.len() != usize::from(statement.width) {
            return Err(ShuffleError::MalformedStart);
        }
        let balance = |s: Number, t: Point| {
            let balance = s.open().zip(t.open()).map(|(s, t)| RistrettoPoint::mul_base(&s) - t);
            balance.map(Point::from).ok_or(ShuffleError::MalformedStart)
        };
        let balances = [
            balance(start.s1, start.t1)?,
            balance(start.s2, start.t2)?,
            balance(start.s3, start.t3)?,
        ];
        let column = |column: &ColumnProof| {
            let (s, [a, b]) = (-column.s4.open()?, open_pair(&column.t4)?);
            Some(close_pair(&[RistrettoPoint::mul_base(&s) - a, s * key - b]))
        };
        let columns: Option<Vec<_>> = start.columns.par_iter().map(column).collect();
        let columns = columns.and_then(|columns| List::new(columns).ok());
        Ok(Self {
            next_part: 0,
            claimed: Hashes { rows: start.rows_hash, chain: start.chain_hash },
            running: Hashes {
                rows: transcript::statement_hash(&statement),
                chain: start.rows_hash,
            },
            challenge: transcript::challenge(&statement, &start).into(),
            link: (*transcript::CHAIN_BASE).into(),
            product: Scalar::ONE.into(),
            balances,
            columns: columns.ok_or(ShuffleError::MalformedStart)?,
            statement,
        })
    }

    /// What is being proved.
    pub fn statement(&self) -> &Statement {
        &self.statement
    }

    /// The part that [`Self::check`] expects, from zero; the number of parts once complete.
    pub fn next_part(&self) -> u32 {
        self.next_part
    }

    /// Checks the next part. `inputs` are the input rows of [`Statement::part_range`].
    ///
    /// An error leaves the checker as it was.
    pub fn check(&mut self, inputs: &[Ciphertext], part: &Part) -> Result<Progress, ShuffleError> {
        let next = self.advance(inputs, part)?;
        let complete = next.next_part == next.statement.parts();
        if complete {
            next.conclude()?;
        }
        *self = next;
        Ok(if complete { Progress::Complete } else { Progress::More })
    }

    /// The state after `part`, if it is well formed and its chain equations hold.
    fn advance(&self, inputs: &[Ciphertext], part: &Part) -> Result<Self, ShuffleError> {
        let width = usize::from(self.statement.width);
        if self.statement.open().is_err() || self.columns.len() != width {
            return Err(ShuffleError::Damaged);
        }
        let range = self.statement.part_range(self.next_part);
        if range.is_empty() {
            return Err(ShuffleError::ExtraPart);
        }
        self.statement.expect_inputs(range.end - range.start, inputs)?;
        let malformed = ShuffleError::MalformedPart { part: self.next_part };
        if part.rows.len() != range.len() || part.outputs.len() != inputs.len() {
            return Err(malformed);
        }

        let before = open_sides(inputs, Use::Last);
        let before = before.ok_or_else(|| self.statement.bad_input(range.start, inputs))?;
        let after = open_sides(&part.outputs, Use::Again).ok_or(malformed)?;
        let generators = stored(transcript::generators(range.clone()))?;
        let rows = part.rows.par_iter().zip(range).zip(generators.par_iter());
        let rows = rows.map(|((row, i), generator)| self.open_row(row, i as usize, *generator));
        let rows = rows.collect::<Option<Vec<_>>>().ok_or(malformed)?;

        let commitments = part.rows.iter().map(|row| row.c);
        let links = part.rows.iter().map(|row| [row.c_hat, row.t_hat]);
        let running = Hashes {
            rows: transcript::extend_rows(&self.running.rows, inputs, &part.outputs, commitments),
            chain: transcript::extend_chain(&self.running.chain, links),
        };
        let challenge = stored(self.challenge.open())?;
        let weights = transcript::weights(&running.chain, &challenge, &part.rows);
        let link = stored(self.link.open())?;

        // The equations for t3 and t4 all have the terms x·u_i·(input side) + s̃_i·(output side).
        let scalars: Vec<_> =
            rows.iter().flat_map(|row| [challenge * row.u, row.s_tilde]).collect();
        let column = |(k, balance): (usize, &Ciphertext)| {
            let [a, b] = open_pair(balance)?;
            let side = |side: usize| {
                public_sum(&scalars, |n| [&before, &after][n % 2][side][n / 2 * width + k])
            };
            let (more_a, more_b) = rayon::join(|| side(0), || side(1));
            Some(close_pair(&[a + more_a, b + more_b]))
        };
        let ((chain_holds, more3), columns) = rayon::join(
            || {
                rayon::join(
                    || chain_holds(link, &rows, &challenge, &weights),
                    || public_sum(&scalars, |n| [rows[n / 2].c, rows[n / 2].generator][n % 2]),
                )
            },
            || self.columns.par_iter().enumerate().map(column).collect::<Option<Vec<_>>>(),
        );
        if !chain_holds {
            return Err(ShuffleError::Chain { part: self.next_part });
        }
        let more1 =
            challenge * rows.iter().map(|row| row.c - row.generator).sum::<RistrettoPoint>();
        let product =
            stored(self.product.open())? * rows.iter().map(|row| row.u).product::<Scalar>();
        let [balance1, balance2, balance3] = self.balances;
        Ok(Self {
            next_part: self.next_part + 1,
            running,
            link: part.rows.last().ok_or(malformed)?.c_hat,
            product: product.into(),
            balances: [
                (stored(balance1.open())? + more1).into(),
                balance2,
                (stored(balance3.open())? + more3).into(),
            ],
            columns: stored(columns.and_then(|columns| List::new(columns).ok()))?,
            ..*self
        })
    }

    fn open_row(&self, row: &RowProof, index: usize, generator: RistrettoPoint) -> Option<Row> {
        Some(Row {
            c: row.c.open()?,
            c_hat: row.c_hat.open()?,
            t_hat: row.t_hat.open()?,
            s_hat: row.s_hat.open()?,
            s_tilde: row.s_tilde.open()?,
            generator,
            u: transcript::row_challenge(&self.claimed.rows, index),
        })
    }

    /// After the last part: the claims were true, and the summed equations hold.
    fn conclude(&self) -> Result<(), ShuffleError> {
        if self.running.rows != self.claimed.rows {
            return Err(ShuffleError::RowsClaim);
        }
        if self.running.chain != self.claimed.chain {
            return Err(ShuffleError::ChainClaim);
        }
        let [balance1, balance2, balance3] = self.balances;
        let end =
            stored(self.link.open())? - stored(self.product.open())? * *transcript::CHAIN_BASE;
        let balance2 = stored(balance2.open())? + stored(self.challenge.open())? * end;
        if [balance1, balance2.into(), balance3] != [Point::default(); 3] {
            return Err(ShuffleError::Permutation);
        }
        let mut columns = self.columns.iter().zip(0..self.statement.width);
        match columns.find(|(balance, _)| **balance != Ciphertext::default()) {
            Some((_, column)) => Err(ShuffleError::Reencryption { column }),
            None => Ok(()),
        }
    }
}

fn stored<T>(value: Option<T>) -> Result<T, ShuffleError> {
    value.ok_or(ShuffleError::Damaged)
}

/// Whether the weighted sum of x·ĉ_i + ŝ_i·G + s̃_i·ĉ_(i−1) − t̂_i over `rows` is zero.
///
/// A link is in two neighbouring equations, and gets one term for both. The t̂_i are negated in
/// place of their weights, which so stay half as long as other scalars.
fn chain_holds(link: RistrettoPoint, rows: &[Row], challenge: &Scalar, weights: &[Scalar]) -> bool {
    let mut scalars = Vec::with_capacity(2 * rows.len() + 2);
    let mut points = Vec::with_capacity(2 * rows.len() + 2);
    let (mut link, mut carried, mut base) = (link, Scalar::ZERO, Scalar::ZERO);
    for (row, weight) in rows.iter().zip(weights) {
        scalars.extend([carried + weight * row.s_tilde, *weight]);
        points.extend([link, -row.t_hat]);
        base += weight * row.s_hat;
        (link, carried) = (row.c_hat, weight * challenge);
    }
    scalars.extend([carried, base]);
    points.extend([link, RISTRETTO_BASEPOINT_POINT]);
    public_sum(&scalars, |n| points[n]).is_identity()
}

/// Σ scalars[n]·point(n), in variable time.
///
/// A part has at least four such sums to work on at once, and long ones cost less per term, so
/// each is split only as far as the cores need.
fn public_sum(
    scalars: &[Scalar],
    point: impl Fn(usize) -> RistrettoPoint + Sync,
) -> RistrettoPoint {
    let size = scalars.len().div_ceil(rayon::current_num_threads().div_ceil(4)).max(LEAST_TERMS);
    let pieces = scalars.par_chunks(size).enumerate().map(|(piece, scalars)| {
        let first = piece * size;
        RistrettoPoint::vartime_multiscalar_mul(scalars, (first..first + scalars.len()).map(&point))
    });
    pieces.sum()
}
