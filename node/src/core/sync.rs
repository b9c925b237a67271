//! Block sync: exchanging newest blocks with peers, and asking for and serving ranges.
//!
//! Gossip loses things and says nothing about a height once it is decided, so this is what
//! guarantees that every node gets every block.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fmt::Display;
use std::ops::Range;

use electt_crypto::{Bytes, TooLong};
use electt_election::StoreError;
use electt_p2p::{PeerId, RequestError, RequestId, ResponseId};
use electt_wire::Time;

use super::fetch::Fetcher;
use super::job::Finished;
use super::protocol::{self, Request, Response};
use super::{Action, Core, CoreError, Lane};
use crate::archive;
use crate::host::View;
use crate::limits::{
    BUSY_REST_MS, FINAL_POLL_MS, MAX_RANGE, MAX_SERVED, POLL_MS, POLLED_PEERS, RANGE_BYTES, REST_MS,
};

#[derive(Default)]
pub(super) struct Sync {
    pub fetcher: Fetcher,
    /// In place of the usual time between polls.
    poll_ms: Option<u64>,
    /// The peers that are up, the one that was polled longest ago first.
    line: VecDeque<PeerId>,
    /// The peers that are the log's servers. Any other is a stranger.
    pub servers: BTreeSet<PeerId>,
    /// The steady time of the last poll.
    polled: Time,
    /// Requests that await a response: for a range of blocks or, with none, for the newest.
    open: BTreeMap<RequestId, (PeerId, Option<Range<u64>>)>,
    requests: u64,
    serving: BTreeSet<PeerId>,
    /// Peers whose rival block is being checked.
    pub examining: BTreeSet<PeerId>,
}

impl Sync {
    pub fn peers(&self) -> usize {
        self.line.len()
    }
}

fn read_range(view: &dyn View, heights: Range<u64>) -> Result<protocol::Range, StoreError> {
    let too_long = |error: TooLong| StoreError(format!("a stored block is damaged: {error}"));
    let (mut range, mut bytes) = (protocol::Range::default(), 0);
    for height in heights.take(MAX_RANGE) {
        let block = archive::block(view, height)?;
        bytes += block.len();
        Bytes::new(block).and_then(|block| range.push(block)).map_err(too_long)?;
        if bytes >= RANGE_BYTES {
            break;
        }
    }
    Ok(range)
}

impl Core {
    pub(super) fn part(&mut self, peer: PeerId) {
        self.sync.line.retain(|other| *other != peer);
        self.sync.fetcher.remove(peer);
        self.lag.forget(peer);
    }

    pub(super) fn meet(&mut self, peer: PeerId) {
        self.part(peer);
        self.sync.line.push_back(peer);
        self.sync.fetcher.add(peer);
        self.exchange_tips(peer);
    }

    fn ask(&mut self, peer: PeerId, range: Option<Range<u64>>, request: &Request) {
        self.sync.requests += 1;
        let id = RequestId(self.sync.requests);
        self.sync.open.insert(id, (peer, range));
        self.actions.push_back(Action::Request(peer, id, protocol::to_bytes(request)));
    }

    fn exchange_tips(&mut self, peer: PeerId) {
        self.ask(peer, None, &Request::Tip(self.chain.newest.clone()));
    }

    pub(super) fn poll_peers(&mut self) {
        let sync = &mut self.sync;
        sync.polled = self.clock.steady;
        let silent = |peer: &PeerId| sync.open.values().any(|open| *open == (*peer, None));
        let mut line = sync.line.iter().copied().filter(|peer| !silent(peer));
        let mut peers: Vec<PeerId> = line.by_ref().take(POLLED_PEERS).collect();
        // However many strangers stand in line.
        if !peers.iter().any(|peer| sync.servers.contains(peer)) {
            peers.extend(line.find(|peer| sync.servers.contains(peer)));
        }
        sync.line.retain(|peer| !peers.contains(peer));
        sync.line.extend(&peers);
        peers.into_iter().for_each(|peer| self.exchange_tips(peer));
    }

    pub(super) fn tell_all_peers(&mut self) {
        self.sync.line.clone().into_iter().for_each(|peer| self.exchange_tips(peer));
    }

    /// Names the peers whose gossip and requests must not wait behind strangers'.
    pub fn set_servers(&mut self, servers: BTreeSet<PeerId>) {
        self.sync.servers = servers;
    }

    pub(crate) fn poll_every(&mut self, ms: u64) {
        self.sync.poll_ms = Some(ms);
    }

    fn next_poll(&self) -> Time {
        let ending = self.chain.phase.is_final() && !self.chain.has_ended();
        self.sync.polled.plus(if ending {
            FINAL_POLL_MS
        } else {
            self.sync.poll_ms.unwrap_or(POLL_MS)
        })
    }

