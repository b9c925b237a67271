//! An instance signs nothing twice, whatever its operator puts in place of its store.

use electt_consensus::SafetyRecord;
use electt_node::core::Call;
use electt_node::host::{Disk, Secrets};
use electt_node::{CoreError, Origin};
use electt_simulator::machine::FakeDisk;
use electt_storage::{Change, Table};
use electt_wire::LogId;

use crate::election::provider;
use crate::sim::{BOOT, Sim, key};

/// Nodes 1 to 4 keep the log.
fn four(seed: u64) -> Sim {
    let mut sim = Sim::new(seed, 5);
    sim.hand_over(1..5);
    sim.pass(5_000);
    sim
}

impl Sim {
    fn next_proposer(&self) -> usize {
        let tip = self.state(BOOT, |state| state.tip().unwrap().unwrap());
        let proposer = tip.neighbours.proposer(tip.header.height + 1, 0).unwrap().key;
        (1..5).find(|&i| key(i).public() == proposer).unwrap()
    }

    fn last_signed(&self, i: usize) -> u64 {
        let record = self.nodes[i].disk.view().unwrap().get(Table::Safety, b"record").unwrap();
        SafetyRecord::from_bytes(&record.unwrap()).unwrap().height()
    }
}

#[test]
fn a_proposer_that_loses_its_store_in_a_stalled_height_proposes_no_other_block() {
    for (restored, counted_further) in [(false, false), (true, false), (true, true)] {
        let mut sim = four(1);
        let proposer = sim.next_proposer();
        let mut older =
            if restored { sim.nodes[proposer].disk.backup() } else { FakeDisk::default() };
        if counted_further {
            let (key, value) = (b"number".to_vec(), Some(1_000_000_u64.to_le_bytes().to_vec()));
            older.commit(&[Change { table: Table::Safety, key, value }]).unwrap();
        }
        let others: Vec<usize> = (1..5).filter(|&i| i != proposer).collect();
        others[1..].iter().for_each(|&i| sim.stop(i));
        let message = sim.sign(&key(BOOT), &provider());
        sim.call(BOOT, Call::Post(message.clone())).unwrap();
        sim.pass(1_000);
        assert_eq!(sim.last_signed(proposer), sim.height(BOOT).unwrap() + 1);

        sim.stop(proposer);
        sim.nodes[proposer].disk = older;
        sim.start(proposer);
        sim.pass(20_000);
        // One stays down, so the log needs the proposer's votes at that very height.
        sim.start(others[1]);
        sim.until(|sim| sim.placement(BOOT, &message).is_some());
        sim.settle();
        assert_eq!(sim.faults(), []);
    }
}

#[test]
fn an_old_copy_of_a_whole_home_catches_up_before_it_signs() {
    let mut sim = four(2);
    let i = sim.next_proposer();
    let (disk, vault) = (sim.nodes[i].disk.backup(), sim.nodes[i].vault.backup());
    let then = sim.last_signed(i);
    // By the old copy, a heartbeat is overdue, and is its own to propose.
    sim.pass(130_000);
    sim.stop(i);
    (sim.nodes[i].disk, sim.nodes[i].vault) = (disk, vault);
    sim.start(i);
    sim.settle();
    assert!(sim.height(i) > Some(then));
    assert_eq!(sim.last_signed(i), then);
}

#[test]
fn the_mark_is_of_version_1_and_a_newer_one_is_refused() {
    let mut sim = Sim::new(3, 1);
    sim.stop(BOOT);
    let view = sim.nodes[BOOT].disk.view().unwrap();
    let stored = |key: &[u8]| view.get(Table::Safety, key).unwrap().unwrap();
    let mut mark = [&[1, 0][..], &sim.log.0.0, &stored(b"number"), &stored(b"record")].concat();
    assert_eq!(sim.nodes[BOOT].vault.mark().unwrap().as_ref(), Some(&mark));

    mark[0] = 2;
    sim.nodes[BOOT].vault.set_mark(Some(&mark)).unwrap();
    let error = sim.start_as(BOOT, &Origin::Resume).unwrap_err().to_string();
    assert!(error.contains("signing mark has version 2"), "{error}");
}

#[test]
fn a_key_that_has_signed_begins_and_joins_no_other_log_on_an_empty_store() {
    let mut sim = Sim::new(4, 1);
    sim.stop(BOOT);
    sim.nodes[BOOT].disk = FakeDisk::default();
    for other in [Origin::Create { name: "Test".into() }, Origin::Join(LogId::default())] {
        let refused = sim.start_as(BOOT, &other);
        assert!(matches!(refused, Err(CoreError::SignedIn { held }) if held == sim.log));
    }
    sim.start_as(BOOT, &Origin::Join(sim.log)).unwrap();
}
