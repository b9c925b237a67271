//! The *floor*: how many blocks a node is known to have held. With fewer, its store shows a past in
//! which a revoked teller is still trusted and a voter has not yet voted, so it does no duty.
//!
//! The record is optional, and lies with a station's votes, so that it is saved whenever they are.

use electt_election::StoreError;
use electt_storage::Change;

use super::inbox::{self, FLOOR};
use crate::host::View;

pub(super) fn load(view: &dyn View) -> Result<u64, StoreError> {
    Ok(inbox::get(view, FLOOR, &[])?.unwrap_or(0))
}

pub(super) fn change(blocks: u64) -> Change {
    inbox::put(FLOOR, &[], &blocks)
}

/// For records that move to a new store. The old one may itself have been below its floor.
pub(crate) fn raise_floor(records: &mut Vec<Change>, blocks: u64) -> Result<(), StoreError> {
    let key = change(0).key;
    let old = records.extract_if(.., |record| record.key == key).find_map(|record| record.value);
    let old: u64 = old.as_deref().map(inbox::parse).transpose()?.unwrap_or(0);
    records.push(change(old.max(blocks)));
    Ok(())
}
