//! A candidate's or an observer's part.

mod acts;
mod keys;
mod seats;
mod setup;

use electt_client::invitation::{Invitation, accepted_key};
use electt_client::recovery::has_answered;
use electt_crypto::PublicKey;
use electt_election::state::Phase;
use electt_wasm_shared::{Answer, to_json};
use serde_json::json;
use wasm_bindgen::prelude::wasm_bindgen;

use crate::watch::Watch;

#[wasm_bindgen]
impl Watch {
    /// All that the member with this public key is shown. It needs no secret.
    pub fn part(&self, key: &str) -> Answer<String> {
        let (state, key) = (self.state(), key.parse::<PublicKey>()?);
        let Some((me, entity)) = state.entity_of(key)? else { return to_json(&()) };
        let status = state.status()?;
        let sealed = status.seal.is_some();
        to_json(&json!({
            "name": entity.profile.name.as_str(),
            "revoked": entity.revoked,
            "answered": has_answered(&state, key)?,
            "earlyClose": status.early_close,
            "disputesOpen": matches!(status.phase, Phase::Flush | Phase::Review) && !status.disputes_over,
            "seats": seats::seats(&state, me)?,
            "setUp": sealed.then(|| setup::set_up(&state)).transpose()?,
        }))
    }

    /// What has become of an invitation; `null` if it is not on the log.
    pub fn ticket(&self, invitation: &str) -> Answer<String> {
        let invitation: Invitation = keys::invitation(invitation)?;
        let found = self.state().entity_of(invitation.one_time_key().public())?;
        to_json(&found.map(|(_, ticket)| {
            json!({
                "unused": !ticket.revoked && ticket.own_profile.is_none(),
                "revoked": ticket.revoked,
                "accepted": accepted_key(self.log(), &ticket),
            })
        }))
    }
}
