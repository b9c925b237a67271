//! The recovery sheet's format.

use electt_client::recovery::{Sheet, SheetError, Typing};
use electt_crypto::{Hash, Seed};
use electt_wire::{Fingerprint, LogId};

const SHEET: &str = include_str!("samples/recovery-sheet-1.txt");

fn seed(byte: u8) -> Seed {
    Seed::from_bytes(&[byte; 32]).unwrap()
}

fn sheet(secret: u8, sealed: bool, registrar: bool) -> Sheet {
    Sheet {
        log: LogId(Hash([1; 32])),
        registrar,
        secret: seed(secret),
        fingerprint: sealed.then_some(Fingerprint(Hash([3; 32]))),
        codes: registrar.then(|| seed(4)),
    }
}

fn text(sheet: &Sheet) -> String {
    let servers = ["https://a.example.org".to_owned(), "http://127.0.0.1:8400".to_owned()];
    sheet.text("Branch election", "registrar-ines", &servers).to_string()
}

fn numbered(text: &str) -> Vec<&str> {
    text.lines().filter(|line| line.starts_with("  ")).collect()
}

#[test]
fn the_frozen_sheet_is_what_is_printed_and_reads_back() {
    assert_eq!(text(&sheet(2, true, true)), SHEET);
    let (read, servers) = Sheet::parse(SHEET).unwrap();
    assert_eq!(read.secret.expose(), &[2; 32]);
    assert_eq!(read.codes.unwrap().expose(), &[4; 32]);
    assert_eq!(servers, ["https://a.example.org", "http://127.0.0.1:8400"]);
}

#[test]
fn every_kind_of_sheet_survives_careless_typing() {
    for (sealed, registrar) in [(false, false), (true, false), (false, true), (true, true)] {
        let printed = text(&sheet(2, sealed, registrar));
        let retype = |line: &&str| {
            let (number, rest) = line.split_once('.').unwrap();
            let rest = rest.to_lowercase().replace('0', "O").replace('1', "l").replace(' ', "-");
            format!("{number}.{rest}\r\n")
        };
        let typed: String = numbered(&printed).iter().rev().map(retype).collect();
        assert_eq!(text(&Sheet::parse(&typed).unwrap().0), printed);
    }
}

#[test]
fn a_wrong_or_swapped_character_is_found_in_its_line() {
    let mut typing = Typing::default();
    for (line, printed) in (1..).zip(numbered(SHEET)) {
        let right: Vec<char> = printed[4..].chars().filter(|c| *c != ' ').collect();
        for at in 0..right.len() {
            let (mut wrong, mut swapped) = (right.clone(), right.clone());
            wrong[at] = if right[at] == 'X' { 'Y' } else { 'X' };
            swapped.swap(at, (at + 1) % right.len());
            for slip in [wrong, swapped].into_iter().filter(|slip| *slip != right) {
                assert_eq!(typing.take(&String::from_iter(slip)), Err(SheetError::Slip(line)));
            }
        }
        let short = String::from_iter(&right[1..]);
        assert_eq!(typing.take(&short), Err(SheetError::Length { line, found: 35 }));
        typing.take(&printed[4..]).unwrap();
    }
    assert_eq!(typing.finish().unwrap().secret.expose(), &[2; 32]);
}

#[test]
fn missing_lines_and_those_of_another_sheet_are_refused() {
    let (mine, other) = (text(&sheet(2, false, false)), text(&sheet(9, false, false)));
    let mut lines = numbered(&mine);
    assert_eq!(Sheet::parse(&lines[..3].join("\n")).unwrap_err(), SheetError::Missing(4));
    lines[2] = numbered(&other)[2];
    assert_eq!(Sheet::parse(&lines.join("\n")).unwrap_err(), SheetError::Mixed);
}

#[test]
fn one_line_is_checked_by_itself() {
    let (mine, other) = (sheet(2, false, false), sheet(9, false, false));
    let lines = mine.lines();
    assert_eq!(mine.check_line(3, &lines[2].to_lowercase()), Ok(()));
    assert_eq!(mine.check_line(3, &lines[1]), Err(SheetError::Slip(3)));
    assert_eq!(mine.check_line(3, &other.lines()[2]), Err(SheetError::Mixed));
}
