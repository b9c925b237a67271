//! Batches say nothing of who came when.

use electt_storage::Table;

use crate::election::{Plan, VOTERS};
use crate::sim::Sim;

#[test]
fn a_full_batch_leaves_at_once_and_is_the_same_in_any_order_of_arrival() {
    let run = |order: [usize; 6], pause_ms: u64| {
        let mut sim = Sim::brisk(1, 2);
        sim.configure(6, 3_600_000);
        let open = sim.open_as(&Plan::small());
        for voter in &order[..5] {
            sim.cast(&open, 1, [*voter]);
            sim.pass(pause_ms);
        }
        let stored = sim.nodes[1].disk.entries(Table::Inbox);
        // The five votes, and the station's own notes.
        assert_eq!((stored.len(), sim.votes(&open)), (6, 0));
        sim.cast(&open, 1, [order[5]]);
        let filled = sim.now;
        sim.until(|sim| sim.votes(&open) == 6);
        assert!(sim.now.since(filled) < 1_000);
        sim.finish(&open, 6);
        (stored, sim.batches())
    };
    let (stored, batches) = run([110, 111, 112, 113, 114, 115], 0);
    assert_eq!(run([113, 110, 114, 112, 111, 115], 2_000), (stored, batches.clone()));
    let [(_, batch)] = &batches[..] else { panic!("{} batches", batches.len()) };
    assert!(batch.sheets.is_sorted_by_key(|sheet| sheet.content.id()));
    assert!(batch.registers[0].votes.is_sorted_by_key(|vote| vote.token.casting.voter));
}

#[test]
fn a_lone_vote_leaves_after_a_random_delay() {
    let mut sim = Sim::brisk(2, 2);
    sim.configure(100, 20_000);
    let open = sim.open_as(&Plan::small());
    let mut delays = Vec::new();
    for (votes, voter) in (1..).zip(VOTERS) {
        sim.cast(&open, 1, [voter]);
        let received = sim.now;
        sim.until(|sim| sim.votes(&open) == votes);
        delays.push(sim.now.since(received));
    }
    delays.sort_unstable();
    assert!(10_000 <= delays[0] && delays[5] < 21_000, "{delays:?}");
    assert!(delays[5] - delays[0] > 3_000, "{delays:?}");
    assert!(sim.batches().iter().map(|(_, batch)| batch.number).eq(0..6));
    sim.finish(&open, 6);
}
