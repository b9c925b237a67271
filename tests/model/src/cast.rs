//! The real keys, blocks and signatures that [`Vote`]s stand for.

use std::collections::BTreeMap;
use std::sync::Arc;

use electt_consensus::{Config, Packet, Replica, Stored};
use electt_crypto::{Hash, List, Seed, SigningKey};
use electt_wire::{
    Block, BlockId, CertifiedBlock, Header, LogId, Neighbour, NeighbourVote, Neighbours, Time,
    VERSION, VoteSubject,
};

use crate::votes::{STEPS, Value, Vote, Votes};
use crate::{MAX_ROUNDS, NEIGHBOURS};

pub const START: Time = Time(1_800_000_000_000);
const LOG: LogId = LogId(Hash([7; 32]));
/// The neighbour in seat r proposes in round r.
const HEIGHT: u64 = NEIGHBOURS as u64;

pub struct Cast {
    keys: Vec<Arc<SigningKey>>,
    neighbours: Neighbours,
    parent: Header,
    blocks: BTreeMap<Value, Arc<Block>>,
    values: BTreeMap<BlockId, Value>,
    signed: BTreeMap<Vote, NeighbourVote>,
}

impl Cast {
    pub fn new() -> Self {
        let seed = |seat| Seed::from_bytes(&[seat; 32]).expect("a seed has 32 bytes");
        let keys: Vec<_> =
            (0..NEIGHBOURS).map(|seat| Arc::new(SigningKey::from_seed(&seed(seat)))).collect();
        let each = keys.iter().map(|key| Neighbour { key: key.public(), revoked: false });
        let neighbours = Neighbours(List::collect(each).expect("four neighbours fit"));
        let parent = Header {
            version: VERSION,
            height: HEIGHT - 1,
            parent: BlockId::default(),
            time: START,
            last: false,
            messages: Hash::default(),
            parent_outcomes: Hash::default(),
        };
        let block = |value| {
            let time = START.plus(value as u64);
            (
                value,
                Arc::new(Block::new(LOG, &parent, Hash::default(), time, false, List::default())),
            )
        };
        let blocks = BTreeMap::from(Value::BLOCKS.map(block));
        let values = blocks.iter().map(|(value, block)| (block.header.id(), *value)).collect();
        let mut signed = BTreeMap::new();
        for (signer, key) in (0..).zip(&keys) {
            for (round, step) in (0..MAX_ROUNDS).flat_map(|round| STEPS.map(|step| (round, step))) {
                for value in Value::ALL {
                    let block = blocks.get(&value).map(|block| block.header.id());
                    let subject = VoteSubject { height: HEIGHT, round: round.into(), step, block };
                    signed.insert(Vote { round, step, value, signer }, subject.sign(LOG, key));
                }
            }
        }
        Self { keys, neighbours, parent, blocks, values, signed }
    }

    pub fn boot(&self, seat: u8, config: Config, now: Time, stored: Option<Stored>) -> Replica {
        let mut replica = Replica::new(config, LOG, stored);
        let key = self.keys[usize::from(seat)].clone();
        replica.start_height(now, self.parent.clone(), self.neighbours.clone(), Some(key));
        replica
    }

    pub fn fresh_block(&self, round: u8) -> Block {
        Block::clone(&self.blocks[&Value::fresh(round)])
    }

    /// The proposal, if there is one, comes with its block.
    pub fn packet(&self, proposal: Option<Vote>, votes: Votes) -> Packet {
        let all = proposal.into_iter().chain(votes.iter()).map(|vote| self.signed[&vote]);
        Packet {
            sent: START,
            votes: List::collect(all).expect("a packet has room for every vote of the model"),
            block: proposal.map(|proposal| self.blocks[&proposal.value].clone()),
        }
    }

    pub fn value(&self, block: Option<BlockId>) -> Value {
        block.map_or(Value::Nil, |id| self.values[&id])
    }

    pub fn seat(&self, vote: &NeighbourVote) -> u8 {
        self.neighbours.index_of(&vote.signer).expect("only neighbours sign")
    }

    /// `None` for a round that the model cannot hold.
    pub fn vote(&self, vote: &NeighbourVote) -> Option<Vote> {
        let VoteSubject { round, step, block, .. } = vote.subject;
        let round = u8::try_from(round).ok().filter(|round| *round < MAX_ROUNDS)?;
        Some(Vote { round, step, value: self.value(block), signer: self.seat(vote) })
    }

    /// The host's answer to `Validate`.
    pub fn is_valid(&self, id: BlockId) -> bool {
        self.value(Some(id)) != Value::Invalid
    }

    pub fn is_certified(&self, CertifiedBlock { block, certificate }: &CertifiedBlock) -> bool {
        certificate.check(LOG, &block.header, &self.neighbours).is_ok()
    }
}
