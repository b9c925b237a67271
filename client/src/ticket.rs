//! Receipts and audits as text that can be copied to another device, or to anyone.
//!
//! Each is a prefix with its version, then hexadecimal: the log's encoding of its fields, and a
//! check that tells a slip in copying from a forgery.

use std::fmt;
use std::str::FromStr;

use bincode::{Decode, Encode};
use electt_crypto::{Hasher, List, Seed};
use electt_election::layout::Mark;
use electt_wire::body::{Marks, Receipt};
use electt_wire::limits::MAX_LINES;
use electt_wire::{ConstituencyId, Fingerprint, LogId, SheetId, decode, encode};

use crate::{BallotBox, MadeSheet};

const RECEIPT_PREFIX: &str = "receipt1-";
const AUDIT_PREFIX: &str = "audit1-";
const VERSION: u32 = 1;
const CHECK_BYTES: usize = 4;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum TicketError {
    #[error("this text is damaged, or does not begin with {0}; copy all of it again")]
    Damaged(&'static str),
    #[error("this text is of version {0}, and this program reads {VERSION}; update Electt")]
    Version(u32),
}

/// A station's receipt, with the election that it belongs to. It holds no secret, and is the proof
/// against the station if the vote goes missing.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Ticket {
    pub log: LogId,
    pub fingerprint: Fingerprint,
    pub receipt: Receipt,
}

/// All that a sheet was made from. It shows the choice, so such a sheet is never cast.
#[derive(Clone, PartialEq, Eq, Encode, Decode)]
pub struct Audit {
    pub constituency: ConstituencyId,
    pub sheet: SheetId,
    pub seed: [u8; 32],
    pub needs_confirming: bool,
    pub marks: List<Mark, MAX_LINES>,
}

impl Ticket {
    /// Whether `text` is meant to be a receipt, of any version.
    pub fn is_meant(text: &str) -> bool {
        begins(text, RECEIPT_PREFIX)
    }
}

impl Audit {
    /// Whether `text` is meant to be an audit, of any version.
    pub fn is_meant(text: &str) -> bool {
        begins(text, AUDIT_PREFIX)
    }

    /// Makes the sheet and its public marks again. `None` means that the first device did not tell the truth about it.
    pub fn open(&self, ballot_box: &BallotBox) -> Option<(MadeSheet, Marks)> {
        let seed = Seed::from_bytes(&self.seed)?;
        let (sheet, marks) = ballot_box.fill_in(&seed, &self.marks, self.needs_confirming).ok()?;
        (sheet.id == self.sheet).then_some((sheet, marks))
    }
}

/// A prefix without its version.
fn kind(prefix: &str) -> &str {
    prefix.trim_end_matches(|c: char| !c.is_alphabetic())
}

fn begins(text: &str, prefix: &str) -> bool {
    text.trim_start().to_ascii_lowercase().starts_with(kind(prefix))
}

fn check(bytes: &[u8]) -> Vec<u8> {
    Hasher::new("ticket-check").bytes(bytes).finish().0[..CHECK_BYTES].to_vec()
}

fn write(f: &mut fmt::Formatter<'_>, prefix: &str, value: &impl Encode) -> fmt::Result {
    let bytes = encode(value);
    write!(f, "{prefix}{}{}", hex::encode(&bytes), hex::encode(check(&bytes)))
}

fn read<T: Encode + Decode<()>>(prefix: &'static str, text: &str) -> Result<T, TicketError> {
    let text: String = text.chars().filter(|c| !c.is_whitespace() && *c != '>').collect();
    let text = text.to_ascii_lowercase();
    let version =
        text.strip_prefix(kind(prefix)).and_then(|rest| rest.split_once('-')?.0.parse().ok());
    if let Some(version) = version.filter(|version| *version > VERSION) {
        return Err(TicketError::Version(version));
    }
    let bytes = text.strip_prefix(prefix).and_then(|digits| hex::decode(digits).ok());
    let parts = bytes.as_deref().and_then(<[u8]>::split_last_chunk::<CHECK_BYTES>);
    let sound = parts.filter(|(bytes, sum)| check(bytes) == **sum);
    sound.and_then(|(bytes, _)| decode(bytes).ok()).ok_or(TicketError::Damaged(prefix))
}

impl fmt::Display for Ticket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write(f, RECEIPT_PREFIX, self)
    }
}

impl FromStr for Ticket {
    type Err = TicketError;

    fn from_str(text: &str) -> Result<Self, TicketError> {
        read(RECEIPT_PREFIX, text)
    }
}

impl fmt::Display for Audit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write(f, AUDIT_PREFIX, self)
    }
}

impl FromStr for Audit {
    type Err = TicketError;

    fn from_str(text: &str) -> Result<Self, TicketError> {
        read(AUDIT_PREFIX, text)
    }
}
