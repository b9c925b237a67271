//! The votes that were made in a home.

use std::path::Path;

use electt_client::booth::Kept;
use electt_storage::{Home, StorageError, Vault};
use electt_wire::{Fingerprint, LogId};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::VoterError;
use crate::error::Error;
use crate::session::Session;

const VAULT_NAME: &str = "votes";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Election {
    pub log: LogId,
    pub fingerprint: Fingerprint,
    pub nodes: Vec<String>,
    /// The oldest first.
    pub votes: Vec<Kept>,
}

#[derive(Serialize, Deserialize)]
pub struct Contents {
    version: u32,
    /// The one used last comes last.
    pub elections: Vec<Election>,
}

impl Contents {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        // The parser's own words could quote a key.
        let damaged = |error: serde_json::Error| format!("column {} is damaged", error.column());
        match serde_json::from_slice::<Versioned>(bytes).map_err(damaged)?.version {
            VERSION => serde_json::from_slice(bytes).map_err(damaged),
            other => Err(format!("they have format version {other}, not {VERSION}")),
        }
    }

    fn load(home: &Path, vault: &Vault) -> Result<Self, Error> {
        let Some(bytes) = vault.get(VAULT_NAME)? else {
            return Ok(Self { version: VERSION, elections: Vec::new() });
        };
        let unreadable = |cause| VoterError::Wallet { home: home.to_owned(), cause };
        Ok(Self::parse(&bytes).map_err(unreadable)?)
    }
}

/// What a home holds of the election with this fingerprint or, with none, of its latest. It makes
/// no home, and keeps none locked.
pub fn read(home: &Path, fingerprint: Option<Fingerprint>) -> Result<Option<Election>, Error> {
    let vault = match Home::open(home) {
        Err(StorageError::NotAHome { .. }) => return Ok(None),
        opened => Vault::open(&opened?)?,
    };
    let mut elections = Contents::load(home, &vault)?.elections.into_iter();
    Ok(elections.rfind(|election| fingerprint.is_none_or(|wanted| wanted == election.fingerprint)))
}

/// One election's votes, open for writing. No other process can use the home meanwhile.
pub struct Wallet {
    vault: Vault,
    others: Vec<Election>,
    pub election: Election,
}

impl Wallet {
    pub fn open(home: &Path, log: LogId, fingerprint: Fingerprint) -> Result<Self, Error> {
        let (_, vault) = Session::prepare(home)?;
        let mut others = Contents::load(home, &vault)?.elections;
        let election = match others.iter().position(|other| other.fingerprint == fingerprint) {
            Some(at) => others.remove(at),
            None => Election { log, fingerprint, nodes: Vec::new(), votes: Vec::new() },
        };
        Ok(Self { vault, others, election })
    }

    /// Returns once it is on disk.
    pub fn save(&self) -> Result<(), Error> {
        #[derive(Serialize)]
        struct Borrowed<'a> {
            version: u32,
            elections: Vec<&'a Election>,
        }
        let elections = self.others.iter().chain([&self.election]).collect();
        let json = serde_json::to_vec(&Borrowed { version: VERSION, elections });
        let json = Zeroizing::new(json.map_err(|error| Error::system("write JSON")(error.into()))?);
        Ok(self.vault.put(VAULT_NAME, &json)?)
    }
}
