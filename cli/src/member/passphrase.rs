//! A passphrase on a home's secrets.
//!
//! A secret in the vault is either its 32 bare bytes, or a version byte, Argon2id's memory in KiB
//! and its passes (four bytes each, little-endian), a salt, and the secret sealed with
//! ChaCha20-Poly1305. The salt is fresh each time, so no key is used twice and the nonce is zero.

use std::env;
use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};

use argon2::{Algorithm, Argon2, Block, Params, Version};
use chacha20poly1305::aead::{Aead, Payload};
use chacha20poly1305::{ChaCha20Poly1305, KeyInit, Nonce};
use electt_crypto::{Seed, system_rng};
use electt_storage::{StorageError, Vault};
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use crate::terminal;

const VERSION: u8 = 1;
const MEMORY_KIB: u32 = 64 * 1024;
const PASSES: u32 = 3;
/// A damaged file must not take all the memory, or all day.
const MAX_MEMORY_KIB: u32 = 1024 * 1024;
const MAX_PASSES: u32 = 16;
const HEADER_BYTES: usize = 1 + 4 + 4 + 32;
const MIN_CHARS: usize = 10;
const TRIES: usize = 3;

const CURRENT: &str = "ELECTT_PASSPHRASE";
const NEW: &str = "ELECTT_NEW_PASSPHRASE";

pub type Passphrase = Zeroizing<String>;

/// What was last typed and fitted, so that one command asks once.
static TYPED: Mutex<Option<Passphrase>> = Mutex::new(None);

