//! Why nothing more was printed.

use std::io;
use std::path::PathBuf;

use electt_client::paper::{PaperCodeError, PrintedTicketError};
use electt_paper::PaperError;

use crate::error::Error;
use crate::voter::choices::ChoiceError;

#[derive(Debug, thiserror::Error)]
pub enum PrintError {
    #[error(transparent)]
    Paper(#[from] PaperError),
    #[error("no contest of station {0:?} takes paper; that cannot be changed after the seal")]
    NoPaper(String),
    #[error("{0:?} takes no paper at this station; leave it out, or print at another station")]
    NotHere(String),
    #[error("no contest here lets a voter choose to confirm; leave out --needs-confirming")]
    NoConfirming,
    #[error("{0:?} is not an https:// or http:// address; give a node's URL with --url")]
    Address(String),
    #[error("nobody in {0:?} is in a contest that is printed here; check its contests column")]
    NoVoters(PathBuf),
    #[error(
        "{0:?} exists, and nothing was made; print and delete the sheets that are there, or give \
         another folder"
    )]
    Exists(PathBuf),
    #[error("{0:?} is a file; --out takes a folder, as a run may need several files")]
    NotAFolder(PathBuf),
    #[error("cannot write {path:?}: {cause}; check its permissions, and that the disk has room")]
    Write { path: PathBuf, cause: io::Error },
    #[error("the command {command:?} did not take the PDF: {cause}; check it and the printer")]
    Pipe { command: String, cause: String },
    #[error("{cause}. Every sheet that came before that ({done}) is sound, and can be used")]
    Stopped { done: usize, cause: Box<Error> },
    #[error(transparent)]
    Ticket(#[from] PrintedTicketError),
    #[error(transparent)]
    Code(#[from] PaperCodeError),
    #[error("{0}; do not vote on it, and show it to the station's staff and to an observer")]
    Unsound(&'static str),
    #[error("which station? {0}")]
    Station(ChoiceError),
}

impl From<PaperError> for Error {
    fn from(error: PaperError) -> Self {
        PrintError::from(error).into()
    }
}
