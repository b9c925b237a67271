//! Homes that an earlier program left in mid-election, and what a later one might write.
//!
//! docs/formats.md lists every format. Most have their samples beside their code.

use std::fs;
use std::path::Path;
use std::process::Stdio;

use electt_client::desk::Slip;
use electt_crypto::Hasher;
use electt_storage::{Change, Home, Store, Table, Vault};
use serde_json::json;

use crate::people::person::{Person, Running};
use crate::people::world::each;
use crate::support::*;

/// The server's URL is on its log, so it keeps its port.
const URL: &str = "http://127.0.0.1:19741";
/// Offline, because it remembers a peer whose port may now be anyone's.
const RUN: &str = "run --home server --offline --batch-delay-ms 200 --stop-with-stdin";

/// Made by tests/samples/make-homes. Ann's vote is on the log, Bob's has only its receipt, and Cy
/// has yet to vote.
fn thaw(scratch: &Scratch) -> Person {
    let owner = Person { folder: scratch.path("").into() };
    let archive = Path::new(env!("CARGO_MANIFEST_DIR")).join("samples/homes-1.tar.gz");
    let mut tar = std::process::Command::new("tar");
    succeeds(tar.args(["--no-same-owner", "-xzf"]).arg(archive).current_dir(&owner.folder));
    owner
}

#[test]
fn an_election_goes_on_from_the_frozen_homes() {
    let (_turn, scratch) = (share_the_cores(), Scratch::new(""));
    let everyone = thaw(&scratch);
    let doctor = everyone.run("doctor --home server");
    says(&doctor.to_string(), &["the share of the encryption key is there"]);
    let log = everyone.folder.join("log");
    let _server = Running::server(everyone.electt(RUN).stdin(Stdio::piped()), &log);
    let reaches = |key: &str, value: serde_json::Value| {
        eventually(key, || everyone.run(&format!("status {URL}"))[key] == value);
    };

    // The organiser's secret still makes the codes that were sent.
    everyone.run("codes send roll.csv --csv again.csv --home organiser");
    let letters = everyone.read("letters.csv");
    assert_eq!(everyone.read("again.csv"), letters);
    let link = letters.split(['"', ',', '\r', '\n']).rfind(|cell| cell.starts_with(URL)).unwrap();
    succeeds(everyone.vote(link, &["Ben".to_owned()]).args(["--home", "cy"]));

    reaches("phase", json!("review"));
    everyone.run("certify --yes --home member");
    reaches("finished", json!(true));
    let report = everyone.run(&format!("verify {URL}"));
    let contest = &report["contests"][0];
    assert_eq!((&report["outcome"], &contest["voted"]), (&json!("counted"), &json!(3)));
    says(&succeeds(&mut everyone.electt(&format!("verify {URL}"))), &["Elected Ben"]);
    for voter in ["ann", "bob"] {
        let tracked = everyone.run(&format!("track --home {voter}"));
        assert_eq!(each(&tracked["votes"], "counts"), json!([true]));
    }
}

/// Replaces bytes that are in a file once.
fn edit(path: &Path, old: &[u8], new: &[u8]) {
    let bytes = fs::read(path).unwrap();
    let at = bytes.windows(old.len()).position(|found| found == old).unwrap();
    fs::write(path, [&bytes[..at], new, &bytes[at + old.len()..]].concat()).unwrap();
}

/// The server must not take the port of the frozen election.
fn run() -> String {
    format!("{RUN} --http 127.0.0.1:0")
}

