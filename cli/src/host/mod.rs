//! Runs the organiser's page.

use crate::error::Error;

pub const EXAMPLES: &str = "Examples:\n  electt host";

#[derive(Debug, clap::Args)]
pub struct Host {}

#[derive(Debug, thiserror::Error)]
pub enum HostError {}

pub fn run(_: Host) -> Result<(), Error> {
    Ok(())
}
