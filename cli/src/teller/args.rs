//! The options of `electt teller`, and their help.

use std::net::SocketAddr;
use std::path::PathBuf;

use clap::builder::FalseyValueParser;
use clap::{Args, Subcommand};

pub const EXAMPLES: &str = "\
Examples:
  Work at the desk, with a keyboard or a scanner:
    export ELECTT_TELLER='http://192.168.1.2:8400/teller#f=...'
    electt teller
  Take one step from a script:
    electt teller issue AB123456 SHEET-CODE --json

VOTER is a document number, a voting code, or a name and address; put + between several.
SHEET is the code on a sheet's marking part. Every step can be repeated without harm.
Other users of this machine may see a command line; what you type at the desk stays off it.";

const CHECK: &str = "Examples:\n  electt teller check AB123456";
const ISSUE: &str = "\
Examples:
  electt teller issue AB123456 WARD-SHEET-CODE MAYOR-SHEET-CODE
  electt teller issue AB123456 FRESH-SHEET-CODE --replace";
const REGISTER: &str = "\
Examples:
  electt teller register SHEET-CODE --marks '3K 1M' --again '3K 1M'
  electt teller register SHEET-CODE --marks NONE --again NONE --slip ELECTT-TOKEN-...";
const REJECT: &str = "\
Examples:
  electt teller reject SHEET-CODE --marks '1M 2R' --again '1M 2R'
  electt teller reject SHEET-CODE --unclear --voter AB123456";
const REVOKE: &str = "Examples:\n  electt teller revoke SHEET-CODE";
const TEXT: &str =
    "Examples:\n  electt teller text 'VOTE AB123456 SHEET SHEET-CODE BOXES 3K 1M END'";
const IMPORT: &str = "\
Examples:
  electt teller import returns.csv

The file is CSV with the columns voter, sheet and boxes, and perhaps a second entry of the boxes in
a column called again; or it has one vote in the text form on each line.";
const MAIL: &str = "Examples:\n  electt teller mail ~/Maildir --senders senders.csv --watch";
const SMS: &str = "\
Examples:
  ELECTT_SMS_SECRET=... electt teller sms --senders senders.csv

The gateway posts a form or JSON, with `from` and `text`, to /sms. It gives the secret as a bearer
token, or as /sms?secret=..., and sends the response back to the voter.";

#[derive(Debug, Args)]
pub struct Teller {
    /// The teller's link, in quotes
    #[arg(long, global = true, env = "ELECTT_TELLER", hide_env_values = true)]
    pub(super) link: Option<String>,
    /// The station's server, if it is no longer at the link's address
    #[arg(long, global = true, value_name = "URL")]
    pub(super) node: Option<String>,
    /// Print JSON
    #[arg(long, global = true, env = "ELECTT_JSON", value_parser = FalseyValueParser::new())]
    pub(super) json: bool,
    #[command(subcommand)]
    pub(super) step: Option<Step>,
}

#[derive(Debug, Subcommand)]
pub enum Step {
    /// Say in which contests a voter may vote here
    #[command(after_help = CHECK)]
    Check {
        /// A document number, a voting code, or a name and address
        voter: String,
    },
    /// Give a voter a sheet for each of their contests, and print the token slips
    #[command(after_help = ISSUE)]
    Issue(Issue),
    /// Register the vote on a marking part
    #[command(after_help = REGISTER)]
    Register(Register),
    /// Record a wrongly marked paper as rejected; its voter may still vote on another
    #[command(after_help = REJECT)]
    Reject(Reject),
    /// Take back a vote that you entered wrongly; final for the voter and the sheet
    #[command(after_help = REVOKE)]
    Revoke {
        /// The code on the marking part
        sheet: String,
        /// Do not ask first
        #[arg(long)]
        yes: bool,
    },
    /// Register a vote that is read out by telephone
    #[command(after_help = TEXT)]
    Text {
        /// The vote, from VOTE to END
        #[arg(required = true)]
        words: Vec<String>,
    },
    /// Register a file of postal returns, and report on each line
    #[command(after_help = IMPORT)]
    Import(Import),
    /// Register the votes in a Maildir, and answer each sender
    #[command(after_help = MAIL)]
    Mail(Mail),
    /// Take votes from an SMS gateway
    #[command(after_help = SMS)]
    Sms(Sms),
}

#[derive(Debug, Args)]
pub struct Issue {
    /// A document number, a voting code, or a name and address
    pub voter: String,
    /// The code on each marking part
    #[arg(required = true, value_name = "SHEET")]
    pub sheets: Vec<String>,
    /// Spoil the sheet that the voter was given before
    #[arg(long)]
    pub replace: bool,
}

/// A marking part, and whose it is.
#[derive(Debug, Args)]
pub struct Paper {
    /// The code on the marking part
    pub sheet: String,
    /// The token slip, if the sheet was issued at another station
    #[arg(long, conflicts_with = "voter")]
    pub slip: Option<String>,
    /// The voter, if the sheet was never issued, as for a vote by post
    #[arg(long)]
    pub voter: Option<String>,
}

#[derive(Debug, Args)]
pub struct Register {
    #[command(flatten)]
    pub paper: Paper,
    /// The labels of the marked boxes, best first; 3K*5 is five marks, and NONE is none
    #[arg(long, value_name = "LABELS")]
    pub marks: String,
    /// The same, read from the paper a second time
    #[arg(long, value_name = "LABELS")]
    pub again: String,
}

#[derive(Debug, Args)]
pub struct Reject {
    #[command(flatten)]
    pub paper: Paper,
    /// The labels of the marked boxes, or NONE
    #[arg(long, value_name = "LABELS", requires = "again", required_unless_present = "unclear")]
    pub marks: Option<String>,
    /// The same, read from the paper a second time
    #[arg(long, value_name = "LABELS")]
    pub again: Option<String>,
    /// The marks cannot be made out
    #[arg(long, conflicts_with_all = ["marks", "again"])]
    pub unclear: bool,
    /// Do not ask first
    #[arg(long)]
    pub yes: bool,
}

#[derive(Debug, Args)]
pub struct Import {
    /// The returns, as CSV or as one text on each line
    pub file: PathBuf,
    /// Where to write the report [default: the file's name, ending in .report.csv]
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Record papers with too many, too few or UNCLEAR marks as rejected
    #[arg(long)]
    pub reject: bool,
    /// Do not ask first
    #[arg(long)]
    pub yes: bool,
}

/// Who may vote from afar with a reference that others could know.
#[derive(Debug, Args)]
pub struct Trust {
    /// A CSV file of `id` with `email` or `phone`: where each document number may be sent from
    #[arg(long, value_name = "FILE")]
    pub senders: Option<PathBuf>,
    /// Take a document number from anyone; whoever knows it and has a sheet can steal that vote
    #[arg(long)]
    pub any_sender: bool,
}

#[derive(Debug, Args)]
pub struct Mail {
    /// The folder that holds `new` and `cur`
    pub maildir: PathBuf,
    /// The election's file, for its [mail] section
    #[arg(long, value_name = "FILE", default_value = "election.toml")]
    pub election: PathBuf,
    /// Go on reading new mail until stopped
    #[arg(long)]
    pub watch: bool,
    #[command(flatten)]
    pub trust: Trust,
}

#[derive(Debug, Args)]
pub struct Sms {
    /// Where to listen, in plain HTTP; put a proxy with HTTPS before it
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:8470")]
    pub listen: SocketAddr,
    #[command(flatten)]
    pub trust: Trust,
}
