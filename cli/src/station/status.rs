//! A station's status, for its staff.

use electt_client::staff::{Stage, StationStatus};
use electt_wire::limits::HEARTBEAT_MS;
use electt_wire::printable;

use crate::args::Output;
use crate::error::Error;
use crate::session::show_time;
use crate::terminal;

pub fn count(number: u64, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}

fn span(milliseconds: u64) -> String {
    match milliseconds / 1000 {
        seconds @ ..120 => format!("{seconds} s"),
        seconds @ ..7200 => format!("{} min", seconds / 60),
        seconds => format!("{} h", seconds / 3600),
    }
}

fn stage(status: &StationStatus) -> String {
    let (opens, closes) = (show_time(status.opens, None), show_time(status.closes, None));
    match status.stage {
        Stage::Waiting if status.clock < status.opens => format!("opens {opens}"),
        Stage::Waiting => "waits for the log to open the voting".to_owned(),
        Stage::Open => format!("open until {closes}"),
        Stage::Paused => format!("takes no votes, since its clock is past {closes}"),
        Stage::Closed => "closed".to_owned(),
        Stage::Finished => "closed, and the log has all of its votes".to_owned(),
    }
}

fn advice(status: &StationStatus, hears: bool) -> Option<String> {
    Some(match status.stage {
        Stage::Paused => format!(
            "If the clock is wrong, set it right, and voting goes on. Otherwise run `electt \
             close`.\nUnless the log shows that it is too early, the station closes for good in {}.",
            span(status.grace_ms.unwrap_or(0))
        ),
        Stage::Closed | Stage::Finished if status.has_share => {
            "It could not erase its share of its identity key. Tell the election's members.".into()
        }
        Stage::Closed if hears => "Keep it running until the log has all of its votes, and its \
                                   closing time has come."
            .into(),
        Stage::Closed => "Restore its link, or run `electt station bundle` and carry the file to \
                          `electt import`."
            .into(),
        Stage::Waiting | Stage::Open | Stage::Finished => return None,
    })
}

fn render(status: &StationStatus) -> String {
    let age = status.clock.since(status.block);
    let hears = status.linked && age <= 2 * HEARTBEAT_MS;
    let link = match (status.linked, hears) {
        (false, _) => "cut off",
        (true, false) => "up, but the log is silent or this clock is wrong",
        (true, true) => "up",
    };
    let (peers, age) = (count(status.peers, "peer", "peers"), span(age));
    let mut lines = vec![
        format!("{}: {}", status.name, stage(status)),
        format!("  Clock    {}", show_time(status.clock, None)),
        format!("  Link     {link}; {peers}; its newest block is {age} old"),
        format!(
            "  Queue    {} and {} not yet on the log; {} made",
            count(status.votes, "vote", "votes"),
            count(status.sheets, "printed sheet", "printed sheets"),
            count(status.batches, "batch", "batches")
        ),
        format!("  Lookups  {} left", status.lookups),
    ];
    lines.extend(status.tellers.iter().map(|teller| {
        format!("  Teller   {}{}", teller.name, if teller.revoked { " (revoked)" } else { "" })
    }));
    lines.extend(status.account.iter().map(|line| {
        format!("  Paper    {}: {} issued, {} spoiled", line.name, line.issued, line.spoiled)
    }));
    let lines = lines.iter().map(|line| printable(line)).chain(advice(status, hears));
    lines.map(|line| line + "\n").collect()
}

pub fn print(status: &StationStatus, output: &Output) -> Result<(), Error> {
    if output.json { terminal::print_json(status) } else { terminal::print(&render(status)) }
}
