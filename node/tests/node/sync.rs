//! A node that is behind catches up, whatever some of its peers do.

use std::collections::BTreeSet;

use electt_crypto::List;
use electt_node::Origin;
use electt_node::core::Call;
use electt_p2p::RequestError;
use electt_wire::LogId;
use electt_wire::body::{Body, Name, Profile, Prose, Provider, ProviderKind};

use crate::election::{Plan, provider};
use crate::sim::{BOOT, Lie, Sim, key};

const RANGE: &[u8] = b"\x01\0\x01\0\0\0";
const BUSY: &[u8] = b"\x01\0\x02\0\0\0";

/// Three nodes with a log of well over a hundred blocks.
fn long_log(seed: u64) -> Sim {
    let mut sim = Sim::new(seed, 3);
    sim.hand_over(1..2);
    for _ in 0..70 {
        sim.decree(&provider());
    }
    sim.settle();
    sim
}

#[test]
fn a_late_joiner_gets_past_a_peer_that_lies() {
    let lies: [Lie; 4] = [
        // The last bytes of a range are a signature in its last certificate.
        |mut bytes| {
            let at = bytes.len() - 40;
            bytes[at] ^= u8::from(bytes.starts_with(RANGE));
            Some(Ok(bytes))
        },
        |bytes| Some(Ok(if bytes.starts_with(RANGE) { [RANGE, &[0; 4]].concat() } else { bytes })),
        |bytes| Some(Ok(if bytes.starts_with(RANGE) { bytes[..20].to_vec() } else { bytes })),
        // It claims a height that it cannot serve: the last byte of that is the 17th.
        |mut bytes| {
            if bytes == BUSY {
                bytes = [RANGE, &[0; 4]].concat();
            } else if !bytes.starts_with(RANGE) {
                bytes[16] = 1;
            }
            Some(Ok(bytes))
        },
    ];
    let mut sim = long_log(1);
    for lie in lies {
        sim.nodes[2].lie = Some(lie);
        let late = sim.add();
        sim.settle();
        sim.until(|sim| !sim.nodes[late].penalised.is_empty());
        assert_eq!(BTreeSet::from_iter(&sim.nodes[late].penalised), BTreeSet::from([&2]));
        assert_eq!(sim.blocks(late), sim.blocks(1));
        sim.stop(late);
    }
}

#[test]
fn a_peer_that_no_longer_has_the_blocks_that_it_named_is_not_penalised() {
    let mut sim = long_log(7);
    // As if its store had been replaced just after it named its newest block.
    sim.nodes[2].lie = Some(|mut bytes| {
        if !bytes.starts_with(RANGE) && bytes != BUSY {
            bytes[16] = 1;
        }
        Some(Ok(bytes))
    });
    let late = sim.add();
    sim.until(|sim| sim.height(late) == sim.height(1) && sim.core(late).health().lag > 1_000);
    sim.pass(5_000);
    sim.assert_no_blame();
}

#[test]
fn a_peer_that_never_answers_only_delays_a_joiner() {
    let mut sim = long_log(2);
    sim.nodes[2].lie = Some(|bytes| (!bytes.starts_with(RANGE)).then_some(Ok(bytes)));
    let (late, began) = (sim.add(), sim.now);
    sim.settle();
    assert!(sim.now.since(began) < 10_000);
    assert_eq!(BTreeSet::from_iter(&sim.nodes[late].fetched_from).len(), 3);
}

#[test]
fn a_peer_that_cannot_serve_is_passed_over_and_not_penalised() {
    let mut sim = long_log(5);
    sim.nodes[2].lie = Some(|bytes| {
        Some(if bytes.starts_with(RANGE) { Err(RequestError::Unanswered) } else { Ok(bytes) })
    });
    let late = sim.add();
    sim.settle();
    assert!(sim.core(late).health().bad_sync > 0);
    sim.assert_no_blame();
}

#[test]
fn a_claim_of_a_great_height_does_not_keep_a_station_busy() {
    let mut sim = Sim::new(6, 3);
    let open = sim.open_as(&Plan { instances: 2..3, ..Plan::small() });
    // The station has each block from a peer, as if the liar always brought it first.
    sim.nodes[1].deaf = true;
    sim.nodes[BOOT].lie = Some(|mut bytes| {
        if bytes.starts_with(RANGE) || bytes == BUSY {
            return Some(Ok(BUSY.to_vec()));
        }
        bytes[16] = 1;
        Some(Ok(bytes))
    });
    for voter in 110..113 {
        let before = sim.height(1);
        sim.cast(&open, 1, [voter]);
        sim.until(|sim| sim.height(1) > before && sim.core(1).health().lag > 1_000);
        assert!(!sim.core(1).health().catching_up);
    }
    sim.until(|sim| sim.votes(&open) == 3);
}

#[test]
fn large_blocks_come_in_several_ranges() {
    let mut sim = Sim::new(3, 2);
    let field = (Name::default(), Prose::new("x".repeat(4096)).unwrap());
    let profile = Profile { name: Name::default(), extra: List::new(vec![field; 16]).unwrap() };
    let (kind, stations) = (ProviderKind::Official, List::default());
    let large = Body::Provider(Provider { profile, kind, stations });
    let calls: Vec<Call> = (0..80).map(|_| Call::Post(sim.sign(&key(BOOT), &large))).collect();
    sim.begin(BOOT, calls);
    sim.until(|sim| sim.state(1, |state| state.status().unwrap().providers) == 80);
    let late = sim.add();
    sim.settle();
    assert!(sim.nodes[late].fetched_from.len() >= 3);
    sim.assert_no_blame();
}

#[test]
fn a_joiner_takes_no_other_log_than_the_one_that_it_was_told() {
    let mut sim = Sim::new(4, 1);
    sim.settle();
    sim.nodes.push(Default::default());
    sim.start_as(1, &Origin::Join(LogId::default())).unwrap();
    sim.until(|sim| sim.nodes[1].penalised.len() >= 2);
    assert_eq!(sim.height(1), None);
}
