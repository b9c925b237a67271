//! `electt approve` and `electt close-early`.

use clap::Args;
use electt_client::ClientError;
use electt_election::state::Phase;
use electt_wire::Reason;
use electt_wire::body::Body;

use super::visit::{Deciding, Visit};
use super::{MemberError, summary};
use crate::error::Error;
use crate::render::{Page, list};
use crate::session::confirm;
use crate::terminal;

#[derive(Debug, Args)]
pub struct Approve {
    /// Object to the set-up instead
    #[arg(long)]
    object: bool,
    /// Do not ask first
    #[arg(long)]
    yes: bool,
    #[command(flatten)]
    deciding: Deciding,
}

#[derive(Debug, Args)]
pub struct CloseEarly {
    /// Do not ask first
    #[arg(long)]
    yes: bool,
    #[command(flatten)]
    deciding: Deciding,
}

pub async fn approve(args: Approve) -> Result<(), Error> {
    let mut visit = Visit::begin(&args.deciding).await?;
    let (contests, me, approve) = (visit.contests()?, visit.me, !args.object);
    let mut page = Page::new(terminal::width());
    summary::write(&mut page, &visit.connection.state(), me, &contests)?;
    page.field("Fingerprint", visit.fingerprint);
    page.gap();
    page.paragraph(
        "The fingerprint stands for all of the above, and this home will sign for no other. Check \
         with the other members, and not only with the organiser, that they see the same one.",
    );
    visit.show(page)?;

    let word = |approved: bool| if approved { "approved" } else { "objected" };
    let mut due = Vec::new();
    for contest in &contests {
        match contest.standing.approvals.get(&me) {
            Some(said) if *said != approve => {
                let (contest, said) = (contest.name(), word(*said));
                return Err(MemberError::SaidOtherwise { contest, said }.into());
            }
            Some(_) => {}
            None => due.push(contest),
        }
    }
    if !due.is_empty() && visit.status()?.phase == Phase::Approval {
        // Either answer signs the fingerprint, and later lets this log erase the member's secret.
        let compared = args.yes || args.deciding.fingerprint.is_some();
        confirm("Does another member see exactly this fingerprint?", compared)?;
        let names = list(&due.iter().map(|contest| contest.quoted()).collect::<Vec<_>>());
        let question = if approve {
            format!("An approval cannot be undone. Approve {names}?")
        } else {
            format!("An objection cannot be undone, and may end the election. Object to {names}?")
        };
        confirm(&question, args.yes)?;
    }
    for contest in due {
        if visit.status()?.phase == Phase::Approval {
            let state = visit.connection.state();
            let body = visit.member.approval(&state, visit.fingerprint, contest.id, approve)?;
            visit.post(&body).await?;
        }
    }

    let ended = visit.status()?.phase > Phase::Closed;
    for contest in visit.contests()? {
        let approvals = &contest.standing.approvals;
        let progress = contest.progress(|holder| approvals.get(&holder.entity) == Some(&true));
        match approvals.get(&me).map(|said| word(*said)) {
            Some(said) => {
                visit.note(&contest, said, format!("you {said}. Approved by {progress}."))
            }
            None if args.object && !ended => return Err(MemberError::TooLate("object").into()),
            None => visit.note(&contest, "settled", "it was settled without your answer."),
        }
    }
    visit.end().await
}

pub async fn close_early(args: CloseEarly) -> Result<(), Error> {
    let mut visit = Visit::begin(&args.deciding).await?;
    let (status, me) = (visit.status()?, visit.me);
    if !status.early_close {
        return Err(ClientError::from(Reason::NoEarlyClose).into());
    }
    if status.phase < Phase::Voting {
        return Err(MemberError::NotOpen.into());
    }
    let mut due = visit.contests()?;
    due.retain(|contest| status.phase == Phase::Voting && !contest.standing.closers.contains(&me));
    if !due.is_empty() {
        let mut page = Page::new(terminal::width());
        for contest in &due {
            let (voted, voters) = (contest.standing.voted, contest.standing.voters);
            page.paragraph(format_args!("{}: {voted} of {voters} have voted.", contest.name()));
        }
        visit.show(page)?;
        let question = "Voting ends for good once every contest's quorum asks, and your request \
                        cannot be undone. Ask to close?";
        confirm(question, args.yes)?;
    }
    for contest in due {
        if visit.status()?.phase == Phase::Voting {
            visit.post(&Body::CloseEarly { constituency: contest.id }).await?;
        }
    }
    for contest in visit.contests()? {
        let closers = &contest.standing.closers;
        if closers.contains(&me) {
            let progress = contest.progress(|holder| closers.contains(&holder.entity));
            visit.note(&contest, "asked", format!("you asked to close. Asked by {progress}."));
        } else {
            visit.note(&contest, "settled", "voting has ended without your request.");
        }
    }
    visit.end().await
}
