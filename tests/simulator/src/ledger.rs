//! The checks that run all the time: on each block that a node stores, and all that it publishes.
//!
//! The first copy of each block goes through the public verifier, whose state is also what the
//! simulated people read. Every later copy must be the same block.

use std::collections::BTreeMap;

use electt_consensus::Packet;
use electt_crypto::Hash;
use electt_election::state::{Phase, Tip};
use electt_election::{MemoryStore, State, Verifier};
use electt_node::host::Disk;
use electt_p2p::Topic;
use electt_storage::Table;
use electt_wire::body::Body;
use electt_wire::{
    BlockId, CertifiedBlock, Header, Message, Outcome, Reason, Step, decode, decode_each,
    outcomes_root,
};

use crate::world::{Checked, World};
use crate::{Failure, Seen};

pub struct Ledger {
    pub verifier: Verifier<MemoryStore>,
    pub headers: Vec<Header>,
    pub messages: Vec<Message>,
    pub phase: Phase,
    /// What became of each copy of a message or a vote, by its hash.
    pub outcomes: BTreeMap<Hash, Vec<Option<Reason>>>,
    /// How many of each node's blocks have been compared.
    read: BTreeMap<usize, usize>,
    /// What each honest node has signed, by height, round and step.
    signed: BTreeMap<(usize, u64, u32, Step), Option<BlockId>>,
    /// The members' shares on the log.
    exposed: usize,
}

impl Default for Ledger {
    fn default() -> Self {
        let (headers, messages, phase, outcomes, read, signed) = Default::default();
        let verifier = Verifier::new(MemoryStore::default(), None);
        Self { verifier, headers, messages, phase, outcomes, read, signed, exposed: 0 }
    }
}

impl Ledger {
    pub fn state(&self) -> State<'_> {
        self.verifier.state()
    }

    pub fn tip(&self) -> Tip {
        self.state().tip().ok().flatten().expect("the first node starts with a block")
    }

    pub fn has_ended(&self) -> bool {
        self.headers.last().is_some_and(|header| header.last)
    }

    pub fn blocks_of(&self, node: usize) -> usize {
        self.read.get(&node).copied().unwrap_or(0)
    }

    pub fn forget(&mut self, node: usize) {
        self.read.remove(&node);
    }
}

