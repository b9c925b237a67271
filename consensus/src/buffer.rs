//! Messages that wait for a block.
//!
//! A message leaves only when the host says that it is in the log, so a round that fails loses
//! nothing, and a full buffer refuses the newcomer. Signatures, the state and the disk are the
//! host's business. Every operation costs at most a logarithm of the buffer's size per message.

mod offers;
mod quota;

use std::collections::BTreeMap;

use electt_crypto::{List, PublicKey};
use electt_wire::limits::{MAX_BLOCK_BYTES, MAX_BLOCK_MESSAGES};
use electt_wire::{Digest, Message, Time};

use self::offers::{Offers, Slot};
pub use self::quota::{Amount, BufferConfig, BufferError, Quota};

/// How a message came to this node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// From gossip. If it is refused, its owner will offer it again.
    Hearsay,
    /// This node accepts it, and answers for it until it is in the log.
    Owned,
    /// Owned before a restart, and so never refused, even if the limits have been lowered.
    Restored,
}

/// The messages for one block, and their digests in the same order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Selection {
    pub digests: Vec<Digest>,
    pub messages: List<Message, MAX_BLOCK_MESSAGES>,
}

/// An owned message that is due to be published.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Offer<'a> {
    pub message: &'a Message,
    /// It has not been offered before.
    pub first: bool,
}

#[derive(Clone, Debug)]
struct Entry {
    message: Message,
    arrival: u64,
    /// Present if the message is owned.
    offer: Option<Slot>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Usage {
    owned: Amount,
    hearsay: Amount,
}

impl Usage {
    fn of(&mut self, owned: bool) -> &mut Amount {
        if owned { &mut self.owned } else { &mut self.hearsay }
    }
}

#[derive(Clone, Debug, Default)]
struct Signer {
    /// By arrival.
    queue: BTreeMap<u64, Digest>,
    usage: Usage,
    turn: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Buffer {
    config: BufferConfig,
    entries: BTreeMap<Digest, Entry>,
    signers: BTreeMap<PublicKey, Signer>,
    /// The line of signers. One goes to the back when its oldest message is committed, so a message
    /// that is too large for the rest of a block reaches the front, where any message fits.
    turns: BTreeMap<u64, PublicKey>,
    usage: Usage,
    offers: Offers,
    /// Numbers arrivals and turns.
    counter: u64,
}

impl Buffer {
    pub fn new(config: BufferConfig) -> Self {
        Self { config, ..Self::default() }
    }

    /// Takes a message that the host has admitted. Returns false if nothing changed because it was
    /// here already. Hearsay that this node then accepts becomes owned, and keeps its place.
    pub fn insert(
        &mut self,
        digest: Digest,
        message: Message,
        origin: Origin,
    ) -> Result<bool, BufferError> {
        let (key, bytes, owned) =
            (message.signer, message.encoded_len(), origin != Origin::Hearsay);
        if self.entries.get(&digest).is_some_and(|entry| entry.offer.is_some() || !owned) {
            return Ok(false);
        }
        if origin != Origin::Restored {
            let quota = if owned { &self.config.owned } else { &self.config.hearsay };
            let mut by_signer =
                self.signers.get(&key).map(|signer| signer.usage).unwrap_or_default();
            quota.check(*self.usage.of(owned), (key, *by_signer.of(owned)), bytes)?;
            if !owned {
                quota.check_share(self.usage.hearsay, by_signer.hearsay)?;
            }
        }
        self.counter += 1;
        let arrival = self.counter;
        let signer = self.signers.entry(key).or_insert_with(|| {
            self.turns.insert(arrival, key);
            Signer { turn: arrival, ..Signer::default() }
        });
        let entry = self.entries.entry(digest).or_insert(Entry { message, arrival, offer: None });
        let promoted = signer.queue.insert(entry.arrival, digest).is_some();
        for usage in [&mut self.usage, &mut signer.usage] {
            if promoted {
                usage.hearsay.subtract(bytes);
            }
            usage.of(owned).add(bytes);
        }
        entry.offer = owned.then(|| self.offers.add(digest, entry.arrival));
        Ok(true)
    }

    /// Forgets messages that are in the log, or never can be. Returns those that were owned, for
    /// the host to delete from its disk.
    pub fn remove(&mut self, digests: impl IntoIterator<Item = Digest>) -> Vec<Digest> {
        digests.into_iter().filter(|digest| self.remove_one(digest) == Some(true)).collect()
    }

    /// Returns whether the message was owned, if it was here.
    fn remove_one(&mut self, digest: &Digest) -> Option<bool> {
        let Entry { message, arrival, offer } = self.entries.remove(digest)?;
        let signer = self.signers.get_mut(&message.signer)?;
        for usage in [&mut self.usage, &mut signer.usage] {
            usage.of(offer.is_some()).subtract(message.encoded_len());
        }
        if let Some(slot) = offer {
            self.offers.remove(slot);
        }
        signer.queue.remove(&arrival);
        match signer.queue.first_key_value() {
            Some((&oldest, _)) if oldest < arrival => {}
            Some(_) => {
                self.counter += 1;
                self.turns.remove(&std::mem::replace(&mut signer.turn, self.counter));
                self.turns.insert(self.counter, message.signer);
            }
            None => {
                self.turns.remove(&signer.turn);
                self.signers.remove(&message.signer);
            }
        }
        Some(offer.is_some())
    }

    /// Fills a block, and removes nothing. The next message always comes from the signer with the
    /// fewest bytes in the block, and each signer's messages keep their order of arrival.
    pub fn select(&self) -> Selection {
        let line = self.turns.iter().take(MAX_BLOCK_MESSAGES);
        let mut queues: BTreeMap<(usize, u64), _> = line
            .filter_map(|(&turn, key)| Some(((0, turn), self.signers.get(key)?.queue.values())))
            .collect();
        let (mut selection, mut room) = (Selection::default(), MAX_BLOCK_BYTES);
        while let Some(((taken, turn), mut queue)) = queues.pop_first() {
            let Some((digest, entry)) = queue.next().and_then(|d| self.entries.get_key_value(d))
            else {
                continue;
            };
            let bytes = entry.message.encoded_len();
            if bytes > room {
                continue;
            }
            if selection.messages.push(entry.message.clone()).is_err() {
                break;
            }
            selection.digests.push(*digest);
            room -= bytes;
            queues.insert((taken + bytes, turn), queue);
        }
        selection
    }

    /// The next owned message to publish, if one is due and the byte budget allows. A new message
    /// is due at once, so the host need not publish it any other way.
    pub fn poll_offer(&mut self, now: Time) -> Option<Offer<'_>> {
        self.offers.clock.set(now);
        let (due, digest) = self.offers.next(&self.config)?;
        let entry = self.entries.get_mut(&digest).filter(|_| due <= self.offers.clock.steady())?;
        let slot = entry.offer.as_mut()?;
        let first = slot.is_first();
        self.offers.offered(&self.config, digest, slot, entry.message.encoded_len());
        Some(Offer { message: &entry.message, first })
    }

    /// When [`poll_offer`](Self::poll_offer) next has a message. This may be in the past.
    pub fn poll_deadline(&self) -> Option<Time> {
        self.offers.next(&self.config).map(|(due, _)| self.offers.clock.to_wall(due))
    }

    pub fn get(&self, digest: &Digest) -> Option<&Message> {
        self.entries.get(digest).map(|entry| &entry.message)
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn owned(&self) -> Amount {
        self.usage.owned
    }

    pub fn hearsay(&self) -> Amount {
        self.usage.hearsay
    }
}
