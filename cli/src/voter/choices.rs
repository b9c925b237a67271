//! From what a voter types to marks, and back to words.
//!
//! A choice is a list with commas: names or their unambiguous beginnings, best first where the
//! order matters. `NAME:3` gives three marks, `+NAME` is a write-in, and `blank` marks nobody.

use electt_client::BallotBox;
use electt_election::layout::{Layout, Mark, NONE_OF_THE_ABOVE, Pick};
use electt_wire::Reason;
use electt_wire::body::{Constituency, Marks};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// A longer choice is refused unread.
const MAX_TYPED_BYTES: usize = 16 * 1024;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum ChoiceError {
    #[error("{typed:?} matches none of: {}", .known.join("; "))]
    Unknown { typed: String, known: Vec<String> },
    #[error("{typed:?} could be any of: {}; type more of the name", .matches.join("; "))]
    Ambiguous { typed: String, matches: Vec<String> },
    #[error("{0:?} has withdrawn; leave them out")]
    Withdrawn(String),
    #[error("{0:?} is chosen twice; name each choice once")]
    Twice(String),
    #[error("{0}")]
    Rules(String),
}

/// Without case, accents or extra spaces.
fn fold(text: &str) -> String {
    let plain: String = text.nfkd().filter(|c| !is_combining_mark(*c)).collect();
    plain.to_lowercase().split_whitespace().collect::<Vec<&str>>().join(" ")
}

/// The one name that `typed` is or, failing that, that has a word beginning with it.
pub fn find(names: &[String], typed: &str) -> Result<usize, ChoiceError> {
    let (typed, folded) = (typed.trim(), fold(typed));
    let tests: [&dyn Fn(&str) -> bool; 3] =
        [&|name| name.trim() == typed, &|name| fold(name) == folded, &|name| {
            !folded.is_empty() && format!(" {}", fold(name)).contains(&format!(" {folded}"))
        }];
    for test in tests {
        let found: Vec<(usize, &String)> =
            names.iter().enumerate().filter(|(_, name)| test(name)).collect();
        match found[..] {
            [] => {}
            [(at, _)] => return Ok(at),
            _ => {
                let matches = found.iter().map(|(_, name)| (*name).clone()).collect();
                return Err(ChoiceError::Ambiguous { typed: typed.to_owned(), matches });
            }
        }
    }
    Err(ChoiceError::Unknown { typed: typed.to_owned(), known: names.to_vec() })
}

/// Every choice's name, by its number in a [`Pick`].
pub fn names(rules: &Constituency) -> Vec<String> {
    let listed = rules.choices.iter().map(|choice| choice.name.as_str());
    listed.chain(rules.none_of_the_above.then_some(NONE_OF_THE_ABOVE)).map(str::to_owned).collect()
}

pub fn is_withdrawn(rules: &Constituency, at: usize) -> bool {
    rules.choices.get(at).is_some_and(|choice| choice.withdrawn)
}

pub fn name_of(rules: &Constituency, pick: &Pick) -> String {
    match pick {
        Pick::Choice(at) => names(rules).into_iter().nth(usize::from(*at)).unwrap_or_default(),
        Pick::WriteIn(name) => format!("{name} (written in)"),
    }
}

/// A vote in words, a line for each mark.
pub fn describe(rules: &Constituency, marks: &[Mark]) -> Vec<String> {
    let line = |(at, mark): (usize, &Mark)| match name_of(rules, &mark.pick) {
        name if rules.marking.ordered => format!("{}. {name}", at + 1),
        name if rules.marking.repeat => format!("{name}: {}", mark.count),
        name => name,
    };
    match marks {
        [] => vec!["A blank vote".to_owned()],
        _ => marks.iter().enumerate().map(line).collect(),
    }
}

/// A vote's public marks, by line from 1, if it has any.
pub fn marked_lines(marks: &Marks) -> Option<String> {
    let line = |(at, position): (usize, &u16)| match marks.counts.get(at) {
        Some(count @ 2..) => format!("{} ×{count}", u32::from(*position) + 1),
        _ => (u32::from(*position) + 1).to_string(),
    };
    let lines: Vec<String> = marks.positions.iter().enumerate().map(line).collect();
    (!lines.is_empty()).then(|| lines.join(", "))
}

