mod faults;

use std::io::{BufRead, BufReader};
use std::os::unix::fs::MetadataExt;
use std::process::{Command, Stdio};
use std::{env, fs};

use electt_storage::{Change, Home, Snapshot, StorageError, Store, Table};
use tempfile::tempdir;

fn put(table: Table, key: &[u8], value: &[u8]) -> Change {
    Change { table, key: key.to_vec(), value: Some(value.to_vec()) }
}

#[test]
fn commits_persist_per_table_and_the_last_change_counts() {
    let folder = tempdir().unwrap();
    let home = Home::create(folder.path()).unwrap();
    let mut changes = Vec::new();
    for table in Table::ALL {
        changes.extend([put(table, b"key", b"first"), put(table, b"gone", b"soon")]);
    }
    for table in Table::ALL {
        changes.push(put(table, b"key", &[table as u8]));
        changes.push(Change { table, key: b"gone".to_vec(), value: None });
    }
    Store::open(&home).unwrap().commit(&changes).unwrap();
    let snapshot = Store::open(&home).unwrap().snapshot().unwrap();
    for table in Table::ALL {
        assert_eq!(snapshot.get(table, b"key").unwrap().unwrap(), [table as u8]);
        assert_eq!(snapshot.get(table, b"gone").unwrap(), None);
    }
    assert!(matches!(Store::open(&home), Err(StorageError::InUse { .. })));
}

#[test]
fn a_snapshot_keeps_its_view_on_any_thread() {
    let folder = tempdir().unwrap();
    let store = Store::open(&Home::create(folder.path()).unwrap()).unwrap();
    let read = |snapshot: &Snapshot| snapshot.get(Table::State, b"key").unwrap().unwrap();
    store.commit(&[put(Table::State, b"key", b"old")]).unwrap();
    let before = store.snapshot().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            store.commit(&[put(Table::State, b"key", b"new")]).unwrap();
            assert_eq!(read(&before), b"old");
        });
    });
    assert_eq!(read(&store.snapshot().unwrap()), b"new");
}

#[test]
fn scans_are_ordered_half_open_and_limited() {
    let folder = tempdir().unwrap();
    let store = Store::open(&Home::create(folder.path()).unwrap()).unwrap();
    store.commit(&[4, 1, 3, 2].map(|key| put(Table::Index, &[key], &[key * 10]))).unwrap();
    let snapshot = store.snapshot().unwrap();
    let scan = |start, end, limit| snapshot.scan(Table::Index, &[start], &[end], limit).unwrap();
    assert_eq!(scan(2, 4, usize::MAX), [(vec![2], vec![20]), (vec![3], vec![30])]);
    assert_eq!(scan(0, 9, 1), [(vec![1], vec![10])]);
    assert!(scan(0, 9, 0).is_empty() && scan(2, 2, 9).is_empty() && scan(4, 1, 9).is_empty());
}

/// Runs a second copy of itself, which commits until it is killed.
#[test]
fn a_killed_writer_frees_the_home_and_loses_no_commit() {
    const WRITER_HOME: &str = "ELECTT_TEST_WRITER_HOME";
    if let Some(path) = env::var_os(WRITER_HOME) {
        let store = Store::open(&Home::create(path).unwrap()).unwrap();
        for height in 0..u64::MAX {
            store.commit(&Table::ALL.map(|table| put(table, b"h", &height.to_be_bytes()))).unwrap();
            println!("committed {height}");
        }
    }
    let folder = tempdir().unwrap();
    let mut writer = Command::new(env::current_exe().unwrap())
        .args(["--exact", "a_killed_writer_frees_the_home_and_loses_no_commit", "--nocapture"])
        .env(WRITER_HOME, folder.path())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(writer.stdout.take().unwrap()).lines();
    let reached = lines.any(|line| line.unwrap() == "committed 20");
    let while_running = Home::open(folder.path());
    writer.kill().unwrap();
    writer.wait().unwrap();
    assert!(reached && matches!(while_running, Err(StorageError::InUse { .. })));

    // A check of the whole file would have put a new file of sums in this one's place.
    let sums = fs::File::open(folder.path().join("store.sums")).unwrap();
    let snapshot = Store::open(&Home::open(folder.path()).unwrap()).unwrap().snapshot().unwrap();
    assert_eq!(sums.metadata().unwrap().nlink(), 1);
    let heights = Table::ALL.map(|table| snapshot.get(table, b"h").unwrap().unwrap());
    assert!(heights[0] >= 20u64.to_be_bytes().to_vec());
    assert!(heights.iter().all(|height| *height == heights[0]));
}
