//! What can go wrong with a token, told so that its holder knows what to do.

use std::path::PathBuf;

/// None of these means that a key or a share is lost.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TokenError {
    #[error(
        "cannot use the token's library {module:?}: {cause}; check the path, and that the \
         token's driver is installed and set up"
    )]
    Library { module: PathBuf, cause: String },
    #[error(
        "no token is labelled {label:?} (those plugged in: {present:?}); plug it in, or check \
         the label"
    )]
    Unknown { label: String, present: Vec<String> },
    #[error("several tokens are labelled {label:?}; take out all but one")]
    Ambiguous { label: String },
    #[error("the token {label:?} is missing; plug it in")]
    Missing { label: String },
    #[error(
        "the token {label:?} refused the PIN, which was not tried again because too many wrong \
         ones lock a token; run this again with the right PIN"
    )]
    WrongPin { label: String },
    #[error(
        "one more wrong PIN would lock the token {label:?}, so none was tried; run this in a \
         terminal with no PIN file or variable, and type the PIN"
    )]
    LastTry { label: String },
    #[error("the token {label:?} is locked; unlock it with its maker's tool")]
    Locked { label: String },
    #[error(
        "the token {label:?} failed: {cause}; plug it in again, and check that it has room and \
         can do Ed25519 and AES-GCM"
    )]
    Failed { label: String, cause: String },
    #[error("the token {label:?} refuses to destroy a key; destroy it with its maker's tool")]
    Indestructible { label: String },
    #[error("a secret on the token {label:?} is in a form that this version cannot read; upgrade")]
    Unreadable { label: String },
}
