//! Three regions and their manifest: what adds up, and what is refused.

use std::sync::LazyLock;
use std::{env, fs};

use electt_crypto::SigningKey;
use electt_election::layout::Form;
use electt_election::{MemoryStore, Verifier};
use electt_regions::{
    Contents, LocalContest, Manifest, ManifestError, NationalContest, NationalReport, Region,
    RegionError, Sum,
};
use electt_rules::{World, log_bytes};
use electt_tally::{LotSeed, Method, blt};
use electt_wire::body::Constituency;
use electt_wire::limits::{MAX_CONSTITUENCIES, MAX_NAME_BYTES};
use electt_wire::{ConstituencyId, Fingerprint};
use serde_json::{Value, json};

const KEYS: [&str; 3] = ["north", "south", "east"];
const GUARD: &str = "candidates= observers=olga";
const QUESTION: &str = "method=question choices=yes/no turnout=1/2";
/// Each region's own contest, which is named after it.
const LOCAL: [&str; 3] =
    ["method=approval seats=2 parties=Green/Blue", "parties=Blue/Green/Red", "parties=Green"];
/// For the question, the president and the region's own contest; each word is one voter's.
const VOTES: [[&str; 3]; 3] = [
    ["yes yes yes", "alice alice alice alice", "alice+bob alice+bob carol"],
    ["yes no no", "bob bob bob", "bob"],
    ["no", "carol+bob carol+bob", "carol"],
];

struct Nation {
    /// With their contests, but not yet naming a manifest.
    drafts: Vec<World>,
    manifest: Manifest,
    /// With their votes cast.
    open: Vec<World>,
    counted: Vec<World>,
}

#[track_caller]
fn after(world: &World, commands: &str) -> World {
    let mut world = world.clone();
    let said = world.play(commands).unwrap();
    assert!(!said.contains("ignored") && !said.contains("refuses"), "{said}");
    world
}

fn rules(world: &World, name: &str) -> Constituency {
    world.state().rules(ConstituencyId(world.id(name))).unwrap().unwrap()
}

fn owners(worlds: &[World]) -> Vec<SigningKey> {
    worlds.iter().map(|world| world.key("owner")).collect()
}

fn sealed(draft: &World, manifest: &Manifest) -> World {
    after(draft, &format!("election fail_alone=yes manifest={}\nopen", manifest.id()))
}

static NATION: LazyLock<Nation> = LazyLock::new(|| {
    let draft = |at: usize| {
        let mut world = World::new(70 + at as u64, [Form::Layered, Form::Packed][at % 2]);
        world.stop_audits();
        let (key, local) = (KEYS[at], LOCAL[at]);
        let contests = format!(
            "prepare instances=1\ncontest treaty {QUESTION} {GUARD}\n\
             contest president method=irv {GUARD}\ncontest {key}-seat {local} {GUARD}"
        );
        after(&world, &contests)
    };
    let drafts: Vec<World> = (0..3).map(draft).collect();
    let region = |(world, key): (&World, &str)| Region {
        key: key.into(),
        name: key.to_uppercase(),
        log: world.log(),
        owner: world.key("owner").public(),
        contests: vec![LocalContest::of(&rules(world, &format!("{key}-seat")))],
    };
    let national = ["treaty", "president"].map(|c| NationalContest::of(&rules(&drafts[0], c)));
    let regions = drafts.iter().zip(KEYS).map(region).collect();
    let closes = drafts[0].state().election().unwrap().unwrap().deadlines.end;
    let contents =
        Contents { election: "Élection".into(), closes, national: national.into(), regions };
    let manifest = Manifest::sign(contents, &owners(&drafts)).unwrap();
    let vote = |at: usize| {
        let mut casts = String::new();
        let contests = ["treaty", "president", &format!("{}-seat", KEYS[at])];
        for (contest, votes) in contests.into_iter().zip(VOTES[at]) {
            for (voter, marks) in ["ana", "raj", "kim", "lee"].into_iter().zip(votes.split(' ')) {
                casts += &format!("cast {voter} {} in={contest}\n", marks.replace('+', " "));
            }
        }
        after(&sealed(&drafts[at], &manifest), &casts)
    };
    let open: Vec<World> = (0..3).map(vote).collect();
    let counted = open.iter().map(|world| after(world, "wind_up\nlast_block")).collect();
    Nation { drafts, manifest, open, counted }
});

