//! Why something cannot be printed.

use std::path::PathBuf;

#[derive(Debug, thiserror::Error)]
pub enum PaperError {
    #[error(
        "no font on this machine has the character {character:?} (U+{:04X}) of {text:?}; install a \
         font that has it, such as one of Noto, or give its file with --font; failing that, \
         --code-points prints its number",
        u32::from(*.character)
    )]
    NoGlyph { character: char, text: String },
    #[error("cannot use {path:?} as a font: {cause}; give a .ttf, .otf or .ttc file")]
    Font { path: PathBuf, cause: String },
    #[error(
        "the title and one name of {0:?} do not fit on a page together; print it with --mixed, \
         which leaves the names off the paper"
    )]
    NoRoom(String),
    #[error("the address for checking sheets is too long for a QR code; give a shorter --url")]
    LongAddress,
    #[error("cannot make the PDF: {0}; if a font is named there, give another with --font")]
    Pdf(String),
}
