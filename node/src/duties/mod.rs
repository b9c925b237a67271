//! What a node does because the log gives its key a role.
//!
//! Duties are level-triggered: each tick looks at the state and does what is still missing there.
//! Nothing depends on having seen a particular block, so a restart needs no recovery of its own.

mod attest;
mod cut;
mod floor;
mod inbox;
mod intake;
mod keys;
mod lookups;
mod notices;
mod outbox;
mod signon;
mod station;
mod tally;
mod turns;

use std::sync::Arc;

use electt_client::api::{ApiError, LookedUp, SignedOn, Submission};
use electt_client::lookup::LookupRequest;
use electt_client::signon::SignOnRequest;
use electt_client::staff::{DeskAnswer, DeskRequest, StaffAnswer, StaffRequest, TellerStatus};
use electt_crypto::{PublicKey, Seed, Signer, SigningKey};
use electt_election::state::{Entity, Status, Tip};
use electt_election::{State, StoreError};
use electt_signon::Jwks;
use electt_wire::body::{Receipt, Role};
use electt_wire::{EntityId, Fingerprint, Message, NeighbourVote, Time};
use rand_core::CryptoRng;

use self::attest::Attester;
pub(crate) use self::floor::raise_floor;
pub(crate) use self::keys::{share, share_name};
pub(crate) use self::lookups::spend_quotas;
use self::outbox::Outbox;
pub(crate) use self::signon::permit_sign_on;
use self::station::Station;
pub(crate) use self::station::take_out_of_service;
use self::tally::Tally;
use crate::host::{Disk, KEY_NAME, Secrets, StateView, View};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DutyConfig {
    /// A station instance adds a software teller, which takes votes from voters' own devices.
    pub online_voting: bool,
    /// A station sends a batch once it holds this many votes...
    pub batch_size: usize,
    /// ...or after a random time of between half of this and all of it, in milliseconds.
    pub batch_delay_ms: u64,
    /// How long the tally may stand still before this instance does another's part.
    pub step_in_ms: u64,
}

impl Default for DutyConfig {
    fn default() -> Self {
        Self { online_voting: true, batch_size: 512, batch_delay_ms: 20_000, step_in_ms: 5_000 }
    }
}

/// Names a caller who waits for an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Caller(pub u64);

/// What duties ask of the rest of the node.
pub enum Effect {
    /// Own this message. Duties ask again until it is on the log, so it may be refused or repeated.
    Post(Message),
    /// Publish this on the signing topic.
    Gossip(Vec<u8>),
    /// Run this off the event loop, and hand what it returns to [`Duties::done`].
    Compute(Job),
    Received(Caller, Result<Option<Receipt>, ApiError>),
    LookedUp(Caller, Result<LookedUp, ApiError>),
    SignedOn(Caller, Result<SignedOn, ApiError>),
    Obeyed(Caller, Result<StaffAnswer, ApiError>),
    /// The node's key is gone from the vault. Drop every copy of it.
    KeyErased,
}

/// Work that needs no more than it holds.
pub struct Job(Box<dyn FnOnce() -> Result<Done, StoreError> + Send>);

pub struct Done(Finished);

enum Finished {
    Screened(intake::Screened),
    Lodged(Caller, station::Lodged),
    Tallied(tally::Computed),
    LookedUp(Caller, Result<LookedUp, ApiError>),
    SignedOn(Caller, Result<SignedOn, ApiError>),
}

impl Job {
    fn new(work: impl FnOnce() -> Result<Finished, StoreError> + Send + 'static) -> Self {
        Self(Box::new(|| work().map(Done)))
    }

    pub fn run(self) -> Result<Done, StoreError> {
        (self.0)()
    }
}

/// What the node lends to its duties for one call. An `Err` from any call must stop the node.
pub struct Host<'a> {
    pub now: Time,
    pub peers: usize,
    pub disk: &'a mut dyn Disk,
    pub secrets: &'a mut dyn Secrets,
    pub rng: &'a mut dyn CryptoRng,
    pub effects: &'a mut Vec<Effect>,
}

