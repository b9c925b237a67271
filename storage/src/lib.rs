//! What a node or a member keeps on disk.
//!
//! A [`Home`] is a locked folder. Its [`Store`] holds public data in tables, and its [`Vault`]
//! holds secrets in files that can really be erased. Both move opaque bytes, and both return only
//! once a write would survive a power cut. A [`Token`] keeps keys off the disk altogether.

mod error;
mod files;
mod home;
mod store;
#[cfg(feature = "testing")]
pub mod testing;
mod token;
mod vault;

pub use error::StorageError;
pub use home::Home;
pub use store::{Change, Entry, Snapshot, Store, Table};
pub use token::{Keyring, Pin, Token, TokenError, TokenFile, TokenId, TokenVault};
pub use vault::Vault;

/// What reads a file of the store's own, for `tests/fuzz` alone.
#[doc(hidden)]
pub mod readers {
    pub use crate::store::sums::Sums;
}

/// The longest name of a secret or a plain file.
pub const MAX_NAME_BYTES: usize = 200;
/// A larger secret or plain file is refused.
pub const MAX_FILE_BYTES: usize = 16 << 20;
