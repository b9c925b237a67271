//! Makes, checks and opens the store's file, and replaces one that is damaged.

use std::path::PathBuf;
use std::sync::Arc;

use redb::{Database, ReadableDatabase};

use super::pages::{Locked, Mode, Pages};
use super::sums::Sums;
use super::{Change, Entry, Store, Table, guarded, scan, write};
use crate::error::At;
use crate::home::{STORE_FILE, SUMS_FILE};
use crate::{Home, StorageError, files};

/// Damaged files that one home keeps. A disk that spoils more must not be filled with them.
const MAX_SET_ASIDE: usize = 3;

impl Store {
    /// Opens or makes the home's store. That takes no longer for a large one, unless its sums are
    /// missing, out of date or in doubt: then the whole file is checked first.
    pub fn open(home: &Home) -> Result<Self, StorageError> {
        Self::open_by(home, |sums| !sums.is_doubted())
    }

    /// Like [`Self::open`], but always checks the whole file.
    pub fn open_checked(home: &Home) -> Result<Self, StorageError> {
        Self::open_by(home, |sums| {
            // So that a check that fails is not forgotten by the next opening.
            let _ = sums.doubt();
            false
        })
    }

    fn open_by(home: &Home, trust: impl FnOnce(&mut Sums) -> bool) -> Result<Self, StorageError> {
        let (path, sums_path) = (home.path().join(STORE_FILE), home.path().join(SUMS_FILE));
        let _turn = home.take_turn();
        let is_new = !files::exists(&path)?;
        if is_new {
            if !files::exists(&successor(home))? {
                build(home, &[])?;
            }
            files::remove_if_present(&sums_path)?;
            files::rename(&successor(home), &path)?;
        }
        let file = Locked::open(&path)?;
        let bytes = file.bytes().at(&path)?;
        if let Some(mut sums) = Sums::load(&sums_path)
            && trust(&mut sums)
            && sums.store_bytes() <= bytes
        {
            sums.resize(bytes).at(&sums_path)?;
            match Self::over(home, Pages::new(&file, sums, Mode::Live)) {
                Err(StorageError::MetDamage { .. }) => {}
                opened => return opened,
            }
        }
        if !is_new {
            tracing::info!(megabytes = bytes >> 20, "checking every page of the store");
        }
        let mut sums = check(home, &file, bytes)?;
        sums.save(&home.draft(SUMS_FILE), &sums_path).at(&sums_path)?;
        Self::over(home, Pages::new(&file, sums, Mode::Live))
    }

    /// The entries with `start <= key < end` of a store that is too damaged to open, exactly as
    /// they were committed. Fails if the damage touches them, or if the sums cannot show that it
    /// does not.
    pub fn salvage(
        home: &Home,
        table: Table,
        start: &[u8],
        end: &[u8],
    ) -> Result<Vec<Entry>, StorageError> {
        let path = home.path().join(STORE_FILE);
        let file = Locked::open(&path)?;
        let sums = Sums::load(&home.path().join(SUMS_FILE));
        let sums = sums.filter(|sums| sums.store_bytes() > 0);
        let sums = sums.ok_or_else(|| StorageError::damaged(&path, "its sums are missing"))?;
        guarded(&path, || {
            let database = database(home, Pages::new(&file, sums, Mode::Salvage))?;
            let table = database.begin_read()?.open_table(table.definition())?;
            scan(&table, start, end, usize::MAX)
        })
    }

    /// Sets the store aside, in favour of one that holds only `changes`. After a crash the home
    /// opens with one of the two. Returns where the old file now is.
    pub fn replace(home: &Home, changes: &[Change]) -> Result<PathBuf, StorageError> {
        let (path, sums) = (home.path().join(STORE_FILE), home.path().join(SUMS_FILE));
        let _turn = home.take_turn();
        let _unused = Locked::open(&path)?;
        for number in 1..=MAX_SET_ASIDE {
            let aside = home.path().join(format!("store~damaged-{number}.redb"));
            if !files::exists(&aside)? {
                build(home, changes)?;
                files::rename(&path, &aside)?;
                if files::exists(&sums)? {
                    files::rename(&sums, &aside.with_extension("sums"))?;
                }
                files::rename(&successor(home), &path)?;
                return Ok(aside);
            }
        }
        Err(StorageError::DamagedOften { path, kept: MAX_SET_ASIDE })
    }
}

pub(super) fn database(home: &Home, pages: Pages) -> Result<Database, redb::Error> {
    Ok(Database::builder().set_cache_size(home.cache_bytes()).create_with_backend(pages)?)
}

/// Has redb check every page in use against the checksum in its parent, and returns their sums.
fn check(home: &Home, file: &Arc<Locked>, bytes: u64) -> Result<Sums, StorageError> {
    let path = &home.path().join(STORE_FILE);
    let pages = Pages::new(file, Sums::default(), Mode::Check);
    pages.sums().resize(bytes).at(path)?;
    guarded(path, || {
        let mut builder = Database::builder();
        builder.set_cache_size(home.cache_bytes()).set_check_integrity_on_open(true);
        Ok(builder.create_with_backend(pages.clone()).map(drop)?)
    })?;
    Ok(std::mem::take(&mut pages.sums()))
}

/// A whole store that has yet to take its name.
fn successor(home: &Home) -> PathBuf {
    home.path().join(format!("{STORE_FILE}~next"))
}

/// Builds the successor under another name. An empty or half-made file under the real name is then
/// always damage, and is never taken for a fresh start by a node that has already voted.
fn build(home: &Home, changes: &[Change]) -> Result<(), StorageError> {
    let draft = home.draft(STORE_FILE);
    files::remove_if_present(&draft)?;
    files::write_new(&draft, &[])?;
    guarded(&home.path().join(STORE_FILE), || {
        let database = Database::builder().set_cache_size(home.cache_bytes()).create(&draft)?;
        let transaction = database.begin_write()?;
        for table in Table::ALL {
            transaction.open_table(table.definition())?;
        }
        transaction.commit()?;
        write(&database, changes)?;
        Ok(database.close()?)
    })?;
    files::rename(&draft, &successor(home))
}
