//! `electt dispute`.

use clap::{ArgGroup, Args, Subcommand};
use electt_crypto::List;
use electt_election::State;
use electt_election::state::{DisputeRecord, Disputed, Phase};
use electt_wire::body::{self, Answer, Body, Prose, Role};
use electt_wire::{DisputeId, EntityId, StationId, VoterId};
use serde_json::json;

use super::contest::{Contest, key_of, name_of};
use super::review::{self, SHORT_ID, answer_word};
use super::visit::{Deciding, Visit, next};
use super::{MemberError, when};
use crate::error::Error;
use crate::render::Page;
use crate::session::confirm;
use crate::terminal;

/// The fewest digits of an ID that name a dispute.
const LEAST_DIGITS: usize = 6;

#[derive(Debug, Subcommand)]
pub enum Dispute {
    /// Propose to leave out the votes of stations, tellers or voters
    #[command(after_help = super::DISPUTE_EXAMPLES)]
    Raise(Raise),
    /// Show the disputes in your contests
    #[command(after_help = super::DISPUTE_EXAMPLES)]
    List(Deciding),
    /// Agree with a dispute, by its ID
    #[command(after_help = super::DISPUTE_EXAMPLES)]
    Agree(Decide),
    /// Disagree with a dispute, by its ID
    #[command(after_help = super::DISPUTE_EXAMPLES)]
    Disagree(Decide),
    /// Leave out a station that did not close, with all the voters that it identified
    #[command(after_help = super::DISPUTE_EXAMPLES)]
    Exclude(Decide),
    /// Keep the recorded votes of a station that did not close
    #[command(after_help = super::DISPUTE_EXAMPLES)]
    Waive(Decide),
}

#[derive(Debug, Args)]
#[command(group(ArgGroup::new("target").required(true).multiple(true)))]
pub struct Raise {
    /// A station, by its key or name
    #[arg(long, value_name = "KEY", group = "target")]
    station: Vec<String>,
    /// How many of each station's servers you suspect of leaking their identity share
    #[arg(long, value_name = "N", requires = "station")]
    leaks: Option<u16>,
    /// A teller, by name or ID
    #[arg(long, value_name = "NAME", group = "target")]
    teller: Vec<String>,
    /// A voter, by the voter ID on the log
    #[arg(long, value_name = "ID", group = "target")]
    voter: Vec<VoterId>,
    /// Why. It is public for ever, so name no voter
    #[arg(long, value_name = "TEXT", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    reason: String,
    /// Do not ask first
    #[arg(long)]
    yes: bool,
    #[command(flatten)]
    deciding: Deciding,
}

#[derive(Debug, Args)]
pub struct Decide {
    /// The dispute's ID from `electt dispute list` or, for a station that did not close, its key
    #[arg(value_name = "ID")]
    which: String,
    /// Do not ask first
    #[arg(long)]
    yes: bool,
    #[command(flatten)]
    deciding: Deciding,
}

pub async fn dispute(command: Dispute) -> Result<(), Error> {
    match command {
        Dispute::Raise(args) => raise(args).await,
        Dispute::List(args) => list(args).await,
        Dispute::Agree(args) => decide(args, Answer::Agree).await,
        Dispute::Disagree(args) => decide(args, Answer::Disagree).await,
        Dispute::Exclude(args) => decide(args, Answer::Exclude).await,
        Dispute::Waive(args) => decide(args, Answer::Waive).await,
    }
}

fn require_open(visit: &Visit) -> Result<(), Error> {
    let status = visit.status()?;
    match status.phase {
        Phase::Flush | Phase::Review if !status.disputes_over => Ok(()),
        phase if phase < Phase::Flush => Err(MemberError::StillVoting("dispute").into()),
        _ => Err(MemberError::TooLate("dispute").into()),
    }
}

fn is_station(state: &State, id: StationId, asked: &str) -> Result<bool, Error> {
    let Some(profile) = state.station(id)?.map(|record| record.station.profile) else {
        return Ok(false);
    };
    let names = [key_of(&profile), profile.name.as_str(), &id.to_string()];
    Ok(names.iter().any(|name| name.eq_ignore_ascii_case(asked)))
}

fn only<T: Ord>(
    mut found: Vec<T>,
    kind: &'static str,
    asked: &str,
    fix: &'static str,
) -> Result<T, MemberError> {
    found.sort();
    found.dedup();
    match (found.pop(), found.is_empty()) {
        (Some(one), true) => Ok(one),
        (Some(_), false) => Err(MemberError::Ambiguous { kind, asked: asked.to_owned() }),
        (None, _) => Err(MemberError::Target { kind, asked: asked.to_owned(), fix }),
    }
}

