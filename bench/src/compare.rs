//! Electt beside Belenios and etcd, in one run.

mod chart;
mod device;
mod entries;
mod floor;
mod ratio;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::{Args, ValueEnum};
use electt_testnet::{DEFAULT_PILE, Plan};
use electt_wire::body::Mode;
use serde_json::{Value, json};

use self::ratio::{Ratio, Target};
use crate::ballots::{self, CANDIDATES, METHOD};
use crate::folder::{Folder, finish};
use crate::measure::{self, mode_name};
use crate::table::Table;
use crate::{Fallible, count};

const INSTANCES: usize = 4;
/// The type of a file system in memory, as `statfs` gives it.
const TMPFS: u64 = 0x0102_1994;

const BALLOT_TERMS: &str = "Belenios is Debian's build, which calls itself a debug build, and it \
    has no replicated log to check. It always hides who cast which ballot, so the like-for-like \
    mode is `shuffled`. Its figures are for whole commands, less the tool's start-up; the one that \
    makes a ballot also opens the election's record. Electt's verifier is the whole `electt verify` \
    process. Each of its ballots is made from nothing but the published set-up: the device checks \
    that, loads the keys, derives the voter's key from the code, encrypts, proves and signs.";
const ENTRY_TERMS: &str = "etcd survives crashes but not lies, and checks no signature: it is a \
    ceiling, not a rival. Both take all entries at one node, and count an entry as in flight until \
    it is committed. An etcd entry is a 300-byte value under a key, sent over one pipelined gRPC \
    connection to the leader. An Electt entry is a 303-byte message that registers one voter, \
    signed beforehand and posted over one of many HTTP/1.1 connections; every node checks its \
    signature and its voter's key, and runs the rules. Its sender learns of the commit by \
    following the log. Electt has no standing leader, and its nodes' traffic is encrypted.";

#[derive(Args)]
pub struct Settings {
    /// The folder with the scripts `belenios` and `etcd`. A peer without one is skipped.
    #[arg(long, default_value = "../shared/peers")]
    peers: PathBuf,
    /// Where to write compare.json and compare.svg.
    #[arg(long, default_value = "target")]
    out: PathBuf,
    #[arg(long, value_delimiter = ',', default_value = "ballots,entries")]
    parts: Vec<Part>,
    #[arg(long, default_value_t = 10_000, value_parser = count())]
    ballots: u32,
    #[arg(long, default_value_t = 500, value_parser = count())]
    belenios_ballots: u32,
    #[arg(long, default_value_t = 20_000, value_parser = count())]
    entries: u32,
    /// Entries that await their commit at one time, for both.
    #[arg(long, default_value_t = 256, value_parser = count())]
    in_flight: u32,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Ballots,
    Entries,
}

/// Electt's, for each ballot.
#[derive(Clone, Copy)]
struct Costs {
    verifier_ms: f64,
    floor_ms: f64,
    making_ms: f64,
    log_bytes: f64,
}

/// What a peer's script prints, or null where that peer cannot be run here.
fn peer(table: &mut Table, folder: &Path, name: &str, arguments: &str) -> Value {
    eprintln!("== {name} {arguments}");
    let run = || -> Fallible<Value> {
        let (output, _) = finish(Command::new(folder.join(name)).args(arguments.split(' ')))?;
        Ok(serde_json::from_slice(&output)?)
    };
    let figures = run().inspect(|figures| eprintln!("{figures}"));
    figures.map_err(|error| table.note(format!("SKIPPED {name}: {error}"))).unwrap_or_default()
}

async fn hold(table: &mut Table, mode: Mode, size: u32) -> Option<Costs> {
    table.begin(mode_name(mode));
    let held = Folder::with(async |folder| {
        let file = ballots::made_up(size, 0);
        let plan = Plan::new(&file, METHOD, mode)?;
        let mut election = measure::open(plan, measure::options(folder, INSTANCES)).await?;
        let cost = measure::close(table, folder, &mut election, [file], METHOD).await?;
        let floor_ms = floor::ms_per_ballot(table, mode != Mode::Traceable, INSTANCES / 2 + 1);
        let making_ms = device::ms_per_ballot(&election).await?;
        table.put("CPU to make a ballot, ms", making_ms);
        let (verifier_ms, log_bytes) = (cost.verifier_ms(), cost.log_bytes());
        Ok(Costs { verifier_ms, floor_ms, making_ms, log_bytes })
    });
    let costs = held.await;
    table.survive(costs)
}

