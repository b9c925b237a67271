//! The mail address and the phone that the election has on record for each voter's reference.

use std::collections::HashMap;
use std::path::Path;

use electt_client::lookup::normalise;
use electt_inputs::roll::table::{self, Column, MAX_TABLE_BYTES};
use electt_wire::body::ProviderKind;

use super::TellerError;
use crate::error::Error;
use crate::{files, terminal};

/// A shorter phone number matches nobody.
const MIN_PHONE_DIGITS: usize = 7;
/// The longest country code, which a number on record may leave out.
const MAX_COUNTRY_DIGITS: usize = 3;

const COLUMNS: [Column; 3] = [
    Column { headings: &["id", "voter", "voterid", "reference", "document"], needed: true },
    Column { headings: &["email", "emailaddress", "mail"], needed: false },
    Column {
        headings: &["phone", "phonenumber", "mobile", "mobilenumber", "telephone"],
        needed: false,
    },
];

/// Where a message claims to come from.
#[derive(Clone)]
pub enum Origin {
    Mail(String),
    Phone(String),
}

#[derive(Default)]
pub struct Senders(HashMap<String, Vec<Origin>>);

fn key(reference: &str) -> String {
    normalise(&ProviderKind::Official, reference).to_string()
}

/// Spreadsheets drop a number's plus and its leading zeros. Letters make it a name, or a number
/// that has been rounded to the form 4.47E+11.
fn digits(phone: &str) -> Option<String> {
    let digits: String = phone.replace("(0)", "").chars().filter(char::is_ascii_digit).collect();
    let digits = digits.trim_start_matches('0');
    let sound = digits.len() >= MIN_PHONE_DIGITS && !phone.contains(char::is_alphabetic);
    sound.then(|| digits.to_owned())
}

impl Origin {
    fn is(&self, on_record: &Self) -> bool {
        match (self, on_record) {
            (Self::Mail(own), Self::Mail(other)) => own.to_lowercase() == other.to_lowercase(),
            (Self::Phone(own), Self::Phone(other)) => {
                let country =
                    |(own, other): (String, String)| Some(own.strip_suffix(&other)?.len());
                let country = digits(own).zip(digits(other)).and_then(country);
                country.is_some_and(|length| length <= MAX_COUNTRY_DIGITS)
            }
            _ => false,
        }
    }
}

impl Senders {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let wrong = |cause| TellerError::Table { path: path.to_owned(), cause };
        let text = table::text(&files::read(path, MAX_TABLE_BYTES)?).map_err(wrong)?;
        let needs = "a header with `id`, and with `email` or `phone`";
        let records = table::read(&text, &COLUMNS).map_err(wrong)?;
        let mut senders = Self::default();
        for record in records.ok_or(TellerError::Unusable { path: path.to_owned(), needs })? {
            let ([id, email, phone], line) = (record.cells, record.line);
            let origins = senders.0.entry(key(&id)).or_default();
            origins.extend((!email.is_empty()).then_some(Origin::Mail(email)));
            if digits(&phone).is_some() {
                origins.push(Origin::Phone(phone));
            } else if !phone.is_empty() {
                terminal::say(format_args!(
                    "warning: line {line} of {path:?}: that is no phone number, and is skipped"
                ));
            }
        }
        Ok(senders)
    }

    pub fn vouch(&self, reference: &str, origin: &Origin) -> bool {
        self.0.get(&key(reference)).is_some_and(|all| all.iter().any(|known| origin.is(known)))
    }
}

#[cfg(test)]
mod tests {
    use super::Origin::Phone;

    #[test]
    fn a_phone_matches_however_its_record_was_typed_and_no_other_does() {
        let is = |on_record: &str| Phone("+447700900123".into()).is(&Phone(on_record.into()));
        for same in ["07700 900123", "7700900123", "0044 7700-900123", "+44 (0)7700 900123"] {
            assert!(is(same), "{same}");
        }
        for other in ["07700 900124", "0900123", "00900123", "700900123 ext", "4.47701E+11", ""] {
            assert!(!is(other), "{other}");
        }
    }
}
