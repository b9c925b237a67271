//! What the log shows of one vote.
//!
//! A node can leave things out, but cannot make them up. So "recorded" rests on a proof or on
//! checked blocks, and "missing" only on a reading of the whole log.

use std::time::Duration;

use electt_client::ClientError;
use electt_client::booth::Kept;
use electt_client::sealed::Sealed;
use electt_client::ticket::Ticket;
use electt_crypto::shuffle::part_rows;
use electt_election::State;
use electt_election::layout::Layout;
use electt_election::state::{Phase, Plain, Void};
use electt_wire::body::{Body, Confirmation, Mode, Receipt, Role};
use electt_wire::{CertifiedBlock, ConstituencyId, Reason, SheetId, VoterId, hash_bytes};
use serde::Serialize;
use serde_json::json;

use super::servers::in_time;
use super::{VoterError, choices};
use crate::error::Error;
use crate::public::{Target, what_next};
use crate::render::Page;
use crate::session::Connection;
use crate::terminal::{self, say};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    /// The log has no such vote, and there is no receipt.
    #[default]
    NotCast,
    /// It was sent, and no receipt came.
    Pending,
    Refused,
    Received,
    Recorded,
    /// It reached the log, and the rules passed it over.
    Ignored,
    /// It has a receipt, and can no longer reach the log.
    Missing,
}

#[derive(Debug, Default, Serialize)]
pub struct Finding {
    pub contest: Option<String>,
    pub state: Stage,
    pub voter: Option<VoterId>,
    pub sheet: Option<SheetId>,
    /// Whether this home made it. `None` where that was not asked.
    pub from_here: Option<bool>,
    /// `None` until that is settled.
    pub counts: Option<bool>,
    pub awaits_confirmation: bool,
    pub confirmed: Option<bool>,
    /// Where it entered the tally, both from 0.
    pub pile: Option<u32>,
    pub row: Option<u32>,
    /// In `traceable` mode and on paper: its public marks, in words.
    pub marked_lines: Option<String>,
    /// In `traceable` mode, once it is decrypted.
    pub ballot: Option<Vec<String>>,
    pub receipt: Option<String>,
    pub explanation: String,
}

/// Each voter's newest vote. One that was refused hides no other.
pub fn latest(votes: &[Kept]) -> Vec<&Kept> {
    let mut latest: Vec<&Kept> = Vec::new();
    for kept in votes {
        match latest.iter_mut().find(|other| other.casting().voter == kept.casting().voter) {
            Some(other) if other.refused || !kept.refused => *other = kept,
            Some(_) => {}
            None => latest.push(kept),
        }
    }
    latest
}

/// Follows the log until these receipted votes are on it, or for `limit`.
pub async fn await_record(connection: &mut Connection, votes: &[&Kept], limit: Duration) {
    let settled = |state: &State| {
        for kept in votes.iter().filter(|kept| kept.receipt.is_some()) {
            let standing = state.voter(kept.casting().voter)?.and_then(|voter| voter.vote);
            if standing.is_none_or(|(_, sequence)| sequence < kept.casting().sequence) {
                return Ok(state.status()?.phase > Phase::Flush);
            }
        }
        Ok::<bool, Error>(true)
    };
    if !limit.is_zero() && !settled(&connection.state()).unwrap_or(true) {
        say(
            "Waiting for the station's next batch. It is safe to stop, and run `electt track` later.",
        );
        // The receipts stand, and are reported, even if every node has gone.
        if let Err(error) = connection.wait_until(limit, settled).await {
            say(format_args!("warning: {error}"));
        }
    }
}

pub fn contest_name(state: &State, id: ConstituencyId) -> Result<Option<String>, Error> {
    Ok(state.rules(id)?.map(|rules| rules.profile.name.as_str().to_owned()))
}