impl Host<'_> {
    /// Whether what this node posts has any way to the log.
    fn is_linked(&self, seen: &Seen) -> bool {
        self.peers > 0 || seen.status.instances == [seen.id]
    }
}

/// The log as it stands, seen by this node's key.
struct Seen<'a> {
    view: &'a Arc<dyn View>,
    state: State<'a>,
    tip: Tip,
    status: Status,
    key: Arc<dyn Signer>,
    id: EntityId,
    entity: Entity,
}

impl Seen<'_> {
    fn is_election_instance(&self) -> bool {
        !self.entity.revoked && self.status.instances.contains(&self.id)
    }
}

/// How a message on the signing topic is to be treated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heard {
    Relay,
    Ignore,
    /// No honest peer would have sent or relayed it.
    Reject,
}

pub struct Duties {
    key: Option<Arc<dyn Signer>>,
    seal: Option<Fingerprint>,
    floor: u64,
    roles: Roles,
}

struct Roles {
    outbox: Outbox,
    station: Station,
    tally: Tally,
    attester: Attester,
    lookups_running: usize,
    /// At most one pair for each neighbour.
    evidence: Vec<[NeighbourVote; 2]>,
}

impl Duties {
    /// Reads the node's key, if it has one, and the votes that it has not yet got onto the log.
    pub fn new(
        config: &DutyConfig,
        disk: &dyn Disk,
        secrets: &dyn Secrets,
    ) -> Result<Self, StoreError> {
        let seed = crate::host::seed(secrets, KEY_NAME)?;
        let teller = seed.as_ref().map(|seed| seed.derive("software-teller", &[]));
        let signing = |seed: &Seed| SigningKey::from_seed(seed);
        let roles = Roles {
            outbox: Outbox::default(),
            station: Station::load(config, &*disk.view()?, teller.as_ref().map(signing))?,
            tally: Tally::new(config.step_in_ms),
            attester: Attester::default(),
            lookups_running: 0,
            evidence: Vec::new(),
        };
        let floor = floor::load(&*disk.view()?)?;
        Ok(Self { key: secrets.key()?, seal: keys::read_seal(secrets)?, floor, roles })
    }

    /// The node is known to have held this many blocks, whatever its store says.
    pub fn having_held(self, blocks: u64) -> Self {
        Self { floor: self.floor.max(blocks), ..self }
    }

    /// Whether a store with this many blocks shows less of the log than this node has acted on.
    pub fn is_below_floor(&self, blocks: u64) -> bool {
        blocks < self.floor
    }

    /// Runs `duty` if the log has reached the floor, knows this node's key, and is the election that
    /// the key belongs to.
    fn with<R>(
        &mut self,
        host: &mut Host,
        duty: impl FnOnce(&mut Roles, &mut Host, &Seen) -> Result<R, StoreError>,
    ) -> Result<Option<R>, StoreError> {
        let Some(key) = self.key.clone() else { return Ok(None) };
        let view = host.disk.view()?;
        let store = StateView(&*view);
        let state = State::new(&store);
        let status = state.status()?;
        keys::refuse_rival(self.seal, status.fingerprint())?;
        let (Some(tip), Some((id, entity))) = (state.tip()?, state.entity_of(key.public())?) else {
            return Ok(None);
        };
        if self.is_below_floor(tip.header.height + 1) {
            return Ok(None);
        }
        let seen = Seen { view: &view, status, state, tip, key, id, entity };
        if !keys::is_own_election(host, &mut self.seal, seen.status.fingerprint())? {
            return Ok(None);
        }
        duty(&mut self.roles, host, &seen).map(Some)
    }

