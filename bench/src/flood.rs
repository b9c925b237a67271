//! The nodes' memory, and honest votes' delays, under each kind of flood.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use clap::ValueEnum;
use electt_tally::Method;
use electt_testnet::flood::{Flood, Load, large_gossip};
use electt_testnet::{Election, Network, Options, Plan};
use electt_wire::body::Mode;
use serde::Serialize;
use tokio::time::{sleep, timeout};

use crate::folder::Folder;
use crate::{Fallible, ballots};

/// More than can vote, one after another, in a run.
const VOTERS: u32 = 600;
/// The single load is as many waves as begin in this time.
const SINGLE: Duration = Duration::from_secs(3);
/// A vote that is not on the log by then is lost.
const PATIENCE: Duration = Duration::from_secs(60);
/// What the allocator, and caches that hold the last minutes, may add to a node.
const SLACK_MIB: f64 = 16.0;
/// No node's resident memory may pass this: twice the ceiling on its heap.
const BOUND_MIB: u64 = 1024;
/// Large gossip that took no node this far has not tried the ceiling.
const TRIED_MIB: u64 = 384;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Kind {
    HttpJunk,
    HttpDuplicates,
    HttpSlow,
    GossipJunk,
    GossipDuplicates,
    GossipSlow,
    /// Slow peers while large messages are announced, in an election of its own.
    GossipLarge,
}

impl Kind {
    /// What it sends while voters vote.
    fn load(self) -> Option<Load> {
        match self {
            Self::HttpJunk => Some(Load::HttpJunk),
            Self::HttpDuplicates => Some(Load::HttpDuplicates),
            Self::HttpSlow => Some(Load::HttpSlow),
            Self::GossipJunk => Some(Load::GossipJunk),
            Self::GossipDuplicates => Some(Load::GossipDuplicates),
            Self::GossipSlow => Some(Load::GossipSlow),
            Self::GossipLarge => None,
        }
    }
}

#[derive(Default, Serialize)]
struct Report {
    loads: Vec<Figures>,
    /// By node.
    large_gossip_peak_mib: BTreeMap<String, u64>,
}

#[derive(Serialize)]
struct Figures {
    load: String,
    waves: usize,
    /// By node: before the load, after it, and after three times as much again.
    resident_mib: BTreeMap<String, [f64; 3]>,
    votes: usize,
    /// The median and the longest.
    receipt_ms: [u128; 2],
    recorded_ms: [u128; 2],
}

/// Memory that grew with the load would gain three times as much in the second stretch.
fn keeps_growing([before, single, fourfold]: [f64; 3]) -> bool {
    fourfold - single > SLACK_MIB + (single - before).max(0.0) / 2.0
}

fn resident_mib(network: &Network) -> Fallible<BTreeMap<String, f64>> {
    let (ids, mut found) = (network.process_ids(), BTreeMap::new());
    for (name, _) in network.running() {
        let status = std::fs::read_to_string(format!("/proc/{}/status", ids[&name]))?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
        let kib = line.and_then(|line| line.split_whitespace().next());
        let kib: f64 = kib.ok_or_else(|| format!("{name} has stopped"))?.parse()?;
        found.insert(name.to_string(), kib / 1024.0);
    }
    Ok(found)
}

/// Votes one after another, and returns each vote's times until its receipt and its proof.
async fn vote_until(election: &mut Election, done: &Cell<bool>) -> Fallible<[Vec<Duration>; 2]> {
    let (booth, network) = (election.booth()?, election.network());
    let (mut receipts, mut records) = (Vec::new(), Vec::new());
    while !done.get() {
        let ballot = election.prepare(1).await?.pop().ok_or("every voter has voted")?;
        let (begun, lost) = (Instant::now(), |_| "an honest vote did not get through");
        let receipt = timeout(PATIENCE, booth.hand_in(&ballot)).await.map_err(lost)??;
        receipts.push(begun.elapsed());
        timeout(PATIENCE, booth.await_record(&network, &receipt)).await.map_err(lost)??;
        records.push(begun.elapsed());
    }
    Ok([receipts, records])
}

/// With no load, it only lets the time pass.
async fn bear(election: &mut Election, flood: &mut Flood, load: Option<Load>) -> Fallible<Figures> {
    // What an earlier load has freed would hide this one's growth.
    let network = election.network();
    let nodes = network.running();
    for (name, _) in &nodes {
        network.stop(*name).await?;
        network.start(*name).await?;
    }
    election.wait_for(|status| status.peers as usize + 1 >= nodes.len()).await?;

    let done = Cell::new(false);
    let mut wave = async || match load {
        Some(load) => flood.wave(load).await,
        None => {
            sleep(SINGLE / 2).await;
            Ok(())
        }
    };
    let loading = async {
        let (before, begun, mut waves) = (resident_mib(&network)?, Instant::now(), 0);
        while begun.elapsed() < SINGLE {
            wave().await?;
            waves += 1;
        }
        let single = resident_mib(&network)?;
        for _ in 0..3 * waves {
            wave().await?;
        }
        done.set(true);
        Fallible::Ok((waves, [before, single, resident_mib(&network)?]))
    };
    let ((waves, memory), times) = tokio::try_join!(loading, vote_until(election, &done))?;
    flood.calm();

    let votes = times[0].len();
    let [receipt_ms, recorded_ms] = times.map(|mut times| {
        times.sort_unstable();
        [times.get(votes / 2), times.last()].map(|time| time.map_or(0, Duration::as_millis))
    });
    let of_node = |name: &String| (name.clone(), memory.each_ref().map(|by_node| by_node[name]));
    Ok(Figures {
        load: load.map_or("none".to_owned(), |load| load.to_string()),
        waves,
        resident_mib: memory[0].keys().map(of_node).collect(),
        votes,
        receipt_ms,
        recorded_ms,
    })
}

