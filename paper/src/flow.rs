//! Headings, paragraphs and tables that run on from page to page.

use std::rc::Rc;

use crate::drawing::{Drawing, Pen};
use crate::text::{Style, Text};
use crate::{Fonts, PaperError, Pdf};

mod table;

/// Lengths are in millimetres.
const MARGIN: f32 = 20.0;
const LABEL_WIDTH: f32 = 30.0;
const GAP: f32 = 2.5;
const BODY: Style = Style::plain(9.5);

pub enum Block {
    Title(String),
    /// Stays with what follows it.
    Heading(String),
    Paragraph(String),
    /// Text to the right of a short label.
    Field(String, String),
    /// A label, and a line to write on.
    Blank(String),
    /// Columns of figures beside one of labels, which is repeated wherever the table continues.
    Table(Vec<Label>, Vec<Column>),
    /// Some space, however often it is asked for.
    Gap,
}

/// What a row is about.
#[derive(Clone)]
pub struct Label {
    /// Stands to the left of all the text's lines.
    pub lead: String,
    pub text: String,
}

/// A heading, and a cell for each row.
#[derive(Clone)]
pub struct Column {
    pub heading: String,
    pub cells: Vec<String>,
}

/// A strip across the page, which is never split.
#[derive(Default)]
struct Band {
    drawing: Drawing,
    height: f32,
    /// Room that must be left under it on its page.
    keep: f32,
    /// Goes above it, if it begins a page.
    header: Option<Rc<Band>>,
}

struct Flow<'a> {
    fonts: &'a mut Fonts,
    width: f32,
    bands: Vec<Band>,
}

impl Flow<'_> {
    fn space(&mut self, height: f32) {
        match self.bands.last_mut().filter(|band| band.drawing.0.is_empty()) {
            Some(space) => space.height = space.height.max(height),
            None => self.bands.push(Band { height, ..Band::default() }),
        }
    }

    /// A band for each line, with `label` beside the first.
    fn lines(&mut self, x: f32, text: &Text, keep: f32, label: Option<&Text>) {
        for (at, line) in text.lines.iter().enumerate() {
            let mut band = Band { height: line.height(), keep, ..Band::default() };
            if let Some(label) = label {
                if at == 0 {
                    band.keep = keep.max(band.drawing.text(MARGIN, 0.0, label) - band.height);
                }
                if at + 1 == text.lines.len() {
                    band.height += (label.height() - text.height()).max(0.0);
                }
            }
            let indent = if text.right_to_left { text.width() - line.width } else { 0.0 };
            band.drawing.text(x + indent, 0.0, &Text { lines: vec![line.clone()], ..*text });
            self.bands.push(band);
        }
    }

    fn rule(&mut self, left: f32, pen: Pen) {
        let mut drawing = Drawing::default();
        drawing.rule(left, MARGIN + self.width, 0.5, pen);
        self.bands.push(Band { drawing, height: 1.0, ..Band::default() });
    }

    fn heading(&mut self, text: &str, points: f32, pen: Pen) -> Result<(), PaperError> {
        self.space(7.0);
        let text = self.fonts.set(text, Style::bold(points), self.width)?;
        self.lines(MARGIN, &text, 25.0, None);
        self.rule(MARGIN, pen);
        self.space(GAP);
        Ok(())
    }

    fn add(&mut self, block: &Block) -> Result<(), PaperError> {
        match block {
            Block::Title(text) => self.heading(text, 18.0, Pen::Firm)?,
            Block::Heading(text) => self.heading(text, 12.5, Pen::Faint)?,
            Block::Paragraph(text) => {
                let text = self.fonts.set(text, BODY.sentence(), self.width)?;
                self.lines(MARGIN, &text, 0.0, None);
                self.space(1.0);
            }
            Block::Field(label, text) => {
                // A hash is compared digit by digit, and so gets digits of one width.
                let is_hash = text.len() >= 64 && text.chars().all(|c| c.is_ascii_hexdigit());
                let style = if is_hash { Style::mono(9.5) } else { BODY.sentence() };
                let label = self.fonts.set(label, Style::bold(9.5), LABEL_WIDTH)?;
                let width = self.width - LABEL_WIDTH - GAP;
                let text = self.fonts.set(text, style, width)?;
                self.lines(MARGIN + LABEL_WIDTH + GAP, &text, 0.0, Some(&label));
                self.space(1.0);
            }
            Block::Blank(label) => {
                self.space(11.0);
                let label = self.fonts.set(label, Style::bold(9.5), self.width)?;
                self.lines(MARGIN, &label, 1.0, None);
                self.rule(MARGIN + label.width().max(LABEL_WIDTH) + GAP, Pen::Faint);
            }
            Block::Table(labels, columns) => self.table(labels, columns)?,
            Block::Gap => self.space(GAP),
        }
        Ok(())
    }
}

fn paginate(bands: &[Band], bottom: f32) -> Vec<Drawing> {
    let (mut pages, mut page, mut y) = (Vec::new(), Drawing::default(), MARGIN);
    for band in bands {
        if band.drawing.0.is_empty() {
            y += if page.0.is_empty() { 0.0 } else { band.height };
            continue;
        }
        if y + band.height + band.keep > bottom && !page.0.is_empty() {
            pages.push(std::mem::take(&mut page));
            y = MARGIN;
            if let Some(header) = &band.header {
                page.add(&header.drawing, y);
                y += header.height;
            }
        }
        page.add(&band.drawing, y);
        y += band.height;
    }
    pages.push(page);
    pages
}

impl Pdf {
    /// Writes from the top of a new page. With a `footer`, each page has that and its number.
    pub fn write(
        &mut self,
        fonts: &mut Fonts,
        blocks: &[Block],
        footer: Option<&str>,
    ) -> Result<(), PaperError> {
        let (width, height) = self.size.millimetres();
        let mut flow = Flow { fonts, width: width - 2.0 * MARGIN, bands: Vec::new() };
        blocks.iter().try_for_each(|block| flow.add(block))?;
        let pages = paginate(&flow.bands, height - MARGIN);
        let total = pages.len();
        for (number, mut page) in (1..).zip(pages) {
            if let Some(footer) = footer {
                let text = format!("{footer}   Page {number} of {total}");
                let text = flow.fonts.set(&text, Style::plain(7.5).sentence(), flow.width)?;
                page.text(MARGIN, height - MARGIN + 5.0, &text);
            }
            self.add_page(&page);
        }
        Ok(())
    }
}
