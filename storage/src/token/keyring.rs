//! One entity's objects on a token, which others may share.
//!
//! The signing key is labelled `electt ID`, and so is the note. Each secret has an AES key of its
//! own, labelled `electt ID NAME`. A wrapped secret is a version byte, that key's ID, an IV, and the
//! secret under AES-GCM with the label as associated data.

use std::collections::{BTreeMap, BTreeSet};

use cryptoki::error::{Error, RvError};
use cryptoki::mechanism::Mechanism;
use cryptoki::mechanism::aead::GcmParams;
use cryptoki::mechanism::eddsa::{EddsaParams, EddsaSignatureScheme};
use cryptoki::object::{Attribute, AttributeType, ObjectClass, ObjectHandle};
use cryptoki::session::Session;
use zeroize::Zeroizing;

use super::{Token, TokenError};

const VERSION: u8 = 1;
const PREFIX: &str = "electt ";
/// The DER of Ed25519's object identifier, 1.3.101.112.
const ED25519: [u8; 5] = [0x06, 0x03, 0x2b, 0x65, 0x70];
const ID_BYTES: usize = 8;
const IV_BYTES: usize = 12;

#[derive(Clone, Debug)]
pub struct Keyring {
    token: Token,
    id: String,
    public: [u8; 32],
}

fn random<const N: usize>(session: &Session) -> Result<[u8; N], Error> {
    let mut bytes = [0; N];
    session.generate_random_slice(&mut bytes).map(|()| bytes)
}

fn gcm<'a>(iv: &'a mut [u8], label: &'a [u8]) -> Result<Mechanism<'a>, Error> {
    GcmParams::new(iv, label, 128.into()).map(Mechanism::AesGcm)
}

fn read(session: &Session, object: ObjectHandle, kind: AttributeType) -> Result<Vec<u8>, Error> {
    match session.get_attributes(object, &[kind])?.pop() {
        Some(Attribute::Label(bytes) | Attribute::Value(bytes) | Attribute::EcPoint(bytes)) => {
            Ok(bytes)
        }
        _ => Err(Error::InvalidValue),
    }
}

/// Tokens differ in whether they put a public key in a DER string.
fn point(session: &Session, public: ObjectHandle) -> Result<[u8; 32], Error> {
    match read(session, public, AttributeType::EcPoint)?.as_slice() {
        [0x04, 0x20, point @ ..] if point.len() == 32 => Ok(point.try_into()?),
        point => Ok(point.try_into()?),
    }
}

/// The objects of a class whose labels start with `prefix`, each with the rest of its label.
fn list(
    session: &Session,
    class: ObjectClass,
    prefix: &[u8],
) -> Result<Vec<(String, ObjectHandle)>, Error> {
    let mut found = Vec::new();
    for object in session.find_objects(&[Attribute::Class(class)])? {
        if let Some(rest) = read(session, object, AttributeType::Label)?.strip_prefix(prefix) {
            found.push((String::from_utf8_lossy(rest).into_owned(), object));
        }
    }
    Ok(found)
}

/// What every secret key is made with: it stays on the token, behind the PIN.
fn confined(label: Vec<u8>, id: &[u8], uses: &[Attribute]) -> Vec<Attribute> {
    let always = [
        Attribute::Token(true),
        Attribute::Private(true),
        Attribute::Sensitive(true),
        Attribute::Extractable(false),
        Attribute::Label(label),
        Attribute::Id(id.to_vec()),
    ];
    [&always, uses].concat()
}

impl Keyring {
    /// Has the token make a new signing key.
    pub fn generate(token: &Token) -> Result<Self, TokenError> {
        token.with(|session| {
            let id: [u8; ID_BYTES] = random(session)?;
            let label = format!("{PREFIX}{}", hex::encode(id)).into_bytes();
            let public = [
                Attribute::Token(true),
                Attribute::Verify(true),
                Attribute::EcParams(ED25519.to_vec()),
                Attribute::Label(label.clone()),
                Attribute::Id(id.to_vec()),
            ];
            let private = confined(label, &id, &[Attribute::Sign(true)]);
            let (public, _) =
                session.generate_key_pair(&Mechanism::EccEdwardsKeyPairGen, &public, &private)?;
            Ok(Self::new(token, &hex::encode(id), point(session, public)?))
        })
    }

    /// The keyrings on a token that have a note, each with that note.
    pub fn noted(token: &Token) -> Result<Vec<(Self, Vec<u8>)>, TokenError> {
        token.with(|session| {
            let all = |class| list(session, class, PREFIX.as_bytes()).map(BTreeMap::from_iter);
            let (notes, mut found) = (all(ObjectClass::DATA)?, Vec::new());
            for (id, public) in all(ObjectClass::PUBLIC_KEY)? {
                if let Some(&note) = notes.get(&id) {
                    let keyring = Self::new(token, &id, point(session, public)?);
                    found.push((keyring, read(session, note, AttributeType::Value)?));
                }
            }
            Ok(found)
        })
    }

    pub(super) fn new(token: &Token, id: &str, public: [u8; 32]) -> Self {
        Self { token: token.clone(), id: id.to_owned(), public }
    }

    pub fn token(&self) -> &Token {
        &self.token
    }

    pub(super) fn id(&self) -> &str {
        &self.id
    }

    /// The public half of the signing key.
    pub fn public(&self) -> [u8; 32] {
        self.public
    }

    /// `false` if the token is there and the signing key is not.
    pub fn can_sign(&self) -> Result<bool, TokenError> {
        self.token.with(|session| Ok(!self.find(session, ObjectClass::PRIVATE_KEY)?.is_empty()))
    }

