//! Whole networks. The simulator checks safety throughout; these tests add progress, and that each
//! fault took place. `ELECTT_SEEDS` sets the number of seeds.

use std::collections::BTreeSet;

use electt_consensus::Origin;

use crate::fixtures::{LOG, START, message, neighbours};
use crate::sim::Behaviour::*;
use crate::sim::{Behaviour, CALM, STORM, Sim, Weather};

fn run(height: usize, make: impl Fn(u64) -> Sim) -> Vec<Sim> {
    let seeds = std::env::var("ELECTT_SEEDS").map_or(6, |text| text.parse().unwrap());
    let finish = |mut sim: Sim| {
        sim.run_to_height(height);
        sim
    };
    (0..seeds).map(make).map(finish).collect()
}

fn happened(runs: &[Sim], things: &[&str]) {
    for what in things {
        assert!(runs.iter().any(|sim| sim.count(what) > 0), "nobody {what}");
    }
}

fn accused(runs: &[Sim]) -> Vec<usize> {
    runs.iter().flat_map(|sim| sim.accused.clone()).collect::<BTreeSet<_>>().into_iter().collect()
}

#[test]
fn a_calm_network_commits_in_round_zero_without_sync_and_then_rests() {
    for n in [1, 2, 3, 4, 7] {
        for mut sim in run(8, |seed| Sim::new(seed, n, CALM)) {
            assert!(sim.log.iter().all(|block| block.certificate.round == 0), "seed {}", sim.seed);
            assert_eq!(sim.count("asked to sync"), 0, "seed {}", sim.seed);
            assert_eq!(sim.nodes[n].commits, sim.log.len(), "the follower; seed {}", sim.seed);
            sim.run_for(1000);
            assert!(sim.nodes.iter().all(|node| node.deadline().is_none()), "seed {}", sim.seed);
        }
    }
}

#[test]
fn honest_networks_agree_through_a_storm() {
    for n in [1, 2, 3, 4, 7] {
        let runs = run(10, |seed| Sim::new(seed, n, STORM));
        happened(
            &runs,
            &[
                "lost",
                "cut off",
                "crashed before storing",
                "crashed before sending",
                "asked to sync",
            ],
        );
    }
}

#[test]
fn frequent_crashes_never_make_a_node_sign_twice() {
    for n in [1, 4] {
        let runs = run(8, |seed| Sim::new(seed, n, Weather { crash_percent: 20, ..STORM }));
        assert!(runs.iter().all(|sim| sim.count("crashed before sending") > 0));
    }
}

/// One liar among four and two among seven, in a storm. Returns the runs with four.
fn with_liars(behaviour: Behaviour, guilty: bool) -> Vec<Sim> {
    let seven = run(8, |seed| Sim::new(seed, 7, STORM).faulty(1, behaviour).faulty(4, behaviour));
    assert_eq!(accused(&seven), if guilty { &[1, 4][..] } else { &[] });
    let four = run(10, |seed| Sim::new(seed, 4, STORM).faulty(2, behaviour));
    assert_eq!(accused(&four), if guilty { &[2][..] } else { &[] });
    four
}

#[test]
fn silent_neighbours_do_not_stop_the_log() {
    for sim in with_liars(Silent, false) {
        let mut signers = sim.nodes[0].chain.iter().flat_map(|block| &block.certificate.signatures);
        assert!(signers.all(|(index, _)| *index != 2), "seed {}", sim.seed);
    }
}

#[test]
fn double_voters_are_named() {
    happened(&with_liars(DoubleVoter, true), &["voted twice"]);
}

#[test]
fn split_proposers_are_named() {
    happened(&with_liars(SplitProposer, true), &["split a proposal"]);
}

#[test]
fn twins_are_named() {
    with_liars(Twin, true);
}

#[test]
fn replays_and_tampering_get_nobody_accused() {
    happened(&with_liars(StaleReplayer, false), &["replayed", "rejected"]);
}

#[test]
fn a_liar_cannot_fill_an_idle_log_with_empty_blocks() {
    let mut sim = Sim::new(0, 4, CALM).faulty(1, EmptyProposer);
    sim.run_for(60_000);
    assert!(sim.count("proposed an empty block") > 1 && sim.log.is_empty());
    sim.run_to_height(5);
}

