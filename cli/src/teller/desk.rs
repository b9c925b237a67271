//! The interactive desk. A keyboard scanner types a code and Enter, so each answer is one line.
//!
//! What cannot be undone is confirmed by a whole word, which no stray scan can supply.

use electt_client::desk::{Bearer, Checked, DeskError, Entry, REVOKE_WARNING, Scanned};
use electt_client::text::TextError;
use electt_wire::ConstituencyId;
use electt_wire::body::{Marks, Token};
use zeroize::Zeroizing;

use super::TellerError;
use super::counter::Counter;
use super::returns::{self, UNCLEAR};
use super::steps::{self, REJECT_WARNING};
use crate::error::Error;
use crate::terminal::{print, say};
use crate::voter::prompt;

const HELP: [&str; 5] = [
    "A voter arrives:   type their document number, code, or name and address.",
    "A vote comes back: scan its marking part.",
    "By telephone:      type what is read out, from VOTE to END.",
    "Other words:       slip (the last voter's token slips), revoke, help, quit.",
    "An empty line leaves any step.",
];

/// `None` for an empty line, or the end of the input.
fn ask(question: &str) -> Result<Option<Zeroizing<String>>, Error> {
    Ok(prompt(question)?.filter(|answer| !answer.is_empty()))
}

fn agrees(warning: &str, word: &str) -> Result<bool, Error> {
    say(warning);
    let answer = ask(&format!("Type {word} to go on, or press Enter:"))?;
    let agreed = answer.is_some_and(|answer| answer.eq_ignore_ascii_case(word));
    if !agreed {
        say("Nothing was changed.");
    }
    Ok(agreed)
}

fn stop(error: &impl std::fmt::Display) {
    say(format_args!("STOP: {error}."));
}

/// Hands sheets to one voter, and gives their token slips.
async fn issue(counter: &Counter, voter: &Checked) -> Result<Vec<String>, Error> {
    steps::standing(counter, voter).iter().for_each(|(line, _)| say(format_args!("  {line}")));
    let open = voter.contests().iter().flat_map(|(_, found)| found).filter(|f| !f.elector.voted);
    let mut open: Vec<ConstituencyId> = open.map(|found| found.contest).collect();
    if open.is_empty() {
        return Err(DeskError::AlreadyVoted.into());
    }
    let mut slips = Vec::new();
    while !open.is_empty()
        && let Some(typed) = ask("Scan a fresh sheet for this voter, or press Enter:")?
    {
        let sheet = match counter.scan(&typed).await {
            Ok(sheet) => sheet,
            Err(error) => {
                stop(&error);
                continue;
            }
        };
        let mut issued = counter.issue(&sheet, voter, false).await;
        if issued == Err(DeskError::HasSheet) {
            if !agrees(
                "This voter has a sheet already. Take it back: it will be spoiled.",
                "replace",
            )? {
                continue;
            }
            issued = counter.issue(&sheet, voter, true).await;
        }
        match issued {
            Ok(slip) => {
                say(format_args!("Issued: a sheet for {}.", counter.name_of(sheet.contest())));
                open.retain(|contest| *contest != sheet.contest());
                slips.push(slip);
            }
            Err(error) => stop(&error),
        }
    }
    Ok(slips)
}

async fn token(counter: &Counter, sheet: &Scanned) -> Result<Option<Token>, Error> {
    match counter.desk.token(sheet, Bearer::Issued) {
        Err(DeskError::NotIssued) => say("This sheet was not issued here."),
        token => return Ok(Some(token?)),
    }
    let Some(typed) = ask("Scan its token slip, or type its voter's document:")? else {
        return Ok(None);
    };
    let slip = (Entry::of(&typed) == Entry::Slip).then_some(typed.as_str());
    Ok(Some(steps::token(counter, sheet, slip, Some(&typed)).await?))
}

/// What the paper shows.
enum Entered {
    Marks(Marks),
    Unclear,
}

/// The first entry is taken off the screen, so that the second is read from the paper too.
fn enter_twice(sheet: &Scanned) -> Result<Option<Entered>, Error> {
    loop {
        let Some(first) = ask("Marked boxes (or NONE, or UNCLEAR):")? else { return Ok(None) };
        if first.eq_ignore_ascii_case(UNCLEAR) {
            return Ok(Some(Entered::Unclear));
        }
        if let Err(error) = sheet.read(&first) {
            stop(&error);
            continue;
        }
        let screen = console::Term::stderr();
        if screen.is_term() {
            screen.clear_last_lines(1).map_err(Error::system("write to the terminal"))?;
        }
        let Some(second) = ask("Look at the paper, and enter them again:")? else {
            return Ok(None);
        };
        match sheet.twice(&first, &second) {
            Ok(marks) => return Ok(Some(Entered::Marks(marks))),
            Err(_) => stop(&DeskError::MarksDiffer),
        }
    }
}

