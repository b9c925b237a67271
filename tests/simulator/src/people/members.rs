//! Observers make their key, approve, and give their verdict.

use electt_client::ClientError;
use electt_election::state::{Fate, Phase};
use electt_wire::body::{Body, GroupId};

use super::owner::Stage;
use crate::plan::Close;
use crate::world::{Checked, World};

impl World<'_> {
    pub(super) fn consult_members(&mut self) -> Checked {
        let seated = self.people.setup.stage >= Stage::Ceremonies
            && (self.ledger.phase > Phase::Setup || self.announced()?.is_some());
        for member in 0..self.people.members.len() {
            if seated && !self.people.is_busy(self.people.members[member].public()) {
                let bodies = self.next_steps(member)?;
                bodies.iter().try_for_each(|body| self.say(member, body))?;
            }
        }
        Ok(())
    }

    fn say(&mut self, member: usize, body: &Body) -> Checked {
        if matches!(body, Body::Expose { .. }) {
            let standing = self.ledger.state().standing(self.people.setup.constituency)?;
            self.people.votes_at_exposure.get_or_insert(standing.map_or(0, |it| it.votes));
        }
        let nonce = self.number();
        self.post(self.people.members[member].sign(nonce, body)?);
        Ok(())
    }

    fn next_steps(&self, number: usize) -> Checked<Vec<Body>> {
        let (member, state) = (&self.people.members[number], self.ledger.state());
        let Some(fingerprint) = state.status()?.fingerprint() else {
            return Ok(member.ceremony_steps(&state)?);
        };
        let constituency = self.people.setup.constituency;
        let id = state.entity_id(member.public())?.expect("a seated member");
        let standing = state.standing(constituency)?.expect("a sealed contest");
        let group = state.group(GroupId::Observers(constituency))?.expect("a sealed contest");
        let holds = group.holder(id).is_some_and(|(_, holder)| holder.fate == Fate::Held);
        // In an election that is to be rejected, one short of a quorum still certify.
        let certifies = self.plan.certified || number + 1 < self.plan.member_quorum();
        Ok(match self.ledger.phase {
            Phase::Approval if !standing.approvals.contains_key(&id) => {
                vec![member.approval(&state, fingerprint, constituency, true)?]
            }
            // Members are impatient: only the client stands between them and an early share.
            Phase::Voting | Phase::Flush | Phase::Review if holds && certifies => {
                match member.certify(&state, fingerprint, constituency, &[]) {
                    Ok(body) => vec![body],
                    Err(ClientError::Rule(_)) => vec![],
                    Err(error) => return Err(error.into()),
                }
            }
            Phase::Review if holds => {
                vec![Body::RevokeShare { fingerprint: Some(fingerprint), constituency }]
            }
            _ => vec![],
        })
    }

    /// Members close the voting while the last votes are on their way.
    pub(super) fn ask_to_close(&mut self) -> Checked {
        let receipts = self.people.ballots.iter().filter(|ballot| ballot.receipted).count();
        if (self.plan.close, self.ledger.phase) == (Close::ByMembers, Phase::Voting)
            && receipts + 1 >= self.plan.voters
            && !std::mem::replace(&mut self.people.closing, true)
        {
            let body = Body::CloseEarly { constituency: self.people.setup.constituency };
            (0..self.plan.members).try_for_each(|member| self.say(member, &body))?;
        }
        Ok(())
    }
}
