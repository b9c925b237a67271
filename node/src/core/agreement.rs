//! Hosts the replica: tells it when a block is due, and carries out what it asks.

use std::sync::Arc;

use electt_consensus::{Action as Request, Packet, Verdict};
use electt_crypto::List;
use electt_election::{ChainError, State, check_proposal};
use electt_p2p::{PeerId, Topic};
use electt_wire::{Block, BlockId, Time};

use super::job::Finished;
use super::{Action, Core, CoreError, GossipId, Lane, safety};
use crate::archive::Fork;
use crate::host::StateView;

impl Core {
    pub(super) fn hear_packet(
        &mut self,
        id: GossipId,
        from: PeerId,
        bytes: &[u8],
    ) -> Result<(), CoreError> {
        let verdict = Packet::from_bytes(bytes).map_or_else(Verdict::Reject, |packet| {
            self.replica.handle_packet(self.clock.wall, packet)
        });
        match verdict {
            Verdict::Accept => self.pass(id, true),
            Verdict::Ignore => self.pass(id, false),
            Verdict::Reject(fault) => self.reject(id, from, fault),
        }
        self.obey_replica()
    }

    pub(super) fn validated(&mut self, id: BlockId, valid: bool) -> Result<(), CoreError> {
        if valid {
            self.chain.validated = Some(id);
        }
        self.replica.handle_validity(self.clock.wall, id, valid);
        self.obey_replica()
    }

    pub(super) fn advance_agreement(&mut self) -> Result<(), CoreError> {
        let now = self.clock.wall;
        if self.work_due().is_some_and(|due| due <= now) {
            self.chain.working = true;
            self.chain.began.get_or_insert(self.clock.steady);
            self.replica.handle_work(now);
        }
        if self.replica.poll_deadline().is_some_and(|due| due <= now) {
            self.replica.handle_timeout(now);
        }
        self.obey_replica()
    }

    pub(super) fn agreement_deadline(&self) -> Option<Time> {
        self.work_due().into_iter().chain(self.replica.poll_deadline()).min()
    }

    /// When to tell the replica that a block is due. Not for a height that is known to be decided.
    fn work_due(&self) -> Option<Time> {
        let due = self.chain.due.filter(|_| !self.chain.working && !self.chain.executing)?;
        let due = if self.pool.buffer.is_empty() { due } else { Time(0) };
        Some(self.held_back().map_or(due, |until| due.max(self.clock.to_wall(until))))
    }

    /// Runs after each call to the replica, so what it asks is always about the next height.
    pub(super) fn obey_replica(&mut self) -> Result<(), CoreError> {
        while let Some(request) = self.replica.poll_action() {
            match request {
                Request::Persist { record, block } => {
                    safety::persist(self.log, &mut self.machine, &record, block.as_deref())?;
                }
                Request::Broadcast(packet) => {
                    self.actions.push_back(Action::Publish(Topic::Agreement, packet.to_bytes()));
                }
                Request::NeedBlock { time, .. } => self.propose(time)?,
                Request::Validate { id, block } => self.validate(id, block)?,
                Request::Commit(block) => self.chain.decided = Some(block),
                Request::Evidence(votes) => {
                    let (signer, height) = (votes[0].signer, votes[0].subject.height);
                    tracing::warn!(%signer, height, "a neighbour signed two blocks in one round");
                    self.roster.witness(votes);
                }
                Request::Sync { .. } => self.poll_peers(),
                Request::Skew { proposer, ahead_ms } => {
                    self.health.skew_ms = ahead_ms;
                    tracing::warn!(
                        %proposer,
                        ahead_ms,
                        "refused a proposal whose time is far from this node's; \
                         if that happens for most proposers, set this machine's clock"
                    );
                }
                Request::Fork { height, blocks } => {
                    return Err(self.fork(Fork { height, blocks, rival: None }));
                }
            }
        }
        Ok(())
    }

    fn propose(&mut self, time: Time) -> Result<(), CoreError> {
        let Some(tip) = &self.chain.tip else { return Ok(()) };
        let last = State::new(&StateView(&*self.machine.disk.view()?)).may_end(time)?;
        let messages = if last { List::default() } else { self.pool.buffer.select().messages };
        let block = Block::new(self.log, &tip.header, tip.outcomes, time, last, messages);
        self.replica.handle_block(self.clock.wall, block);
        Ok(())
    }

    fn validate(&mut self, id: BlockId, block: Arc<Block>) -> Result<(), CoreError> {
        self.chain.began.get_or_insert(self.clock.steady);
        // Later rounds may propose an old block again, whose time says nothing about any clock.
        if self.replica.round() == 0 {
            let ahead_ms = block.header.time.0.checked_signed_diff(self.clock.wall.0);
            self.health.skew_ms = ahead_ms.unwrap_or(i64::MAX);
        }
        let (view, verified) = (self.machine.disk.view()?, self.pool.verified(self.log, &block));
        let check = move || match check_proposal(&StateView(&*view), &block, &verified) {
            Ok(()) => Ok(Finished::Validated(id, true)),
            Err(ChainError::Invalid(error)) => {
                tracing::warn!(height = block.header.height, "refused a proposed block: {error}");
                Ok(Finished::Validated(id, false))
            }
            Err(ChainError::Store(error)) => Err(error),
        };
        self.compute(Lane::Block, check);
        Ok(())
    }
}
