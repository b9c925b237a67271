//! A sealed election as a device knows it: checked against the fingerprint, without the log.
//!
//! This proves the set-up, and what the servers sign under it. It says nothing of the phase, of
//! the members' approval, or of keys that were revoked later; only the log shows those.

use electt_crypto::ceremony::{PublicShares, Suite};
use electt_crypto::{Hash, PublicKey};
use electt_election::State;
use electt_wire::body::{Body, Provider, Receipt, SheetContent, Source, Vote};
use electt_wire::charter::{Charter, IdentityKey, SealProof, Server, Terms};
use electt_wire::{ConstituencyId, EntityId, Fingerprint, OutcomeProof, Reason, hash_bytes};
use serde::{Deserialize, Serialize};

use crate::api::Encoded;
use crate::invitation::{URL_FIELD, field};
use crate::node::bad_answer;
use crate::{BallotBox, ClientError, Node, Transport};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct FoundCharter {
    /// The block whose ID is the fingerprint, and the charter that its seal names.
    pub proof: Encoded<SealProof>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct FoundTerms {
    /// A constituency's rules and keys. The charter has their hash.
    pub terms: Encoded<Terms>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sealed {
    pub fingerprint: Fingerprint,
    /// That of the seal's block.
    pub height: u64,
    pub charter: Charter,
    /// The servers that are known to have revoked their keys since.
    revoked: Vec<PublicKey>,
}

impl Sealed {
    /// `fingerprint` comes from the voter's invitation, never from a node: the owner could serve a
    /// rival history of the same log, with keys of its own.
    pub fn check(fingerprint: Fingerprint, proof: SealProof) -> Result<Self, ClientError> {
        let SealProof { block, charter } = proof;
        let found = Fingerprint(block.header.id().0);
        if found != fingerprint {
            return Err(ClientError::OtherElection { found, expected: fingerprint });
        }
        let unsound = |error| bad_answer(format!("its sealing block does not hold: {error}"));
        let bodies = block.check(charter.log).map_err(unsound)?.into_iter().map(|(_, body)| body);
        let seals = bodies.filter(|body| matches!(body, Body::Seal { .. }));
        if !seals.eq([Body::Seal { charter: charter.hash() }]) {
            return Err(bad_answer("its charter is not the one that was sealed"));
        }
        Ok(Self { fingerprint, height: block.header.height, charter, revoked: Vec::new() })
    }

    /// For one who follows the log, and so also knows which servers have revoked their keys.
    pub fn of(state: &State, fingerprint: Fingerprint) -> Result<Self, ClientError> {
        crate::require_fingerprint(state, fingerprint)?;
        let ((_, height), charter) =
            state.status()?.seal.zip(state.charter()?).ok_or(Reason::TooEarly)?;
        let mut revoked: Vec<PublicKey> = Vec::new();
        for server in &charter.servers {
            revoked.extend(state.entity(server.id)?.filter(|e| e.revoked).map(|e| e.key));
        }
        Ok(Self { fingerprint, height, charter, revoked })
    }

    /// Takes a constituency's terms from any source, if they are those that were sealed.
    pub fn ballot_box(&self, terms: Terms) -> Result<BallotBox, ClientError> {
        if self.charter.contest(terms.id).is_none_or(|listing| listing.terms != terms.hash()) {
            return Err(bad_answer("its rules of this contest are not those that were sealed"));
        }
        BallotBox::of(self.fingerprint, terms)
    }

    fn servers(&self) -> impl Iterator<Item = &Server> {
        self.charter.servers.iter().filter(|server| !self.revoked.contains(&server.key))
    }

    /// Where to reach the chosen servers, as far as the owner gave their URLs.
    pub fn urls(&self, of: impl Fn(&Server) -> bool) -> Vec<(EntityId, String)> {
        let url = |s: &Server| Some((s.id, field(&s.profile, URL_FIELD)?.to_owned()));
        self.servers().filter(|server| of(server)).filter_map(url).collect()
    }

    /// Checks that a receipt is for this very vote, from one of the constituency's stations. Only
    /// then is it proof against that station if the vote goes missing.
    pub fn check_receipt(
        &self,
        receipt: &Receipt,
        sheet: &SheetContent,
        vote: &Vote,
    ) -> Result<(), ClientError> {
        let signer = self.servers().find(|server| server.key == receipt.instance);
        let place = signer.and_then(|s| s.station).zip(self.charter.contest(sheet.constituency));
        let sound = place.is_some_and(|(station, contest)| contest.stations.contains(&station))
            && (receipt.vote, receipt.sheet) == (hash_bytes(vote), sheet.id())
            && receipt.sheet_key == sheet.sheet_key
            && receipt.is_signed(self.fingerprint);
        sound.then_some(()).ok_or_else(|| bad_answer("its receipt is not for this vote"))
    }

    /// Checks a proof that the vote with this receipt was recorded. If it proves that the vote was
    /// ignored, the error is the reason; but anyone can post a copy of a recorded vote, so only the
    /// log itself can show that no other copy was applied.
    pub fn check_recorded(
        &self,
        receipt: &Receipt,
        proof: &OutcomeProof,
    ) -> Result<(), ClientError> {
        self.check_outcome(receipt.vote, proof)
    }

    /// Checks a proof that the message or item whose bytes have this hash was applied after the seal.
    pub fn check_outcome(&self, hash: Hash, proof: &OutcomeProof) -> Result<(), ClientError> {
        let holds = proof.header.height > self.height
            && proof.outcome.hash == hash
            && proof.holds(self.charter.log, &self.charter.neighbours);
        if !holds {
            return Err(bad_answer("its proof of the outcome does not hold"));
        }
        proof.outcome.ignored.map_or(Ok(()), |reason| Err(reason.into()))
    }
}

/// The provider that `source` names, and the key behind its identity strings.
pub(crate) fn keyed_provider(
    charter: &Charter,
    constituency: ConstituencyId,
    source: Source,
) -> Result<(&Provider, &IdentityKey), Reason> {
    let contest = charter.contest(constituency).ok_or(Reason::UnknownConstituency)?;
    let used = contest.providers.iter().any(|used| used.provider == source.provider);
    let provider = charter.provider(source.provider).filter(|p| used && p.kind.uses_identity_key());
    let provider = provider.ok_or(Reason::UnknownProvider)?;
    if !provider.serves(source.station) {
        return Err(Reason::UnknownStation);
    }
    Ok((provider, charter.identity_key(source.station).ok_or(Reason::KeyNotUsable)?))
}

pub(crate) fn public_shares(key: &IdentityKey) -> PublicShares {
    PublicShares {
        suite: Suite::Ristretto,
        threshold: key.threshold,
        key: key.key.clone(),
        shares: key.holders.iter().map(|(_, share)| share.clone()).collect(),
    }
}

impl<T: Transport> Node<T> {
    /// The set-up of the election with this fingerprint, checked.
    pub async fn sealed(&self, fingerprint: Fingerprint) -> Result<Sealed, ClientError> {
        let found: FoundCharter = self.json("/v1/charter", None).await?;
        Sealed::check(fingerprint, found.proof.0)
    }

    /// One constituency's rules and keys, checked.
    pub async fn ballot_box(
        &self,
        sealed: &Sealed,
        constituency: ConstituencyId,
    ) -> Result<BallotBox, ClientError> {
        sealed.charter.contest(constituency).ok_or(Reason::UnknownConstituency)?;
        let found: FoundTerms = self.json(&format!("/v1/contests/{constituency}"), None).await?;
        if found.terms.0.id != constituency {
            return Err(bad_answer("it sent another contest than the one that was asked for"));
        }
        sealed.ballot_box(found.terms.0)
    }
}
