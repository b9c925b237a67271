//! What is wrong with a roll, and what deserves a second look, each with all of its lines.
//!
//! Text from the file is shown through `{:?}`, which escapes control characters.

use std::collections::HashMap;
use std::fmt;
use std::hash::Hash;

use serde::ser::{Serialize, SerializeStruct, Serializer};

use super::Field;
use super::limits::{MAX_TITLE_ROWS, MAX_VALUE_BYTES};

/// Why a roll is refused.
#[derive(Clone, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[allow(missing_docs)]
pub enum Fault {
    #[error("the roll has more than {limit} {what}; remove what is not part of it")]
    TooLarge { what: &'static str, limit: usize },
    #[error("this is {kind}; save the roll as CSV, or as .xlsx without a password")]
    Format { kind: &'static str },
    #[error("the workbook cannot be read ({cause:?}); save it again as .xlsx or CSV")]
    Workbook { cause: String },
    #[error("the sheets {names:?} each hold a roll; choose one, or join them")]
    SeveralSheets { names: Vec<String> },
    #[error("there is no sheet {name:?}; the workbook has {names:?}")]
    UnknownSheet { name: String, names: Vec<String> },
    #[error("{label:?} is not an encoding; give one such as utf-8, windows-1250 or macintosh")]
    UnknownEncoding { label: String },
    #[error("some characters are not valid {encoding}; type them again, and save as CSV UTF-8")]
    Encoding { encoding: &'static str },
    #[error("a quotation mark opens a cell and does not close it; remove it, or add the other")]
    OpenQuote,
    #[error(
        "none of the first {MAX_TITLE_ROWS} rows is a header with an `id` column; add one, such as \
         id,name,email"
    )]
    NoHeader,
    #[error(
        "the header has no `id` column; add one, or give that heading to the column that tells \
         voters apart"
    )]
    NoIdColumn,
    #[error("the columns {headings:?} could each be `{field}`; give that heading to only one")]
    SeveralColumns { field: Field, headings: Vec<String> },
    #[error("the roll has no voters; add a row for each below the header")]
    NoVoters,
    #[error(
        "there are more cells than headings; put quotation marks round any value that holds the \
         separator"
    )]
    ExtraCells,
    #[error("the ID is missing; give one, or delete the row")]
    MissingId,
    #[error("{text:?} looks like a total or a remark, not a voter; delete the row")]
    NotAVoter { text: String },
    #[error("the {field} is longer than {MAX_VALUE_BYTES} bytes; shorten it")]
    TooLong { field: Field },
    #[error("the {field} holds a line break, a control character or a lost letter; type it again")]
    Unprintable { field: Field },
    #[error("the {field} is the spreadsheet error {value:?}; mend the formula")]
    CellError { field: Field, value: String },
    #[error(
        "a spreadsheet has turned the {field} into a date; format the column as text, and fill it \
         again from the source"
    )]
    Date { field: Field },
    #[error(
        "a spreadsheet has turned the {field} into the number {value:?}, and digits may be lost; \
         format the column as text, and fill it again from the source"
    )]
    Mangled { field: Field, value: String },
    #[error("the {field} {value:?} is given more than once; keep one row, or correct the others")]
    Duplicate { field: Field, value: String },
    #[error("{value:?} is not one mail address; correct it, or leave the cell empty")]
    BadAddress { value: String },
    #[error(
        "the weight {value:?} could have decimals or thousands; write it without the separator, or \
         say which is the decimal mark"
    )]
    AmbiguousWeight { value: String },
    #[error("the weight {value:?} {why}")]
    BadWeight { value: String, why: &'static str },
    #[error("{value:?} is not among the election's {}; {}", plural(*.field), advice(.nearest))]
    Unknown { field: Field, value: String, nearest: Option<String> },
    #[error("{value:?} fits several of the election's {}; use one of {keys:?}", plural(*.field))]
    AmbiguousName { field: Field, value: String, keys: Vec<String> },
}

fn plural(field: Field) -> &'static str {
    match field {
        Field::Station => "stations",
        Field::Region => "regions",
        _ => "contests",
    }
}

fn advice(nearest: &Option<String>) -> String {
    match nearest {
        Some(nearest) => format!("did you mean {nearest:?}?"),
        None => "correct it, or add it to the election".to_owned(),
    }
}

