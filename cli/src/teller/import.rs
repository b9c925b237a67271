//! `electt teller import`: a file of postal returns, and a report on each of its lines.
//!
//! The report repeats no reference, code or mark. It is written once, at the end, but the import
//! keeps no state of its own: running it again gives the same receipts.

use std::path::{Path, PathBuf};

use electt_client::api::ApiError;
use electt_client::text::TextVote;
use electt_inputs::roll::table::{self, Column, MAX_TABLE_BYTES, Record};
use electt_mail::{Separator, write_merge};
use futures::stream::{self, StreamExt};
use indicatif::ProgressBar;
use serde::Serialize;
use serde_json::json;
use zeroize::Zeroizing;

use super::args::Import;
use super::counter::{Counter, IN_FLIGHT, Outcome, Taken};
use super::returns::{self, Lookups, Return};
use super::{TellerError, refusal, steps, unreadable};
use crate::error::Error;
use crate::render::plural;
use crate::session::confirm;
use crate::{files, terminal};

/// A file with more is refused.
const MAX_LINES: usize = 100_000;
/// Lines whose lookups are made together.
const PART: usize = 1024;
/// Refused lines that are shown in the terminal; the report has them all.
const SHOWN_REFUSALS: usize = 20;

const COLUMNS: [Column; 4] = [
    Column {
        headings: &["voter", "id", "voterid", "reference", "document", "documentnumber"],
        needed: true,
    },
    Column { headings: &["sheet", "sheetcode", "markingpart"], needed: true },
    Column { headings: &["boxes", "marks", "labels"], needed: true },
    Column { headings: &["again", "boxesagain", "marksagain", "secondentry"], needed: false },
];
const HEADINGS: [&str; 7] = ["line", "outcome", "reason", "message", "contest", "sheet", "receipt"];

/// A line's number, and its vote with any second entry of the boxes.
type Line = (u32, Result<(TextVote, Option<String>), ApiError>);

#[derive(Serialize)]
#[serde(untagged)]
enum Verdict {
    Taken(Taken),
    Refused {
        outcome: &'static str,
        #[serde(flatten)]
        why: ApiError,
    },
}

#[derive(Serialize)]
struct Reported {
    line: u32,
    #[serde(flatten)]
    verdict: Verdict,
}

impl Reported {
    fn row(&self) -> [String; 7] {
        let outcome = json!(self)["outcome"].as_str().unwrap_or_default().to_owned();
        let [reason, message, contest, sheet, receipt] = match &self.verdict {
            Verdict::Taken(taken) => {
                let (sheet, receipt) = (taken.sheet.to_string(), taken.receipt.clone());
                let contest = taken.contest.clone();
                [String::new(), taken.sentence(), contest, sheet, receipt.unwrap_or_default()]
            }
            Verdict::Refused { why, .. } => {
                [why.error.clone(), why.to_string(), String::new(), String::new(), String::new()]
            }
        };
        [self.line.to_string(), outcome, reason, message, contest, sheet, receipt]
    }
}

fn from_record(record: Record<4>, twice: bool) -> Line {
    let Record { line, cells: [voter, sheet, boxes, again], overflows } = record;
    if overflows {
        let fix = "there are more cells than headings; put all the boxes in one cell, with spaces";
        return (line, Err(ApiError::new("ExtraCells", fix, false)));
    }
    let vote = TextVote { voter: voter.into(), sheet: sheet.into(), boxes: boxes.into() };
    (line, Ok((vote, twice.then_some(again))))
}