static FROZEN: LazyLock<String> = LazyLock::new(|| {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/vectors/manifest-v1.json");
    if env::var_os("UPDATE_VECTORS").is_some() {
        fs::write(path, NATION.manifest.to_json()).unwrap();
    }
    fs::read_to_string(path).unwrap()
});

/// From the worlds' own states, which are those that verifying their logs would give.
fn add_up(
    manifest: &Manifest,
    worlds: &[&World],
    required: &[Fingerprint],
) -> Result<NationalReport, RegionError> {
    let mut sum = Sum::new(manifest);
    for world in worlds {
        let report = Verifier::new(world.store().clone(), None).report(true).unwrap();
        sum.add(&world.state(), report)?;
    }
    sum.finish(required)
}

/// With another log in the place of the last region's.
fn with_east(east: &World) -> Result<Value, RegionError> {
    let report = add_up(&NATION.manifest, &[&NATION.counted[0], &NATION.counted[1], east], &[]);
    report.map(|report| serde_json::to_value(report).unwrap())
}

#[test]
fn the_ballots_of_all_regions_are_counted_together_and_their_seats_added_up() {
    let Nation { manifest, counted, .. } = &*NATION;
    let mut sum = Sum::new(manifest);
    for world in counted.iter().rev() {
        let mut verifier = Verifier::new(MemoryStore::default(), None);
        verifier.read(log_bytes(world.blocks()).as_slice(), |_| {}).unwrap();
        sum.add(&verifier.state(), verifier.report(false).unwrap()).unwrap();
    }
    let report = sum.finish(&[]).unwrap();
    let json = serde_json::to_value(&report).unwrap();
    assert_eq!(json, with_east(&counted[2]).unwrap(), "the order makes no difference");
    assert_eq!((report.outcome, report.finished), ("counted", true));
    assert!(report.regions.iter().all(|region| !region.counted_early && !region.required));

    // Bob wins one region of three, and trails on first preferences.
    let file = blt::parse(b"3 1\n4 1 0\n3 2 0\n2 3 2 0\n0\nalice\nbob\ncarol\npresident").unwrap();
    let (method, president) = (Method::Irv, &report.contests[1]);
    let seed = president.lot_seed.map(|seed| LotSeed(seed.0));
    let plain = electt_tally::count(&file.contest(method), &file.ballots(method), seed.as_ref());
    assert_eq!(president.count, Some(plain.unwrap()));
    assert_eq!(json["contests"][1]["elected"], json!([2]));

    let party = |party: &str, seats: u64| json!({"party": party, "seats": seats});
    let parties = [party("Green", 2), party("Blue", 1), party("Red", 0)];
    let seats = json!({"total": 4, "parties": parties, "no_party": 1, "unfilled": 0});
    assert_eq!(json["seats"], seats);
}

#[test]
fn threshold_and_turnout_are_put_to_the_sums() {
    let outcome = |report: &Value| {
        let treaty = &report["contests"][0];
        let figures = ["for", "against", "electorate", "threshold_met", "turnout_met"];
        json!([figures.map(|key| &treaty["question"][key]), treaty["passed"]])
    };
    let report = with_east(&NATION.counted[2]).unwrap();
    assert_eq!(report["regions"][0]["contests"][0]["passed"], true);
    assert_eq!(outcome(&report), json!([[4, 3, 15, true, false], false]));
    // One more vote is still too few for its own region.
    let one_more = |marks: &str| {
        let commands = format!("cast zoe {marks} in=treaty\nwind_up");
        outcome(&with_east(&after(&NATION.open[2], &commands)).unwrap())
    };
    assert_eq!(one_more("yes"), json!([[5, 3, 15, true, true], true]));
    assert_eq!(one_more("no"), json!([[4, 4, 15, false, true], false]));
}

#[test]
fn a_national_tie_is_drawn_from_the_seeds_of_all_regions() {
    let tied = after(&NATION.open[2], "cast zoe carol in=president\nwind_up");
    let report = with_east(&tied).unwrap();
    let president = &report["contests"][1];
    assert_eq!(president["lots"][0]["tied"], json!([2, 3]));
    let mut seed = electt_crypto::Hasher::new("national-lot");
    seed.hash(&NATION.manifest.id()).bytes(b"president");
    for region in report["regions"].as_array().unwrap() {
        seed.hash(&region["contests"][1]["lot_seed"].as_str().unwrap().parse().unwrap());
    }
    assert_eq!(president["lot_seed"], seed.finish().to_string());
}

