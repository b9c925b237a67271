//! A town's election, from its template to the report for the minutes, with all that goes wrong.

mod day;
mod papers;
mod plan;

use std::fs;

use serde_json::{Value, json};

use self::papers::Expected;
use self::plan::{BRIDGE, CONTESTS, FLUSH_SECONDS};
use crate::offline::hamlet::Hamlet;
use crate::people::clock::Clock;
use crate::people::person::Person;
use crate::people::world::{World, entry, list, text};
use crate::printing::scan;
use crate::support::{eventually, exits, refuses, says, succeeds, take_the_cores};
use crate::tokens;

/// Ana's agent keeps her key on a hardware token.
const AGENT: &str = "candidate-ana-silva";

#[test]
fn town() {
    let _turn = take_the_cores();
    let (Some(world), Some(mut clock)) = (World::new(), Clock::new()) else { return };
    let Some(_) = electt_storage::testing::module() else { return };
    let (file, mut token) = (plan::election_file(), None);
    let mut town = Hamlet::open_with(&file, &plan::roll(), |person, handle| {
        if handle.starts_with("server-") {
            clock.give(person);
        } else if handle == AGENT {
            token = tokens::issue(person, "ana");
            return tokens::options(token.as_ref().unwrap(), person);
        }
        String::new()
    });
    let mut token = token.unwrap();
    token.take_out();

    let mut expected = Expected::default();
    day::in_the_north(&mut town, &mut expected);
    day::elsewhere(&mut town, &mut expected);
    day::from_afar(&town, &world, &file, &mut expected);

    clock.skip_to(town.sites["one"].status()["closes"].as_u64().unwrap());
    town.sites["one"].reaches("phase", "flush");
    bring_in_the_north(&mut town);
    refuses(
        &mut town.person("observer-olga").electt("dispute waive harbour --yes"),
        "`flush` deadline",
    );
    clock.skip(FLUSH_SECONDS);
    for server in ["one", "two", "three", "four"] {
        town.sites[server].reaches("phase", "review");
    }

    let agent = town.person(AGENT);
    refuses(&mut agent.electt("certify --yes"), "the token \"ana\" is missing");
    token.plug_into(&agent.folder);
    decide_and_certify(&town);
    town.sites["one"].reaches("finished", true);

    let clerk = town.person("clerk");
    clerk.run(&format!("export {} --out election.log", town.sites["one"].url));
    let result = clerk.run(&format!("verify election.log --fingerprint {}", town.fingerprint));
    equals_a_plain_count(&clerk, &result, &expected);
    is_reported(&clerk, &result);
}

/// The library's votes are carried to the log, and then the school's link comes back.
fn bring_in_the_north(town: &mut Hamlet) {
    let (courier, url) = (town.person("courier"), town.sites["two"].url.clone());
    let library = town.site("library");
    library.cut_off();
    library.staff.run("close --yes");
    assert_eq!(library.staff.run("station bundle --out day")["closed"], true);
    let sound = fs::read(library.staff.folder.join("day")).unwrap();
    library.stop();

    let (mut damaged, import) = (sound.clone(), format!("import day --node {url}"));
    damaged[sound.len() - 100] ^= 1;
    fs::write(courier.folder.join("day"), damaged).unwrap();
    refuses(&mut courier.electt(&import), "it is damaged; copy it again");
    fs::write(courier.folder.join("day"), sound).unwrap();
    for (imported, outcome) in courier.twice(&import).iter().zip(["recorded", "known"]) {
        let parts = list(&imported["parts"]);
        assert!(parts.len() > 2 && parts.iter().all(|p| p["outcome"] == outcome), "{imported}");
    }

    town.site("school").reconnect();
    for site in ["school", "market", "one"] {
        eventually("the station has closed", || town.sites[site].status()["stage"] == "finished");
    }
}

