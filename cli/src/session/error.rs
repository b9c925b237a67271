//! What can go wrong with a home or a connection.

use std::path::PathBuf;

use electt_wire::{LogId, Reason};

#[derive(Debug, thiserror::Error)]
pub enum SessionError {
    #[error(
        "{0:?} is nobody's home yet; name yours with --home, or make one with `electt publish` \
         (organisers) or `electt join` (everyone else)"
    )]
    NoPerson(PathBuf),
    #[error("{0:?} is already someone's home, and nothing was changed; name another with --home")]
    Taken(PathBuf),
    #[error("{path:?} cannot be read: {cause}; restore it, or use a newer Electt")]
    BadPerson { path: PathBuf, cause: String },
    #[error("{0:?} holds no key: it has been erased, or was lost")]
    NoSecret(PathBuf),
    #[error("name the token with --token LABEL and --token-module FILE")]
    NoToken,
    #[error(
        "the token {label:?} needs its PIN; run this in a terminal{}",
        variable.map_or(", or give it a --token-pin-file".into(), |name| format!(", or set {name}"))
    )]
    NoPin { label: String, variable: Option<&'static str> },
    #[error("{0:?} holds no PIN, so none was tried; write the PIN alone on one line, in UTF-8")]
    BadPinFile(PathBuf),
    #[error("the token {0:?} is there, but this key has been erased from it")]
    NotOnToken(String),
    #[error(
        "the key of {0:?} is not on that token, and no key can be moved onto one; leave out \
         --token, or ask the organiser for a new invitation and join with a new home"
    )]
    KeyElsewhere(PathBuf),
    #[error("no node is known; name one with --node URL")]
    NoNodes,
    #[error("the node at {node} serves the log {found}, not {expected}; use another node")]
    OtherLog { node: String, found: LogId, expected: LogId },
    #[error("the node at {0} has not caught up with the election; wait, or use another node")]
    Behind(String),
    #[error("the log did not accept the {kind} message: {reason}")]
    Ignored { kind: &'static str, reason: Reason },
    #[error(
        "the log has taken no message for {0} s, so too few of its servers may be running; \
         ask their operators, and then run this again, which is safe"
    )]
    Stalled(u64),
    #[error("there is no terminal to ask on, and nothing was done; pass --yes to go ahead")]
    NoTerminal,
    #[error("not confirmed, so nothing was done")]
    Declined,
}
