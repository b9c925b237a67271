//! The teller's desk.

use crate::error::Error;

pub const EXAMPLES: &str = "Examples:\n  electt teller";

#[derive(Debug, clap::Subcommand)]
pub enum Command {}

#[derive(Debug, thiserror::Error)]
pub enum TellerError {}

pub fn run(_: Command) -> Result<(), Error> {
    Ok(())
}
