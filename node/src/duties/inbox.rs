//! What a station instance has received, and not yet seen on the log.
//!
//! Entries are stored by their hash and carry no time, so neither the store nor a batch shows the
//! order in which voters came. An entry stays until its batch is in a committed block.

use std::collections::{BTreeMap, BTreeSet};

use bincode::{Decode, Encode};
use electt_client::api::Submission;
use electt_crypto::{Hash, PublicKey, Signature};
use electt_election::StoreError;
use electt_storage::{Change, Table};
use electt_wire::body::{Sheet, Vote};
use electt_wire::{EntityId, Message, SheetId, VoterId, decode, encode, hash_bytes};

use crate::host::View;

/// Entries held at once. More are refused, with a hint to try again.
pub(super) const MAX_HELD: usize = 200_000;
/// Records read at a time on starting. A batch may be half a megabyte.
const PAGE: usize = 32;

// The first byte of each key in the table.
const ENTRY: u8 = b'e';
const BATCH: u8 = b'b';
const NEXT_BATCH: u8 = b'n';
pub(super) const ISSUE: u8 = b'i';
pub(super) const TOKEN: u8 = b't';
pub(super) const NOTES: u8 = b'd';
pub(super) const LOOKUP: u8 = b'r';
pub(super) const QUOTA: u8 = b'q';
pub(super) const QUOTAS_LOST: u8 = b'l';
pub(super) const FLOOR: u8 = b'f';

/// One item of a batch to come.
#[derive(Encode, Decode)]
pub(super) enum Entry {
    Sheet(Box<Sheet>),
    Vote {
        sheet: Option<Box<Sheet>>,
        vote: Box<Vote>,
        teller: Option<(EntityId, Signature)>,
        /// The log will ignore it for its marks.
        rejected: bool,
    },
    Revocation {
        sheet: SheetId,
        teller: EntityId,
        signature: Signature,
    },
}

impl Entry {
    /// An issued token is none: it reaches the log only in its vote.
    pub fn of(submission: &Submission) -> Option<Self> {
        Some(match submission.clone() {
            Submission::Vote { sheet, vote, teller } => {
                Self::Vote { sheet, vote, teller, rejected: false }
            }
            Submission::Rejected { vote, teller, signature } => {
                Self::Vote { sheet: None, vote, teller: Some((teller, signature)), rejected: true }
            }
            Submission::Revocation { sheet, teller, signature } => {
                Self::Revocation { sheet, teller, signature }
            }
            Submission::Issued { .. } => return None,
        })
    }
}

/// In the order in which the log must get those that concern one sheet or one voter.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    /// With its casting key.
    Sheet(PublicKey),
    Rejected,
    /// With its voter and its sequence number.
    Vote(VoterId, u32),
    Revocation,
}

/// What is kept in memory about an entry.
#[derive(Clone, Copy)]
pub(super) struct Held {
    pub sheet: SheetId,
    pub kind: Kind,
    pub bytes: usize,
}

#[derive(Encode, Decode)]
pub(super) struct StoredBatch {
    pub number: u32,
    pub message: Message,
    pub entries: Vec<Hash>,
}

/// What is kept in memory about a batch.
pub(super) struct HeldBatch {
    /// The length and the hash of its message.
    pub listing: (u32, Hash),
    pub only_sheets: bool,
    entries: Vec<Hash>,
}

#[derive(Default)]
pub(super) struct Inbox {
    entries: BTreeMap<Hash, Held>,
    voters: BTreeSet<(VoterId, u32)>,
    /// The vote on each sheet, rejected or not.
    votes: BTreeMap<SheetId, Hash>,
    printed: BTreeSet<(PublicKey, SheetId)>,
    /// Entries that are in no batch yet.
    pub loose: BTreeSet<Hash>,
    pub batches: BTreeMap<u32, HeldBatch>,
    pub next_batch: u32,
}

pub(super) fn parse<T: Encode + Decode<()>>(bytes: &[u8]) -> Result<T, StoreError> {
    decode(bytes)
        .map_err(|error| StoreError(format!("the station's stored votes are damaged: {error}")))
}

pub(super) fn get<T: Encode + Decode<()>>(
    view: &dyn View,
    tag: u8,
    key: &[u8],
) -> Result<Option<T>, StoreError> {
    view.get(Table::Inbox, &[&[tag], key].concat())?.map(|bytes| parse(&bytes)).transpose()
}

fn change(tag: u8, key: &[u8], value: Option<Vec<u8>>) -> Change {
    Change { table: Table::Inbox, key: [&[tag], key].concat(), value }
}

pub(super) fn put(tag: u8, key: &[u8], value: &impl Encode) -> Change {
    change(tag, key, Some(encode(value)))
}

pub(super) fn each<T: Encode + Decode<()>>(
    view: &dyn View,
    tag: u8,
    mut visit: impl FnMut(T),
) -> Result<(), StoreError> {
    let mut start = vec![tag];
    loop {
        let page = view.scan(Table::Inbox, &start, &[tag + 1], PAGE)?;
        let Some((last, _)) = page.last() else { return Ok(()) };
        start = [last.as_slice(), &[0]].concat();
        page.iter().try_for_each(|(_, value)| parse(value).map(&mut visit))?;
    }
}

pub(super) fn lost(what: &str) -> StoreError {
    StoreError(format!("the station's store is damaged: {what} is missing"))
}

