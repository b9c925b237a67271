//! What a device must know of a sealed set-up, in a form that it can check without the log.
//!
//! The seal names the charter's hash, and the fingerprint is the ID of the seal's block. A device
//! cannot tell which of a block's messages were applied, so a seal counts only if its block holds
//! no other.

use bincode::{Decode, Encode};
use electt_crypto::ceremony::Element;
use electt_crypto::{Hash, Hasher, List, Point, PublicKey};

use crate::body::{Constituency, Election, Name, Profile, Provider, ProviderUse, Station};
use crate::limits::{
    MAX_CONSTITUENCIES, MAX_CONSTITUENCY_PROVIDERS, MAX_INSTANCES, MAX_PROVIDERS, MAX_SERVERS,
    MAX_SHEET_KEYS, MAX_STATIONS,
};
use crate::{Block, ConstituencyId, EntityId, LogId, Neighbours, ProviderId, StationId, encode};

/// The set-up at the moment of the seal. Nothing that happens later changes it.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Charter {
    pub log: LogId,
    /// As announced; an outage may have postponed the deadlines after the end of voting.
    pub election: Election,
    /// The election instances' keys, which certify every block after the seal's.
    pub neighbours: Neighbours,
    /// The election instances, and then each station's; none is listed twice.
    pub servers: List<Server, MAX_SERVERS>,
    /// In the order of their announcement.
    pub stations: List<(StationId, Station), MAX_STATIONS>,
    /// By rising ID.
    pub providers: List<(ProviderId, Provider), MAX_PROVIDERS>,
    /// The election's, and then each station's.
    pub identity_keys: List<IdentityKey, { MAX_STATIONS + 1 }>,
    /// In the order of their announcement.
    pub contests: List<Listing, MAX_CONSTITUENCIES>,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Server {
    pub id: EntityId,
    pub key: PublicKey,
    /// As the owner announced it.
    pub profile: Profile,
    pub station: Option<StationId>,
}

/// The public side of a group's key for identity strings.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct IdentityKey {
    /// With none, the election instances hold it.
    pub station: Option<StationId>,
    pub attempt: u32,
    pub threshold: u16,
    pub key: Element,
    /// By index: each holder, with its share times the generator.
    pub holders: List<(EntityId, Element), MAX_INSTANCES>,
}

/// Enough of a constituency to find a voter in it. A device fetches only its own voter's [`Terms`].
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Listing {
    pub id: ConstituencyId,
    pub name: Name,
    pub providers: List<ProviderUse, MAX_CONSTITUENCY_PROVIDERS>,
    pub stations: List<StationId, MAX_STATIONS>,
    /// [`Terms::hash`].
    pub terms: Hash,
}

/// All that a constituency's sheets are made from.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Terms {
    pub id: ConstituencyId,
    pub rules: Constituency,
    /// The keys that its sheets are encrypted to, outermost first.
    pub keys: List<Point, MAX_SHEET_KEYS>,
}

/// A charter, and the block that seals it. The fingerprint vouches for the block, so it needs no
/// certificate.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct SealProof {
    pub block: Block,
    pub charter: Charter,
}

impl Charter {
    /// What the seal names.
    pub fn hash(&self) -> Hash {
        Hasher::new("charter").bytes(&encode(self)).finish()
    }

    pub fn contest(&self, id: ConstituencyId) -> Option<&Listing> {
        self.contests.iter().find(|contest| contest.id == id)
    }

    pub fn provider(&self, id: ProviderId) -> Option<&Provider> {
        self.providers.iter().find(|(own, _)| *own == id).map(|(_, provider)| provider)
    }

    /// That of a station or, with none, of the election.
    pub fn identity_key(&self, station: Option<StationId>) -> Option<&IdentityKey> {
        self.identity_keys.iter().find(|key| key.station == station)
    }
}

impl Terms {
    pub fn hash(&self) -> Hash {
        Hasher::new("terms").bytes(&encode(self)).finish()
    }
}
