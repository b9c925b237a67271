//! What a voter's device computes for one vote. Nothing is kept from one ballot to the next.

use std::hint::black_box;

use electt_client::sealed::{FoundCharter, FoundTerms, Sealed};
use electt_client::{Code, Transport};
use electt_crypto::system_rng;
use electt_election::layout::{Mark, Pick};
use electt_testnet::{Ballot, Election, Name};
use electt_wire::{VoterId, encode};

use crate::Fallible;
use crate::ballots::CANDIDATES;
use crate::usage::own_cpu_seconds;

const BALLOTS: u32 = 500;

/// From the station's answers and a typed code to the bytes that are posted.
pub async fn ms_per_ballot(election: &Election) -> Fallible<f64> {
    let (booth, station) = (election.booth()?, election.network().node(Name::Station)?);
    let Sealed { fingerprint, charter, .. } = booth.sealed();
    let contest = charter.contests.first().ok_or("the election has no contest")?;
    let provider = contest.providers.first().ok_or("the contest has no provider")?.provider;
    let set_up = station.0.request("/v1/charter", None).await?.body;
    let terms = station.0.request(&format!("/v1/contests/{}", contest.id), None).await?.body;
    let typed = Code::random(&mut system_rng()).reveal();
    let marks: Vec<Mark> =
        (0..CANDIDATES).map(|choice| Mark { pick: Pick::Choice(choice), count: 1 }).collect();

    let before = own_cpu_seconds();
    for _ in 0..BALLOTS {
        let found: FoundCharter = serde_json::from_slice(&set_up)?;
        let sealed = Sealed::check(*fingerprint, found.proof.0)?;
        let ballot_box =
            sealed.ballot_box(serde_json::from_slice::<FoundTerms>(&terms)?.terms.0)?;
        let key = typed.parse::<Code>()?.identity_key(charter.log, contest.id, provider);
        let ballot = Ballot::make(&ballot_box, VoterId::default(), key, &marks)?;
        black_box(encode(&ballot.submission()));
    }
    Ok((own_cpu_seconds() - before) * 1e3 / f64::from(BALLOTS))
}
