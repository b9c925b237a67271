//! Invitations, and the answers to them.
//!
//! An invitation carries a secret that only the organiser and the invitee know. A server answers
//! with a [`ServerReply`], since the log cannot be reached before there are servers. Everyone else
//! answers on the log: the secret gives a one-time key, whose only profile names their real key.
//!
//! Both strings travel by mail, so they state their own length and end in a checksum. They are
//! found in any surrounding text, whatever has wrapped, quoted or capitalised them.

use std::str::FromStr;

use bincode::{Decode, Encode};
use electt_crypto::{Hash, Hasher, List, PublicKey, Seed, Signature, Signer, SigningKey, TooLong};
use electt_election::state::Entity;
use electt_election::{State, StoreError};
use electt_wire::body::{Name, Profile, Prose, Role};
use electt_wire::limits::MAX_INSTANCES;
use electt_wire::{LogId, decode, encode};
use zeroize::Zeroizing;

use crate::{ClientError, base32};

/// The extra field that marks a one-time key. It holds the invitee's handle.
pub const INVITATION_FIELD: &str = "invitation";
/// The extra field of a server's profile that holds the URL of its API.
pub const URL_FIELD: &str = "url";
/// The extra field of a server's profile that holds where other nodes reach it, apart by spaces.
pub const ADDRESS_FIELD: &str = "address";
/// The most addresses that a server may give.
pub const MAX_ADDRESSES: usize = 8;

const ACCEPTED_KEY_FIELD: &str = "public-key";
const ACCEPTED_SIGNATURE_FIELD: &str = "signature";

