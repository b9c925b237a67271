//! The two printed codes. Sheets that are already on paper must go on being read.

use electt_client::ClientError;
use electt_client::paper::{PaperCode, PaperCodeError, PrintedTicket, PrintedTicketError};
use electt_election::layout::Form;
use electt_wire::{Fingerprint, SheetId};

use crate::{contest, seed};

/// One sheet's, by the name of each field.
fn sample(name: &str) -> &'static str {
    let mut lines = include_str!("../samples/sheet-1.txt").lines();
    lines.find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')).unwrap()
}

#[test]
fn the_frozen_codes_are_still_read() {
    let (fingerprint, sheet): (Fingerprint, SheetId) =
        (sample("fingerprint").parse().unwrap(), sample("sheet").parse().unwrap());
    let code: PaperCode = sample("code").parse().unwrap();
    assert_eq!(*code.reveal(), sample("code"));
    assert!(code.is_for(fingerprint) && !code.is_for(Fingerprint(sheet.0)));
    assert!(code.names(sheet) && !code.names(SheetId(fingerprint.0)));
    assert_eq!(code.casting_key(fingerprint).public().to_string(), sample("casting-key"));
    assert_eq!(
        (0..24).map(|line| code.box_label(line)).collect::<Vec<_>>().join(" "),
        sample("labels")
    );

    let (node, found, ticket) = PrintedTicket::from_link(sample("link")).unwrap();
    assert_eq!((found, ticket.sheet, ticket.needs_confirming), (fingerprint, sheet, true));
    assert_eq!(ticket.constituency.to_string(), sample("constituency"));
    assert_eq!(*ticket.link(&node, fingerprint), sample("link"));

    let newer = sample("newer-code").parse::<PaperCode>().unwrap_err();
    assert_eq!(newer, PaperCodeError::Version(2));
    let newer = sample("newer-ticket").parse::<PrintedTicket>().unwrap_err();
    assert_eq!(newer, PrintedTicketError::Version(2));
}

#[test]
fn a_code_is_read_forgivingly_but_never_wrongly() {
    let code = sample("code");
    let sloppy = code.to_lowercase().replace('-', " ").replace('1', "l").replace('0', "O");
    assert_eq!(*sloppy.parse::<PaperCode>().unwrap().reveal(), code);
    let refusal = |text: &str| text.parse::<PaperCode>().unwrap_err();
    assert_eq!(refusal(&code[..49]), PaperCodeError::Length(40));
    assert_eq!(refusal(&format!("é{}", &code[1..])), PaperCodeError::Character(1));
    assert_eq!(refusal(sample("link")), PaperCodeError::Link);

    let changed = |text: &str, at: usize| {
        let other = if &text[at..=at] == "X" { "Y" } else { "X" };
        format!("{}{other}{}", &text[..at], &text[at + 1..])
    };
    let (bare, (_, ticket)) = (code.replace('-', ""), sample("link").split_once("&p=").unwrap());
    (0..bare.len()).for_each(|at| assert_eq!(refusal(&changed(&bare, at)), PaperCodeError::Slip));
    for damaged in (0..ticket.len()).flat_map(|at| [changed(ticket, at), ticket[..at].to_owned()]) {
        assert_eq!(damaged.parse::<PrintedTicket>().unwrap_err(), PrintedTicketError::Damaged);
    }
}

#[test]
fn a_slip_in_a_label_never_names_another_box() {
    let code: PaperCode = sample("code").parse().unwrap();
    for line in [0, 9, 11, 122, 252] {
        let label = code.box_label(line);
        assert_eq!(code.line_of(&format!(" {} ", label.to_lowercase())), Some(line));
        for at in 0..label.len() {
            for typed in ('0'..='9').chain('A'..='Z') {
                let slip = format!("{}{typed}{}", &label[..at], &label[at + 1..]);
                assert!(code.line_of(&slip).is_none_or(|found| found == line), "{label} as {slip}");
            }
        }
    }
    assert!(
        ["", "1", "K", "0K", "99999999K", "1é"].iter().all(|text| code.line_of(text).is_none())
    );
}

#[test]
fn a_ticket_opens_only_the_sheet_that_follows_from_its_seed() {
    let ballot_box = contest(Form::Lines, &["Ada", "Bob", "Cy"], "");
    let [one, mut other] = [1, 2].map(|at| ballot_box.print(&seed(at), false).unwrap());
    assert_eq!(one.ticket.open(&ballot_box).unwrap().made.sheet, one.made.sheet);
    // A cheating printer shows one sheet's order, and has another cast.
    other.ticket.sheet = one.made.id;
    assert!(matches!(other.ticket.open(&ballot_box), Err(ClientError::NotAsPrinted)));
}
