//! The people of an election. They read the verified log, and call on nodes that may be down.
//!
//! A message that a node has taken is never posted again, so a run ends only if nodes keep their
//! promise to get it onto the log.

mod members;
mod owner;
mod voters;

use std::collections::BTreeMap;

use electt_client::Member;
use electt_client::api::ApiError;
use electt_crypto::PublicKey;
use electt_election::state::Phase;
use electt_node::core::{Call, Caller, Input, Reply};
use electt_wire::{Digest, Message, Time};

pub use self::owner::CHOICES;
use self::owner::Setup;
pub use self::voters::Ballot;
use crate::plan::BOOT;
use crate::world::{Checked, Event, World};

/// How often people look at the log.
const VISIT_MS: u64 = 100;
/// How long they wait for an answer, and before they ask again after a refusal.
const ANSWER_MS: u64 = 2_000;
const RETRY_MS: u64 = 400;

#[derive(Default)]
pub struct People {
    pub setup: Setup,
    pub ballots: Vec<Ballot>,
    /// The votes on the log when a member first let go of its share.
    pub votes_at_exposure: Option<u64>,
    members: Vec<Member>,
    /// The members have asked to close early.
    closing: bool,
    /// The messages that are not on the log yet, each with when to post it, until a node takes it.
    errands: BTreeMap<Digest, (Message, Option<Time>)>,
    calls: BTreeMap<Caller, Purpose>,
    /// The length of the log at the last visit.
    blocks: usize,
}

enum Purpose {
    Errand(Digest),
    Ballot(usize),
}

impl People {
    /// The phase has changed, so what was said in the last one is no longer needed.
    pub fn drop_errands(&mut self) {
        self.errands.clear();
    }

    fn is_busy(&self, signer: PublicKey) -> bool {
        self.errands.values().any(|(message, _)| message.signer == signer)
    }
}

impl World<'_> {
    pub fn visit(&mut self) -> Checked {
        self.after(VISIT_MS, Event::People);
        let blocks = self.ledger.headers.len();
        if std::mem::replace(&mut self.people.blocks, blocks) != blocks {
            for digest in self.people.errands.keys().copied().collect::<Vec<_>>() {
                if self.ledger.state().placement(digest)?.is_some() {
                    self.people.errands.remove(&digest);
                }
            }
            if self.ledger.phase == Phase::Setup {
                self.set_up()?;
            }
            self.consult_members()?;
        }
        self.retire_boot();
        self.cast_votes()?;
        self.ask_to_close()?;
        self.run_errands();
        Ok(())
    }

    fn post(&mut self, message: Message) -> Digest {
        let digest = message.digest(self.log);
        self.people.errands.insert(digest, (message, Some(self.now)));
        digest
    }

    fn run_errands(&mut self) {
        let (now, mut due) = (self.now, Vec::new());
        for (digest, (message, when)) in &mut self.people.errands {
            if when.is_some_and(|when| when <= now) {
                *when = Some(now.plus(ANSWER_MS));
                due.push((*digest, message.clone()));
            }
        }
        if due.is_empty() {
            return;
        }
        let reliable = |&i: &usize| self.plan.lie(i).is_none() && self.plan.forgetful != Some(i);
        let nodes: Vec<usize> = (BOOT + 1..self.nodes.len()).filter(reliable).collect();
        let node = self.dice.pick(&nodes);
        for (digest, message) in due {
            self.call(node, Purpose::Errand(digest), Call::Post(message));
        }
    }

    fn call(&mut self, node: usize, purpose: Purpose, call: Call) {
        let caller = Caller(self.number());
        self.people.calls.insert(caller, purpose);
        self.tell(node, 1, Input::Call(caller, call));
    }

    pub fn answered(&mut self, caller: Caller, answer: Result<Reply, ApiError>) -> Checked {
        if let Err(error) = &answer {
            self.note(format_args!("a call is refused: {}", error.error));
        }
        match self.people.calls.remove(&caller).expect("a call is answered once") {
            Purpose::Errand(digest) => {
                if let Some((_, when)) = self.people.errands.get_mut(&digest) {
                    *when = when.and(answer.is_err().then_some(self.now.plus(RETRY_MS)));
                }
                Ok(())
            }
            Purpose::Ballot(ballot) => self.take_receipt(ballot, answer),
        }
    }
}
