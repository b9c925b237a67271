//! The desk's steps, with the requests to the station that go between them.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use electt_client::api::Submission;
use electt_client::desk::{Candidate, Checked, Desk, DeskError, Entitled, Scanned, Search, Shown};
use electt_client::staff::{PaperState, TellerLink};
use electt_client::ticket::Ticket;
use electt_client::{ClientError, Http, Node, Reply, Transport};
use electt_crypto::{Seed, system_rng};
use electt_wire::body::{Marks, Token};
use electt_wire::{ConstituencyId, SheetId, Time};
use futures::stream::{self, FuturesUnordered, StreamExt};
use serde::Serialize;

use super::TellerError;
use crate::error::Error;

/// Requests in flight at once. A station stores all that arrive together under one fsync.
pub const IN_FLIGHT: usize = 32;
/// Lookups in flight at once; a server works on only a few.
pub const LOOKUPS_IN_FLIGHT: usize = 4;
const PAUSE: Duration = Duration::from_millis(250);
/// How often a request is repeated to a server that is busy, and to one that does not answer.
const TRIES_IF_BUSY: u32 = 80;
const TRIES_IF_SILENT: u32 = 2;

/// Repeats a request that met a busy server, or whose reply was lost. All of a desk's are safe to.
struct Patient(Http);

