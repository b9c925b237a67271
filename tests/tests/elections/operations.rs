//! What docs/operations.md tells an operator to do: probe, stop, restore and move.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use electt_tally::Method;
use electt_testnet::{Name, Network, Ready};
use rustix::process::{Pid, Signal, kill_process};

use crate::monitoring::prometheus::{deploy, get, tool};
use crate::people::person::Running;
use crate::support::*;

/// Runs a home on ports that it never had.
fn run(scratch: &Scratch, home: &str, options: &[&str]) -> (Running, Ready) {
    let mut run = electt(["run", "--home", &scratch.path(home), "--stop-with-stdin"]);
    run.args(["--http=127.0.0.1:0", "--metrics=127.0.0.1:0", "--listen=/ip4/127.0.0.1/tcp/0"]);
    let log = scratch.path(&format!("{home}.txt"));
    let node = Running::server(run.args(options).stdin(Stdio::piped()), Path::new(&log));
    let kept = json(&fs::read_to_string(scratch.path(&format!("{home}/ready.json"))).unwrap());
    (node, serde_json::from_value(kept["ready"].clone()).unwrap())
}

/// Sends SIGTERM, and requires exit code 0.
fn terminate(network: &Network, name: Name) {
    let id = Pid::from_raw(network.process_ids()[&name].try_into().unwrap()).unwrap();
    kill_process(id, Signal::TERM).unwrap();
    eventually("it stops", || network.check().is_err());
    says(&network.check().unwrap_err().to_string(), &[&name.to_string(), "(exit status: 0)"]);
    network.kill(name);
}

/// What `/readyz` says: "ok", or why not.
fn readiness(url: &str) -> String {
    match get(url, "/readyz").unwrap() {
        (200, body) => body.trim().to_owned(),
        (503, body) => json(&body)["message"].to_string(),
        other => panic!("{other:?}"),
    }
}

/// Whether a new node that fetches the log of `peer` was seen to be catching up. It ends ready.
fn is_seen_catching_up(scratch: &Scratch, home: &str, peer: &Ready) -> bool {
    let options = ["--log", &peer.log.to_string(), "--peer", &peer.addresses[0]];
    let (_node, ready) = run(scratch, home, &options);
    let blocks = |url: &str| json(&get(url, "/v1/status").unwrap().1)["blocks"].as_u64().unwrap();
    let (whole, mut seen) = (blocks(&peer.http), false);
    eventually("it has the log, and is ready", || {
        let answer = readiness(&ready.http);
        seen |= answer.contains("is catching up");
        answer == "ok" && blocks(&ready.http) >= whole
    });
    seen
}

#[test]
fn a_node_is_alive_at_once_and_ready_when_it_has_the_log() {
    let scratch = Scratch::new("");
    let (owner, first) = run(&scratch, "owner", &["--new-log", "Club"]);
    eventually("it is ready, with no peer", || readiness(&first.http) == "ok");
    drop(owner);
    let (_joiner, joiner) = run(&scratch, "joiner", &["--log", &first.log.to_string()]);
    let listeners = [&joiner.http, &joiner.metrics];
    for url in listeners {
        assert_eq!(get(url, "/healthz"), Some((200, "ok\n".to_owned())));
        let (status, body) = get(url, "/readyz").unwrap();
        assert_eq!((status, &json(&body)["error"]), (503, &"NotReady".into()));
    }
    let _owner = run(&scratch, "owner", &["--peer", &joiner.addresses[0]]);
    for url in listeners {
        eventually("it is ready", || get(url, "/readyz").unwrap().0 == 200);
    }
}

#[test]
fn servers_are_stopped_restored_and_moved_and_no_vote_is_lost() {
    let (_turn, scratch) = (share_the_cores(), Scratch::new(&ballots(1)));
    let outcome = block_on(async {
        let mut election = scratch.set_up(Method::StvScottish, SHUFFLED).await;
        election.open().await.unwrap();
        let network = election.network();
        let [moved, restored, lost] = [1, 3, 4].map(Name::Instance);
        let (store, backup) = (network.home(restored).join("store.redb"), scratch.path("backup"));
        terminate(&network, restored);
        fs::copy(&store, &backup).unwrap();
        network.start(restored).await.unwrap();

        // From here on, no block commits without the moved one and the restored one.
        network.kill(lost);
        election.vote(5).await.unwrap();
        election.wait_for(|status| status.votes == 5).await.unwrap();
        terminate(&network, moved);

        // So these votes are only at the station, and the others have signed for a block in vain.
        election.vote(10).await.unwrap();
        terminate(&network, Name::Station);
        let station = network.start(Name::Station).await.unwrap();
        assert_eq!(network.node(Name::Station).unwrap().status().await.unwrap().votes, 5);
        eventually("it is ready, on a stalled log", || readiness(&station.http) == "ok");
        // Catching up is soon over, so it may take more than one newcomer to see it.
        assert!((0..10).any(|n| is_seen_catching_up(&scratch, &format!("new-{n}"), &station)));
        terminate(&network, restored);
        fs::copy(&backup, &store).unwrap();
        network.start(restored).await.unwrap();
        let said = fs::read_to_string(network.log_file(restored)).unwrap();
        says(&said, &["the store is older than this node's last vote"]);

        succeeds(Command::new("cp").arg("-a").arg(network.home(moved)).arg(scratch.path("moved")));
        fs::remove_dir_all(network.home(moved)).unwrap();
        let (_node, ready) = run(&scratch, "moved", &[]);
        assert_eq!((ready.log, ready.key), (station.log, network.ready(moved).unwrap().key));
        election.wait_for(|status| status.votes == 15).await.unwrap();
        network.start(lost).await.unwrap();
        election.finish().await.unwrap()
    });
    assert_eq!((outcome.proofs, outcome.report.contests[0].voted), (20, 20));
    scratch.verify_against_count("stv-scottish");
    assert!(!succeeds(&mut electt(["verify", &scratch.log()])).contains("signed two"));
}

#[test]
fn systemd_finds_no_fault_in_the_unit() {
    let Some(mut analyze) = tool("systemd-analyze", false) else { return };
    let (scratch, unit) = (Scratch::new(""), fs::read_to_string(deploy("electt.service")).unwrap());
    let path = scratch.path("electt.service");
    fs::write(&path, unit.replace("/usr/local/bin/electt", PROGRAM)).unwrap();
    let (out, err) = exits(0, analyze.args(["verify", &path]));
    assert!(!(out + &err).contains("electt.service"), "{err}");
}
