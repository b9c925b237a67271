//! The teller's desk in a terminal.

use std::fs::File;
use std::process::Command;

use electt_client::paper::Printed;
use electt_election::layout::Pick;
use serde_json::{Value, json};

use crate::offline::hamlet::{Hamlet, MAYOR, election_file};
use crate::people::person::Person;
use crate::people::world::{each, entry, text};
use crate::support::{self, exits, refuses, says, share_the_cores, succeeds};

pub const WARD: &str = "\
[contests.ward]\nname = 'Ward'\nmethod = 'irv'\npaper = true\n\
candidates = ['Cy', 'Di', 'Ed']\ncandidates_hold_keys = false\n";
const ROLL: &str =
    "id,contests,station\nAB-1,,\nAB-2,mayor,\nAB-3,,\nAB-4,,\nAB-5,,\nAB-6,,\nAB-7,,school\n";

pub struct Teller {
    pub person: Person,
    link: String,
}

impl Teller {
    pub fn new(town: &Hamlet, site: &str, name: &str) -> Self {
        Self { person: town.person(name), link: town.sites[site].add_teller(name) }
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = self.person.electt("teller");
        command.args(arguments).env("ELECTT_TELLER", &self.link);
        command
    }

    /// Requires an exit code, and gives the result.
    #[track_caller]
    pub fn gives(&self, code: i32, arguments: &[&str]) -> Value {
        support::json(&exits(code, self.command(arguments).arg("--json")).0)
    }

    #[track_caller]
    fn twice(&self, arguments: &[&str]) -> [Value; 2] {
        [self.gives(0, arguments), self.gives(0, arguments)]
    }

    #[track_caller]
    fn is_refused(&self, name: &str, arguments: &[&str]) {
        assert_eq!(self.gives(1, arguments)["error"], name, "{arguments:?}");
    }

    /// Types these lines at the desk, and gives what it printed and what it said.
    fn types(&self, lines: &[&str]) -> (String, String) {
        self.person.write("typed", &(lines.join("\r\n") + "\r\n"));
        exits(0, self.command(&[]).stdin(File::open(self.person.folder.join("typed")).unwrap()))
    }
}

pub fn code(sheet: &Printed) -> String {
    sheet.code.reveal().to_string()
}

/// The labels of the boxes that a voter marks for these choices.
pub fn boxes(sheet: &Printed, choices: &[u8]) -> String {
    let label = |choice: &u8| {
        let line = sheet.list().iter().position(|line| *line == Some(Pick::Choice(*choice)));
        sheet.code.box_label(line.unwrap() as u16)
    };
    choices.iter().map(label).collect::<Vec<String>>().join(" ")
}

/// Ends the election, and gives what `verify` says of it.
pub fn count(town: &Hamlet) -> Value {
    town.sites.values().for_each(|site| site.flush());
    town.members_say("close-early --yes", "voting");
    town.reaches("phase", "review");
    town.members_say("certify --yes", "review");
    town.sites["main"].reaches("finished", true);
    let result = town.person("stranger").run(&format!("verify {}", town.sites["main"].url));
    town.sites.values().for_each(|site| site.reaches("finished", true));
    result
}

#[test]
fn a_day_at_the_desk_counts_each_voter_once_and_no_mistake_costs_a_vote() {
    let _turn = share_the_cores();
    let town = Hamlet::open(&election_file(&["library", "school"], &[MAYOR, WARD].concat()), ROLL);
    let [ann, bob, cy] = [("library", "Ann"), ("library", "Bob"), ("school", "Cy")]
        .map(|(site, name)| Teller::new(&town, site, name));
    let library = &town.sites["library"];
    let (mayor, ward) = (library.print("Mayor", 0..9), library.print("Ward", 0..3));
    library.flush();

    by_commands(&ann, &bob, &mayor, &ward);
    let slip = by_typing(&ann, &mayor[5..], &ward[1]);
    // The school hears of the library's sheets and tellers through the log.
    let blocks = support::block_on(library.node().status()).unwrap().blocks;
    support::eventually("the school has caught up", || {
        support::block_on(town.sites["school"].node().status()).unwrap().blocks >= blocks
    });
    let (sheet, marks) = (code(&ward[1]), boxes(&ward[1], &[2, 1]));
    cy.is_refused("NotIssued", &["register", &sheet, "--marks", &marks, "--again", &marks]);
    let (_, said) = cy.types(&[&sheet, &slip[..200], &sheet, &slip, &marks, &marks]);
    says(&said, &["slip is damaged", "Registered: one vote in Ward"]);

    let result = count(&town);
    let [mayor, ward] = ["Mayor", "Ward"].map(|name| entry(&result["contests"], "name", name));
    assert_eq!(mayor["first_preferences"], json!([1, 2]), "{mayor}");
    assert_eq!(ward["first_preferences"], json!([0, 1, 1]), "{ward}");
    let paper = entry(&mayor["paper"], "station", "library");
    let figures = ["issued", "spoiled", "rejected", "revoked"].map(|key| &paper[key]);
    assert_eq!(figures, [9, 2, 2, 2], "{paper}");
}

