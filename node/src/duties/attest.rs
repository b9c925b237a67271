//! FROST signing rounds, which travel off the log.
//!
//! Instances take turns to coordinate, and several may at once. A coordinator asks everyone for a
//! commitment, picks the first t, and puts their shares together. Whoever then fails it is left out
//! of its next session. Nonces live in memory alone, and each signs once.

mod envelope;
mod leading;

use std::collections::{BTreeMap, VecDeque};

use electt_crypto::attest::{self, Commitment, Nonces, SignatureShare};
use electt_crypto::ceremony::PublicShares;
use electt_crypto::{Hash, Seed};
use electt_election::StoreError;
use electt_election::state::Group;
use electt_wire::body::{Body, GroupId, Subject};
use electt_wire::{Time, VERSION, encode};

pub(super) use self::envelope::open;
use self::envelope::{Envelope, Say};
use self::leading::Leading;
use super::outbox::{Outbox, Task};
use super::{Effect, Host, Seen, keys};
use crate::host::unsigned;

/// The wait between one instance's first try and the next instance's, in milliseconds.
const TURN_MS: u64 = 1_500;
/// A coordinator repeats itself this often, for signers who lag or missed it, in milliseconds.
const RESEND_MS: u64 = 300;
/// A session that has not finished by then is given up, in milliseconds.
const SESSION_MS: u64 = 4_000;

/// This instance as a signer in one coordinator's session.
struct Signing {
    session: u64,
    commitment: Commitment,
    nonces: Option<Nonces>,
    share: Option<SignatureShare>,
}

#[derive(Default)]
pub(super) struct Attester {
    signing: BTreeMap<(Subject, u16), Signing>,
    leading: BTreeMap<Subject, Leading>,
}

/// A subject that has happened, and is not yet attested.
struct Due {
    subject: Subject,
    digest: Hash,
    group: Group,
    key: PublicShares,
    own: u16,
}

impl Due {
    fn find(seen: &Seen, subject: Subject) -> Result<Option<Self>, StoreError> {
        if !seen.status.opened
            || !seen.is_election_instance()
            || seen.state.attestation(subject)?.is_some()
        {
            return Ok(None);
        }
        let (digest, group) = (
            seen.state.attestation_digest(&seen.status, subject)?,
            seen.state.group(GroupId::Attestation)?,
        );
        Ok(digest.zip(group).and_then(|(digest, group)| {
            let (key, own) = (group.usable()?.clone(), group.holder(seen.id)?.0);
            Some(Self { subject, digest, group, key, own })
        }))
    }

    fn need(&self) -> usize {
        self.key.threshold.into()
    }
}

impl Attester {
    pub fn deadline(&self) -> Option<Time> {
        self.leading
            .values()
            .filter(|leading| leading.signature.is_none())
            .map(|leading| leading.next)
            .min()
    }

    pub fn tick(
        &mut self,
        host: &mut Host,
        seen: &Seen,
        outbox: &mut Outbox,
    ) -> Result<(), StoreError> {
        for subject in [Subject::Opening, Subject::Result] {
            let Some(due) = Due::find(seen, subject)? else {
                self.leading.remove(&subject);
                self.signing.retain(|(signed, _), _| *signed != subject);
                continue;
            };
            let (now, own) = (host.now, due.own);
            let first_turn =
                || Leading { next: now.plus(TURN_MS * u64::from(own)), ..Leading::default() };
            let leading = self.leading.entry(subject).or_insert_with(first_turn);
            if leading.session.is_some_and(|session| now.since(Time(session)) >= SESSION_MS) {
                let picked = leading.commitments.len() >= due.need();
                let silent = leading
                    .commitments
                    .keys()
                    .filter(|at| picked && !leading.shares.contains_key(at));
                let silent: Vec<u16> = silent.copied().collect();
                leading.give_up(now, &due, silent);
            }
            if leading.signature.is_none() && now >= leading.next {
                leading.next = now.plus(RESEND_MS);
                let session = *leading.session.get_or_insert(now.0);
                if let Some(say) = leading.say(&due) {
                    let envelope = Envelope {
                        version: VERSION,
                        from: own,
                        subject,
                        coordinator: own,
                        session,
                        say,
                    };
                    self.exchange(host, seen, &due, envelope)?;
                }
            }
            self.post(host, seen, outbox, subject)?;
        }
        Ok(())
    }

