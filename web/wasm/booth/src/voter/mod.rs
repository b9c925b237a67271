//! Voting, tracking and auditing.
//!
//! The JSON that crosses to the page is described in `web/pages/voter/types.ts`.

mod check;
mod contest;
mod identify;
mod vote;

use std::collections::BTreeMap;

use bincode::{Decode, Encode};
use electt_client::booth::Draft;
use electt_client::invitation::{URL_FIELD, field};
use electt_client::sealed::Sealed;
use electt_client::{BallotBox, ClientError};
use electt_wasm_shared::{Answer, Problem, to_json};
use electt_wire::charter::Server;
use electt_wire::{ConstituencyId, Reason, decode};
use serde_json::{Value, json};
use wasm_bindgen::prelude::wasm_bindgen;

use self::identify::Identity;

/// One visit to one election.
#[wasm_bindgen]
pub struct Booth {
    pub(crate) sealed: Sealed,
    pub(crate) boxes: BTreeMap<ConstituencyId, BallotBox>,
    identity: Identity,
    drafts: BTreeMap<ConstituencyId, Draft>,
}

/// Reads what a node sent as hexadecimal.
fn answer<T: Encode + Decode<()>>(text: &str) -> Answer<T> {
    let value = hex::decode(text).ok().and_then(|bytes| decode(&bytes).ok());
    value.ok_or_else(|| ClientError::BadAnswer("it cannot be read".into()).into())
}

#[wasm_bindgen]
impl Booth {
    /// Refuses a charter that is not the one with this fingerprint.
    #[wasm_bindgen(constructor)]
    pub fn new(fingerprint: &str, proof: &str) -> Answer<Self> {
        let fingerprint = fingerprint.parse().map_err(|error| Problem::new("BadLink", error))?;
        Ok(Self {
            sealed: Sealed::check(fingerprint, answer(proof)?)?,
            boxes: BTreeMap::new(),
            identity: Identity::default(),
            drafts: BTreeMap::new(),
        })
    }

    /// Drops every secret and every sheet.
    pub fn leave(&mut self) {
        self.identity = Identity::default();
        self.drafts.clear();
    }

    pub fn charter(&self) -> Answer<String> {
        let charter = &self.sealed.charter;
        let server = |server: &Server| {
            let url = field(&server.profile, URL_FIELD);
            json!({ "id": server.id, "key": server.key, "station": server.station, "url": url })
        };
        to_json(&json!({
            "name": charter.election.profile.name.as_str(),
            "fingerprint": self.sealed.fingerprint,
            "servers": charter.servers.iter().map(server).collect::<Value>(),
        }))
    }
}

impl Booth {
    fn ballot_box(&self, contest: ConstituencyId) -> Answer<&BallotBox> {
        Ok(self.boxes.get(&contest).ok_or(Reason::UnknownConstituency)?)
    }
}
