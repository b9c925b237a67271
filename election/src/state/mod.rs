//! The state that the log has built, as typed records over a [`Store`].
//!
//! Each voter, sheet and vote is a record of its own, so the cost of a vote does not grow with the
//! roll. Records are derived data: the log is the truth, and can always rebuild them.

mod charter;
mod group;
mod paper;
mod queries;
mod records;
mod status;
pub(crate) mod tables;
mod tally;

use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::ops::Bound;

use bincode::config::{self, Config};
use bincode::{Decode, Encode};

pub use self::group::{CeremonyStep, Fate, Group, Holder, Poll, Quorums};
pub use self::paper::Reconciliation;
pub use self::queries::{identity_context, transport_context};
pub use self::records::*;
pub use self::status::{Ending, Phase, Status, Tip};
#[doc(hidden)]
pub use self::tables::rewrite_record;
pub use self::tally::{Pile, Plain, TallyRecord};
use crate::{Store, StoreError, Writes};

/// Entries fetched at a time by [`State::each`].
const PAGE: usize = 1024;
/// Far more than any record takes. Without it, a damaged length could ask for all memory.
const MAX_RECORD_BYTES: usize = 1 << 28;

/// Big-endian, so that numbers in keys sort by value.
fn config() -> impl Config {
    config::standard().with_fixed_int_encoding().with_big_endian().with_limit::<MAX_RECORD_BYTES>()
}

fn to_bytes(value: &impl Encode) -> Vec<u8> {
    bincode::encode_to_vec(value, config()).expect("plain data always encodes into memory")
}

fn from_bytes<T: Decode<()>>(bytes: &[u8]) -> Result<T, StoreError> {
    let decoded = bincode::decode_from_slice(bytes, config());
    decoded.map(|(value, _)| value).map_err(|_| StoreError::damaged("a record does not decode"))
}

/// Records of one kind. Their keys begin with the table's tag.
pub(crate) struct Table<K, V>(u8, PhantomData<fn(K) -> V>);

impl<K, V> Table<K, V> {
    const fn new(tag: u8) -> Self {
        Self(tag, PhantomData)
    }

    /// The stored key of `key`, or of its first fields.
    fn key(&self, key: &impl Encode) -> Vec<u8> {
        to_bytes(&(self.0, key))
    }
}

/// A store, with the writes of the block being executed laid over it.
pub struct State<'a> {
    store: &'a dyn Store,
    writes: Writes,
}

impl<'a> State<'a> {
    pub fn new(store: &'a dyn Store) -> Self {
        Self { store, writes: Writes::new() }
    }

    pub(crate) fn into_writes(self) -> Writes {
        self.writes
    }

    pub(crate) fn get<K: Encode, V: Decode<()>>(
        &self,
        table: Table<K, V>,
        key: K,
    ) -> Result<Option<V>, StoreError> {
        let key = table.key(&key);
        match self.writes.get(&key) {
            Some(written) => written.as_deref().map(from_bytes).transpose(),
            None => self.store.get(&key)?.as_deref().map(from_bytes).transpose(),
        }
    }

    /// Whether the record was there before this block's writes.
    pub(crate) fn was_stored<K: Encode, V>(
        &self,
        table: Table<K, V>,
        key: K,
    ) -> Result<bool, StoreError> {
        Ok(self.store.get(&table.key(&key))?.is_some())
    }

    /// A record that another record refers to, and that must therefore exist.
    pub(crate) fn must<K: Encode, V: Decode<()>>(
        &self,
        table: Table<K, V>,
        key: K,
    ) -> Result<V, StoreError> {
        let tag = table.0;
        let missing = || StoreError::damaged(&format!("a record of table {tag} is missing"));
        self.get(table, key)?.ok_or_else(missing)
    }

    pub(crate) fn put<K: Encode, V: Encode>(&mut self, table: Table<K, V>, key: K, value: &V) {
        self.writes.insert(table.key(&key), Some(to_bytes(value)));
    }

    pub(crate) fn remove<K: Encode, V>(&mut self, table: Table<K, V>, key: K) {
        self.writes.insert(table.key(&key), None);
    }

    pub(crate) fn update<K: Encode + Copy, V: Encode + Decode<()>, R>(
        &mut self,
        table: Table<K, V>,
        key: K,
        change: impl FnOnce(&mut V) -> R,
    ) -> Result<R, StoreError> {
        let mut value: V = self.must(Table::new(table.0), key)?;
        let result = change(&mut value);
        self.put(table, key, &value);
        Ok(result)
    }

    /// Visits, in order and a page at a time, the records whose keys begin with `prefix`.
    pub(crate) fn each<K: Decode<()>, V: Decode<()>>(
        &self,
        table: Table<K, V>,
        prefix: impl Encode,
        mut visit: impl FnMut(K, V) -> Result<(), StoreError>,
    ) -> Result<(), StoreError> {
        let mut start = table.key(&prefix);
        let end = after_prefix(start.clone());
        while start < end {
            let stored = self.store.scan(&start, &end, PAGE)?;
            let page_end = match stored.last() {
                Some((last, _)) if stored.len() == PAGE => [last.as_slice(), &[0]].concat(),
                _ => end.clone(),
            };
            let mut page: BTreeMap<&[u8], Option<&[u8]>> = stored
                .iter()
                .map(|(key, value)| (key.as_slice(), Some(value.as_slice())))
                .collect();
            let bounds = (Bound::Included(start.as_slice()), Bound::Excluded(page_end.as_slice()));
            let written = self.writes.range::<[u8], _>(bounds);
            page.extend(written.map(|(key, value)| (key.as_slice(), value.as_deref())));
            for (key, value) in page {
                if let (Some(key), Some(value)) = (key.get(1..), value) {
                    visit(from_bytes(key)?, from_bytes(value)?)?;
                }
            }
            start = page_end;
        }
        Ok(())
    }

    /// All the records whose keys begin with `prefix`. Only for tables with a small bound.
    pub(crate) fn all<K: Decode<()>, V: Decode<()>>(
        &self,
        table: Table<K, V>,
        prefix: impl Encode,
    ) -> Result<Vec<(K, V)>, StoreError> {
        let mut records = Vec::new();
        self.each(table, prefix, |key, value| {
            records.push((key, value));
            Ok(())
        })?;
        Ok(records)
    }
}

/// The first key after all that begin with `prefix`. Tags are below 255, so there is one.
fn after_prefix(mut prefix: Vec<u8>) -> Vec<u8> {
    while prefix.pop_if(|last| *last == u8::MAX).is_some() {}
    if let Some(last) = prefix.last_mut() {
        *last += 1;
    }
    prefix
}
