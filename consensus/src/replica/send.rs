//! Storing votes before they are sent, and sending them again.
//!
//! The paper assumes that what one honest node has seen, all will see. Here a neighbour makes that
//! true by repeating the votes that explain its state, whoever signed them, until the height
//! commits. After that, those who missed the commit get the block by sync.

use std::collections::BTreeSet;

use electt_crypto::List;
use electt_wire::{NeighbourVote, Step, Time};

use super::Context;
use super::height::{Height, Validity};
use crate::{Action, MAX_PACKET_VOTES, Packet, SafetyRecord};

/// No caller has more votes than fit: that is how [`MAX_PACKET_VOTES`] is chosen.
fn list(votes: impl IntoIterator<Item = NeighbourVote>) -> List<NeighbourVote, MAX_PACKET_VOTES> {
    List::collect(votes).expect("a packet has room for a whole vote book and two quorums")
}

impl Height {
    pub fn send(&mut self, context: &mut Context) {
        let now = context.clock.steady();
        if !self.unsent.is_empty() {
            self.persist(context);
            let (proposals, votes): (Vec<_>, Vec<_>) =
                self.unsent.drain(..).partition(|vote| vote.subject.step == Step::Propose);
            // The height is moving, so the wait starts afresh, unless a repeat is due already.
            self.resend.take_if(|(due, _)| *due > now);
            for proposal in proposals {
                self.send_proposal(context, proposal, context.config.resend_proposal_ms);
            }
            send_votes(context, list(votes));
        }
        if self.finished || self.key.is_none() || !self.under_way() {
            self.resend = None;
            return;
        }
        let waited = self.resend.take_if(|(due, _)| *due <= now).map(|(_, waited)| waited);
        if waited.is_some() {
            send_votes(context, self.explanation());
        }
        let wait = context.config.resend_wait(self.neighbours.0.len(), waited.unwrap_or(0));
        self.resend.get_or_insert((now.plus(wait), wait));
        if let Some((_, waited)) = self.round.resend_proposal.take_if(|(due, _)| *due <= now)
            && let Some(proposal) = self.wanted_proposal()
        {
            self.send_proposal(context, proposal, waited.saturating_mul(2));
        }
    }

    fn persist(&mut self, context: &mut Context) {
        let valid = self.valid.as_ref().map(|valid| valid.block);
        let changed = valid.filter(|id| self.block_on_disk.replace(*id) != Some(*id));
        let block = changed.and_then(|id| self.blocks.get(&id)).map(|held| held.block.clone());
        let record = SafetyRecord {
            height: self.number,
            round: self.round.number,
            step: self.round.step,
            lock: self.lock,
            votes: self.explanation(),
        };
        context.actions.push_back(Action::Persist { record, block });
    }

    /// The votes that brought this node to its round, step, valid block and decision.
    fn explanation(&self) -> List<NeighbourVote, MAX_PACKET_VOTES> {
        let quorums = self.valid.iter().chain(&self.decision).flat_map(|quorum| &quorum.votes);
        list(self.votes.all().chain(quorums).copied().collect::<BTreeSet<_>>())
    }

    /// This node's proposal, if it still lacks a polka and somebody may be waiting for it.
    fn wanted_proposal(&self) -> Option<NeighbourVote> {
        let round = self.round.number;
        let voters = self.neighbours.0.iter().filter(|neighbour| !neighbour.revoked).count();
        let wanted = !self.polkas.contains_key(&round)
            && self.round.step != Step::Precommit
            && self.votes.count_any(round, Step::Prevote) < voters;
        self.votes
            .find(&self.key.as_ref()?.public(), round, Step::Propose)
            .copied()
            .filter(|_| wanted)
    }

    fn send_proposal(&mut self, context: &mut Context, proposal: NeighbourVote, again_ms: u64) {
        let id = proposal.subject.block;
        let Some(candidate) = id.and_then(|id| self.blocks.get(&id)) else { return };
        let polka =
            self.valid.iter().filter(|valid| Some(valid.block) == id).flat_map(|v| &v.votes);
        let votes = list([proposal].into_iter().chain(polka.copied()));
        let packet =
            Packet { sent: context.clock.wall(), votes, block: Some(candidate.block.clone()) };
        context.actions.push_back(Action::Broadcast(packet));
        self.round.resend_proposal = Some((context.clock.steady().plus(again_ms), again_ms));
    }

    fn under_way(&self) -> bool {
        self.work || self.votes.all().next().is_some()
    }

    /// Brings the next hint to sync forward. The short delay lets packets in flight arrive first.
    pub fn suspect_behind(&mut self, context: &Context) {
        let soon = context.clock.steady().plus(context.config.behind_ms);
        self.sync_at = Some(self.sync_at.map_or(soon, |due| due.min(soon)));
    }

    /// Whether it is time to tell the host to sync. A height that is slow to commit may have been
    /// committed by the others, who then say no more about it.
    pub fn take_sync_turn(&mut self, context: &Context) -> bool {
        let now = context.clock.steady();
        let due = self.sync_at.take_if(|due| *due <= now).is_some();
        if self.under_way() {
            self.sync_at.get_or_insert(now.plus(context.config.stalled_ms));
        }
        let decided = self.decision.as_ref().and_then(|decision| self.blocks.get(&decision.block));
        due && !self.finished && decided.is_none_or(|held| held.validity != Validity::Asked)
    }

    pub fn send_deadline(&self) -> Option<Time> {
        let repeats = [self.resend, self.round.resend_proposal].into_iter().flatten();
        repeats.map(|(due, _)| due).chain(self.sync_at).min()
    }
}

fn send_votes(context: &mut Context, votes: List<NeighbourVote, MAX_PACKET_VOTES>) {
    if !votes.is_empty() {
        let packet = Packet { sent: context.clock.wall(), votes, block: None };
        context.actions.push_back(Action::Broadcast(packet));
    }
}
