//! The schedule that only Tendermint's lock survives, and that chance almost never finds.
//!
//! In round 0 the next round's proposer is kept from the block, and one node's precommit from all
//! others. So that node alone commits, and is at once cut off. The rest go on to a round whose
//! proposer offers another block, and only their locks make them refuse it.

use electt_consensus::Packet;
use electt_p2p::Topic;
use electt_wire::{Step, Time};

use crate::Seen;
use crate::world::{Event, World};

/// An ambush that has not sprung by then is lifted, and one that has lasts as long again.
const AMBUSH_MS: u64 = 8_000;

pub struct Ambush {
    height: u64,
    victim: usize,
    /// As many as a quorum can spare.
    blind: Vec<usize>,
    until: Time,
}

impl World<'_> {
    pub fn lay_ambush(&mut self) {
        let tip = self.ledger.tip();
        let (height, neighbours) = (tip.header.height + 1, &tip.neighbours);
        let count = neighbours.0.len();
        if count < 4 {
            return;
        }
        let node = |key| self.nodes.iter().position(|node| node.public == key);
        let turns = (0..count as u32).filter_map(|round| neighbours.proposer(height, round));
        let mut others: Vec<usize> = turns.filter_map(|proposer| node(proposer.key)).collect();
        let blind: Vec<usize> = others.drain(1..=(count - 1) / 3).collect();
        others.retain(|&node| self.plan.lie(node).is_none());
        let victim = self.dice.pick(&others);
        self.note(format_args!(
            "ambush at {height}: {victim} is to commit, {blind:?} see no block"
        ));
        self.heal_all();
        self.ambush = Some(Ambush { height, victim, blind, until: self.now.plus(AMBUSH_MS) });
    }

    /// Runs when `first` is the first to store a block. Returns whether it is now cut off.
    pub fn spring_ambush(&mut self, first: usize) -> bool {
        let (height, now) = (self.ledger.tip().header.height, self.now);
        self.ambush.take_if(|ambush| ambush.height != height || ambush.victim != first);
        let Some(ambush) = self.ambush.as_mut().filter(|ambush| now < ambush.until) else {
            return false;
        };
        ambush.until = now.plus(AMBUSH_MS);
        self.count(Seen::Ambush);
        let others: Vec<usize> = (0..self.nodes.len()).filter(|&node| node != first).collect();
        self.part(&[first], &others, AMBUSH_MS);
        // A lock must also outlive a restart.
        if self.dice.chance(30) {
            others.into_iter().for_each(|node| self.after(0, Event::Crash(node)));
        }
        true
    }

    /// What is left of gossip on its way to a node. Any relay may take votes out of a packet.
    pub fn intercept(&self, to: usize, topic: Topic, bytes: &[u8]) -> Option<Vec<u8>> {
        let ambush = self.ambush.as_ref().filter(|ambush| self.now < ambush.until);
        let Some(ambush) = ambush.filter(|_| topic == Topic::Agreement) else {
            return Some(bytes.to_vec());
        };
        let mut packet = Packet::from_bytes(bytes).ok()?;
        let first = packet.votes.first()?.subject;
        if first.height == ambush.height && to != ambush.victim {
            if packet.block.is_some() && first.round == 0 && ambush.blind.contains(&to) {
                return None;
            }
            let victim = self.nodes[ambush.victim].public;
            packet
                .votes
                .retain(|vote| (vote.signer, vote.subject.step) != (victim, Step::Precommit));
        }
        (!packet.votes.is_empty()).then(|| packet.to_bytes())
    }
}
