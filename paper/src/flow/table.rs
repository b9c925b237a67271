//! Tables. One that is too wide continues below, and one that is too long on the next page.

use std::rc::Rc;

use super::{Band, Column, Flow, GAP, Label, MARGIN};
use crate::PaperError;
use crate::drawing::Pen;
use crate::text::{Style, Text};

/// Lengths are in millimetres.
const MIN_LABEL_WIDTH: f32 = 35.0;
const MAX_LABEL_WIDTH: f32 = 62.0;
const GUTTER: f32 = 4.0;
/// Above and below each row's text.
const PADDING: f32 = 0.7;
const POINTS: f32 = 8.5;

/// A column's heading and cells, each with how far it stays from the column's right edge.
struct Figures {
    cells: Vec<(Text, f32)>,
    width: f32,
}

impl Flow<'_> {
    /// A cell may end in a star, or in a space that stands for one, so that digits line up.
    fn figures(&mut self, column: &Column) -> Result<Figures, PaperError> {
        let room = self.width - MAX_LABEL_WIDTH - GUTTER;
        let star = self.fonts.set("*", Style::plain(POINTS), room)?.width();
        let mut cells = Vec::with_capacity(column.cells.len() + 1);
        for (at, cell) in std::iter::once(&column.heading).chain(&column.cells).enumerate() {
            let style = if at == 0 { Style::bold(POINTS) } else { Style::plain(POINTS) };
            let inset = if cell.ends_with(' ') { star } else { 0.0 };
            cells.push((self.fonts.set(cell, style, room)?, inset));
        }
        let width = cells.iter().map(|(text, inset)| text.width() + inset).fold(0.0, f32::max);
        Ok(Figures { cells, width: width + GUTTER })
    }

    /// Each row's lead and text, after an empty pair for the headings; and the width of the leads.
    fn labels(&mut self, labels: &[Label]) -> Result<(Vec<(Text, Text)>, f32), PaperError> {
        let (style, empty) = (Style::plain(POINTS), Label { lead: "".into(), text: "".into() });
        let labels = || std::iter::once(&empty).chain(labels);
        let leads = labels().map(|label| self.fonts.set(&label.lead, style, MAX_LABEL_WIDTH / 2.0));
        let leads: Vec<Text> = leads.collect::<Result<_, _>>()?;
        let widest = leads.iter().map(Text::width).fold(0.0, f32::max);
        let indent = if widest > 0.0 { widest + GAP } else { 0.0 };
        let texts =
            labels().map(|label| self.fonts.set(&label.text, style, MAX_LABEL_WIDTH - indent));
        let texts: Vec<Text> = texts.collect::<Result<_, _>>()?;
        Ok((leads.into_iter().zip(texts).collect(), indent))
    }

    pub(super) fn table(&mut self, labels: &[Label], columns: &[Column]) -> Result<(), PaperError> {
        let (labels, indent) = self.labels(labels)?;
        let label_width =
            labels.iter().map(|(_, text)| indent + text.width()).fold(MIN_LABEL_WIDTH, f32::max);
        let columns = columns.iter().map(|column| self.figures(column));
        let columns: Vec<Figures> = columns.collect::<Result<_, _>>()?;

        let mut rest = columns.as_slice();
        while !rest.is_empty() {
            let mut used = label_width;
            let fitting = rest.iter().take_while(|column| {
                used += column.width;
                used <= self.width
            });
            let (shown, later) = rest.split_at(fitting.count().max(1));
            rest = later;
            let row = |at: usize, (lead, text): &(Text, Text)| {
                let (mut band, mut x) = (Band::default(), MARGIN + label_width);
                band.drawing.text(MARGIN, PADDING, lead);
                let mut bottom = band.drawing.text(MARGIN + indent, PADDING, text);
                for column in shown {
                    x += column.width;
                    if let Some((cell, inset)) = column.cells.get(at) {
                        let left = x - inset - cell.width();
                        bottom = bottom.max(band.drawing.text(left, PADDING, cell));
                    }
                }
                band.height = bottom + PADDING;
                let pen = if at == 0 { Pen::Firm } else { Pen::Faint };
                band.drawing.rule(MARGIN, x, band.height, pen);
                band
            };
            self.space(GAP);
            let header = Rc::new(row(0, &labels[0]));
            self.bands.push(Band { keep: 15.0, ..row(0, &labels[0]) });
            for (at, label) in labels.iter().enumerate().skip(1) {
                self.bands.push(Band { header: Some(header.clone()), ..row(at, label) });
            }
        }
        self.space(GAP);
        Ok(())
    }
}
