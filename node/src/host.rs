//! What the core needs from the machine that it runs on.
//!
//! The core opens no file or socket and reads no clock. The shell lends it a disk and a vault
//! through these traits, and a simulator can lend it its own.

use std::sync::Arc;

use electt_client::api::ApiError;
use electt_client::staff::StaffLink;
use electt_crypto::{Seed, SignError, Signer, SigningKey};
use electt_election::{Store, StoreError};
use electt_storage::{Change, Entry, Table};
use rand_core::CryptoRng;
use zeroize::Zeroizing;

/// The store as of one commit.
pub trait View: Send + Sync {
    fn get(&self, table: Table, key: &[u8]) -> Result<Option<Vec<u8>>, StoreError>;

    /// The first `limit` entries with `start <= key < end`, in order.
    fn scan(
        &self,
        table: Table,
        start: &[u8],
        end: &[u8],
        limit: usize,
    ) -> Result<Vec<Entry>, StoreError>;
}

pub trait Disk {
    /// Shows every commit that has returned.
    fn view(&self) -> Result<Arc<dyn View>, StoreError>;

    /// All of the changes or none, and durable once this returns.
    fn commit(&mut self, changes: &[Change]) -> Result<(), StoreError>;
}

/// Secrets, kept where they can really be erased. Each call is durable once it returns.
pub trait Secrets {
    fn get(&self, name: &str) -> Result<Option<Zeroizing<Vec<u8>>>, StoreError>;
    fn put(&mut self, name: &str, secret: &[u8]) -> Result<(), StoreError>;
    /// Succeeds if the secret is gone, whether or not it was there.
    fn erase(&mut self, name: &str) -> Result<(), StoreError>;
    fn names(&self) -> Result<Vec<String>, StoreError>;

    /// What the key last signed as a neighbour. It is no secret, and needs no token.
    fn mark(&self) -> Result<Option<Vec<u8>>, StoreError>;
    fn set_mark(&mut self, mark: Option<&[u8]>) -> Result<(), StoreError>;

    /// The node's own key, until that is erased.
    fn key(&self) -> Result<Option<Arc<dyn Signer>>, StoreError> {
        Ok(seed(self, KEY_NAME)?.map(|seed| Arc::new(SigningKey::from_seed(&seed)) as _))
    }

    /// Once a token has failed a call or a signature, it is missing, and fails every other, until
    /// [`Self::look_for_token`] finds it.
    fn presence(&self) -> Presence {
        Presence::Unneeded
    }

    fn look_for_token(&mut self) {}
}

/// Of the hardware token that a vault rests on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Presence {
    Unneeded,
    Present,
    /// With the cause, and what to do.
    Missing(String),
}

/// The vault's name for the seed that the node's keys derive from; but for its own signing key, if
/// that is on a token. Erasing it erases that key too.
pub const KEY_NAME: &str = "key";
/// The vault's name for the seed of the node's name among its peers. It outlives the election.
pub const NETWORK_KEY_NAME: &str = "network";

/// The vault's name for the fingerprint of the election that its secrets belong to.
pub(crate) const SEAL_NAME: &str = "seal";
/// What is needed without the token too, and so is not wrapped by it.
pub(crate) const UNWRAPPED: [&str; 3] = [NETWORK_KEY_NAME, SEAL_NAME, StaffLink::SECRET_NAME];

/// Ends a duty whose key did not sign. The core then finds the token missing.
pub(crate) fn unsigned(error: SignError) -> StoreError {
    StoreError(error.0)
}

pub(crate) fn token_missing() -> ApiError {
    let why = "this node cannot use its hardware token; try again shortly, or ask another node";
    ApiError::new("Busy", why, true)
}

pub(crate) fn seed(
    secrets: &(impl Secrets + ?Sized),
    name: &str,
) -> Result<Option<Seed>, StoreError> {
    let wrong = || StoreError(format!("the secret {name:?} is not a key; restore this home"));
    secrets.get(name)?.map(|bytes| Seed::from_bytes(&bytes).ok_or_else(wrong)).transpose()
}

pub(crate) fn seed_or_new(
    secrets: &mut dyn Secrets,
    name: &str,
    rng: &mut dyn CryptoRng,
) -> Result<Seed, StoreError> {
    if let Some(seed) = seed(secrets, name)? {
        return Ok(seed);
    }
    let seed = Seed::random(rng);
    secrets.put(name, seed.expose())?;
    Ok(seed)
}

/// The election's state within a view.
pub struct StateView<'a>(pub &'a dyn View);

impl Store for StateView<'_> {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>, StoreError> {
        self.0.get(Table::State, key)
    }

    fn scan(&self, start: &[u8], end: &[u8], limit: usize) -> Result<Vec<Entry>, StoreError> {
        self.0.scan(Table::State, start, end, limit)
    }
}
