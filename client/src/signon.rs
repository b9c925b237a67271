//! Single sign-on: from an ID token to an identity key, and to the grants that a vote needs.
//!
//! The owner learns the identity keys of the voters that it registers, so such a key alone must not
//! be enough to vote. The voter first gathers t instances' answers for the token's subject, which
//! give the key. Shown those answers, t instances then sign that this identity may use one sheet.
//!
//! Every instance sees the token. So its nonce names a key that stays on the voter's device, and
//! that key signs every request. The token itself is checked by the node, with the provider's keys.

use std::collections::BTreeMap;
use std::fmt;

use bincode::{Decode, Encode};
use electt_crypto::ceremony::PublicShares;
use electt_crypto::identity::{Answer, ReplyKey, handle, identity_keys};
use electt_crypto::{Hash, Hasher, List, Point, PublicKey, Seed, Signature, SigningKey};
use electt_election::State;
use electt_election::state::{Group, Phase, identity_context};
use electt_wire::body::{GroupId, ProviderKind, Source, grant_digest};
use electt_wire::charter::{Charter, IdentityKey};
use electt_wire::limits::MAX_INSTANCES;
use electt_wire::{ConstituencyId, EntityId, Fingerprint, LogId, Reason, SheetId, Text, encode};
use zeroize::{Zeroize, Zeroizing};

use crate::api::{Encoded, SignedOn};
use crate::sealed::{Sealed, keyed_provider, public_shares};
use crate::{ClientError, Credential};

/// A longer ID token does not fit in a request.
pub const MAX_TOKEN_BYTES: usize = 16 * 1024;
/// An encoded [`SignOnRequest`], in bytes.
pub const MAX_REQUEST_BYTES: usize = 2 * MAX_TOKEN_BYTES;

/// The nonce of an ID token that only `requester` can use, and only in this log.
pub fn nonce(log: LogId, requester: PublicKey) -> String {
    Hasher::new("sign-on-nonce").hash(&log.0).fixed(&requester.0).finish().to_string()
}

#[derive(Clone, PartialEq, Eq, Encode, Decode)]
pub enum Ask {
    /// The instance's answer for the token's subject, encrypted to this key.
    Answer { reply_to: Point },
    /// Its grant for this sheet. The answers are by rising index, and open with `reply_seed`.
    Grant { sheet: SheetId, reply_seed: [u8; 32], answers: List<(u16, Answer), MAX_INSTANCES> },
}

#[derive(Clone, PartialEq, Eq, Encode, Decode)]
pub struct Query {
    pub constituency: ConstituencyId,
    pub source: Source,
    pub token: Text<MAX_TOKEN_BYTES>,
    pub requester: PublicKey,
    pub ask: Ask,
}

/// The same request goes to every instance of the identity key's group.
#[derive(Clone, PartialEq, Eq, Encode, Decode)]
pub struct SignOnRequest {
    pub query: Query,
    pub signature: Signature,
}

impl fmt::Debug for SignOnRequest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SignOnRequest(..)")
    }
}

impl Query {
    fn digest(&self, log: LogId) -> Hash {
        Hasher::new("sign-on").hash(&log.0).bytes(&Zeroizing::new(encode(self))).finish()
    }

    pub fn sign(self, log: LogId, requester: &SigningKey) -> SignOnRequest {
        SignOnRequest { signature: requester.sign(&self.digest(log)), query: self }
    }
}

/// What the log says of one sign-on provider in one constituency, while voting is open.
pub struct Service {
    pub log: LogId,
    pub fingerprint: Fingerprint,
    pub issuer: String,
    pub client_id: String,
    pub group: Group,
    pub context: Hash,
    judge: Judge,
}

impl Service {
    pub fn new(
        state: &State,
        constituency: ConstituencyId,
        source: Source,
    ) -> Result<Self, ClientError> {
        let (log, status) = (state.tip()?.ok_or(Reason::TooEarly)?.log, state.status()?);
        if status.phase > Phase::Voting {
            return Err(Reason::TooLate.into());
        }
        let fingerprint = status.fingerprint().filter(|_| status.phase == Phase::Voting);
        let fingerprint = fingerprint.ok_or(Reason::TooEarly)?;
        let charter = state.charter()?.ok_or(Reason::TooEarly)?;
        let (issuer, client_id, key) = service(&charter, constituency, source)?;
        let group = state.group(GroupId::identity(source.station))?;
        let group = group.filter(|g| g.attempt == source.attempt).ok_or(Reason::KeyNotUsable)?;
        let context = identity_context(log, constituency, source.provider);
        Ok(Self {
            log,
            fingerprint,
            issuer: issuer.to_owned(),
            client_id: client_id.to_owned(),
            group,
            context,
            judge: Judge { context, shares: public_shares(key) },
        })
    }

