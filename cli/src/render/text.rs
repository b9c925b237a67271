//! Lays out paragraphs and tables for a terminal.
//!
//! All text is made printable here, so no caller can forget to. Nothing is ever cut to fit: a table
//! that is too wide continues below, and a word that is too long sticks out.

use electt_paper::{Block, Column, Label};
use electt_wire::printable;
use unicode_width::UnicodeWidthStr;

/// A table's labels are not wrapped more narrowly than this.
const LEAST_LABEL: usize = 24;
/// Between two columns of a table.
const GUTTER: usize = 2;

struct Screen {
    text: String,
    width: usize,
}

fn label_lines(label: &Label, width: usize) -> Vec<String> {
    let (lead, indent) = (printable(&label.lead), " ".repeat(label.lead.width()));
    let lines = wrap(&printable(&label.text), width.saturating_sub(indent.len()));
    let leads = [&lead].into_iter().chain(std::iter::repeat(&indent));
    leads.zip(lines).map(|(lead, line)| format!("{lead}{line}")).collect()
}

/// Its width, and its heading and cells, printable and flush right.
fn aligned(column: &Column) -> (usize, Vec<String>) {
    let cells = std::iter::once(&column.heading).chain(&column.cells);
    let cells: Vec<String> = cells.map(|cell| printable(cell)).collect();
    let width = cells.iter().map(|cell| cell.width()).max().unwrap_or(0);
    (width, cells.into_iter().map(|cell| " ".repeat(width - cell.width()) + &cell).collect())
}

/// Breaks text between words, into at least one line.
fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut words = text.split(' ').filter(|word| !word.is_empty());
    let mut lines = vec![words.next().unwrap_or_default().to_owned()];
    for word in words {
        match lines.last_mut().filter(|line| line.width() + 1 + word.width() <= width) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}

pub fn lay_out(blocks: &[Block], width: usize) -> String {
    let mut screen = Screen { text: String::new(), width };
    for block in blocks {
        match block {
            Block::Title(title) | Block::Heading(title) => screen.heading(title),
            Block::Paragraph(text) | Block::Blank(text) => screen.hanging("", text),
            Block::Field(lead, text) => screen.hanging(lead, text),
            Block::Table(labels, columns) => screen.table(labels, columns),
            Block::Gap => screen.gap(),
        }
    }
    screen.text.trim_end().to_owned() + "\n"
}

impl Screen {
    fn line(&mut self, line: &str) {
        self.text.push_str(line.trim_end());
        self.text.push('\n');
    }

    /// One empty line, however often it is asked for.
    fn gap(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") {
            self.text.push('\n');
        }
    }

    fn heading(&mut self, title: &str) {
        let title = printable(title);
        self.gap();
        self.hanging("", &title);
        self.line(&"=".repeat(title.width().min(self.width)));
    }

    /// Wraps `text` to the right of `lead`.
    fn hanging(&mut self, lead: &str, text: &str) {
        let indent = " ".repeat(lead.width());
        let lines = wrap(&printable(text), self.width.saturating_sub(indent.len()));
        for (at, line) in lines.iter().enumerate() {
            self.line(&format!("{}{line}", if at == 0 { lead } else { &indent }));
        }
    }

    /// Columns of figures beside one of labels, which is repeated wherever the table continues.
    fn table(&mut self, labels: &[Label], columns: &[Column]) {
        let columns: Vec<(usize, Vec<String>)> = columns.iter().map(aligned).collect();
        let widest = columns.iter().map(|(width, _)| GUTTER + width).max().unwrap_or(0);
        let room = self.width.saturating_sub(widest).max(LEAST_LABEL);
        let heading = vec![String::new()];
        let rows: Vec<Vec<String>> = [heading]
            .into_iter()
            .chain(labels.iter().map(|label| label_lines(label, room)))
            .collect();
        let label_width = rows.iter().flatten().map(|line| line.width()).max().unwrap_or(0);

        let mut columns = columns.into_iter().peekable();
        while columns.peek().is_some() {
            let (mut figures, mut used) = (vec![String::new(); rows.len()], label_width);
            while let Some((width, cells)) = columns
                .next_if(|(width, _)| used == label_width || used + GUTTER + width <= self.width)
            {
                used += GUTTER + width;
                for (row, cell) in figures.iter_mut().zip(cells) {
                    row.push_str(&format!("{:GUTTER$}{cell}", ""));
                }
            }
            self.gap();
            for (label, mut figures) in rows.iter().zip(figures) {
                for line in label {
                    let padding = " ".repeat(label_width - line.width());
                    self.line(&format!("{line}{padding}{}", std::mem::take(&mut figures)));
                }
            }
        }
        self.gap();
    }
}
