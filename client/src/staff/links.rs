//! The links that make their holder one of a station's staff, or a teller:
//! `URL/station#f=FINGERPRINT&k=SECRET` and `URL/teller#f=FINGERPRINT&k=SECRET`.
//!
//! The secret follows the `#`, which browsers send to no server, and only ever signs.

use std::str::FromStr;

use electt_crypto::{Hash, Seed, SigningKey};
use electt_wire::Fingerprint;
use zeroize::Zeroizing;

use crate::link::PageLink;

/// None of these quotes the link, which holds a secret.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum KeyLinkError {
    #[error("this is not a {0} link; copy the whole link, from \"http\" to its end")]
    NotALink(&'static str),
    #[error("the link's {0} is missing or damaged; copy the whole link, and put it in quotes")]
    Damaged(&'static str),
}

macro_rules! links {
    ($($(#[$doc:meta])* $name:ident $page:literal)*) => {$(
        $(#[$doc])*
        #[derive(Debug)]
        pub struct $name {
            /// The address of the station's server, such as `http://192.168.1.2:8400`.
            pub node: String,
            pub fingerprint: Fingerprint,
            pub secret: Seed,
        }

        impl $name {
            /// The link as it is handed to its holder.
            pub fn reveal(&self) -> Zeroizing<String> {
                reveal(&self.node, $page, self.fingerprint, &self.secret)
            }

            pub fn key(&self) -> SigningKey {
                SigningKey::from_seed(&self.secret)
            }
        }

        impl FromStr for $name {
            type Err = KeyLinkError;

            fn from_str(text: &str) -> Result<Self, KeyLinkError> {
                let (node, fingerprint, secret) = read(text, $page)?;
                Ok(Self { node, fingerprint, secret })
            }
        }
    )*};
}

links! {
    /// Its holder runs one station instance.
    StaffLink "station"
    /// Its holder is one teller.
    TellerLink "teller"
}

impl StaffLink {
    /// The name under which its server's vault keeps it.
    pub const SECRET_NAME: &str = "staff";

    /// All of it but the address.
    pub fn to_secret(&self) -> Zeroizing<Vec<u8>> {
        Zeroizing::new([&self.fingerprint.0.0[..], self.secret.expose()].concat())
    }

    pub fn from_secret(node: String, bytes: &[u8]) -> Option<Self> {
        let (fingerprint, secret) = bytes.split_first_chunk()?;
        let (fingerprint, secret) = (Fingerprint(Hash(*fingerprint)), Seed::from_bytes(secret)?);
        Some(Self { node, fingerprint, secret })
    }
}

fn reveal(node: &str, page: &str, fingerprint: Fingerprint, secret: &Seed) -> Zeroizing<String> {
    let public = format!("{}/{page}#f={fingerprint}&k=", node.trim_end_matches('/'));
    let secret = Zeroizing::new(hex::encode(secret.expose()));
    Zeroizing::new([public.as_str(), secret.as_str()].concat())
}

fn read(text: &str, page: &'static str) -> Result<(String, Fingerprint, Seed), KeyLinkError> {
    let link = PageLink::read(text, &format!("/{page}")).ok_or(KeyLinkError::NotALink(page))?;
    let fingerprint = link.field("f=").and_then(|text| text.parse().ok());
    let fingerprint = fingerprint.ok_or(KeyLinkError::Damaged("fingerprint"))?;
    let bytes = link.field("k=").and_then(|text| hex::decode(text).ok()).map(Zeroizing::new);
    let secret = bytes.and_then(|bytes| Seed::from_bytes(&bytes));
    Ok((link.node, fingerprint, secret.ok_or(KeyLinkError::Damaged("key"))?))
}
