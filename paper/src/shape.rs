//! From characters to glyphs: a font and a direction for each, and then the runs of one line.

use std::collections::HashMap;
use std::ops::Range;

use krilla::text::{Font, GlyphId, KrillaGlyph};
use rustybuzz::{Direction, UnicodeBuffer};
use unicode_bidi::{Level, ParagraphBidiInfo};
use unicode_script::{Script, UnicodeScript};

use crate::PaperError;
use crate::fonts::{Cut, Fonts};

/// The text that a reader copies for one cluster of glyphs ends here; some readers choke on more.
const MAX_SOURCE_BYTES: usize = 48;

/// Glyphs of one font, from left to right. Lengths are in ems.
pub(crate) struct Run {
    pub font: Font,
    pub text: String,
    /// Where `text` begins in its paragraph.
    pub start: usize,
    pub glyphs: Vec<KrillaGlyph>,
    pub width: f32,
}

pub(crate) struct Paragraph<'a> {
    text: &'a str,
    bidi: ParagraphBidiInfo<'a>,
    /// Each character's place, face and script.
    characters: Vec<(usize, usize, Script)>,
}

/// Joiners, marks of direction and variation selectors: they steer shaping, and need no glyph.
pub(crate) fn is_invisible(character: char) -> bool {
    matches!(character, '\u{ad}' | '\u{34f}' | '\u{61c}' | '\u{180b}'..='\u{180e}' | '\u{feff}'
        | '\u{200b}'..='\u{200f}' | '\u{2060}'..='\u{206f}' | '\u{fe00}'..='\u{fe0f}'
        | '\u{e0000}'..='\u{e0fff}')
}

/// Marks and joiners take the script of what they follow.
fn scripts(text: &str) -> Vec<(usize, char, Script)> {
    let mut last = Script::Common;
    let with_script = |(at, character): (usize, char)| {
        if character.script() != Script::Inherited && !is_invisible(character) {
            last = character.script();
        }
        (at, character, last)
    };
    text.char_indices().map(with_script).collect()
}

impl<'a> Paragraph<'a> {
    /// With no `level`, the first letter sets the direction.
    pub fn new(
        fonts: &mut Fonts,
        text: &'a str,
        cut: Cut,
        level: Option<Level>,
    ) -> Result<Self, PaperError> {
        let scripts = scripts(text);
        // Letters join only within one face, so each script keeps to one if any has all of it.
        let mut whole: HashMap<Script, Option<usize>> = HashMap::new();
        let mut characters: Vec<(usize, usize, Script)> = Vec::with_capacity(scripts.len());
        for &(at, character, script) in &scripts {
            let face = *whole.entry(script).or_insert_with(|| {
                let own = scripts.iter().filter(|(_, c, s)| *s == script && !is_invisible(*c));
                let mut own: Vec<char> = own.map(|(_, character, _)| *character).collect();
                own.sort_unstable();
                own.dedup();
                match script {
                    Script::Common => Some(cut as usize).filter(|at| fonts.face(*at).draws(&own)),
                    _ => fonts.find(cut, &own),
                }
            });
            let face = match characters.last() {
                Some((_, before, _)) if is_invisible(character) => Some(*before),
                None if is_invisible(character) => Some(cut as usize),
                _ => face.or_else(|| fonts.find(cut, &[character])),
            };
            let missing = || PaperError::NoGlyph { character, text: text.to_owned() };
            characters.push((at, face.ok_or_else(missing)?, script));
        }
        Ok(Self { text, bidi: ParagraphBidiInfo::new(text, level), characters })
    }

    pub fn is_right_to_left(&self) -> bool {
        self.bidi.paragraph_level.is_rtl()
    }

    /// The runs of this part of the text, from left to right.
    pub fn line(&self, fonts: &Fonts, line: Range<usize>) -> Result<Vec<Run>, PaperError> {
        let mut runs = Vec::new();
        if line.is_empty() {
            return Ok(runs);
        }
        let (levels, ranges) = self.bidi.visual_runs(line);
        for range in ranges {
            let (mut parts, backwards) = (self.parts(range.clone()), levels[range.start].is_rtl());
            if backwards {
                parts.reverse();
            }
            for (part, face) in parts {
                runs.push(self.shape(fonts, part, face, backwards)?);
            }
        }
        Ok(runs)
    }

    /// Cuts `range` wherever the face or the script changes.
    fn parts(&self, range: Range<usize>) -> Vec<(Range<usize>, usize)> {
        let mut parts: Vec<(Range<usize>, usize)> = Vec::new();
        let mut current = Script::Common;
        let first = self.characters.partition_point(|(at, ..)| *at < range.start);
        let inside = self.characters[first..].iter().take_while(|(at, ..)| *at < range.end);
        for &(at, face, script) in inside {
            let alike = script == current || [script, current].contains(&Script::Common);
            let goes_on = alike && parts.last().is_some_and(|(_, own)| *own == face);
            if !goes_on {
                parts.last_mut().into_iter().for_each(|(part, _)| part.end = at);
                parts.push((at..range.end, face));
            }
            if !goes_on || script != Script::Common {
                current = script;
            }
        }
        parts
    }

    fn shape(
        &self,
        fonts: &Fonts,
        part: Range<usize>,
        face: usize,
        backwards: bool,
    ) -> Result<Run, PaperError> {
        let (start, text, face) = (part.start, &self.text[part], fonts.face(face));
        let mut buffer = UnicodeBuffer::new();
        buffer.push_str(text);
        buffer.set_direction(if backwards {
            Direction::RightToLeft
        } else {
            Direction::LeftToRight
        });
        let shaped = rustybuzz::shape(&face.shaper(), &[], buffer);

        let mut clusters: Vec<usize> =
            shaped.glyph_infos().iter().map(|info| info.cluster as usize).collect();
        clusters.sort_unstable();
        let ems = |units: i32| units as f32 / face.font.units_per_em();
        let (mut glyphs, mut width) = (Vec::with_capacity(shaped.len()), 0.0);
        for (info, place) in shaped.glyph_infos().iter().zip(shaped.glyph_positions()) {
            let from = info.cluster as usize;
            let next = clusters.get(clusters.partition_point(|cluster| *cluster <= from));
            if let Some(character) = text[from..].chars().next().filter(|_| info.glyph_id == 0) {
                return Err(PaperError::NoGlyph { character, text: self.text.to_owned() });
            }
            let to = text
                .floor_char_boundary(*next.unwrap_or(&text.len()).min(&(from + MAX_SOURCE_BYTES)));
            let (id, source) = (GlyphId::new(info.glyph_id), from..to);
            let (advance, x, y) = (ems(place.x_advance), ems(place.x_offset), ems(place.y_offset));
            glyphs.push(KrillaGlyph::new(id, advance, x, y, 0.0, source, None));
            width += advance;
        }
        Ok(Run { font: face.font.clone(), text: text.to_owned(), start, glyphs, width })
    }
}
