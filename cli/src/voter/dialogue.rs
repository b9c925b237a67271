//! Asking a voter for their choice, a line at a time.

use std::io::{self, BufRead, Read, Write};

use electt_client::BallotBox;
use electt_client::booth::Draft;
use electt_crypto::{Seed, system_rng};
use electt_election::layout::{Mark, Pick};
use electt_wire::VoterId;
use electt_wire::body::{Confirmation, Mode};
use zeroize::Zeroizing;

use super::{VoterError, choices};
use crate::error::Error;
use crate::terminal::say;

/// The most of one answer that is read.
const MAX_LINE_BYTES: u64 = 64 * 1024;

pub fn draft(ballot_box: &BallotBox, choice: Vec<Mark>, later: bool) -> Result<Draft, Error> {
    Ok(Draft::new(ballot_box, Seed::random(&mut system_rng()), choice, later)?)
}

pub fn review(ballot_box: &BallotBox, draft: &Draft) {
    say(format_args!("Your vote in {}, not yet cast:", ballot_box.rules.profile.name));
    for line in choices::describe(&ballot_box.rules, &draft.choice) {
        say(format_args!("  {line}"));
    }
    say(format_args!("Sheet {}", draft.sheet.id));
    if let Some(lines) = choices::marked_lines(&draft.marks) {
        say(format_args!("Marked lines: {lines}"));
    }
}

/// `None` at the end of the input.
pub fn prompt(question: &str) -> Result<Option<Zeroizing<String>>, Error> {
    let _ = write!(io::stderr(), "{question} ");
    let mut line = Zeroizing::new(Vec::new());
    let read = io::stdin().lock().take(MAX_LINE_BYTES).read_until(b'\n', &mut line);
    let ended = read.map_err(Error::system("read the answer"))? == 0;
    if ended || !io::IsTerminal::is_terminal(&io::stdin()) {
        say("");
    }
    Ok((!ended).then(|| Zeroizing::new(String::from_utf8_lossy(&line).trim().to_owned())))
}

/// Asks until one of `words`, or its first letter, is typed.
fn pick<'a>(question: &str, words: &[&'a str]) -> Result<&'a str, Error> {
    loop {
        let typed = prompt(&format!("{question} [{}]", words.join(", ")))?;
        let typed = typed.ok_or(VoterError::Stopped)?.to_lowercase();
        if let Some(word) = words.iter().find(|word| typed == **word || typed == word[..1]) {
            return Ok(word);
        }
    }
}

fn yes_or_no(question: &str) -> Result<bool, Error> {
    Ok(pick(question, &["yes", "no"])? == "yes")
}

/// The sheet that the voter said to cast, or `None` if they passed the contest over.
pub fn ask(ballot_box: &BallotBox, voter: VoterId, later: bool) -> Result<Option<Draft>, Error> {
    let (rules, shown) = (&ballot_box.rules, ballot_box.shown_to(voter));
    loop {
        say("");
        say(&rules.profile.name);
        for (number, at) in (1..).zip(&shown) {
            say(format_args!("{number:>4}  {}", choices::name_of(rules, &Pick::Choice(*at))));
            let statement = rules.choices.get(usize::from(*at)).map(|c| c.statement.as_str());
            statement.unwrap_or_default().lines().for_each(|l| say(format_args!("        {l}")));
        }
        if rules.mode == Mode::Traceable {
            say("After the count, the log will show what each voter ID chose here.");
        }
        say(choices::instructions(rules));
        let choice = loop {
            let typed = prompt("Numbers or names (nothing, to leave this contest for later):")?;
            let typed = typed.ok_or(VoterError::Stopped)?;
            if typed.is_empty() {
                return Ok(None);
            }
            match choices::parse(ballot_box, &shown, &typed) {
                Ok(choice) => break choice,
                Err(error) => say(error),
            }
        };
        let later = later
            || rules.confirmation == Confirmation::Optional
                && yes_or_no("Should this vote count only if you confirm it later?")?;
        // The sheet's ID is shown before the device learns whether it will be audited.
        loop {
            let draft = draft(ballot_box, choice.clone(), later)?;
            review(ballot_box, &draft);
            let last = if rules.revoting { "" } else { " Casting cannot be undone." };
            let question = format!("Cast it, go back, or audit this sheet?{last}");
            match pick(&question, &["cast", "back", "audit"])? {
                "cast" => return Ok(Some(draft)),
                "back" => break,
                _ => {
                    say("That sheet will not be cast. To check it, run this on another device:");
                    say(format_args!("electt vote --check-audit {}", draft.audit()?));
                    say("Here is a fresh sheet with the same choice.");
                }
            }
        }
    }
}