/// One proposal for each contest that has any of the targets.
fn proposals(
    state: &State,
    contests: &[Contest],
    args: &Raise,
) -> Result<Vec<body::Dispute>, Error> {
    let served: Vec<StationId> = contests.iter().flat_map(|c| c.rules.stations.to_vec()).collect();
    let mut stations = Vec::new();
    for asked in &args.station {
        let mut found = Vec::new();
        for &id in &served {
            found.extend(is_station(state, id, asked)?.then_some(id));
        }
        stations.push(only(found, "station", asked, "`electt status` lists the stations")?);
    }
    let mut tellers: Vec<(EntityId, StationId)> = Vec::new();
    let entities = state.entities()?;
    for asked in &args.teller {
        let found = entities.iter().filter_map(|(id, entity)| {
            let names = [entity.profile.name.as_str(), &id.to_string()];
            let named = names.iter().any(|name| name.eq_ignore_ascii_case(asked));
            let station = entity.station.filter(|station| served.contains(station))?;
            (named && entity.role == Role::Teller).then_some((*id, station))
        });
        tellers.push(only(found.collect(), "teller", asked, "check the name or ID")?);
    }
    let mut voters = Vec::new();
    for &id in &args.voter {
        let found = state.voter(id)?.map(|voter| (id, voter.constituency));
        let found = found.filter(|(_, own)| contests.iter().any(|contest| contest.id == *own));
        voters.push(only(Vec::from_iter(found), "voter", &id.to_string(), "check the ID")?);
    }

    fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
        items.collect::<std::collections::BTreeSet<T>>().into_iter()
    }
    let mut proposals = Vec::new();
    for contest in contests {
        let serves = |station: &StationId| contest.rules.stations.contains(station);
        let stations = stations.iter().filter(|station| serves(station));
        let tellers = tellers.iter().filter(|(_, station)| serves(station));
        let voters = voters.iter().filter(|(_, own)| *own == contest.id);
        let proposal = body::Dispute {
            constituency: contest.id,
            stations: List::collect(sorted(stations.map(|id| (*id, args.leaks.unwrap_or(0)))))?,
            tellers: List::collect(sorted(tellers.map(|(id, _)| *id)))?,
            voters: List::collect(sorted(voters.map(|(id, _)| *id)))?,
            reason: Prose::new(args.reason.trim())?,
        };
        if proposal.stations.len() + proposal.tellers.len() + proposal.voters.len() > 0 {
            proposals.push(proposal);
        }
    }
    Ok(proposals)
}

/// The dispute in which this member has made this very proposal.
fn raised(visit: &Visit, proposal: &body::Dispute) -> Result<Option<DisputeId>, Error> {
    let (log, body) = (visit.connection.log(), Body::Dispute(proposal.clone()));
    for nonce in 0.. {
        match visit.connection.state().placement(visit.member.sign(nonce, &body)?.digest(log))? {
            Some(placed) if placed.ignored.is_none() => return Ok(Some(DisputeId(placed.id.0))),
            Some(_) => {}
            None => break,
        }
    }
    Ok(None)
}

async fn raise(args: Raise) -> Result<(), Error> {
    let mut visit = Visit::begin(&args.deciding).await?;
    let contests = visit.contests()?;
    let proposals = proposals(&visit.connection.state(), &contests, &args)?;
    let (mut page, mut due) = (Page::new(terminal::width()), Vec::new());
    for proposal in &proposals {
        if raised(&visit, proposal)?.is_none() {
            let contest = contests.iter().find(|contest| contest.id == proposal.constituency);
            page.field("Proposal in", contest.map(Contest::name).unwrap_or_default());
            let about = Disputed::Proposal(proposal.clone());
            review::proposal(&mut page, &visit.connection.state(), &about)?;
            due.push(Body::Dispute(proposal.clone()));
        }
    }
    if !due.is_empty() {
        require_open(&visit)?;
        visit.show(page)?;
        confirm("A dispute is public, and cannot be undone. Raise it?", args.yes)?;
    }
    for body in due {
        visit.post(&body).await?;
    }
    let mut ids = Vec::new();
    for proposal in &proposals {
        ids.push(raised(&visit, proposal)?.ok_or(MemberError::TooLate("dispute"))?);
    }
    report(visit, &ids).await
}

