//! A station instance: it takes votes, sends them in batches, and closes.
//!
//! None of that needs a peer. Cut off, it goes by the log as it last saw it and by its own clock.

/// Answers with this reason unless the condition holds.
macro_rules! refuse_unless {
    ($condition:expr, $reason:ident) => {
        if !$condition {
            return Ok(Err(electt_wire::Reason::$reason.into()));
        }
    };
}

/// Like `?`, for a refusal.
macro_rules! or_refuse {
    ($result:expr) => {
        match $result {
            Ok(value) => value,
            Err(refusal) => return Ok(Err(refusal.into())),
        }
    };
}

mod clock;
mod closing;
mod counter;
mod desk;
mod ledger;
mod sending;
mod staff;

use std::collections::VecDeque;

use electt_client::api::{ApiError, Submission};
use electt_crypto::{PublicKey, SigningKey};
use electt_election::StoreError;
use electt_election::state::{Phase, StationInstance, StationRecord};
use electt_storage::Change;
use electt_wire::body::{Body, GroupId, Profile, Receipt, Role, teller_digest};
use electt_wire::{Fingerprint, Reason, StationId, Time};

use self::clock::Watch;
use self::counter::Counter;
pub(crate) use self::ledger::take_out_of_service;
use self::ledger::{Ledger, Notes};
pub(super) use self::staff::Lodged;
use super::inbox::{Entry, Inbox, MAX_HELD};
use super::intake::{self, Screened};
use super::outbox::{Outbox, Task};
use super::{Caller, DutyConfig, Effect, Finished, Host, Job, Seen, keys};
use crate::host::View;

/// Submissions that wait to be screened. More are refused, with a hint to try again.
const MAX_WAITING: usize = 4096;
/// Submissions in one screening job, and so under one fsync.
const MAX_SCREENED: usize = 512;

pub(super) fn not_a_station() -> ApiError {
    ApiError::new(
        "NotAStation",
        "this node serves no station, or its election is over; ask one of the election's stations",
        false,
    )
}

fn busy() -> ApiError {
    ApiError::new("Busy", "the station holds as much as it can; send this again shortly", true)
}

fn stale() -> ApiError {
    let why = "this request was not made just now, by the station's clock; make it again";
    ApiError::new("Stale", why, false)
}

/// This instance's station, as the sealed log shows it.
struct Post {
    id: StationId,
    fingerprint: Fingerprint,
    record: StationRecord,
    own: StationInstance,
    opens: Time,
    closes: Time,
}

impl Post {
    fn of(seen: &Seen) -> Result<Result<Self, ApiError>, StoreError> {
        let serves = seen.entity.role == Role::Instance && !seen.entity.revoked;
        let id = or_refuse!(seen.entity.station.filter(|_| serves).ok_or_else(not_a_station));
        let record = or_refuse!(seen.state.station(id)?.ok_or_else(not_a_station));
        let own = record.instances.iter().find(|own| own.entity == seen.id).cloned();
        let own = or_refuse!(own.ok_or_else(not_a_station));
        let sealed = seen.status.fingerprint().zip(seen.status.deadlines);
        let (fingerprint, deadlines) = or_refuse!(sealed.ok_or(Reason::TooEarly));
        let closes = record.station.closes.map_or(deadlines.end, |at| at.min(deadlines.end));
        Ok(Ok(Self { id, fingerprint, record, own, opens: deadlines.start, closes }))
    }
}

pub(super) struct Station {
    config: DutyConfig,
    /// Kept even with online voting off: votes taken earlier may still need its signature.
    software_teller: Option<SigningKey>,
    staff: Option<PublicKey>,
    inbox: Inbox,
    ledger: Ledger,
    notes: Notes,
    watch: Watch,
    waiting: Vec<(Caller, Submission)>,
    /// Those whose submissions are in the running job.
    screening: Vec<Caller>,
    /// Running jobs that check printed sheets.
    lodging: usize,
    /// The times in the latest requests for a bundle, newest first.
    bundles: VecDeque<Time>,
    /// When the loose entries leave, however few they are.
    send_at: Option<Time>,
    /// When it closes by its own clock.
    close_at: Option<Time>,
}

impl Station {
    pub fn load(
        config: &DutyConfig,
        view: &dyn View,
        software_teller: Option<SigningKey>,
    ) -> Result<Self, StoreError> {
        Ok(Self {
            config: config.clone(),
            software_teller,
            staff: None,
            inbox: Inbox::load(view)?,
            ledger: Ledger::load(view)?,
            notes: Notes::load(view)?,
            watch: Watch::default(),
            waiting: Vec::new(),
            screening: Vec::new(),
            lodging: 0,
            bundles: VecDeque::new(),
            send_at: None,
            close_at: None,
        })
    }

    pub fn held(&self) -> usize {
        self.inbox.len()
    }

    pub fn is_in_service(&self) -> bool {
        self.notes.in_service
    }

    pub fn deadline(&self) -> Option<Time> {
        self.send_at.into_iter().chain(self.close_at).min()
    }

    /// Returns whether the clock has jumped, which leaves the timers wrong until the next tick.
    pub fn read_clock(&mut self, now: Time) -> bool {
        let jumped = self.watch.read(now);
        self.send_at.take_if(|_| jumped);
        jumped
    }

    pub fn retire(&mut self, host: &mut Host) {
        let callers =
            self.waiting.drain(..).map(|(caller, _)| caller).chain(self.screening.drain(..));
        host.effects
            .extend(callers.map(|caller| Effect::Received(caller, Err(Reason::TooLate.into()))));
        (self.software_teller, self.send_at, self.close_at) = (None, None, None);
    }

