//! Turning references, such as document numbers, into identity keys.
//!
//! A reference can be guessed, so its identity key also depends on a group's secret: t instances
//! each answer for the reference's hash, and the requester combines the answers. Once the shares
//! are erased, nobody can link a person to a voter ID any more.

use bincode::{Decode, Encode};
use electt_crypto::ceremony::PublicShares;
use electt_crypto::identity::{ReplyKey, handle, identity_keys};
use electt_crypto::{Hash, Hasher, List, Point, PublicKey, Seed, Signature, SigningKey};
use electt_election::State;
use electt_election::state::{CeremonyStep, Group, Phase, identity_context};
use electt_wire::body::{GroupId, ProviderKind, Role, Source};
use electt_wire::charter::IdentityKey;
use electt_wire::limits::MAX_CHUNK_POINTS;
use electt_wire::{ConstituencyId, LogId, Reason, StationId, encode};
use unicode_normalization::UnicodeNormalization;
use zeroize::{Zeroize, Zeroizing};

use crate::ClientError;
use crate::api::LookedUp;
use crate::sealed::{Sealed, keyed_provider, public_shares};

/// The form in which a reference is hashed, so that every teller gets the same one for one person:
/// compatibility-composed, in lower case, and with only its letters and digits. The words of a name
/// and address stay apart; a document number is run together.
pub fn normalise(kind: &ProviderKind, reference: &str) -> Zeroizing<String> {
    // By way of capitals, since a name typed in them has lost the difference between ß and ss, and
    // between the two small sigmas.
    let capitals = reference.nfkc().flat_map(char::to_lowercase).flat_map(char::to_uppercase);
    let folded = Zeroizing::new(capitals.flat_map(char::to_lowercase).nfkc().collect::<String>());
    let is_part =
        |c: char| c.is_alphanumeric() || unicode_normalization::char::is_combining_mark(c);
    let words: Vec<&str> =
        folded.split(|c: char| !is_part(c)).filter(|word| !word.is_empty()).collect();
    Zeroizing::new(match kind {
        ProviderKind::Official => words.concat(),
        ProviderKind::Teller => words.join(" "),
        // A sign-on service's subject is exact.
        ProviderKind::Code { .. } | ProviderKind::Oidc { .. } => reference.to_owned(),
    })
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Query {
    pub constituency: ConstituencyId,
    pub source: Source,
    pub handles: List<Hash, MAX_CHUNK_POINTS>,
    /// Answers are encrypted to this key.
    pub reply_to: Point,
    pub requester: PublicKey,
}

/// The same request goes to every instance of the identity key's group.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct LookupRequest {
    pub query: Query,
    pub signature: Signature,
}

/// A request that an instance may answer.
pub struct Permitted {
    pub group: Group,
    pub context: Hash,
    /// For a teller: its station, and how many handles that may have looked up in all.
    pub quota: Option<(StationId, u32)>,
}

impl Query {
    pub fn digest(&self, log: LogId) -> Hash {
        Hasher::new("lookup").hash(&log.0).bytes(&encode(self)).finish()
    }
}

impl LookupRequest {
    /// An instance answers only the owner during set-up, and a trusted teller from the approval
    /// to the end of voting. The caller checks by its own clock that voting has begun.
    pub fn permit(&self, state: &State, log: LogId) -> Result<Permitted, ClientError> {
        let Query { constituency, source, requester, .. } = &self.query;
        let signed = requester.verifies(&self.query.digest(log), &self.signature);
        let (_, entity) =
            state.entity_of(*requester)?.filter(|_| signed).ok_or(Reason::UnknownSigner)?;
        let rules = state.rules(*constituency)?.ok_or(Reason::UnknownConstituency)?;
        let used = rules.providers.iter().any(|used| used.provider == source.provider);
        let provider =
            state.provider(source.provider)?.filter(|p| used && p.kind.uses_identity_key());
        let provider = provider.ok_or(Reason::UnknownProvider)?;
        if !provider.serves(source.station) {
            return Err(Reason::UnknownStation.into());
        }
        let for_tellers = matches!(provider.kind, ProviderKind::Official | ProviderKind::Teller);
        let quota = match (entity.role, entity.station, state.status()?.phase) {
            _ if entity.revoked => return Err(Reason::RevokedSigner.into()),
            (Role::Owner, _, Phase::Setup) => None,
            (Role::Teller, Some(station), Phase::Ready | Phase::Voting) if for_tellers => {
                if !rules.stations.contains(&station)
                    || source.station.is_some_and(|tied| tied != station)
                {
                    return Err(Reason::WrongStation.into());
                }
                Some((
                    station,
                    state.station(station)?.ok_or(Reason::UnknownStation)?.station.lookups,
                ))
            }
            (Role::Teller, _, phase) if for_tellers && phase < Phase::Ready => {
                return Err(Reason::TooEarly.into());
            }
            (Role::Teller, ..) if for_tellers => return Err(Reason::TooLate.into()),
            (Role::Owner, ..) => return Err(Reason::TooLate.into()),
            _ => return Err(Reason::WrongRole.into()),
        };
        let group = state.group(GroupId::identity(source.station))?;
        let group =
            group.filter(|g| g.step() == CeremonyStep::Usable && g.attempt == source.attempt);
        let context = identity_context(log, *constituency, source.provider);
        Ok(Permitted { group: group.ok_or(Reason::KeyNotUsable)?, context, quota })
    }
}

