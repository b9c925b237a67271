//! Whole elections under faults, from one seed.
//!
//! A run holds an election on the shipped [`electt_node::core`]: key ceremonies, roll, seal,
//! approval, votes, close, verdict, tally and last block. Only the network, the clocks, the disks
//! and the people are simulated. The seed decides all of them, so a run can be repeated exactly.
//! [`Failure`] lists what is checked, and [`Seen`] the faults.

mod ambush;
mod audit;
mod dice;
mod faults;
mod ledger;
mod liar;
pub mod machine;
mod network;
mod node;
mod people;
mod plan;
mod seen;
mod summary;
mod world;

use std::collections::BTreeMap;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;

use electt_client::ClientError;
use electt_crypto::TooLong;
use electt_election::StoreError;

pub use self::network::{index, peer};
pub use self::seen::Seen;
pub use self::summary::Summary;
use self::world::World;

/// A run that passed every check.
#[derive(Debug, PartialEq, Eq)]
pub struct Run {
    pub seen: BTreeMap<Seen, u64>,
    /// Of all that the nodes published, asked and stored, and when.
    pub digest: u64,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    #[error("the logs differ: {0}")]
    Fork(String),
    #[error("an honest node signed twice: {0}")]
    SignedTwice(String),
    #[error("the log does not verify: {0}")]
    Unverified(String),
    #[error("a receipted vote is lost: {0}")]
    LostVote(String),
    #[error("the result is wrong: {0}")]
    Count(String),
    #[error("a secret left before the verdict allowed it: {0}")]
    Secrecy(String),
    #[error("an honest node is blamed: {0}")]
    Blame(String),
    #[error("the election did not end after the faults did: {0}")]
    Stalled(String),
    #[error("a node failed: {0}")]
    Node(String),
    #[error("a client failed: {0}")]
    Client(String),
    #[error("the run panicked")]
    Panic,
}

macro_rules! client_errors {
    ($($error:ty),*) => {
        $(impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                Self::Client(error.to_string())
            }
        })*
    };
}
client_errors!(ClientError, StoreError, TooLong);

/// Runs one election, and writes each of its events to `trace`.
pub fn run(seed: u64, trace: Option<&mut dyn Write>) -> Result<Run, Failure> {
    catch_unwind(AssertUnwindSafe(|| World::new(seed, trace).run())).unwrap_or(Err(Failure::Panic))
}

/// Runs the seeds on so many threads, and reports each as it ends, until `report` returns false.
pub fn run_all(
    seeds: impl Iterator<Item = u64> + Send,
    threads: usize,
    report: impl FnMut(u64, Result<Run, Failure>) -> bool + Send,
) {
    let shared = Mutex::new((Some(seeds), report));
    let next = || shared.lock().unwrap().0.as_mut()?.next();
    let work = || {
        while let Some(seed) = next() {
            let result = run(seed, None);
            let (seeds, report) = &mut *shared.lock().unwrap();
            if !report(seed, result) {
                *seeds = None;
            }
        }
    };
    // A pool of one keeps a run's parallel checks on the run's own thread.
    let alone = || rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a new thread");
    std::thread::scope(|scope| {
        for _ in 0..threads {
            scope.spawn(|| alone().install(work));
        }
    });
}

/// The command that shows a run event by event.
pub fn replay_command(seed: u64) -> String {
    format!("cargo run --release -p electt-simulator -- {seed} --trace")
}
