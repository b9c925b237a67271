//! A node whose token goes, at any moment, and comes back.

use electt_election::state::{Fate, Fault, Phase};
use electt_node::core::Call;
use electt_wire::body::GroupId;

use crate::conduct::shuffled;
use crate::election::{Plan, VOTERS};
use crate::sim::{BOOT, Sim};

const FOR_GOOD: usize = usize::MAX;

impl Sim {
    fn token_lasts(&mut self, i: usize, calls: usize) {
        self.nodes[i].vault.token.lasts(calls);
    }

    fn misses_token(&self, i: usize) -> bool {
        self.core(i).health().token_missing
    }

    fn take_token(&mut self, i: usize) {
        self.token_lasts(i, 0);
        self.feed(i, []);
        self.until(|sim| sim.misses_token(i));
    }

    fn return_token(&mut self, i: usize) {
        self.token_lasts(i, FOR_GOOD);
        self.until(|sim| !sim.misses_token(i));
    }

    /// Until `done` holds, the token goes each time after one call more than the time before.
    fn flap(&mut self, i: usize, mut calls: usize, done: impl Fn(&Self) -> bool) -> usize {
        let first = calls;
        while !done(self) {
            self.token_lasts(i, calls);
            self.pass(1_100);
            self.until(|sim| sim.misses_token(i) || done(sim));
            calls += 1;
            assert!(calls < first + 100, "it gets no further");
        }
        self.return_token(i);
        calls - first
    }

    fn assert_faultless(&self) {
        self.assert_no_blame();
        assert_eq!(self.faults(), []);
    }
}

#[test]
fn without_its_token_a_node_follows_signs_nothing_and_claims_no_erasure() {
    let mut sim = Sim::new(1, 5);
    let open = sim.open_as(&Plan::of_four());
    sim.settle();
    sim.take_token(2);
    let (said, height) = (sim.said().len(), sim.blocks(BOOT).len());
    sim.vote_all(&open);
    sim.restart(2);
    sim.pass(5_000);

    assert_eq!((sim.phase(2), sim.misses_token(2)), (Phase::Review, true));
    assert!(sim.core(2).health().key.is_some());
    assert!(sim.said()[said..].iter().all(|(node, _)| *node != 2));
    // The instance at node 2 is the second neighbour.
    let later = sim.blocks(BOOT).split_off(height);
    assert!(later.iter().flat_map(|block| block.certificate.signatures.iter()).all(|s| s.0 != 1));
    assert_eq!(sim.group(GroupId::Identity).holders[1].fate, Fate::Held);
    assert_eq!(sim.nodes[2].vault.holds("share.identity").len(), 1);

    sim.return_token(2);
    sim.until(|sim| sim.group(GroupId::Identity).holders[1].fate == Fate::Erased);
    assert_eq!(sim.nodes[2].vault.holds("share.identity"), [""; 0]);
    sim.finish(&open, VOTERS.len());
    sim.assert_faultless();
}

#[test]
fn a_station_that_loses_its_token_at_any_call_answers_everyone_and_loses_no_vote() {
    let mut sim = Sim::new(2, 2);
    let open = sim.open_as(&Plan::small());
    let mut refusals = 0;
    for (calls, voter) in VOTERS.skip(1).enumerate() {
        let (_, vote) = open.vote(&sim, voter);
        sim.token_lasts(1, calls);
        // The job that checks the vote comes back only after the token has gone.
        sim.nodes[1].backlog = (calls == 0).then(Vec::new);
        let caller = sim.begin(1, [Call::Submit(vote.clone())])[0];
        sim.until(|sim| sim.replies.contains_key(&caller) && sim.misses_token(1));
        let refused = sim.submit(1, &vote).unwrap_err();
        assert!(refused.retry && refused.to_string().contains("hardware token"), "{refused}");
        sim.return_token(1);
        if sim.nodes[1].backlog.is_some() {
            sim.work_off(1);
        }
        if sim.replies[&caller].is_err() {
            refusals += 1;
            sim.cast(&open, 1, [voter]);
        }
        sim.until(|sim| sim.votes(&open) > calls as u64);
    }
    assert!((1..VOTERS.len() - 1).contains(&refusals), "{refusals}");
    sim.cast(&open, 1, [VOTERS.start]);
    sim.finish(&open, VOTERS.len());
    sim.assert_faultless();
}

/// Among three, or with one of four down, no block, ceremony or tally can do without the token.
#[test]
fn an_election_ends_though_a_needed_token_keeps_going() {
    for seed in 0..3 {
        let mut sim = Sim::new(seed, 5);
        sim.hand_over(1..4);
        let has_keys = |sim: &Sim| {
            GroupId::OF_INSTANCES.into_iter().all(|id| sim.group(id).usable().is_some())
        };
        assert!(sim.flap(2, seed as usize, has_keys) > 3);
        let open = sim.open_as(&Plan { rules: shuffled, ..Plan::of_four() });
        sim.vote_all(&open);
        sim.certify(&open);
        sim.stop(4);
        let is_counted = |sim: &Sim| sim.group(GroupId::Encryption).holders[1].fate != Fate::Held;
        assert!(sim.flap(2, seed as usize, is_counted) > 3);
        sim.start(4);
        sim.assert_counted(&open, VOTERS.len());
        sim.assert_no_blame();
        // A mixer that loses its token in the middle of a shuffle is rightly overtaken.
        assert!(sim.faults().iter().all(|fault| *fault == (2, Fault::PassedOver)));
        sim.until(|sim| sim.nodes[2].vault.contents().is_empty());
    }
}
