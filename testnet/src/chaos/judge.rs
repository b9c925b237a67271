//! Holds what the log says against what the voters know that they did.

use std::collections::BTreeMap;

use electt_crypto::Hash;
use electt_election::state::Fault;
use electt_tally::ContestResult;

use crate::Name;

/// Why a run under faults fails, though its processes did as they were told.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Breach {
    #[error("the vote {vote} has a receipt, and the log records it {times} times, not once")]
    Vote { vote: Hash, times: usize },
    #[error("{receipts} votes have a receipt, and {counted} were counted")]
    Turnout { receipts: usize, counted: u64 },
    #[error("the result differs from a plain count of what the voters chose")]
    Result,
    #[error("the log of {name} differs from the verified one at block {height}")]
    Fork { name: Name, height: usize },
    #[error("the log blames an honest node: {name} {fault}")]
    Blame { name: String, fault: Fault },
    #[error("{0} answered while it was paused")]
    Awake(Name),
    #[error("the side of {0} gained blocks in a partition, without a quorum")]
    Leak(Name),
    #[error("the run shows too little, since it had no {0}; run it again")]
    Unfired(&'static str),
}

/// The faults that took effect.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fired {
    /// Processes that died of SIGKILL.
    pub kills: usize,
    /// Those of them that died in the tally.
    pub tally_kills: usize,
    /// Processes that were stopped, and then gave no answer.
    pub pauses: usize,
    pub partitions: usize,
    /// Those of them that left no side a quorum, and in which the log was seen to stand still.
    pub halts: usize,
}

/// What a run leaves to be judged.
#[derive(Clone, Debug)]
pub struct Evidence {
    pub fired: Fired,
    /// The hash of each vote whose voter holds a receipt.
    pub receipts: Vec<Hash>,
    /// A plain count of what the voters chose.
    pub chosen: ContestResult,
    /// The IDs of the blocks that each node holds.
    pub held: BTreeMap<Name, Vec<Hash>>,
    /// Those of the verified log, from which the rest is read.
    pub blocks: Vec<Hash>,
    /// How often each message or vote was applied.
    pub applied: BTreeMap<Hash, usize>,
    pub counted: u64,
    pub result: Option<ContestResult>,
    pub blamed: Vec<(String, Fault)>,
}

impl Evidence {
    pub fn judge(&self) -> Result<(), Breach> {
        for &vote in &self.receipts {
            match self.applied.get(&vote).copied().unwrap_or(0) {
                1 => {}
                times => return Err(Breach::Vote { vote, times }),
            }
        }
        if self.counted != self.receipts.len() as u64 {
            return Err(Breach::Turnout { receipts: self.receipts.len(), counted: self.counted });
        }
        if self.result.as_ref() != Some(&self.chosen) {
            return Err(Breach::Result);
        }
        if let Some((&name, held)) = self.held.iter().find(|(_, held)| **held != self.blocks) {
            let height = held.iter().zip(&self.blocks).take_while(|(a, b)| a == b).count();
            return Err(Breach::Fork { name, height });
        }
        // A mixer that was only slow or down may be passed over.
        if let Some((name, fault)) = self.blamed.iter().find(|(_, f)| *f != Fault::PassedOver) {
            return Err(Breach::Blame { name: name.clone(), fault: *fault });
        }
        let Fired { kills, tally_kills, pauses, halts, .. } = self.fired;
        let kinds = [
            (kills.saturating_sub(tally_kills), "kill outside the tally"),
            (tally_kills, "kill in the tally"),
            (pauses, "pause"),
            (halts, "partition that stopped the log"),
        ];
        kinds.into_iter().find(|(n, _)| *n == 0).map_or(Ok(()), |(_, k)| Err(Breach::Unfired(k)))
    }
}