#[test]
fn a_missing_doubled_or_foreign_region_fails() {
    let Nation { manifest, counted, .. } = &*NATION;
    let ([north, south, east], other) =
        ([0, 1, 2].map(|n| &counted[n]), World::new(7, Form::Lines));
    let cases = [
        (vec![north, east], RegionError::Missing(vec!["south".into()])),
        (vec![north, south, east, south], RegionError::Doubled("south".into())),
        // Two histories of one log are one region.
        (vec![north, &NATION.open[0], east], RegionError::Doubled("north".into())),
        (vec![north, south, &other], RegionError::Foreign(other.log())),
        (vec![north, south, east, &other], RegionError::Foreign(other.log())),
    ];
    for (worlds, error) in cases {
        let logs: Vec<_> = worlds.iter().map(|world| world.log()).collect();
        assert_eq!(manifest.check_logs(&logs), Err(error.clone()));
        assert_eq!(add_up(manifest, &worlds, &[]), Err(error));
    }
}

#[test]
fn a_fingerprint_rules_out_a_rival_history_of_its_region() {
    let Nation { manifest, counted, drafts, .. } = &*NATION;
    let rival = sealed(&after(&drafts[2], "voters in=treaty mallory"), manifest);
    let required = [counted[2].fingerprint(), counted[0].fingerprint()];
    let report = add_up(manifest, &[&counted[0], &counted[1], &counted[2]], &required).unwrap();
    assert!(report.regions.iter().map(|region| region.required).eq([true, false, true]));
    let refused = add_up(manifest, &[&counted[0], &counted[1], &rival], &required);
    assert_eq!(refused, Err(RegionError::Fingerprint(required[0])));
}

#[test]
fn only_the_manifest_that_the_regions_sealed_verifies() {
    let Nation { manifest, counted, drafts, .. } = &*NATION;
    // The owner signs a second one, without a region whose result it dislikes.
    let mut contents = manifest.contents().clone();
    contents.regions.pop();
    let second = Manifest::sign(contents.clone(), &owners(&drafts[..2])).unwrap();
    let other = |region: &str, found: &Manifest, expected: &Manifest| RegionError::OtherManifest {
        region: region.into(),
        found: found.id(),
        expected: expected.id(),
    };
    let two = [&counted[0], &counted[1]];
    assert_eq!(add_up(&second, &two, &[]), Err(other("north", manifest, &second)));
    assert_eq!(with_east(&sealed(&drafts[2], &second)), Err(other("east", &second, manifest)));
    assert_eq!(with_east(&after(&drafts[2], "open")), Err(RegionError::NoManifest("east".into())));

    // Someone else lists the same logs, under keys of their own.
    let keys = ["eve", "eva"].map(|name| drafts[0].key(name));
    contents.regions.iter_mut().zip(&keys).for_each(|(region, key)| region.owner = key.public());
    let forged = Manifest::sign(contents, &keys).unwrap();
    assert_eq!(add_up(&forged, &two, &[]), Err(RegionError::Owner("north".into())));
}

