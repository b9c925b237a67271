//! Tendermint's rounds and locks. Line numbers are those of Algorithm 1 in Buchman, Kwon and
//! Milosevic, "The latest gossip on BFT consensus" (2018), with Q in place of 2f + 1.
//!
//! Each rule looks at the state, not at the event that changed it, so the order in which votes,
//! blocks and the host's answers arrive does not matter.

use std::sync::Arc;

use electt_wire::limits::MAX_CLOCK_SKEW_MS;
use electt_wire::{Block, BlockId, CertifiedBlock, NeighbourVote, Step, Time, VoteSubject};

use super::Context;
use super::height::{Height, Validity};
use crate::Action;
use crate::record::Lock;

/// What this node thinks of a proposal, for now.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Opinion {
    For,
    Against,
    Mistimed {
        ahead_ms: i64,
    },
    /// Validation, a polka or work may yet make it acceptable.
    Undecided,
}

impl Height {
    /// Applies rules until none fires, and queues what follows from them.
    pub fn advance(&mut self, context: &mut Context) {
        let mut commit = None;
        self.tidy();
        while !self.finished {
            // The prevote comes first even if the height is decided: it shows that this node is up.
            let moved = self.prevote(context);
            commit = self.decide(context);
            if commit.is_some() {
                self.finished = true;
            } else if !(moved
                || self.precommit(context)
                || self.end_round(context)
                || self.propose(context))
            {
                break;
            }
            self.tidy();
        }
        self.send(context);
        context.actions.extend(commit.map(Action::Commit));
    }

    /// Signs, unless this node does not vote or has signed for this round and step already.
    fn sign(&mut self, context: &mut Context, step: Step, block: Option<BlockId>) {
        let round = self.round.number;
        let subject = VoteSubject { height: self.number, round, step, block };
        let vote = self.vote(context, subject);
        if step != Step::Propose {
            (self.round.step, self.round.waiting_since) = (step, None);
        }
        if let (Step::Precommit, Some(block)) = (step, block) {
            self.lock = Some(Lock { round, block });
        }
        if let Some(vote) = vote {
            self.unsent.push(vote);
            self.add_votes(context, &[vote]);
        }
    }

    /// A vote is signed before it is persisted, so a key that fails leaves no promise half made.
    /// Earlier votes are persisted at once, while the step and the lock are still theirs; after
    /// that nothing is, and the record is that of a node which stopped just here.
    fn vote(&mut self, context: &mut Context, subject: VoteSubject) -> Option<NeighbourVote> {
        let key = self.key.as_ref()?;
        let signer = key.public();
        if self.votes.find(&signer, subject.round, subject.step).is_some() {
            return None;
        }
        let Ok(signature) = key.try_sign(&subject.digest(context.log)) else {
            self.key = None;
            self.send(context);
            self.round.resend_proposal = None;
            return None;
        };
        Some(NeighbourVote { subject, signer, signature })
    }

    fn may_propose(&self) -> bool {
        let (Some(key), round) = (&self.key, self.round.number) else { return false };
        self.round.step == Step::Propose
            && self.neighbours.proposer(self.number, round).is_some_and(|n| n.key == key.public())
            && self.votes.find(&key.public(), round, Step::Propose).is_none()
    }

    /// Lines 14 to 19.
    fn propose(&mut self, context: &mut Context) -> bool {
        if !self.may_propose() {
            return false;
        }
        let refused =
            |id: &BlockId| self.blocks.get(id).is_some_and(|c| c.validity == Validity::Invalid);
        match &self.valid {
            // The prevote would be nil, and a lone neighbour would run through rounds without end.
            Some(valid) if refused(&valid.block) => {}
            // Line 16.
            Some(valid) => {
                self.sign(context, Step::Propose, Some(valid.block));
                return true;
            }
            // Line 18, but only once a block is due.
            None if self.work && !self.round.block_asked => {
                self.round.block_asked = true;
                let time = context.clock.wall().max(self.parent.time.plus(1));
                context.actions.push_back(Action::NeedBlock { height: self.number, time });
            }
            None => {}
        }
        false
    }

    /// Line 19, with the host's answer to line 18.
    pub fn propose_fresh(&mut self, context: &mut Context, block: Block) {
        let wanted = !self.finished && self.round.block_asked && self.may_propose();
        if wanted && block.header.parent == self.parent.id() {
            self.sign(context, Step::Propose, Some(block.header.id()));
            self.add_block(Arc::new(block));
        }
    }

    /// Lines 22 to 33, and 57 to 60. Returns whether the step is over.
    fn prevote(&mut self, context: &mut Context) -> bool {
        if self.round.step != Step::Propose {
            return false;
        }
        let (now, round) = (context.clock.steady(), self.round.number);
        // Line 21. An idle round has no timer.
        if self.work
            || !self.polkas.is_empty()
            || self.votes.all().any(|v| v.subject.round == round)
        {
            self.round.waiting_since.get_or_insert(now);
        }
        let mut blocks = self.proposals();
        blocks.extend(self.polkas.get(&round).map(|polka| polka.block));
        let opinions: Vec<_> = blocks.into_iter().map(|id| (id, self.judge(context, id))).collect();
        // Lines 24 and 30.
        if let Some(&(id, _)) = opinions.iter().find(|(_, opinion)| *opinion == Opinion::For) {
            self.sign(context, Step::Prevote, Some(id));
            return true;
        }
        let hopeless = |(_, opinion): &(BlockId, Opinion)| match opinion {
            // Lines 26 and 32.
            Opinion::Against => true,
            // After round 0 it may be a re-proposal whose polka a relay left out.
            Opinion::Mistimed { .. } => round == 0,
            Opinion::For | Opinion::Undecided => false,
        };
        let give_up = !opinions.is_empty() && opinions.iter().all(hopeless)
            || self.votes.count_nil(round, Step::Prevote) >= self.neighbours.quorum()
            // Line 57.
            || self.step_deadline(context).is_some_and(|deadline| deadline <= now);
        if give_up {
            if let Some(&(_, Opinion::Mistimed { ahead_ms })) = opinions.first()
                && let Some(proposer) = self.neighbours.proposer(self.number, round)
            {
                context.actions.push_back(Action::Skew { proposer: proposer.key, ahead_ms });
            }
            self.sign(context, Step::Prevote, None);
        }
        give_up
    }

