//! Ordered tables of bytes, changed by atomic, durable commits.
//!
//! redb checks its pages only on request, and all at once. On a file damaged from outside it may
//! otherwise return wrong bytes, panic or abort. So it reads through [`Pages`], which checks each
//! page as it is read, and every call goes through [`guarded`], which turns a panic into an error.

mod opening;
mod pages;
pub(crate) mod sums;

use std::io::ErrorKind;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use redb::{Database, ReadOnlyTable, ReadableDatabase, ReadableTable, TableDefinition};

use self::pages::Pages;
use crate::home::STORE_FILE;
use crate::{Home, StorageError};

type Bytes = &'static [u8];
type Tables = Vec<ReadOnlyTable<Bytes, Bytes>>;

/// A key and its value.
pub type Entry = (Vec<u8>, Vec<u8>);

/// The tables of a store. What their keys and values mean is up to the node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Table {
    Meta,
    Blocks,
    Outcomes,
    State,
    Buffer,
    Safety,
    Inbox,
    Index,
}

impl Table {
    /// Every table, in the order of declaration.
    pub const ALL: [Self; 8] = [
        Self::Meta,
        Self::Blocks,
        Self::Outcomes,
        Self::State,
        Self::Buffer,
        Self::Safety,
        Self::Inbox,
        Self::Index,
    ];

    fn definition(self) -> TableDefinition<'static, Bytes, Bytes> {
        TableDefinition::new(match self {
            Self::Meta => "meta",
            Self::Blocks => "blocks",
            Self::Outcomes => "outcomes",
            Self::State => "state",
            Self::Buffer => "buffer",
            Self::Safety => "safety",
            Self::Inbox => "inbox",
            Self::Index => "index",
        })
    }
}

/// Sets a key, or removes it if `value` is `None`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub table: Table,
    pub key: Vec<u8>,
    pub value: Option<Vec<u8>>,
}

/// The database of a home. Clones share it.
#[derive(Clone)]
pub struct Store(Arc<Shared>);

struct Shared {
    /// The tables as of the last commit, opened by the first reader after it.
    latest: Mutex<Option<Arc<Tables>>>,
    /// Taken only on drop.
    database: Option<Database>,
    pages: Pages,
    path: PathBuf,
    _home: Home,
}

/// The store as of one commit. It keeps later commits from reusing space, so hold it briefly.
#[derive(Clone)]
pub struct Snapshot {
    tables: Arc<Tables>,
    store: Store,
}

impl Store {
    fn over(home: &Home, pages: Pages) -> Result<Self, StorageError> {
        let (path, _home) = (home.path().join(STORE_FILE), home.clone());
        let mut shared = Shared { latest: Mutex::new(None), database: None, pages, path, _home };
        shared.database = Some(shared.guarded(|| opening::database(home, shared.pages.clone()))?);
        let store = Self(Arc::new(shared));
        store.snapshot()?;
        Ok(store)
    }

    /// A view of every commit that has returned so far.
    pub fn snapshot(&self) -> Result<Snapshot, StorageError> {
        let mut latest = self.0.latest();
        let tables = match &mut *latest {
            Some(tables) => tables,
            None => latest.insert(Arc::new(self.with_database(open_tables)?)),
        };
        Ok(Snapshot { tables: Arc::clone(tables), store: self.clone() })
    }

    /// Applies all the changes or none, and returns once they are on disk. Of several changes to
    /// one key, the last counts. After an error, drop the store and open it again.
    pub fn commit(&self, changes: &[Change]) -> Result<(), StorageError> {
        if changes.is_empty() {
            return Ok(());
        }
        let result = self.with_database(|database| write(database, changes));
        *self.0.latest() = None;
        result
    }

    fn with_database<T>(
        &self,
        call: impl FnOnce(&Database) -> Result<T, redb::Error>,
    ) -> Result<T, StorageError> {
        let database = self.0.database.as_ref();
        self.0.guarded(|| call(database.ok_or(redb::Error::DatabaseClosed)?))
    }
}

impl Snapshot {
    /// The value of a key, if it has one.
    pub fn get(&self, table: Table, key: &[u8]) -> Result<Option<Vec<u8>>, StorageError> {
        self.store.0.guarded(|| {
            Ok(self.tables[table as usize].get(key)?.map(|value| value.value().to_vec()))
        })
    }

