//! Makes a station's next batch out of the entries that it holds.
//!
//! Everything in a batch is sorted by ID, so its order says nothing about who came when.

use std::collections::{BTreeMap, BTreeSet};

use electt_crypto::{Hash, List, SigningKey, TooLong};
use electt_election::StoreError;
use electt_wire::body::{Batch, Body, Register, Sheet, Vote};
use electt_wire::limits::{MAX_BATCH_ITEMS, MAX_BODY_BYTES};
use electt_wire::{SheetId, VoterId};

use super::inbox::{Entry, Inbox, Kind, StoredBatch, lost};
use super::{Seen, outbox};

/// More than the bytes that an entry gains in a batch, and than a batch has of its own.
const OVERHEAD_BYTES: usize = 256;

/// The loose entries that go into the next batch. Whatever one rests on, as a vote does on its
/// sheet, is in the same batch or an earlier one.
fn choose(inbox: &Inbox) -> BTreeSet<Hash> {
    let loose = inbox.loose.iter().filter_map(|hash| Some((inbox.held(hash)?, *hash)));
    let mut loose: Vec<(Kind, Hash, usize)> =
        loose.map(|(held, hash)| (held.kind, hash, held.bytes)).collect();
    if loose.len() > MAX_BATCH_ITEMS {
        loose.select_nth_unstable(MAX_BATCH_ITEMS);
        loose.truncate(MAX_BATCH_ITEMS);
    }
    loose.sort_unstable();
    let mut bytes = 2 * OVERHEAD_BYTES;
    let fitting = loose.into_iter().take_while(|(_, _, length)| {
        bytes += length + OVERHEAD_BYTES;
        bytes <= MAX_BODY_BYTES
    });
    fitting.map(|(_, hash, _)| hash).collect()
}

fn order(vote: &Vote) -> (VoterId, u32) {
    (vote.token.casting.voter, vote.token.casting.sequence)
}

/// `None` if no entry is loose.
pub(super) fn batch(
    seen: &Seen,
    software_teller: &SigningKey,
    inbox: &Inbox,
) -> Result<Option<StoredBatch>, StoreError> {
    let (number, entries) = (inbox.next_batch, choose(inbox));
    if entries.is_empty() {
        return Ok(None);
    }
    let too_long = |error: TooLong| StoreError(format!("a batch is too large: {error}"));
    let mut sheets: BTreeMap<SheetId, Sheet> = BTreeMap::new();
    // Each after whether it is a rejected paper.
    let mut registers: Vec<(bool, Register)> = Vec::new();
    let mut online: Vec<Vote> = Vec::new();
    for hash in &entries {
        let sheet = match Inbox::read(&**seen.view, hash)?.ok_or_else(|| lost("a vote"))? {
            Entry::Sheet(sheet) => Some(sheet),
            Entry::Vote { sheet, vote, teller: Some((teller, signature)), rejected } => {
                let (votes, revocations) = ([*vote].into(), List::default());
                registers.push((rejected, Register { teller, votes, revocations, signature }));
                sheet
            }
            Entry::Vote { sheet, vote, teller: None, .. } => {
                online.push(*vote);
                sheet
            }
            Entry::Revocation { sheet, teller, signature } => {
                let (votes, revocations) = (List::default(), [sheet].into());
                registers.push((false, Register { teller, votes, revocations, signature }));
                None
            }
        };
        if let Some((id, sheet)) = sheet.map(|sheet| (sheet.content.id(), *sheet))
            && seen.state.sheet(id)?.is_none()
        {
            sheets.insert(id, sheet);
        }
    }
    if !online.is_empty() {
        let teller =
            seen.state.entity_id(software_teller.public())?.ok_or_else(|| lost("its teller"))?;
        let fingerprint = seen.status.fingerprint().ok_or_else(|| lost("the seal"))?;
        online.sort_by_key(order);
        let votes = List::new(online).map_err(too_long)?;
        let register = Register::sign(fingerprint, teller, software_teller, votes, List::default());
        registers.push((false, register));
    }
    // After its voter's good vote, a rejected paper would be ignored as a second one.
    registers.sort_by_key(|(rejected, register)| {
        (!rejected, register.votes.first().map(order), register.revocations.first().copied())
    });
    let registers = List::collect(registers.into_iter().map(|(_, register)| register));
    let sheets = List::collect(sheets.into_values()).map_err(too_long)?;
    let body = Body::Batch(Batch { number, sheets, registers: registers.map_err(too_long)? });
    let (message, entries) = (outbox::sign(seen, &body)?, entries.into_iter().collect());
    Ok(Some(StoredBatch { number, message, entries }))
}
