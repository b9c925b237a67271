//! `electt testnet chaos`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use clap::builder::RangedU64ValueParser;
use electt_crypto::system_rng;
use electt_testnet::TestnetError;
use electt_testnet::chaos::{self, Evidence, Fired, MAX_KILLS, MIN_KILLS};
use rand_core::Rng;
use tempfile::TempDir;
use tokio::runtime::Builder;

use crate::args::LogFormat;
use crate::error::Error;
use crate::{logging, stop, terminal};

const EXAMPLES: &str = "\
Examples:
  Run for about a minute:
    electt testnet chaos
  Run longer, with the faults of an earlier run, and keep the files:
    electt testnet chaos --kills 200 --seed 7 --out run

It exits with 0 only if each kind of fault took effect, the log verifies, every vote with a
receipt is counted once, and all nodes hold the same log.";

#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub struct Chaos {
    /// How many processes to kill, from 10 to 10000; pauses and partitions come in between
    #[arg(long, value_name = "N", default_value_t = 40)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(MIN_KILLS as u64..=MAX_KILLS as u64))]
    kills: usize,
    /// With --kills, this fixes the faults and their order [default: a random one]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// A new or empty folder, for election.log and each process's home and log file [default: a
    /// temporary one, which is removed if the run passes]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn chaos(args: &Chaos) -> Result<(), Error> {
    logging::start(LogFormat::Text, "warn");
    let program = std::env::current_exe().map_err(Error::system("find its own program file"))?;
    let (seed, kills) = (args.seed.unwrap_or_else(|| system_rng().next_u32().into()), args.kills);
    let folder: PathBuf = match &args.out {
        Some(out) => out.clone(),
        None => TempDir::with_prefix("electt-chaos-")
            .map_err(Error::system("make a temporary folder"))?
            .keep(),
    };
    terminal::say(format_args!(
        "An election with 4 instances and one station, in {}, with --seed {seed} --kills {kills}.",
        folder.display()
    ));

    let begun = Instant::now();
    let failed = |cause: TestnetError| match cause {
        TestnetError::UsedFolder(_) => cause.into(),
        cause => Error::Chaos { seed, kills, folder: folder.clone(), cause: Box::new(cause) },
    };
    let evidence = stop::block_on(Builder::new_current_thread(), async {
        let stop = stop::requested(false)?;
        let tell = |fault: &str| terminal::say(fault);
        // Dropping the run kills its processes, paused ones too, and waits for them.
        tokio::select! {
            evidence = chaos::run(&program, &folder, seed, kills, tell) => evidence.map_err(&failed),
            () = stop => Err(Error::Interrupted(folder.clone())),
        }
    })?;
    terminal::print(&account(&evidence, seed))?;
    evidence.judge().map_err(|breach| failed(breach.into()))?;
    if args.out.is_none() {
        std::fs::remove_dir_all(&folder).map_err(Error::system("remove its temporary folder"))?;
    }
    terminal::print(&format!(
        "Passed in {}s: the log verifies, each vote with a receipt is counted once,\n\
         the result equals a plain count, and all nodes hold the same log.\n",
        begun.elapsed().as_secs()
    ))
}

fn account(evidence: &Evidence, seed: u64) -> String {
    let Fired { kills, tally_kills, pauses, partitions, halts } = evidence.fired;
    let rows: [(&str, String); 7] = [
        ("Seed", seed.to_string()),
        ("Kills", format!("{kills}, of which {tally_kills} in the tally")),
        ("Pauses", pauses.to_string()),
        (
            "Partitions",
            format!("{partitions}, of which {halts} left no quorum and stopped the log"),
        ),
        ("Receipts", evidence.receipts.len().to_string()),
        ("Counted", evidence.counted.to_string()),
        ("Blocks", evidence.blocks.len().to_string()),
    ];
    rows.map(|(label, value)| format!("{label:12}{value}\n")).concat()
}
