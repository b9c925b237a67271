//! The tables of the state. A tag is part of every stored key, so it never changes its meaning.

use electt_crypto::attest::Attestation;
use electt_crypto::ceremony::Deal;
use electt_crypto::elgamal::Ciphertext;
use electt_crypto::shuffle::Checker;
use electt_crypto::{Hash, Point, PublicKey};
use electt_tally::ContestResult;
use electt_wire::body::{Constituency, Election, GroupId, PileId, Provider, Subject, Work};
use electt_wire::charter::Charter;
use electt_wire::{
    ConstituencyId, Digest, DisputeId, EntityId, Neighbours, ProviderId, Reason, SheetId,
    StationId, VoterId,
};

use super::*;

macro_rules! tables {
    ($($(#[$doc:meta])* $tag:literal $name:ident: $key:ty => $value:ty;)*) => {
        $($(#[$doc])* pub(crate) const $name: Table<$key, $value> = Table::new($tag);)*

        /// Reads a record of the table with this tag, and writes it again. For `tests/fuzz` alone.
        pub fn rewrite_record(tag: u8, bytes: &[u8]) -> Result<Vec<u8>, StoreError> {
            match tag {
                $($tag => from_bytes::<$value>(bytes).map(|value| to_bytes(&value)),)*
                _ => Err(StoreError::damaged("a record is of no table")),
            }
        }
    };
}

tables! {
    1 TIP: () => Tip;
    2 STATUS: () => Status;
    /// As announced. The deadlines in force are in the status.
    3 ELECTION: () => Election;
    /// By the first height that they govern.
    4 NEIGHBOURS: u64 => Neighbours;
    5 MESSAGES: Digest => Placement;
    /// As sealed.
    6 CHARTER: () => Charter;

    10 ENTITIES: EntityId => Entity;
    11 KEYS: PublicKey => EntityId;
    /// By parent, then child.
    12 CHILDREN: (EntityId, EntityId) => ();
    13 FAULTS: (EntityId, Fault) => u64;
    14 NOTICES: (EntityId, Notice) => ();
    /// By the member whose token it is.
    15 TRANSFERS: EntityId => Transfer;

    20 STATIONS: StationId => StationRecord;
    21 PROVIDERS: ProviderId => Provider;
    22 RULES: ConstituencyId => Constituency;
    23 STANDINGS: ConstituencyId => Standing;
    24 REGISTRIES: (ConstituencyId, ProviderId) => Hash;

    30 GROUPS: GroupId => Group;
    /// The current attempt's, by dealer.
    31 DEALS: (GroupId, u16) => Deal;

    40 VOTERS: VoterId => VoterRecord;
    41 IDENTITIES: (ConstituencyId, PublicKey) => (VoterId, ProviderId);
    42 SHEETS: SheetId => SheetRecord;
    /// In log order.
    43 VOTES: (ConstituencyId, u64) => VoteRecord;
    /// Also by signer: one may arrive before its sheet, when the right key is not yet known.
    44 CONFIRMATIONS: (SheetId, PublicKey) => bool;
    45 BATCHES: (EntityId, u32) => ();
    /// The sheets that have a casting key of their own, by that key.
    46 PAPERS: (PublicKey, SheetId) => ();
    47 RECONCILIATIONS: (StationId, ConstituencyId) => Reconciliation;

    50 DISPUTES: DisputeId => DisputeRecord;
    /// Tellers and voters.
    51 EXCLUDED: (ConstituencyId, Hash) => ();

    60 TALLIES: ConstituencyId => TallyRecord;
    61 PILES: PileId => Pile;
    /// The numbers of the votes in each chunk of a pile, before any shuffle.
    62 CHUNK_VOTES: (PileId, u32) => Vec<u64>;
    /// Each mixer's shuffle in progress, with the hash of its start.
    63 SHUFFLES: (PileId, EntityId) => (Hash, Checker);
    64 MIXED: (PileId, EntityId, u32) => Vec<Ciphertext>;
    /// Work that still lacks shares, with the instances that have posted theirs.
    65 PENDING: Work => Vec<u16>;
    66 POINTS: (Work, u16) => Vec<Point>;
    67 PLAIN: (PileId, u32) => Vec<Plain>;
    68 COUNTS: ConstituencyId => ContestResult;
    69 ATTESTATIONS: Subject => Attestation;

    /// Only a verifier keeps this and the next, for its report.
    80 IGNORED_COUNTS: Reason => u64;
    /// By block, message and item: the message's type, and the reason.
    81 IGNORED: (u64, u32, Option<u32>) => (String, Reason);
}