async fn set_up(folder: &Folder) -> Fallible<(Election, Plan)> {
    let plan = Plan::new(&ballots::made_up(VOTERS, 0), Method::StvScottish, Mode::Traceable)?;
    let options = Options::new(&std::env::current_exe()?, &folder.path("election"));
    Ok((Election::set_up(plan.clone(), options).await?, plan))
}

async fn measure_peaks() -> Fallible<BTreeMap<String, u64>> {
    let folder = Folder::new()?;
    let (election, plan) = set_up(&folder).await?;
    large_gossip(&election, &plan).await?;
    let usage = election.network().usage();
    Ok(usage.iter().map(|(name, usage)| (name.to_string(), usage.peak_memory >> 20)).collect())
}

async fn measure(loads: &[Load]) -> Fallible<Vec<Figures>> {
    let folder = Folder::new()?;
    let (mut election, _) = set_up(&folder).await?;
    election.open().await?;
    let (mut flood, mut figures) = (Flood::new(&mut election).await?, Vec::new());
    for load in std::iter::once(None).chain(loads.iter().copied().map(Some)) {
        figures.push(bear(&mut election, &mut flood, load).await?);
    }
    match election.finish().await?.report.contests.iter().map(|contest| contest.voted).sum::<u64>()
    {
        voted if u64::from(VOTERS) == voted => Ok(figures),
        voted => Err(format!("{voted} of {VOTERS} votes were counted").into()),
    }
}

fn print_table(figures: &[Figures]) {
    let nodes = || figures.iter().take(1).flat_map(|first| first.resident_mib.keys());
    println!(
        "Memory in MiB: before, after 1x and after 4x the load. Times in ms: median, longest.\n"
    );
    let names: String = nodes().map(|name| format!(" {name} |")).collect();
    println!("| Load |{names} Votes | To the receipt | To the proof |");
    println!("| --- |{}", " --: |".repeat(nodes().count() + 3));
    for Figures { load, resident_mib, votes, receipt_ms: [a, b], recorded_ms: [c, d], .. } in
        figures
    {
        let cell = |[before, single, fourfold]: &[f64; 3]| {
            format!(" {before:.0}, {single:.0}, {fourfold:.0} |")
        };
        let memory: String = resident_mib.values().map(cell).collect();
        println!("| {load} |{memory} {votes} | {a}, {b} | {c}, {d} |");
    }
}

pub fn run(kinds: &[Kind], json: bool) -> Fallible<()> {
    let kinds = if kinds.is_empty() { Kind::value_variants() } else { kinds };
    let loads: Vec<Load> = kinds.iter().filter_map(|kind| kind.load()).collect();
    let (runtime, mut report) = (tokio::runtime::Runtime::new()?, Report::default());
    if !loads.is_empty() {
        report.loads = runtime.block_on(measure(&loads))?;
        if !json {
            print_table(&report.loads);
        }
    }
    let is_large = kinds.contains(&Kind::GossipLarge);
    if is_large {
        report.large_gossip_peak_mib = runtime.block_on(measure_peaks())?;
    }
    let peaks = &report.large_gossip_peak_mib;
    if json {
        println!("{}", serde_json::to_string_pretty(&report)?);
    } else if is_large {
        println!("\n| Slow peers and large gossip | Peak memory in MiB |\n| --- | --: |");
        peaks.iter().for_each(|(node, peak)| println!("| {node} | {peak} |"));
    }
    if let Some((node, peak)) = peaks.iter().find(|(_, peak)| **peak > BOUND_MIB) {
        return Err(format!("{node} held {peak} MiB, and the bound is {BOUND_MIB}").into());
    }
    if is_large && peaks.values().all(|peak| *peak < TRIED_MIB) {
        return Err("the slow peers brought no node near its ceiling, so nothing was shown".into());
    }
    for Figures { load, resident_mib, .. } in &report.loads {
        if let Some((node, _)) = resident_mib.iter().find(|(_, memory)| keeps_growing(**memory)) {
            return Err(format!("the memory of {node} keeps growing under the load: {load}").into());
        }
    }
    Ok(())
}
