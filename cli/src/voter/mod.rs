//! What a voter does: vote, confirm, and follow the vote into the count.
//!
//! No node is trusted. The link's fingerprint names the election, and all else is checked against
//! the log.

mod audit;
mod cast;
pub mod choices;
mod confirm;
mod dialogue;
mod error;
mod finding;
mod identify;
mod servers;
mod signon;
#[cfg(test)]
mod tests;
mod track;
mod vote;
pub mod wallet;

use clap::{Args, Subcommand};
use electt_wire::Fingerprint;

pub use self::dialogue::prompt;
pub use self::error::VoterError;
use crate::error::Error;
use crate::session::{Common, block_on};

const VOTE_EXAMPLES: &str = "\
Examples:
  Be asked for the link, and then for each choice:
    electt vote
  Vote from a script:
    electt vote \"$LINK\" --choice 'Chair=Ada,Ben' --choice 'Board=Cy:3,Di:2' --choice Motion=blank --yes

A choice is a list of names, or their beginnings, best first where the order matters.
NAME:3 gives three marks, +NAME is a write-in, and blank marks nobody.
Other users of this machine may see a command line; what you type when asked stays off it.
To sign on, $BROWSER is run if it is set.";

const CONFIRM_EXAMPLES: &str = "\
Examples:
  electt confirm
  electt confirm --contest Chair --revoke";

const TRACK_EXAMPLES: &str = "\
Examples:
  The votes that were cast from this home:
    electt track
  Whether anyone has voted with your code:
    electt track \"$LINK\"
  Anyone's receipt:
    electt track RECEIPT --node https://vote.example.org

Exits with 1 if a vote that has a receipt is missing from the log, or was ignored there.";

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Vote, with the link that you were sent
    #[command(after_help = VOTE_EXAMPLES)]
    Vote(Vote),
    /// Confirm a vote that needs it, or revoke it
    #[command(after_help = CONFIRM_EXAMPLES)]
    Confirm(Confirm),
    /// Follow a vote into the count, or prove that it is missing
    #[command(after_help = TRACK_EXAMPLES)]
    Track(Track),
}

#[derive(Debug, Args)]
pub struct Vote {
    /// Your voting link, in quotes; asked for if it is left out
    #[arg(env = "ELECTT_LINK", hide_env_values = true)]
    link: Option<String>,
    /// Your code, if the link has none; asked for if it is needed
    #[arg(long, env = "ELECTT_CODE", hide_env_values = true)]
    code: Vec<String>,
    /// Your choice in one contest; with only one contest, CONTEST= may be left out
    #[arg(long, value_name = "CONTEST=NAMES")]
    choice: Vec<String>,
    /// Where that is optional, let the vote count only after `electt confirm`
    #[arg(long)]
    confirm_later: bool,
    /// Replace your earlier vote, where the contest allows that
    #[arg(long)]
    again: bool,
    /// Cast nothing, and show what each sheet was made from
    #[arg(long, requires = "choice")]
    audit: bool,
    /// Check an audit that another device printed
    #[arg(long, value_name = "AUDIT", conflicts_with_all = ["choice", "again", "confirm_later"])]
    check_audit: Option<String>,
    /// How long to wait, after the receipt, for the vote to be recorded
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    wait: u64,
    /// Cast each --choice without asking
    #[arg(long)]
    yes: bool,
    #[command(flatten)]
    common: Common,
}

#[derive(Debug, Args)]
pub struct Confirm {
    /// Your voting link; needed only if several people or elections share the home
    #[arg(env = "ELECTT_LINK", hide_env_values = true)]
    link: Option<String>,
    /// Only the vote in this contest
    #[arg(long, value_name = "NAME")]
    contest: Option<String>,
    /// Revoke the vote, so that it never counts
    #[arg(long)]
    revoke: bool,
    /// Do not ask first
    #[arg(long)]
    yes: bool,
    #[command(flatten)]
    common: Common,
}

#[derive(Debug, Args)]
pub struct Track {
    /// A voting link, a receipt or its link, a sheet's ID or a code; with none, this home's votes
    #[arg(env = "ELECTT_LINK", hide_env_values = true)]
    what: Option<String>,
    /// Refuse any election but the one with this fingerprint
    #[arg(long, value_name = "F")]
    fingerprint: Option<Fingerprint>,
    #[command(flatten)]
    common: Common,
}

pub fn run(command: &Command) -> Result<(), Error> {
    match command {
        Command::Vote(args) => block_on(vote::vote(args)),
        Command::Confirm(args) => block_on(confirm::confirm(args)),
        Command::Track(args) => block_on(track::track(args)),
    }
}
