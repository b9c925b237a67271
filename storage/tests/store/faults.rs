//! Disks that spoil bytes, lose writes and fill up.

use std::fs;

use electt_storage::testing::SmallDisk;
use electt_storage::{Entry, Home, StorageError, Store, Table, Vault};
use tempfile::{TempDir, tempdir};

use super::put;

const PAGE: usize = 4096;
const TABLES: [Table; 2] = [Table::State, Table::Inbox];

fn entries(table: Table) -> Vec<Entry> {
    (0..100).map(|key| (vec![key], vec![0xa0 + table as u8; 200])).collect()
}

fn read(store: &Store, table: Table) -> Result<Vec<Entry>, StorageError> {
    store.snapshot()?.scan(table, &[], &[255], usize::MAX)
}

fn salvage(home: &Home, table: Table) -> Result<Vec<Entry>, StorageError> {
    Store::salvage(home, table, &[], &[255])
}

/// A home, and its files as a killed process would leave them.
struct Killed {
    folder: TempDir,
    home: Home,
    store: Vec<u8>,
    sums: Vec<u8>,
    /// The sums before the last commit.
    old_sums: Vec<u8>,
}

impl Killed {
    fn new() -> Self {
        let folder = tempdir().unwrap();
        let home = Home::create(folder.path()).unwrap();
        let (open, file) = (Store::open(&home).unwrap(), |name| fs::read(home.path().join(name)));
        let mut old_sums = Vec::new();
        for table in TABLES {
            old_sums = file("store.sums").unwrap();
            let entries = entries(table);
            open.commit(&Vec::from_iter(entries.iter().map(|(k, v)| put(table, k, v)))).unwrap();
        }
        let (store, sums) = (file("store.redb").unwrap(), file("store.sums").unwrap());
        Self { folder, home, store, sums, old_sums }
    }

    fn leave(&self, store: &[u8], sums: &[u8]) {
        fs::write(self.folder.path().join("store.redb"), store).unwrap();
        fs::write(self.folder.path().join("store.sums"), sums).unwrap();
    }

    /// With one bit flipped in the table's last value in the file.
    fn spoiled(&self, table: Table) -> Vec<u8> {
        let (mut bad, value) = (self.store.clone(), entries(table).remove(0).1);
        let at = bad.windows(value.len()).rposition(|found| found == value).unwrap();
        bad[at] ^= 1;
        bad
    }
}

#[test]
fn opening_reads_little_and_a_bad_page_fails_the_read_that_meets_it() {
    let killed = Killed::new();
    killed.leave(&killed.spoiled(Table::State), &killed.sums);
    let store = Store::open(&killed.home).unwrap();
    assert_eq!(read(&store, Table::Inbox).unwrap(), entries(Table::Inbox));
    assert!(matches!(read(&store, Table::State), Err(StorageError::MetDamage { .. })));
    drop(store);
    assert!(matches!(Store::open(&killed.home), Err(StorageError::Damaged { .. })));

    killed.leave(&killed.spoiled(Table::State), &killed.sums);
    assert!(matches!(Store::open_checked(&killed.home), Err(StorageError::Damaged { .. })));
    assert!(matches!(Store::open(&killed.home), Err(StorageError::Damaged { .. })));
}

#[test]
fn no_damage_to_any_page_gives_a_wrong_answer_or_a_panic() {
    let (killed, mut noticed, mut salvaged) = (Killed::new(), 0, 0);
    let used = |at: &usize| killed.store[*at..][..PAGE].iter().any(|&byte| byte != 0);
    for at in (0..killed.store.len()).step_by(PAGE).filter(used) {
        let (mut flipped, mut zeroed) = (killed.store.clone(), killed.store.clone());
        flipped[at + 2] ^= 1;
        zeroed[at..][..PAGE].fill(0);
        for bad in [flipped, zeroed] {
            killed.leave(&bad, &killed.sums);
            let all = |store: Store| Ok([read(&store, TABLES[0])?, read(&store, TABLES[1])?]);
            match Store::open(&killed.home).and_then(all) {
                Ok(found) => assert_eq!(found, TABLES.map(entries), "at {at}"),
                Err(StorageError::Damaged { .. } | StorageError::MetDamage { .. }) => {
                    noticed += 1;
                    match salvage(&killed.home, Table::Inbox) {
                        Ok(found) => {
                            assert_eq!(found, entries(Table::Inbox), "at {at}");
                            salvaged += 1;
                        }
                        Err(error) => assert!(matches!(error, StorageError::Damaged { .. })),
                    }
                }
                Err(other) => panic!("at {at}: {other}"),
            }
        }
    }
    assert!(salvaged > 0 && noticed > salvaged, "{salvaged} of {noticed}");
}