    /// The subject's identity key, if these are sound answers for it from exactly t instances.
    pub fn identity_key(
        &self,
        subject: &str,
        reply_seed: &[u8; 32],
        answers: &[(u16, Answer)],
    ) -> Option<SigningKey> {
        self.judge.identity_key(subject, reply_seed, answers)
    }
}

/// A sign-on provider's issuer, client ID and identity key.
fn service(
    charter: &Charter,
    constituency: ConstituencyId,
    source: Source,
) -> Result<(&str, &str, &IdentityKey), Reason> {
    let (provider, key) = keyed_provider(charter, constituency, source)?;
    match &provider.kind {
        ProviderKind::Oidc { issuer, client_id } => Ok((issuer.as_str(), client_id.as_str(), key)),
        _ => Err(Reason::UnknownProvider),
    }
}

/// Checks the instances' answers, for the voter and for an instance alike.
struct Judge {
    context: Hash,
    shares: PublicShares,
}

impl Judge {
    fn open(&self, subject: &str, reply: &ReplyKey, index: u16, answer: &Answer) -> Option<Opened> {
        reply.open(&self.context, &self.shares, index, &[handle(subject)], answer).map(Opened)
    }

    fn identity_key(
        &self,
        subject: &str,
        reply_seed: &[u8; 32],
        answers: &[(u16, Answer)],
    ) -> Option<SigningKey> {
        let distinct = answers.is_sorted_by(|a, b| a.0 < b.0);
        if !distinct || answers.len() != usize::from(self.shares.threshold) {
            return None;
        }
        let reply = ReplyKey::new(&Seed::from_bytes(reply_seed)?);
        let open =
            |(at, answer): &(u16, Answer)| Some((*at, self.open(subject, &reply, *at, answer)?));
        let opened: Vec<(u16, Opened)> = answers.iter().map(open).collect::<Option<_>>()?;
        let points: Vec<(u16, &[Point])> = opened.iter().map(|(at, o)| (*at, &o.0[..])).collect();
        identity_keys(&self.context, &[subject], &points)?.pop()
    }
}

/// Any t of these give the identity key.
struct Opened(Vec<Point>);

impl Drop for Opened {
    fn drop(&mut self) {
        self.0.iter_mut().for_each(|point| point.0.zeroize());
    }
}

impl SignOnRequest {
    /// All that an instance checks before it looks at the token.
    pub fn permit(&self, state: &State) -> Result<Service, ClientError> {
        let service = Service::new(state, self.query.constituency, self.query.source)?;
        let signed =
            self.query.requester.verifies(&self.query.digest(service.log), &self.signature);
        if signed { Ok(service) } else { Err(Reason::UnknownSigner.into()) }
    }
}

/// A voter's sign-on in one constituency.
pub struct SignOn {
    log: LogId,
    fingerprint: Fingerprint,
    judge: Judge,
    constituency: ConstituencyId,
    source: Source,
    subject: Zeroizing<String>,
    /// The group's holders, by index.
    instances: Vec<(EntityId, PublicKey)>,
    reply_seed: Seed,
    answers: BTreeMap<u16, Answer>,
    grants: BTreeMap<(SheetId, u16), Signature>,
}

impl SignOn {
    /// `source.attempt` is filled in from the charter. `seed` must be fresh.
    pub fn new(
        sealed: &Sealed,
        constituency: ConstituencyId,
        source: Source,
        subject: &str,
        seed: &Seed,
    ) -> Result<Self, ClientError> {
        let (charter, mut instances) = (&sealed.charter, Vec::new());
        let (_, _, key) = service(charter, constituency, source)?;
        for (id, _) in &key.holders {
            let server = charter.servers.iter().find(|server| server.id == *id);
            instances.push((*id, server.ok_or(Reason::UnknownEntity)?.key));
        }
        let context = identity_context(charter.log, constituency, source.provider);
        Ok(Self {
            log: charter.log,
            fingerprint: sealed.fingerprint,
            judge: Judge { context, shares: public_shares(key) },
            constituency,
            source: Source { attempt: key.attempt, ..source },
            subject: Zeroizing::new(subject.to_owned()),
            instances,
            reply_seed: seed.derive("sign-on-reply", &[]),
            answers: BTreeMap::new(),
            grants: BTreeMap::new(),
        })
    }

