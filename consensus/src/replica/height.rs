//! The state of one height, and what it keeps of the votes and blocks that arrive.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use electt_crypto::Signer;
use electt_wire::{Block, BlockId, Header, NeighbourVote, Neighbours, Step, Time};

use super::Context;
use crate::packet::with_true_body;
use crate::record::Lock;
use crate::votes::{Quorum, VoteBook};
use crate::{Action, Stored};

/// Prevote quorums kept, from the highest round down.
const MAX_POLKAS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Validity {
    Unknown,
    Asked,
    Valid,
    Invalid,
}

/// A block on the right parent, whose messages are those that its header names.
#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub block: Arc<Block>,
    pub validity: Validity,
    pub relayed: Option<Time>,
}

/// What is forgotten when a round ends. Times are steady ones.
#[derive(Clone, Debug)]
pub(super) struct Round {
    pub number: u32,
    /// `Propose` until this node has prevoted, and then the step of its last vote.
    pub step: Step,
    /// When the wait in this step began, if it has.
    pub waiting_since: Option<Time>,
    /// Set once Q precommits are in.
    pub ends: Option<Time>,
    pub block_asked: bool,
    /// Proposals whose time was right when this round looked at them, however long validation takes.
    pub timely: BTreeSet<BlockId>,
    /// When to send this node's proposal again, and the wait before that.
    pub resend_proposal: Option<(Time, u64)>,
}