const INVITATION_PREFIX: &str = "electt-invitation-";
const REPLY_PREFIX: &str = "electt-reply-";
const VERSION: u8 = 1;
const CHECKSUM_BYTES: usize = 4;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum InvitationError {
    #[error("nothing here begins with {0:?}; paste the whole string")]
    Missing(&'static str),
    #[error("the string is cut short or has been changed; paste all of it, exactly as it was sent")]
    Damaged,
    #[error("the string has format version {0}, and this program reads {VERSION}; use a newer one")]
    Version(u8),
    #[error(transparent)]
    TooLong(#[from] TooLong),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Invited {
    Server,
    /// A candidate or an observer.
    Member,
    Registrar,
}

#[derive(Debug)]
pub struct Invitation {
    pub log: LogId,
    pub kind: Invited,
    /// As the election's file names the invitee.
    pub handle: String,
    /// The URLs of the servers admitted so far.
    pub nodes: Vec<String>,
    /// For a server: where it can reach those others.
    pub peers: Vec<String>,
    pub secret: Seed,
}

/// An invitation without its secret, which follows it in the string.
type Head = (LogId, Invited, Name, List<Name, MAX_INSTANCES>, List<Name, MAX_INSTANCES>);

fn names<const MAX: usize>(texts: &[String]) -> Result<List<Name, MAX>, TooLong> {
    List::new(texts.iter().map(Name::new).collect::<Result<_, _>>()?)
}

fn texts(names: &[Name]) -> Vec<String> {
    names.iter().map(|name| name.as_str().to_owned()).collect()
}

impl Invitation {
    /// The string for the invitee, and for nobody else.
    pub fn reveal(&self) -> Result<Zeroizing<String>, InvitationError> {
        let (nodes, peers) = (names(&self.nodes)?, names(&self.peers)?);
        let head: Head = (self.log, self.kind, Name::new(&self.handle)?, nodes, peers);
        let payload = Zeroizing::new([encode(&head).as_slice(), self.secret.expose()].concat());
        pack(INVITATION_PREFIX, &payload)
    }

    pub fn one_time_key(&self) -> SigningKey {
        SigningKey::from_seed(&self.secret.derive("invitation-key", &self.log.0.0))
    }

    /// What the one-time key posts, as a `Body::Profile`, to ask that `key` be admitted.
    pub fn acceptance(&self, key: &dyn Signer) -> Result<Profile, ClientError> {
        let signature = key.try_sign(&acceptance_digest(self.log, self.one_time_key().public()))?;
        let mut profile = Profile::default();
        for (name, value) in [
            (ACCEPTED_KEY_FIELD, hex::encode(key.public().0)),
            (ACCEPTED_SIGNATURE_FIELD, hex::encode(signature.0)),
        ] {
            profile.extra.push((Name::new(name)?, Prose::new(value)?))?;
        }
        Ok(profile)
    }

    /// A server's answer.
    pub fn reply(&self, key: PublicKey, url: &str, addresses: &[String]) -> ServerReply {
        let mut reply = ServerReply {
            log: self.log,
            handle: self.handle.clone(),
            key,
            url: url.to_owned(),
            addresses: addresses.to_vec(),
            signature: Signature([0; 64]),
        };
        reply.signature = self.one_time_key().sign(&reply.digest());
        reply
    }
}

impl FromStr for Invitation {
    type Err = InvitationError;

    fn from_str(text: &str) -> Result<Self, InvitationError> {
        let payload = unpack(INVITATION_PREFIX, text)?.swap_remove(0);
        let (head, secret) = payload.split_last_chunk::<32>().ok_or(InvitationError::Damaged)?;
        let (log, kind, handle, nodes, peers): Head =
            decode(head).map_err(|_| InvitationError::Damaged)?;
        let secret = Seed::from_bytes(secret).ok_or(InvitationError::Damaged)?;
        let handle = handle.as_str().to_owned();
        Ok(Self { log, kind, handle, nodes: texts(&nodes), peers: texts(&peers), secret })
    }
}

/// A server's key and addresses, signed with its invitation's one-time key. It holds no secret.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ServerReply {
    pub log: LogId,
    pub handle: String,
    pub key: PublicKey,
    pub url: String,
    /// Where other nodes can reach it.
    pub addresses: Vec<String>,
    signature: Signature,
}

type PackedReply = (LogId, Name, PublicKey, Name, List<Name, MAX_ADDRESSES>, Signature);

impl ServerReply {
    fn digest(&self) -> Hash {
        let fields = (self.log, &self.handle, self.key, &self.url, &self.addresses);
        Hasher::new("server-reply").bytes(&encode(&fields)).finish()
    }

    /// Whether it was made by someone who holds `invitation`.
    pub fn answers(&self, invitation: &Invitation) -> bool {
        (self.log, &self.handle) == (invitation.log, &invitation.handle)
            && invitation.one_time_key().public().verifies(&self.digest(), &self.signature)
    }

    pub fn to_text(&self) -> Result<String, InvitationError> {
        let (handle, url) = (Name::new(&self.handle)?, Name::new(&self.url)?);
        let packed: PackedReply =
            (self.log, handle, self.key, url, names(&self.addresses)?, self.signature);
        Ok(pack(REPLY_PREFIX, &encode(&packed))?.to_string())
    }

    /// Every reply in `text`; at least one.
    pub fn all_in(text: &str) -> Result<Vec<Self>, InvitationError> {
        let read = |payload: &Zeroizing<Vec<u8>>| {
            let (log, handle, key, url, addresses, signature): PackedReply =
                decode(payload).map_err(|_| InvitationError::Damaged)?;
            let (handle, url) = (handle.as_str().to_owned(), url.as_str().to_owned());
            Ok(Self { log, handle, key, url, addresses: texts(&addresses), signature })
        };
        unpack(REPLY_PREFIX, text)?.iter().map(read).collect()
    }
}

fn acceptance_digest(log: LogId, one_time: PublicKey) -> Hash {
    Hasher::new("acceptance").hash(&log.0).fixed(&one_time.0).finish()
}

/// The key that a one-time key has asked to have admitted, if that key agreed.
pub fn accepted_key(log: LogId, one_time: &Entity) -> Option<PublicKey> {
    let profile = one_time.own_profile.as_ref()?;
    let (mut key, mut signature) = (PublicKey([0; 32]), Signature([0; 64]));
    hex::decode_to_slice(field(profile, ACCEPTED_KEY_FIELD)?, &mut key.0).ok()?;
    hex::decode_to_slice(field(profile, ACCEPTED_SIGNATURE_FIELD)?, &mut signature.0).ok()?;
    let agreed = key.verifies(&acceptance_digest(log, one_time.key), &signature);
    (agreed && key.is_strong()).then_some(key)
}

/// The value of a profile's extra field.
pub fn field<'a>(profile: &'a Profile, name: &str) -> Option<&'a str> {
    profile.extra.iter().find(|(own, _)| own.as_str() == name).map(|(_, value)| value.as_str())
}

