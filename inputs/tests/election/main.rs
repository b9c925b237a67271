//! `election.toml`, as an organiser would write it.

mod encodings;
mod mistakes;
mod reading;
mod regions;
mod times;
mod warnings;

use electt_crypto::Hash;
use electt_inputs::election::{ElectionFile, Ids, Problem, Template, parse, parse_time};
use electt_wire::{EntityId, ProviderId, StationId, Time};

const EVERYTHING: &str = include_str!("everything.toml");
/// Two lines.
const TOP: &str = "name = \"Test\"\ncloses = 2031-03-28 18:00Z\n";
/// Three lines.
const CHAIR: &str = "[contests.chair]\nmethod = \"irv\"\ncandidates = [\"Ana\", \"Bo\", \"Cy\"]\n";
const OBSERVERS: &str = "[observers.o]\n[observers.p]\n[observers.q]\n";

fn utc(text: &str) -> Time {
    parse_time(text, Some("UTC")).unwrap()
}

fn now() -> Time {
    utc("2031-03-01 09:00")
}

#[track_caller]
fn read(text: &str) -> ElectionFile {
    parse(text.as_bytes(), now()).unwrap_or_else(|problems| panic!("{problems}\nin\n{text}"))
}

#[track_caller]
fn problems(text: &str) -> Vec<Problem> {
    parse(text.as_bytes(), now()).expect_err(text).0
}

/// The file has exactly one problem, which says `words` on `line`.
#[track_caller]
fn refused(text: &str, line: usize, words: &str) {
    let found = problems(text);
    let right = matches!(&found[..], [p] if p.line == Some(line) && p.to_string().contains(words));
    assert!(right, "wanted {words:?} on line {line}, got {found:#?} in\n{text}");
}

fn template(template: Template) -> String {
    template.fill(utc("2031-04-04 17:00"), Some("Europe/London")).unwrap()
}

/// Each ID repeats the byte of its place in the file.
fn ids(file: &ElectionFile) -> Ids {
    let id = |at: usize| Hash([at as u8; 32]);
    let (stations, providers) =
        (file.stations.iter().enumerate(), file.providers.iter().enumerate());
    let invitees = file.invitees().into_iter().enumerate();
    Ids {
        stations: stations.map(|(at, s)| (s.key.clone(), StationId(id(at)))).collect(),
        providers: providers.map(|(at, p)| (p.key.clone(), ProviderId(id(at)))).collect(),
        entities: invitees.map(|(at, i)| (i.handle, EntityId(id(at)))).collect(),
    }
}
