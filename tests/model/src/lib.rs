//! A model check of the agreement core: three real [`Replica`](electt_consensus::Replica)s and one
//! liar, at one height. `docs/model-check.md` has the bounds, and the argument for each reduction.
//!
//! `search` is the model that stateright explores. It asks `moves` what a node can do, which gives
//! the packets of `inputs` to a replica in a `host`. `walk` tests the reductions.

mod cast;
mod finding;
mod host;
mod inputs;
mod moves;
mod search;
mod votes;
mod walk;

use std::collections::BTreeMap;
use std::sync::Mutex;

use stateright::{Checker as _, HasDiscoveries, Model};

pub use finding::Finding;
pub use walk::Walked;

use self::moves::Moves;
use self::search::Search;

pub const NEIGHBOURS: u8 = 4;
pub const MAX_ROUNDS: u8 = 4;

#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    /// Nodes stay in rounds below this, which is from 1 to [`MAX_ROUNDS`].
    pub rounds: u8,
}

/// The outcome of one search. It was exhaustive unless it found a fault.
#[derive(Debug)]
pub struct Report {
    pub states: usize,
    pub transitions: usize,
    /// A shortest way to each thing found, with a line for each move.
    pub traces: BTreeMap<Finding, Vec<String>>,
}

/// Runs searches and walks, which share what they learn of the replica.
pub struct Checker {
    bounds: Bounds,
    moves: Moves,
}

impl Checker {
    pub fn new(bounds: Bounds) -> Self {
        Self { bounds, moves: Moves::new(bounds) }
    }

    /// Explores every state with the liar in seat `liar`, which proposes in round `liar`.
    pub fn search(&mut self, liar: u8) -> Report {
        let moves = Mutex::new(std::mem::replace(&mut self.moves, Moves::new(self.bounds)));
        let builder = Search { liar, moves }.checker().finish_when(HasDiscoveries::AnyFailures);
        let done = builder.spawn_bfs().join();
        let mut paths = done.discoveries();
        std::mem::swap(&mut self.moves, &mut done.model().moves());

        let trace = |finding: Finding| {
            let turns = paths.remove(finding.name())?.into_actions().into_iter();
            let steps = turns.flat_map(|turn| [Some(turn.moves.0), turn.moves.1.map(|step| *step)]);
            Some((finding, steps.flatten().map(|step| self.moves.describe(&step)).collect()))
        };
        let traces = Finding::FAULTS.into_iter().chain(Finding::SIGHTS).filter_map(trace).collect();
        Report { states: done.unique_state_count(), transitions: done.state_count(), traces }
    }

    /// Makes a random walk for each seed. Fails at the first that the search could not follow.
    pub fn walk(&mut self, seeds: std::ops::Range<u64>) -> Result<Walked, String> {
        let mut walked = Walked::default();
        for seed in seeds {
            walk::walk(&mut self.moves, self.bounds, seed, &mut walked)?;
        }
        Ok(walked)
    }

    /// How many gists have been reached, and how many inputs real replicas have been given.
    pub fn counts(&self) -> (usize, usize) {
        self.moves.counts()
    }
}
