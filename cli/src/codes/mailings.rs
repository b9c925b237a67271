//! `electt codes test`, `notice`, `send`, `resend` and `remind`.

use std::ops::ControlFlow;
use std::path::Path;

use electt_election::state::Phase;
use electt_inputs::roll::Voter;
use electt_mail::{Journal, Letter, Outcome, Separator, Status, send_all, write_merge};
use electt_wire::{Fingerprint, Reason};
use serde_json::json;
use zeroize::Zeroizing;

use super::desk::{Desk, Entitled, Unmailed};
use super::files::{Office, read_roll};
use super::letters::{self, Heading, Ticket};
use super::post::Mailing;
use super::{Bulk, CodesError, JOURNAL, Remind, Resend, Test};
use crate::error::Error;
use crate::session::{confirm, show_time};
use crate::terminal;

fn heading(desk: &Desk, zone: Option<&str>) -> Result<Heading, Error> {
    let state = desk.connection.state();
    let election = state.election()?.ok_or(electt_client::ClientError::Rule(Reason::TooEarly))?;
    let (times, status) = (election.deadlines, state.status()?);
    let start = show_time(times.start, zone);
    Ok(Heading {
        election: election.profile.name.to_string(),
        opens: match status.phase {
            Phase::Ready => Some(start),
            _ if status.opened => None,
            _ if times.start <= status.since => Some("as soon as it is approved".to_owned()),
            _ => Some(format!("{start}, if it is approved by then")),
        },
        closes: show_time(times.end, zone),
        registration: show_time(times.registration, zone),
    })
}

/// The fingerprint of an election that takes votes, or will.
pub fn votable(desk: &Desk) -> Result<Fingerprint, Error> {
    let unsealed =
        CodesError::NotSealed("no link can be made; until then see `electt codes notice`");
    let phase = desk.connection.state().status()?.phase;
    if phase > Phase::Voting {
        return Err(CodesError::NotVoting(phase).into());
    }
    Ok(desk.connection.fingerprint().ok_or(unsealed)?)
}

fn journal(desk: &Desk) -> Result<Journal, CodesError> {
    Ok(Journal::open(&desk.session.home.path().join(JOURNAL))?)
}

fn ticket<'a>(entitled: &'a Entitled) -> Ticket<'a> {
    Ticket {
        link: &entitled.link,
        spare: &entitled.spare,
        contests: entitled.races.iter().map(|race| race.contest.name()).collect(),
        sign_on: entitled.races.iter().any(|race| race.sign_on),
        is_sure: entitled.has_voted.is_some(),
    }
}

/// Writes a mail merge, whose rows begin with each voter's ID, name and address.
fn merge<T>(
    mailing: &mut Mailing,
    path: &Path,
    headings: &[&str],
    pile: &[(&Voter, T)],
    cells: impl Fn(&Voter, &T) -> Vec<Zeroizing<String>>,
) -> Result<(), CodesError> {
    let rows = pile.iter().map(|(voter, more)| {
        let own = [Some(voter.id.clone()), voter.name.clone(), voter.email.clone()];
        let own = own.into_iter().map(|cell| Zeroizing::new(cell.unwrap_or_default()));
        own.chain(cells(voter, more))
    });
    let headings = [&["id", "name", "email"], headings].concat();
    for row in write_merge(path, Separator::Comma, &headings, rows)? {
        terminal::say(format_args!("warning: row {row} looked like a formula, so it got a '"));
    }
    mailing.written = pile.len();
    Ok(())
}

/// Sends one letter, and says why if it did not go.
fn send_one(office: &Office, letter: Letter, journal: &mut Journal) -> Result<(), Error> {
    let (mut why, address) = (None, letter.address.clone());
    let on_each = |_: &Letter, outcome: &Outcome| {
        why = match outcome {
            Outcome::Sent | Outcome::AlreadySent => None,
            Outcome::Unknown { cause } => Some(format!("it may not have arrived ({cause})")),
            Outcome::Failed(failure) => Some(failure.to_string()),
        };
        ControlFlow::Continue(())
    };
    send_all(&office.smtp()?, [letter], journal, on_each).map_err(CodesError::Mail)?;
    why.map_or(Ok(()), |why| Err(CodesError::NotMailed { to: address, why }.into()))
}

pub fn test(args: &Test) -> Result<(), Error> {
    let office = Office::read(&args.election.election)?;
    let mut journal = Journal::in_memory().map_err(CodesError::Mail)?;
    send_one(&office, letters::test(&args.address, office.election()), &mut journal)?;
    if args.output.json {
        return terminal::print_json(&json!({"sent": 1}));
    }
    terminal::print(
        "The server took the test mail. Next: check that it arrives, and not as junk.\n",
    )
}

pub async fn notice(args: &Bulk) -> Result<(), Error> {
    let desk = Desk::open(&args.common).await?;
    if desk.connection.state().status()?.phase != Phase::Setup {
        return Err(CodesError::Sealed.into());
    }
    let (roll, mut mailing) = (read_roll(&args.roll, &desk)?, Mailing::default());
    let contests = |voter: &Voter| -> Vec<String> {
        desk.races.iter().filter(|race| race.has(voter)).map(|race| race.contest.name()).collect()
    };
    let pile: Vec<_> = roll.voters.iter().map(|voter| (voter, ())).collect();
    if let Some(path) = &args.csv {
        merge(&mut mailing, path, &["contests", "weight"], &pile, |voter, ()| {
            let weight = voter.weight.map(|weight| weight.to_string()).unwrap_or_default();
            vec![contests(voter).join("; ").into(), weight.into()]
        })?;
    } else {
        let office = Office::read(&args.election.election)?;
        let heading = heading(&desk, office.zone())?;
        let write = |voter: &Voter, (): &()| heading.notice(voter, &contests(voter));
        mailing.send(&office.smtp()?, &mut journal(&desk)?, args.resend_unknown, pile, write)?;
    }
    let next = "Next: mend the roll as answers and bounces come in, and have it imported again \
                before the seal. Running this again mails only those whose rows changed.";
    mailing.end(args.common.output.json, next)
}

