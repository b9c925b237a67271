//! Reads the rows of an .xlsx workbook.
//!
//! Cells are streamed: a grid would be as large as the farthest cell says. The archive is unpacked
//! once into nothing beforehand, since the sizes that it declares need not be true.

use std::io::{self, BufReader, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Style, Xlsx};
use quick_xml::events::Event;

use super::cell::{Cell, Kind, Row, fold};
use super::limits::*;
use super::{Fault, Finding, Options, Problems, Remark, Roll, header, rows};

type Book<'a> = Xlsx<Cursor<&'a [u8]>>;

pub fn read(bytes: &[u8], options: &Options) -> Result<Roll, Problems> {
    // The parsers underneath are large, and make no promise not to panic on a damaged file.
    catch_unwind(AssertUnwindSafe(|| {
        check_archive(bytes)?;
        let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
        let sheet = choose_sheet(&mut book, options.sheet.as_deref())?;
        let mut roll = rows::read(sheet_rows(&mut book, &sheet)?, rows::Source::Workbook, options)?;
        let skipped = book.sheet_names().into_iter().filter(|name| *name != sheet);
        let remark = |name| Finding { lines: Vec::new(), what: Remark::SkippedSheet { name } };
        roll.remarks.splice(..0, skipped.map(remark));
        Ok(roll)
    }))
    .unwrap_or_else(|_| Err(damaged("it is malformed")))
}

fn damaged(cause: impl ToString) -> Problems {
    Fault::Workbook { cause: cause.to_string().chars().take(200).collect() }.into()
}

fn within(size: usize, limit: usize, what: &'static str) -> Result<(), Problems> {
    if size > limit { Err(Fault::TooLarge { what, limit }.into()) } else { Ok(()) }
}

fn check_archive(bytes: &[u8]) -> Result<(), Problems> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    within(archive.len(), MAX_PARTS, "parts in its workbook")?;
    if archive.index_for_name("content.xml").is_some() {
        return Err(Fault::Format { kind: "an OpenDocument file" }.into());
    }
    let limit = bytes.len().saturating_mul(MAX_PACKING_RATIO);
    let limit = limit.clamp(SMALL_UNPACKED_BYTES, MAX_UNPACKED_BYTES);
    let (mut total, mut copies, mut longest) = (0, 0, 0);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let name = part.name_raw().to_ascii_lowercase();
        let room = (limit - total + 1) as u64;
        let mut part = part.take(room);
        let tags = Tags::of(&mut part).map_err(damaged)?;
        let size = (room - part.limit()) as usize;
        total += size;
        within(total, limit, "bytes once unpacked")?;
        let is_styles = name.ends_with(b"styles.xml");
        if is_styles {
            within(size, MAX_STYLE_BYTES, "bytes of styles")?;
        }
        if is_styles || name.ends_with(b".rels") {
            longest = tags.longest.max(longest);
        }
        copies += tags.copies;
    }
    within(longest.saturating_mul(copies), MAX_REPEATED_BYTES, "bytes of repeated styles and paths")
}

/// Each cell style gets its own copy of a format and of a font's name, and each sheet of a path. So
/// a few kilobytes could ask for terabytes.
#[derive(Default)]
struct Tags {
    /// Cell styles and sheets.
    copies: usize,
    /// In bytes.
    longest: usize,
}

impl Tags {
    /// Reads a part to its end. What is not XML has no tags.
    fn of(part: impl Read) -> io::Result<Self> {
        let mut xml = quick_xml::Reader::from_reader(BufReader::new(part));
        // As calamine has it, so that this stops no sooner than that does.
        xml.config_mut().check_end_names = false;
        xml.config_mut().expand_empty_elements = true;
        let (mut tags, mut buffer) = (Self::default(), Vec::new());
        loop {
            buffer.clear();
            match xml.read_event_into(&mut buffer) {
                Ok(Event::Start(tag)) => {
                    tags.copies += usize::from(matches!(tag.local_name().as_ref(), "xf" | "sheet"));
                    tags.longest = tags.longest.max(tag.len());
                }
                Err(quick_xml::Error::Io(error)) => return Err(io::Error::other(error)),
                Ok(Event::Eof) | Err(_) => break,
                Ok(_) => {}
            }
        }
        io::copy(xml.get_mut(), &mut io::sink()).map(|_| tags)
    }
}

