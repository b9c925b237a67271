//! Whether a region's set-up is what the manifest says.

use std::collections::{BTreeMap, BTreeSet};

use electt_crypto::{Hash, Hasher};
use electt_wire::body::{Caps, Constituency, Election, Method};
use electt_wire::{LogId, encode};

use crate::{LocalContest, Manifest, NationalContest, RegionError, only_field};

/// The extra field of an election's profile that holds its manifest's ID.
pub const MANIFEST_FIELD: &str = "manifest";

/// The manifest of which this election says that it is one region.
pub fn named_manifest(election: &Election) -> Option<Hash> {
    only_field(&election.profile, MANIFEST_FIELD)?.parse().ok()
}

impl NationalContest {
    /// The terms leave out how votes are taken and who guards them, which is each region's affair.
    pub fn of(rules: &Constituency) -> Self {
        let Constituency { profile, choices, seats, marking, method, weight, .. } = rules;
        let terms = (profile, choices, rules.none_of_the_above, seats, marking, method, weight);
        let terms = Hasher::new("national-terms").bytes(&encode(&terms)).finish();
        Self { name: profile.name.as_str().to_owned(), terms }
    }
}

impl LocalContest {
    pub fn of(rules: &Constituency) -> Self {
        let seats = if matches!(rules.method, Method::Question(_)) { 0 } else { rules.seats };
        Self { name: rules.profile.name.as_str().to_owned(), seats }
    }
}

impl Manifest {
    /// Requires a set-up that names this manifest, and has exactly its closing time and contests.
    pub fn check_setup(
        &self,
        log: LogId,
        election: &Election,
        contests: &[Constituency],
    ) -> Result<(), RegionError> {
        let ((_, listed), expected) = (self.region(log)?, self.id());
        let region = listed.key.clone();
        match named_manifest(election) {
            None => return Err(RegionError::NoManifest(region)),
            Some(found) if found != expected => {
                return Err(RegionError::OtherManifest { region, found, expected });
            }
            Some(_) => {}
        }
        if election.deadlines.end != self.contents().closes {
            return Err(RegionError::Closes(region));
        }
        if election.early_close {
            return Err(RegionError::EarlyClose(region));
        }
        let national: BTreeMap<&str, Hash> =
            self.contents().national.iter().map(|c| (c.name.as_str(), c.terms)).collect();
        let local: BTreeMap<&str, u16> =
            listed.contests.iter().map(|c| (c.name.as_str(), c.seats)).collect();
        let mut seen: BTreeSet<&str> = BTreeSet::new();
        for rules in contests {
            let name = rules.profile.name.as_str();
            let LocalContest { name: contest, seats: found } = LocalContest::of(rules);
            return Err(match (national.get(name), local.get(name)) {
                _ if !seen.insert(name) => RegionError::RepeatedContest { region, contest },
                (None, None) => RegionError::UnlistedContest { region, contest },
                (_, Some(&expected)) if found != expected => {
                    RegionError::Seats { region, contest, found, expected }
                }
                (Some(terms), _) if *terms != NationalContest::of(rules).terms => {
                    RegionError::Terms { region, contest }
                }
                (Some(_), _) if rules.write_ins > 0 || rules.caps != Caps::default() => {
                    RegionError::NotAddable { region, contest }
                }
                _ => continue,
            });
        }
        match national.keys().chain(local.keys()).find(|name| !seen.contains(*name)) {
            Some(name) => Err(RegionError::MissingContest { region, contest: (*name).to_owned() }),
            None => Ok(()),
        }
    }
}
