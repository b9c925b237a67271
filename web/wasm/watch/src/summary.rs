//! How the election stands, by this device's own reckoning.

use electt_client::overview::Overview;
use electt_election::{ContestReport, State};
use electt_wasm_shared::{Answer, to_json};
use electt_wire::{EntityId, Reason};
use serde_json::{Value, json};
use wasm_bindgen::prelude::wasm_bindgen;

use crate::watch::Watch;

#[wasm_bindgen]
impl Watch {
    pub fn summary(&self) -> Answer<String> {
        let state = self.state();
        let contests = state.status()?.constituencies.into_iter();
        let results: Result<Vec<_>, _> = contests.map(|id| ContestReport::of(&state, id)).collect();
        to_json(&json!({
            "overview": Overview::of(&state, self.log())?,
            "faults": faults(&state)?,
            "results": results?,
        }))
    }
}

/// As the owner announced it, since an entity may call itself anything.
pub fn name_of(state: &State, id: EntityId) -> Answer<String> {
    Ok(state.entity(id)?.ok_or(Reason::UnknownSigner)?.profile.name.as_str().to_owned())
}

/// What the log holds against anyone.
fn faults(state: &State) -> Answer<Vec<Value>> {
    let mut faults = Vec::new();
    for (entity, fault, _) in state.faults()? {
        faults.push(json!({"name": name_of(state, entity)?, "fault": format!("{fault:?}")}));
    }
    for (teller, count) in state.revoked_tellers_with_votes()? {
        faults
            .push(json!({"name": name_of(state, teller)?, "fault": "LateTeller", "count": count}));
    }
    Ok(faults)
}
