//! All that a node decides, without I/O.
//!
//! A [`Core`] is told the time and what has happened, and queues [`Action`]s. It reaches its disk,
//! its vault and randomness only through what its host lends it, so a simulator can run exactly
//! the code that ships, from one seed.

mod agreement;
mod chain;
mod duty;
mod fetch;
mod fork;
mod intake;
mod io;
mod job;
mod lag;
mod origin;
mod parcel;
mod pool;
mod protocol;
mod safety;
mod sync;
mod token;

use std::collections::VecDeque;
use std::sync::Arc;

use electt_consensus::Replica;
use electt_crypto::Signer;
use electt_election::StoreError;
use electt_p2p::{PeerId, Topic, Verdict};
use electt_wire::{LogId, Time};
use rand_core::CryptoRng;

use self::chain::Chain;
pub(crate) use self::chain::prepare;
use self::duty::Roster;
use self::intake::Intake;
pub use self::io::{Action, Call, CoreError, GossipId, Health, Input, Reply};
use self::job::Finished;
pub use self::job::{Done, Job, Lane};
use self::lag::Lag;
pub use self::origin::Origin;
use self::pool::Pool;
use self::sync::Sync;
use self::token::Watch;
pub use crate::duties::Caller;
use crate::duties::DutyConfig;
use crate::host::{Disk, Secrets};
use crate::limits::WARNING_GAP_MS;

/// What a host lends to a core for the whole of its life.
pub struct Machine {
    pub disk: Box<dyn Disk + Send>,
    pub secrets: Box<dyn Secrets + Send>,
    pub rng: Box<dyn CryptoRng + Send>,
}

/// One node.
///
/// Pass it whatever has happened with [`handle`](Self::handle), then call
/// [`advance`](Self::advance), carry out the actions, and set a timer for the
/// [`deadline`](Self::deadline). After an error it must not be used again.
pub struct Core {
    log: LogId,
    machine: Machine,
    clock: Clock,
    key: Option<Arc<dyn Signer>>,
    chain: Chain,
    replica: Replica,
    pool: Pool,
    intake: Intake,
    sync: Sync,
    lag: Lag,
    roster: Roster,
    watch: Watch,
    health: Health,
    /// When rejected gossip may be warned of again.
    next_warning: Time,
    actions: VecDeque<Action>,
}

/// The core's own timers run on a steady time, so that setting the clock back does not freeze them.
#[derive(Clone, Copy)]
struct Clock {
    wall: Time,
    steady: Time,
}

impl Clock {
    fn set(&mut self, wall: Time) {
        *self = Self { wall, steady: self.steady.plus(wall.since(self.wall)) };
    }

    fn to_wall(self, steady: Time) -> Time {
        self.wall.plus(steady.since(self.steady))
    }
}

impl Core {
    /// Goes on from whatever the machine holds. One with no log yet is first given one, and a key.
    pub fn start(
        now: Time,
        mut machine: Machine,
        origin: &Origin,
        duties: &DutyConfig,
    ) -> Result<Self, CoreError> {
        let log = origin.settle(now, &mut machine)?;
        let view = machine.disk.view()?;
        fork::recall(&*view)?;
        let watch = Watch::new(duties);
        let mut core = Self {
            log,
            clock: Clock { wall: now, steady: now },
            key: None,
            chain: Chain::default(),
            replica: safety::restore(log, &mut machine)?,
            pool: Pool::restore(log, &*view)?,
            intake: Intake::default(),
            sync: Sync::default(),
            lag: Lag::new(now),
            roster: watch.idle_roster(&*machine.disk)?,
            watch,
            health: Health::default(),
            next_warning: now,
            actions: VecDeque::new(),
            machine,
        };
        core.load_duties()?;
        core.enter_height()?;
        Ok(core)
    }

    pub fn log(&self) -> LogId {
        self.log
    }

