//! Fits a home's store and vault to the traits of the core and of the rules.

use std::sync::Arc;

use electt_election::{StoreError, StoreMut, Writes};
use electt_storage::{Change, Entry, Snapshot, StorageError, Store, Table, Vault};
use zeroize::Zeroizing;

use crate::host::{Disk, Secrets, View};

/// A home's store as the rules see it, so that they can run over a state that outgrows memory.
#[derive(Clone)]
pub struct DiskStore(Store);

impl DiskStore {
    pub fn new(store: Store) -> Self {
        Self(store)
    }
}

pub(crate) fn failed(error: StorageError) -> StoreError {
    StoreError(error.to_string())
}

/// The changes that apply a block's writes to the state.
pub(crate) fn state_changes(writes: Writes) -> impl Iterator<Item = Change> {
    writes.into_iter().map(|(key, value)| Change { table: Table::State, key, value })
}

impl electt_election::Store for DiskStore {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>, StoreError> {
        self.0.snapshot().and_then(|now| now.get(Table::State, key)).map_err(failed)
    }

    fn scan(&self, start: &[u8], end: &[u8], limit: usize) -> Result<Vec<Entry>, StoreError> {
        self.0.snapshot().and_then(|now| now.scan(Table::State, start, end, limit)).map_err(failed)
    }
}

impl StoreMut for DiskStore {
    fn apply(&mut self, writes: Writes) -> Result<(), StoreError> {
        self.commit(&state_changes(writes).collect::<Vec<_>>())
    }
}

impl Disk for DiskStore {
    fn view(&self) -> Result<Arc<dyn View>, StoreError> {
        Ok(Arc::new(self.0.snapshot().map_err(failed)?))
    }

    fn commit(&mut self, changes: &[Change]) -> Result<(), StoreError> {
        self.0.commit(changes).map_err(failed)
    }
}

impl View for Snapshot {
    fn get(&self, table: Table, key: &[u8]) -> Result<Option<Vec<u8>>, StoreError> {
        Snapshot::get(self, table, key).map_err(failed)
    }

    fn scan(
        &self,
        table: Table,
        start: &[u8],
        end: &[u8],
        limit: usize,
    ) -> Result<Vec<Entry>, StoreError> {
        Snapshot::scan(self, table, start, end, limit).map_err(failed)
    }
}

impl Secrets for Vault {
    fn get(&self, name: &str) -> Result<Option<Zeroizing<Vec<u8>>>, StoreError> {
        Vault::get(self, name).map_err(failed)
    }

    fn put(&mut self, name: &str, secret: &[u8]) -> Result<(), StoreError> {
        Vault::put(self, name, secret).map_err(failed)
    }

    fn erase(&mut self, name: &str) -> Result<(), StoreError> {
        Vault::erase(self, name).map_err(failed)
    }

    fn names(&self) -> Result<Vec<String>, StoreError> {
        Vault::names(self).map_err(failed)
    }

    fn mark(&self) -> Result<Option<Vec<u8>>, StoreError> {
        Vault::mark(self).map_err(failed)
    }

    fn set_mark(&mut self, mark: Option<&[u8]>) -> Result<(), StoreError> {
        Vault::set_mark(self, mark).map_err(failed)
    }
}
