//! `electt import`: puts a bundle's parts on the log, one after another.
//!
//! The whole file is checked before any of it is sent. No block may hold a part whose time has not
//! come, so that is held back, and so is all that follows it.

use std::collections::BTreeMap;
use std::path::Path;

use electt_client::api::{MAX_WAIT_MS, Placed};
use electt_client::staff::Head;
use electt_client::{ClientError, Http, Node};
use electt_election::state::Phase;
use electt_wire::body::Body;
use electt_wire::{Message, Reason};
use serde::Serialize;

use super::args::Import;
use super::status::count;
use super::{StationError, access, bundle};
use crate::error::Error;
use crate::session::{Session, show_time};
use crate::terminal;

/// How many times a part is awaited for [`MAX_WAIT_MS`].
const ROUNDS: u32 = 3;

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Fate {
    Recorded,
    /// It was on the log already.
    Known,
    /// The log has no more use for it.
    Needless,
    /// Importing again later may record it.
    Waiting,
    Refused,
}

#[derive(Serialize)]
struct Part {
    part: String,
    votes: usize,
    outcome: Fate,
    why: Option<String>,
    /// How many of its items the log ignored, by the reason's name.
    ignored: BTreeMap<&'static str, u64>,
    /// The log has another batch under its number.
    #[serde(skip)]
    displaced: bool,
}

#[derive(Serialize)]
struct Imported<'a> {
    station: &'a str,
    complete: bool,
    parts: Vec<Part>,
}

struct Carrier<'a> {
    node: Node<Http>,
    head: &'a Head,
    /// Nobody can make a displaced batch again, so those after it are worth sending.
    lost_store: bool,
    parts: Vec<Part>,
}

fn name(body: &Body) -> String {
    match body {
        Body::Batch(batch) => format!("batch {}", batch.number),
        Body::Revoke(_) => "a teller's revocation".into(),
        Body::Account(_) => "the paper account".into(),
        Body::VotingFinished { .. } => "the closing notice".into(),
        other => other.name().into(),
    }
}

impl Part {
    fn settle(&mut self, outcome: Fate, why: impl ToString) {
        (self.outcome, self.why) = (outcome, Some(why.to_string()));
    }

    fn place(&mut self, outcome: Fate, placed: &Placed) {
        self.outcome = outcome;
        self.displaced = placed.ignored == Some(Reason::BadBatchNumber.code());
        match placed.ignored.map(Reason::from_code) {
            None => {}
            Some(Some(Reason::AlreadySaid)) => self.outcome = Fate::Known,
            Some(Some(reason)) => self.settle(Fate::Refused, reason),
            Some(None) => {
                self.settle(Fate::Refused, "the log gives a reason unknown to this program")
            }
        }
        for (_, code) in &placed.ignored_items {
            let reason = Reason::from_code(*code).map_or("Unknown", Reason::name);
            *self.ignored.entry(reason).or_default() += 1;
        }
    }

    fn describe(&self) -> String {
        let outcome = match self.outcome {
            Fate::Recorded => "recorded",
            Fate::Known => "already on the log",
            Fate::Needless => "not needed",
            Fate::Waiting => "not yet on the log",
            Fate::Refused => "refused",
        };
        let mut text = format!("  {}", self.part);
        if self.votes > 0 {
            text += &format!(", {}", count(self.votes as u64, "vote", "votes"));
        }
        text += &format!(": {outcome}");
        text.extend(self.why.iter().map(|why| format!(": {}", electt_wire::printable(why))));
        for (name, times) in &self.ignored {
            let reason = Reason::ALL.iter().find(|reason| reason.name() == *name);
            let why = reason.map_or("an unknown reason".into(), ToString::to_string);
            text += &format!("\n    {times} ignored: {why}");
        }
        text + "\n"
    }
}

