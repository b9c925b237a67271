//! Neighbours, their votes on blocks, and the certificate that commits one.

use bincode::{Decode, Encode};
use electt_crypto::{Claim, Hash, Hasher, List, PublicKey, Signature, SigningKey, verify_each};

use crate::limits::MAX_INSTANCES;
use crate::{BlockId, Header, LogId, encode};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Neighbour {
    pub key: PublicKey,
    /// Revoked after sealing: it still counts in n, but its signatures do not count.
    pub revoked: bool,
}

/// The peers whose acceptance counts at one height, in the log's order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub struct Neighbours(pub List<Neighbour, MAX_INSTANCES>);

impl Neighbours {
    pub fn only(key: PublicKey) -> Self {
        Self(List::from([Neighbour { key, revoked: false }]))
    }

    /// Q: the paper's majority, or more than two thirds where that is larger.
    pub fn quorum(&self) -> usize {
        let n = self.0.len();
        n.min(n.div_ceil(2) + 1).max(2 * n / 3 + 1)
    }

    pub fn proposer(&self, height: u64, round: u32) -> Option<&Neighbour> {
        let turn = u128::from(height) + u128::from(round);
        self.0.get(usize::try_from(turn.checked_rem(self.0.len() as u128)?).ok()?)
    }

    /// The place of `key` in the list, if its signatures count.
    pub fn index_of(&self, key: &PublicKey) -> Option<u8> {
        self.0.iter().position(|n| n.key == *key && !n.revoked)?.try_into().ok()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Encode, Decode)]
pub enum Step {
    /// The proposer's signature on its proposal.
    Propose,
    Prevote,
    Precommit,
}

/// What a neighbour signs. No block means "nil".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Encode, Decode)]
pub struct VoteSubject {
    pub height: u64,
    pub round: u32,
    pub step: Step,
    pub block: Option<BlockId>,
}

impl VoteSubject {
    pub fn digest(&self, log: LogId) -> Hash {
        Hasher::new("neighbour-vote").hash(&log.0).bytes(&encode(self)).finish()
    }

    pub fn sign(self, log: LogId, key: &SigningKey) -> NeighbourVote {
        NeighbourVote {
            subject: self,
            signer: key.public(),
            signature: key.sign(&self.digest(log)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Encode, Decode)]
pub struct NeighbourVote {
    pub subject: VoteSubject,
    pub signer: PublicKey,
    pub signature: Signature,
}

impl NeighbourVote {
    pub fn is_signed(&self, log: LogId) -> bool {
        self.signer.verifies(&self.subject.digest(log), &self.signature)
    }

    /// Whether the two differ in the block and in nothing else. Signatures are not checked.
    pub fn conflicts_with(&self, other: &Self) -> bool {
        self.signer == other.signer
            && self.subject.block != other.subject.block
            && self.subject == VoteSubject { block: self.subject.block, ..other.subject }
    }
}

/// Exactly Q precommits of one round, by rising place in the neighbour list. Spare signatures are
/// refused, so that no byte of a log goes unchecked.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Certificate {
    pub round: u32,
    pub signatures: List<(u8, Signature), MAX_INSTANCES>,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum CertificateError {
    #[error("its certificate has {have} signatures, and needs exactly {need}")]
    WrongCount { have: usize, need: usize },
    #[error("its certificate's signers are out of order, or repeated")]
    Unsorted,
    #[error("its certificate names neighbour {0}, who does not exist or is revoked")]
    NotANeighbour(u8),
    #[error("its certificate has a wrong signature for neighbour {0}")]
    BadSignature(u8),
}

impl Certificate {
    /// Checks that `neighbours`, who govern the header's height, committed it.
    pub fn check(
        &self,
        log: LogId,
        header: &Header,
        neighbours: &Neighbours,
    ) -> Result<(), CertificateError> {
        let (have, need) = (self.signatures.len(), neighbours.quorum());
        if have != need {
            return Err(CertificateError::WrongCount { have, need });
        }
        if !self.signatures.is_sorted_by(|a, b| a.0 < b.0) {
            return Err(CertificateError::Unsorted);
        }
        let (height, block) = (header.height, Some(header.id()));
        let digest =
            VoteSubject { height, round: self.round, step: Step::Precommit, block }.digest(log);
        let mut claims = Vec::with_capacity(have);
        for &(index, signature) in &self.signatures {
            let signer = neighbours.0.get(usize::from(index)).filter(|n| !n.revoked);
            let key = signer.ok_or(CertificateError::NotANeighbour(index))?.key;
            claims.push(Claim { key, digest, signature });
        }
        match self.signatures.iter().zip(verify_each(&claims)).find(|(_, sound)| !sound) {
            Some((&(index, _), _)) => Err(CertificateError::BadSignature(index)),
            None => Ok(()),
        }
    }
}
