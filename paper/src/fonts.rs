//! Which font draws which character.
//!
//! DejaVu is built in, so most elections print alike on every machine. For what it lacks, the fonts
//! that the user names come next, and then the system's, which are read only if it comes to that.

use std::collections::HashSet;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use fontdb::{Database, FaceInfo, Stretch, Style};
use krilla::Data;
use krilla::text::Font;
use rustybuzz::ttf_parser;

use crate::PaperError;

/// A larger file is refused.
const MAX_FONT_BYTES: u64 = 256 << 20;

/// The built-in faces, by their places in [`Fonts`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cut {
    Regular,
    Bold,
    Mono,
}

pub struct Fonts {
    faces: Vec<Face>,
    /// With its faces in order of preference.
    system: Option<(Database, Vec<fontdb::ID>)>,
    /// Characters for which the system's fonts were searched in vain.
    lacking: HashSet<char>,
    pub(crate) code_points: bool,
}

pub(crate) struct Face {
    data: Data,
    index: u32,
    pub font: Font,
}

/// Whether a face has an outline for each character. A colour or bitmap glyph would print as a gap.
fn draws(data: &[u8], index: u32, characters: &[char]) -> bool {
    ttf_parser::Face::parse(data, index).is_ok_and(|face| {
        characters.iter().all(|character| {
            let glyph = face.glyph_index(*character).filter(|glyph| glyph.0 != 0);
            glyph.is_some_and(|g| character.is_whitespace() || face.glyph_bounding_box(g).is_some())
        })
    })
}

impl Face {
    fn new(data: Data, index: u32) -> Option<Self> {
        ttf_parser::Face::parse(data.as_ref(), index).ok()?;
        Some(Self { font: Font::new(data.clone(), index)?, data, index })
    }

    fn read(path: &Path) -> Result<Self, PaperError> {
        let unusable = |cause: String| PaperError::Font { path: path.to_owned(), cause };
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_FONT_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|cause| unusable(cause.to_string()))?;
        let face = (bytes.len() as u64 <= MAX_FONT_BYTES).then(|| Self::new(bytes.into(), 0));
        face.flatten().ok_or_else(|| unusable("it is not one, or is damaged".to_owned()))
    }

    pub fn draws(&self, characters: &[char]) -> bool {
        draws(self.data.as_ref(), self.index, characters)
    }

    pub fn shaper(&self) -> rustybuzz::Face<'_> {
        rustybuzz::Face::from_slice(self.data.as_ref(), self.index).expect("it parsed in `new`")
    }
}

/// Upright, of the usual weight and width, and without serifs; then by name, so that it is settled.
fn rank(face: &FaceInfo) -> impl Ord + use<> {
    let name = face.post_script_name.clone();
    let odd = face.style != Style::Normal || face.stretch != Stretch::Normal;
    (odd, face.weight.0.abs_diff(400), face.monospaced, !name.contains("Sans"), name)
}

fn system_fonts() -> (Database, Vec<fontdb::ID>) {
    let mut database = Database::new();
    database.load_system_fonts();
    // That one has a box for every character.
    let mut faces: Vec<&FaceInfo> =
        database.faces().filter(|face| !face.post_script_name.contains("LastResort")).collect();
    faces.sort_by_cached_key(|face| rank(face));
    let order = faces.iter().map(|face| face.id).collect();
    (database, order)
}

impl Fonts {
    /// `files` are tried, in order, for each character that DejaVu lacks.
    pub fn new(files: &[PathBuf]) -> Result<Self, PaperError> {
        let own = [dejavu::sans::regular(), dejavu::sans::bold(), dejavu::sans_mono::regular()];
        let own = own.map(|data| Ok(Face::new(data.into(), 0).expect("DejaVu is a sound font")));
        let faces = own.into_iter().chain(files.iter().map(|path| Face::read(path)));
        let faces = faces.collect::<Result<_, _>>()?;
        Ok(Self { faces, system: None, lacking: HashSet::new(), code_points: false })
    }

    /// Prints a character that no font has as its number, such as `[U+0378]`, instead of failing.
    /// Otherwise one voter's write-in could keep the report from ever being printed.
    pub fn with_code_points(self, code_points: bool) -> Self {
        Self { code_points, ..self }
    }

    pub(crate) fn face(&self, at: usize) -> &Face {
        &self.faces[at]
    }

    /// The place of the best face that draws all of `characters`.
    pub(crate) fn find(&mut self, cut: Cut, characters: &[char]) -> Option<usize> {
        let own = [cut as usize, Cut::Regular as usize];
        let mut loaded = own.into_iter().chain(Cut::Mono as usize + 1..self.faces.len());
        if let Some(at) = loaded.find(|at| self.faces[*at].draws(characters)) {
            return Some(at);
        }
        if characters.iter().any(|character| self.lacking.contains(character)) {
            return None;
        }
        let (database, order) = self.system.get_or_insert_with(system_fonts);
        let load = |data: &[u8], index: u32| {
            draws(data, index, characters).then(|| Face::new(data.to_vec().into(), index))?
        };
        let found = order.iter().find_map(|id| database.with_face_data(*id, load)?);
        if let (None, [character]) = (&found, characters) {
            self.lacking.insert(*character);
        }
        self.faces.push(found?);
        Some(self.faces.len() - 1)
    }
}
