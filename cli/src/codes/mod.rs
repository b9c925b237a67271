//! `electt codes`: making voting codes, and mailing voters.

mod derive;
mod desk;
mod error;
mod files;
mod identities;
mod keep;
mod letters;
mod mailings;
mod post;
mod slips;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

use clap::{Args, Subcommand};

pub use self::derive::{MASTER, code_for, master_or_new};
pub use self::error::CodesError;
pub use self::files::Office;
use self::files::{ElectionArg, RollArgs};
pub use self::identities::{Identities, IdentitiesError};
pub use self::slips::slips;
use crate::args::Output;
use crate::error::Error;
use crate::session::{self, Common};

/// The home's record of which letters have been sent.
const JOURNAL: &str = "mail.journal";

pub const EXAMPLES: &str = "\
Examples:
  electt codes test me@example.org
  electt codes make roll.csv --out identities.json
  electt codes notice roll.csv
  electt codes send roll.csv
  electt codes send roll.csv --csv letters.csv
  electt codes resend 00123 --to zoe@example.org
  electt codes remind roll.csv
  electt codes forget

Mail goes through the server in the [mail] section of election.toml.";

#[derive(Debug, Subcommand)]
pub enum Command {
    /// As a registrar, make the codes, and the file that the organiser imports
    #[command(after_help = EXAMPLES)]
    Make(Make),
    /// Send one mail, to check the settings
    #[command(after_help = EXAMPLES)]
    Test(Test),
    /// Before the seal, tell voters how they are listed, so that the roll can be mended
    #[command(after_help = EXAMPLES)]
    Notice(Bulk),
    /// After the seal, give each voter their link and code; run it again to go on
    #[command(after_help = EXAMPLES)]
    Send(Bulk),
    /// Send one voter's letter again, perhaps to a corrected address
    #[command(after_help = EXAMPLES)]
    Resend(Resend),
    /// Mail those who have not voted yet
    #[command(after_help = EXAMPLES)]
    Remind(Remind),
    /// Erase the secret behind all the codes
    #[command(after_help = EXAMPLES)]
    Forget(Forget),
}

#[derive(Debug, Args)]
pub struct Make {
    #[command(flatten)]
    roll: RollArgs,
    /// Where to write the file for the organiser
    #[arg(long, value_name = "FILE", default_value = "identities.json")]
    out: PathBuf,
    #[command(flatten)]
    common: Common,
}

#[derive(Debug, Args)]
pub struct Test {
    /// Where to send it
    address: String,
    #[command(flatten)]
    election: ElectionArg,
    /// Not used: a test needs no home
    #[arg(long, value_name = "DIR", hide = true)]
    home: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
}

#[derive(Debug, Args)]
pub struct Bulk {
    #[command(flatten)]
    roll: RollArgs,
    /// Mail nobody, and write a file for a mail merge
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Also send the letters that may or may not have arrived
    #[arg(long, conflicts_with = "csv")]
    resend_unknown: bool,
    #[command(flatten)]
    election: ElectionArg,
    #[command(flatten)]
    common: Common,
}

#[derive(Debug, Args)]
pub struct Resend {
    /// The voter's ID on the roll
    id: String,
    #[command(flatten)]
    roll: RollArgs,
    /// Send it here, and not to the roll's address
    #[arg(long, value_name = "ADDRESS")]
    to: Option<String>,
    /// Do not ask first
    #[arg(long)]
    yes: bool,
    #[command(flatten)]
    election: ElectionArg,
    #[command(flatten)]
    common: Common,
}

#[derive(Debug, Args)]
pub struct Remind {
    /// Which reminder this is; nobody gets the same one twice
    #[arg(long, value_name = "N", default_value_t = 1)]
    round: u32,
    #[command(flatten)]
    bulk: Bulk,
}

#[derive(Debug, Args)]
pub struct Forget {
    /// Do not ask first
    #[arg(long)]
    yes: bool,
    #[command(flatten)]
    common: Common,
}

pub fn run(command: &Command) -> Result<(), Error> {
    session::block_on(async {
        match command {
            Command::Make(args) => keep::make(args).await,
            Command::Test(args) => mailings::test(args),
            Command::Notice(args) => mailings::notice(args).await,
            Command::Send(args) => mailings::send(args).await,
            Command::Resend(args) => mailings::resend(args).await,
            Command::Remind(args) => mailings::remind(args).await,
            Command::Forget(args) => keep::forget(args).await,
        }
    })
}