#[derive(Debug, thiserror::Error)]
pub enum PassphraseError {
    #[error("a passphrase is needed; run this in a terminal, or set {0}")]
    Needed(&'static str),
    #[error(
        "the passphrase is wrong; try again or, if it is lost, run `electt key restore` with your \
         recovery sheet"
    )]
    Wrong,
    #[error("a passphrase needs at least {MIN_CHARS} characters; four unrelated words do well")]
    Short,
    #[error("the two passphrases differ, and nothing was changed; try again")]
    Differ,
    #[error("the secret {0:?} is in a form that this version cannot read; upgrade electt")]
    Unreadable(String),
    #[error("cannot read the passphrase: {0}")]
    Prompt(#[from] io::Error),
    #[error(transparent)]
    Storage(#[from] StorageError),
}

/// `None` if the costs are out of bounds.
fn cipher(passphrase: &str, header: &[u8; HEADER_BYTES]) -> Option<ChaCha20Poly1305> {
    let [_, m0, m1, m2, m3, p0, p1, p2, p3, salt @ ..] = header;
    let memory = u32::from_le_bytes([*m0, *m1, *m2, *m3]);
    let passes = u32::from_le_bytes([*p0, *p1, *p2, *p3]);
    if memory > MAX_MEMORY_KIB || passes > MAX_PASSES {
        return None;
    }
    let params = Params::new(memory, passes, 1, Some(32)).ok()?;
    let mut blocks = Zeroizing::new(vec![Block::default(); params.block_count()]);
    // Keyboards differ in how they write an accent.
    let text = Zeroizing::new(passphrase.nfc().collect::<String>());
    let mut key = Zeroizing::new([0; 32]);
    Argon2::new(Algorithm::Argon2id, Version::V0x13, params)
        .hash_password_into_with_memory(text.as_bytes(), salt, &mut *key, blocks.as_mut_slice())
        .ok()?;
    ChaCha20Poly1305::new_from_slice(&*key).ok()
}

pub(super) fn wrap(secret: &Seed, passphrase: &str) -> Option<Vec<u8>> {
    let salt = Seed::random(&mut system_rng());
    let header = [&[VERSION][..], &MEMORY_KIB.to_le_bytes(), &PASSES.to_le_bytes(), salt.expose()];
    let header: [u8; HEADER_BYTES] = header.concat().try_into().ok()?;
    let payload = Payload { msg: secret.expose(), aad: &header };
    let sealed = cipher(passphrase, &header)?.encrypt(&Nonce::default(), payload).ok()?;
    Some([&header[..], &sealed].concat())
}

pub fn unwrap(name: &str, bytes: &[u8], passphrase: &str) -> Result<Seed, PassphraseError> {
    let unreadable = || PassphraseError::Unreadable(name.to_owned());
    let parts = bytes.split_first_chunk::<HEADER_BYTES>().filter(|(head, _)| head[0] == VERSION);
    let (header, sealed) = parts.ok_or_else(unreadable)?;
    let cipher = cipher(passphrase, header).ok_or_else(unreadable)?;
    let opened = cipher.decrypt(&Nonce::default(), Payload { msg: sealed, aad: header });
    let opened = Zeroizing::new(opened.map_err(|_| PassphraseError::Wrong)?);
    Seed::from_bytes(&opened).ok_or_else(unreadable)
}

pub fn variable(name: &str) -> Option<Passphrase> {
    env::var(name).ok().filter(|text| !text.is_empty()).map(Zeroizing::new)
}

/// Reads a line without showing it; `None` if there is no terminal.
pub fn ask_unseen(question: &str) -> io::Result<Option<Passphrase>> {
    if !io::stdin().is_terminal() || !io::stderr().is_terminal() {
        return Ok(None);
    }
    let term = console::Term::stderr();
    term.write_str(question)?;
    Ok(Some(Zeroizing::new(term.read_secure_line()?)))
}

fn ask(question: &str, otherwise: &'static str) -> Result<Passphrase, PassphraseError> {
    ask_unseen(question)?.ok_or(PassphraseError::Needed(otherwise))
}

/// Opens a wrapped secret, and gives the passphrase that fitted.
fn open(name: &str, bytes: &[u8]) -> Result<(Seed, Passphrase), PassphraseError> {
    let mut typed = TYPED.lock().unwrap_or_else(PoisonError::into_inner);
    // The new one fits where a change was interrupted between two secrets.
    let mut known = [typed.clone(), variable(CURRENT), variable(NEW)].into_iter().flatten();
    let mut asked = 0;
    loop {
        let passphrase = match known.next() {
            Some(passphrase) => passphrase,
            None if variable(CURRENT).is_some() || asked == TRIES => {
                return Err(PassphraseError::Wrong);
            }
            None => {
                if asked > 0 {
                    terminal::say("That is not it.");
                }
                asked += 1;
                ask("Passphrase: ", CURRENT)?
            }
        };
        match unwrap(name, bytes, &passphrase) {
            Err(PassphraseError::Wrong) => {}
            opened => {
                *typed = Some(passphrase.clone());
                return Ok((opened?, passphrase));
            }
        }
    }
}

/// Reads a secret, with the passphrase if it has one; `None` if there is no such secret.
pub fn load(vault: &Vault, name: &str) -> Result<Option<Seed>, PassphraseError> {
    let Some(bytes) = vault.get(name)? else { return Ok(None) };
    match Seed::from_bytes(&bytes) {
        Some(bare) => Ok(Some(bare)),
        None => Ok(Some(open(name, &bytes)?.0)),
    }
}

/// Stores a new secret, under the passphrase of the home's others if they have one.
pub fn store(vault: &Vault, name: &str, secret: &Seed) -> Result<(), PassphraseError> {
    for other in vault.names()? {
        if let Some(bytes) = vault.get(&other)?.filter(|bytes| is_wrapped(bytes)) {
            return replace(vault, name, secret, Some(&open(&other, &bytes)?.1));
        }
    }
    replace(vault, name, secret, None)
}

pub(super) fn is_wrapped(stored: &[u8]) -> bool {
    stored.len() > HEADER_BYTES
}

pub(super) fn replace(
    vault: &Vault,
    name: &str,
    secret: &Seed,
    passphrase: Option<&Passphrase>,
) -> Result<(), PassphraseError> {
    let Some(passphrase) = passphrase else { return Ok(vault.put(name, secret.expose())?) };
    let wrapped = wrap(secret, passphrase).ok_or(PassphraseError::Unreadable(name.to_owned()))?;
    Ok(vault.put(name, &wrapped)?)
}

/// Asks for a new passphrase, twice.
pub(super) fn choose() -> Result<Passphrase, PassphraseError> {
    let given = variable(NEW);
    let chosen = given.clone().map_or_else(|| ask("New passphrase: ", NEW), Ok)?;
    if chosen.chars().count() < MIN_CHARS {
        return Err(PassphraseError::Short);
    }
    if given.is_none() && ask("The same again: ", NEW)? != chosen {
        return Err(PassphraseError::Differ);
    }
    Ok(chosen)
}
