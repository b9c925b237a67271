//! `electt confirm`.

use electt_election::state::Phase;
use electt_wire::ConstituencyId;

use super::{Confirm, VoterError, finding, identify, wallet};
use crate::error::Error;
use crate::public::{Target, find_contest, what_next};
use crate::session;

pub async fn confirm(args: &Confirm) -> Result<(), Error> {
    let (home, wanted) = (&args.common.home, !args.revoke);
    let link = args.link.as_deref().map(str::parse::<electt_client::VotingLink>).transpose()?;
    let election = wallet::read(home, link.as_ref().map(|link| link.fingerprint))?;
    let election = election.ok_or_else(|| VoterError::NoVotes(home.clone()))?;
    let mut target = Target::named(election.log, election.fingerprint, None, &args.common)?;
    target.nodes.extend(link.as_ref().map(|link| link.node.clone()));
    let mut connection = target.connect().await?;

    let (state, mut votes) = (connection.state(), finding::latest(&election.votes));
    if let Some(code) = link.and_then(|link| link.code) {
        let own = identify::voters_of(&state, election.log, &code)?;
        votes.retain(|kept| own.contains(&(kept.contest(), kept.casting().voter)));
    }
    votes.retain(|kept| kept.needs_confirming && !kept.refused);
    let mut contests: Vec<ConstituencyId> = votes.iter().map(|kept| kept.contest()).collect();
    contests.sort();
    contests.dedup();
    if votes.is_empty() {
        return Err(VoterError::NothingToConfirm.into());
    }
    if let Some(name) = &args.contest {
        let contest = contests[find_contest(&state, &contests, Some(name))?];
        votes.retain(|kept| kept.contest() == contest);
        contests = vec![contest];
    }
    if contests.len() < votes.len() {
        let why = "several people have voted from this home; give your own voting link";
        return Err(VoterError::Trouble(why).into());
    }

    let (mut due, mut names) = (Vec::new(), Vec::new());
    for kept in &votes {
        let contest = finding::contest_name(&state, kept.contest())?.unwrap_or_default();
        match state.confirmation(kept.casting().sheet, kept.sheet.0.content.sheet_key)? {
            None => {
                due.push(*kept);
                names.push(contest);
            }
            Some(said) if said == wanted || (args.contest.is_none() && votes.len() > 1) => {}
            Some(said) => {
                let done = if said { "confirmed" } else { "revoked" };
                return Err(VoterError::Answered { contest, done }.into());
            }
        }
    }
    if !due.is_empty() {
        if state.status()?.phase > Phase::Flush {
            return Err(VoterError::NotOpen(what_next(&state)?).into());
        }
        let verb = if wanted { "Confirm" } else { "Revoke" };
        let question = format!("{verb} your vote in {}? This cannot be undone.", names.join("; "));
        session::confirm(&question, args.yes)?;
    }
    for kept in due {
        connection.post(&kept.key().ok_or(VoterError::DamagedKey)?, &kept.answer(wanted)).await?;
    }
    let mut findings = Vec::new();
    for kept in votes {
        findings.push(finding::of_kept(&connection, kept).await?);
    }
    finding::print(&connection, &findings, args.common.output.json)
}
