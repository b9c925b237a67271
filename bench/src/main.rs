//! Benchmarks: whole elections among real processes, measured from outside.
//!
//! Times differ between machines, so each run also times one signature check as a yardstick.

mod ballots;
mod compare;
mod flood;
mod folder;
mod latency;
mod measure;
mod national;
mod roll;
mod sightings;
mod table;
mod town;
mod usage;
mod volunteer;
mod witness;
mod witnesses;

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::builder::RangedI64ValueParser;
use clap::{Args, Parser, Subcommand, ValueEnum};
use electt_tally::{BallotFile, Method};
use electt_testnet::{DEFAULT_PILE, MAX_VOTERS};
use electt_wire::body::Mode;
use tokio::runtime::Builder;

use crate::folder::Folder;
use crate::table::Table;

type Fallible<T> = Result<T, Box<dyn Error>>;

/// Run with `cargo run --release -p electt-bench -- COMMAND`, on an idle machine.
#[derive(Parser)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Runs Electt, Belenios and etcd, and gives the ratios between them.
    Compare(compare::Settings),
    /// Times real votes over HTTP, with several numbers of instances and with a delay between them.
    Latency(latency::Settings),
    /// Holds a large election and one of a tenth of its size, then restarts a node and adds one.
    National(national::Settings),
    /// Times how long a block takes to reach many witnesses.
    Witnesses(witnesses::Settings),
    /// Replays ballot files, and fails unless each election gives what a plain count gives.
    Replay {
        #[arg(required = true)]
        files: Vec<PathBuf>,
        #[arg(long)]
        method: Method,
        #[command(flatten)]
        common: Common,
    },
    /// Holds one made-up contest (8 candidates, ranked, no paper) at several sizes.
    Scale {
        #[arg(long, value_delimiter = ',', default_value = "1000,10000,100000")]
        ballots: Vec<u32>,
        #[command(flatten)]
        common: Common,
    },
    /// Checks and registers made-up rolls of several sizes, with one server.
    Roll {
        #[arg(long, value_delimiter = ',', default_value = "10000,100000")]
        voters: Vec<u32>,
    },
    /// Holds the town template's election on paper, and fails unless it gives a plain count's
    /// result. It needs Poppler's `pdftotext`.
    Town {
        #[arg(long, default_value_t = 12_000, value_parser = clap::value_parser!(u32).range(town::SIZES))]
        voters: u32,
    },
    /// Floods the nodes, and fails if a vote is lost, or memory keeps growing or passes its bound.
    Flood {
        /// By default, all.
        kinds: Vec<flood::Kind>,
    },
    /// Has a light witness follow a shuffled election, sleep and idle. It takes some minutes.
    Witness {
        #[arg(long, default_value_t = 10_000)]
        ballots: u32,
    },
}

#[derive(Args)]
struct Common {
    #[arg(long, value_delimiter = ',', default_value = "traceable,shuffled")]
    tally: Vec<Tally>,
    #[arg(long, default_value_t = 4)]
    instances: usize,
    /// The least number of votes that are shuffled together.
    #[arg(long, default_value_t = DEFAULT_PILE)]
    pile: u32,
}

impl Common {
    async fn hold(&self, table: &mut Table, files: &[BallotFile], method: Method) -> Fallible<()> {
        for tally in &self.tally {
            for file in files {
                measure::replay(table, file, method, tally.in_piles(self.pile), self.instances)
                    .await;
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Tally {
    Traceable,
    Shuffled,
}

impl Tally {
    fn in_piles(self, pile: u32) -> Mode {
        match self {
            Self::Traceable => Mode::Traceable,
            Self::Shuffled => Mode::Shuffled { pile },
        }
    }

    fn mode(self) -> Mode {
        self.in_piles(DEFAULT_PILE)
    }
}

/// A number of things, of which there must be some.
fn count() -> RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(1..=MAX_VOTERS as i64)
}

fn main() -> ExitCode {
    // The benchmark is also the program that it measures, so the two are always of one build.
    match std::env::args().nth(1).as_deref() {
        Some("run" | "testnet") => electt::main(),
        Some("admit" | "check" | "invite" | "join" | "publish" | "status") => electt::main(),
        Some("approve" | "certify" | "close-early" | "count" | "export") => electt::main(),
        Some("close" | "import" | "init" | "seal" | "station") => electt::main(),
        Some("roll") if std::env::args().nth(2).as_deref() == Some("import") => electt::main(),
        Some("sheets" | "teller" | "verify") => usage::report_after(electt::main),
        _ => run(Arguments::parse()).map_or_else(fail, |()| ExitCode::SUCCESS),
    }
}

fn fail(error: Box<dyn Error>) -> ExitCode {
    eprintln!("error: {error}");
    ExitCode::FAILURE
}

fn run(Arguments { command, json }: Arguments) -> Fallible<()> {
    // The voters share the machine with the nodes, so they take no more threads than it has cores.
    let cores = std::thread::available_parallelism()?.get();
    let runtime = Builder::new_current_thread().max_blocking_threads(cores).enable_all().build()?;
    let mut all = Table::default();
    let table = &mut all;
    let ended = match command {
        Command::Roll { voters } => return roll::run(&voters, json),
        Command::Town { voters } => return town::run(voters, json),
        Command::Replay { files, method, common } => {
            let files = files.iter().map(|path| ballots::read(path));
            runtime.block_on(common.hold(table, &files.collect::<Fallible<Vec<_>>>()?, method))
        }
        Command::Scale { ballots, common } => {
            let files: Vec<_> = ballots.into_iter().map(|size| ballots::made_up(size, 0)).collect();
            runtime.block_on(common.hold(table, &files, ballots::METHOD))
        }
        Command::Compare(settings) => runtime.block_on(compare::run(table, &settings)),
        Command::Latency(settings) => runtime.block_on(latency::run(table, &settings)),
        Command::National(settings) => runtime.block_on(national::run(table, &settings)),
        Command::Flood { kinds } => return flood::run(&kinds, json),
        Command::Witness { ballots } => {
            runtime.block_on(Folder::with(async |at| witness::run(table, at, ballots).await))
        }
        Command::Witnesses(settings) => {
            runtime.block_on(Folder::with(async |at| witnesses::run(table, at, &settings).await))
        }
    };
    all.survive(ended);
    all.finish(json)
}
