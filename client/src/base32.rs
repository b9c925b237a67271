//! Crockford's base 32, in which every code that a person reads out or types is written.
//!
//! Case, spaces and hyphens do not matter, and the look-alikes I, L and O are read as 1, 1 and 0.
//! A *digit* is a number below 32. Most codes are secret, so what is returned here wipes itself.

use zeroize::Zeroizing;

pub(crate) const ALPHABET: &[u8; 32] = b"0123456789ABCDEFGHJKMNPQRSTVWXYZ";

/// The digits as text, with a hyphen after every `group` of them.
pub(crate) fn write(digits: &[u8], group: usize) -> Zeroizing<String> {
    let mut text = Zeroizing::new(String::with_capacity(2 * digits.len()));
    for (at, digit) in digits.iter().enumerate() {
        text.extend((at > 0 && at % group == 0).then_some('-'));
        text.push(char::from(ALPHABET[usize::from(digit % 32)]));
    }
    text
}

/// The characters of `text` that are not separators.
pub(crate) fn typed(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|c| !c.is_whitespace() && !matches!(c, '-' | '\u{2010}'..='\u{2015}'))
}

/// The digits of `text`. The error is the place, from 1, of a character that is none.
pub(crate) fn read(text: &str) -> Result<Zeroizing<Vec<u8>>, usize> {
    let mut digits = Zeroizing::new(Vec::with_capacity(text.len()));
    for typed in typed(text) {
        let letter = match typed.to_ascii_uppercase() {
            'I' | 'L' => '1',
            'O' => '0',
            letter => letter,
        };
        let found = digit(letter).ok_or(digits.len() + 1)?;
        digits.push(found);
    }
    Ok(digits)
}

/// The digit that is written as this capital or figure.
pub(crate) fn digit(letter: char) -> Option<u8> {
    (0..).zip(ALPHABET).find(|(_, known)| char::from(**known) == letter).map(|(digit, _)| digit)
}

/// The bits of `bytes` in fives, highest first, with zeros to fill the last digit.
pub(crate) fn from_bytes(bytes: &[u8]) -> Zeroizing<Vec<u8>> {
    regroup(bytes, 8, 5)
}

/// Undoes [`from_bytes`]. `None` if that gives these digits for no bytes.
pub(crate) fn to_bytes(digits: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
    let bytes = whole_bytes(digits);
    (*from_bytes(&bytes) == digits).then_some(bytes)
}

/// The bytes that these digits fill, whatever bits are left over.
pub(crate) fn whole_bytes(digits: &[u8]) -> Zeroizing<Vec<u8>> {
    let mut bytes = regroup(digits, 5, 8);
    bytes.truncate(digits.len() * 5 / 8);
    bytes
}

fn regroup(values: &[u8], from_bits: usize, to_bits: usize) -> Zeroizing<Vec<u8>> {
    let bit = |at: usize| {
        values.get(at / from_bits).map_or(0, |value| value >> (from_bits - 1 - at % from_bits) & 1)
    };
    let value = |at: usize| (at * to_bits..).take(to_bits).fold(0, |sum, at| sum << 1 | bit(at));
    Zeroizing::new((0..(values.len() * from_bits).div_ceil(to_bits)).map(value).collect())
}
