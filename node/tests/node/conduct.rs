//! The voters' and the observer's parts in an open election, and the verifier's after it.

use std::ops::Range;

use electt_client::api::{ApiError, Submission};
use electt_client::lookup::Lookup;
use electt_client::sealed::Sealed;
use electt_client::{BallotBox, Credential, MadeSheet, token};
use electt_crypto::SigningKey;
use electt_election::layout::{Mark, Pick};
use electt_election::state::{Fault, Group, Phase};
use electt_election::{MemoryStore, Report, State, Verifier};
use electt_node::core::{Call, Reply};
use electt_wire::body::*;
use electt_wire::{Reason, StationId};

use crate::election::{Open, VOTERS, id};
use crate::sim::{BOOT, Sim, key, seed};

/// Every voter's.
pub const CHOICE: [Mark; 1] = [Mark { pick: Pick::Choice(1), count: 1 }];

pub fn shuffled(rules: &mut Constituency) {
    rules.mode = Mode::Shuffled { pile: 100 };
}

pub const MODES: [fn(&mut Constituency); 2] = [|_| {}, shuffled];

#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(answer: Result<T, ApiError>, reason: Reason) {
    assert_eq!(answer.unwrap_err().error, reason.name());
}

impl Open {
    pub fn ballot_box(&self, sim: &Sim) -> BallotBox {
        sim.state(BOOT, |state| BallotBox::new(state, self.fingerprint, self.constituency).unwrap())
    }

    pub fn vote(&self, sim: &Sim, voter: usize) -> (MadeSheet, Submission) {
        self.vote_at(sim, self.station, key(voter), voter)
    }

    /// A vote from a device. `sheet` is the number of the sheet's seed.
    pub fn vote_at(
        &self,
        sim: &Sim,
        station: StationId,
        identity: SigningKey,
        sheet: usize,
    ) -> (MadeSheet, Submission) {
        let (made, marks) = self.ballot_box(sim).fill_in(&seed(sheet), &CHOICE, false).unwrap();
        let vote = self.sign_vote(sim, identity, &made, marks, Via { station, teller: None });
        let sheet = Some(Box::new(made.sheet.clone()));
        (made, Submission::Vote { sheet, vote: Box::new(vote), teller: None })
    }

    /// With a teller, the vote is on paper.
    pub fn sign_vote(
        &self,
        sim: &Sim,
        key: SigningKey,
        made: &MadeSheet,
        marks: Marks,
        via: Via,
    ) -> Vote {
        let voter = sim.state(BOOT, |state| state.voter_id(self.constituency, key.public()));
        let channel = if via.teller.is_some() { Channel::Paper } else { Channel::Device };
        let casting =
            Casting { voter: voter.unwrap().unwrap(), sheet: made.id, channel, sequence: 0 };
        let (Source { provider, station, .. }, ballot_box) = (self.source, self.ballot_box(sim));
        let credential = Credential { provider, station, key, grants: vec![] };
        let token = token(&ballot_box, casting, &marks, &[credential]).unwrap();
        ballot_box.cast(token, marks, via, &made.casting_key)
    }

    /// Asks, with the key of that number, for the identity keys behind these voters' documents.
    pub fn lookup(&self, sim: &Sim, requester: usize, voters: Range<usize>) -> Lookup {
        let fresh = seed(requester).derive("lookup", &sim.now.0.to_le_bytes());
        let documents: Vec<String> = voters.map(|voter| format!("ab{voter}")).collect();
        let documents: Vec<&str> = documents.iter().map(String::as_str).collect();
        sim.state(BOOT, |state| {
            Lookup::new(state, &key(requester), self.constituency, self.source, &documents, &fresh)
                .unwrap()
        })
    }
}

impl Sim {
    pub fn configure(&mut self, batch_size: usize, batch_delay_ms: u64) {
        (self.duties.batch_size, self.duties.batch_delay_ms) = (batch_size, batch_delay_ms);
        self.up().into_iter().for_each(|i| self.restart(i));
    }

    #[track_caller]
    pub fn ask(&mut self, i: usize, lookup: &mut Lookup) -> Result<(), ApiError> {
        let reply = self.call(i, Call::LookUp(lookup.request.clone()))?;
        let Reply::LookedUp(answer) = reply else { panic!("{reply:?}") };
        lookup.add(&answer).unwrap();
        Ok(())
    }

    #[track_caller]
    pub fn submit(
        &mut self,
        i: usize,
        submission: &Submission,
    ) -> Result<Option<Receipt>, ApiError> {
        let reply = self.call(i, Call::Submit(submission.clone()))?;
        let Reply::Received(receipt) = reply else { panic!("{reply:?}") };
        Ok(receipt)
    }

