//! The messages that wait for a block, and the node's promise to those that it owns.
//!
//! An owned message leaves the disk with the block that holds it, or when the rules that admitted
//! it no longer would. Until then the buffer offers it to peers again and again.

use std::collections::{BTreeMap, BTreeSet};

use electt_consensus::{Buffer, BufferError, Origin};
use electt_crypto::PublicKey;
use electt_election::{StoreError, admit};
use electt_p2p::Topic;
use electt_storage::Change;
use electt_wire::body::Body;
use electt_wire::{Block, Digest, LogId, Message, Time};

use super::job::Finished;
use super::parcel::Packer;
use super::{Action, Core, CoreError, Lane};
use crate::archive;
use crate::host::{StateView, View};
use crate::limits::{CHECKED_AT_ONCE, HEARSAY_MS, RELAY_GAP_MS, SWEEP_MS};

#[derive(Default)]
pub(super) struct Pool {
    pub buffer: Buffer,
    /// One for each message in the buffer.
    notes: BTreeMap<Digest, Note>,
    /// Sheet keys with a message in the buffer. They have no quota on the log, so each gets one.
    sheet_keys: BTreeSet<PublicKey>,
    /// The number of the newest owned message.
    number: u64,
    sweep_at: Option<Time>,
    sweeping: bool,
}

/// Times are steady ones.
struct Note {
    owned: bool,
    /// Its signature was checked in this run, and not merely read back from the disk.
    verified: bool,
    sheet_key: Option<PublicKey>,
    /// The length of the log that last admitted it.
    admitted: u64,
    heard: Time,
    relayed: Option<Time>,
}