/// Quinn and Chidi never answer, so every step needs Ana's token.
fn decide_and_certify(town: &Hamlet) {
    let members = ["observer-olga", "observer-pedro", AGENT, "candidate-bo-lindgren"];
    let members = members.map(|handle| town.person(handle));
    let [olga, pedro, ..] = &members;
    refuses(&mut olga.electt("dispute raise --station markt --reason Seal --yes"), "markt");
    olga.twice("dispute raise --station market --teller Rob --reason Seal --yes");
    let disputes = olga.run("dispute list");
    let is_proposal = |dispute: &&Value| dispute["about"]["reason"] == "Seal";
    for dispute in list(&disputes["disputes"]).iter().filter(is_proposal) {
        let others = if dispute["contest"] == "north" { &members[1..] } else { &members[1..2] };
        for member in others {
            member.run(&format!("dispute agree {} --yes", &text(&dispute["id"])[..12]));
        }
    }

    says(&succeeds(&mut pedro.electt("dispute list")), &["Harbour", "Chapel", "`waive`"]);
    says(&exits(1, &mut olga.electt("dispute waive harbour")).0, &["keeps its recorded votes"]);
    for observer in [olga, pedro] {
        observer.twice("dispute waive harbour --yes");
        observer.twice("dispute exclude Chapel --yes");
    }
    refuses(&mut olga.electt("dispute exclude harbour --yes"), "the other way");
    let decided = succeeds(&mut olga.electt("dispute list"));
    says(&decided, &["Harbour did not close in time. It is now waived", "It is now excluded"]);
    let stranger = town.person("stranger");
    let status = succeeds(&mut stranger.electt(&format!("status {}", town.sites["one"].url)));
    assert!(status.contains("to certify") && !status.contains("harbour"), "{status}");
    for member in &members {
        member.run("certify --yes");
    }
}

fn equals_a_plain_count(clerk: &Person, result: &Value, expected: &Expected) {
    assert_eq!((&result["outcome"], &result["faults"]), (&json!("counted"), &json!([])));
    assert_eq!(result["ignored_counts"], json!({ "AlreadyVoted": 1, "TooManyMarks": 1 }));
    let left_out = [
        ("shuffled", json!({ "excluded": 1 })),
        ("traceable", json!({ "excluded": 1 })),
        ("shuffled", json!({ "excluded": 2 })),
        ("shuffled", json!({ "revoked_by_teller": 1 })),
        ("traceable", json!({ "excluded": 1 })),
    ];
    for (contest, (tally, not_counted)) in CONTESTS.into_iter().zip(left_out) {
        let held = entry(&result["contests"], "name", contest.name);
        assert_eq!((text(&held["tally"]), &held["not_counted"]), (tally, &not_counted), "{held}");
        clerk.write("ballots.blt", &expected.ballot_file(contest));
        let (method, seed) = (contest.method, text(&held["lot_seed"]));
        let plain = clerk.run(&format!("count ballots.blt --method {method} --lot-seed {seed}"));
        let keys = ["candidates", "ballots", "first_preferences", "elected", "quota", "stages"];
        // A ballot file cannot hold a question, so only its totals are compared.
        for key in if contest.key == BRIDGE.key { &keys[..3] } else { &keys } {
            assert_eq!(held[key], plain["contests"][0][key], "{key} in {held}");
        }
    }
}

fn is_reported(clerk: &Person, result: &Value) {
    clerk.run("report election.log --out result.pdf");
    let report = scan::text(&clerk.folder.join("result.pdf"), &[]).join(" ");
    // Key holders are listed in the order in which they were seated, which varies.
    let north = entry(&result["contests"], "name", "North ward");
    let mut names: Vec<&str> = list(&north["certified_by"]).iter().map(text).collect();
    let certified = format!("Certified by {} and {}", names[..3].join(", "), names[3]);
    names.sort_unstable();
    assert_eq!(names, ["Ana Silva", "Bo Lindgren", "Olga Petrova", "Pedro Ruiz"]);
    says(
        &report,
        &[
            "North ward Elected: Ana Silva and Bo Lindgren.",
            "Mayor Elected: Tess Walker.",
            "Referendum Passed.",
            "Turnout 66.6%: 6 of 9 voters.",
            "Teller Rob was excluded.",
            "Station Market was excluded.",
            "Station Harbour did not close; its recorded votes were kept.",
            "Station Chapel was excluded, with the voters whom its key identifies.",
            &certified,
            "Rejected 1 paper, wrongly marked",
            "1 revoked by teller",
        ],
    );
    let headings = "Printed Issued Spoiled Recorded Rejected Revoked Not back";
    for (station, rows) in [
        ("Library", &["North ward 6 6 1 4 0 0 1", "Mayor 4 4 0 3 1 1 0"][..]),
        ("School", &["North ward 2 2 0 2 0 0 0", "Mayor 2 1 0 1 0 0 0"]),
        ("Harbour", &["Centre ward 2 ? ? 1 0 0 ?", "no account from this station"]),
        ("Postal votes", &["South ward 3 3 0 3 0 0 0", "Centre ward 2 2 0 2 0 0 0"]),
    ] {
        let table = report.split("Paper at ").find(|part| part.starts_with(station));
        says(
            table.unwrap_or_else(|| panic!("no {station} in {report}")),
            &[&[headings], rows].concat(),
        );
    }
    for value in [&result["fingerprint"], &result["result_attestation"]] {
        assert!(report.replace(' ', "").contains(text(value)), "{value} in {report}");
    }
}
