//! Whether the node is behind its peers, and so should not act on what its store shows.
//!
//! Anyone can claim a height. Once the election is sealed its neighbours are known, so a claim
//! holds a node back only if their certificate bears it out. Times are steady ones.

use std::collections::BTreeMap;

use electt_p2p::PeerId;
use electt_wire::Time;

use super::Core;
use crate::archive::CertifiedHeader;
use crate::limits::{CATCH_UP_MS, FAR_BEHIND};

pub(super) struct Lag {
    /// Each peer's newest block, until it is checked.
    claims: BTreeMap<PeerId, CertifiedHeader>,
    /// The log is known to have this many blocks.
    proven: u64,
    /// Until when the newest block shows that this node is catching up.
    fetched_until: Time,
    /// Until when a node that has just started waits to draw level with its peers. Its whole home
    /// may be an old copy, which no longer knows what its key signed at the next height.
    joining_until: Option<Time>,
    has_heard: bool,
}

impl Lag {
    pub fn new(now: Time) -> Self {
        Self {
            claims: BTreeMap::new(),
            proven: 0,
            fetched_until: Time(0),
            joining_until: Some(now.plus(CATCH_UP_MS)),
            has_heard: false,
        }
    }

    pub fn forget(&mut self, peer: PeerId) {
        self.claims.remove(&peer);
    }
}

impl Core {
    pub(super) fn take_claim(&mut self, peer: PeerId, newest: Option<&CertifiedHeader>) {
        let blocks = newest.map_or(0, |newest| newest.header.height.saturating_add(1));
        if self.sync.fetcher.claim(peer, blocks) {
            self.lag.has_heard = true;
            self.lag.claims.extend(newest.map(|newest| (peer, newest.clone())));
        }
    }

    /// Runs after each block, so that peers cannot have signatures checked more often than that.
    pub(super) fn weigh_claims(&mut self, fetched: bool) {
        let Some(tip) = self.chain.tip.as_ref().filter(|_| fetched) else {
            self.lag.fetched_until = Time(0);
            return;
        };
        if self.chain.seal.is_some() {
            for CertifiedHeader { header, certificate } in
                std::mem::take(&mut self.lag.claims).into_values()
            {
                if header.height >= self.lag.proven.max(self.chain.blocks())
                    && certificate.check(self.log, &header, &tip.neighbours).is_ok()
                {
                    self.lag.proven = header.height.saturating_add(1);
                }
            }
        }
        let (until, behind) = (self.clock.steady.plus(CATCH_UP_MS), self.believed_lag() > 0);
        self.lag.fetched_until = until;
        self.lag.joining_until = self.lag.joining_until.map(|old| if behind { until } else { old });
    }

    pub(super) fn advance_lag(&mut self) {
        let level = self.lag.has_heard && self.claimed_lag() == 0;
        let alone = self.chain.tip.as_ref().is_some_and(|tip| tip.neighbours.0.len() == 1);
        self.lag.joining_until.take_if(|until| level || alone || *until <= self.clock.steady);
    }

    pub(super) fn claimed_lag(&self) -> u64 {
        let lag = self.sync.fetcher.most_blocks().saturating_sub(self.chain.blocks());
        if self.chain.has_ended() { 0 } else { lag }
    }

    fn believed_lag(&self) -> u64 {
        match self.chain.seal {
            Some(_) => self.lag.proven.saturating_sub(self.chain.blocks()),
            None => self.claimed_lag(),
        }
    }

    /// While the node is far behind: when it will act on what it has anyway.
    pub(super) fn catching_up(&self) -> Option<Time> {
        let until = self.lag.fetched_until;
        (until > self.clock.steady && self.believed_lag() > FAR_BEHIND).then_some(until)
    }

    /// While the node must not start on a block: when it will anyway.
    pub(super) fn held_back(&self) -> Option<Time> {
        self.catching_up().max(self.lag.joining_until)
    }
}