    pub fn hear(
        &mut self,
        host: &mut Host,
        seen: &Seen,
        outbox: &mut Outbox,
        envelope: Envelope,
    ) -> Result<(), StoreError> {
        let Some(due) = Due::find(seen, envelope.subject)?.filter(|due| due.own != envelope.from)
        else {
            return Ok(());
        };
        self.exchange(host, seen, &due, envelope)?;
        self.post(host, seen, outbox, due.subject)
    }

    fn post(
        &self,
        host: &mut Host,
        seen: &Seen,
        outbox: &mut Outbox,
        subject: Subject,
    ) -> Result<(), StoreError> {
        let Some(signature) = self.leading.get(&subject).and_then(|leading| leading.signature)
        else {
            return Ok(());
        };
        outbox.want(host, seen, Task::Attestation(subject), |_| {
            Ok(Some(Body::Attestation { subject, signature }))
        })
    }

    /// Acts on an envelope, and on this instance's own answers to it, which it also sends.
    fn exchange(
        &mut self,
        host: &mut Host,
        seen: &Seen,
        due: &Due,
        first: Envelope,
    ) -> Result<(), StoreError> {
        let mut queue = VecDeque::from([first]);
        while let Some(envelope) = queue.pop_front() {
            let leads = matches!(envelope.say, Say::Request | Say::Package(_));
            if envelope.from == due.own && (leads || envelope.coordinator != due.own) {
                let signature =
                    seen.key.try_sign(&envelope.digest(seen.tip.log)).map_err(unsigned)?;
                host.effects.push(Effect::Gossip(encode(&(&envelope, signature))));
            }
            let answer = if leads {
                self.sign(host, due, &envelope)?
            } else {
                let own = |leading: &&mut Leading| {
                    envelope.coordinator == due.own && leading.session == Some(envelope.session)
                };
                let leading = self.leading.get_mut(&due.subject).filter(own);
                leading.and_then(|leading| {
                    leading.hear(host.now, due, envelope.from, envelope.say.clone())
                })
            };
            queue.extend(answer.map(|say| Envelope { from: due.own, say, ..envelope }));
        }
        Ok(())
    }

    /// A signer's answer to a coordinator. The digest comes from this node's own log.
    fn sign(
        &mut self,
        host: &mut Host,
        due: &Due,
        envelope: &Envelope,
    ) -> Result<Option<Say>, StoreError> {
        let Some(share) = keys::share(host.secrets, &due.group)? else { return Ok(None) };
        let (place, session) = ((due.subject, envelope.coordinator), envelope.session);
        if matches!(envelope.say, Say::Request)
            && self.signing.get(&place).is_none_or(|old| old.session < session)
        {
            let Some((nonces, commitment)) = attest::commit(&share, &Seed::random(host.rng)) else {
                return Ok(None);
            };
            self.signing
                .insert(place, Signing { session, commitment, nonces: Some(nonces), share: None });
        }
        let Some(signing) =
            self.signing.get_mut(&place).filter(|signing| signing.session == session)
        else {
            return Ok(None);
        };
        let Say::Package(package) = &envelope.say else {
            return Ok(Some(Say::Commit(signing.commitment)));
        };
        if package.iter().any(|(at, _)| *at == due.own)
            && let Some(nonces) = signing.nonces.take()
        {
            match attest::sign(&due.key, due.own, &share, nonces, &due.digest, package) {
                Ok(share) => signing.share = Some(share),
                // A bad commitment silences every honest signer, who must not be blamed for it.
                Err(error) => {
                    let leading = self
                        .leading
                        .get_mut(&due.subject)
                        .filter(|_| envelope.coordinator == due.own);
                    leading
                        .into_iter()
                        .for_each(|leading| leading.fail(host.now, due, error.clone()));
                }
            }
        }
        Ok(signing.share.map(Say::Share))
    }
}
