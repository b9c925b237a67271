//! Polling stations that lose their link: one is carried to the log, and one comes back.

pub mod hamlet;

use std::fs;
use std::process::Command;

use electt_client::paper::Printed;
use electt_client::staff::TellerLink;
use electt_election::layout::{Mark, Pick};
use serde_json::{Value, json};

use self::hamlet::{Hamlet, MAYOR, Site, election_file};
use crate::people::person::Person;
use crate::people::world::{each, entry};
use crate::support::{block_on, exits, refuses, says, share_the_cores, succeeds};

/// D1 may vote anywhere. The others are sent to one station, and may also vote by post.
const ROLL: &str = "id,station\nD1,\nD2,library\nD3,library\nD4,school\nD5,library\nD6,school\n";
const ADA: u8 = 0;
const BEN: u8 = 1;

/// A teller's command that checks the voter's document, and registers their paper.
fn register(site: &Site, teller: &str, voter: &str, sheet: &Printed, choice: u8) -> Command {
    let (node, fingerprint) = (site.node(), teller.parse::<TellerLink>().unwrap().fingerprint);
    let ballot_box = block_on(async {
        let sealed = node.sealed(fingerprint).await.unwrap();
        node.ballot_box(&sealed, sheet.ticket.constituency).await.unwrap()
    });
    let marks = ballot_box.marks(sheet.list(), &[Mark { pick: Pick::Choice(choice), count: 1 }]);
    let label = sheet.code.box_label(marks.unwrap().positions[0]);
    let mut command = site.staff.electt(&format!(
        "teller register {} --voter {voter} --marks {label} --again {label}",
        *sheet.code.reveal()
    ));
    command.env("ELECTT_TELLER", teller);
    command
}

fn outcomes(imported: &Value) -> Value {
    each(&imported["parts"], "outcome")
}

#[test]
fn two_stations_work_with_no_link_and_each_voter_counts_once() {
    let _turn = share_the_cores();
    let mut town = Hamlet::open(&election_file(&["library", "school"], MAYOR), ROLL);
    let [ann, bob, cy, di] =
        [("library", "Ann"), ("library", "Bob"), ("school", "Cy"), ("main", "Di")]
            .map(|(site, name)| town.sites[site].add_teller(name));
    assert_eq!(town.sites["library"].add_teller("Ann"), ann);
    let (by_post, at_school) =
        (town.sites["main"].print("Mayor", [1]), town.sites["school"].print("Mayor", [2, 3, 8]));
    succeeds(&mut register(&town.sites["main"], &di, "D5", &by_post[0], BEN));
    town.reaches("votes", 1);

    town.sites["school"].flush();
    town.site("school").cut_off();
    let school = &town.sites["school"];
    succeeds(&mut register(school, &cy, "D1", &at_school[0], BEN));
    refuses(&mut register(school, &cy, "D2", &at_school[1], BEN), "roll");
    succeeds(&mut register(school, &cy, "D4", &at_school[1], ADA));

    town.site("library").cut_off();
    a_day_at_the_library(&mut town, &ann, &bob);
    let courier = town.person("courier");
    fs::rename(town.sites["library"].staff.folder.join("day"), courier.folder.join("day")).unwrap();
    let url = town.sites["main"].url.clone();
    bad_bundles_change_nothing(&courier, &url);
    town.sites["main"].reaches("votes", 1);

    // The library closed early, so the log takes only its votes for now.
    let import = format!("import day --node {url}");
    let early = crate::support::json(&exits(1, courier.electt(&import).arg("--json")).0);
    assert_eq!(outcomes(&early), json!(["recorded", "recorded", "waiting", "waiting"]), "{early}");
    town.members_say("close-early --yes", "voting");
    town.sites["main"].reaches("phase", "flush");
    let [late, again] = courier.twice(&import);
    assert_eq!(outcomes(&late), json!(["known", "known", "recorded", "recorded"]));
    assert_eq!(outcomes(&again), json!(vec!["known"; 4]));
    says(&succeeds(&mut courier.electt(&import)), &["batch 0, 3 votes: already on the log"]);

    // Part of the school's day is carried, and the rest follows over the network.
    let school = &town.sites["school"];
    assert_eq!(school.staff.run("station bundle --out noon")["closed"], false);
    let noon = school.staff.run(&format!("import noon --node {url}"));
    assert_eq!(each(&noon["parts"], "ignored"), json!([{ "AlreadyVoted": 1 }]));
    succeeds(&mut register(school, &cy, "D6", &at_school[2], ADA));

    town.site("library").reconnect();
    town.site("school").reconnect();
    town.reaches("phase", "review");
    for site in town.sites.values() {
        site.flush();
        let status = site.status();
        assert_eq!((&status["stage"], &status["has_share"]), (&json!("finished"), &json!(false)));
    }
    town.members_say("certify --yes", "review");
    town.sites["main"].reaches("finished", true);
    let result = courier.run(&format!("verify {url} --fingerprint {}", town.fingerprint));
    let mayor = entry(&result["contests"], "name", "Mayor");
    // D1's second vote, for Ben, is all that the log ignored.
    assert_eq!((&mayor["first_preferences"], &mayor["voted"]), (&json!([4, 2]), &json!(6)));
    assert_eq!(each(&result["ignored"], "reason"), json!(["AlreadyVoted"]), "{result}");
    let paper = entry(&mayor["paper"], "station", "library");
    assert_eq!(["printed", "issued", "recorded"].map(|key| &paper[key]), [4, 3, 3], "{paper}");
}

