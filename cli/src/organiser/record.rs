//! What the organiser's home knows that the log does not.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use electt_inputs::election::{self, ElectionFile, Handle};
use electt_storage::Home;
use electt_wire::{ConstituencyId, Time};
use serde::{Deserialize, Serialize};

use super::OrganiserError;
use crate::error::Error;

const FILE: &str = "organiser.json";
/// The election's file, as it was last published. It holds addresses, which the log does not.
pub const COPY: &str = "published.toml";
const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Record {
    version: u32,
    /// Where the election's file was, for the paths in it.
    pub folder: PathBuf,
    /// The first publishing, from which unwritten deadlines follow.
    pub anchor: Time,
    /// The servers are known to hold the block that gave them the log.
    pub handed_over: bool,
    /// Candidates who never joined, and are no longer awaited.
    pub left_out: BTreeSet<Handle>,
    /// Each contest's voters after the last import. Empty while one is under way.
    pub imported: BTreeMap<ConstituencyId, u64>,
}

impl Record {
    pub fn new(folder: PathBuf, anchor: Time) -> Self {
        let (left_out, imported) = Default::default();
        Self { version: VERSION, folder, anchor, handed_over: false, left_out, imported }
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let value: serde_json::Value = serde_json::from_slice(bytes).map_err(|e| e.to_string())?;
        if value["version"] != VERSION {
            return Err(format!("it has format version {}, not {VERSION}", value["version"]));
        }
        serde_json::from_value(value).map_err(|error| error.to_string())
    }

    /// The record, and the election as it was last published.
    pub fn load(home: &Home) -> Result<(Self, ElectionFile), Error> {
        let bad = |cause| OrganiserError::BadRecord { path: home.path().join(FILE), cause };
        let bytes = home.read(FILE)?;
        let bytes = bytes.ok_or_else(|| OrganiserError::NotOrganiser(home.path().to_owned()))?;
        let record = Self::parse(&bytes).map_err(bad)?;
        let file = election::parse(&home.read(COPY)?.unwrap_or_default(), record.anchor);
        Ok((record, file.map_err(|problems| bad(problems.to_string()))?))
    }

    pub fn save(&self, home: &Home) -> Result<(), Error> {
        let json = serde_json::to_vec_pretty(self);
        Ok(home.write(FILE, &json.map_err(|error| Error::system("write JSON")(error.into()))?)?)
    }
}
