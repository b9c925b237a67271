use electt_client::Enrolment;
use electt_crypto::{Hash, PublicKey};
use electt_election::state::{Identity, VoterRecord};
use electt_inputs::election::{self, Template};
use electt_inputs::roll::{self, Finding, Options};
use electt_wire::body::Source;
use electt_wire::{ConstituencyId, ProviderId, Time, VoterId};

use super::import::{Difference, difference};
use super::record::Record;
use super::{divide, fit};

const NOW: Time = Time(1_900_000_000_000);

const FROZEN: &str = r#"{
  "version": 1,
  "folder": "/srv/union",
  "anchor": 1900000000000,
  "handed_over": true,
  "left_out": [
    "candidate-ana"
  ],
  "imported": {
    "0101010101010101010101010101010101010101010101010101010101010101": 2000
  }
}"#;

#[test]
fn the_first_record_format_is_still_read_and_written() {
    let record = Record::parse(FROZEN.as_bytes()).unwrap();
    assert_eq!(record.imported[&ConstituencyId(Hash([1; 32]))], 2000);
    assert_eq!(serde_json::to_string_pretty(&record).unwrap(), FROZEN);
    assert!(Record::parse(br#"{"version": 2}"#).unwrap_err().contains("version 2"));
}

fn problems(template: Template, csv: &str) -> Vec<String> {
    let text = template.fill(NOW.plus(14 * 24 * 3_600_000), None).unwrap();
    let file = election::parse(text.as_bytes(), NOW).unwrap();
    let roll = roll::read(csv.as_bytes(), &Options::default()).unwrap();
    fit::problems(&file, &roll).iter().map(ToString::to_string).collect()
}

#[test]
fn missing_weights_and_subjects_are_each_named_once_with_all_their_lines() {
    let found = problems(Template::Shareholders, "id,sso,weight\n1,a,5\n2,b,\n3,,7\n4,,\n");
    assert_eq!(found.len(), 2, "{found:?}");
    assert!(found[0].starts_with("lines 3, 5: no weight"), "{found:?}");
    assert!(found[1].starts_with("lines 4, 5: no sso"), "{found:?}");
    assert_eq!(problems(Template::Club, "id\n1\n2\n"), Vec::<String>::new());
}

/// Each region's IDs and the remarks, or else the problems.
fn divided(csv: &str) -> Result<(Vec<String>, String), String> {
    let text = include_bytes!("../../../examples/regions/election.toml");
    let election = election::parse_regions(text, NOW, "".as_ref()).unwrap().unwrap();
    let options = divide::options(&election, Options::default());
    let roll = roll::read(csv.as_bytes(), &options).map_err(|found| found.to_string())?;
    let words = |all: Vec<Finding<String>>| all.iter().map(|one| format!("{one}\n")).collect();
    let (rolls, remarks) = divide::divide(&election, roll).map_err(words)?;
    let ids = |roll: &roll::Roll| roll.voters.iter().map(|voter| voter.id.as_str()).collect();
    Ok((rolls.iter().map(ids).collect(), words(remarks)))
}

#[test]
fn a_row_is_placed_by_its_region_or_by_its_contests() {
    let (ids, remarks) =
        divided("id,Region,contests\na,EAST,\nb,,treaty;lakes\nc,,harbour\nd,north,\n").unwrap();
    assert_eq!(ids, ["bd", "c", "a"]);
    assert!(
        remarks.contains("line 4: the row names contests, but not the national treaty"),
        "{remarks}"
    );
}

#[test]
fn whoever_would_be_in_two_regions_or_in_none_is_named() {
    let refused = |rows: &str, words: &str| {
        let found =
            divided(&format!("id,region,contests\n1,north,\n2,south,\n{rows}")).unwrap_err();
        assert!(found.contains(words), "{found}");
    };
    refused("1,east,", "lines 2, 4: the id \"1\" is given more than once");
    refused(
        "3,east,hills",
        "line 4: \"3\" would be in two regions, by the region east and the contest hills",
    );
    refused("3,,plains;harbour", "line 4: \"3\" would be in two regions");
    refused("3,,treaty", "line 4: \"3\" is in no region");
    refused("3,,", "line 4: \"3\" is in no region");
    refused("3,eats,", "line 4: \"eats\" is not among the election's regions");
    refused("", "nobody is in the region east");
}

fn wanted(key: u8, weight: u64) -> Enrolment {
    let source = Source { provider: ProviderId::default(), station: None, attempt: 0 };
    let identities = vec![(source, PublicKey([key; 32]))];
    Enrolment { weight: Some(weight), stations: Vec::new(), identities }
}

fn held(key: u8, weight: u64) -> (VoterId, VoterRecord) {
    let identity =
        Identity { provider: ProviderId::default(), station: None, key: PublicKey([key; 32]) };
    let (constituency, identities) = (ConstituencyId::default(), vec![identity]);
    let record = VoterRecord { constituency, weight, stations: Vec::new(), identities, vote: None };
    (VoterId(Hash([key; 32])), record)
}

#[test]
fn only_those_who_differ_are_touched() {
    let log = [held(1, 10), held(2, 10), held(3, 10)];
    let same = [wanted(3, 10), wanted(1, 10), wanted(2, 10)];
    assert_eq!(difference(&log, &same), Difference::default());
    assert_eq!(
        difference(&log, &[wanted(1, 10), wanted(2, 11), wanted(4, 10)]),
        Difference {
            remove: vec![log[1].0, log[2].0],
            add: vec![wanted(2, 11), wanted(4, 10)],
            changed: 1,
        }
    );
}
