//! Splits text into rows.
//!
//! A forgiving CSV reader lets one stray quotation mark swallow the voters below it without a word.
//! This one refuses that, and counts lines as an editor does, whatever ends them.

use std::cmp::Reverse;

use super::cell::{Cell, Row};
use super::limits::MAX_COLUMNS;
use super::{Fault, Problems, header};

/// The rows that are not empty. An error is the last item.
#[derive(Clone)]
pub struct Rows<'a> {
    rest: &'a str,
    separator: char,
    line: u32,
}

impl<'a> Rows<'a> {
    /// Takes the separator that the file declares, or else the one that gives the best header.
    pub fn new(text: &'a str) -> Self {
        Self::scored(text, header::best_score)
    }

    /// The same, for a file with other headings than a roll's.
    pub fn scored<S: Ord>(text: &'a str, score: impl Fn(Self) -> S) -> Self {
        // DOS programs end a file with Ctrl-Z.
        let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
        let with = |separator| Self { rest: text, separator, line: 1 };
        let (first, rest) = text.split_at(text.find(['\r', '\n']).unwrap_or(text.len()));
        if let Some((key, value)) = first.trim_start_matches('"').split_once('=')
            && key.eq_ignore_ascii_case("sep")
            && let Some(separator) = value.chars().next().filter(|c| *c != '"')
        {
            return Self { rest, separator, line: 1 };
        }
        let best = [',', ';', '\t', '|']
            .into_iter()
            .min_by_key(|separator| Reverse(score(with(*separator))));
        with(best.unwrap_or(','))
    }

    fn row(&mut self) -> Result<Row, Problems> {
        let mut row = Row { line: self.line, ..Row::default() };
        loop {
            let cell = Cell::text(self.cell()?);
            if row.cells.len() < MAX_COLUMNS {
                row.cells.push(cell);
            } else if !cell.is_empty() {
                let fault = Fault::TooLarge { what: "columns", limit: MAX_COLUMNS };
                return Err(Problems::at(vec![row.line], fault));
            }
            let Some(rest) = self.rest.strip_prefix(self.separator) else { break };
            self.rest = rest;
        }
        row.several_lines = self.line != row.line;
        let rest = self.rest.strip_prefix('\r').unwrap_or(self.rest);
        self.rest = rest.strip_prefix('\n').unwrap_or(rest);
        self.line = self.line.saturating_add(1);
        Ok(row)
    }

    fn cell(&mut self) -> Result<String, Problems> {
        let ends = [self.separator, '\r', '\n'];
        let is_padding = |c: char| c.is_whitespace() && !ends.contains(&c);
        if let Some(quoted) = self.rest.trim_start_matches(is_padding).strip_prefix('"') {
            let open = || Problems::at(vec![self.line], Fault::OpenQuote);
            let (inside, after) = split_at_closing_quote(quoted).ok_or_else(open)?;
            let after = after.trim_start_matches(is_padding);
            if after.is_empty() || after.starts_with(ends) {
                let breaks = inside.matches(['\r', '\n']).count() - inside.matches("\r\n").count();
                self.line = self.line.saturating_add(u32::try_from(breaks).unwrap_or(u32::MAX));
                self.rest = after;
                return Ok(inside.replace("\"\"", "\""));
            }
            // The marks are part of the text, as in `"Bud" Abbott`, if they hide no other cell.
            if inside.contains(ends) {
                return Err(open());
            }
        }
        let (text, rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
        self.rest = rest;
        Ok(text.to_owned())
    }
}

fn split_at_closing_quote(text: &str) -> Option<(&str, &str)> {
    let mut rest = text;
    loop {
        let (_, after) = rest.split_once('"')?;
        match after.strip_prefix('"') {
            Some(more) => rest = more,
            None => return Some((text.get(..text.len() - after.len() - 1)?, after)),
        }
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<Row, Problems>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            match self.row() {
                Ok(row) if row.is_empty() => {}
                Ok(row) => return Some(Ok(row)),
                Err(problems) => {
                    self.rest = "";
                    return Some(Err(problems));
                }
            }
        }
        None
    }
}
