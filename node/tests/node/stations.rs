//! A station's promises to voters, and its closing.

use std::sync::atomic::Ordering::SeqCst;

use electt_election::state::Phase;
use electt_node::core::Call;
use electt_wire::body::{Answer, Body};
use electt_wire::{DisputeId, Reason};

use crate::conduct::assert_refused;
use crate::election::{Open, Plan, VOTERS};
use crate::sim::{BOOT, START, Sim, key};

fn is_closed(sim: &Sim, open: &Open) -> bool {
    !sim.state(BOOT, |state| state.status().unwrap()).unclosed.contains(&open.station)
}

#[test]
fn a_station_closes_once_all_its_instances_have_flushed() {
    let mut sim = Sim::brisk(1, 4);
    sim.configure(100, 3_600_000);
    // Two of them are no election instances.
    let open = sim.open_as(&Plan { stations: vec![(1..4, None)], ..Plan::small() });
    for (i, voters) in [(1, 110..112), (2, 112..114), (3, 114..115)] {
        sim.cast(&open, i, voters);
    }
    sim.stop(3);
    assert_eq!(sim.votes(&open), 0);
    sim.reach(sim.deadlines().end.plus(5_000));
    assert_eq!((sim.phase(BOOT), sim.votes(&open)), (Phase::Flush, 4));
    assert!(!is_closed(&sim, &open));

    sim.start(3);
    sim.until(|sim| is_closed(sim, &open));
    assert!(sim.now < sim.deadlines().flush);
    assert!((1..4).all(|i| sim.nodes[i].vault.holds("share.station").is_empty()));
    sim.finish(&open, 5);
    sim.assert_no_blame();
}

#[test]
fn a_station_with_a_dead_instance_is_waived_and_keeps_its_recorded_votes() {
    let mut sim = Sim::brisk(2, 5);
    let open = sim.open_as(&Plan { stations: vec![(1..4, None)], ..Plan::of_four() });
    sim.cast(&open, 3, 110..112);
    sim.until(|sim| sim.votes(&open) == 2);
    sim.stop(3);
    sim.cast(&open, 1, 112..114);
    sim.cast(&open, 2, 114..116);
    sim.await_phase(Phase::Flush);
    sim.reach(sim.deadlines().flush);
    sim.await_phase(Phase::Review);
    assert!(!is_closed(&sim, &open));

    let dispute = DisputeId::unclosed(open.constituency, open.station);
    sim.as_observer(&open, &Body::Decision { dispute, answer: Answer::Waive });
    let report = sim.finish(&open, 6);
    assert!(report.contests[0].notes.iter().any(|note| note.contains("were kept")), "{report:?}");
}

#[test]
fn a_station_closes_at_its_own_time_while_another_goes_on() {
    let (mut sim, closes) = (Sim::brisk(3, 3), START.plus(90_000));
    sim.configure(100, 3_600_000);
    let open =
        sim.open_as(&Plan { stations: vec![(1..2, Some(closes)), (2..3, None)], ..Plan::small() });
    sim.cast(&open, 1, 110..112);
    sim.reach(closes);
    assert_refused(sim.submit(1, &open.vote(&sim, 112).1), Reason::TooLate);
    sim.until(|sim| is_closed(sim, &open));
    assert!(sim.now.since(closes) < 2_000);
    assert_eq!((sim.phase(BOOT), sim.votes(&open)), (Phase::Voting, 2));
    assert_eq!([1, 2].map(|i| sim.nodes[i].vault.holds("share.station").len()), [0, 1]);
    assert_eq!(sim.nodes[1].vault.holds("share.identity").len(), 1);

    let (_, late) = open.vote_at(&sim, open.stations[1], key(112), 112);
    assert!(sim.submit(2, &late).unwrap().is_some());
    sim.finish(&open, 3);
}

