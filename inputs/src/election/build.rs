//! From the file's keys to the values of the log.
//!
//! All that these values hold becomes public, so nothing here reads an email address.

use std::collections::BTreeMap;

use electt_crypto::{Hasher, List, TooLong};
pub use electt_election::OPERATOR_FIELD;
use electt_regions::{MANIFEST_FIELD, parties};
use electt_wire::body::{self, Name, Profile, Prose, Role};
use electt_wire::{EntityId, ProviderId, StationId};

use super::model::{Contest, ElectionFile, Extra, Handle, Provider, ProviderKind, Station};

/// The extra field of a profile that holds its key or handle in the file.
pub const KEY_FIELD: &str = "key";
/// The extra field of a profile that holds its description, if it has one.
pub const DESCRIPTION_FIELD: &str = "description";

/// The IDs that the log has given so far.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ids {
    pub stations: BTreeMap<String, StationId>,
    pub providers: BTreeMap<String, ProviderId>,
    /// Only registrars are needed to build values.
    pub entities: BTreeMap<Handle, EntityId>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BuildError {
    #[error("station {0:?} is not on the log yet; publish it first")]
    Station(String),
    #[error("provider {0:?} is not on the log yet; publish it first")]
    Provider(String),
    #[error("{0} has not joined yet; invite and admit them first")]
    Registrar(Handle),
    /// Never for a file as it was parsed.
    #[error(transparent)]
    TooLong(#[from] TooLong),
}

/// A server or a person that needs a key on the log.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Invitee {
    pub handle: Handle,
    /// `Instance`, `Registrar` or `Member`.
    pub role: Role,
    pub name: String,
    /// Who runs it, for a server.
    pub operator: Option<String>,
    pub email: Option<String>,
}

impl Invitee {
    pub fn profile(&self) -> Result<Profile, BuildError> {
        let operator = self.operator.iter().map(|name| (OPERATOR_FIELD.to_owned(), name.clone()));
        profile(self.handle.as_str(), &self.name, "", &operator.collect())
    }
}

fn profile(key: &str, name: &str, description: &str, extra: &Extra) -> Result<Profile, BuildError> {
    let own = [(KEY_FIELD, key), (DESCRIPTION_FIELD, description)];
    let own = own.into_iter().filter(|(_, value)| !value.is_empty());
    let mut profile = Profile::named(name)?;
    for (name, value) in own.chain(extra.iter().map(|(n, v)| (n.as_str(), v.as_str()))) {
        profile.extra.push((Name::new(name)?, Prose::new(value)?))?;
    }
    Ok(profile)
}

fn list<T, const MAX: usize>(
    items: impl Iterator<Item = Result<T, BuildError>>,
) -> Result<List<T, MAX>, BuildError> {
    Ok(List::new(items.collect::<Result<_, _>>()?)?)
}

impl Ids {
    fn station(&self, key: &str) -> Result<StationId, BuildError> {
        self.stations.get(key).copied().ok_or_else(|| BuildError::Station(key.to_owned()))
    }

    fn provider(&self, key: &str) -> Result<ProviderId, BuildError> {
        self.providers.get(key).copied().ok_or_else(|| BuildError::Provider(key.to_owned()))
    }

    fn registrar(&self, handle: &Handle) -> Result<EntityId, BuildError> {
        self.entities.get(handle).copied().ok_or_else(|| BuildError::Registrar(handle.clone()))
    }
}

impl ElectionFile {
    pub fn to_wire(&self) -> Result<body::Election, BuildError> {
        let mut extra = self.extra.clone();
        extra.extend(self.manifest.map(|id| (MANIFEST_FIELD.to_owned(), id.to_string())));
        Ok(body::Election {
            profile: profile("", &self.name, &self.description, &extra)?,
            deadlines: self.deadlines,
            early_close: self.early_close,
            failure: self.failure,
            last_block_wait_ms: self.last_block_wait_ms,
        })
    }