/// The URLs of the servers that the log names, in the order of their IDs.
pub fn server_urls(state: &State) -> Result<Vec<String>, StoreError> {
    let entities = state.entities()?;
    let servers = entities.iter().filter(|(_, e)| e.role == Role::Instance && !e.revoked);
    Ok(servers.filter_map(|(_, e)| field(&e.profile, URL_FIELD)).map(str::to_owned).collect())
}

fn checksum(prefix: &str, framed: &[u8]) -> [u8; CHECKSUM_BYTES] {
    let [a, b, c, d, ..] =
        Hasher::new("mailed-string").bytes(prefix.as_bytes()).bytes(framed).finish().0;
    [a, b, c, d]
}

/// The prefix and then, in base 32: the version, the length, the payload and the checksum.
pub(crate) fn pack(prefix: &str, payload: &[u8]) -> Result<Zeroizing<String>, InvitationError> {
    let too_long = |_| TooLong { length: payload.len(), limit: u16::MAX.into() };
    let length = u16::try_from(payload.len()).map_err(too_long)?.to_be_bytes();
    let framed = Zeroizing::new([&[VERSION][..], &length, payload].concat());
    let bytes = Zeroizing::new([framed.as_slice(), &checksum(prefix, &framed)].concat());
    let mut letters = base32::write(&base32::from_bytes(&bytes), usize::MAX);
    letters.make_ascii_lowercase();
    Ok(Zeroizing::new([prefix, letters.as_str()].concat()))
}

/// The payload of each string in `text`; at least one.
pub(crate) fn unpack(
    prefix: &'static str,
    text: &str,
) -> Result<Vec<Zeroizing<Vec<u8>>>, InvitationError> {
    let mut bare = Zeroizing::new(String::with_capacity(text.len()));
    let kept = text.chars().filter(|c| c.is_ascii_alphanumeric() || *c == '-');
    bare.extend(kept.map(|c| c.to_ascii_lowercase()));
    let payloads: Vec<_> = bare
        .split(prefix)
        .skip(1)
        .map(|rest| unpack_one(prefix, rest))
        .collect::<Result<_, _>>()?;
    if payloads.is_empty() { Err(InvitationError::Missing(prefix)) } else { Ok(payloads) }
}

fn unpack_one(prefix: &str, text: &str) -> Result<Zeroizing<Vec<u8>>, InvitationError> {
    let mut digits = Zeroizing::new(Vec::with_capacity(text.len()));
    // A mail program may hyphenate where it wraps.
    digits.extend(base32::typed(text).map_while(|c| base32::digit(c.to_ascii_uppercase())));
    let bytes = base32::whole_bytes(&digits);
    let &[version, high, low, ..] = bytes.as_slice() else { return Err(InvitationError::Damaged) };
    let end = 3 + usize::from(u16::from_be_bytes([high, low]));
    match bytes.split_at_checked(end) {
        Some((framed, rest)) if rest.starts_with(&checksum(prefix, framed)) => match version {
            VERSION => Ok(Zeroizing::new(framed[3..].to_vec())),
            _ => Err(InvitationError::Version(version)),
        },
        _ => Err(InvitationError::Damaged),
    }
}
