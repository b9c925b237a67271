//! The records of key holders, stations, constituencies, voters, votes and disputes.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use bincode::{Decode, Encode};
use electt_crypto::{Point, PublicKey};
use electt_wire::body::{Answer, Channel, Dispute, Marks, Profile, Role, SheetContent, Station};
use electt_wire::{
    ConstituencyId, DisputeId, EntityId, MessageId, ProviderId, Reason, SheetId, StationId, VoterId,
};

use super::Ending;

/// Where a message is in the log, and what became of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Placement {
    pub height: u64,
    /// Its place among the block's outcomes. Those of its items follow.
    pub outcome: u32,
    pub items: u32,
    pub id: MessageId,
    pub ignored: Option<Reason>,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Entity {
    pub key: PublicKey,
    pub role: Role,
    pub parent: Option<EntityId>,
    pub revoked: bool,
    /// As its parent announced it.
    pub profile: Profile,
    pub own_profile: Option<Profile>,
    /// An instance's or a teller's.
    pub station: Option<StationId>,
    /// Where a member has a seat.
    pub seats: Vec<ConstituencyId>,
    /// A member's.
    pub transport: Option<Point>,
    /// An instance that dealt a bad share.
    pub barred: bool,
    /// How many tellers an instance has added.
    pub tellers: u32,
    /// A teller's votes that reached the log after its revocation.
    pub votes_after_revocation: u64,
    /// How many of its messages were ignored.
    pub ignored: u32,
}

impl Entity {
    /// As it is when first announced.
    pub fn new(key: PublicKey, role: Role, parent: Option<EntityId>, profile: Profile) -> Self {
        Self {
            key,
            role,
            parent,
            revoked: false,
            profile,
            own_profile: None,
            station: None,
            seats: Vec::new(),
            transport: None,
            barred: false,
            tellers: 0,
            votes_after_revocation: 0,
            ignored: 0,
        }
    }
}

/// The hand-over of a member's token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Transfer {
    pub to: EntityId,
    /// The receiver has said that it has the token.
    pub received: bool,
}

/// What the log holds against a key holder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Encode, Decode)]
pub enum Fault {
    BadShareDealt,
    SignedTwice,
    CouldNotErase,
    /// An election instance revoked its key after sealing.
    Lost,
    BadShuffle,
    /// It began a shuffle, and an instance that began later finished first.
    PassedOver,
    BadDecryption,
    /// An instance revoked its key after T_r, and so voided an identity key that voters rested on.
    TookVoters,
}

impl Fault {
    pub const ALL: &[Self] = &[
        Self::BadShareDealt,
        Self::SignedTwice,
        Self::CouldNotErase,
        Self::Lost,
        Self::BadShuffle,
        Self::PassedOver,
        Self::BadDecryption,
        Self::TookVoters,
    ];
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::BadShareDealt => "dealt a bad share in a key ceremony",
            Self::SignedTwice => "signed two different blocks in one round",
            Self::CouldNotErase => "could not erase a share",
            Self::Lost => "revoked its key after sealing",
            Self::BadShuffle => "posted a wrong proof of shuffle",
            Self::PassedOver => "left a shuffle unfinished, and was passed over",
            Self::TookVoters => {
                "revoked its key after registration closed, which took voters off the roll"
            }
            Self::BadDecryption => "posted wrong decryption shares",
        })
    }
}

/// What an instance says once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Notice {
    Opening,
    Verdict,
    Result,
    Account,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct StationRecord {
    pub station: Station,
    pub instances: Vec<StationInstance>,
    /// Its votes that reached the log after voting ended, or after its own closing time.
    pub late_votes: u64,
    /// How many batch items buffers take from each of its instances; set by the seal.
    pub allowance: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct StationInstance {
    pub entity: EntityId,
    /// How many of its batches are on the log.
    pub received: u32,
    pub highest: Option<u32>,
    /// Its batches, their items, and confirmations that rested on its receipts alone.
    pub items: u64,
    /// How many batches it said that it sent, when it finished.
    pub sent: Option<u32>,
}

impl StationInstance {
    pub fn has_flushed(&self) -> bool {
        self.sent == Some(self.received)
    }
}

/// All about a constituency that changes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub struct Standing {
    /// Each member, with the choice whose key it holds; an observer has none.
    pub seats: Vec<(EntityId, Option<u16>)>,
    pub voters: u64,
    /// Of all voters, in millionths.
    pub weight: u128,
    /// Votes applied, those since replaced or revoked included.
    pub votes: u64,
    /// Voters with a vote on the log.
    pub voted: u64,
    /// Votes that can still be confirmed or revoked.
    pub awaiting_confirmation: u64,
    pub approvals: BTreeMap<EntityId, bool>,
    /// Members who asked to close early.
    pub closers: BTreeSet<EntityId>,
    pub open_disputes: Vec<DisputeId>,
    pub disputes_raised: BTreeMap<EntityId, u32>,
    pub dismissed: BTreeMap<StationId, Dismissal>,
    pub failed: Option<Ending>,
}

/// A quorum's decision about a station. Either way, its later batches are ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Encode, Decode)]
pub enum Dismissal {
    /// Its recorded votes count.
    Waived,
    Excluded,
    /// Excluded, with every voter who has an identity string from its key.
    Leaked,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct VoterRecord {
    pub constituency: ConstituencyId,
    pub weight: u64,
    /// With none, all of the constituency's.
    pub stations: Vec<StationId>,
    pub identities: Vec<Identity>,
    /// The number and the sequence number of the vote that stands.
    pub vote: Option<(u64, u32)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Identity {
    pub provider: ProviderId,
    pub station: Option<StationId>,
    pub key: PublicKey,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct SheetRecord {
    pub content: SheetContent,
    /// The number of the vote on it.
    pub vote: Option<u64>,
    /// What was wrong with the marks, if it came in on paper with no other fault.
    pub rejected: Option<Reason>,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct VoteRecord {
    pub voter: VoterId,
    pub sheet: SheetId,
    pub station: StationId,
    pub teller: EntityId,
    /// Where another teller issued the token.
    pub issuer: Option<EntityId>,
    pub channel: Channel,
    pub marks: Marks,
    pub weight: u64,
    /// Why the log shows that it does not count. Complete once the tally has begun.
    pub void: Option<Void>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Encode, Decode)]
pub enum Void {
    Replaced,
    RevokedByTeller,
    RevokedByVoter,
    Unconfirmed,
    Excluded,
    OverCap,
}

impl Void {
    /// Its key in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Replaced => "replaced",
            Self::RevokedByTeller => "revoked_by_teller",
            Self::RevokedByVoter => "revoked_by_voter",
            Self::Unconfirmed => "unconfirmed",
            Self::Excluded => "excluded",
            Self::OverCap => "over_cap",
        }
    }
}

impl fmt::Display for Void {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Replaced => "a later vote replaced it",
            Self::RevokedByTeller => "the teller who registered it revoked it",
            Self::RevokedByVoter => "its voter revoked it",
            Self::Unconfirmed => "it needed confirming, and was not confirmed",
            Self::Excluded => "a quorum of the members excluded it",
            Self::OverCap => "it is over a cap on the number of votes",
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct DisputeRecord {
    pub constituency: ConstituencyId,
    pub about: Disputed,
    pub answers: BTreeMap<EntityId, Answer>,
    /// `None` while it is open; otherwise whether a quorum decided it.
    pub upheld: Option<bool>,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Disputed {
    Proposal(Dispute),
    UnclosedStation(StationId),
}