/// Each change of memory returns the change of the store that goes with it. The node stops if it
/// cannot commit that, so the two never stay apart.
impl Inbox {
    pub fn load(view: &dyn View) -> Result<Self, StoreError> {
        let mut inbox = Self::default();
        each(view, ENTRY, |entry: Entry| drop(inbox.add(&entry)))?;
        each(view, BATCH, |batch: StoredBatch| inbox.hold_batch(batch))?;
        inbox.next_batch = get(view, NEXT_BATCH, &[])?.unwrap_or(0);
        Ok(inbox)
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// How many of the entries are printed sheets.
    pub fn sheets(&self) -> usize {
        self.printed.len()
    }

    /// A sheet is found by its ID, and any other entry by the hash that its outcome will show.
    pub fn held(&self, hash: &Hash) -> Option<&Held> {
        self.entries.get(hash)
    }

    pub fn vote_on(&self, sheet: SheetId) -> Option<(&Hash, Kind)> {
        self.votes.get(&sheet).and_then(|hash| Some((hash, self.held(hash)?.kind)))
    }

    pub fn printed(&self, caster: PublicKey) -> impl Iterator<Item = SheetId> {
        let from = self.printed.range((caster, SheetId::default())..);
        from.take_while(move |(key, _)| *key == caster).map(|(_, sheet)| *sheet)
    }

    /// Whether it holds a vote of this voter that one with this sequence number would not replace.
    pub fn has_voted(&self, voter: VoterId, sequence: u32) -> bool {
        self.voters.range((voter, sequence)..=(voter, u32::MAX)).next().is_some()
    }

    pub fn read(view: &dyn View, hash: &Hash) -> Result<Option<Entry>, StoreError> {
        get(view, ENTRY, &hash.0)
    }

    pub fn read_sheet(view: &dyn View, id: SheetId) -> Result<Option<Box<Sheet>>, StoreError> {
        Ok(match Self::read(view, &id.0)? {
            Some(Entry::Sheet(sheet)) => Some(sheet),
            _ => None,
        })
    }

    pub fn read_batch(view: &dyn View, number: u32) -> Result<Option<Message>, StoreError> {
        Ok(get(view, BATCH, &number.to_be_bytes())?.map(|batch: StoredBatch| batch.message))
    }

    pub fn add(&mut self, entry: &Entry) -> Change {
        let (hash, sheet, kind) = match entry {
            Entry::Sheet(sheet) => {
                let (id, caster) = (sheet.content.id(), sheet.content.caster());
                self.printed.insert((caster, id));
                (id.0, id, Kind::Sheet(caster))
            }
            Entry::Vote { vote, rejected, .. } => {
                let (hash, casting) = (hash_bytes(vote), vote.token.casting);
                self.votes.insert(casting.sheet, hash);
                self.voters.extend((!rejected).then_some((casting.voter, casting.sequence)));
                let kind = Kind::Vote(casting.voter, casting.sequence);
                (hash, casting.sheet, if *rejected { Kind::Rejected } else { kind })
            }
            Entry::Revocation { sheet, .. } => (hash_bytes(sheet), *sheet, Kind::Revocation),
        };
        let bytes = encode(entry);
        self.entries.insert(hash, Held { sheet, kind, bytes: bytes.len() });
        self.loose.insert(hash);
        change(ENTRY, &hash.0, Some(bytes))
    }

    /// Records the batch with the next number.
    pub fn add_batch(&mut self, batch: StoredBatch) -> [Change; 2] {
        let stored = put(BATCH, &batch.number.to_be_bytes(), &batch);
        self.next_batch = batch.number + 1;
        self.hold_batch(batch);
        [stored, put(NEXT_BATCH, &[], &self.next_batch)]
    }

    fn hold_batch(&mut self, StoredBatch { number, message, entries }: StoredBatch) {
        for hash in &entries {
            self.loose.remove(hash);
        }
        let mut kinds = entries.iter().filter_map(|hash| Some(self.held(hash)?.kind));
        let batch = HeldBatch {
            listing: (message.encoded_len() as u32, hash_bytes(&message)),
            only_sheets: kinds.all(|kind| matches!(kind, Kind::Sheet(_))),
            entries,
        };
        self.batches.insert(number, batch);
    }

    /// Forgets a batch. Unless it is `recorded`, its entries wait for another.
    pub fn remove_batch(&mut self, number: u32, recorded: bool) -> Vec<Change> {
        let mut changes = vec![change(BATCH, &number.to_be_bytes(), None)];
        for hash in self.batches.remove(&number).map(|batch| batch.entries).unwrap_or_default() {
            if recorded {
                self.forget(&hash);
                changes.push(change(ENTRY, &hash.0, None));
            } else {
                self.loose.insert(hash);
            }
        }
        changes
    }

    fn forget(&mut self, hash: &Hash) {
        let Some(Held { sheet, kind, .. }) = self.entries.remove(hash) else { return };
        match kind {
            Kind::Sheet(caster) => _ = self.printed.remove(&(caster, sheet)),
            Kind::Rejected => _ = self.votes.remove(&sheet),
            Kind::Vote(voter, sequence) => {
                self.votes.remove(&sheet);
                self.voters.remove(&(voter, sequence));
            }
            Kind::Revocation => {}
        }
    }
}
