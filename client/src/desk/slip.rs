//! The token slip, which carries a voter's token to a teller at another station.
//!
//! It is in capitals, which a QR code holds most densely. It names no person, and is of no use
//! without the marking part of its own sheet.

use std::str::FromStr;

use electt_wire::body::Token;
use electt_wire::{Fingerprint, SheetId, decode, encode};

use super::DeskError;
use crate::invitation::{InvitationError, pack, unpack};

const PREFIX: &str = "electt-token-";

/// The beginning of a fingerprint.
type Tag = [u8; 4];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Slip {
    election: Tag,
    token: Token,
}

fn tag(fingerprint: Fingerprint) -> Tag {
    let [a, b, c, d, ..] = fingerprint.0.0;
    [a, b, c, d]
}

impl Slip {
    pub(super) fn new(fingerprint: Fingerprint, token: Token) -> Self {
        Self { election: tag(fingerprint), token }
    }

    pub fn to_text(&self) -> Result<String, DeskError> {
        Ok(pack(PREFIX, &encode(&(self.election, &self.token)))?.to_ascii_uppercase())
    }

    pub(super) fn token_for(
        &self,
        fingerprint: Fingerprint,
        sheet: SheetId,
    ) -> Result<Token, DeskError> {
        let fits = self.election == tag(fingerprint) && self.token.casting.sheet == sheet;
        fits.then(|| self.token.clone()).ok_or(DeskError::OtherSlip)
    }
}

impl FromStr for Slip {
    type Err = DeskError;

    fn from_str(text: &str) -> Result<Self, DeskError> {
        let payloads = unpack(PREFIX, text)?;
        let [payload] = payloads.as_slice() else { return Err(DeskError::TornSlip) };
        let (election, token) = decode(payload).map_err(|_| DeskError::TornSlip)?;
        Ok(Self { election, token })
    }
}

impl From<InvitationError> for DeskError {
    fn from(error: InvitationError) -> Self {
        match error {
            InvitationError::Version(version) => Self::SlipVersion(version),
            _ => Self::TornSlip,
        }
    }
}
