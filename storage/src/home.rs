//! The folder that holds everything one node or member keeps.
//!
//! Two processes on one home could sign conflicting votes, so a home is locked while it is open.
//! The lock is the kernel's, taken on the folder itself: it ends with the process however that
//! ends, and there is no lock file for anyone to delete.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::error::At;
use crate::{MAX_FILE_BYTES, StorageError, files};

const VERSION: u32 = 1;
const VERSION_PREFIX: &str = "electt home ";
const VERSION_FILE: &str = "version";
pub(crate) const STORE_FILE: &str = "store.redb";
pub(crate) const SUMS_FILE: &str = "store.sums";
pub(crate) const VAULT_FOLDER: &str = "secrets";

/// An open, locked home. The lock lasts until every clone, and every store and vault opened from
/// it, is dropped.
#[derive(Clone, Debug)]
pub struct Home(Arc<Locked>);

/// A store's cache. redb's default of 1 GiB is no faster, and several nodes may share one machine.
const CACHE_BYTES: usize = 32 << 20;
const SMALL_CACHE_BYTES: usize = 2 << 20;

#[derive(Debug)]
struct Locked {
    path: PathBuf,
    folder: File,
    turn: Mutex<()>,
    cache_bytes: AtomicUsize,
}

impl Drop for Locked {
    fn drop(&mut self) {
        // Closing is not enough while a child that another thread is starting shares the handle.
        let _ = self.folder.unlock();
    }
}

impl Home {
    /// Makes a home, readable by its owner alone, at a path that is absent or an empty folder.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, StorageError> {
        let path = path.as_ref();
        files::make_folder(path)?;
        let home = Self::lock(path)?;
        // An interrupted `create` may have left the draft, and nothing else.
        let draft = home.draft(VERSION_FILE);
        for entry in fs::read_dir(path).at(path)? {
            if Some(entry.at(path)?.file_name().as_os_str()) != draft.file_name() {
                return Err(StorageError::NotEmpty { path: path.to_owned() });
            }
        }
        files::restrict_folder(path)?;
        home.replace(VERSION_FILE, format!("{VERSION_PREFIX}{VERSION}\n").as_bytes())?;
        Ok(home)
    }

    /// Opens a home that [`Home::create`] made.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, StorageError> {
        let path = path.as_ref();
        let not_a_home = || StorageError::NotAHome { path: path.to_owned() };
        if !files::if_present(fs::metadata(path)).at(path)?.is_some_and(|found| found.is_dir()) {
            return Err(not_a_home());
        }
        let home = Self::lock(path)?;
        let file = path.join(VERSION_FILE);
        let text = files::read(&file, MAX_FILE_BYTES)?.ok_or_else(not_a_home)?;
        match parse_version(&text) {
            Some(VERSION) => Ok(home),
            Some(found) if found > VERSION => {
                Err(StorageError::NewerVersion { path: path.to_owned(), found, supported: VERSION })
            }
            _ => Err(StorageError::damaged(&file, "it names no format version")),
        }
    }

    /// The folder, as it was given.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// Stores that are opened from now on lean on the system's cache of files, and keep little.
    pub fn use_small_cache(&self) {
        self.0.cache_bytes.store(SMALL_CACHE_BYTES, Ordering::Relaxed);
    }

    pub(crate) fn cache_bytes(&self) -> usize {
        self.0.cache_bytes.load(Ordering::Relaxed)
    }

    /// Reads a small plain file, such as the configuration; `None` if there is none.
    pub fn read(&self, name: &str) -> Result<Option<Vec<u8>>, StorageError> {
        check_plain_name(name)?;
        let bytes = files::read(&self.path().join(name), MAX_FILE_BYTES)?;
        Ok(bytes.map(|mut bytes| std::mem::take(&mut *bytes)))
    }

    /// Writes a small plain file durably. After a crash it holds the old bytes or the new ones.
    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<(), StorageError> {
        check_plain_name(name)?;
        if bytes.len() > MAX_FILE_BYTES {
            let path = self.path().join(name);
            return Err(StorageError::TooLarge { path, limit: MAX_FILE_BYTES });
        }
        self.replace(name, bytes)
    }

    /// Removes a small plain file durably. An absent one is fine.
    pub fn remove(&self, name: &str) -> Result<(), StorageError> {
        check_plain_name(name)?;
        let path = self.path().join(name);
        files::remove_if_present(&path)?;
        files::sync_parent(&path)
    }

    /// Keeps other threads out of a change that takes several file operations.
    pub(crate) fn take_turn(&self) -> MutexGuard<'_, ()> {
        self.0.turn.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Where a file is written before it takes its name.
    pub(crate) fn draft(&self, name: &str) -> PathBuf {
        self.path().join(format!("{name}~new"))
    }

    fn replace(&self, name: &str, bytes: &[u8]) -> Result<(), StorageError> {
        let _turn = self.take_turn();
        let draft = self.draft(name);
        files::remove_if_present(&draft)?;
        files::write_new(&draft, &[bytes])?;
        files::rename(&draft, &self.path().join(name))
    }

    fn lock(path: &Path) -> Result<Self, StorageError> {
        let folder = File::open(path).at(path)?;
        let path = path.to_owned();
        match folder.try_lock() {
            Ok(()) => Ok(Self(Arc::new(Locked {
                path,
                folder,
                turn: Mutex::new(()),
                cache_bytes: CACHE_BYTES.into(),
            }))),
            Err(TryLockError::WouldBlock) => Err(StorageError::InUse { path }),
            Err(TryLockError::Error(cause)) => Err(StorageError::io(&path, cause)),
        }
    }
}

/// Reads the first line only, so that later versions may add more.
fn parse_version(text: &[u8]) -> Option<u32> {
    str::from_utf8(text).ok()?.lines().next()?.strip_prefix(VERSION_PREFIX)?.parse().ok()
}

fn check_plain_name(name: &str) -> Result<(), StorageError> {
    if [VERSION_FILE, STORE_FILE, SUMS_FILE, VAULT_FOLDER].contains(&name) {
        return Err(StorageError::BadName { name: name.to_owned() });
    }
    files::check_name(name)
}
