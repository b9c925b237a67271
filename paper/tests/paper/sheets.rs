//! Sheets.

use electt_client::BallotBox;
use electt_client::paper::{PaperCode, Printed, PrintedTicket};
use electt_election::layout::{Form, Pick};
use electt_paper::{Fonts, PaperError, PaperSize, Pdf, SheetForm, SheetJob};
use electt_wire::body::Name;
use tempfile::NamedTempFile;

use crate::scan::{self, MARKING, PRIVATE};
use crate::{contest, save, seed};

const ADDRESS: &str = "https://vote.example.org";
const LONG: &str = "Maximiliane Alexandra Wolfeschlegelsteinhausen-Bergerdorff, of the Alliance \
    for Longer Names on Ballot Papers and Everywhere Else";

fn job(ballot_box: &BallotBox, mixed: bool) -> SheetJob<'_> {
    let (election, description) = ("Town election", "For four years.\n\nUnpaid.");
    SheetJob { ballot_box, election, description, address: ADDRESS, mixed, needs_confirming: false }
}

fn print(job: SheetJob, size: PaperSize, count: u8, name: &str) -> (NamedTempFile, Vec<Printed>) {
    let (ballot_box, mut fonts) = (job.ballot_box, Fonts::new(&[]).unwrap());
    let (mut form, mut pdf) =
        (SheetForm::new(&mut fonts, size, job).unwrap(), Pdf::new(size, name));
    let printed: Vec<Printed> =
        (0..count).map(|at| ballot_box.print(&seed(at), false).unwrap()).collect();
    printed.iter().for_each(|sheet| form.draw(&mut fonts, &mut pdf, sheet).unwrap());
    assert_eq!(pdf.pages(), form.pages() * printed.len());
    (save(pdf, name), printed)
}

/// The label and the words that each line should have.
fn lines(printed: &Printed, names: &[&str]) -> Vec<(String, String)> {
    let words = |pick: &Option<Pick>| match pick {
        Some(Pick::Choice(at)) => names[usize::from(*at)].to_owned(),
        _ => "(blank line: do not mark it)".to_owned(),
    };
    (0..)
        .zip(printed.list())
        .map(|(line, pick)| (printed.code.box_label(line), words(pick)))
        .collect()
}

#[test]
fn a_scanned_sheet_gives_its_casting_key_and_its_printed_order() {
    let names = ["Ada Lovelace", "Ζωή Παπαδοπούλου", "Nguyễn Thị Minh", LONG];
    for (form, size) in [(Form::Layered, PaperSize::A4), (Form::Lines, PaperSize::Letter)] {
        let ballot_box = contest(form, &names, "method=stv seats=2 blank_lines=1");
        let (file, printed) = print(job(&ballot_box, false), size, 3, &format!("{size:?}"));
        let scanned = scan::sheets(file.path());
        assert_eq!(scanned.len(), 3);
        for (scanned, printed) in scanned.iter().zip(&printed) {
            let (node, fingerprint, ticket) = PrintedTicket::from_link(&scanned.link).unwrap();
            assert_eq!((node.as_str(), fingerprint), (ADDRESS, ballot_box.fingerprint));
            assert_eq!(scanned.lines, lines(&ticket.open(&ballot_box).unwrap(), &names));
            assert_eq!(scanned.label_of(names[0]), {
                let line = printed.list().iter().position(|pick| *pick == Some(Pick::Choice(0)));
                printed.code.box_label(line.unwrap() as u16)
            });
            let code: PaperCode = scanned.code.parse().unwrap();
            assert!(code.is_for(fingerprint) && code.names(printed.made.id));
            let caster = printed.made.sheet.content.casting_key;
            assert_eq!(Some(code.casting_key(fingerprint).public()), caster);
        }

        let (private, marking) =
            (scan::text(file.path(), &PRIVATE), scan::text(file.path(), &MARKING));
        assert!(private[0].contains(&printed[0].made.id.to_string()), "{}", private[0]);
        assert!(marking[0].contains(&printed[0].code.reveal().replace('-', " ")));
        assert!(private[0].contains("2 are to be elected."), "{}", private[0]);
        assert!(marking[0].contains("Number up to 4 boxes"), "{}", marking[0]);
        let telling = names.iter().flat_map(|name| name.split(' ')).filter(|word| word.len() > 4);
        for word in telling.chain(["blank"]) {
            assert!(marking.iter().all(|page| !page.contains(word)), "{word} is in {marking:?}");
        }
    }
}

