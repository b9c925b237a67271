//! What the page's requests and the conductor share.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use electt_wire::Time;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tokio::sync::{mpsc, oneshot};
use zeroize::Zeroizing;

use super::error::Refusal;
use super::orders::Order;
use super::store::Store;
use super::watch::Standing;

/// Further orders are refused.
const MAX_WAITING_ORDERS: usize = 8;

type Request = (Order, oneshot::Sender<Result<Value, Refusal>>);
pub type Orders = mpsc::Receiver<Request>;

pub struct Shared {
    pub store: Store,
    pub orders: mpsc::Sender<Request>,
    live: Mutex<Live>,
}

/// A step that the conductor takes without an order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Task {
    Publish,
    Servers,
    Invite,
    Roll,
    Join,
    Admit,
    Keys,
    Seal,
    Approve,
    Close,
    Certify,
    Save,
    Verify,
}

/// What is found anew after each start.
#[derive(Default, Serialize)]
pub struct Live {
    pub task: Option<Task>,
    /// Why the last task failed. It is tried again.
    pub trouble: Option<Refusal>,
    /// This computer's servers that have been started, by handle.
    pub servers: BTreeMap<String, Health>,
    /// `None` until the servers keep the log.
    pub standing: Option<Standing>,
    /// No server answered the last look.
    pub unreachable: bool,
    /// Those that are not answered yet. `None` while they must be asked for again.
    pub invitations: Option<Vec<Invitation>>,
    pub mailing: bool,
    /// What `electt verify --json` says of the saved log.
    pub result: Option<Value>,
    /// When the election was first published.
    #[serde(skip)]
    pub anchor: Option<Time>,
}

#[derive(Serialize)]
#[serde(tag = "state", rename_all = "lowercase")]
pub enum Health {
    Running,
    Restarting { why: Option<Refusal> },
}

/// As `electt invite --json` gives it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Invitation {
    pub handle: String,
    name: String,
    pub invitation: Zeroizing<String>,
    link: Option<Zeroizing<String>>,
}

impl Shared {
    pub fn new(store: Store) -> (Arc<Self>, Orders) {
        let (orders, queue) = mpsc::channel(MAX_WAITING_ORDERS);
        (Arc::new(Self { store, orders, live: Mutex::default() }), queue)
    }

    pub fn live(&self) -> MutexGuard<'_, Live> {
        self.live.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