#[test]
fn a_region_must_hold_just_the_contests_of_the_manifest() {
    let Nation { manifest, counted, drafts, .. } = &*NATION;
    // Once through a sealed log, and then rule by rule.
    let twice = sealed(&after(&drafts[2], &format!("contest south-seat {GUARD}")), manifest);
    let refusal = with_east(&twice).unwrap_err().to_string();
    assert!(refusal.contains("\"south-seat\", which the manifest does not give it"), "{refusal}");

    let (east, names) = (&counted[2], ["treaty", "president", "east-seat"]);
    let check = |change: &dyn Fn(&mut Vec<Constituency>)| {
        let mut contests = names.map(|name| rules(east, name)).to_vec();
        change(&mut contests);
        let election = east.state().election().unwrap().unwrap();
        manifest.check_setup(east.log(), &election, &contests).map_err(|error| error.to_string())
    };
    let refused = |words: &str, change: &dyn Fn(&mut Vec<Constituency>)| {
        assert!(check(change).as_ref().is_err_and(|e| e.contains(words)), "{:?}", check(change));
    };
    assert_eq!(check(&|all| (all[0].paper, all[0].observer_quorum) = (true, 2)), Ok(()));
    refused("lacks the contest \"treaty\"", &|all| drop(all.remove(0)));
    refused("lacks the contest \"east-seat\"", &|all| drop(all.pop()));
    refused("\"treaty\" twice", &|all| all.push(all[0].clone()));
    refused("fills 2 seats", &|all| all[2].seats = 2);
    refused("write-ins or caps", &|all| all[1].write_ins = 1);
    refused("write-ins or caps", &|all| all[0].caps.overall = Some(1));
    let others = [
        "method=question choices=no/yes turnout=1/2",
        "method=question choices=yes/no",
        "method=question choices=yes/no turnout=1/2 threshold=2/3",
        "method=question choices=yes/no turnout=1/2 weight=2",
        "method=question choices=yes/no turnout=1/2 blank=yes",
        "method=question choices=yes/no turnout=1/2 none=yes",
        "method=question choices=yes/no turnout=1/2 parties=Green",
        "choices=yes/no",
    ];
    for options in others {
        let other = rules(&after(&drafts[2], &format!("constituency treaty {options}")), "treaty");
        refused("other wording, choices or rules", &|all| all[0] = other.clone());
    }
}

#[test]
fn a_region_must_close_when_the_manifest_says() {
    let Nation { manifest, drafts, .. } = &*NATION;
    let cases = [
        ("end=31", RegionError::Closes("east".into())),
        ("end=29", RegionError::Closes("east".into())),
        ("early_close=yes", RegionError::EarlyClose("east".into())),
    ];
    for (option, error) in cases {
        let commands = format!("election {option} manifest={}\nopen", manifest.id());
        assert_eq!(with_east(&after(&drafts[2], &commands)), Err(error), "{option}");
    }
}

#[test]
fn a_manifest_has_no_longer_names_and_no_more_contests_than_a_log() {
    let (contents, keys) = (NATION.manifest.contents(), owners(&NATION.drafts));
    let refusal = |change: &dyn Fn(&mut Contents)| {
        let mut contents = contents.clone();
        change(&mut contents);
        Manifest::sign(contents, &keys).err()
    };
    let names: [fn(&mut Contents) -> &mut String; 4] = [
        |all| &mut all.election,
        |all| &mut all.national[1].name,
        |all| &mut all.regions[2].name,
        |all| &mut all.regions[2].contests[0].name,
    ];
    for name in names {
        let longest = "é".repeat(MAX_NAME_BYTES / 2);
        assert_eq!(refusal(&|all| *name(all) = longest.clone()), None);
        let long = refusal(&|all| *name(all) = format!("{longest}x"));
        assert_eq!(long, Some(ManifestError::LongName("é".repeat(40))));
    }
    // Each region has one contest of its own.
    let terms = contents.national[0].terms;
    let national = |count: usize| {
        let contest = |number: usize| NationalContest { name: number.to_string(), terms };
        refusal(&|all| all.national = (0..count).map(contest).collect())
    };
    assert_eq!(national(MAX_CONSTITUENCIES - 1), None);
    assert_eq!(national(MAX_CONSTITUENCIES), Some(ManifestError::Contests("north".into())));
}

#[test]
fn there_is_no_national_result_without_every_region() {
    let Nation { open, drafts, .. } = &*NATION;
    let refusals =
        ["treaty", "president", "east-seat"].map(|c| format!("revoke_share in={c} by=olga"));
    let cases = [
        (open[2].clone(), "unfinished", "EAST is unfinished"),
        (drafts[2].clone(), "unfinished", "EAST is unfinished"),
        (after(&drafts[2], "revoke election"), "incomplete", "EAST is abandoned"),
        (after(&open[2], &refusals.join("\n")), "incomplete", "EAST is rejected"),
    ];
    for (east, outcome, reason) in cases {
        let report = with_east(&east).unwrap();
        assert_eq!((&report["outcome"], &report["reason"]), (&json!(outcome), &json!(reason)));
        assert_eq!(report["seats"], Value::Null);
        for contest in report["contests"].as_array().unwrap() {
            assert_eq!(contest["failed"], "it has no count in EAST");
            assert_eq!((contest.get("elected"), contest.get("passed")), (None, None));
        }
        assert_eq!(report["regions"][0]["contests"][2]["elected"], json!([1, 2]));
    }

    // A contest that fails alone takes no other with it.
    let east = after(&open[2], &format!("{}\n{}\nwind_up", refusals[0], refusals[2]));
    let report = with_east(&east).unwrap();
    assert_eq!(report["contests"][0]["failed"], "it has no count in EAST");
    assert_eq!(report["contests"][1]["elected"], json!([2]));
    assert_eq!((&report["seats"]["unfilled"], &report["seats"]["total"]), (&json!(1), &json!(4)));
}