    fn counter<'a>(&'a self, seen: &'a Seen<'a>, post: &'a Post) -> Counter<'a> {
        let online = self.software_teller.as_ref().filter(|_| self.config.online_voting);
        let Self { inbox, ledger, notes, .. } = self;
        Counter {
            seen,
            post,
            inbox,
            ledger,
            notes,
            software_teller: online.map(SigningKey::public),
        }
    }

    pub fn submit(
        &mut self,
        host: &mut Host,
        seen: &Seen,
        submissions: Vec<(Caller, Submission)>,
    ) -> Result<(), StoreError> {
        let post = Post::of(seen)?;
        for (caller, submission) in submissions {
            let answer = match &post {
                Err(error) => Err(error.clone()),
                Ok(post) if self.counter(seen, post).has_taken(&submission)? => {
                    self.counter(seen, post).receipt(&submission)?
                }
                Ok(post) => match self.is_open(host, seen, post) {
                    Err(error) => Err(error),
                    Ok(()) if self.waiting.len() >= MAX_WAITING => Err(busy()),
                    Ok(()) => {
                        self.waiting.push((caller, submission));
                        continue;
                    }
                },
            };
            host.effects.push(Effect::Received(caller, answer));
        }
        self.screen_next(host, seen);
        Ok(())
    }

    /// One job at a time: the longer it takes, the more the next one does at once.
    fn screen_next(&mut self, host: &mut Host, seen: &Seen) {
        let (Some(station), Some(fingerprint)) = (seen.entity.station, seen.status.fingerprint())
        else {
            return;
        };
        if !self.screening.is_empty() || self.waiting.is_empty() {
            return;
        }
        let submissions: Vec<(Caller, Submission)> =
            self.waiting.drain(..self.waiting.len().min(MAX_SCREENED)).collect();
        self.screening = submissions.iter().map(|(caller, _)| *caller).collect();
        let view = seen.view.clone();
        let job = move || {
            intake::screen(&*view, station, fingerprint, submissions).map(Finished::Screened)
        };
        host.effects.push(Effect::Compute(Job::new(job)));
    }

    pub fn screened(
        &mut self,
        host: &mut Host,
        seen: &Seen,
        screened: Screened,
    ) -> Result<(), StoreError> {
        let (post, mut changes, mut answers) = (Post::of(seen)?, Vec::new(), Vec::new());
        for (caller, submission, verdict) in screened {
            let answer = match &post {
                Err(error) => Err(error.clone()),
                Ok(post) => {
                    let verdict = self.is_open(host, seen, post).and(verdict);
                    self.take(seen, post, &submission, verdict, &mut changes)?
                }
            };
            answers.push(Effect::Received(caller, answer));
        }
        // No receipt leaves before its vote is on disk.
        if !changes.is_empty() {
            host.disk.commit(&changes)?;
        }
        host.effects.extend(answers);
        self.screening.clear();
        self.screen_next(host, seen);
        Ok(())
    }

    fn take(
        &mut self,
        seen: &Seen,
        post: &Post,
        submission: &Submission,
        verdict: Result<(), ApiError>,
        changes: &mut Vec<Change>,
    ) -> Result<Result<Option<Receipt>, ApiError>, StoreError> {
        let counter = self.counter(seen, post);
        if counter.has_taken(submission)? {
            return counter.receipt(submission);
        }
        or_refuse!(verdict);
        if self.inbox.len() >= MAX_HELD {
            return Ok(Err(busy()));
        }
        or_refuse!(counter.may_take(submission)?);
        let receipt = or_refuse!(counter.receipt(submission)?);
        if let Some((constituency, token, earlier)) = counter.issue(submission)? {
            changes.extend(self.ledger.add(constituency, token, earlier));
        }
        changes.extend(Entry::of(submission).map(|entry| self.inbox.add(&entry)));
        Ok(Ok(receipt))
    }

    pub fn tick(
        &mut self,
        host: &mut Host,
        seen: &Seen,
        outbox: &mut Outbox,
    ) -> Result<(), StoreError> {
        let Ok(post) = Post::of(seen)? else {
            // An election that ends before it is sealed.
            if let Some(id) = seen.entity.station.filter(|_| seen.status.phase.is_final()) {
                keys::erase(host, GroupId::StationIdentity(id));
            }
            return Ok(());
        };
        self.staff_key(host, &post)?;
        if !self.notes.in_service && seen.status.phase >= Phase::Ready {
            self.notes.in_service = true;
            host.disk.commit(&[self.notes.change()])?;
        }
        self.add_software_teller(host, seen, outbox)?;
        self.keep_time(host, seen, &post)?;
        self.prune(host, seen, &post)?;
        self.send(host, seen, outbox)?;
        self.send_dismissals(host, seen, outbox)?;
        self.finish(host, seen, &post, outbox)
    }

    fn add_software_teller(
        &self,
        host: &mut Host,
        seen: &Seen,
        outbox: &mut Outbox,
    ) -> Result<(), StoreError> {
        let wanted =
            self.config.online_voting && matches!(seen.status.phase, Phase::Ready | Phase::Voting);
        let Some(teller) = self.software_teller.as_ref().filter(|_| wanted) else { return Ok(()) };
        let key = teller.public();
        if seen.state.entity_id(key)?.is_some() {
            return Ok(());
        }
        let announce = |profile: Profile| Body::Teller {
            key,
            profile,
            consent: teller.sign(&teller_digest(seen.tip.log, seen.id)),
        };
        outbox.want(host, seen, Task::SoftwareTeller, |_| {
            Ok(Profile::named("Online voting").ok().map(announce))
        })
    }
}