    /// The conditions of lines 23 and 29. The valid round is that of the block's highest polka.
    fn judge(&mut self, context: &mut Context, id: BlockId) -> Opinion {
        let Some(Block { header, messages }) = self.blocks.get(&id).map(|c| &*c.block) else {
            return Opinion::Undecided;
        };
        // Q precommits show that their round had a polka.
        let quorums = self.polkas.values().chain(&self.valid).chain(&self.decision);
        let valid_round = quorums.filter(|q| q.block == id).map(|q| q.round).max();
        let ahead_ms =
            header.time.0.checked_signed_diff(context.clock.wall().0).unwrap_or(i64::MAX);
        if ahead_ms.unsigned_abs() <= MAX_CLOCK_SKEW_MS {
            self.round.timely.insert(id);
        }
        // A polka shows that an honest neighbour found the block timely, and due.
        if valid_round.is_none() && !self.round.timely.contains(&id) {
            return Opinion::Mistimed { ahead_ms };
        }
        let due = valid_round.is_some() || self.work || !messages.is_empty();
        let free = match (self.lock, valid_round) {
            (None, _) => true,
            // Line 23.
            (Some(lock), None) => lock.block == id,
            // Line 29.
            (Some(lock), Some(valid_round)) => lock.block == id || lock.round <= valid_round,
        };
        match self.validate(context, id) {
            Validity::Invalid => Opinion::Against,
            Validity::Valid if due && free => Opinion::For,
            _ => Opinion::Undecided,
        }
    }

    /// Lines 34 to 46, and 61 to 64. Returns whether the step is over.
    fn precommit(&mut self, context: &mut Context) -> bool {
        if self.round.step != Step::Prevote {
            return false;
        }
        let (now, round, quorum) =
            (context.clock.steady(), self.round.number, self.neighbours.quorum());
        // Line 34.
        if self.votes.count_any(round, Step::Prevote) >= quorum {
            self.round.waiting_since.get_or_insert(now);
        }
        let block = match self.polkas.get(&round).map(|polka| polka.block) {
            // Lines 36 to 41.
            Some(block) if self.validate(context, block) == Validity::Valid => Some(block),
            // Line 44.
            _ if self.votes.count_nil(round, Step::Prevote) >= quorum => None,
            // Line 61.
            _ if self.step_deadline(context).is_some_and(|deadline| deadline <= now) => None,
            _ => return false,
        };
        self.sign(context, Step::Precommit, block);
        true
    }

    /// Lines 47 and 48, and 65 to 67. Returns whether the round is over.
    fn end_round(&mut self, context: &Context) -> bool {
        let (now, round, quorum) =
            (context.clock.steady(), self.round.number, self.neighbours.quorum());
        let Some(next) = round.checked_add(1) else { return false };
        if self.votes.count_any(round, Step::Precommit) < quorum {
            return false;
        }
        let config = &context.config;
        let ends = *self.round.ends.get_or_insert(now.plus(config.grown(config.vote_ms, round)));
        // After Q nil precommits there is nothing to wait for.
        let over = ends <= now || self.votes.count_nil(round, Step::Precommit) >= quorum;
        if over {
            self.enter_round(next);
        }
        over
    }

    /// Lines 49 to 51.
    fn decide(&mut self, context: &mut Context) -> Option<CertifiedBlock> {
        let id = self.decision.as_ref()?.block;
        match self.validate(context, id) {
            Validity::Valid => Some(CertifiedBlock {
                block: Block::clone(&self.blocks.get(&id)?.block),
                certificate: self.decision.as_ref()?.certificate(&self.neighbours)?,
            }),
            Validity::Unknown => {
                self.suspect_behind(context);
                None
            }
            Validity::Asked | Validity::Invalid => None,
        }
    }

    /// When the wait for a proposal, or for further prevotes, runs out.
    pub fn step_deadline(&self, context: &Context) -> Option<Time> {
        let (config, round) = (&context.config, self.round.number);
        let since = self.round.waiting_since?;
        let asked =
            |id: &BlockId| self.blocks.get(id).is_some_and(|c| c.validity == Validity::Asked);
        let validating = self.polkas.get(&round).is_some_and(|polka| asked(&polka.block))
            || self.round.step == Step::Propose && self.proposals().iter().any(asked);
        Some(since.plus(match self.round.step {
            // A busy host is no reason to waste a round.
            _ if validating => config.longest_ms,
            Step::Propose if self.proposer_is_absent(context) => config.absent_proposer_ms,
            Step::Propose => config.grown(config.propose_ms, round),
            Step::Prevote | Step::Precommit => config.grown(config.vote_ms, round),
        }))
    }

    fn proposer_is_absent(&self, context: &Context) -> bool {
        let round = self.round.number;
        // Silence is only a guess, so from its second turn on every proposer gets the full wait.
        let first_turn = usize::try_from(round).is_ok_and(|round| round < self.neighbours.0.len());
        self.neighbours.proposer(self.number, round).is_some_and(|proposer| {
            let silent = context.roster.quiet(&proposer.key) > context.config.silent_heights;
            proposer.revoked || silent && first_turn && !self.may_propose()
        })
    }
}