#[test]
fn the_same_vote_always_gets_the_same_receipt() {
    let mut sim = Sim::brisk(4, 2);
    sim.configure(100, 10_000);
    let open = sim.open_as(&Plan::small());
    let (_, vote) = open.vote(&sim, 110);
    let together = sim.begin(1, [Call::Submit(vote.clone()), Call::Submit(vote.clone())]);
    let receipt = sim.submit(1, &vote);
    assert!(matches!(receipt, Ok(Some(_))));
    for caller in together {
        let same = receipt.clone().map(electt_node::core::Reply::Received);
        assert_eq!(sim.replies[&caller], same);
    }
    sim.restart(1);
    assert_eq!((sim.submit(1, &vote), sim.core(1).held_votes()), (receipt.clone(), 1));
    sim.until(|sim| sim.core(1).held_votes() == 0);
    assert_eq!(sim.submit(1, &vote), receipt);

    sim.reach(sim.deadlines().end);
    sim.await_phase(Phase::Review);
    sim.restart(1);
    assert_eq!(sim.submit(1, &vote), receipt);
    assert_refused(sim.submit(1, &open.vote(&sim, 111).1), Reason::TooLate);
    assert!(sim.finish(&open, 1).ignored.is_empty());
}

#[test]
fn a_second_vote_and_a_used_sheet_are_refused() {
    let mut sim = Sim::brisk(5, 2);
    sim.configure(100, 10_000);
    let open = sim.open_as(&Plan::small());
    sim.cast(&open, 1, [110]);
    let (_, second) = open.vote_at(&sim, open.station, key(110), 50);
    let (_, copied) = open.vote_at(&sim, open.station, key(111), 110);
    for held in [1, 0] {
        sim.restart(1);
        sim.until(|sim| sim.core(1).held_votes() == held);
        assert_refused(sim.submit(1, &second), Reason::AlreadyVoted);
        assert_refused(sim.submit(1, &copied), Reason::SheetUsed);
    }
    sim.cast(&open, 1, VOTERS.skip(1));
    assert!(sim.finish(&open, 6).ignored.is_empty());
}

#[test]
fn a_full_station_asks_for_a_retry_and_loses_no_vote_that_it_took() {
    let mut sim = Sim::brisk(7, 2);
    sim.configure(100, 10_000);
    let open = sim.open_as(&Plan::small());
    sim.cast(&open, 1, [110]);
    // No vote is checked from now on, so those that come pile up.
    sim.nodes[1].backlog = Some(Vec::new());
    let (_, vote) = open.vote(&sim, 111);
    let callers = sim.begin(1, (0..5_000).map(|_| Call::Submit(vote.clone())));
    let refusal = sim.replies.remove(callers.last().unwrap()).unwrap().unwrap_err();
    assert_eq!((refusal.error.as_str(), refusal.retry), ("Busy", true));
    assert!(refusal.message.contains("send this again"), "{refusal:?}");
    assert_eq!((sim.replies.get(&callers[0]), sim.core(1).held_votes()), (None, 1));

    sim.nodes[1].backlog = None;
    sim.restart(1);
    assert!(sim.submit(1, &vote).unwrap().is_some());
    sim.reach(sim.deadlines().end);
    assert!(sim.finish(&open, 2).ignored.is_empty());
}

#[test]
fn a_vote_that_cannot_be_written_gets_no_receipt() {
    let mut sim = Sim::brisk(6, 2);
    let open = sim.open_as(&Plan::small());
    sim.pass(3_000);
    sim.nodes[1].disk.full.store(true, SeqCst);
    let (began, caller) = (sim.now, sim.begin(1, [Call::Submit(open.vote(&sim, 110).1)])[0]);
    sim.until(|sim| sim.nodes[1].core.is_none());
    assert!(sim.now.since(began) < 100 && !sim.replies.contains_key(&caller));
    assert!(sim.nodes[1].halted.as_ref().unwrap().0.to_string().contains("the disk is full"));

    sim.nodes[1].disk.full.store(false, SeqCst);
    sim.start(1);
    assert_eq!(sim.core(1).held_votes(), 0);
    sim.vote_all(&open);
    sim.finish(&open, 6);
}
