//! The code on a sheet's private part: the seed that the whole sheet follows from.
//!
//! It is base 32 of a version byte, the constituency, the sheet's ID, the seed, a byte for the flag,
//! and four bytes of a hash of the rest. Whoever has it can make the sheet again, and so check that
//! the printed order is the encrypted one.

use std::fmt;
use std::str::FromStr;

use electt_crypto::{Hash, Hasher, Seed};
use electt_wire::{ConstituencyId, Fingerprint, SheetId};
use zeroize::Zeroizing;

use super::Printed;
use crate::link::PageLink;
use crate::{BallotBox, ClientError, base32};

const PAGE: &str = "/sheet-check";
const VERSION: u8 = 1;
const CHECK_BYTES: usize = 4;
/// A longer text is refused unread.
const MAX_TEXT_BYTES: usize = 1024;

#[derive(Debug)]
pub struct PrintedTicket {
    pub constituency: ConstituencyId,
    pub sheet: SheetId,
    pub needs_confirming: bool,
    pub(super) seed: Seed,
}

/// None of these quotes the ticket.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum PrintedTicketError {
    #[error("this is not all of the code on a sheet's private part; scan its QR code again")]
    Damaged,
    #[error("this sheet's code is of version {0}, and this program reads {VERSION}; update Electt")]
    Version(u8),
}

fn check(bytes: &[u8]) -> Vec<u8> {
    Hasher::new("printed-ticket-check").bytes(bytes).finish().0[..CHECK_BYTES].to_vec()
}

impl PrintedTicket {
    /// Makes the sheet again, and checks its ID.
    pub fn open(&self, ballot_box: &BallotBox) -> Result<Printed, ClientError> {
        let printed = ballot_box.print(&self.seed, self.needs_confirming)?;
        if printed.made.id == self.sheet { Ok(printed) } else { Err(ClientError::NotAsPrinted) }
    }

    /// What the private part's QR code holds. A browser sends no server what follows the `#`.
    pub fn link(&self, node: &str, fingerprint: Fingerprint) -> Zeroizing<String> {
        let page = format!("{}{PAGE}#f={fingerprint}&p=", node.trim_end_matches('/'));
        Zeroizing::new([page.as_str(), &self.text()].concat())
    }

    /// Reads a [`Self::link`]: the node, the election and the ticket.
    pub fn from_link(text: &str) -> Result<(String, Fingerprint, Self), PrintedTicketError> {
        let link = PageLink::read(text, PAGE).ok_or(PrintedTicketError::Damaged)?;
        let ticket = link.field("p=").ok_or(PrintedTicketError::Damaged)?.parse()?;
        let fingerprint = link.field("f=").and_then(|text| text.parse().ok());
        Ok((link.node, fingerprint.ok_or(PrintedTicketError::Damaged)?, ticket))
    }

    fn text(&self) -> Zeroizing<String> {
        let (constituency, sheet) = (self.constituency.0.0, self.sheet.0.0);
        let flag = [u8::from(self.needs_confirming)];
        let fields: [&[u8]; 5] = [&[VERSION], &constituency, &sheet, self.seed.expose(), &flag];
        let body = Zeroizing::new(fields.concat());
        let bytes = Zeroizing::new([body.as_slice(), &check(&body)].concat());
        base32::write(&base32::from_bytes(&bytes), usize::MAX)
    }

    fn from_fields(fields: &[u8]) -> Option<Self> {
        let (constituency, rest) = fields.split_first_chunk::<32>()?;
        let (sheet, rest) = rest.split_first_chunk::<32>()?;
        let (flag, seed) = rest.split_last().filter(|(flag, _)| **flag <= 1)?;
        Some(Self {
            constituency: ConstituencyId(Hash(*constituency)),
            sheet: SheetId(Hash(*sheet)),
            needs_confirming: *flag == 1,
            seed: Seed::from_bytes(seed)?,
        })
    }
}

/// Shows the seed.
impl fmt::Display for PrintedTicket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text())
    }
}

impl FromStr for PrintedTicket {
    type Err = PrintedTicketError;

    fn from_str(text: &str) -> Result<Self, PrintedTicketError> {
        let digits = (text.len() <= MAX_TEXT_BYTES).then(|| base32::read(text).ok()).flatten();
        let bytes = digits.and_then(|digits| base32::to_bytes(&digits));
        let parts = bytes.as_ref().and_then(|bytes| bytes.split_last_chunk::<CHECK_BYTES>());
        let body = parts.filter(|(body, sum)| check(body) == **sum).map(|(body, _)| body);
        match body.and_then(<[u8]>::split_first) {
            Some((&VERSION, fields)) => {
                Self::from_fields(fields).ok_or(PrintedTicketError::Damaged)
            }
            Some((&other, _)) => Err(PrintedTicketError::Version(other)),
            None => Err(PrintedTicketError::Damaged),
        }
    }
}
