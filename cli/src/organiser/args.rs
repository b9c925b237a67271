//! The organiser's commands, their options and their help.

use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};
use electt_inputs::election::Template;
use electt_inputs::roll;
use serde::{Deserialize, Serialize};

use crate::args::Output;
use crate::session::Common;

pub const DEFAULT_FILE: &str = "election.toml";

const INIT: &str = "\
Examples:
  electt init --template union --timezone Europe/London
  electt init agm.toml --template shareholders --closes \"2031-05-14 12:00+02:00\"";

const CHECK: &str = "\
Examples:
  electt check election.toml
  electt check election.toml --roll roll.csv --json";

const SPLIT: &str = "\
Examples:
  Write the manifest, and a folder with each region's file, roll and key:
    electt split election.toml --roll roll.csv --out regions

The file needs a section such as [regions.north] for each region. After a change to the file or the
roll, run this again.";

const PUBLISH: &str = "\
Examples:
  Begin the election's log, or bring it in line with a changed file:
    electt publish election.toml

After the seal, only email addresses and the [mail] section can still change.";

const INVITE: &str = "\
Examples:
  Print the invitations of all who can join now:
    electt invite
  Mail them, or mail one:
    electt invite --send
    electt invite observer-olga --send
  Mail whoever the election is waiting for, at most once a day each:
    electt invite --remind";

const ADMIT: &str = "\
Examples:
  Admit servers, which must be running, by the replies that their operators sent:
    electt admit electt-reply-... electt-reply-...
    electt admit - < replies.txt
  Admit the candidates, observers and registrars who have joined:
    electt admit";

const REVOKE: &str = "\
Examples:
  Cancel a key or an invitation that was lost; `electt invite` then makes a new one:
    electt revoke observer-olga
  Go on without someone who does not answer:
    electt revoke candidate-ana-silva --drop
  End the election before it has begun:
    electt revoke --election";

const ROLL: &str = "\
Examples:
  electt roll check roll.csv
  electt roll import roll.xlsx
  electt roll import roll.csv --identities identities.json

The columns are id (required), name, email, sso, station, contests and weight.
A voter whose row names no contest is in all of them.";

const SEAL: &str = "\
Examples:
  See what is still missing or, if nothing is, seal:
    electt seal";

#[derive(Debug, Subcommand)]
pub enum Organiser {
    /// Write a commented election.toml to start from
    #[command(after_help = INIT)]
    Init(Init),
    /// Explain the mistakes and weak points of an election's file and its roll
    #[command(after_help = CHECK)]
    Check(Check),
    /// Divide a large election and its roll into regions, each with a log of its own
    #[command(after_help = SPLIT)]
    Split(Split),
    /// Put the election on its log, or only what has changed
    #[command(after_help = PUBLISH)]
    Publish(Publish),
    /// Invite servers, candidates, observers and registrars, or remind them
    #[command(after_help = INVITE)]
    Invite(Invite),
    /// Admit those who have answered their invitation
    #[command(after_help = ADMIT)]
    Admit(Admit),
    /// Cancel someone's key, go on without them, or call the election off
    #[command(after_help = REVOKE)]
    Revoke(Revoke),
    /// Check the list of voters, or register it
    #[command(subcommand, after_help = ROLL)]
    Roll(Roll),
    /// End the set-up, and give up all power over the election
    #[command(after_help = SEAL)]
    Seal(Seal),
}

#[derive(Debug, Subcommand)]
pub enum Roll {
    /// Show how a roll is understood, and all that is wrong with it
    #[command(after_help = ROLL)]
    Check(RollCheck),
    /// Register the voters, or only those who have changed
    #[command(after_help = ROLL)]
    Import(RollImport),
}

#[derive(Debug, Args)]
pub struct Init {
    /// The file to write
    #[arg(value_name = "ELECTION.toml", default_value = DEFAULT_FILE)]
    pub file: PathBuf,
    /// club, union, town or shareholders
    #[arg(long, value_name = "NAME", default_value = "club")]
    pub template: Template,
    /// When voting ends, as in "2031-03-28 18:00" [default: in two weeks]
    #[arg(long, value_name = "TIME")]
    pub closes: Option<String>,
    /// The zone of the file's times, as in Europe/London [default: UTC]
    #[arg(long, value_name = "ZONE")]
    pub timezone: Option<String>,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DecimalMark {
    Point,
    Comma,
}

/// What a roll's file cannot say for itself.
#[derive(Debug, Args)]
pub struct RollFormat {
    /// Settles weights such as 1,000
    #[arg(long, value_name = "MARK")]
    pub decimal_mark: Option<DecimalMark>,
    /// The roll's encoding, where it is misread, as in windows-1250
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// The worksheet that holds the roll
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
}

#[derive(Debug, Args)]
pub struct Check {
    /// The election's file
    #[arg(value_name = "ELECTION.toml", default_value = DEFAULT_FILE)]
    pub file: PathBuf,
    /// Check this roll too, and that it fits the election
    #[arg(long, value_name = "ROLL.csv")]
    pub roll: Option<PathBuf>,
    #[command(flatten)]
    pub format: RollFormat,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Debug, Args)]
