//! `electt report`, on logs in which much goes wrong.

use std::fs;
use std::path::Path;
use std::process::Command;

use electt_election::layout::Form;
use electt_rules::{World, log_bytes};

use super::scan;
use crate::support::*;

const PAPER: &str = "open paper=yes stations=north/south staff=2 start=15
    sheet one paper=yes
    sheet two paper=yes
    sheet three paper=yes
    sheet four paper=yes
    wait start
    cast ana alice paper=yes sheet=one
    cast raj bob paper=yes sheet=two at=south
    cast kim alice bob paper=yes sheet=three
    cast lee alice
    strike one
    account issued=5 spoiled=1 by=north1";

/// Plays on, and saves the log so far.
fn play(world: &mut World, commands: &str, scratch: &Scratch) {
    world.play(commands).unwrap();
    fs::write(scratch.path("election.log"), log_bytes(world.blocks())).unwrap();
}

fn report(scratch: &Scratch, name: &str) -> Command {
    electt(["report", &scratch.path("election.log"), "--out", &scratch.path(name)])
}

/// Writes a report, and gives its text.
fn read(scratch: &Scratch, name: &str, options: &[&str]) -> String {
    succeeds(report(scratch, name).args(options));
    let path = scratch.path(name);
    if let Some(folder) = std::env::var_os("PDFS") {
        fs::copy(&path, Path::new(&folder).join(name)).unwrap();
    }
    scan::text(Path::new(&path), &[]).join(" ")
}

#[test]
fn the_report_has_the_count_and_each_stations_paper() {
    let (scratch, mut world) = (Scratch::new(""), World::new(1, Form::Lines));
    play(&mut world, PAPER, &scratch);
    refuses(&mut report(&scratch, "early.pdf"), "no result yet");
    let north = read(&scratch, "north.pdf", &["--reconcile", "--only", "north"]);
    let figures = "Paper at north Printed Issued Spoiled Recorded Rejected Revoked Not back \
        board 4 5 1 1 1 1 2";
    says(&north, &["has no result yet", figures, "--allow-unfinished"]);
    assert!(!north.contains("south"), "{north}");
    refuses(report(&scratch, "east.pdf").args(["--reconcile", "--only", "east"]), "north; south");

    play(&mut world, "finish", &scratch);
    let verified =
        json(&succeeds(&mut electt(["verify", &scratch.path("election.log"), "--json"])));
    let (contest, text) = (&verified["contests"][0], read(&scratch, "counted.pdf", &[]));
    let winner = &contest["candidates"][contest["elected"][0].as_u64().unwrap() as usize - 1];
    let summary = format!("Elected: {}. A lot settled 1 tie.", winner.as_str().unwrap());
    says(&text, &[&summary, "Turnout 60.0%: 3 of 5 voters.", "alice and bob tied", "Spoiled 0"]);
    says(&text, &["Rejected 1 paper", "1 revoked by teller", "Certified by alice", figures]);
    says(&text, &["board 0 ? ? 1 0 0 ?", "Paper at all stations", "electt verify election.log"]);
    for value in [&verified["fingerprint"], &verified["result_attestation"], &contest["lot_seed"]] {
        assert!(text.replace(' ', "").contains(value.as_str().unwrap()), "{value} in {text}");
    }

    succeeds(&mut report(&scratch, "counted.pdf"));
    let before = fs::read(scratch.path("north.pdf")).unwrap();
    refuses(&mut report(&scratch, "north.pdf"), "--force");
    assert_eq!(fs::read(scratch.path("north.pdf")).unwrap(), before);
    assert_eq!(read(&scratch, "north.pdf", &["--force"]), text);

    refuses(report(&scratch, "no.pdf").args(["--fingerprint", &"0".repeat(64)]), "does not verify");
    let mut log = log_bytes(world.blocks());
    let middle = log.len() / 2;
    log[middle] ^= 1;
    fs::write(scratch.path("election.log"), log).unwrap();
    refuses(&mut report(&scratch, "no.pdf"), "does not verify");
    assert!(!Path::new(&scratch.path("no.pdf")).exists());
}

#[test]
fn the_report_tells_of_rounds_exclusions_faults_and_a_failed_contest() {
    let (scratch, mut world) = (Scratch::new(""), World::new(2, Form::Layered));
    let story = "draft fail_alone=yes method=stv seats=1 stations=north/south
        contest council
        open
        cast ana alice bob
        cast raj alice
        cast kim bob
        cast lee carol alice
        cast zoe bob at=south
        evidence i4
        close
        dispute d tellers=sue by=alice
        decide d agree by=bob
        revoke_share in=council by=alice/bob
        finish";
    play(&mut world, story, &scratch);
    let text = read(&scratch, "failed.pdf", &["--size", "letter"]);
    says(&text, &["board Elected: alice.", "council It failed, and has no result", "Stage 2"]);
    says(
        &text,
        &["Teller sue was excluded.", "1 excluded", "Refused by alice and bob", "Fault i4"],
    );
    assert!(!text.contains("Paper at"), "{text}");
}

#[test]
fn a_rejected_election_has_a_report_and_no_winner() {
    let (scratch, mut world) = (Scratch::new(""), World::new(3, Form::Packed));
    let story = "open\ncast ana alice\nclose\nrevoke_share by=alice/bob\nfinish";
    play(&mut world, story, &scratch);
    let text = read(&scratch, "rejected.pdf", &[]);
    says(&text, &["The election was rejected, and has no result", "Refused by alice and bob"]);
    assert!(!text.contains("Elected"), "{text}");
}
