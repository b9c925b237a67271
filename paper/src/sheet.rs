//! A sheet on paper: the private list on the left, and the marking part to tear off on the right.
//!
//! Nothing on the marking part may depend on the order. So every row is as tall as the longest name
//! needs, and blank lines have boxes like the others. A [`SheetForm`] settles all such measures
//! before it sees any sheet.

mod frame;
mod wording;

use std::collections::HashMap;
use std::ops::Range;

use electt_client::BallotBox;
use electt_client::paper::Printed;
use electt_election::layout::{NONE_OF_THE_ABOVE, Pick};
use qrcode::EcLevel;

use self::frame::{Frame, LINK_SIDE, MARGIN, MARK_SIDE};
use crate::drawing::{Area, Drawing, Item, Pen};
use crate::text::{Style, Text};
use crate::{Fonts, PaperError, PaperSize, Pdf};

/// Lengths are in millimetres.
const BOX_HEIGHT: f32 = 7.5;
const LABEL_WIDTH: f32 = 14.0;
/// Rows are this tall where there is room, and no less than the least where there is not.
const ROW_HEIGHT: Range<f32> = 9.5..14.0;
/// A longer address makes the private QR code too fine for a phone, in bytes.
const MAX_ADDRESS_BYTES: usize = 200;

/// What all the sheets of one contest have in common.
pub struct SheetJob<'a> {
    pub ballot_box: &'a BallotBox,
    pub election: &'a str,
    pub description: &'a str,
    /// The node that the private part's QR code leads to.
    pub address: &'a str,
    /// Leaves the names off the paper.
    pub mixed: bool,
    pub needs_confirming: bool,
}

/// A name, and a remark under it.
type Entry = Vec<Text>;

struct Page {
    /// What is the same on every sheet.
    drawing: Drawing,
    top: f32,
    lines: Range<usize>,
}

pub struct SheetForm<'a> {
    job: SheetJob<'a>,
    frame: Frame,
    /// By choice; the last is for a blank line. None on a mixed sheet.
    entries: Vec<Entry>,
    row_height: f32,
    pages: Vec<Page>,
    labels: HashMap<String, Text>,
}

fn height(entry: &Entry) -> f32 {
    entry.iter().map(Text::height).sum()
}

fn entries(
    fonts: &mut Fonts,
    ballot_box: &BallotBox,
    width: f32,
) -> Result<Vec<Entry>, PaperError> {
    let rules = &ballot_box.rules;
    let withdrawn = "has withdrawn: a mark here is passed over";
    let listed = rules.choices.iter().map(|c| (c.name.as_str(), c.withdrawn.then_some(withdrawn)));
    let none = (NONE_OF_THE_ABOVE, Some("that is, none of the others on this sheet"));
    let mut entries = Vec::new();
    for (name, remark) in listed.chain(rules.none_of_the_above.then_some(none)) {
        let mut entry = vec![fonts.set(name, Style::plain(12.0), width)?];
        entry.extend(remark.map(|text| fonts.set(text, Style::plain(8.0), width)).transpose()?);
        entries.push(entry);
    }
    entries.push(vec![fonts.set("(blank line: do not mark it)", Style::plain(8.0), width)?]);
    Ok(entries)
}

