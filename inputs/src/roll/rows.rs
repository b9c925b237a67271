//! Turns rows into voters. A fault in one cell stops nothing, so that all are reported together.

use std::collections::HashSet;

use super::cell::{Cell, Kind, Row, letters, tidy};
use super::header::{self, Header};
use super::known::Matcher;
use super::limits::{MAX_CONTEST_ENTRIES, MAX_TITLE_ROWS, MAX_VOTERS};
use super::problem::Findings;
use super::{Fault, Field, Options, Problems, Remark, Roll, Voter, across, value, weight};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Text { guessed_encoding: bool },
    Workbook,
}

pub fn read(
    mut rows: impl Iterator<Item = Result<Row, Problems>>,
    source: Source,
    options: &Options,
) -> Result<Roll, Problems> {
    let mut broken = None;
    let mut rows =
        std::iter::from_fn(|| rows.next()?.map_err(|why| broken = Some(why)).ok()).fuse();
    let mut first: Vec<Row> = rows.by_ref().take(MAX_TITLE_ROWS).collect();
    let below = match header::find(&first) {
        Ok(index) => first.split_off(index + 1),
        Err(problems) => return Err(broken.unwrap_or(problems)),
    };
    let header = first.pop().unwrap_or_default();

    let (mut faults, mut remarks) = (Findings::new(), Findings::new());
    if source == (Source::Text { guessed_encoding: true }) {
        remarks.add([], Remark::GuessedEncoding);
    }
    first.iter().for_each(|title| remarks.add([title.line], Remark::Title));
    let mut reader = Reader {
        header: Header::new(&header, options, &mut faults, &mut remarks),
        stations: Matcher::new(Field::Station, options.stations.as_deref()),
        contests: Matcher::new(Field::Contests, options.contests.as_deref()),
        regions: Matcher::new(Field::Region, options.regions.as_deref()),
        contest_entries: 0,
        padded_lines: Vec::new(),
        options,
        faults,
        remarks,
    };
    let mut voters = Vec::new();
    for (count, row) in below.into_iter().chain(rows).enumerate() {
        if count >= MAX_VOTERS {
            return Err(Fault::TooLarge { what: "voters", limit: MAX_VOTERS }.into());
        }
        if reader.header.is_repeated_by(&row) {
            reader.remarks.add([row.line], Remark::RepeatedHeader);
            continue;
        }
        reader.check_shape(&row, source);
        voters.push(reader.voter(&row)?);
    }

    let Reader { header, mut faults, mut remarks, padded_lines, .. } = reader;
    // A separator at the end of every row is a habit. At the end of a few, it shows shifted cells.
    if !padded_lines.is_empty() && padded_lines.len() < voters.len() {
        faults.add(padded_lines, Fault::ExtraCells);
    }
    match broken {
        Some(why) => why.problems.into_iter().for_each(|why| faults.add(why.lines, why.what)),
        None if voters.is_empty() => faults.add([], Fault::NoVoters),
        None => {}
    }
    across::check(&voters, options, &mut faults, &mut remarks);
    let problems = faults.finish();
    if !problems.is_empty() {
        return Err(Problems { problems });
    }
    let fields = Field::ALL.into_iter().filter(|field| header.columns(*field).next().is_some());
    Ok(Roll { voters, fields: fields.collect(), remarks: remarks.finish() })
}

struct Reader<'a> {
    options: &'a Options,
    header: Header,
    stations: Matcher<'a>,
    contests: Matcher<'a>,
    regions: Matcher<'a>,
    contest_entries: usize,
    /// Rows that run past the header with empty cells alone.
    padded_lines: Vec<u32>,
    faults: Findings<Fault>,
    remarks: Findings<Remark>,
}