#[test]
fn the_first_manifest_format_is_still_read_and_written() {
    assert_eq!(NATION.manifest.to_json(), *FROZEN);
    let windows = format!("\u{feff}{}", FROZEN.replace('\n', "\r\n"));
    let wide: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let one_line = serde_json::from_str::<Value>(&FROZEN).unwrap().to_string();
    for bytes in [FROZEN.as_bytes(), windows.as_bytes(), &wide, one_line.as_bytes()] {
        assert!(Manifest::may_begin_with(&bytes[..9]));
        assert_eq!(Manifest::parse(bytes).as_ref(), Ok(&NATION.manifest));
    }
    let newer = Manifest::parse(br#"{"version": 2, "regions": "of another shape"}"#).unwrap_err();
    assert!(newer.to_string().contains("format version 2"), "{newer}");
}

/// The path of every text and number.
fn leaves(value: &Value, path: String) -> Vec<String> {
    let below = |step: &dyn std::fmt::Display, value| leaves(value, format!("{path}/{step}"));
    match value {
        Value::Array(items) => (0..).zip(items).flat_map(|(at, item)| below(&at, item)).collect(),
        Value::Object(fields) => fields.iter().flat_map(|(key, item)| below(key, item)).collect(),
        _ => vec![path],
    }
}

#[test]
fn a_changed_or_unsound_manifest_is_refused() {
    let sound: Value = serde_json::from_str(&FROZEN).unwrap();
    let changed = |change: &dyn Fn(&mut Value)| {
        let mut value = sound.clone();
        change(&mut value);
        Manifest::parse(value.to_string().as_bytes()).unwrap_err()
    };
    for path in leaves(&sound, String::new()).iter().filter(|path| *path != "/version") {
        let error = changed(&|value| match value.pointer_mut(path).unwrap() {
            Value::String(text) => {
                text.replace_range(text.len() - 1.., if text.ends_with('0') { "1" } else { "0" });
            }
            number => *number = json!(9),
        });
        assert!(matches!(error, ManifestError::Unsigned(_)), "{path}: {error}");
    }
    let pop = |value: &mut Value, key: &str| drop(value[key].as_array_mut().unwrap().pop());
    let short = ManifestError::Signatures { signatures: 2, regions: 3 };
    assert_eq!(changed(&|value| pop(value, "signatures")), short);
    let without_east = changed(&|v| ["regions", "signatures"].iter().for_each(|key| pop(v, key)));
    assert_eq!(without_east, ManifestError::Unsigned("north".into()));
    assert!(matches!(changed(&|v| v["note"] = json!("")), ManifestError::Malformed(_)));

    // Not even the owner can sign these.
    let (contents, keys) = (NATION.manifest.contents(), owners(&NATION.drafts));
    let signed = |change: &dyn Fn(&mut Vec<Region>)| {
        let mut contents = contents.clone();
        change(&mut contents.regions);
        Manifest::sign(contents, &keys).unwrap_err()
    };
    let repeated = |name: &str| ManifestError::RepeatedContest(name.into());
    assert_eq!(signed(&|all| all[2].contests = all[0].contests.clone()), repeated("north-seat"));
    assert_eq!(signed(&|all| all[2].contests[0].name = "treaty".into()), repeated("treaty"));
    let log = contents.regions[0].log;
    assert_eq!(signed(&|all| all[1].log = log), ManifestError::RepeatedLog(log));
    let north = ManifestError::RepeatedRegion("north".into());
    assert_eq!(signed(&|all| all[1].key = "north".into()), north);
    assert_eq!(signed(&|all| all[1].key = "../x".into()), ManifestError::Key("../x".into()));
    assert_eq!(signed(&|all| all.truncate(1)), ManifestError::Regions(1));
}