impl Round {
    fn new(number: u32) -> Self {
        Self {
            number,
            step: Step::Propose,
            waiting_since: None,
            ends: None,
            block_asked: false,
            timely: BTreeSet::new(),
            resend_proposal: None,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Height {
    pub number: u64,
    pub parent: Header,
    pub neighbours: Neighbours,
    /// Present only if this node votes here.
    pub key: Option<Arc<dyn Signer>>,
    /// The host has said that a block is due.
    pub work: bool,
    pub finished: bool,
    pub round: Round,
    pub votes: VoteBook,
    pub blocks: BTreeMap<BlockId, Candidate>,
    /// A *polka* is Q prevotes for a block. These are by round.
    pub polkas: BTreeMap<u32, Quorum>,
    /// The highest polka whose block is held: the paper's validValue and validRound.
    pub valid: Option<Quorum>,
    pub lock: Option<Lock>,
    /// Q precommits for a block.
    pub decision: Option<Quorum>,
    /// Signed, and not yet persisted or sent.
    pub unsent: Vec<NeighbourVote>,
    pub block_on_disk: Option<BlockId>,
    /// When to send the votes again, and the wait before that.
    pub resend: Option<(Time, u64)>,
    pub sync_at: Option<Time>,
}

impl Height {
    pub fn new(
        number: u64,
        parent: Header,
        neighbours: Neighbours,
        key: Option<Arc<dyn Signer>>,
    ) -> Self {
        Self {
            number,
            finished: parent.last,
            parent,
            neighbours,
            key,
            work: false,
            round: Round::new(0),
            votes: VoteBook::default(),
            blocks: BTreeMap::new(),
            polkas: BTreeMap::new(),
            valid: None,
            lock: None,
            decision: None,
            unsent: Vec::new(),
            block_on_disk: None,
            resend: None,
            sync_at: None,
        }
    }

    pub fn restore(&mut self, context: &mut Context, Stored { mut record, block }: Stored) {
        self.enter_round(record.round);
        (self.round.step, self.lock) = (record.step, record.lock);
        record.votes.retain(|vote| self.counts(vote));
        self.add_votes(context, &record.votes);
        if let Some(block) = block.and_then(|b| with_true_body(context.log, &self.parent, b.into()))
        {
            self.block_on_disk = Some(block.header.id());
            self.add_block(block);
        }
        // The last run may have ended between storing these votes and sending them.
        self.resend = self.key.is_some().then(|| (context.clock.steady(), 0));
    }

    pub fn enter_round(&mut self, number: u32) {
        self.round = Round::new(number);
        self.votes.move_to(number);
    }

    /// Whether the signer may cast such a vote at this height.
    pub fn counts(&self, vote: &NeighbourVote) -> bool {
        let subject = vote.subject;
        let proposer = self.neighbours.proposer(self.number, subject.round);
        subject.height == self.number
            && self.neighbours.index_of(&vote.signer).is_some()
            && (subject.step != Step::Propose
                || subject.block.is_some() && proposer.is_some_and(|n| n.key == vote.signer))
    }

    /// Takes signed votes that count. Returns whether they made a quorum that is news.
    pub fn add_votes(&mut self, context: &mut Context, votes: &[NeighbourVote]) -> bool {
        self.file(context, votes);
        let quorums = Quorum::find(self.votes.all().chain(votes), self.neighbours.quorum());
        let mut news = false;
        for quorum in quorums {
            news |= self.add_quorum(context, quorum);
        }
        // Line 55: n − Q + 1 neighbours are in a later round, so no quorum is left in this one.
        let blocking = (self.neighbours.0.len() + 1).saturating_sub(self.neighbours.quorum());
        if let Some(round) = self.votes.round_reached_by(blocking)
            && round > self.round.number
        {
            self.enter_round(round);
            // Votes that were too far ahead to keep may fit now.
            self.file(context, votes);
        }
        news
    }

    fn file(&mut self, context: &mut Context, votes: &[NeighbourVote]) {
        for &vote in votes {
            context.roster.heard(&vote.signer, 0);
            if let Some(rival) = self.votes.add(vote) {
                context.report([rival, vote]);
            }
        }
    }

    fn add_quorum(&mut self, context: &mut Context, quorum: Quorum) -> bool {
        if quorum.step == Step::Prevote {
            let round = quorum.round;
            if self.polkas.contains_key(&round) {
                return false;
            }
            self.polkas.insert(round, quorum);
            // Before making room: polkas for blocks that nobody holds must not push out a usable one.
            let raised = self.raise_valid();
            if self.polkas.len() > MAX_POLKAS {
                self.polkas.pop_first();
            }
            return raised || self.polkas.contains_key(&round);
        }
        match &self.decision {
            None => self.decision = Some(quorum),
            Some(first) if first.block != quorum.block && context.forked != Some(self.number) => {
                let blocks = [first.block, quorum.block];
                context.actions.push_back(Action::Fork { height: self.number, blocks });
                (context.forked, self.finished) = (Some(self.number), true);
            }
            Some(_) => return false,
        }
        true
    }

    /// Takes a block whose body has been checked against its header.
    pub fn add_block(&mut self, block: Arc<Block>) {
        let header = &block.header;
        if header.parent == self.parent.id() {
            let follows = header.height == self.number && header.time > self.parent.time;
            let validity = if follows { Validity::Unknown } else { Validity::Invalid };
            self.blocks.entry(header.id()).or_insert(Candidate { block, validity, relayed: None });
        }
    }

    /// Lines 42 and 43, for a polka of any round. Returns whether the valid round rose.
    fn raise_valid(&mut self) -> bool {
        let held = self.polkas.values().rfind(|polka| self.blocks.contains_key(&polka.block));
        let higher = held.filter(|polka| self.valid.as_ref().is_none_or(|v| v.round < polka.round));
        let Some(polka) = higher else { return false };
        self.valid = Some(polka.clone());
        true
    }

    /// Updates the valid block. Then drops the blocks that no held vote names.
    pub fn tidy(&mut self) {
        self.raise_valid();
        let proposals = self.votes.all().filter(|vote| vote.subject.step == Step::Propose);
        let quorums = self.polkas.values().chain(&self.valid).chain(&self.decision);
        let named: BTreeSet<BlockId> = proposals
            .filter_map(|vote| vote.subject.block)
            .chain(quorums.map(|q| q.block))
            .collect();
        self.blocks.retain(|id, _| named.contains(id));
    }

    /// The blocks held that were proposed in this round: two at most.
    pub fn proposals(&self) -> Vec<BlockId> {
        let subjects = self.votes.all().map(|vote| vote.subject);
        let here = subjects.filter(|s| (s.round, s.step) == (self.round.number, Step::Propose));
        here.filter_map(|s| s.block).filter(|id| self.blocks.contains_key(id)).collect()
    }

    /// What is known of a block's validity. Asks the host the first time.
    pub fn validate(&mut self, context: &mut Context, id: BlockId) -> Validity {
        let Some(candidate) = self.blocks.get_mut(&id) else { return Validity::Unknown };
        if candidate.validity == Validity::Unknown {
            candidate.validity = Validity::Asked;
            context.actions.push_back(Action::Validate { id, block: candidate.block.clone() });
        }
        candidate.validity
    }
}
