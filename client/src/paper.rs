//! Printed sheets and their codes.
//!
//! A printed sheet tears in two. The voter keeps the private part, with the list and a
//! [`PrintedTicket`]. The teller gets the marking part, with the boxes and a [`PaperCode`], which
//! casts the sheet and says nothing of its order.

mod code;
mod ticket;

use electt_crypto::{Seed, SigningKey};
use electt_election::layout::Pick;
use electt_wire::body::Channel;
use electt_wire::{Fingerprint, SheetId};

pub use self::code::{PaperCode, PaperCodeError};
pub use self::ticket::{PrintedTicket, PrintedTicketError};
use crate::{BallotBox, ClientError, Content, MadeSheet};

#[derive(Debug)]
pub struct Printed {
    pub made: MadeSheet,
    pub code: PaperCode,
    pub ticket: PrintedTicket,
}

impl Printed {
    /// The lines from top to bottom; `None` is a blank one.
    pub fn list(&self) -> &[Option<Pick>] {
        match &self.made.content {
            Content::List(list) => list,
            Content::Vote(_) => &[],
        }
    }
}

impl BallotBox {
    /// A paper sheet with every choice, in an order drawn from `seed`. The ticket shows that seed,
    /// so it must serve for nothing else.
    pub fn print(&self, seed: &Seed, needs_confirming: bool) -> Result<Printed, ClientError> {
        let list = Content::List(self.random_list(seed, &[]));
        let made = self.make(seed, list, Channel::Paper, needs_confirming)?;
        let (constituency, sheet) = (self.constituency, made.id);
        let code = PaperCode::new(self.fingerprint, sheet, &made.sheet_key_seed);
        let seed = Seed::from_bytes(seed.expose()).expect("a seed is as long as a seed");
        let ticket = PrintedTicket { constituency, sheet, needs_confirming, seed };
        Ok(Printed { made, code, ticket })
    }
}

/// The casting key of the paper sheet whose sheet key has this seed.
pub(crate) fn casting_key(fingerprint: Fingerprint, sheet_key_seed: &Seed) -> SigningKey {
    PaperCode::new(fingerprint, SheetId::default(), sheet_key_seed).casting_key(fingerprint)
}
