//! The list of an election's regions, and its file.
//!
//! The owner has a key for each log, and signs with all of them. One key for all would have to lie
//! in every region's home, where it would outlive that region's seal.

use std::collections::BTreeSet;

use electt_crypto::{Hash, Hasher, PublicKey, Signature, SigningKey};
use electt_wire::limits::{MAX_CONSTITUENCIES, MAX_NAME_BYTES};
use electt_wire::{LogId, Time};
use serde::{Deserialize, Serialize};

use crate::{ManifestError, RegionError};

pub(crate) const VERSION: u64 = 1;
/// A larger file is refused unread.
pub const MAX_MANIFEST_BYTES: usize = 16 << 20;
/// A manifest with more regions is refused.
pub const MAX_REGIONS: usize = 256;
/// A region with a longer key is refused.
const MAX_KEY_BYTES: usize = 96;

/// What a manifest says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Contents {
    /// The election's name.
    pub election: String,
    /// When voting ends, in every region.
    pub closes: Time,
    pub national: Vec<NationalContest>,
    pub regions: Vec<Region>,
}

/// A contest that every region holds, and that is counted once, from the ballots of all.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NationalContest {
    pub name: String,
    /// The hash of all that gives a vote its meaning.
    pub terms: Hash,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Region {
    /// Safe as a file's name.
    pub key: String,
    pub name: String,
    pub log: LogId,
    /// The key that began the log.
    pub owner: PublicKey,
    pub contests: Vec<LocalContest>,
}

/// A contest that one region holds and decides.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LocalContest {
    pub name: String,
    /// 0 for a question.
    pub seats: u16,
}

/// Contents that are sound, and that each region's owner has signed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Manifest {
    contents: Contents,
    id: Hash,
    signatures: Vec<Signature>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    version: u64,
    election: String,
    closes: Time,
    national: Vec<NationalContest>,
    regions: Vec<Region>,
    signatures: Vec<Signature>,
}

fn first_repeat<T: Ord + Copy>(mut items: impl Iterator<Item = T>) -> Option<T> {
    let mut seen = BTreeSet::new();
    items.find(|item| !seen.insert(*item))
}

impl Contents {
    fn id(&self) -> Hash {
        let mut hasher = Hasher::new("manifest");
        hasher.u64(VERSION).bytes(self.election.as_bytes()).u64(self.closes.0);
        hasher.u64(self.national.len() as u64);
        for contest in &self.national {
            hasher.bytes(contest.name.as_bytes()).hash(&contest.terms);
        }
        hasher.u64(self.regions.len() as u64);
        for region in &self.regions {
            hasher.bytes(region.key.as_bytes()).bytes(region.name.as_bytes());
            hasher.hash(&region.log.0).fixed(&region.owner.0).u64(region.contests.len() as u64);
            for contest in &region.contests {
                hasher.bytes(contest.name.as_bytes()).u64(contest.seats.into());
            }
        }
        hasher.finish()
    }

    fn check(&self) -> Result<(), ManifestError> {
        if !(2..=MAX_REGIONS).contains(&self.regions.len()) {
            return Err(ManifestError::Regions(self.regions.len()));
        }
        let keys = || self.regions.iter().map(|region| region.key.as_str());
        let is_key = |key: &str| {
            (1..=MAX_KEY_BYTES).contains(&key.len())
                && key.chars().all(|c| c.is_alphanumeric() || matches!(c, '-' | '_'))
        };
        if let Some(key) = keys().find(|key| !is_key(key)) {
            return Err(ManifestError::Key(key.chars().take(MAX_KEY_BYTES).collect()));
        }
        if let Some(key) = first_repeat(keys()) {
            return Err(ManifestError::RepeatedRegion(key.to_owned()));
        }
        if let Some(log) = first_repeat(self.regions.iter().map(|region| region.log)) {
            return Err(ManifestError::RepeatedLog(log));
        }
        // No log could hold more, and a report may name every region for each national contest.
        let is_full =
            |region: &&Region| self.national.len() + region.contests.len() > MAX_CONSTITUENCIES;
        if let Some(region) = self.regions.iter().find(is_full) {
            return Err(ManifestError::Contests(region.key.clone()));
        }
        let local = self.regions.iter().flat_map(|region| &region.contests).map(|c| &c.name);
        let contests = self.national.iter().map(|contest| &contest.name).chain(local);
        let others = self.regions.iter().map(|region| &region.name).chain([&self.election]);
        if let Some(name) = contests.clone().chain(others).find(|name| name.len() > MAX_NAME_BYTES)
        {
            return Err(ManifestError::LongName(name.chars().take(40).collect()));
        }
        match first_repeat(contests) {
            Some(name) => Err(ManifestError::RepeatedContest(name.clone())),
            None => Ok(()),
        }
    }
}

