use electt_client::ticket::{Audit, Ticket, TicketError};
use electt_client::{Code, LinkError, VotingLink};
use electt_crypto::{Hash, List};
use electt_election::layout::{Mark, Pick};
use electt_wire::body::*;
use electt_wire::{Fingerprint, LogId, Text};

use super::choices::{ChoiceError, parse_with};
use super::wallet::Contents;

fn rules(ordered: bool, repeat: bool, most: u32) -> Constituency {
    let names = ["Ann Lee", "Anna Bell", "Zoë Núñez", "Smith, John", "Gone Away"];
    let choice = |name| Choice {
        name: Text::new(name).unwrap(),
        statement: Text::default(),
        withdrawn: name == "Gone Away",
    };
    Constituency {
        profile: Profile::default(),
        choices: names.map(choice).into(),
        none_of_the_above: true,
        write_ins: 1,
        blank_lines: 0,
        seats: 1,
        marking: Marking { least: 1, most, ordered, repeat, split: false, blank: ordered },
        method: Method::Plurality,
        mode: Mode::Traceable,
        paper: false,
        revoting: false,
        confirmation: Confirmation::None,
        weight: Weight::PerVoter,
        caps: Caps::default(),
        candidate_quorum: 0,
        observer_quorum: 0,
        stations: List::default(),
        providers: List::default(),
    }
}

fn parse(rules: &Constituency, shown: &[u8], typed: &str) -> Result<Vec<Mark>, ChoiceError> {
    parse_with(rules, shown, typed, |name| Ok(Pick::WriteIn(name.to_owned())))
}

fn mark(choice: u8, count: u32) -> Mark {
    Mark { pick: Pick::Choice(choice), count }
}

#[test]
fn a_ranking_is_read_as_people_type_it() {
    let rules = rules(true, false, 5);
    let written = Mark { pick: Pick::WriteIn("Kim".into()), count: 1 };
    assert_eq!(
        parse(&rules, &[], " NUNEZ,smith,  john ,ann lee,+Kim,none,"),
        Ok(vec![mark(2, 1), mark(3, 1), mark(0, 1), written, mark(5, 1)])
    );
    assert_eq!(parse(&rules, &[], "Blank"), Ok(vec![]));
}

#[test]
fn numbers_mean_the_list_that_was_shown_and_nothing_without_one() {
    let rules = rules(true, false, 5);
    assert_eq!(parse(&rules, &[3, 0, 2], "3, 1"), Ok(vec![mark(2, 1), mark(3, 1)]));
    for (shown, typed) in [(&[3, 0, 2][..], "4"), (&[3, 0, 2], "0"), (&[], "1")] {
        assert!(matches!(parse(&rules, shown, typed), Err(ChoiceError::Unknown { .. })), "{typed}");
    }
}

#[test]
fn nothing_is_guessed() {
    let rules = rules(false, false, 2);
    assert!(matches!(parse(&rules, &[], "ann"), Err(ChoiceError::Ambiguous { .. })));
    assert!(matches!(parse(&rules, &[], "gone"), Err(ChoiceError::Withdrawn(_))));
    assert!(matches!(parse(&rules, &[], "anna,bell"), Err(ChoiceError::Twice(_))));
    for typed in ["", "blank", "anna,zoe,john", "anna:2", "anna,none", "+A,+B", "+"] {
        assert!(matches!(parse(&rules, &[], typed), Err(ChoiceError::Rules(_))), "{typed}");
    }
}

#[test]
fn counts_stay_within_the_rules() {
    let rules = rules(false, true, 5);
    assert_eq!(parse(&rules, &[], "Smith, John: 3, zoe:2"), Ok(vec![mark(3, 3), mark(2, 2)]));
    for typed in ["zoe:6", "zoe:0", "zoe:-1", "zoe:99999999999"] {
        assert!(parse(&rules, &[], typed).is_err(), "{typed}");
    }
}

#[test]
fn a_link_is_frozen_and_survives_mail() {
    let (f, l, code) = ("01".repeat(32), "02".repeat(32), "0000000-0000000-0000000");
    let text = format!("https://vote.example.org/a/vote#f={f}&l={l}&c={code}");
    let link = VotingLink {
        node: "https://vote.example.org/a/".into(),
        fingerprint: Fingerprint(Hash([1; 32])),
        log: LogId(Hash([2; 32])),
        code: Some(code.parse::<Code>().unwrap()),
    };
    assert_eq!(*link.reveal(), text);
    let mailed = format!("<{}\r\n> {}>.", &text[..70], text[70..].replace('&', "&amp;"));
    assert_eq!(*mailed.parse::<VotingLink>().unwrap().reveal(), text);
    let error = |text: &str| text.parse::<VotingLink>().unwrap_err();
    assert_eq!(error(&text[..70]), LinkError::Damaged("fingerprint"));
    assert_eq!(error(&format!("{text}&f={l}")), LinkError::Damaged("fingerprint"));
    assert_eq!(error(&text.replace("https", "file")), LinkError::NotALink);
    assert!(matches!(error(&text.replace("c=0", "c=1")), LinkError::Code(_)));
}

#[test]
fn receipts_and_audits_are_frozen_and_catch_slips() {
    let sample = include_str!("samples/tickets-v1.txt");
    let (first, second) = sample.split_once('\n').unwrap();
    let (ticket, audit): (Ticket, Audit) = (first.parse().unwrap(), second.parse().unwrap());
    assert_eq!(format!("{ticket}\n{audit}\n"), sample);
    assert!(ticket.receipt.is_signed(ticket.fingerprint));
    assert!(audit.sheet.to_string().starts_with("6bafbf69") && !audit.needs_confirming);
    assert_eq!(*audit.marks, [mark(0, 1)]);
    assert!(first.replacen("fe2d", "fe2e", 1).parse::<Ticket>().is_err());
    assert!(second.parse::<Ticket>().is_err());
    assert_eq!(first.to_uppercase().parse(), Ok(ticket));
    assert_eq!(
        first.replace("receipt1", "receipt2").parse::<Ticket>(),
        Err(TicketError::Version(2))
    );
}

#[test]
fn kept_votes_are_frozen() {
    let sample = include_str!("samples/votes-v1.json").trim();
    let contents = Contents::parse(sample.as_bytes()).unwrap();
    assert_eq!(serde_json::to_string(&contents).unwrap(), sample);
    let (election, kept) = (&contents.elections[0], &contents.elections[0].votes[0]);
    assert_eq!(kept.key().unwrap().public(), kept.sheet.0.content.sheet_key);
    assert!(kept.receipt.as_ref().unwrap().0.is_signed(election.fingerprint));
    let newer = sample.replace("\"version\":1", "\"version\":2");
    assert!(Contents::parse(newer.as_bytes()).is_err_and(|why| why.contains("version 2")));
}
