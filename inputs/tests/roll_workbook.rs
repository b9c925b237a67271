//! Rolls saved as .xlsx. The samples were written with XlsxWriter.

use std::io::{Cursor, Read, Write};

use electt_inputs::roll::{self, Fault, Field, Options, Remark, limits};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

/// A cover sheet, the roll under a title, and a hidden older roll.
const MEMBERS: &[u8] = include_bytes!("roll/members.xlsx");
/// Two rolls. The IDs of "North" are a 19-digit number, a fraction, a date and `#N/A`.
const MANGLED: &[u8] = include_bytes!("roll/mangled.xlsx");

fn first_fault(bytes: &[u8]) -> Fault {
    roll::read(bytes, &Options::default()).unwrap_err().problems.remove(0).what
}

/// The members' workbook, with a change to the XML of its roll.
fn edited(edit: impl Fn(String) -> String) -> Vec<u8> {
    repacked(|name, xml| if name.ends_with("sheet2.xml") { edit(xml) } else { xml })
}

fn repacked(edit: impl Fn(&str, String) -> String) -> Vec<u8> {
    let mut archive = ZipArchive::new(Cursor::new(MEMBERS)).unwrap();
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).unwrap();
        let name = String::from_utf8(part.name_raw().to_vec()).unwrap();
        let mut xml = String::new();
        part.read_to_string(&mut xml).unwrap();
        let xml = edit(&name, xml);
        writer.start_file(name, SimpleFileOptions::default()).unwrap();
        writer.write_all(xml.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn numbers_are_read_as_the_organiser_sees_them() {
    let roll = roll::read(MEMBERS, &Options::default()).unwrap();
    let rows: Vec<_> =
        roll.voters.iter().map(|v| format!("{} {} {}", v.line, v.id, v.weight.unwrap())).collect();
    assert_eq!(
        rows,
        ["4 1 1000", "5 100000000000 1.125", "7 00042 0.3", "8 007 2.5", "9 M-12345 3"]
    );
    assert_eq!(roll.voters[0].name.as_deref(), Some("Zoë Müller"));
    let skipped = ["Cover", "Old"].map(|name| Remark::SkippedSheet { name: name.into() });
    assert_eq!([0, 1].map(|index| roll.remarks[index].what.clone()), skipped);
}

#[test]
fn one_of_several_rolls_must_be_chosen() {
    let names = vec!["North".to_owned(), "South".to_owned()];
    assert_eq!(first_fault(MANGLED), Fault::SeveralSheets { names: names.clone() });
    let read = |name: &str| {
        roll::read(MANGLED, &Options { sheet: Some(name.into()), ..Options::default() })
    };
    assert_eq!(read("south").unwrap().voters[0].id, "s1");
    assert_eq!(read("East"), Err(Fault::UnknownSheet { name: "East".into(), names }.into()));
}

#[test]
fn mangled_ids_are_refused() {
    let options = Options { sheet: Some("North".into()), ..Options::default() };
    let problems = roll::read(MANGLED, &options).unwrap_err().problems;
    let faults: Vec<_> = problems.iter().map(|problem| (problem.lines[0], &problem.what)).collect();
    assert!(
        matches!(
            faults[..],
            [
                (2, Fault::Mangled { .. }),
                (3, Fault::Mangled { .. }),
                (4, Fault::Date { field: Field::Id }),
                (5, Fault::CellError { .. }),
            ]
        ),
        "{faults:?}"
    );
}

#[test]
fn a_small_file_cannot_take_much_memory() {
    let bomb = edited(|xml| xml + &" ".repeat(limits::SMALL_UNPACKED_BYTES));
    assert!(bomb.len() < 100_000);
    assert!(matches!(first_fault(&bomb), Fault::TooLarge { what: "bytes once unpacked", .. }));

    let with_cell = |place: &str| {
        let row = format!(r#"<row><c r="{place}"><v>5</v></c></row></sheetData>"#);
        edited(|xml| xml.replace("</sheetData>", &row))
    };
    let roll = roll::read(&with_cell("B1048576"), &Options::default()).unwrap();
    assert_eq!(roll.voters.last().unwrap().line, 1_048_576);
    assert!(matches!(first_fault(&with_cell("XFD10")), Fault::TooLarge { what: "columns", .. }));
    assert!(matches!(first_fault(&with_cell("B4")), Fault::Workbook { .. }));
}

#[test]
fn a_long_text_cannot_be_copied_for_each_of_many_styles_or_sheets() {
    let (long, many) = ("a".repeat(1 << 18), 2048);
    let styles = |after: &str| {
        repacked(|name, xml| match name {
            "xl/styles.xml" => {
                let more = r#"<xf numFmtId="164" fontId="0"/>"#.repeat(many) + "</cellXfs>";
                xml.replacen(after, &format!("{after}{long}"), 1).replace("</cellXfs>", &more)
            }
            _ => xml,
        })
    };
    let sheets = repacked(|_, xml| {
        let more = r#"<sheet name="a" state="hidden" r:id="rId3"/>"#.repeat(many) + "</sheets>";
        xml.replace("</sheets>", &more).replace("sheet3.xml", &long)
    });
    for bomb in [styles(r#"formatCode=""#), styles(r#"<name val=""#), sheets] {
        assert!(bomb.len() < 20_000);
        let fault = first_fault(&bomb);
        assert!(matches!(fault, Fault::TooLarge { limit: limits::MAX_REPEATED_BYTES, .. }));
    }
}

#[test]
fn a_damaged_workbook_is_never_read_in_part() {
    for length in (4..MEMBERS.len()).step_by(97) {
        assert!(matches!(first_fault(&MEMBERS[..length]), Fault::Workbook { .. }), "{length}");
    }
    let cut = edited(|xml| xml[..xml.find(r#"<row r="8""#).unwrap()].to_owned());
    assert!(matches!(first_fault(&cut), Fault::Workbook { .. }));
}
