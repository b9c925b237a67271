//! One module for each command.

mod chaos;
mod completions;
mod count;
mod member;
mod replay;
mod run;
mod verify;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use electt_election::Report;
use electt_tally::{BallotFile, blt};

pub use self::chaos::{Chaos, chaos};
pub use self::completions::completions;
pub use self::count::count;
pub use self::member::member;
pub use self::replay::replay;
pub use self::run::run;
pub use self::verify::{note_region, verify};
use crate::args::Output;
use crate::error::Error;
use crate::{render, terminal};

/// Reads a ballot file, and shows its warnings.
fn read_ballots(path: &Path) -> Result<BallotFile, Error> {
    let mut bytes = Vec::new();
    // One byte more than the limit is enough for the parser to refuse it.
    File::open(path)
        .and_then(|file| file.take(blt::MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::Read { path: path.to_owned(), cause })?;
    let file =
        blt::parse(&bytes).map_err(|cause| Error::Ballots { path: path.to_owned(), cause })?;
    for warning in &file.warnings {
        terminal::say(format_args!("warning: {warning}"));
    }
    Ok(file)
}

fn print_report(report: &Report, output: &Output) -> Result<(), Error> {
    if output.json {
        terminal::print_json(report)
    } else {
        terminal::print(&render::report(report, terminal::width()))
    }
}
