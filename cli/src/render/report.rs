//! What a verified log says.

use std::collections::BTreeMap;

use electt_election::state::{Phase, Reconciliation};
use electt_election::{ContestReport, Report};

use super::page::Page;
use super::{contest, list, mode_reveals, plural};

pub fn report(report: &Report, width: usize) -> String {
    let mut page = Page::new(width);
    for contest in &report.contests {
        write_contest(&mut page, contest);
        write_paper(&mut page, contest);
    }
    page.heading("The log");
    page.paragraph(verdict(report));
    page.gap();
    if !report.election.is_empty() {
        page.field("Election", &report.election);
    }
    write_log(&mut page, report);
    page.finish()
}

pub fn write_paper(page: &mut Page, contest: &ContestReport) {
    for line in &contest.paper {
        let figures = paper(&line.figures);
        page.field("Paper", format_args!("{}: {figures}", line.station));
    }
}

pub fn write_log(page: &mut Page, report: &Report) {
    let fingerprint = report.fingerprint.map(|fingerprint| fingerprint.to_string());
    page.field("Fingerprint", fingerprint.as_deref().unwrap_or("none: it was not sealed"));
    page.field("Log ID", report.log);
    page.field("Blocks", report.blocks);
    write_attestations(page, report);
    if report.faults.is_empty() {
        page.field("Faults", "none");
    }
    for fault in &report.faults {
        page.field(
            "Fault",
            format_args!("{} {} (block {}).", fault.name, fault.fault, fault.block),
        );
    }
    write_ignored(page, report);
}

/// One station's paper in one contest.
pub fn paper(figures: &Reconciliation) -> String {
    let Reconciliation { printed, recorded, rejected, revoked, .. } = figures;
    let account = match figures.issued.zip(figures.spoiled) {
        Some((issued, spoiled)) => format!("by its own account {issued} issued, {spoiled} spoiled"),
        None => "it has given no account".to_owned(),
    };
    format!(
        "{printed} printed, {recorded} recorded ({revoked} since revoked), {rejected} rejected; {account}"
    )
}

pub fn verdict(report: &Report) -> String {
    let reason = report.reason.as_deref().unwrap_or("no reason is given");
    let log = if report.finished { "sound and finished" } else { "sound so far, but unfinished" };
    let election = match report.phase {
        Phase::Closed => "The result follows from its votes.".to_owned(),
        Phase::Abandoned | Phase::Rejected => {
            format!("The election was {}, and has no result: {reason}.", report.outcome)
        }
        phase => format!("The election is in its {phase} phase, and has no result yet."),
    };
    format!("The log is {log}. {election}")
}

pub fn contest_name(report: &ContestReport) -> &str {
    let name = report.count.as_ref().map(|count| &count.name).or(report.name.as_ref());
    name.map_or("", String::as_str)
}

pub fn write_contest(page: &mut Page, report: &ContestReport) {
    page.heading(contest_name(report));
    match (&report.count, &report.failed) {
        (Some(count), _) => contest::write(page, count),
        (None, Some(why)) => page.paragraph(format_args!("It failed, and has no result: {why}.")),
        (None, None) => page.paragraph("There is no result."),
    }
    write_facts(page, report);
}

/// All that is known of a contest beside its count.
pub fn write_facts(page: &mut Page, report: &ContestReport) {
    page.gap();
    page.field("Voted", format_args!("{} of {}", report.voted, plural(report.voters, "voter")));
    if !report.paper.is_empty() {
        let rejected: u64 = report.paper.iter().map(|paper| paper.figures.rejected).sum();
        page.field("Rejected", format_args!("{}, wrongly marked", plural(rejected, "paper")));
    }
    if report.count.is_some() {
        page.field("Spoiled", report.spoiled);
        let reasons = report.not_counted.iter();
        let reasons: Vec<String> =
            reasons.map(|(why, votes)| format!("{votes} {}", why.replace('_', " "))).collect();
        page.field("Not counted", if reasons.is_empty() { "0".into() } else { list(&reasons) });
        page.field("Tally", format_args!("{}: {}", report.tally, mode_reveals(report.tally)));
    }
    if report.write_ins_passed_over > 0 {
        let names = plural(report.write_ins_passed_over, "name");
        page.field("Write-ins", format_args!("{names} past the limit, and passed over"));
    }
    let members = [
        ("Certified by", &report.certified_by),
        ("Refused by", &report.refused_by),
        ("Dropped", &report.dropped),
    ];
    for (label, members) in members.into_iter().filter(|(_, members)| !members.is_empty()) {
        page.field(label, list(members));
    }
    report.notes.iter().for_each(|note| page.field("Note", note));
    if let Some(seed) = report.lot_seed {
        page.field("Lot seed", seed);
    }
}

fn write_attestations(page: &mut Page, report: &Report) {
    let (opening, result) = (&report.opening_attestation, &report.result_attestation);
    page.field(
        "Attested",
        match (opening, result) {
            (Some(_), Some(_)) => "the opening and the result, by the instances together",
            (Some(_), None) => "the opening, but no result",
            (None, Some(_)) => "the result, but not the opening",
            (None, None) => "nothing",
        },
    );
    if let (Some(key), Some(signature)) =
        (&report.attestation_key, result.as_ref().or(opening.as_ref()))
    {
        page.field("  with key", key);
        page.field("  signature", signature);
    }
}

fn write_ignored(page: &mut Page, report: &Report) {
    let total: u64 = report.ignored_counts.values().sum();
    let changed = if total > 0 { ", none of which counts:" } else { "" };
    page.field("Ignored", plural(total, "message") + changed);
    let mut kinds: BTreeMap<(&str, &str), u64> = BTreeMap::new();
    for ignored in &report.ignored {
        *kinds.entry((&ignored.kind, &ignored.explanation)).or_default() += 1;
    }
    for ((kind, why), number) in kinds {
        page.field("", format_args!("{number} x {kind}: {why}"));
    }
    if let Some(more @ 1..) = total.checked_sub(report.ignored.len() as u64) {
        page.field("", format_args!("and {more} more, which --json counts by reason"));
    }
}
