//! From what voters show to their identity keys, with as few lookups as will do.
//!
//! Each reference costs the station's quota one lookup per contest. Many voters share a request.

use std::collections::{BTreeMap, BTreeSet};

use electt_crypto::{PublicKey, Seed};
use electt_wire::body::{Provider, ProviderKind, Source};
use electt_wire::charter::IdentityKey;
use electt_wire::{ConstituencyId, ProviderId, Reason, encode};
use zeroize::Zeroizing;

use super::{Desk, DeskError, Shown};
use crate::api::LookedUp;
use crate::lookup::{Lookup, LookupRequest, normalise};
use crate::{ClientError, Code, Credential};

/// References in one request. A request that does not fit the quota is refused whole.
const LOOKUP_REFERENCES: usize = 256;

/// The identity keys that one voter would have in one contest.
#[derive(Debug)]
pub struct Candidate {
    pub contest: ConstituencyId,
    pub(super) credentials: Vec<Credential>,
    /// Why there may be fewer credentials than there should be.
    pub(super) failure: Option<DeskError>,
}

impl Candidate {
    /// The identity strings to ask the station about.
    pub fn identities(&self) -> Vec<PublicKey> {
        self.credentials.iter().map(|credential| credential.key.public()).collect()
    }
}

struct Pending {
    lookup: Lookup,
    urls: Vec<String>,
    /// For each reference, its candidate.
    owners: Vec<usize>,
    need: usize,
    /// The holders that have answered soundly.
    sound: BTreeSet<u16>,
    failure: Option<DeskError>,
}

pub struct Search {
    candidates: Vec<Candidate>,
    pending: Vec<Pending>,
}

impl Search {
    /// Each request, with the servers to send it to.
    pub fn lookups(&self) -> impl Iterator<Item = (&LookupRequest, &[String])> {
        self.pending.iter().map(|pending| (&pending.lookup.request, pending.urls.as_slice()))
    }

    /// Takes one server's answer to the request at this place, and says if it has enough of them.
    pub fn add(&mut self, at: usize, answer: Result<LookedUp, ClientError>) -> bool {
        let Some(pending) = self.pending.get_mut(at) else { return false };
        match answer.and_then(|answer| pending.lookup.add(&answer).map(|()| answer.index)) {
            Ok(index) => drop(pending.sound.insert(index)),
            // While any server may yet answer, the voter is not to be turned away for good.
            Err(_) if pending.failure.as_ref().is_some_and(DeskError::is_passing) => {}
            Err(error) => pending.failure = Some(error.into()),
        }
        pending.sound.len() >= pending.need
    }

    /// One candidate for each voter and contest that was asked for, in that order.
    pub fn finish(mut self) -> Vec<Candidate> {
        for Pending { lookup, owners, failure, .. } in self.pending {
            let Source { provider, station, .. } = lookup.request.query.source;
            let keys = lookup.keys().map_err(|too_few| failure.unwrap_or(too_few.into()));
            let mut keys = keys.map(Vec::into_iter);
            for owner in owners {
                let candidate = &mut self.candidates[owner];
                match &mut keys {
                    Ok(keys) => candidate.credentials.extend(keys.next().map(|key| Credential {
                        provider,
                        station,
                        key,
                        grants: Vec::new(),
                    })),
                    Err(error) => candidate.failure = Some(error.clone()),
                }
            }
        }
        self.candidates
    }
}

/// The references to look up, each after its candidate.
type Wanted = BTreeMap<(ConstituencyId, Source), Vec<(usize, Zeroizing<String>)>>;