    /// Call after each committed block unless the node is far behind, and at [`Self::deadline`].
    pub fn tick(&mut self, host: &mut Host) -> Result<(), StoreError> {
        let finished = self.with(host, |roles, host, seen| {
            let serves = matches!(seen.entity.role, Role::Instance | Role::Owner);
            let finished = serves && (seen.tip.header.last || seen.entity.revoked);
            if !finished && seen.entity.role == Role::Instance {
                roles.tick(host, seen)?;
            }
            Ok(finished)
        })?;
        if finished == Some(true) {
            self.retire(host)?;
        }
        Ok(())
    }

    /// The key is revoked, or the log has ended: nothing in the vault has any use left.
    fn retire(&mut self, host: &mut Host) -> Result<(), StoreError> {
        keys::erase_all(host)?;
        self.key = None;
        self.roles.station.retire(host);
        self.roles.attester = Attester::default();
        self.roles.tally = Tally::new(0);
        self.roles.outbox = Outbox::default();
        host.effects.push(Effect::KeyErased);
        Ok(())
    }

    /// Whether this node has seen its election sealed, even if its store no longer shows that.
    pub fn has_seen_seal(&self) -> bool {
        self.seal.is_some()
    }

    /// Whether this is a station that has kept up with its approved election, at least once.
    pub fn is_in_service(&self) -> bool {
        self.roles.station.is_in_service()
    }

    /// Call whenever the node runs. Returns whether the clock has jumped, and a tick is so due.
    pub fn read_clock(&mut self, now: Time) -> bool {
        self.roles.station.read_clock(now)
    }

    /// When [`Self::tick`] is next due, if no block comes first.
    pub fn deadline(&self) -> Option<Time> {
        let Roles { outbox, station, tally, attester, .. } = &self.roles;
        [outbox.deadline(), station.deadline(), tally.deadline(), attester.deadline()]
            .into_iter()
            .flatten()
            .min()
    }

    /// Answers each caller with one [`Effect::Received`], now or later.
    pub fn submit(
        &mut self,
        host: &mut Host,
        mut submissions: Vec<(Caller, Submission)>,
    ) -> Result<(), StoreError> {
        self.with(host, |roles, host, seen| {
            roles.station.submit(host, seen, std::mem::take(&mut submissions))
        })?;
        let refuse = |(caller, _): (Caller, Submission)| {
            Effect::Received(caller, Err(station::not_a_station()))
        };
        host.effects.extend(submissions.into_iter().map(refuse));
        Ok(())
    }

    fn at_station<T>(
        &mut self,
        host: &mut Host,
        duty: impl FnOnce(&mut Station, &mut Host, &Seen) -> Result<Result<T, ApiError>, StoreError>,
    ) -> Result<Result<T, ApiError>, StoreError> {
        let answer = self.with(host, |roles, host, seen| duty(&mut roles.station, host, seen))?;
        Ok(answer.unwrap_or_else(|| Err(station::not_a_station())))
    }

    /// Answers the caller with one [`Effect::Obeyed`], now or later.
    pub fn obey(
        &mut self,
        host: &mut Host,
        caller: Caller,
        request: StaffRequest,
    ) -> Result<(), StoreError> {
        let obey = |station: &mut Station, host: &mut Host, seen: &Seen| {
            station.obey(host, seen, caller, request).map(Ok)
        };
        if let Err(error) = self.at_station(host, obey)? {
            host.effects.push(Effect::Obeyed(caller, Err(error)));
        }
        Ok(())
    }

    pub fn answer(
        &mut self,
        host: &mut Host,
        request: &DeskRequest,
    ) -> Result<Result<DeskAnswer, ApiError>, StoreError> {
        self.at_station(host, |station, host, seen| station.answer(host, seen, request))
    }

    pub fn teller(
        &mut self,
        host: &mut Host,
        key: PublicKey,
    ) -> Result<Result<TellerStatus, ApiError>, StoreError> {
        self.at_station(host, |station, host, seen| station.teller(host, seen, key))
    }

