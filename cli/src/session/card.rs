//! What a member's token carries besides the signing key, so that nothing need travel with it.
//!
//! It is JSON in the keyring's note: who the member is, and the secret behind the member's shares,
//! wrapped by a key on the same token. The home holds no secret at all.

use electt_client::Member;
use electt_crypto::{Seed, system_rng};
use electt_node::TokenKey;
use electt_storage::{Keyring, Token, TokenError};
use serde::{Deserialize, Serialize};

use super::{Person, SECRET_NAME, SessionError};
use crate::error::Error;
use crate::member::MemberError;

const VERSION: u32 = 1;

pub struct Card {
    pub keyring: Keyring,
    pub person: Person,
    wrapped: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
struct Note {
    version: u32,
    person: Person,
    /// In hex.
    secret: String,
}

/// The person, and the wrapped secret.
pub fn parse(note: &[u8]) -> Option<(Person, Vec<u8>)> {
    let note = serde_json::from_slice::<Note>(note).ok().filter(|note| note.version == VERSION)?;
    Some((note.person, hex::decode(note.secret).ok()?))
}

impl Card {
    /// Makes a member's keys.
    pub fn create(token: &Token, person: Person) -> Result<Self, Error> {
        let keyring = Keyring::generate(token)?;
        let wrapped = keyring.wrap(SECRET_NAME, Seed::random(&mut system_rng()).expose())?;
        let card = Self { keyring, person, wrapped };
        card.write()?;
        Ok(card)
    }

    /// Every member whose key is on the token.
    pub fn all(token: &Token) -> Result<Vec<Self>, Error> {
        Keyring::noted(token)?.into_iter().map(|(keyring, note)| Self::of(keyring, &note)).collect()
    }

    pub fn read(keyring: &Keyring) -> Result<Self, Error> {
        let mut noted = Keyring::noted(keyring.token())?.into_iter();
        let own = noted.find(|(found, _)| found.public() == keyring.public());
        let (keyring, note) = own.ok_or_else(|| erased(keyring))?;
        Self::of(keyring, &note)
    }

    fn of(keyring: Keyring, note: &[u8]) -> Result<Self, Error> {
        let label = keyring.token().id().label.clone();
        let (person, wrapped) = parse(note).ok_or(TokenError::Unreadable { label })?;
        Ok(Self { keyring, person, wrapped })
    }

    pub fn member(&self) -> Result<Member, Error> {
        let bytes = self.keyring.unwrap(SECRET_NAME, &self.wrapped)?;
        let secret = bytes.and_then(|bytes| Seed::from_bytes(&bytes));
        let secret = secret.ok_or_else(|| erased(&self.keyring))?;
        Ok(Member::with_key(Box::new(TokenKey(self.keyring.clone())), &secret, self.person.log))
    }

    /// Takes the fingerprint and the servers that a home has seen. A pinned fingerprint stays.
    pub fn learn(&mut self, seen: &Person) -> Result<(), Error> {
        let (before, pinned) = (self.person.clone(), self.person.fingerprint);
        if let Some((pinned, asked)) = pinned.zip(seen.fingerprint).filter(|(a, b)| a != b) {
            return Err(MemberError::OtherPinOnToken { pinned, asked }.into());
        }
        self.person.fingerprint = pinned.or(seen.fingerprint);
        self.person.nodes.clone_from(&seen.nodes);
        if self.person == before { Ok(()) } else { self.write() }
    }

    fn write(&self) -> Result<(), Error> {
        let (person, secret) = (self.person.clone(), hex::encode(&self.wrapped));
        let json = serde_json::to_vec(&Note { version: VERSION, person, secret });
        let json = json.map_err(|error| Error::system("write JSON")(error.into()))?;
        Ok(self.keyring.write_note(&json)?)
    }
}

fn erased(keyring: &Keyring) -> SessionError {
    SessionError::NotOnToken(keyring.token().id().label.clone())
}
