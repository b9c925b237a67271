//! `electt testnet chaos`, its verdict, and the proxy that it cuts.

use std::collections::BTreeMap;
use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use electt_crypto::Hash;
use electt_election::state::Fault;
use electt_tally::{Method, blt};
use electt_testnet::chaos::{Breach, Evidence, Fired};
use electt_testnet::{Cut, Name, Network, Pace};
use rustix::process::{Pid, Signal, kill_process};

use crate::support::*;

/// The shortest run, with its temporary folder inside `scratch.out()`.
fn chaos(scratch: &Scratch, seed: &str) -> Command {
    fs::create_dir(scratch.out()).unwrap();
    let mut command = electt(["testnet", "chaos", "--kills", "10", "--seed", seed]);
    command.env("TMPDIR", scratch.out());
    command
}

#[test]
fn no_receipted_vote_is_lost_to_kills_a_pause_and_a_partition() {
    let (_turn, scratch) = (share_the_cores(), Scratch::new(""));
    let account = succeeds(&mut chaos(&scratch, "1"));
    says(
        &account,
        &[
            "Seed 1 Kills 10, of which 5 in the tally",
            "Partitions 1, of which 1 left no quorum and stopped the log",
            "Receipts 108 Counted 108",
            "Passed",
        ],
    );
    assert_eq!((fs::read_dir(scratch.out()).unwrap().count(), scratch.processes()), (0, vec![]));
}

#[test]
fn an_interrupted_run_ends_its_paused_processes_too_and_keeps_its_files() {
    let (_turn, scratch) = (share_the_cores(), Scratch::new(""));
    // This seed begins with a pause.
    let mut child = chaos(&scratch, "8").stderr(Stdio::piped()).spawn().unwrap();
    let mut errors = BufReader::new(child.stderr.take().unwrap());
    assert!(errors.by_ref().lines().any(|line| line.unwrap().contains("pause")));
    let is_stopped = |(id, _): &(i32, String)| {
        fs::read_to_string(format!("/proc/{id}/status")).is_ok_and(|s| s.contains("(stopped)"))
    };
    eventually("a node is paused", || scratch.processes().iter().any(is_stopped));
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    assert_eq!((child.wait().unwrap().code(), scratch.processes()), (Some(1), vec![]));

    let kept = fs::read_dir(scratch.out()).unwrap().next().unwrap().unwrap().path();
    assert!(kept.join("logs/station.txt").is_file());
    says(&std::io::read_to_string(errors).unwrap(), &["interrupted", kept.to_str().unwrap()]);
}

#[test]
fn the_proxy_delays_what_passes_between_nodes() {
    let (scratch, delay) = (Scratch::new(""), Duration::from_millis(150));
    let network = Network::new(Path::new(PROGRAM), Path::new(&scratch.out()), Pace::default());
    let network = network.unwrap().proxied(delay).unwrap();
    block_on(async {
        network.found().await.unwrap();
        network.partition([Name::Owner].into(), Cut::Silent).unwrap();
        network.start(Name::Peer(1)).await.unwrap();
        let healed = Instant::now();
        network.heal();
        network.wait_for(|status| status.blocks > 0).await;
        // A handshake, and then a request for the block.
        assert!(healed.elapsed() >= 4 * delay);
    });
}

#[test]
fn each_kind_of_harm_fails_a_run() {
    let count = |scale: usize| {
        let (file, method) = (blt::parse(ballots(scale).as_bytes()).unwrap(), Method::StvScottish);
        electt_tally::count(&file.contest(method), &file.ballots(method), None).unwrap()
    };
    let (vote, other, blocks) = (Hash([1; 32]), Hash([2; 32]), vec![Hash([3; 32]), Hash([4; 32])]);
    let sound = Evidence {
        fired: Fired { kills: 10, tally_kills: 5, pauses: 1, partitions: 1, halts: 1 },
        receipts: vec![other, vote],
        chosen: count(1),
        held: BTreeMap::from([Name::Instance(1), Name::Station].map(|name| (name, blocks.clone()))),
        blocks,
        applied: BTreeMap::from([(vote, 1), (other, 1)]),
        counted: 2,
        result: Some(count(1)),
        blamed: vec![("instance-1".to_owned(), Fault::PassedOver)],
    };
    assert_eq!(sound.judge(), Ok(()));

    let fails = |harm: &dyn Fn(&mut Evidence), breach: Breach| {
        let mut evidence = sound.clone();
        harm(&mut evidence);
        assert_eq!(evidence.judge(), Err(breach));
    };
    let fork = Breach::Fork { name: Name::Station, height: 1 };
    let blame = Breach::Blame { name: "instance-2".to_owned(), fault: Fault::SignedTwice };
    fails(&|e| e.applied.retain(|hash, _| *hash != vote), Breach::Vote { vote, times: 0 });
    fails(&|e| e.applied.extend([(vote, 2)]), Breach::Vote { vote, times: 2 });
    fails(&|e| e.counted = 1, Breach::Turnout { receipts: 2, counted: 1 });
    fails(&|e| e.result = Some(count(2)), Breach::Result);
    fails(&|e| e.result = None, Breach::Result);
    fails(&|e| e.held.get_mut(&Name::Station).unwrap()[1] = other, fork.clone());
    fails(&|e| e.held.get_mut(&Name::Station).unwrap().truncate(1), fork);
    fails(&|e| e.blamed.push(("instance-2".to_owned(), Fault::SignedTwice)), blame);
    fails(&|e| e.fired.kills = 5, Breach::Unfired("kill outside the tally"));
    fails(&|e| e.fired.tally_kills = 0, Breach::Unfired("kill in the tally"));
    fails(&|e| e.fired.pauses = 0, Breach::Unfired("pause"));
    fails(&|e| e.fired.halts = 0, Breach::Unfired("partition that stopped the log"));
}