    /// Each voter in turn votes at node `i`, and checks the receipt.
    #[track_caller]
    pub fn cast(&mut self, open: &Open, i: usize, voters: impl IntoIterator<Item = usize>) {
        let station =
            self.state(BOOT, |state| state.entity(id(state, i)).unwrap()).unwrap().station;
        for voter in voters {
            let (made, submission) = open.vote_at(self, station.unwrap(), key(voter), voter);
            let receipt = self.submit(i, &submission).unwrap().unwrap();
            let Submission::Vote { vote, .. } = submission else { unreachable!() };
            let sealed = self.state(BOOT, |state| Sealed::of(state, open.fingerprint)).unwrap();
            sealed.check_receipt(&receipt, &made.sheet.content, &vote).unwrap();
        }
    }

    /// The votes on the log.
    pub fn votes(&self, open: &Open) -> u64 {
        self.state(BOOT, |state| state.standing(open.constituency).unwrap().unwrap().votes)
    }

    pub fn group(&self, id: GroupId) -> Group {
        self.state(BOOT, |state| state.group(id).unwrap().unwrap())
    }

    pub fn deadlines(&self) -> Deadlines {
        self.state(BOOT, |state| state.status().unwrap().deadlines.unwrap())
    }

    /// What the log holds against each node.
    pub fn faults(&self) -> Vec<(usize, Fault)> {
        self.state(BOOT, |state| {
            let node = |entity| self.node_of(state.entity(entity).unwrap().unwrap().key).unwrap();
            state.faults().unwrap().into_iter().map(|(by, fault, _)| (node(by), fault)).collect()
        })
    }

    fn node_of(&self, signer: electt_crypto::PublicKey) -> Option<usize> {
        (0..self.nodes.len()).find(|&i| key(i).public() == signer)
    }

    /// The nodes' own messages on the log, whether applied or not.
    pub fn said(&self) -> Vec<(usize, Body)> {
        let blocks = self.blocks(BOOT);
        let messages = blocks.iter().flat_map(|certified| certified.block.messages.iter());
        messages.filter_map(|m| Some((self.node_of(m.signer)?, m.decode_body().unwrap()))).collect()
    }

    pub fn batches(&self) -> Vec<(usize, Batch)> {
        let batch = |(i, body)| if let Body::Batch(batch) = body { Some((i, batch)) } else { None };
        self.said().into_iter().filter_map(batch).collect()
    }

    /// Says something with the key of node `i`.
    #[track_caller]
    pub fn as_node(&mut self, i: usize, body: &Body) {
        let message = self.sign(&key(i), body);
        self.apply(BOOT, &message);
    }

    #[track_caller]
    pub fn as_observer(&mut self, open: &Open, body: &Body) {
        self.apply(BOOT, &open.observer.sign(0, body).unwrap());
    }

    #[track_caller]
    pub fn await_phase(&mut self, phase: Phase) {
        self.until(|sim| sim.phase(BOOT) >= phase);
        assert_eq!(self.phase(BOOT), phase);
    }

    /// All vote at node 1, which ends the voting. Waits until every instance has said so.
    #[track_caller]
    pub fn vote_all(&mut self, open: &Open) {
        self.cast(open, 1, VOTERS);
        self.await_phase(Phase::Review);
        self.settle();
    }

    #[track_caller]
    pub fn certify(&mut self, open: &Open) {
        self.await_phase(Phase::Review);
        let certify =
            |state: &State| open.observer.certify(state, open.fingerprint, open.constituency, &[]);
        self.as_observer(open, &self.state(BOOT, certify).unwrap());
    }

    pub fn has_ended(&self, i: usize) -> bool {
        self.state(i, |state| state.tip().unwrap()).is_some_and(|tip| tip.header.last)
    }

    /// Waits for the last block, and checks the whole log as an outsider would.
    #[track_caller]
    pub fn verify(&mut self, open: &Open) -> Report {
        self.until(|sim| sim.up().into_iter().all(|i| sim.has_ended(i)));
        let mut verifier = Verifier::new(MemoryStore::default(), Some(open.fingerprint));
        self.blocks(BOOT).iter().for_each(|block| verifier.push(block).unwrap());
        verifier.report(false).unwrap()
    }

    /// The log ends with an attested result, in which just so many votes count.
    #[track_caller]
    pub fn assert_counted(&mut self, open: &Open, votes: usize) -> Report {
        let report = self.verify(open);
        let contest = &report.contests[0];
        assert_eq!(report.outcome, "counted");
        // Results count candidates from 1.
        assert_eq!(contest.count.as_ref().unwrap().elected, [2]);
        let void: u64 = contest.not_counted.values().sum();
        assert_eq!((contest.voted - void, contest.spoiled), (votes as u64, 0));
        assert!(report.opening_attestation.is_some() && report.result_attestation.is_some());
        report
    }

    #[track_caller]
    pub fn finish(&mut self, open: &Open, votes: usize) -> Report {
        self.certify(open);
        self.assert_counted(open, votes)
    }
}
