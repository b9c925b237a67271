//! Polling day. Each place adds the ballots that should count in the end.

use std::fs;
use std::slice::from_ref;

use serde_json::json;

use super::papers::{Expected, Paper, Pile};
use super::plan::{BRIDGE, CENTRE, MAYOR, NORTH, SOUTH};
use crate::channels::Gateway;
use crate::desk::Teller;
use crate::offline::hamlet::Hamlet;
use crate::people::world::{World, each, letter_to, text};
use crate::support::{block_on, eventually, says};

/// A sheet's code from `paper/tests/samples`.
const OF_ANOTHER_ELECTION: &str = "14BX GQMA M8RR YB2A X6A5 Z3T7 2RQ0 7R69 W298 GSVD 7FWA";

/// The library and the school lose their links before the first voter comes.
pub fn in_the_north(town: &mut Hamlet, expected: &mut Expected) {
    let [ann, rob, cy] = [("library", "Ann"), ("library", "Rob"), ("school", "Cy")]
        .map(|(site, name)| Teller::new(town, site, name));
    let (library, school) = (&town.sites["library"], &town.sites["school"]);
    let mut at_school = Pile::print(school, &["--contest north --contest mayor --count 2"]);
    let mut pile = Pile::print(
        library,
        &[
            "--contest north --count 6",
            "--contest mayor --count 4",
            "--contest referendum --count 1",
        ],
    );
    let blocks = block_on(library.node().status()).unwrap().blocks;
    eventually("the school knows the library's sheets and tellers", || {
        block_on(school.node().status()).unwrap().blocks >= blocks
    });
    town.site("library").cut_off();
    town.site("school").cut_off();

    let first = mistyped(&ann, &mut pile);
    let second = wrong_sheets(&ann, &mut pile, &first[0]);
    town.site("library").cut_off();
    ann.is_told(&["issue", "L-6", first[0].code()], &["already registered"]);
    let third = wrongly_marked(&ann, &mut pile);
    wrongly_entered(&ann, &mut pile);
    expected.add(first.iter().chain([&second, &third]));
    // The members will exclude Rob.
    rob.serves("L-5", &[pile.mark(NORTH, &[3])]);

    let papers = [at_school.mark(NORTH, &[2, 1]), at_school.mark(MAYOR, &[1])];
    cy.serves("S-1", &papers);
    cy.is_told(&["check", "L-6"], &["belongs at another station"]);
    expected.add(&papers);

    // Neither station can know of the other's vote. The library's will reach the log first.
    let once = [pile.mark(NORTH, &[1, 2])];
    ann.serves("R-1", &once);
    cy.serves("r1", &[at_school.mark(NORTH, &[3, 2])]);
    expected.add(&once);

    let carried = [pile.mark(NORTH, &[1, 3, 2])];
    let issued = ann.issues("R-2", &carried);
    cy.registers(&carried[0], &["--slip", text(&issued["issued"][0]["slip"])]);
    expected.add(&carried);
}

/// The second entry catches a slip, and the document's other spelling gets no second vote.
fn mistyped(ann: &Teller, pile: &mut Pile) -> [Paper; 3] {
    let papers = [pile.mark(NORTH, &[1, 3]), pile.mark(MAYOR, &[1]), pile.mark(BRIDGE, &[1])];
    ann.issues("L-1", &papers);
    let (code, right, wrong) = (papers[0].code(), papers[0].boxes(), papers[0].boxes_for(&[3, 1]));
    ann.is_told(&["register", code, "--marks", &wrong, "--again", &right], &["two entries differ"]);
    papers.iter().for_each(|paper| ann.registers(paper, &[]));
    let again = ann.gives(0, &["check", "l 1"]);
    assert_eq!(each(&again["contests"], "state"), json!(vec!["voted"; 3]));
    papers
}

/// One voter meets a torn, a foreign and a used sheet, spoils the next, and still votes.
fn wrong_sheets(ann: &Teller, pile: &mut Pile, used: &Paper) -> Paper {
    let (spoiled, fresh) = (pile.mark(NORTH, &[3]), pile.mark(NORTH, &[2, 3]));
    ann.is_told(&["issue", "L-2", &spoiled.code()[..30]], &["if it is torn"]);
    ann.is_told(&["issue", "L-2", OF_ANOTHER_ELECTION], &["another election", "a fresh sheet"]);
    ann.is_told(&["issue", "L-2", used.code()], &["already registered", "another voter"]);
    ann.is_told(&["issue", "l1", spoiled.code()], &["has already voted"]);
    ann.issues("L-2", from_ref(&spoiled));
    ann.is_told(&["issue", "L-2", fresh.code()], &["already has a sheet", "replace it"]);
    ann.gives(0, &["issue", "L-2", fresh.code(), "--replace"]);
    let boxes = spoiled.boxes();
    let step = ["register", spoiled.code(), "--marks", &boxes, "--again", &boxes];
    ann.is_told(&step, &["put it with the spoiled sheets"]);
    ann.registers(&fresh, &[]);
    fresh
}

