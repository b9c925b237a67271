//! Sheets, tokens, votes and receipts, with the digests that their signatures cover.

use bincode::{Decode, Encode};
use electt_crypto::sheet::{Cipher, Proof};
use electt_crypto::{Hash, Hasher, List, PublicKey, SignError, Signature, Signer, SigningKey};

use crate::limits::{MAX_BATCH_ITEMS, MAX_CONSTITUENCY_PROVIDERS, MAX_INSTANCES, MAX_LINES};
use crate::{
    ConstituencyId, EntityId, Fingerprint, LogId, SheetId, StationId, VoterId, encode, hash_bytes,
};

/// The digest of `fields` in one election.
fn digest(domain: &str, fingerprint: Fingerprint, fields: &impl Encode) -> Hash {
    Hasher::new(domain).hash(&fingerprint.0).bytes(&encode(fields)).finish()
}

/// All of a sheet that its ID covers.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct SheetContent {
    pub constituency: ConstituencyId,
    /// Confirms or revokes the vote on this sheet.
    pub sheet_key: PublicKey,
    /// On paper, the key on the marking part. With none, the sheet key casts.
    pub casting_key: Option<PublicKey>,
    /// This vote needs confirming. Set only in `shuffled` mode, where confirmation is optional.
    pub flag: bool,
    pub cipher: Cipher,
}

impl SheetContent {
    pub fn id(&self) -> SheetId {
        SheetId(Hasher::new("sheet-id").bytes(&encode(self)).finish())
    }

    pub fn caster(&self) -> PublicKey {
        self.casting_key.unwrap_or(self.sheet_key)
    }
}

impl SheetId {
    /// What the sheet's proof of knowledge is bound to.
    pub fn proof_context(&self, fingerprint: Fingerprint) -> Hash {
        digest("sheet-context", fingerprint, self)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Sheet {
    pub content: SheetContent,
    pub proof: Proof,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Channel {
    /// The voter's identity keys sign the marks.
    Device,
    /// A teller enters the marks.
    Paper,
}

/// The marked lines of a sheet, counted from 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub struct Marks {
    /// In order of preference where marks are ordered; otherwise rising.
    pub positions: List<u16, MAX_LINES>,
    /// One count per position where marks may repeat; otherwise none.
    pub counts: List<u32, MAX_LINES>,
}

/// Who votes, on which sheet, and how.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Casting {
    pub voter: VoterId,
    pub sheet: SheetId,
    pub channel: Channel,
    /// 0, unless the constituency allows re-voting; then the highest counts.
    pub sequence: u32,
}

impl Casting {
    /// What identity keys sign. A paper token is issued before the marks exist, and ignores them.
    pub fn identity_digest(&self, fingerprint: Fingerprint, marks: &Marks) -> Hash {
        digest("token", fingerprint, &(self, (self.channel == Channel::Device).then_some(marks)))
    }
}

/// The way that a vote takes to the log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode)]
pub struct Via {
    pub station: StationId,
    /// The registering teller. Only a paper vote is bound to it.
    pub teller: Option<EntityId>,
}

/// What a teller's key signs to agree to being added by `instance`.
pub fn teller_digest(log: LogId, instance: EntityId) -> Hash {
    Hasher::new("teller").hash(&log.0).hash(&instance.0).finish()
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Token {
    pub casting: Casting,
    /// One for each mandatory provider, by rising index; or exactly one where none is mandatory.
    pub entries: List<TokenEntry, MAX_CONSTITUENCY_PROVIDERS>,
    /// The issuing teller and its signature. With none, the registering teller issued the token.
    pub issuer: Option<(EntityId, Signature)>,
}

impl Token {
    /// What the sheet's casting key signs. It names the vote's way, or another station could copy
    /// the vote from a pending batch, and then revoke it or be excluded along with it.
    pub fn casting_digest(&self, fingerprint: Fingerprint, marks: &Marks, via: Via) -> Hash {
        let via =
            Via { teller: via.teller.filter(|_| self.casting.channel == Channel::Paper), ..via };
        let issuer: Option<EntityId> = self.issuer.map(|(issuer, _)| issuer);
        digest("casting", fingerprint, &(&self.casting, marks, issuer, via))
    }

    /// What the issuing teller signs, where another registers the vote.
    pub fn issuer_digest(&self, fingerprint: Fingerprint, issuer: EntityId) -> Hash {
        digest("token-issue", fingerprint, &(issuer, &self.casting, &self.entries))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct TokenEntry {
    /// The provider's place in the sealed constituency's list.
    pub provider: u8,
    /// Named exactly where the provider is tied to stations.
    pub station: Option<StationId>,
    pub signature: Signature,
    /// For single sign-on: t signatures, each after its instance's place in the identity key's
    /// group, rising. Otherwise none.
    pub grants: List<(u8, Signature), MAX_INSTANCES>,
}

/// What an instance signs when it has seen a voter sign on for this sheet.
pub fn grant_digest(fingerprint: Fingerprint, identity: &PublicKey, sheet: SheetId) -> Hash {
    digest("grant", fingerprint, &(identity, sheet))
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Vote {
    pub token: Token,
    pub marks: Marks,
    /// By the sheet's casting key.
    pub signature: Signature,
}

/// What one teller registered, under one signature.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Register {
    pub teller: EntityId,
    pub votes: List<Vote, MAX_BATCH_ITEMS>,
    /// The sheets whose votes the teller takes back.
    pub revocations: List<SheetId, MAX_BATCH_ITEMS>,
    pub signature: Signature,
}

impl Register {
    pub fn sign(
        fingerprint: Fingerprint,
        teller: EntityId,
        key: &SigningKey,
        votes: List<Vote, MAX_BATCH_ITEMS>,
        revocations: List<SheetId, MAX_BATCH_ITEMS>,
    ) -> Self {
        let mut register = Self { teller, votes, revocations, signature: Signature([0; 64]) };
        register.signature = key.sign(&register.digest(fingerprint));
        register
    }

    pub fn digest(&self, fingerprint: Fingerprint) -> Hash {
        digest("register", fingerprint, &(self.teller, &self.votes, &self.revocations))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Batch {
    /// Each station instance counts its batches from 0.
    pub number: u32,
    pub sheets: List<Sheet, MAX_BATCH_ITEMS>,
    pub registers: List<Register, MAX_BATCH_ITEMS>,
}

/// A station instance's promise that a vote is on its disk, and will reach the log.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Receipt {
    /// The hash of the vote's bytes, as its outcome will show it.
    pub vote: Hash,
    pub sheet: SheetId,
    pub sheet_key: PublicKey,
    pub instance: PublicKey,
    pub signature: Signature,
}

impl Receipt {
    pub fn sign(
        fingerprint: Fingerprint,
        instance: &dyn Signer,
        vote: &Vote,
        sheet_key: PublicKey,
    ) -> Result<Self, SignError> {
        let (sheet, vote) = (vote.token.casting.sheet, hash_bytes(vote));
        let signature =
            instance.try_sign(&digest("receipt", fingerprint, &(vote, sheet, sheet_key)))?;
        Ok(Self { vote, sheet, sheet_key, instance: instance.public(), signature })
    }

    /// Whether `instance` signed this. Whether that key is a station's is for the log to say.
    pub fn is_signed(&self, fingerprint: Fingerprint) -> bool {
        let digest = digest("receipt", fingerprint, &(self.vote, self.sheet, self.sheet_key));
        self.instance.verifies(&digest, &self.signature)
    }
}
