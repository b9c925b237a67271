//! What can go wrong on disk, told so that an operator knows what to do.

use std::io;
use std::path::{Path, PathBuf};

/// A failure on this machine alone. Paths and names are quoted, with control characters escaped.
#[derive(Debug, thiserror::Error)]
pub enum StorageError {
    #[error("{path:?} already holds files, and nothing was changed; choose a new or empty folder")]
    NotEmpty { path: PathBuf },
    #[error("{path:?} is not an Electt home; check the path, or set up a home there first")]
    NotAHome { path: PathBuf },
    #[error("{path:?} is in use by another process; stop that process, or choose another home")]
    InUse { path: PathBuf },
    #[error(
        "{path:?} has format version {found}, but this program reads version {supported}; \
         use a newer Electt"
    )]
    NewerVersion { path: PathBuf, found: u32, supported: u32 },
    #[error(
        "{path:?} is damaged ({detail}); check the disk, and keep the file: \
         this home cannot be used until it is restored or replaced"
    )]
    Damaged { path: PathBuf, detail: String },
    #[error(
        "{path:?} seems damaged ({detail}), and nothing damaged was used; check the disk, and \
         start again: the whole file is then checked"
    )]
    MetDamage { path: PathBuf, detail: String },
    #[error(
        "{path:?} is damaged, and {kept} damaged stores lie beside it already; replace the disk, \
         or move those elsewhere, and start again"
    )]
    DamagedOften { path: PathBuf, kept: usize },
    #[error("there is no room on the disk for {path:?}; free some space and start again")]
    DiskFull { path: PathBuf },
    #[error("an earlier write to {path:?} failed; check the disk and its space, and start again")]
    NeedsReopening { path: PathBuf },
    #[error("{path:?} would exceed its limit of {limit} bytes; store less in it")]
    TooLarge { path: PathBuf, limit: usize },
    #[error(
        "{name:?} cannot name a file in a home; use up to {} lower-case letters, digits, \
         '-', '_' and '.', not starting with '.', and not one of the home's own names",
        crate::MAX_NAME_BYTES
    )]
    BadName { name: String },
    #[error("cannot use {path:?}: {cause}; check the path, its permissions and the disk")]
    Io { path: PathBuf, cause: io::Error },
    #[error(transparent)]
    Token(#[from] crate::TokenError),
}

impl StorageError {
    pub(crate) fn io(path: &Path, cause: io::Error) -> Self {
        let path = path.to_owned();
        match cause.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => Self::DiskFull { path },
            _ => Self::Io { path, cause },
        }
    }

    pub(crate) fn damaged(path: &Path, detail: &str) -> Self {
        // The detail may quote bytes of the damaged file.
        let detail = detail.chars().filter(|c| !c.is_control()).take(200).collect();
        Self::Damaged { path: path.to_owned(), detail }
    }
}

/// Adds the path to an I/O error.
pub(crate) trait At<T> {
    fn at(self, path: &Path) -> Result<T, StorageError>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T, StorageError> {
        self.map_err(|cause| StorageError::io(path, cause))
    }
}
