//! From a choice to a sheet, which is then either cast or audited.

use electt_crypto::{List, Seed};
use electt_election::layout::{Mark, Pick};
use electt_wire::body::{Casting, Channel, Confirmation, Marks, Method, Via};
use electt_wire::{Reason, VoterId};
use zeroize::Zeroizing;

use super::{Claim, Kept, Progress};
use crate::api::Encoded;
use crate::ticket::Audit;
use crate::{BallotBox, ClientError, MadeSheet, token};

/// A sheet that has been made, and neither cast nor audited.
pub struct Draft {
    seed: Seed,
    pub choice: Vec<Mark>,
    pub needs_confirming: bool,
    pub sheet: MadeSheet,
    /// Where marks are public, the sheet holds only the list, and these hold the choice. An audit
    /// then means something only if they too were shown beforehand.
    pub marks: Marks,
}

impl Draft {
    /// `seed` must be fresh. Where confirming is optional, `later` asks for it.
    pub fn new(
        ballot_box: &BallotBox,
        seed: Seed,
        choice: Vec<Mark>,
        later: bool,
    ) -> Result<Self, ClientError> {
        let needs_confirming = match ballot_box.rules.confirmation {
            Confirmation::None => false,
            Confirmation::Optional => later,
            Confirmation::Mandatory => true,
        };
        let (sheet, marks) = ballot_box.fill_in(&seed, &choice, needs_confirming)?;
        Ok(Self { seed, choice, needs_confirming, sheet, marks })
    }

    /// Gives the sheet up, and shows what it was made from.
    pub fn audit(self) -> Result<Audit, ClientError> {
        Ok(Audit {
            constituency: self.sheet.sheet.content.constituency,
            sheet: self.sheet.id,
            seed: *self.seed.expose(),
            needs_confirming: self.needs_confirming,
            marks: List::new(self.choice)?,
        })
    }

    /// The claim must have found its voter, and its sign-ons must hold grants for this sheet.
    pub fn sign(
        &self,
        ballot_box: &BallotBox,
        claim: &Claim,
        sequence: u32,
    ) -> Result<Kept, ClientError> {
        let Progress::Found(registered) = claim.progress() else {
            return Err(Reason::UnknownVoter.into());
        };
        let (voter, made) = (registered.voter, &self.sheet);
        let casting = Casting { voter, sheet: made.id, channel: Channel::Device, sequence };
        let token = token(ballot_box, casting, &self.marks, &claim.credentials(made.id)?)?;
        let stations = registered.stations_among(&ballot_box.rules.stations);
        let via = Via { station: *stations.first().ok_or(Reason::WrongStation)?, teller: None };
        Ok(Kept {
            sheet: Encoded(made.sheet.clone()),
            vote: Encoded(ballot_box.cast(token, self.marks.clone(), via, &made.casting_key)),
            sheet_key: Zeroizing::new(hex::encode(made.sheet_key_seed.expose())),
            needs_confirming: self.needs_confirming,
            receipt: None,
            refused: false,
        })
    }
}

impl BallotBox {
    /// The standing choices as this voter is shown them, on any device. Candidates come in an order
    /// of the voter's own, since the top of a list draws votes. A question's answers keep theirs,
    /// and "none of the above" stays below.
    pub fn shown_to(&self, voter: VoterId) -> Vec<u8> {
        let rules = &self.rules;
        let seed = Seed::from_bytes(&voter.0.0);
        let list = seed.map(|seed| self.random_list(&seed, &[])).unwrap_or_default();
        let withdrawn = |at: u8| rules.choices.get(usize::from(at)).is_some_and(|c| c.withdrawn);
        let standing = |line: Option<Pick>| match line {
            Some(Pick::Choice(at)) if !withdrawn(at) => Some(at),
            _ => None,
        };
        let mut order: Vec<u8> = list.into_iter().filter_map(standing).collect();
        if matches!(rules.method, Method::Question(_)) {
            order.sort_unstable();
        }
        order.sort_by_key(|at| usize::from(*at) >= rules.choices.len());
        order
    }
}