async fn compare_ballots(table: &mut Table, settings: &Settings) -> (Value, Vec<Ratio>) {
    let Settings { ballots, belenios_ballots, .. } = *settings;
    let shuffled = hold(table, Mode::Shuffled { pile: DEFAULT_PILE }, ballots).await;
    let arguments = format!("--kind ranked --candidates {CANDIDATES} --ballots {belenios_ballots}");
    let belenios = peer(table, &settings.peers, "belenios", &arguments);
    let traceable = hold(table, Mode::Traceable, ballots).await;
    table.note(format!(
        "Ranked ballots of {CANDIDATES} candidates: {ballots} in Electt, with {INSTANCES} \
         instances and no paper, and {belenios_ballots} in Belenios. {BALLOT_TERMS}"
    ));

    let (mut ratios, modes) = (Vec::new(), [("shuffled", shuffled), ("traceable", traceable)]);
    let mut add = |measure: &str, own: fn(Costs) -> f64, key: &str, targets: [f64; 2]| {
        ratios.extend(modes.into_iter().zip(targets).map(|((mode, costs), times)| Ratio {
            measure: format!("{measure}: {mode}"),
            electt: costs.map(own),
            peer: "Belenios",
            theirs: belenios[key].as_f64(),
            target: Target::TimesLess(times),
        }));
    };
    add("Verifier CPU per ballot, ms", |c| c.verifier_ms, "verify_cpu_ms_per_ballot", [8.0, 15.0]);
    add("CPU to make a ballot, ms", |c| c.making_ms, "create_cpu_ms_per_ballot", [10.0, 10.0]);
    add("Log bytes per ballot", |c| c.log_bytes, "record_bytes_per_ballot", [2.0, 4.0]);
    ratios.extend(modes.map(|(mode, costs)| Ratio {
        measure: format!("Verifier against its curve operations, ms: {mode}"),
        electt: costs.map(|costs| costs.verifier_ms),
        peer: "Bare curve",
        theirs: costs.map(|costs| costs.floor_ms),
        target: Target::TimesAtMost(1.5),
    }));
    (belenios, ratios)
}

async fn compare_entries(table: &mut Table, settings: &Settings) -> (Value, Vec<Ratio>) {
    let Settings { entries, in_flight, .. } = *settings;
    let arguments =
        format!("--nodes {INSTANCES} --bytes 300 --puts {entries} --in-flight {in_flight}");
    let etcd = peer(table, &settings.peers, "etcd", &arguments);
    table.begin("entries");
    let rate = Folder::with(async |folder| {
        // The type's width differs between systems.
        if i128::from(rustix::fs::statfs(folder.path("."))?.f_type) == i128::from(TMPFS) {
            return Err("the temporary folder is in memory; set TMPDIR to one on a disk".into());
        }
        let options = measure::options(folder, INSTANCES);
        entries::per_second(table, options, entries as usize, in_flight as usize).await
    });
    let rate = rate.await;
    let ratio = Ratio {
        measure: "Durable 300-byte entries per second, four nodes".to_owned(),
        electt: table.survive(rate),
        peer: "etcd",
        theirs: etcd["puts_per_s"].as_f64(),
        target: Target::ShareAtLeast(0.5),
    };
    table.note(format!("{entries} entries, {in_flight} in flight. {ENTRY_TERMS}"));
    (etcd, vec![ratio])
}

pub async fn run(table: &mut Table, settings: &Settings) -> Fallible<()> {
    let write = |name: &str, text: String| {
        let path = settings.out.join(name);
        let written = fs::create_dir_all(&settings.out).and_then(|()| fs::write(&path, text));
        written.map_err(|error| format!("cannot write {}: {error}", path.display()))
    };
    let (mut peers, mut ratios) = (Vec::new(), Vec::new());
    let mut save = |table: &Table, peer: Option<Value>, ratios: &[Ratio]| {
        peers.extend(peer.filter(|figures| !figures.is_null()));
        let each: Vec<Value> = ratios.iter().map(Ratio::to_json).collect();
        let all = json!({ "ratios": each, "peers": peers, "electt": table });
        write("compare.json", format!("{all:#}\n"))?;
        write("compare.svg", chart::svg(ratios))
    };
    // A folder that cannot be written to shows at once, and not after the run.
    save(table, None, &ratios)?;
    for part in &settings.parts {
        let (peer, found) = match part {
            Part::Ballots => compare_ballots(table, settings).await,
            Part::Entries => compare_entries(table, settings).await,
        };
        ratios.extend(found);
        save(table, Some(peer), &ratios)?;
    }
    table.note(ratio::markdown(&ratios));
    Ok(())
}
