//! `electt sheets audit`: what a printed sheet must say, if its printer was honest.
//!
//! The sheet is made again from the seed on its private part, under keys that the fingerprint
//! vouches for. So neither the printer nor the node is trusted, but the fingerprint must be.

use std::io::{self, BufRead, IsTerminal, Read};

use electt_client::api::Tracked;
use electt_client::paper::{PaperCode, PrintedTicket};
use electt_client::{BallotBox, ClientError, Http, Node};
use electt_wire::Fingerprint;
use serde_json::json;
use zeroize::Zeroizing;

use super::PrintError;
use super::args::Audit;
use crate::error::Error;
use crate::render::{Page, list};
use crate::terminal;
use crate::voter::choices;

/// The most of a link that is read from standard input.
const MAX_LINK_BYTES: usize = 4096;

fn scan() -> Result<Zeroizing<String>, Error> {
    if io::stdin().is_terminal() {
        terminal::say("Scan or paste the QR code of the sheet's private part:");
    }
    let mut line = Zeroizing::new(String::with_capacity(MAX_LINK_BYTES));
    let read = io::stdin().lock().take(MAX_LINK_BYTES as u64).read_line(&mut line);
    read.map(|_| line).map_err(Error::system("read the link"))
}

/// The sheet's contest and, if the node has it, its record.
async fn ask(
    url: &str,
    fingerprint: Fingerprint,
    ticket: &PrintedTicket,
) -> Result<(BallotBox, Option<Tracked>), ClientError> {
    let node = Node(Http::new(url)?);
    let ballot_box = node.ballot_box(&node.sealed(fingerprint).await?, ticket.constituency).await?;
    match node.track(ticket.sheet).await {
        Ok(tracked) => Ok((ballot_box, Some(tracked))),
        Err(ClientError::Refused(error)) if error.error == "NotFound" => Ok((ballot_box, None)),
        Err(error) => Err(error),
    }
}

/// A word for scripts, and the same for a person.
fn standing(tracked: Option<&Tracked>) -> (&'static str, &'static str) {
    match tracked {
        None => ("unknown", "not there yet; its station may still hold it"),
        Some(tracked) if tracked.rejected.is_some() => ("rejected", "rejected, for its marks"),
        Some(Tracked { void: Some(_), .. }) => ("void", "cast, but its vote does not count"),
        Some(Tracked { voter: Some(_), .. }) => ("cast", "cast"),
        Some(_) => ("unused", "unused"),
    }
}

pub async fn audit(args: &Audit) -> Result<(), Error> {
    let link = args.link.clone().map_or_else(scan, |link| Ok(Zeroizing::new(link)))?;
    let (url, fingerprint, ticket) = PrintedTicket::from_link(&link).map_err(PrintError::from)?;
    let scanned = args.code.as_deref().map(str::parse::<PaperCode>).transpose();
    let scanned = scanned.map_err(PrintError::from)?;
    if args.fingerprint.is_some_and(|expected| expected != fingerprint) {
        return Err(PrintError::Unsound("this sheet is of another election").into());
    }
    let mut answer = ask(args.node.first().unwrap_or(&url), fingerprint, &ticket).await;
    for other in args.node.iter().skip(1) {
        if answer.is_err() {
            answer = ask(other, fingerprint, &ticket).await;
        }
    }
    let (ballot_box, tracked) = answer?;
    let printed = ticket.open(&ballot_box)?;
    let (rules, code) = (&ballot_box.rules, printed.code.reveal());
    if scanned.is_some_and(|scanned| scanned.reveal() != code) {
        return Err(PrintError::Unsound("that marking part does not belong to this sheet").into());
    }

    let label = |line: u16| printed.code.box_label(line);
    let lines = (0..)
        .zip(printed.list())
        .map(|(line, pick)| (label(line), pick.as_ref().map(|pick| choices::name_of(rules, pick))));
    let marks = tracked.iter().flat_map(|tracked| tracked.marks.iter().flatten());
    let marks: Vec<String> = marks
        .map(|&(line, count)| {
            label(line) + &if count > 1 { format!("*{count}") } else { "".into() }
        })
        .collect();
    let (contest, (state, in_words)) = (rules.profile.name.as_str(), standing(tracked.as_ref()));
    if args.output.json {
        let lines: Vec<_> =
            lines.map(|(label, name)| json!({"label": label, "name": name})).collect();
        return terminal::print_json(&json!({
            "contest": contest, "fingerprint": fingerprint, "sheet": ticket.sheet, "code": *code,
            "lines": lines, "needs_confirming": ticket.needs_confirming, "state": state,
            "marks": marks,
        }));
    }
    let mut page = Page::new(terminal::width());
    page.heading(contest);
    lines.for_each(|(label, name)| page.field(&label, name.as_deref().unwrap_or("(blank line)")));
    page.gap();
    page.field("Marking part", &*code);
    page.field("Sheet", ticket.sheet);
    page.field("Fingerprint", fingerprint);
    if ticket.needs_confirming {
        page.field("Confirming", "needed");
    }
    page.field("On the log", format_args!("{in_words}, as the node has it"));
    if !marks.is_empty() {
        page.field("Marks", list(&marks));
    }
    page.gap();
    page.paragraph(
        "The sheet was printed honestly if it has these names in this order, these labels by its \
         boxes, and this code, and if that is your election's fingerprint. If anything differs, \
         keep the sheet, and show it to an observer.",
    );
    terminal::print(&page.finish())
}
