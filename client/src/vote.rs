//! Tokens and votes.

use electt_crypto::{List, Signature, SigningKey};
use electt_wire::body::{Casting, Marks, Token, TokenEntry, Via, Vote};
use electt_wire::{ProviderId, Reason, StationId};

use crate::{BallotBox, ClientError};

/// One of a voter's identity keys.
#[derive(Debug)]
pub struct Credential {
    pub provider: ProviderId,
    /// Where the provider is tied to stations.
    pub station: Option<StationId>,
    pub key: SigningKey,
    /// For single sign-on: the instances' grants for this sheet, by rising index.
    pub grants: Vec<(u8, Signature)>,
}

/// A token that binds this voter to this sheet and, on a device, to these marks. It uses the
/// mandatory credentials or, where none is mandatory, the first.
pub fn token(
    ballot_box: &BallotBox,
    casting: Casting,
    marks: &Marks,
    credentials: &[Credential],
) -> Result<Token, ClientError> {
    let providers = &ballot_box.rules.providers;
    let mut wanted: Vec<ProviderId> =
        providers.iter().filter(|p| p.mandatory).map(|p| p.provider).collect();
    if wanted.is_empty() {
        wanted.push(credentials.first().ok_or(Reason::BadToken)?.provider);
    }
    let (digest, mut entries) =
        (casting.identity_digest(ballot_box.fingerprint, marks), List::default());
    for provider in wanted {
        let credential =
            credentials.iter().find(|c| c.provider == provider).ok_or(Reason::BadToken)?;
        let (index, _) =
            (0..).zip(providers).find(|(_, p)| p.provider == provider).ok_or(Reason::BadToken)?;
        entries.push(TokenEntry {
            provider: index,
            station: credential.station,
            signature: credential.key.sign(&digest),
            grants: List::new(credential.grants.clone())?,
        })?;
    }
    Ok(Token { casting, entries, issuer: None })
}

impl BallotBox {
    /// Signs the marks with the sheet's casting key. To turn to another station, sign again.
    pub fn cast(&self, token: Token, marks: Marks, via: Via, casting_key: &SigningKey) -> Vote {
        let signature = casting_key.sign(&token.casting_digest(self.fingerprint, &marks, via));
        Vote { token, marks, signature }
    }
}
