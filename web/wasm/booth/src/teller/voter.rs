//! Checking what a voter shows: `search`, `looked_up` for each answer, `questions`, and `entitle`.

use electt_client::ClientError;
use electt_client::api::{ApiError, LookedUp};
use electt_client::desk::{Checked, Entry, Scanned, Shown};
use electt_client::staff::{Elector, Question};
use electt_wasm_shared::{Answer, fresh_seed, from_json, to_json};
use electt_wire::encode;
use serde_json::{Value, json};
use wasm_bindgen::prelude::wasm_bindgen;

use super::{Teller, held, problem};

#[wasm_bindgen]
impl Teller {
    /// Gives the lookups to make: in the contest of the sheet in hand, or else in all.
    pub fn search(&mut self, typed: &str) -> Answer<String> {
        let shown: Shown = typed.parse().map_err(problem)?;
        let only = self.hand.sheet.as_ref().map(Scanned::contest);
        let contests = self.desk.ballot_boxes().iter().map(|each| each.constituency);
        let contests = contests.filter(|contest| only.is_none_or(|only| only == *contest));
        let voters: Vec<_> = contests.map(|contest| (contest, &shown)).collect();
        let search = self.desk.search(&voters, &fresh_seed()).map_err(problem)?;
        let lookups: Value = search
            .lookups()
            .map(|(request, nodes)| json!({ "body": encode(request), "nodes": nodes }))
            .collect();
        (self.hand.search, self.hand.voter) = (Some(search), None);
        to_json(&lookups)
    }

    /// Takes a server's answer to the lookup at this place, or its refusal. Says if that is enough.
    #[wasm_bindgen(js_name = lookedUp)]
    pub fn looked_up(&mut self, at: usize, reply: &str) -> Answer<bool> {
        let answer = from_json::<LookedUp>(reply).map_err(|_| match from_json::<ApiError>(reply) {
            Ok(refusal) => ClientError::Refused(refusal),
            Err(_) => ClientError::BadAnswer("it cannot be read".into()),
        });
        Ok(held(self.hand.search.as_mut())?.add(at, answer))
    }

    /// For each contest, what to ask the station.
    pub fn questions(&mut self, clock: u64) -> Answer<String> {
        self.hand.candidates = held(self.hand.search.take())?.finish();
        let questions = self.hand.candidates.iter().map(|candidate| {
            let ask = |identity| self.ask(Question::Elector(candidate.contest, identity), clock);
            candidate.identities().into_iter().map(ask).collect::<Vec<Vec<u8>>>()
        });
        to_json(&questions.collect::<Vec<_>>())
    }

    /// Takes the answers to `questions`, and gives the voter's standing in each of their contests.
    pub fn entitle(&mut self, typed: &str, electors: &str) -> Answer<String> {
        let electors: Vec<Vec<Option<Elector>>> = from_json(electors)?;
        let found = self.hand.candidates.drain(..).zip(electors);
        let found = found.map(|(one, electors)| (one.contest, self.desk.entitle(one, electors)));
        let voter = Checked::new(found).map_err(|error| problem(Entry::explain(typed, error)))?;
        let voter = self.hand.voter.insert(voter);
        let standing = voter.contests().iter().map(|(contest, found)| {
            let state = match found {
                Ok(found) if found.elector.voted => "voted",
                Ok(found) if found.elector.issued.is_some() => "issued",
                Ok(_) => "free",
                Err(_) => "refused",
            };
            let refusal = found.as_ref().err().cloned().map(problem);
            json!({ "contest": contest, "state": state, "refusal": refusal })
        });
        to_json(&standing.collect::<Value>())
    }
}
