//! Asking a node who has these identity strings. They are on the log already, so the question
//! gives away no code.

use electt_crypto::{List, PublicKey};
use electt_election::{State, StoreError};
use electt_wire::{ConstituencyId, SheetId, StationId, VoterId};
use serde::{Deserialize, Serialize};

#[cfg(feature = "schema")]
use crate::api::Hex;

/// Identity strings in one [`Search`]. More take another request.
pub const MAX_SOUGHT: usize = 256;

/// The body of `POST /v1/voters`.
pub type Search = List<(ConstituencyId, PublicKey), MAX_SOUGHT>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct FoundVoters {
    /// One for each identity string, in order; `None` where nobody has it.
    pub voters: Vec<Option<Registered>>,
}

/// A voter on the roll of one constituency.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Registered {
    #[cfg_attr(feature = "schema", schemars(with = "Hex"))]
    pub voter: VoterId,
    /// Where the voter may vote. With none, at all of the constituency's stations.
    #[cfg_attr(feature = "schema", schemars(with = "Vec<Hex>"))]
    pub stations: Vec<StationId>,
    pub vote: Option<StandingVote>,
}

/// A voter's newest vote on the log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct StandingVote {
    #[cfg_attr(feature = "schema", schemars(with = "Hex"))]
    pub sheet: SheetId,
    pub sequence: u32,
}

impl Registered {
    pub fn of(state: &State, voter: VoterId) -> Result<Option<Self>, StoreError> {
        let Some(record) = state.voter(voter)? else { return Ok(None) };
        let vote = match record.vote {
            Some((number, sequence)) => state
                .vote(record.constituency, number)?
                .map(|vote| StandingVote { sheet: vote.sheet, sequence }),
            None => None,
        };
        Ok(Some(Self { voter, stations: record.stations, vote }))
    }

    pub fn find(
        state: &State,
        constituency: ConstituencyId,
        identity: PublicKey,
    ) -> Result<Option<Self>, StoreError> {
        state.voter_id(constituency, identity)?.map_or(Ok(None), |voter| Self::of(state, voter))
    }

    /// Those of a constituency's `stations` that take this voter's vote.
    pub fn stations_among(&self, stations: &[StationId]) -> Vec<StationId> {
        let takes =
            |station: &StationId| self.stations.is_empty() || self.stations.contains(station);
        stations.iter().copied().filter(takes).collect()
    }
}