pub async fn send(args: &Bulk) -> Result<(), Error> {
    links(args, None).await
}

pub async fn remind(args: &Remind) -> Result<(), Error> {
    links(&args.bulk, Some(args.round)).await
}

/// Gives everyone their link or, in a round of reminders, those who are not known to have voted.
async fn links(args: &Bulk, round: Option<u32>) -> Result<(), Error> {
    let desk = Desk::open(&args.common).await?;
    let (fingerprint, phase) = (votable(&desk)?, desk.connection.state().status()?.phase);
    if round.is_some() && phase != Phase::Voting {
        return Err(CodesError::NotVoting(phase).into());
    }
    let (roll, master) = (read_roll(&args.roll, &desk)?, desk.master()?);
    let (mut mailing, mut pile) = (Mailing::default(), Vec::new());
    for voter in &roll.voters {
        match desk.entitled(voter, master.as_ref(), fingerprint)? {
            Ok(entitled) if round.is_none() || entitled.has_voted != Some(true) => {
                pile.push((voter, entitled));
            }
            Ok(_) | Err(Unmailed::NotMine) => mailing.skipped += 1,
            Err(unmailed) => mailing.fail(voter, unmailed.why()),
        }
    }
    let next = if let Some(path) = &args.csv {
        merge(&mut mailing, path, &["code", "link"], &pile, |_, Entitled { link, .. }| {
            vec![link.code.as_ref().map(|code| code.reveal()).unwrap_or_default(), link.reveal()]
        })?;
        format!(
            "Next: run the mail merge, then delete {path:?}. Whoever has a code in it can vote."
        )
    } else {
        let office = Office::read(&args.election.election)?;
        let heading = heading(&desk, office.zone())?;
        let write = |voter: &Voter, entitled: &Entitled| match round {
            None => heading.invitation(voter, &ticket(entitled)),
            Some(round) => heading.reminder(round, voter, &ticket(entitled)),
        };
        mailing.send(&office.smtp()?, &mut journal(&desk)?, args.resend_unknown, pile, write)?;
        match round {
            None if mailing.skipped == roll.voters.len() => Unmailed::ALL_NOT_MINE.to_owned(),
            None => {
                "Next: watch for bounces; `electt codes resend ID --to ADDRESS` mends one.".into()
            }
            Some(round) => {
                format!("To remind them once more, add --round {}.", u64::from(round) + 1)
            }
        }
    };
    mailing.end(args.common.output.json, &next)
}

pub async fn resend(args: &Resend) -> Result<(), Error> {
    let desk = Desk::open(&args.common).await?;
    let (fingerprint, roll) = (votable(&desk)?, read_roll(&args.roll, &desk)?);
    let asked = args.id.trim().to_lowercase();
    let voter = roll.voters.iter().find(|voter| voter.id.to_lowercase() == asked);
    let mut voter = voter.ok_or_else(|| CodesError::UnknownId(args.id.clone()))?.clone();
    let id = voter.id.clone();
    let unmailed = |why: &str| CodesError::NotMailed { to: id.clone(), why: why.to_owned() };
    let entitled = desk.entitled(&voter, desk.master()?.as_ref(), fingerprint)?;
    let entitled = entitled.map_err(|cause| unmailed(cause.why()))?;
    let address = args.to.clone().or(voter.email.clone());
    let address = address.ok_or_else(|| unmailed("the roll has no address; give one with --to"))?;
    let office = Office::read(&args.election.election)?;

    let has_code = entitled.link.code.is_some();
    let is_moved = voter.email.as_ref() != Some(&address);
    if has_code && is_moved {
        let who = voter.name.as_ref().unwrap_or(&id);
        let question = format!(
            "Whoever reads {address} will be able to vote as {who}, and that cannot be undone. Send \
             the code there?"
        );
        confirm(&question, args.yes)?;
    }
    voter.email = Some(address.clone());
    let letter = heading(&desk, office.zone())?.invitation(&voter, &ticket(&entitled));
    // A first letter to this address is recorded, so that `send` does not repeat it.
    let mut journal = journal(&desk)?;
    if matches!(journal.status(&letter.key), Status::Sent | Status::Unknown) {
        journal = Journal::in_memory().map_err(CodesError::Mail)?;
    }
    send_one(&office, letter, &mut journal)?;

    let mut page = crate::render::Page::new(terminal::width());
    if has_code {
        terminal::say(
            "The code is the same as before: whoever got it first can still vote with it.",
        );
    }
    if entitled.has_voted == Some(true) {
        terminal::say("A vote has already been cast with this code.");
    }
    if args.common.output.json {
        return terminal::print_json(&json!({"sent": 1, "id": id, "address": address}));
    }
    page.paragraph(format_args!("The letter for {id} was sent to {address}."));
    if is_moved {
        page.paragraph("Next: correct the address in the roll, or reminders go to the old one.");
    }
    terminal::print(&page.finish())
}
