//! Texts, numbers, addresses and shares, each with the message for when it is wrong.

use std::fmt::Display;
use std::net::IpAddr;
use std::ops::RangeInclusive;

use electt_regions::{MANIFEST_FIELD, parties};
use electt_wire::limits::{MAX_EXTRA_FIELDS, MAX_NAME_BYTES, MAX_TEXT_BYTES};
use electt_wire::printable;
use toml::de::DeValue;
use unicode_normalization::UnicodeNormalization;

use super::build::{DESCRIPTION_FIELD, KEY_FIELD};
use super::model::Extra;
use super::source::excerpt;
use super::table::{Table, Value, alternatives, nearest};

/// A weight of one, in millionths.
pub(super) const UNIT: u64 = 1_000_000;

pub(super) fn is_address(text: &str) -> bool {
    let odd = |c: char| c.is_whitespace() || c.is_control() || "@,;:<>()[]\"\\".contains(c);
    let dotted = |part: &str| !part.contains(odd) && part.split('.').all(|label| !label.is_empty());
    text.len() <= 254
        && text.split_once('@').is_some_and(|(local, domain)| {
            dotted(local) && dotted(domain) && (domain.contains('.') || domain == "localhost")
        })
}

pub(super) fn holds_address(text: &str) -> bool {
    let mut words = text.split(|c: char| c.is_whitespace() || ",;:<>()[]\"".contains(c));
    words.any(|word| is_address(word.trim_end_matches('.')))
}

pub(super) fn is_loopback(host: &str) -> bool {
    let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
    host.eq_ignore_ascii_case("localhost") || address.is_ok_and(|address| address.is_loopback())
}

fn digits(text: &str) -> Option<u64> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

/// A decimal number, exactly, in millionths.
fn millionths(text: &str) -> Option<u64> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
    let fraction = digits(&format!("{fraction:0<6}")).filter(|_| fraction.len() <= 6)?;
    digits(whole)?.checked_mul(UNIT)?.checked_add(fraction)
}

/// "75%", "66.7%" or "2/3", in lowest terms.
pub(super) fn share(text: &str) -> Option<(u32, u32)> {
    let (top, bottom) = match text.trim().strip_suffix('%') {
        Some(percent) => (millionths(&percent.trim().replace(',', "."))?, 100 * UNIT),
        None => text.split_once('/').and_then(|(a, b)| digits(a.trim()).zip(digits(b.trim())))?,
    };
    if bottom == 0 || top > bottom {
        return None;
    }
    let (mut divisor, mut rest) = (bottom, top);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    u32::try_from(top / divisor).ok().zip(u32::try_from(bottom / divisor).ok())
}