impl Carrier<'_> {
    /// Why the log would not apply this now.
    async fn untimely(&self, body: &Body) -> Result<Option<(Fate, String)>, ClientError> {
        let status = self.node.status().await?;
        let (phase, closes) = (status.phase, self.head.closes);
        let over = phase > Phase::Voting || (phase == Phase::Voting && status.time >= Some(closes));
        let wait = |why: String| Some((Fate::Waiting, why));
        Ok(match body {
            Body::Batch(_) if phase < Phase::Voting && bundle::votes_in(body) > 0 => {
                wait("the log has not opened the voting; import this once it has".into())
            }
            Body::Batch(_) if phase > Phase::Review => {
                let why = "it comes too late for the count; tell the election's members";
                Some((Fate::Refused, why.into()))
            }
            Body::Revoke(_) if phase > Phase::Voting => {
                Some((Fate::Needless, "voting has ended".into()))
            }
            Body::Account(_) | Body::VotingFinished { .. } if !over => wait(format!(
                "the station closed early; import this after {}",
                show_time(closes, None)
            )),
            _ => None,
        })
    }

    async fn send(
        &self,
        message: &Message,
        body: &Body,
        part: &mut Part,
    ) -> Result<(), ClientError> {
        let digest = message.digest(self.head.log);
        if let Some(placed) = self.node.message(digest, 0).await?.placed {
            part.place(Fate::Known, &placed);
        } else if self.parts.iter().any(|earlier| earlier.displaced)
            && !(self.lost_store && matches!(body, Body::Batch(_)))
        {
            let why = "the log has other batches from this server; connect it, so that it can \
                       make these again, or pass --lost-store if it no longer holds them";
            part.settle(Fate::Refused, why);
        } else if self.parts.iter().any(|earlier| earlier.outcome == Fate::Waiting) {
            part.settle(Fate::Waiting, "it must follow the parts before it");
        } else if let Some((outcome, why)) = self.untimely(body).await? {
            part.settle(outcome, why);
        } else {
            for _ in 0..ROUNDS {
                self.node.submit(message).await?;
                if let Some(placed) = self.node.message(digest, MAX_WAIT_MS).await?.placed {
                    part.place(Fate::Recorded, &placed);
                    return Ok(());
                }
            }
            part.settle(
                Fate::Waiting,
                "no block has come; that node may be cut off, so try another",
            );
        }
        Ok(())
    }

    async fn carry(&mut self, message: &Message) -> Result<(), Error> {
        let body = message.decode_body().map_err(|e| ClientError::BadAnswer(e.to_string()))?;
        let (part, votes, ignored) = (name(&body), bundle::votes_in(&body), BTreeMap::new());
        let mut part =
            Part { part, votes, outcome: Fate::Waiting, why: None, ignored, displaced: false };
        match self.send(message, &body, &mut part).await {
            Ok(()) => {}
            Err(error) if error.is_passing() => part.settle(Fate::Waiting, error),
            Err(ClientError::Refused(error)) => part.settle(Fate::Refused, error),
            Err(error) => return Err(error.into()),
        }
        self.parts.push(part);
        Ok(())
    }
}

/// The first node that answers for the bundle's election.
async fn find_node(args: &Import, head: &Head) -> Result<Node<Http>, Error> {
    let mut urls = args.node.clone();
    if urls.is_empty() {
        urls = known_nodes(&args.home)?;
    }
    let mut failure: Error = StationError::NoNode.into();
    for url in urls {
        let node = Node(Http::new(&url)?);
        failure = match node.status().await {
            Ok(status) if status.fingerprint == Some(head.fingerprint) => return Ok(node),
            Ok(_) => StationError::Foreign(head.fingerprint).into(),
            Err(error) => error.into(),
        };
    }
    Err(failure)
}

fn known_nodes(home: &Path) -> Result<Vec<String>, Error> {
    if let Some(session) = Session::find(home)? {
        return Ok(session.person.nodes);
    }
    Ok(Vec::from_iter(access::url_of(home)?))
}

pub async fn run(args: &Import) -> Result<(), Error> {
    let path = || args.bundle.clone();
    let (head, _) = bundle::check(&args.bundle)
        .map_err(|cause| StationError::Bundle { path: path(), cause })?;
    let mut carrier = Carrier {
        node: find_node(args, &head).await?,
        head: &head,
        lost_store: args.lost_store,
        parts: Vec::new(),
    };
    let changed = |cause| StationError::Changed { path: path(), cause };
    let mut reader = bundle::open(&args.bundle).map_err(changed)?;
    while let Some(batch) = reader.next_batch().map_err(changed)? {
        carrier.carry(&batch).await?;
    }
    for notice in &head.notices {
        carrier.carry(notice).await?;
    }

    let parts = carrier.parts;
    let complete = !parts.iter().any(|part| matches!(part.outcome, Fate::Waiting | Fate::Refused));
    if args.output.json {
        terminal::print_json(&Imported { station: head.station.as_str(), complete, parts })?;
    } else {
        let lines: String = parts.iter().map(Part::describe).collect();
        let end = if complete { "The log has all that it needs of this bundle.\n" } else { "" };
        terminal::print(&format!("The bundle of {}\n{lines}{end}", head.station))?;
    }
    if complete { Ok(()) } else { Err(StationError::Incomplete.into()) }
}
