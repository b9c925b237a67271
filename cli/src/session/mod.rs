//! What the commands of every role share: a person's home, the way to the log, and asking.

pub mod card;
mod connection;
mod error;
mod home;
pub mod token;
mod unlock;

use std::io::{self, BufRead, IsTerminal, Read, Write};
use std::path::PathBuf;

use clap::Args;
use electt_wire::Time;
use jiff::Timestamp;
use jiff::tz::TimeZone;
use tokio::runtime::Builder;

pub use self::card::Card;
pub use self::connection::Connection;
pub use self::error::SessionError;
pub use self::home::{Kind, Person, SECRET_NAME, Session};
use crate::args::Output;
use crate::error::Error;
use crate::{stop, terminal};

/// The home of whoever names none.
pub const DEFAULT_HOME: &str = "electt-home";
/// The most of an answer to a question that is read.
const MAX_ANSWER_BYTES: u64 = 256;

/// The options of a command that acts for someone.
#[derive(Debug, Args)]
pub struct Common {
    /// The folder that holds your key for this election
    #[arg(long, value_name = "DIR", env = "ELECTT_HOME", default_value = DEFAULT_HOME)]
    pub home: PathBuf,
    /// A node to use, besides those that the home knows
    #[arg(long, value_name = "URL", env = "ELECTT_NODE", value_delimiter = ',')]
    pub node: Vec<String>,
    #[command(flatten)]
    pub output: Output,
}

/// Runs a command's work. Nothing is caught, so an interruption ends the process at once.
pub fn block_on<T>(work: impl Future<Output = Result<T, Error>>) -> Result<T, Error> {
    stop::block_on(Builder::new_multi_thread(), work)
}

/// Asks before a step that cannot be undone, unless `--yes` was given.
pub fn confirm(question: &str, yes: bool) -> Result<(), Error> {
    if yes {
        return Ok(());
    }
    if !io::stdin().is_terminal() {
        terminal::say(question);
        return Err(SessionError::NoTerminal.into());
    }
    let _ = write!(io::stderr(), "{} [y/N] ", electt_wire::printable(question));
    let mut answer = String::new();
    let read = io::stdin().lock().take(MAX_ANSWER_BYTES).read_line(&mut answer);
    read.map_err(Error::system("read the answer"))?;
    match answer.trim().to_lowercase().as_str() {
        "y" | "yes" => Ok(()),
        _ => Err(SessionError::Declined.into()),
    }
}

/// This machine's clock.
pub fn now() -> Time {
    Time(u64::try_from(Timestamp::now().as_millisecond()).unwrap_or(0))
}

/// A time with its zone: the one with this IANA name, or else that of `TZ`, or else UTC.
pub fn show_time(time: Time, zone: Option<&str>) -> String {
    let named = zone.map(str::to_owned).or_else(|| std::env::var("TZ").ok());
    let zone = named.and_then(|name| TimeZone::get(&name).ok()).unwrap_or(TimeZone::UTC);
    match i64::try_from(time.0).ok().and_then(|ms| Timestamp::from_millisecond(ms).ok()) {
        Some(moment) => {
            moment.to_zoned_datetime(zone).strftime("%a %-d %b %Y, %H:%M %Z").to_string()
        }
        None => "a time too far away to show".to_owned(),
    }
}