impl World<'_> {
    /// Checks the blocks that a node has stored since the last call.
    pub fn read_log(&mut self, node: usize) -> Checked {
        let view = self.nodes[node].disk.view()?;
        loop {
            let height = self.ledger.blocks_of(node);
            let key = (height as u64).to_be_bytes();
            let Some(bytes) = view.get(Table::Blocks, &key)? else { return Ok(()) };
            let certified: CertifiedBlock = decode(&bytes).expect("a block that a core stored");
            let id = certified.block.header.id();
            self.ledger.read.insert(node, height + 1);
            self.absorb((node, id.0.0));
            self.note(format_args!("node {node} stores block {height}, {:.8}", id.to_string()));
            match self.ledger.headers.get(height).map(Header::id) {
                Some(first) if first == id => {}
                Some(first) => {
                    let why = format!("node {node} has {id} at height {height}, another {first}");
                    return Err(Failure::Fork(why));
                }
                None => self.append(node, certified)?,
            }
        }
    }

    fn append(&mut self, node: usize, certified: CertifiedBlock) -> Checked {
        for message in certified.block.messages.iter() {
            self.guard_secrecy(node, message)?;
        }
        let verified = self.ledger.verifier.push(&certified);
        verified.map_err(|error| Failure::Unverified(error.to_string()))?;
        self.read_outcomes(node, certified.block.header.height)?;
        self.count(Seen::Block);
        if certified.certificate.round > 0 {
            self.count(Seen::LateRound);
        }
        let phase = self.ledger.state().status()?.phase;
        if std::mem::replace(&mut self.ledger.phase, phase) != phase {
            self.note(format_args!("the phase is {phase}"));
            self.people.drop_errands();
        }
        for message in certified.block.messages.into_vec() {
            self.ledger.exposed +=
                usize::from(matches!(message.decode_body(), Ok(Body::Expose { .. })));
            self.ledger.messages.push(message);
        }
        self.ledger.headers.push(certified.block.header);
        if self.ledger.has_ended() {
            self.end_faults();
        }
        self.stir(node);
        Ok(())
    }

    /// Takes the outcomes that the node would show to voters, if they are the verifier's.
    fn read_outcomes(&mut self, node: usize, height: u64) -> Checked {
        let stored = self.nodes[node].disk.view()?.get(Table::Outcomes, &height.to_be_bytes())?;
        let outcomes: Vec<Outcome> =
            stored.and_then(|bytes| decode(&bytes).ok()).unwrap_or_default();
        if outcomes_root(&outcomes) != self.ledger.tip().outcomes {
            return Err(Failure::Unverified(format!("node {node} has other outcomes at {height}")));
        }
        for outcome in outcomes {
            self.ledger.outcomes.entry(outcome.hash).or_default().push(outcome.ignored);
        }
        Ok(())
    }

    /// Checks what an honest node publishes.
    pub fn inspect(&mut self, node: usize, topic: Topic, bytes: &[u8]) -> Checked {
        match topic {
            Topic::Messages => parcel(bytes).iter().try_for_each(|m| self.guard_secrecy(node, m)),
            Topic::Agreement => {
                let packet = Packet::from_bytes(bytes).expect("a core's own packet");
                for vote in packet.votes.iter().filter(|v| v.signer == self.nodes[node].public) {
                    let subject = vote.subject;
                    let turn = (node, subject.height, subject.round, subject.step);
                    let first = *self.ledger.signed.entry(turn).or_insert(subject.block);
                    if first != subject.block {
                        let why = format!("node {node} signed {subject:?} after {first:?}");
                        return Err(Failure::SignedTwice(why));
                    }
                }
                let mut messages = packet.block.iter().flat_map(|block| block.messages.iter());
                messages.try_for_each(|message| self.guard_secrecy(node, message))
            }
            Topic::Signing => Ok(()),
        }
    }

    /// Goes by the members' own acts as well as the phase, which is the rules' word.
    fn guard_secrecy(&self, node: usize, message: &Message) -> Checked {
        let Ok(body) = message.decode_body() else { return Ok(()) };
        let Ledger { phase, exposed, .. } = self.ledger;
        let allowed = match body {
            Body::ShuffleStart { .. } | Body::ShufflePart { .. } | Body::Shares { .. } => {
                matches!(phase, Phase::Tally | Phase::Closed)
                    && self.plan.certified
                    && exposed >= self.plan.member_quorum()
            }
            Body::Expose { .. } => phase >= Phase::Flush,
            _ => true,
        };
        let early = || format!("node {node} let out {} in the {phase} phase", body.name());
        allowed.then_some(()).ok_or_else(|| Failure::Secrecy(early()))
    }

    pub fn describe(&mut self, from: usize, to: &[usize], topic: Topic, bytes: &[u8]) {
        if !self.is_traced() {
            return;
        }
        let what = match topic {
            Topic::Agreement => {
                let packet = Packet::from_bytes(bytes).expect("no liar sends junk");
                let votes = packet.votes.iter().map(|vote| {
                    let signer = self.nodes.iter().position(|node| node.public == vote.signer);
                    let (signer, to) = (signer.expect("only nodes vote"), vote.subject);
                    let block = to.block.map_or("nil".into(), |id| id.to_string());
                    format!("{signer}:{}/{} {:?} {block:.8}", to.height, to.round, to.step)
                });
                votes.collect::<Vec<_>>().join(", ")
            }
            Topic::Messages => {
                let name = |m: &Message| m.decode_body().expect("no liar sends junk").name();
                parcel(bytes).iter().map(name).collect::<Vec<_>>().join(", ")
            }
            Topic::Signing => "a step of a signing round".into(),
        };
        self.note(format_args!("node {from} to {to:?}: {what}"));
    }
}

fn parcel(bytes: &[u8]) -> Vec<Message> {
    decode_each(bytes, usize::MAX).expect("no node sends junk")
}
