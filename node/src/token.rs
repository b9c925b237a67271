//! Fits a hardware token to the traits of signing and of the core.

use std::sync::Arc;

use electt_crypto::{Hash, PublicKey, SignError, Signature, Signer};
use electt_election::StoreError;
use electt_storage::{Home, Keyring, StorageError, TokenError, TokenFile, TokenVault, Vault};
use zeroize::Zeroizing;

use crate::disk::failed;
use crate::host::{KEY_NAME, Presence, Secrets, UNWRAPPED};

/// An entity's key, which signs on its token.
#[derive(Clone, Debug)]
pub struct TokenKey(pub Keyring);

impl Signer for TokenKey {
    fn public(&self) -> PublicKey {
        PublicKey(self.0.public())
    }

    fn try_sign(&self, digest: &Hash) -> Result<Signature, SignError> {
        let unsigned = |error: TokenError| SignError(error.to_string());
        let signature = Signature(self.0.sign(&digest.0).map_err(unsigned)?);
        // Peers ban whoever sends a bad signature.
        if !self.public().verifies(digest, &signature) {
            return Err(unsigned(self.0.token().distrust("it made a wrong signature")));
        }
        Ok(signature)
    }
}

/// The vault of a node whose key is on a token.
#[derive(Clone)]
pub(crate) struct TokenSecrets {
    home: Home,
    vault: TokenVault,
}

impl TokenSecrets {
    pub fn new(home: &Home, files: Vault, keyring: Keyring) -> Self {
        Self { home: home.clone(), vault: TokenVault { files, keyring } }
    }

    /// Leaves an ordinary home with no key, which never asks for the token again.
    fn erase_key(&self) -> Result<(), StorageError> {
        self.vault.keyring.destroy_all()?;
        self.vault.files.erase(KEY_NAME)?;
        self.home.remove(TokenFile::OWN)
    }
}

impl Secrets for TokenSecrets {
    fn get(&self, name: &str) -> Result<Option<Zeroizing<Vec<u8>>>, StoreError> {
        let vault = &self.vault;
        if UNWRAPPED.contains(&name) { vault.files.get(name) } else { vault.get(name) }
            .map_err(failed)
    }

    fn put(&mut self, name: &str, secret: &[u8]) -> Result<(), StoreError> {
        match UNWRAPPED.contains(&name) {
            true => self.vault.files.put(name, secret).map_err(failed),
            false => self.vault.put(name, secret).map_err(failed),
        }
    }

    fn erase(&mut self, name: &str) -> Result<(), StoreError> {
        match name {
            KEY_NAME => self.erase_key().map_err(failed),
            _ => self.vault.erase(name).map_err(failed),
        }
    }

    fn names(&self) -> Result<Vec<String>, StoreError> {
        self.vault.names().map_err(failed)
    }

    fn mark(&self) -> Result<Option<Vec<u8>>, StoreError> {
        self.vault.files.mark().map_err(failed)
    }

    fn set_mark(&mut self, mark: Option<&[u8]>) -> Result<(), StoreError> {
        self.vault.files.set_mark(mark).map_err(failed)
    }

    /// Only a token that is there can show that the key is gone.
    fn key(&self) -> Result<Option<Arc<dyn Signer>>, StoreError> {
        let keyring = &self.vault.keyring;
        Ok(match keyring.can_sign() {
            Ok(false) => None,
            Ok(true) | Err(_) => Some(Arc::new(TokenKey(keyring.clone()))),
        })
    }

    fn presence(&self) -> Presence {
        let trouble = self.vault.keyring.token().trouble();
        trouble.map_or(Presence::Present, |why| Presence::Missing(why.to_string()))
    }

    fn look_for_token(&mut self) {
        let keyring = &self.vault.keyring;
        let was_missing = keyring.token().trouble().is_some();
        // Whatever goes wrong here, the token remembers. One that cannot sign is not back.
        if keyring.token().connect().is_ok() && was_missing && keyring.can_sign() == Ok(true) {
            let _ = TokenKey(keyring.clone()).try_sign(&Hash::default());
        }
    }
}