/// Something that was accepted, but that the organiser should see.
#[derive(Clone, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[allow(missing_docs)]
pub enum Remark {
    #[error("the file is not Unicode, and was read as Windows-1252; check the accents in names")]
    GuessedEncoding,
    #[error("accents look garbled, as in \"Ã©\"; export the roll again from its source")]
    Garbled,
    #[error("the sheet {name:?} is skipped")]
    SkippedSheet { name: String },
    #[error("skipped, being above the header")]
    Title,
    #[error("skipped, being the header again")]
    RepeatedHeader,
    #[error("the column {heading:?} is read as `{field}`")]
    ReadAs { heading: String, field: Field },
    #[error("the column {heading:?} is skipped{}", meant(.nearest))]
    SkippedColumn { heading: String, nearest: Option<Field> },
    #[error("column {number} has no heading, and is skipped")]
    UnnamedColumn { number: usize },
    #[error("there are fewer cells than headings; the last ones count as empty")]
    ShortRow,
    #[error("a quoted cell runs on over the next line; check that it hides no voter")]
    SeveralLines,
    #[error("`{field}` is empty")]
    Empty { field: Field },
    #[error("the address {address:?} is shared; whoever reads it gets each of these voters' mail")]
    SharedAddress { address: String },
    #[error("{name:?} has several IDs and one address; check that these are different voters")]
    SamePerson { name: String },
    #[error("IDs like {id:?} differ only in punctuation or leading zeros; check for a duplicate")]
    SimilarIds { id: String },
    #[error("other IDs are padded with zeros to {digits} digits; these may have lost theirs")]
    LostZeros { digits: usize },
    #[error("the {field} looks like a date or a rounded number; check it against the source")]
    MaybeMangled { field: Field },
}

fn meant(nearest: &Option<Field>) -> String {
    nearest.map(|field| format!("; if it is `{field}`, rename it")).unwrap_or_default()
}

/// A fault or a remark. It serialises as `{"lines": [...], "message": "..."}`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding<T> {
    /// Every line concerned, ascending from 1; none if it is about the whole file.
    pub lines: Vec<u32>,
    /// What was found there.
    pub what: T,
}

impl<T: fmt::Display> fmt::Display for Finding<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut before = if self.lines.len() == 1 { "line " } else { "lines " };
        for run in self.lines.chunk_by(|a, b| a.checked_add(1) == Some(*b)) {
            match run {
                [first, _, .., last] => write!(f, "{before}{first}-{last}")?,
                [first, second] => write!(f, "{before}{first}, {second}")?,
                [only] => write!(f, "{before}{only}")?,
                [] => {}
            }
            before = ", ";
        }
        write!(f, "{}{}", if self.lines.is_empty() { "" } else { ": " }, self.what)
    }
}

impl<T: fmt::Display> Serialize for Finding<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut finding = serializer.serialize_struct("Finding", 2)?;
        finding.serialize_field("lines", &self.lines)?;
        finding.serialize_field("message", &self.what.to_string())?;
        finding.end()
    }
}

/// All that is wrong with a roll. It displays as one line per problem.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Problems {
    /// At least one, in the order of their first lines.
    pub problems: Vec<Finding<Fault>>,
}

impl Problems {
    pub(super) fn at(lines: Vec<u32>, what: Fault) -> Self {
        Self { problems: vec![Finding { lines, what }] }
    }
}

impl From<Fault> for Problems {
    fn from(what: Fault) -> Self {
        Self::at(Vec::new(), what)
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, problem) in self.problems.iter().enumerate() {
            write!(f, "{}{problem}", if index == 0 { "" } else { "\n" })?;
        }
        Ok(())
    }
}

impl std::error::Error for Problems {}

/// Gathers findings, so that one made on many lines is reported once.
pub(super) struct Findings<T>(HashMap<T, (usize, Vec<u32>)>);

impl<T: Eq + Hash> Findings<T> {
    pub fn new() -> Self {
        Self(HashMap::new())
    }

    pub fn add(&mut self, lines: impl IntoIterator<Item = u32>, what: T) {
        let order = self.0.len();
        self.0.entry(what).or_insert((order, Vec::new())).1.extend(lines);
    }

    pub fn finish(self) -> Vec<Finding<T>> {
        let mut all: Vec<_> = self.0.into_iter().collect();
        for (_, (_, lines)) in &mut all {
            lines.sort_unstable();
            lines.dedup();
        }
        all.sort_by_key(|(_, (order, lines))| (lines.first().copied(), *order));
        all.into_iter().map(|(what, (_, lines))| Finding { lines, what }).collect()
    }
}
