//! The seeds that every change must pass, and the program that runs more.

use std::process::{Command, Output};

use electt_simulator::{Seen, Summary, replay_command, run, run_all};

#[test]
fn two_hundred_elections_pass_and_every_fault_fires() {
    let (mut summary, mut failures) = (Summary::default(), Vec::new());
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    run_all(0..200, threads, |seed, result| {
        match result {
            Ok(run) => summary.add(&run.seen),
            Err(failure) => failures.push(format!("{failure}\n  {}", replay_command(seed))),
        }
        failures.len() < 5
    });
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    for &seen in Seen::ALL.iter().filter(|seen| **seen != Seen::Abandoned) {
        assert!(summary.runs_with(seen) > 0, "never: {}\n{summary}", seen.words());
    }
}

#[test]
fn a_seed_gives_the_same_run_every_time_traced_or_not() {
    let traced = |seed| {
        let mut trace = Vec::new();
        (run(seed, Some(&mut trace)).unwrap(), trace)
    };
    let first = traced(1);
    assert!(first == traced(1));
    assert_eq!(run(1, None).unwrap(), first.0);
    assert_ne!(run(2, None).unwrap().digest, first.0.digest);
}

#[test]
fn a_stopped_run_goes_on_from_its_record() {
    let folder = tempfile::tempdir().unwrap();
    let record = folder.path().join("seeds.txt");
    let simulate = |seeds: &str| -> Output {
        let mut program = Command::new(env!("CARGO_BIN_EXE_electt-simulator"));
        program.args([seeds, "--record"]).arg(&record).output().unwrap()
    };
    let whole = simulate("3..5");
    assert!(String::from_utf8_lossy(&whole.stdout).contains("2 of 2 seeds passed"), "{whole:?}");

    let text = std::fs::read_to_string(&record).unwrap();
    std::fs::write(&record, &text[..text.len() - 3]).unwrap();
    assert_eq!(simulate("3..5"), whole);
    assert_eq!(std::fs::read_to_string(&record).unwrap().lines().count(), 4);

    std::fs::write(&record, "notes").unwrap();
    assert_eq!(simulate("3..5").status.code(), Some(2));
    assert_eq!(std::fs::read_to_string(&record).unwrap(), "notes");
}
