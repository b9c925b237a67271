//! One person's home for one election: who they are, and their secret.

use std::path::Path;
use std::sync::OnceLock;

use electt_client::Member;
use electt_crypto::Seed;
use electt_storage::{Home, Keyring, StorageError, TokenFile, Vault};
use electt_wire::{Fingerprint, LogId};
use serde::{Deserialize, Serialize};

use super::token::{self, TokenArgs};
use super::{Card, Connection, SessionError, unlock};
use crate::error::Error;

/// The vault's name for the secret that all of a person's keys derive from.
pub const SECRET_NAME: &str = "secret";
const PERSON_FILE: &str = "person.json";
const VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Organiser,
    /// A candidate or an observer.
    Member,
    Registrar,
    Voter,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Person {
    pub log: LogId,
    pub kind: Kind,
    /// As the election's file names them.
    pub handle: String,
    /// The URLs of the nodes last known.
    pub nodes: Vec<String>,
    /// Pinned at first sight.
    pub fingerprint: Option<Fingerprint>,
}

#[derive(Serialize, Deserialize)]
struct Stored<T> {
    version: u32,
    #[serde(flatten)]
    person: T,
}

impl Person {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let stored: Stored<serde_json::Value> =
            serde_json::from_slice(bytes).map_err(|error| error.to_string())?;
        match stored.version {
            VERSION => serde_json::from_value(stored.person).map_err(|error| error.to_string()),
            other => Err(format!("it has format version {other}, not {VERSION}")),
        }
    }
}

/// An open home. No other process can use it meanwhile.
pub struct Session {
    pub home: Home,
    pub vault: Vault,
    pub person: Person,
    /// Of the token that holds the key, once it is unlocked, so that one command asks once.
    keyring: OnceLock<Keyring>,
}

impl Session {
    /// The home at `path`, made if that is absent or an empty folder. Nobody need live there yet.
    pub fn prepare(path: &Path) -> Result<(Home, Vault), Error> {
        let home = match Home::open(path) {
            Err(StorageError::NotAHome { .. }) => Home::create(path),
            opened => opened,
        }?;
        let vault = Vault::open(&home)?;
        Ok((home, vault))
    }

    /// Moves a person in. The secret is stored first, so a home with a person is whole.
    pub fn create(path: &Path, person: Person, secret: &Seed) -> Result<Self, Error> {
        let (home, vault) = Self::prepare(path)?;
        if home.read(PERSON_FILE)?.is_some() || home.read(TokenFile::OWN)?.is_some() {
            return Err(SessionError::Taken(path.to_owned()).into());
        }
        vault.put(SECRET_NAME, secret.expose())?;
        let session = Self { home, vault, person, keyring: OnceLock::new() };
        session.save()?;
        Ok(session)
    }

    /// Moves in a member whose keys are on a token. `card` runs once the home is known to be free.
    pub fn create_on_token(
        path: &Path,
        person: Person,
        token: &TokenArgs,
        card: impl FnOnce(&Person) -> Result<Card, Error>,
    ) -> Result<Self, Error> {
        let (home, vault) = Self::prepare(path)?;
        if home.read(PERSON_FILE)?.is_some() || !vault.names()?.is_empty() {
            return Err(SessionError::Taken(path.to_owned()).into());
        }
        let keyring = card(&person)?.keyring;
        token.file(&keyring).save(&home, TokenFile::OWN)?;
        let session = Self { home, vault, person, keyring: keyring.into() };
        session.save()?;
        Ok(session)
    }

    /// `None` if nobody lives at `path`.
    pub fn find(path: &Path) -> Result<Option<Self>, Error> {
        // A running node holds the lock of its own home, which has no such file.
        if let Ok(false) = path.join(PERSON_FILE).try_exists() {
            return Ok(None);
        }
        let home = Home::open(path)?;
        let Some(bytes) = home.read(PERSON_FILE)? else { return Ok(None) };
        let person = Person::parse(&bytes)
            .map_err(|cause| SessionError::BadPerson { path: path.join(PERSON_FILE), cause })?;
        Ok(Some(Self { vault: Vault::open(&home)?, home, person, keyring: OnceLock::new() }))
    }

    pub fn open(path: &Path) -> Result<Self, Error> {
        Ok(Self::find(path)?.ok_or_else(|| SessionError::NoPerson(path.to_owned()))?)
    }

    pub fn save(&self) -> Result<(), Error> {
        let json = serde_json::to_vec_pretty(&Stored { version: VERSION, person: &self.person });
        let json = json.map_err(|error| Error::system("write JSON")(error.into()))?;
        Ok(self.home.write(PERSON_FILE, &json)?)
    }

    /// Asks for the passphrase, if the secret has one.
    pub fn secret(&self) -> Result<Seed, Error> {
        unlock::unlock(self.home.path(), &self.vault)
    }

    /// The token that holds the key, if one does.
    pub fn token(&self) -> Result<Option<TokenFile>, Error> {
        Ok(TokenFile::load(self.home.path(), TokenFile::OWN)?)
    }

    /// Asks for the token's PIN, unless this session has it.
    pub fn keyring(&self, file: &TokenFile) -> Result<&Keyring, Error> {
        if let Some(keyring) = self.keyring.get() {
            return Ok(keyring);
        }
        let keyring = token::unlock(file, Some(token::PIN))?;
        Ok(self.keyring.get_or_init(|| keyring))
    }

    /// Asks for the passphrase or the PIN, if there is one.
    pub fn member(&self) -> Result<Member, Error> {
        let Some(file) = self.token()? else {
            return Ok(Member::new(&self.secret()?, self.person.log));
        };
        let mut card = Card::read(self.keyring(&file)?)?;
        card.learn(&self.person)?;
        card.member()
    }

    /// Follows the log to its end, through `nodes` and those that the home knows.
    pub async fn connect(&mut self, nodes: &[String]) -> Result<Connection, Error> {
        let nodes = [nodes, &self.person.nodes].concat();
        let connection =
            Connection::open(&nodes, Some(self.person.log), self.person.fingerprint).await?;
        self.remember(&connection)?;
        Ok(connection)
    }

    /// Keeps the fingerprint and the servers that `connection` has seen.
    pub fn remember(&mut self, connection: &Connection) -> Result<(), Error> {
        let before = self.person.clone();
        self.person.fingerprint = self.person.fingerprint.or(connection.fingerprint());
        let servers = electt_client::invitation::server_urls(&connection.state())?;
        if !servers.is_empty() {
            self.person.nodes = servers;
        }
        if self.person == before { Ok(()) } else { self.save() }
    }
}

#[cfg(test)]
mod tests;
