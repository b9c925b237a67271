//! Other lists that come from spreadsheets, such as postal returns, read as a roll is.

use super::cell::{Row, letters, tidy};
use super::csv::Rows;
use super::limits::MAX_TITLE_ROWS;
use super::{Problems, encoding};

/// A longer file is refused, in bytes.
pub const MAX_TABLE_BYTES: usize = 32 << 20;

/// Why a list is refused as a whole.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum TableError {
    #[error("it has more than {MAX_TABLE_BYTES} bytes; split it")]
    TooLarge,
    #[error("it is a workbook, or not text at all; save it as CSV")]
    NotText,
    #[error("line {line}: two columns could each be `{heading}`; give that heading to only one")]
    SeveralColumns { line: u32, heading: &'static str },
    #[error("line {line}: the header has no `{heading}` column; add one")]
    NoColumn { line: u32, heading: &'static str },
    #[error("{0}")]
    Text(Problems),
}

/// A column to look for.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    /// Its heading, and then what else it may be called, without case, spaces or punctuation.
    pub headings: &'static [&'static str],
    /// A header without it is refused.
    pub needed: bool,
}

/// A row below the header.
#[derive(Clone, PartialEq, Eq)]
pub struct Record<const N: usize> {
    /// The line on which it starts, from 1.
    pub line: u32,
    /// In the order of the columns that were asked for; empty where the row has none.
    pub cells: [String; N],
    /// It has more cells than there are headings, so a separator may have cut a value short.
    pub overflows: bool,
}

/// A file's text, in whichever encoding it was saved.
pub fn text(bytes: &[u8]) -> Result<String, TableError> {
    match bytes {
        _ if bytes.len() > MAX_TABLE_BYTES => Err(TableError::TooLarge),
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] | [0x1f, 0x8b, ..] => {
            Err(TableError::NotText)
        }
        _ => Ok(encoding::decode(bytes, None).map_err(TableError::Text)?.0.into_owned()),
    }
}

/// The places in `row` that have the best of the column's headings.
fn places(row: &Row, column: &Column) -> Vec<usize> {
    let found: Vec<String> = row.cells.iter().map(|cell| letters(&cell.text)).collect();
    let with = |headings: &[&str]| -> Vec<usize> {
        (0..found.len()).filter(|at| headings.contains(&found[*at].as_str())).collect()
    };
    let own = with(&column.headings[..1]);
    if own.is_empty() { with(column.headings) } else { own }
}

/// The rows below the header, or `None` if no row has two of the headings.
pub fn read<const N: usize>(
    text: &str,
    columns: &[Column; N],
) -> Result<Option<Vec<Record<N>>>, TableError> {
    let known = |row: &Row| columns.iter().filter(|column| !places(row, column).is_empty()).count();
    let best = |rows: Rows| {
        rows.take(MAX_TITLE_ROWS).map_while(Result::ok).map(|row| known(&row)).max().unwrap_or(0)
    };
    let mut rows = Rows::scored(text, best);
    let most = best(rows.clone());
    let header = rows.by_ref().map_while(Result::ok).find(|row| known(row) == most);
    let Some(header) = header.filter(|_| most >= 2) else { return Ok(None) };

    let (mut at, line) = ([None; N], header.line);
    for (at, column) in at.iter_mut().zip(columns) {
        let heading = column.headings[0];
        *at = match places(&header, column)[..] {
            [] if column.needed => return Err(TableError::NoColumn { line, heading }),
            [] => None,
            [only] => Some(only),
            _ => return Err(TableError::SeveralColumns { line, heading }),
        };
    }
    let width = header.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
    let cells = |row: &Row| {
        at.map(|at| at.and_then(|at| row.cells.get(at)).map(|c| tidy(&c.text)).unwrap_or_default())
    };
    let (headings, mut records) = (cells(&header), Vec::new());
    for row in rows {
        let row = row.map_err(TableError::Text)?;
        let overflows = row.cells.iter().skip(width).any(|cell| !cell.is_empty());
        let record = Record { line: row.line, cells: cells(&row), overflows };
        let has_text = row.cells.iter().any(|cell| cell.text.contains(char::is_alphanumeric));
        records.extend((has_text && record.cells != headings).then_some(record));
    }
    Ok(Some(records))
}
