//! `electt track`.

use electt_client::booth::Kept;
use electt_client::ticket::Ticket;
use electt_client::{Code, VotingLink};
use electt_wire::SheetId;

use super::finding::{self, Finding, Stage};
use super::{Track, VoterError, identify, wallet};
use crate::error::Error;
use crate::public::Target;
use crate::session::Connection;

enum Subject {
    /// All that the home keeps.
    Home,
    Receipt(Box<Ticket>),
    Sheet(SheetId),
    Code(Code),
}

fn of_receipt(text: &str, args: &Track) -> Result<(Subject, Target), Error> {
    let ticket: Ticket = text.parse()?;
    let target = Target::named(ticket.log, ticket.fingerprint, args.fingerprint, &args.common)?;
    Ok((Subject::Receipt(Box::new(ticket)), target))
}

fn read(args: &Track) -> Result<(Subject, Target), Error> {
    let (common, text) = (&args.common, args.what.as_deref().map(str::trim));
    let subject = match text {
        None => Subject::Home,
        Some(text) if let Some((node, receipt)) = text.split_once("/track#r=") => {
            let (subject, mut target) = of_receipt(receipt, args)?;
            target.nodes.push(node.to_owned());
            return Ok((subject, target));
        }
        Some(text) if text.contains("://") => {
            let code = text.parse::<VotingLink>()?.code;
            let target = Target::find(Some(text), args.fingerprint, common)?;
            return Ok((code.map_or(Subject::Home, Subject::Code), target));
        }
        Some(text) if Ticket::is_meant(text) => return of_receipt(text, args),
        Some(text) => match text.parse() {
            Ok(sheet) => Subject::Sheet(sheet),
            Err(_) => Subject::Code(text.parse().map_err(VoterError::Untrackable)?),
        },
    };
    Ok((subject, Target::find(None, args.fingerprint, common)?))
}

pub async fn track(args: &Track) -> Result<(), Error> {
    let (subject, target) = read(args)?;
    let connection = target.connect().await?;
    let election = connection.fingerprint().map(|f| wallet::read(&args.common.home, Some(f)));
    let votes = election.transpose()?.flatten().map(|election| election.votes).unwrap_or_default();
    let kept_on = |sheet: SheetId| votes.iter().find(|kept| kept.casting().sheet == sheet);
    let mut findings = Vec::new();
    match subject {
        Subject::Home if votes.is_empty() => {
            return Err(VoterError::NoVotes(args.common.home.clone()).into());
        }
        Subject::Home => {
            for kept in finding::latest(&votes) {
                findings.push(finding::of_kept(&connection, kept).await?);
            }
        }
        Subject::Receipt(ticket) => {
            let receipt = ticket.receipt;
            let flagged = kept_on(receipt.sheet).is_some_and(|kept| kept.needs_confirming);
            findings.push(finding::of_receipt(&connection, &receipt, flagged).await?);
        }
        Subject::Sheet(sheet) => findings.push(match kept_on(sheet) {
            Some(kept) => finding::of_kept(&connection, kept).await?,
            None => finding::of_sheet(&connection.state(), sheet, false)?,
        }),
        Subject::Code(code) => findings = by_code(&connection, &code, &votes).await?,
    }
    finding::print(&connection, &findings, args.common.output.json)
}

/// In each of the code's contests: this home's newest vote, and the one that stands if it differs.
async fn by_code(
    connection: &Connection,
    code: &Code,
    votes: &[Kept],
) -> Result<Vec<Finding>, Error> {
    let (state, mut findings) = (connection.state(), Vec::new());
    for (contest, voter) in identify::voters_of(&state, connection.log(), code)? {
        let own = finding::latest(votes).into_iter().find(|kept| kept.casting().voter == voter);
        if let Some(kept) = own {
            findings.push(finding::of_kept(connection, kept).await?);
        }
        let standing = state.voter(voter)?.and_then(|voter| voter.vote);
        match standing.map(|(number, _)| state.vote(contest, number)).transpose()?.flatten() {
            Some(vote) if votes.iter().all(|kept| kept.casting().sheet != vote.sheet) => {
                let mut found = finding::of_sheet(&state, vote.sheet, false)?;
                found.explanation = format!(
                    "Someone has voted with this code, and not from this home. If it was not you, \
                     tell the organiser and the observers. {}",
                    found.explanation
                );
                findings.push(Finding { from_here: Some(false), ..found });
            }
            None if own.is_none() => findings.push(Finding {
                contest: finding::contest_name(&state, contest)?,
                state: Stage::NotCast,
                voter: Some(voter),
                explanation: "This code is on the roll, and the log has no vote with it.".into(),
                ..Finding::default()
            }),
            _ => {}
        }
    }
    if findings.is_empty() { Err(VoterError::NotOnRoll.into()) } else { Ok(findings) }
}
