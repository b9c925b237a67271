//! Opens the store, and replaces a damaged one with one into which the log can be fetched again.
//!
//! The new store starts with what the old one held besides the log, as far as that is provably
//! whole. A station's votes may exist nowhere else, so it does not go on without them. The rest
//! may be lost: the signing mark stands in for the record of what the node has signed.

use electt_client::staff::StaffLink;
use electt_storage::{Change, Home, StorageError, Store, Table, Vault};

use super::{NodeError, Ready};
use crate::core::Origin;
use crate::disk::DiskStore;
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

    let mut inbox = salvage(home, Table::Inbox, &[], END)?;
    // Only a station has this, from before its first vote until the log ends.
    if inbox.is_none() && Vault::open(home)?.get(StaffLink::SECRET_NAME)?.is_some() {
        return Err(NodeError::VotesAtRisk { path, detail });
    }
    duties::take_out_of_service(inbox.as_deref_mut().unwrap_or_default())?;
    let mut parts = vec![inbox];
    for table in [Table::Safety, Table::Buffer] {
        parts.push(salvage(home, table, &[], END)?);
    }
    for key in archive::OWN_META {
        parts.push(salvage(home, Table::Meta, key, &[key, &[0]].concat())?);
    }
    let own_records_whole = parts.iter().all(Option::is_some);

    // With no log the node would pass for a new one, and make a key in place of an erased one.
    let mut changes = vec![archive::put_log(log)];
    changes.extend(parts.into_iter().flatten().flatten());
    let aside = Store::replace(home, &changes)?;
    tracing::warn!(
        own_records_whole,
        "the store was damaged ({detail}), and is now {aside:?}; check the disk; \
         the node will fetch the log again"
    );
    Ok(DiskStore::new(Store::open(home)?))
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