async fn register(counter: &Counter, typed: &str) -> Result<(), Error> {
    let sheet = counter.scan(typed).await?;
    sheet.unused()?;
    let ranked = counter.desk.ballot_box(sheet.contest())?.rules.marking.ordered;
    let order = if ranked { "; enter the first choice first" } else { "" };
    let labels = sheet.labels().join(" ");
    say(format_args!("{}. Its boxes are {labels}{order}.", counter.name_of(sheet.contest())));
    let token = token(counter, &sheet).await?;
    let entered = if token.is_some() { enter_twice(&sheet)? } else { None };
    let Some((token, entered)) = token.zip(entered) else {
        say("Nothing was registered.");
        return Ok(());
    };
    let marks = match entered {
        Entered::Unclear => None,
        Entered::Marks(marks) => match counter.register(&sheet, token.clone(), marks.clone()).await
        {
            Err(error) if error.is_about_marks() => {
                stop(&error);
                Some(marks)
            }
            taken => return taken.map(|taken| say(taken.sentence())).map_err(Into::into),
        },
    };
    say("If the voter is here, check their document and replace the sheet. If not, reject it.");
    if agrees(REJECT_WARNING, "reject")? {
        say(counter.reject(&sheet, token, marks).await?.sentence());
    }
    Ok(())
}

async fn revoke(counter: &Counter) -> Result<(), Error> {
    let Some(typed) = ask("Scan the marking part of the wrong entry:")? else { return Ok(()) };
    let sheet = counter.scan(&typed).await?;
    counter.desk.revoke(&sheet)?;
    if agrees(REVOKE_WARNING, "revoke")? {
        say(counter.revoke(&sheet).await?.sentence());
    }
    Ok(())
}

async fn step(counter: &Counter, typed: &str, slips: &mut Vec<String>) -> Result<(), Error> {
    let lower = Zeroizing::new(typed.to_lowercase());
    match lower.as_str() {
        "" => {}
        "help" | "?" => HELP.into_iter().for_each(say),
        "revoke" => revoke(counter).await?,
        "slip" if slips.is_empty() => say("No sheet was issued to the last voter."),
        "slip" => print(&(slips.join("\n") + "\n"))?,
        _ => match steps::one_vote(typed) {
            Ok(vote) => {
                if let Some(again) = ask("Have the boxes read out again, and enter them:")? {
                    say(returns::take_one(counter, &vote, Some(&again)).await?.sentence());
                }
            }
            Err(error) if error != TextError::NoVote || lower.starts_with("vote ") => {
                return Err(error.into());
            }
            Err(_) => match Entry::of(typed) {
                Entry::Slip => stop(&"this is a token slip; scan its marking part first"),
                Entry::Sheet => register(counter, typed).await?,
                Entry::Voter => {
                    slips.clear();
                    let voter = counter.check_all(typed).await;
                    *slips = issue(counter, &voter.map_err(|e| Entry::explain(typed, e))?).await?;
                }
            },
        },
    }
    Ok(())
}

pub async fn run(counter: &Counter) -> Result<(), Error> {
    let (charter, teller) = (&counter.desk.sealed.charter, &counter.desk.teller);
    let station = charter.stations.iter().find(|(id, _)| *id == teller.station);
    let station = station.map(|(_, station)| station.profile.name.to_string()).unwrap_or_default();
    say(format_args!("{}, {station}. Teller: {}.", charter.election.profile.name, teller.name));
    if !teller.open {
        say("The station is not taking votes now.");
    }
    HELP.into_iter().for_each(say);
    let mut slips = Vec::new();
    loop {
        say("");
        let typed = prompt("Document, or marking part:")?;
        let Some(typed) = typed.filter(|typed| !typed.eq_ignore_ascii_case("quit")) else {
            return Ok(());
        };
        match step(counter, &typed, &mut slips).await {
            Err(Error::Teller(TellerError::Refused(why))) if why.retry => {
                stop(&why);
                say("Do the step again. If it did go through, it is not counted twice.");
            }
            Err(Error::Teller(TellerError::Refused(why))) => stop(&why),
            other => other?,
        }
    }
}
