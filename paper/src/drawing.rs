//! What goes where on a page, in millimetres from its top left corner.

use std::rc::Rc;

use qrcode::{EcLevel, QrCode};

use crate::PaperError;
use crate::text::{Line, Text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PaperSize {
    A4,
    Letter,
}

impl PaperSize {
    /// Width and height.
    pub(crate) fn millimetres(self) -> (f32, f32) {
        match self {
            Self::A4 => (210.0, 297.0),
            Self::Letter => (215.9, 279.4),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Area {
    pub x: f32,
    pub y: f32,
    pub width: f32,
    pub height: f32,
}

#[derive(Clone, Copy)]
pub(crate) enum Pen {
    Faint,
    Firm,
    Dashed,
}

#[derive(Clone)]
pub(crate) enum Item {
    /// By its top left corner.
    Line {
        x: f32,
        y: f32,
        line: Rc<Line>,
    },
    /// From one corner of the area to the other.
    Rule(Area, Pen),
    Frame(Area),
    Qr(Area, Rc<QrCode>),
}

#[derive(Clone, Default)]
pub(crate) struct Drawing(pub Vec<Item>);

impl Drawing {
    /// Returns where the text ends, down the page.
    pub fn text(&mut self, x: f32, mut y: f32, text: &Text) -> f32 {
        let width = text.width();
        for line in &text.lines {
            let indent = if text.right_to_left { width - line.width } else { 0.0 };
            self.0.push(Item::Line { x: x + indent, y, line: line.clone() });
            y += line.height();
        }
        y
    }

    pub fn rule(&mut self, left: f32, right: f32, y: f32, pen: Pen) {
        self.0.push(Item::Rule(Area { x: left, y, width: right - left, height: 0.0 }, pen));
    }

    /// The caller keeps four modules clear around it.
    pub fn qr(
        &mut self,
        (x, y): (f32, f32),
        side: f32,
        text: &str,
        level: EcLevel,
    ) -> Result<(), PaperError> {
        let code = QrCode::with_error_correction_level(text, level);
        let code = Rc::new(code.map_err(|_| PaperError::LongAddress)?);
        self.0.push(Item::Qr(Area { x, y, width: side, height: side }, code));
        Ok(())
    }

    /// Adds `other`, moved down the page.
    pub fn add(&mut self, other: &Self, down: f32) {
        for mut item in other.0.iter().cloned() {
            match &mut item {
                Item::Line { y, .. } => *y += down,
                Item::Rule(area, _) | Item::Frame(area) | Item::Qr(area, _) => area.y += down,
            }
            self.0.push(item);
        }
    }
}