    pub(super) fn advance_sync(&mut self) {
        let now = self.clock.steady;
        if self.next_poll() <= now {
            self.poll_peers();
        }
        self.sync.fetcher.expire(now);
        let next = self.chain.blocks() + u64::from(self.chain.executing);
        while !self.chain.has_ended()
            && let Some((peer, range)) = self.sync.fetcher.plan(now, next)
        {
            let count = u16::try_from(range.end - range.start).unwrap_or(u16::MAX);
            let request = Request::Blocks { from: range.start, count };
            self.ask(peer, Some(range), &request);
        }
    }

    pub(super) fn sync_deadline(&self) -> Time {
        let poll = self.next_poll();
        self.clock.to_wall(self.sync.fetcher.deadline().map_or(poll, |due| due.min(poll)))
    }

    pub(super) fn answer(
        &mut self,
        id: ResponseId,
        from: PeerId,
        bytes: &[u8],
    ) -> Result<(), CoreError> {
        let response = match protocol::from_bytes(bytes) {
            Ok(Request::Tip(theirs)) => {
                let rival = self.compare_tip(from, theirs)?.map(Box::new);
                Some(Response::Tip { newest: self.chain.newest.clone(), rival })
            }
            Ok(Request::Blocks { from: start, count }) => {
                let Sync { serving, servers, .. } = &self.sync;
                let room =
                    servers.contains(&from) || serving.difference(servers).count() < MAX_SERVED;
                // A node whose store was replaced is still asked for blocks that it once had, and
                // an empty range would pass for a lie.
                if room && start < self.chain.blocks() && self.sync.serving.insert(from) {
                    let end = start.saturating_add(count.into()).min(self.chain.blocks());
                    let view = self.machine.disk.view()?;
                    self.compute(Lane::Check, move || {
                        let blocks = Response::Blocks(read_range(&*view, start..end)?);
                        Ok(Finished::Served(from, id, protocol::to_bytes(&blocks)))
                    });
                    return Ok(());
                }
                Some(Response::Busy)
            }
            Err(fault) => {
                self.distrust(from, fault);
                None
            }
        };
        self.actions.push_back(Action::Respond(id, response.as_ref().map(protocol::to_bytes)));
        Ok(())
    }

    pub(super) fn served(&mut self, peer: PeerId, id: ResponseId, bytes: Vec<u8>) {
        self.sync.serving.remove(&peer);
        self.actions.push_back(Action::Respond(id, Some(bytes)));
    }

    pub(super) fn take_response(
        &mut self,
        id: RequestId,
        result: Result<Vec<u8>, RequestError>,
    ) -> Result<(), CoreError> {
        use RequestError::{Timeout, TooLarge, Unanswered};
        let Some((peer, range)) = self.sync.open.remove(&id) else { return Ok(()) };
        let timely = range.is_some() && self.sync.fetcher.release(peer);
        match (result.map(|bytes| protocol::from_bytes(&bytes)), range) {
            (Ok(Ok(Response::Tip { newest, rival })), None) => {
                if let Some(rival) = rival {
                    self.compare(peer, *rival)?;
                } else {
                    self.compare_tip(peer, newest)?;
                }
            }
            (Ok(Ok(Response::Blocks(blocks))), Some(range)) => {
                if (1..=range.end - range.start).contains(&(blocks.len() as u64)) {
                    let blocks = blocks.into_vec().into_iter().map(Bytes::into_vec).collect();
                    self.sync.fetcher.receive(peer, range, blocks, timely);
                } else {
                    self.distrust(peer, "it did not send the blocks that it said it has");
                }
            }
            (Err(TooLarge), Some(_)) => self.distrust(peer, TooLarge),
            // No penalty: others can keep an honest peer from answering, and links can be slow.
            (Err(Timeout | Unanswered), Some(_)) => {
                self.health.bad_sync += 1;
                self.sync.fetcher.claim(peer, 0);
                self.sync.fetcher.rest(peer, self.clock.steady.plus(REST_MS));
            }
            (Ok(Ok(Response::Busy)) | Err(_), Some(_)) => {
                self.sync.fetcher.rest(peer, self.clock.steady.plus(BUSY_REST_MS));
            }
            (Err(_), None) => {}
            (Ok(Ok(_)), _) => self.distrust(peer, "its answer does not fit the question"),
            (Ok(Err(fault)), _) => self.distrust(peer, fault),
        }
        Ok(())
    }

    /// The peer lied. Whatever it still owes is asked of another.
    pub(super) fn distrust(&mut self, peer: PeerId, fault: impl Display) {
        tracing::warn!(%peer, "penalised a peer in block sync: {fault}");
        self.health.bad_sync += 1;
        self.sync.fetcher.forget(peer);
        self.sync.fetcher.rest(peer, self.clock.steady.plus(REST_MS));
        self.actions.push_back(Action::Penalise(peer));
    }
}
