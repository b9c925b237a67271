//! Votes from senders whom no teller sees: what is taken from them, and what they are told.
//!
//! A printed sheet belongs to nobody, and a document number is no secret. Together they would let
//! a stranger cast another's vote, or ask the roll who is on it and who has voted. So a reference
//! that could be guessed counts only from the sender on record for it, or beside a voting code.
//! Anyone else gets one answer whatever the roll says.
//!
//! Each such reference is looked up, out of a quota that nobody can raise. So whoever sends it, a
//! sheet can be tried with only a few different ones. The same again costs nothing.

use std::collections::{HashMap, HashSet};

use electt_client::api::ApiError;
use electt_client::desk::DeskError;
use electt_client::text::{TextError, TextVote};
use electt_crypto::{Hash, Hasher};
use electt_wire::SheetId;
use futures::stream::{self, StreamExt};

use super::args::Trust;
use super::counter::{Counter, IN_FLIGHT, Taken};
use super::returns::{self, Lookups, Return};
use super::senders::{Origin, Senders};
use super::{refusal, unreadable};
use crate::error::Error;
use crate::terminal;

/// The different references that one sheet may come with while this process runs: from senders on
/// record, and as many from others.
const MAX_TRIES: usize = 5;
/// Refusals that are the station's fault, and that its staff can mend.
const MENDABLE: [&str; 5] =
    ["OverQuota", "RevokedSigner", "UnknownTeller", "NotStaff", "BadAnswer"];

/// A message's sender, and its votes.
pub type Message = (Origin, Result<Vec<TextVote>, TextError>);
/// What became of each vote in a message; or, as its one entry, why none could be read.
pub type Answers = Vec<Result<Taken, ApiError>>;

pub struct Remote<'a> {
    counter: &'a Counter,
    senders: Senders,
    any_sender: bool,
    /// By sheet, and by whether they were doubtful. Only sheets that the station knows get here,
    /// which bounds it.
    tries: HashMap<(SheetId, bool), HashSet<Hash>>,
}

fn refuse(name: &str, message: &str) -> ApiError {
    ApiError::new(name, message, false)
}

/// The desk's messages tell a teller what to do. These tell a voter.
fn for_sender(error: &DeskError) -> ApiError {
    let mut refusal = refusal(error);
    refusal.retry |= MENDABLE.contains(&error.name());
    let message = match error {
        DeskError::OtherElection | DeskError::OtherContest | DeskError::UnknownSheet => {
            "this sheet is not one for this address; use the sheet that came with your instructions"
        }
        DeskError::SheetUsed => {
            "a vote on this sheet is already registered, and stands; if it was not yours, tell the \
             organiser"
        }
        DeskError::SheetRevoked
        | DeskError::SheetRejected
        | DeskError::SheetSpoiled
        | DeskError::SheetIssued => "this sheet cannot be used; ask the organiser what to do",
        DeskError::NotOnRoll | DeskError::TwoVoters => {
            "the roll for this sheet has no such voter; check your number or code, and send it again"
        }
        DeskError::WrongStation => "you are registered to vote at a polling station; go there",
        DeskError::AlreadyVoted => {
            "you have already voted in this contest; if you have not, tell the organiser"
        }
        DeskError::Station(_) if error.name() == "TooLate" => "voting is over",
        DeskError::Station(_) if error.name() == "TooEarly" => {
            "voting has not begun; send it again when it has"
        }
        _ if refusal.retry => {
            "the station did not confirm it; send the same again in a few minutes"
        }
        DeskError::Station(_) => "the station refused it; ask the organiser what to do",
        _ => return refusal,
    };
    ApiError { message: message.to_owned(), ..refusal }
}

/// Hides what the roll said of a doubtful return.
fn for_stranger(error: &DeskError) -> ApiError {
    match error {
        DeskError::SheetUsed | DeskError::Station(_) | DeskError::OverQuota => for_sender(error),
        _ => refuse(
            "NotAccepted",
            "no vote can be taken with this number or code; check it, or ask the organiser",
        ),
    }
}

impl<'a> Remote<'a> {
    pub fn new(counter: &'a Counter, trust: &Trust) -> Result<Self, Error> {
        let senders = trust.senders.as_deref().map(Senders::read).transpose()?;
        if trust.any_sender {
            terminal::say(
                "warning: anyone who has a sheet and knows a document number can cast that vote",
            );
        } else if senders.is_none() {
            terminal::say("Only votes with a voting code are taken; --senders admits documents.");
        }
        let (senders, any_sender) = (senders.unwrap_or_default(), trust.any_sender);
        Ok(Self { counter, senders, any_sender, tries: HashMap::new() })
    }

    /// Decides, without asking the roll, whether a return may be looked up. Says if it is doubtful:
    /// if it rests on a reference that this sender has shown no right to.
    fn admit(&mut self, each: &mut Return, origin: &Origin) -> Result<bool, ApiError> {
        let (desk, contest) = (&self.counter.desk, each.sheet.contest());
        let references = desk.guessable(contest, &each.shown).map_err(|e| for_sender(&e))?;
        if references.is_empty() {
            return Ok(false);
        }
        let doubtful = references.iter().any(|reference| !self.senders.vouch(reference, origin));
        each.needs_code = doubtful && !self.any_sender;
        if each.needs_code && references.len() == each.shown.parts().count() {
            return Err(refuse(
                "UnknownSender",
                "check your number or code; a document number is taken only from the phone or \
                 address on record for it",
            ));
        }
        let mut tried = Hasher::new("tried-references");
        for part in each.shown.parts() {
            tried.bytes(part.as_bytes());
        }
        let tried: Hash = tried.finish();
        let tries = self.tries.entry((each.sheet.id, doubtful)).or_default();
        if tries.len() >= MAX_TRIES && !tries.contains(&tried) {
            return Err(refuse("TooManyTries", "this sheet was tried too often; send it by post"));
        }
        tries.insert(tried);
        // Where a code is enough, what comes with it could only serve to question the roll.
        if each.needs_code && !desk.needs_all(contest).map_err(|e| for_sender(&e))? {
            each.shown.keep_codes();
        }
        Ok(doubtful)
    }

    /// Answers each message, in order.
    pub async fn take(&mut self, messages: &[Message]) -> Vec<Answers> {
        let counter = self.counter;
        let votes = messages
            .iter()
            .flat_map(|(origin, votes)| votes.iter().flatten().map(move |vote| (origin, vote)));
        let read = async |(origin, vote)| (origin, Return::read(counter, vote, None, false).await);
        let read: Vec<_> = stream::iter(votes).map(read).buffered(IN_FLIGHT).collect().await;

        let (mut admitted, mut doubts) = (Vec::new(), Vec::new());
        for (origin, each) in read {
            admitted.push(each.map_err(|error| for_sender(&error)).and_then(|mut each| {
                doubts.push(self.admit(&mut each, origin)?);
                Ok(each)
            }));
        }
        let mut doubts = doubts.into_iter();
        let explain = |taken: Result<Taken, DeskError>| {
            let tell = if doubts.next() == Some(false) { for_sender } else { for_stranger };
            taken.map_err(|error| tell(&error))
        };
        let taken = returns::take_read(counter, admitted, Lookups::Apart, explain).await;
        let mut taken = taken.into_iter();
        let answers = |(_, votes): &Message| match votes {
            Ok(votes) => taken.by_ref().take(votes.len()).collect(),
            Err(error) => vec![Err(unreadable(error))],
        };
        messages.iter().map(answers).collect()
    }
}
