//! Opens the store, and replaces a damaged one with one into which the log can be fetched again.
//!
//! The new store starts with what the old one held besides the log, as far as that is provably
//! whole. A station's votes may exist nowhere else, so it does not go on without them. The rest
//! may be lost: the signing mark stands in for the record of what the node has signed, and lookup
//! quotas count as spent. The node does no duty until it has as many blocks as it had.

use electt_client::staff::StaffLink;
use electt_election::{State, StoreError};
use electt_storage::{Change, Entry, Home, StorageError, Store, Table, Vault};

use super::{NodeError, Ready};
use crate::core::Origin;
use crate::disk::{DiskStore, failed};
use crate::host::{SEAL_NAME, StateView, View};
use crate::{archive, duties};

/// Every key is less.
const END: &[u8] = &[u8::MAX; 256];

/// `has_peers` is whether the node has anyone to ask for the log.
pub fn open(home: &Home, origin: &Origin, has_peers: bool) -> Result<DiskStore, NodeError> {
    let (path, detail) = match Store::open(home) {
        Err(StorageError::Damaged { path, detail }) => (path, detail),
        opened => return Ok(DiskStore::new(opened?)),
    };
    let last = Ready::last(home.path()).map(|last| last.log);
    let log = match origin {
        Origin::Join(log) => last.or(Some(*log)),
        Origin::Resume => last,
        Origin::Create { .. } => None,
    };
    let Some(log) = log.filter(|_| has_peers) else {
        return Err(NodeError::NoOtherCopy { path, detail });
    };

    let (inbox, vault) = (salvage(home, Table::Inbox, &[], END)?, Vault::open(home)?);
    // Only a station has this, from before its first vote until the log ends.
    if inbox.is_none() && vault.get(StaffLink::SECRET_NAME)?.is_some() {
        return Err(NodeError::VotesAtRisk { path, detail });
    }
    // No teller is answered before the seal.
    let quotas_lost = inbox.is_none() && vault.get(SEAL_NAME)?.is_some();
    let (inbox_whole, mut inbox) = (inbox.is_some(), inbox.unwrap_or_default());
    inbox.extend(quotas_lost.then(duties::spend_quotas));
    duties::take_out_of_service(&mut inbox)?;
    let blocks = Remains(home).blocks();
    duties::raise_floor(&mut inbox, blocks.unwrap_or(0))?;
    let mut parts = vec![Some(inbox)];
    for table in [Table::Safety, Table::Buffer] {
        parts.push(salvage(home, table, &[], END)?);
    }
    for key in archive::OWN_META {
        parts.push(salvage(home, Table::Meta, key, &[key, &[0]].concat())?);
    }
    let own_records_whole = inbox_whole && parts.iter().all(Option::is_some);

    // With no log the node would pass for a new one, and make a key in place of an erased one.
    let mut changes = vec![archive::put_log(log)];
    changes.extend(parts.into_iter().flatten().flatten());
    let aside = Store::replace(home, &changes)?;
    tracing::warn!(
        own_records_whole,
        blocks,
        "the store was damaged ({detail}), and is now {aside:?}; check the disk; \
         the node will fetch the log again"
    );
    if quotas_lost {
        tracing::warn!(
            "the counts of lookups were lost, so this instance will answer no teller's; \
             tell the organiser"
        );
    }
    Ok(DiskStore::new(Store::open(home)?))
}

/// The damaged store. A read fails if the damage may have touched it.
struct Remains<'a>(&'a Home);

impl Remains<'_> {
    /// How many blocks it held, if either of two tables can still say.
    fn blocks(&self) -> Option<u64> {
        let by_tip = State::new(&StateView(self)).tip();
        let by_tip = by_tip.map(|tip| tip.map_or(0, |tip| tip.header.height + 1));
        by_tip.or_else(|_| archive::count_blocks(self)).ok()
    }
}

impl View for Remains<'_> {
    fn get(&self, table: Table, key: &[u8]) -> Result<Option<Vec<u8>>, StoreError> {
        Ok(self.scan(table, key, &[key, &[0]].concat(), 1)?.pop().map(|(_, value)| value))
    }

    fn scan(
        &self,
        table: Table,
        start: &[u8],
        end: &[u8],
        limit: usize,
    ) -> Result<Vec<Entry>, StoreError> {
        let entries = Store::salvage(self.0, table, start, end).map_err(failed)?;
        Ok(entries.into_iter().take(limit).collect())
    }
}

/// `None` if the damage may have touched these entries.
fn salvage(
    home: &Home,
    table: Table,
    start: &[u8],
    end: &[u8],
) -> Result<Option<Vec<Change>>, StorageError> {
    let put = |(key, value)| Change { table, key, value: Some(value) };
    match Store::salvage(home, table, start, end) {
        Err(StorageError::Damaged { .. }) => Ok(None),
        entries => Ok(Some(entries?.into_iter().map(put).collect())),
    }
}
