//! The tellers: desks that are kept open all day and typed at, and the import of the post.

use std::fs::{self, File};
use std::time::Instant;

use super::papers::Paper;
use super::plan::{POST, Station, Voter};
use crate::Fallible;
use crate::folder::{Folder, finish, text};
use crate::usage::Used;

/// So that a station's queue is of about the same length at each desk.
const VOTERS_PER_DESK: usize = 500;

pub struct Teller<'a> {
    name: String,
    link: String,
    by_post: bool,
    /// The place of its first voter among the station's.
    first: usize,
    voters: &'a [Voter],
}

pub struct Shift {
    pub by_post: bool,
    pub voters: usize,
    pub seconds: f64,
    pub cpu_seconds: f64,
}

pub fn hire<'a>(folder: &Folder, station: &'a Station) -> Fallible<Vec<Teller<'a>>> {
    let (by_post, all) = (station.key == POST, station.voters.len());
    let each = if by_post { all } else { all.div_ceil(all.div_ceil(VOTERS_PER_DESK)) };
    let teller = |(number, voters): (usize, &'a [Voter])| {
        let name = format!("{}-{number}", station.key);
        let added = folder.run(&format!("station add-teller {name} --home {}", station.home()))?;
        let link = text(&added["link"])?.to_owned();
        Ok(Teller { name, link, by_post, first: number * each, voters })
    };
    station.voters.chunks(each).enumerate().map(teller).collect()
}

/// The document and each sheet's code; then, for each sheet, its code and its boxes twice.
fn typed(voter: &Voter, papers: &[Paper]) -> String {
    let issuing = papers.iter().map(|paper| format!("{}\n", paper.code));
    let entering =
        papers.iter().map(|Paper { code, boxes, .. }| format!("{code}\n{boxes}\n{boxes}\n"));
    format!("{}\n{}", voter.id, issuing.chain(entering).collect::<String>())
}

fn returned(voter: &Voter, papers: &[Paper]) -> String {
    let row = |Paper { code, boxes, .. }: &Paper| format!("{},{code},{boxes},{boxes}\n", voter.id);
    papers.iter().map(row).collect()
}

impl Teller<'_> {
    /// `papers` are those of all the station's voters.
    pub fn work(&self, folder: &Folder, papers: &[Vec<Paper>]) -> Fallible<Shift> {
        let (own, file) =
            (self.voters.iter().zip(&papers[self.first..]), format!("{}.csv", self.name));
        let mut command = if self.by_post {
            let rows: String = own.map(|(voter, papers)| returned(voter, papers)).collect();
            fs::write(folder.path(&file), format!("voter,sheet,boxes,again\n{rows}"))?;
            folder.command(&format!("teller import {file} --yes"))
        } else {
            let keys: String = own.map(|(voter, papers)| typed(voter, papers)).collect();
            fs::write(folder.path(&self.name), keys)?;
            let mut desk = folder.command("teller");
            desk.stdin(File::open(folder.path(&self.name))?);
            desk
        };
        let begun = Instant::now();
        let (_, said) = finish(command.env("ELECTT_TELLER", &self.link))?;
        let (seconds, voters) = (begun.elapsed().as_secs_f64(), self.voters.len());
        // A desk goes on after a refusal, whereas an import fails.
        if !self.by_post && said.matches("Registered: one vote").count() != 3 * voters {
            fs::write(folder.path(&format!("{}.txt", self.name)), said)?;
            return Err(format!("a desk did not register every vote; see {}.txt", self.name).into());
        }
        let cpu_seconds = Used::reported_in(&said)?.cpu_seconds;
        Ok(Shift { by_post: self.by_post, voters, seconds, cpu_seconds })
    }
}
