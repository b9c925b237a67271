//! Which log a node belongs to. That is settled once, and for good.

use electt_crypto::SigningKey;
use electt_election::{ChainError, StoreError};
use electt_wire::body::{Body, Profile};
use electt_wire::{CertifiedBlock, LogId, Time, decode};

use super::chain::prepare;
use super::{CoreError, Machine, safety};
use crate::archive;
use crate::host::{self, KEY_NAME, View};

/// Repeating the same `Join` or `Create` on a used home is harmless.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The home already knows its log.
    Resume,
    Join(LogId),
    /// Starts a new log, with the home's key as its bootstrap key.
    Create {
        name: String,
    },
}

impl Origin {
    pub(super) fn settle(&self, now: Time, machine: &mut Machine) -> Result<LogId, CoreError> {
        let view = machine.disk.view()?;
        if let Some(held) = archive::log(&*view)? {
            let same = match self {
                Self::Resume => true,
                Self::Join(log) => *log == held,
                Self::Create { name } => is_named(&*view, name)?,
            };
            return if same { Ok(held) } else { Err(CoreError::OtherLog { held }) };
        }
        if let Some(held) = safety::marked_log(machine)?
            && !matches!(self, Self::Resume)
            && *self != Self::Join(held)
        {
            return Err(CoreError::SignedIn { held });
        }
        // Only now is a key made: one that is missing later was erased, and must stay so.
        let has_key = machine.secrets.key()?.is_some();
        let mut seed = || host::seed_or_new(&mut *machine.secrets, KEY_NAME, &mut *machine.rng);
        let (log, mut changes) = match self {
            Self::Resume => return Err(CoreError::NoLog),
            Self::Join(log) if has_key => (*log, Vec::new()),
            Self::Join(log) => seed().map(|_| (*log, Vec::new()))?,
            Self::Create { name } => {
                let profile = Profile::named(name).map_err(CoreError::LongName)?;
                let first = CertifiedBlock::genesis(&SigningKey::from_seed(&seed()?), profile, now);
                let first = first.map_err(CoreError::LongName)?;
                let log = LogId(first.block.header.id().0);
                let prepared = prepare(log, &*view, &first, &[]).map_err(|error| match error {
                    ChainError::Invalid(error) => CoreError::Diverged { height: 0, error },
                    ChainError::Store(error) => error.into(),
                })?;
                (log, prepared.changes)
            }
        };
        changes.push(archive::put_log(log));
        machine.disk.commit(&changes)?;
        Ok(log)
    }
}

fn is_named(view: &dyn View, name: &str) -> Result<bool, StoreError> {
    if archive::header(view, 0)?.is_none() {
        return Ok(false);
    }
    let first = decode::<CertifiedBlock>(&archive::block(view, 0)?).ok();
    let body = first.and_then(|first| first.block.messages.first()?.decode_body().ok());
    Ok(matches!(body, Some(Body::Bootstrap(profile)) if profile.name.as_str() == name))
}