#[test]
fn a_file_that_is_cut_short_or_no_store_is_never_a_fresh_start() {
    let killed = Killed::new();
    let good = &killed.store;
    for bad in [&[], &good[..100], &good[..3 * PAGE], &vec![7; good.len()]] {
        for sums in [killed.sums.as_slice(), &[]] {
            killed.leave(bad, sums);
            let error = Store::open(&killed.home).err().unwrap();
            assert!(matches!(error, StorageError::Damaged { .. }), "{} bytes: {error}", bad.len());
            assert_eq!(fs::read(killed.folder.path().join("store.redb")).unwrap(), bad);
        }
    }
}

#[test]
fn sums_that_are_old_damaged_or_newer_cost_only_a_check() {
    let killed = Killed::new();
    // The first page's sum ends at byte 23.
    let old_but_the_first = [&killed.sums[..23], &killed.old_sums[23..]].concat();
    let newer = [b"electt sums 2", &killed.sums[13..]].concat();
    for sums in [&killed.old_sums[..], &old_but_the_first, &newer, &killed.sums[..40], &[]] {
        killed.leave(&killed.store, sums);
        let store = Store::open(&killed.home).unwrap();
        assert_eq!(TABLES.map(|table| read(&store, table).unwrap()), TABLES.map(entries));
    }
}

#[test]
fn the_sums_are_laid_out_as_in_version_1() {
    let Killed { store, sums, .. } = Killed::new();
    let word = |at: usize| u32::from_le_bytes(sums[at..][..4].try_into().unwrap());
    assert_eq!((&sums[..15], sums.len()), (&b"electt sums 1\n\0"[..], 19 + store.len() / PAGE * 4));
    assert_eq!(word(15), word(19));
    for (number, page) in store.chunks(PAGE).enumerate() {
        assert!([0, crc32fast::hash(page)].contains(&word(19 + 4 * number)), "page {number}");
    }
    assert_ne!(word(19), 0);
}

#[test]
fn a_damaged_store_is_kept_beside_its_successor_but_not_without_end() {
    let killed = Killed::new();
    let (home, bad) = (&killed.home, killed.spoiled(Table::State));
    for _ in 0..3 {
        killed.leave(&bad, &killed.sums);
        assert!(matches!(salvage(home, Table::State), Err(StorageError::Damaged { .. })));
        assert_eq!(salvage(home, Table::Inbox).unwrap(), entries(Table::Inbox));
        let aside = Store::replace(home, &[put(Table::Inbox, &[1], b"kept")]).unwrap();
        assert_eq!(fs::read(aside).unwrap(), bad);

        // As a crash before the last step would leave it.
        fs::rename(home.path().join("store.redb"), home.path().join("store.redb~next")).unwrap();
        let store = Store::open(home).unwrap();
        assert_eq!(read(&store, Table::Inbox).unwrap(), [(vec![1], b"kept".to_vec())]);
        assert_eq!(read(&store, Table::State).unwrap(), []);
    }
    assert!(matches!(Store::replace(home, &[]), Err(StorageError::DamagedOften { .. })));
}

#[test]
fn a_full_disk_fails_each_write_whole_and_secrets_can_still_be_erased() {
    let folder = tempdir().unwrap();
    let Some(disk) = SmallDisk::new(folder.path(), 2) else { return };
    let home = Home::create(disk.path().join("home")).unwrap();
    let (store, vault) = (Store::open(&home).unwrap(), Vault::open(&home).unwrap());
    let is_full = |result| matches!(result, Err(StorageError::DiskFull { .. }));
    let large = [put(Table::Inbox, &[1], b"new"), put(Table::Inbox, &[2], &[2; 200_000])];
    store.commit(&[put(Table::Inbox, &[1], b"old")]).unwrap();
    vault.put("share", b"old").unwrap();
    vault.set_mark(Some(b"old")).unwrap();

    disk.fill();
    assert!(is_full(vault.put("share", b"new")) && is_full(vault.put("other", b"new")));
    assert!(is_full(vault.set_mark(Some(b"new"))) && is_full(store.commit(&large)));
    drop(store);
    let vault = Vault::open(&home).unwrap();
    assert_eq!(vault.names().unwrap(), ["share"]);
    assert_eq!(*vault.get("share").unwrap().unwrap(), b"old");
    assert_eq!(vault.mark().unwrap().unwrap(), b"old");
    vault.erase("share").unwrap();
    assert_eq!(vault.get("share").unwrap(), None);

    disk.make_room();
    let store = Store::open(&home).unwrap();
    assert_eq!(read(&store, Table::Inbox).unwrap(), [(vec![1], b"old".to_vec())]);
    store.commit(&large).unwrap();
    vault.set_mark(Some(b"new")).unwrap();
}
