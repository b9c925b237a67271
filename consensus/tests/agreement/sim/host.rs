//! The node around a replica: its disk, its buffer, block sync, and work that takes time.

use std::collections::BTreeSet;

use electt_consensus::{Action, Buffer, Config, Origin, Packet, Replica, Verdict};
use electt_crypto::Hash;
use electt_wire::{Block, CertifiedBlock, Header, Message, Neighbours, Time};

use super::{Behaviour, Event, Sim};
use crate::fixtures::{Disk, LOG, START, header, key};

pub struct Node {
    /// The number of its key.
    pub identity: usize,
    pub behaviour: Behaviour,
    pub skew_ms: i64,
    /// Its side of a partition.
    pub side: bool,
    pub up: bool,
    /// Crashes so far.
    pub life: u64,
    pub skew_reports: Vec<i64>,
    /// Blocks that its own replica committed; the others came by sync.
    pub commits: usize,

    // Lost in a crash.
    pub replica: Replica,
    pub buffer: Buffer,

    // Kept.
    disk: Disk,
    pub chain: Vec<CertifiedBlock>,
    /// The nonces of the messages in `chain`.
    pub logged: BTreeSet<u64>,
    pub owned: Vec<Message>,
}

impl Node {
    pub fn new(identity: usize) -> Self {
        Self {
            identity,
            behaviour: Behaviour::Honest,
            skew_ms: 0,
            side: false,
            up: false,
            life: 0,
            skew_reports: Vec::new(),
            commits: 0,
            replica: Replica::new(Config::default(), LOG, None),
            buffer: Buffer::default(),
            disk: Disk::default(),
            chain: Vec::new(),
            logged: BTreeSet::new(),
            owned: Vec::new(),
        }
    }

    fn clock(&self, now: u64) -> Time {
        Time((START.0 + now).strict_add_signed(self.skew_ms))
    }

    /// In the simulation's time.
    pub fn deadline(&self) -> Option<u64> {
        let timers = [self.replica.poll_deadline(), self.buffer.poll_deadline()];
        timers.into_iter().flatten().min().filter(|_| self.up).map(|due| due.since(self.clock(0)))
    }

    fn tip(&self) -> Header {
        self.chain.last().map_or(header(0), |last| last.block.header.clone())
    }

    fn is_valid(&self, block: &Block) -> bool {
        block.check(LOG).is_ok() && block.messages.iter().all(|m| !self.logged.contains(&m.nonce))
    }
}

impl Sim {
    fn government(&self, height: u64) -> Neighbours {
        self.governments.range(..=height).next_back().unwrap().1.clone()
    }

    pub(super) fn fire_timer(&mut self, i: usize) {
        let now = self.nodes[i].clock(self.now);
        self.nodes[i].replica.handle_timeout(now);
        self.drive(i);
        let moved_on = self.nodes[i].deadline().is_none_or(|due| due > self.now);
        assert!(moved_on, "a timer spins; seed {}", self.seed);
    }

    pub(super) fn deliver(&mut self, i: usize, event: Event) {
        let government = self.government(self.nodes[i].chain.len() as u64 + 1);
        let node = &mut self.nodes[i];
        let now = node.clock(self.now);
        match event {
            Event::Boot => {
                node.up = true;
                node.replica = Replica::new(Config::default(), LOG, node.disk.read());
                node.buffer = Buffer::default();
                for message in node.owned.iter().filter(|m| !node.logged.contains(&m.nonce)) {
                    node.buffer
                        .insert(message.digest(LOG), message.clone(), Origin::Restored)
                        .unwrap();
                }
                self.schedule(i, 0, Event::Executed);
            }
            _ if !node.up => return,
            Event::Executed => {
                node.replica.start_height(now, node.tip(), government, Some(key(node.identity)))
            }
            Event::Built(block) => node.replica.handle_block(now, block),
            Event::Validated(id, valid) => node.replica.handle_validity(now, id, valid),
            Event::Packet(bytes, tampered) => {
                let packet = Packet::from_bytes(&bytes).unwrap();
                if let Verdict::Reject(fault) = node.replica.handle_packet(now, packet) {
                    assert!(tampered, "rejected a sound packet: {fault}; seed {}", self.seed);
                    self.note("rejected");
                }
            }
            Event::Message(message) if node.logged.contains(&message.nonce) => {}
            Event::Message(message) => {
                node.buffer.insert(message.digest(LOG), message, Origin::Hearsay).unwrap();
            }
            Event::SyncRequest { from, height } => {
                let blocks = node.chain.iter().skip(height as usize - 1).cloned().collect();
                self.send(i, from, &Event::Blocks(blocks));
            }
            Event::Blocks(blocks) => blocks.into_iter().for_each(|block| self.append(i, block)),
        }
        self.drive(i);
    }

