//! Why a node did not start, or had to stop.

use std::io;
use std::net::SocketAddr;

use electt_election::StoreError;
use electt_p2p::NetworkError;
use electt_storage::StorageError;

use super::WitnessError;
use crate::core::CoreError;
use crate::http::TlsError;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum NodeError {
    #[error(transparent)]
    Storage(#[from] StorageError),
    #[error(transparent)]
    Core(#[from] CoreError),
    #[error(transparent)]
    Network(#[from] NetworkError),
    #[error(transparent)]
    Tls(#[from] TlsError),
    #[error(transparent)]
    Witness(#[from] WitnessError),
    #[error(
        "{text:?} is not an address; write it like /ip4/192.0.2.1/tcp/7000 \
         or /ip4/192.0.2.1/udp/7000/quic-v1"
    )]
    BadAddress { text: String },
    #[error(
        "the port of {address} is already in use; stop the program that holds it, \
         or choose another port"
    )]
    PortTaken { address: SocketAddr },
    #[error(
        "cannot serve HTTP on {address}: {cause}; choose an address and port that this machine allows"
    )]
    Http { address: SocketAddr, cause: io::Error },
    #[error("the key of {home:?} is on a hardware token; start it with `electt run`")]
    NeedsToken { home: std::path::PathBuf },
    #[error(
        "{path:?} is damaged ({detail}), and this node has nobody to fetch the log from; nothing \
         was changed; check the disk, then start it with a --peer, and neither --offline nor \
         --new-log, or put back a copy of the file"
    )]
    NoOtherCopy { path: std::path::PathBuf, detail: String },
    #[error(
        "{path:?} is damaged ({detail}), and the votes that this station has not yet sent cannot \
         be read from it; nothing was changed; keep the file, and tell the organiser; to go on \
         without those votes, move it and store.sums aside, and start again"
    )]
    VotesAtRisk { path: std::path::PathBuf, detail: String },
    #[error("cannot start the node's threads: {cause}; check this machine's limits")]
    Threads { cause: String },
    #[error(
        "a part of the node failed, so all of it has stopped; what it has acknowledged is on its \
         disk; start it again, and report this as a bug"
    )]
    Panic,
}

impl From<StoreError> for NodeError {
    fn from(error: StoreError) -> Self {
        Self::Core(error.into())
    }
}

impl NodeError {
    pub(super) fn http(address: SocketAddr, cause: io::Error) -> Self {
        match cause.kind() {
            io::ErrorKind::AddrInUse => Self::PortTaken { address },
            _ => Self::Http { address, cause },
        }
    }

    pub(super) fn threads(cause: impl ToString) -> Self {
        Self::Threads { cause: cause.to_string() }
    }
}
