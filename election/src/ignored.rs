//! A verifier's notes on ignored messages and items. They are kept in its store, so that it can be
//! stopped and resumed.

use std::collections::BTreeMap;
use std::iter::once;

use serde::Serialize;

use crate::state::tables::{IGNORED, IGNORED_COUNTS};
use crate::{Executed, State, StoreError, Writes};

/// Ignored messages and items that are listed one by one. All are counted.
const MAX_LISTED: u64 = 1000;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct IgnoredReport {
    pub block: u64,
    pub message: usize,
    pub item: Option<usize>,
    #[serde(rename = "type")]
    pub kind: String,
    pub reason: &'static str,
    pub explanation: String,
}

/// The notes on one more block.
pub(crate) fn note(mut state: State, executed: &Executed) -> Result<Writes, StoreError> {
    if executed.outcomes.iter().all(|outcome| outcome.ignored.is_none()) {
        return Ok(Writes::new());
    }
    let mut total: u64 = counts(&state)?.values().sum();
    let places = (0..).zip(&executed.messages).flat_map(|(message, &(_, kind, items))| {
        once(None).chain((0..).take(items).map(Some)).map(move |item| (message, item, kind))
    });
    for ((message, item, kind), outcome) in places.zip(&executed.outcomes) {
        let Some(reason) = outcome.ignored else { continue };
        let count = state.get(IGNORED_COUNTS, reason)?.unwrap_or(0);
        state.put(IGNORED_COUNTS, reason, &(count + 1));
        if total < MAX_LISTED {
            let place = (executed.tip.header.height, message, item);
            state.put(IGNORED, place, &(kind.to_owned(), reason));
        }
        total += 1;
    }
    Ok(state.into_writes())
}

/// By the reason's name.
pub(crate) fn counts(state: &State) -> Result<BTreeMap<&'static str, u64>, StoreError> {
    let counts = state.all(IGNORED_COUNTS, ())?.into_iter();
    Ok(counts.map(|(reason, count)| (reason.name(), count)).collect())
}

/// In the log's order.
pub(crate) fn listed(state: &State) -> Result<Vec<IgnoredReport>, StoreError> {
    let notes = state.all(IGNORED, ())?.into_iter();
    let reports = notes.map(|((block, message, item), (kind, reason))| IgnoredReport {
        block,
        message: message as usize,
        item: item.map(|item| item as usize),
        kind,
        reason: reason.name(),
        explanation: reason.to_string(),
    });
    Ok(reports.collect())
}