impl<'a> Value<'a> {
    pub fn str(&self) -> Option<&'a str> {
        let text = self.raw().as_str().map(str::trim);
        text.or_else(|| self.refuse("this must be text", "Put it in double quotes."))
    }

    /// One line that is not empty, exactly as it was written.
    pub fn line_of_text(&self, limit: usize) -> Option<String> {
        let text = self.str()?;
        if text.is_empty() {
            return self.refuse("this is empty", "Fill it in, or remove it.");
        }
        self.plain(text).and_then(|()| self.within(text.to_owned(), limit))
    }

    fn plain(&self, text: &str) -> Option<()> {
        (printable(text) == text).then_some(()).or_else(|| {
            self.refuse(
                "this holds a line break or a control character",
                "Remove it. Between double quotes, write a backslash twice.",
            )
        })
    }

    fn within(&self, text: String, limit: usize) -> Option<String> {
        if text.len() > limit {
            let message = format!("this is {} bytes long", text.len());
            return self.refuse(message, format!("Shorten it to {limit} bytes."));
        }
        Some(text)
    }

    /// A name that the public will see.
    pub fn name(&self) -> Option<String> {
        let written = self.line_of_text(MAX_NAME_BYTES)?;
        // Pasted names bring no-break and double spaces, which no roll would match.
        let name: String = written.split_whitespace().collect::<Vec<_>>().join(" ").nfc().collect();
        if holds_address(&name) {
            return self.refuse(
                "names are public, and this one holds an email address",
                "Keep only the name here. A person's address goes in email, which stays private.",
            );
        }
        self.within(name, MAX_NAME_BYTES)
    }

    /// Any number of lines.
    pub fn prose(&self) -> Option<String> {
        let text = self.str()?;
        self.plain(&text.replace(['\n', '\t'], " "))?;
        self.within(text.nfc().collect(), MAX_TEXT_BYTES)
    }

    pub fn email(&self) -> Option<String> {
        let text = self.line_of_text(MAX_NAME_BYTES)?;
        is_address(&text).then_some(text).or_else(|| {
            self.refuse("this is not an email address", "Write one address, as in ana@example.org.")
        })
    }

    pub fn bool(&self) -> Option<bool> {
        let fix = "Write true or false, without quotes.";
        self.raw().as_bool().or_else(|| self.refuse("this must be true or false", fix))
    }

    pub fn number<T>(&self, range: RangeInclusive<T>) -> Option<T>
    where
        T: TryFrom<i128> + PartialOrd + Display,
    {
        let fix = format!("Write a number from {} to {}", range.start(), range.end());
        let Some(integer) = self.raw().as_integer() else {
            return self.refuse("this must be a whole number", fix + ", without quotes.");
        };
        let number = i128::from_str_radix(integer.as_str(), integer.radix()).ok();
        let number = number.and_then(|n| T::try_from(n).ok()).filter(|n| range.contains(n));
        number.or_else(|| self.refuse("this is out of range", fix + "."))
    }

    /// A positive number in millionths, from its digits and not through floating point.
    pub fn amount(&self) -> Option<u64> {
        let text = match self.raw() {
            DeValue::Integer(integer) if integer.radix() == 10 => integer.as_str(),
            DeValue::Float(float) => float.as_str(),
            _ => return None,
        };
        millionths(text).filter(|amount| *amount > 0)
    }

    /// One of `words`, in any case. `what` names the kind of thing.
    pub fn one_of<T: Copy>(&self, what: &str, words: &[(&str, T)]) -> Option<T> {
        let text = self.str()?;
        let found = words.iter().find(|(word, _)| word.eq_ignore_ascii_case(text));
        found.map(|(_, value)| *value).or_else(|| {
            self.unknown(what, text, &words.iter().map(|(word, _)| *word).collect::<Vec<_>>());
            None
        })
    }

    pub fn unknown(&self, what: &str, word: &str, known: &[&str]) {
        let fix = match nearest(word, known) {
            Some((near, true)) if known.len() == 1 => format!("Did you mean \"{near}\"?"),
            Some((near, true)) => format!("Did you mean \"{near}\"? Use {}.", alternatives(known)),
            Some(_) => format!("Use {}.", alternatives(known)),
            None => format!("Add a section [{what}s.{}].", excerpt(word)),
        };
        self.report(format!("there is no {what} \"{}\"", excerpt(word)), fix);
    }

    /// The key of one of the `known` things.
    pub fn reference(&self, what: &str, known: &[&str]) -> Option<String> {
        let key = self.str()?;
        if !known.contains(&key) {
            self.unknown(what, key, known);
            return None;
        }
        Some(key.to_owned())
    }

    /// A list of such keys, each at most once.
    pub fn references(&self, what: &str, known: &[&str]) -> Vec<String> {
        let mut keys = Vec::new();
        for item in self.list() {
            match item.reference(what, known) {
                Some(key) if keys.contains(&key) => {
                    item.report("this is listed twice", "Keep one.")
                }
                key => keys.extend(key),
            }
        }
        keys
    }

    /// The same, where an empty list makes no sense.
    pub fn some_references(&self, what: &str, known: &[&str]) -> Vec<String> {
        if self.raw().as_array().is_some_and(|items| items.is_empty()) {
            self.report("this list is empty", format!("Name a {what}, or remove the line."));
        }
        self.references(what, known)
    }
}

impl Table<'_> {
    pub fn flag(&self, key: &str, default: bool) -> bool {
        self.get(key).and_then(Value::bool).unwrap_or(default)
    }

    pub fn number<T>(&self, key: &str, range: RangeInclusive<T>) -> Option<T>
    where
        T: TryFrom<i128> + PartialOrd + Display,
    {
        self.get(key)?.number(range)
    }

    pub fn name_or(&self, default: &str) -> String {
        self.get("name").and_then(Value::name).unwrap_or_else(|| default.to_owned())
    }

    pub fn prose(&self, key: &str) -> String {
        self.get(key).and_then(Value::prose).unwrap_or_default()
    }

    pub fn email(&self) -> Option<String> {
        self.get("email")?.email()
    }

    pub fn extra(&self) -> Extra {
        const OWN: [&str; 2] = [KEY_FIELD, DESCRIPTION_FIELD];
        const LIMIT: usize = MAX_EXTRA_FIELDS - OWN.len();
        let Some(table) = self.get("extra").and_then(Value::open_table) else {
            return Extra::new();
        };
        if table.entries.len() > LIMIT {
            self.report("extra", "there are too many fields", format!("Keep at most {LIMIT}."));
        }
        let field = |(name, value): &(&str, Value)| {
            let is_taken = OWN.contains(name) || [MANIFEST_FIELD, parties::FIELD].contains(name);
            if is_taken || name.len() > MAX_NAME_BYTES || printable(name) != *name {
                return value.refuse("a field cannot have this name", "Choose another short name.");
            }
            Some((name.to_string(), value.prose()?))
        };
        let mut fields: Extra = table.entries.iter().take(LIMIT).filter_map(field).collect();
        fields.sort();
        fields
    }
}
