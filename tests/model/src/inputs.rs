//! Which packets the search offers a node: the *groups* of the crate's description.

use std::fmt;

use electt_wire::Step;

use crate::NEIGHBOURS;
use crate::votes::{STEPS, Value, Vote, Votes};

/// What happens to a node at the start of a move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    /// A packet. If it is empty, only time passes.
    Packet(Option<Vote>, Votes),
    /// The host has built the block that the node asked for.
    Block,
    Restart,
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Packet(None, votes) if votes == Votes::default() => f.write_str("waits"),
            Self::Packet(proposal, votes) => {
                write!(f, "receives {}", proposal.into_iter().fold(votes, Votes::with))
            }
            Self::Block => f.write_str("builds a block"),
            Self::Restart => f.write_str("crashes and restarts"),
        }
    }
}

/// All that decides which inputs a node can get for one round and step.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Offer {
    pub liar: u8,
    pub rounds: u8,
    pub round: u8,
    /// An index into [`STEPS`].
    pub step: u8,
    /// What honest nodes have sent in that round and step, and their proposals of any round.
    pub sent: Votes,
}

impl Offer {
    /// The inputs for the node in `seat`, which is in round `current`.
    pub fn inputs(&self, seat: u8, current: u8) -> Vec<Input> {
        let (round, step) = (self.round, STEPS[usize::from(self.step)]);
        let lie = |round, step, value| Vote { round, step, value, signer: self.liar };
        let (mut proposals, mut honest): (Vec<Vote>, Vec<Vote>) =
            self.sent.iter().partition(|vote| vote.step == Step::Propose);
        if step == Step::Propose {
            proposals.retain(|proposal| proposal.round == round);
            // Out of turn too.
            proposals.extend(Value::BLOCKS.map(|value| lie(round, step, value)));
            let alone = [None].into_iter().chain(proposals.into_iter().map(Some));
            let packets = alone.map(|proposal| Input::Packet(proposal, Votes::default()));
            return packets.chain([Input::Block]).collect();
        }
        for turn in (0..self.rounds).filter(|round| round % NEIGHBOURS == self.liar) {
            proposals.extend(Value::BLOCKS.map(|value| lie(turn, Step::Propose, value)));
        }
        // A node still holds its own votes of the current round.
        honest.retain(|vote| vote.signer != seat || round != current);

        let mut inputs = Vec::new();
        for subset in 0..1_u32 << honest.len() {
            let chosen = (0..).zip(&honest).filter(|(place, _)| subset >> place & 1 == 1);
            let chosen: Votes = chosen.map(|(_, vote)| *vote).collect();
            let with = |value| chosen.with(lie(round, step, value));
            for value in Value::ALL {
                if chosen.iter().all(|vote| vote.value == value) {
                    let of_block = proposals.iter().filter(|proposal| proposal.value == value);
                    let carried = [None].into_iter().chain(of_block.copied().map(Some));
                    inputs.extend(carried.map(|proposal| Input::Packet(proposal, with(value))));
                } else if round == current && matches!(value, Value::Nil | Value::A) {
                    inputs.push(Input::Packet(None, with(value)));
                }
            }
            if round == current && subset.count_ones() <= 1 {
                inputs.push(Input::Packet(None, with(Value::Nil) | with(Value::A)));
            }
        }
        inputs
    }
}