    /// Inputs that are handled before one [`advance`](Self::advance) share its jobs and disk writes.
    pub fn handle(&mut self, now: Time, input: Input) -> Result<(), CoreError> {
        self.clock.set(now);
        match input {
            Input::PeerUp(peer) => self.meet(peer),
            Input::PeerDown(peer) => self.part(peer),
            Input::Gossip { id, from, topic, bytes } => match topic {
                Topic::Agreement => self.hear_packet(id, from, &bytes)?,
                Topic::Messages => self.hear_parcel(id, from, &bytes)?,
                Topic::Signing => {
                    let heard = self.hear_signing(id, from, &bytes);
                    if self.outlive(heard)? {
                        self.pass(id, false);
                    }
                }
            },
            Input::Request { id, from, bytes } => self.answer(id, from, &bytes)?,
            Input::Response { id, result } => self.take_response(id, result)?,
            Input::Call(caller, call @ Call::Post(_)) => self.take_call(caller, call)?,
            Input::Call(caller, _) if self.health.token_missing => self.turn_away(caller),
            Input::Call(caller, call) => {
                self.watch.callers.insert(caller);
                let taken = self.take_call(caller, call);
                self.outlive(taken)?;
            }
            Input::Done(Done { finished, losses }) => match *finished {
                Finished::Validated(id, valid) => self.validated(id, valid)?,
                Finished::Executed(execution) => self.executed(execution)?,
                Finished::Checked(blocks, checked) => self.checked(blocks, checked)?,
                Finished::Swept(stale) => self.swept(stale)?,
                Finished::Served(peer, id, bytes) => self.served(peer, id, bytes),
                Finished::Examined(rival) => self.examined(rival)?,
                Finished::Duty(_) if losses != self.watch.losses => {}
                Finished::Duty(done) => {
                    let taken = self.with_duties(|duties, host| duties.done(host, done));
                    self.outlive(taken)?;
                }
            },
        }
        Ok(())
    }

    /// Does whatever the inputs and the time have made due.
    pub fn advance(&mut self, now: Time) -> Result<(), CoreError> {
        self.clock.set(now);
        self.advance_lag();
        self.advance_token()?;
        let advanced = self.advance_duties();
        self.outlive(advanced)?;
        self.advance_intake()?;
        self.advance_pool()?;
        self.execute_next()?;
        self.advance_agreement()?;
        // A lone neighbour has just decided its block.
        self.execute_next()?;
        self.advance_sync();
        Ok(())
    }

    pub fn poll_action(&mut self) -> Option<Action> {
        let action = self.actions.pop_front()?;
        if let Action::Reply(caller, _) = &action {
            self.watch.callers.remove(caller);
        }
        Some(action)
    }

    /// When to [`advance`](Self::advance) next, if no input comes first.
    pub fn deadline(&self) -> Time {
        let timers = [self.agreement_deadline(), self.pool_deadline(), self.duty_deadline()];
        timers
            .into_iter()
            .flatten()
            .chain(self.token_deadline())
            .fold(self.sync_deadline(), Time::min)
    }

    pub fn health(&self) -> Health {
        Health {
            key: self.key.as_ref().map(|key| key.public()),
            round: self.replica.round(),
            owned: self.pool.buffer.owned(),
            hearsay: self.pool.buffer.hearsay(),
            lag: self.claimed_lag(),
            catching_up: self.catching_up().is_some() || self.is_below_floor(),
            working_ms: self.chain.began.map_or(0, |began| self.clock.steady.since(began)),
            ..self.health
        }
    }

    fn compute(
        &mut self,
        lane: Lane,
        work: impl FnOnce() -> Result<Finished, StoreError> + Send + 'static,
    ) {
        self.actions.push_back(Action::Compute(Job::new(lane, self.watch.losses, work)));
    }

    /// Gossip that is not at fault goes further, or not.
    fn pass(&mut self, id: GossipId, relay: bool) {
        let verdict = if relay { Verdict::Accept } else { Verdict::Ignore };
        self.actions.push_back(Action::Judge(id, verdict));
    }

    fn reject(&mut self, id: GossipId, peer: PeerId, fault: impl std::fmt::Display) {
        // A banned peer can come back under a new key, so bans alone would not spare the disk.
        if self.clock.steady >= self.next_warning {
            self.next_warning = self.clock.steady.plus(WARNING_GAP_MS);
            tracing::warn!(%peer, "dropped a peer's gossip: {fault}");
        } else {
            tracing::debug!(%peer, "dropped a peer's gossip: {fault}");
        }
        self.health.bad_gossip += 1;
        self.actions.push_back(Action::Judge(id, Verdict::Reject));
    }
}
