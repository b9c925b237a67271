//! A member's visit. Members are never online together, so each visit first does all that is due.

use clap::Args;
use electt_client::invitation::field;
use electt_client::{ClientError, Member};
use electt_election::State;
use electt_election::state::{Phase, Status};
use electt_inputs::election::KEY_FIELD;
use electt_wire::body::{Body, Role};
use electt_wire::{EntityId, Fingerprint, Reason};
use serde::Serialize;

use super::contest::Contest;
use super::{MemberError, erase};
use crate::error::Error;
use crate::render::{Page, list, plural};
use crate::session::{Common, Connection, Kind, Session, SessionError};
use crate::terminal;

/// Ceremonies take three rounds. More are needed only when one starts again meanwhile.
const MAX_ROUNDS: usize = 12;

/// Posts the ceremony steps that await this home's member, and returns how many there were. Once
/// the election is rejected or abandoned, it erases the member's secret instead.
pub async fn do_what_is_due(
    session: &mut Session,
    connection: &mut Connection,
) -> Result<usize, Error> {
    if session.person.kind != Kind::Member {
        return Ok(0);
    }
    let mut posted = 0;
    if is_awaited(&connection.state(), &session.person.handle)? {
        posted = take_steps(&session.member()?, connection).await?;
    }
    session.remember(connection)?;
    let phase = connection.state().status()?.phase;
    if has_no_result(phase) {
        let rival = connection.rival().await;
        erase::secrets(session, &erase::Ended { state: connection.state(), phase, rival })?;
    }
    Ok(posted)
}

fn has_no_result(phase: Phase) -> bool {
    matches!(phase, Phase::Abandoned | Phase::Rejected)
}

