//! Checking, on a second device, what a first device put on a sheet.

use electt_client::ticket::Audit;
use electt_client::{BallotBox, Content};
use electt_election::State;
use electt_wire::Fingerprint;
use serde_json::json;

use super::{VoterError, choices};
use crate::error::Error;
use crate::render::Page;
use crate::terminal;

pub fn check(
    state: &State,
    fingerprint: Fingerprint,
    audit: &Audit,
    json: bool,
) -> Result<(), Error> {
    let ballot_box = BallotBox::new(state, fingerprint, audit.constituency)?;
    let (sheet, marks) = audit.open(&ballot_box).ok_or(VoterError::AuditFailed)?;
    let rules = &ballot_box.rules;
    let choice = choices::describe(rules, &audit.marks);
    let line = |pick: &Option<_>| pick.as_ref().map(|pick| choices::name_of(rules, pick));
    let lines: Option<Vec<Option<String>>> = match &sheet.content {
        Content::List(list) => Some(list.iter().map(line).collect()),
        Content::Vote(_) => None,
    };
    let used = state.sheet(sheet.id)?.is_some_and(|sheet| sheet.vote.is_some());
    if json {
        let (contest, flag) = (rules.profile.name.as_str(), audit.needs_confirming);
        terminal::print_json(&json!({
            "contest": contest, "sheet": sheet.id, "choice": choice, "lines": lines,
            "needs_confirming": flag, "cast": used,
        }))?;
    } else {
        let mut page = Page::new(terminal::width());
        page.heading(rules.profile.name.as_str());
        page.field("Sheet", sheet.id);
        choice.iter().for_each(|line| page.field("Choice", line));
        choices::marked_lines(&marks).iter().for_each(|lines| page.field("Marked lines", lines));
        for (number, name) in (1..).zip(lines.iter().flatten()) {
            page.field(&format!("Line {number}"), name.as_deref().unwrap_or("(blank)"));
        }
        page.field("Confirming", if audit.needs_confirming { "needed" } else { "not needed" });
        page.gap();
        page.paragraph(
            "If this is your choice, and the sheet's ID and any marked lines are those that the \
             first device showed before you asked for the audit, it made this sheet honestly. Now \
             vote on a fresh one.",
        );
        terminal::print(&page.finish())?;
    }
    let cast = VoterError::Trouble("this audited sheet has been cast, so its choice is no secret");
    if used { Err(cast.into()) } else { Ok(()) }
}
