//! A log's state, in memory until it outgrows a fixed amount, and then in a temporary store.
//!
//! So checking a small log touches no disk, and checking a large one needs no more memory.

use std::collections::BTreeMap;
use std::ops::Bound;

use electt_election::{Store, StoreError, StoreMut, Writes};
use electt_storage::{Change, Entry, Home, Snapshot, Table};
use tempfile::TempDir;

/// Writes held in memory, in bytes. Past this they move to the disk.
const MAX_PENDING_BYTES: usize = 24 * 1024 * 1024;
/// Roughly what an entry costs in memory beyond its key and value, in bytes.
const ENTRY_BYTES: usize = 112;

pub struct Scratch {
    pending: Writes,
    pending_bytes: usize,
    limit: usize,
    disk: Option<Disk>,
}

/// The folder is last, so that it is removed after the store is closed.
struct Disk {
    snapshot: Snapshot,
    store: electt_storage::Store,
    _folder: TempDir,
}

fn failed(cause: impl std::fmt::Display) -> StoreError {
    StoreError(format!(
        "cannot keep a large log's state: {cause}; set TMPDIR to a folder with room"
    ))
}

impl Default for Scratch {
    fn default() -> Self {
        Self { pending: Writes::new(), pending_bytes: 0, limit: MAX_PENDING_BYTES, disk: None }
    }
}

impl Disk {
    fn new() -> Result<Self, StoreError> {
        let folder = TempDir::with_prefix("electt-verify-").map_err(failed)?;
        let home = Home::create(folder.path().join("state")).map_err(failed)?;
        let store = electt_storage::Store::open(&home).map_err(failed)?;
        Ok(Self { snapshot: store.snapshot().map_err(failed)?, store, _folder: folder })
    }
}

impl Store for Scratch {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>, StoreError> {
        match (self.pending.get(key), &self.disk) {
            (Some(value), _) => Ok(value.clone()),
            (None, Some(disk)) => disk.snapshot.get(Table::State, key).map_err(failed),
            (None, None) => Ok(None),
        }
    }

    fn scan(&self, start: &[u8], end: &[u8], limit: usize) -> Result<Vec<Entry>, StoreError> {
        let (mut found, mut removed) = (BTreeMap::new(), 0);
        let from = self.pending.range::<[u8], _>((Bound::Included(start), Bound::Unbounded));
        for (key, value) in from.take_while(|(key, _)| key.as_slice() < end) {
            match value {
                _ if found.len() == limit => break,
                Some(value) => drop(found.insert(key.clone(), value.clone())),
                None => removed += 1,
            }
        }
        if let Some(Disk { snapshot, .. }) = &self.disk {
            let stored = snapshot.scan(Table::State, start, end, limit.saturating_add(removed));
            for (key, value) in stored.map_err(failed)? {
                if !self.pending.contains_key(&key) {
                    found.insert(key, value);
                }
            }
        }
        Ok(found.into_iter().take(limit).collect())
    }
}

impl StoreMut for Scratch {
    fn apply(&mut self, writes: Writes) -> Result<(), StoreError> {
        for (key, value) in writes {
            self.pending_bytes +=
                ENTRY_BYTES + key.capacity() + value.as_ref().map_or(0, Vec::capacity);
            self.pending.insert(key, value);
        }
        if self.pending_bytes <= self.limit {
            return Ok(());
        }
        let disk = match &mut self.disk {
            Some(disk) => disk,
            none => none.insert(Disk::new()?),
        };
        let change =
            |(key, value): (Vec<u8>, Option<Vec<u8>>)| Change { table: Table::State, key, value };
        let changes: Vec<Change> =
            std::mem::take(&mut self.pending).into_iter().map(change).collect();
        disk.store.commit(&changes).map_err(failed)?;
        (disk.snapshot, self.pending_bytes) = (disk.store.snapshot().map_err(failed)?, 0);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use electt_crypto::Hasher;
    use electt_election::MemoryStore;

    use super::*;

    #[test]
    fn it_reads_like_the_store_in_memory_before_and_after_it_spills() {
        let (mut scratch, mut memory) =
            (Scratch { limit: 3000, ..Scratch::default() }, MemoryStore::default());
        for step in 0..400 {
            let [key, kind, start, limit, ..] = Hasher::new("scratch-test").u64(step).finish().0;
            let writes = Writes::from([(vec![key % 64], (kind % 3 > 0).then(|| vec![kind]))]);
            scratch.apply(writes.clone()).unwrap();
            memory.apply(writes).unwrap();
            let (start, limit) = ([start % 64], usize::from(limit % 12));
            assert_eq!(scratch.get(&start), memory.get(&start), "step {step}");
            assert_eq!(
                scratch.scan(&start, &[60], limit),
                memory.scan(&start, &[60], limit),
                "step {step}"
            );
        }
        assert!(scratch.disk.is_some());
    }
}
