//! A national contest: every region's plain ballots in one box, counted once.
//!
//! Regional totals would do for a question, but a transfer needs the ballots themselves. Counting
//! the box serves every method, and puts thresholds and turnout to the whole electorate.

use std::collections::BTreeMap;

use electt_crypto::{Hash, Hasher};
use electt_election::layout::{self, Pick};
use electt_election::state::Plain;
use electt_election::{ContestReport, State, StoreError};
use electt_tally::{Ballots, Contest, LotSeed, Mark};

use crate::{Manifest, NationalResult};

/// Equal ballots are kept once, so its size is that of the different ones.
#[derive(Default)]
pub(crate) struct Pool {
    /// With the electorate of the regions so far.
    contest: Option<Contest>,
    ballots: Ballots,
    /// Of the regions that have a count, by their places in the manifest.
    seeds: BTreeMap<usize, Hash>,
    voters: u64,
    voted: u64,
    spoiled: u64,
}

/// A national contest has no write-ins.
fn mark(mark: &layout::Mark) -> Option<Mark> {
    let Pick::Choice(choice) = mark.pick else { return None };
    Some(Mark { candidate: choice.into(), count: mark.count.into() })
}

impl Pool {
    /// Adds the part of the region at `place`, whose terms have been checked.
    pub fn add(
        &mut self,
        place: usize,
        state: &State,
        part: &ContestReport,
    ) -> Result<(), StoreError> {
        self.voters += part.voters;
        self.voted += part.voted;
        self.spoiled += part.spoiled;
        let Some((count, seed)) = part.count.as_ref().zip(part.lot_seed) else { return Ok(()) };
        let lost = || StoreError(format!("a record of the contest {:?} is lost", count.name));
        let (rules, standing) =
            state.rules(part.id)?.zip(state.standing(part.id)?).ok_or_else(lost)?;
        let contest = self.contest.get_or_insert_with(|| Contest {
            name: count.name.clone(),
            method: count.method,
            seats: count.seats,
            candidates: count.candidates.clone(),
            withdrawn: count.withdrawn.iter().map(|number| number - 1).collect(),
            split: rules.marking.split,
            electorate: 0,
        });
        contest.electorate += standing.weight;
        for (id, pile) in state.piles()?.into_iter().filter(|(id, _)| id.constituency == part.id) {
            for chunk in 0..pile.chunks() {
                for plain in state.plain(id, chunk)?.ok_or_else(lost)? {
                    if let Plain::Ballot { marks, weight } = plain {
                        let marks: Vec<Mark> = marks.iter().filter_map(mark).collect();
                        self.ballots.add(&marks, weight, 1);
                    }
                }
            }
        }
        self.seeds.insert(place, seed);
        Ok(())
    }

    /// There is a result only if every region has a count.
    pub fn count(self, name: &str, manifest: &Manifest) -> NationalResult {
        let Self { contest, ballots, seeds, voters, voted, spoiled } = self;
        let regions = manifest.contents().regions.iter().enumerate();
        let lacking = regions.filter(|(place, _)| !seeds.contains_key(place));
        let lacking: Vec<&str> = lacking.map(|(_, region)| region.name.as_str()).collect();
        let mut hasher = Hasher::new("national-lot");
        hasher.hash(&manifest.id()).bytes(name.as_bytes());
        for seed in seeds.values() {
            hasher.hash(seed);
        }
        let seed = hasher.finish();
        let counted = match contest.filter(|_| lacking.is_empty()) {
            Some(contest) => electt_tally::count(&contest, &ballots, Some(&LotSeed(seed.0)))
                .map_err(|error| error.to_string()),
            None => Err(format!("it has no count in {}", lacking.join(", "))),
        };
        NationalResult {
            name: counted.is_err().then(|| name.to_owned()),
            lot_seed: counted.is_ok().then_some(seed),
            failed: counted.as_ref().err().cloned(),
            count: counted.ok(),
            voters,
            voted,
            spoiled,
        }
    }
}