    /// Everyone who must be invited, once each: servers, registrars, observers, then candidates.
    pub fn invitees(&self) -> Vec<Invitee> {
        let servers = self.servers.iter().map(|s| (&s.handle, Role::Instance, &s.name, &s.email));
        let registrars =
            self.registrars.iter().map(|p| (&p.handle, Role::Registrar, &p.name, &p.email));
        let observers = self.observers.iter().map(|p| (&p.handle, Role::Member, &p.name, &p.email));
        let choices = self.contests.iter().flat_map(|contest| &contest.choices);
        let candidates =
            choices.filter_map(|c| Some((c.holder.as_ref()?, Role::Member, &c.name, &c.email)));

        let (mut invitees, mut places) = (Vec::<Invitee>::new(), BTreeMap::new());
        for (handle, role, name, email) in
            servers.chain(registrars).chain(observers).chain(candidates)
        {
            let place = *places.entry(handle).or_insert(invitees.len());
            match invitees.get_mut(place) {
                Some(known) => known.email = known.email.take().or_else(|| email.clone()),
                None => invitees.push(Invitee {
                    handle: handle.clone(),
                    role,
                    name: name.clone(),
                    operator: None,
                    email: email.clone(),
                }),
            }
        }
        for (invitee, server) in invitees.iter_mut().zip(&self.servers) {
            invitee.operator.clone_from(&server.operator);
        }
        invitees
    }
}

impl Station {
    pub fn to_wire(&self) -> Result<body::Station, BuildError> {
        let profile = profile(&self.key, &self.name, &self.description, &self.extra)?;
        Ok(body::Station { profile, closes: self.closes, lookups: self.lookups })
    }
}

impl Provider {
    /// Needs the IDs of its registrar and of the stations that it is tied to.
    pub fn to_wire(&self, ids: &Ids) -> Result<body::Provider, BuildError> {
        let kind = match &self.kind {
            ProviderKind::Code { registrar } => body::ProviderKind::Code {
                registrar: registrar.as_ref().map(|handle| ids.registrar(handle)).transpose()?,
            },
            ProviderKind::Oidc { issuer, client_id } => body::ProviderKind::Oidc {
                issuer: Prose::new(issuer)?,
                client_id: Name::new(client_id)?,
            },
            ProviderKind::Official => body::ProviderKind::Official,
            ProviderKind::Teller => body::ProviderKind::Teller,
        };
        Ok(body::Provider {
            profile: profile(&self.key, &self.name, &self.description, &self.extra)?,
            kind,
            stations: list(self.stations.iter().map(|key| ids.station(key)))?,
        })
    }
}

impl Contest {
    /// As the log would hold it, but with made-up IDs for its stations and providers.
    pub fn draft(&self) -> Result<body::Constituency, BuildError> {
        let id = |key: &String| Hasher::new("election file").bytes(key.as_bytes()).finish();
        let used = self.providers.iter().map(|used| &used.provider);
        self.to_wire(&Ids {
            stations: self.stations.iter().map(|key| (key.clone(), StationId(id(key)))).collect(),
            providers: used.map(|key| (key.clone(), ProviderId(id(key)))).collect(),
            ..Ids::default()
        })
    }

    /// Needs the IDs of its stations and providers.
    pub fn to_wire(&self, ids: &Ids) -> Result<body::Constituency, BuildError> {
        let choices = self.choices.iter().map(|choice| {
            Ok(body::Choice {
                name: Name::new(&choice.name)?,
                statement: Prose::new(&choice.statement)?,
                withdrawn: choice.withdrawn,
            })
        });
        let providers = self.providers.iter().map(|used| {
            let provider = ids.provider(&used.provider)?;
            Ok(body::ProviderUse { provider, mandatory: used.mandatory })
        });
        let named = self.caps.named.iter().map(|(key, cap)| Ok((ids.station(key)?, *cap)));
        let mut extra = self.extra.clone();
        let parties = parties::write(self.choices.iter().map(|choice| choice.party.as_deref()));
        extra.extend((!parties.is_empty()).then(|| (parties::FIELD.to_owned(), parties)));
        Ok(body::Constituency {
            profile: profile(&self.key, &self.name, &self.description, &extra)?,
            choices: list(choices)?,
            none_of_the_above: self.none_of_the_above,
            write_ins: self.write_ins,
            blank_lines: self.blank_lines,
            seats: self.seats,
            marking: self.marking,
            method: self.method,
            mode: self.mode,
            paper: self.paper,
            revoting: self.revoting,
            confirmation: self.confirmation,
            weight: self.weight,
            caps: body::Caps {
                overall: self.caps.overall,
                per_station: self.caps.per_station,
                named: list(named)?,
            },
            candidate_quorum: self.candidate_quorum,
            observer_quorum: self.observer_quorum,
            stations: list(self.stations.iter().map(|key| ids.station(key)))?,
            providers: list(providers)?,
        })
    }
}