#[test]
fn work_that_only_one_neighbour_has_is_committed() {
    let mut sim = Sim::new(0, 4, CALM);
    sim.run_for(10);
    let message = message(1);
    // Hearsay is not offered to the others.
    let digest = message.digest(LOG);
    sim.nodes[0].buffer.insert(digest, message, Origin::Hearsay).unwrap();
    sim.nodes[0].replica.handle_work(START.plus(sim.now));
    sim.run_for(60_000);
    let rounds: Vec<_> = sim.log.iter().map(|block| block.certificate.round).collect();
    assert_eq!(rounds, [3], "neighbour 0 proposes in round 3 of height 1");
}

#[test]
fn a_dead_proposer_costs_little_once_it_is_known() {
    let mut sim = Sim::new(0, 4, CALM).faulty(2, Silent);
    sim.run_to_height(4);
    let (since, height) = (sim.now, sim.log.len());
    while sim.log.len() < height + 40 {
        sim.submit(0);
        sim.run_for(10);
    }
    assert!(sim.now - since < 4000, "40 blocks took {} simulated ms", sim.now - since);
}

#[test]
fn uneven_execution_needs_no_second_round() {
    let weather = Weather { longest_execution_ms: 2000, ..CALM };
    for sim in run(10, |seed| Sim::new(seed, 4, weather).faulty(0, Silent)) {
        for block in sim.log.iter().filter(|block| block.block.header.height % 4 != 0) {
            assert_eq!(block.certificate.round, 0, "seed {}", sim.seed);
        }
    }
}

#[test]
fn a_network_slower_than_the_first_time_outs_commits_in_a_later_round() {
    let weather = Weather { longest_delay_ms: 9000, longest_execution_ms: 6000, ..CALM };
    let mut sim = Sim::new(0, 4, weather).faulty(0, Silent);
    sim.run_to_height(3);
    // Round 1 follows the silent proposer's turn, however fast the network is.
    assert!(sim.log.iter().any(|block| block.certificate.round > 1));
}

#[test]
fn sixteen_neighbours_commit_though_votes_are_lost() {
    let mut sim = Sim::new(0, 16, Weather { loss_percent: 50, ..CALM });
    sim.run_to_height(1);
    assert!(sim.count("lost") > 100);
}

#[test]
fn the_others_go_on_when_one_clock_is_minutes_off_and_that_node_says_so() {
    for skew_ms in [-300_000, 300_000] {
        let runs = run(10, |seed| {
            let mut sim = Sim::new(seed, 4, Weather { loss_percent: 10, ..CALM });
            sim.nodes[2].skew_ms = skew_ms;
            sim
        });
        for sim in runs {
            let (reports, seed) = (&sim.nodes[2].skew_reports, sim.seed);
            assert!(reports.len() >= 3, "seed {seed}");
            assert!(reports.iter().all(|ahead| (ahead + skew_ms).abs() < 20_000), "seed {seed}");
            let latest = START.plus(sim.now);
            assert!(sim.log.iter().all(|block| block.block.header.time <= latest), "seed {seed}");
        }
    }
}

#[test]
fn the_bootstrap_key_hands_over_and_a_neighbour_is_later_revoked() {
    for weather in [CALM, STORM] {
        let runs = run(12, |seed| {
            let mut sim = Sim::new(seed, 4, weather);
            let mut revoked = neighbours(0..4);
            revoked.0[1].revoked = true;
            sim.governments = [(0, neighbours([4])), (4, neighbours(0..4)), (8, revoked)].into();
            sim
        });
        for sim in runs {
            let sizes: Vec<_> =
                sim.log.iter().map(|block| block.certificate.signatures.len()).collect();
            assert_eq!(sizes[..5], [1, 1, 1, 3, 3], "seed {}", sim.seed);
            assert!(
                sim.log[8].certificate.round > 0,
                "height 9 is the revoked one's; seed {}",
                sim.seed
            );
        }
    }
}

#[test]
fn an_even_split_commits_nothing_until_it_heals() {
    let mut sim = Sim::new(0, 4, CALM);
    sim.run_to_height(3);
    sim.run_for(1000);
    let height = sim.log.len();
    (sim.nodes[0].side, sim.nodes[1].side) = (true, true);
    sim.submit(0);
    sim.submit(2);
    sim.run_for(120_000);
    assert_eq!(sim.log.len(), height);
    (sim.nodes[0].side, sim.nodes[1].side) = (false, false);
    sim.run_for(5000);
    assert!(sim.log.len() > height);
}
