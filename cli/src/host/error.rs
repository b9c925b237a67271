//! Why the organiser's page, or one of its orders, is refused.

use std::io;
use std::path::PathBuf;

use serde::Serialize;

use crate::cast::CastError;
use crate::error::Error;

#[derive(Debug, thiserror::Error)]
pub enum HostError {
    #[error("cannot serve the page on port {port}: {cause}; choose another with --port")]
    Port { port: u16, cause: io::Error },
    #[error(
        "{0:?} is in use, so `electt host` may be running already; open the link that it printed, \
         or stop it with Ctrl-C and start it again"
    )]
    Running(PathBuf),
    #[error("{0:?} holds something else; name a new or empty folder with --home")]
    OtherHome(PathBuf),
    #[error("{path:?} cannot be read: {cause}; restore it, or use a newer Electt")]
    BadRecord { path: PathBuf, cause: String },
    #[error("cannot write {path:?}: {cause}; check that the disk has room")]
    Write { path: PathBuf, cause: io::Error },
    #[error(
        "this election's links lead to {0}, which cannot change once it has started; leave out \
         --address"
    )]
    Moved(String),
    #[error("{0:?} is not an IPv4 address or a host name; write it like 192.168.1.20")]
    Address(String),
    #[error("the request cannot be read ({0}); reload the page")]
    Malformed(String),
    #[error("{0}")]
    Mistakes(String),
    #[error("the election cannot be sealed yet: {0}")]
    Incomplete(String),
    #[error("who runs the election, and where, cannot change once it has started")]
    Fixed,
    #[error("the election is sealed, so nobody can change it any more")]
    Sealed,
    #[error("the election is not at the stage for that; reload the page")]
    NotNow,
    #[error("votes have been cast; count them before you begin another election")]
    Unfinished,
    #[error("nobody would be left to hold a key; name another observer first")]
    LastHolder,
    #[error("other work is waiting; try again once it is done")]
    Busy,
}

/// An error, as the page gets it.
#[derive(Clone, Debug, Serialize)]
pub struct Refusal {
    /// Names the page's own words for it, if it has any.
    error: &'static str,
    message: String,
}

impl Refusal {
    pub fn new(error: &'static str, message: impl Into<String>) -> Self {
        Self { error, message: message.into() }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let kind = match &error {
            Error::Cast(CastError::Command { why, above, .. }) if why.contains("listed above") => {
                return Self::new("Refused", format!("{above}\n{why}"));
            }
            Error::Cast(CastError::Command { why, .. }) => return Self::new("Refused", why),
            Error::Invitation(_) => "Reply",
            Error::Host(HostError::Sealed) => "Sealed",
            Error::Host(HostError::NotNow) => "NotNow",
            Error::Host(HostError::Unfinished) => "Unfinished",
            Error::Host(HostError::Busy) => "Busy",
            _ => "Refused",
        };
        Self::new(kind, error.to_string())
    }
}

impl From<HostError> for Refusal {
    fn from(error: HostError) -> Self {
        Error::from(error).into()
    }
}
