//! What a home remembers of a token. None of it is secret.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{Keyring, Pin, Token, TokenId};
use crate::{Home, MAX_FILE_BYTES, StorageError, files};

const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TokenFile {
    #[serde(flatten)]
    pub token: TokenId,
    keyring: String,
    /// The public half of the signing key.
    #[serde(serialize_with = "to_hex", deserialize_with = "from_hex")]
    pub key: [u8; 32],
    /// Where the PIN is read from.
    pub pin_file: Option<PathBuf>,
}

#[derive(Serialize, Deserialize)]
struct Stored<T> {
    version: u32,
    #[serde(flatten)]
    file: T,
}

fn to_hex<S: Serializer>(key: &[u8; 32], to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(&hex::encode(key))
}

fn from_hex<'de, D: Deserializer<'de>>(from: D) -> Result<[u8; 32], D::Error> {
    hex::FromHex::from_hex(String::deserialize(from)?).map_err(de::Error::custom)
}

impl TokenFile {
    /// The name of the file for the token that holds the home's own key.
    pub const OWN: &str = "token.json";

    pub fn new(keyring: &Keyring, pin_file: Option<PathBuf>) -> Self {
        let (token, key) = (keyring.token().id().clone(), keyring.public());
        Self { token, keyring: keyring.id().to_owned(), key, pin_file }
    }

    /// Takes no lock, so it works beside a running node. `None` if there is no such file.
    pub fn load(home: &Path, name: &str) -> Result<Option<Self>, StorageError> {
        let path = home.join(name);
        if !home.is_dir() {
            return Ok(None);
        }
        let Some(bytes) = files::read(&path, MAX_FILE_BYTES)? else { return Ok(None) };
        let damaged = |error: serde_json::Error| StorageError::damaged(&path, &error.to_string());
        let stored: Stored<serde_json::Value> = serde_json::from_slice(&bytes).map_err(damaged)?;
        match stored.version {
            VERSION => serde_json::from_value(stored.file).map(Some).map_err(damaged),
            found => Err(StorageError::NewerVersion { path, found, supported: VERSION }),
        }
    }

    pub fn save(&self, home: &Home, name: &str) -> Result<(), StorageError> {
        let json = serde_json::to_vec_pretty(&Stored { version: VERSION, file: self });
        let json = json.map_err(|error| StorageError::io(&home.path().join(name), error.into()))?;
        home.write(name, &json)
    }

    /// The keyring, on a token that is yet to be connected.
    pub fn keyring(&self, pin: Pin) -> Keyring {
        Keyring::new(&Token::new(self.token.clone(), pin), &self.keyring, self.key)
    }
}