/// The marking rules in words.
pub fn instructions(rules: &Constituency) -> String {
    let marking = rules.marking;
    let offered = Layout::of(rules).choices + usize::from(rules.write_ins);
    let most = if marking.repeat { marking.most } else { marking.most.min(offered as u32) };
    let number = match marking.least {
        least if least == most => format!("{most}"),
        least => format!("from {least} to {most}"),
    };
    let mut text = if marking.repeat {
        format!("Give {number} marks in all, as NAME:COUNT, with commas between.")
    } else if marking.ordered {
        format!("Rank {number}, best first, with commas between.")
    } else if most == 1 {
        "Choose one.".to_owned()
    } else {
        format!("Choose {number}, with commas between.")
    };
    if marking.split {
        text.push_str(" Your votes are shared out in proportion to the marks.");
    }
    if rules.write_ins > 0 {
        text.push_str(&format!(" You may write in up to {}, as +NAME.", rules.write_ins));
    }
    if marking.blank {
        text.push_str(" For a blank vote, type blank.");
    }
    text
}

/// Reads a choice. Where a list was `shown`, its numbers stand for names too.
pub fn parse(ballot_box: &BallotBox, shown: &[u8], typed: &str) -> Result<Vec<Mark>, ChoiceError> {
    let write_in = |name: &str| ballot_box.write_in(name).map_err(|error| error.to_string());
    parse_with(&ballot_box.rules, shown, typed, write_in)
}

pub(super) fn parse_with(
    rules: &Constituency,
    shown: &[u8],
    typed: &str,
    write_in: impl Fn(&str) -> Result<Pick, String>,
) -> Result<Vec<Mark>, ChoiceError> {
    let broken = |why: &str| ChoiceError::Rules(format!("{why}. {}", instructions(rules)));
    if typed.len() > MAX_TYPED_BYTES {
        return Err(broken("the choice is too long"));
    }
    let names = names(rules);
    let folded: Vec<String> = names.iter().map(|name| fold(name)).collect();
    let is_name = |text: &str| folded.contains(&fold(text));
    let uncounted = |item: &str| match item.rsplit_once(':').filter(|_| !is_name(item)) {
        Some((name, count)) if let Ok(count) = count.trim().parse() => (name.to_owned(), count),
        _ => (item.to_owned(), 1),
    };
    let blank = fold(typed) == "blank" && !is_name(typed);
    let parts: Vec<&str> = typed.split(',').filter(|p| !blank && !p.trim().is_empty()).collect();
    if parts.is_empty() && !blank {
        return Err(broken("nothing is chosen"));
    }
    let commas = names.iter().map(|name| name.matches(',').count()).max().unwrap_or(0);
    let (mut rest, mut marks) = (parts.as_slice(), Vec::<Mark>::new());
    while !rest.is_empty() {
        // A name may itself hold commas.
        let mut lengths = (2..=rest.len().min(commas + 1)).rev();
        let length = lengths.find(|n| is_name(&uncounted(&rest[..*n].join(",")).0)).unwrap_or(1);
        let (item, count) = uncounted(rest[..length].join(",").trim());
        rest = &rest[length..];
        let numbered = item.trim().parse::<usize>().ok().filter(|_| !shown.is_empty());
        let pick = match (item.strip_prefix('+'), numbered) {
            (Some(_), _) if !is_name(&item) && rules.write_ins == 0 => {
                return Err(broken("this contest takes no write-ins"));
            }
            (Some(name), _) if !is_name(&item) => write_in(name).map_err(ChoiceError::Rules)?,
            (_, Some(number)) if let Some(at) = shown.get(number.wrapping_sub(1)) => {
                Pick::Choice(*at)
            }
            _ => match find(&names, &item)? {
                at if is_withdrawn(rules, at) => {
                    return Err(ChoiceError::Withdrawn(names[at].clone()));
                }
                at => Pick::Choice(u8::try_from(at).map_err(|_| broken("no such choice"))?),
            },
        };
        if marks.iter().any(|mark| mark.pick == pick) {
            return Err(ChoiceError::Twice(name_of(rules, &pick)));
        }
        marks.push(Mark { pick, count });
    }
    Layout::of(rules).check_vote(&marks).map_err(|reason| match reason {
        Reason::TooFewMarks if blank => broken("this contest takes no blank vote"),
        Reason::BadMarks => broken("these marks, counts or write-ins do not go together here"),
        reason => broken(&reason.to_string()),
    })?;
    Ok(marks)
}
