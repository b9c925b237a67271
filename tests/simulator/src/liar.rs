//! Neighbours who lie. Each runs the shipped core, and has its key and the last word on its output.

use std::collections::BTreeSet;
use std::sync::Arc;

use electt_consensus::Packet;
use electt_crypto::List;
use electt_election::state::Phase;
use electt_p2p::Topic;
use electt_wire::limits::MAX_BLOCK_MESSAGES;
use electt_wire::{Block, BlockId, Message, NeighbourVote, Step, VoteSubject};

use crate::Seen;
use crate::world::World;

/// Old gossip that a replayer keeps.
const KEPT: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lie {
    /// Never votes or serves a block. It takes part in the ceremonies, which need everyone, and
    /// says nothing at all once the election is approved.
    Silent,
    /// Tells some peers one vote and the others another, and backs every proposal that it hears.
    VotesTwice,
    /// Proposes and backs one block to some peers, and another to the others.
    Splits,
    /// Proposes only empty blocks, and votes for no other.
    Censors,
    /// Sends old gossip again, and proposes messages that are already on the log.
    Replays,
}

impl Lie {
    pub const ALL: [Self; 5] =
        [Self::Silent, Self::VotesTwice, Self::Splits, Self::Censors, Self::Replays];
}

/// Liars work together.
#[derive(Default)]
pub struct Memory {
    old: Vec<(Topic, Vec<u8>)>,
    /// The proposals that each has backed, and the votes that it has lied about.
    answered: BTreeSet<(usize, VoteSubject)>,
    empty: BTreeSet<BlockId>,
    /// The most blocks that a store held when it was lost.
    pub forgotten: usize,
}

