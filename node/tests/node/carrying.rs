//! A bundle in the hands of someone who would like to lose its votes.

use electt_client::staff::{Order, StaffAnswer};
use electt_node::core::{Call, Reply};
use electt_wire::Message;

use crate::election::{Open, Plan};
use crate::sim::{BOOT, Sim};
use crate::tellers::{ANN, on_paper};

/// The station's node. Node 1 keeps the log.
const HALL: usize = 2;

fn cut_off(seed: u64) -> (Sim, Open) {
    let mut sim = Sim::brisk(seed, 3);
    let open =
        sim.open_as(&Plan { stations: vec![(2..3, None)], rules: on_paper, ..Plan::small() });
    sim.hire(HALL, ANN);
    sim.cut_off(HALL);
    (sim, open)
}

impl Sim {
    /// A moment later, so that it is another request.
    fn next_bundle(&mut self) -> Vec<Message> {
        self.pass(1_000);
        self.bundle(HALL)
    }

    #[track_caller]
    fn assert_too_soon(&mut self, part: &Message) {
        let refusal = self.call(1, Call::Post(part.clone())).unwrap_err();
        assert_eq!((refusal.error.as_str(), refusal.retry), ("TooEarly", true));
    }
}

#[test]
fn parts_that_are_posted_too_soon_are_refused_and_count_when_their_time_comes() {
    let (mut sim, open) = cut_off(1);
    let [kept, wrong] = sim.print(&open, HALL, [1, 2]);
    sim.next_bundle();
    open.vote_on(&mut sim, HALL, 110, &kept);
    open.vote_on(&mut sim, HALL, 111, &wrong);
    sim.next_bundle();
    sim.submit(HALL, &open.revocation(&sim, ANN, wrong.made.id)).unwrap();
    sim.order(HALL, Order::Close).unwrap();
    let [sheets, votes, revocation, account, notice] = sim.next_bundle().try_into().unwrap();
    sim.stop(HALL);

    [&notice, &revocation, &votes].into_iter().for_each(|part| sim.assert_too_soon(part));
    sim.apply(1, &sheets);
    sim.assert_too_soon(&revocation);
    for part in [&votes, &revocation, &account] {
        sim.apply(1, part);
    }
    sim.reach(sim.deadlines().end.plus(5_000));
    sim.apply(1, &notice);
    sim.settle();
    assert!(sim.state(BOOT, |state| state.status().unwrap()).unclosed.is_empty());
    assert_eq!(sim.reconciled(&open), [2, 2, 0, 2, 0, 1]);
}

#[test]
fn a_restored_station_makes_a_displaced_batch_again_and_all_that_follow_it() {
    let (mut sim, open) = cut_off(2);
    let copy = sim.nodes[HALL].disk.backup();
    sim.print(&open, HALL, [1]);
    let first_life = sim.next_bundle();
    sim.apply(1, &first_life[0]);
    sim.stop(HALL);
    sim.nodes[HALL].disk = copy;
    sim.start(HALL);

    let [sheet] = sim.print(&open, HALL, [2]);
    sim.next_bundle();
    open.vote_on(&mut sim, HALL, 110, &sheet);
    assert_eq!(sim.next_bundle().len(), 2);
    sim.reconnect(HALL);
    sim.until(|sim| sim.core(HALL).held_votes() == 0);
    sim.settle();
    assert_eq!(sim.votes(&open), 1);
}

#[test]
fn an_overheard_request_for_a_bundle_makes_no_more_batches() {
    let (mut sim, open) = cut_off(3);
    let sheets = sim.print(&open, HALL, [1, 2]);
    let overheard = sim.staff_link(HALL).sign(Order::Bundle, sim.clock(HALL));
    for (voter, sheet) in (110..).zip(&sheets) {
        open.vote_on(&mut sim, HALL, voter, sheet);
        let reply = sim.call(HALL, Call::Staff(overheard.clone()));
        let Ok(Reply::Staff(StaffAnswer::Bundle { batches, .. })) = reply else { panic!() };
        assert_eq!(batches, [0]);
    }
    assert_eq!(sim.next_bundle().len(), 2);
}
