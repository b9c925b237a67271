//! The messages that duties want on the log.
//!
//! A duty names its task at every tick for as long as the state shows it undone. The outbox makes
//! the message once, and posts it until it is in a block.

use std::collections::BTreeMap;

use electt_client::ClientError;
use electt_crypto::Hash;
use electt_election::StoreError;
use electt_wire::body::{Attempt, Body, Subject, Work};
use electt_wire::{Digest, EntityId, Message, StationId, Time};

use super::{Effect, Host, Seen};

/// A message is posted again this often, in case a full buffer refused it, in milliseconds.
const REPOST_MS: u64 = 5_000;
/// The longest wait before saying again what the log ignored, in milliseconds.
const MAX_BACKOFF_MS: u64 = 10 * 60_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Task {
    Transport(Attempt),
    Deal(Attempt),
    Announce(Attempt),
    SoftwareTeller,
    Opening,
    Batch(u32),
    Dismiss(EntityId),
    Account,
    VotingFinished(Option<StationId>),
    Verdict,
    /// By the hash of its start, and the part; no part is the start itself.
    Shuffle(Hash, Option<u32>),
    Shares(Work),
    Result,
    Erasure,
    Attestation(Subject),
    Evidence(EntityId),
}

struct Entry {
    /// `None` while backing off.
    message: Option<(Digest, Message)>,
    due: Time,
    times_ignored: u32,
    wanted: bool,
}

#[derive(Default)]
pub(super) struct Outbox(BTreeMap<Task, Entry>);

impl Outbox {
    pub fn begin(&mut self) {
        self.0.values_mut().for_each(|entry| entry.wanted = false);
    }

    /// Forgets the tasks that no duty has named since [`Self::begin`].
    pub fn end(&mut self) {
        self.0.retain(|_, entry| entry.wanted);
    }

    pub fn deadline(&self) -> Option<Time> {
        self.0.values().map(|entry| entry.due).min()
    }

    /// `make` runs only when a new message is needed. It may give none, and is then asked later.
    pub fn want(
        &mut self,
        host: &mut Host,
        seen: &Seen,
        task: Task,
        make: impl FnOnce(&mut Host) -> Result<Option<Body>, StoreError>,
    ) -> Result<(), StoreError> {
        self.want_signed(host, seen, task, |host| {
            make(host)?.map(|body| sign(seen, &body)).transpose()
        })
    }

    pub fn want_signed(
        &mut self,
        host: &mut Host,
        seen: &Seen,
        task: Task,
        make: impl FnOnce(&mut Host) -> Result<Option<Message>, StoreError>,
    ) -> Result<(), StoreError> {
        let fresh = Entry { message: None, due: host.now, times_ignored: 0, wanted: true };
        let entry = self.0.entry(task).or_insert(fresh);
        entry.wanted = true;
        if let Some((digest, _)) = &entry.message
            && let Some(placement) = seen.state.placement(*digest)?
        {
            tracing::warn!(?task, reason = ?placement.ignored, "the log ignored this node's message");
            entry.times_ignored += 1;
            entry.message = None;
            entry.due = host.now.plus((250u64 << entry.times_ignored.min(16)).min(MAX_BACKOFF_MS));
        }
        if host.now < entry.due {
            return Ok(());
        }
        entry.due = host.now.plus(REPOST_MS);
        if entry.message.is_none() {
            entry.message = make(host)?.map(|message| (message.digest(seen.tip.log), message));
        }
        if let Some((_, message)) = &entry.message {
            host.effects.push(Effect::Post(message.clone()));
        }
        Ok(())
    }
}

/// Signs with the lowest nonce that is not on the log. After a restart that gives the very message
/// that may still be in the buffer, and so no duplicate.
pub(super) fn sign(seen: &Seen, body: &Body) -> Result<Message, StoreError> {
    let mut nonce: u64 = 0;
    loop {
        let message = Message::sign_by(seen.tip.log, &*seen.key, nonce, body);
        let message = message.map_err(|error: ClientError| {
            StoreError(format!("cannot sign this node's {}: {error}", body.name()))
        })?;
        if seen.state.placement(message.digest(seen.tip.log))?.is_none() {
            return Ok(message);
        }
        nonce += 1;
    }
}
