//! The `electt` program: arguments and terminal output.
//!
//! Results go to standard output, and everything else to standard error. The exit code is 0 when
//! the command is done, 1 when it was refused or a log failed to verify, and 2 for wrong usage.

mod args;
mod cast;
mod codes;
mod commands;
mod error;
mod files;
mod heap;
mod host;
mod logging;
mod member;
mod operator;
mod organiser;
mod print;
mod progress;
mod public;
#[doc(hidden)]
pub mod readers;
mod render;
mod scratch;
mod session;
mod station;
mod stop;
mod teller;
mod terminal;
mod up;
mod voter;

use std::process::ExitCode;

use clap::Parser;

use self::args::{Cli, Command, Testnet};

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    cast::end_with_parent_if_asked();
    let result = match Cli::parse().command {
        Command::Host(args) => host::run(args),
        Command::Organiser(command) => organiser::run(command),
        Command::Run(args) => commands::run(*args),
        Command::Doctor(args) => operator::doctor(&args),
        Command::Member(command) => member::run(command),
        Command::Codes(command) => codes::run(&command),
        Command::Print(command) => print::run(command),
        Command::Station(command) => station::run(command),
        Command::Teller(command) => teller::run(command),
        Command::Testnet(Testnet::Up(args)) => up::up(&args),
        Command::Testnet(Testnet::Replay(args)) => commands::replay(&args),
        Command::Testnet(Testnet::Chaos(args)) => commands::chaos(&args),
        Command::Testnet(Testnet::Member(args)) => commands::member(&args),
        Command::Voter(command) => voter::run(&command),
        Command::Public(command) => public::run(&command),
        Command::Verify(args) => commands::verify(&args),
        Command::Count(args) => commands::count(&args),
        Command::Completions(args) => commands::completions(&args),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            logging::last_words(&error);
            ExitCode::FAILURE
        }
    }
}
