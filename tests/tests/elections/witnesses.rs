//! Volunteers' nodes: joining from a link, sleeping, and finding each other through NATs and on a LAN.

mod hosts;

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use electt_client::{Http, Node};
use electt_tally::Method::StvScottish;
use electt_testnet::{Name, Ready};
use electt_wire::body::Mode;
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use self::hosts::Host;
use crate::support::*;

const CODE: &str = "THE-VOTERS-OWN-CODE";
const ANYWHERE: &str = "--listen=/ip4/0.0.0.0/tcp/7400";
/// Counts the packets that are sent to loopback.
const LOOPBACK_CALLS: &str = "\
add table inet calls; \
add chain inet calls out { type filter hook output priority 0; }; \
add rule inet calls out ip daddr 127.0.0.0/8 counter";

/// Killed when dropped.
struct Running {
    child: Child,
    ready: Ready,
    errors: String,
}

fn run(mut program: Command, home: &str, arguments: &[&str]) -> Command {
    program.args(["run", "--json", "--stop-with-stdin", "--metrics=127.0.0.1:0", "--home", home]);
    if !arguments.iter().any(|argument| argument.starts_with("--http")) {
        program.arg("--http=127.0.0.1:0");
    }
    program.args(arguments);
    program
}

fn here() -> Command {
    electt([""; 0])
}

impl Running {
    fn start(program: Command, home: &str, arguments: &[&str]) -> Self {
        let (mut command, errors) = (run(program, home, arguments), format!("{home}.txt"));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(File::create(&errors).unwrap());
        let mut child = command.spawn().unwrap();
        let Some(line) = BufReader::new(child.stdout.take().unwrap()).lines().next() else {
            panic!("{:?}\n{}", child.wait(), fs::read_to_string(&errors).unwrap());
        };
        Self { child, ready: serde_json::from_str(&line.unwrap()).unwrap(), errors }
    }

    fn has_said(&self, words: &str) -> bool {
        fs::read_to_string(&self.errors).unwrap().contains(words)
    }

    #[track_caller]
    fn await_saying(&self, words: &str) {
        eventually(&format!("{} says {words:?}", self.errors), || self.has_said(words));
    }

    fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    async fn await_votes(&self, votes: u64) {
        let node = Node(Http::new(&self.ready.http).unwrap());
        let mut status = node.status().await.unwrap();
        while status.votes < votes {
            node.blocks(status.blocks, 5_000).await.unwrap();
            status = node.status().await.unwrap();
        }
    }

