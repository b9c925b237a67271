//! One roll, divided so that each voter is in exactly one region.
//!
//! No log can show this later, since one person's identity strings differ from log to log. It rests
//! on reading the roll as a whole, which refuses an ID or a sign-on subject that is there twice.

use std::collections::BTreeMap;
use std::path::Path;

use electt_inputs::election::{ElectionFile, Regions};
use electt_inputs::roll::{self, Finding, Known, Options, Roll, Voter};

use super::args::RollFormat;
use super::files;
use super::fit::{self, Findings};
use crate::args::Output;
use crate::error::Error;
use crate::render::list;

/// So many misplaced voters are named by their IDs, and any more by their lines alone.
const MAX_NAMED: usize = 100;

/// Each region's roll, with the lines of the whole one, and the remarks on them all.
pub type Divided = (Vec<Roll>, Vec<Finding<String>>);

pub fn read(
    path: &Path,
    format: &RollFormat,
    election: &Regions,
    output: &Output,
) -> Result<Divided, Error> {
    let bytes = crate::files::read(path, roll::limits::MAX_FILE_BYTES)?;
    let roll = roll::read(&bytes, &options(election, format.options()))
        .map_err(|found| files::refuse(path, &found.problems, output))?;
    divide(election, roll).map_err(|problems| files::refuse(path, &problems, output))
}

/// The roll may name what any region has.
pub fn options(election: &Regions, format: Options) -> Options {
    let (mut contests, mut stations, mut regions) = (BTreeMap::new(), BTreeMap::new(), Vec::new());
    let mut ids_are_documents = false;
    for region in &election.regions {
        let own = fit::options(Some(&region.file), Options::default());
        contests.extend(own.contests.into_iter().flatten().map(|one| (one.key.clone(), one)));
        stations.extend(own.stations.into_iter().flatten().map(|one| (one.key.clone(), one)));
        regions.push(Known { key: region.key.clone(), name: region.name.clone() });
        ids_are_documents |= own.ids_are_documents;
    }
    Options {
        contests: Some(contests.into_values().collect()),
        stations: Some(stations.into_values().collect()),
        regions: Some(regions),
        ids_are_documents,
        ..format
    }
}

/// The regions that have each thing that a row can name, by its kind and key.
struct Places<'a>(BTreeMap<(&'static str, &'a str), Vec<usize>>);

impl<'a> Places<'a> {
    fn new(election: &'a Regions) -> Self {
        let mut places = BTreeMap::<_, Vec<usize>>::new();
        for (at, region) in election.regions.iter().enumerate() {
            let ElectionFile { contests, stations, .. } = &region.file;
            let contests = contests.iter().map(|contest| ("contest", contest.key.as_str()));
            let stations = stations.iter().map(|station| ("station", station.key.as_str()));
            for thing in contests.chain(stations).chain([("region", region.key.as_str())]) {
                places.entry(thing).or_default().push(at);
            }
        }
        Self(places)
    }

    /// The one region that has all that the row names, or else what is wrong with the row.
    fn of(&self, voter: &Voter, election: &Regions) -> Result<usize, String> {
        let named = (voter.region.iter().map(|key| ("region", key.as_str())))
            .chain(voter.contests.iter().map(|key| ("contest", key.as_str())))
            .chain(voter.station.iter().map(|key| ("station", key.as_str())));
        let clues = named.filter_map(|thing| Some((thing, self.0.get(&thing)?)));
        let clues: Vec<_> = clues.filter(|(_, all)| all.len() < election.regions.len()).collect();
        let fits = |at: &&usize| clues.iter().all(|(_, regions)| regions.contains(at));
        match clues.first().map(|(_, all)| all.iter().filter(fits).collect::<Vec<_>>()).as_deref() {
            Some([at]) => Ok(**at),
            Some([]) => {
                let words = clues.iter().map(|((kind, key), _)| format!("the {kind} {key}"));
                let words = list(&words.collect::<Vec<String>>());
                Err(format!("would be in two regions, by {words}; keep those of one"))
            }
            _ => Err("is in no region; name one in a column headed region".to_owned()),
        }
    }
}

pub fn divide(election: &Regions, roll: Roll) -> Result<Divided, Vec<Finding<String>>> {
    let (places, mut problems) = (Places::new(election), Findings::default());
    let (mut remarks, mut misplaced) = (Findings::default(), 0);
    let empty = Roll { voters: Vec::new(), fields: roll.fields, remarks: Vec::new() };
    let mut rolls = vec![empty; election.regions.len()];
    for voter in roll.voters {
        match places.of(&voter, election) {
            Ok(at) => rolls[at].voters.push(voter),
            Err(what) => {
                misplaced += 1;
                let who = if misplaced > MAX_NAMED { "each" } else { &format!("{:?}", voter.id) };
                problems.add(format!("{who} {what}"), [voter.line]);
            }
        }
    }
    let mut whole = Vec::new();
    for (region, roll) in election.regions.iter().zip(&rolls) {
        if roll.voters.is_empty() && misplaced == 0 {
            let what = format!("nobody is in the region {}; add its voters", region.key);
            whole.push(Finding { lines: Vec::new(), what });
        }
        let (lined, general): (Vec<_>, Vec<_>) = (fit::problems(&region.file, roll).into_iter())
            .partition(|problem| !problem.lines.is_empty());
        whole.extend(general);
        lined.into_iter().for_each(|problem| problems.add(problem.what, problem.lines));
        for remark in fit::remarks(&region.file, roll) {
            remarks.add(remark.what, remark.lines);
        }
        for key in &election.national {
            let lacks =
                |voter: &&Voter| !voter.contests.is_empty() && !voter.contests.contains(key);
            remarks.add(
                format!(
                    "the row names contests, but not the national {key}, so it has no vote there"
                ),
                roll.voters.iter().filter(lacks).map(|voter| voter.line),
            );
        }
    }
    whole.extend(problems.finish());
    if !whole.is_empty() {
        return Err(whole);
    }
    Ok((rolls, files::in_words(&roll.remarks).into_iter().chain(remarks.finish()).collect()))
}
