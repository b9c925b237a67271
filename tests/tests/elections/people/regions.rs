//! The example of three regions, from one file and one roll to one result.

use std::{fs, thread};

use serde_json::{Value, json};

use super::person::Person;
use super::world::{Server, each, entry, free_port, invitation, list, make_keys, text};
use crate::support::{Scratch, eventually, exits, refuses, says, share_the_cores, succeeds};

const FILE: &str = include_str!("../../../../examples/regions/election.toml");
const ROLL: &str = include_str!("../../../../examples/regions/roll.csv");
const WIM: &str = "002,Wim de Wit,North,treaty;lakes\n";
/// Each region's voters, in the order of the roll. The treaty carries one region of the three.
const VOTES: [(&str, &[&str]); 3] = [
    ("north", &["treaty=Yes hills=Ana", "treaty=Yes lakes=Dee"]),
    ("south", &["treaty=Yes harbour=Fay", "treaty=No harbour=Fay"]),
    ("east", &["treaty=No plains=Gus"]),
];

fn person(scratch: &Scratch, name: &str) -> Person {
    fs::create_dir_all(scratch.path(name)).unwrap();
    Person { folder: scratch.path(name).into() }
}

#[test]
fn three_regions_make_one_result() {
    let (_turn, scratch) = (share_the_cores(), Scratch::new(""));
    let (owner, citizen) = (person(&scratch, "owner"), person(&scratch, "citizen"));
    let manifest = split(&scratch, &owner);
    let held = thread::scope(|scope| {
        let (scratch, manifest) = (&scratch, manifest.as_str());
        let regions =
            VOTES.map(|(key, votes)| scope.spawn(move || hold(scratch, key, votes, manifest)));
        regions.map(|region| region.join().unwrap())
    });
    owner.write("election.toml", &FILE.replace("50%", "60%"));
    refuses(&mut owner.electt("split"), "has sealed the present one");
    owner.write("election.toml", FILE);
    keep_sealed_rolls(&owner);

    citizen.write("manifest.json", &owner.read("regions/manifest.json"));
    let [north, south, east] = held.each_ref().map(|(server, _)| server.url());
    let fingerprints = held.each_ref().map(|(_, fingerprint)| fingerprint);
    let required = format!("--fingerprint {} --fingerprint {}", fingerprints[2], fingerprints[0]);
    let report = citizen.run(&format!("verify manifest.json {east} {north} {south} {required}"));
    assert_eq!((&report["outcome"], &report["manifest"]), (&json!("counted"), &json!(manifest)));
    assert_eq!(each(&report["regions"], "fingerprint"), json!(fingerprints));
    assert_eq!(each(&report["regions"], "required"), json!([true, false, true]));
    assert_eq!(each(&report["regions"], "counted_early"), json!([true, true, true]));
    let treaty = entry(&report["contests"], "name", "Treaty");
    assert_eq!(
        (&treaty["first_preferences"], &treaty["passed"]),
        (&json!([3, 2, 0]), &json!(true))
    );
    let parties = json!([{"party": "Green", "seats": 2}, {"party": "Blue", "seats": 1}]);
    assert_eq!(
        report["seats"],
        json!({"total": 4, "parties": parties, "no_party": 1, "unfilled": 0})
    );

    let verify = |more: &str| citizen.electt(format!("verify manifest.json {more}").trim());
    for ((key, _), (server, _)) in VOTES.iter().zip(&held) {
        refuses(&mut verify(""), key);
        citizen.run(&format!("export {} --format log --out {key}.log", server.url()));
    }
    let shown = succeeds(&mut verify(""));
    says(&shown, &["Treaty: all regions", "3 for, 2 against", "Green 2 Blue 1", fingerprints[1]]);
    assert_eq!(shown.matches("assed").count(), 1, "only the whole passes or fails:\n{shown}");
    for command in ["verify east.log", "results east.log"] {
        says(&exits(0, &mut citizen.electt(command)).1, &["one region", &manifest]);
    }

    refuses(&mut verify("north.log east.log"), "no log is given for [\"south\"]");
    refuses(&mut verify(&format!("north.log south.log east.log {south}")), "is given twice");
    let foreign = concat!(env!("CARGO_MANIFEST_DIR"), "/rules/vectors/traceable-v1.log");
    refuses(verify("north.log south.log").arg(foreign), "belongs to no region");
    refuses(&mut verify(&format!("--fingerprint {manifest}")), "no region has the fingerprint");
    let mut bytes = fs::read(citizen.folder.join("south.log")).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    fs::write(citizen.folder.join("south.log"), bytes).unwrap();
    refuses(&mut verify(""), "\"south.log\" does not verify: block");
}