impl Reader<'_> {
    fn check_shape(&mut self, row: &Row, source: Source) {
        let width = self.header.headings.len();
        for (index, _) in row.cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
            if index >= width && source != Source::Workbook {
                return self.faults.add([row.line], Fault::ExtraCells);
            }
            if self.header.headings.get(index).is_none_or(String::is_empty) {
                self.remarks.add([], Remark::UnnamedColumn { number: index + 1 });
            }
        }
        if row.several_lines {
            self.remarks.add([row.line], Remark::SeveralLines);
        }
        if source != Source::Workbook {
            if row.cells.len() > width {
                self.padded_lines.push(row.line);
            } else if self.header.headings.iter().skip(row.cells.len()).any(|h| !h.is_empty()) {
                self.remarks.add([row.line], Remark::ShortRow);
            }
        }
    }

    /// A field's value, if it has a column and the cell is filled and sound.
    fn field<T>(
        &mut self,
        row: &Row,
        field: Field,
        read: impl FnOnce(&mut Self, &Cell) -> Result<T, Fault>,
    ) -> Option<T> {
        let column = self.header.columns(field).next()?;
        let is_filled = |cell: &&Cell| value::raw(field, cell) != Ok("");
        let result = match row.cells.get(column).filter(is_filled) {
            Some(cell) => read(self, cell),
            None if field == Field::Id => Err(Fault::MissingId),
            None => {
                self.remarks.add([row.line], Remark::Empty { field });
                return None;
            }
        };
        result.map_err(|fault| self.faults.add([row.line], fault)).ok()
    }

    fn voter(&mut self, row: &Row) -> Result<Voter, Problems> {
        let line = row.line;
        let id = self.field(row, Field::Id, |this, cell| {
            let id = this.identifier(line, Field::Id, cell)?;
            if this.is_footer(row, &id) { Err(Fault::NotAVoter { text: id }) } else { Ok(id) }
        });
        let name = self.name(row).map_err(|fault| self.faults.add([line], fault)).ok();
        let email = self.field(row, Field::Email, |_, cell| {
            value::address(&value::text(Field::Email, value::raw(Field::Email, cell)?)?)
        });
        let sso = self.field(row, Field::Sso, |this, cell| this.identifier(line, Field::Sso, cell));
        let station = self.field(row, Field::Station, |this, cell| {
            this.stations.key(value::raw(Field::Station, cell)?)
        });
        let contests = self.field(row, Field::Contests, |this, cell| this.contests(line, cell));
        if self.contest_entries > MAX_CONTEST_ENTRIES {
            let what = "entries under `contests`";
            return Err(Fault::TooLarge { what, limit: MAX_CONTEST_ENTRIES }.into());
        }
        let weight = self.field(row, Field::Weight, |this, cell| match cell.kind {
            Kind::Number(number) => weight::from_number(number),
            _ => {
                let text = value::text(Field::Weight, value::raw(Field::Weight, cell)?)?;
                weight::parse(&text, this.options.decimal_mark)
            }
        });
        let region = self.field(row, Field::Region, |this, cell| {
            this.regions.key(value::raw(Field::Region, cell)?)
        });
        Ok(Voter {
            line,
            id: id.unwrap_or_default(),
            name: name.filter(|name| !name.is_empty()),
            email,
            sso,
            station,
            contests: contests.unwrap_or_default(),
            weight,
            region: region.filter(|key| !key.is_empty()),
        })
    }

    fn identifier(&mut self, line: u32, field: Field, cell: &Cell) -> Result<String, Fault> {
        let value = value::identifier(field, cell)?;
        if value::may_be_mangled(&value) {
            self.remarks.add([line], Remark::MaybeMangled { field });
        }
        Ok(value)
    }

    /// Read as a voter, a row of totals would hold half of all the weight.
    fn is_footer(&self, row: &Row, id: &str) -> bool {
        const TOTALS: [&str; 7] =
            ["total", "totals", "subtotal", "grandtotal", "sum", "summe", "gesamt"];
        let first_word = letters(id.split([' ', ':']).next().unwrap_or(id));
        let is_alone = || row.cells.iter().filter(|cell| !cell.is_empty()).count() == 1;
        let is_prose = || id.contains(' ') && id.contains(char::is_lowercase);
        let has_others = || self.header.headings.iter().filter(|h| !h.is_empty()).count() > 1;
        let whole = letters(id);
        let is_total = TOTALS.contains(&first_word.as_str()) || TOTALS.contains(&whole.as_str());
        let has_address = || row.cells.iter().any(|cell| cell.text.contains('@'));
        (is_total && !has_address())
            || whole.is_empty()
            || (is_prose() && is_alone() && has_others())
    }

    fn name(&mut self, row: &Row) -> Result<String, Fault> {
        let cells = self.header.columns(Field::Name).filter_map(|column| row.cells.get(column));
        let parts: Vec<&str> =
            cells.map(|cell| value::raw(Field::Name, cell)).collect::<Result<_, _>>()?;
        let name = value::text(Field::Name, &parts.join(" "))?;
        // UTF-8 that was once read as Windows-1252, or a letter that was lost altogether.
        let mut pairs = name.chars().zip(name.chars().skip(1));
        if name.contains('\u{fffd}') || pairs.any(|pair| matches!(pair, ('Ã', '\u{a1}'..='\u{bf}')))
        {
            self.remarks.add([row.line], Remark::Garbled);
        }
        Ok(name)
    }

    fn contests(&mut self, line: u32, cell: &Cell) -> Result<Vec<String>, Fault> {
        let list = value::raw(Field::Contests, cell)?;
        let items = self.contests.split(list).filter(|item| !tidy(item).is_empty());
        let items: Vec<&str> = items.take(MAX_CONTEST_ENTRIES + 1).collect();
        self.contest_entries += items.len();
        if items.is_empty() {
            self.remarks.add([line], Remark::Empty { field: Field::Contests });
        }
        let (mut keys, mut seen) = (Vec::with_capacity(items.len()), HashSet::new());
        for item in items {
            match self.contests.key(item) {
                Ok(key) if seen.insert(key.clone()) => keys.push(key),
                Ok(_) => {}
                Err(fault) => self.faults.add([line], fault),
            }
        }
        Ok(keys)
    }
}