pub fn read(path: &Path) -> Result<Vec<Line>, Error> {
    let wrong = |cause| TellerError::Table { path: path.to_owned(), cause };
    let bytes = Zeroizing::new(files::read(path, MAX_TABLE_BYTES)?);
    let text = Zeroizing::new(table::text(&bytes).map_err(wrong)?.replace("\r\n", "\n"));
    let texts = (1..).zip(text.split(['\n', '\r']));
    let texts = texts.filter(|(_, line)| line.contains(char::is_alphanumeric));
    // A text that a spreadsheet has split into cells has "sheet" and "boxes" among them.
    let has_texts = texts.clone().take(MAX_LINES).any(|(_, line)| steps::one_vote(line).is_ok());
    let lines: Vec<Line> = if has_texts {
        let vote =
            |line| steps::one_vote(line).map(|vote| (vote, None)).map_err(|e| unreadable(&e));
        texts.take(MAX_LINES + 1).map(|(number, line)| (number, vote(line))).collect()
    } else {
        let records = table::read(&text, &COLUMNS).map_err(wrong)?.unwrap_or_default();
        // Once any line is entered twice, a line without its second entry is not yet ready.
        let twice = records.iter().any(|record| !record.cells[3].is_empty());
        records.into_iter().map(|record| from_record(record, twice)).collect()
    };
    let needs = match lines.len() {
        0 => "the header voter,sheet,boxes and rows below it, or one vote as text on each line",
        1..=MAX_LINES => return Ok(lines),
        _ => "to be split into files of at most 100,000 lines",
    };
    Err(TellerError::Unusable { path: path.to_owned(), needs }.into())
}

async fn take(counter: &Counter, lines: &[Line], reject: bool) -> Vec<Reported> {
    let read = async |(_, line): &Line| {
        let (vote, again) = line.as_ref().map_err(Clone::clone)?;
        Return::read(counter, vote, again.as_deref(), reject).await.map_err(|e| refusal(&e))
    };
    let read = stream::iter(lines).map(read).buffered(IN_FLIGHT).collect().await;
    let taken = returns::take_read(counter, read, Lookups::Together, |taken| {
        taken.map_err(|e| refusal(&e))
    })
    .await;
    let verdict = |taken: Result<Taken, ApiError>| {
        taken.map_or_else(|why| Verdict::Refused { outcome: "refused", why }, Verdict::Taken)
    };
    let report = |((line, _), taken): (&Line, _)| Reported { line: *line, verdict: verdict(taken) };
    lines.iter().zip(taken).map(report).collect()
}

fn report_path(args: &Import) -> Result<PathBuf, Error> {
    let path = args.report.clone().unwrap_or_else(|| args.file.with_extension("report.csv"));
    match (path.canonicalize(), args.file.canonicalize()) {
        (Ok(report), Ok(file)) if report == file => Err(TellerError::ReportOverInput(file).into()),
        _ => Ok(path),
    }
}

pub async fn run(counter: &Counter, args: &Import, json: bool) -> Result<(), Error> {
    let (lines, path) = (read(&args.file)?, report_path(args)?);
    let also = if args.reject { ", and reject those that are wrongly marked" } else { "" };
    let count = plural(lines.len(), "return");
    confirm(&format!("Register {count}{also}? That cannot be undone."), args.yes)?;
    let write = |report: &[Reported]| {
        let rows = report.iter().map(Reported::row);
        write_merge(&path, Separator::Comma, &HEADINGS, rows).map_err(TellerError::Mail)
    };
    if !path.is_file() {
        write(&[])?;
    }

    let (bar, mut report) = (ProgressBar::new(lines.len() as u64), Vec::new());
    for part in lines.chunks(PART) {
        report.extend(take(counter, part, args.reject).await);
        bar.inc(part.len() as u64);
    }
    bar.finish_and_clear();
    write(&report)?;

    let count = |outcome: Outcome| {
        let has =
            |line: &&Reported| matches!(&line.verdict, Verdict::Taken(t) if t.outcome == outcome);
        report.iter().filter(has).count()
    };
    let [registered, repeated, rejected] =
        [Outcome::Registered, Outcome::Repeated, Outcome::Rejected].map(count);
    let refused = report.len() - registered - repeated - rejected;
    if json {
        terminal::print_json(&json!({
            "registered": registered, "repeated": repeated, "rejected": rejected,
            "refused": refused, "lines": report,
        }))?;
    } else {
        let refusals = report.iter().filter_map(|each| match &each.verdict {
            Verdict::Refused { why, .. } => Some(format!("line {}: {why}", each.line)),
            Verdict::Taken(_) => None,
        });
        refusals.take(SHOWN_REFUSALS).for_each(terminal::say);
        terminal::print(&format!(
            "{registered} registered, {repeated} registered before, {rejected} rejected, \
             {refused} not taken.\nThe report is in {path:?}.\n"
        ))?;
    }
    match refused {
        0 => Ok(()),
        _ => Err(TellerError::LinesRefused(plural(refused, "line")).into()),
    }
}
