//! The checks that compare rows with each other.
//!
//! An ID or a sign-on subject given twice would be two votes for one person, or none for another. An
//! address given twice is only remarked on, since households share one.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use unicode_normalization::char::is_combining_mark;

use super::cell::{fold, is_digits};
use super::problem::Findings;
use super::{Fault, Field, Options, Remark, Voter};

/// Voters whose ID was refused have an empty one.
pub fn check(
    voters: &[Voter],
    options: &Options,
    faults: &mut Findings<Fault>,
    remarks: &mut Findings<Remark>,
) {
    let id = |voter: &Voter| (!voter.id.is_empty()).then(|| compared_id(voter, options));
    for (first, lines) in repeats(voters, id) {
        faults.add(lines, Fault::Duplicate { field: Field::Id, value: first.id.clone() });
    }
    for (first, lines) in repeats(voters, |voter| voter.sso.as_deref()) {
        let value = first.sso.clone().unwrap_or_default();
        faults.add(lines, Fault::Duplicate { field: Field::Sso, value });
    }

    let unpadded = |voter: &Voter| Some(bare(&voter.id).trim_start_matches('0').to_owned());
    for (first, lines) in repeats(voters, unpadded) {
        remarks.add(lines, Remark::SimilarIds { id: first.id.clone() });
    }
    let address = |voter: &Voter| voter.email.as_deref().map(fold);
    for (first, lines) in repeats(voters, address) {
        let address = first.email.clone().unwrap_or_default();
        remarks.add(lines, Remark::SharedAddress { address });
    }
    let person = |voter: &Voter| Some((address(voter)?, fold(voter.name.as_deref()?)));
    for (first, lines) in repeats(voters, person) {
        remarks.add(lines, Remark::SamePerson { name: first.name.clone().unwrap_or_default() });
    }
    check_numbers(voters, faults, remarks);
}

/// Those of an earlier roll whose ID or sign-on subject could be given to someone else without
/// being a duplicate of one in the later roll.
pub fn lost<'a>(earlier: &'a [Voter], later: &[Voter], options: &Options) -> Vec<&'a Voter> {
    let ids: HashSet<String> = later.iter().map(|voter| compared_id(voter, options)).collect();
    let subjects: HashSet<&str> = later.iter().filter_map(|voter| voter.sso.as_deref()).collect();
    let stays = |voter: &Voter| {
        ids.contains(&compared_id(voter, options))
            && voter.sso.as_deref().is_none_or(|subject| subjects.contains(subject))
    };
    earlier.iter().filter(|voter| !stays(voter)).collect()
}

fn compared_id(voter: &Voter, options: &Options) -> String {
    if options.ids_are_documents { bare(&voter.id) } else { fold(&voter.id) }
}

fn bare(id: &str) -> String {
    fold(id).replace(|c| !char::is_alphanumeric(c) && !is_combining_mark(c), "")
}

/// Each set of voters with one key, in the order of the file: its first voter, and all its lines.
fn repeats<'a, K: Eq + Hash>(
    voters: &'a [Voter],
    key: impl Fn(&'a Voter) -> Option<K>,
) -> Vec<(&'a Voter, Vec<u32>)> {
    let mut seen: HashMap<K, (&Voter, Vec<u32>)> = HashMap::new();
    for voter in voters {
        match key(voter).map(|key| seen.entry(key)) {
            Some(Entry::Occupied(mut entry)) => entry.get_mut().1.push(voter.line),
            Some(Entry::Vacant(entry)) => _ = entry.insert((voter, Vec::new())),
            None => {}
        }
    }
    let mut sets: Vec<_> = seen.into_values().filter(|(_, later)| !later.is_empty()).collect();
    sets.sort_by_key(|(first, _)| first.line);
    sets.iter_mut().for_each(|(first, lines)| lines.push(first.line));
    sets
}

/// Damage to numeric IDs that shows only beside the others.
fn check_numbers(voters: &[Voter], faults: &mut Findings<Fault>, remarks: &mut Findings<Remark>) {
    let numeric = || voters.iter().filter(|voter| is_digits(&voter.id));
    let padded = numeric().filter(|voter| voter.id.starts_with('0'));
    if let Some(digits) = padded.map(|voter| voter.id.len()).max() {
        for voter in numeric().filter(|voter| voter.id.len() < digits) {
            remarks.add([voter.line], Remark::LostZeros { digits });
        }
    }
    // Beside `12.1`, `12.0` is a way of numbering. Alone, it is 12 after a trip through a float.
    let with_decimals = || {
        voters.iter().filter_map(|voter| {
            let (whole, decimals) = voter.id.split_once(['.', ','])?;
            (is_digits(whole) && is_digits(decimals)).then_some((voter, decimals))
        })
    };
    if with_decimals().all(|(_, decimals)| matches!(decimals, "0" | "00")) {
        for (voter, _) in with_decimals() {
            faults.add([voter.line], Fault::Mangled { field: Field::Id, value: voter.id.clone() });
        }
    }
}