    /// The token's word: check it before it is used.
    pub fn sign(&self, message: &[u8]) -> Result<[u8; 64], TokenError> {
        self.token.with(|session| {
            let key = self.find(session, ObjectClass::PRIVATE_KEY)?.pop();
            let ed25519 = Mechanism::Eddsa(EddsaParams::new(EddsaSignatureScheme::Pure));
            let signature = session.sign(&ed25519, key.ok_or(Error::InvalidValue)?, message)?;
            Ok(signature.as_slice().try_into()?)
        })
    }

    /// Wraps a secret under a new key. Earlier keys of that name stay until they are destroyed.
    pub fn wrap(&self, name: &str, secret: &[u8]) -> Result<Vec<u8>, TokenError> {
        self.token.with(|session| {
            let (id, mut iv): ([u8; ID_BYTES], [u8; IV_BYTES]) =
                (random(session)?, random(session)?);
            let uses = [
                Attribute::ValueLen(32.into()),
                Attribute::Encrypt(true),
                Attribute::Decrypt(true),
                Attribute::Wrap(false),
                Attribute::Derive(false),
            ];
            let label = self.label_of(name);
            let template = confined(label.clone(), &id, &uses);
            let key = session.generate_key(&Mechanism::AesKeyGen, &template)?;
            let sealed = session.encrypt(&gcm(&mut iv, &label)?, key, secret)?;
            Ok([&[VERSION][..], &id, &iv, &sealed].concat())
        })
    }

    /// `None` if the token is there and the secret's key is not: the secret is erased.
    pub fn unwrap(
        &self,
        name: &str,
        wrapped: &[u8],
    ) -> Result<Option<Zeroizing<Vec<u8>>>, TokenError> {
        let (id, mut iv, sealed) = self.parts(wrapped)?;
        self.token.with(|session| {
            let label = self.label_of(name);
            let key = session.find_objects(&[Attribute::Label(label.clone()), id])?.pop();
            let open = |key| session.decrypt(&gcm(&mut iv, &label)?, key, sealed);
            Ok(key.map(open).transpose()?.map(Zeroizing::new))
        })
    }

    /// The names of the secrets that have a key.
    pub fn names(&self) -> Result<BTreeSet<String>, TokenError> {
        let prefix = self.label_of("");
        let keys = self.token.with(|session| list(session, ObjectClass::SECRET_KEY, &prefix))?;
        Ok(keys.into_iter().map(|(name, _)| name).collect())
    }

    /// Destroys a secret's keys, but for that of the wrapped value to `keep`.
    pub fn destroy(&self, name: &str, keep: Option<&[u8]>) -> Result<(), TokenError> {
        let label = Attribute::Label(self.label_of(name));
        let kept = keep.map(|wrapped| self.parts(wrapped)).transpose()?;
        self.destroy_found(|session| {
            let mut keys = session.find_objects(std::slice::from_ref(&label))?;
            if let Some((id, ..)) = &kept {
                let kept = session.find_objects(&[label.clone(), id.clone()])?;
                keys.retain(|key| !kept.contains(key));
            }
            Ok(keys)
        })
    }

    /// Destroys every secret's key, and then the signing key and the note.
    pub fn destroy_all(&self) -> Result<(), TokenError> {
        self.names()?.iter().try_for_each(|name| self.destroy(name, None))?;
        self.destroy_found(|session| session.find_objects(&[Attribute::Label(self.label())]))
    }

    /// Replaces the note: a few bytes that travel with the token, behind its PIN.
    pub fn write_note(&self, note: &[u8]) -> Result<(), TokenError> {
        self.token.with(|session| {
            let earlier = self.find(session, ObjectClass::DATA)?;
            session.create_object(&[
                Attribute::Class(ObjectClass::DATA),
                Attribute::Token(true),
                Attribute::Private(true),
                Attribute::Label(self.label()),
                Attribute::Value(note.to_vec()),
            ])?;
            earlier.into_iter().try_for_each(|note| session.destroy_object(note))
        })
    }

    /// Succeeds only if a second search finds nothing.
    fn destroy_found(
        &self,
        search: impl Fn(&Session) -> Result<Vec<ObjectHandle>, Error>,
    ) -> Result<(), TokenError> {
        let left = self.token.with(|session| {
            for object in search(session)? {
                match session.destroy_object(object) {
                    Err(Error::Pkcs11(RvError::ActionProhibited, _)) => {}
                    other => other?,
                }
            }
            search(session)
        })?;
        let label = self.token.id.label.clone();
        if left.is_empty() { Ok(()) } else { Err(TokenError::Indestructible { label }) }
    }

    fn find(&self, session: &Session, class: ObjectClass) -> Result<Vec<ObjectHandle>, Error> {
        session.find_objects(&[Attribute::Class(class), Attribute::Label(self.label())])
    }

    fn label(&self) -> Vec<u8> {
        format!("{PREFIX}{}", self.id).into_bytes()
    }

    fn label_of(&self, name: &str) -> Vec<u8> {
        format!("{PREFIX}{} {name}", self.id).into_bytes()
    }

    fn parts<'a>(
        &self,
        wrapped: &'a [u8],
    ) -> Result<(Attribute, [u8; IV_BYTES], &'a [u8]), TokenError> {
        let split = || {
            let (id, rest) = wrapped.strip_prefix(&[VERSION])?.split_first_chunk::<ID_BYTES>()?;
            let (iv, sealed) = rest.split_first_chunk()?;
            Some((Attribute::Id(id.to_vec()), *iv, sealed))
        };
        split().ok_or_else(|| TokenError::Unreadable { label: self.token.id.label.clone() })
    }
}
