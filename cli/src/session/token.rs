//! Naming a hardware token, and getting its PIN.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::Args;
use electt_storage::{Home, Keyring, Pin, Token, TokenFile, TokenId};
use zeroize::Zeroizing;

use super::SessionError;
use crate::error::Error;
use crate::member::passphrase;

/// The variable with the PIN of the home's own token.
pub const PIN: &str = "ELECTT_TOKEN_PIN";
/// That for a token which another member has handed over. A PIN tried on the wrong token would
/// bring it nearer to locking.
pub const HELD_PIN: &str = "ELECTT_HELD_TOKEN_PIN";
const MAX_PIN_BYTES: usize = 1024;

#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "For a hardware token")]
pub struct TokenArgs {
    /// The token's label
    #[arg(long, value_name = "LABEL", requires = "token_module")]
    token: Option<String>,
    /// The PKCS#11 library of the token's maker
    #[arg(long, value_name = "FILE", requires = "token")]
    token_module: Option<PathBuf>,
    /// Read the PIN from this file, now and later, instead of asking
    #[arg(long, value_name = "FILE", requires = "token")]
    token_pin_file: Option<PathBuf>,
}

impl TokenArgs {
    pub fn is_given(&self) -> bool {
        self.token.is_some()
    }

    /// The token that is named, logged in to.
    pub fn open(&self, variable: &'static str) -> Result<Token, Error> {
        let id = self.find()?;
        let pin = pin(&id, self.token_pin_file.as_deref(), Some(variable))?;
        let token = Token::new(id, pin);
        token.connect()?;
        Ok(token)
    }

    /// What a home is to remember of a keyring on that token.
    pub fn file(&self, keyring: &Keyring) -> TokenFile {
        TokenFile::new(keyring, self.pin_file())
    }

    /// Takes a corrected library or PIN file for a home that has its key. No key can move onto a
    /// token, or to another.
    pub fn correct(&self, home: &Home) -> Result<(), Error> {
        if !self.is_given() {
            return Ok(());
        }
        let token = self.find()?;
        let file = TokenFile::load(home.path(), TokenFile::OWN)?;
        let file = file.filter(|file| file.token.serial == token.serial);
        let mut file = file.ok_or_else(|| SessionError::KeyElsewhere(home.path().to_owned()))?;
        (file.token, file.pin_file) = (token, self.pin_file());
        Ok(file.save(home, TokenFile::OWN)?)
    }

    fn find(&self) -> Result<TokenId, Error> {
        let named = self.token_module.as_ref().zip(self.token.as_ref());
        let (module, label) = named.ok_or(SessionError::NoToken)?;
        Ok(TokenId::find(module, label)?)
    }

    fn pin_file(&self) -> Option<PathBuf> {
        self.token_pin_file.as_ref().map(|path| std::path::absolute(path).unwrap_or(path.clone()))
    }
}

/// From the variable, or else the file, or else the terminal.
pub fn pin(
    token: &TokenId,
    file: Option<&Path>,
    variable: Option<&'static str>,
) -> Result<Pin, Error> {
    if let Some(text) = variable.and_then(passphrase::variable) {
        return Ok(Pin::supplied(&text));
    }
    if let Some(path) = file {
        return read_pin(path);
    }
    let label = token.label.clone();
    let typed = passphrase::ask_unseen(&format!("PIN of the token {label:?}: "));
    match typed.map_err(Error::system("read the PIN"))?.filter(|text| !text.is_empty()) {
        Some(text) => Ok(Pin::typed(&text)),
        None => Err(SessionError::NoPin { label, variable }.into()),
    }
}

/// What is plainly not a PIN is refused here, where it costs none of the token's tries.
fn read_pin(path: &Path) -> Result<Pin, Error> {
    let mut bytes = Zeroizing::new(Vec::with_capacity(MAX_PIN_BYTES + 1));
    File::open(path)
        .and_then(|file| file.take(MAX_PIN_BYTES as u64).read_to_end(&mut bytes))
        .map_err(|cause| Error::Read { path: path.to_owned(), cause })?;
    let text = str::from_utf8(&bytes).unwrap_or_default();
    let text = text.trim_start_matches('\u{feff}').trim();
    if text.is_empty() || bytes.len() == MAX_PIN_BYTES || text.contains(char::is_control) {
        return Err(SessionError::BadPinFile(path.to_owned()).into());
    }
    Ok(Pin::supplied(text))
}

/// Logs in to a token that a home remembers. Nobody is asked for the PIN of one that is missing.
pub fn unlock(file: &TokenFile, variable: Option<&'static str>) -> Result<Keyring, Error> {
    file.token.probe()?;
    let keyring = file.keyring(pin(&file.token, file.pin_file.as_deref(), variable)?);
    keyring.token().connect()?;
    Ok(keyring)
}
