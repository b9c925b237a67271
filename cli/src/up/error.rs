//! Why an election on this machine could not be held.

use std::io;
use std::path::PathBuf;

#[derive(Debug, thiserror::Error)]
pub enum UpError {
    #[error("{0:?} has the mistakes above, and nothing was started; mend them")]
    Mistakes(PathBuf),
    #[error("cannot make a copy of {path:?} to rehearse: {cause}; save it as UTF-8 TOML")]
    Copy { path: PathBuf, cause: String },
    #[error("cannot write {path:?}: {cause}; choose another folder with --out")]
    Write { path: PathBuf, cause: io::Error },
    #[error("gave up waiting for {what}; see the files in {logs:?}")]
    Stalled { what: &'static str, logs: PathBuf },
    #[error("nobody got a voting code; give a roll that has voters")]
    NoVoters,
}
