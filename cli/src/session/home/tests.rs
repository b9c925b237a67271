use electt_crypto::Hash;

use super::*;
use crate::session::card;

const FROZEN: &str = r#"{
  "version": 1,
  "log": "0101010101010101010101010101010101010101010101010101010101010101",
  "kind": "member",
  "handle": "observer-ann",
  "nodes": [
    "https://vote.example.org"
  ],
  "fingerprint": "0202020202020202020202020202020202020202020202020202020202020202"
}"#;

#[test]
fn the_first_format_is_still_read_and_written() {
    let person = Person {
        log: LogId(Hash([1; 32])),
        kind: Kind::Member,
        handle: "observer-ann".to_owned(),
        nodes: vec!["https://vote.example.org".to_owned()],
        fingerprint: Some(Fingerprint(Hash([2; 32]))),
    };
    assert_eq!(Person::parse(FROZEN.as_bytes()), Ok(person.clone()));
    assert_eq!(serde_json::to_string_pretty(&Stored { version: VERSION, person }).unwrap(), FROZEN);
}

#[test]
fn the_first_format_of_a_tokens_card_is_still_read() {
    let person = FROZEN.replace(r#""version": 1,"#, "");
    let note =
        |version: u32| format!(r#"{{"version":{version},"person":{person},"secret":"01ff"}}"#);
    let expected = Person::parse(FROZEN.as_bytes()).unwrap();
    assert_eq!(card::parse(note(1).as_bytes()), Some((expected, vec![1, 255])));
    assert_eq!(card::parse(note(2).as_bytes()), None);
}

#[test]
fn a_later_format_is_named() {
    assert!(Person::parse(br#"{"version": 2}"#).unwrap_err().contains("version 2"));
}
