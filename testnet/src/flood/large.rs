//! Large, honest gossip while many peers read nothing, so that a copy waits for each of them.

use electt_crypto::List;
use electt_wire::body::{Body, Choice, Constituency, Name as Text, Profile, Prose, ProviderUse};
use electt_wire::limits::MAX_TEXT_BYTES;
use futures::future::try_join_all;

use super::gossip::Gang;
use super::http;
use crate::owner::Place;
use crate::{Election, Name, Plan, TestnetError};

const SLOW_PEERS: usize = 100;
/// They all fit in one peer's queue. A copy of each for every slow peer comes to 1.8 GiB.
const CONTESTS: usize = 40;
/// With the longest statements, these nearly fill a message.
const CHOICES: usize = 120;

fn wordy(rules: &Constituency, place: &Place, number: usize) -> Result<Body, TestnetError> {
    let (statement, mut choices) = (Prose::new("w".repeat(MAX_TEXT_BYTES))?, List::default());
    for at in 1..=CHOICES {
        let name = Text::new(format!("Candidate {at}"))?;
        choices.push(Choice { name, statement: statement.clone(), withdrawn: false })?;
    }
    let profile = Profile::named(&format!("Contest {number}"))?;
    let stations = [place.station].into();
    let providers = [ProviderUse { provider: place.provider, mandatory: true }].into();
    let rules = Constituency { profile, choices, stations, providers, ..rules.clone() };
    Ok(Body::Constituency(Box::new(rules)))
}

/// Slow peers join the owner's node before the seal, and the owner announces very long contests
/// with the rules of the plan's. Returns once all are on the log.
pub async fn large_gossip(election: &Election, plan: &Plan) -> Result<(), TestnetError> {
    http::allow_many_files().map_err(TestnetError::Flood)?;
    let (owner, node) = (election.owner()?, election.network().ready(Name::Owner)?);
    let contests = plan.contests.iter().cycle().zip(1..=CONTESTS);
    let bodies = contests.map(|(contest, number)| wordy(&contest.rules, election.place(), number));
    let bodies: Vec<Body> = bodies.collect::<Result<_, _>>()?;
    let mut gang = Gang::join(&[node], SLOW_PEERS).await.map_err(TestnetError::Flood)?;
    gang.freeze();
    election.step(try_join_all(bodies.into_iter().map(|body| owner.post(body)))).await?.map(drop)
}
