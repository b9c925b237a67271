//! `electt certify`: the verdict.

use std::collections::BTreeMap;
use std::time::Duration;

use clap::Args;
use electt_client::recovery::has_answered;
use electt_client::{Http, Member, Node};
use electt_election::state::{Fate, Phase};
use electt_election::{State, Verifier};
use electt_regions::named_manifest;
use electt_wire::EntityId;
use electt_wire::body::Body;
use indicatif::{ProgressBar, ProgressFinish};

use super::contest::{Contest, name_of, names_of};
use super::custody::{self, Held};
use super::visit::{Deciding, Visit};
use super::{MemberError, review, when};
use crate::error::Error;
use crate::render::{Page, list};
use crate::scratch::Scratch;
use crate::session::{self, confirm};
use crate::terminal;

/// How long stations are given to close, just after the end of voting.
const CLOSING_TIME: Duration = Duration::from_secs(15);

#[derive(Debug, Args)]
pub struct Certify {
    /// Say that the vote was not free and fair, and never give your share of the key
    #[arg(long)]
    refuse: bool,
    /// Do not ask first
    #[arg(long)]
    yes: bool,
    #[command(flatten)]
    deciding: Deciding,
}

pub async fn certify(args: Certify) -> Result<(), Error> {
    let mut visit = Visit::begin(&args.deciding).await?;
    let (me, phase) = (visit.me, visit.status()?.phase);
    if phase < Phase::Flush {
        return Err(MemberError::StillVoting("give a verdict").into());
    }
    // Nobody can refuse in another's name.
    if !args.refuse {
        visit.acts_for.extend(custody::givers(&visit.connection.state(), me)?);
    }
    let contests = visit.contests()?;
    for contest in &contests {
        let said = match contest.fate(me) {
            Some(Fate::Exposed(_)) if args.refuse => "certified",
            Some(Fate::Revoked) if !args.refuse => "refused",
            _ => continue,
        };
        return Err(MemberError::SaidOtherwise { contest: contest.name(), said }.into());
    }
    if phase == Phase::Flush && !args.refuse {
        let closed = |state: &State| {
            let status = state.status()?;
            let mut stations = contests.iter().flat_map(|contest| &contest.rules.stations);
            Ok(status.phase != Phase::Flush || !stations.any(|s| status.unclosed.contains(s)))
        };
        visit.connection.wait_until(CLOSING_TIME, closed).await?;
    }
    let mut left_out = None;
    if visit.status()?.phase <= Phase::Review && contests.iter().any(|c| is_due(&visit, c)) {
        let givers;
        (givers, left_out) = open_tokens(&mut visit, &contests)?;
        for body in decide(&visit, &args, &givers).await? {
            if visit.status()?.phase <= Phase::Review {
                visit.post(&body).await?;
            }
        }
    }

    let (phase, mut open) = (visit.status()?.phase, Vec::new());
    for contest in visit.contests()? {
        let progress = contest.progress(|holder| matches!(holder.fate, Fate::Exposed(_)));
        let stands = match contest.standing.failed {
            Some(why) => format!("It has failed: {why}."),
            None => format!("Certified by {progress}."),
        };
        let others = visit.acts_for.iter().copied().filter(|id| *id != me);
        let others = others.filter(|id| matches!(contest.fate(*id), Some(Fate::Exposed(_))));
        let others = names_of(&visit.connection.state(), others)?;
        let stands = match others.is_empty() {
            true => stands,
            false => format!("It is certified in the name of {}. {stands}", list(&others)),
        };
        let (outcome, words) = match contest.fate(me) {
            Some(Fate::Exposed(_)) => ("certified", "you certified it"),
            Some(Fate::Revoked) => ("refused", "you refused to certify it"),
            _ if phase <= Phase::Review && is_due(&visit, &contest) => {
                open.push(contest.name());
                ("waiting", "a station is not closed")
            }
            None if !others.is_empty() => ("certified", "you hold no key of your own in it"),
            _ if args.refuse && matches!(phase, Phase::Tally | Phase::Closed) => {
                return Err(MemberError::TooLate("refuse").into());
            }
            _ => ("settled", "it was settled without your verdict"),
        };
        visit.note(&contest, outcome, format!("{words}. {stands}"));
    }
    visit.end().await?;
    match left_out.filter(|_| phase <= Phase::Review) {
        Some(error) => Err(error),
        None if open.is_empty() => Ok(()),
        None => Err(MemberError::StationsOpen(list(&open)).into()),
    }
}

fn is_awaited(contest: &Contest, member: EntityId) -> bool {
    contest.fate(member) == Some(Fate::Held) && contest.standing.failed.is_none()
}

fn is_due(visit: &Visit, contest: &Contest) -> bool {
    visit.acts_for.iter().any(|member| is_awaited(contest, *member))
}

type Givers = BTreeMap<EntityId, Member>;

/// Opens the other members' tokens whose shares are awaited. One that cannot be opened must not
/// keep this member from a verdict, so it is left out, and its error is given for the end.
fn open_tokens(visit: &mut Visit, contests: &[Contest]) -> Result<(Givers, Option<Error>), Error> {
    let (state, mut givers, mut left_out) = (visit.connection.state(), Givers::new(), None);
    let held = Held::in_home(&visit.session, &state)?;
    for id in visit.acts_for.clone() {
        if id == visit.me || !contests.iter().any(|contest| is_awaited(contest, id)) {
            continue;
        }
        match held.open(&visit.session, &state, id) {
            Ok(giver) => drop(givers.insert(id, giver)),
            Err(error) => {
                let name = name_of(&state, id)?;
                terminal::say(format_args!("warning: the share of {name} is left out: {error}"));
                left_out = Some(error);
            }
        }
    }
    Ok((givers, left_out))
}

