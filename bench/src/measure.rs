//! One election among real processes, and its figures.

use std::collections::BTreeMap;
use std::fs;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use electt_crypto::Hash;
use electt_tally::{BallotFile, LotSeed, Method};
use electt_testnet::{Election, Name, Options, Plan, Progress, Stage, Usage};
use electt_wire::body::Mode;
use electt_wire::printable;

use crate::Fallible;
use crate::folder::{Folder, list};
use crate::table::Table;
use crate::usage::{Used, yardstick_us};

pub const MIB: f64 = 1024.0 * 1024.0;
/// Within a [`Folder`].
const ELECTION: &str = "election";
const PROGRESS_GAP: Duration = Duration::from_secs(10);

pub fn mode_name(mode: Mode) -> &'static str {
    if mode == Mode::Traceable { "traceable" } else { "shuffled" }
}

/// For an election in `folder`, which shows its progress.
pub fn options(folder: &Folder, instances: usize) -> Options {
    let (begun, shown) = (Instant::now(), Mutex::new(None::<(Stage, Instant)>));
    let show = move |Progress { stage, done, total }: Progress| {
        let mut shown = shown.lock().unwrap_or_else(PoisonError::into_inner);
        if shown.is_none_or(|(last, at)| last != stage || at.elapsed() > PROGRESS_GAP) {
            *shown = Some((stage, Instant::now()));
            let part = if total > 0 { format!(": {done} of {total}") } else { String::new() };
            eprintln!("  {:5} s  {stage}{part}", begun.elapsed().as_secs());
        }
    };
    let usual = Options::new(folder.program(), &folder.path(ELECTION));
    Options { instances, listener: Arc::new(show), ..usual }
}

pub async fn open(plan: Plan, options: Options) -> Fallible<Election> {
    let mut election = Election::set_up(plan, options).await?;
    election.open().await?;
    Ok(election)
}

/// Runs `electt verify` on a closed election's log, and requires that its contests are `files`,
/// each with a plain count's result. A fast election with a wrong one would measure nothing.
pub fn verify(
    folder: &Folder,
    election: &Election,
    files: impl IntoIterator<Item = BallotFile>,
    method: Method,
) -> Fallible<Used> {
    eprintln!("  Verifying the log");
    let fingerprint = election.booth()?.sealed().fingerprint;
    let (report, used) =
        folder.measure(&format!("verify {ELECTION}/election.log --fingerprint {fingerprint}"))?;
    for file in files {
        let title = printable(&file.title);
        let held = list(&report["contests"])?.iter().find(|held| held["name"] == file.title);
        let held = held.ok_or_else(|| format!("the result lacks {title}"))?;
        let seed: Option<Hash> = serde_json::from_value(held["lot_seed"].clone())?;
        let (contest, seed) = (file.contest(method), seed.map(|seed| LotSeed(seed.0)));
        let plain = electt_tally::count(&contest, &file.ballots(method), seed.as_ref())?;
        let plain = serde_json::to_value(plain)?;
        let mut figures = plain.as_object().ok_or("a count is not an object")?.iter();
        if let Some((key, _)) = figures.find(|(key, value)| held.get(key) != Some(value)) {
            return Err(format!("in {title}, `{key}` differs from a plain count").into());
        }
    }
    Ok(used)
}

/// What a whole election took.
pub struct Cost {
    ballots: f64,
    log_bytes: u64,
    pub verifier: Used,
    pub nodes: BTreeMap<Name, Usage>,
}

impl Cost {
    pub fn verifier_ms(&self) -> f64 {
        self.verifier.cpu_seconds * 1e3 / self.ballots
    }

    pub fn nodes_ms(&self) -> f64 {
        self.nodes.values().map(|used| used.cpu.as_secs_f64()).sum::<f64>() * 1e3 / self.ballots
    }

    pub fn log_bytes(&self) -> f64 {
        self.log_bytes as f64 / self.ballots
    }
}

/// Has everyone vote, and verifies the result. The nodes go on serving.
pub async fn close(
    table: &mut Table,
    folder: &Folder,
    election: &mut Election,
    files: impl IntoIterator<Item = BallotFile>,
    method: Method,
) -> Fallible<Cost> {
    let (network, log_bytes) = (election.network(), election.close().await?.metadata()?.len());
    let votes = network.node(Name::Station)?.status().await?.votes;
    let (nodes, ballots) = (network.usage(), votes.max(1) as f64);
    table.put("Ballots", votes as f64);
    let mut whole = Duration::ZERO;
    for (stage, time) in election.stages().into_iter().filter(|(stage, _)| *stage < Stage::Saving) {
        table.put(format!("{stage}, s"), time.as_secs_f64());
        if stage == Stage::Voting {
            table.put("Votes recorded per second", votes as f64 / time.as_secs_f64());
        }
        whole += time;
    }
    table.put("From the first node's start to the last block, s", whole.as_secs_f64());
    for (name, used) in &nodes {
        table.put(format!("CPU per ballot, ms: {name}"), used.cpu.as_secs_f64() * 1e3 / ballots);
    }
    for (name, used) in &nodes {
        table.put(format!("Peak memory, MiB: {name}"), used.peak_memory as f64 / MIB);
    }
    let store = fs::metadata(network.home(Name::Instance(1)).join("store.redb"))?;
    table.put("An instance's store, MiB", store.len() as f64 / MIB);

    let begun = Instant::now();
    let verifier = verify(folder, election, files, method)?;
    let cost = Cost { ballots, log_bytes, verifier, nodes };
    table.put("Log bytes per ballot", cost.log_bytes());
    table.put("Verifying, and the plain count, s", begun.elapsed().as_secs_f64());
    table.put("Verifier CPU per ballot, ms", cost.verifier_ms());
    table.put("The same, in signature checks", cost.verifier_ms() * 1e3 / yardstick_us());
    table.put("Verifier's peak memory, MiB", cost.verifier.peak_kib as f64 / 1024.0);
    Ok(cost)
}

/// Holds one contest, as a column of its own.
pub async fn replay(
    table: &mut Table,
    file: &BallotFile,
    method: Method,
    mode: Mode,
    instances: usize,
) {
    table.begin(format!("{}, {}", printable(&file.title), mode_name(mode)));
    let held = Folder::with(async |folder| {
        let mut election = open(Plan::new(file, method, mode)?, options(folder, instances)).await?;
        close(table, folder, &mut election, [file.clone()], method).await
    });
    let cost = held.await;
    table.survive(cost);
}
