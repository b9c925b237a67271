//! What the verified logs of all the regions say together.

use electt_crypto::Hash;
use electt_election::Report;
use electt_tally::ContestResult;
use serde::Serialize;

/// Names are as people wrote them: make them printable before showing them in a terminal.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct NationalReport {
    /// `counted` if every region is, `incomplete` if one never will be, and otherwise `unfinished`.
    pub outcome: &'static str,
    /// Why there is no national result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    pub election: String,
    /// Its ID.
    pub manifest: Hash,
    /// Every log has its last block.
    pub finished: bool,
    /// The national contests.
    pub contests: Vec<NationalResult>,
    /// Those of the regions' own contests; `None` unless every region is counted.
    pub seats: Option<Seats>,
    /// In the order of the manifest.
    pub regions: Vec<RegionReport>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct NationalResult {
    #[serde(flatten)]
    pub count: Option<ContestResult>,
    /// Given only where there is no count, which has the name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Why there is no count.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failed: Option<String>,
    pub voters: u64,
    pub voted: u64,
    pub spoiled: u64,
    pub lot_seed: Option<Hash>,
}

/// `total` is the sum of the parties' seats, `no_party` and `unfilled`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Seats {
    pub total: u64,
    /// Every party that stood; those with the most seats first, and then by name.
    pub parties: Vec<PartySeats>,
    /// Won by candidates without a party.
    pub no_party: u64,
    /// In a contest that failed, or that elected too few, or won by "none of the above".
    pub unfilled: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PartySeats {
    pub party: String,
    pub seats: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct RegionReport {
    pub key: String,
    pub name: String,
    /// Its fingerprint is among those that were required.
    pub required: bool,
    /// It was counted before the manifest's closing time.
    pub counted_early: bool,
    /// As for a log alone. Its count of a national contest is only this region's part.
    #[serde(flatten)]
    pub report: Report,
}