    /// Those to ask.
    pub fn instances(&self) -> Vec<EntityId> {
        self.instances.iter().map(|(id, _)| *id).collect()
    }

    fn need(&self) -> usize {
        self.judge.shares.threshold.into()
    }

    fn quorum(&self) -> Result<Vec<(u16, Answer)>, ClientError> {
        self.enough(self.answers.iter().map(|(at, answer)| (*at, answer.clone())))
    }

    fn enough<T>(&self, items: impl Iterator<Item = T>) -> Result<Vec<T>, ClientError> {
        let items: Vec<T> = items.take(self.need()).collect();
        let (have, need) = (items.len(), self.need());
        if have == need { Ok(items) } else { Err(ClientError::TooFewAnswers { have, need }) }
    }

    /// Asks for an answer or, with a sheet, for a grant. The token must carry the [`nonce`] of
    /// `requester`.
    pub fn request(
        &self,
        token: &str,
        requester: &SigningKey,
        sheet: Option<SheetId>,
    ) -> Result<SignOnRequest, ClientError> {
        let ask = match sheet {
            None => Ask::Answer { reply_to: ReplyKey::new(&self.reply_seed).public() },
            Some(sheet) => Ask::Grant {
                sheet,
                reply_seed: *self.reply_seed.expose(),
                answers: List::new(self.quorum()?)?,
            },
        };
        let (constituency, source, token) = (self.constituency, self.source, Text::new(token)?);
        let query = Query { constituency, source, token, requester: requester.public(), ask };
        Ok(query.sign(self.log, requester))
    }

    /// Keeps an instance's reply to the request for `sheet`, if it is sound. Says whether there are
    /// now enough of them.
    pub fn add(&mut self, sheet: Option<SheetId>, reply: SignedOn) -> Result<bool, ClientError> {
        let wrong = |what: &str| ClientError::BadAnswer(format!("its {what} is wrong"));
        let Some(sheet) = sheet else {
            let key = ReplyKey::new(&self.reply_seed);
            let opens = |Encoded(answer): &Encoded<Answer>| {
                self.judge.open(&self.subject, &key, reply.index, answer).is_some()
            };
            let answer = reply.answer.filter(opens).ok_or_else(|| wrong("identity share"))?;
            self.answers.insert(reply.index, answer.0);
            return Ok(self.answers.len() >= self.need());
        };
        let digest = grant_digest(self.fingerprint, &self.key()?.public(), sheet);
        let signer = self.instances.get(usize::from(reply.index));
        let grant = reply.grant.filter(|g| signer.is_some_and(|(_, k)| k.verifies(&digest, &g.0)));
        self.grants.insert((sheet, reply.index), grant.ok_or_else(|| wrong("grant"))?.0);
        Ok(self.grants_for(sheet).is_ok())
    }

    /// The identity key, once t instances have answered.
    pub fn key(&self) -> Result<SigningKey, ClientError> {
        let key = self.judge.identity_key(&self.subject, self.reply_seed.expose(), &self.quorum()?);
        key.ok_or_else(|| ClientError::BadAnswer("the identity shares do not fit together".into()))
    }

    fn grants_for(&self, sheet: SheetId) -> Result<Vec<(u8, Signature)>, ClientError> {
        let grants = self.grants.range((sheet, 0)..=(sheet, u16::MAX));
        self.enough(grants.filter_map(|((_, at), grant)| Some((u8::try_from(*at).ok()?, *grant))))
    }

    /// What a token for this sheet needs, once t instances have granted it.
    pub fn credential(&self, sheet: SheetId) -> Result<Credential, ClientError> {
        let Source { provider, station, .. } = self.source;
        Ok(Credential { provider, station, key: self.key()?, grants: self.grants_for(sheet)? })
    }
}
