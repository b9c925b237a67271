//! The roll, read as spreadsheets really save it.
//!
//! A misread row gives someone the wrong vote or none, and nobody may notice before it is too late.
//! So what has one meaning is accepted however it is written, what has two is refused, and what is
//! skipped or doubtful is remarked on. Whether each voter has what the election needs of them (an
//! address, a weight) is left to the caller.

mod across;
mod cell;
mod csv;
mod encoding;
mod header;
mod known;
pub mod limits;
mod problem;
mod rows;
pub mod table;
mod value;
mod weight;
mod workbook;
mod write;

use std::fmt;

use serde::Serialize;

pub use across::lost;
pub use known::Known;
pub use problem::{Fault, Finding, Problems, Remark};
pub use weight::{DecimalMark, Weight};
pub use write::write;

/// What the file itself cannot say.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The election's contests. Without them, any are accepted as written.
    pub contests: Option<Vec<Known>>,
    /// The election's stations. Without them, any are accepted as written.
    pub stations: Option<Vec<Known>>,
    /// The election's regions. Without them, a `region` column is skipped like any unknown one.
    pub regions: Option<Vec<Known>>,
    /// Settles weights such as `1,000`.
    pub decimal_mark: Option<DecimalMark>,
    /// The encoding of text without a byte-order mark, such as `windows-1250`.
    pub encoding: Option<String>,
    /// The sheet to read, where several of a workbook's hold a roll.
    pub sheet: Option<String>,
    /// Tellers look voters up by ID. That ignores punctuation, so `AB-1` and `AB1` are duplicates.
    pub ids_are_documents: bool,
}

/// A roll without faults.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Roll {
    /// At least one, in the order of the file.
    pub voters: Vec<Voter>,
    /// The fields that have a column.
    #[serde(skip)]
    pub fields: Vec<Field>,
    /// What was skipped or is doubtful, to be shown to the organiser.
    #[serde(skip)]
    pub remarks: Vec<Finding<Remark>>,
}

/// One row, as it was understood. No text in it is empty or holds a control character.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Voter {
    /// The line on which the row starts, or the row of the worksheet, from 1.
    pub line: u32,
    /// Unique, whatever its case.
    pub id: String,
    /// First and last name are joined by a space.
    pub name: Option<String>,
    /// Several voters may share one.
    pub email: Option<String>,
    /// The subject at the sign-on service. Unique; its case matters.
    pub sso: Option<String>,
    /// The station's key, if the stations are known.
    pub station: Option<String>,
    /// Without repeats; keys, if the contests are known. Empty if the row names none.
    pub contests: Vec<String>,
    /// Never filled in by default.
    pub weight: Option<Weight>,
    /// The region's key, if the election has regions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub region: Option<String>,
}

/// What a column can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Field {
    Id,
    Name,
    Email,
    Sso,
    Station,
    Contests,
    Weight,
    Region,
}

impl Field {
    const ALL: [Self; 8] = [
        Self::Id,
        Self::Name,
        Self::Email,
        Self::Sso,
        Self::Station,
        Self::Contests,
        Self::Weight,
        Self::Region,
    ];

    fn heading(self) -> &'static str {
        match self {
            Self::Id => "id",
            Self::Name => "name",
            Self::Email => "email",
            Self::Sso => "sso",
            Self::Station => "station",
            Self::Contests => "contests",
            Self::Weight => "weight",
            Self::Region => "region",
        }
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.heading())
    }
}

/// Reads a CSV file or an .xlsx workbook, which it tells apart by their contents.
pub fn read(bytes: &[u8], options: &Options) -> Result<Roll, Problems> {
    if bytes.len() > limits::MAX_FILE_BYTES {
        return Err(Fault::TooLarge { what: "bytes", limit: limits::MAX_FILE_BYTES }.into());
    }
    let kind = match bytes {
        [b'P', b'K', 3, 4, ..] => return workbook::read(bytes, options),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => "an old .xls workbook, or one with a password",
        [b'%', b'P', b'D', b'F', ..] => "a PDF file",
        [0x1f, 0x8b, ..] => "a compressed file",
        _ => {
            let (text, guessed_encoding) = encoding::decode(bytes, options.encoding.as_deref())?;
            let source = rows::Source::Text { guessed_encoding };
            return rows::read(csv::Rows::new(&text), source, options);
        }
    };
    Err(Fault::Format { kind }.into())
}
