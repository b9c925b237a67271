//! `electt testnet up`: an election on this machine, for people to try or as a rehearsal.
//!
//! Every step is one of the program's own commands, run in a process of its own with one person's
//! home. So a rehearsal meets the code that the real election will, and no process sees two shares.

mod election;
mod error;
mod files;
mod notice;

use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;
use std::thread;

use clap::Args;
use electt_wire::Fingerprint;
use tokio::runtime::Builder;
use tokio::sync::mpsc::{Receiver, channel};

use self::election::Election;
pub use self::error::UpError;
use self::files::Files;
use crate::args::{Output, Verify};
use crate::error::Error;
use crate::organiser::DecimalMark;
use crate::{commands, stop, terminal};

pub const EXAMPLES: &str = "\
Examples:
  Open a small election, and vote in it from another terminal:
    electt testnet up
  Rehearse a real one; its files are not changed, and nobody is mailed:
    electt testnet up election.toml --roll roll.csv --out rehearsal
  Watch a whole election without voting yourself:
    electt testnet up --sample-votes

Voting stays open until everyone has voted, or a line arrives on standard input.
With --json, one line tells how to vote, and a second holds the result.";

#[derive(Debug, Args)]
pub struct Up {
    /// The election to rehearse [default: a small example]
    #[arg(value_name = "ELECTION.toml")]
    file: Option<PathBuf>,
    /// The voters [default: three made-up ones]
    #[arg(long, value_name = "ROLL.csv")]
    roll: Option<PathBuf>,
    /// A new or empty folder, for election.log and everyone's home [default: a temporary one]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Let the example's voters vote by themselves, so that it ends without you
    #[arg(long, conflicts_with_all = ["file", "roll"])]
    sample_votes: bool,
    /// Settles weights such as 1,000
    #[arg(long, value_name = "MARK", requires = "roll")]
    decimal_mark: Option<DecimalMark>,
    /// The roll's encoding, where it is misread, as in windows-1250
    #[arg(long, value_name = "NAME", requires = "roll")]
    encoding: Option<String>,
    /// The worksheet that holds the roll
    #[arg(long, value_name = "NAME", requires = "roll")]
    sheet: Option<String>,
    #[command(flatten)]
    output: Output,
}

pub fn up(args: &Up) -> Result<(), Error> {
    let files = Files::prepare(args)?;
    let (fingerprint, counted) = stop::block_on(Builder::new_current_thread(), async {
        let stop = stop::requested(false)?;
        // Dropping the election kills its processes, and waits for them.
        tokio::select! {
            ended = hold(args, &files) => ended,
            () = stop => Err(Error::Interrupted(files.folder.clone())),
        }
    })?;
    let log = files.folder.join(files::LOG);
    terminal::say(format_args!("The log is {}", log.display()));
    let (fingerprint, output) = (vec![fingerprint], Output { json: args.output.json });
    commands::verify(&Verify {
        log,
        regions: Vec::new(),
        fingerprint,
        allow_unfinished: false,
        output,
    })?;
    if counted { Ok(()) } else { Err(Error::NoResult("ended without a count")) }
}

/// Returns the election's fingerprint, and whether it was counted.
async fn hold(args: &Up, files: &Files) -> Result<(Fingerprint, bool), Error> {
    let mut enter = watch_for_enter()?;
    let mut election = Election::new(files)?;
    let fingerprint = election.open().await?;
    let links = files.links()?;
    if io::stdin().is_terminal() {
        // Enter that was pressed during the set-up was not meant to end the voting.
        let _ = enter.try_recv();
    }
    notice::print(args, files, election.program(), &links)?;
    if args.sample_votes {
        election.cast_sample_votes(&links).await?;
    }
    tokio::select! {
        voted = election.until_all_have_voted() => voted?,
        Some(()) = enter.recv() => {}
    }
    Ok((fingerprint, election.close(fingerprint).await?))
}

/// On a terminal, Ctrl-D counts as Enter. Other input that merely ends does not, so that an
/// election that was started in the background stays open.
fn watch_for_enter() -> Result<Receiver<()>, Error> {
    let (pressed, enter) = channel(1);
    let watch = move || {
        while let Ok(read) = io::stdin().lock().skip_until(b'\n') {
            if read > 0 || io::stdin().is_terminal() {
                let _ = pressed.try_send(());
            }
            if read == 0 {
                break;
            }
        }
    };
    // Reading a terminal from the background would suspend the whole process.
    if !is_in_background() {
        thread::Builder::new().spawn(watch).map_err(Error::system("watch standard input"))?;
    }
    Ok(enter)
}

/// Known only where there is a `/proc`.
fn is_in_background() -> bool {
    let stat = std::fs::read_to_string("/proc/self/stat").unwrap_or_default();
    let fields: Vec<&str> = stat.rsplit(')').next().unwrap_or("").split_whitespace().collect();
    // These are the process's group, and the terminal's foreground group.
    io::stdin().is_terminal() && fields.get(2) != fields.get(5)
}