/// The sheet asked for, or the only visible one with a roll's header. Taking the first of several
/// would silently leave voters out.
fn choose_sheet(book: &mut Book, wanted: Option<&str>) -> Result<String, Problems> {
    if let Some(name) = wanted {
        let names = book.sheet_names();
        return match names.iter().find(|sheet| fold(sheet) == fold(name)) {
            Some(sheet) => Ok(sheet.clone()),
            None => Err(Fault::UnknownSheet { name: name.to_owned(), names }.into()),
        };
    }
    let visible: Vec<String> = (book.sheets_metadata().iter())
        .filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible)
        .map(|sheet| sheet.name.clone())
        .collect();
    within(visible.len(), MAX_SHEETS, "sheets")?;
    let mut names = Vec::new();
    for name in &visible {
        if header::best_score(sheet_rows(book, name)?).has_id {
            names.push(name.clone());
        }
    }
    if names.len() > 1 {
        return Err(Fault::SeveralSheets { names }.into());
    }
    names.into_iter().chain(visible).next().ok_or_else(|| damaged("it has no visible sheet"))
}

/// The rows that are not empty. Callers stop at the first error.
fn sheet_rows(
    book: &mut Book,
    name: &str,
) -> Result<impl Iterator<Item = Result<Row, Problems>>, Problems> {
    let mut reader = book.worksheet_cells_reader(name).map_err(damaged)?;
    // Many cells can share one long string, so the archive's size does not bound their text.
    let mut text_bytes = 0usize;
    let mut row = Row::default();
    let mut ended = false;
    let mut next = move || {
        while !ended {
            let Some((cell, style)) = reader.next_cell_with_style_id().map_err(damaged)? else {
                ended = true;
                break;
            };
            let (line, column) = cell.get_position();
            let (line, column) = (line.saturating_add(1), column as usize);
            let cell = convert(cell.get_value(), reader.styles().get(style));
            text_bytes = text_bytes.saturating_add(cell.text.len());
            within(text_bytes, MAX_FILE_BYTES, "bytes of text")?;
            if cell.is_empty() {
                continue;
            }
            within(column.saturating_add(1), MAX_COLUMNS, "columns")?;
            if line < row.line || (line == row.line && column < row.cells.len()) {
                return Err(damaged("its cells are out of order"));
            }
            let done = (line > row.line).then(|| std::mem::take(&mut row));
            row.line = line;
            row.cells.resize_with(column, Cell::default);
            row.cells.push(cell);
            if let Some(done) = done.filter(|done| !done.cells.is_empty()) {
                return Ok(Some(done));
            }
        }
        Ok(Some(std::mem::take(&mut row)).filter(|last| !last.cells.is_empty()))
    };
    Ok(std::iter::from_fn(move || next().transpose()))
}

fn convert(value: &DataRef, style: Option<&Style>) -> Cell {
    let number = |number: f64| {
        let plain = number.to_string();
        let format = style.and_then(|style| style.number_format.as_ref());
        let padded = format.and_then(|format| pad(&plain, &format.format_code));
        Cell { text: padded.unwrap_or(plain), kind: Kind::Number(number) }
    };
    match value {
        DataRef::Empty => Cell::default(),
        DataRef::String(text) => Cell::text(text.clone()),
        DataRef::SharedString(text) => Cell::text((*text).to_owned()),
        DataRef::Bool(truth) => Cell::text(if *truth { "TRUE" } else { "FALSE" }.to_owned()),
        DataRef::Int(whole) => number(*whole as f64),
        DataRef::Float(float) => number(*float),
        DataRef::Error(error) => Cell { text: error.to_string(), kind: Kind::Error },
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => {
            Cell { text: "date".to_owned(), kind: Kind::Date }
        }
    }
}

/// A whole number as it is shown by a format of zeros and fixed text, such as `00000` or
/// `"M"-0000`. That is the ID which the organiser sees, and which the voter knows.
fn pad(digits: &str, format: &str) -> Option<String> {
    if !super::cell::is_digits(digits) || format.len() > MAX_VALUE_BYTES {
        return None;
    }
    // For each place: whether it is always shown, and its fixed character unless it takes a digit.
    let mut places = Vec::new();
    let mut format = format.chars();
    while let Some(c) = format.next() {
        match c {
            '0' | '#' => places.push((c == '0', None)),
            '\\' => places.push((true, Some(format.next()?))),
            '"' => {
                places.extend(format.by_ref().take_while(|c| *c != '"').map(|c| (true, Some(c))))
            }
            '-' | ' ' => places.push((true, Some(c))),
            ';' => break,
            _ => return None,
        }
    }
    let first = places.iter().position(|(_, fixed)| fixed.is_none())?;
    let mut digits = digits.chars().rev();
    let mut shown = Vec::new();
    for (index, (always, fixed)) in places.into_iter().enumerate().rev() {
        shown.extend(fixed.or_else(|| digits.next()).or(always.then_some('0')));
        if index == first {
            shown.extend(digits.by_ref());
        }
    }
    Some(shown.into_iter().rev().collect())
}
