//! `electt report`. It words each count as `electt results` does, so the two cannot differ.

use electt_election::{ContestReport, Report, State};
use electt_paper::{Block, Pdf};
use electt_wire::ConstituencyId;
use serde_json::json;

use super::{args, reconcile};
use crate::error::Error;
use crate::render::{self, Page, plural};
use crate::{public, session, terminal};

pub async fn report(args: &args::Report) -> Result<(), Error> {
    let mut fonts = args.looks.fonts()?;
    let verifier = args.source.verify(&args.common).await?;
    let state = verifier.state();
    let report = match args.reconcile {
        true => public::report_so_far(&verifier)?,
        false => public::final_report(&verifier)?,
    };
    let stations = reconcile::stations(&state, args.only.as_deref())?;
    let contests: Vec<(ConstituencyId, &str)> =
        report.contests.iter().map(|contest| (contest.id, render::contest_name(contest))).collect();

    let mut page = Page::new(usize::MAX);
    introduce(&mut page, &state, &report)?;
    if !args.reconcile {
        page.heading("In short");
        report.contests.iter().for_each(|contest| summarise(&mut page, contest));
        report.contests.iter().for_each(|contest| render::write_contest(&mut page, contest));
    } else if stations.is_empty() {
        page.paragraph("The log has no paper from any station.");
    }
    reconcile::write(&mut page, &contests, &stations);
    if !args.reconcile {
        page.heading("The log");
        render::write_log(&mut page, &report);
    }
    how_to_check(&mut page, &report, args.reconcile);

    let kind = if args.reconcile { "Reconciliation of paper" } else { "Report of the election" };
    let mut blocks = vec![Block::Title(kind.to_owned())];
    blocks.extend(page.into_blocks());
    let mut pdf = Pdf::new(args.looks.size(), &format!("{kind}: {}", report.election));
    let footer = report.fingerprint.map_or("Never sealed".into(), |f| format!("Fingerprint {f}"));
    pdf.write(&mut fonts, &blocks, Some(&footer))?;
    let pages = pdf.pages();
    public::save(public::draft(&args.out, &pdf.finish()?)?, &args.out, args.force)?;

    if args.common.output.json {
        return terminal::print_json(&json!({
            "file": args.out.to_string_lossy(), "pages": pages, "outcome": report.outcome,
            "fingerprint": report.fingerprint,
        }));
    }
    let mut page = Page::new(terminal::width());
    page.paragraph(format_args!("Wrote {:?}, of {}.", args.out, plural(pages, "page")));
    page.paragraph(render::verdict(&report));
    terminal::print(&page.finish())
}

fn introduce(page: &mut Page, state: &State, report: &Report) -> Result<(), Error> {
    page.field("Election", if report.election.is_empty() { "unnamed" } else { &report.election });
    if let Some(election) = state.election()? {
        let end = session::show_time(election.deadlines.end, None);
        page.field("Set to close", end);
    }
    if let Some(tip) = state.tip()? {
        let time = session::show_time(tip.header.time, None);
        page.field("Log read", format_args!("{}, up to {time}", plural(report.blocks, "block")));
    }
    page.field("Finding", render::verdict(report));
    Ok(())
}

/// Rounded down, so that it never claims a turnout that was not reached.
fn turnout(contest: &ContestReport) -> String {
    let (voted, voters) = (contest.voted, contest.voters);
    let tenths = (u128::from(voted) * 1000).checked_div(voters.into()).unwrap_or(0);
    format!("Turnout {}.{}%: {voted} of {}.", tenths / 10, tenths % 10, plural(voters, "voter"))
}

fn summarise(page: &mut Page, contest: &ContestReport) {
    let outcome = match (&contest.count, &contest.failed) {
        (None, Some(why)) => format!("It failed, and has no result: {why}."),
        (None, None) => "There is no result.".to_owned(),
        (Some(count), _) => {
            let result = match count.passed {
                Some(true) => "Passed.".to_owned(),
                Some(false) => "Not passed.".to_owned(),
                None => format!("Elected: {}.", render::names(count, &count.elected)),
            };
            match count.lots.len() {
                0 => format!("{result} No tie was left to lot."),
                lots => format!("{result} A lot settled {}.", plural(lots, "tie")),
            }
        }
    };
    page.field(render::contest_name(contest), format_args!("{outcome} {}", turnout(contest)));
    page.gap();
}

fn how_to_check(page: &mut Page, report: &Report, paper_only: bool) {
    page.heading("How to check this report");
    page.paragraph(
        "Anyone can edit a PDF. The proof is the log, which anyone can check without trusting the \
         organiser or any server.",
    );
    page.field("1. Get the log", "electt export NODE_URL --out election.log");
    let unfinished = if report.finished { "" } else { " --allow-unfinished" };
    let json = if paper_only { " --json" } else { "" };
    let command = format!("electt verify election.log{unfinished}{json}");
    let Some(fingerprint) = report.fingerprint else {
        page.field("2. Check it", command);
        return page.field("3. Compare", format_args!("Its log ID must be {}", report.log));
    };
    page.field("2. Check it", command + " --fingerprint");
    page.field("", fingerprint);
    page.field(
        "3. Compare",
        "That fingerprint must be the one that was published before the vote, and the figures must \
         be those of this report.",
    );
}
