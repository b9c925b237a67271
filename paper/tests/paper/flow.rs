//! Running text and tables, and the front of a postal pack.

use std::process::Command;

use electt_paper::{Block, Column, Fonts, Label, Pack, PaperSize, Pdf};

use crate::{save, scan};

#[test]
fn a_table_too_wide_and_too_long_loses_no_figure() {
    let label = |row: usize| Label { lead: row.to_string(), text: format!("Candidate {row}") };
    let column = |stage: usize| Column {
        heading: format!("Stage {stage}"),
        cells: (0..70).map(|row| format!("{stage}{row:02}.00001")).collect(),
    };
    let columns: Vec<Column> = (1..=9).map(column).collect();
    let (mut pdf, mut fonts) = (Pdf::new(PaperSize::A4, "table"), Fonts::new(&[]).unwrap());
    let table = Block::Table((0..70).map(label).collect(), columns.clone());
    pdf.write(&mut fonts, &[Block::Title("Count".into()), table], Some("Footer")).unwrap();
    let total = pdf.pages();
    let pages = scan::text(save(pdf, "table").path(), &[]);
    assert!(total > 2 && pages.len() == total);
    for Column { heading, cells } in &columns {
        for (row, cell) in cells.iter().enumerate() {
            let page = pages.iter().find(|page| page.contains(cell)).expect(cell);
            assert!(
                page.contains(heading) && page.contains(&format!("Candidate {row} ")),
                "{page}"
            );
        }
    }
    assert!(pages[1].ends_with(&format!("Footer Page 2 of {total}")), "{}", pages[1]);
}

#[test]
fn a_character_that_no_font_has_can_be_printed_as_its_number() {
    let (blocks, mut pdf) = ([Block::Paragraph("Zo\u{378}ë".into())], Pdf::new(PaperSize::A4, ""));
    let mut fonts = Fonts::new(&[]).unwrap();
    let error = pdf.write(&mut fonts, &blocks, None).unwrap_err().to_string();
    assert!(error.contains("--code-points"), "{error}");
    pdf.write(&mut fonts.with_code_points(true), &blocks, None).unwrap();
    assert_eq!(scan::text(save(pdf, "number").path(), &[]), ["Zo[U+0378]ë"]);
}

#[test]
fn a_given_font_is_used_for_what_the_built_in_one_lacks() {
    let listed = Command::new("fc-list").args(["--format", "%{file}\n", ":lang=hi"]).output();
    let listed = String::from_utf8(listed.expect("run scripts/tools/pdf").stdout).unwrap();
    let (file, blocks) = (listed.lines().max().unwrap(), [Block::Paragraph("कृष्ण".into())]);
    let mut pdf = Pdf::new(PaperSize::A4, "");
    pdf.write(&mut Fonts::new(&[file.into()]).unwrap(), &blocks, None).unwrap();
    let name = Command::new("fc-scan").args(["--format", "%{postscriptname}", file]).output();
    let name = String::from_utf8(name.unwrap().stdout).unwrap();
    let used =
        String::from_utf8(scan::poppler("pdffonts", &[], save(pdf, "given").path())).unwrap();
    assert!(!name.is_empty() && used.contains(&name), "no {name} in {used}");
}

#[test]
fn a_pack_has_its_declaration_on_a_page_of_its_own() {
    let pack = Pack {
        election: "Town election",
        voter: Some("Ana Núñez"),
        contests: vec!["North ward", "Mayor", "Referendum"],
        closes: "Thu 6 May 2027, 22:00 BST",
        return_to: "The Returning Officer, Town Hall, 1 Market Street",
        traceable: true,
        text_to: Some("vote@example.org"),
    };
    let mut pdf = Pdf::new(PaperSize::Letter, "pack");
    pack.draw(&mut Fonts::new(&[]).unwrap(), &mut pdf).unwrap();
    let pages = scan::text(save(pdf, "pack").path(), &[]);
    assert_eq!(pages.len(), Pack::PAGES);
    for words in [
        "Ana Núñez",
        "Mayor",
        "22:00 BST",
        "learn your vote",
        "vote@example.org",
        electt_client::text::FORM,
    ] {
        assert!(pages[0].contains(words), "{words} is not in {}", pages[0]);
    }
    assert!(pages[1].starts_with("Declaration") && pages[1].contains("Reference Date Signature"));
}
