//! A counted contest's ballots as BLT, and results as CSV.

use std::collections::BTreeMap;

use electt_election::layout::Pick;
use electt_election::state::Plain;
use electt_election::{State, StoreError};
use electt_tally::{ContestResult, Method, UNIT, blt};
use electt_wire::{ConstituencyId, printable};

/// Candidates from 0, each with its number of marks.
type Marks = Vec<(usize, u64)>;

/// How many ballots have each list of marks and weight. It keeps no order.
type Ballots = BTreeMap<(Marks, u64), u64>;

/// Write-ins that differ only in ASCII case and spacing are counted as one name.
fn name_key(name: &str) -> String {
    name.split_ascii_whitespace().collect::<Vec<&str>>().join(" ").to_ascii_lowercase()
}

/// The decrypted ballots that `count` was made from, as a ballot file.
pub fn contest_blt(
    state: &State,
    id: ConstituencyId,
    count: &ContestResult,
) -> Result<String, StoreError> {
    let marking = state.rules(id)?.map(|rules| rules.marking);
    let ballots = ballots(state, id, count, marking.is_some_and(|marking| marking.repeat))?;
    Ok(to_blt(count, &ballots, marking.is_some_and(|marking| marking.split)))
}

fn ballots(
    state: &State,
    id: ConstituencyId,
    count: &ContestResult,
    repeat: bool,
) -> Result<Ballots, StoreError> {
    let by_key: BTreeMap<String, usize> =
        count.candidates.iter().enumerate().rev().map(|(at, name)| (name_key(name), at)).collect();
    let mut ballots = Ballots::new();
    for (pile, record) in state.piles()?.iter().filter(|(pile, _)| pile.constituency == id) {
        for chunk in 0..record.chunks() {
            for plain in state.plain(*pile, chunk)?.unwrap_or_default() {
                let Plain::Ballot { marks, weight } = plain else { continue };
                let mut merged = Marks::new();
                for mark in marks {
                    let candidate = match &mark.pick {
                        Pick::Choice(at) => Some(usize::from(*at)),
                        Pick::WriteIn(name) => by_key.get(&name_key(name)).copied(),
                    };
                    let Some(candidate) = candidate else { continue };
                    match merged.iter_mut().find(|(earlier, _)| *earlier == candidate) {
                        Some((_, count)) if repeat => *count += u64::from(mark.count),
                        Some(_) => {}
                        None => merged.push((candidate, mark.count.into())),
                    }
                }
                if !count.method.is_ranked() {
                    merged.sort_unstable();
                }
                *ballots.entry((merged, weight)).or_default() += 1;
            }
        }
    }
    Ok(ballots)
}

fn decimal(millionths: u128) -> String {
    let text = format!("{}.{:06}", millionths / u128::from(UNIT), millionths % u128::from(UNIT));
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// BLT cannot share a ballot's weight out, or hold a great many marks. Such a ballot becomes one
/// line for each candidate, with the weight that it gave them.
fn to_blt(count: &ContestResult, ballots: &Ballots, split: bool) -> String {
    let withdrawn = |at: usize| count.withdrawn.iter().any(|n| usize::from(*n) == at + 1);
    let mut lines: BTreeMap<Marks, u128> = BTreeMap::new();
    for ((marks, weight), copies) in ballots {
        let marks: Marks = marks.iter().copied().filter(|(at, _)| !withdrawn(*at)).collect();
        let total: u128 = marks.iter().map(|(_, count)| u128::from(*count)).sum();
        let (weight, copies) = (u128::from(*weight), u128::from(*copies));
        if total == 0 || (!split && total <= blt::MAX_ENTRIES as u128) {
            *lines.entry(marks).or_default() += weight * copies;
            continue;
        }
        for (candidate, count) in marks {
            let share = weight * u128::from(count) / if split { total } else { 1 };
            *lines.entry(vec![(candidate, 1)]).or_default() += share * copies;
        }
    }
    let seats = usize::from(count.seats).min(count.candidates.len()).max(1);
    let mut text = format!("{} {seats}\n", count.candidates.len());
    count.withdrawn.iter().for_each(|number| text.push_str(&format!("-{number}\n")));
    for (marks, weight) in lines.iter().filter(|(_, weight)| **weight > 0) {
        text.push_str(&decimal(*weight));
        for (candidate, count) in marks {
            text.push_str(&format!(" {}", candidate + 1).repeat(*count as usize));
        }
        text.push_str(" 0\n");
    }
    text.push_str("0\n");
    for name in count.candidates.iter().chain([&count.name]) {
        // Readers take quotes inside a name to be a party's.
        text.push_str(&format!("\"{}\"\n", printable(name).replace('"', "'")));
    }
    text
}

/// The method to recount with. A question's totals are those of a plurality count.
pub fn recount_method(count: &ContestResult) -> Method {
    if count.question.is_some() { Method::Plurality } else { count.method }
}

/// A spreadsheet would run a cell that begins like a formula, so that gets an apostrophe.
fn cell(text: &str) -> String {
    let text = printable(text);
    let formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    format!("\"{}{}\"", if formula { "'" } else { "" }, text.replace('"', "\"\""))
}

/// A row for each candidate at each stage. The byte-order mark makes spreadsheets read UTF-8.
pub fn to_csv(counts: &[&ContestResult]) -> String {
    let mut text = "\u{feff}contest,method,candidate,stage,votes,elected\r\n".to_owned();
    for count in counts {
        let mut stages: Vec<_> = count.stages.iter().map(|stage| &stage.totals).collect();
        stages.extend(stages.is_empty().then_some(&count.first_preferences));
        for (stage, totals) in (1..).zip(stages) {
            for (number, (name, votes)) in (1..).zip(count.candidates.iter().zip(totals)) {
                let elected = if count.elected.contains(&number) { "yes" } else { "no" };
                let (contest, method, name) = (cell(&count.name), count.method, cell(name));
                text.push_str(&format!("{contest},{method},{name},{stage},{votes},{elected}\r\n"));
            }
        }
    }
    text
}

#[cfg(test)]
mod tests;
