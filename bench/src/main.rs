//! Benchmarks: whole elections among real processes, measured from outside.
//!
//! Times differ between machines, so each run also times one signature check as a yardstick.

mod ballots;
mod folder;
mod measure;
mod roll;
mod table;
mod town;
mod usage;
mod witness;

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, ValueEnum};
use electt_tally::{BallotFile, Method};
use electt_testnet::DEFAULT_PILE;
use electt_wire::body::Mode;

use crate::measure::{Figures, Trial};

type Fallible<T> = Result<T, Box<dyn Error>>;

/// Run with `cargo run --release -p electt-bench -- COMMAND`, on an idle machine.
#[derive(Parser)]
enum Command {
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
        #[arg(long)]
        json: bool,
    },
    /// Holds the town template's election on paper, and fails unless it gives a plain count's
    /// result. It needs Poppler's `pdftotext`.
    Town {
        #[arg(long, default_value_t = 12_000, value_parser = clap::value_parser!(u32).range(town::SIZES))]
        voters: u32,
        #[arg(long)]
        json: bool,
    },
    /// Has a light witness follow a shuffled election, sleep and idle. It takes some minutes.
    Witness {
        #[arg(long, default_value_t = 10_000)]
        ballots: u32,
        #[arg(long)]
        json: bool,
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
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Tally {
    Traceable,
    Shuffled,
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
        _ => run(Command::parse()).map_or_else(fail, |()| ExitCode::SUCCESS),
    }
}

fn fail(error: Box<dyn Error>) -> ExitCode {
    eprintln!("error: {error}");
    ExitCode::FAILURE
}

fn run(command: Command) -> Fallible<()> {
    let (contests, method, common): (Fallible<Vec<BallotFile>>, Method, Common) = match command {
        Command::Replay { files, method, common } => {
            (files.iter().map(|path| ballots::read(path)).collect(), method, common)
        }
        Command::Scale { ballots, common } => {
            (ballots.into_iter().map(ballots::made_up).collect(), Method::StvScottish, common)
        }
        Command::Roll { voters, json } => return roll::run(&voters, json),
        Command::Town { voters, json } => return town::run(voters, json),
        Command::Witness { ballots, json } => return witness::run(ballots, json),
    };
    let (contests, runtime) = (contests?, tokio::runtime::Runtime::new()?);
    let mut figures: Vec<Figures> = Vec::new();
    for tally in &common.tally {
        let mode = match tally {
            Tally::Traceable => Mode::Traceable,
            Tally::Shuffled => Mode::Shuffled { pile: common.pile },
        };
        for file in &contests {
            let trial = Trial { file, method, mode, instances: common.instances };
            figures.push(runtime.block_on(trial.run())?);
        }
    }
    match common.json {
        true => println!("{}", serde_json::to_string_pretty(&figures)?),
        false => print!("{}", table::markdown(&figures)),
    }
    Ok(())
}
