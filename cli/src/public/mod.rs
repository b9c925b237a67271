//! What anyone may do: see how an election stands, and take its result and its log away.

mod results;
mod status;
mod target;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};
use electt_client::invitation::field;
use electt_election::State;
use electt_wire::{ConstituencyId, Fingerprint};

pub use self::results::{draft, final_report, report_so_far, save};
pub use self::status::what_next;
pub use self::target::Target;
use crate::error::Error;
use crate::session::{Common, block_on};
use crate::voter::{VoterError, choices};

const STATUS_EXAMPLES: &str = "\
Examples:
  electt status
  electt status https://vote.example.org --fingerprint FINGERPRINT --json

On a member's home, this also does the steps of making the keys that are due.";

const RESULTS_EXAMPLES: &str = "\
Examples:
  electt results
  electt results https://vote.example.org --fingerprint FINGERPRINT --wait 600

Exits with 1 unless the election has been counted.";

const EXPORT_EXAMPLES: &str = "\
Examples:
  electt export --out election.log
  electt export election.log --format blt --contest Chair --out chair.blt
  electt export https://vote.example.org --format csv --out results.csv";

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Show what happens next, who is awaited, and until when
    #[command(after_help = STATUS_EXAMPLES)]
    Status(Status),
    /// Check the whole log, and print the result
    #[command(after_help = RESULTS_EXAMPLES)]
    Results(Results),
    /// Save the log, a contest's ballots or the result to a file
    #[command(after_help = EXPORT_EXAMPLES)]
    Export(Export),
}

#[derive(Debug, Args)]
pub struct Source {
    /// A voting link, a node's URL or, for a result, a log file; with none, the home's election
    source: Option<String>,
    /// Refuse any election but the one with this fingerprint
    #[arg(long, value_name = "F")]
    fingerprint: Option<Fingerprint>,
}

#[derive(Debug, Args)]
pub struct Status {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    common: Common,
}

#[derive(Debug, Args)]
pub struct Results {
    #[command(flatten)]
    source: Source,
    /// How long to wait for the count to finish
    #[arg(long, value_name = "SECONDS", default_value_t = 0)]
    wait: u64,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Format {
    /// The whole log so far, for `electt verify`
    Log,
    /// One contest's ballots, for `electt count` or another counter
    Blt,
    /// Each candidate's votes at each stage
    Csv,
    /// The whole result, as `electt results --json` prints it
    Json,
}

#[derive(Debug, Args)]
pub struct Export {
    #[command(flatten)]
    source: Source,
    /// What to save
    #[arg(long, default_value = "log")]
    format: Format,
    /// The contest, for BLT or CSV
    #[arg(long, value_name = "NAME")]
    contest: Option<String>,
    /// The file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    common: Common,
}

pub fn run(command: &Command) -> Result<(), Error> {
    match command {
        Command::Status(args) => block_on(status::status(args)),
        Command::Results(args) => block_on(results::results(args)),
        Command::Export(args) => block_on(results::export(args)),
    }
}

/// The place in `among` of the contest with this key, name or beginning or, with none, of the only
/// one.
pub fn find_contest(
    state: &State,
    among: &[ConstituencyId],
    typed: Option<&str>,
) -> Result<usize, Error> {
    let mut names = Vec::new();
    for (at, id) in among.iter().enumerate() {
        let profile = state.rules(*id)?.map(|rules| rules.profile).unwrap_or_default();
        if typed.is_some() && field(&profile, "key") == typed {
            return Ok(at);
        }
        names.push(profile.name.as_str().to_owned());
    }
    Ok(match typed {
        Some(typed) => choices::find(&names, typed).map_err(VoterError::Contest)?,
        None if among.len() == 1 => 0,
        None => return Err(VoterError::WhichContest(names).into()),
    })
}
