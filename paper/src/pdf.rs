//! A PDF file, held in memory until it is finished.
//!
//! It has no date, link or script: people's text reaches it only as glyphs.

use krilla::Document;
use krilla::color::luma;
use krilla::geom::{Path, PathBuilder, Point, Rect, Transform};
use krilla::metadata::Metadata;
use krilla::page::PageSettings;
use krilla::paint::{FillRule, Stroke, StrokeDash};
use krilla::surface::Surface;
use qrcode::{Color, QrCode};

use crate::drawing::{Area, Drawing, Item, Pen};
use crate::text::{Line, POINT};
use crate::{PaperError, PaperSize};

pub struct Pdf {
    document: Document,
    pub(crate) size: PaperSize,
    pages: usize,
}

impl Pdf {
    pub fn new(size: PaperSize, title: &str) -> Self {
        let mut document = Document::new();
        let title = electt_wire::printable(title);
        document.set_metadata(Metadata::new().title(title).creator("Electt".to_owned()));
        Self { document, size, pages: 0 }
    }

    pub fn pages(&self) -> usize {
        self.pages
    }

    pub fn finish(self) -> Result<Vec<u8>, PaperError> {
        self.document.finish().map_err(|error| PaperError::Pdf(error.to_string()))
    }

    pub(crate) fn add_page(&mut self, drawing: &Drawing) {
        let (width, height) = self.size.millimetres();
        let settings = PageSettings::from_wh(width / POINT, height / POINT);
        let mut page = self.document.start_page_with(settings.expect("paper has a size"));
        let mut surface = page.surface();
        for item in &drawing.0 {
            match item {
                Item::Line { x, y, line } => write(&mut surface, *x, *y, line),
                Item::Rule(area, pen) => stroke(&mut surface, diagonal(*area), *pen),
                Item::Frame(area) => stroke(&mut surface, outline(*area), Pen::Firm),
                Item::Qr(area, code) => qr(&mut surface, *area, code),
            }
        }
        self.pages += 1;
    }
}

fn outline(Area { x, y, width, height }: Area) -> Option<Path> {
    let mut path = PathBuilder::new();
    path.push_rect(Rect::from_xywh(x / POINT, y / POINT, width / POINT, height / POINT)?);
    path.finish()
}

fn diagonal(Area { x, y, width, height }: Area) -> Option<Path> {
    let mut path = PathBuilder::new();
    path.move_to(x / POINT, y / POINT);
    path.line_to((x + width) / POINT, (y + height) / POINT);
    path.finish()
}

fn stroke(surface: &mut Surface, path: Option<Path>, pen: Pen) {
    let (width, lightness, dash) = match pen {
        Pen::Faint => (0.4, 130, None),
        Pen::Firm => (1.0, 0, None),
        Pen::Dashed => (0.8, 0, Some(StrokeDash { array: vec![5.0, 4.0], offset: 0.0 })),
    };
    let paint = luma::Color::new(lightness).into();
    surface.set_stroke(Some(Stroke { paint, width, dash, ..Stroke::default() }));
    path.iter().for_each(|path| surface.draw_path(path));
    surface.set_stroke(None);
}

fn write(surface: &mut Surface, mut x: f32, y: f32, line: &Line) {
    // Accents can be piled up without end, and must not reach into another candidate's name.
    let piled = line.runs.iter().flat_map(|run| &run.glyphs).any(|g| g.y_offset.abs() > 0.4);
    let (width, height) = (line.width + 2.0 * line.em, line.height() + line.em / 2.0);
    let bounds = Area { x: x - line.em, y: y - line.em / 4.0, width, height };
    let clip = piled.then(|| outline(bounds)).flatten();
    clip.iter().for_each(|clip| surface.push_clip_path(clip, &FillRule::NonZero));
    for run in line.runs.iter().filter(|run| !run.glyphs.is_empty()) {
        let (start, size) = (Point::from_xy(x / POINT, (y + line.em) / POINT), line.em / POINT);
        surface.draw_glyphs(start, &run.glyphs, run.font.clone(), &run.text, size, false);
        x += run.width * line.em;
    }
    clip.iter().for_each(|_| surface.pop());
}

/// One path, so that no seam shows between modules.
fn qr(surface: &mut Surface, area: Area, code: &QrCode) {
    let mut path = PathBuilder::new();
    for (y, row) in code.to_colors().chunks(code.width()).enumerate() {
        let mut x = 0.0;
        for run in row.chunk_by(Color::eq) {
            let dark = Rect::from_xywh(x, y as f32, run.len() as f32, 1.0);
            dark.filter(|_| run[0] == Color::Dark).into_iter().for_each(|run| path.push_rect(run));
            x += run.len() as f32;
        }
    }
    let (module, x, y) = (area.width / POINT / code.width() as f32, area.x / POINT, area.y / POINT);
    surface.push_transform(&Transform::from_row(module, 0.0, 0.0, module, x, y));
    path.finish().iter().for_each(|path| surface.draw_path(path));
    surface.pop();
}
