//! The signed envelope around a [`Body`].

use bincode::{Decode, Encode};
use electt_crypto::{
    Bytes, Claim, Hasher, PublicKey, SignError, Signature, Signer, SigningKey, TooLong,
};

use crate::body::Body;
use crate::limits::{MAX_BODY_BYTES, MESSAGE_OVERHEAD_BYTES};
use crate::{BlockId, DecodeError, Digest, LogId, MessageId, VERSION, decode, encode};

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Message {
    pub signer: PublicKey,
    /// Any number. It lets a signer say the same thing twice; with one nonce, a repeat is harmless.
    pub nonce: u64,
    /// An encoded [`Body`], whose first four bytes are its type. It stays bytes so that relaying
    /// and hashing a message never needs to understand it.
    pub body: Bytes<MAX_BODY_BYTES>,
    pub signature: Signature,
}

/// Why a message may not be in a block, whatever the state.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum MessageError {
    #[error("its body is malformed: {0}")]
    Malformed(#[from] DecodeError),
    #[error("its signature is wrong, or made for another log")]
    BadSignature,
}

impl Message {
    pub fn sign(log: LogId, key: &SigningKey, nonce: u64, body: &Body) -> Result<Self, TooLong> {
        let message = Self::unsigned(key.public(), nonce, body)?;
        Ok(Self { signature: key.sign(&message.digest(log).0), ..message })
    }

    /// As [`Self::sign`], with a key that may be on a token.
    pub fn sign_by<E: From<TooLong> + From<SignError>>(
        log: LogId,
        key: &dyn Signer,
        nonce: u64,
        body: &Body,
    ) -> Result<Self, E> {
        let message = Self::unsigned(key.public(), nonce, body)?;
        Ok(Self { signature: key.try_sign(&message.digest(log).0)?, ..message })
    }

    fn unsigned(signer: PublicKey, nonce: u64, body: &Body) -> Result<Self, TooLong> {
        Ok(Self { signer, nonce, body: Bytes::new(encode(body))?, signature: Signature([0; 64]) })
    }

    pub fn digest(&self, log: LogId) -> Digest {
        let mut hasher = Hasher::new("message");
        hasher.u64(VERSION.into()).hash(&log.0).fixed(&self.signer.0).u64(self.nonce);
        Digest(hasher.bytes(&self.body).finish())
    }

    /// The message's ID in the block after `parent`.
    pub fn id(&self, parent: BlockId, digest: Digest) -> MessageId {
        let mut hasher = Hasher::new("message-id");
        MessageId(hasher.hash(&parent.0).hash(&digest.0).fixed(&self.signature.0).finish())
    }

    pub fn decode_body(&self) -> Result<Body, DecodeError> {
        decode(&self.body)
    }

    /// Checks the signature and the form: all of admission that needs no state.
    pub fn check(&self, log: LogId) -> Result<(Digest, Body), MessageError> {
        let digest = self.digest(log);
        if !self.signer.verifies(&digest.0, &self.signature) {
            return Err(MessageError::BadSignature);
        }
        Ok((digest, self.decode_body()?))
    }

    pub(crate) fn claim(&self, digest: Digest) -> Claim {
        Claim { key: self.signer, digest: digest.0, signature: self.signature }
    }

    pub fn encoded_len(&self) -> usize {
        self.body.len() + MESSAGE_OVERHEAD_BYTES
    }
}
