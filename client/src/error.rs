//! What can go wrong for a client.

use electt_crypto::ceremony::CeremonyError;
use electt_crypto::{SignError, TooLong};
use electt_election::{ChainError, StoreError};
use electt_wire::{Fingerprint, Reason};

use crate::api::ApiError;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ClientError {
    /// No answer came. Every request is safe to send again.
    #[error("cannot reach the node at {node}: {cause}; check the address, or try another node")]
    Unreachable { node: String, cause: String },
    #[error("cannot use {path:?}: {cause}; mend or unset ELECTT_CA_FILE")]
    CaFile { path: std::path::PathBuf, cause: String },
    #[error("the node refused: {0}")]
    Refused(ApiError),
    #[error("the node's answer is wrong: {0}; try another node")]
    BadAnswer(String),
    #[error("the node served a block that does not verify: {0}; try another node")]
    BadLog(#[from] ChainError),
    #[error(
        "the node serves the election {found}, not {expected}; use another node, and tell the organiser"
    )]
    OtherElection { found: Fingerprint, expected: Fingerprint },
    /// The rules say no, whether the log said so or the client saw it coming.
    #[error(transparent)]
    Rule(#[from] Reason),
    #[error("this write-in takes {bytes} bytes, and there is room for {limit}; shorten it")]
    WriteInTooLong { bytes: usize, limit: usize },
    #[error(
        "this sheet's ID does not follow from its code, so its printed order cannot be trusted; \
         do not vote on it, and show it to the station's staff and to an observer"
    )]
    NotAsPrinted,
    #[error("only {have} of the {need} instances needed gave a sound answer; ask the others")]
    TooFewAnswers { have: usize, need: usize },
    #[error(transparent)]
    TooLong(#[from] TooLong),
    #[error(transparent)]
    Unsigned(#[from] SignError),
    #[error(transparent)]
    Ceremony(#[from] CeremonyError),
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl ClientError {
    /// Whether the same request may succeed if it is simply sent again.
    pub fn is_passing(&self) -> bool {
        match self {
            Self::Unreachable { .. } => true,
            Self::Refused(error) => error.retry,
            _ => false,
        }
    }
}
