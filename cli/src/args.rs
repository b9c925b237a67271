//! The commands, their options and their help.

use std::path::PathBuf;

use clap::builder::{FalseyValueParser, RangedU64ValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use electt_node::DutyConfig;
use electt_tally::{LotSeed, Method};
use electt_wire::limits::{MAX_BATCH_ITEMS, MAX_INSTANCES};
use electt_wire::{Fingerprint, LogId};

const EXAMPLES: &str = "\
Examples:
  electt host
  electt testnet up
  electt init --template club
  electt testnet replay examples/club.blt --method stv-scottish --out run
  electt verify run/election.log
  electt count examples/club.blt --method stv-scottish

Exit codes: 0 done; 1 refused, or failed to verify; 2 wrong usage.";

const RUN_EXAMPLES: &str = "\
Examples:
  Start the server that `electt join` set up; options override its node.toml:
    electt run --home server
  Witness an election, here from a phone:
    electt run --witness \"https://vote.example.org#f=FINGERPRINT\" --light
  Serve HTTPS, with a certificate that renews itself:
    electt run --home server --domain vote.example.org
  Begin a log, and let other machines reach it:
    electt run --home owner --new-log \"Club\" --listen /ip4/0.0.0.0/tcp/7400
  Join it, with the log's ID and an address that the first node printed:
    electt run --home node --log ID --peer /ip4/192.0.2.1/tcp/7400

RUST_LOG sets how much is logged, as in RUST_LOG=info,electt_node=debug.";

const TESTNET_EXAMPLES: &str = "\
Examples:
  electt testnet up
  electt testnet up election.toml --roll roll.csv
  electt testnet chaos
  electt testnet replay examples/club.blt --method stv-scottish --out run";

const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  electt completions bash > ~/.local/share/bash-completion/completions/electt
  electt completions fish > ~/.config/fish/completions/electt.fish
  In ~/.zshrc, after compinit:
    source <(electt completions zsh)";

const REPLAY_EXAMPLES: &str = "\
Examples:
  electt testnet replay examples/club.blt --method stv-scottish --out run
  electt testnet replay ward.blt --method irv --tally traceable --instances 7 --out run --json";

const VERIFY_EXAMPLES: &str = "\
Examples:
  electt verify run/election.log
  electt verify run/election.log --fingerprint FINGERPRINT --json
  electt verify http://127.0.0.1:8400 --allow-unfinished
  An election in regions, whose logs lie beside the manifest as KEY.log, or are given:
    electt verify manifest.json
    electt verify manifest.json north.log https://south.example.org --fingerprint FINGERPRINT";

const COUNT_EXAMPLES: &str = "\
Examples:
  electt count examples/club.blt --method stv-scottish
  electt count ward.blt --method stv-meek --lot-seed 4711 --json";

/// Elections that nobody has to trust
#[derive(Debug, Parser)]
#[command(name = "electt", bin_name = "electt", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Organise an election in your browser
    #[command(after_help = crate::host::EXAMPLES)]
    Host(crate::host::Host),
    #[command(flatten)]
    Organiser(crate::organiser::Organiser),
    /// Run a node
    #[command(after_help = RUN_EXAMPLES)]
    Run(Box<Run>),
    /// Check a server's home, and say how to mend each problem
    Doctor(crate::operator::Doctor),
    #[command(flatten)]
    Member(crate::member::Command),
    /// Make voting codes, and mail voters
    #[command(subcommand, after_help = crate::codes::EXAMPLES)]
    Codes(crate::codes::Command),
    #[command(flatten)]
    Print(crate::print::Command),
    #[command(flatten)]
    Station(crate::station::Command),
    /// Check voters' documents, and register votes on paper or by post, mail and SMS
    #[command(after_help = crate::teller::EXAMPLES)]
    Teller(crate::teller::Teller),
    /// Hold elections among real nodes on this machine
    #[command(subcommand, after_help = TESTNET_EXAMPLES)]
    Testnet(Testnet),
    #[command(flatten)]
    Voter(crate::voter::Command),
    #[command(flatten)]
    Public(crate::public::Command),
    /// Check an election's log from its first block, and print the result
    #[command(after_help = VERIFY_EXAMPLES)]
    Verify(Verify),
    /// Count a plain ballot file, for a recount or a comparison
    #[command(after_help = COUNT_EXAMPLES)]
    Count(Count),
    /// Print a script that lets your shell complete commands and options
    #[command(after_help = COMPLETIONS_EXAMPLES)]
    Completions(Completions),
}

#[derive(Debug, Subcommand)]
pub enum Testnet {
    /// Open an election to try, or rehearse a real one without mailing anyone
    #[command(after_help = crate::up::EXAMPLES)]
    Up(crate::up::Up),
    /// Hold a whole election, with one voter for each ballot in a file
    #[command(after_help = REPLAY_EXAMPLES)]
    Replay(Replay),
    /// Hold an election while its nodes are killed, paused and cut off, and check every vote
    Chaos(crate::commands::Chaos),
    /// Act as a candidate or an observer who agrees with everything
    #[command(hide = true)]
    Member(Member),
}

