//! `electt check` and `electt roll check`. Neither touches a home or a node.

use std::fmt::Display;

use electt_inputs::election::{
    self, ElectionFile, Problems, Region, Regions, Review, RollFacts, warnings,
};
use electt_inputs::roll::{Roll, Voter};
use electt_wire::Time;
use serde_json::{Value, json};

use super::args::{Check, RollCheck};
use super::{divide, files, fit, publish};
use crate::error::Error;
use crate::render::{Page, plural};
use crate::{session, terminal};

/// The rows that `roll check` shows as a sample.
const SAMPLE: usize = 3;

pub fn check(args: &Check) -> Result<(), Error> {
    let output = &args.output;
    let (bytes, now) = (files::read_election(&args.file)?, session::now());
    let refuse = |problems: Problems| files::refuse(&args.file, &problems.0, output);
    let folder = publish::folder(&args.file)?;
    if let Some(regions) = election::parse_regions(&bytes, now, &folder).map_err(refuse)? {
        return check_regions(args, &regions);
    }
    let file = election::parse(&bytes, now).map_err(refuse)?;
    let read = |path| files::read_roll(path, &args.format, Some(&file), output);
    let (roll, remarks) = args.roll.as_deref().map(read).transpose()?.unzip();
    let remarks = remarks.unwrap_or_default();
    let facts = roll.as_ref().map(|roll| fit::facts(&file, roll));
    let review = warnings(&file, facts.as_ref());
    if output.json {
        let mut json = as_json(&file, facts.as_ref(), &review);
        json["voters"] = json!(roll.map(|roll| roll.voters.len()));
        json["remarks"] = json!(remarks);
        return terminal::print_json(&json);
    }

    let mut page = Page::new(terminal::width());
    describe(&mut page, &file, facts.as_ref(), &review);
    section(&mut page, "The roll", "Remark", &remarks);
    section(&mut page, "Weak points", "Warning", &review.warnings);
    conclude(page, args, review.warnings.len(), "publish")
}

fn check_regions(args: &Check, election: &Regions) -> Result<(), Error> {
    let read = |path| divide::read(path, &args.format, election, &args.output);
    let (rolls, remarks) = args.roll.as_deref().map(read).transpose()?.unwrap_or_default();
    let (mut page, mut regions, mut count) = (Page::new(terminal::width()), Vec::new(), 0);
    for (at, Region { key, name, file, .. }) in election.regions.iter().enumerate() {
        let facts = rolls.get(at).map(|roll| fit::facts(file, roll));
        let review = warnings(file, facts.as_ref());
        describe(&mut page, file, facts.as_ref(), &review);
        section(&mut page, &format!("Weak points of {name}"), "Warning", &review.warnings);
        count += review.warnings.len();
        let mut json = as_json(file, facts.as_ref(), &review);
        (json["key"], json["voters"]) = (json!(key), json!(rolls.get(at).map(|r| r.voters.len())));
        regions.push(json);
    }
    if args.output.json {
        return terminal::print_json(&json!({
            "ok": true,
            "name": election.name,
            "regions": regions,
            "problems": [],
            "remarks": remarks,
        }));
    }
    section(&mut page, "The roll", "Remark", &remarks);
    conclude(page, args, count, "split")
}

fn conclude(mut page: Page, args: &Check, warnings: usize, next: &str) -> Result<(), Error> {
    page.gap();
    page.paragraph(format!("No mistakes, and {}.", plural(warnings, "warning")));
    if args.roll.is_none() {
        page.paragraph("Add --roll ROLL.csv to check the voters too.");
    }
    page.paragraph(format!("Next: electt {next} {}", args.file.display()));
    terminal::print(&page.finish())
}

