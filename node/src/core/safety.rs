//! Keeps a neighbour from signing twice, even if its store is deleted or restored from a backup.
//!
//! The replica's record goes into the store, and then into the key's *mark*, before any vote in it
//! is sent. A start goes on from the later of the two. A height reserved ahead would cost fewer
//! writes, but a node that must sit heights out stalls any log that needs it for a quorum.

use std::cmp::Ordering;

use bincode::{Decode, Encode};
use electt_consensus::{Config, Replica, SafetyRecord, Stored};
use electt_election::StoreError;
use electt_wire::{Block, LogId, decode, encode};

use super::{CoreError, Machine};
use crate::archive;

const VERSION: u16 = 1;

/// The encoded record follows it.
#[derive(Encode, Decode)]
struct Head {
    version: u16,
    log: LogId,
    /// Rises with each record.
    number: u64,
}

const HEAD_BYTES: usize = 2 + 32 + 8;

fn set_mark(
    log: LogId,
    machine: &mut Machine,
    number: u64,
    record: &[u8],
) -> Result<(), StoreError> {
    let head = encode(&Head { version: VERSION, log, number });
    machine.secrets.set_mark(Some(&[&head, record].concat()))
}

/// The head and the encoded record.
fn read_mark(machine: &Machine) -> Result<Option<(Head, Vec<u8>)>, StoreError> {
    let Some(mark) = machine.secrets.mark()? else { return Ok(None) };
    if let Some(version) = mark.first_chunk().map(|bytes| u16::from_le_bytes(*bytes))
        && version != VERSION
    {
        return Err(StoreError(format!(
            "this key's signing mark has version {version}, and this program reads version \
             {VERSION}; use the Electt that wrote it"
        )));
    }
    let damaged = || StoreError("this key's signing mark is cut short; check the disk".into());
    let (head, record) = mark.split_at_checked(HEAD_BYTES).ok_or_else(damaged)?;
    let head: Head = decode(head).map_err(|_| damaged())?;
    Ok(Some((head, record.to_vec())))
}

/// The log that this key has signed in. To sign in another would overwrite the mark.
pub(super) fn marked_log(machine: &Machine) -> Result<Option<LogId>, StoreError> {
    Ok(read_mark(machine)?.map(|(head, _)| head.log))
}

/// How many blocks this key's node held when it last signed in this log.
pub(super) fn marked_blocks(log: LogId, machine: &Machine) -> Result<u64, CoreError> {
    let Some((_, record)) = read_mark(machine)?.filter(|(head, _)| head.log == log) else {
        return Ok(0);
    };
    Ok(SafetyRecord::from_bytes(&record)?.height())
}

pub(super) fn persist(
    log: LogId,
    machine: &mut Machine,
    record: &SafetyRecord,
    block: Option<&Block>,
) -> Result<(), StoreError> {
    let (number, record) = (archive::safety_number(&*machine.disk.view()?)? + 1, record.to_bytes());
    machine.disk.commit(&archive::put_safety(number, &record, block))?;
    set_mark(log, machine, number, &record)
}

/// A replica that goes on from what the last one persisted.
pub(super) fn restore(log: LogId, machine: &mut Machine) -> Result<Replica, CoreError> {
    let view = machine.disk.view()?;
    let number = archive::safety_number(&*view)?;
    let numbered = |number: u64, bytes: Vec<u8>| {
        SafetyRecord::from_bytes(&bytes).map(|record| (record, number))
    };
    let stored =
        archive::safety_record(&*view)?.map(|bytes| numbered(number, bytes)).transpose()?;
    let marked = read_mark(machine)?.filter(|(head, _)| head.log == log);
    let marked = marked.map(|(head, bytes)| numbered(head.number, bytes)).transpose()?;
    // Two copies of a home count on from the same number, so that only breaks a tie.
    let age = |found: &Option<(SafetyRecord, u64)>| {
        found.as_ref().map(|(record, number)| (record.progress(), *number))
    };
    let record = match (age(&marked).cmp(&age(&stored)), marked, stored) {
        (Ordering::Greater, Some((record, number)), _) => {
            tracing::warn!(
                height = record.height(),
                "the store is older than this node's last vote; \
                 the node will sign nothing below that vote's height"
            );
            machine.disk.commit(&archive::put_safety(number, &record.to_bytes(), None))?;
            record
        }
        (order, _, Some((record, number))) => {
            // The last run ended between the two writes, and the replica will now send those votes.
            if order == Ordering::Less && machine.secrets.key()?.is_some() {
                set_mark(log, machine, number, &record.to_bytes())?;
            }
            record
        }
        (.., None) => return Ok(Replica::new(Config::default(), log, None)),
    };
    let stored = Stored { record, block: archive::safety_block(&*view)? };
    Ok(Replica::new(Config::default(), log, Some(stored)))
}