/// `flagged` says that the vote needs confirming, where only its maker knows.
pub fn of_sheet(state: &State, id: SheetId, flagged: bool) -> Result<Finding, Error> {
    let mut found = Finding { sheet: Some(id), ..Finding::default() };
    found.explanation =
        "The log has no vote on this sheet. A station may still hold one for its next batch."
            .into();
    let Some(sheet) = state.sheet(id)? else { return Ok(found) };
    let contest = sheet.content.constituency;
    found.contest = contest_name(state, contest)?;
    let (Some(number), Some(rules)) = (sheet.vote, state.rules(contest)?) else { return Ok(found) };
    let Some(vote) = state.vote(contest, number)? else { return Ok(found) };
    (found.state, found.voter) = (Stage::Recorded, Some(vote.voter));
    found.marked_lines = choices::marked_lines(&vote.marks);
    found.confirmed = state.confirmation(id, sheet.content.sheet_key)?;

    let status = state.status()?;
    let needs = flagged
        || rules.confirmation == Confirmation::Mandatory
        || (sheet.content.flag && Layout::of(&rules).has_public_flag());
    let mut void = vote.void.or(match found.confirmed {
        Some(false) if needs => Some(Void::RevokedByVoter),
        None if needs && status.phase > Phase::Flush => Some(Void::Unconfirmed),
        _ => None,
    });
    let (mut place, mut spoiled) = (String::new(), false);
    if let Some((pile, row)) = state.entry_of(contest, number)? {
        (found.pile, found.row, found.counts) = (Some(pile.number), Some(row), Some(true));
        place = format!(" It is row {row} of pile {} in the first shuffle's input.", pile.number);
        if rules.mode == Mode::Traceable {
            place = format!(" It is row {row} of the votes that are decrypted.");
            let chunk = state.plain(pile, row / part_rows(1))?.unwrap_or_default();
            match chunk.get((row % part_rows(1)) as usize) {
                Some(Plain::Ballot { marks, .. }) => {
                    found.ballot = Some(choices::describe(&rules, marks));
                }
                Some(Plain::Spoiled) => spoiled = true,
                Some(Plain::Unconfirmed) => void = void.or(Some(Void::Unconfirmed)),
                None => found.counts = None,
            }
        }
    }
    let failed = state.standing(contest)?.and_then(|standing| standing.failed).or(status.ending);
    let failed = failed.map(|ending| format!("the contest has no result, as {ending}"));
    let spoiled = spoiled.then(|| "it is spoiled".to_owned());
    let void = spoiled.or(void.map(|void| void.to_string())).or(failed);
    found.counts = if void.is_some() { Some(false) } else { found.counts };
    found.awaits_confirmation = needs && found.confirmed.is_none() && void.is_none();
    found.explanation = match void {
        Some(why) => format!("Recorded on the log, but it does not count: {why}."),
        None if found.confirmed == Some(true) => {
            format!("Recorded on the log, and confirmed.{place}")
        }
        None => format!("Recorded on the log.{place}"),
    };
    Ok(found)
}

/// Whether some node proves that the vote was applied or, failing that, why it was ignored.
async fn proven(
    connection: &Connection,
    receipt: &Receipt,
) -> Result<Option<Result<(), Reason>>, Error> {
    let Some(fingerprint) = connection.fingerprint() else { return Ok(None) };
    let (sealed, mut ignored) = (Sealed::of(&connection.state(), fingerprint)?, None);
    for (url, node) in connection.nodes() {
        let Ok(Some(proof)) = in_time(url, node.outcome(receipt.vote, 0)).await else { continue };
        match sealed.check_recorded(receipt, &proof) {
            Ok(()) => return Ok(Some(Ok(()))),
            Err(ClientError::Rule(reason)) => ignored = Some(Err(reason)),
            Err(_) => {
                say(format_args!("warning: the node at {url} gave a proof that does not hold"))
            }
        }
    }
    Ok(ignored)
}

/// Reads and checks every block that `connection` has seen, and any later ones.
async fn is_on_log(connection: &Connection, receipt: &Receipt) -> Result<bool, Error> {
    let look = |seen: &mut bool, block: &CertifiedBlock| {
        for message in block.block.messages.iter() {
            if let Ok(Body::Batch(batch)) = message.decode_body() {
                let mut votes = batch.registers.iter().flat_map(|register| &register.votes);
                *seen |= votes.any(|vote| hash_bytes(vote) == receipt.vote);
            }
        }
        Ok(())
    };
    let (verifier, seen) = Target::of(connection).read_log(|| Ok(false), look).await?;
    if verifier.state().tip()?.is_none_or(|tip| tip.header.height + 1 < connection.blocks()) {
        return Err(VoterError::Trouble("no node served the whole log; try again").into());
    }
    Ok(seen)
}

