//! Decides which blocks to ask of which peer, and holds them until their turn.
//!
//! Nothing here is trusted: a height is only a peer's word, and a block is checked when it is
//! executed. So each block remembers who sent it. Times are steady ones.

use std::collections::BTreeMap;
use std::ops::Range;

use electt_p2p::PeerId;
use electt_wire::Time;

use crate::limits::{FETCH_MS, FETCHED_BYTES, MAX_FETCHES, MAX_RANGE};

pub(super) struct Fetcher {
    peers: BTreeMap<PeerId, Peer>,
    fetched: BTreeMap<u64, (PeerId, Vec<u8>)>,
    /// How many blocks to ask for at once: about as many as fit in a response, and come in time.
    span: u64,
    turn: u64,
}

#[derive(Default)]
struct Peer {
    /// How many it says that it has.
    blocks: u64,
    /// What it has been asked for. The time is gone once it has passed.
    asked: Option<(Range<u64>, Option<Time>)>,
    rests_until: Option<Time>,
    /// When it was last asked. Newcomers join the line at its end, so that they cannot jump it.
    turn: u64,
}

impl Default for Fetcher {
    fn default() -> Self {
        Self { peers: BTreeMap::new(), fetched: BTreeMap::new(), span: 16, turn: 0 }
    }
}

impl Fetcher {
    pub fn add(&mut self, peer: PeerId) {
        self.turn += 1;
        self.peers.entry(peer).or_default().turn = self.turn;
    }

    pub fn remove(&mut self, peer: PeerId) {
        self.peers.remove(&peer);
    }

    /// Returns whether the peer is up.
    pub fn claim(&mut self, peer: PeerId, blocks: u64) -> bool {
        self.peers.get_mut(&peer).map(|peer| peer.blocks = blocks).is_some()
    }

    pub fn most_blocks(&self) -> u64 {
        self.peers.values().map(|peer| peer.blocks).max().unwrap_or(0)
    }

    /// The peer's request has ended, in whatever way. Returns whether that was in good time.
    pub fn release(&mut self, peer: PeerId) -> bool {
        let asked = self.peers.get_mut(&peer).and_then(|peer| peer.asked.take());
        asked.is_some_and(|(_, due)| due.is_some())
    }

    pub fn rest(&mut self, peer: PeerId, until: Time) {
        self.peers.entry(peer).and_modify(|peer| peer.rests_until = Some(until));
    }

    /// Forgets all that the peer has said and sent.
    pub fn forget(&mut self, peer: PeerId) {
        self.claim(peer, 0);
        self.fetched.retain(|_, (from, _)| *from != peer);
    }

    pub fn receive(&mut self, peer: PeerId, asked: Range<u64>, blocks: Vec<Vec<u8>>, timely: bool) {
        let count = blocks.len() as u64;
        let whole = count == asked.end - asked.start;
        if timely {
            let span = if whole { self.span.max(2 * count) } else { count };
            self.span = span.clamp(1, MAX_RANGE as u64);
        }
        for (height, block) in asked.zip(blocks) {
            self.fetched.entry(height).or_insert((peer, block));
        }
    }

    /// The block at `height`, if it has come. Those before it are of no more use.
    pub fn take(&mut self, height: u64) -> Option<(PeerId, Vec<u8>)> {
        self.fetched = self.fetched.split_off(&height);
        self.fetched.remove(&height)
    }

    pub fn expire(&mut self, now: Time) {
        for peer in self.peers.values_mut() {
            peer.rests_until.take_if(|until| *until <= now);
            // The slow link may be this node's own, which the same range again would only clog.
            if let Some((range, due)) = &mut peer.asked
                && due.take_if(|due| *due <= now).is_some()
            {
                self.span = self.span.min((range.end - range.start).div_ceil(4));
            }
        }
    }

    pub fn deadline(&self) -> Option<Time> {
        let timers =
            |peer: &Peer| [peer.rests_until, peer.asked.as_ref().and_then(|(_, due)| *due)];
        self.peers.values().flat_map(timers).flatten().min()
    }

    /// The next range to ask for, where `next` is the first height that the node still needs.
    pub fn plan(&mut self, now: Time, next: u64) -> Option<(PeerId, Range<u64>)> {
        if self.most_blocks() <= next {
            return None;
        }
        let asked = self.peers.values().filter_map(|peer| peer.asked.as_ref());
        let expected: Vec<_> = asked.filter_map(|(range, due)| due.map(|_| range)).collect();
        let covered = |height: &u64| {
            self.fetched.contains_key(height) || expected.iter().any(|range| range.contains(height))
        };
        let window = next..next + self.span * MAX_FETCHES as u64;
        let start = window.clone().find(|height| !covered(height))?;
        let held: usize = self.fetched.values().map(|(_, block)| block.len()).sum();
        if start > next && (expected.len() >= MAX_FETCHES || held >= FETCHED_BYTES) {
            return None;
        }
        let end = (start..start + self.span).find(covered).unwrap_or(start + self.span);

        let able =
            |peer: &Peer| peer.blocks > start && peer.asked.is_none() && peer.rests_until.is_none();
        let peers = self.peers.iter_mut().filter(|(_, peer)| able(peer));
        let (id, peer) = peers.min_by_key(|(_, peer)| peer.turn)?;
        let range = start..end.min(peer.blocks);
        self.turn += 1;
        (peer.turn, peer.asked) = (self.turn, Some((range.clone(), Some(now.plus(FETCH_MS)))));
        Some((*id, range))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_range_is_asked_for_again_in_shorter_ones_until_they_come_in_time() {
        let [slow, quick] = [1, 2].map(|number| PeerId::from_bytes(&[0, 1, number]).unwrap());
        let mut fetcher = Fetcher::default();
        fetcher.add(slow);
        fetcher.claim(slow, 1_000);
        assert_eq!(fetcher.plan(Time(0), 0), Some((slow, 0..16)));

        let later = Time(FETCH_MS);
        fetcher.add(quick);
        fetcher.claim(quick, 1_000);
        fetcher.expire(later);
        assert_eq!(fetcher.plan(later, 0), Some((quick, 0..4)));

        let mut answer = |peer, range: Range<u64>| {
            let (blocks, timely) = (range.clone().map(|_| Vec::new()), fetcher.release(peer));
            fetcher.receive(peer, range, blocks.collect(), timely);
            fetcher.span
        };
        assert_eq!([answer(slow, 0..16), answer(quick, 0..4)], [4, 8]);
    }
}
