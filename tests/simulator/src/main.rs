//! Runs a range of seeds, and says how often each fault fired.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, Read, Write};
use std::num::{NonZeroUsize, ParseIntError};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use electt_simulator::{Failure, Run, Seen, Summary, replay_command, run, run_all};

const RECORD_HEAD: &str = "electt-simulator record 1\n";
/// Seeds between two lines of progress.
const PROGRESS: u64 = 50;

/// Holds whole elections under faults, one for each seed. Exits with 1 if any fails a check.
#[derive(Parser)]
#[command(after_help = "Example:\n  electt-simulator 0..10000 --threads 2 --record seeds.txt")]
struct Args {
    /// One seed, or FIRST..END, which leaves out END
    #[arg(value_parser = seeds)]
    seeds: Range<u64>,
    /// How many seeds run at once [default: one for each core]
    #[arg(long)]
    threads: Option<NonZeroUsize>,
    /// Add each seed that passes to this file, and skip those that are in it. Use a new file
    /// after any change to the code
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// Stop at the first seed that fails
    #[arg(long)]
    fail_fast: bool,
    /// Print every event
    #[arg(long, conflicts_with_all = ["threads", "record"])]
    trace: bool,
}

fn seeds(text: &str) -> Result<Range<u64>, String> {
    let number = |text: &str| text.parse().map_err(|error: ParseIntError| error.to_string());
    let seeds: Range<u64> = match text.split_once("..") {
        Some((first, end)) => number(first)?..number(end)?,
        None => number(text)?..number(text)?.saturating_add(1),
    };
    if seeds.is_empty() { Err("it holds no seed; try 0..100".into()) } else { Ok(seeds) }
}

/// A seed, what was seen in it, and a full stop. A line that a kill cut short has none.
fn write_line(seed: u64, run: &Run) -> String {
    let counts: String =
        run.seen.iter().map(|(seen, times)| format!(" {seen:?}={times}")).collect();
    format!("{seed}{counts}.\n")
}

fn read_line(line: &str) -> Option<(u64, BTreeMap<Seen, u64>)> {
    let mut words = line.strip_suffix('.')?.split(' ');
    let count = |word: &str| {
        let (name, times) = word.split_once('=')?;
        Some((*Seen::ALL.iter().find(|seen| format!("{seen:?}") == name)?, times.parse().ok()?))
    };
    Some((words.next()?.parse().ok()?, words.map(count).collect::<Option<_>>()?))
}

/// Returns the file, ready for another line, and what it holds.
fn open_record(path: &Path) -> io::Result<(File, String)> {
    let mut file = File::options().read(true).append(true).create(true).open(path)?;
    let mut text = String::new();
    file.read_to_string(&mut text)?;
    if text.is_empty() {
        file.write_all(RECORD_HEAD.as_bytes())?;
    } else if !text.starts_with(RECORD_HEAD) {
        return Err(io::Error::other("it is not a record of version 1; name another file"));
    } else if !text.ends_with('\n') {
        file.write_all(b"\n")?;
    }
    Ok((file, text))
}

fn simulate(args: &Args) -> io::Result<bool> {
    let (mut record, text) = args.record.as_deref().map(open_record).transpose()?.unzip();
    let (mut summary, mut done) = (Summary::default(), BTreeSet::new());
    for (seed, seen) in text.unwrap_or_default().lines().filter_map(read_line) {
        if args.seeds.contains(&seed) && done.insert(seed) {
            summary.add(&seen);
        }
    }
    let (began, all) = (Instant::now(), args.seeds.end - args.seeds.start);
    let (mut failed, mut written) = (0, Ok(()));
    let mut report = |seed: u64, result: Result<Run, Failure>| {
        match result {
            Ok(run) => {
                summary.add(&run.seen);
                if let Some(file) = record.as_mut().filter(|_| written.is_ok()) {
                    written = file.write_all(write_line(seed, &run).as_bytes());
                }
            }
            Err(failure) => {
                failed += 1;
                println!("seed {seed} FAILED: {failure}\n  replay: {}", replay_command(seed));
            }
        }
        if (summary.passed + failed) % PROGRESS == 0 {
            let (passed, seconds) = (summary.passed, began.elapsed().as_secs());
            println!("{passed} of {all} passed and {failed} failed, after {seconds} s");
        }
        written.is_ok() && !(args.fail_fast && failed > 0)
    };
    let mut seeds = args.seeds.clone().filter(|seed| !done.contains(seed));
    if args.trace {
        seeds.all(|seed| report(seed, run(seed, Some(&mut io::stdout()))));
    } else {
        let threads = args.threads.or_else(|| std::thread::available_parallelism().ok());
        run_all(seeds, threads.map_or(1, NonZeroUsize::get), report);
    }
    written?;
    println!("\n{summary}\n{} of {all} seeds passed, and {failed} failed.", summary.passed);
    Ok(failed == 0)
}

fn main() -> ExitCode {
    match simulate(&Args::parse()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: cannot use the file given with --record: {error}");
            ExitCode::from(2)
        }
    }
}