impl Manifest {
    fn new(contents: Contents, signatures: Vec<Signature>) -> Result<Self, ManifestError> {
        contents.check()?;
        let (id, regions) = (contents.id(), contents.regions.len());
        if signatures.len() != regions {
            return Err(ManifestError::Signatures { signatures: signatures.len(), regions });
        }
        for (region, signature) in contents.regions.iter().zip(&signatures) {
            if !region.owner.is_strong() || !region.owner.verifies(&id, signature) {
                return Err(ManifestError::Unsigned(region.key.clone()));
            }
        }
        Ok(Self { contents, id, signatures })
    }

    /// `owners` are in the order of the regions.
    pub fn sign(contents: Contents, owners: &[SigningKey]) -> Result<Self, ManifestError> {
        let id = contents.id();
        Self::new(contents, owners.iter().map(|owner| owner.sign(&id)).collect())
    }

    /// Whether a file that begins with these bytes is meant as a manifest, rather than as a log.
    pub fn may_begin_with(bytes: &[u8]) -> bool {
        encoding_rs::UTF_8.decode(bytes).0.trim_start().starts_with('{')
    }

    /// Reads a file, and checks its signatures. How the JSON is laid out makes no difference.
    pub fn parse(bytes: &[u8]) -> Result<Self, ManifestError> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u64,
        }
        if bytes.len() > MAX_MANIFEST_BYTES {
            return Err(ManifestError::TooLarge);
        }
        let (text, _, is_damaged) = encoding_rs::UTF_8.decode(bytes);
        if is_damaged {
            return Err(ManifestError::Malformed("some letters are not in UTF-8".into()));
        }
        let malformed = |error: serde_json::Error| ManifestError::Malformed(error.to_string());
        let Versioned { version } = serde_json::from_str(&text).map_err(malformed)?;
        if version != VERSION {
            return Err(ManifestError::Version(version));
        }
        let File { election, closes, national, regions, signatures, .. } =
            serde_json::from_str(&text).map_err(malformed)?;
        Self::new(Contents { election, closes, national, regions }, signatures)
    }

    pub fn to_json(&self) -> String {
        let Self { contents: Contents { election, closes, national, regions }, signatures, .. } =
            self.clone();
        let file = File { version: VERSION, election, closes, national, regions, signatures };
        serde_json::to_string_pretty(&file).expect("plain data always encodes into memory") + "\n"
    }

    /// What each region's set-up names. It covers the contents, but not the signatures.
    pub fn id(&self) -> Hash {
        self.id
    }

    pub fn contents(&self) -> &Contents {
        &self.contents
    }

    /// The region that has this log, and its place in the list.
    pub fn region(&self, log: LogId) -> Result<(usize, &Region), RegionError> {
        let mut regions = self.contents.regions.iter().enumerate();
        regions.find(|(_, region)| region.log == log).ok_or(RegionError::Foreign(log))
    }

    /// Requires each region's log exactly once, in any order. [`Sum`](crate::Sum) does so too, but
    /// only after each log has been read to its end.
    pub fn check_logs(&self, logs: &[LogId]) -> Result<(), RegionError> {
        let mut given = vec![false; self.contents.regions.len()];
        for log in logs {
            let (at, region) = self.region(*log)?;
            if std::mem::replace(&mut given[at], true) {
                return Err(RegionError::Doubled(region.key.clone()));
            }
        }
        let missing = self.contents.regions.iter().zip(given).filter(|(_, given)| !given);
        let missing: Vec<String> = missing.map(|(region, _)| region.key.clone()).collect();
        if missing.is_empty() { Ok(()) } else { Err(RegionError::Missing(missing)) }
    }
}