/// Checks every signature and proof, where the connection took a quorum's word for single votes.
async fn verify_in_full(visit: &Visit) -> Result<Verifier<Scratch>, Error> {
    let mut failure = None;
    terminal::say("Checking the whole log...");
    for (url, node) in visit.connection.nodes() {
        match verify_at(visit, url, node).await {
            Ok(verifier) => return Ok(verifier),
            Err(error) => failure = failure.or(Some(error)),
        }
    }
    Err(failure.unwrap_or(MemberError::Incomplete.into()))
}

async fn verify_at(
    visit: &Visit,
    url: &str,
    node: &Node<Http>,
) -> Result<Verifier<Scratch>, Error> {
    let mut verifier = Verifier::new(Scratch::default(), Some(visit.fingerprint));
    let (mut next, end) = (0, visit.connection.blocks());
    let bar = ProgressBar::new(end).with_finish(ProgressFinish::AndClear);
    while next < end {
        let blocks = node.blocks(next, 0).await?;
        if blocks.is_empty() {
            return Err(MemberError::Incomplete.into());
        }
        for block in &blocks {
            verifier.push(block).map_err(|cause| Error::Unsound { log: url.into(), cause })?;
            next += 1;
            bar.inc(1);
        }
    }
    if verifier.state().status()?.fingerprint() != Some(visit.fingerprint) {
        return Err(MemberError::Incomplete.into());
    }
    Ok(verifier)
}

/// Shows the vote and asks. The messages are made from the very state that was shown, so they
/// agree with no dispute that the member has not seen.
async fn decide(visit: &Visit, args: &Certify, givers: &Givers) -> Result<Vec<Body>, Error> {
    let verified = verify_in_full(visit).await?;
    let (state, fingerprint) = (verified.state(), visit.fingerprint);
    let status = state.status()?;
    let mut page = Page::new(terminal::width());
    let (mut bodies, mut names) = (Vec::new(), Vec::new());
    for contest in visit.contests_in(&state)? {
        let own = [(&visit.me, &visit.member)].into_iter();
        let due: Vec<_> = own.chain(givers).filter(|(id, _)| is_awaited(&contest, **id)).collect();
        if due.is_empty() || !(args.refuse || state.may_expose(&status, contest.id)?) {
            continue;
        }
        review::contest(&mut page, &state, &contest)?;
        let mut seen: BTreeMap<EntityId, Vec<_>> = BTreeMap::new();
        for (id, record) in state.disputes(contest.id)? {
            review::dispute(&mut page, &state, id, &record)?;
            let silent = due.iter().filter(|(member, _)| !record.answers.contains_key(member));
            if record.upheld.is_none() && silent.clone().next().is_some() {
                let effect = if args.refuse {
                    "Refusing disagrees with it."
                } else {
                    "Certifying AGREES with it."
                };
                page.field("", effect);
                silent.for_each(|(member, _)| seen.entry(**member).or_default().push(id));
            }
        }
        if args.refuse {
            let (fingerprint, constituency) = (Some(fingerprint), contest.id);
            bodies.push(Body::RevokeShare { fingerprint, constituency });
        }
        for (&member, holder) in due.into_iter().filter(|_| !args.refuse) {
            let seen = seen.remove(&member).unwrap_or_default();
            bodies.push(match holder.certify(&state, fingerprint, contest.id, &seen)? {
                Body::Expose { constituency, share, seen } if member != visit.me => {
                    page.field("Also for", name_of(&state, member)?);
                    Body::ExposeFor { member, constituency, share, seen }
                }
                own => own,
            });
        }
        names.push(contest.quoted());
    }
    if bodies.is_empty() {
        return Ok(bodies);
    }
    // A fingerprint that was merely seen first could be that of the owner's rival history.
    if !has_answered(&state, visit.member.public())? && args.deciding.fingerprint.is_none() {
        return Err(MemberError::NeverAnswered.into());
    }
    page.heading("The log");
    page.field("Checked", "every block, signature and proof is sound");
    review::faults(&mut page, &state)?;
    page.field("Fingerprint", fingerprint);
    let region = state.election()?.filter(|election| named_manifest(election).is_some());
    if let Some(end) = region.map(|election| election.deadlines.end)
        && !args.refuse
        && session::now() < end
    {
        page.gap();
        page.paragraph(format_args!(
            "Other regions may be voting until {}. This region's result is public as soon as it is \
             certified, so wait until then.",
            when(end)
        ));
    }
    visit.show(page)?;
    let names = list(&names);
    let question = if args.refuse {
        format!(
            "Refusing cannot be undone. If too few others certify, these votes are never counted. \
             Refuse {names}?"
        )
    } else {
        let handed = if givers.is_empty() { "" } else { ", and those handed to you" };
        format!(
            "Certifying publishes your share of the key{handed}, and cannot be undone. Do you call \
             {names} free and fair?"
        )
    };
    confirm(&question, args.yes)?;
    Ok(bodies)
}
