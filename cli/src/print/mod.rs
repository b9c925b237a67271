//! Printed sheets and the report.

use crate::error::Error;

pub const EXAMPLES: &str = "Examples:\n  electt print";

#[derive(Debug, clap::Subcommand)]
pub enum Command {}

#[derive(Debug, thiserror::Error)]
pub enum PrintError {}

pub fn run(_: Command) -> Result<(), Error> {
    Ok(())
}
