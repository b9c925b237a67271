//! The checks at the end of a run, against what the simulated people know that they did.

use electt_election::ContestReport;
use electt_election::state::{Ending, Fault, Phase};

use crate::people::{Ballot, CHOICES};
use crate::plan::Close;
use crate::world::{Checked, World};
use crate::{Failure, Seen};

impl World<'_> {
    /// Every honest node has the last block, and has erased its shares.
    pub fn is_over(&self) -> bool {
        self.ledger.has_ended()
            && self.nodes.iter().enumerate().all(|(i, node)| {
                let has_all = self.ledger.blocks_of(i) == self.ledger.headers.len();
                node.retired
                    || self.plan.lie(i).is_some()
                    || has_all && node.vault.holds("share.").is_empty()
            })
    }

    pub fn stalled(&self) -> Failure {
        let blocks: Vec<usize> = (0..self.nodes.len()).map(|i| self.ledger.blocks_of(i)).collect();
        Failure::Stalled(format!("the phase is {}; blocks held: {blocks:?}", self.ledger.phase))
    }

    pub fn audit(&mut self) -> Checked {
        let report = self.ledger.verifier.report(false);
        let report = report.map_err(|error| Failure::Unverified(error.to_string()))?;
        self.audit_blame()?;
        let choices = self.audit_receipts()?;
        let status = self.ledger.state().status()?;
        let outcome = match (status.phase, status.ending) {
            (Phase::Closed, None) if self.plan.certified => {
                audit_count(&report.contests[0], &choices)?;
                if self.plan.shuffled { Seen::Shuffled } else { Seen::Traceable }
            }
            (Phase::Rejected, Some(Ending::SharesRevoked)) if !self.plan.certified => {
                Seen::Rejected
            }
            (Phase::Abandoned, Some(Ending::NotApprovedInTime))
                if self.plan.close == Close::AtDeadline =>
            {
                Seen::Abandoned
            }
            other => return Err(Failure::Count(format!("the election ended as {other:?}"))),
        };
        self.count(outcome);

        let votes =
            self.ledger.state().standing(self.people.setup.constituency)?.map(|it| it.votes);
        match self.people.votes_at_exposure {
            Some(then) if Some(then) != votes => {
                Err(Failure::Secrecy("a vote was recorded after a member gave its share".into()))
            }
            _ => Ok(()),
        }
    }

    /// A mixer that was only slow or down may be passed over. Any other fault must be a liar's.
    fn audit_blame(&mut self) -> Checked {
        for (entity, fault, _) in self.ledger.state().faults()? {
            let key = self.ledger.state().entity(entity)?.map(|entity| entity.key);
            let node = self.nodes.iter().position(|node| Some(node.public) == key);
            match node.and_then(|node| self.plan.lie(node)) {
                _ if fault == Fault::PassedOver => {}
                Some(_) => self.count(Seen::LiarNamed),
                None => return Err(Failure::Blame(format!("the log says that {node:?} {fault}"))),
            }
        }
        Ok(())
    }

    /// Returns the choices that must count: one for each voter with a vote on the log.
    fn audit_receipts(&mut self) -> Checked<Vec<usize>> {
        let outcomes =
            |ballot: &Ballot| self.ledger.outcomes.get(&ballot.hash).map_or(&[][..], Vec::as_slice);
        let (mut choices, mut ignored) = (Vec::new(), 0);
        for voter in 0..self.plan.voters {
            let cast = || self.people.ballots.iter().filter(|ballot| ballot.voter == voter);
            let copies =
                cast().flat_map(|ballot| outcomes(ballot).iter().map(move |o| (ballot, o)));
            let mut applied = copies.filter(|(_, why)| why.is_none()).map(|(ballot, _)| ballot);
            let counted = applied.next();
            if applied.next().is_some() {
                return Err(Failure::Count(format!("voter {voter} was recorded twice")));
            }
            let left_out = |ballot: &&Ballot| counted.is_none_or(|it| it.hash != ballot.hash);
            for ballot in cast().filter(|ballot| ballot.receipted).filter(left_out) {
                // No fault of the network or of a node is a good reason: only another vote is.
                if outcomes(ballot).is_empty() || counted.is_none() {
                    let why = format!("voter {voter}'s has the outcomes {:?}", outcomes(ballot));
                    return Err(Failure::LostVote(why));
                }
                ignored += 1;
            }
            choices.extend(counted.map(|ballot| ballot.choice));
        }
        (0..ignored).for_each(|_| self.count(Seen::VoteIgnored));
        Ok(choices)
    }
}

fn audit_count(contest: &ContestReport, choices: &[usize]) -> Checked {
    let votes_for = |choice| choices.iter().filter(|cast| **cast == choice).count() as u128;
    let cast = (0..CHOICES.len()).map(|choice| votes_for(choice) * 1_000_000);
    let totals = contest.count.iter().flat_map(|count| &count.first_preferences);
    let right = totals.map(|total| total.millionths()).eq(cast);
    if right && contest.spoiled == 0 && contest.not_counted.is_empty() {
        return Ok(());
    }
    Err(Failure::Count(format!("voters chose {choices:?}, and the log says {contest:?}")))
}
