//! What messages say.

mod constituency;
mod keys;
mod setup;
mod tally;
mod verdict;
mod voting;

use bincode::{Decode, Encode};
use electt_crypto::attest::Attestation;
use electt_crypto::ceremony::{Complaint, Deal, Element, TransportKey};
use electt_crypto::shuffle::{Part, Start};
use electt_crypto::threshold::Shares;
use electt_crypto::{Hash, List, Number, PublicKey, Signature};

pub use self::constituency::*;
pub use self::keys::*;
pub use self::setup::*;
pub use self::tally::*;
pub use self::verdict::*;
pub use self::voting::*;
use crate::limits::{MAX_CONSTITUENCIES, MAX_DISPUTES, MAX_GROUP_MEMBERS, MAX_INSTANCES};
use crate::{
    ConstituencyId, DisputeId, EntityId, Fingerprint, NeighbourVote, ProviderId, SheetId, StationId,
};

/// A message's type and fields. The type is the variant's place in this list, from 0.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Body {
    /// The owner's self-signed key: the only message of the first block.
    Bootstrap(Profile),
    /// The owner announces the key of an instance, a member or a registrar.
    Key {
        key: PublicKey,
        role: Role,
        profile: Profile,
    },
    /// A station instance adds a teller. `consent` is the teller's signature on [`teller_digest`],
    /// or another station could see the key go by, and claim it first.
    Teller {
        key: PublicKey,
        profile: Profile,
        consent: Signature,
    },
    /// The signer's own description of itself, once.
    Profile(Profile),
    Revoke(Target),
    /// Announces the election, or corrects it while registration is open.
    Election(Election),
    /// Names the election instances, who become the neighbours.
    HandOver(List<EntityId, MAX_INSTANCES>),
    Station(Station),
    /// Names a station's instances, in place of any earlier ones.
    StationInstances {
        station: StationId,
        instances: List<EntityId, MAX_INSTANCES>,
    },
    Provider(Provider),
    Constituency(Box<Constituency>),
    /// Makes a member the key holder of a choice or, with none, an observer.
    Seat {
        constituency: ConstituencyId,
        member: EntityId,
        choice: Option<u16>,
    },
    /// A batch; each voter is an item.
    Voters(Voters),
    /// A registrar's hash of the identity strings that it made.
    Registry {
        constituency: ConstituencyId,
        provider: ProviderId,
        hash: Hash,
    },

    /// A member's transport key, once; or an instance's, for one attempt.
    Transport {
        attempt: Option<Attempt>,
        key: TransportKey,
    },
    Deal {
        attempt: Attempt,
        deal: Deal,
    },
    Complaint {
        attempt: Attempt,
        dealer: EntityId,
        complaint: Complaint,
    },
    /// The signer has checked its share in the deals with this hash. The length of `members` is n.
    Announce {
        attempt: Attempt,
        deals: Hash,
        key: Element,
        members: List<EntityId, MAX_GROUP_MEMBERS>,
        threshold: u16,
    },
    /// The owner drops a silent member from a key group.
    Drop {
        constituency: ConstituencyId,
        member: EntityId,
    },

    /// A member approves the sealed set-up, or objects to it.
    Approval {
        fingerprint: Fingerprint,
        constituency: ConstituencyId,
        approve: bool,
    },
    /// An election instance records that voting has opened.
    Opening {
        fingerprint: Fingerprint,
    },
    /// A station's sheets, votes and tellers' revocations; each is an item, in that order.
    Batch(Batch),
    /// Signed by the sheet key: confirms the vote on that sheet, or revokes it.
    Confirm {
        sheet: SheetId,
        confirm: bool,
        receipt: Option<Receipt>,
    },
    CloseEarly {
        constituency: ConstituencyId,
    },
    /// An instance of a station or, with none, of the election has stopped, and says whether it
    /// erased its identity share and how many batches it sent.
    VotingFinished {
        station: Option<StationId>,
        erased: bool,
        batches: u32,
    },

    Dispute(Dispute),
    Decision {
        dispute: DisputeId,
        answer: Answer,
    },
    /// "Free and fair": the member's share, and the open disputes that it thereby agrees with.
    Expose {
        constituency: ConstituencyId,
        share: Number,
        seen: List<DisputeId, MAX_DISPUTES>,
    },
    /// "Not free and fair": the member will never expose its share. With no fingerprint it is
    /// meant for the set-up, where it only asks for a new key.
    RevokeShare {
        fingerprint: Option<Fingerprint>,
        constituency: ConstituencyId,
    },
    /// An election instance records that the tally has begun, or that there will be none.
    Verdict {
        accepted: bool,
    },

    /// Begins a shuffle of a pile that has been mixed `round` times.
    ShuffleStart {
        pile: PileId,
        round: u16,
        start: Start,
    },
    /// The next part of the shuffle whose [`Start`] has the hash `start`.
    ShufflePart {
        pile: PileId,
        start: Hash,
        number: u32,
        part: Part,
    },
    Shares {
        work: Work,
        shares: Shares,
    },
    Result(List<Declared, MAX_CONSTITUENCIES>),
    /// An election instance says whether it erased its encryption share.
    Erasure {
        erased: bool,
    },
    Attestation {
        subject: Subject,
        signature: Attestation,
    },
    /// Two conflicting signatures by one neighbour.
    Evidence(Box<[NeighbourVote; 2]>),

    /// The owner gives up its key, and so fixes the set-up whose charter has this hash.
    Seal {
        charter: Hash,
    },
    /// A station instance's own count of its paper, once: for each constituency, the sheets that it
    /// issued, and those of them that were spoiled.
    Account(List<(ConstituencyId, u32, u32), MAX_CONSTITUENCIES>),
    /// A member hands the hardware token with its secret to another member.
    Transfer {
        to: EntityId,
    },
    /// The signer has received this member's token.
    Custody {
        member: EntityId,
    },
    /// An [`Body::Expose`] in the name of a member whose token the signer has received.
    ExposeFor {
        member: EntityId,
        constituency: ConstituencyId,
        share: Number,
        seen: List<DisputeId, MAX_DISPUTES>,
    },
}

impl Body {
    /// The type's name, as logs and reports show it.
    pub fn name(&self) -> &'static str {
        macro_rules! names {
            ($($name:ident)*) => { match self { $(Self::$name { .. } => stringify!($name),)* } };
        }
        names! {
            Bootstrap Key Teller Profile Revoke Election HandOver Station StationInstances Provider
            Constituency Seat Voters Registry Transport Deal Complaint Announce Drop Approval Opening
            Batch Confirm CloseEarly VotingFinished Dispute Decision Expose RevokeShare Verdict
            ShuffleStart ShufflePart Shares Result Erasure Attestation Evidence Seal Account Transfer
            Custody ExposeFor
        }
    }
}
