//! The actors, their names and their secrets.

use std::collections::BTreeMap;
use std::sync::Arc;

use electt_crypto::{Hash, Hasher, PublicKey, Seed, SigningKey};
use electt_election::layout::Form;
use electt_election::state::{Phase, Status};
use electt_election::{MemoryStore, State, TooSoon, admit};
use electt_wire::body::{Body, Profile};
use electt_wire::{CertifiedBlock, EntityId, Fingerprint, LogId, Message, Outcome, Time};

use crate::Res;
use crate::commands::{Held, KeptSheet, Mixing};

/// The time of the first block. Scripts count minutes from it.
pub(crate) const EPOCH: Time = Time(1_800_000_000_000);
pub(crate) const MINUTE: u64 = 60_000;
pub(crate) const OWNER: &str = "owner";

/// One election. A clone goes on independently, so a test can try two futures.
#[derive(Clone)]
pub struct World {
    pub(crate) seed: u64,
    /// The form of a constituency's sheets, where a command does not settle it.
    pub(crate) form: Form,
    pub(crate) log: LogId,
    pub(crate) store: MemoryStore,
    pub(crate) blocks: Vec<CertifiedBlock>,
    /// Each block's.
    pub(crate) outcomes: Vec<Vec<Outcome>>,
    /// Counts the seeds and nonces handed out.
    pub(crate) draws: u64,
    pub(crate) ids: BTreeMap<String, Hash>,
    pub(crate) signers: BTreeMap<PublicKey, String>,
    /// What a voter shows to be looked up, where that is not the voter's name.
    pub(crate) references: BTreeMap<String, String>,
    pub(crate) sheets: BTreeMap<String, Arc<KeptSheet>>,
    /// By station instance: what it has taken and not yet sent.
    pub(crate) held: BTreeMap<String, Held>,
    pub(crate) receipts: BTreeMap<String, electt_wire::body::Receipt>,
    /// By mixer: the parts of its newest shuffle.
    pub(crate) mixing: BTreeMap<String, Mixing>,
    pub(crate) voice: Voice,
    pub(crate) audited: bool,
}

/// How the running command reports.
#[derive(Clone, Default)]
pub(crate) struct Voice {
    pub label: String,
    pub lines: Vec<String>,
    /// An honest step: it prints nothing, and fails if it is ignored.
    pub honest: bool,
    /// The message is shown to a buffer instead of being committed.
    pub offered: bool,
}

impl World {
    /// A log with only its first block.
    pub fn new(seed: u64, form: Form) -> Self {
        let mut world = Self {
            seed,
            form,
            log: LogId::default(),
            store: MemoryStore::default(),
            blocks: Vec::new(),
            outcomes: Vec::new(),
            draws: 0,
            ids: BTreeMap::new(),
            signers: BTreeMap::new(),
            references: BTreeMap::new(),
            sheets: BTreeMap::new(),
            held: BTreeMap::new(),
            receipts: BTreeMap::new(),
            mixing: BTreeMap::new(),
            voice: Voice::default(),
            audited: true,
        };
        let owner = world.key(OWNER);
        let first = CertifiedBlock::genesis(&owner, profile(OWNER), EPOCH).expect("a short name");
        world.log = LogId(first.block.header.id().0);
        world.signers.insert(owner.public(), OWNER.into());
        let id = world.append(first)[0].id;
        world.ids.insert(OWNER.into(), id.0);
        world
    }

    /// An audit reads the whole state at each block, which a large election cannot afford.
    pub fn stop_audits(&mut self) {
        self.audited = false;
    }

    pub fn start_audits(&mut self) {
        self.audited = true;
    }

    pub fn log(&self) -> LogId {
        self.log
    }

    pub fn blocks(&self) -> &[CertifiedBlock] {
        &self.blocks
    }

    /// The outcomes of each block.
    pub fn outcomes(&self) -> &[Vec<Outcome>] {
        &self.outcomes
    }

    pub fn store(&self) -> &MemoryStore {
        &self.store
    }