impl Desk {
    /// Begins to identify voters, each in one contest. `seed` must be secret. The same seed and
    /// voters make the same requests, and a repeated request costs no quota.
    pub fn search(
        &self,
        voters: &[(ConstituencyId, &Shown)],
        seed: &Seed,
    ) -> Result<Search, DeskError> {
        let (mut candidates, mut pending, mut wanted) = (Vec::new(), Vec::new(), Wanted::new());
        for (at, (contest, shown)) in voters.iter().enumerate() {
            let mut candidate =
                Candidate { contest: *contest, credentials: Vec::new(), failure: None };
            match self.sources(&mut candidate, shown) {
                Ok(found) => found.into_iter().for_each(|(source, reference)| {
                    wanted.entry((*contest, source)).or_default().push((at, reference));
                }),
                Err(error) => {
                    (candidate.credentials, candidate.failure) = (Vec::new(), Some(error))
                }
            }
            candidates.push(candidate);
        }
        for ((contest, source), all) in wanted {
            let key = self.sealed.charter.identity_key(source.station);
            let key = key.ok_or(Reason::KeyNotUsable)?;
            for chunk in all.chunks(LOOKUP_REFERENCES) {
                let (owners, texts): (Vec<usize>, Vec<&str>) =
                    chunk.iter().map(|(owner, text)| (*owner, text.as_str())).unzip();
                let seed =
                    seed.derive("lookup", &Zeroizing::new(encode(&(contest, source, &texts))));
                let lookup =
                    Lookup::sealed(&self.sealed, &self.key, contest, source, &texts, &seed)?;
                let (urls, need, sound) =
                    (self.holders(key), key.threshold.into(), BTreeSet::new());
                pending.push(Pending { lookup, urls, owners, need, sound, failure: None });
            }
        }
        Ok(Search { candidates, pending })
    }

    /// Whether a voter must show something for each provider, and not just for one.
    pub fn needs_all(&self, contest: ConstituencyId) -> Result<bool, DeskError> {
        Ok(self.ballot_box(contest)?.rules.providers.iter().any(|used| used.mandatory))
    }

    fn providers(&self, id: ConstituencyId) -> Result<Vec<(ProviderId, &Provider)>, DeskError> {
        let (uses, all_needed) = (&self.ballot_box(id)?.rules.providers, self.needs_all(id)?);
        let uses = uses.iter().filter(|used| used.mandatory || !all_needed);
        Ok(uses.filter_map(|used| Some((used.provider, self.provider(used.provider)?))).collect())
    }

    /// The parts that this contest does not take for voting codes. Only these are looked up.
    pub fn guessable<'s>(
        &self,
        contest: ConstituencyId,
        shown: &'s Shown,
    ) -> Result<Vec<&'s str>, DeskError> {
        let providers = self.providers(contest)?;
        let takes_codes = providers.iter().any(|(_, p)| !p.kind.uses_identity_key());
        Ok(if takes_codes { shown.guessable().collect() } else { shown.parts().collect() })
    }

    /// Gives `candidate` the keys that follow from codes, and returns what is to be looked up.
    fn sources(
        &self,
        candidate: &mut Candidate,
        shown: &Shown,
    ) -> Result<Vec<(Source, Zeroizing<String>)>, DeskError> {
        let (contest, here) = (candidate.contest, self.teller.station);
        let (providers, guessable) = (self.providers(contest)?, self.guessable(contest, shown)?);
        let all_needed = self.needs_all(contest)?;

        let (mut wanted, mut slip) = (Vec::new(), None);
        for (id, provider) in providers {
            let tied = !provider.stations.is_empty();
            match provider.kind {
                ProviderKind::Code { .. } => {
                    for code in shown.parts().map(str::parse::<Code>) {
                        let key =
                            |code: Code| code.identity_key(self.sealed.charter.log, contest, id);
                        match code.map(key) {
                            Ok(key) => candidate.credentials.push(Credential {
                                provider: id,
                                station: None,
                                key,
                                grants: Vec::new(),
                            }),
                            Err(error) => slip = Some(error),
                        }
                    }
                }
                ProviderKind::Oidc { .. } if all_needed => return Err(DeskError::SignOnNeeded),
                ProviderKind::Oidc { .. } => {}
                _ if tied && !provider.stations.contains(&here) => {}
                ProviderKind::Official | ProviderKind::Teller => {
                    let source = Source { provider: id, station: tied.then_some(here), attempt: 0 };
                    let normal = |text: &&str| (source, normalise(&provider.kind, text));
                    wanted.extend(guessable.iter().map(normal));
                }
            }
        }
        match slip {
            Some(slip) if wanted.is_empty() && candidate.credentials.is_empty() => Err(slip.into()),
            _ => Ok(wanted),
        }
    }

    /// The teller's link has the address that works for its own server, even with the network down.
    fn holders(&self, key: &IdentityKey) -> Vec<String> {
        let holds = |id| key.holders.iter().any(|(holder, _)| *holder == id);
        let own = self.teller.instance;
        let others = self.sealed.urls(|server| server.id != own && holds(server.id));
        let own = holds(own).then(|| self.link.node.clone());
        own.into_iter().chain(others.into_iter().map(|(_, url)| url)).collect()
    }
}
