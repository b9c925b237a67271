//! How the node lays out the log and its own records in the store.
//!
//! | Table | Key | Value |
//! |---|---|---|
//! | `Meta` | `log` | the version of all that follows, and the log's ID |
//! | `Meta` | `header`, height | the block's header and certificate |
//! | `Meta` | `fork` | the fork that stopped the node |
//! | `Blocks` | height | the certified block, as a log file has it |
//! | `Outcomes` | height | the block's outcomes, if it has any |
//! | `Buffer` | digest | an owned message, after its number in the order of arrival |
//! | `Safety` | `record`, `block` | what the replica last persisted |
//! | `Safety` | `number` | how many records it has persisted |
//!
//! Heights in keys are big-endian, so that new blocks go at the end. Values are in the log's encoding.

use bincode::{Decode, Encode};
use electt_election::StoreError;
use electt_storage::{Change, Table};
use electt_wire::{
    Block, BlockId, Certificate, CertifiedBlock, Digest, Header, LogId, Message, Outcome, decode,
    encode,
};

use crate::host::View;

const VERSION: u16 = 1;
const LOG: &[u8] = b"log";
const HEADER: &[u8] = b"header";
const RECORD: &[u8] = b"record";
const BLOCK: &[u8] = b"block";
const NUMBER: &[u8] = b"number";
const FORK: &[u8] = b"fork";

/// The keys in `Meta` that fetching the log does not bring back.
pub const OWN_META: [&[u8]; 2] = [LOG, FORK];

/// All of a block that shows that it was committed.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct CertifiedHeader {
    pub header: Header,
    pub certificate: Certificate,
}

/// Two blocks that are both certified.
#[derive(Encode, Decode)]
pub struct Fork {
    pub height: u64,
    pub blocks: [BlockId; 2],
    /// The rival of the stored block. With none, the node saw the votes for both, and stored neither.
    pub rival: Option<CertifiedHeader>,
}

fn damaged(what: &str) -> StoreError {
    StoreError(format!("the store is damaged ({what}); check the disk, and restore this home"))
}

fn parse<T: Encode + Decode<()>>(bytes: &[u8]) -> Result<T, StoreError> {
    decode(bytes).map_err(|error| damaged(&error.to_string()))
}

fn read<T>(view: &dyn View, table: Table, key: &[u8]) -> Result<Option<T>, StoreError>
where
    T: Encode + Decode<()>,
{
    view.get(table, key)?.as_deref().map(parse).transpose()
}

fn put(table: Table, key: &[u8], value: Vec<u8>) -> Change {
    Change { table, key: key.to_vec(), value: Some(value) }
}

fn header_key(height: u64) -> Vec<u8> {
    [HEADER, &height.to_be_bytes()].concat()
}

/// The log that this store is for, once it is for one.
pub fn log(view: &dyn View) -> Result<Option<LogId>, StoreError> {
    let Some(bytes) = view.get(Table::Meta, LOG)? else { return Ok(None) };
    let (version, id) = bytes.split_first_chunk().ok_or_else(|| damaged("it has no version"))?;
    match u16::from_le_bytes(*version) {
        VERSION => parse(id).map(Some),
        other => Err(StoreError(format!(
            "the store has format version {other}, and this program reads version {VERSION}; \
             use the Electt that wrote it"
        ))),
    }
}

pub fn put_log(log: LogId) -> Change {
    put(Table::Meta, LOG, encode(&(VERSION, log)))
}

/// The encoding of a block that the store must hold.
pub fn block(view: &dyn View, height: u64) -> Result<Vec<u8>, StoreError> {
    let found = view.get(Table::Blocks, &height.to_be_bytes())?;
    found.ok_or_else(|| damaged(&format!("block {height} is missing")))
}

pub fn header(view: &dyn View, height: u64) -> Result<Option<CertifiedHeader>, StoreError> {
    read(view, Table::Meta, &header_key(height))
}

/// Reads every header: for when the state cannot say.
pub fn count_blocks(view: &dyn View) -> Result<u64, StoreError> {
    Ok(view.scan(Table::Meta, &header_key(0), &header_key(u64::MAX), usize::MAX)?.len() as u64)
}

pub fn outcomes(view: &dyn View, height: u64) -> Result<Vec<Outcome>, StoreError> {
    Ok(read(view, Table::Outcomes, &height.to_be_bytes())?.unwrap_or_default())
}

pub fn put_block(certified: &CertifiedBlock, outcomes: &[Outcome]) -> Vec<Change> {
    let (header, certificate) = (certified.block.header.clone(), certified.certificate.clone());
    let height = header.height;
    let mut changes = vec![
        put(Table::Blocks, &height.to_be_bytes(), encode(certified)),
        put(Table::Meta, &header_key(height), encode(&CertifiedHeader { header, certificate })),
    ];
    if !outcomes.is_empty() {
        changes.push(put(Table::Outcomes, &height.to_be_bytes(), encode(outcomes)));
    }
    changes
}

/// The owned messages with their numbers, in the order of arrival.
pub fn owned(view: &dyn View) -> Result<Vec<(u64, Message)>, StoreError> {
    let entries = view.scan(Table::Buffer, &[], &[u8::MAX; 33], usize::MAX)?.into_iter();
    let mut owned: Vec<(u64, Message)> =
        entries.map(|(_, value)| parse(&value)).collect::<Result<_, _>>()?;
    owned.sort_by_key(|(number, _)| *number);
    Ok(owned)
}

pub fn is_owned(view: &dyn View, digest: Digest) -> Result<bool, StoreError> {
    Ok(view.get(Table::Buffer, &digest.0.0)?.is_some())
}

pub fn put_owned(digest: Digest, number: u64, message: &Message) -> Change {
    put(Table::Buffer, &digest.0.0, encode(&(number, message)))
}

pub fn remove_owned(digest: Digest) -> Change {
    Change { table: Table::Buffer, key: digest.0.0.to_vec(), value: None }
}

pub fn safety_record(view: &dyn View) -> Result<Option<Vec<u8>>, StoreError> {
    view.get(Table::Safety, RECORD)
}

pub fn safety_block(view: &dyn View) -> Result<Option<Block>, StoreError> {
    read(view, Table::Safety, BLOCK)
}

pub fn safety_number(view: &dyn View) -> Result<u64, StoreError> {
    Ok(read(view, Table::Safety, NUMBER)?.unwrap_or(0))
}

pub fn put_safety(number: u64, record: &[u8], block: Option<&Block>) -> Vec<Change> {
    let block = block.map(|block| put(Table::Safety, BLOCK, encode(block)));
    let record = put(Table::Safety, RECORD, record.to_vec());
    block.into_iter().chain([record, put(Table::Safety, NUMBER, encode(&number))]).collect()
}

pub fn fork(view: &dyn View) -> Result<Option<Fork>, StoreError> {
    read(view, Table::Meta, FORK)
}

pub fn put_fork(fork: &Fork) -> Change {
    put(Table::Meta, FORK, encode(fork))
}
