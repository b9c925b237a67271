//! `election.toml`: what an organiser writes to describe an election.
//!
//! [`parse`] fills in every default, and refuses whatever the log would, so that a mistake shows
//! before anyone is invited. It reports all mistakes at once. [`warnings`] then lists what is
//! allowed but weak, and the `to_wire` methods make the values to publish.
//!
//! Nothing here reads a clock, a file or the environment.

mod build;
mod choices;
mod contest;
mod deadlines;
mod mail;
mod marking;
mod model;
mod problem;
mod providers;
mod read;
mod regions;
mod source;
mod stations;
mod table;
mod template;
mod time;
mod values;
mod warnings;
mod write;

use std::path::Path;

use electt_wire::Time;

pub use build::{BuildError, DESCRIPTION_FIELD, Ids, Invitee, KEY_FIELD, OPERATOR_FIELD};
use deadlines::Clock;
pub use model::{
    Caps, Choice, Contest, ElectionFile, Extra, Handle, Mail, Person, Provider, ProviderKind,
    ProviderUse, Security, Server, Station,
};
pub use problem::{Problem, Problems};
pub use regions::{Region, Regions};
pub use source::MAX_FILE_BYTES;
pub use template::{Template, UnknownTemplate};
pub use time::{TimeError, parse_time};
pub use warnings::{Disclosure, Review, RollFacts, Warning, WarningKind, warnings};

/// Reads a file as of `now`: its deadlines must lie ahead, and those that it leaves out follow from
/// `now`, which becomes its [`anchor`](ElectionFile::anchor).
///
/// To read it again once registration is over, as for sending reminders, pass the stored anchor.
pub fn parse(bytes: &[u8], now: Time) -> Result<ElectionFile, Problems> {
    parse_anchored(bytes, now, now)
}

/// Reads a file that is to be published again. The deadlines that it leaves out follow from the
/// `anchor` of the first time, so they do not move, and must still lie ahead of `now`.
pub fn parse_anchored(bytes: &[u8], now: Time, anchor: Time) -> Result<ElectionFile, Problems> {
    read::read(bytes, Clock::At { now, anchor })
}

/// Reads a file that has regions, which [`parse`] refuses, and gives `None` for any other. `folder`
/// is where the file lies, for the paths in it.
pub fn parse_regions(bytes: &[u8], now: Time, folder: &Path) -> Result<Option<Regions>, Problems> {
    regions::read(bytes, Clock::At { now, anchor: now }, folder)
}

/// The [`rehearsal`](ElectionFile::rehearsal) of a file, even one whose times have passed.
pub fn parse_rehearsal(bytes: &[u8], now: Time) -> Result<ElectionFile, Problems> {
    read::read(bytes, Clock::Rehearsal { now }).map(|file| file.rehearsal(now))
}
