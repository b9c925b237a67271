//! Why a local election could not be held.

use std::io;
use std::path::{Path, PathBuf};

use electt_client::ClientError;
use electt_crypto::TooLong;
use electt_election::{StoreError, VerifyError};
use electt_storage::StorageError;
use electt_wire::limits::MAX_INSTANCES;

use crate::chaos::Breach;
use crate::{Name, PlanError, Stage};

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TestnetError {
    #[error("{0:?} already holds files, and nothing was changed; choose a new or empty folder")]
    UsedFolder(PathBuf),
    #[error("an election has 1 to {MAX_INSTANCES} instances, not {0}")]
    Instances(usize),
    #[error("cannot use {path:?}: {cause}; check the path, its permissions and the disk")]
    Io { path: PathBuf, cause: io::Error },
    #[error("{name} {how}; see {log_file:?}{}", quote(.last_line))]
    Process { name: Name, how: String, log_file: PathBuf, last_line: Option<String> },
    #[error(
        "nothing has moved for {seconds} seconds in the stage \"{stage}\" ({seen}); \
         see the files in {logs:?}"
    )]
    Stalled { stage: Stage, seconds: u64, seen: String, logs: PathBuf },
    #[error("{0} has not been started")]
    NotStarted(Name),
    #[error("cannot run the proxy between the nodes: {0}; check the limit on open files")]
    Proxy(#[source] io::Error),
    #[error("only a network with a proxy can be partitioned")]
    NoProxy,
    #[error("the owner's {kind} message failed: {cause}")]
    Owner { kind: &'static str, cause: ClientError },
    #[error("the election is sealed or called off, so its owner can do no more")]
    OwnerGone,
    #[error("the flood could not be sent: {0}; it needs 127.0.0.0/8 and 8,400 open files")]
    Flood(#[source] io::Error),
    #[error("voting has not opened")]
    NotOpen,
    #[error("a vote failed: {0}")]
    Vote(#[source] ClientError),
    #[error("the saved log {path:?} does not verify: {cause}")]
    Unsound { path: PathBuf, cause: VerifyError },
    #[error(transparent)]
    Breach(#[from] Breach),
    #[error(transparent)]
    Plan(#[from] PlanError),
    #[error(transparent)]
    Client(#[from] ClientError),
    #[error(transparent)]
    Storage(#[from] StorageError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    TooLong(#[from] TooLong),
    #[error("a background task ended early ({0}); this is a bug, please report it")]
    Task(#[from] tokio::task::JoinError),
}

fn quote(last_line: &Option<String>) -> String {
    last_line.as_ref().map(|line| format!(", which ends with: {line}")).unwrap_or_default()
}

/// Adds the path to an I/O error.
pub(crate) fn at(path: &Path) -> impl Fn(io::Error) -> TestnetError + '_ {
    |cause| TestnetError::Io { path: path.to_owned(), cause }
}
