//! What the HTTP server shares with the thread that runs the core.

use std::path::PathBuf;

use electt_client::api::ApiError;
use electt_p2p::Network;
use electt_storage::{Keyring, Vault};
use electt_wire::LogId;
use prometheus::Histogram;
use tokio::sync::{OwnedSemaphorePermit, mpsc, oneshot, watch};

use super::NodeError;
use crate::core::{Call, Health, Reply};
use crate::disk::DiskStore;

pub struct Link {
    pub log: LogId,
    pub home: PathBuf,
    pub is_witness: bool,
    /// For reading only.
    pub disk: DiskStore,
    /// For reading only.
    pub vault: Vault,
    /// For reading only; if the node's key is on a token.
    pub keyring: Option<Keyring>,
    pub network: Network,
    pub orders: mpsc::Sender<Order>,
    /// Stops the node with this error.
    pub failures: mpsc::Sender<NodeError>,
    /// Changes whenever the store has something new to say. It closes when the core stops.
    pub news: watch::Receiver<()>,
    pub health: watch::Receiver<Health>,
    pub commit_seconds: Histogram,
}

/// A call on its way to the core.
pub struct Order {
    pub call: Call,
    pub waiter: Waiter,
}

pub struct Waiter {
    pub reply: oneshot::Sender<Result<Reply, ApiError>>,
    /// The call's share of memory, held until it is answered even if its client has gone.
    pub _room: OwnedSemaphorePermit,
}
