//! A signed vote, as a device stores it before sending it.
//!
//! Whatever then goes wrong, that very vote is sent again, and it cannot count twice. Nothing in it
//! shows a choice, or lets anyone cast another vote.

use electt_crypto::{Seed, SigningKey};
use electt_wire::body::{Body, Casting, Receipt, Sheet, Via, Vote};
use electt_wire::{ConstituencyId, Fingerprint, StationId};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::Registered;
use crate::api::{Encoded, Submission};

#[derive(Serialize, Deserialize)]
pub struct Kept {
    pub sheet: Encoded<Sheet>,
    /// As it was first signed. Another station needs another casting signature.
    pub vote: Encoded<Vote>,
    /// The seed of the sheet key, in hexadecimal.
    pub(super) sheet_key: Zeroizing<String>,
    pub needs_confirming: bool,
    pub receipt: Option<Encoded<Receipt>>,
    /// Every server that could have taken it said no.
    pub refused: bool,
}

impl Kept {
    pub fn contest(&self) -> ConstituencyId {
        self.sheet.0.content.constituency
    }

    pub fn casting(&self) -> Casting {
        self.vote.0.token.casting
    }

    pub fn is_pending(&self) -> bool {
        self.receipt.is_none() && !self.refused
    }

    /// The sheet key, unless the store has damaged it.
    pub fn key(&self) -> Option<SigningKey> {
        let bytes = Zeroizing::new(hex::decode(&*self.sheet_key).ok()?);
        let key = SigningKey::from_seed(&Seed::from_bytes(&bytes)?);
        (key.public() == self.sheet.0.content.sheet_key).then_some(key)
    }

    /// The vote as `station` takes it. Several stations may end up holding it; the log takes one
    /// vote on a sheet, so that is harmless.
    pub fn for_station(&self, fingerprint: Fingerprint, station: StationId) -> Option<Vote> {
        let Vote { token, marks, .. } = self.vote.0.clone();
        let digest = token.casting_digest(fingerprint, &marks, Via { station, teller: None });
        Some(Vote { token, marks, signature: self.key()?.sign(&digest) })
    }

    pub fn submission(&self, vote: &Vote) -> Submission {
        let (sheet, vote) = (Some(Box::new(self.sheet.0.clone())), Box::new(vote.clone()));
        Submission::Vote { sheet, vote, teller: None }
    }

    /// What the sheet key signs to confirm the vote, or to revoke it.
    pub fn answer(&self, confirm: bool) -> Body {
        let receipt = self.receipt.as_ref().map(|receipt| receipt.0.clone());
        Body::Confirm { sheet: self.casting().sheet, confirm, receipt }
    }
}

/// Whether a voter has voted in a contest, and the highest sequence number used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Before {
    Nothing,
    Here(u32),
    Elsewhere(u32),
}

impl Before {
    /// `votes` are those that this device keeps, for any voter.
    pub fn of(registered: &Registered, votes: &[Kept]) -> Self {
        let own = || votes.iter().filter(|kept| kept.casting().voter == registered.voter);
        let here = own().filter(|kept| !kept.refused).map(|kept| kept.casting().sequence).max();
        match registered.vote.filter(|vote| here.is_none_or(|here| here <= vote.sequence)) {
            Some(vote) if own().any(|kept| kept.casting().sheet == vote.sheet) => {
                Self::Here(vote.sequence)
            }
            Some(vote) => Self::Elsewhere(vote.sequence),
            None => here.map_or(Self::Nothing, Self::Here),
        }
    }
}
