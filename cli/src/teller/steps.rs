//! Each of the desk's steps as a command of its own.

use electt_client::desk::{Bearer, Checked, DeskError, REVOKE_WARNING, Scanned};
use electt_client::text::{TextError, TextVote};
use electt_wire::body::Token;
use serde_json::{Value, json};

use super::args::{Issue, Paper, Register, Reject};
use super::counter::{Counter, Taken};
use super::{refusal, returns};
use crate::error::Error;
use crate::session::confirm;
use crate::terminal::{print, print_json};

pub const REJECT_WARNING: &str =
    "A rejected sheet can never be counted. Its voter may still vote on a fresh one.";

/// How a voter stands in each of their contests: in words, and as JSON.
pub fn standing(counter: &Counter, voter: &Checked) -> Vec<(String, Value)> {
    let contests = voter.contests().iter().map(|(contest, found)| {
        let (contest, elector) = (counter.name_of(*contest), found.as_ref().map(|f| &f.elector));
        let (state, words) = match elector {
            Ok(elector) if elector.voted => ("voted", "has already voted".to_owned()),
            Ok(elector) if elector.issued.is_some() => ("issued", "has a sheet".to_owned()),
            Ok(_) => ("free", "may vote".to_owned()),
            Err(error) => ("refused", error.to_string()),
        };
        let json =
            json!({ "contest": contest, "state": state, "refusal": elector.err().map(refusal) });
        (format!("{contest}: {words}"), json)
    });
    contests.collect()
}

pub async fn check(counter: &Counter, voter: &str, json: bool) -> Result<(), Error> {
    let found = standing(counter, &counter.check_all(voter).await?);
    let (lines, contests): (Vec<String>, Vec<Value>) = found.into_iter().unzip();
    if json {
        print_json(&json!({ "contests": contests }))
    } else {
        print(&(lines.join("\n") + "\n"))
    }
}

/// Issues nothing unless every sheet can be issued.
pub async fn issue(counter: &Counter, args: &Issue, json: bool) -> Result<(), Error> {
    let mut sheets: Vec<Scanned> = Vec::new();
    for typed in &args.sheets {
        let sheet = counter.scan(typed).await?;
        sheet.unused()?;
        if sheets.iter().any(|earlier| earlier.contest() == sheet.contest()) {
            return Err(DeskError::HasSheet.into());
        }
        sheets.push(sheet);
    }
    let voter = match counter.check(&args.voter, sheets.iter().map(Scanned::contest)).await {
        // Only the other contests can tell a wrong sheet from a stranger.
        Err(DeskError::NotOnRoll) => counter.check_all(&args.voter).await?,
        found => found?,
    };
    for sheet in &sheets {
        counter.desk.issue(sheet, voter.for_sheet(sheet)?, args.replace)?;
    }
    let mut issued = Vec::new();
    for sheet in &sheets {
        let slip = counter.issue(sheet, &voter, args.replace).await?;
        let contest = counter.name_of(sheet.contest());
        if !json {
            print(&format!("Issued: a sheet for {contest}. Its token slip:\n{slip}\n"))?;
        }
        issued.push(json!({ "contest": contest, "sheet": sheet.id, "slip": slip }));
    }
    if json { print_json(&json!({ "issued": issued })) } else { Ok(()) }
}

/// The token of a sheet: from its slip, for the voter who is named, or else as issued here.
pub async fn token(
    counter: &Counter,
    sheet: &Scanned,
    slip: Option<&str>,
    voter: Option<&str>,
) -> Result<Token, DeskError> {
    match (slip, voter) {
        (Some(slip), _) => counter.desk.token(sheet, Bearer::Slip(&slip.parse()?)),
        (_, Some(voter)) => {
            let voter = counter.check(voter, [sheet.contest()]).await;
            let voter = voter.map_err(|error| sheet.explain(error))?;
            counter.desk.token(sheet, Bearer::Voter(voter.for_sheet(sheet)?))
        }
        _ => counter.desk.token(sheet, Bearer::Issued),
    }
}

impl Paper {
    async fn token(&self, counter: &Counter, sheet: &Scanned) -> Result<Token, DeskError> {
        token(counter, sheet, self.slip.as_deref(), self.voter.as_deref()).await
    }
}

fn show(taken: &Taken, json: bool) -> Result<(), Error> {
    let receipt = taken.receipt.as_ref().map(|text| format!("Receipt: {text}\n"));
    match json {
        true => print_json(taken),
        false => print(&format!("{}\n{}", taken.sentence(), receipt.unwrap_or_default())),
    }
}

pub async fn register(counter: &Counter, args: &Register, json: bool) -> Result<(), Error> {
    let sheet = counter.scan(&args.paper.sheet).await?;
    let marks = sheet.twice(&args.marks, &args.again)?;
    let token = args.paper.token(counter, &sheet).await?;
    show(&counter.register(&sheet, token, marks).await?, json)
}

pub async fn reject(counter: &Counter, args: &Reject, json: bool) -> Result<(), Error> {
    let sheet = counter.scan(&args.paper.sheet).await?;
    let entries = args.marks.as_ref().zip(args.again.as_ref());
    let marks = entries.map(|(first, second)| sheet.twice(first, second)).transpose()?;
    let token = args.paper.token(counter, &sheet).await?;
    counter.desk.reject(&sheet, token.clone(), marks.clone())?;
    confirm(&format!("{REJECT_WARNING} Reject it?"), args.yes)?;
    show(&counter.reject(&sheet, token, marks).await?, json)
}

pub async fn revoke(counter: &Counter, sheet: &str, yes: bool, json: bool) -> Result<(), Error> {
    let sheet = counter.scan(sheet).await?;
    counter.desk.revoke(&sheet)?;
    confirm(&format!("{REVOKE_WARNING} Revoke it?"), yes)?;
    show(&counter.revoke(&sheet).await?, json)
}

/// A teller types one vote at a time.
pub fn one_vote(text: &str) -> Result<TextVote, TextError> {
    let mut votes = TextVote::all_in(text)?;
    votes.pop().filter(|_| votes.is_empty()).ok_or(TextError::Ambiguous)
}

pub async fn text(counter: &Counter, text: &str, json: bool) -> Result<(), Error> {
    show(&returns::take_one(counter, &one_vote(text)?, None).await?, json)
}
