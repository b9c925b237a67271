//! Checking receipts, proofs, audits and printed sheets.

use std::fmt::Display;
use std::str::FromStr;

use electt_client::paper::{Printed, PrintedTicket, PrintedTicketError};
use electt_client::ticket::{Audit, Ticket, TicketError};
use electt_client::{ClientError, Content};
use electt_election::layout::Pick;
use electt_wasm_shared::{Answer, Problem, to_json};
use electt_wire::body::Body;
use serde_json::{Value, json};
use wasm_bindgen::prelude::wasm_bindgen;

use super::contest::{marked_json, marks_json, pick_json};
use super::{Booth, answer};

fn read<T: FromStr<Err = TicketError>>(text: &str) -> Answer<T> {
    text.parse().map_err(|error| unreadable(matches!(error, TicketError::Version(_)), error))
}

fn read_printed(text: &str) -> Answer<PrintedTicket> {
    text.parse().map_err(|error| unreadable(matches!(error, PrintedTicketError::Version(_)), error))
}

fn unreadable(is_newer: bool, error: impl Display) -> Problem {
    Problem::new(if is_newer { "NewerFormat" } else { "BadTicket" }, error)
}

fn failed() -> Problem {
    Problem::new("AuditFailed", "this sheet does not hold what is said of it")
}

fn lines_json(content: &Content) -> Value {
    let line = |line: &Option<Pick>| line.as_ref().map_or(Value::Null, pick_json);
    match content {
        Content::List(list) => list.iter().map(line).collect(),
        Content::Vote(_) => Value::Null,
    }
}

/// What a receipt says. Only `Booth.signer` shows that it is genuine.
#[wasm_bindgen(js_name = readReceipt)]
pub fn read_receipt(text: &str) -> Answer<String> {
    let ticket: Ticket = read(text)?;
    to_json(&json!({
        "text": ticket.to_string(),
        "fingerprint": ticket.fingerprint,
        "sheet": ticket.receipt.sheet,
        "hash": ticket.receipt.vote,
    }))
}

/// The contest of an audit, or of a printed sheet's ticket.
#[wasm_bindgen(js_name = contestOf)]
pub fn contest_of(text: &str) -> Answer<String> {
    let contest = match Audit::is_meant(text) {
        true => read::<Audit>(text)?.constituency,
        false => read_printed(text)?.constituency,
    };
    Ok(contest.to_string())
}

#[wasm_bindgen]
impl Booth {
    /// The name of the station that signed a receipt.
    pub fn signer(&self, text: &str) -> Answer<String> {
        let (Ticket { receipt, .. }, charter) = (read(text)?, &self.sealed.charter);
        let server = charter.servers.iter().find(|server| server.key == receipt.instance);
        let station = server.and_then(|server| server.station);
        let station = charter.stations.iter().find(|(id, _)| Some(*id) == station);
        let station = station.filter(|_| receipt.is_signed(self.sealed.fingerprint));
        let forged = || Problem::new("ForgedReceipt", "no station of this election signed this");
        Ok(station.ok_or_else(forged)?.1.profile.name.as_str().to_owned())
    }

    /// Checks a proof of what became of a vote or message: `null`, or why it was ignored.
    pub fn outcome(&self, hash: &str, proof: &str) -> Answer<String> {
        match self.sealed.check_outcome(hash.parse()?, &answer(proof)?) {
            Ok(()) => to_json(&Value::Null),
            Err(ClientError::Rule(reason)) => to_json(&Problem::from(reason)),
            Err(error) => Err(error.into()),
        }
    }

    /// Makes an audited or printed sheet again, and says what is on it.
    pub fn open(&self, text: &str) -> Answer<String> {
        if Audit::is_meant(text) {
            let audit: Audit = read(text)?;
            let (made, marked) =
                audit.open(self.ballot_box(audit.constituency)?).ok_or_else(failed)?;
            return to_json(&json!({
                "sheet": made.id,
                "needsConfirming": audit.needs_confirming,
                "lines": lines_json(&made.content),
                "marked": marked_json(&marked),
                "marks": marks_json(&audit.marks),
            }));
        }
        let printed = self.printed(text)?;
        let labels = (0..).take(printed.list().len()).map(|line| printed.code.box_label(line));
        to_json(&json!({
            "sheet": printed.made.id,
            "needsConfirming": printed.ticket.needs_confirming,
            "lines": lines_json(&printed.made.content),
            "labels": labels.collect::<Value>(),
        }))
    }

    /// The message that confirms the vote on a printed sheet, or revokes it.
    #[wasm_bindgen(js_name = answerPrinted)]
    pub fn answer_printed(&self, text: &str, confirm: bool) -> Answer<String> {
        let made = self.printed(text)?.made;
        self.message(&made.sheet_key, &Body::Confirm { sheet: made.id, confirm, receipt: None })
    }
}

impl Booth {
    fn printed(&self, text: &str) -> Answer<Printed> {
        let ticket = read_printed(text)?;
        ticket.open(self.ballot_box(ticket.constituency)?).map_err(|_| failed())
    }
}
