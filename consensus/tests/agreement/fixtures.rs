//! Keys, blocks, and one replica driven by hand.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use electt_consensus::{Action, Config, Packet, Replica, SafetyRecord, Stored, Verdict};
use electt_crypto::{Hash, List, PublicKey, Seed, SignError, Signature, Signer, SigningKey};
use electt_wire::body::{Body, Profile};
use electt_wire::{
    Block, BlockId, Header, LogId, Message, Neighbour, NeighbourVote, Neighbours, Step, Time,
    VoteSubject,
};

pub const LOG: LogId = LogId(Hash([7; 32]));
pub const START: Time = Time(1_800_000_000_000);

pub fn key(index: usize) -> Arc<SigningKey> {
    Arc::new(SigningKey::from_seed(&Seed::from_bytes(&[index as u8; 32]).unwrap()))
}

pub fn neighbours(indices: impl IntoIterator<Item = usize>) -> Neighbours {
    let each = indices.into_iter().map(|i| Neighbour { key: key(i).public(), revoked: false });
    Neighbours(List::collect(each).unwrap())
}

pub fn header(height: u64) -> Header {
    let (parent, messages, parent_outcomes) = Default::default();
    let time = Time(START.0 - 1000);
    Header { version: 1, height, parent, time, last: false, messages, parent_outcomes }
}

pub fn message(nonce: u64) -> Message {
    Message::sign(LOG, &key(200), nonce, &Body::Profile(Profile::default())).unwrap()
}

pub fn block_on(parent: &Header, time: Time, nonces: &[u64]) -> Block {
    let messages = List::collect(nonces.iter().copied().map(message)).unwrap();
    Block::new(LOG, parent, Hash::default(), time, false, messages)
}

pub fn packet(votes: impl IntoIterator<Item = NeighbourVote>, block: Option<&Block>) -> Packet {
    Packet {
        sent: START,
        votes: List::collect(votes).unwrap(),
        block: block.cloned().map(Arc::new),
    }
}

/// What a host keeps of `Persist` actions.
#[derive(Clone, Default)]
pub struct Disk {
    pub record: Option<Vec<u8>>,
    pub block: Option<Block>,
}

impl Disk {
    pub fn write(&mut self, record: &SafetyRecord, block: Option<&Block>) {
        self.record = Some(record.to_bytes());
        self.block = block.cloned().or(self.block.take());
    }

    pub fn read(&self) -> Option<Stored> {
        let record = SafetyRecord::from_bytes(self.record.as_ref()?).unwrap();
        Some(Stored { record, block: self.block.clone() })
    }
}

/// Neighbour 3's key, which makes only so many more signatures.
#[derive(Debug)]
pub struct Token(pub AtomicUsize);

impl Signer for Token {
    fn public(&self) -> PublicKey {
        key(3).public()
    }

    fn try_sign(&self, digest: &Hash) -> Result<Signature, SignError> {
        let left = self.0.fetch_update(SeqCst, SeqCst, |left| left.checked_sub(1));
        left.map(|_| key(3).sign(digest)).map_err(|_| SignError("it is gone".into()))
    }
}

/// Neighbour 3 of four at height 4, where neighbour r proposes in round r.
pub struct Bench {
    pub replica: Replica,
    pub now: Time,
    pub parent: Header,
    pub neighbours: Neighbours,
    pub disk: Disk,
    pub actions: Vec<Action>,
    /// The host's answer to `Validate`, if it gives one.
    pub validity: Option<bool>,
    pub token: Arc<Token>,
}

impl Bench {
    pub fn new() -> Self {
        Self::among(neighbours(0..4))
    }

    pub fn among(neighbours: Neighbours) -> Self {
        let replica = Replica::new(Config::default(), LOG, None);
        let (disk, actions, validity) = (Disk::default(), Vec::new(), Some(true));
        let (now, parent, token) = (START, header(3), Arc::new(Token(usize::MAX.into())));
        let mut bench = Self { replica, now, parent, neighbours, disk, actions, validity, token };
        bench.start(header(3));
        bench
    }

