//! The log moves, from its first block to its last.

use std::sync::atomic::Ordering::SeqCst;

use electt_election::state::{Fault, Phase};
use electt_election::{MemoryStore, State, Verifier};
use electt_node::core::{Call, Reply};
use electt_node::host::{Disk, Secrets};
use electt_node::{CoreError, Origin};
use electt_storage::{Change, Table};
use electt_wire::body::{Body, GroupId};
use electt_wire::limits::HEARTBEAT_MS;
use electt_wire::{LogId, hash_bytes};

use crate::election::{VOTERS, provider};
use crate::sim::{BOOT, Sim, key};

#[test]
fn the_log_goes_on_without_its_first_node_once_it_is_handed_over() {
    for (seed, instances) in (0..6).zip([1, 4].into_iter().cycle()) {
        let mut sim = Sim::new(seed, 1 + instances);
        sim.loss_percent = 5 * seed;
        sim.hand_over(1..1 + instances);
        sim.await_keys(&GroupId::OF_INSTANCES);
        sim.settle();
        sim.stop(BOOT);

        let message = sim.sign(&key(BOOT), &provider());
        let height = sim.apply(1, &message).height;
        sim.settle();
        let certificate = &sim.blocks(instances)[height as usize].certificate;
        assert_eq!(certificate.signatures.len(), instances.min(3));
        sim.assert_no_blame();
    }
}

#[test]
fn three_of_four_go_on_and_the_fourth_returns() {
    let mut sim = Sim::new(1, 5);
    sim.hand_over(1..5);
    sim.stop(2);
    for _ in 0..6 {
        sim.decree(&provider());
    }
    sim.start(2);
    sim.stop(3);
    sim.decree(&provider());
    sim.start(3);
    sim.await_keys(&GroupId::OF_INSTANCES);
    sim.settle();
    sim.assert_no_blame();
}

#[test]
fn a_proposer_that_restarts_does_not_sign_twice() {
    for forgetful in [false, true] {
        let mut sim = four_at_rest(7);
        let turn = |later: u64| 1 + (sim.height(BOOT).unwrap() + 1 + later) as usize % 4;
        let (proposer, absent) = (turn(0), [turn(2), turn(3)]);
        absent.into_iter().for_each(|i| sim.stop(i));
        let message = sim.sign(&key(BOOT), &provider());
        sim.call(proposer, Call::Post(message.clone())).unwrap();
        sim.pass(500);
        sim.stop(proposer);
        if forgetful {
            let record = Change { table: Table::Safety, key: b"record".to_vec(), value: None };
            sim.nodes[proposer].disk.commit(&[record]).unwrap();
            sim.nodes[proposer].vault.set_mark(None).unwrap();
        }
        sim.start(proposer);
        sim.pass(500);
        absent.into_iter().for_each(|i| sim.start(i));
        sim.until(|sim| sim.placement(BOOT, &message).is_some());
        sim.pass(5_000);
        // Without its record and its mark it does, and the others put that on the log.
        let faults = sim.state(BOOT, |state| state.faults().unwrap());
        let faults: Vec<Fault> = faults.into_iter().map(|(_, fault, _)| fault).collect();
        assert_eq!(faults, Vec::from_iter(forgetful.then_some(Fault::SignedTwice)));
    }
}

/// Nodes 1 to 4 are the neighbours, and have nothing to do.
fn four_at_rest(seed: u64) -> Sim {
    let mut sim = Sim::new(seed, 5);
    sim.hand_over(1..5);
    sim.await_keys(&GroupId::OF_INSTANCES);
    sim.settle();
    sim
}

#[test]
fn a_round_whose_votes_are_all_lost_goes_on_when_they_are_sent_again() {
    let mut sim = four_at_rest(8);
    let (height, message) = (sim.height(1), sim.sign(&key(BOOT), &provider()));
    sim.loss_percent = 100;
    for i in 1..5 {
        sim.call(i, Call::Post(message.clone())).unwrap();
    }
    // By then each has voted, and no timer ends a round in which it has heard no quorum.
    sim.pass(30_000);
    assert!((1..5).all(|i| sim.height(i) == height && sim.core(i).health().round == 0));
    sim.loss_percent = 0;
    sim.until(|sim| (1..5).all(|i| sim.placement(i, &message).is_some()));
    sim.assert_no_blame();
}

#[test]
fn a_node_whose_clock_is_minutes_off_shows_it_and_the_log_goes_on() {
    const FAST_MS: u64 = 300_000;
    let mut sim = four_at_rest(9);
    sim.set_clock(2, FAST_MS);
    // Each neighbour has a turn to propose.
    for _ in 0..4 {
        sim.decree(&provider());
    }
    sim.until(|sim| (sim.core(2).health().skew_ms + FAST_MS as i64).abs() < 10_000);
    assert!(sim.blocks(BOOT).iter().all(|block| block.block.header.time <= sim.now));
    sim.assert_no_blame();
}

