//! Votes without their signatures, small enough to be part of millions of states.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::BitOr;

use electt_wire::Step;

use crate::{MAX_ROUNDS, NEIGHBOURS};

pub const STEPS: [Step; 3] = [Step::Propose, Step::Prevote, Step::Precommit];

/// What a vote is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Nil,
    A,
    B,
    Invalid,
}

impl Value {
    pub const ALL: [Self; 4] = [Self::Nil, Self::A, Self::B, Self::Invalid];
    pub const BLOCKS: [Self; 3] = [Self::A, Self::B, Self::Invalid];

    /// The block that an honest proposer's host builds.
    pub fn fresh(round: u8) -> Self {
        if round.is_multiple_of(2) { Self::A } else { Self::B }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["nil", "A", "B", "the invalid block"][*self as usize])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Vote {
    pub round: u8,
    pub step: Step,
    pub value: Value,
    pub signer: u8,
}

impl Hash for Vote {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.round, self.step as u8, self.value, self.signer).hash(state);
    }
}

/// For each round and step, four bits for each signer: one for each value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Votes([u64; MAX_ROUNDS as usize]);

const STEP_BITS: u32 = 4 * NEIGHBOURS as u32;
const PROPOSALS: u64 = 0xffff;
const NILS: u64 = 0x1111_1111_1111;

impl Votes {
    pub fn with(mut self, Vote { round, step, value, signer }: Vote) -> Self {
        let bit = step as u32 * STEP_BITS + u32::from(signer) * 4 + value as u32;
        self.0[usize::from(round)] |= 1 << bit;
        self
    }

    pub fn iter(self) -> impl Iterator<Item = Vote> {
        (0..MAX_ROUNDS).flat_map(move |round| {
            let mut bits = self.0[usize::from(round)];
            std::iter::from_fn(move || {
                let bit = (bits != 0).then(|| bits.trailing_zeros())?;
                bits &= bits - 1;
                let (step, value) =
                    (STEPS[(bit / STEP_BITS) as usize], Value::ALL[bit as usize % 4]);
                Some(Vote { round, step, value, signer: (bit % STEP_BITS / 4) as u8 })
            })
        })
    }

    /// The votes of one round and step, and every proposal.
    pub fn and_proposals(self, round: u8, step: Step) -> Self {
        let (mut kept, round) = (self.0.map(|bits| bits & PROPOSALS), usize::from(round));
        kept[round] |= self.0[round] & PROPOSALS << (step as u32 * STEP_BITS);
        Self(kept)
    }

    pub fn without_nils_before(mut self, round: u8) -> Self {
        self.0.iter_mut().take(round.into()).for_each(|bits| *bits &= !NILS);
        self
    }

    /// Whether anybody has two votes in one round and step.
    pub fn conflict(self) -> bool {
        self.0.iter().any(|bits| {
            let [nil, a, b, invalid] = [0, 1, 2, 3].map(|value| bits >> value & NILS);
            nil & a | b & invalid | (nil | a) & (b | invalid) != 0
        })
    }
}

impl BitOr for Votes {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|round| self.0[round] | other.0[round]))
    }
}

impl FromIterator<Vote> for Votes {
    fn from_iter<I: IntoIterator<Item = Vote>>(votes: I) -> Self {
        votes.into_iter().fold(Self::default(), Self::with)
    }
}

/// As in `round 0 prevote for A by 1 and 3`.
impl fmt::Display for Votes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut votes: Vec<Vote> = self.iter().collect();
        votes.sort_unstable();
        let alike = |a: &Vote, b: &Vote| *a == Vote { signer: a.signer, ..*b };
        let group = |votes: &[Vote]| {
            let Vote { round, step, value, .. } = votes[0];
            let kind = ["proposal of", "prevote for", "precommit for"][step as usize];
            let signers: Vec<_> = votes.iter().map(|vote| vote.signer.to_string()).collect();
            format!("round {round} {kind} {value} by {}", signers.join(" and "))
        };
        f.write_str(&votes.chunk_by(alike).map(group).collect::<Vec<_>>().join(", "))
    }
}
