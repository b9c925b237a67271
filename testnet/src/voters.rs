//! Voters, each doing what a voter's device does.

use std::sync::Arc;

use electt_client::api::{MAX_WAIT_MS, Submission};
use electt_client::sealed::Sealed;
use electt_client::{BallotBox, ClientError, Code, Credential, Enrolment, Http, Node, token};
use electt_crypto::{Seed, SigningKey, system_rng};
use electt_election::layout::Mark;
use electt_wire::body::{Casting, Channel, Receipt, Sheet, Source, Via, Vote};
use electt_wire::{Fingerprint, Reason, VoterId, encode};
use futures::{Stream, StreamExt, TryStreamExt, stream};
use rand_core::Rng;
use tokio::task::spawn_blocking;
use tokio::time::sleep;

use crate::network::POLL;
use crate::owner::Place;
use crate::{Network, Plan, TestnetError};

/// Voters who are voting at one time. Each holds a connection, and some systems allow only 256.
const IN_FLIGHT: usize = 200;

/// Sends a request again, the same, for as long as its errors are passing ones.
pub(crate) async fn persist<T>(
    mut request: impl AsyncFnMut() -> Result<T, ClientError>,
) -> Result<T, ClientError> {
    let mut pause = POLL;
    loop {
        match request().await {
            Err(error) if error.is_passing() => tracing::debug!(%error, "retrying"),
            answer => return answer,
        }
        sleep(pause).await;
        pause = (2 * pause).min(10 * POLL);
    }
}

/// A place in the plan.
#[derive(Clone, Copy)]
pub(crate) struct Voter {
    contest: usize,
    bloc: usize,
    number: usize,
}

/// All the voters. Their codes derive from one seed, so that a million take little room.
pub(crate) struct Electorate {
    plan: Plan,
    pub place: Place,
    seed: Seed,
}

impl Electorate {
    pub fn new(plan: Plan, place: Place) -> Self {
        Self { plan, place, seed: Seed::random(&mut system_rng()) }
    }

    fn voters_of(&self, contest: usize) -> impl Iterator<Item = Voter> {
        let blocs = self.plan.contests[contest].blocs.iter().enumerate();
        blocs.flat_map(move |(bloc, alike)| {
            (0..alike.voters).map(move |number| Voter { contest, bloc, number })
        })
    }

    pub fn in_random_order(&self) -> Vec<Voter> {
        let all = (0..self.plan.contests.len()).flat_map(|contest| self.voters_of(contest));
        let (mut voters, mut rng): (Vec<Voter>, _) = (all.collect(), system_rng());
        voters.sort_by_cached_key(|_| rng.next_u64());
        voters
    }

    fn identity_key(&self, Voter { contest, bloc, number }: Voter) -> SigningKey {
        let seed = self.seed.derive("code", &encode(&[contest, bloc, number].map(|n| n as u64)));
        let Place { log, constituencies, provider, .. } = &self.place;
        Code::from_seed(&seed).identity_key(*log, constituencies[contest], *provider)
    }

    pub fn roll(&self, at: usize) -> Vec<Enrolment> {
        let contest = &self.plan.contests[at];
        let source = Source { provider: self.place.provider, station: None, attempt: 0 };
        let enrol = |voter: Voter| Enrolment {
            weight: contest.is_weighted().then_some(contest.blocs[voter.bloc].weight),
            stations: Vec::new(),
            identities: vec![(source, self.identity_key(voter).public())],
        };
        self.voters_of(at).map(enrol).collect()
    }
}

/// An encrypted and signed vote.
pub struct Ballot {
    sheet: Sheet,
    vote: Vote,
}

impl Ballot {
    /// For the contest's first station, with the identity key of its first provider.
    pub fn make(
        ballot_box: &BallotBox,
        voter: VoterId,
        key: SigningKey,
        marks: &[Mark],
    ) -> Result<Self, ClientError> {
        let (stations, providers) = (&ballot_box.rules.stations, &ballot_box.rules.providers);
        let station = *stations.first().ok_or(Reason::UnknownStation)?;
        let provider = providers.first().ok_or(Reason::UnknownProvider)?.provider;
        let (sheet, marks) = ballot_box.fill_in(&Seed::random(&mut system_rng()), marks, false)?;
        let credential = Credential { provider, station: None, key, grants: Vec::new() };
        let casting = Casting { voter, sheet: sheet.id, channel: Channel::Device, sequence: 0 };
        let token = token(ballot_box, casting, &marks, &[credential])?;
        let vote = ballot_box.cast(token, marks, Via { station, teller: None }, &sheet.casting_key);
        Ok(Self { sheet: sheet.sheet, vote })
    }

