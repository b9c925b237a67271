//! Timers: idleness, absent proposers, clocks, retries and hints to sync.

use electt_consensus::Action;
use electt_wire::Step::{Precommit, Prevote};
use electt_wire::{Header, Time};

use crate::fixtures::{Bench, START, block_on, header, key, neighbours};

fn syncs(bench: &Bench) -> usize {
    bench.count(|action| matches!(action, Action::Sync { height: 4 }))
}

#[test]
fn a_height_without_work_has_no_timer() {
    let mut bench = Bench::new();
    assert_eq!(bench.replica.poll_deadline(), None);
    // Here this node is the proposer.
    bench.start(header(6));
    assert_eq!((bench.replica.poll_deadline(), bench.actions.len()), (None, 0));
    bench.work();
    assert_eq!(bench.actions, [Action::NeedBlock { height: 7, time: START }]);
}

#[test]
fn nothing_follows_the_last_block() {
    let mut bench = Bench::new();
    bench.start(Header { last: true, ..header(6) });
    bench.work();
    assert_eq!((bench.replica.poll_deadline(), bench.actions.len()), (None, 0));
}

#[test]
fn a_node_alone_with_work_stays_in_its_round_and_repeats_its_vote() {
    let mut bench = Bench::new();
    bench.work();
    bench.wait(60_000);
    assert_eq!((bench.replica.round(), bench.signed(0, Prevote)), (0, Some(None)));
    let mut sent: Vec<_> = bench.sent().map(|packet| packet.to_bytes()).collect();
    sent.dedup();
    assert_eq!(sent.len(), bench.sent().count(), "gossip drops a retry that has the same bytes");
    assert!(sent.len() > 30);
}

fn gaps_between_packets(bench: &Bench) -> Vec<u64> {
    let times: Vec<Time> = bench.sent().map(|packet| packet.sent).collect();
    times.windows(2).map(|pair| pair[1].since(pair[0])).collect()
}

#[test]
fn votes_are_repeated_less_often_as_time_passes_and_among_more_neighbours() {
    let cases = [
        (4, [400, 800, 1600, 1600, 1600]),
        (7, [400, 800, 1600, 2800, 2800]),
        (16, [1600, 3200, 6400, 6400, 6400]),
        (31, [2800, 5600, 11_200, 12_400, 12_400]),
    ];
    for (n, expected) in cases {
        let mut bench = Bench::among(neighbours(0..n));
        bench.work();
        bench.wait(600_000);
        let gaps = gaps_between_packets(&bench);
        assert_eq!(gaps[..5], expected, "{n} neighbours");
        assert!(gaps[5..].iter().all(|gap| *gap == expected[4]), "{n} neighbours");
        assert!(bench.now.since(bench.sent().last().unwrap().sent) <= expected[4]);
    }
}

#[test]
fn a_new_vote_is_repeated_soon_however_long_the_last_wait_was() {
    let mut bench = Bench::new();
    bench.work();
    bench.wait(60_000);
    bench.actions.clear();
    let _ = bench.votes(&[0, 1], 0, Prevote, None);
    bench.wait(3000);
    assert_eq!(bench.signed(0, Precommit), Some(None));
    assert_eq!(gaps_between_packets(&bench), [400, 800, 1600]);
}

#[test]
fn a_false_alarm_costs_one_round() {
    let mut bench = Bench::new();
    let _ = bench.votes(&[0, 1, 2], 0, Precommit, None);
    bench.wait(60_000);
    assert_eq!((bench.replica.round(), bench.signed(1, Prevote)), (1, None));
}

#[test]
fn an_empty_block_gets_a_prevote_only_when_one_is_due() {
    for due in [false, true] {
        let mut bench = Bench::new();
        let empty = block_on(&bench.parent, START, &[]);
        let _ = bench.propose(0, &empty);
        bench.wait(1000);
        if due {
            bench.work();
        }
        bench.wait(2000);
        assert_eq!(bench.signed(0, Prevote), Some(due.then(|| empty.header.id())));
    }
}

/// How long the replica waits for the proposer of `round`, which it is in.
fn patience(bench: &mut Bench, round: u32) -> u64 {
    let since = bench.now;
    bench.work();
    while bench.signed(round, Prevote).is_none() {
        bench.wait(50);
    }
    bench.now.since(since)
}

/// Goes to height 8, where neighbour 0 proposes again, without a further vote from it.
fn pass_four_heights() -> Bench {
    let mut bench = Bench::new();
    for nonce in 4..8 {
        let block = bench.block(nonce);
        // Height 7 is this node's turn, so neighbour 1 proposes there in round 2.
        let round = if nonce == 7 { 2 } else { 0 };
        let _ = bench.votes(&[1, 2], round, Prevote, Some(&block));
        let _ = bench.propose(round, &block);
        let _ = bench.votes(&[1, 2], round, Precommit, Some(&block));
        assert_eq!(bench.committed(), Some(block.header.id()));
        bench.start(block.header);
    }
    bench
}

