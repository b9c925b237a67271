//! Votes that name their voter and their marks together, many at a time.
//!
//! The sheet and the marks are checked before the voter is looked up. So a mistake in them costs
//! no quota, and someone without a sheet learns nothing of the roll.

use std::collections::HashSet;

use electt_client::desk::{Bearer, DeskError, Entitled, Scanned, Shown};
use electt_client::text::TextVote;
use electt_wire::body::{Marks, Token};
use electt_wire::{SheetId, VoterId};
use futures::stream::{self, StreamExt};
use zeroize::Zeroizing;

use super::counter::{Counter, IN_FLIGHT, LOOKUPS_IN_FLIGHT, Outcome, Taken};

/// What a teller enters for marks that cannot be made out.
pub const UNCLEAR: &str = "UNCLEAR";

/// A vote whose sheet and marks have been read.
pub struct Return {
    pub shown: Shown,
    pub sheet: Scanned,
    /// It is taken only if a voting code identifies its voter.
    pub needs_code: bool,
    /// As it is printed, however it was typed.
    code: Zeroizing<String>,
    /// `None` where they are unclear.
    marks: Option<Marks>,
}

impl Return {
    /// With `reject`, a wrongly marked paper passes, to be recorded as such.
    pub async fn read(
        counter: &Counter,
        vote: &TextVote,
        again: Option<&str>,
        reject: bool,
    ) -> Result<Self, DeskError> {
        let (shown, sheet) = (vote.voter.parse()?, counter.scan(&vote.sheet).await?);
        let entries = [vote.boxes.as_str(), again.unwrap_or(&vote.boxes)];
        let marks = match entries.map(|entry| entry.eq_ignore_ascii_case(UNCLEAR)) {
            [true, true] => None,
            [false, false] => Some(sheet.twice(entries[0], entries[1])?),
            _ => return Err(DeskError::MarksDiffer),
        };
        if !reject {
            let sound = marks.as_ref().map_or(Err(DeskError::BadMarks), |marks| sheet.check(marks));
            sound.map_err(|error| sheet.explain(error))?;
        }
        let code = counter.desk.code(&vote.sheet)?.0.reveal();
        Ok(Self { shown, sheet, needs_code: false, code, marks })
    }

    fn token(
        &self,
        counter: &Counter,
        voter: Result<Entitled, DeskError>,
    ) -> Result<Token, DeskError> {
        let voter = voter.and_then(|voter| match self.needs_code && !voter.by_code {
            true => Err(DeskError::NotOnRoll),
            false => Ok(voter),
        });
        let voter = voter.map_err(|error| self.sheet.explain(error))?;
        counter.desk.token(&self.sheet, Bearer::Voter(&voter))
    }

    async fn send(&self, counter: &Counter, token: Token) -> Result<Taken, DeskError> {
        match &self.marks {
            Some(marks) if self.sheet.check(marks).is_ok() => {
                counter.register(&self.sheet, token, marks.clone()).await
            }
            marks => counter.reject(&self.sheet, token, marks.clone()).await,
        }
    }
}

/// How returns share their lookups. A lookup that is made again costs no quota.
#[derive(Clone, Copy)]
pub enum Lookups {
    /// Few requests, which are the same only for the same returns.
    Together,
    /// The same for a return whatever comes with it, which its sender could choose.
    Apart,
}

async fn identify(counter: &Counter, returns: &[&Return]) -> Vec<Result<Entitled, DeskError>> {
    // Whoever could make this seed again holds the returns, which say more than the lookups do.
    let mut seed = counter.desk.link.secret.derive("returns", &[]);
    for each in returns {
        seed = seed.derive("return", each.code.as_bytes());
    }
    let voters: Vec<_> = returns.iter().map(|each| (each.sheet.contest(), &each.shown)).collect();
    let found = counter.identify(&voters, &seed).await;
    found.unwrap_or_else(|error| returns.iter().map(|_| Err(error.clone())).collect())
}

/// One result for each return, in order. Of two for one sheet or one voter, the earlier counts.
async fn take(
    counter: &Counter,
    returns: &[&Return],
    lookups: Lookups,
) -> Vec<Result<Taken, DeskError>> {
    let groups = returns.chunks(match lookups {
        Lookups::Together => usize::MAX,
        Lookups::Apart => 1,
    });
    let found = stream::iter(groups).map(|group| identify(counter, group));
    let found = found.buffered(LOOKUPS_IN_FLIGHT).concat().await;

    let (mut results, mut first, mut later) = (Vec::new(), Vec::new(), Vec::new());
    let (mut sheets, mut voters): (HashSet<SheetId>, HashSet<VoterId>) = Default::default();
    for (at, (each, voter)) in returns.iter().zip(found).enumerate() {
        match each.token(counter, voter) {
            Ok(token) => {
                let is_new = sheets.insert(each.sheet.id) & voters.insert(token.casting.voter);
                if is_new { &mut first } else { &mut later }.push((at, token));
            }
            Err(error) => results.push((at, Err(error))),
        }
    }
    let send = async |(at, token): (usize, Token)| (at, returns[at].send(counter, token).await);
    let sent = stream::iter(first).map(send).buffer_unordered(IN_FLIGHT);
    results.extend(sent.chain(stream::iter(later).then(send)).collect::<Vec<_>>().await);
    results.sort_by_key(|(at, _)| *at);

    let mut registered: HashSet<SheetId> = HashSet::new();
    let once = |mut taken: Taken, registered: &mut HashSet<SheetId>| {
        if taken.outcome == Outcome::Registered && !registered.insert(taken.sheet) {
            taken.outcome = Outcome::Repeated;
        }
        taken
    };
    results.into_iter().map(|(_, taken)| taken.map(|taken| once(taken, &mut registered))).collect()
}

/// Takes those of `read` that were read, and leaves the others' errors in their places.
pub async fn take_read<E>(
    counter: &Counter,
    read: Vec<Result<Return, E>>,
    lookups: Lookups,
    mut explain: impl FnMut(Result<Taken, DeskError>) -> Result<Taken, E>,
) -> Vec<Result<Taken, E>> {
    let taken = take(counter, &read.iter().flatten().collect::<Vec<&Return>>(), lookups).await;
    let mut taken = taken.into_iter();
    let result = |read: Result<Return, E>| match read {
        Ok(_) => taken.next().map(&mut explain),
        Err(error) => Some(Err(error)),
    };
    read.into_iter().filter_map(result).collect()
}

pub async fn take_one(
    counter: &Counter,
    vote: &TextVote,
    again: Option<&str>,
) -> Result<Taken, DeskError> {
    let only = Return::read(counter, vote, again, false).await?;
    take(counter, &[&only], Lookups::Together).await.swap_remove(0)
}