    pub fn start(&mut self, parent: Header) {
        self.parent = parent.clone();
        self.replica.start_height(
            self.now,
            parent,
            self.neighbours.clone(),
            Some(self.token.clone()),
        );
        self.drain();
    }

    pub fn restart(&mut self) {
        self.replica = Replica::new(Config::default(), LOG, self.disk.read());
        self.start(self.parent.clone());
    }

    pub fn drain(&mut self) {
        while let Some(action) = self.replica.poll_action() {
            match (&action, self.validity) {
                (Action::Persist { record, block }, _) => self.disk.write(record, block.as_deref()),
                (Action::Validate { id, .. }, Some(valid)) => {
                    self.replica.handle_validity(self.now, *id, valid);
                }
                _ => {}
            }
            self.actions.push(action);
        }
    }

    pub fn block(&self, nonce: u64) -> Block {
        block_on(&self.parent, self.now.max(self.parent.time.plus(1)), &[nonce])
    }

    pub fn vote(
        &self,
        signer: usize,
        round: u32,
        step: Step,
        block: Option<&Block>,
    ) -> NeighbourVote {
        let (height, block) = (self.parent.height + 1, block.map(|block| block.header.id()));
        VoteSubject { height, round, step, block }.sign(LOG, &key(signer))
    }

    pub fn proposal(&self, round: u32, block: &Block) -> Packet {
        let proposer = (block.header.height + u64::from(round)) as usize % 4;
        let (height, id) = (block.header.height, Some(block.header.id()));
        let subject = VoteSubject { height, round, step: Step::Propose, block: id };
        packet([subject.sign(LOG, &key(proposer))], Some(block))
    }

    pub fn receive(&mut self, packet: Packet) -> Verdict {
        let verdict = self.replica.handle_packet(self.now, packet);
        self.drain();
        verdict
    }

    pub fn propose(&mut self, round: u32, block: &Block) -> Verdict {
        self.receive(self.proposal(round, block))
    }

    pub fn votes(
        &mut self,
        signers: &[usize],
        round: u32,
        step: Step,
        block: Option<&Block>,
    ) -> Verdict {
        self.receive(packet(signers.iter().map(|&i| self.vote(i, round, step, block)), None))
    }

    pub fn work(&mut self) {
        self.replica.handle_work(self.now);
        self.drain();
    }

    pub fn wait(&mut self, milliseconds: u64) {
        let end = self.now.plus(milliseconds);
        while let Some(deadline) = self.replica.poll_deadline().filter(|due| *due <= end) {
            assert!(deadline > self.now, "a timer was left in the past");
            self.now = deadline;
            self.replica.handle_timeout(deadline);
            self.drain();
        }
        self.now = end;
    }

    pub fn sent(&self) -> impl Iterator<Item = &Packet> {
        self.actions.iter().filter_map(|action| match action {
            Action::Broadcast(packet) => Some(packet),
            _ => None,
        })
    }

    /// What this node has sent for a round and step of the current height: `Some(None)` is nil.
    pub fn signed(&self, round: u32, step: Step) -> Option<Option<BlockId>> {
        let me = key(3).public();
        let own = self.sent().flat_map(|packet| &packet.votes).filter(|vote| vote.signer == me);
        let slot = (self.parent.height + 1, round, step);
        let mut blocks: Vec<_> = own
            .map(|vote| vote.subject)
            .filter(|s| (s.height, s.round, s.step) == slot)
            .map(|s| s.block)
            .collect();
        blocks.dedup();
        assert!(blocks.len() <= 1, "signed twice in round {round}, {step:?}");
        blocks.pop()
    }

    pub fn count(&self, kind: impl Fn(&Action) -> bool) -> usize {
        self.actions.iter().filter(|action| kind(action)).count()
    }

    pub fn committed(&self) -> Option<BlockId> {
        self.actions.iter().rev().find_map(|action| match action {
            Action::Commit(certified) => Some(certified.block.header.id()),
            _ => None,
        })
    }
}
