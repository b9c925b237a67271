//! Collects the evidence of a finished run, from the saved log and from every node.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use electt_crypto::Hash;
use electt_election::{MemoryStore, State, StoreMut, execute};
use electt_tally::{BallotFile, ContestResult, LotSeed};
use electt_wire::logfile::Reader;

use super::schedule::NODES;
use super::{Evidence, Fired, METHOD};
use crate::error::at;
use crate::voters::persist;
use crate::{Election, Name, Network, Outcome, PlanError, TestnetError};

pub(super) async fn gather(
    election: &Election,
    outcome: &Outcome,
    ballots: &BallotFile,
    fired: Fired,
) -> Result<Evidence, TestnetError> {
    let (network, mut held) = (election.network(), BTreeMap::new());
    for name in NODES {
        held.insert(name, blocks_of(&network, name).await?);
    }
    let contest = outcome.report.contests.first();
    let mut evidence = Evidence {
        fired,
        receipts: election.sample().iter().map(|receipt| receipt.vote).collect(),
        chosen: plain_count(ballots, contest.and_then(|contest| contest.lot_seed))?,
        held,
        blocks: Vec::new(),
        applied: BTreeMap::new(),
        counted: contest.map_or(0, |contest| {
            let void: u64 = contest.spoiled + contest.not_counted.values().sum::<u64>();
            contest.voted.saturating_sub(void)
        }),
        result: contest.and_then(|contest| contest.count.clone()),
        blamed: Vec::new(),
    };
    read_log(&outcome.log, &mut evidence)?;
    Ok(evidence)
}

fn plain_count(ballots: &BallotFile, seed: Option<Hash>) -> Result<ContestResult, PlanError> {
    let seed: Option<LotSeed> = seed.and_then(|seed| seed.to_string().parse().ok());
    Ok(electt_tally::count(&ballots.contest(METHOD), &ballots.ballots(METHOD), seed.as_ref())?)
}

async fn blocks_of(network: &Network, name: Name) -> Result<Vec<Hash>, TestnetError> {
    let (node, mut ids) = (network.node(name)?, Vec::new());
    loop {
        let page = persist(async || node.blocks(ids.len() as u64, 0).await).await?;
        if page.is_empty() {
            return Ok(ids);
        }
        ids.extend(page.iter().map(|certified| certified.block.header.id().0));
    }
}

/// A verifier's report does not say what became of each vote, so the blocks are run once more.
fn read_log(path: &Path, evidence: &mut Evidence) -> Result<(), TestnetError> {
    let changed = |why: &dyn ToString| at(path)(std::io::Error::other(why.to_string()));
    let file = BufReader::new(File::open(path).map_err(at(path))?);
    let (mut log, mut store) =
        (Reader::new(file).map_err(|error| changed(&error))?, MemoryStore::default());
    while let Some(certified) = log.next_block().map_err(|error| changed(&error))? {
        let executed = execute(&store, &certified).map_err(|error| changed(&error))?;
        for outcome in executed.outcomes.iter().filter(|outcome| outcome.ignored.is_none()) {
            *evidence.applied.entry(outcome.hash).or_default() += 1;
        }
        evidence.blocks.push(certified.block.header.id().0);
        store.apply(executed.writes)?;
    }
    let state = State::new(&store);
    for (id, fault, _) in state.faults()? {
        let name = state.entity(id)?.map(|entity| entity.profile.name.as_str().to_owned());
        evidence.blamed.push((name.unwrap_or(id.to_string()), fault));
    }
    Ok(())
}
