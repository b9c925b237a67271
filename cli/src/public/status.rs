//! `electt status`.

use electt_client::overview::awaited;
use electt_election::State;
use electt_election::state::{Disputed, Phase};
use electt_wire::{DisputeId, Fingerprint, LogId, Time};
use serde::Serialize;

use super::{Status, Target};
use crate::error::Error;
use crate::render::{Page, plural};
use crate::session::{self, Connection, Session, show_time};
use crate::terminal;

/// A log grows at least once a heartbeat. One that is this much older has stalled, or is withheld.
const STALE_MS: u64 = 3 * electt_wire::limits::HEARTBEAT_MS;

/// Times are in milliseconds since 1970.
#[derive(Serialize)]
struct Shown {
    election: String,
    log: LogId,
    fingerprint: Option<Fingerprint>,
    phase: Phase,
    blocks: u64,
    time: Option<Time>,
    finished: bool,
    next: String,
    until: Option<Time>,
    awaited: Vec<Waited>,
    contests: Vec<Turnout>,
    disputes: Vec<OpenDispute>,
}

#[derive(Serialize)]
struct Waited {
    name: String,
    task: String,
    until: Option<Time>,
}

#[derive(Serialize)]
struct Turnout {
    name: String,
    voters: u64,
    voted: u64,
    awaiting_confirmation: u64,
    failed: Option<String>,
}

#[derive(Serialize)]
struct OpenDispute {
    id: DisputeId,
    contest: String,
    about: String,
}

/// Where the election stands and what comes next, in a sentence or two.
pub fn what_next(state: &State) -> Result<String, Error> {
    let status = state.status()?;
    if let Some(ending) = status.ending {
        return Ok(format!("The election is {}, as {ending}. There is no result.", status.phase));
    }
    let Some(deadlines) = status.deadlines else {
        return Ok("The organiser has not published the election yet.".to_owned());
    };
    let at = |time: Time| show_time(time, None);
    Ok(match status.phase {
        Phase::Setup => format!(
            "The election is being set up. It must be sealed and approved by {}.",
            at(deadlines.approval)
        ),
        Phase::Approval => format!(
            "The set-up is sealed. Voting can open once the members approve it, by {}.",
            at(deadlines.approval)
        ),
        Phase::Ready => {
            format!("The set-up is approved. Voting opens on {}.", at(deadlines.start))
        }
        Phase::Voting => format!("Voting is open until {}.", at(deadlines.end)),
        Phase::Flush => {
            format!("Voting has ended. Stations send their last votes by {}.", at(deadlines.flush))
        }
        Phase::Review => format!(
            "Voting has ended. The count begins once the members certify the vote, by {}.",
            at(deadlines.verdict)
        ),
        Phase::Tally => "The servers are counting. `electt results` will show the result.".into(),
        _ => "The votes are counted. `electt results` shows the result.".into(),
    })
}

fn gather(connection: &Connection) -> Result<Shown, Error> {
    let state = connection.state();
    let (status, tip) = (state.status()?, state.tip()?);
    let (mut contests, mut disputes) = (Vec::new(), Vec::new());
    for &id in &status.constituencies {
        let (Some(rules), Some(standing)) = (state.rules(id)?, state.standing(id)?) else {
            continue;
        };
        let name = rules.profile.name.as_str().to_owned();
        for &id in &standing.open_disputes {
            let about = match state.dispute(id)?.map(|dispute| dispute.about) {
                Some(Disputed::Proposal(proposal)) => proposal.reason.as_str().to_owned(),
                Some(Disputed::UnclosedStation(station)) => {
                    let station = state.station(station)?.map(|s| s.station.profile.name);
                    format!("station {} has not closed", station.unwrap_or_default())
                }
                None => continue,
            };
            disputes.push(OpenDispute { id, contest: name.clone(), about });
        }
        contests.push(Turnout {
            name,
            voters: standing.voters,
            voted: standing.voted,
            awaiting_confirmation: standing.awaiting_confirmation,
            failed: standing.failed.map(|ending| ending.to_string()),
        });
    }
    let awaited = awaited(&state)?.into_iter();
    Ok(Shown {
        election: state.election()?.map(|e| e.profile.name.as_str().to_owned()).unwrap_or_default(),
        log: connection.log(),
        fingerprint: status.fingerprint(),
        phase: status.phase,
        blocks: connection.blocks(),
        time: tip.as_ref().map(|tip| tip.header.time),
        finished: tip.is_some_and(|tip| tip.header.last),
        next: what_next(&state)?,
        until: status.next_deadline().filter(|_| !status.phase.is_final()),
        awaited: awaited
            .map(|a| Waited { name: a.name, task: a.task.to_string(), until: a.until })
            .collect(),
        contests,
        disputes,
    })
}

fn render(shown: &Shown) -> String {
    let mut page = Page::new(terminal::width());
    page.heading(&shown.election);
    page.field("Phase", shown.phase);
    shown.fingerprint.iter().for_each(|fingerprint| page.field("Fingerprint", fingerprint));
    if let Some(time) = shown.time {
        page.field(
            "Checked",
            format!("{}, up to {}", plural(shown.blocks, "block"), show_time(time, None)),
        );
        if !shown.finished && session::now().since(time) > STALE_MS {
            page.field(
                "Warning",
                "That is long ago: the log has stalled, or these nodes are behind.",
            );
        }
    }
    page.gap();
    for Turnout { name, voters, voted, awaiting_confirmation, failed } in &shown.contests {
        let mut line = format!("{name}: {voted} of {} voted", plural(voters, "voter"));
        if *awaiting_confirmation > 0 && shown.phase <= Phase::Flush {
            line.push_str(&format!("; {awaiting_confirmation} can still be confirmed"));
        }
        line.extend(failed.as_ref().map(|why| format!("; it has failed, as {why}")));
        page.field("Turnout", line);
    }
    for OpenDispute { id, contest, about } in &shown.disputes {
        page.field("Open dispute", format!("{:.8} in {contest}: {about}", id.to_string()));
    }
    page.gap();
    page.field("Next", &shown.next);
    let mut tasks: Vec<(&str, Option<Time>)> = Vec::new();
    for Waited { task, until, .. } in &shown.awaited {
        tasks.extend(Some((task.as_str(), *until)).filter(|task| !tasks.contains(task)));
    }
    for (task, until) in tasks {
        let names = shown.awaited.iter().filter(|waited| waited.task == task);
        let names: Vec<&str> = names.map(|waited| waited.name.as_str()).collect();
        let by = until.map(|time| format!(", by {}", show_time(time, None)));
        page.field("Awaited", format!("{}: to {task}{}", names.join(", "), by.unwrap_or_default()));
    }
    page.finish()
}

pub async fn status(args: &Status) -> Result<(), Error> {
    let (source, common) = (&args.source, &args.common);
    let mut connection =
        Target::find(source.source.as_deref(), source.fingerprint, common)?.connect().await?;
    if source.source.is_none()
        && let Some(mut session) = Session::find(&common.home)?
    {
        session.remember(&connection)?;
        crate::member::do_what_is_due(&mut session, &mut connection).await?;
    }
    let shown = gather(&connection)?;
    if common.output.json { terminal::print_json(&shown) } else { terminal::print(&render(&shown)) }
}