/// Ends with the bundle in the file `day`.
fn a_day_at_the_library(town: &mut Hamlet, ann: &str, bob: &str) {
    let (clerk, library) = (town.person("clerk"), town.site("library"));
    let sheets = library.print("Mayor", 4..8);
    succeeds(&mut register(library, ann, "D1", &sheets[0], ADA));
    succeeds(&mut register(library, bob, "d-2", &sheets[1], ADA));
    refuses(&mut library.staff.electt("station add-teller Eve"), "cut off");
    refuses(&mut library.staff.electt("station revoke-teller Rob --yes"), "Ann, Bob");
    library.staff.twice("station revoke-teller Bob --yes");

    library.cut_off();
    refuses(&mut register(library, bob, "D3", &sheets[2], BEN), "revoked");
    succeeds(&mut register(library, ann, "D3", &sheets[2], BEN));
    refuses(&mut register(library, ann, "D2", &sheets[3], BEN), "already voted");
    let status = succeeds(clerk.electt("station status").env("ELECTT_STATION", library.link()));
    says(&status, &["cut off; 0 peers", "3 votes and 4 printed", "Bob (revoked)", "3 issued"]);
    refuses(&mut clerk.electt("station status"), "no staff link");

    let (_, warned) = exits(1, &mut library.staff.electt("close"));
    says(&warned, &["should stay open until", "--yes"]);
    assert_eq!(library.status()["stage"], "open");
    library.staff.twice("close --yes");
    let withdrawn = library.link();
    library.stop();
    library.staff.run("station link --renew");
    library.cut_off();
    let status = library.status();
    assert_eq!((&status["stage"], &status["has_share"]), (&json!("closed"), &json!(false)));
    refuses(clerk.electt("station status").env("ELECTT_STATION", withdrawn), "not the staff link");
    refuses(&mut register(library, ann, "D5", &sheets[3], BEN), "closed");

    refuses(&mut library.staff.electt("station bundle --out log"), "another --out");
    let [bundle, _] = library.staff.twice("station bundle --out day");
    assert_eq!((&bundle["votes"], &bundle["closed"]), (&json!(3), &json!(true)));
}

fn bad_bundles_change_nothing(courier: &Person, url: &str) {
    let sound = fs::read(courier.folder.join("day")).unwrap();
    let mut damaged = sound.clone();
    damaged[sound.len() - 100] ^= 1;
    let foreign = include_bytes!("../../../client/tests/samples/bundle-1.bin");
    for (bytes, words) in [
        (&damaged[..], "it is damaged; copy it again"),
        (&sound[..sound.len() - 1], "it is cut short; copy it again"),
        (ROLL.as_bytes(), "not a station's bundle"),
        (foreign, "which that node does not serve"),
    ] {
        fs::write(courier.folder.join("bad"), bytes).unwrap();
        refuses(&mut courier.electt(&format!("import bad --node {url}")), words);
    }
}
