//! Runs the model check, and prints what it found.

use std::process::ExitCode;

use clap::{Parser, value_parser};
use electt_model::{Bounds, Checker, Finding, MAX_ROUNDS, NEIGHBOURS, Report, Walked};

/// Explores every way in which four neighbours, one of them lying, can settle one block. Exits
/// with 1, and prints the moves, if one of them is unsafe.
#[derive(Parser)]
#[command(after_help = "Example:\n  electt-model --rounds 2 --liar 0,1 --walks 1000")]
struct Args {
    /// How many rounds to explore
    #[arg(long, default_value_t = 2, value_parser = value_parser!(u8).range(1..=i64::from(MAX_ROUNDS)))]
    rounds: u8,
    /// The liar's seats, each in a search of its own. Seat r proposes in round r
    #[arg(long, value_name = "SEATS", value_delimiter = ',', default_value = "0,1,2,3",
        value_parser = value_parser!(u8).range(..i64::from(NEIGHBOURS)))]
    liar: Vec<u8>,
    /// Then test the reductions on this many random runs of replicas that forget nothing
    #[arg(long, default_value_t = 0)]
    walks: u64,
    /// Also print the moves that reach each state of interest
    #[arg(long)]
    trace: bool,
}

/// Returns whether the search found no fault, and reached all that its rounds allow.
fn print(report: &Report, rounds: u8, trace: bool) -> bool {
    let moves = |lines: &[String]| {
        (1..).zip(lines).for_each(|(number, line)| println!("    {number:2}. Neighbour {line}"));
    };
    let mut safe = true;
    for fault in Finding::FAULTS {
        if let Some(lines) = report.traces.get(&fault) {
            println!("  FAILED: {}", fault.name());
            moves(lines);
            safe = false;
        }
    }
    for sight in Finding::SIGHTS.into_iter().filter(|_| safe) {
        let lines = report.traces.get(&sight);
        println!("  {}: {}", if lines.is_some() { "reached" } else { "not reached" }, sight.name());
        lines.filter(|_| trace).into_iter().for_each(|lines| moves(lines));
    }
    let is_thorough = Finding::SIGHTS.iter().all(|sight| report.traces.contains_key(sight));
    if safe && rounds > 1 && !is_thorough {
        println!("  FAILED: a state of interest was not reached");
        return false;
    }
    safe
}

fn main() -> ExitCode {
    let Args { rounds, liar, walks, trace } = Args::parse();
    let mut checker = Checker::new(Bounds { rounds });
    for liar in liar {
        let report = checker.search(liar);
        let Report { states, transitions, .. } = report;
        println!(
            "Rounds 0 to {}, neighbour {liar} lies: {states} states, {transitions} transitions",
            rounds - 1
        );
        if !print(&report, rounds, trace) {
            return ExitCode::FAILURE;
        }
    }
    let (gists, inputs) = checker.counts();
    println!("No fault. Real replicas took {inputs} inputs, from {gists} gists.");
    match checker.walk(0..walks) {
        Ok(_) if walks == 0 => {}
        Ok(Walked { events, commits, with_old_lock, restarts }) => println!(
            "The search can follow all {events} events of {walks} walks: {commits} commits, \
             {restarts} restarts, and {with_old_lock} events with a lock from an earlier round."
        ),
        Err(failure) => {
            println!("FAILED: {failure}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}
