//! Why a voter's command, or one that anyone may run, fails.

use std::path::PathBuf;

use electt_client::ticket::TicketError;
use electt_client::{CodeError, LinkError};
use electt_signon::SignOnError;

use super::choices::ChoiceError;
use crate::error::Error;

#[derive(Debug, thiserror::Error)]
pub enum VoterError {
    #[error(transparent)]
    Link(#[from] LinkError),
    #[error(transparent)]
    Code(#[from] CodeError),
    #[error(transparent)]
    Ticket(#[from] TicketError),
    #[error(transparent)]
    SignOn(#[from] SignOnError),
    #[error("which contest? {0}")]
    Contest(ChoiceError),
    #[error("there are several contests, so name one: {}", .0.join("; "))]
    WhichContest(Vec<String>),
    #[error("{contest}: {cause} (nothing was cast)")]
    Choice { contest: String, cause: ChoiceError },
    #[error("{0} has two --choice options; give it one, with commas between the names")]
    ChosenTwice(String),
    #[error("voting is not open: {0}")]
    NotOpen(String),
    #[error(
        "you are on no roll that can be voted on from here; check that the link, the code and the \
         account are your own for this election, or ask the organiser"
    )]
    NotOnRoll,
    #[error("this election needs your voting code; set ELECTT_CODE, or type it when asked")]
    NoCode,
    #[error("the code and the account are not one voter's in {0}; sign on with your own account")]
    OtherVoter(String),
    #[error("{0} allows no second vote, and nothing was cast")]
    NoRevoting(String),
    #[error(
        "a vote in {0} has been cast in your name, and not from this home; {1}. If it was not you, \
         tell the organiser and the observers at once"
    )]
    VotedElsewhere(String, &'static str),
    #[error("stopped before the end; what has no receipt is not cast")]
    Stopped,
    #[error("no server of {0} has a known address; name one with --node URL")]
    NoServer(String),
    #[error(
        "no receipt has come for {contest}: {cause}. The vote is kept; run this again, and the \
         same vote is sent, so that it cannot count twice"
    )]
    NoReceipt { contest: String, cause: String },
    #[error("the vote in {contest} was refused, and is not cast: {cause}")]
    Refused { contest: String, cause: String },
    #[error(
        "the votes kept in {home:?} cannot be read: {cause}; use a newer Electt, or another --home"
    )]
    Wallet { home: PathBuf, cause: String },
    #[error(
        "{0:?} holds no vote of this election; use the --home that you voted with, or give the link"
    )]
    NoVotes(PathBuf),
    #[error("none of these votes can be confirmed or revoked; `electt track` shows how they stand")]
    NothingToConfirm,
    #[error("the vote in {contest} is already {done}, and only the first answer counts")]
    Answered { contest: String, done: &'static str },
    #[error(
        "the audit FAILED: this sheet does not hold what the first device says. Do not vote on that \
         device, and tell the organiser and the observers"
    )]
    AuditFailed,
    #[error("this is not a voting link, a receipt, a sheet's ID or a code: {0}")]
    Untrackable(CodeError),
    #[error("this receipt was not signed by a station of this election, so it proves nothing")]
    ForgedReceipt,
    #[error("a kept vote's key is damaged; restore the home")]
    DamagedKey,
    #[error("{0}")]
    Trouble(&'static str),
    #[error("the link and --fingerprint name different elections; check where each came from")]
    TwoFingerprints,
    #[error("there is no result yet: {0}")]
    NoResultYet(String),
    #[error("{0:?} exists, and was left as it is; name another file, or pass --force")]
    Exists(PathBuf),
    #[error("cannot write {path:?}: {cause}; check the folder and its permissions")]
    Write { path: PathBuf, cause: std::io::Error },
}

macro_rules! lift {
    ($($kind:ty),*) => {$(
        impl From<$kind> for Error {
            fn from(error: $kind) -> Self {
                VoterError::from(error).into()
            }
        }
    )*};
}

lift!(LinkError, TicketError, SignOnError);
