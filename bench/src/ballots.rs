//! The contests that are measured.

use std::path::Path;

use electt_tally::blt::{self, Entry, Line};
use electt_tally::{BallotFile, Method, UNIT};
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::Fallible;

pub const CANDIDATES: u8 = 8;
/// How made-up ballots are counted.
pub const METHOD: Method = Method::StvScottish;

pub fn read(path: &Path) -> Fallible<BallotFile> {
    let at = |error: &dyn std::fmt::Display| format!("{}: {error}", path.display());
    Ok(blt::parse(&std::fs::read(path).map_err(|error| at(&error))?).map_err(|error| at(&error))?)
}

/// Full rankings for three seats, the same for each size and constituency. Lower numbers are more
/// popular.
pub fn made_up(ballots: u32, constituency: u32) -> BallotFile {
    let mut rng = ChaCha8Rng::seed_from_u64(u64::from(constituency) << 32 | u64::from(ballots));
    let line = |_| {
        let entry = |candidate: u8| Entry { candidate: candidate.into(), equal: false };
        let mut entries: Vec<Entry> = (0..CANDIDATES).map(entry).collect();
        entries.sort_by_cached_key(|e| rng.next_u64() % (1100 + 100 * u64::from(e.candidate)));
        Line { weight: UNIT.into(), entries }
    };
    BallotFile {
        title: format!("Made up {}", constituency + 1),
        seats: 3,
        candidates: (1..=CANDIDATES).map(|number| format!("Candidate {number}")).collect(),
        withdrawn: Vec::new(),
        lines: (0..ballots).map(line).collect(),
        warnings: Vec::new(),
    }
}
