//! A vault whose files are of no use without the token.

use std::collections::BTreeSet;

use zeroize::Zeroizing;

use super::Keyring;
use crate::{StorageError, Vault};

/// Secrets that are stored wrapped, each by its own key. Erasing one destroys that key, and so
/// erases it from every copy of the home too.
#[derive(Clone, Debug)]
pub struct TokenVault {
    pub files: Vault,
    pub keyring: Keyring,
}

impl TokenVault {
    /// The key of a value that this replaces goes only once the new value is on disk.
    pub fn put(&self, name: &str, secret: &[u8]) -> Result<(), StorageError> {
        let wrapped = self.keyring.wrap(name, secret)?;
        self.files.put(name, &wrapped)?;
        Ok(self.keyring.destroy(name, Some(&wrapped))?)
    }

    /// `None` if there is no such secret, or its key was destroyed. A missing token is an error.
    pub fn get(&self, name: &str) -> Result<Option<Zeroizing<Vec<u8>>>, StorageError> {
        let Some(wrapped) = self.files.get(name)? else { return Ok(None) };
        Ok(self.keyring.unwrap(name, &wrapped)?)
    }

    pub fn erase(&self, name: &str) -> Result<(), StorageError> {
        self.keyring.destroy(name, None)?;
        self.files.erase(name)
    }

    /// Also those that only the token knows of: another copy of the home may hold their files.
    pub fn names(&self) -> Result<Vec<String>, StorageError> {
        let mut names: BTreeSet<String> = self.keyring.names()?;
        names.extend(self.files.names()?);
        Ok(names.into_iter().collect())
    }
}