/// Gives the manifest's ID.
fn split(scratch: &Scratch, owner: &Person) -> String {
    owner.write("election.toml", &FILE.replace("50%", "40%"));
    owner.write("roll.csv", &format!("{ROLL}002,Wim again,East,\n"));
    says(&exits(1, &mut owner.electt("split")).1, &["lines 3, 7", "\"002\""]);
    assert!(!owner.folder.join("regions").exists());
    owner.write("roll.csv", ROLL);
    assert_eq!(each(&owner.run("check --roll roll.csv")["regions"], "voters"), json!([2, 2, 1]));
    says(&exits(1, &mut owner.electt("publish")).1, &["electt split"]);
    let first = owner.run("split");
    change_open_rolls(scratch, owner);

    // Other terms need another manifest, for the same logs, and so every region's key.
    owner.write("election.toml", FILE);
    fs::rename(scratch.path("owner/regions/east/electt-home"), scratch.path("away")).unwrap();
    refuses(&mut owner.electt("split"), "bring its home back");
    fs::rename(scratch.path("away"), scratch.path("owner/regions/east/electt-home")).unwrap();
    let [second, again] = owner.twice("split");
    assert_eq!((&second["replaced"], &again["replaced"]), (&json!(true), &json!(false)));
    assert_eq!((&second["regions"], &second["manifest"]), (&first["regions"], &again["manifest"]));

    let north = person(scratch, "owner/regions/north");
    refuses(&mut north.electt("seal --yes"), "names the manifest");
    refuses(&mut north.electt("publish --home elsewhere"), "this file is one region's");
    north.write("edited.toml", &north.read("election.toml").replace("50%", "5%"));
    refuses(&mut north.electt("publish edited.toml"), "other wording, choices or rules");
    north.write("edited.toml", &north.read("election.toml").replace("2099-03-28", "2099-04-04"));
    refuses(&mut north.electt("publish edited.toml"), "another closing time");
    text(&second["manifest"]).to_owned()
}

/// Leaves the rolls as they were.
fn change_open_rolls(scratch: &Scratch, owner: &Person) {
    let move_to = |from: &str, to: &str| fs::rename(scratch.path(from), scratch.path(to)).unwrap();
    owner.write("roll.csv", &ROLL.replace(WIM, "007,Wim de Wit,East,treaty;plains\n"));
    move_to("owner/regions/north", "handed-over");
    refuses(&mut owner.electt("split"), "the voters of region \"north\" are unknown");
    assert!(!owner.folder.join("regions/north").exists());
    move_to("handed-over", "owner/regions/north");
    move_to("owner/regions/north/electt-home", "handed-over");
    refuses(&mut owner.electt("split"), "region \"north\", which may be sealed");
    move_to("handed-over", "owner/regions/north/electt-home");
    says(&exits(0, &mut owner.electt("split")).1, &["north loses 1 voter, from the ID \"002\""]);

    owner.write("roll.csv", ROLL);
    fs::remove_file(scratch.path("owner/regions/north/roll.csv")).unwrap();
    let warnings = exits(0, &mut owner.electt("split")).1;
    says(&warnings, &["is written anew; north must import", "east loses 1 voter"]);
}

fn keep_sealed_rolls(owner: &Person) {
    let sealed = owner.read("regions/north/roll.csv");
    let moved = ["002", "007"].map(|id| format!("{id},Wim de Wit,East,treaty;plains\n"));
    let added = format!("{WIM}006,Noor Aziz,North,treaty;lakes\n");
    for rows in [moved[0].as_str(), &moved[1], &added, ""] {
        owner.write("roll.csv", &ROLL.replace(WIM, rows));
        refuses(&mut owner.electt("split"), "region \"north\" has sealed its roll");
    }
    assert_eq!(owner.read("regions/north/roll.csv"), sealed);
    // Another order is no change.
    owner.write("roll.csv", &ROLL.replace(WIM, "").replace("001,", &format!("{WIM}001,")));
    assert_eq!(owner.run("split")["replaced"], false);
}

/// Gives the server, which has the finished log, and the fingerprint.
fn hold(scratch: &Scratch, key: &str, votes: &[&str], manifest: &str) -> (Server, String) {
    let organiser = person(scratch, &format!("owner/regions/{key}"));
    let [operator, olga] = ["operator", "olga"].map(|who| person(scratch, &format!("{key}-{who}")));
    organiser.run("publish");
    let (invited, port) = (organiser.run("invite"), free_port());
    let joined = operator.run(&format!(
        "join {} --host 127.0.0.1 --http 127.0.0.1:{port} --metrics 127.0.0.1:0 \
         --listen /ip4/127.0.0.1/tcp/{}",
        invitation(&invited, &format!("server-{key}")),
        free_port(),
    ));
    let server = Server::start(&operator, port);
    let reaches = |key: &str, value: Value| eventually(key, || server.status()[key] == value);
    organiser.run(&format!("admit {}", text(&joined["reply"])));
    olga.run(&format!("join {}", invitation(&organiser.run("invite"), "observer-olga")));
    organiser.run("admit");
    make_keys(std::slice::from_ref(&olga));
    assert_eq!(organiser.run("roll import roll.csv")["voters"], votes.len());
    let fingerprint = text(&organiser.run("seal --yes")["fingerprint"]).to_owned();
    let (out, err) = exits(0, &mut olga.electt("approve --yes"));
    says(&(out + &err), &[&format!("Manifest {manifest}"), "party Blue"]);
    reaches("phase", json!("voting"));

    organiser.run("codes send roll.csv --csv codes.csv");
    let codes = organiser.read("codes.csv");
    for (number, (row, choices)) in codes.lines().skip(1).zip(votes).enumerate() {
        let link = row.split(',').find(|cell| cell.contains("/vote#")).unwrap().trim_matches('"');
        let choices: Vec<String> = choices.split(' ').map(str::to_owned).collect();
        let cast = succeeds(&mut person(scratch, &format!("{key}-{number}")).vote(link, &choices));
        assert_eq!(list(&crate::support::json(&cast)["votes"]).len(), 2);
    }
    // Everyone has voted, so this region closes long before it is due to.
    reaches("phase", json!("review"));
    let (out, err) = exits(0, &mut olga.electt("certify --yes"));
    says(&(out + &err), &["Other regions may be voting until"]);
    reaches("finished", json!(true));
    (server, fingerprint)
}
