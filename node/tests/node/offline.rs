//! A station that is cut off from the log, and has only its own clock.

use electt_client::staff::{Order, Stage};
use electt_election::state::Phase;
use electt_wire::body::Body;
use electt_wire::{Reason, Time};

use crate::conduct::assert_refused;
use crate::election::{Open, Plan, Roll, election};
use crate::sim::{BOOT, START, Sim, key};
use crate::tellers::{ANN, on_paper};

const MINUTE: u64 = 60_000;
const HOUR: u64 = 60 * MINUTE;
/// The node of the station that is cut off. Node 1 keeps the log.
const HALL: usize = 2;

fn plan(roll: Roll, closes: Option<Time>) -> Plan {
    Plan { stations: vec![(2..3, closes), (3..4, None)], roll, rules: on_paper, ..Plan::small() }
}

impl Sim {
    fn has_share(&self) -> bool {
        !self.nodes[HALL].vault.holds("share.station").is_empty()
    }

    fn has_closed(&self, open: &Open) -> bool {
        !self.state(BOOT, |state| state.status().unwrap()).unclosed.contains(&open.station)
    }

    /// Ann checks the voter's document, and enters their paper.
    #[track_caller]
    fn serve(&mut self, open: &Open, voter: usize) {
        let mut lookup = open.lookup(self, ANN, voter..voter + 1);
        self.ask(HALL, &mut lookup).unwrap();
        let (_, paper) = open.paper(self, ANN, lookup.keys().unwrap().remove(0));
        assert!(self.submit(HALL, &paper).unwrap().is_some());
    }

    #[track_caller]
    fn assert_turns_away(&mut self, open: &Open, reason: Reason) {
        assert_refused(self.ask(HALL, &mut open.lookup(self, ANN, 115..116)), reason);
    }
}

/// Voting opens in ten minutes. Ann is a teller.
fn approved(seed: u64) -> (Sim, Open, Time) {
    let (mut sim, opens) = (Sim::new(seed, 4), START.plus(10 * MINUTE));
    let Body::Election(mut announced) = election(START) else { unreachable!() };
    announced.deadlines.start = opens;
    announced.deadlines.registration = opens.plus(MINUTE);
    announced.deadlines.approval = opens.plus(2 * MINUTE);
    announced.deadlines.end = opens.plus(5 * MINUTE);
    sim.decree(&Body::Election(announced));
    let open = sim.seal(&plan(Roll::StationDocuments, None));
    let Open { fingerprint, constituency, .. } = open;
    sim.as_observer(&open, &Body::Approval { fingerprint, constituency, approve: true });
    sim.hire(HALL, ANN);
    (sim, open, opens)
}

#[test]
fn it_opens_and_closes_by_its_clock_and_flushes_when_it_is_back() {
    let (mut sim, open, opens) = approved(1);
    sim.cut_off(HALL);
    sim.assert_turns_away(&open, Reason::TooEarly);
    sim.reach(opens);
    for voter in 110..113 {
        sim.serve(&open, voter);
        sim.pass(10_000);
        sim.restart(HALL);
    }
    let status = sim.station(HALL);
    assert_eq!((status.stage, status.linked, status.peers), (Stage::Open, false, 0));
    assert_eq!((status.votes, status.batches, status.lookups), (3, 0, 1));
    assert_eq!((sim.phase(HALL), sim.votes(&open)), (Phase::Ready, 0));

    // It has restarted since it saw a block, so its clock is in doubt.
    let end = sim.deadlines().end;
    sim.reach(end.plus(MINUTE));
    sim.assert_turns_away(&open, Reason::TooLate);
    assert!(sim.has_share());
    sim.reconnect(HALL);
    sim.until(|sim| sim.has_closed(&open));
    assert!(!sim.has_share());
    assert!(sim.finish(&open, 3).ignored.is_empty());
}

#[test]
fn a_fast_clock_opens_no_station_that_hears_the_log_and_loses_no_vote_at_one_that_does_not() {
    let (mut sim, open, opens) = approved(2);
    sim.set_clock(HALL, opens.since(sim.now));
    sim.assert_turns_away(&open, Reason::TooEarly);
    sim.cut_off(HALL);
    sim.serve(&open, 110);
    sim.set_clock(HALL, 0);
    sim.reconnect(HALL);
    sim.pass(MINUTE);
    assert_eq!((sim.phase(BOOT), sim.batches().len()), (Phase::Ready, 0));
    sim.reach(opens);
    sim.until(|sim| sim.votes(&open) == 1);
}

#[test]
fn a_clock_that_has_agreed_with_the_log_erases_the_share_on_the_stroke() {
    let (mut sim, closes) = (Sim::new(3, 4), START.plus(10 * MINUTE));
    let open = sim.open_as(&plan(Roll::StationDocuments, Some(closes)));
    sim.hire(HALL, ANN);
    sim.cut_off(HALL);
    sim.reach(Time(closes.0 - 5_000));
    sim.serve(&open, 110);
    sim.until(|sim| !sim.has_share());
    assert!(sim.now >= closes && sim.now.since(closes) < 100);
    sim.restart(HALL);
    sim.assert_turns_away(&open, Reason::TooLate);
    assert_eq!(sim.station(HALL).stage, Stage::Closed);
}

