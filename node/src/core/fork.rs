//! Notices that two blocks are certified at one height.
//!
//! A node cannot tell which of the two is the true one, so it stops. The exception is a rival to
//! the history before the seal: the owner's key can certify one at any later time, and must not
//! be able to stop a sealed election with it.
//!
//! A fork is stored, so that the evidence outlives the process, and a restart does not go on.

use electt_election::State;
use electt_p2p::PeerId;
use electt_wire::{BlockId, CertificateError, CertifiedBlock, encode};

use super::job::Finished;
use super::{Core, CoreError, Lane};
use crate::archive::{self, CertifiedHeader, Fork};
use crate::host::{StateView, View};
use crate::limits::MAX_SERVED;

/// A peer's block at a height where this node holds another.
pub(super) struct Rival {
    peer: PeerId,
    ours: BlockId,
    theirs: CertifiedHeader,
    certified: Result<(), CertificateError>,
}

/// Fails if a fork has ever stopped the node with this store.
pub(super) fn recall(view: &dyn View) -> Result<(), CoreError> {
    archive::fork(view)?.map_or(Ok(()), |fork| Err(announce(&fork)))
}

fn announce(&Fork { height, blocks, ref rival }: &Fork) -> CoreError {
    if let Some(rival) = rival {
        let evidence = hex::encode(encode(rival));
        tracing::error!(height, evidence, "a rival block is certified");
    }
    CoreError::Fork { height, blocks }
}

impl Core {
    /// Notes how far the peer has come. Returns this node's block at that height, if it differs.
    pub(super) fn compare_tip(
        &mut self,
        peer: PeerId,
        newest: Option<CertifiedHeader>,
    ) -> Result<Option<CertifiedHeader>, CoreError> {
        self.take_claim(peer, newest.as_ref());
        newest.map_or(Ok(None), |newest| self.compare(peer, newest))
    }

    /// Returns this node's block at the same height, if it differs.
    pub(super) fn compare(
        &mut self,
        peer: PeerId,
        theirs: CertifiedHeader,
    ) -> Result<Option<CertifiedHeader>, CoreError> {
        let (view, height) = (self.machine.disk.view()?, theirs.header.height);
        let held = archive::header(&*view, height)?;
        let Some(held) = held.filter(|held| held.header != theirs.header) else { return Ok(None) };
        // Whether it lies or is on another branch, its blocks are of no use here.
        self.sync.fetcher.forget(peer);
        if self.sync.examining.len() < MAX_SERVED && self.sync.examining.insert(peer) {
            let (log, ours) = (self.log, held.header.id());
            self.compute(Lane::Check, move || {
                let neighbours = State::new(&StateView(&*view)).neighbours_at(height)?;
                let neighbours = neighbours.unwrap_or_default();
                let certified = theirs.certificate.check(log, &theirs.header, &neighbours);
                Ok(Finished::Examined(Rival { peer, ours, theirs, certified }))
            });
        }
        Ok(Some(held))
    }

    pub(super) fn examined(&mut self, rival: Rival) -> Result<(), CoreError> {
        let Rival { peer, ours, theirs, certified } = rival;
        self.sync.examining.remove(&peer);
        let height = theirs.header.height;
        if let Err(error) = certified {
            self.distrust(peer, format_args!("it holds another block {height}, and {error}"));
            return Ok(());
        }
        if self.chain.seal.is_none_or(|seal| height > seal) {
            let blocks = [ours, theirs.header.id()];
            return Err(self.fork(Fork { height, blocks, rival: Some(theirs) }));
        }
        self.health.rivals += 1;
        // A peer on that branch says so at every poll.
        if self.health.rivals.is_power_of_two() {
            tracing::warn!(
                %peer,
                height,
                evidence = hex::encode(encode(&theirs)),
                "a rival to the log before its seal is certified; the sealed election goes on"
            );
        }
        Ok(())
    }

    /// The replica decided a block while a fetched one of the same height was being executed.
    pub(super) fn compare_decision(&mut self, decided: &CertifiedBlock) -> Result<(), CoreError> {
        let header = &decided.block.header;
        match archive::header(&*self.machine.disk.view()?, header.height)? {
            Some(held) if held.header != *header && self.chain.seal != Some(header.height) => {
                let (height, blocks) = (header.height, [held.header.id(), header.id()]);
                let (header, certificate) = (header.clone(), decided.certificate.clone());
                let rival = Some(CertifiedHeader { header, certificate });
                Err(self.fork(Fork { height, blocks, rival }))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn fork(&mut self, fork: Fork) -> CoreError {
        self.health.forked = true;
        if let Err(error) = self.machine.disk.commit(&[archive::put_fork(&fork)]) {
            tracing::error!(%error, "cannot store the evidence of a fork; keep this output");
        }
        announce(&fork)
    }
}
