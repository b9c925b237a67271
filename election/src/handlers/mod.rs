//! The handlers: one for each type of message.
//!
//! A handler makes all its checks before its first write, so an ignored message changes nothing
//! but the record of its sender's faults, and an ignored item nothing but that of a rejected paper.
//! The order of the checks decides the reason, which headers certify, so that order is part of the
//! protocol.

/// Ignores the message with this reason unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $reason:ident) => {
        if !$condition {
            return Err(electt_wire::Reason::$reason.into());
        }
    };
}

mod approval;
mod authority;
mod batch;
mod ceremony;
mod closing;
mod confirm;
mod constituency;
mod count;
mod countable;
mod custody;
mod decrypt;
mod dispatch;
mod disputes;
mod groups;
mod paper;
mod phase;
mod result;
mod roll;
mod seal;
mod setup;
mod shuffle;
mod trust;
mod verdict;
mod vote;

use electt_crypto::Hash;
use electt_wire::body::{Body, Deadlines};
use electt_wire::{
    Digest, EntityId, Fingerprint, Header, LogId, Message, MessageId, Neighbours, Outcome, Reason,
    hash_bytes, outcomes_root,
};

pub use self::constituency::check_rules;
use crate::state::tables::{ENTITIES, FAULTS, MESSAGES, NEIGHBOURS, STATUS, TIP};
use crate::state::{Entity, Fault, Phase, Placement, Status, Tip};
use crate::{State, StoreError, Writes};

/// Why a handler stopped. Only `Ignored` is the same on every node.
pub(crate) enum Stop {
    Ignored(Reason),
    Store(StoreError),
}

type Handled<T = ()> = Result<T, Stop>;

impl From<Reason> for Stop {
    fn from(reason: Reason) -> Self {
        Self::Ignored(reason)
    }
}

impl From<StoreError> for Stop {
    fn from(error: StoreError) -> Self {
        Self::Store(error)
    }
}

impl Stop {
    /// Separates this machine's failure from the rules' answer.
    pub(crate) fn split<T>(handled: Handled<T>) -> Result<Result<T, Reason>, StoreError> {
        match handled {
            Ok(value) => Ok(Ok(value)),
            Err(Self::Ignored(reason)) => Ok(Err(reason)),
            Err(Self::Store(error)) => Err(error),
        }
    }
}

/// A trusted signer.
struct Signer {
    id: EntityId,
    entity: Entity,
}

/// The execution of one block.
pub(crate) struct Run<'a> {
    state: State<'a>,
    log: LogId,
    header: Header,
    status: Status,
    /// The status as stored, so that it is written only when it changes.
    stored_status: Option<Status>,
    /// Those who will govern the next height.
    neighbours: Neighbours,
    /// Take the cryptography of voters, sheets and votes to be sound.
    presume: bool,
    /// How many of the block's messages are seals, whoever signed them.
    seals: usize,
    outcomes: Vec<Outcome>,
    /// The message being handled.
    id: MessageId,
    /// Its items so far: the hash of each one's bytes, and what became of it.
    items: Vec<(Hash, Option<Reason>)>,
}

impl<'a> Run<'a> {
    fn new(
        state: State<'a>,
        log: LogId,
        header: &Header,
        neighbours: Neighbours,
    ) -> Result<Self, StoreError> {
        let stored_status = state.get(STATUS, ())?;
        Ok(Self {
            state,
            log,
            header: header.clone(),
            status: stored_status.clone().unwrap_or_default(),
            stored_status,
            neighbours,
            presume: false,
            seals: 0,
            outcomes: Vec::new(),
            id: MessageId::default(),
            items: Vec::new(),
        })
    }

    /// Starts a block: time passes before any of its messages is handled.
    pub(crate) fn begin(
        state: State<'a>,
        log: LogId,
        header: &Header,
        neighbours: Neighbours,
        presume: bool,
        seals: usize,
    ) -> Result<Self, StoreError> {
        let mut run = Self { presume, seals, ..Self::new(state, log, header, neighbours)? };
        match run.state.tip()? {
            Some(parent) => run.postpone_for_outage(parent.header.time),
            None => run.state.put(NEIGHBOURS, 0, &run.neighbours),
        }
        run.advance()?;
        Ok(run)
    }

    /// A run at the tip whose writes are thrown away, to ask what the rules would say.
    pub(crate) fn trial(state: State<'a>, tip: &Tip) -> Result<Self, StoreError> {
        Self::new(state, tip.log, &tip.header, tip.neighbours.clone())
    }

    /// Handles one message, and returns the number of its items.
    pub(crate) fn message(
        &mut self,
        message: &Message,
        digest: Digest,
        body: Body,
    ) -> Result<usize, StoreError> {
        self.id = message.id(self.header.parent, digest);
        let ignored = Stop::split(self.dispatch(message.signer, body))?.err();
        if ignored.is_some()
            && let Some(signer) = self.state.entity_id(message.signer)?
        {
            self.state.update(ENTITIES, signer, |e| e.ignored = e.ignored.saturating_add(1))?;
        }
        self.advance()?;

        let (id, items) = (self.id, std::mem::take(&mut self.items));
        let (height, outcome, count) =
            (self.header.height, self.outcomes.len() as u32, items.len());
        let placement = Placement { height, outcome, items: count as u32, id, ignored };
        self.state.put(MESSAGES, digest, &placement);
        self.outcomes.push(Outcome { id, hash: hash_bytes(message), ignored });
        let item = |(position, (hash, ignored))| Outcome { id: id.item(position), hash, ignored };
        self.outcomes.extend(items.into_iter().enumerate().map(item));
        Ok(count)
    }

    pub(crate) fn finish(mut self) -> (Tip, Vec<Outcome>, Writes) {
        if self.stored_status.as_ref() != Some(&self.status) {
            self.state.put(STATUS, (), &self.status);
        }
        let tip = Tip {
            log: self.log,
            header: self.header,
            outcomes: outcomes_root(&self.outcomes),
            neighbours: self.neighbours,
            has_messages: !self.outcomes.is_empty(),
        };
        self.state.put(TIP, (), &tip);
        (tip, self.outcomes, self.state.into_writes())
    }

    /// Records what became of the next item of the message being handled.
    fn item(&mut self, item: &impl bincode::Encode, handled: Handled) -> Result<(), StoreError> {
        self.items.push((hash_bytes(item), Stop::split(handled)?.err()));
        Ok(())
    }

    fn set_neighbours(&mut self, neighbours: Neighbours) {
        self.state.put(NEIGHBOURS, self.header.height + 1, &neighbours);
        self.neighbours = neighbours;
    }

    fn blame(&mut self, entity: EntityId, fault: Fault) -> Result<(), StoreError> {
        if self.state.get(FAULTS, (entity, fault))?.is_none() {
            self.state.put(FAULTS, (entity, fault), &self.header.height);
        }
        Ok(())
    }

    /// Passes only in the phases from `first` to `last`.
    fn during(&self, first: Phase, last: Phase) -> Handled {
        ensure!(self.status.phase >= first, TooEarly);
        ensure!(self.status.phase <= last, TooLate);
        Ok(())
    }

    fn deadlines(&self) -> Handled<Deadlines> {
        Ok(self.status.deadlines.ok_or(Reason::NoElection)?)
    }

    fn fingerprint(&self) -> Handled<Fingerprint> {
        Ok(self.status.fingerprint().ok_or(Reason::TooEarly)?)
    }
}

fn all_distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> bool {
    let mut seen = std::collections::BTreeSet::new();
    items.into_iter().all(|item| seen.insert(item))
}
