//! A person who identifies voters and enters their papers.

use electt_client::api::Submission;
use electt_client::{ClientError, Content};
use electt_crypto::{List, SigningKey};
use electt_election::state::Phase;
use electt_wire::body::*;
use electt_wire::{EntityId, Reason, SheetId};

use crate::conduct::{CHOICE, assert_refused};
use crate::election::{Open, Plan, QUOTA, Roll, id};
use crate::sim::{BOOT, Sim, key, seed};

/// The numbers of two tellers' keys.
pub const ANN: usize = 90;
pub const BOB: usize = 91;

pub fn on_paper(rules: &mut Constituency) {
    rules.paper = true;
}

impl Sim {
    pub fn entity(&self, number: usize) -> EntityId {
        self.state(BOOT, |state| id(state, number))
    }

    /// Node `i` adds a teller to its station.
    pub fn hire(&mut self, i: usize, teller: usize) {
        let consent = key(teller).sign(&teller_digest(self.log, self.entity(i)));
        let (key, profile) = (key(teller).public(), Profile::default());
        self.as_node(i, &Body::Teller { key, profile, consent });
        self.settle();
    }

    pub fn dismiss(&mut self, i: usize, teller: usize) {
        self.as_node(i, &Body::Revoke(Target::Key { entity: self.entity(teller), subtree: false }));
        self.settle();
    }
}

impl Open {
    pub fn paper(&self, sim: &Sim, by: usize, identity: SigningKey) -> (SheetId, Submission) {
        let (ballot_box, teller) = (self.ballot_box(sim), sim.entity(by));
        let seed = seed(by).derive("paper", &identity.public().0);
        let list = ballot_box.random_list(&seed, &[]);
        let marks = ballot_box.marks(&list, &CHOICE).unwrap();
        let made = ballot_box.make(&seed, Content::List(list), Channel::Paper, false).unwrap();
        let via = Via { station: self.station, teller: Some(teller) };
        let vote = self.sign_vote(sim, identity, &made, marks, via);
        let votes = [vote.clone()].into();
        let register = Register::sign(self.fingerprint, teller, &key(by), votes, List::default());
        let (sheet, teller) = (Some(Box::new(made.sheet)), Some((teller, register.signature)));
        (made.id, Submission::Vote { sheet, vote: Box::new(vote), teller })
    }

    pub fn revocation(&self, sim: &Sim, by: usize, sheet: SheetId) -> Submission {
        let (teller, sheets) = (sim.entity(by), [sheet].into());
        let register = Register::sign(self.fingerprint, teller, &key(by), List::default(), sheets);
        Submission::Revocation { sheet, teller, signature: register.signature }
    }
}

#[test]
fn any_t_holders_of_the_right_key_identify_a_voter_who_then_votes_on_paper() {
    // Nodes 1 to 3 hold the election's identity key, and 2 to 4 the station's.
    for (roll, holders, outsider) in
        [(Roll::Documents, [3, 1], 4), (Roll::StationDocuments, [4, 2], 1)]
    {
        let mut sim = Sim::brisk(1, 5);
        let stations = vec![(2..5, None)];
        let open = sim.open_as(&Plan { instances: 1..4, stations, roll, rules: on_paper });
        sim.hire(2, ANN);
        let mut lookup = open.lookup(&sim, ANN, 110..112);
        assert_eq!(sim.ask(outsider, &mut lookup).unwrap_err().error, "NoShare");
        sim.ask(holders[0], &mut lookup).unwrap();
        assert!(matches!(lookup.keys(), Err(ClientError::TooFewAnswers { have: 1, need: 2 })));
        sim.ask(holders[1], &mut lookup).unwrap();
        for identity in lookup.keys().unwrap() {
            assert!(sim.submit(3, &open.paper(&sim, ANN, identity).1).unwrap().is_some());
        }

        sim.reach(sim.deadlines().end);
        assert_refused(sim.ask(holders[0], &mut lookup), Reason::TooLate);
        sim.finish(&open, 2);
    }
}