    pub fn state(&self) -> State<'_> {
        State::new(&self.store)
    }

    pub fn status(&self) -> Status {
        self.state().status().expect("a memory store does not fail")
    }

    /// All zeros before the seal.
    pub fn fingerprint(&self) -> Fingerprint {
        self.status().fingerprint().unwrap_or_default()
    }

    pub fn phase(&self) -> Phase {
        self.status().phase
    }

    pub(crate) fn secret(&self, name: &str) -> Seed {
        let bytes = Hasher::new("test-secret").u64(self.seed).bytes(name.as_bytes()).finish();
        Seed::from_bytes(&bytes.0).expect("32 bytes")
    }

    pub(crate) fn fresh_seed(&mut self) -> Seed {
        self.draws += 1;
        self.secret("fresh").derive("draw", &self.draws.to_le_bytes())
    }

    /// Any name has a key, announced or not. A member's is the one that the client derives.
    pub fn key(&self, name: &str) -> SigningKey {
        let log = if name == OWNER { LogId::default() } else { self.log };
        SigningKey::from_seed(&self.secret(name).derive("member-key", &log.0.0))
    }

    /// The name behind an announced key.
    pub fn signer(&self, key: &PublicKey) -> Option<&str> {
        self.signers.get(key).map(String::as_str)
    }

    /// The ID of what has this name. A name that is not on the log has an ID that is not either.
    pub fn id(&self, name: &str) -> Hash {
        let unknown = || Hasher::new("test-unknown").bytes(name.as_bytes()).finish();
        self.ids.get(name).copied().unwrap_or_else(unknown)
    }

    pub fn ids(&self) -> impl Iterator<Item = Hash> {
        self.ids.values().copied()
    }

    pub(crate) fn entity(&self, name: &str) -> EntityId {
        EntityId(self.id(name))
    }

    /// A voter's name is kept after its constituency's and a slash, and is given without them.
    pub(crate) fn name(&self, id: Hash) -> String {
        let name = self.ids.iter().find(|(_, known)| **known == id).map(|(name, _)| name.as_str());
        name.and_then(|name| name.rsplit('/').next()).unwrap_or("?").to_owned()
    }

    pub(crate) fn names(&self, entities: &[EntityId]) -> Vec<String> {
        entities.iter().map(|entity| self.name(entity.0)).collect()
    }

    /// Signs under a fresh nonce.
    pub fn sign(&mut self, key: &SigningKey, body: &Body) -> Res<Message> {
        self.draws += 1;
        Ok(Message::sign(self.log, key, self.draws, body)?)
    }

    pub(crate) fn say(&mut self, line: impl Into<String>) {
        self.voice.lines.push(line.into());
    }

    /// Prints the running command with what came of it.
    pub(crate) fn answer(&mut self, what: impl std::fmt::Display) {
        if !self.voice.honest {
            self.say(format!("{}: {what}", self.voice.label));
        }
    }

    /// Commits one message in a block of its own, and returns its ID if it was applied.
    pub(crate) fn post(&mut self, by: &str, body: Body) -> Res<Option<Hash>> {
        Ok(self.post_items(&self.key(by), body, &[])?.into_iter().next().flatten())
    }

    /// Like [`Self::post`], and gives `name` to what the message announces.
    pub(crate) fn announce(&mut self, by: &str, name: &str, body: Body) -> Res {
        let id = self.post(by, body)?;
        self.ids.extend(id.map(|id| (name.to_owned(), id)));
        Ok(())
    }

    /// Commits a message whose items have these names. Returns the IDs of the message and its items,
    /// where they were applied.
    pub(crate) fn post_items(
        &mut self,
        key: &SigningKey,
        body: Body,
        items: &[String],
    ) -> Res<Vec<Option<Hash>>> {
        let message = self.sign(key, &body)?;
        if self.voice.offered {
            match admit(&self.store, &message, message.digest(self.log), &body)? {
                Ok(()) => self.answer("a buffer takes it"),
                Err(refusal) => self.answer(format!("a buffer refuses it: {refusal}")),
            }
            return Ok(Vec::new());
        }
        let outcomes = match self.commit(vec![message], self.now().plus(1)) {
            Err(why) if why.is::<TooSoon>() && !self.voice.honest => {
                self.answer(format!("no block may hold it: {why}"));
                return Ok(Vec::new());
            }
            outcomes => outcomes?,
        };
        let names = std::iter::once(String::new()).chain(items.iter().map(|i| format!("{i} ")));
        let ignored = names.zip(&outcomes).filter_map(|(name, outcome)| {
            Some(format!("{name}ignored ({})", outcome.ignored?.name()))
        });
        let ignored = ignored.collect::<Vec<String>>().join(", ");
        if self.voice.honest && !ignored.is_empty() {
            return Err(format!("an honest {} failed: {ignored}", body.name()).into());
        }
        self.answer(if ignored.is_empty() { "applied" } else { &ignored });
        Ok(outcomes.iter().map(|o| o.ignored.is_none().then_some(o.id.0)).collect())
    }
}

pub(crate) fn profile(name: &str) -> Profile {
    Profile::named(name).expect("a short name")
}