async fn decide(args: Decide, answer: Answer) -> Result<(), Error> {
    let mut visit = Visit::begin(&args.deciding).await?;
    let (state, asked) = (visit.connection.state(), args.which.trim());
    let on_a_station = matches!(answer, Answer::Exclude | Answer::Waive);
    let (mut by_id, mut chosen) = (Vec::new(), Vec::new());
    for contest in visit.contests()? {
        for (id, record) in state.disputes(contest.id)? {
            let named =
                asked.len() >= LEAST_DIGITS && id.to_string().starts_with(&asked.to_lowercase());
            let fits = match record.about {
                Disputed::Proposal(_) => !on_a_station && named,
                Disputed::UnclosedStation(station) => {
                    on_a_station && (named || is_station(&state, station, asked)?)
                }
            };
            by_id.extend((fits && named).then_some(id));
            chosen.extend(fits.then_some((contest.name(), id, record)));
        }
    }
    if chosen.is_empty() || by_id.len() > 1 {
        let kind = if on_a_station { "overdue station" } else { "proposal to exclude" };
        let fix = match on_a_station && visit.status()?.phase < Phase::Review {
            true => "a station has until the `flush` deadline to close; see `electt status`",
            false => "see `electt dispute list`",
        };
        only(by_id, kind, asked, fix)?;
    }

    let (mut page, mut due) = (Page::new(terminal::width()), Vec::new());
    for (contest, id, record) in &chosen {
        match record.answers.get(&visit.me) {
            Some(said) if *said != answer => {
                let (contest, said) = (contest.clone(), "answered this dispute the other way");
                return Err(MemberError::SaidOtherwise { contest, said }.into());
            }
            None if record.upheld.is_none() => {
                page.heading(contest);
                review::dispute(&mut page, &state, *id, record)?;
                due.push(Body::Decision { dispute: *id, answer });
            }
            _ => {}
        }
    }
    if !due.is_empty() {
        require_open(&visit)?;
        visit.show(page)?;
        let word = answer_word(answer);
        confirm(&format!("An answer cannot be undone. Answer \"{word}\"?"), args.yes)?;
    }
    for body in due {
        visit.post(&body).await?;
    }
    report(visit, &chosen.iter().map(|(_, id, _)| *id).collect::<Vec<_>>()).await
}

/// Says how these disputes stand now.
async fn report(mut visit: Visit, ids: &[DisputeId]) -> Result<(), Error> {
    for contest in visit.contests()? {
        let all = visit.connection.state().disputes(contest.id)?;
        for (id, record) in all {
            if !ids.contains(&id) {
                continue;
            }
            let (word, said) = (review::outcome(&record), record.answers.get(&visit.me));
            let yours = said.map_or("You gave no answer.".to_owned(), |said| {
                let same = contest.progress(|h| record.answers.get(&h.entity) == Some(said));
                format!("Your answer is \"{}\", given by {same}.", answer_word(*said))
            });
            visit.note(&contest, word, format!("dispute {id:.SHORT_ID$} is {word}. {yours}"));
        }
    }
    visit.end().await
}

fn to_json(
    state: &State,
    contest: &Contest,
    id: DisputeId,
    record: &DisputeRecord,
) -> Result<serde_json::Value, Error> {
    let mut answers = Vec::new();
    for (member, answer) in &record.answers {
        answers.push(json!({"member": name_of(state, *member)?, "answer": answer_word(*answer)}));
    }
    let about = match &record.about {
        Disputed::UnclosedStation(station) => json!({"unclosed_station": station}),
        Disputed::Proposal(proposal) => {
            let stations = proposal.stations.iter();
            let stations = stations.map(|(id, leaks)| json!({"id": id, "leaks": leaks}));
            json!({
                "stations": stations.collect::<Vec<_>>(),
                "tellers": proposal.tellers.to_vec(),
                "voters": proposal.voters.to_vec(),
                "reason": proposal.reason.as_str(),
            })
        }
    };
    let outcome = review::outcome(record);
    Ok(json!({
        "id": id, "contest": contest.key, "outcome": outcome, "about": about, "answers": answers,
    }))
}

async fn list(args: Deciding) -> Result<(), Error> {
    let visit = Visit::begin(&args).await?;
    let (state, status) = (visit.connection.state(), visit.status()?);
    let (mut page, mut all, mut open) = (Page::new(terminal::width()), Vec::new(), false);
    for contest in visit.contests()? {
        let disputes = state.disputes(contest.id)?;
        page.heading(&contest.name());
        if disputes.is_empty() {
            page.paragraph("There is no dispute.");
        }
        for (id, record) in disputes {
            review::dispute(&mut page, &state, id, &record)?;
            all.push(to_json(&state, &contest, id, &record)?);
            open |= record.upheld.is_none() && !record.answers.contains_key(&visit.me);
        }
    }
    if args.common.output.json {
        return terminal::print_json(&json!({"disputes": all}));
    }
    page.gap();
    page.paragraph(match status.deadlines.filter(|_| open) {
        Some(times) => format!(
            "Next: answer by {}, with `electt dispute agree ID` or `disagree`; for a station that \
             did not close, `waive` or `exclude`.",
            when(times.disputes)
        ),
        None => next(&status),
    });
    terminal::print(&page.finish())
}
