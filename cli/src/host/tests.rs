use electt_inputs::{election, roll};
use electt_wire::Time;
use serde_json::Value;

use super::network;
use super::store::Saved;
use super::typed::Typed;

const SAMPLE: &str = include_str!("samples/host-1.json");

#[test]
fn the_frozen_record_is_read_and_a_newer_one_is_refused() {
    let saved = Saved::parse(SAMPLE.as_bytes()).unwrap();
    let frozen: Value = serde_json::from_str(SAMPLE).unwrap();
    assert_eq!(serde_json::to_value(&saved).unwrap(), frozen);
    let newer = SAMPLE.replace("\"version\": 1", "\"version\": 2");
    assert_eq!(Saved::parse(newer.as_bytes()).unwrap_err(), "it has format version 2, not 1");
}

#[test]
fn a_draft_becomes_the_file_that_says_the_same() {
    let Saved { draft, mail, .. } = Saved::parse(SAMPLE.as_bytes()).unwrap();
    let file = election::parse(draft.to_toml(mail.as_ref()).as_bytes(), Time(1 << 40)).unwrap();
    assert_eq!(
        (file.name.as_str(), file.description.as_str()),
        ("Branch \"election\"", "Two\nlines")
    );
    assert_eq!(Some(file.deadlines.end.0), draft.closes);
    let [board, fee] = file.contests.as_slice() else { panic!("{:?}", file.contests) };
    assert_eq!(
        (board.seats, board.marking.most, board.choices[0].statement.as_str()),
        (2, 3, "]\n[mail]")
    );
    assert_eq!((fee.choices[0].name.as_str(), fee.key_holders()), ("Oui", 0));
    let handles: Vec<String> = file.invitees().iter().map(|i| i.handle.to_string()).collect();
    assert_eq!(
        handles,
        ["server-7", "observer-1", "candidate-ana", "candidate-bo", "candidate-cy"]
    );
    assert!(board.providers.len() == 2 && board.providers.iter().all(|used| used.mandatory));
    assert_eq!(file.mail.unwrap().per_minute, 30);
}

fn voters(text: &str) -> Vec<String> {
    let roll = roll::read(Typed::read(text).csv.as_bytes(), &roll::Options::default()).unwrap();
    let row = |voter: roll::Voter| {
        [Some(voter.id), voter.name, voter.email].map(Option::unwrap_or_default).join("|")
    };
    roll.voters.into_iter().map(row).collect()
}

#[test]
fn names_are_read_as_people_type_and_paste_them() {
    let text = "Name\tE-mail\tPaid\r\nAna Silva\r\n\r\nLindgren, Bo\nZoë\tNg\tzoe@a.test\nd@a.test, Di\n\
                \"Okafor, Chidi\" <c@a.test>; e@a.test,f@a.test\n=1+1\n<b>\"Gus\"</b>";
    let expected = [
        "1|Ana Silva|",
        "2|Lindgren, Bo|",
        "3|Zoë Ng|zoe@a.test",
        "4|Di|d@a.test",
        "5|Okafor, Chidi|c@a.test",
        "6||e@a.test",
        "7||f@a.test",
        "8|=1+1|",
        "9|<b>\"Gus\"</b>|",
    ];
    assert_eq!(voters(text), expected);
    assert!(Typed::read(text).csv.contains("\" =1+1\""));
    assert_eq!(Typed::read(text).line(3), 4);
    assert_eq!(voters("name,email,\n\"Ana\",\"a@a.test\","), ["1|Ana|a@a.test"]);
    assert_eq!(voters("Member no\tName\n007\tAna"), ["007|Ana|"]);
    assert_eq!(Typed::read("Ana\nBo\n ana ").repeats, [("Ana".to_owned(), vec![1, 3])]);
}

#[test]
fn an_address_is_a_whole_ipv4_address_or_a_name() {
    assert_eq!(network::parse(" Laptop.local ").unwrap(), "laptop.local");
    assert_eq!(network::parse("192.168.1.20").unwrap(), "192.168.1.20");
    for wrong in ["", "192.168.1", "0.0.0.0", "http://a", "a:80", "a/b", "a\"b", "[::1]"] {
        assert!(network::parse(wrong).is_err(), "{wrong}");
    }
}