#[test]
fn a_newer_file_in_a_home_is_named_and_left_alone() {
    let (run, member) = (run(), "key sheet --out sheet.txt --home member");
    let [json, toml, secret] = ["\"version\": ", "version = ", "electt secret\n"];
    let cases = [
        ("server/version", "electt home ", run.as_str()),
        ("server/node.toml", toml, &run),
        ("server/secrets/key", secret, &run),
        ("server/secrets/SIGNED", secret, &run),
        ("member/version", "electt home ", member),
        ("member/person.json", json, member),
        ("member/secrets/secret", secret, member),
        ("organiser/organiser.json", json, "invite --home organiser"),
        ("ann/secrets/votes", secret, "track --home ann"),
    ];
    for (file, before, command) in cases {
        let scratch = Scratch::new("");
        let (owner, path) = (thaw(&scratch), scratch.path(file));
        let one = if before == secret { 1 } else { b'1' };
        let version = |number: u8| [before.as_bytes(), &[number]].concat();
        edit(Path::new(&path), &version(one), &version(one + 1));
        let newer = fs::read(&path).unwrap();
        says(
            &exits(1, &mut owner.electt(command)).1,
            &[file.trim_end_matches("/version"), "version 2"],
        );
        assert_eq!(fs::read(&path).unwrap(), newer, "{file}");
    }
}

#[test]
fn a_newer_store_or_signing_mark_keeps_a_server_from_starting() {
    let store = |home: &Home| {
        let newer = Change { table: Table::Meta, key: b"log".to_vec(), value: Some(vec![2, 0]) };
        Store::open(home).unwrap().commit(&[newer]).unwrap();
    };
    let mark = |home: &Home| Vault::open(home).unwrap().set_mark(Some(&[2, 0])).unwrap();
    for (upgrade, what) in [(store as fn(&Home), "the store"), (mark, "signing mark")] {
        let scratch = Scratch::new("");
        let owner = thaw(&scratch);
        upgrade(&Home::open(scratch.path("server")).unwrap());
        says(&exits(1, &mut owner.electt(&run())).1, &[what, "version 2"]);
    }
}

fn base32(digits: impl IntoIterator<Item = u8>) -> String {
    let letter =
        |digit: u8| char::from(b"0123456789abcdefghjkmnpqrstvwxyz"[usize::from(digit % 32)]);
    digits.into_iter().map(letter).collect()
}

/// Five bits each, with zeros to fill the last.
fn digits(bytes: &[u8]) -> Vec<u8> {
    let bits: Vec<u8> =
        bytes.iter().flat_map(|byte| (0..8).rev().map(move |at| byte >> at & 1)).collect();
    bits.chunks(5)
        .map(|five| (0..5).fold(0, |digit, at| digit << 1 | five.get(at).unwrap_or(&0)))
        .collect()
}

#[test]
fn a_newer_string_sheet_or_log_is_told_from_a_damaged_one() {
    let scratch = Scratch::new("");
    let owner = thaw(&scratch);
    let string = |prefix: &str| {
        let framed = [2, 0, 1, 7];
        let checksum =
            Hasher::new("mailed-string").bytes(prefix.as_bytes()).bytes(&framed).finish();
        format!("{prefix}{}", base32(digits(&[&framed[..], &checksum.0[..4]].concat())))
    };
    let refusal = |command: &str| exits(1, &mut owner.electt(command)).1;
    says(&refusal(&format!("join {}", string("electt-invitation-"))), &["format version 2"]);
    let reply = electt_client::invitation::ServerReply::all_in(&string("electt-reply-"));
    says(&reply.unwrap_err().to_string(), &["format version 2"]);
    says(&string("electt-token-").parse::<Slip>().unwrap_err().to_string(), &["version 2"]);

    let line = [2; 20];
    let check = Hasher::new("recovery-line").u64(1).bytes(&line).finish().0;
    owner.write(
        "sheet.txt",
        &format!("  1.  {}{}\n", base32(digits(&line)), base32(check[..4].to_vec())),
    );
    says(&refusal("key restore sheet.txt"), &["made by a newer electt"]);

    owner.write("election.log", "ELECTTLG\x02\0");
    let output = owner.electt("verify election.log").output().unwrap();
    assert!(!output.status.success());
    says(&String::from_utf8_lossy(&[output.stdout, output.stderr].concat()), &["format version 2"]);
}