impl Transport for Patient {
    async fn request(&self, path: &str, body: Option<Vec<u8>>) -> Result<Reply, ClientError> {
        let mut tries = 0;
        loop {
            let reply = self.0.request(path, body.clone()).await;
            let most = match &reply {
                Ok(Reply { status: 429 | 503, .. }) => TRIES_IF_BUSY,
                Ok(_) => 0,
                Err(_) => TRIES_IF_SILENT,
            };
            if tries >= most {
                return reply;
            }
            tries += 1;
            tokio::time::sleep(PAUSE).await;
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    Registered,
    /// The very same vote was registered before.
    Repeated,
    Rejected,
    Revoked,
}

/// What the station has done with a sheet.
#[derive(Clone, Debug, Serialize)]
pub struct Taken {
    pub outcome: Outcome,
    pub contest: String,
    pub sheet: SheetId,
    /// Only a vote has one.
    pub receipt: Option<String>,
}

impl Taken {
    pub fn sentence(&self) -> String {
        let contest = &self.contest;
        match self.outcome {
            Outcome::Registered => format!("Registered: one vote in {contest}."),
            Outcome::Repeated => format!("This vote in {contest} was registered before."),
            Outcome::Rejected => format!("Recorded as rejected: one paper in {contest}."),
            Outcome::Revoked => format!("Revoked: one vote in {contest}."),
        }
    }
}

pub struct Counter {
    pub desk: Desk,
    node: Node<Patient>,
    /// The station's time when it was last asked.
    clock: AtomicU64,
}

impl Counter {
    pub async fn open(link: Option<&str>, node: Option<String>) -> Result<Self, Error> {
        let link = link.ok_or(TellerError::NoLink)?;
        let mut link: TellerLink = link.parse().map_err(TellerError::Link)?;
        link.node = node.unwrap_or(link.node);
        let node = Node(Patient(Http::new(&link.node)?));
        let open = async {
            let sealed = node.sealed(link.fingerprint).await?;
            let (teller, mut boxes) = (node.teller(link.key().public()).await?, Vec::new());
            for contest in Desk::contests(&sealed, &teller) {
                boxes.push(node.ballot_box(&sealed, contest).await?);
            }
            Desk::new(link, sealed, teller, boxes)
        };
        let (desk, clock) = (open.await?, node.status().await.map_err(DeskError::from)?.clock);
        Ok(Self { desk, node, clock: AtomicU64::new(clock.0) })
    }

    /// Puts a question that names the station's time, which is read again once it is stale.
    async fn ask<T, F: Future<Output = Result<T, ClientError>>>(
        &self,
        question: impl Fn(Time) -> F,
    ) -> Result<T, ClientError> {
        match question(Time(self.clock.load(Ordering::Relaxed))).await {
            Err(ClientError::Refused(refusal)) if refusal.error == "Stale" => {
                let clock: Time = self.node.status().await?.clock;
                self.clock.store(clock.0, Ordering::Relaxed);
                question(clock).await
            }
            answer => answer,
        }
    }

    pub fn name_of(&self, contest: ConstituencyId) -> String {
        self.desk.sealed.charter.contest(contest).map(|c| c.name.to_string()).unwrap_or_default()
    }

    pub async fn scan(&self, typed: &str) -> Result<Scanned, DeskError> {
        let (code, caster) = self.desk.code(typed)?;
        let papers = self.ask(|clock| self.node.papers(&self.desk.link, caster, clock)).await?;
        self.desk.sheet(code, papers)
    }

    /// Looks one voter up in each of these contests.
    pub async fn check(
        &self,
        typed: &str,
        contests: impl IntoIterator<Item = ConstituencyId>,
    ) -> Result<Checked, DeskError> {
        let shown: Shown = typed.parse()?;
        let voters: Vec<_> = contests.into_iter().map(|contest| (contest, &shown)).collect();
        let found = self.identify(&voters, &Seed::random(&mut system_rng())).await?;
        Checked::new(voters.iter().map(|(contest, _)| *contest).zip(found))
    }

    pub async fn check_all(&self, typed: &str) -> Result<Checked, DeskError> {
        self.check(typed, self.desk.ballot_boxes().iter().map(|each| each.constituency)).await
    }

    /// One result for each of `voters`, in order.
    pub async fn identify(
        &self,
        voters: &[(ConstituencyId, &Shown)],
        seed: &Seed,
    ) -> Result<Vec<Result<Entitled, DeskError>>, DeskError> {
        let mut search = self.desk.search(voters, seed)?;
        look_up(&mut search).await;
        let found = stream::iter(search.finish()).map(|candidate| self.entitle(candidate));
        Ok(found.buffered(IN_FLIGHT).collect().await)
    }

    async fn entitle(&self, candidate: Candidate) -> Result<Entitled, DeskError> {
        let mut electors = Vec::new();
        for identity in candidate.identities() {
            let (link, contest) = (&self.desk.link, candidate.contest);
            electors.push(
                match self.ask(|clock| self.node.elector(link, contest, identity, clock)).await {
                    Err(ClientError::Refused(refusal)) if refusal.error == "NotFound" => None,
                    answer => Some(answer?),
                },
            );
        }
        self.desk.entitle(candidate, electors)
    }

    /// Gives the token slip.
    pub async fn issue(
        &self,
        sheet: &Scanned,
        voter: &Checked,
        replace: bool,
    ) -> Result<String, DeskError> {
        let (submission, slip) = self.desk.issue(sheet, voter.for_sheet(sheet)?, replace)?;
        self.node.cast(&submission).await?;
        slip.to_text()
    }

    pub async fn register(
        &self,
        sheet: &Scanned,
        token: Token,
        marks: Marks,
    ) -> Result<Taken, DeskError> {
        let submission = self.desk.register(sheet, token, marks)?;
        let answer = self.node.cast(&submission).await.map_err(|e| sheet.explain(e.into()))?;
        let (receipt, sealed) = (self.desk.receipt(sheet, &submission, answer)?, &self.desk.sealed);
        let ticket = Ticket { log: sealed.charter.log, fingerprint: sealed.fingerprint, receipt };
        let repeated = sheet.state == PaperState::Used;
        let outcome = if repeated { Outcome::Repeated } else { Outcome::Registered };
        Ok(Taken { receipt: Some(ticket.to_string()), ..self.taken(sheet, outcome) })
    }

    pub async fn reject(
        &self,
        sheet: &Scanned,
        token: Token,
        marks: Option<Marks>,
    ) -> Result<Taken, DeskError> {
        let submission = self.desk.reject(sheet, token, marks)?;
        match sheet.state {
            PaperState::Rejected => Ok(self.taken(sheet, Outcome::Rejected)),
            _ => self.send(sheet, &submission, Outcome::Rejected).await,
        }
    }

    pub async fn revoke(&self, sheet: &Scanned) -> Result<Taken, DeskError> {
        self.send(sheet, &self.desk.revoke(sheet)?, Outcome::Revoked).await
    }

    async fn send(
        &self,
        sheet: &Scanned,
        submission: &Submission,
        outcome: Outcome,
    ) -> Result<Taken, DeskError> {
        self.node.cast(submission).await?;
        Ok(self.taken(sheet, outcome))
    }

    fn taken(&self, sheet: &Scanned, outcome: Outcome) -> Taken {
        Taken { outcome, contest: self.name_of(sheet.contest()), sheet: sheet.id, receipt: None }
    }
}

/// Asks all the holders of each key, and goes on with the first that are enough.
async fn look_up(search: &mut Search) {
    let lookups = search.lookups().map(|(request, urls)| (request.clone(), urls.to_vec()));
    let lookups: Vec<_> = lookups.enumerate().collect();
    let search = &std::cell::RefCell::new(search);
    let each =
        stream::iter(&lookups).for_each_concurrent(LOOKUPS_IN_FLIGHT, |(at, lookup)| async {
            let (request, urls) = lookup;
            let ask = async |url: &String| Node(Patient(Http::new(url)?)).look_up(request).await;
            let mut answers: FuturesUnordered<_> = urls.iter().map(ask).collect();
            while let Some(answer) = answers.next().await {
                if search.borrow_mut().add(*at, answer) {
                    break;
                }
            }
        });
    each.await;
}
