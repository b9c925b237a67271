//! The code on a sheet's marking part: all that a teller needs to cast it, and nothing of its order.
//!
//! It is 44 digits of base 32. The first is the version; then come 15 bits of the election's
//! fingerprint, 80 of the sheet's ID, the 100 of the casting secret, and 20 of a hash of the rest.
//! The casting key follows from the secret, so the code is short enough to type or to read out.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use electt_crypto::{Hash, Hasher, Seed, SigningKey};
use electt_wire::{Fingerprint, SheetId};
use zeroize::{Zeroize, ZeroizeOnDrop, Zeroizing};

use crate::base32;

const VERSION: u8 = 1;
const ELECTION: Range<usize> = 1..4;
const SHEET: Range<usize> = 4..20;
const SECRET: Range<usize> = 20..40;
const CHECK: Range<usize> = 40..44;
const DIGITS: usize = CHECK.end;

#[derive(Clone, Zeroize, ZeroizeOnDrop)]
pub struct PaperCode([u8; DIGITS]);

/// None of these quotes the code.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum PaperCodeError {
    #[error(
        "this is a link, such as the one on a sheet's private part; use the code on the marking \
         part, which has the boxes"
    )]
    Link,
    #[error(
        "a sheet's code has {DIGITS} letters and digits, and this has {0}; scan or type it again, \
         and if it is torn, vote on a fresh sheet"
    )]
    Length(usize),
    #[error("character {0} of the sheet's code is not one that codes use; check it on the sheet")]
    Character(usize),
    #[error(
        "the sheet's code has a slip; check it on the sheet, and if it cannot be read, vote on a \
         fresh sheet"
    )]
    Slip,
    #[error("this sheet's code is of version {0}, and this program reads {VERSION}; update Electt")]
    Version(u8),
}

fn leading(hash: &Hash, field: Range<usize>) -> Vec<u8> {
    base32::from_bytes(&hash.0)[..field.len()].to_vec()
}

fn check(digits: &[u8; DIGITS]) -> Vec<u8> {
    leading(&Hasher::new("paper-check").bytes(&digits[..CHECK.start]).finish(), CHECK)
}

impl PaperCode {
    /// The sheet's ID covers the casting key, so that key cannot depend on `sheet`.
    pub(crate) fn new(fingerprint: Fingerprint, sheet: SheetId, sheet_key_seed: &Seed) -> Self {
        let secret = base32::from_bytes(sheet_key_seed.derive("casting-secret", &[]).expose());
        let mut code = Self([VERSION; DIGITS]);
        code.0[ELECTION].copy_from_slice(&leading(&fingerprint.0, ELECTION));
        code.0[SHEET].copy_from_slice(&leading(&sheet.0, SHEET));
        code.0[SECRET].copy_from_slice(&secret[..SECRET.len()]);
        let check = check(&code.0);
        code.0[CHECK].copy_from_slice(&check);
        code
    }

    /// The code as it is printed, in groups of four.
    pub fn reveal(&self) -> Zeroizing<String> {
        base32::write(&self.0, 4)
    }

    /// False for all but one in 32,768 of other elections, where its sheet is then unknown.
    pub fn is_for(&self, fingerprint: Fingerprint) -> bool {
        self.0[ELECTION] == leading(&fingerprint.0, ELECTION)
    }

    /// Anyone can post a sheet with another's casting key; this tells the printed one from those.
    pub fn names(&self, sheet: SheetId) -> bool {
        self.0[SHEET] == leading(&sheet.0, SHEET)
    }

    pub fn casting_key(&self, fingerprint: Fingerprint) -> SigningKey {
        let mut hasher = Hasher::new("paper-casting-key");
        let bytes = Zeroizing::new(hasher.hash(&fingerprint.0).bytes(&self.0[SECRET]).finish().0);
        SigningKey::from_seed(&Seed::from_bytes(&*bytes).expect("a hash is as long as a seed"))
    }

    /// What is printed by the box of `line`, which counts from 0: its number from 1, and a letter.
    ///
    /// Each sheet has its own order of the 22 letters. One wrong digit, or two swapped, never
    /// moves a number by a multiple of 22, so it never gives another box's label.
    pub fn box_label(&self, line: u16) -> String {
        let mut letters: Vec<u8> = base32::ALPHABET[10..].to_vec();
        letters.sort_by_cached_key(|letter| {
            Hasher::new("paper-label").bytes(&self.0[SECRET]).fixed(&[*letter]).finish()
        });
        let letter = char::from(letters[usize::from(line) % letters.len()]);
        format!("{}{letter}", u32::from(line) + 1)
    }

    /// The line that has this label, if the sheet is long enough to have that line.
    pub fn line_of(&self, label: &str) -> Option<u16> {
        let typed = base32::write(&base32::read(label).ok()?, usize::MAX);
        let number: u16 = typed.get(..typed.len().checked_sub(1)?)?.parse().ok()?;
        let line = number.checked_sub(1)?;
        (self.box_label(line) == typed.trim_start_matches('0')).then_some(line)
    }
}

impl FromStr for PaperCode {
    type Err = PaperCodeError;

    fn from_str(text: &str) -> Result<Self, PaperCodeError> {
        if text.contains(['/', '#']) && text.len() > 2 * DIGITS {
            return Err(PaperCodeError::Link);
        }
        let length = base32::typed(text).count();
        if length != DIGITS {
            return Err(PaperCodeError::Length(length));
        }
        let mut code = Self([0; DIGITS]);
        code.0.copy_from_slice(&base32::read(text).map_err(PaperCodeError::Character)?);
        match code.0[0] {
            _ if code.0[CHECK] != check(&code.0) => Err(PaperCodeError::Slip),
            VERSION => Ok(code),
            other => Err(PaperCodeError::Version(other)),
        }
    }
}

impl fmt::Debug for PaperCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("PaperCode(..)")
    }
}
