//! Making and signing a vote, and what is done with it once it is kept.

use electt_client::api::Encoded;
use electt_client::booth::{Before, Draft, Kept};
use electt_client::ticket::Ticket;
use electt_crypto::SigningKey;
use electt_wasm_shared::{Answer, Problem, fresh_seed, from_json, to_json};
use electt_wire::body::{Body, Receipt, Vote};
use electt_wire::{ConstituencyId, Message, Reason, SheetId, encode, hash_bytes};
use serde_json::json;
use wasm_bindgen::prelude::wasm_bindgen;

use super::contest::{marked_json, read_marks};
use super::{Booth, answer};

fn damaged() -> Problem {
    Problem::new("Damaged", "a kept vote's key is damaged")
}

#[wasm_bindgen]
impl Booth {
    /// Makes a fresh sheet in place of the contest's last, and returns its ID and public marks.
    pub fn draft(&mut self, contest: &str, marks: &str, later: bool) -> Answer<String> {
        let contest: ConstituencyId = contest.parse()?;
        let ballot_box = self.ballot_box(contest)?;
        let draft = Draft::new(ballot_box, fresh_seed(), read_marks(ballot_box, marks)?, later)?;
        let shown = json!({ "sheet": draft.sheet.id, "marked": marked_json(&draft.marks) });
        self.drafts.insert(contest, draft);
        to_json(&shown)
    }

    /// Gives the contest's sheet up, so that it can never be cast, and returns its audit.
    pub fn audit(&mut self, contest: &str) -> Answer<String> {
        let draft = self.drafts.remove(&contest.parse()?).ok_or(Reason::UnknownSheet)?;
        Ok(draft.audit()?.to_string())
    }

    /// Signs the contest's sheet, if it is still the one that was shown. It can then not be audited.
    pub fn sign(&mut self, contest: &str, sheet: &str, sequence: u32) -> Answer<String> {
        let (contest, sheet): (ConstituencyId, SheetId) = (contest.parse()?, sheet.parse()?);
        let draft = self.drafts.remove(&contest).filter(|draft| draft.sheet.id == sheet);
        let draft = draft.ok_or(Reason::UnknownSheet)?;
        let ballot_box = self.boxes.get(&contest).ok_or(Reason::UnknownConstituency)?;
        to_json(&draft.sign(ballot_box, self.identity.claim(contest)?, sequence)?)
    }

    /// Where the voter has voted, given the votes kept here, and the next sequence number.
    pub fn before(&self, registered: &str, votes: &str) -> Answer<String> {
        let votes: Vec<Kept> = from_json(votes)?;
        let (voted, next) = match Before::of(&from_json(registered)?, &votes) {
            Before::Nothing => (None, 0),
            Before::Here(last) => (Some("here"), last.saturating_add(1)),
            Before::Elsewhere(last) => (Some("elsewhere"), last.saturating_add(1)),
        };
        to_json(&json!({ "voted": voted, "next": next }))
    }

    /// The body of `POST /v1/votes` at this station.
    pub fn submission(&self, kept: &str, station: &str) -> Answer<Vec<u8>> {
        let (kept, vote) = self.for_station(kept, station)?;
        Ok(encode(&kept.submission(&vote)))
    }

    /// The hash under which the log would show the vote, had this station sent it.
    #[wasm_bindgen(js_name = voteHash)]
    pub fn vote_hash(&self, kept: &str, station: &str) -> Answer<String> {
        Ok(hash_bytes(&self.for_station(kept, station)?.1).to_string())
    }

    /// Checks a station's receipt, and returns it as text for the voter to keep.
    pub fn ticket(&self, kept: &str, station: &str, receipt: &str) -> Answer<String> {
        let (kept, vote) = self.for_station(kept, station)?;
        let (receipt, sealed): (Receipt, _) = (answer(receipt)?, &self.sealed);
        sealed.check_receipt(&receipt, &kept.sheet.0.content, &vote)?;
        Ok(Ticket { log: sealed.charter.log, fingerprint: sealed.fingerprint, receipt }.to_string())
    }

    /// The message that confirms a kept vote, or revokes it.
    pub fn answer(&self, kept: &str, confirm: bool) -> Answer<String> {
        let kept: Kept = from_json(kept)?;
        self.message(&kept.key().ok_or_else(damaged)?, &kept.answer(confirm))
    }
}

impl Booth {
    fn for_station(&self, kept: &str, station: &str) -> Answer<(Kept, Vote)> {
        let kept: Kept = from_json(kept)?;
        let vote = kept.for_station(self.sealed.fingerprint, station.parse()?);
        Ok((kept, vote.ok_or_else(damaged)?))
    }

    /// With one nonce, saying it again gives the very same message.
    pub(super) fn message(&self, key: &SigningKey, body: &Body) -> Answer<String> {
        let message = Message::sign(self.sealed.charter.log, key, 0, body)?;
        to_json(&json!({ "hash": hash_bytes(&message), "message": Encoded(message) }))
    }
}