#[test]
fn a_marking_part_looks_the_same_whatever_the_order() {
    let piled = format!("Z{}", "\u{301}\u{316}".repeat(60));
    let names = ["Al", LONG, &"W".repeat(200), &piled, "عبد الرحمن بن خلدون"];
    let mut ballot_box = contest(Form::Lines, &names, "blank_lines=1");
    let mut marking_part = |name: &str| {
        let mut choices = ballot_box.rules.choices.to_vec();
        choices.rotate_left(1);
        ballot_box.rules.choices = electt_crypto::List::new(choices).unwrap();
        let (file, _) = print(job(&ballot_box, false), PaperSize::A4, 1, name);
        let part =
            |x: &str, width: &str| scan::pixels(file.path(), &["-r", "72", "-x", x, "-W", width]);
        (part("0", "365"), part("365", "300"))
    };
    // The same seed gives the same codes, and each name is now on another line.
    let (one, other) = (marking_part("order-1"), marking_part("order-2"));
    assert!(one.0 != other.0 && one.1 == other.1);
}

#[test]
fn other_scripts_are_printed_and_hostile_names_stay_text() {
    let hostile = ") Tj ET /JavaScript (app.alert(1)) <b>&amp; \\";
    let names = [
        "عبد الرحمن بن خلدون",
        "שרה לוי",
        "कृष्ण प्रियदर्शिनी",
        "王小明",
        hostile,
        "Eve\u{202e}\u{1b}[2J\nAdam",
    ];
    let ballot_box = contest(Form::Layered, &names, "");
    let (file, printed) = print(job(&ballot_box, false), PaperSize::A4, 1, "scripts");
    let mut shown = names;
    shown[5] = "Eve\u{fffd}\u{fffd}[2J\u{fffd}Adam";
    let scanned = scan::sheets(file.path()).remove(0).lines;
    for (found, wanted) in scanned.iter().zip(lines(&printed[0], &shown)) {
        // Poppler gives words from left to right, so the first of these must come last.
        let turned = names[..2].contains(&wanted.1.as_str());
        let words: String = if turned { wanted.1.rsplit(' ').collect() } else { wanted.1 };
        assert_eq!(found.1.replace(' ', ""), words.replace(' ', ""));
    }
    assert_eq!(scanned.len(), names.len());
    assert!(scan::poppler("pdfinfo", &["-js"], file.path()).is_empty());
}

#[test]
fn a_long_list_goes_on_to_further_pages() {
    let names: Vec<String> = (1..=40).map(|number| format!("Candidate {number}")).collect();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let ballot_box = contest(Form::Layered, &names, "method=cumulative seats=3 repeat=yes most=3");
    let (file, printed) = print(job(&ballot_box, false), PaperSize::Letter, 1, "long");
    assert_eq!(scan::sheets(file.path())[0].lines, lines(&printed[0], &names));
    let marking = scan::text(file.path(), &MARKING);
    assert_eq!(marking.len(), 3);
    assert!(marking[0].contains("Give up to 3 votes in all."), "{}", marking[0]);
    assert!(marking[2].contains("Page 3 of 3. Hand in all 3."), "{}", marking[2]);
}

#[test]
fn a_mixed_sheet_has_no_names() {
    let ballot_box = contest(Form::Lines, &["Lovelace", "Hopper", "Noether"], "blank_lines=1");
    let (file, printed) = print(job(&ballot_box, true), PaperSize::A4, 1, "mixed");
    let text = scan::text(file.path(), &[]).concat();
    assert!(["Lovelace", "Hopper", "Noether", "blank"].iter().all(|word| !text.contains(word)));
    let sheet = scan::sheets(file.path()).remove(0);
    let (.., ticket) = PrintedTicket::from_link(&sheet.link).unwrap();
    assert_eq!(ticket.open(&ballot_box).unwrap().list(), printed[0].list());
    assert_eq!(sheet.lines.len(), 4);
}

#[test]
fn what_cannot_be_printed_is_refused_before_any_sheet_is_made() {
    let mut fonts = Fonts::new(&[]).unwrap();
    let mut refusal = |job: SheetJob| SheetForm::new(&mut fonts, PaperSize::Letter, job).err();
    // No script has this code point.
    let mut ballot_box = contest(Form::Layered, &["Ada", "Bo\u{378}b"], "");
    let error = refusal(job(&ballot_box, false)).unwrap().to_string();
    assert!(error.contains("U+0378") && error.contains("--font"), "{error}");
    assert!(refusal(job(&ballot_box, true)).is_none());

    let address = format!("{ADDRESS}/{}", "a".repeat(200));
    let far = SheetJob { address: &address, ..job(&ballot_box, true) };
    assert!(matches!(refusal(far), Some(PaperError::LongAddress)));

    let wide = "W".repeat(256);
    ballot_box = contest(Form::Layered, &["Ada", &wide], "");
    ballot_box.rules.profile.name = Name::new(wide.as_str()).unwrap();
    let description = "A line.\n".repeat(14);
    let crowded = SheetJob { description: &description, ..job(&ballot_box, false) };
    assert!(matches!(refusal(crowded), Some(PaperError::NoRoom(_))));

    let error = Fonts::new(&["Cargo.toml".into()]).err().unwrap().to_string();
    assert!(error.starts_with("cannot use \"Cargo.toml\" as a font"), "{error}");
}
