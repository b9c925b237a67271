//! The options of `electt sheets` and `electt report`, and their help.

use std::path::PathBuf;

use clap::builder::NonEmptyStringValueParser as NotEmpty;
use clap::{ArgGroup, Args, Subcommand, ValueEnum, value_parser};
use electt_paper::{Fonts, PaperError, PaperSize};
use electt_wire::Fingerprint;

use crate::args::Output;
use crate::organiser::RollFormat;
use crate::public::Source;
use crate::session::Common;
use crate::station::Staff;

/// Sheets of one contest, or packs, in one run.
const MAX_COUNT: i64 = 1_000_000;

const SHEETS_EXAMPLES: &str = "\
Examples:
  electt sheets --home station --count 500 --out sheets
  electt sheets --station STAFF_LINK --contest Mayor --count 50 --size letter --pipe lp
  electt sheets --home station --postal --roll postal.csv --return-to \"Town Hall\" --out packs
  electt sheets audit LINK

Each run makes new sheets, and hands their public parts to the station. Print them on one side of
the paper. Only the PDFs know which name is on which line: delete them once they are printed.";

const AUDIT_EXAMPLES: &str = "\
Examples:
  electt sheets audit --fingerprint FINGERPRINT
  electt sheets audit 'https://vote.example.org/sheet-check#f=...&p=...' --code CODE

Compare what it prints with the paper. Nobody should vote on a sheet that someone else has audited.";

const REPORT_EXAMPLES: &str = "\
Examples:
  electt report --out result.pdf
  electt report election.log --fingerprint FINGERPRINT --out result.pdf
  electt report https://vote.example.org --reconcile --out stations.pdf
  electt report https://vote.example.org --reconcile --only Library --out library.pdf";

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Print sheets or postal packs for a station, or audit a printed sheet
    #[command(after_help = SHEETS_EXAMPLES)]
    Sheets(Box<Sheets>),
    /// Check the whole log, and write the result as a PDF for the minutes
    #[command(after_help = REPORT_EXAMPLES)]
    Report(Report),
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Size {
    A4,
    Letter,
}

#[derive(Debug, Args)]
pub struct Looks {
    /// The paper's size
    #[arg(long, default_value = "a4", ignore_case = true)]
    size: Size,
    /// A font for characters that the built-in one lacks; tried before the system's
    #[arg(long, value_name = "FILE")]
    font: Vec<PathBuf>,
    /// Print a character that no font has as its number, as in [U+1F5F3]
    #[arg(long)]
    code_points: bool,
}

impl Looks {
    pub fn size(&self) -> PaperSize {
        match self.size {
            Size::A4 => PaperSize::A4,
            Size::Letter => PaperSize::Letter,
        }
    }

    pub fn fonts(&self) -> Result<Fonts, PaperError> {
        Ok(Fonts::new(&self.font)?.with_code_points(self.code_points))
    }
}

#[derive(Debug, Args)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(group = ArgGroup::new("amount").required(true).args(["count", "roll"]))]
#[command(group = ArgGroup::new("place").required(true).args(["out", "pipe"]))]
pub struct Sheets {
    #[command(subcommand)]
    pub audit: Option<Auditing>,
    /// How many sheets of each contest, or how many packs
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=MAX_COUNT))]
    pub count: Option<u32>,
    /// Only this contest; may be repeated [default: all of the station's that take paper]
    #[arg(long, value_name = "NAME")]
    pub contest: Vec<String>,
    /// The folder to write the PDFs in
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Write no file: give each PDF to this shell command, as in "lp -d office"
    #[arg(long, value_name = "COMMAND", value_parser = NotEmpty::new())]
    pub pipe: Option<String>,
    /// Leave the names off the paper: the voter's phone shows them
    #[arg(long)]
    pub mixed: bool,
    /// Where confirming is optional: these votes count only once they are confirmed
    #[arg(long)]
    pub needs_confirming: bool,
    /// The node at which voters check their sheets [default: one of the election's servers]
    #[arg(long, value_name = "URL")]
    pub url: Option<String>,
    #[command(flatten)]
    pub looks: Looks,
    #[command(flatten)]
    pub station: Staff,
    #[command(flatten)]
    pub output: Output,
    /// Make packs: instructions, a declaration, and a sheet for each contest
    #[arg(long, requires = "return_to", help_heading = POSTAL)]
    pub postal: bool,
    /// The address that votes are posted to
    #[arg(long, value_name = "ADDRESS", requires = "postal", help_heading = POSTAL)]
    #[arg(value_parser = NotEmpty::new())]
    pub return_to: Option<String>,
    /// The mail address or telephone number that takes votes as text, if any does
    #[arg(long, value_name = "ADDRESS", requires = "postal", help_heading = POSTAL)]
    #[arg(value_parser = NotEmpty::new())]
    pub text_to: Option<String>,
    /// A named pack for each voter in this roll, which lists those who vote by post
    #[arg(long, value_name = "ROLL.csv", requires = "postal", help_heading = POSTAL)]
    pub roll: Option<PathBuf>,
    #[command(flatten, next_help_heading = POSTAL)]
    pub format: RollFormat,
}

const POSTAL: &str = "Postal packs";

#[derive(Debug, Subcommand)]
pub enum Auditing {
    /// Make a printed sheet again from its private part, and show what it must say
    #[command(after_help = AUDIT_EXAMPLES)]
    Audit(Audit),
}

#[derive(Debug, Args)]
pub struct Audit {
    /// What the private part's QR code holds; with none, it is read from standard input
    pub link: Option<String>,
    /// What the marking part's QR code holds, to check that it belongs to this sheet
    #[arg(long)]
    pub code: Option<String>,
    /// Refuse a sheet of any election but the one with this fingerprint
    #[arg(long, value_name = "F")]
    pub fingerprint: Option<Fingerprint>,
    /// A node to use instead of the link's
    #[arg(long, value_name = "URL", env = "ELECTT_NODE", value_delimiter = ',')]
    pub node: Vec<String>,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Debug, Args)]
pub struct Report {
    #[command(flatten)]
    pub source: Source,
    /// The PDF to write
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
    /// Only the stations' sheets, tokens and votes, which need no result
    #[arg(long)]
    pub reconcile: bool,
    /// Only this station's
    #[arg(long, value_name = "NAME", requires = "reconcile")]
    pub only: Option<String>,
    /// Replace the file if it exists
    #[arg(long)]
    pub force: bool,
    #[command(flatten)]
    pub looks: Looks,
    #[command(flatten)]
    pub common: Common,
}