pub struct Split {
    /// The whole election's file
    #[arg(value_name = "ELECTION.toml", default_value = DEFAULT_FILE)]
    pub file: PathBuf,
    /// The voters of all regions
    #[arg(long, value_name = "ROLL.csv", default_value = "roll.csv")]
    pub roll: PathBuf,
    /// The folder for the manifest and the regions
    #[arg(long, value_name = "DIR", default_value = "regions")]
    pub out: PathBuf,
    #[command(flatten)]
    pub format: RollFormat,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Debug, Args)]
pub struct Publish {
    /// The election's file
    #[arg(value_name = "ELECTION.toml", default_value = DEFAULT_FILE)]
    pub file: PathBuf,
    /// Do not ask before replacing or removing what was published
    #[arg(long)]
    pub yes: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Debug, Args)]
pub struct Invite {
    /// Only these, as in server-one or observer-olga
    #[arg(value_name = "HANDLE")]
    pub handles: Vec<String>,
    /// Mail the invitations, instead of printing them
    #[arg(long)]
    pub send: bool,
    /// Mail whoever is awaited, in any phase
    #[arg(long, conflicts_with = "send")]
    pub remind: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Debug, Args)]
pub struct Admit {
    /// What `electt join` printed on a server; - reads any number from standard input
    #[arg(value_name = "REPLY")]
    pub replies: Vec<String>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Debug, Args)]
pub struct Revoke {
    /// Whose key or invitation to cancel, as in server-one or observer-olga
    #[arg(value_name = "HANDLE", required_unless_present = "election")]
    pub handle: Option<String>,
    /// Make the keys without this silent member; a candidate stays on the ballot
    #[arg(long)]
    pub drop: bool,
    /// Call the whole election off
    #[arg(long, conflicts_with_all = ["handle", "drop"])]
    pub election: bool,
    /// Do not ask
    #[arg(long)]
    pub yes: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Debug, Args)]
pub struct RollCheck {
    /// A CSV file or an .xlsx workbook
    #[arg(value_name = "ROLL.csv")]
    pub roll: PathBuf,
    #[command(flatten)]
    pub format: RollFormat,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Debug, Args)]
pub struct RollImport {
    /// A CSV file or an .xlsx workbook, with every voter; anyone else is taken off the roll
    #[arg(value_name = "ROLL.csv")]
    pub roll: PathBuf,
    /// What a registrar's `electt codes make` wrote for this roll
    #[arg(long, value_name = "FILE")]
    pub identities: Vec<PathBuf>,
    #[command(flatten)]
    pub format: RollFormat,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Debug, Args)]
pub struct Seal {
    /// Do not ask
    #[arg(long)]
    pub yes: bool,
    #[command(flatten)]
    pub common: Common,
}

impl RollFormat {
    /// As another command takes them.
    pub fn arguments(&self) -> Vec<String> {
        let mark = self.decimal_mark.and_then(|mark| mark.to_possible_value());
        let options = [
            ("decimal-mark", mark.as_ref().map(|mark| mark.get_name())),
            ("encoding", self.encoding.as_deref()),
            ("sheet", self.sheet.as_deref()),
        ];
        options.iter().filter_map(|(name, value)| Some(format!("--{name}={}", (*value)?))).collect()
    }

    pub fn options(&self) -> roll::Options {
        let decimal_mark = self.decimal_mark.map(|mark| match mark {
            DecimalMark::Point => roll::DecimalMark::Point,
            DecimalMark::Comma => roll::DecimalMark::Comma,
        });
        let (encoding, sheet) = (self.encoding.clone(), self.sheet.clone());
        roll::Options { decimal_mark, encoding, sheet, ..roll::Options::default() }
    }
}
