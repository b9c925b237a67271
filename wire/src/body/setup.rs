//! What the owner announces, other than constituencies.

use bincode::{Decode, Encode};
use electt_crypto::{Hash, Hasher, List, PublicKey, TooLong};

use crate::limits::{
    MAX_BATCH_ITEMS, MAX_EXTRA_FIELDS, MAX_IDENTITIES, MAX_NAME_BYTES, MAX_STATIONS, MAX_TEXT_BYTES,
};
use crate::{ConstituencyId, EntityId, ProviderId, StationId, Text, Time, VoterId};

pub type Name = Text<MAX_NAME_BYTES>;
pub type Prose = Text<MAX_TEXT_BYTES>;

/// A name and free extra fields. No rule reads them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub struct Profile {
    pub name: Name,
    pub extra: List<(Name, Prose), MAX_EXTRA_FIELDS>,
}

impl Profile {
    pub fn named(name: &str) -> Result<Self, TooLong> {
        Ok(Self { name: Name::new(name)?, extra: List::default() })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Role {
    Owner,
    /// A server. The hand-over or a station's list gives it its duties.
    Instance,
    /// A candidate or an observer. Its seats say which, per constituency.
    Member,
    Registrar,
    Teller,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Target {
    Key {
        entity: EntityId,
        subtree: bool,
    },
    /// Calls the election off.
    Election,
    Station(StationId),
    Provider(ProviderId),
    Constituency(ConstituencyId),
    Seat {
        constituency: ConstituencyId,
        member: EntityId,
    },
    /// A batch; each voter is an item.
    Voters(List<VoterId, MAX_BATCH_ITEMS>),
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Election {
    pub profile: Profile,
    pub deadlines: Deadlines,
    /// Voting also ends when every constituency's quorum asks.
    pub early_close: bool,
    pub failure: Failure,
    /// How long a finished election waits for missing notices before its last block.
    pub last_block_wait_ms: u64,
}

/// `registration < approval < end < flush < disputes < verdict`, and `start < end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Deadlines {
    /// T_s; may be past.
    pub start: Time,
    /// T_r.
    pub registration: Time,
    /// T_a.
    pub approval: Time,
    /// T_e.
    pub end: Time,
    /// T_f.
    pub flush: Time,
    /// T_d.
    pub disputes: Time,
    /// T_c.
    pub verdict: Time,
}

/// What a missing quorum or an undecided station brings down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Failure {
    Election,
    Constituency,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Station {
    pub profile: Profile,
    /// Its own closing time, where that is before the end of voting.
    pub closes: Option<Time>,
    /// How many references each instance looks up for this station's tellers, in all.
    pub lookups: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Provider {
    pub profile: Profile,
    pub kind: ProviderKind,
    /// The stations that it is tied to. With none it is global.
    pub stations: List<StationId, MAX_STATIONS>,
}

impl Provider {
    /// Whether a [`Source`] of this provider may name this station, or none.
    pub fn serves(&self, station: Option<StationId>) -> bool {
        station.map_or(self.stations.is_empty(), |station| self.stations.contains(&station))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub enum ProviderKind {
    Code {
        registrar: Option<EntityId>,
    },
    Oidc {
        issuer: Prose,
        client_id: Name,
    },
    /// A document number.
    Official,
    /// A name and address.
    Teller,
}

impl ProviderKind {
    /// Whether its identity strings come from a group's identity key. A code cannot be guessed, so
    /// it needs none.
    pub fn uses_identity_key(&self) -> bool {
        !matches!(self, Self::Code { .. })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Voters {
    pub constituency: ConstituencyId,
    /// Where this batch's identity strings come from, so that each needs only an index.
    pub sources: List<Source, MAX_IDENTITIES>,
    pub voters: List<Voter, MAX_BATCH_ITEMS>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Encode, Decode)]
pub struct Source {
    pub provider: ProviderId,
    /// Named exactly where the provider is tied to stations.
    pub station: Option<StationId>,
    /// The attempt that made the identity key used; 0 for codes, which use none.
    pub attempt: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Voter {
    /// In millionths; given exactly where the constituency has weights per voter.
    pub weight: Option<u64>,
    /// Where the voter may vote. With none, at all of the constituency's stations.
    pub stations: List<StationId, MAX_STATIONS>,
    /// Each identity string, after the index of its source.
    pub identities: List<(u8, PublicKey), MAX_IDENTITIES>,
}

/// Builds a registrar's hash from identity strings given in rising order.
pub struct RegistryHasher(Hasher);

impl RegistryHasher {
    pub fn new(constituency: ConstituencyId, provider: ProviderId) -> Self {
        let mut hasher = Hasher::new("registry");
        hasher.hash(&constituency.0).hash(&provider.0);
        Self(hasher)
    }

    pub fn add(&mut self, identity: &PublicKey) {
        self.0.fixed(&identity.0);
    }

    pub fn finish(&self) -> Hash {
        self.0.finish()
    }
}
