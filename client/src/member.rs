//! A candidate or an observer.
//!
//! All of a member's keys derive from one secret. Its shares are never stored: they are worked out
//! from that secret and the log whenever they are needed.

use electt_crypto::ceremony::{KeyShare, TransportKey};
use electt_crypto::{List, PublicKey, Seed, Signer, SigningKey};
use electt_election::State;
use electt_election::state::{CeremonyStep, Entity, Phase, transport_context};
use electt_wire::body::Body;
use electt_wire::{ConstituencyId, DisputeId, EntityId, Fingerprint, LogId, Message, Reason};

use crate::ClientError;
use crate::ceremony::{self, Dealt};

#[derive(Debug)]
pub struct Member {
    log: LogId,
    key: Box<dyn Signer>,
    /// Behind its transport key and, with each attempt's context, its polynomials.
    ceremony: Seed,
}

impl Member {
    /// One secret gives unrelated keys in different logs.
    pub fn new(secret: &Seed, log: LogId) -> Self {
        let key = SigningKey::from_seed(&secret.derive("member-key", &log.0.0));
        Self::with_key(Box::new(key), secret, log)
    }

    /// A member whose key does not derive from its secret, as on a hardware token.
    pub fn with_key(key: Box<dyn Signer>, secret: &Seed, log: LogId) -> Self {
        Self { log, key, ceremony: secret.derive("member-ceremony", &log.0.0) }
    }

    pub fn public(&self) -> PublicKey {
        self.key.public()
    }

    /// The key behind its messages.
    pub fn key(&self) -> &dyn Signer {
        &*self.key
    }

    pub fn sign(&self, nonce: u64, body: &Body) -> Result<Message, ClientError> {
        Message::sign_by(self.log, self.key(), nonce, body)
    }

    fn entity(&self, state: &State) -> Result<(EntityId, Entity), ClientError> {
        Ok(state.entity_of(self.public())?.ok_or(Reason::UnknownSigner)?)
    }

    /// All that the key ceremonies await from this member now. None needs a decision.
    pub fn ceremony_steps(&self, state: &State) -> Result<Vec<Body>, ClientError> {
        let announced = state.entity_of(self.public())?.filter(|(_, entity)| !entity.revoked);
        let Some((id, entity)) = announced else { return Ok(Vec::new()) };
        if state.status()?.phase != Phase::Setup {
            return Ok(Vec::new());
        }
        if entity.transport.is_none() {
            let key = TransportKey::new(&self.ceremony, &transport_context(self.log, id, None));
            return Ok(vec![Body::Transport { attempt: None, key }]);
        }
        let mut steps = Vec::new();
        for constituency in entity.seats {
            let quorums = state.quorums(constituency)?;
            let Some((group, _, holder)) = quorums.holder(id) else { continue };
            match group.step() {
                CeremonyStep::Deal if !holder.dealt => {
                    steps.push(ceremony::deal(self.log, group, id, &self.ceremony)?);
                }
                CeremonyStep::Announce if !holder.announced => {
                    steps.push(
                        match ceremony::receive(state, self.log, group, id, &self.ceremony)? {
                            Dealt::Share(_) => ceremony::announcement(group)?,
                            Dealt::Complaint(complaint) => *complaint,
                        },
                    );
                }
                _ => {}
            }
        }
        Ok(steps)
    }

    /// Approves the sealed set-up whose fingerprint the member was shown, or objects to it.
    pub fn approval(
        &self,
        state: &State,
        fingerprint: Fingerprint,
        constituency: ConstituencyId,
        approve: bool,
    ) -> Result<Body, ClientError> {
        crate::require_fingerprint(state, fingerprint)?;
        if approve {
            self.share(state, constituency)?;
        }
        Ok(Body::Approval { fingerprint, constituency, approve })
    }

    /// Says "free and fair", and agrees with the disputes `seen`. A share cannot be taken back, so
    /// this refuses while any of the constituency's stations could still add a vote.
    ///
    /// `fingerprint` is the one that the member approved. The owner could replay a ceremony into a
    /// rival history, and finish that early, to draw out the real share.
    pub fn certify(
        &self,
        state: &State,
        fingerprint: Fingerprint,
        constituency: ConstituencyId,
        seen: &[DisputeId],
    ) -> Result<Body, ClientError> {
        crate::require_fingerprint(state, fingerprint)?;
        let status = state.status()?;
        if !state.may_expose(&status, constituency)? {
            let over = status.phase > Phase::Review;
            return Err(if over { Reason::TooLate } else { Reason::StationsOpen }.into());
        }
        let share = self.share(state, constituency)?.expose();
        Ok(Body::Expose { constituency, share, seen: List::new(seen.to_vec())? })
    }

    fn share(&self, state: &State, constituency: ConstituencyId) -> Result<KeyShare, ClientError> {
        let ((id, _), quorums) = (self.entity(state)?, state.quorums(constituency)?);
        let (group, _, _) = quorums.holder(id).ok_or(Reason::NotAMember)?;
        match ceremony::receive(state, self.log, group, id, &self.ceremony)? {
            Dealt::Share(share) => Ok(share),
            Dealt::Complaint(_) => Err(Reason::WrongShare.into()),
        }
    }
}