impl<'a> SheetForm<'a> {
    /// Fails if any sheet of this contest could not be printed.
    pub fn new(fonts: &mut Fonts, size: PaperSize, job: SheetJob<'a>) -> Result<Self, PaperError> {
        if job.address.len() > MAX_ADDRESS_BYTES {
            return Err(PaperError::LongAddress);
        }
        let (frame, lines) = (Frame::new(size), job.ballot_box.layout.list_lines);
        let entries = match job.mixed {
            true => Vec::new(),
            false => entries(fonts, job.ballot_box, frame.private_width() - LABEL_WIDTH)?,
        };
        let least =
            entries.iter().map(|entry| height(entry) + 2.5).fold(ROW_HEIGHT.start, f32::max);

        let mut pages: Vec<Page> = Vec::new();
        let mut next = 0;
        while next < lines {
            let (drawing, top) = frame.draw(fonts, &job, pages.is_empty())?;
            let end = lines.min(next + ((frame.rows_end - top) / least) as usize);
            if end == next {
                return Err(PaperError::NoRoom(job.ballot_box.rules.profile.name.to_string()));
            }
            pages.push(Page { drawing, top, lines: next..end });
            next = end;
        }
        let room = pages.iter().map(|page| (frame.rows_end - page.top) / page.lines.len() as f32);
        let row_height = room.fold(ROW_HEIGHT.end, f32::min).max(least);

        let total = pages.len();
        for (number, page) in (1..).zip(&mut pages) {
            frame.number(fonts, &mut page.drawing, number, total)?;
            let left = if job.mixed { frame.tear } else { MARGIN };
            let width = if job.ballot_box.rules.marking.repeat { 26.0 } else { 12.0 };
            page.drawing.rule(left, frame.right, page.top, Pen::Faint);
            for row in 1..=page.lines.len() {
                let bottom = page.top + row as f32 * row_height;
                let (x, y) =
                    (frame.marking + LABEL_WIDTH, bottom - (row_height + BOX_HEIGHT) / 2.0);
                page.drawing.rule(left, frame.right, bottom, Pen::Faint);
                page.drawing.0.push(Item::Frame(Area { x, y, width, height: BOX_HEIGHT }));
            }
        }
        Ok(Self { job, frame, entries, row_height, pages, labels: HashMap::new() })
    }

    /// The pages of each sheet.
    pub fn pages(&self) -> usize {
        self.pages.len()
    }

    /// Adds a sheet of this form's contest to a PDF of this form's size.
    pub fn draw(
        &mut self,
        fonts: &mut Fonts,
        pdf: &mut Pdf,
        printed: &Printed,
    ) -> Result<(), PaperError> {
        let codes = self.codes(fonts, printed)?;
        for page in &self.pages {
            let mut drawing = page.drawing.clone();
            drawing.add(&codes, 0.0);
            let lines = (0..).zip(printed.list()).skip(page.lines.start).take(page.lines.len());
            for (row, (line, pick)) in lines.enumerate() {
                let middle = page.top + (row as f32 + 0.5) * self.row_height;
                let text = printed.code.box_label(line);
                if !self.labels.contains_key(&text) {
                    let label = fonts.set(&text, Style::bold(11.0), LABEL_WIDTH)?;
                    self.labels.insert(text.clone(), label);
                }
                let label = &self.labels[&text];
                let entry = match pick {
                    Some(Pick::Choice(at)) => self.entries.get(usize::from(*at)),
                    _ => self.entries.last(),
                };
                if let Some(entry) = entry {
                    drawing.text(MARGIN, middle - label.height() / 2.0, label);
                    let top = middle - height(entry) / 2.0;
                    entry.iter().fold(top, |y, text| drawing.text(MARGIN + LABEL_WIDTH, y, text));
                }
                drawing.text(self.frame.marking, middle - label.height() / 2.0, label);
            }
            pdf.add_page(&drawing);
        }
        Ok(())
    }

    /// What tells this sheet from the others, at the foot of both parts.
    fn codes(&self, fonts: &mut Fonts, printed: &Printed) -> Result<Drawing, PaperError> {
        let (frame, mut drawing) = (&self.frame, Drawing::default());
        let link = printed.ticket.link(self.job.address, self.job.ballot_box.fingerprint);
        drawing.qr((MARGIN, frame.footer), LINK_SIDE, &link, EcLevel::M)?;
        let id = format!("Sheet {}", printed.made.id);
        let id = fonts.set(&id, Style::mono(7.0), frame.private_width())?;
        drawing.text(MARGIN, frame.footer + LINK_SIDE + 2.5, &id);

        // A scanner that acts as a keyboard would type a hyphen differently in each country.
        let code = printed.code.reveal();
        let bare = zeroize::Zeroizing::new(code.replace('-', ""));
        drawing.qr((frame.marking, frame.footer), MARK_SIDE, &bare, EcLevel::Q)?;
        let mut y = frame.footer + MARK_SIDE + 3.5;
        for groups in code.split('-').collect::<Vec<&str>>().chunks(4) {
            let typed = fonts.set(&groups.join(" "), Style::mono(12.0), f32::MAX)?;
            y = drawing.text(frame.marking, y, &typed);
        }
        Ok(drawing)
    }
}
