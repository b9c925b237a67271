//! Text set in lines of a given width.
//!
//! All text is made printable here, so no caller can forget to. Nothing is ever cut to fit: a word
//! that is too long for a line goes on in the next.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::rc::Rc;

use electt_wire::printable;
use unicode_bidi::Level;

use crate::PaperError;
use crate::fonts::{Cut, Fonts};
use crate::shape::{Paragraph, Run, is_invisible};

/// A point, in millimetres.
pub(crate) const POINT: f32 = 25.4 / 72.0;
/// From one line to the next, in ems. It leaves room for Arabic and Devanagari.
const LEADING: f32 = 1.35;

#[derive(Clone, Copy)]
pub(crate) struct Style {
    cut: Cut,
    points: f32,
    /// Our own sentences run from left to right, even if they begin with an Arabic name.
    level: Option<Level>,
}

impl Style {
    pub const fn plain(points: f32) -> Self {
        Self { cut: Cut::Regular, points, level: None }
    }

    pub const fn bold(points: f32) -> Self {
        Self { cut: Cut::Bold, points, level: None }
    }

    pub const fn mono(points: f32) -> Self {
        Self { cut: Cut::Mono, points, level: None }
    }

    pub fn sentence(self) -> Self {
        Self { level: Some(Level::ltr()), ..self }
    }
}

/// Lengths are in millimetres.
pub(crate) struct Line {
    pub runs: Vec<Run>,
    pub em: f32,
    pub width: f32,
}

impl Line {
    fn new(runs: Vec<Run>, em: f32) -> Self {
        Self { width: runs.iter().map(|run| run.width * em).sum(), runs, em }
    }

    pub fn height(&self) -> f32 {
        self.em * LEADING
    }
}

/// At least one line.
#[derive(Clone)]
pub(crate) struct Text {
    pub lines: Vec<Rc<Line>>,
    pub right_to_left: bool,
}

impl Text {
    pub fn width(&self) -> f32 {
        self.lines.iter().map(|line| line.width).fold(0.0, f32::max)
    }

    pub fn height(&self) -> f32 {
        self.lines.iter().map(|line| line.height()).sum()
    }
}

/// Fills each line in turn. `whole` is the text as one line.
fn wrap(text: &str, whole: &Line, width: f32) -> Vec<Range<usize>> {
    let mut clusters: BTreeMap<usize, f32> = BTreeMap::new();
    for run in &whole.runs {
        for glyph in &run.glyphs {
            let cluster = clusters.entry(run.start + glyph.text_range.start).or_default();
            *cluster += glyph.x_advance * whole.em;
        }
    }
    let allowed: BTreeSet<usize> = unicode_linebreak::linebreaks(text).map(|(at, _)| at).collect();
    let (mut lines, mut start, mut used) = (Vec::new(), 0, 0.0);
    for (&at, advance) in &clusters {
        while used + advance > width && at > start && !text[at..].starts_with(' ') {
            let end = allowed.range(start + 1..=at).next_back().copied().unwrap_or(at);
            lines.push(start..start + text[start..end].trim_end().len());
            (start, used) = (end, clusters.range(end..at).map(|(_, advance)| advance).sum());
        }
        used += advance;
    }
    lines.push(start..text.len());
    lines
}

impl Fonts {
    /// Passes if some font has every character of `text`.
    pub fn check(&mut self, text: &str) -> Result<(), PaperError> {
        let text = self.tidy(text);
        Paragraph::new(self, &text, Cut::Regular, None).map(drop)
    }

    fn tidy(&mut self, text: &str) -> String {
        let mut tidy = String::with_capacity(text.len());
        for character in printable(text).trim().chars() {
            let is_doubtful = self.code_points && !character.is_ascii() && !is_invisible(character);
            match is_doubtful && self.find(Cut::Regular, &[character]).is_none() {
                true => tidy += &format!("[U+{:04X}]", u32::from(character)),
                false => tidy.push(character),
            }
        }
        tidy
    }

    pub(crate) fn set(&mut self, text: &str, style: Style, width: f32) -> Result<Text, PaperError> {
        let (text, em) = (&self.tidy(text), style.points * POINT);
        let paragraph = Paragraph::new(self, text, style.cut, style.level)?;
        let line = |range: Range<usize>| Ok(Rc::new(Line::new(paragraph.line(self, range)?, em)));
        let whole: Rc<Line> = line(0..text.len())?;
        let lines = match whole.width <= width {
            true => vec![whole],
            false => wrap(text, &whole, width).into_iter().map(line).collect::<Result<_, _>>()?,
        };
        Ok(Text { lines, right_to_left: paragraph.is_right_to_left() })
    }
}