#[test]
fn a_jump_of_the_clock_pauses_a_station_and_closes_it_only_after_an_hour() {
    let mut sim = Sim::new(4, 4);
    let open = sim.open_as(&plan(Roll::StationDocuments, None));
    sim.hire(HALL, ANN);
    let year = 365 * 24 * HOUR;

    // Blocks keep saying that it is too early.
    sim.set_clock(HALL, year);
    sim.pass(HOUR + 5 * MINUTE);
    assert_eq!((sim.station(HALL).stage, sim.has_share()), (Stage::Paused, true));
    sim.set_clock(HALL, 0);
    sim.serve(&open, 110);
    sim.until(|sim| sim.votes(&open) == 1);

    sim.cut_off(HALL);
    sim.serve(&open, 111);
    sim.set_clock(HALL, year);
    sim.pass(10 * MINUTE);
    sim.assert_turns_away(&open, Reason::TooLate);
    let minutes = |left: u64| (left + MINUTE / 2) / MINUTE;
    assert_eq!(sim.station(HALL).grace_ms.map(minutes), Some(50));
    sim.set_clock(HALL, 0);
    sim.serve(&open, 112);

    // It lands short of the closing time, and runs past it.
    sim.set_clock(HALL, sim.deadlines().end.since(sim.now) - MINUTE);
    sim.pass(HOUR);
    assert!(sim.has_share());
    sim.until(|sim| !sim.has_share());
    sim.set_clock(HALL, 0);
    sim.assert_turns_away(&open, Reason::TooLate);
    sim.reconnect(HALL);
    sim.until(|sim| sim.votes(&open) == 3);
}

#[test]
fn a_station_that_staff_close_early_stays_closed_and_tells_the_log_in_time() {
    let mut sim = Sim::brisk(5, 4);
    let open = sim.open_as(&plan(Roll::StationDocuments, None));
    sim.hire(HALL, ANN);
    sim.serve(&open, 110);
    for _ in 0..2 {
        sim.order(HALL, Order::Close).unwrap();
        assert!(!sim.has_share());
        sim.restart(HALL);
        sim.assert_turns_away(&open, Reason::TooLate);
    }
    sim.until(|sim| sim.votes(&open) == 1);
    assert_eq!((sim.station(HALL).stage, sim.has_closed(&open)), (Stage::Closed, false));
    sim.reach(sim.deadlines().end);
    sim.await_phase(Phase::Review);
    sim.settle();
    assert_eq!(sim.station(HALL).stage, Stage::Finished);
    assert!(sim.finish(&open, 1).ignored.is_empty());
}

#[test]
fn bundles_close_two_stations_at_which_one_voter_voted_and_reconnecting_adds_nothing() {
    let mut sim = Sim::brisk(6, 4);
    let open = sim.open_as(&plan(Roll::Codes, None));
    sim.hire(HALL, ANN);
    sim.cut_off(HALL);
    sim.cut_off(3);
    let [first, second] = sim.print(&open, HALL, [1, 2]);
    open.vote_on(&mut sim, HALL, 110, &first);
    let at_noon = sim.bundle(HALL);
    assert_eq!(sim.bundle(HALL), at_noon);
    // These rest on a sheet and on a vote in the batch that was made at noon.
    open.vote_on(&mut sim, HALL, 111, &second);
    sim.submit(HALL, &open.revocation(&sim, ANN, first.made.id)).unwrap();
    for voter in [111, 112] {
        let (_, vote) = open.vote_at(&sim, open.stations[1], key(voter), voter);
        assert!(sim.submit(3, &vote).unwrap().is_some());
    }

    sim.reach(sim.deadlines().end.plus(1_000));
    let bundles = [HALL, 3].map(|i| sim.bundle(i));
    assert_eq!((at_noon.len(), &bundles[0][0], bundles[0].len()), (1, &at_noon[0], 4));
    for part in bundles.concat().iter().cycle().take(2 * bundles.concat().len()) {
        sim.apply(BOOT, part);
    }
    assert_eq!((sim.phase(BOOT), sim.reconciled(&open)), (Phase::Review, [2, 2, 0, 2, 0, 1]));

    let said = |sim: &Sim| sim.said().iter().filter(|(i, _)| *i >= HALL).count();
    let before = said(&sim);
    for i in [HALL, 3] {
        sim.reconnect(i);
        sim.until(|sim| sim.core(i).held_votes() == 0);
    }
    sim.settle();
    assert_eq!((said(&sim), sim.bundle(HALL).len()), (before, 0));
    let report = sim.finish(&open, 2);
    assert_eq!(report.ignored.len(), 1, "{:?}", report.ignored);
}

#[test]
fn a_station_serves_voters_while_it_catches_up() {
    let mut sim = Sim::new(7, 4);
    let open = sim.open_as(&plan(Roll::StationDocuments, None));
    sim.hire(HALL, ANN);
    sim.cut_off(HALL);
    sim.pass(40 * MINUTE);
    let height = sim.height(HALL);
    sim.reconnect(HALL);
    sim.until(|sim| sim.height(HALL) > height);
    sim.serve(&open, 110);
    assert!(sim.core(HALL).health().lag > 4);
    sim.until(|sim| sim.votes(&open) == 1);
}
