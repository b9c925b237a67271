//! Tells apart what is typed or scanned into a desk's one field.

use super::DeskError;
use crate::paper::{PaperCode, PaperCodeError};

/// An unbroken text this long may be a damaged code.
const CODE_LIKE_CHARS: usize = 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entry {
    Slip,
    /// Either of a sheet's two codes.
    Sheet,
    /// Anything else, since a reference can have any shape. See [`Self::explain`].
    Voter,
}

impl Entry {
    pub fn of(typed: &str) -> Self {
        let start = typed.trim_start().get(..6);
        match typed.parse::<PaperCode>() {
            _ if start.is_some_and(|start| start.eq_ignore_ascii_case("electt")) => Self::Slip,
            Ok(_) | Err(PaperCodeError::Link | PaperCodeError::Version(_)) => Self::Sheet,
            Err(_) => Self::Voter,
        }
    }

    /// What to say when the check of `typed` has failed. If it is on no roll, and looks like a
    /// sheet's code, it is a torn one.
    pub fn explain(typed: &str, error: DeskError) -> DeskError {
        let groups = typed.split([' ', '-']).filter(|group| group.len() == 4).count();
        let unbroken = typed.len() >= CODE_LIKE_CHARS && !typed.trim().contains(' ');
        let unknown = matches!(error, DeskError::NotOnRoll | DeskError::BadCode(_));
        match typed.parse::<PaperCode>() {
            Err(torn) if unknown && typed.is_ascii() && (unbroken || groups >= 7) => torn.into(),
            _ => error,
        }
    }
}
