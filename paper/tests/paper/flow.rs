//! Running text and tables, and the front of a postal pack.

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
