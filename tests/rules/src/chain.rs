//! The neighbours and the clock: from messages to certified blocks.

use electt_crypto::List;
use electt_election::state::Tip;
use electt_election::{
    ChainError, Invalid, MemoryStore, Report, StoreMut, Verifier, VerifyError, check_proposal,
    execute,
};
use electt_wire::limits::OUTAGE_MS;
use electt_wire::{
    Block, Certificate, CertifiedBlock, Message, Neighbours, Outcome, Step, Time, VoteSubject,
    encode, logfile,
};

use crate::{Res, World, audit};

impl World {
    pub fn tip(&self) -> Tip {
        self.state().tip().expect("a memory store does not fail").expect("a first block")
    }

    /// The newest block's time.
    pub fn now(&self) -> Time {
        self.tip().header.time
    }

    /// The next block, as an honest proposer would make it.
    pub fn propose(&self, messages: Vec<Message>, time: Time, last: bool) -> Res<Block> {
        let tip = self.tip();
        Ok(Block::new(self.log, &tip.header, tip.outcomes, time, last, List::new(messages)?))
    }

    /// Has a quorum of the neighbours sign a block, whatever is in it.
    pub fn certify(&self, block: Block) -> Res<CertifiedBlock> {
        self.certify_as(block, &self.tip().neighbours)
    }

    fn certify_as(&self, block: Block, neighbours: &Neighbours) -> Res<CertifiedBlock> {
        let (height, id) = (block.header.height, Some(block.header.id()));
        let subject = VoteSubject { height, round: 0, step: Step::Precommit, block: id };
        let willing = (0..).zip(&neighbours.0).filter(|(_, neighbour)| !neighbour.revoked);
        let mut signatures = List::default();
        for (index, neighbour) in willing.take(neighbours.quorum()) {
            let name = self.signer(&neighbour.key).ok_or("a neighbour's key is lost")?;
            signatures.push((index, subject.sign(self.log, &self.key(name)).signature))?;
        }
        if signatures.len() < neighbours.quorum() {
            return Err("too few neighbours are left to commit a block".into());
        }
        Ok(CertifiedBlock { block, certificate: Certificate { round: 0, signatures } })
    }

    /// Commits messages in one block, and returns their outcomes. If one comes too soon for a block,
    /// the error is the [`electt_election::TooSoon`].
    pub fn commit(&mut self, messages: Vec<Message>, time: Time) -> Res<Vec<Outcome>> {
        if self.tip().header.last {
            return Err("the log has ended".into());
        }
        let lone = match messages.as_slice() {
            [message] if self.audited => Some((message.signer, self.store.clone())),
            _ => None,
        };
        let (idle, neighbours) = (self.propose(Vec::new(), time, false)?, self.tip().neighbours);
        let block = self.propose(messages, time, false)?;
        if let Err(ChainError::Invalid(Invalid::TooSoon { why, .. })) =
            check_proposal(&self.store, &block, &[])
        {
            return Err(why.into());
        }
        let outcomes = self.append(self.certify(block)?);
        if let Some((signer, before)) = lone
            && let Some(reason) = outcomes[0].ignored
        {
            let idle = self.certify_as(idle, &neighbours)?;
            audit::ignored_changes_nothing(before, &idle, &self.store, signer, reason);
        }
        Ok(outcomes)
    }

    /// Runs a block. Panics if it is invalid, if a handler reports a damaged store, or if the
    /// state fails its audit.
    pub fn append(&mut self, block: CertifiedBlock) -> Vec<Outcome> {
        let executed = execute(&self.store, &block).unwrap_or_else(|error| {
            panic!("block {} of seed {}: {error}", block.block.header.height, self.seed)
        });
        self.store.apply(executed.writes).expect("a memory store does not fail");
        self.blocks.push(block);
        self.outcomes.push(executed.outcomes.clone());
        if self.audited {
            audit::counters_match_records(&self.store).expect("the records can be read");
        }
        executed.outcomes
    }

    /// Lets time pass up to a block at `time`, with no gap long enough to be an outage.
    pub fn wait_until(&mut self, time: Time) -> Res {
        while self.now() < time {
            self.commit(Vec::new(), time.min(self.now().plus(OUTAGE_MS)))?;
        }
        Ok(())
    }

    /// Commits the last block, if the neighbours would accept one now.
    pub(crate) fn end_log(&mut self) -> Res<bool> {
        let block = self.propose(Vec::new(), self.now().plus(1), true)?;
        let accepted = check_proposal(&self.store, &block, &[]).is_ok();
        if accepted {
            self.append(self.certify(block)?);
        }
        Ok(accepted)
    }

    /// The same actors and names, with the log cut back to its first block.
    pub fn rewound(&self) -> Self {
        let (store, blocks, outcomes) = (MemoryStore::default(), Vec::new(), Vec::new());
        let mut world = Self { store, blocks, outcomes, ..self.clone() };
        world.append(self.blocks[0].clone());
        world
    }
}

/// Blocks as a log file.
pub fn log_bytes(blocks: &[CertifiedBlock]) -> Vec<u8> {
    let mut bytes = logfile::preamble();
    blocks.iter().for_each(|block| logfile::push_frame(&mut bytes, &encode(block)));
    bytes
}

/// What an observer makes of a whole log file.
pub fn verify(log: &[u8]) -> Result<Report, VerifyError> {
    let mut verifier = Verifier::new(MemoryStore::default(), None);
    verifier.read(log, |_| {})?;
    verifier.report(false)
}

/// Runs blocks into any store, and returns the outcomes of each.
pub fn replay(
    store: &mut impl StoreMut,
    blocks: &[CertifiedBlock],
) -> Result<Vec<Vec<Outcome>>, ChainError> {
    let mut outcomes = Vec::new();
    for block in blocks {
        let executed = execute(store, block)?;
        store.apply(executed.writes)?;
        outcomes.push(executed.outcomes);
    }
    Ok(outcomes)
}