/// A lookup in progress.
pub struct Lookup {
    pub request: LookupRequest,
    references: Vec<Zeroizing<String>>,
    context: Hash,
    shares: PublicShares,
    reply: ReplyKey,
    answers: Vec<(u16, Vec<Point>)>,
}

impl Lookup {
    /// For the owner, before the seal. `source.attempt` is filled in from the log.
    /// `seed` must be fresh.
    pub fn new(
        state: &State,
        requester: &SigningKey,
        constituency: ConstituencyId,
        source: Source,
        references: &[&str],
        seed: &Seed,
    ) -> Result<Self, ClientError> {
        let log = state.tip()?.ok_or(Reason::TooEarly)?.log;
        let kind = state.provider(source.provider)?.ok_or(Reason::UnknownProvider)?.kind;
        let key = state.identity_key(source.station)?.ok_or(Reason::KeyNotUsable)?;
        Self::under((log, &kind, &key), requester, constituency, source, references, seed)
    }

    /// For a teller. `source.attempt` is filled in from the charter. `seed` must be fresh.
    pub fn sealed(
        sealed: &Sealed,
        requester: &SigningKey,
        constituency: ConstituencyId,
        source: Source,
        references: &[&str],
        seed: &Seed,
    ) -> Result<Self, ClientError> {
        let (provider, key) = keyed_provider(&sealed.charter, constituency, source)?;
        let set_up = (sealed.charter.log, &provider.kind, key);
        Self::under(set_up, requester, constituency, source, references, seed)
    }

    fn under(
        (log, kind, key): (LogId, &ProviderKind, &IdentityKey),
        requester: &SigningKey,
        constituency: ConstituencyId,
        source: Source,
        references: &[&str],
        seed: &Seed,
    ) -> Result<Self, ClientError> {
        let (source, shares) = (Source { attempt: key.attempt, ..source }, public_shares(key));
        let references: Vec<Zeroizing<String>> =
            references.iter().map(|r| normalise(kind, r)).collect();
        let (handles, reply) =
            (List::collect(references.iter().map(|r| handle(r)))?, ReplyKey::new(seed));
        let query = Query {
            constituency,
            source,
            handles,
            reply_to: reply.public(),
            requester: requester.public(),
        };
        let request = LookupRequest { signature: requester.sign(&query.digest(log)), query };
        let context = identity_context(log, constituency, source.provider);
        Ok(Self { request, references, context, shares, reply, answers: Vec::new() })
    }

    /// Keeps an instance's answer if its proof holds.
    pub fn add(&mut self, answer: &LookedUp) -> Result<(), ClientError> {
        let (index, handles) = (answer.index, &self.request.query.handles);
        let points = self.reply.open(&self.context, &self.shares, index, handles, &answer.answer.0);
        let points =
            points.ok_or_else(|| ClientError::BadAnswer("its identity shares are wrong".into()))?;
        self.answers.retain(|(other, _)| *other != index);
        self.answers.push((index, points));
        Ok(())
    }

    /// The identity key of each reference, in order, once t instances have answered.
    pub fn keys(&self) -> Result<Vec<SigningKey>, ClientError> {
        let (have, need) = (self.answers.len(), usize::from(self.shares.threshold));
        let answers = self.answers.get(..need).ok_or(ClientError::TooFewAnswers { have, need })?;
        let answers: Vec<(u16, &[Point])> =
            answers.iter().map(|(at, points)| (*at, points.as_slice())).collect();
        let references: Vec<&str> =
            self.references.iter().map(|reference| reference.as_str()).collect();
        identity_keys(&self.context, &references, &answers)
            .ok_or(ClientError::TooFewAnswers { have, need })
    }
}

/// Any t answers give the identity keys again.
impl Drop for Lookup {
    fn drop(&mut self) {
        self.answers.iter_mut().flat_map(|(_, points)| points).for_each(|point| point.0.zeroize());
    }
}
