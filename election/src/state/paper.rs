//! Printed sheets, and what became of each station's paper.

use bincode::{Decode, Encode};
use electt_crypto::PublicKey;
use electt_wire::{ConstituencyId, SheetId, StationId};
use serde::Serialize;

use super::tables::{PAPERS, RECONCILIATIONS, SHEETS};
use super::{SheetRecord, State};
use crate::StoreError;

/// One station's paper in one constituency. No rule reads these figures: a paper may be issued at
/// one station and registered at another, so it is for the members to judge whether they add up.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode, Serialize)]
pub struct Reconciliation {
    pub constituency: ConstituencyId,
    /// Sheets with a casting key of their own that the station put on the log.
    pub printed: u64,
    /// The station's own word, summed over those of its instances that gave an account.
    pub issued: Option<u64>,
    /// The same.
    pub spoiled: Option<u64>,
    /// Paper votes that were applied, those since revoked included.
    pub recorded: u64,
    /// Papers whose only fault was their marks.
    pub rejected: u64,
    /// Paper votes that their tellers took back.
    pub revoked: u64,
}

impl State<'_> {
    /// The printed sheets with this casting key, by rising ID. Anyone can name a key in a sheet, so
    /// there may be others beside the one that was printed with it.
    pub fn papers(&self, caster: PublicKey) -> Result<Vec<(SheetId, SheetRecord)>, StoreError> {
        let ids = self.all(PAPERS, caster)?.into_iter();
        ids.map(|((_, id), ())| Ok((id, self.must(SHEETS, id)?))).collect()
    }

    /// A line for each constituency in which the station has handled paper, by rising ID.
    pub fn reconciliation(&self, station: StationId) -> Result<Vec<Reconciliation>, StoreError> {
        Ok(self.all(RECONCILIATIONS, station)?.into_iter().map(|(_, line)| line).collect())
    }
}
