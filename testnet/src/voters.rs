//! Voters, each doing what a voter's device does.

use std::sync::Arc;

use electt_client::api::{MAX_WAIT_MS, Submission};
use electt_client::sealed::Sealed;
use electt_client::{
    BallotBox, ClientError, Code, Credential, Enrolment, Http, MadeSheet, Node, token,
};
use electt_crypto::{PublicKey, Seed, SigningKey, system_rng};
use electt_election::layout::Mark;
use electt_wire::body::{Casting, Channel, Receipt, Source, Via, Vote};
use electt_wire::{Fingerprint, VoterId};
use futures::{StreamExt, TryStreamExt, stream};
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

pub(crate) struct Voter {
    /// Boxed, so that moving the voter leaves no copy behind.
    code: Box<Code>,
    identity: PublicKey,
    marks: Arc<[Mark]>,
}

impl Place {
    fn identity_key(&self, code: &Code) -> SigningKey {
        code.identity_key(self.log, self.constituency, self.provider)
    }
}

/// Gives each voter a code. Returns the voters in random order, and the roll.
pub(crate) fn enrol(plan: &Plan, place: Place) -> (Vec<Voter>, Vec<Enrolment>) {
    let (mut rng, mut voters, mut roll) = (system_rng(), Vec::new(), Vec::new());
    let source = Source { provider: place.provider, station: None, attempt: 0 };
    for bloc in &plan.blocs {
        let marks: Arc<[Mark]> = bloc.marks.as_slice().into();
        for _ in 0..bloc.voters {
            let code = Box::new(Code::random(&mut rng));
            let identity = place.identity_key(&code).public();
            voters.push(Voter { code, identity, marks: marks.clone() });
            roll.push(Enrolment {
                weight: plan.is_weighted().then_some(bloc.weight),
                stations: Vec::new(),
                identities: vec![(source, identity)],
            });
        }
    }
    voters.sort_by_cached_key(|_| rng.next_u64());
    (voters, roll)
}

/// What all devices know of the election.
pub(crate) struct Booth {
    place: Place,
    ballot_box: BallotBox,
    sealed: Sealed,
    station: Node<Http>,
}

impl Booth {
    pub async fn new(
        place: Place,
        fingerprint: Fingerprint,
        station: Node<Http>,
    ) -> Result<Self, ClientError> {
        let sealed = persist(async || station.sealed(fingerprint).await).await?;
        let ballot_box =
            persist(async || station.ballot_box(&sealed, place.constituency).await).await?;
        Ok(Self { place, ballot_box, sealed, station })
    }

    /// Casts these votes, and hands each checked receipt to `keep`.
    pub async fn vote_all(
        self: &Arc<Self>,
        voters: Vec<Voter>,
        mut keep: impl FnMut(Receipt),
    ) -> Result<(), TestnetError> {
        let mut voting = stream::iter(voters).map(|v| self.vote(v)).buffer_unordered(IN_FLIGHT);
        while let Some(receipt) = voting.try_next().await? {
            keep(receipt);
        }
        Ok(())
    }

    async fn vote(self: &Arc<Self>, voter: Voter) -> Result<Receipt, TestnetError> {
        let found =
            persist(async || self.station.voter(self.place.constituency, voter.identity).await);
        let (id, booth) = (found.await.map_err(TestnetError::Vote)?, self.clone());
        let made = spawn_blocking(move || booth.fill_in(&voter, id)).await?;
        let (sheet, vote) = made.map_err(TestnetError::Vote)?;
        self.hand_in(&sheet, &vote).await.map_err(TestnetError::Vote)
    }

    fn fill_in(&self, voter: &Voter, id: VoterId) -> Result<(MadeSheet, Vote), ClientError> {
        let seed = Seed::random(&mut system_rng());
        let (sheet, marks) = self.ballot_box.fill_in(&seed, &voter.marks, false)?;
        let credential = Credential {
            provider: self.place.provider,
            station: None,
            key: self.place.identity_key(&voter.code),
            grants: Vec::new(),
        };
        let casting = Casting { voter: id, sheet: sheet.id, channel: Channel::Device, sequence: 0 };
        let token = token(&self.ballot_box, casting, &marks, &[credential])?;
        let via = Via { station: self.place.station, teller: None };
        let vote = self.ballot_box.cast(token, marks, via, &sheet.casting_key);
        Ok((sheet, vote))
    }

    async fn hand_in(&self, sheet: &MadeSheet, vote: &Vote) -> Result<Receipt, ClientError> {
        let submission = Submission::Vote {
            sheet: Some(Box::new(sheet.sheet.clone())),
            vote: Box::new(vote.clone()),
            teller: None,
        };
        let receipt = persist(async || self.station.cast(&submission).await).await?;
        let receipt = receipt.ok_or_else(|| ClientError::BadAnswer("it has no receipt".into()))?;
        self.sealed.check_receipt(&receipt, &sheet.sheet.content, vote)?;
        Ok(receipt)
    }

    /// Checks, by a proof under a certified header, that each of these votes was applied.
    pub async fn check_recorded(
        &self,
        network: &Network,
        receipts: &[Receipt],
    ) -> Result<(), TestnetError> {
        let check = async |receipt: &Receipt| loop {
            let proof = network.ask(async |node| node.outcome(receipt.vote, MAX_WAIT_MS).await);
            match proof.await? {
                Some(proof) => {
                    return self.sealed.check_recorded(receipt, &proof);
                }
                None => sleep(POLL).await,
            }
        };
        let checks = stream::iter(receipts).map(check).buffer_unordered(IN_FLIGHT / 10);
        checks.try_collect().await.map_err(TestnetError::Vote)
    }
}
