//! Pins a witness to one election.
//!
//! The owner's key can certify any number of histories before the seal, so a node that took its
//! first blocks from peers could be led down a rival one. A witness instead stores the log up to
//! the block that its fingerprint names before it meets any peer, and the core never leaves a
//! sealed history. The record that says which log a store is for is written with that block, so
//! a store that has blocks and no such record holds only what a failed attempt left.

use electt_client::{Http, Node};
use electt_election::{ChainError, State, StoreError};
use electt_storage::{Change, Home, Store, Table};
use electt_wire::{CertifiedBlock, Fingerprint, LogId};
use serde::{Deserialize, Serialize};

use super::{NodeError, blocking, peers};
use crate::archive;
use crate::core::prepare;
use crate::disk::DiskStore;
use crate::host::Disk;

/// Entries of a failed attempt that are removed in one commit.
const CLEARED_AT_ONCE: usize = 4096;
/// Addresses that are taken from the link's node.
const MAX_ADDRESSES: usize = 16;

/// The election that a witness follows.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Witness {
    pub fingerprint: Fingerprint,
    /// A node that serves the log. It is asked only while the store lacks the seal.
    pub url: String,
}

#[derive(Debug, thiserror::Error)]
pub enum WitnessError {
    #[error(transparent)]
    Client(#[from] electt_client::ClientError),
    #[error(
        "{url} serves the election with fingerprint {found}, not {expected}; nothing of it was \
         kept; check the link against the organiser's announcement"
    )]
    OtherElection { url: String, found: Fingerprint, expected: Fingerprint },
    #[error("{0} has no sealed election yet; try again later, or use a link to another node")]
    Unsealed(String),
    #[error("block {height} from {url} is invalid: {cause}; use a link to another node")]
    Invalid { url: String, height: u64, cause: String },
    #[error("this home holds a log other than that of {0}; give another --home")]
    OtherHome(Fingerprint),
}

impl Witness {
    /// Stores the election's log as far as its seal, unless the home has that already.
    pub async fn join(&self, home: &Home) -> Result<LogId, NodeError> {
        let opened = home.clone();
        let disk = blocking(move || Ok(DiskStore::new(Store::open(&opened)?))).await?;
        self.pin(home, disk).await
    }

    pub(super) async fn pin(&self, home: &Home, mut disk: DiskStore) -> Result<LogId, NodeError> {
        let view = disk.view()?;
        let held = archive::log(&*view)?.zip(archive::header(&*view, 0)?);
        drop(view);
        if let Some((log, _)) = held {
            let same = State::new(&disk).status()?.fingerprint() == Some(self.fingerprint);
            return same.then_some(log).ok_or(WitnessError::OtherHome(self.fingerprint).into());
        }
        clear(&mut disk)?;
        let fetched = self.fetch(home, &disk).await;
        if fetched.is_err() {
            clear(&mut disk)?;
        }
        fetched
    }

    async fn fetch(&self, home: &Home, disk: &DiskStore) -> Result<LogId, NodeError> {
        tracing::info!(url = self.url, "fetching and checking the log as far as its seal");
        let node = Node(Http::new(&self.url).map_err(WitnessError::from)?);
        let status = node.status().await.map_err(WitnessError::from)?;
        let (log, mut height) = (status.log, 0);
        loop {
            let page = node.blocks(height, 0).await.map_err(WitnessError::from)?;
            if page.is_empty() {
                return Err(WitnessError::Unsealed(self.url.clone()).into());
            }
            height += page.len() as u64;
            let (this, mut disk) = (self.clone(), disk.clone());
            if blocking(move || this.store(log, &mut disk, &page)).await? {
                let named = status.addresses.iter().filter_map(|text| text.parse().ok());
                peers::save(home, &named.take(MAX_ADDRESSES).collect::<Vec<_>>())?;
                return Ok(log);
            }
        }
    }

    /// Returns whether the seal was among the blocks.
    fn store(
        &self,
        log: LogId,
        disk: &mut DiskStore,
        blocks: &[CertifiedBlock],
    ) -> Result<bool, NodeError> {
        let (url, expected) = (|| self.url.clone(), self.fingerprint);
        for certified in blocks {
            let header = &certified.block.header;
            let mut changes = match prepare(log, &*disk.view()?, certified, &[]) {
                Ok(prepared) => prepared.changes,
                Err(ChainError::Store(error)) => return Err(error.into()),
                Err(ChainError::Invalid(cause)) => {
                    let (height, cause) = (header.height, cause.to_string());
                    return Err(WitnessError::Invalid { url: url(), height, cause }.into());
                }
            };
            let is_named = Fingerprint(header.id().0) == expected;
            changes.extend(is_named.then(|| archive::put_log(log)));
            disk.commit(&changes)?;
            match State::new(&*disk).status()?.fingerprint() {
                Some(found) if found == expected => return Ok(true),
                Some(found) => {
                    return Err(WitnessError::OtherElection { url: url(), found, expected }.into());
                }
                None if is_named => return Err(WitnessError::Unsealed(url()).into()),
                None => {}
            }
        }
        Ok(false)
    }
}

fn clear(disk: &mut DiskStore) -> Result<(), StoreError> {
    for table in [Table::Meta, Table::Blocks, Table::Outcomes, Table::State, Table::Index] {
        // A scan reads the values too, and these can be megabytes each.
        let is_bulky = matches!(table, Table::Blocks | Table::Outcomes);
        let limit = if is_bulky { 8 } else { CLEARED_AT_ONCE };
        loop {
            let entries = disk.view()?.scan(table, &[], &[u8::MAX; 256], limit)?;
            if entries.is_empty() {
                break;
            }
            let removal = |(key, _)| Change { table, key, value: None };
            disk.commit(&entries.into_iter().map(removal).collect::<Vec<_>>())?;
        }
    }
    Ok(())
}
