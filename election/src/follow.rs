//! A client's own copy of the state, built from blocks that any node may serve.

use electt_wire::{BlockId, CertifiedBlock, LogId, Message};

use crate::chain::{execute, execute_with};
use crate::{ChainError, Executed, Invalid, MemoryStore, State, StoreMut};

/// A block this large is worth a short wait for the header that certifies its outcomes.
const BULKY_BLOCK_BYTES: usize = 16 * 1024;

/// How much a follower checks for itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    /// Everything, as `verify` does.
    Full,
    /// Everything but the keys, signatures and proofs of single voters, sheets and votes, where a
    /// quorum of neighbours certifies that all in a block were sound. This is several times
    /// cheaper. It trusts no one node, but a lying quorum could pass a forged vote off on it.
    Certified,
}

pub struct Follower {
    log: LogId,
    depth: Depth,
    store: Box<dyn StoreMut + Send + Sync>,
    /// Of each block that has been checked.
    ids: Vec<BlockId>,
}

impl Follower {
    /// Keeps the state in memory.
    pub fn new(log: LogId, depth: Depth) -> Self {
        Self::on(MemoryStore::default(), log, depth)
    }

    /// Keeps the state in `store`, which must be empty.
    pub fn on(store: impl StoreMut + Send + Sync + 'static, log: LogId, depth: Depth) -> Self {
        Self { log, depth, store: Box::new(store), ids: Vec::new() }
    }

    pub fn log(&self) -> LogId {
        self.log
    }

    pub fn state(&self) -> State<'_> {
        State::new(&*self.store)
    }

    pub fn next_height(&self) -> u64 {
        self.ids.len() as u64
    }

    /// The ID of a block that has been checked. It stands for all the blocks before it too.
    pub fn block_id(&self, height: u64) -> Option<BlockId> {
        self.ids.get(usize::try_from(height).ok()?).copied()
    }

    /// Checks and applies blocks from [`Self::next_height`] on. At [`Depth::Certified`] a bulky
    /// block at the end is left for the next call, since another follows it at once.
    pub fn extend(&mut self, blocks: &[CertifiedBlock]) -> Result<(), ChainError> {
        for (at, block) in blocks.iter().enumerate() {
            let bytes: usize = block.block.messages.iter().map(Message::encoded_len).sum();
            let executed = match blocks.get(at + 1) {
                _ if self.depth == Depth::Full || self.ids.is_empty() => {
                    execute(&*self.store, block)?
                }
                Some(next) => self.execute_lightly(block, next)?,
                None if bytes > BULKY_BLOCK_BYTES => break,
                None => execute(&*self.store, block)?,
            };
            if executed.tip.log != self.log {
                return Err(Invalid::OtherLog.into());
            }
            self.store.apply(executed.writes)?;
            self.ids.push(block.block.header.id());
        }
        Ok(())
    }

    fn execute_lightly(
        &self,
        block: &CertifiedBlock,
        next: &CertifiedBlock,
    ) -> Result<Executed, ChainError> {
        // A bad sheet that is presumed sound can fail in ways that the real run never would.
        let Ok(presumed) = execute_with(&*self.store, block, &[], true) else {
            return execute(&*self.store, block);
        };
        let header = &next.block.header;
        let certified = header.parent == block.block.header.id()
            && header.parent_outcomes == presumed.tip.outcomes
            && next.certificate.check(self.log, header, &presumed.tip.neighbours).is_ok();
        if certified { Ok(presumed) } else { execute(&*self.store, block) }
    }
}
