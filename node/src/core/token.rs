//! Goes on without a hardware token, and takes up the work again when it is back.
//!
//! A token can go in the middle of anything. Rather than teach each duty to undo half a step, the
//! core treats that as a crash of the parts that sign: it throws the duties away, and later builds
//! them and the replica from the disk, as a restart would. Meanwhile the node is a witness.

use std::collections::BTreeSet;

use electt_election::StoreError;
use electt_wire::Time;
use zeroize::Zeroizing;

use super::duty::Roster;
use super::{Action, Caller, Core, CoreError, safety};
use crate::duties::{Duties, DutyConfig};
use crate::host::{Disk, Presence, Secrets, token_missing};
use crate::limits::TOKEN_POLL_MS;

pub(super) struct Watch {
    config: DutyConfig,
    /// How often the duties have been thrown away. Their jobs from before that are of no use.
    pub losses: u64,
    /// Those whom the duties have yet to answer.
    pub callers: BTreeSet<Caller>,
    /// What the operator was last told.
    alert: Option<String>,
    /// A steady time.
    next_look: Time,
}

impl Watch {
    pub fn new(config: &DutyConfig) -> Self {
        let (config, callers) = (config.clone(), BTreeSet::new());
        Self { config, losses: 0, callers, alert: None, next_look: Time(0) }
    }

    /// Duties with no key, which only judge and relay what others say.
    pub fn idle_roster(&self, disk: &dyn Disk) -> Result<Roster, StoreError> {
        Duties::new(&self.config, disk, &NoSecrets).map(Roster::new)
    }
}

impl Core {
    fn presence(&self) -> Presence {
        if self.key.is_some() { self.machine.secrets.presence() } else { Presence::Unneeded }
    }

    pub(super) fn advance_token(&mut self) -> Result<(), CoreError> {
        // Before looking: a token that failed and is back must still cause a fresh start.
        self.notice_loss()?;
        if self.token_deadline().is_some_and(|due| due <= self.clock.wall) {
            self.watch.next_look = self.clock.steady.plus(TOKEN_POLL_MS);
            self.machine.secrets.look_for_token();
            self.notice_loss()?;
        }
        let settled = !self.chain.executing && self.chain.decided.is_none();
        if self.health.token_missing && settled && self.presence() == Presence::Present {
            self.resume()?;
        }
        Ok(())
    }

    pub(super) fn token_deadline(&self) -> Option<Time> {
        (self.presence() != Presence::Unneeded).then(|| self.clock.to_wall(self.watch.next_look))
    }

    /// Takes the result of a call to the duties, and says whether the token's loss cut it short.
    pub(super) fn outlive(&mut self, result: Result<(), CoreError>) -> Result<bool, CoreError> {
        match result {
            Err(CoreError::Store(_)) if self.notice_loss()? => Ok(true),
            other => other.map(|()| false),
        }
    }

    /// Reads the key, and all that the duties hold, from the vault and the disk.
    pub(super) fn load_duties(&mut self) -> Result<(), CoreError> {
        self.key = self.machine.secrets.key()?;
        self.health.token_missing = false;
        let held = safety::marked_blocks(self.log, &self.machine)?;
        let duties = Duties::new(&self.watch.config, &*self.machine.disk, &*self.machine.secrets);
        let loaded = duties.map(|duties| self.roster = Roster::new(duties.having_held(held)));
        self.outlive(loaded.map_err(CoreError::from)).map(drop)
    }

    pub(super) fn turn_away(&mut self, caller: Caller) {
        self.actions.push_back(Action::Reply(caller, Err(token_missing())));
    }

    /// Returns whether the token has only now been found missing.
    fn notice_loss(&mut self) -> Result<bool, CoreError> {
        let Presence::Missing(why) = self.presence() else { return Ok(false) };
        if self.watch.alert.as_ref() != Some(&why) {
            tracing::error!("ALERT: {why}; until then this node only follows the log");
            self.watch.alert = Some(why);
        }
        if std::mem::replace(&mut self.health.token_missing, true) {
            return Ok(false);
        }
        self.watch.losses += 1;
        self.roster = self.watch.idle_roster(&*self.machine.disk)?;
        let mut waiting = std::mem::take(&mut self.watch.callers);
        for action in &self.actions {
            if let Action::Reply(answered, _) = action {
                waiting.remove(answered);
            }
        }
        waiting.into_iter().for_each(|caller| self.turn_away(caller));
        Ok(true)
    }

    fn resume(&mut self) -> Result<(), CoreError> {
        self.load_duties()?;
        if self.health.token_missing {
            return Ok(());
        }
        self.watch.alert = None;
        match self.key {
            Some(_) => tracing::info!("the token is back, and this node signs again"),
            None => tracing::warn!("the token is back, but this node's key is erased from it"),
        }
        // The replica has moved on without signing. Only its record says what it may still sign.
        self.replica = safety::restore(self.log, &mut self.machine)?;
        self.enter_height()
    }
}

struct NoSecrets;

impl Secrets for NoSecrets {
    fn get(&self, _: &str) -> Result<Option<Zeroizing<Vec<u8>>>, StoreError> {
        Ok(None)
    }

    fn put(&mut self, name: &str, _: &[u8]) -> Result<(), StoreError> {
        self.erase(name)
    }

    fn erase(&mut self, _: &str) -> Result<(), StoreError> {
        Err(StoreError("the token is missing".into()))
    }

    fn names(&self) -> Result<Vec<String>, StoreError> {
        Ok(Vec::new())
    }

    fn mark(&self) -> Result<Option<Vec<u8>>, StoreError> {
        Ok(None)
    }

    fn set_mark(&mut self, _: Option<&[u8]>) -> Result<(), StoreError> {
        self.erase("")
    }
}
