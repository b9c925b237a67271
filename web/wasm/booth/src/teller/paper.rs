//! What is done with a sheet. Whatever gives bytes here gives the body of a request.

use electt_client::api::Received;
use electt_client::desk::{Bearer, DeskError, Scanned};
use electt_client::staff::Question;
use electt_wasm_shared::{Answer, from_json, to_json};
use electt_wire::body::Token;
use electt_wire::encode;
use serde_json::json;
use wasm_bindgen::prelude::wasm_bindgen;

use super::{Teller, held, problem};

#[wasm_bindgen]
impl Teller {
    /// Asks for the sheet that has this code.
    pub fn seek(&self, typed: &str, clock: u64) -> Answer<Vec<u8>> {
        let (_, caster) = self.desk.code(typed).map_err(problem)?;
        Ok(self.ask(Question::Papers(caster), clock))
    }

    /// Takes the answer to `seek`. That sheet is then the one in hand.
    pub fn scan(&mut self, typed: &str, papers: &str) -> Answer<String> {
        let (code, _) = self.desk.code(typed).map_err(problem)?;
        let sheet = self.desk.sheet(code, from_json(papers)?).map_err(problem)?;
        let described =
            json!({ "id": sheet.id, "contest": sheet.contest(), "labels": sheet.labels() });
        (self.hand.sheet, self.hand.token) = (Some(sheet), None);
        to_json(&described)
    }

    /// Gives the sheet in hand to the voter in hand.
    pub fn issue(&self, replace: bool) -> Answer<String> {
        let sheet = self.sheet()?;
        let voter = held(self.hand.voter.as_ref())?.for_sheet(sheet).map_err(problem)?;
        let (submission, slip) = self.desk.issue(sheet, voter, replace).map_err(problem)?;
        to_json(&json!({ "body": encode(&submission), "slip": slip.to_text().map_err(problem)? }))
    }

    /// Passes if a vote may still be cast on the sheet.
    pub fn unused(&self) -> Answer<()> {
        self.sheet()?.unused().map_err(problem)
    }

    /// Finds whose vote the sheet carries: by its slip, as the voter in hand, or as issued here.
    pub fn bind(&mut self, slip: Option<String>) -> Answer<()> {
        let sheet = self.sheet()?;
        let token = || -> Result<Token, DeskError> {
            match (slip, &self.hand.voter) {
                (Some(slip), _) => self.desk.token(sheet, Bearer::Slip(&slip.parse()?)),
                (None, Some(voter)) => {
                    let voter = voter.for_sheet(sheet)?;
                    voter.may_vote()?;
                    self.desk.token(sheet, Bearer::Voter(voter))
                }
                (None, None) => self.desk.token(sheet, Bearer::Issued),
            }
        };
        self.hand.token = Some(token().map_err(problem)?);
        Ok(())
    }

    /// Passes if these are labels of the sheet's boxes.
    pub fn read(&self, typed: &str) -> Answer<()> {
        self.sheet()?.read(typed).map(drop).map_err(problem)
    }

    pub fn register(&mut self, first: &str, second: &str) -> Answer<Vec<u8>> {
        let sheet = self.sheet()?;
        let marks = sheet.twice(first, second).map_err(problem)?;
        let submission = self.desk.register(sheet, self.token()?, marks).map_err(problem)?;
        Ok(encode(self.hand.sent.insert(submission)))
    }

    /// Checks the answer to `register`.
    pub fn receipt(&self, answer: &str) -> Answer<()> {
        let receipt = from_json::<Received>(answer)?.receipt.map(|receipt| receipt.0);
        let sent = held(self.hand.sent.as_ref())?;
        self.desk.receipt(self.sheet()?, sent, receipt).map(drop).map_err(problem)
    }

    /// With no `marks`, they cannot be made out.
    pub fn reject(&self, marks: Option<String>) -> Answer<Vec<u8>> {
        let sheet = self.sheet()?;
        let marks = marks.map(|typed| sheet.read(&typed)).transpose().map_err(problem)?;
        Ok(encode(&self.desk.reject(sheet, self.token()?, marks).map_err(problem)?))
    }

    pub fn revoke(&self) -> Answer<Vec<u8>> {
        Ok(encode(&self.desk.revoke(self.sheet()?).map_err(problem)?))
    }
}

impl Teller {
    fn sheet(&self) -> Answer<&Scanned> {
        held(self.hand.sheet.as_ref())
    }

    fn token(&self) -> Answer<Token> {
        held(self.hand.token.clone())
    }
}
