//! Candidates' parties, kept in an extra field of the contest's profile: `1: Green; 3: Blue`.
//!
//! So the seal covers them, and they can be corrected until then without a new manifest.

use std::collections::BTreeMap;

use electt_wire::body::Constituency;

use crate::only_field;

pub const FIELD: &str = "parties";
/// No party's name may hold this.
pub const SEPARATOR: char = ';';

/// The field's value, from each choice's party in ballot order. It is empty if none has one.
pub fn write<'a>(parties: impl Iterator<Item = Option<&'a str>>) -> String {
    let entries = (1_u32..).zip(parties).filter_map(|(n, party)| Some(format!("{n}: {}", party?)));
    entries.collect::<Vec<String>>().join(&format!("{SEPARATOR} "))
}

/// By the numbers of the listed choices, from 1. An entry that cannot be read is passed over.
pub fn read(rules: &Constituency) -> BTreeMap<u16, &str> {
    let entries = only_field(&rules.profile, FIELD).unwrap_or_default().split(SEPARATOR);
    let entries = entries.filter_map(|entry| {
        let (number, party) = entry.split_once(':')?;
        Some((number.trim_ascii().parse::<u16>().ok()?, party.trim_ascii()))
    });
    let is_listed = |number: u16| (1..=rules.choices.len()).contains(&number.into());
    entries.filter(|(number, party)| is_listed(*number) && !party.is_empty()).collect()
}