/// A message that the rules admit.
pub(super) struct Admitted {
    pub digest: Digest,
    pub message: Message,
    pub by_sheet_key: bool,
    /// The length of the log that admitted it.
    pub blocks: u64,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum NoRoom {
    #[error(transparent)]
    Buffer(#[from] BufferError),
    #[error("another message by this sheet key waits for a block; only the first will count")]
    SheetKey,
}

pub(super) fn is_by_sheet_key(body: &Body) -> bool {
    matches!(body, Body::Confirm { .. })
}

impl Pool {
    pub fn restore(log: LogId, view: &dyn View) -> Result<Self, StoreError> {
        let mut pool = Self::default();
        for (number, message) in archive::owned(view)? {
            let by_sheet_key = message.decode_body().is_ok_and(|body| is_by_sheet_key(&body));
            let admitted =
                Admitted { digest: message.digest(log), message, by_sheet_key, blocks: 0 };
            pool.insert(Time(0), admitted, Origin::Restored)
                .map_err(|error| StoreError(format!("the stored messages are damaged: {error}")))?;
            pool.number = number;
        }
        Ok(pool)
    }

    /// Returns whether anything changed.
    fn insert(&mut self, now: Time, new: Admitted, origin: Origin) -> Result<bool, NoRoom> {
        let Admitted { digest, message, by_sheet_key, blocks } = new;
        let sheet_key = by_sheet_key.then_some(message.signer);
        let known = self.notes.contains_key(&digest);
        if !known && sheet_key.is_some_and(|key| self.sheet_keys.contains(&key)) {
            return Err(NoRoom::SheetKey);
        }
        let changed = self.buffer.insert(digest, message, origin)?;
        if changed {
            let (owned, verified) = (origin != Origin::Hearsay, origin != Origin::Restored);
            let (admitted, relayed) = (blocks, owned.then_some(now));
            let note = Note { owned, verified, sheet_key, admitted, heard: now, relayed };
            self.notes.insert(digest, note);
            self.sheet_keys.extend(sheet_key);
        }
        Ok(changed)
    }

    /// Takes a message from gossip, and returns whether it is news.
    pub fn hear(&mut self, now: Time, new: Admitted) -> bool {
        self.insert(now, new, Origin::Hearsay).unwrap_or(false)
    }

    /// Takes on a message. The change, if there is one, must be on disk before anyone is told.
    pub fn own(&mut self, now: Time, new: Admitted) -> Result<Option<Change>, NoRoom> {
        self.number += 1;
        let change = archive::put_owned(new.digest, self.number, &new.message);
        Ok(self.insert(now, new, Origin::Owned)?.then_some(change))
    }

    pub fn owns(&self, digest: &Digest) -> bool {
        self.notes.get(digest).is_some_and(|note| note.owned)
    }

    /// If this very message is here already, whether to pass on its owner's new offer.
    pub fn hear_again(&mut self, now: Time, digest: &Digest, message: &Message) -> Option<bool> {
        self.buffer.get(digest).filter(|held| *held == message)?;
        let note = self.notes.get_mut(digest)?;
        note.heard = now;
        Some(note.relayed.is_none_or(|relayed| now.since(relayed) >= RELAY_GAP_MS))
    }

    /// Only what was really passed on counts, or a parcel that is not could use up a message's turn.
    pub fn note_relayed(&mut self, now: Time, digest: &Digest) {
        if let Some(note) = self.notes.get_mut(digest) {
            note.relayed = Some(now);
        }
    }

    /// For each of a block's messages, whether this very one is here with its signature checked.
    pub fn verified(&self, log: LogId, block: &Block) -> Vec<bool> {
        let is_verified = |message: &Message| {
            let digest = message.digest(log);
            self.notes.get(&digest).is_some_and(|note| note.verified)
                && self.buffer.get(&digest) == Some(message)
        };
        block.messages.iter().map(is_verified).collect()
    }

    pub fn digests(&self) -> Vec<Digest> {
        self.notes.keys().copied().collect()
    }

    /// Returns the changes that take the owned ones off the disk.
    pub fn remove(&mut self, digests: Vec<Digest>) -> Vec<Change> {
        for digest in &digests {
            if let Some(key) = self.notes.remove(digest).and_then(|note| note.sheet_key) {
                self.sheet_keys.remove(&key);
            }
        }
        self.buffer.remove(digests).into_iter().map(archive::remove_owned).collect()
    }

    /// Most messages are in a block before the sweep comes, and so are never judged again.
    pub fn sweep_soon(&mut self, now: Time) {
        if !self.notes.is_empty() {
            self.sweep_at.get_or_insert(now.plus(SWEEP_MS));
        }
    }

    /// Forgets abandoned hearsay, and picks the messages that were admitted longest ago.
    fn begin_sweep(&mut self, now: Time, blocks: u64) -> Vec<(Digest, Message)> {
        let abandoned = |note: &Note| !note.owned && now.since(note.heard) > HEARSAY_MS;
        let gone = self.notes.iter().filter(|(_, note)| abandoned(note));
        self.remove(gone.map(|(digest, _)| *digest).collect());

        let mut old: Vec<_> = self.notes.iter_mut().filter(|(_, n)| n.admitted < blocks).collect();
        old.sort_by_key(|(_, note)| note.admitted);
        let (mut picked, mut bytes) = (Vec::new(), 0);
        for (digest, note) in old {
            if picked.len() >= CHECKED_AT_ONCE.messages || bytes >= CHECKED_AT_ONCE.bytes {
                self.sweep_at = Some(now.plus(SWEEP_MS));
                break;
            }
            let Some(message) = self.buffer.get(digest) else { continue };
            note.admitted = blocks;
            bytes += message.encoded_len();
            picked.push((*digest, message.clone()));
        }
        picked
    }
}

impl Core {
    pub(super) fn advance_pool(&mut self) -> Result<(), CoreError> {
        let mut packer = Packer::default();
        while let Some(offer) = self.pool.buffer.poll_offer(self.clock.wall) {
            packer.add(offer);
        }
        let publish = |parcel: Vec<u8>| Action::Publish(Topic::Messages, parcel);
        self.actions.extend(packer.parcels.into_iter().map(publish));
        let now = self.clock.steady;
        if self.pool.sweeping || self.pool.sweep_at.take_if(|due| *due <= now).is_none() {
            return Ok(());
        }
        let picked = self.pool.begin_sweep(now, self.chain.blocks());
        if picked.is_empty() {
            return Ok(());
        }
        self.pool.sweeping = true;
        let view = self.machine.disk.view()?;
        self.compute(Lane::Check, move || {
            let mut stale = Vec::new();
            for (digest, message) in picked {
                let Ok(body) = message.decode_body() else { continue };
                if admit(&StateView(&*view), &message, digest, &body)?.is_err() {
                    stale.push(digest);
                }
            }
            Ok(Finished::Swept(stale))
        });
        Ok(())
    }

    pub(super) fn swept(&mut self, stale: Vec<Digest>) -> Result<(), CoreError> {
        self.pool.sweeping = false;
        let changes = self.pool.remove(stale);
        if !changes.is_empty() {
            self.machine.disk.commit(&changes)?;
            tracing::info!(count = changes.len(), "dropped messages that the log no longer takes");
            self.actions.push_back(Action::Dropped);
        }
        Ok(())
    }

    pub(super) fn pool_deadline(&self) -> Option<Time> {
        let sweep = self.pool.sweep_at.filter(|_| !self.pool.sweeping);
        let sweep = sweep.map(|due| self.clock.to_wall(due));
        sweep.into_iter().chain(self.pool.buffer.poll_deadline()).min()
    }
}

#[cfg(test)]
mod tests {
    use electt_crypto::{Hash, List, Seed, Signature, SigningKey, system_rng};
    use electt_wire::body::Profile;
    use electt_wire::{BlockError, CertifiedBlock, MessageError};

    use super::*;

    #[test]
    fn only_the_very_message_that_was_checked_counts_as_verified() {
        let (key, log) =
            (SigningKey::from_seed(&Seed::random(&mut system_rng())), LogId::default());
        let sign = |nonce| Message::sign(log, &key, nonce, &Body::Profile(Profile::default()));
        let [heard, restored, twin, unseen] = [1, 2, 3, 4].map(|nonce| sign(nonce).unwrap());
        let mut pool = Pool::default();
        let origins = [Origin::Hearsay, Origin::Restored, Origin::Owned];
        for (message, origin) in [&heard, &restored, &twin].into_iter().zip(origins) {
            let (digest, message) = (message.digest(log), message.clone());
            let admitted = Admitted { digest, message, by_sheet_key: false, blocks: 0 };
            pool.insert(Time(0), admitted, origin).unwrap();
        }
        let forged = Message { signature: Signature([7; 64]), ..twin };
        let first = CertifiedBlock::genesis(&key, Profile::default(), Time(0)).unwrap().block;
        let messages = List::from([heard, restored, forged, unseen]);
        let block = Block::new(log, &first.header, Hash::default(), Time(1), false, messages);

        let verified = pool.verified(log, &block);
        assert_eq!(verified, [true, false, false, false]);
        let refused = BlockError::Message { position: 2, error: MessageError::BadSignature };
        assert_eq!(block.check_given(log, &verified), Err(refused));
    }
}
