//! The organiser's own node, which runs inside a command and needs no open port.
//!
//! Until the hand-over it keeps the log. Afterwards it has no key, and only introduces a new server
//! to the others.

use std::net::Ipv4Addr;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use electt_crypto::Seed;
use electt_node::host::KEY_NAME;
use electt_node::{ApiConfig, Config, DutyConfig, Node, Origin, Ready};
use electt_storage::StorageError;

use crate::error::Error;
use crate::session::Session;

const FOLDER: &str = "node";
/// Only this process uses the node's API, and it may register a whole roll.
const RATE: NonZeroU32 = NonZeroU32::new(100_000).unwrap();

pub struct Local {
    node: Node,
    home: PathBuf,
}

impl Local {
    /// A copy of `key` stays in the node's vault until [`Self::stop`].
    pub async fn start(
        home: &Path,
        origin: Origin,
        key: Option<&Seed>,
        peers: Vec<String>,
    ) -> Result<Self, Error> {
        if let Some(key) = key {
            Session::prepare(&home.join(FOLDER))?.1.put(KEY_NAME, key.expose())?;
        }
        let config = Config {
            home: home.join(FOLDER),
            origin,
            listen: listen(&peers),
            peers,
            profile: electt_node::Profile { heap: Some(crate::heap::GAUGE), ..Default::default() },
            witness: None,
            http: (Ipv4Addr::LOCALHOST, 0).into(),
            api: ApiConfig { rate_limit: RATE, ..ApiConfig::default() },
            duties: DutyConfig::default(),
        };
        match Node::start(config).await {
            Ok(node) => Ok(Self { node, home: home.to_owned() }),
            Err(error) => erase_key(home).await.and(Err(error.into())),
        }
    }

    pub fn ready(&self) -> &Ready {
        self.node.ready()
    }

    pub async fn stop(self) -> Result<(), Error> {
        let stopped = self.node.run_until(async {}).await;
        erase_key(&self.home).await.and(stopped.map_err(Error::from))
    }
}

/// Nobody need reach this address. But servers ask a node about other peers only if it names one,
/// and a distant server disregards a loopback address.
fn listen(peers: &[String]) -> Vec<String> {
    let is_near = |peer: &String| peer.starts_with("/ip4/127.") || peer.starts_with("/ip6/::1/");
    let host = if peers.iter().all(is_near) { Ipv4Addr::LOCALHOST } else { Ipv4Addr::UNSPECIFIED };
    Vec::from_iter((!peers.is_empty()).then(|| format!("/ip4/{host}/tcp/0")))
}

/// Erases the node's copy of the owner's key, which an interrupted command may have left.
pub async fn erase_key(home: &Path) -> Result<(), Error> {
    // A stopped node's threads let go of its home a moment later.
    let mut tries = 0..200;
    loop {
        match Session::prepare(&home.join(FOLDER)) {
            Err(Error::Storage(StorageError::InUse { .. })) if tries.next().is_some() => {
                tokio::time::sleep(std::time::Duration::from_millis(25)).await;
            }
            opened => return Ok(opened?.1.erase(KEY_NAME)?),
        }
    }
}

/// Removes a log that was begun by an interrupted command, and that nobody has seen.
pub async fn discard(home: &Path) -> Result<(), Error> {
    erase_key(home).await?;
    std::fs::remove_dir_all(home.join(FOLDER)).map_err(Error::system("clear an unused log"))
}
