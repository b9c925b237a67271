//! Reading the organiser's files, and showing all that is wrong with them.

use std::fmt::Display;
use std::path::Path;

use electt_inputs::election::{self, ElectionFile};
use electt_inputs::roll::{self, Finding, Roll};
use serde::Serialize;
use serde_json::json;

use super::OrganiserError;
use super::args::RollFormat;
use super::fit;
use crate::args::Output;
use crate::error::Error;
use crate::files::read;
use crate::terminal;

pub fn read_election(path: &Path) -> Result<Vec<u8>, Error> {
    read(path, election::MAX_FILE_BYTES)
}

/// Shows a file's problems, and gives the error that ends the command.
pub fn refuse(path: &Path, problems: &[impl Display + Serialize], output: &Output) -> Error {
    if output.json {
        let json = json!({"ok": false, "file": path.to_string_lossy(), "problems": problems});
        if let Err(error) = terminal::print_json(&json) {
            return error;
        }
    } else {
        for problem in problems {
            format!("{}: {problem}", path.display()).lines().for_each(terminal::say);
        }
    }
    OrganiserError::Problems { path: path.to_owned(), count: problems.len() }.into()
}

pub fn in_words(remarks: &[Finding<roll::Remark>]) -> Vec<Finding<String>> {
    let in_words = |remark: &Finding<roll::Remark>| Finding {
        lines: remark.lines.clone(),
        what: remark.what.to_string(),
    };
    remarks.iter().map(in_words).collect()
}

/// A roll that has no faults and, if there is an `election`, fits it.
pub fn read_roll(
    path: &Path,
    format: &RollFormat,
    election: Option<&ElectionFile>,
    output: &Output,
) -> Result<(Roll, Vec<Finding<String>>), Error> {
    let options = fit::options(election, format.options());
    let roll = roll::read(&read(path, roll::limits::MAX_FILE_BYTES)?, &options)
        .map_err(|found| refuse(path, &found.problems, output))?;
    let mut remarks = in_words(&roll.remarks);
    if let Some(election) = election {
        let problems = fit::problems(election, &roll);
        if !problems.is_empty() {
            return Err(refuse(path, &problems, output));
        }
        remarks.extend(fit::remarks(election, &roll));
    }
    Ok((roll, remarks))
}
