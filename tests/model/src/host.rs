//! Plays the node around a real replica, and notes what it does.

use electt_consensus::{Action, Config, Replica, SafetyRecord, Stored};
use electt_wire::{Block, BlockId, NeighbourVote, Time};

use crate::Finding;
use crate::cast::{Cast, START};
use crate::votes::{Value, Vote, Votes};

/// What a replica did that others can see.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Deeds {
    pub signed: Votes,
    /// The block, and the round of its certificate.
    pub commit: Option<(Value, u32)>,
    pub accused: Option<u8>,
    pub fault: Option<Finding>,
}

#[derive(Clone)]
pub struct Host<'a> {
    cast: &'a Cast,
    seat: u8,
    now: Time,
    unanswered: Vec<BlockId>,
    pub replica: Replica,
    pub stored: Option<Stored>,
    pub deeds: Deeds,
}

impl<'a> Host<'a> {
    pub fn new(cast: &'a Cast, seat: u8, replica: Replica) -> Self {
        let (unanswered, stored, deeds) = Default::default();
        Self { cast, seat, now: START, unanswered, replica, stored, deeds }
    }

    pub fn work(&mut self) {
        self.replica.handle_work(self.now);
        self.drain();
    }

    pub fn build(&mut self) {
        self.replica.handle_block(self.now, self.cast.fresh_block(self.replica.round() as u8));
        self.drain();
    }

    pub fn receive(&mut self, proposal: Option<Vote>, votes: Votes) {
        let _ = self.replica.handle_packet(self.now, self.cast.packet(proposal, votes));
        self.drain();
    }

    /// Answers every open `Validate`. Returns whether there was one.
    pub fn validate(&mut self) -> bool {
        let any = !self.unanswered.is_empty();
        while let Some(id) = self.unanswered.pop() {
            self.replica.handle_validity(self.now, id, self.cast.is_valid(id));
            self.drain();
        }
        any
    }

    /// Lets the next timer run out, if that is at most `within_ms` away. Returns whether it was.
    pub fn time_out(&mut self, within_ms: u64) -> bool {
        let deadline = self.replica.poll_deadline().filter(|due| due.since(self.now) <= within_ms);
        if let Some(deadline) = deadline {
            self.now = self.now.max(deadline);
            self.replica.handle_timeout(self.now);
            self.drain();
        }
        deadline.is_some()
    }

    pub fn restart(&mut self, config: Config) {
        self.replica = self.cast.boot(self.seat, config, self.now, self.stored.clone());
        self.unanswered.clear();
        self.drain();
    }

    fn drain(&mut self) {
        while let Some(action) = self.replica.poll_action() {
            match action {
                Action::Persist { record, block } => self.store(&record, block.as_deref()),
                Action::Broadcast(packet) => {
                    packet.votes.iter().for_each(|vote| self.send(vote));
                }
                Action::Validate { id, .. } => self.unanswered.push(id),
                Action::Commit(certified) => {
                    let id = certified.block.header.id();
                    self.deeds.commit =
                        Some((self.cast.value(Some(id)), certified.certificate.round));
                    if !self.cast.is_valid(id) || !self.cast.is_certified(&certified) {
                        self.deeds.fault = Some(Finding::InvalidCommit);
                    }
                }
                Action::Evidence([vote, _]) => self.deeds.accused = Some(self.cast.seat(&vote)),
                Action::Fork { .. } => self.deeds.fault = Some(Finding::Disagreement),
                Action::NeedBlock { .. } | Action::Sync { .. } | Action::Skew { .. } => {}
            }
        }
    }

    fn store(&mut self, record: &SafetyRecord, block: Option<&Block>) {
        let record = SafetyRecord::from_bytes(&record.to_bytes()).expect("a record reads back");
        let block = block.cloned().or(self.stored.take().and_then(|stored| stored.block));
        self.stored = Some(Stored { record, block });
    }

    fn send(&mut self, signed: &NeighbourVote) {
        let own = self.cast.vote(signed).filter(|_| self.cast.seat(signed) == self.seat);
        let Some(vote) = own else { return };
        if !self.stored.as_ref().is_some_and(|stored| covers(&stored.record, signed)) {
            self.deeds.fault = Some(Finding::SentBeforeStored);
        }
        self.deeds.signed = self.deeds.signed.with(vote);
    }
}

/// Whether the record has left the vote's round, or holds the vote itself. The step alone would not
/// do: here a proposer that forgot its proposal builds the same block again, and a real one does not.
fn covers(record: &SafetyRecord, vote: &NeighbourVote) -> bool {
    let ((_, round, step), subject) = (record.progress(), vote.subject);
    let is_held = || record.to_bytes().windows(64).any(|bytes| bytes == vote.signature.0);
    round > subject.round || ((round, step) >= (subject.round, subject.step) && is_held())
}
