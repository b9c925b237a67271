//! Prints a station's sheets, reads them back from the PDFs' text, and marks them.

use std::fs;
use std::process::Command;
use std::time::Instant;

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use serde::Serialize;

use super::plan::{CONTESTS, HEADER, POST, Station};
use crate::Fallible;
use crate::folder::{Folder, finish, list, text};

/// The lines of text that a sheet's code takes.
const CODE_LINES: usize = 3;

/// One run of `electt sheets`.
#[derive(Serialize)]
pub struct Printing {
    pub station: &'static str,
    pub sheets: u64,
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub peak_mib: f64,
    #[serde(skip)]
    files: Vec<String>,
}

pub fn print(folder: &Folder, station: &Station) -> Fallible<Printing> {
    let amount = if station.key == POST {
        fs::write(folder.path("postal.csv"), [HEADER, &station.rows()].concat())?;
        "--postal --roll postal.csv --return-to Hall".to_owned()
    } else {
        format!("--count {}", station.voters.len())
    };
    let (begun, home) = (Instant::now(), station.home());
    let (done, used) =
        folder.measure(&format!("sheets --home {home} --out {home}-pdf {amount}"))?;
    let files = list(&done["files"])?.iter().map(|file| Ok(text(file)?.to_owned()));
    Ok(Printing {
        station: station.key,
        sheets: done["sheets"].as_u64().unwrap_or(0),
        seconds: begun.elapsed().as_secs_f64(),
        cpu_seconds: used.cpu_seconds,
        peak_mib: used.peak_kib as f64 / 1024.0,
        files: files.collect::<Fallible<Vec<String>>>()?,
    })
}

/// A sheet that a voter has marked.
pub struct Paper {
    /// Its place in [`CONTESTS`].
    pub contest: usize,
    pub code: String,
    /// Best first, and from 0.
    pub choices: Vec<usize>,
    /// The labels of those choices' boxes.
    pub boxes: String,
}

/// One choice or, in a ward, a ranking of any length. Earlier choices are more popular.
fn choose(contest: usize, rng: &mut ChaCha8Rng) -> Vec<usize> {
    let (all, seats) = (CONTESTS[contest].choices.len(), CONTESTS[contest].seats);
    let mut ranking: Vec<usize> = (0..all).collect();
    ranking.sort_by_cached_key(|choice| rng.next_u32() as usize % (1000 + 100 * choice));
    ranking.truncate(if seats == 1 { 1 } else { 1 + rng.next_u32() as usize % all });
    ranking
}

/// `foot` is what follows a sheet's ID: its code, and then "LABEL NAME LABEL" for each line.
fn mark(foot: &[&str], rng: &mut ChaCha8Rng) -> Option<Paper> {
    let (code, lines) = foot.split_at_checked(CODE_LINES)?;
    let label = |name: &str| {
        lines.iter().find_map(|line| {
            let (label, rest) = line.split_once(' ')?;
            (rest.strip_suffix(label)?.trim_end() == name).then_some(label)
        })
    };
    let contest = CONTESTS.iter().position(|contest| label(contest.choices[0]).is_some())?;
    let choices = choose(contest, rng);
    let boxes = choices.iter().map(|choice| label(CONTESTS[contest].choices[*choice]));
    let boxes = boxes.collect::<Option<Vec<&str>>>()?.join(" ");
    Some(Paper { contest, code: code.concat().replace(' ', ""), choices, boxes })
}

/// Each voter's three papers. The PDFs are deleted as they are read.
pub fn read(folder: &Folder, station: &Station, printing: &Printing) -> Fallible<Vec<Vec<Paper>>> {
    let mut rng = ChaCha8Rng::seed_from_u64(station.key.bytes().map(u64::from).sum());
    let mut piles: [Vec<Paper>; CONTESTS.len()] = Default::default();
    for file in printing.files.iter().map(|file| folder.path(file)) {
        let (pages, _) = finish(Command::new("pdftotext").arg("-raw").arg(&file).arg("-"))?;
        for page in String::from_utf8(pages)?.split('\u{c}') {
            // A pack's instructions and declaration have no ID.
            let Some((_, foot)) = page.split_once("\nSheet ") else { continue };
            let paper = mark(&foot.lines().skip(1).collect::<Vec<&str>>(), &mut rng);
            let paper = paper.ok_or_else(|| format!("this page cannot be read:\n{page}"))?;
            piles[paper.contest].push(paper);
        }
        fs::remove_file(file)?;
    }
    let mut piles = piles.map(Vec::into_iter);
    let each =
        station.voters.iter().map(|v| v.contests.iter().map(|at| piles[*at].next()).collect());
    Ok(each.collect::<Option<Vec<Vec<Paper>>>>().ok_or("too few sheets were printed")?)
}
