//! Work that is too slow for the event loop.
//!
//! A job holds all that it needs, a view of the store included, and changes nothing. So the host
//! may run it on any thread, at any later time.

use electt_election::StoreError;
use electt_p2p::{PeerId, ResponseId};
use electt_wire::{BlockId, Digest};

use super::chain::Execution;
use super::fork::Rival;
use super::intake::Checked;
use crate::duties;

/// Jobs of one lane must not wait for those of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lane {
    /// Checking proposals and executing blocks: the log stands still meanwhile.
    Block,
    /// Short checks and reads.
    Check,
    /// Duties, which may take minutes.
    Duty,
}

pub struct Job {
    lane: Lane,
    losses: u64,
    work: Box<dyn FnOnce() -> Result<Finished, StoreError> + Send>,
}

/// What a job found.
pub struct Done {
    pub(super) finished: Box<Finished>,
    /// How often the core had lost its token when the job began.
    pub(super) losses: u64,
}

pub(super) enum Finished {
    Validated(BlockId, bool),
    Executed(Execution),
    /// Messages, as judged by a log of this many blocks.
    Checked(u64, Vec<Checked>),
    /// The waiting messages that the log can no longer take.
    Swept(Vec<Digest>),
    Served(PeerId, ResponseId, Vec<u8>),
    Examined(Rival),
    Duty(duties::Done),
}

impl Job {
    pub(super) fn new(
        lane: Lane,
        losses: u64,
        work: impl FnOnce() -> Result<Finished, StoreError> + Send + 'static,
    ) -> Self {
        Self { lane, losses, work: Box::new(work) }
    }

    pub fn lane(&self) -> Lane {
        self.lane
    }

    /// An error must stop the node.
    pub fn run(self) -> Result<Done, StoreError> {
        (self.work)().map(|finished| Done { finished: Box::new(finished), losses: self.losses })
    }
}
