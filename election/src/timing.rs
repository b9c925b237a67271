//! A station's messages that may not be in a block yet.
//!
//! A station that is cut off signs ahead of the log, and cannot sign again. The log takes a digest
//! once, even to ignore it, so whoever carries or proposes such a message could spend it by posting
//! it early. It therefore makes its block invalid instead.
//!
//! This is judged by the state *before* the block, and a message that is in time stays so. Whatever
//! a buffer has admitted can thus be proposed later, in any order.

use electt_crypto::PublicKey;
use electt_wire::body::Body;

use crate::state::{Phase, Tip};
use crate::{State, StoreError};

/// What a station's message has to wait for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum TooSoon {
    #[error("it must wait until the election is approved")]
    Approval,
    #[error("it must wait until voting has opened")]
    Opening,
    #[error("it must wait until its signer's batch {0} is on the log")]
    Batch(u32),
    #[error("it must wait until its station's closing time")]
    Closing,
}

pub(crate) fn too_soon(
    state: &State,
    tip: &Tip,
    signer: PublicKey,
    body: &Body,
) -> Result<Option<TooSoon>, StoreError> {
    if !matches!(
        body,
        Body::Batch(_) | Body::Account(_) | Body::VotingFinished { station: Some(_), .. }
    ) {
        return Ok(None);
    }
    // No wait could help any other signer's message, so that is left to be ignored.
    let Some((id, entity)) = state.entity_of(signer)?.filter(|(_, entity)| !entity.revoked) else {
        return Ok(None);
    };
    let Some(record) = entity.station.map(|id| state.station(id)).transpose()?.flatten() else {
        return Ok(None);
    };
    let Some(own) = record.instances.iter().find(|own| own.entity == id) else { return Ok(None) };
    let phase: Phase = state.status()?.phase;
    let is_due = record.station.closes.is_some_and(|closes| tip.header.time >= closes);
    Ok(match body {
        _ if phase > Phase::Review => None,
        _ if phase < Phase::Ready => Some(TooSoon::Approval),
        Body::Batch(batch) if phase > Phase::Ready || batch.registers.is_empty() => {
            let is_wanted = own.sent.is_none_or(|sent| batch.number < sent);
            (is_wanted && batch.number > own.received).then_some(TooSoon::Batch(own.received))
        }
        _ if phase == Phase::Ready => Some(TooSoon::Opening),
        Body::VotingFinished { .. } if phase == Phase::Voting && !is_due => Some(TooSoon::Closing),
        _ => None,
    })
}
