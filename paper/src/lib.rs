//! Printed sheets and reports, as PDFs.
//!
//! Text is shaped here, not by the reader of the PDF, so that a name in any script prints as it is
//! written. A character that no font has is an error: a blank box on a ballot could lose votes.
//! Nothing here writes a file or reaches a node.

mod drawing;
mod error;
mod flow;
mod fonts;
mod pdf;
mod postal;
mod shape;
mod sheet;
mod text;

pub use drawing::PaperSize;
pub use error::PaperError;
pub use flow::{Block, Column, Label};
pub use fonts::Fonts;
pub use pdf::Pdf;
pub use postal::Pack;
pub use sheet::{SheetForm, SheetJob};
