//! The store's sums, and the records of the state that it holds.

use std::collections::BTreeMap;
use std::fs;
use std::sync::LazyLock;

use electt_election::Store as _;
use electt_election::state::rewrite_record;
use electt_storage::readers::Sums;
use electt_storage::{Change, Home, StorageError, Store, Table};

use crate::election::every_type;
use crate::samples::{chosen, scratch, taken};
use crate::{Seeds, Target, target};

pub const TARGETS: &[Target] = &[
    target("store-sums", store_sums, || vec![HOME[0].clone()]),
    target("state-record", state_record, state_record_seeds),
];

const FILES: [&str; 3] = ["store.sums", "store.redb", "version"];
const VALUE: &[u8] = &[7; 10_000];

/// The files of a home whose store holds that one value.
static HOME: LazyLock<[Vec<u8>; 3]> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(&Home::create(folder.path()).unwrap()).unwrap();
    let change = Change { table: Table::Meta, key: b"key".into(), value: Some(VALUE.into()) };
    store.commit(&[change]).unwrap();
    drop(store);
    FILES.map(|name| fs::read(folder.path().join(name)).unwrap())
});

/// Wrong sums cost a sound store nothing but, at worst, a second opening.
fn store_sums(bytes: &[u8]) -> bool {
    let write = |name: &str, bytes: &[u8]| scratch(&format!("home/{name}"), bytes).join("home");
    write(FILES[1], &HOME[1]);
    write(FILES[2], &HOME[2]);
    let folder = write(FILES[0], bytes);
    let is_read = Sums::load(&folder.join(FILES[0])).is_some();
    let home = Home::open(folder).unwrap();
    let read = || -> Result<Option<Vec<u8>>, StorageError> {
        Store::open(&home)?.snapshot()?.get(Table::Meta, b"key")
    };
    assert_eq!(read().or_else(|_| read()).unwrap().as_deref(), Some(VALUE));
    is_read
}

/// The first byte is the table's tag.
fn state_record(bytes: &[u8]) -> bool {
    let [tag, record @ ..] = bytes else { return false };
    let written = taken(rewrite_record(*tag, record));
    written
        .inspect(|written| assert_eq!(rewrite_record(*tag, written).unwrap(), *written))
        .is_some()
}

/// The longest record that each table ever holds.
fn state_record_seeds() -> Seeds {
    let mut longest = BTreeMap::<u8, Vec<u8>>::new();
    for world in every_type() {
        for (key, record) in world.store().scan(&[], &[u8::MAX], usize::MAX).unwrap() {
            let kept = longest.entry(key[0]).or_default();
            if record.len() > kept.len() {
                *kept = record;
            }
        }
    }
    longest.into_iter().map(|(tag, record)| chosen(tag.into(), record)).collect()
}
