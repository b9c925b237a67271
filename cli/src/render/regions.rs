//! What the verified logs of all the regions say: each region, and then the whole.

use electt_paper::{Column, Label};
use electt_regions::{NationalReport, NationalResult, RegionReport, Seats};

use super::page::Page;
use super::report::{contest_name, verdict, write_contest, write_facts, write_log, write_paper};
use super::{contest, plural};

pub fn regions(report: &NationalReport, width: usize) -> String {
    let mut page = Page::new(width);
    let national: Vec<&str> = report.contests.iter().map(name).collect();
    report.regions.iter().for_each(|own| region(&mut page, own, &national));
    report.contests.iter().for_each(|result| national_contest(&mut page, result));
    if let Some(all) = report.seats.as_ref().filter(|seats| seats.total > 0) {
        seats(&mut page, all);
    }

    page.heading("The whole election");
    let logs = if report.finished { "sound and finished" } else { "sound so far, but unfinished" };
    let result = match &report.reason {
        None => "The result follows from their votes.".to_owned(),
        Some(reason) => format!("There is no national result: {reason}."),
    };
    page.paragraph(format_args!(
        "The logs of all {} regions are {logs}. {result}",
        report.regions.len()
    ));
    page.gap();
    page.field("Election", &report.election);
    page.field("Manifest", report.manifest);
    for region in &report.regions {
        page.field("Region", format_args!("{}: {}", region.name, region.report.outcome));
        if let Some(fingerprint) = region.report.fingerprint {
            page.field(
                if region.required { "  as required" } else { "  fingerprint" },
                fingerprint,
            );
        }
        if region.counted_early {
            page.field("  note", "It was counted before voting was due to end elsewhere.");
        }
    }
    page.gap();
    page.paragraph("The logs cannot show whether someone is on the rolls of two regions.");
    page.finish()
}

fn name(result: &NationalResult) -> &str {
    let name = result.count.as_ref().map(|count| &count.name).or(result.name.as_ref());
    name.map_or("", String::as_str)
}

fn region(page: &mut Page, region: &RegionReport, national: &[&str]) {
    page.heading(&format!("Region: {}", region.name));
    page.paragraph(verdict(&region.report));
    page.gap();
    write_log(page, &region.report);
    for part in &region.report.contests {
        if national.contains(&contest_name(part)) {
            // A part neither passes nor elects anyone.
            page.heading(&format!("{}: the part of {}", contest_name(part), region.name));
            part.count.iter().for_each(|count| contest::first_marks(page, count));
            part.failed.iter().for_each(|why| page.paragraph(format_args!("It failed: {why}.")));
            write_facts(page, part);
        } else {
            write_contest(page, part);
        }
        write_paper(page, part);
    }
}

fn national_contest(page: &mut Page, result: &NationalResult) {
    page.heading(&format!("{}: all regions", name(result)));
    result.count.iter().for_each(|count| contest::write(page, count));
    result.failed.iter().for_each(|why| page.paragraph(format_args!("There is no result: {why}.")));
    page.gap();
    page.field("Voted", format_args!("{} of {}", result.voted, plural(result.voters, "voter")));
    if let Some(seed) = result.lot_seed {
        page.field("Spoiled", result.spoiled);
        page.field("Lot seed", seed);
    }
}

fn seats(page: &mut Page, seats: &Seats) {
    let parties = seats.parties.iter().map(|party| (party.party.as_str(), party.seats));
    let others = [("(no party)", seats.no_party), ("(not filled)", seats.unfilled)];
    let others = others.into_iter().filter(|(_, seats)| *seats > 0);
    let rows = parties.chain(others).chain([("(all)", seats.total)]);
    let label = |text: &str| Label { lead: String::new(), text: text.to_owned() };
    let (labels, cells): (Vec<Label>, _) =
        rows.map(|(text, n)| (label(text), n.to_string())).unzip();
    page.heading("Seats in all regions");
    page.table(&labels, &[Column { heading: "Seats".to_owned(), cells }]);
}