pub async fn of_receipt(
    connection: &Connection,
    receipt: &Receipt,
    flagged: bool,
) -> Result<Finding, Error> {
    let state = connection.state();
    let fingerprint = connection.fingerprint().filter(|f| receipt.is_signed(*f));
    let signer = state.entity_of(receipt.instance)?.filter(|(_, e)| e.role == Role::Instance);
    let station = signer.as_ref().and_then(|(_, entity)| entity.station);
    let station = station.map(|id| state.station(id)).transpose()?.flatten();
    let (Some(fingerprint), Some((id, signer)), Some(station)) = (fingerprint, signer, station)
    else {
        return Err(VoterError::ForgedReceipt.into());
    };
    let mut found = of_sheet(&state, receipt.sheet, flagged)?;
    found.receipt =
        Some(Ticket { log: connection.log(), fingerprint, receipt: receipt.clone() }.to_string());
    let recorded = found.state == Stage::Recorded;
    // Only its voter can sign a vote on a device's sheet. On paper, a teller could sign another.
    let on_device = state.sheet(receipt.sheet)?.is_some_and(|s| s.content.casting_key.is_none());
    let proof = proven(connection, receipt).await?;
    if recorded && (on_device || proof == Some(Ok(()))) {
        return Ok(found);
    }
    let flushed = station.instances.iter().any(|own| own.entity == id && own.has_flushed());
    let who = format!("server {} of station {}", signer.profile.name, station.station.profile.name);
    let (stage, explanation) = match proof {
        Some(Ok(())) => (Stage::Recorded, "Recorded on the log.".to_owned()),
        Some(Err(reason)) => {
            (Stage::Ignored, format!("It reached the log from {who}, and was ignored: {reason}."))
        }
        None if !flushed && state.status()?.phase < Phase::Tally => {
            (Stage::Received, format!("Received by {who}, and not yet on the log."))
        }
        None if !is_on_log(connection, receipt).await? => {
            let then =
                if flushed { "has since said that it sent all its votes" } else { "never sent it" };
            (
                Stage::Missing,
                format!(
                    "MISSING: {who} signed a receipt for this vote, and {then}. The log does not have it."
                ),
            )
        }
        None if recorded => return Ok(found),
        None => (Stage::Ignored, format!("It reached the log from {who}, and was ignored.")),
    };
    let lost = matches!(stage, Stage::Ignored | Stage::Missing);
    let confirmed = state.confirmation(receipt.sheet, receipt.sheet_key)?;
    Ok(Finding {
        contest: found.contest,
        state: stage,
        sheet: found.sheet,
        counts: lost.then_some(false),
        awaits_confirmation: flagged && confirmed.is_none() && !lost,
        confirmed,
        receipt: found.receipt,
        explanation,
        ..Finding::default()
    })
}

pub async fn of_kept(connection: &Connection, kept: &Kept) -> Result<Finding, Error> {
    let (state, casting) = (connection.state(), kept.casting());
    let mut found = match &kept.receipt {
        Some(receipt) => of_receipt(connection, &receipt.0, kept.needs_confirming).await?,
        None => of_sheet(&state, casting.sheet, kept.needs_confirming)?,
    };
    if found.state == Stage::NotCast {
        let (stage, explanation) = match kept.refused {
            true => (Stage::Refused, "The station refused it, so it is not cast."),
            false => (Stage::Pending, "It has no receipt. Run `electt vote` again to send it."),
        };
        (found.state, found.explanation) = (stage, explanation.to_owned());
    }
    found.contest = contest_name(&state, kept.contest())?;
    Ok(Finding { voter: Some(casting.voter), from_here: Some(true), ..found })
}

/// Fails, after printing, if a receipted vote is lost.
pub fn print(connection: &Connection, findings: &[Finding], json: bool) -> Result<(), Error> {
    let next = what_next(&connection.state())?;
    let lost = |found: &Finding| matches!(found.state, Stage::Missing | Stage::Ignored);
    if json {
        terminal::print_json(&json!({ "votes": findings, "next": next }))?;
    } else {
        let mut page = Page::new(terminal::width());
        for found in findings {
            page.heading(found.contest.as_deref().unwrap_or("Vote"));
            page.paragraph(&found.explanation);
            if let (Stage::Received, Some(confirmed)) = (found.state, found.confirmed) {
                page.paragraph(if confirmed { "It is confirmed." } else { "It is revoked." });
            }
            if found.awaits_confirmation {
                page.paragraph("It counts only once it is confirmed, with `electt confirm`.");
            }
            found.ballot.iter().flatten().for_each(|line| page.field("Ballot", line));
            found.sheet.iter().for_each(|sheet| page.field("Sheet", sheet));
            found.marked_lines.iter().for_each(|lines| page.field("Marked lines", lines));
            found.receipt.iter().for_each(|receipt| page.field("Receipt", receipt));
            if lost(found) {
                page.paragraph(
                    "The receipt is your proof, and does not show your choice. Send it to the \
                     candidates and observers. Anyone can check it: electt track RECEIPT --node URL",
                );
            }
        }
        page.gap();
        page.paragraph(next);
        terminal::print(&page.finish())?;
    }
    let trouble = VoterError::Trouble("a vote that has a receipt is not recorded");
    if findings.iter().any(lost) { Err(trouble.into()) } else { Ok(()) }
}