    pub fn submission(&self) -> Submission {
        let (sheet, vote) = (Box::new(self.sheet.clone()), Box::new(self.vote.clone()));
        Submission::Vote { sheet: Some(sheet), vote, teller: None }
    }
}

/// What all devices know of the election.
pub struct Booth {
    electorate: Arc<Electorate>,
    /// In the plan's order.
    ballot_boxes: Vec<BallotBox>,
    sealed: Sealed,
    station: Node<Http>,
}

impl Booth {
    pub(crate) async fn new(
        electorate: Arc<Electorate>,
        fingerprint: Fingerprint,
        station: Node<Http>,
    ) -> Result<Self, ClientError> {
        let sealed = persist(async || station.sealed(fingerprint).await).await?;
        let mut ballot_boxes = Vec::new();
        for &id in &electorate.place.constituencies {
            ballot_boxes.push(persist(async || station.ballot_box(&sealed, id).await).await?);
        }
        Ok(Self { electorate, ballot_boxes, sealed, station })
    }

    pub fn sealed(&self) -> &Sealed {
        &self.sealed
    }

    /// Casts these votes, and hands each checked receipt to `keep`.
    pub(crate) async fn vote_all(
        self: &Arc<Self>,
        voters: Vec<Voter>,
        mut keep: impl FnMut(Receipt),
    ) -> Result<(), TestnetError> {
        let vote = async |voter: Voter| self.hand_in(&self.fill_in(voter).await?).await;
        let mut voting = crowd(voters.into_iter().map(vote));
        while let Some(receipt) = voting.try_next().await? {
            keep(receipt);
        }
        Ok(())
    }

    pub(crate) async fn fill_in_all(
        self: &Arc<Self>,
        voters: Vec<Voter>,
    ) -> Result<Vec<Ballot>, TestnetError> {
        crowd(voters.into_iter().map(|voter| self.fill_in(voter))).try_collect().await
    }

    /// Hands these in as fast as the station takes them.
    pub async fn hand_in_all(&self, ballots: &[Ballot]) -> Result<Vec<Receipt>, TestnetError> {
        crowd(ballots.iter().map(|ballot| self.hand_in(ballot))).try_collect().await
    }

    async fn fill_in(self: &Arc<Self>, voter: Voter) -> Result<Ballot, TestnetError> {
        let (key, booth) = (self.electorate.identity_key(voter), self.clone());
        let constituency = self.ballot_boxes[voter.contest].constituency;
        let found = persist(async || self.station.voter(constituency, key.public()).await);
        let id = found.await.map_err(TestnetError::Vote)?;
        let make = move || {
            let marks = booth.electorate.plan.contests[voter.contest].blocs[voter.bloc].marks();
            Ballot::make(&booth.ballot_boxes[voter.contest], id, key, &marks)
        };
        spawn_blocking(make).await?.map_err(TestnetError::Vote)
    }

    /// Gives the station's receipt, once that is checked.
    pub async fn hand_in(&self, ballot: &Ballot) -> Result<Receipt, TestnetError> {
        let submission = ballot.submission();
        let checked = |receipt: Option<Receipt>| {
            let missing = || ClientError::BadAnswer("it has no receipt".into());
            let receipt = receipt.ok_or_else(missing)?;
            self.sealed.check_receipt(&receipt, &ballot.sheet.content, &ballot.vote)?;
            Ok(receipt)
        };
        let answer = persist(async || self.station.cast(&submission).await).await;
        answer.and_then(checked).map_err(TestnetError::Vote)
    }

    /// Waits for a proof, under a certified header, that this vote was applied, and checks it.
    pub async fn await_record(
        &self,
        network: &Network,
        receipt: &Receipt,
    ) -> Result<(), TestnetError> {
        loop {
            let proof = network.ask(async |node| node.outcome(receipt.vote, MAX_WAIT_MS).await);
            if let Some(proof) = proof.await.map_err(TestnetError::Vote)? {
                return self.sealed.check_recorded(receipt, &proof).map_err(TestnetError::Vote);
            }
            sleep(POLL).await;
        }
    }

    pub(crate) async fn check_recorded(
        &self,
        network: &Network,
        receipts: &[Receipt],
    ) -> Result<(), TestnetError> {
        let checks = stream::iter(receipts).map(|receipt| self.await_record(network, receipt));
        checks.buffer_unordered(IN_FLIGHT / 10).try_collect().await
    }
}

fn crowd<F: Future>(work: impl Iterator<Item = F>) -> impl Stream<Item = F::Output> + Unpin {
    stream::iter(work).buffer_unordered(IN_FLIGHT)
}