#[test]
fn an_idle_log_makes_only_its_heartbeat() {
    let mut sim = Sim::new(2, 2);
    sim.settle();
    let height = sim.height(1).unwrap();
    sim.pass(HEARTBEAT_MS + HEARTBEAT_MS / 2);
    assert_eq!(sim.height(1), Some(height + 1));
}

#[test]
fn one_seed_gives_one_log() {
    let run = |seed| {
        let mut sim = Sim::new(seed, 5);
        sim.loss_percent = 10;
        sim.hand_over(1..5);
        sim.await_keys(&GroupId::OF_INSTANCES);
        sim.blocks(BOOT)
    };
    assert_eq!(run(3), run(3));
    assert_ne!(run(3), run(4));
}

#[test]
fn a_home_keeps_to_its_log() {
    let mut sim = Sim::new(5, 2);
    sim.settle();
    let log = sim.log;
    sim.stop(BOOT);
    for other in [Origin::Join(LogId::default()), Origin::Create { name: "Other".into() }] {
        let refused = sim.start_as(BOOT, &other);
        assert!(matches!(refused, Err(CoreError::OtherLog { held }) if held == log));
    }
    for same in [Origin::Resume, Origin::Join(log), Origin::Create { name: "Test".into() }] {
        sim.start_as(BOOT, &same).unwrap();
        assert_eq!(sim.core(BOOT).log(), log);
        sim.stop(BOOT);
    }
    sim.nodes[BOOT].disk = Default::default();
    assert!(matches!(sim.start_as(BOOT, &Origin::Resume), Err(CoreError::NoLog)));
}

#[test]
fn an_election_runs_to_its_last_block_which_reaches_a_deaf_witness() {
    let mut sim = Sim::new(6, 6);
    let open = sim.open(1..5);
    sim.settle();
    let (sheets, votes): (Vec<_>, Vec<_>) = VOTERS.map(|voter| open.vote(&sim, voter)).unzip();

    let commits = sim.nodes[1].disk.commits.load(SeqCst);
    let callers = sim.begin(1, votes.into_iter().map(Call::Submit));
    sim.until(|sim| callers.iter().all(|caller| sim.replies.contains_key(caller)));
    assert_eq!(sim.nodes[1].disk.commits.load(SeqCst), commits + 1, "one write serves them all");
    assert_eq!(sim.core(1).held_votes(), VOTERS.len());
    sim.until(|sim| sim.state(BOOT, |state| state.sheet(sheets[0].id).unwrap().is_some()));

    let index = sim.nodes[BOOT].disk.entries(Table::Index);
    let is_indexed = |hash: electt_crypto::Hash| index.iter().any(|(key, _)| *key == hash.0);
    for (caller, made) in callers.iter().zip(&sheets) {
        let Ok(Reply::Received(Some(receipt))) = &sim.replies[caller] else { panic!("no receipt") };
        assert!(is_indexed(receipt.vote) && !is_indexed(hash_bytes(&made.sheet)));
    }
    for made in &sheets {
        let confirm = Body::Confirm { sheet: made.id, confirm: true, receipt: None };
        let message = sim.sign(&made.sheet_key, &confirm);
        sim.apply(BOOT, &message);
    }
    sim.until(|sim| sim.phase(BOOT) == Phase::Review);
    let certify =
        |state: &State| open.observer.certify(state, open.fingerprint, open.constituency, &[]);
    let expose = open.observer.sign(0, &sim.state(BOOT, certify).unwrap()).unwrap();
    sim.apply(BOOT, &expose);

    sim.until(|sim| sim.phase(5) == Phase::Closed);
    sim.nodes[5].deaf = true;
    let ended = |sim: &Sim, i| sim.state(i, |state| state.tip().unwrap().unwrap().header.last);
    sim.until(|sim| ended(sim, 1));
    let first = sim.now;
    sim.until(|sim| (0..6).all(|i| ended(sim, i)));
    assert!(sim.now.since(first) < 1_000);

    let mut verifier = Verifier::new(MemoryStore::default(), Some(open.fingerprint));
    sim.blocks(5).iter().for_each(|block| verifier.push(block).unwrap());
    verifier.report(false).unwrap();
    // Results count candidates from 1.
    assert_eq!(verifier.state().count(open.constituency).unwrap().unwrap().elected, [2]);
    sim.stop(1);
    sim.start(1);
    for i in 0..5 {
        assert_eq!(sim.core(i).health().key, None);
        assert_eq!(sim.nodes[i].vault.names().unwrap(), [""; 0]);
        assert_eq!(sim.nodes[i].disk.entries(Table::Buffer), []);
    }
    sim.assert_no_blame();
}
