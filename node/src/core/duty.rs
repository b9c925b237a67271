//! Hosts the duties: decides when they run, and carries out what they ask.

use std::collections::BTreeMap;

use electt_client::api::{ApiError, Submission};
use electt_crypto::{Hash, Hasher};
use electt_election::StoreError;
use electt_p2p::{PeerId, Topic};
use electt_wire::{NeighbourVote, Time};

use super::job::Finished;
use super::{Action, Call, Caller, Core, CoreError, GossipId, Lane, Reply};
use crate::duties::{Duties, Effect, Heard, Host};
use crate::limits::{DUTY_GAP_MS, MAX_RELAYED, RELAY_GAP_MS};

/// Times are steady ones.
pub(super) struct Roster {
    duties: Duties,
    /// Gathered since the last advance, so that one job and one write serve them all.
    submissions: Vec<(Caller, Submission)>,
    /// Something has happened that the duties have not seen.
    woken: bool,
    ticked: Time,
    /// The signing messages that were relayed a moment ago.
    relayed: BTreeMap<Hash, Time>,
}

impl Roster {
    pub fn new(duties: Duties) -> Self {
        let (submissions, relayed) = Default::default();
        Self { duties, submissions, woken: false, ticked: Time(0), relayed }
    }

    pub fn wake(&mut self) {
        self.woken = true;
    }

    fn read_clock(&mut self, now: Time) {
        self.woken |= self.duties.read_clock(now);
    }

    pub fn witness(&mut self, votes: [NeighbourVote; 2]) {
        self.duties.witness(votes);
        self.wake();
    }
}

impl Core {
    /// Votes and revocations that this station has received, and that are not yet on the log.
    /// Keep it out of metrics and logs: it moves with each vote, and so would put a time on it.
    pub fn held_votes(&self) -> usize {
        self.roster.duties.held()
    }

    /// Whether the store is known to show the past, in which a revoked teller is still trusted and
    /// a voter has not yet voted.
    fn is_behind(&self) -> bool {
        self.catching_up().is_some()
            || (self.chain.seal.is_none() && self.roster.duties.has_seen_seal())
    }

    /// Whether the store has fewer blocks than this node once held.
    pub(super) fn is_below_floor(&self) -> bool {
        self.roster.duties.is_below_floor(self.chain.blocks())
    }

    /// A station that went on while it was cut off must not stop because its link is back.
    fn must_wait(&self, call: &Call) -> bool {
        let for_the_station = match call {
            Call::Submit(_) | Call::Staff(_) | Call::Desk(_) | Call::Teller(_) => true,
            Call::LookUp(request) => request.query.source.station.is_some(),
            Call::Post(_) | Call::SignOn(..) => false,
        };
        self.is_below_floor()
            || (self.is_behind() && !(for_the_station && self.roster.duties.is_in_service()))
    }

    pub(super) fn take_call(&mut self, caller: Caller, call: Call) -> Result<(), CoreError> {
        match call {
            Call::Post(message) => self.post(Some(caller), message),
            _ if self.must_wait(&call) => {
                let why =
                    "this node is catching up with the log; try again shortly, or ask another";
                self.reply(caller, Err(ApiError::new("Busy", why, true)));
            }
            Call::Submit(submission) => self.roster.submissions.push((caller, submission)),
            Call::LookUp(request) => {
                self.with_duties(|duties, host| duties.look_up(host, caller, request))?;
            }
            Call::SignOn(request, keys) => {
                self.with_duties(|duties, host| duties.sign_on(host, caller, *request, keys))?;
            }
            Call::Staff(request) => {
                self.with_duties(|duties, host| duties.obey(host, caller, request))?;
                self.roster.wake();
            }
            Call::Desk(request) => {
                let answer = self.with_duties(|duties, host| duties.answer(host, &request))?;
                self.reply(caller, answer.map(Reply::Desk));
            }
            Call::Teller(key) => {
                let answer = self.with_duties(|duties, host| duties.teller(host, key))?;
                self.reply(caller, answer.map(Reply::Teller));
            }
        }
        Ok(())
    }

