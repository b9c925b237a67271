//! A large election in many constituencies, beside one of a tenth of its size.

use std::time::Instant;

use clap::Args;
use electt_testnet::{Election, Name, OBSERVERS, Options, Plan};
use rustix::process::Signal;

use crate::ballots::{self, METHOD};
use crate::folder::Folder;
use crate::measure::{self, Cost, MIB, mode_name};
use crate::table::{Table, rounded};
use crate::usage::{self, own_cpu_seconds};
use crate::volunteer::Volunteer;
use crate::{Fallible, Tally, count, sightings};

const MEMORY_LIMIT_MIB: f64 = 512.0;
const COST_RATIO_LIMIT: f64 = 1.3;
/// Votes, spread evenly over the log, that are looked up.
const LOOKUPS: usize = 1000;
const NODE: Name = Name::Instance(1);

#[derive(Args)]
pub struct Settings {
    #[arg(long, default_value_t = 1_000_000, value_parser = count())]
    voters: u32,
    #[arg(long, default_value_t = 100, value_parser = count())]
    constituencies: u32,
    #[arg(long, default_value_t = 4)]
    instances: usize,
    #[arg(long, default_value = "shuffled")]
    tally: Tally,
}

/// One request at a time, each for another vote.
async fn look_up(table: &mut Table, election: &Election) -> Fallible<()> {
    let (node, booth) = (election.network().node(NODE)?, election.booth()?);
    let (mut tracking, mut proving) = (Vec::new(), Vec::new());
    for receipt in election.sample() {
        let begun = Instant::now();
        node.track(receipt.sheet).await?.entry.ok_or("a vote is not in the tally")?;
        tracking.push(begun.elapsed().as_secs_f64());
        let begun = Instant::now();
        let proof = node.outcome(receipt.vote, 0).await?.ok_or("a vote has no proof")?;
        proving.push(begun.elapsed().as_secs_f64());
        booth.sealed().check_recorded(receipt, &proof)?;
    }
    table.put_spread("Looking a vote up", tracking);
    table.put_spread("Fetching its proof", proving);
    Ok(())
}

/// From the signal until the node serves its whole log again.
async fn restart(table: &mut Table, election: &Election, signal: Signal) -> Fallible<()> {
    let (network, begun) = (election.network(), Instant::now());
    let name = if signal == Signal::KILL {
        network.kill(NODE);
        "kill -9"
    } else {
        usage::signal(*network.process_ids().get(&NODE).ok_or("the node is down")?, signal)?;
        network.stop(NODE).await?;
        "SIGTERM"
    };
    network.start(NODE).await?;
    if !network.node(NODE)?.status().await?.finished {
        return Err(format!("after {name}, the node lacks the last block").into());
    }
    table.put(format!("Restart after {name}, s"), begun.elapsed().as_secs_f64());
    Ok(())
}

async fn sync(
    table: &mut Table,
    folder: &Folder,
    election: &Election,
    cost: &Cost,
) -> Fallible<()> {
    eprintln!("  A new witness fetches and checks the log");
    let begun = Instant::now();
    let witness = Volunteer::join(folder, election, "witness", "")?;
    sightings::until(&witness.node, |status| status.finished).await?;
    let (seconds, used) = (begun.elapsed().as_secs_f64(), witness.usage()?);
    table.put("New witness: sync, s", seconds);
    table.put("The same, over the verifier's time", seconds / cost.verifier.wall_seconds);
    table.put("New witness: CPU, s", used.cpu.as_secs_f64());
    table.put(
        "The same, over the verifier's CPU",
        used.cpu.as_secs_f64() / cost.verifier.cpu_seconds,
    );
    table.put("New witness: peak memory, MiB", used.peak_memory as f64 / MIB);
    Ok(())
}

fn judge(table: &mut Table, what: &str, value: f64, limit: f64) {
    let verdict = if value <= limit { "met" } else { "short" };
    table.note(format!("{what}: {} (at most {limit}: {verdict}).", rounded(value)));
}

async fn hold(
    table: &mut Table,
    folder: &Folder,
    settings: &Settings,
    voters: u32,
    smaller: Option<&Cost>,
) -> Fallible<Cost> {
    let (parts, before) = (settings.constituencies, own_cpu_seconds());
    let size = |number: u32| voters / parts + u32::from(number < voters % parts);
    let files = || (0..parts).map(|number| ballots::made_up(size(number), number));
    let plan = Plan::with_observers_only(files(), METHOD, settings.tally.mode())?;
    let options = Options { proofs: LOOKUPS, ..measure::options(folder, settings.instances) };
    let mut election = measure::open(plan, options).await?;
    let cost = measure::close(table, folder, &mut election, files(), METHOD).await?;
    let driver_ms = (own_cpu_seconds() - before) * 1e3 / f64::from(voters);
    table.put("CPU per ballot, ms: the owner's commands and all voters", driver_ms);

    if let Some(smaller) = smaller {
        let peaks = cost.nodes.values().map(|used| used.peak_memory);
        let peak = peaks.fold(cost.verifier.peak_kib * 1024, u64::max) as f64 / MIB;
        judge(table, "Most memory of a node or the verifier, MiB", peak, MEMORY_LIMIT_MIB);
        let nodes = cost.nodes_ms() / smaller.nodes_ms();
        judge(table, "Nodes' CPU per vote, over that at a tenth", nodes, COST_RATIO_LIMIT);
        let verifier = cost.verifier_ms() / smaller.verifier_ms();
        judge(table, "Verifier's CPU per vote, over that at a tenth", verifier, COST_RATIO_LIMIT);
    }
    let looked_up = look_up(table, &election).await;
    table.survive(looked_up);
    for signal in [Signal::KILL, Signal::TERM] {
        let restarted = restart(table, &election, signal).await;
        table.survive(restarted);
    }
    // Last, since it takes the longest.
    let synced = sync(table, folder, &election, &cost).await;
    table.survive(synced);
    Ok(cost)
}

pub async fn run(table: &mut Table, settings: &Settings) -> Fallible<()> {
    let Settings { voters, constituencies, instances, tally } = *settings;
    if voters / 10 < constituencies {
        return Err("give at least ten voters for each constituency".into());
    }
    table.note(format!(
        "{constituencies} constituencies, `{}`, one station, and instances: {instances}. The same \
         {OBSERVERS} observers hold keys in every constituency, and no candidate does. Lookups, \
         restarts and the sync follow the last block, with the system's file cache warm.",
        mode_name(tally.mode())
    ));
    let mut smaller: Option<Cost> = None;
    for voters in [voters / 10, voters] {
        table.begin(format!("{voters} voters"));
        let held =
            Folder::with(async |at| hold(table, at, settings, voters, smaller.as_ref()).await);
        smaller = Some(held.await?);
    }
    table.add_ratio();
    Ok(())
}
