//! Votes from senders whom no teller sees: what is taken from them, and what they are told.
//!
//! A printed sheet belongs to nobody, and a document number is no secret. Together they would let
//! a stranger cast another's vote, or ask the roll who is on it and who has voted. So a reference
//! that could be guessed counts only from the sender on record for it, or beside a voting code.
//! Anyone else gets one answer whatever the roll says, and few tries for each sheet.

use std::collections::HashMap;

use electt_client::api::ApiError;
use electt_client::desk::DeskError;
use electt_client::text::{TextError, TextVote};
use electt_wire::SheetId;
use futures::stream::{self, StreamExt};

use super::args::Trust;
use super::counter::{Counter, IN_FLIGHT, Taken};
use super::returns::{self, Return};
use super::senders::{Origin, Senders};
use super::{refusal, unreadable};
use crate::error::Error;
use crate::terminal;

/// Failed lookups for one sheet from senders who are not on record, while this process runs.
const MAX_TRIES: u32 = 5;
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
    /// Only sheets that the station knows get here, which bounds it.
    tries: HashMap<SheetId, u32>,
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

    /// Whether a return rests on a reference that this sender has shown no right to.
    fn is_doubtful(&self, each: &Return, origin: &Origin) -> bool {
        each.shown.guessable().any(|reference| !self.senders.vouch(reference, origin))
    }

    /// Decides, without asking the roll, whether a doubtful return may be looked up.
    fn admit(&mut self, mut each: Return) -> Result<Return, ApiError> {
        each.needs_code = !self.any_sender;
        if each.needs_code && each.shown.guessable().count() == each.shown.parts().count() {
            return Err(refuse(
                "UnknownSender",
                "check your number or code; a document number is taken only from the phone or \
                 address on record for it",
            ));
        }
        let tries = self.tries.entry(each.sheet.id).or_default();
        if *tries >= MAX_TRIES {
            return Err(refuse("TooManyTries", "this sheet was tried too often; send it by post"));
        }
        *tries += 1;
        Ok(each)
    }

    /// Gives a doubtful return its try back, or hides what the roll said of it.
    fn settle(
        &mut self,
        sheet: SheetId,
        taken: Result<Taken, DeskError>,
    ) -> Result<Taken, ApiError> {
        let is_about_voter =
            |error: &DeskError| !matches!(error, DeskError::Station(_) | DeskError::OverQuota);
        match &taken {
            Err(DeskError::SheetUsed) => {}
            Err(error) if is_about_voter(error) => {
                return Err(refuse(
                    "NotAccepted",
                    "no vote can be taken with this number or code; check it, or ask the organiser",
                ));
            }
            _ => drop(self.tries.entry(sheet).and_modify(|tries| *tries -= 1)),
        }
        taken.map_err(|error| for_sender(&error))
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
            let each = each.map_err(|error| for_sender(&error));
            let doubtful = each.as_ref().is_ok_and(|each| self.is_doubtful(each, origin));
            let each = if doubtful { each.and_then(|each| self.admit(each)) } else { each };
            doubts.extend(each.is_ok().then_some(doubtful));
            admitted.push(each);
        }
        let mut doubts = doubts.into_iter();
        let explain = |each: &Return, taken: Result<Taken, DeskError>| match doubts.next() {
            Some(false) => taken.map_err(|error| for_sender(&error)),
            _ => self.settle(each.sheet.id, taken),
        };
        let mut taken = returns::take_read(counter, admitted, explain).await.into_iter();
        let answers = |(_, votes): &Message| match votes {
            Ok(votes) => taken.by_ref().take(votes.len()).collect(),
            Err(error) => vec![Err(unreadable(error))],
        };
        messages.iter().map(answers).collect()
    }
}
