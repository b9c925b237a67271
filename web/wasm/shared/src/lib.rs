//! What the WebAssembly modules have in common.
//!
//! The modules do no I/O. A page fetches and stores, and passes text or bytes in. Anything
//! structured crosses as JSON.

use std::fmt::Display;

use electt_client::ClientError;
use electt_crypto::{HexError, Seed, TooLong, system_rng};
use electt_election::StoreError;
use electt_wire::Reason;
use serde::Serialize;
use serde::de::DeserializeOwned;
use wasm_bindgen::JsValue;

/// Why a call failed. It is thrown as JSON, which `Problem.of` in the pages reads.
#[derive(Debug, Serialize)]
pub struct Problem {
    /// Picks the translated text.
    error: String,
    /// In English, for where there is no such text. It never quotes a secret.
    message: String,
}

pub type Answer<T> = Result<T, Problem>;

impl Problem {
    pub fn new(error: &str, message: impl Display) -> Self {
        Self { error: error.to_owned(), message: message.to_string() }
    }
}

impl From<Problem> for JsValue {
    fn from(problem: Problem) -> Self {
        Self::from_str(&serde_json::to_string(&problem).unwrap_or_default())
    }
}

impl From<Reason> for Problem {
    fn from(reason: Reason) -> Self {
        Self::new(reason.name(), reason)
    }
}

impl From<ClientError> for Problem {
    fn from(error: ClientError) -> Self {
        let name: &str = match &error {
            ClientError::Rule(reason) => reason.name(),
            ClientError::Refused(refusal) => &refusal.error,
            ClientError::BadAnswer(_) => "BadAnswer",
            ClientError::BadLog(_) => "BadLog",
            ClientError::OtherElection { .. } => "OtherElection",
            ClientError::WriteInTooLong { .. } => "WriteInTooLong",
            ClientError::TooFewAnswers { .. } => "TooFewAnswers",
            ClientError::TooLong(_) => "TooLong",
            _ => "Failed",
        };
        Self::new(name, &error)
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        Self::new("Damaged", error)
    }
}

impl From<TooLong> for Problem {
    fn from(error: TooLong) -> Self {
        Self::new("TooLong", error)
    }
}

impl From<HexError> for Problem {
    fn from(error: HexError) -> Self {
        Self::new("Malformed", error)
    }
}

pub fn to_json(value: &impl Serialize) -> Answer<String> {
    serde_json::to_string(value).map_err(|error| Problem::new("Failed", error))
}

pub fn from_json<T: DeserializeOwned>(text: &str) -> Answer<T> {
    // The parser's own words could quote a secret.
    let wrong = |error: serde_json::Error| {
        Problem::new("Malformed", format_args!("the JSON is wrong at column {}", error.column()))
    };
    serde_json::from_str(text).map_err(wrong)
}

/// From the browser's generator.
pub fn fresh_seed() -> Seed {
    Seed::random(&mut system_rng())
}
