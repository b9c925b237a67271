//! Voters cast from their own devices, and try until they have a receipt or voting is over.

use electt_client::api::{ApiError, Submission};
use electt_client::sealed::Sealed;
use electt_client::{BallotBox, Credential, token};
use electt_crypto::{Hash, SigningKey};
use electt_election::layout::{Mark, Pick};
use electt_election::state::Phase;
use electt_node::core::{Call, Reply};
use electt_wire::body::{Casting, Channel, Sheet, Via, Vote};
use electt_wire::{Time, hash_bytes};

use super::owner::CHOICES;
use super::{ANSWER_MS, Purpose, RETRY_MS};
use crate::plan::Close;
use crate::world::{Checked, World};
use crate::{Failure, Seen};

/// A voter's second vote may well be refused, so it is tried only so often.
const SECOND_TRIES: u32 = 3;

pub struct Ballot {
    pub voter: usize,
    pub choice: usize,
    /// Of the vote, as its outcome shows it.
    pub hash: Hash,
    /// A station has sent a receipt, whether or not that arrived.
    pub receipted: bool,
    station: usize,
    sheet: Sheet,
    vote: Vote,
    due: Option<Time>,
    tries_left: u32,
}

impl World<'_> {
    pub(super) fn cast_votes(&mut self) -> Checked {
        if self.ledger.phase == Phase::Voting && self.people.ballots.is_empty() {
            for voter in 0..self.plan.voters {
                self.fill_in(voter, u32::MAX)?;
                if self.dice.chance(25) {
                    self.fill_in(voter, SECOND_TRIES)?;
                }
            }
        }
        // Voters who have not yet seen the close still try.
        if !matches!(self.ledger.phase, Phase::Voting | Phase::Flush) {
            return Ok(());
        }
        for number in 0..self.people.ballots.len() {
            let ballot = &mut self.people.ballots[number];
            if ballot.tries_left > 0 && ballot.due.is_some_and(|due| due <= self.now) {
                ballot.due = Some(self.now.plus(ANSWER_MS));
                ballot.tries_left -= 1;
                let (sheet, vote) = (Box::new(ballot.sheet.clone()), Box::new(ballot.vote.clone()));
                let submission = Submission::Vote { sheet: Some(sheet), vote, teller: None };
                let node = self.dice.pick(&self.plan.stations[ballot.station]);
                if self.strikes(self.plan.crash_percent) {
                    self.doom(node);
                }
                self.call(node, Purpose::Ballot(number), Call::Submit(submission));
            }
        }
        Ok(())
    }

    fn fill_in(&mut self, voter: usize, tries_left: u32) -> Checked {
        let (state, setup) = (self.ledger.state(), &self.people.setup);
        let status = state.status()?;
        let fingerprint = status.fingerprint().expect("voting follows the seal");
        let ballot_box = BallotBox::new(&state, fingerprint, setup.constituency)?;
        let (choice, station) =
            (self.dice.below(CHOICES.len()), self.dice.below(setup.stations.len()));
        let marks = [Mark { pick: Pick::Choice(choice as _), count: 1 }];
        let (made, marks) = ballot_box.fill_in(&self.dice.secret(), &marks, false)?;

        let key = SigningKey::from_seed(&setup.voters[voter]);
        let id = state.voter_id(setup.constituency, key.public())?.expect("an enrolled voter");
        let casting = Casting { voter: id, sheet: made.id, channel: Channel::Device, sequence: 0 };
        let credential =
            Credential { provider: setup.provider, station: None, key, grants: vec![] };
        let token = token(&ballot_box, casting, &marks, &[credential])?;
        let via = Via { station: setup.stations[station], teller: None };
        let vote = ballot_box.cast(token, marks, via, &made.casting_key);

        let last_minute = self.plan.close == Close::AtDeadline && self.dice.chance(40);
        let from = match status.deadlines.filter(|_| last_minute) {
            Some(deadlines) => Time(deadlines.end.0 - 2_500),
            None => self.now,
        };
        self.people.ballots.push(Ballot {
            voter,
            choice,
            hash: hash_bytes(&vote),
            receipted: false,
            station,
            sheet: made.sheet,
            vote,
            due: Some(from.plus(self.dice.within(0..3_000))),
            tries_left,
        });
        Ok(())
    }

    pub(super) fn take_receipt(
        &mut self,
        number: usize,
        answer: Result<Reply, ApiError>,
    ) -> Checked {
        let receipt = match answer {
            Ok(Reply::Received(Some(receipt))) => receipt,
            Ok(other) => {
                return Err(Failure::Client(format!("a vote was answered with {other:?}")));
            }
            Err(error) => {
                let due = &mut self.people.ballots[number].due;
                *due = due.map(|due| if error.retry { self.now.plus(RETRY_MS) } else { due });
                return Ok(());
            }
        };
        let (state, ballot) = (self.ledger.state(), &mut self.people.ballots[number]);
        let sealed = Sealed::of(&state, state.status()?.fingerprint().expect("a sealed log"))?;
        sealed.check_receipt(&receipt, &ballot.sheet.content, &ballot.vote)?;
        if !std::mem::replace(&mut ballot.receipted, true) {
            self.count(Seen::Receipt);
        }
        self.note(format_args!("vote {number} has a receipt"));
        if self.strikes(self.plan.loss_percent) {
            self.count(Seen::ReceiptLost);
        } else {
            self.people.ballots[number].due = None;
        }
        Ok(())
    }
}