#[test]
fn only_an_absent_proposer_gets_the_short_time_out() {
    assert_eq!(patience(&mut Bench::new(), 0), 3000);
    assert_eq!(patience(&mut pass_four_heights(), 0), 150);

    let mut revoked = neighbours(0..4);
    revoked.0[0].revoked = true;
    assert_eq!(patience(&mut Bench::among(revoked), 0), 150);

    let mut second_turn = pass_four_heights();
    let _ = second_turn.votes(&[1, 2], 4, Precommit, None);
    assert_eq!(patience(&mut second_turn, 4), 5000);

    for (height, expected) in [(7, 3000), (4, 150)] {
        let mut bench = pass_four_heights();
        let old = Bench { parent: header(height - 1), ..Bench::new() }.vote(0, 0, Prevote, None);
        let _ = bench.receive(crate::fixtures::packet([old], None));
        assert_eq!(patience(&mut bench, 0), expected, "after a vote of height {height}");
    }
}

#[test]
fn the_wait_for_a_proposal_outgrows_the_time_for_which_one_is_fresh() {
    for (round, expected) in [(1, 3500), (14, 10_000), (54, 30_000), (1000, 30_000)] {
        let mut bench = Bench::new();
        let _ = bench.votes(&[1, 2], round, Precommit, None);
        assert_eq!(patience(&mut bench, round), expected, "round {round}");
    }
}

#[test]
fn slow_validation_does_not_waste_the_round() {
    let mut bench = Bench { validity: None, ..Bench::new() };
    let block = bench.block(1);
    let _ = bench.propose(0, &block);
    bench.wait(15_000);
    bench.replica.handle_validity(bench.now, block.header.id(), true);
    bench.drain();
    assert_eq!(bench.signed(0, Prevote), Some(Some(block.header.id())));
}

#[test]
fn a_fresh_proposal_must_follow_its_parent_and_be_near_the_clock() {
    // The block's time and the node's clock, from the parent's time; the prevote; the skew reported.
    let cases = [
        (0, 0, false, None),
        (1, 0, true, None),
        (10_000, 0, true, None),
        (10_001, 0, false, Some(10_001)),
        (1, 10_001, true, None),
        (1, 10_002, false, Some(-10_001)),
    ];
    for (time, clock, accepted, skew) in cases {
        let mut bench = Bench::new();
        bench.now = bench.parent.time.plus(clock);
        let block = block_on(&bench.parent, bench.parent.time.plus(time), &[1]);
        let _ = bench.propose(0, &block);
        assert_eq!(bench.signed(0, Prevote), Some(accepted.then(|| block.header.id())), "{time}");
        let reports: Vec<_> =
            bench.actions.into_iter().filter(|a| matches!(a, Action::Skew { .. })).collect();
        let proposer = key(0).public();
        assert_eq!(
            reports,
            Vec::from_iter(skew.map(|ahead_ms| Action::Skew { proposer, ahead_ms }))
        );
    }
}

#[test]
fn setting_the_clock_back_does_not_freeze_timers() {
    let mut bench = Bench::new();
    bench.work();
    bench.now = Time(START.0 - 3_600_000);
    assert_eq!(patience(&mut bench, 0), 3000);
}

#[test]
fn a_proposal_is_repeated_sparingly_and_only_until_it_has_a_polka() {
    let mut bench = Bench::new();
    bench.start(header(6));
    bench.work();
    let block = bench.block(1);
    bench.replica.handle_block(bench.now, block.clone());
    bench.drain();
    let proposals = |bench: &Bench| bench.sent().filter(|packet| packet.block.is_some()).count();
    bench.wait(20_000);
    assert_eq!(proposals(&bench), 5, "at 0, 1, 3, 7 and 15 seconds");
    let _ = bench.votes(&[0, 1], 0, Prevote, Some(&block));
    bench.wait(100_000);
    assert_eq!(proposals(&bench), 5);
}

#[test]
fn the_prevotes_behind_a_valid_block_outlive_their_signers_and_a_restart() {
    let mut bench = Bench::new();
    let block = bench.block(1);
    let _ = bench.propose(0, &block);
    let _ = bench.votes(&[0, 1], 0, Prevote, Some(&block));
    let _ = bench.votes(&[1, 2], 9, Prevote, None);
    bench.wait(10_000);
    bench.actions.clear();
    bench.restart();
    let votes = &bench.sent().next().unwrap().votes;
    assert!(votes.contains(&bench.vote(0, 0, Prevote, Some(&block))));
}

#[test]
fn a_decided_block_that_is_missing_is_asked_for() {
    let mut bench = Bench::new();
    let _ = bench.votes(&[0, 1, 2], 0, Precommit, Some(&bench.block(1)));
    bench.wait(250);
    assert_eq!(syncs(&bench), 1);
}

#[test]
fn a_flood_from_later_heights_gives_one_hint() {
    let mut bench = Bench::new();
    for height in 5..50 {
        let _ = bench.propose(0, &block_on(&header(height), START, &[]));
    }
    bench.wait(60_000);
    assert_eq!((syncs(&bench), bench.replica.poll_deadline()), (1, None));
}
