//! Paper as people have it: all that is known of a sheet is read back from its PDF.

use std::collections::BTreeMap;

use serde_json::Value;

use super::plan::Contest;
use crate::desk::Teller;
use crate::offline::hamlet::Site;
use crate::people::world::{list, text};
use crate::printing::scan::{self, Scanned};
use crate::support::{exits, says};

/// Sheets in the order of printing.
pub struct Pile(Vec<Scanned>);

impl Pile {
    /// Runs `electt sheets` with each of these options.
    pub fn print(site: &Site, runs: &[&str]) -> Self {
        let mut sheets = Vec::new();
        for options in runs {
            let printed = site.staff.run(&format!("sheets --out sheets {options}"));
            for file in list(&printed["files"]) {
                sheets.extend(scan::sheets(&site.staff.folder.join(text(file))));
            }
        }
        site.flush();
        Self(sheets)
    }

    /// The next sheet of a contest, on which a voter marks these choices. They count from 1.
    pub fn mark(&mut self, contest: &'static Contest, choices: &[usize]) -> Paper {
        let fits = |sheet: &Scanned| sheet.lines.iter().any(|(_, name)| name == contest.choices[0]);
        let at = self.0.iter().position(fits);
        let sheet = self.0.remove(at.unwrap_or_else(|| panic!("no sheet for {}", contest.key)));
        Paper { contest, sheet, choices: choices.to_vec() }
    }
}

pub struct Paper {
    contest: &'static Contest,
    sheet: Scanned,
    choices: Vec<usize>,
}

impl Paper {
    pub fn code(&self) -> &str {
        &self.sheet.code
    }

    pub fn boxes_for(&self, choices: &[usize]) -> String {
        let label = |choice: &usize| self.sheet.label_of(self.contest.choices[choice - 1]);
        choices.iter().map(label).collect::<Vec<&str>>().join(" ")
    }

    /// The labels of the boxes that the voter marked.
    pub fn boxes(&self) -> String {
        self.boxes_for(&self.choices)
    }

    pub fn as_text(&self, voter: &str) -> String {
        format!("VOTE {voter} SHEET {} BOXES {} END", self.code(), self.boxes())
    }
}

/// The ballots that should count, as lines of a ballot file for each contest's key.
#[derive(Default)]
pub struct Expected(BTreeMap<&'static str, String>);

impl Expected {
    pub fn add<'a>(&mut self, papers: impl IntoIterator<Item = &'a Paper>) {
        for Paper { contest, choices, .. } in papers {
            let choices: Vec<String> = choices.iter().map(usize::to_string).collect();
            *self.0.entry(contest.key).or_default() += &format!("1 {} 0\n", choices.join(" "));
        }
    }

    pub fn ballot_file(&self, contest: &Contest) -> String {
        let Contest { key, name, seats, choices, .. } = contest;
        let names: String = choices.iter().chain([name]).map(|n| format!("\"{n}\"\n")).collect();
        format!("{} {seats}\n{}0\n{names}", choices.len(), self.0[key])
    }
}

/// A teller's steps with paper.
impl Teller {
    #[track_caller]
    pub fn issues(&self, voter: &str, papers: &[Paper]) -> Value {
        let codes = papers.iter().map(Paper::code);
        self.gives(0, &["issue", voter].into_iter().chain(codes).collect::<Vec<&str>>())
    }

    #[track_caller]
    pub fn registers(&self, paper: &Paper, more: &[&str]) {
        let boxes = paper.boxes();
        let step = ["register", paper.code(), "--marks", &boxes, "--again", &boxes];
        assert_eq!(self.gives(0, &[&step, more].concat())["outcome"], "registered");
    }

    /// Both steps, with nothing amiss.
    #[track_caller]
    pub fn serves(&self, voter: &str, papers: &[Paper]) {
        self.issues(voter, papers);
        papers.iter().for_each(|paper| self.registers(paper, &[]));
    }

    /// Requires that a step is refused in these words.
    #[track_caller]
    pub fn is_told(&self, step: &[&str], phrases: &[&str]) {
        says(&exits(1, &mut self.command(step)).1, phrases);
    }
}