impl World<'_> {
    /// A node that has lost the only honest copy of a block cannot vote on it again. With the liars,
    /// that is one fault more than the log can move under, so after the storm they wait for that block.
    pub fn present_lie(&self, node: usize) -> Option<Lie> {
        let mut honest = (0..self.nodes.len()).filter(|&i| self.plan.lie(i).is_none());
        let mut is_lost = || honest.all(|i| self.ledger.blocks_of(i) < self.memory.forgotten);
        self.plan.lie(node).filter(|_| !(self.calm.is_some() && is_lost()))
    }

    /// A liar hears gossip.
    pub fn overhear(&mut self, liar: usize, topic: Topic, bytes: &[u8]) {
        match self.plan.lie(liar) {
            Some(Lie::Replays) if self.memory.old.len() < KEPT => {
                self.memory.old.push((topic, bytes.to_vec()));
            }
            Some(Lie::Replays) if self.dice.chance(10) => {
                self.memory.old[self.dice.below(KEPT)] = (topic, bytes.to_vec());
            }
            Some(lie @ (Lie::VotesTwice | Lie::Censors)) if topic == Topic::Agreement => {
                let Ok(Packet { votes, block: Some(block), .. }) = Packet::from_bytes(bytes) else {
                    return;
                };
                if block.messages.is_empty() {
                    self.memory.empty.insert(block.header.id());
                }
                if lie == Lie::VotesTwice && self.memory.answered.insert((liar, votes[0].subject)) {
                    let (some, _) = self.halves(liar);
                    self.back(liar, &some, votes[0].subject);
                }
            }
            _ => {}
        }
    }

    /// A liar's core publishes gossip.
    pub fn lie(&mut self, liar: usize, lie: Lie, topic: Topic, bytes: Vec<u8>) {
        let peers = self.peers(liar);
        if lie == Lie::Silent && (topic == Topic::Agreement || self.ledger.phase > Phase::Approval)
        {
            return self.count(Seen::Silence);
        }
        if lie == Lie::Replays && !self.memory.old.is_empty() && self.dice.chance(40) {
            let (topic, old) = self.dice.pick(&self.memory.old);
            self.count(Seen::Replay);
            self.gossip(liar, &peers, topic, old);
        }
        if topic != Topic::Agreement {
            return self.gossip(liar, &peers, topic, bytes);
        }
        let Packet { votes, block, .. } = Packet::from_bytes(&bytes).expect("a core's own packet");
        match (lie, block) {
            (Lie::Splits, Some(block)) => {
                let (mut twin, (some, others)) = (Block::clone(&block), self.halves(liar));
                twin.header.time = twin.header.time.plus(1);
                self.count(Seen::Split);
                self.propose(liar, &some, votes[0].subject, Block::clone(&block));
                self.propose(liar, &others, votes[0].subject, twin);
            }
            (Lie::Censors, Some(block)) if !block.messages.is_empty() => {
                self.count(Seen::Censorship);
                let empty = self.refill(&block, List::default());
                self.memory.empty.insert(empty.header.id());
                self.propose(liar, &peers, votes[0].subject, empty);
            }
            (Lie::Replays, Some(block)) if !block.header.last && self.dice.chance(30) => {
                self.count(Seen::Repeat);
                let old = self.dice.pick(&self.ledger.messages);
                let stale = self.refill(&block, [old].into());
                self.propose(liar, &peers, votes[0].subject, stale);
            }
            (Lie::Censors, None) => {
                let empty = &self.memory.empty;
                let refuse = |subject: VoteSubject| VoteSubject {
                    block: subject.block.filter(|id| empty.contains(id)),
                    ..subject
                };
                let votes = self.own_votes(liar, &votes).into_iter().map(refuse).collect();
                self.vote(liar, &peers, votes, None);
            }
            (Lie::VotesTwice, None) => {
                let mut rivals = self.own_votes(liar, &votes);
                rivals.retain(|vote| {
                    vote.block.is_some() && self.memory.answered.insert((liar, *vote))
                });
                rivals.iter_mut().for_each(|vote| vote.block = None);
                rivals.iter().for_each(|_| self.count(Seen::DoubleVote));
                let (some, others) = self.halves(liar);
                self.vote(liar, &some, rivals, None);
                self.gossip(liar, &others, topic, bytes);
            }
            _ => self.gossip(liar, &peers, topic, bytes),
        }
    }

    /// Two groups of its peers, which have one in common now and then.
    fn halves(&mut self, liar: usize) -> (Vec<usize>, Vec<usize>) {
        let mut peers = self.peers(liar);
        self.dice.shuffle(&mut peers);
        let half = (peers.len() + self.dice.below(2)) / 2;
        let shared = usize::from(self.dice.chance(20));
        (peers[..half].to_vec(), peers[half.saturating_sub(shared)..].to_vec())
    }

    fn own_votes(&self, liar: usize, votes: &[NeighbourVote]) -> Vec<VoteSubject> {
        let own = votes.iter().filter(|vote| vote.signer == self.nodes[liar].public);
        own.map(|vote| vote.subject).filter(|subject| subject.step != Step::Propose).collect()
    }

    fn refill(&self, block: &Block, messages: List<Message, MAX_BLOCK_MESSAGES>) -> Block {
        let header = &block.header;
        let parent = &self.ledger.headers[header.height as usize - 1];
        Block::new(self.log, parent, header.parent_outcomes, header.time, header.last, messages)
    }

    fn propose(&mut self, liar: usize, to: &[usize], turn: VoteSubject, block: Block) {
        let proposal = VoteSubject { block: Some(block.header.id()), ..turn };
        self.vote(liar, to, vec![proposal], Some(block));
        self.back(liar, to, proposal);
    }

    fn back(&mut self, liar: usize, to: &[usize], proposal: VoteSubject) {
        let votes = [Step::Prevote, Step::Precommit].map(|step| VoteSubject { step, ..proposal });
        self.vote(liar, to, votes.to_vec(), None);
    }

    fn vote(
        &mut self,
        liar: usize,
        to: &[usize],
        mut votes: Vec<VoteSubject>,
        block: Option<Block>,
    ) {
        votes.dedup();
        let sign = |subject: VoteSubject| subject.sign(self.log, &self.nodes[liar].key);
        let votes = List::collect(votes.into_iter().map(sign)).expect("no more than a packet had");
        let packet = Packet { sent: self.now, votes, block: block.map(Arc::new) };
        if !packet.votes.is_empty() {
            self.gossip(liar, to, Topic::Agreement, packet.to_bytes());
        }
    }
}