#[derive(Debug, Args)]
pub struct Output {
    /// Print JSON
    #[arg(long, env = "ELECTT_JSON", value_parser = FalseyValueParser::new())]
    pub json: bool,
}

#[derive(Debug, Args)]
pub struct Ballots {
    /// The ballots, in the BLT format
    #[arg(value_name = "FILE.blt")]
    pub file: PathBuf,
    /// plurality, approval, cumulative, irv, stv-scottish, stv-meek or schulze
    #[arg(long, value_name = "M")]
    pub method: Method,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Tally {
    Traceable,
    Shuffled,
}

fn one_to(most: usize) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=most as u64)
}

#[derive(Debug, Args)]
pub struct Run {
    /// The node's folder; made, with a fresh key, if it is absent or empty [a witness's default:
    /// electt-witness]
    #[arg(long, value_name = "DIR", env = "ELECTT_HOME", required_unless_present = "witness")]
    pub home: Option<PathBuf>,
    /// Store, check and serve the election of a voting link, or of URL#f=FINGERPRINT; the link is
    /// needed only the first time
    #[arg(long, value_name = "LINK", conflicts_with_all = ["log", "new_log"])]
    pub witness: Option<Option<String>>,
    /// Join the log with this ID
    #[arg(long, value_name = "ID", conflicts_with = "new_log")]
    pub log: Option<LogId>,
    /// Begin a log, with this home's key as its owner
    #[arg(long, value_name = "NAME")]
    pub new_log: Option<String>,
    #[command(flatten)]
    pub settings: crate::operator::config::Settings,
    /// A station sends a batch once it holds this many votes
    #[arg(long, value_name = "N", value_parser = one_to(MAX_BATCH_ITEMS))]
    #[arg(default_value_t = DutyConfig::default().batch_size)]
    pub batch_size: usize,
    /// A station sends a smaller batch after a random time of up to this
    #[arg(long, value_name = "MS", default_value_t = DutyConfig::default().batch_delay_ms)]
    pub batch_delay_ms: u64,
    /// How long the tally may stand still before this instance does another's part
    #[arg(long, value_name = "MS", default_value_t = DutyConfig::default().step_in_ms)]
    pub step_in_ms: u64,
    /// A station takes no votes from voters' own devices
    #[arg(long)]
    pub no_online_voting: bool,
    /// Neither call other nodes nor answer them, as at a station that is kept off the network
    #[arg(long)]
    pub offline: bool,
    /// The form of the log lines on standard error
    #[arg(long, value_name = "FORMAT", env = "ELECTT_LOG_FORMAT", default_value = "text")]
    pub log_format: LogFormat,
    /// Stop when standard input closes
    #[arg(long)]
    pub stop_with_stdin: bool,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Debug, Args)]
pub struct Replay {
    #[command(flatten)]
    pub ballots: Ballots,
    /// Whether votes are shuffled before they are decrypted, or stay tied to voter IDs
    #[arg(long, value_name = "MODE", default_value = "shuffled")]
    pub tally: Tally,
    /// How many election instances to run, from 1 to 31
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = one_to(MAX_INSTANCES))]
    pub instances: usize,
    /// A new or empty folder, for election.log and each process's home and log file
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Debug, Args)]
pub struct Member {
    /// A new or empty folder, for the member's secret
    #[arg(long, value_name = "DIR")]
    pub home: PathBuf,
    /// The log's ID
    #[arg(long, value_name = "ID")]
    pub log: LogId,
    /// A node to use; each further one stands in when the one before it fails
    #[arg(long, value_name = "URL", required = true)]
    pub node: Vec<String>,
    /// Stop when standard input closes
    #[arg(long)]
    pub stop_with_stdin: bool,
}

#[derive(Debug, Args)]
pub struct Verify {
    /// A log file, the URL of a node, or the manifest of an election in regions
    #[arg(value_name = "LOG_FILE_OR_URL")]
    pub log: PathBuf,
    /// After a manifest: each region's log file or URL, in any order [default: KEY.log beside it]
    #[arg(value_name = "REGION_LOG")]
    pub regions: Vec<PathBuf>,
    /// Refuse the log unless it has this fingerprint, as on a voter's invitation; with a manifest,
    /// give it once for each region that you know
    #[arg(long, value_name = "F")]
    pub fingerprint: Vec<Fingerprint>,
    /// Accept the log of an election that is still running
    #[arg(long)]
    pub allow_unfinished: bool,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Debug, Args)]
pub struct Count {
    #[command(flatten)]
    pub ballots: Ballots,
    /// Settles ties by lot: the seed from an election's result, or a number drawn in public
    #[arg(long, value_name = "S")]
    pub lot_seed: Option<LotSeed>,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Debug, Args)]
pub struct Completions {
    /// The shell that will read the script
    pub shell: clap_complete::Shell,
}