    /// What `verify` makes of the log that this node serves, once that is whole.
    fn verified(&self, mut program: Command) -> Value {
        self.await_saying("the log has its last block");
        json(&succeeds(program.args(["verify", &self.ready.http, "--json"])))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn a_witness_follows_the_election_of_its_link_and_no_other() {
    let (_turn, scratch) = (share_the_cores(), Scratch::new(&ballots(2)));
    let home = scratch.path("witness");
    let refused = |arguments: &[&str], words: &str| {
        refuses(&mut run(here(), &home, arguments), words);
    };
    block_on(async {
        let mut election = scratch.set_up(StvScottish, Mode::Traceable).await;
        let network = election.network();
        let url = network.ready(Name::Station).unwrap().http;
        let station = network.node(Name::Station).unwrap();
        let wrong = format!("{url}#f={}", "ab".repeat(32));
        refused(&["--witness", &wrong], "has no sealed election yet");

        election.open().await.unwrap();
        let fingerprint = station.status().await.unwrap().fingerprint.unwrap();
        refused(&["--witness", &wrong], &format!("fingerprint {fingerprint}, not abab"));
        refused(&["--witness", &url], "not a link to an election");
        refused(&["--witness"], "has joined no election yet");
        refused(&[], "no log");

        let link = format!("{url}/vote#f={fingerprint}&l=ignored&c={CODE}");
        let witness = Running::start(here(), &home, &["--witness", &link, "--light"]);
        assert_eq!(witness.ready.key, None);
        assert!(witness.ready.addresses.iter().all(|at| at.starts_with("/ip4/127.0.0.1/")));
        election.vote(10).await.unwrap();
        witness.await_votes(10).await;

        let known =
            || fs::read_to_string(format!("{home}/peers")).unwrap().matches("/p2p/").count();
        eventually("it has found more nodes than its link's", || known() > 1);

        // It sleeps until all the others have given it up.
        witness.signal(Signal::STOP);
        election.vote(10).await.unwrap();
        let others = network.running().len() as u64 - 1;
        election.wait_for(|status| status.votes == 20 && status.peers == others).await.unwrap();
        witness.signal(Signal::CONT);
        witness.await_votes(20).await;
        let errors = witness.errors.clone();
        drop(witness);
        exits(1, Command::new("grep").args(["-r", CODE, &home, &errors]));
        refused(&["--witness", &wrong], "another fingerprint");

        let outcome = election.finish().await.unwrap();
        network.stop(Name::Station).await.unwrap();
        let witness = Running::start(here(), &home, &[]);
        assert_eq!(witness.verified(here()), serde_json::to_value(&outcome.report).unwrap());

        // A witness's own URL does for the next one.
        let link = format!("{}#f={fingerprint}", witness.ready.http);
        let second = Running::start(here(), &scratch.path("second"), &["--witness", &link]);
        assert_eq!(second.verified(here()), witness.verified(here()));
    });
}

#[test]
fn nodes_meet_through_two_nats_and_on_a_lan() {
    if !hosts::are_possible() {
        return;
    }
    let (_turn, scratch) = (share_the_cores(), Scratch::new(&ballots(1)));
    succeeds(scratch.replay("plurality").args(["--instances=1", "--tally=traceable"]));
    let report = json(&succeeds(&mut electt(["verify", &scratch.log(), "--json"])));
    on_a_lan(&scratch, &report);
    through_two_nats(&scratch, &report);
}

fn home_of(scratch: &Scratch, name: Name) -> String {
    scratch.path(&format!("out/homes/{name}"))
}

fn on_a_lan(scratch: &Scratch, report: &Value) {
    let (first, second) = (Host::hub("lan1", "192.168.9.1"), Host::new("lan2"));
    second.plug_into(&first, "port", "192.168.9.2");
    let home = home_of(scratch, Name::Instance(1));
    let old = Running::start(first.electt(), &home, &[ANYWHERE, "--lan"]);
    let log = format!("--log={}", old.ready.log);
    let new = Running::start(second.electt(), &scratch.path("lan"), &[ANYWHERE, "--lan", &log]);
    assert_eq!(new.verified(second.electt()), *report);

    // On loopback alone, asking for mDNS opens no socket for it.
    let listens_for_mdns = || second.run("ss", &["-Huan"]).contains(":5353");
    assert!(listens_for_mdns());
    drop(new);
    let quiet = Running::start(second.electt(), &scratch.path("lan"), &["--lan"]);
    succeeds(second.electt().args(["verify", &quiet.ready.http]));
    assert!(!listens_for_mdns());
}

fn through_two_nats(scratch: &Scratch, report: &Value) {
    let internet = Host::hub("server", "198.18.0.1");
    let [_first_router, laptop] = Host::behind_nat(&internet, 11);
    let [_second_router, phone] = Host::behind_nat(&internet, 12);
    // The server's home remembers its peers of the election, which were all on loopback.
    let home = home_of(scratch, Name::Station);
    assert!(fs::read_to_string(format!("{home}/peers")).unwrap().contains("/ip4/127.0.0.1/"));
    internet.run("nft", &[LOOPBACK_CALLS]);
    let server = Running::start(internet.electt(), &home, &[ANYWHERE, "--http=198.18.0.1:8400"]);

    let (source, shim) = (scratch.path("no-netlink.c"), scratch.path("no-netlink.so"));
    fs::write(&source, include_str!("witnesses/no-netlink.c")).unwrap();
    succeeds(Command::new("cc").args(["-shared", "-fPIC", "-o", &shim, &source]));
    let android = phone.electt_with("LD_PRELOAD", &shim);

    let link = format!("{}#f={}", server.ready.http, report["fingerprint"].as_str().unwrap());
    let first = Running::start(laptop.electt(), &scratch.path("laptop"), &["--witness", &link]);
    let second = Running::start(android, &scratch.path("phone"), &["--witness", &link, "--light"]);
    assert!(second.has_said("cannot list the network interfaces"));
    for (witness, host) in [(&first, &laptop), (&second, &phone)] {
        assert_eq!(witness.verified(host.electt()), *report);
        witness.await_saying("this node is behind a NAT");
        witness.await_saying("connected through a relay");
    }
    eventually("a hole is punched", || {
        [&first, &second].iter().any(|witness| witness.has_said("connected directly"))
    });
    says(&internet.run("nft", &["list table inet calls"]), &["counter packets 0 "]);
    assert!(!server.has_said("behind a NAT"));

    drop(server);
    for (host, other) in [(&laptop, "198.18.0.12:"), (&phone, "198.18.0.11:")] {
        let connections = || host.run("ss", &["-Htn", "state", "established"]);
        eventually("only the other witness is left", || {
            let connections = connections();
            connections.contains(other) && !connections.contains("198.18.0.1:")
        });
    }
}
