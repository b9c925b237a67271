//! What the organiser has entered in the page.
//!
//! A draft may be unfinished or wrong. It is judged only as an `election.toml`, by the code that judges one
//! written by hand.

mod file;

use serde::{Deserialize, Serialize};

use crate::organiser::{DecimalMark, RollFormat};

/// The handle of the club's only key holder.
pub const LAPTOP: &str = "observer-laptop";
/// The most servers that run on this computer: with four, one can fail.
pub const MAX_SERVERS: usize = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Way {
    /// This computer runs the server, and holds the only key.
    #[default]
    Club,
    /// Candidates and observers hold the keys.
    Others,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Draft {
    pub way: Way,
    pub name: String,
    pub description: String,
    pub organiser: String,
    /// An IANA name.
    pub timezone: String,
    /// In milliseconds since 1970.
    pub opens: Option<u64>,
    pub closes: Option<u64>,
    pub early_close: bool,
    pub contests: Vec<Contest>,
    pub roll: Roll,
    pub observers: Vec<Person>,
    /// With none, the servers run on this computer.
    pub operators: Vec<Person>,
    /// Where voters reach this computer.
    pub address: String,
    pub sign_on: Option<SignOn>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Contest {
    /// Makes its key, which must outlast a change of name or place.
    pub id: u32,
    pub name: String,
    pub description: String,
    pub method: String,
    pub seats: u16,
    /// For a question: for, against and abstain.
    pub choices: Vec<Choice>,
    pub hold_keys: bool,
    pub none_of_the_above: bool,
    pub write_ins: u8,
    pub max_marks: Option<u32>,
    pub threshold: String,
    /// In per cent.
    pub turnout: Option<u8>,
    pub weighted: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Choice {
    pub name: String,
    pub statement: String,
    pub email: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Person {
    pub id: u32,
    pub name: String,
    pub email: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Roll {
    /// A voter on each line. It is not used if there is a file.
    pub typed: String,
    pub file: Option<Upload>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Upload {
    pub name: String,
    /// Of its bytes, so that another file makes another draft.
    pub hash: String,
    pub sheet: Option<String>,
    pub decimal_mark: Option<DecimalMark>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SignOn {
    pub name: String,
    pub issuer: String,
    pub client_id: String,
    pub needs: Needs,
}

/// Of a code and a sign-on, what a voter needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Needs {
    Either,
    Both,
    SignOn,
}

/// The password is never stored.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Mail {
    pub from: String,
    pub host: String,
    pub port: Option<u16>,
    pub security: String,
    pub user: String,
    pub per_minute: Option<u32>,
}

impl Roll {
    pub fn format(&self) -> RollFormat {
        let Upload { sheet, decimal_mark, .. } = self.file.clone().unwrap_or_default();
        RollFormat { decimal_mark, encoding: None, sheet }
    }

    pub fn file_name(&self) -> &'static str {
        let is_workbook = |file: &Upload| file.name.to_lowercase().ends_with(".xlsx");
        if self.file.as_ref().is_some_and(is_workbook) { "roll.xlsx" } else { "roll.csv" }
    }
}

impl Draft {
    /// How many servers run on this computer.
    pub fn own_servers(&self) -> usize {
        match self.way {
            Way::Club => 1,
            Way::Others if self.operators.is_empty() => MAX_SERVERS,
            Way::Others => 0,
        }
    }
}
