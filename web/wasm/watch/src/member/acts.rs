//! The messages that a member signs.

use electt_client::recovery::has_answered;
use electt_client::{ClientError, Member};
use electt_crypto::List;
use electt_wasm_shared::{Answer, Problem, from_json, to_json};
use electt_wire::body::{self, Body, Dispute, Prose};
use electt_wire::{
    ConstituencyId, DisputeId, EntityId, Fingerprint, Message, Reason, StationId, VoterId, encode,
};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use wasm_bindgen::prelude::wasm_bindgen;

use super::keys::{Kept, invitation};
use crate::watch::Watch;

/// A decision in one contest.
#[derive(Deserialize)]
#[serde(tag = "act", rename_all = "snake_case")]
enum Act {
    Answer {
        contest: ConstituencyId,
        approve: bool,
    },
    Close {
        contest: ConstituencyId,
    },
    Raise {
        contest: ConstituencyId,
        stations: Vec<(StationId, u16)>,
        tellers: Vec<EntityId>,
        voters: Vec<VoterId>,
        reason: String,
    },
    Decide {
        dispute: DisputeId,
        #[serde(with = "Said")]
        answer: body::Answer,
    },
    Verdict {
        contest: ConstituencyId,
        certify: bool,
        /// The open disputes that the member was shown, and agrees with by certifying.
        seen: Vec<DisputeId>,
        /// A fingerprint that the member got from someone else.
        vouched: Option<Fingerprint>,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "body::Answer", rename_all = "lowercase")]
pub enum Said {
    Agree,
    Disagree,
    Exclude,
    Waive,
}

/// Each of these gives a list of messages to post, with their digests.
#[wasm_bindgen]
impl Watch {
    /// The answer to an invitation.
    pub fn accept(&self, kept: &str, text: &str) -> Answer<String> {
        let (member, invitation) = (from_json::<Kept>(kept)?.member()?, invitation(text)?);
        let body = Body::Profile(invitation.acceptance(member.key())?);
        let key = invitation.one_time_key();
        to_json(&[self.posting(|nonce| Ok(Message::sign(self.log(), &key, nonce, &body)?))?])
    }

    /// All that the key ceremonies await from this member now.
    pub fn steps(&self, kept: &str) -> Answer<String> {
        let kept: Kept = from_json(kept)?;
        let member = kept.member()?;
        // Once the member has seen a seal, a log that is still being set up is not the election's.
        let steps = match kept.fingerprint {
            Some(_) => Vec::new(),
            None => member.ceremony_steps(&self.state())?,
        };
        self.postings(&member, &steps)
    }

    pub fn decide(&self, kept: &str, acts: &str) -> Answer<String> {
        let (kept, acts): (Kept, Vec<Act>) = (from_json(kept)?, from_json(acts)?);
        let (member, expected) = (kept.member()?, kept.fingerprint.ok_or(Reason::TooEarly)?);
        let found = self.state().status()?.fingerprint().ok_or(Reason::TooEarly)?;
        if found != expected {
            return Err(ClientError::OtherElection { found, expected }.into());
        }
        let bodies = acts.into_iter().map(|act| self.body(&member, expected, act));
        self.postings(&member, &bodies.collect::<Answer<Vec<Body>>>()?)
    }

    /// Whether this message is in a checked block. If the rules ignored it, this fails with why.
    pub fn is_applied(&self, digest: &str) -> Answer<bool> {
        let Some(placed) = self.state().placement(digest.parse()?)? else { return Ok(false) };
        placed.ignored.map_or(Ok(true), |reason| Err(reason.into()))
    }
}

impl Watch {
    fn body(&self, member: &Member, fingerprint: Fingerprint, act: Act) -> Answer<Body> {
        let state = self.state();
        Ok(match act {
            Act::Answer { contest, approve } => {
                member.approval(&state, fingerprint, contest, approve)?
            }
            Act::Close { contest } => Body::CloseEarly { constituency: contest },
            Act::Raise { contest, stations, tellers, voters, reason } => {
                for &voter in &voters {
                    let known = state.voter(voter)?.filter(|voter| voter.constituency == contest);
                    known.ok_or(Reason::UnknownVoter)?;
                }
                Body::Dispute(Dispute {
                    constituency: contest,
                    stations: List::new(sorted(stations))?,
                    tellers: List::new(sorted(tellers))?,
                    voters: List::new(sorted(voters))?,
                    reason: Prose::new(reason.trim())?,
                })
            }
            Act::Decide { dispute, answer } => Body::Decision { dispute, answer },
            Act::Verdict { contest, certify, seen, vouched } => {
                // A fingerprint that was merely seen first could be that of a rival history.
                if vouched != Some(fingerprint) && !has_answered(&state, member.public())? {
                    let why = "no answer of yours is on this log, and that is not its fingerprint";
                    return Err(Problem::new("NotVouched", why));
                }
                if certify {
                    member.certify(&state, fingerprint, contest, &seen)?
                } else {
                    Body::RevokeShare { fingerprint: Some(fingerprint), constituency: contest }
                }
            }
        })
    }

    fn postings(&self, member: &Member, bodies: &[Body]) -> Answer<String> {
        let each = bodies.iter().map(|body| self.posting(|nonce| Ok(member.sign(nonce, body)?)));
        to_json(&each.collect::<Answer<Vec<Value>>>()?)
    }

    /// Takes the lowest nonce that the log has not ignored. So a second try, or a second tab, gives
    /// the very message that is on its way or has arrived, and nothing is said twice.
    fn posting(&self, sign: impl Fn(u64) -> Answer<Message>) -> Answer<Value> {
        let mut nonce = 0;
        loop {
            let message = sign(nonce)?;
            let digest = message.digest(self.log());
            if self.state().placement(digest)?.is_none_or(|placed| placed.ignored.is_none()) {
                return Ok(json!({"digest": digest, "bytes": encode(&message)}));
            }
            nonce += 1;
        }
    }
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort();
    items.dedup();
    items
}
