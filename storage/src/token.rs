//! Hardware tokens, through PKCS#11.
//!
//! A token may be pulled out at any moment, and a library may then report an empty token rather
//! than an error. So every answer counts only if the same token is still there afterwards. After
//! one failure a [`Token`] refuses everything until [`Token::connect`] succeeds: whoever could not
//! erase a share for want of the token cannot go on to sign a notice about it.

mod error;
mod file;
mod keyring;
mod library;
mod vault;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cryptoki::error::{Error, RvError};
use cryptoki::session::{Session, SessionState, UserType};
use cryptoki::slot::{Slot, TokenInfo};
use cryptoki::types::AuthPin;
use serde::{Deserialize, Serialize};

pub use self::error::TokenError;
pub use self::file::TokenFile;
pub use self::keyring::Keyring;
use self::library::Library;
pub use self::vault::TokenVault;

/// One token, and the library that reaches it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TokenId {
    pub module: PathBuf,
    pub label: String,
    /// Another token with the same label is never given the PIN, or taken for this one emptied.
    pub serial: String,
}

impl TokenId {
    /// The one token with this label that is plugged in.
    pub fn find(module: &Path, label: &str) -> Result<Self, TokenError> {
        let module = std::path::absolute(module).unwrap_or_else(|_| module.to_owned());
        let tokens = Library::open(&module)?.tokens()?;
        let mut named = tokens.iter().filter(|(_, info)| info.label() == label);
        let label = label.to_owned();
        match (named.next(), named.next()) {
            (Some((_, info)), None) => {
                Ok(Self { module, label, serial: info.serial_number().to_owned() })
            }
            (Some(_), Some(_)) => Err(TokenError::Ambiguous { label }),
            (None, _) => {
                let present = tokens.iter().map(|(_, info)| info.label().to_owned()).collect();
                Err(TokenError::Unknown { label, present })
            }
        }
    }

    /// Whether the token is plugged in. This needs no PIN.
    pub fn probe(&self) -> Result<(), TokenError> {
        self.locate(&Library::open(&self.module)?).map(drop)
    }

    fn locate(&self, library: &Library) -> Result<(Slot, TokenInfo), TokenError> {
        let found = library.tokens()?.into_iter().find(|(_, info)| self.names(info));
        found.ok_or_else(|| self.missing())
    }

    fn names(&self, info: &TokenInfo) -> bool {
        info.label() == self.label && info.serial_number() == self.serial
    }

    fn missing(&self) -> TokenError {
        TokenError::Missing { label: self.label.clone() }
    }

    fn failed(&self, cause: impl ToString) -> TokenError {
        TokenError::Failed { label: self.label.clone(), cause: cause.to_string() }
    }
}

/// A token's PIN; zeroised when dropped.
#[derive(Debug)]
pub struct Pin {
    text: AuthPin,
    /// Only a person who has just typed it may spend the token's last try.
    attended: bool,
}

impl Pin {
    pub fn typed(text: &str) -> Self {
        Self { text: text.into(), attended: true }
    }

    /// One from a file or a variable.
    pub fn supplied(text: &str) -> Self {
        Self { text: text.into(), attended: false }
    }

    pub fn is_typed(&self) -> bool {
        self.attended
    }
}

/// The way to one token. Clones share it.
#[derive(Clone, Debug)]
pub struct Token {
    id: TokenId,
    link: Arc<Mutex<Link>>,
}

#[derive(Debug)]
struct Link {
    /// Forgotten once the token has refused it.
    pin: Option<Pin>,
    open: Result<Open, TokenError>,
}

/// The session is dropped before its library.
#[derive(Debug)]
struct Open {
    session: Session,
    slot: Slot,
    library: Library,
}

impl Open {
    fn is_live(&self, id: &TokenId) -> bool {
        let state = self.session.get_session_info().map(|info| info.session_state());
        matches!(state, Ok(SessionState::RwUser))
            && self.library.get_token_info(self.slot).is_ok_and(|info| id.names(&info))
    }
}

impl Token {
    /// It counts as missing until [`Self::connect`] succeeds.
    pub fn new(id: TokenId, pin: Pin) -> Self {
        let link = Link { pin: Some(pin), open: Err(id.missing()) };
        Self { id, link: Arc::new(Mutex::new(link)) }
    }

    pub fn id(&self) -> &TokenId {
        &self.id
    }

    /// Checks that the token is still there or, if it was missing, looks for it and logs in.
    pub fn connect(&self) -> Result<(), TokenError> {
        let mut link = self.lock();
        if link.open.is_ok() {
            drop(link);
            return self.with(|_| Ok(()));
        }
        if let Some(pin) = link.pin.take() {
            link.open = self.log_in(&pin);
            let refused = matches!(link.open, Err(TokenError::WrongPin { .. }));
            link.pin = (!refused).then_some(Pin { attended: false, ..pin });
        }
        link.open.as_ref().map(drop).map_err(Clone::clone)
    }

    /// Why the token cannot be used, as of the last time that it was asked anything.
    pub fn trouble(&self) -> Option<TokenError> {
        self.lock().open.as_ref().err().cloned()
    }

    /// Takes the token out of use until the next [`Self::connect`], because it has misbehaved.
    pub fn distrust(&self, cause: &str) -> TokenError {
        let error = self.id.failed(cause);
        self.lock().open = Err(error.clone());
        error
    }

    fn log_in(&self, pin: &Pin) -> Result<Open, TokenError> {
        let (library, label) = (Library::open(&self.id.module)?, self.id.label.clone());
        let (slot, info) = self.id.locate(&library)?;
        if info.user_pin_locked() {
            return Err(TokenError::Locked { label });
        }
        if info.user_pin_final_try() && !pin.attended {
            return Err(TokenError::LastTry { label });
        }
        let session = library.open_rw_session(slot).map_err(|error| self.id.failed(error))?;
        match session.login(UserType::User, Some(&pin.text)) {
            Ok(()) | Err(Error::Pkcs11(RvError::UserAlreadyLoggedIn, _)) => {
                Ok(Open { session, slot, library })
            }
            Err(Error::Pkcs11(
                RvError::PinIncorrect
                | RvError::PinInvalid
                | RvError::PinLenRange
                | RvError::PinLocked,
                _,
            )) => Err(TokenError::WrongPin { label }),
            Err(error) => Err(self.id.failed(error)),
        }
    }

    fn with<T>(&self, ask: impl FnOnce(&Session) -> Result<T, Error>) -> Result<T, TokenError> {
        let mut link = self.lock();
        let open = link.open.as_ref().map_err(Clone::clone)?;
        let answer = ask(&open.session);
        let answer = match open.is_live(&self.id) {
            true => answer.map_err(|error| self.id.failed(error)),
            false => Err(self.id.missing()),
        };
        answer.inspect_err(|error| link.open = Err(error.clone()))
    }

    fn lock(&self) -> MutexGuard<'_, Link> {
        self.link.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
