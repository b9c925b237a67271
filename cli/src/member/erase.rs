//! Erasing what could open the votes of an election that has no result.

use electt_client::recovery::has_answered;
use electt_crypto::PublicKey;
use electt_election::State;
use electt_election::state::Phase;
use electt_storage::{Keyring, TokenFile};

use super::custody::Held;
use crate::error::Error;
use crate::session::{SECRET_NAME, Session};
use crate::terminal;

/// A log whose election has no result.
pub struct Ended<'a> {
    pub state: State<'a>,
    pub phase: Phase,
    /// A node that holds another history.
    pub rival: Option<&'a str>,
}

impl Ended<'_> {
    /// Why this log is not enough to erase `key`.
    ///
    /// Only a member's own answer to the set-up shows that this is the real election. Without that
    /// test, an owner could serve a rival history that fails, and so destroy the member's share.
    /// Two histories that part after the answer both hold it.
    fn doubt(&self, key: PublicKey) -> Result<Option<String>, Error> {
        let claim = format!("This log says that the election was {}", self.phase);
        Ok(match self.rival {
            Some(url) => Some(format!("{claim}, but {url} holds another history")),
            None => (!has_answered(&self.state, key)?).then_some(claim),
        })
    }
}

/// Erases the member's secret, and those on the tokens that the member holds for others.
pub fn secrets(session: &Session, ended: &Ended) -> Result<(), Error> {
    let (held, phase) = (Held::in_home(session, &ended.state)?, ended.phase);
    for (name, file) in held.files() {
        on_token(session, ended, (name, file), || held.unlock(file))?;
    }
    if let Some(file) = session.token()? {
        let unlock = || session.keyring(&file).cloned();
        return on_token(session, ended, (TokenFile::OWN, &file), unlock);
    }
    if session.vault.get(SECRET_NAME)?.is_none() {
        return Ok(());
    }
    if let Some(doubt) = ended.doubt(session.member()?.public())? {
        terminal::say(format_args!(
            "{doubt}. Check that with another member; then delete this home and destroy your \
             recovery sheet."
        ));
        return Ok(());
    }
    session.vault.erase(SECRET_NAME)?;
    terminal::say(format_args!(
        "The election was {phase}, so your secret has been erased. Destroy your recovery sheet \
         too, so that nobody can ever open the votes."
    ));
    Ok(())
}

/// A token that is out of reach does not end the command. The home remembers it until it is done.
fn on_token(
    session: &Session,
    ended: &Ended,
    (name, file): (&str, &TokenFile),
    unlock: impl FnOnce() -> Result<Keyring, Error>,
) -> Result<(), Error> {
    let (label, phase) = (&file.token.label, ended.phase);
    if let Some(doubt) = ended.doubt(PublicKey(file.key))? {
        terminal::say(format_args!(
            "{doubt}. Check that with another member; then wipe the token {label:?} with its \
             maker's tool."
        ));
        return Ok(());
    }
    match unlock().and_then(|keyring| Ok(keyring.destroy_all()?)) {
        Ok(()) => {
            session.home.remove(name)?;
            terminal::say(format_args!(
                "The election was {phase}, so the key on the token {label:?} has been destroyed."
            ));
        }
        Err(error) => terminal::say(format_args!(
            "warning: the election was {phase}, but the key on the token {label:?} is NOT erased \
             yet: {error}"
        )),
    }
    Ok(())
}