/// For mayor, AB-1 votes for Ada and AB-2 for Ben, and the vote of AB-3 is revoked.
fn by_commands(ann: &Teller, bob: &Teller, mayor: &[Printed], ward: &[Printed]) {
    let ([m0, m1, m2, m3, m4], w0) = ([0, 1, 2, 3, 4].map(|at| code(&mayor[at])), code(&ward[0]));
    let register = |teller: &Teller, exit, sheet: &Printed, choices: &[u8]| {
        let marks = boxes(sheet, choices);
        teller.gives(exit, &["register", &code(sheet), "--marks", &marks, "--again", &marks])
    };
    refuses(&mut ann.person.electt("teller check AB-1"), "ELECTT_TELLER");
    assert_eq!(each(&ann.gives(0, &["check", "ab 2"])["contests"], "contest"), json!(["Mayor"]));
    ann.is_refused("NotOnRoll", &["check", "AB-8"]);
    ann.is_refused("NotOnRoll", &["check", "AB-7"]);
    ann.is_refused("TornCode", &["issue", "AB-1", &m0[..30]]);
    let foreign = include_str!("../../../client/tests/samples/text-vote-1.txt");
    ann.is_refused("OtherElection", &["text", foreign]);
    ann.is_refused("OtherContest", &["issue", "AB-2", &m0, &w0]);

    let [issued, again] = ann.twice(&["issue", "AB-1", &m0, &w0]);
    assert_eq!((each(&issued["issued"], "contest"), &issued), (json!(["Mayor", "Ward"]), &again));
    bob.is_refused("HasSheet", &["issue", "ab1", &m1]);
    bob.is_refused("SheetIssued", &["issue", "AB-2", &m0]);
    let (ada, ben) = (boxes(&mayor[0], &[0]), boxes(&mayor[0], &[1]));
    bob.is_refused("MarksDiffer", &["register", &m0, "--marks", &ada, "--again", &ben]);
    assert_eq!(register(bob, 1, &mayor[0], &[0, 1])["error"], "TooManyMarks");
    let [first, repeat] = [(); 2].map(|()| register(bob, 0, &mayor[0], &[0]));
    assert_eq!([&first["outcome"], &repeat["outcome"]], ["registered", "repeated"]);
    assert_eq!(text(&first["receipt"]), repeat["receipt"]);
    assert_eq!(register(bob, 1, &mayor[0], &[1])["error"], "SheetUsed");
    assert_eq!(register(ann, 1, &mayor[0], &[0])["error"], "SheetUsed");
    register(ann, 0, &ward[0], &[1, 0, 2]);
    ann.is_refused("AlreadyVoted", &["issue", "AB1", &m1]);

    ann.gives(0, &["issue", "AB-2", &m1]);
    ann.twice(&["issue", "AB-2", &m2, "--replace"]);
    assert_eq!(register(ann, 1, &mayor[1], &[1])["error"], "SheetSpoiled");
    let both = boxes(&mayor[2], &[0, 1]);
    ann.twice(&["reject", &m2, "--marks", &both, "--again", &both, "--yes"]);
    assert_eq!(register(ann, 1, &mayor[2], &[1])["error"], "SheetRejected");
    ann.gives(0, &["issue", "AB-2", &m3]);
    register(ann, 0, &mayor[3], &[1]);

    ann.gives(0, &["issue", "AB-3", &m4]);
    ann.is_refused("NoSuchVote", &["revoke", &m4, "--yes"]);
    register(ann, 0, &mayor[4], &[0]);
    says(&exits(1, &mut ann.command(&["revoke", &m4])).1, &["Revoking is final", "--yes"]);
    bob.is_refused("NotRevocable", &["revoke", &m4, "--yes"]);
    ann.twice(&["revoke", &m4, "--yes"]);
    assert_eq!(register(ann, 1, &mayor[4], &[0])["error"], "SheetRevoked");
    says(
        &succeeds(&mut ann.command(&["check", "AB-3"])),
        &["Mayor: has already", "Ward: may vote"],
    );
}

/// AB-4 votes for Ben at the third try, and takes a ward's sheet away with the slip that this gives.
/// The vote of AB-5 comes by telephone, and is revoked.
fn by_typing(ann: &Teller, mayor: &[Printed], ward: &Printed) -> String {
    let [m0, m1, m2, m3] = [0, 1, 2, 3].map(|at| code(&mayor[at]).replace('-', ""));
    let (ada, ben, call) = (boxes(&mayor[2], &[0]), boxes(&mayor[2], &[1]), boxes(&mayor[3], &[0]));
    let spoken = format!("vote ab 5 sheet {} boxes {call} end", code(&mayor[3]).replace('-', " "));
    let (slips, said) = ann.types(
        &[
            &["nobody", &m0[..40], "AB-4", &code(ward), &m0, "slip"][..],
            &["ab4", &m1, &m1, &m1, "replace", ""],
            &[&m1, "unclear", "reject", "AB-4", &m2, ""],
            &[&m2, "7", &ada, &ben, &ben, &ben, &m2],
            &[&spoken, &call, "revoke", &m3, "y", "revoke", &m3, "revoke", "quit"],
        ]
        .concat(),
    );
    let mut rest = said.as_str();
    for expected in [
        "Teller: Ann",
        "not on this station's roll",
        "this has 40",
        "Issued: a sheet for Ward",
        "Issued: a sheet for Mayor",
        "Nothing was changed",
        "Issued: a sheet for Mayor",
        "Recorded as rejected",
        "mark 1 is not the label",
        "the two entries differ",
        "Registered: one vote in Mayor",
        "is already registered",
        "Registered: one vote in Mayor",
        "Nothing was changed",
        "Revoked: one vote in Mayor",
    ] {
        rest = rest.split_once(expected).unwrap_or_else(|| panic!("no {expected:?} in:\n{said}")).1;
    }
    slips.lines().next().unwrap().to_owned()
}