    /// The first `limit` entries with `start <= key < end`, in order.
    pub fn scan(
        &self,
        table: Table,
        start: &[u8],
        end: &[u8],
        limit: usize,
    ) -> Result<Vec<Entry>, StorageError> {
        self.store.0.guarded(|| scan(&self.tables[table as usize], start, end, limit))
    }
}

impl Shared {
    /// Whether what looks like damage is that, only a check of the whole file can tell.
    fn guarded<T>(&self, call: impl FnOnce() -> Result<T, redb::Error>) -> Result<T, StorageError> {
        guarded(&self.path, call).map_err(|error| match error {
            StorageError::Damaged { path, detail } => {
                self.pages.doubt();
                StorageError::MetDamage { path, detail }
            }
            StorageError::NeedsReopening { path } if self.pages.sums().is_doubted() => {
                StorageError::MetDamage { path, detail: "an earlier read failed".to_owned() }
            }
            other => other,
        })
    }

    fn latest(&self) -> MutexGuard<'_, Option<Arc<Tables>>> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        // Closing writes to the file, so it can meet damage too. Every commit is already durable.
        let tables = self.latest().take();
        let open = (tables, self.database.take());
        let _ = catch_unwind(AssertUnwindSafe(|| drop(open)));
    }
}

fn open_tables(database: &Database) -> Result<Tables, redb::Error> {
    let transaction = database.begin_read()?;
    Table::ALL.iter().map(|table| Ok(transaction.open_table(table.definition())?)).collect()
}

fn scan(
    table: &ReadOnlyTable<Bytes, Bytes>,
    start: &[u8],
    end: &[u8],
    limit: usize,
) -> Result<Vec<Entry>, redb::Error> {
    let mut entries = Vec::new();
    if start < end {
        for entry in table.range(start..end)?.take(limit) {
            let (key, value) = entry?;
            entries.push((key.value().to_vec(), value.value().to_vec()));
        }
    }
    Ok(entries)
}

fn write(database: &Database, changes: &[Change]) -> Result<(), redb::Error> {
    // Ascending keys insert much faster. The sort is stable, so the last change stays last.
    let mut sorted: Vec<&Change> = changes.iter().collect();
    sorted.sort_by(|a, b| (a.table, &a.key).cmp(&(b.table, &b.key)));
    let mut transaction = database.begin_write()?;
    transaction.set_durability(redb::Durability::Immediate)?;
    // With one phase, damage to the last commit would pass for a crash during it, and a vote that
    // was already sent would be silently forgotten.
    transaction.set_two_phase_commit(true);
    // Saves which pages are free. An opening after a crash would have to walk the file for that.
    transaction.set_quick_repair(true);
    for changes in sorted.chunk_by(|a, b| a.table == b.table) {
        let mut table = transaction.open_table(changes[0].table.definition())?;
        for Change { key, value, .. } in changes {
            match value {
                Some(value) => table.insert(key.as_slice(), value.as_slice())?,
                None => table.remove(key.as_slice())?,
            };
        }
    }
    Ok(transaction.commit()?)
}

fn guarded<T>(
    path: &Path,
    call: impl FnOnce() -> Result<T, redb::Error>,
) -> Result<T, StorageError> {
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(result) => result.map_err(|error| explain(path, error)),
        Err(_) => Err(StorageError::damaged(path, "its pages make no sense")),
    }
}

fn explain(path: &Path, error: redb::Error) -> StorageError {
    use redb::Error;
    match error {
        Error::DatabaseAlreadyOpen | Error::LockProtocolMismatch => {
            StorageError::InUse { path: path.to_owned() }
        }
        Error::PreviousIo | Error::DatabaseClosed | Error::LockPoisoned(_) => {
            StorageError::NeedsReopening { path: path.to_owned() }
        }
        Error::ValueTooLarge(_) => StorageError::TooLarge { path: path.to_owned(), limit: 3 << 30 },
        Error::Io(cause) => match cause.kind() {
            ErrorKind::InvalidData | ErrorKind::UnexpectedEof => {
                StorageError::damaged(path, &cause.to_string())
            }
            _ => StorageError::io(path, cause),
        },
        other => StorageError::damaged(path, &other.to_string()),
    }
}

#[cfg(test)]
mod tests;
