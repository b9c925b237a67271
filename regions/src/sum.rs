//! Adds up the regions one by one, so that no log's state need be kept for the others.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use electt_election::state::Phase;
use electt_election::{ContestReport, Report, State, StoreError};
use electt_wire::body::Constituency;
use electt_wire::{Fingerprint, LogId, Time};

use crate::national::Pool;
use crate::{
    LocalContest, Manifest, NationalReport, PartySeats, RegionError, RegionReport, Seats, parties,
};

/// The order in which regions are added leaves no trace.
pub struct Sum<'a> {
    manifest: &'a Manifest,
    /// By their places in the manifest.
    regions: BTreeMap<usize, Added>,
    /// By the national contests' names.
    pools: BTreeMap<&'a str, Pool>,
    /// Without its parties, which are in `won`.
    seats: Seats,
    won: BTreeMap<String, u64>,
}

struct Added {
    report: Report,
    counted: Option<Time>,
}

impl<'a> Sum<'a> {
    pub fn new(manifest: &'a Manifest) -> Self {
        let names = manifest.contents().national.iter().map(|contest| contest.name.as_str());
        let pools = names.map(|name| (name, Pool::default())).collect();
        let (regions, seats, won) = Default::default();
        Self { manifest, regions, pools, seats, won }
    }

    /// Takes the state and the report of a log that has been verified.
    pub fn add(&mut self, state: &State, report: Report) -> Result<(), RegionError> {
        let ((place, region), status) = (self.manifest.region(report.log)?, state.status()?);
        if self.regions.contains_key(&place) {
            return Err(RegionError::Doubled(region.key.clone()));
        }
        if state.entity(status.owner)?.is_none_or(|owner| owner.key != region.owner) {
            return Err(RegionError::Owner(region.key.clone()));
        }
        // Until its seal a set-up binds nobody, and there is nothing to add.
        let election = state.charter()?.map(|charter| charter.election);
        if let Some(election) = &election {
            let rules = |part: &ContestReport| {
                state.rules(part.id)?.ok_or_else(|| StoreError("a contest is lost".into()))
            };
            let rules = report.contests.iter().map(rules).collect::<Result<Vec<_>, _>>()?;
            self.manifest.check_setup(report.log, election, &rules)?;
            for (part, rules) in report.contests.iter().zip(&rules) {
                match self.pools.get_mut(rules.profile.name.as_str()) {
                    Some(pool) => pool.add(place, state, part)?,
                    None => self.add_seats(rules, part),
                }
            }
        }
        let counted = (status.phase == Phase::Closed).then_some(status.since);
        self.regions.insert(place, Added { report, counted });
        Ok(())
    }

    fn add_seats(&mut self, rules: &Constituency, part: &ContestReport) {
        let mut open = u64::from(LocalContest::of(rules).seats);
        if open == 0 {
            return;
        }
        self.seats.total += open;
        let parties = parties::read(rules);
        for party in parties.values() {
            self.won.entry((*party).to_owned()).or_default();
        }
        let nobody = rules.none_of_the_above.then_some(rules.choices.len() + 1);
        let elected = part.count.iter().flat_map(|count| &count.elected);
        for number in elected.filter(|number| Some(usize::from(**number)) != nobody) {
            let party = parties.get(number).and_then(|party| self.won.get_mut(*party));
            *party.unwrap_or(&mut self.seats.no_party) += 1;
            open = open.saturating_sub(1);
        }
        self.seats.unfilled += open;
    }

    /// Every region must have been added, and each of the `required` fingerprints must be one's.
    pub fn finish(self, required: &[Fingerprint]) -> Result<NationalReport, RegionError> {
        let Self { manifest, regions: added, mut pools, mut seats, won } = self;
        let logs: Vec<LogId> = added.values().map(|added| added.report.log).collect();
        manifest.check_logs(&logs)?;
        let is_known = |f: &Fingerprint| added.values().any(|a| a.report.fingerprint == Some(*f));
        if let Some(unknown) = required.iter().find(|fingerprint| !is_known(fingerprint)) {
            return Err(RegionError::Fingerprint(*unknown));
        }

        let (contents, mut regions) = (manifest.contents(), Vec::new());
        for (listed, Added { report, counted }) in contents.regions.iter().zip(added.into_values())
        {
            regions.push(RegionReport {
                key: listed.key.clone(),
                name: listed.name.clone(),
                required: report.fingerprint.is_some_and(|own| required.contains(&own)),
                counted_early: counted.is_some_and(|counted| counted < contents.closes),
                report,
            });
        }
        let uncounted = || regions.iter().filter(|region| region.report.phase != Phase::Closed);
        let reasons = uncounted().map(|r| format!("{} is {}", r.name, r.report.outcome));
        let reason = Some(reasons.collect::<Vec<_>>().join(", ")).filter(|text| !text.is_empty());
        let outcome = match reason {
            None => "counted",
            Some(_) if uncounted().any(|region| region.report.phase.is_final()) => "incomplete",
            Some(_) => "unfinished",
        };
        seats.parties = won.into_iter().map(|(party, seats)| PartySeats { party, seats }).collect();
        seats.parties.sort_by_key(|party| Reverse(party.seats));
        let contests = contents.national.iter().map(|contest| {
            pools.remove(contest.name.as_str()).unwrap_or_default().count(&contest.name, manifest)
        });
        Ok(NationalReport {
            outcome,
            election: contents.election.clone(),
            manifest: manifest.id(),
            finished: regions.iter().all(|region| region.report.finished),
            contests: contests.collect(),
            seats: reason.is_none().then_some(seats),
            reason,
            regions,
        })
    }
}