fn wrongly_marked(ann: &Teller, pile: &mut Pile) -> Paper {
    let (both, fresh) = (pile.mark(MAYOR, &[1, 2]), pile.mark(MAYOR, &[2]));
    ann.issues("L-3", from_ref(&both));
    let (code, boxes) = (both.code(), both.boxes());
    ann.is_told(&["register", code, "--marks", &boxes, "--again", &boxes], &["too many marks"]);
    ann.gives(0, &["reject", code, "--marks", &boxes, "--again", &boxes, "--yes"]);
    ann.serves("L-3", from_ref(&fresh));
    fresh
}

/// The same mistake is made twice, so only revoking keeps it out of the count.
fn wrongly_entered(ann: &Teller, pile: &mut Pile) {
    let paper = pile.mark(MAYOR, &[1]);
    ann.issues("L-4", from_ref(&paper));
    let wrong = paper.boxes_for(&[2]);
    ann.gives(0, &["register", paper.code(), "--marks", &wrong, "--again", &wrong]);
    ann.is_told(&["revoke", paper.code()], &["Revoking is final"]);
    ann.gives(0, &["revoke", paper.code(), "--yes"]);
}

/// The harbour's computer breaks with one vote unsent, and the chapel's is stolen. The market
/// closes as it should, but its box will be disputed.
pub fn elsewhere(town: &mut Hamlet, expected: &mut Expected) {
    let [di, ed, flo] = [("harbour", "Di"), ("market", "Ed"), ("chapel", "Flo")]
        .map(|(site, name)| Teller::new(town, site, name));
    let print = |site: &str, options: &[&str]| Pile::print(&town.sites[site], options);
    let mut market = print("market", &["--contest centre --contest referendum --count 1"]);
    ed.serves("M-1", &[market.mark(CENTRE, &[3]), market.mark(BRIDGE, &[2])]);
    flo.serves("C-1", &[print("chapel", &["--contest south --count 1"]).mark(SOUTH, &[3])]);

    let mut harbour =
        print("harbour", &["--contest centre --count 2", "--contest mayor --count 1"]);
    let sent = [harbour.mark(CENTRE, &[1, 2]), harbour.mark(MAYOR, &[2])];
    di.serves("H-1", &sent);
    expected.add(&sent);
    ["harbour", "chapel"].into_iter().for_each(|site| town.sites[site].flush());
    town.site("harbour").cut_off();
    di.serves("H-2", &[harbour.mark(CENTRE, &[3])]);
    ["harbour", "chapel"].into_iter().for_each(|site| town.site(site).stop());
}

/// Three packs come back by post, one vote by mail and one by SMS.
pub fn from_afar(town: &Hamlet, world: &World, file: &str, expected: &mut Expected) {
    let [post, mail, sms] = ["Post", "Mail", "SMS"].map(|name| Teller::new(town, "one", name));
    let hall = &town.sites["one"];
    let applicants = "id,contests\nH-3,centre;referendum\nP-1,south;mayor\nC-2,south\n\
        M-2,centre\nP-2,south\n";
    hall.staff.write("postal.csv", applicants);
    let mut packs =
        Pile::print(hall, &["--postal --roll postal.csv --return-to Hall --text-to 07"]);

    let returns = [
        ("h3", packs.mark(CENTRE, &[2, 1])),
        ("H-3", packs.mark(BRIDGE, &[1])),
        ("P-1", packs.mark(SOUTH, &[1, 2])),
        ("P-1", packs.mark(MAYOR, &[1])),
        // Whoever has the chapel's computer could have cast this one, so it will be excluded too.
        ("C-2", packs.mark(SOUTH, &[3])),
    ];
    let row = |(voter, paper): &(&str, Paper)| {
        format!("{voter},{},{1},{1}\n", paper.code(), paper.boxes())
    };
    let rows: String = returns.iter().map(row).collect();
    post.person.write("returns.csv", &format!("voter,sheet,boxes,again\n{rows}"));
    let import = || post.gives(0, &["import", "returns.csv", "--yes"]);
    assert_eq!([&import()["registered"], &import()["repeated"]], [5, 5]);
    expected.add(returns[..4].iter().map(|(_, paper)| paper));

    let (by_mail, by_sms) = (packs.mark(CENTRE, &[1, 3]), packs.mark(SOUTH, &[2, 1]));
    for folder in ["box/new", "box/cur", "box/tmp"] {
        fs::create_dir_all(mail.person.folder.join(folder)).unwrap();
    }
    let letter =
        format!("From: m2@example.org\n\n{}\n-- \nSent from a phone\n", by_mail.as_text("M-2"));
    mail.person.write("box/new/1", &letter);
    mail.person.write("election.toml", &[file, &world.mail_section(6000)].concat());
    mail.person.write("senders.csv", "id,email\nM-2,m2@example.org\n");
    mail.gives(0, &["mail", "box", "--senders", "senders.csv"]);
    let replies = world.mail.messages();
    says(letter_to(&replies, "m2@example.org"), &["Your vote in Centre ward is received"]);

    sms.person.write("senders.csv", "id,phone\nP-2,07700 900020\n");
    let gateway = Gateway::start(&sms, &["--senders", "senders.csv"]);
    assert_eq!(gateway.text("+447700900020", &by_sms.as_text("P-2")), "registered");
    expected.add([&by_mail, &by_sms]);
}
