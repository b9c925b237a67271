//! The parts of a sheet's page around its rows: headings, instructions and the line to tear along.

use super::{SheetJob, wording};
use crate::drawing::{Area, Drawing, Item, Pen};
use crate::text::{Style, Text};
use crate::{Fonts, PaperError, PaperSize};

/// Lengths are in millimetres.
pub(super) const MARGIN: f32 = 13.0;
pub(super) const LINK_SIDE: f32 = 37.0;
pub(super) const MARK_SIDE: f32 = 24.0;
/// From the line to either part's print, so that a crooked tear takes none of it across.
const CLEARANCE: f32 = 7.0;
const MARKING_WIDTH: f32 = 56.0;
const FOOTER_HEIGHT: f32 = 43.0;
/// A description that needs more is left off, and the sheet says so.
const MAX_DESCRIPTION_HEIGHT: f32 = 90.0;

pub(super) struct Frame {
    pub tear: f32,
    /// The left and right of the marking part's print.
    pub marking: f32,
    pub right: f32,
    pub rows_end: f32,
    pub footer: f32,
    height: f32,
}

/// Texts under each other. Returns where they end.
fn stack(drawing: &mut Drawing, x: f32, top: f32, texts: &[Text]) -> f32 {
    texts.iter().fold(top, |y, text| drawing.text(x, y, text) + 1.2)
}

impl Frame {
    pub fn new(size: PaperSize) -> Self {
        let (width, height) = size.millimetres();
        let (right, footer) = (width - MARGIN, height - MARGIN - FOOTER_HEIGHT);
        let marking = right - MARKING_WIDTH;
        Self { tear: marking - CLEARANCE, marking, right, rows_end: footer - 6.0, footer, height }
    }

    pub fn private_width(&self) -> f32 {
        self.tear - CLEARANCE - MARGIN
    }

    fn description(&self, fonts: &mut Fonts, job: &SheetJob) -> Result<Vec<Text>, PaperError> {
        let mut set = |text: &str| fonts.set(text, Style::plain(9.5), self.private_width());
        let tidy = |line: &str| line.split_whitespace().collect::<Vec<&str>>().join(" ");
        let lines = job.description.lines().map(tidy).filter(|line| !line.is_empty());
        let texts: Vec<Text> = lines.map(|line| set(&line)).collect::<Result<_, _>>()?;
        if stack(&mut Drawing::default(), 0.0, 0.0, &texts) <= MAX_DESCRIPTION_HEIGHT {
            return Ok(texts);
        }
        Ok(vec![set("The full text is too long for this sheet. Ask for it before you vote.")?])
    }

    /// A page without its rows and codes, and where its rows begin.
    pub fn draw(
        &self,
        fonts: &mut Fonts,
        job: &SheetJob,
        first: bool,
    ) -> Result<(Drawing, f32), PaperError> {
        let (rules, mut drawing) = (&job.ballot_box.rules, Drawing::default());
        let (contest, width) = (rules.profile.name.as_str(), self.private_width());
        let mut private = vec![
            fonts.set(job.election, Style::plain(10.0), width)?,
            fonts.set(contest, Style::bold(16.0), width)?,
        ];
        if let Some(seats) = wording::seats(rules) {
            private.push(fonts.set(&seats, Style::plain(9.5), width)?);
        }
        if first {
            private.extend(self.description(fonts, job)?);
        }
        let how = wording::how_to_mark(rules.marking, job.ballot_box.layout.choices);
        let marking = [
            fonts.set(contest, Style::bold(10.0), MARKING_WIDTH)?,
            fonts.set(&how, Style::plain(10.0), MARKING_WIDTH)?,
        ];
        let top = stack(&mut drawing, MARGIN, MARGIN, &private).max(stack(
            &mut drawing,
            self.marking,
            MARGIN,
            &marking,
        )) + 3.0;
        if job.mixed {
            drawing.text(MARGIN, top, &fonts.set(wording::MIXED, Style::plain(12.0), width)?);
        }

        let (x, width) = (MARGIN + LINK_SIDE + 4.0, width - LINK_SIDE - 4.0);
        let mut advice = vec![fonts.set("Private part: keep it", Style::bold(10.0), width)?];
        for paragraph in wording::private(job) {
            advice.push(fonts.set(paragraph, Style::plain(8.0), width)?);
        }
        stack(&mut drawing, x, self.footer - 1.0, &advice);
        let (x, width) = (self.marking + MARK_SIDE + 4.0, MARKING_WIDTH - MARK_SIDE - 4.0);
        let advice = [
            fonts.set("Marking part", Style::bold(10.0), width)?,
            fonts.set(wording::HAND_IN, Style::plain(8.0), width)?,
        ];
        stack(&mut drawing, x, self.footer - 1.0, &advice);

        let tear = Area { x: self.tear, y: 0.0, width: 0.0, height: self.height };
        drawing.0.push(Item::Rule(tear, Pen::Dashed));
        Ok((drawing, top))
    }

    /// Where a sheet has several pages, says so on both parts.
    pub fn number(
        &self,
        fonts: &mut Fonts,
        drawing: &mut Drawing,
        number: usize,
        total: usize,
    ) -> Result<(), PaperError> {
        let page = format!("Page {number} of {total}");
        let texts = [
            (MARGIN, format!("{page}. The pages make one list.")),
            (self.marking, format!("{page}. Hand in all {total}.")),
        ];
        for (x, text) in texts.iter().filter(|_| total > 1) {
            let text = fonts.set(text, Style::bold(8.5), self.private_width())?;
            drawing.text(*x, MARGIN - 4.5, &text);
        }
        Ok(())
    }
}
