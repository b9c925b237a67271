//! `testnet up`: an election to try, and a rehearsal.

use std::fs;
use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::net::TcpListener;
use std::process::{Child, ChildStdout, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::support::*;

pub struct Up {
    child: Child,
    output: BufReader<ChildStdout>,
    errors: String,
}

impl Up {
    pub fn start(scratch: &Scratch, arguments: &[&str], input: Stdio) -> Self {
        let errors = scratch.path("errors.txt");
        let mut up = electt(["testnet", "up", "--json", "--out", &scratch.out()]);
        up.args(arguments).stdin(input).stdout(Stdio::piped());
        let mut child = up.stderr(fs::File::create(&errors).unwrap()).spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        Self { child, output, errors }
    }

    fn errors(&self) -> String {
        fs::read_to_string(&self.errors).unwrap()
    }

    pub fn line(&mut self) -> Value {
        let mut line = String::new();
        assert_ne!(self.output.read_line(&mut line).unwrap(), 0, "{}", self.errors());
        json(&line)
    }

    /// Requires a clean end, and a log that verifies to the result that was printed.
    fn result(&mut self, scratch: &Scratch, open: &Value) -> Value {
        let result = self.line();
        assert_eq!((self.child.wait().unwrap().code(), scratch.processes()), (Some(0), vec![]));
        let fingerprint = open["fingerprint"].as_str().unwrap();
        let mut verify = electt(["verify", &scratch.log(), "--fingerprint", fingerprint, "--json"]);
        assert_eq!(json(&succeeds(&mut verify)), result);
        assert_eq!(result["outcome"], "counted");
        result
    }
}

impl Drop for Up {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn vote(scratch: &Scratch, voter: &Value, choices: [&str; 2]) {
    let (link, home) = (voter["link"].as_str().unwrap(), scratch.path("voter"));
    let mut vote = electt(["vote", link, "--yes", "--home", &home]);
    succeeds(vote.args(["--choice", choices[0], "--choice", choices[1]]));
}

#[test]
fn the_example_stays_open_until_everyone_has_voted() {
    let (_turn, scratch) = (share_the_cores(), Scratch::new(""));
    let mut up = Up::start(&scratch, &[], Stdio::null());
    let open = up.line();
    let servers = scratch.processes().into_iter().filter(|(_, line)| line.contains(" run "));
    assert_eq!(servers.count(), 4);
    assert!(open["url"].as_str().unwrap().starts_with("http://127.0.0.1:"));
    for (at, chair) in ["chair=Chidi", "chair=Ana", "chair=Chidi,Bo"].into_iter().enumerate() {
        vote(&scratch, &open["voters"][at], [chair, "fee=No"]);
    }
    let result = up.result(&scratch, &open);
    assert_eq!(result["contests"][0]["first_preferences"].to_string(), "[1,0,2]");

    let log = fs::read(scratch.log()).unwrap();
    refuses(&mut electt(["testnet", "up", "--out", &scratch.out()]), "already holds files");
    assert_eq!(fs::read(scratch.log()).unwrap(), log);
}

#[test]
fn a_rehearsal_changes_no_file_and_calls_nobody() {
    let (_turn, scratch) = (share_the_cores(), Scratch::new(""));
    let outside = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = outside.local_addr().unwrap().port();
    let election = format!(
        r#"name = "Last year's meeting"
        opens = 2020-03-01T09:00:00Z
        closes = 2020-03-08T18:00:00Z
        [contests.treasurer]
        method = "plurality"
        candidates = ["Ana", "Bo"]
        candidates_hold_keys = false
        weight = "roll"
        revoting = true
        [contests.motion]
        method = "question"
        [observers.olga]
        email = "olga@example.org"
        [observers.pedro]
        [observers.quinn]
        [providers.sso]
        kind = "oidc"
        issuer = "http://127.0.0.1:{port}"
        client_id = "electt"
        [mail]
        from = "vote@example.org"
        host = "127.0.0.1"
        port = {port}
        security = "none"
        "#
    );
    let roll = "id,name,email,weight\n07,\"Ng, Al\",al@example.org,5\n08,Bea,bea@example.org,2\n";
    let (file, roll_file) = (scratch.path("meeting.toml"), scratch.path("members.csv"));
    fs::write(&file, &election).unwrap();
    fs::write(&roll_file, roll).unwrap();

    let mut up = Up::start(&scratch, &[&file, "--roll", &roll_file], Stdio::piped());
    let open = up.line();
    assert_eq!(open["voters"].as_array().unwrap().len(), 2);
    vote(&scratch, &open["voters"][0], ["treasurer=Bo", "motion=Yes"]);
    up.child.stdin.as_mut().unwrap().write_all(b"\n").unwrap();
    let result = up.result(&scratch, &open);
    assert_eq!(result["contests"][0]["name"], "treasurer");
    assert_eq!(result["contests"][0]["first_preferences"].to_string(), "[0,5]");

    says(&up.errors(), &["nobody is mailed", "\"sso\" is replaced by codes", "Re-voting is off"]);
    assert_eq!(fs::read_to_string(file).unwrap(), election);
    assert_eq!(fs::read_to_string(roll_file).unwrap(), roll);
    outside.set_nonblocking(true).unwrap();
    assert_eq!(outside.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}

#[test]
fn no_process_outlives_an_interrupted_or_killed_election() {
    for (signal, code) in [(Signal::INT, Some(1)), (Signal::KILL, None)] {
        let (_turn, scratch) = (share_the_cores(), Scratch::new(""));
        let mut up = Up::start(&scratch, &[], Stdio::null());
        eventually("a second server starts", || {
            let is_second = |line: &str| line.contains(" run ") && line.contains("server-two");
            scratch.processes().iter().any(|(_, line)| is_second(line))
        });
        kill_process(Pid::from_child(&up.child), signal).unwrap();
        assert_eq!(up.child.wait().unwrap().code(), code);
        eventually("no process is left", || scratch.processes().is_empty());
    }
}
