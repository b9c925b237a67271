//! What a station's staff do.

use crate::error::Error;

pub const EXAMPLES: &str = "Examples:\n  electt station";

#[derive(Debug, clap::Subcommand)]
pub enum Command {}

#[derive(Debug, thiserror::Error)]
pub enum StationError {}

pub fn run(_: Command) -> Result<(), Error> {
    Ok(())
}
