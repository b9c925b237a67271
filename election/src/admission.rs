//! What a node checks before it takes responsibility for a message or a vote.
//!
//! These checks keep junk out of buffers, and give senders an early answer. They decide nothing:
//! only the handlers do, on the committed block.

use electt_crypto::PublicKey;
use electt_wire::body::{Body, Sheet, Vote};
use electt_wire::limits::MAX_IGNORED_MESSAGES;
use electt_wire::{Digest, EntityId, Message, Reason, StationId};

use crate::handlers::{Run, Stop};
use crate::state::Placement;
use crate::timing::{TooSoon, too_soon};
use crate::{State, Store, StoreError};

/// Why a buffer does not take a well-formed, signed message.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("it is already in block {}", .0.height)]
    OnLog(Placement),
    #[error("{0}")]
    Rule(Reason),
    /// No block may hold it yet.
    #[error("{0}")]
    TooSoon(TooSoon),
    #[error("{MAX_IGNORED_MESSAGES} of this signer's messages were ignored, which is the limit")]
    OverQuota,
    #[error("this instance has sent the {0} batch items that its station's roll allows")]
    OverAllowance(u64),
    #[error("this node has no log yet; try again once it has caught up")]
    NoLog,
}

/// Judges a message that has passed [`Message::check`].
pub fn admit(
    store: &dyn Store,
    message: &Message,
    digest: Digest,
    body: &Body,
) -> Result<Result<(), Refusal>, StoreError> {
    let state = State::new(store);
    if let Some(placement) = state.placement(digest)? {
        return Ok(Err(Refusal::OnLog(placement)));
    }
    let Some(tip) = state.tip()? else { return Ok(Err(Refusal::NoLog)) };
    if tip.header.last {
        return Ok(Err(Refusal::Rule(Reason::ElectionOver)));
    }
    if let Some(why) = too_soon(&state, &tip, message.signer, body)? {
        return Ok(Err(Refusal::TooSoon(why)));
    }
    // A confirmation that comes before its sheet has only a station's word to show for itself.
    let charged: Option<PublicKey> = match body {
        Body::Batch(_) => Some(message.signer),
        Body::Confirm { sheet, receipt: Some(receipt), .. } if state.sheet(*sheet)?.is_none() => {
            Some(receipt.instance)
        }
        _ => None,
    };
    if let Some((id, instance)) = charged.map(|key| state.entity_of(key)).transpose()?.flatten()
        && let Some(station) = instance.station.map(|id| state.station(id)).transpose()?.flatten()
        && station.instances.iter().any(|own| own.entity == id && own.items >= station.allowance)
    {
        return Ok(Err(Refusal::OverAllowance(station.allowance)));
    }
    let signer = state.entity_of(message.signer)?;
    let over_quota = signer.is_some_and(|(_, signer)| signer.ignored >= MAX_IGNORED_MESSAGES);
    let verdict = Stop::split(Run::trial(state, &tip)?.admit(message.signer, body, over_quota))?;
    Ok(verdict
        .map_err(|reason| if over_quota { Refusal::OverQuota } else { Refusal::Rule(reason) }))
}

/// A vote, with its sheet if that is not on the log yet, and the teller who registers it if that
/// is not the station's software teller.
pub type Screening<'a> = (Option<&'a Sheet>, &'a Vote, Option<EntityId>);

/// What the log would make of each vote, were `station` to send them now, in this order, under
/// sound tellers' signatures. A paper that is wrongly marked does not use up its sheet here.
/// Once the election is approved this takes voting to be open: the caller checks the time.
pub fn screen_votes(
    store: &dyn Store,
    station: StationId,
    votes: &[Screening],
) -> Result<Vec<Result<(), Reason>>, StoreError> {
    let state = State::new(store);
    match state.tip()? {
        Some(tip) => Run::trial(state, &tip)?.screen(station, votes),
        None => Ok(vec![Err(Reason::TooEarly); votes.len()]),
    }
}

/// What the log would make of each printed sheet, were `station` to send them now, in this order.
pub fn screen_sheets(
    store: &dyn Store,
    station: StationId,
    sheets: &[&Sheet],
) -> Result<Vec<Result<(), Reason>>, StoreError> {
    let state = State::new(store);
    match state.tip()? {
        Some(tip) => Run::trial(state, &tip)?.screen_sheets(station, sheets),
        None => Ok(vec![Err(Reason::TooEarly); sheets.len()]),
    }
}
