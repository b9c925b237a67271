//! The roll, and the mail settings of the election's file.

use std::path::{Path, PathBuf};

use clap::Args;
use electt_inputs::election::{self, ElectionFile};
use electt_inputs::roll::{self, Options, Roll};
use electt_mail::Smtp;
use electt_wire::Time;

use super::CodesError;
use super::desk::Desk;
use crate::error::Error;
use crate::files::{self, read};
use crate::organiser::RollFormat;
use crate::terminal;

#[derive(Debug, Args)]
pub struct RollArgs {
    /// The roll, as CSV or .xlsx
    #[arg(value_name = "ROLL", default_value = "roll.csv")]
    pub roll: PathBuf,
    #[command(flatten)]
    pub format: RollFormat,
}

#[derive(Debug, Args)]
pub struct ElectionArg {
    /// The election's file, for its [mail] section
    #[arg(long, value_name = "FILE", default_value = "election.toml")]
    pub election: PathBuf,
}

fn mistakes(path: &Path, count: usize, all: &impl ToString) -> Error {
    all.to_string().lines().for_each(terminal::say);
    CodesError::Mistakes { path: path.to_owned(), count }.into()
}

/// Contests and stations are those of the log.
pub fn read_roll(args: &RollArgs, desk: &Desk) -> Result<Roll, Error> {
    let (contests, stations) = desk.known()?;
    let options =
        Options { contests: Some(contests), stations: Some(stations), ..args.format.options() };
    let roll = roll::read(&read(&args.roll, roll::limits::MAX_FILE_BYTES)?, &options);
    let roll = roll.map_err(|all| mistakes(&args.roll, all.problems.len(), &all))?;
    roll.remarks.iter().for_each(|remark| terminal::say(format_args!("warning: {remark}")));
    Ok(roll)
}

/// Where and how mail is handed in.
pub struct Office {
    path: PathBuf,
    file: ElectionFile,
}

impl Office {
    pub fn read(path: &Path) -> Result<Self, Error> {
        // Letters take their times from the log, so the file is read as of a time before all its own.
        let file = election::parse(&read(path, election::MAX_FILE_BYTES)?, Time(0));
        let file = file.map_err(|all| mistakes(path, all.0.len(), &all))?;
        if file.mail.is_none() {
            return Err(CodesError::NoMail(path.to_owned()).into());
        }
        Ok(Self { path: path.to_owned(), file })
    }

    pub fn election(&self) -> &str {
        &self.file.name
    }

    pub fn zone(&self) -> Option<&str> {
        self.file.timezone.as_deref()
    }

    /// Asks for the password, if one is needed and its variable is not set.
    pub fn smtp(&self) -> Result<Smtp, Error> {
        let mail = self.file.mail.as_ref().ok_or_else(|| CodesError::NoMail(self.path.clone()))?;
        files::smtp(mail, self.path.parent().unwrap_or(Path::new("")))
    }
}
