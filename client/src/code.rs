//! Voting codes: 100 random bits that a person can read out and type.
//!
//! A code is 20 characters of base 32 and a check character.

use std::fmt;
use std::str::FromStr;

use electt_crypto::identity::code_key;
use electt_crypto::{Seed, SigningKey};
use electt_election::state::identity_context;
use electt_wire::{ConstituencyId, LogId, ProviderId};
use rand_core::CryptoRng;
use zeroize::{Zeroize, ZeroizeOnDrop, Zeroizing};

use crate::base32;

const DIGITS: usize = 21;

/// Each digit is below 32.
#[derive(Zeroize, ZeroizeOnDrop)]
pub struct Code([u8; DIGITS]);

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum CodeError {
    #[error(
        "a code has {DIGITS} letters and digits, and this has {0}; check that none is missing or doubled"
    )]
    Length(usize),
    #[error("character {0} of the code is not one that codes use; check it against the original")]
    Character(usize),
    #[error("the code has a typing slip; check it against the original")]
    Slip,
}

/// The digits as a polynomial over GF(32), at a primitive element. Zero for a whole code, and never
/// after one wrong digit or two swapped ones.
fn remainder(digits: &[u8]) -> u8 {
    let double = |value: u8| (value << 1) ^ ((value >> 4) * 0b10_0101);
    digits.iter().fold(0, |sum, digit| double(sum) ^ digit)
}

impl Code {
    pub fn random(rng: &mut (impl CryptoRng + ?Sized)) -> Self {
        Self::from_seed(&Seed::random(rng))
    }

    /// The same seed always gives the same code, so whoever makes codes need not store them.
    pub fn from_seed(seed: &Seed) -> Self {
        let mut code = Self([0; DIGITS]);
        code.0[..DIGITS - 1].copy_from_slice(&seed.expose()[..DIGITS - 1]);
        code.0.iter_mut().for_each(|digit| *digit %= 32);
        code.0[DIGITS - 1] = remainder(&code.0);
        code
    }

    /// The code as it is sent to its voter, in three groups of seven.
    pub fn reveal(&self) -> Zeroizing<String> {
        base32::write(&self.0, 7)
    }

    /// Its public half is the voter's identity string.
    pub fn identity_key(
        &self,
        log: LogId,
        constituency: ConstituencyId,
        provider: ProviderId,
    ) -> SigningKey {
        code_key(&identity_context(log, constituency, provider), &base32::write(&self.0, DIGITS))
    }
}

impl FromStr for Code {
    type Err = CodeError;

    fn from_str(text: &str) -> Result<Self, CodeError> {
        let length = base32::typed(text).count();
        if length != DIGITS {
            return Err(CodeError::Length(length));
        }
        let mut code = Self([0; DIGITS]);
        code.0.copy_from_slice(&base32::read(text).map_err(CodeError::Character)?);
        if remainder(&code.0) == 0 { Ok(code) } else { Err(CodeError::Slip) }
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Code(..)")
    }
}