/// Each deadline's key in JSON, its label, what it is for, and its time.
fn deadlines(file: &ElectionFile) -> [(&'static str, &'static str, &'static str, Time); 7] {
    let d = file.deadlines;
    [
        ("registration", "Roll by", "", d.registration),
        ("approval", "Approval by", "", d.approval),
        ("opens", "Opens", ", or once approved", d.start),
        ("closes", "Closes", "", d.end),
        ("flush", "Last votes by", "", d.flush),
        ("disputes", "Disputes by", "", d.disputes),
        ("verdict", "Certified by", "", d.verdict),
    ]
}

fn as_json(file: &ElectionFile, facts: Option<&RollFacts>, review: &Review) -> Value {
    let contests = file.contests.iter().zip(&review.disclosures).map(|(contest, disclosure)| {
        json!({
            "key": contest.key,
            "name": contest.name,
            "seats": contest.seats,
            "choices": contest.choices.iter().map(|choice| &choice.name).collect::<Vec<_>>(),
            "voters": facts.map(|facts| facts.voters(&contest.key)),
            "tally": disclosure.tally,
            "reveals": disclosure.reveals,
        })
    });
    let times = deadlines(file).map(|(key, _, _, time)| (key.to_owned(), json!(time)));
    json!({
        "ok": true,
        "name": file.name,
        "deadlines": Value::Object(times.into_iter().collect()),
        "contests": contests.collect::<Vec<_>>(),
        "invitees": file.invitees().into_iter().map(|i| i.handle).collect::<Vec<_>>(),
        "problems": [],
        "warnings": review.warnings,
    })
}

fn describe(page: &mut Page, file: &ElectionFile, facts: Option<&RollFacts>, review: &Review) {
    page.heading(&file.name);
    for (key, label, note, time) in deadlines(file) {
        match key {
            "opens" if time <= file.anchor => page.field(label, "once the key holders approve"),
            _ => page.field(label, file.show_time(time) + note),
        }
    }
    let invitees = file.invitees();
    let handles: Vec<&str> = invitees.iter().map(|invitee| invitee.handle.as_str()).collect();
    page.field("To invite", handles.join(", "));
    for (contest, disclosure) in file.contests.iter().zip(&review.disclosures) {
        page.heading(&format!("{} ({})", contest.name, contest.key));
        let standing = contest.choices.iter().filter(|choice| !choice.withdrawn);
        page.field("Choices", standing.map(|c| c.name.as_str()).collect::<Vec<_>>().join(", "));
        page.field("Seats", contest.seats);
        if let Some(facts) = facts {
            page.field("Voters", facts.voters(&contest.key));
        }
        let candidates = plural(contest.key_holders(), "candidate");
        let observers = plural(contest.observers.len(), "observer");
        page.field("Key holders", format!("{candidates} and {observers}"));
        page.field("Tally", format!("{}. {}", disclosure.tally, disclosure.reveals));
    }
}

/// A list under a heading, if it has any item. Each item begins with `label`.
pub fn section(page: &mut Page, title: &str, label: &str, items: &[impl Display]) {
    if !items.is_empty() {
        page.heading(title);
    }
    for item in items {
        for (at, line) in item.to_string().lines().enumerate() {
            page.field(if at == 0 { label } else { "" }, line);
        }
    }
}

pub fn check_roll(args: &RollCheck) -> Result<(), Error> {
    let (roll, remarks) = files::read_roll(&args.roll, &args.format, None, &args.output)?;
    if args.output.json {
        remarks.iter().for_each(|remark| terminal::say(format_args!("warning: {remark}")));
        return terminal::print_json(&roll);
    }
    let Roll { voters, fields, .. } = &roll;
    let mut page = Page::new(terminal::width());
    page.field("Voters", voters.len());
    page.field("Columns", fields.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "));
    for voter in voters.iter().take(SAMPLE).chain(voters.iter().skip(SAMPLE).last()) {
        page.field(&format!("Line {}", voter.line), row(voter));
    }
    section(&mut page, "Skipped or doubtful", "Remark", &remarks);
    page.gap();
    page.paragraph("No mistakes. --json shows every row as it was understood.");
    page.paragraph(format!("Next: electt check election.toml --roll {}", args.roll.display()));
    terminal::print(&page.finish())
}

fn row(voter: &Voter) -> String {
    let cells = [
        ("id", Some(voter.id.clone())),
        ("name", voter.name.clone()),
        ("email", voter.email.clone()),
        ("sso", voter.sso.clone()),
        ("station", voter.station.clone()),
        ("contests", Some(voter.contests.join(", ")).filter(|list| !list.is_empty())),
        ("weight", voter.weight.map(|weight| weight.to_string())),
    ];
    let filled = cells.into_iter().filter_map(|(name, cell)| Some(format!("{name} {}", cell?)));
    filled.collect::<Vec<_>>().join("; ")
}