/// Judged without the secret, so that a mere look needs no passphrase.
fn is_awaited(state: &State, handle: &str) -> Result<bool, Error> {
    if state.status()?.phase != Phase::Setup {
        return Ok(false);
    }
    for (id, entity) in state.entities()? {
        let is_mine = field(&entity.profile, KEY_FIELD) == Some(handle);
        if !is_mine || entity.role != Role::Member || entity.revoked {
            continue;
        }
        let mut awaited = entity.transport.is_none();
        for seat in entity.seats {
            let quorums = state.quorums(seat)?;
            awaited |= quorums.holder(id).is_some_and(|(group, _, holder)| group.awaits(holder));
        }
        if awaited {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Goes on for as long as each step makes another due.
async fn take_steps(member: &Member, connection: &mut Connection) -> Result<usize, Error> {
    let (mut posted, mut steps) = (0, member.ceremony_steps(&connection.state())?);
    for _ in 0..MAX_ROUNDS {
        if steps.is_empty() {
            break;
        }
        if steps.iter().any(|step| matches!(step, Body::Complaint { .. })) {
            terminal::say("Another member dealt you a bad share. Posting the proof of that.");
        }
        let result = connection.post_all(member.key(), &steps, |_| posted += 1).await;
        let next = member.ceremony_steps(&connection.state())?;
        // A ceremony that started again has outdated the steps, and asks for others.
        if !matches!(result, Err(Error::Session(SessionError::Ignored { .. }))) || next == steps {
            result?;
        }
        steps = next;
    }
    if posted > 0 {
        terminal::say(format_args!("Took {} towards making the keys.", plural(posted, "step")));
    }
    Ok(posted)
}

/// The options of every decision.
#[derive(Debug, Args)]
pub struct Deciding {
    #[command(flatten)]
    pub common: Common,
    /// Only this contest, by its key or name [default: all in which you hold a key]
    #[arg(long, value_name = "KEY")]
    pub contest: Vec<String>,
    /// Sign nothing unless the election has this fingerprint
    #[arg(long, value_name = "F")]
    pub fingerprint: Option<Fingerprint>,
}

/// A member at a sealed election, whose fingerprint is pinned in the member's home.
pub struct Visit {
    pub session: Session,
    pub connection: Connection,
    pub member: Member,
    pub me: EntityId,
    /// The members whose contests the command is about: this one, and any whom it stands in for.
    pub acts_for: Vec<EntityId>,
    pub fingerprint: Fingerprint,
    asked: Vec<String>,
    json: bool,
    lines: Vec<Line>,
}

/// What came of a command in one contest.
#[derive(Serialize)]
struct Line {
    contest: String,
    /// One word for programs.
    outcome: &'static str,
    message: String,
}

#[derive(Serialize)]
struct Done<'a> {
    fingerprint: Fingerprint,
    phase: Phase,
    contests: &'a [Line],
    next: &'a str,
}

impl Visit {
    pub async fn begin(args: &Deciding) -> Result<Self, Error> {
        let mut session = Session::open(&args.common.home)?;
        if session.person.kind != Kind::Member {
            return Err(MemberError::NotAMember(args.common.home.clone()).into());
        }
        let pinned = session.person.fingerprint;
        if let Some((pinned, asked)) = pinned.zip(args.fingerprint).filter(|(a, b)| a != b) {
            return Err(MemberError::OtherPin { pinned, asked }.into());
        }
        // One that was typed is pinned only once a log bears it out.
        let nodes = [&args.common.node[..], &session.person.nodes].concat();
        let expected = pinned.or(args.fingerprint);
        let mut connection = Connection::open(&nodes, Some(session.person.log), expected).await?;
        do_what_is_due(&mut session, &mut connection).await?;

        let status = connection.state().status()?;
        if let Some(why) = status.ending.filter(|_| has_no_result(status.phase)) {
            return Err(MemberError::Ended { phase: status.phase, why }.into());
        }
        let fingerprint = session.person.fingerprint.ok_or(MemberError::NotSealed)?;
        let member = session.member()?;
        let found = connection.state().entity_of(member.public())?;
        let (me, entity) = found.ok_or(MemberError::NoSeat)?;
        if entity.revoked {
            return Err(MemberError::Revoked.into());
        }
        let (asked, json) = (args.contest.clone(), args.common.output.json);
        let (acts_for, lines) = (vec![me], Vec::new());
        Ok(Self { session, connection, member, me, acts_for, fingerprint, asked, json, lines })
    }

    pub fn status(&self) -> Result<Status, Error> {
        Ok(self.connection.state().status()?)
    }

    /// The contests that the command is about, as they are now. Never empty.
    pub fn contests(&self) -> Result<Vec<Contest>, Error> {
        self.contests_in(&self.connection.state())
    }

    pub fn contests_in(&self, state: &State) -> Result<Vec<Contest>, Error> {
        let mut mine = Contest::all(state)?;
        mine.retain(|contest| self.acts_for.iter().any(|id| contest.fate(*id).is_some()));
        if mine.is_empty() {
            return Err(MemberError::NoSeat.into());
        }
        let fits = |contest: &Contest, asked: &String| {
            [&contest.key, &contest.name()].iter().any(|own| own.eq_ignore_ascii_case(asked))
        };
        if let Some(asked) = self.asked.iter().find(|a| !mine.iter().any(|c| fits(c, a))) {
            let yours = list(&mine.iter().map(|contest| &contest.key).collect::<Vec<_>>());
            return Err(MemberError::Contest { asked: asked.clone(), yours }.into());
        }
        mine.retain(|c| self.asked.is_empty() || self.asked.iter().any(|asked| fits(c, asked)));
        Ok(mine)
    }

    /// Shows what is about to be decided. With `--json`, standard output is kept for the result.
    pub fn show(&self, page: Page) -> Result<(), Error> {
        let text = page.finish() + "\n";
        if self.json {
            text.lines().for_each(terminal::say);
            return Ok(());
        }
        terminal::print(&text)
    }

    /// Posts a decision. `false` if the others had settled the matter first.
    pub async fn post(&mut self, body: &Body) -> Result<bool, Error> {
        let overtaken = |reason| matches!(reason, Reason::TooLate | Reason::DisputeSettled);
        let phase = self.status()?.phase;
        if phase.is_final() {
            return Ok(false);
        }
        match self.connection.post(self.member.key(), body).await {
            Ok(_) => Ok(true),
            Err(Error::Session(SessionError::Ignored { reason, .. })) if overtaken(reason) => {
                Ok(false)
            }
            // A buffer takes no decision once the election is over.
            Err(Error::Client(ClientError::Refused(_))) if self.status()?.phase.is_final() => {
                Ok(false)
            }
            Err(error) => Err(error),
        }
    }

    pub fn note(&mut self, contest: &Contest, outcome: &'static str, message: impl AsRef<str>) {
        let message = format!("{}: {}", contest.name(), message.as_ref());
        self.lines.push(Line { contest: contest.key.clone(), outcome, message });
    }

    /// Prints what was done, and what happens next.
    pub async fn end(mut self) -> Result<(), Error> {
        do_what_is_due(&mut self.session, &mut self.connection).await?;
        let status = self.status()?;
        let next = next(&status);
        if self.json {
            let (fingerprint, phase) = (self.fingerprint, status.phase);
            let done = Done { fingerprint, phase, contests: &self.lines, next: &next };
            return terminal::print_json(&done);
        }
        let mut page = Page::new(terminal::width());
        self.lines.iter().for_each(|line| page.paragraph(&line.message));
        page.gap();
        page.paragraph(next);
        terminal::print(&page.finish())
    }
}

/// What a member has still to do.
pub fn next(status: &Status) -> String {
    let Some(times) = status.deadlines.filter(|_| status.phase != Phase::Setup) else {
        return "Next: run `electt status` whenever the organiser asks. It takes your steps towards \
                making the keys, which needs up to three visits."
            .to_owned();
    };
    let [approval, start, end, verdict] =
        [times.approval, times.start, times.end, times.verdict].map(super::when);
    match status.phase {
        Phase::Setup | Phase::Approval => {
            format!("Next: every contest's quorum must run `electt approve` by {approval}.")
        }
        Phase::Ready => format!("Next: the election is approved, and voting opens on {start}."),
        Phase::Voting => format!("Next: voting closes on {end}. Then run `electt certify`."),
        Phase::Flush | Phase::Review => format!(
            "Next: voting has ended, and every contest's quorum must run `electt certify` by \
             {verdict}."
        ),
        Phase::Tally => "Next: the servers are counting. See `electt results`.".to_owned(),
        Phase::Closed => "The votes have been counted. See `electt results`.".to_owned(),
        Phase::Abandoned | Phase::Rejected => {
            let why = status.ending.map(|why| format!(": {why}")).unwrap_or_default();
            format!("The election was {}, and will have no result{why}.", status.phase)
        }
    }
}
