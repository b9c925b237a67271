//! Extends the node's copy of the log, one block at a time.
//!
//! A block that the replica decided and one that a peer sent take the same path: a job checks and
//! executes it, and one transaction then stores it with all that follows from it.

use electt_election::state::{Phase, Tip};
use electt_election::{ChainError, Invalid, State, execute_given};
use electt_p2p::PeerId;
use electt_storage::Change;
use electt_wire::{BlockId, CertifiedBlock, DecodeError, Digest, LogId, Time, decode};

use super::job::Finished;
use super::{Action, Core, CoreError, Lane};
use crate::archive::{self, CertifiedHeader};
use crate::host::{StateView, View};
use crate::{disk, index};

/// What the event loop needs of the stored log, and the block that is being added to it.
#[derive(Default)]
pub(super) struct Chain {
    pub tip: Option<Tip>,
    pub newest: Option<CertifiedHeader>,
    pub phase: Phase,
    /// The height of the block that seals the election.
    pub seal: Option<u64>,
    /// When a block is due with no message waiting.
    pub due: Option<Time>,
    /// The replica has been told that the next block is due.
    pub working: bool,
    /// The steady time at which work on the next block began.
    pub began: Option<Time>,
    /// The last proposal that was found valid. A block's ID covers its messages' signatures.
    pub validated: Option<BlockId>,
    pub decided: Option<CertifiedBlock>,
    pub executing: bool,
}

impl Chain {
    /// The number of blocks held, which is the next height.
    pub fn blocks(&self) -> u64 {
        self.tip.as_ref().map_or(0, |tip| tip.header.height + 1)
    }

    pub fn has_ended(&self) -> bool {
        self.tip.as_ref().is_some_and(|tip| tip.header.last)
    }
}

/// A sound block, as changes to the store.
pub(crate) struct Prepared {
    pub changes: Vec<Change>,
    messages: Vec<Digest>,
    last: bool,
}

pub(super) enum Execution {
    Sound { prepared: Prepared, fetched: bool },
    Invalid(Option<PeerId>, Invalid),
    Malformed(PeerId, DecodeError),
}

pub(crate) fn prepare(
    log: LogId,
    view: &dyn View,
    certified: &CertifiedBlock,
    verified: &[bool],
) -> Result<Prepared, ChainError> {
    let executed = execute_given(&StateView(view), certified, verified)?;
    if executed.tip.log != log {
        return Err(Invalid::OtherLog.into());
    }
    let mut changes = archive::put_block(certified, &executed.outcomes);
    changes.extend(index::entries(view, &certified.block, &executed)?);
    changes.extend(disk::state_changes(executed.writes));
    let messages = executed.messages.into_iter().map(|(digest, ..)| digest).collect();
    Ok(Prepared { changes, messages, last: certified.block.header.last })
}

impl Core {
    pub(super) fn execute_next(&mut self) -> Result<(), CoreError> {
        if self.chain.executing || self.chain.has_ended() {
            return Ok(());
        }
        let (log, height) = (self.log, self.chain.blocks());
        let decided = self.chain.decided.take();
        let fetched = self.sync.fetcher.take(height);
        if decided.is_none() && fetched.is_none() {
            return Ok(());
        }
        self.chain.executing = true;
        self.chain.began.get_or_insert(self.clock.steady);
        let (view, validated) = (self.machine.disk.view()?, self.chain.validated);
        let run = move |from: Option<PeerId>, block: CertifiedBlock| {
            let is_known = validated == Some(block.block.header.id());
            let verified = vec![is_known; block.block.messages.len()];
            Ok(Finished::Executed(match prepare(log, &*view, &block, &verified) {
                Ok(prepared) => Execution::Sound { prepared, fetched: from.is_some() },
                Err(ChainError::Invalid(error)) => Execution::Invalid(from, error),
                Err(ChainError::Store(error)) => return Err(error),
            }))
        };
        match (decided, fetched) {
            (Some(block), _) => self.compute(Lane::Block, move || run(None, block)),
            (None, Some((peer, bytes))) => {
                self.compute(Lane::Block, move || match decode(&bytes) {
                    Ok(block) => run(Some(peer), block),
                    Err(error) => Ok(Finished::Executed(Execution::Malformed(peer, error))),
                })
            }
            (None, None) => {}
        }
        Ok(())
    }

    pub(super) fn executed(&mut self, execution: Execution) -> Result<(), CoreError> {
        self.chain.executing = false;
        let height = self.chain.blocks();
        match execution {
            Execution::Sound { prepared, fetched } => return self.commit(prepared, fetched),
            Execution::Invalid(None, error) => return Err(CoreError::Diverged { height, error }),
            Execution::Invalid(Some(peer), error) => {
                self.distrust(peer, format_args!("its block {height} is invalid: {error}"));
            }
            Execution::Malformed(peer, error) => {
                self.distrust(peer, format_args!("its block {height} is malformed: {error}"));
            }
        }
        Ok(())
    }

    fn commit(&mut self, prepared: Prepared, fetched: bool) -> Result<(), CoreError> {
        let (Prepared { mut changes, messages, last }, now) = (prepared, self.clock.steady);
        let (height, count, before) = (self.chain.blocks(), messages.len(), self.chain.phase);
        changes.extend(self.pool.remove(if last { self.pool.digests() } else { messages }));
        self.machine.disk.commit(&changes)?;

        let took_ms = now.since(self.chain.began.take().unwrap_or(now));
        self.actions.push_back(Action::Committed { height, took_ms });
        let decided = self.chain.decided.take();
        self.enter_height()?;
        self.weigh_claims(fetched);
        tracing::debug!(height, messages = count, fetched, took_ms, "stored a block");
        if self.chain.phase != before {
            tracing::info!(height, phase = %self.chain.phase, "the election has a new phase");
        }
        if last {
            tracing::info!(height, "the log has its last block");
            self.tell_all_peers();
        }
        decided.map_or(Ok(()), |decided| self.compare_decision(&decided))
    }

    /// Reads where the stored log stands, and starts on the block after it.
    pub(super) fn enter_height(&mut self) -> Result<(), CoreError> {
        let view = self.machine.disk.view()?;
        let store = StateView(&*view);
        let state = State::new(&store);
        let Some(tip) = state.tip()? else { return Ok(()) };
        let (status, chain) = (state.status()?, &mut self.chain);
        chain.newest = archive::header(&*view, tip.header.height)?;
        (chain.phase, chain.seal) = (status.phase, status.seal.map(|(_, height)| height));
        // What was due at the parent's time is due now, even by a clock that is a little slow.
        chain.due =
            state.next_block_due()?.map(|due| if due <= tip.header.time { Time(0) } else { due });
        (chain.tip, chain.working) = (Some(tip.clone()), false);

        self.pool.sweep_soon(self.clock.steady);
        self.intake.retry_early(self.clock.steady);
        self.roster.wake();
        // No later height would take the key back from the replica.
        let key = self.key.clone().filter(|_| !tip.header.last && !self.health.token_missing);
        self.replica.start_height(self.clock.wall, tip.header, tip.neighbours, key);
        self.obey_replica()
    }
}