    fn append(&mut self, i: usize, certified: CertifiedBlock) {
        let (block, seed) = (&certified.block, self.seed);
        let height = block.header.height;
        if height != self.nodes[i].chain.len() as u64 + 1 {
            return;
        }
        let checked = certified.certificate.check(LOG, &block.header, &self.government(height));
        assert_eq!(checked, Ok(()), "seed {seed}");
        match self.log.get(height as usize - 1) {
            Some(first) => {
                assert_eq!(&first.block, block, "forked at height {height}; seed {seed}")
            }
            None => self.log.push(certified.clone()),
        }
        let node = &mut self.nodes[i];
        assert_eq!(block.header.parent, node.tip().id(), "seed {seed}");
        assert!(block.header.time > node.tip().time, "seed {seed}");
        assert!(block.messages.iter().all(|m| node.logged.insert(m.nonce)), "repeat; seed {seed}");
        node.buffer.remove(block.messages.iter().map(|message| message.digest(LOG)));
        node.chain.push(certified);
        let delay = self.dice.below(self.weather.longest_execution_ms);
        self.schedule(i, delay, Event::Executed);
    }

    fn crashes(&mut self, i: usize, when: &'static str) -> bool {
        let crash = self.dice.chance(self.weather.crash_percent);
        if crash {
            self.note(when);
            self.nodes[i].up = false;
            self.nodes[i].life += 1;
            let delay = self.dice.below(3000);
            self.schedule(i, delay, Event::Boot);
        }
        crash
    }

    pub(super) fn drive(&mut self, i: usize) {
        let now = self.nodes[i].clock(self.now);
        while let Some(message) = self.nodes[i].buffer.poll_offer(now).map(|o| o.message.clone()) {
            (0..self.nodes.len()).for_each(|to| self.send(i, to, &Event::Message(message.clone())));
        }
        let node = &mut self.nodes[i];
        if !node.buffer.is_empty() || node.behaviour == Behaviour::EmptyProposer {
            node.replica.handle_work(now);
        }
        while self.nodes[i].up
            && let Some(action) = self.nodes[i].replica.poll_action()
        {
            self.act(i, action);
        }
    }

    fn act(&mut self, i: usize, action: Action) {
        let (seed, delay) = (self.seed, self.dice.below(self.weather.longest_execution_ms / 4));
        let node = &mut self.nodes[i];
        match action {
            Action::Persist { record, block } => {
                if !self.crashes(i, "crashed before storing") {
                    self.nodes[i].disk.write(&record, block.as_deref());
                    self.crashes(i, "crashed before sending");
                }
            }
            Action::Broadcast(packet) => {
                let (identity, me) = (node.identity, key(node.identity).public());
                let honest = node.behaviour == Behaviour::Honest;
                for s in packet.votes.iter().filter(|v| honest && v.signer == me).map(|v| v.subject)
                {
                    let first =
                        self.signed.entry((identity, s.height, s.round, s.step)).or_insert(s.block);
                    assert_eq!(*first, s.block, "node {i} signed twice; seed {seed}");
                    assert!(self.government(s.height).index_of(&me).is_some(), "seed {seed}");
                }
                self.broadcast(i, packet);
            }
            Action::NeedBlock { time, .. } => {
                let messages = node.buffer.select().messages;
                let block = Block::new(LOG, &node.tip(), Hash::default(), time, false, messages);
                if block.messages.is_empty() {
                    self.note("proposed an empty block");
                }
                self.schedule(i, delay, Event::Built(block));
            }
            // Sync has overtaken the replica, and the state that the answer needs is gone.
            Action::Validate { block, .. } if block.header.parent != node.tip().id() => {}
            Action::Validate { id, block } => {
                let valid = node.is_valid(&block);
                self.schedule(i, delay, Event::Validated(id, valid));
            }
            Action::Commit(certified) => {
                node.commits += 1;
                let first = self.log.get(certified.block.header.height as usize - 1);
                assert!(
                    first.is_none_or(|first| first.block == certified.block),
                    "forked; seed {seed}"
                );
                self.append(i, certified);
            }
            Action::Evidence([a, b]) => {
                assert!(
                    a.conflicts_with(&b) && a.is_signed(LOG) && b.is_signed(LOG),
                    "seed {seed}"
                );
                let culprit =
                    self.nodes.iter().find(|node| key(node.identity).public() == a.signer).unwrap();
                assert_ne!(culprit.behaviour, Behaviour::Honest, "accused wrongly; seed {seed}");
                self.accused.insert(culprit.identity);
            }
            Action::Sync { height } => {
                self.note("asked to sync");
                let peer = self.dice.below(self.nodes.len() as u64) as usize;
                self.send(i, peer, &Event::SyncRequest { from: i, height });
            }
            Action::Skew { ahead_ms, .. } => node.skew_reports.push(ahead_ms),
            Action::Fork { height, .. } => panic!("two decisions at height {height}; seed {seed}"),
        }
    }
}