#[test]
fn a_stations_quota_survives_a_restart_and_a_repeat_is_free() {
    let mut sim = Sim::brisk(2, 2);
    let open = sim.open_as(&Plan { roll: Roll::Documents, ..Plan::small() });
    sim.hire(1, ANN);
    sim.hire(1, BOB);
    let mut first = open.lookup(&sim, ANN, 110..109 + QUOTA as usize);
    for _ in 0..2 {
        sim.ask(1, &mut first).unwrap();
        sim.restart(1);
    }
    let error = sim.ask(1, &mut open.lookup(&sim, BOB, 114..116)).unwrap_err();
    assert_eq!((error.error.as_str(), error.retry), ("OverQuota", false));
    sim.ask(1, &mut open.lookup(&sim, BOB, 114..115)).unwrap();
    sim.restart(1);
    assert_eq!(sim.ask(1, &mut open.lookup(&sim, ANN, 115..116)).unwrap_err().error, "OverQuota");
    sim.ask(1, &mut first).unwrap();
}

#[test]
fn a_teller_takes_back_its_own_vote_in_the_same_batch_or_a_later_one() {
    let mut sim = Sim::brisk(3, 2);
    sim.configure(100, 10_000);
    let open = sim.open_as(&Plan { rules: on_paper, ..Plan::small() });
    sim.hire(1, ANN);
    sim.hire(1, BOB);
    let papers = [110, 111].map(|voter| open.paper(&sim, ANN, key(voter)));
    let revocations = papers.each_ref().map(|(sheet, _)| open.revocation(&sim, ANN, *sheet));
    assert_refused(sim.submit(1, &revocations[0]), Reason::NoSuchVote);
    for (_, paper) in &papers {
        sim.submit(1, paper).unwrap();
    }
    assert_refused(sim.submit(1, &open.revocation(&sim, BOB, papers[0].0)), Reason::NotRevocable);
    for ((sheet, _), revocation) in papers.iter().zip(&revocations) {
        assert_eq!(sim.submit(1, revocation), Ok(None));
        // Nobody else learns of it by asking for the same.
        let (teller, signature) = (sim.entity(ANN), key(BOB).sign(&sheet.0));
        let forged = Submission::Revocation { sheet: *sheet, teller, signature };
        assert_refused(sim.submit(1, &forged), Reason::BadTellerSignature);
        assert_refused(sim.submit(1, &open.revocation(&sim, BOB, *sheet)), Reason::NotRevocable);
        sim.until(|sim| sim.core(1).held_votes() == 0);
        assert_eq!(sim.submit(1, revocation), Ok(None));
    }
    sim.settle();
    let shape = |(_, batch): &(usize, Batch)| {
        let add = |(v, r), one: &Register| (v + one.votes.len(), r + one.revocations.len());
        batch.registers.iter().fold((0, 0), add)
    };
    assert_eq!(sim.batches().iter().map(shape).collect::<Vec<_>>(), [(2, 1), (0, 1)]);

    assert_refused(sim.submit(1, &open.vote(&sim, 110).1), Reason::AlreadyVoted);
    sim.cast(&open, 1, 112..116);
    assert!(sim.finish(&open, 4).ignored.is_empty());
}

#[test]
fn a_revoked_teller_is_refused_and_the_votes_with_receipts_still_count() {
    let mut sim = Sim::brisk(4, 2);
    sim.configure(100, 20_000);
    let open = sim.open_as(&Plan { roll: Roll::Documents, rules: on_paper, ..Plan::small() });
    sim.hire(1, ANN);
    let mut lookup = open.lookup(&sim, ANN, 110..112);
    sim.ask(1, &mut lookup).unwrap();
    let papers: Vec<_> =
        lookup.keys().unwrap().into_iter().map(|key| open.paper(&sim, ANN, key)).collect();
    let receipt = sim.submit(1, &papers[0].1);
    sim.dismiss(1, ANN);
    assert_eq!((sim.votes(&open), sim.phase(1)), (0, Phase::Voting));

    assert_refused(sim.ask(1, &mut lookup), Reason::RevokedSigner);
    assert_refused(sim.submit(1, &papers[1].1), Reason::RevokedSigner);
    assert_refused(sim.submit(1, &open.revocation(&sim, ANN, papers[0].0)), Reason::RevokedSigner);
    assert_eq!(sim.submit(1, &papers[0].1), receipt);
    sim.reach(sim.deadlines().end);
    sim.finish(&open, 1);
}
