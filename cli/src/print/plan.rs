//! What a run of `electt sheets` prints, and how that is cut into files.
//!
//! A PDF is held in memory until it is whole. So each file has a bounded number of pages, and a run
//! of any length needs the memory of one.

use std::path::Path;

use electt_client::BallotBox;
use electt_client::invitation::field;
use electt_inputs::election::KEY_FIELD;
use electt_inputs::roll::{self, Known, Options};
use electt_wire::StationId;
use electt_wire::body::Profile;

use super::PrintError;
use super::args::Sheets;
use crate::error::Error;
use crate::render::plural;
use crate::voter::{VoterError, choices};
use crate::{files, organiser, terminal};

/// A file ends before it would pass this, unless one sheet or pack alone is longer.
const MAX_FILE_PAGES: usize = 500;
/// Of a contest's key, in a file's name.
const MAX_STEM_CHARACTERS: usize = 40;

/// What one voter is handed: a sheet, or a pack.
pub struct Handout {
    pub voter: Option<String>,
    /// Places among the chosen contests.
    pub contests: Vec<usize>,
}

/// Handouts that follow each other, each so many times.
pub struct Part {
    pub name: String,
    pub handouts: Vec<(usize, u32)>,
}

fn known(profile: &Profile) -> Known {
    let name = profile.name.as_str();
    Known { key: field(profile, KEY_FIELD).unwrap_or(name).to_owned(), name: name.to_owned() }
}

/// Those of the `typed` contests or, with none, of all that take paper at `station`.
pub fn choose<'a>(
    all: &'a [BallotBox],
    station: StationId,
    typed: &[String],
) -> Result<Vec<&'a BallotBox>, Error> {
    let is_here = |one: &BallotBox| one.rules.paper && one.rules.stations.contains(&station);
    let (keys, names): (Vec<String>, Vec<String>) =
        all.iter().map(|one| known(&one.rules.profile)).map(|one| (one.key, one.name)).unzip();
    let mut wanted = Vec::new();
    for typed in typed {
        let at = match keys.iter().position(|key| key == typed) {
            Some(at) => at,
            None => choices::find(&names, typed).map_err(VoterError::Contest)?,
        };
        if !is_here(&all[at]) {
            return Err(PrintError::NotHere(names[at].clone()).into());
        }
        wanted.push(all[at].constituency);
    }
    let is_wanted = |one: &BallotBox| typed.is_empty() || wanted.contains(&one.constituency);
    Ok(all.iter().filter(|one| is_here(one) && is_wanted(one)).collect())
}

/// A pack for each voter in one of the `chosen` contests. Their polling stations do not matter: the
/// post may take every station's voters, and the charter does not say whether it does.
pub fn from_roll(
    args: &Sheets,
    path: &Path,
    all: &[BallotBox],
    chosen: &[&BallotBox],
) -> Result<Vec<Handout>, Error> {
    let options = Options {
        contests: Some(all.iter().map(|one| known(&one.rules.profile)).collect()),
        ..args.format.options()
    };
    let roll = roll::read(&files::read(path, roll::limits::MAX_FILE_BYTES)?, &options)
        .map_err(|found| organiser::refuse(path, &found.problems, &args.output))?;
    let keys: Vec<String> = chosen.iter().map(|one| known(&one.rules.profile).key).collect();

    let (rows, mut packs, mut short) = (roll.voters.len(), Vec::new(), 0);
    for voter in roll.voters {
        let takes_part =
            |at: &usize| voter.contests.is_empty() || voter.contests.contains(&keys[*at]);
        let contests: Vec<usize> = (0..keys.len()).filter(takes_part).collect();
        let own = if voter.contests.is_empty() { all.len() } else { voter.contests.len() };
        if !contests.is_empty() {
            short += usize::from(contests.len() < own);
            // An ID may be all that it takes to vote, so it is not printed.
            let name = voter.name.unwrap_or_else(|| format!("the voter on line {}", voter.line));
            packs.push(Handout { voter: Some(name), contests });
        }
    }
    if packs.is_empty() {
        return Err(PrintError::NoVoters(path.to_owned()).into());
    }
    if packs.len() < rows {
        let left = plural(rows - packs.len(), "voter");
        terminal::say(format_args!("No pack for {left} of other contests."));
    }
    if short > 0 {
        let packs = plural(short, "pack");
        terminal::say(format_args!(
            "warning: a contest that is not printed here is left out of {packs}"
        ));
    }
    Ok(packs)
}

/// The beginning of the names of each contest's files. No two are alike, in any case.
pub fn stems(chosen: &[&BallotBox]) -> Vec<String> {
    let mut stems: Vec<String> = Vec::new();
    for (number, one) in (1..).zip(chosen) {
        let key = known(&one.rules.profile).key.to_ascii_lowercase();
        let words = key.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let stem: String =
            words.collect::<Vec<&str>>().join("-").chars().take(MAX_STEM_CHARACTERS).collect();
        let is_free = !stem.is_empty() && !stems.contains(&stem);
        stems.push(if is_free { stem } else { format!("contest_{number}") });
    }
    stems
}

/// Cuts `copies` of each handout into files. Each is given by its place, and its pages.
pub fn parts(stem: &str, handouts: impl Iterator<Item = (usize, usize)>, copies: u32) -> Vec<Part> {
    let (mut parts, mut used): (Vec<Part>, usize) = (Vec::new(), 0);
    for (handout, pages) in handouts.flat_map(|one| std::iter::repeat_n(one, copies as usize)) {
        used += pages;
        match parts.last_mut().filter(|_| used <= MAX_FILE_PAGES) {
            Some(part) => match part.handouts.last_mut().filter(|(last, _)| *last == handout) {
                Some((_, times)) => *times += 1,
                None => part.handouts.push((handout, 1)),
            },
            None => {
                let name = format!("{stem}-{:03}.pdf", parts.len() + 1);
                parts.push(Part { name, handouts: vec![(handout, 1)] });
                used = pages;
            }
        }
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_file_passes_its_pages_unless_one_pack_does() {
        let cut = |pages: &[usize], copies: u32| -> Vec<Vec<(usize, u32)>> {
            let parts = parts("ward", pages.iter().copied().enumerate(), copies);
            parts.into_iter().map(|part| part.handouts).collect()
        };
        assert_eq!(cut(&[1], 10_000), vec![vec![(0, 500)]; 20]);
        assert_eq!(cut(&[3], 200), [[(0, 166)], [(0, 34)]]);
        assert_eq!(cut(&[4, 5, 600, 4], 1), [vec![(0, 1), (1, 1)], vec![(2, 1)], vec![(3, 1)]]);
    }
}