    fn reply(&mut self, caller: Caller, answer: Result<Reply, ApiError>) {
        self.actions.push_back(Action::Reply(caller, answer));
    }

    /// The effects of a call that fails are dropped: they may rest on a write that did not happen.
    pub(super) fn with_duties<R>(
        &mut self,
        call: impl FnOnce(&mut Duties, &mut Host) -> Result<R, StoreError>,
    ) -> Result<R, CoreError> {
        self.roster.read_clock(self.clock.wall);
        let (machine, mut effects) = (&mut self.machine, Vec::new());
        let mut host = Host {
            now: self.clock.wall,
            peers: self.sync.peers(),
            disk: &mut *machine.disk,
            secrets: &mut *machine.secrets,
            rng: &mut *machine.rng,
            effects: &mut effects,
        };
        let result = call(&mut self.roster.duties, &mut host)?;
        effects.into_iter().for_each(|effect| self.carry_out(effect));
        Ok(result)
    }

    fn carry_out(&mut self, effect: Effect) {
        match effect {
            Effect::Post(message) => self.post(None, message),
            Effect::Gossip(bytes) => self.actions.push_back(Action::Publish(Topic::Signing, bytes)),
            Effect::Compute(job) => self.compute(Lane::Duty, || job.run().map(Finished::Duty)),
            Effect::Received(caller, answer) => self.reply(caller, answer.map(Reply::Received)),
            Effect::SignedOn(caller, answer) => self.reply(caller, answer.map(Reply::SignedOn)),
            Effect::LookedUp(caller, answer) => self.reply(caller, answer.map(Reply::LookedUp)),
            Effect::Obeyed(caller, answer) => self.reply(caller, answer.map(Reply::Staff)),
            Effect::KeyErased => {
                tracing::info!("erased this node's key; it goes on as a witness");
                self.key = None;
            }
        }
    }

    pub(super) fn advance_duties(&mut self) -> Result<(), CoreError> {
        self.roster.read_clock(self.clock.wall);
        if self.duty_deadline().is_some_and(|due| due <= self.clock.wall) {
            (self.roster.woken, self.roster.ticked) = (false, self.clock.steady);
            self.with_duties(Duties::tick)?;
        }
        let submissions = std::mem::take(&mut self.roster.submissions);
        if !submissions.is_empty() {
            self.with_duties(|duties, host| duties.submit(host, submissions))?;
        }
        Ok(())
    }

    pub(super) fn duty_deadline(&self) -> Option<Time> {
        let Roster { duties, woken, ticked, .. } = &self.roster;
        let due = match woken {
            true => Time(0),
            false => duties.deadline()?.max(self.clock.to_wall(ticked.plus(DUTY_GAP_MS))),
        };
        Some(self.catching_up().map_or(due, |until| due.max(self.clock.to_wall(until))))
    }

    pub(super) fn hear_signing(
        &mut self,
        id: GossipId,
        from: PeerId,
        bytes: &[u8],
    ) -> Result<(), CoreError> {
        let (now, hash) = (self.clock.steady, Hasher::new("gossip").bytes(bytes).finish());
        match self.with_duties(|duties, host| duties.hear(host, bytes))? {
            Heard::Relay => {
                let relayed = &mut self.roster.relayed;
                relayed.retain(|_, then| now.since(*then) < RELAY_GAP_MS);
                let relay = relayed.len() < MAX_RELAYED && !relayed.contains_key(&hash);
                relayed.extend(relay.then_some((hash, now)));
                self.pass(id, relay);
            }
            Heard::Ignore => self.pass(id, false),
            Heard::Reject => self.reject(id, from, "a signing message is malformed or forged"),
        }
        Ok(())
    }
}