    /// Answers the caller with one [`Effect::LookedUp`], now or later.
    pub fn look_up(
        &mut self,
        host: &mut Host,
        caller: Caller,
        request: LookupRequest,
    ) -> Result<(), StoreError> {
        let running = self.roles.lookups_running;
        let job = self.with(host, |roles, host, seen| {
            lookups::begin(host, seen, &roles.station, running, caller, request)
        })?;
        match job.unwrap_or_else(|| Err(lookups::no_share())) {
            Ok(job) => {
                self.roles.lookups_running += 1;
                host.effects.push(Effect::Compute(job));
            }
            Err(error) => host.effects.push(Effect::LookedUp(caller, Err(error))),
        }
        Ok(())
    }

    /// Answers the caller with one [`Effect::SignedOn`], now or later. `keys` are the provider's.
    pub fn sign_on(
        &mut self,
        host: &mut Host,
        caller: Caller,
        request: SignOnRequest,
        keys: Jwks,
    ) -> Result<(), StoreError> {
        let running = self.roles.lookups_running;
        let job = self.with(host, |_, host, seen| {
            signon::begin(host, seen, running, caller, request, keys)
        })?;
        match job.unwrap_or_else(|| Err(lookups::no_share())) {
            Ok(job) => {
                self.roles.lookups_running += 1;
                host.effects.push(Effect::Compute(job));
            }
            Err(error) => host.effects.push(Effect::SignedOn(caller, Err(error))),
        }
        Ok(())
    }

    pub fn done(&mut self, host: &mut Host, Done(finished): Done) -> Result<(), StoreError> {
        match finished {
            Finished::Screened(screened) => {
                self.with(host, |roles, host, seen| roles.station.screened(host, seen, screened))?;
            }
            Finished::Lodged(caller, sheets) => {
                let answer =
                    self.at_station(host, |station, host, seen| station.lodge(host, seen, sheets))?;
                host.effects.push(Effect::Obeyed(caller, answer));
            }
            Finished::Tallied(computed) => self.roles.tally.computed(computed),
            Finished::SignedOn(caller, reply) => {
                self.roles.lookups_running -= 1;
                host.effects.push(Effect::SignedOn(caller, reply));
                return Ok(());
            }
            Finished::LookedUp(caller, answer) => {
                self.roles.lookups_running -= 1;
                host.effects.push(Effect::LookedUp(caller, answer));
                return Ok(());
            }
        }
        self.tick(host)
    }

    /// A message from the signing topic. Nodes with no part in signing only judge it.
    pub fn hear(&mut self, host: &mut Host, bytes: &[u8]) -> Result<Heard, StoreError> {
        let view = host.disk.view()?;
        let envelope = match attest::open(&State::new(&StateView(&*view)), bytes)? {
            Ok(envelope) => envelope,
            Err(heard) => return Ok(heard),
        };
        self.with(host, |roles, host, seen| {
            roles.attester.hear(host, seen, &mut roles.outbox, envelope)
        })?;
        Ok(Heard::Relay)
    }

    /// Two conflicting signatures by one neighbour, to be put on the log at the next tick.
    pub fn witness(&mut self, votes: [NeighbourVote; 2]) {
        if !self.roles.evidence.iter().any(|known| known[0].signer == votes[0].signer) {
            self.roles.evidence.push(votes);
        }
    }

    /// Sheets, votes and revocations that have been received, and are not yet on the log.
    pub fn held(&self) -> usize {
        self.roles.station.held()
    }
}

impl Roles {
    fn tick(&mut self, host: &mut Host, seen: &Seen) -> Result<(), StoreError> {
        self.outbox.begin();
        keys::tick(host, seen, &mut self.outbox)?;
        self.station.tick(host, seen, &mut self.outbox)?;
        if seen.is_election_instance() {
            notices::tick(host, seen, &mut self.outbox)?;
            notices::accuse(host, seen, &mut self.outbox, &self.evidence)?;
            self.tally.tick(host, seen, &mut self.outbox)?;
            self.attester.tick(host, seen, &mut self.outbox)?;
        }
        self.outbox.end();
        Ok(())
    }
}
