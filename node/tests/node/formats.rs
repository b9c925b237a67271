//! The layout of a node's store is frozen, and redb holds the same state as memory.

use electt_election::{MemoryStore, Store as _, Verifier, execute};
use electt_node::core::Call;
use electt_node::host::{Disk, Secrets, StateView};
use electt_node::{DiskStore, Origin};
use electt_storage::{Change, Entry, Home, Store, Table};

use crate::election::provider;
use crate::sim::{BOOT, Sim, key};

/// A line for each entry of a witness's store: its first blocks, and one owned message.
/// The state is left out, since its format belongs to the rules.
/// `UPDATE_VECTORS=1` writes it again.
const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/node/store-v1.txt");

fn make_sample() -> String {
    let mut sim = Sim::new(1, 2);
    sim.settle();
    sim.stop(BOOT);
    let message = sim.sign(&key(BOOT), &provider());
    sim.call(1, Call::Post(message)).unwrap();
    let lines = |table: Table| {
        let line = move |(key, value): Entry| {
            format!("{table:?} {} {}\n", hex::encode(key), hex::encode(value))
        };
        sim.nodes[1].disk.entries(table).into_iter().map(line)
    };
    Table::ALL.into_iter().filter(|table| *table != Table::State).flat_map(lines).collect()
}

fn sample() -> Vec<Change> {
    if std::env::var_os("UPDATE_VECTORS").is_some() {
        std::fs::write(SAMPLE, make_sample()).unwrap();
    }
    let change = |line: &str| {
        let [table, key, value] = line.split(' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let table = Table::ALL.into_iter().find(|known| format!("{known:?}") == table).unwrap();
        Change { table, key: hex::decode(key).unwrap(), value: hex::decode(value).ok() }
    };
    std::fs::read_to_string(SAMPLE).unwrap().lines().map(change).collect()
}

#[test]
fn a_node_goes_on_from_a_store_of_version_1() {
    let mut sim = Sim::new(1, 1);
    sim.stop(BOOT);
    sim.nodes[BOOT].disk = Default::default();
    sim.nodes[BOOT].vault.set_mark(None).unwrap();
    sim.nodes[BOOT].disk.commit(&sample()).unwrap();
    for block in sim.blocks(BOOT) {
        let disk = &mut sim.nodes[BOOT].disk;
        let writes = execute(&StateView(&*disk.view().unwrap()), &block).unwrap().writes;
        let change = |(key, value)| Change { table: Table::State, key, value };
        disk.commit(&writes.into_iter().map(change).collect::<Vec<_>>()).unwrap();
    }
    sim.start_as(BOOT, &Origin::Resume).unwrap();
    assert_eq!(sim.core(BOOT).log(), sim.log);
    sim.until(|sim| sim.state(BOOT, |state| state.status().unwrap().providers) == 1);

    // A joiner is served those blocks, and lays them out in the same way.
    let late = sim.add();
    sim.settle();
    let lasting = [Table::Meta, Table::Blocks, Table::Outcomes, Table::Index];
    for Change { table, key, value } in sample().into_iter().filter(|c| lasting.contains(&c.table))
    {
        assert_eq!(sim.nodes[late].disk.view().unwrap().get(table, &key).unwrap(), value);
    }
}

#[test]
fn a_newer_store_is_refused_by_its_version() {
    let mut sim = Sim::new(1, 1);
    sim.stop(BOOT);
    let newer = Change { table: Table::Meta, key: b"log".to_vec(), value: Some(vec![2, 0, 9]) };
    sim.nodes[BOOT].disk.commit(&[newer]).unwrap();
    let error = sim.start_as(BOOT, &Origin::Resume).unwrap_err().to_string();
    assert!(error.contains("format version 2"), "{error}");
}

#[test]
fn the_rules_reach_one_state_in_redb_in_memory_and_in_a_node() {
    let mut sim = Sim::new(2, 2);
    sim.open(1..2);
    let folder = tempfile::tempdir().unwrap();
    let disk = DiskStore::new(Store::open(&Home::create(folder.path()).unwrap()).unwrap());
    let mut on_disk = Verifier::new(disk.clone(), None);
    let mut in_memory = Verifier::new(MemoryStore::default(), None);
    for block in sim.blocks(1) {
        on_disk.push(&block).unwrap();
        in_memory.push(&block).unwrap();
    }
    assert_eq!(on_disk.state().status(), in_memory.state().status());
    assert_eq!(disk.scan(&[], &[u8::MAX], usize::MAX), Ok(sim.nodes[1].disk.entries(Table::State)));
}
