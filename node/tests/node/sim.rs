//! Cores that all reach each other, with seeded delays for traffic and for jobs.

use std::collections::BTreeMap;

use electt_client::api::ApiError;
use electt_crypto::{Seed, SigningKey};
use electt_election::State;
use electt_election::state::Placement;
use electt_node::core::{
    Action, Call, Caller, Core, GossipId, Health, Input, Job, Lane, Machine, Reply,
};
use electt_node::host::{Disk, KEY_NAME, Secrets, StateView};
use electt_node::{CoreError, DutyConfig, Origin};
use electt_p2p::{RequestError, RequestId, ResponseId, Topic, Verdict};
use electt_simulator::index;
use electt_simulator::machine::{FakeDisk, FakeVault};
pub use electt_simulator::peer;
use electt_storage::Table;
use electt_wire::body::Body;
use electt_wire::{CertifiedBlock, LogId, Message, Time, decode};
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::election::election;

pub const START: Time = Time(1_800_000_000_000);
/// The node that makes the log. Its key is the owner's.
pub const BOOT: usize = 0;
/// A peer that is no node: tests speak for it.
pub const STRANGER: usize = 200;
const PATIENCE_MS: u64 = 120_000;

pub fn seed(number: usize) -> Seed {
    Seed::from_bytes(&[number as u8; 32]).unwrap()
}

/// Node `number` has the key of the same number.
pub fn key(number: usize) -> SigningKey {
    SigningKey::from_seed(&seed(number))
}

/// Turns a true response into what the asker gets. With none, the request is never answered.
pub type Lie = fn(Vec<u8>) -> Option<Result<Vec<u8>, RequestError>>;

/// Turns what a node says in a signing round into what the others hear, if anything.
pub type Forger = Box<dyn FnMut(usize, Vec<u8>) -> Option<Vec<u8>>>;

#[derive(Default)]
pub struct Node {
    pub core: Option<Core>,
    pub disk: FakeDisk,
    pub vault: FakeVault,
    /// Why it stopped, and how it was then.
    pub halted: Option<(CoreError, Health)>,
    /// The peers that it penalised in block sync.
    pub penalised: Vec<usize>,
    /// The peers that it asked for blocks.
    pub fetched_from: Vec<usize>,
    pub lie: Option<Lie>,
    /// It hears no gossip.
    pub deaf: bool,
    /// It reaches no other node.
    cut: bool,
    /// How far its clock is ahead.
    fast_ms: u64,
    /// Where this is set, its duties' jobs wait here instead of running.
    pub backlog: Option<Vec<Job>>,
    life: u64,
}

pub struct Sim {
    pub now: Time,
    pub log: LogId,
    pub nodes: Vec<Node>,
    pub loss_percent: u64,
    /// A node takes this when it starts.
    pub duties: DutyConfig,
    pub forger: Forger,
    pub verdicts: BTreeMap<GossipId, Verdict>,
    pub replies: BTreeMap<Caller, Result<Reply, ApiError>>,
    rng: ChaCha8Rng,
    /// Each input is for one life of one node.
    queue: BTreeMap<(Time, u64), (usize, u64, Input)>,
    requests: BTreeMap<ResponseId, (usize, u64, RequestId)>,
    counter: u64,
}

impl Sim {
    /// Nodes with a new log, on which an election is announced.
    pub fn new(seed: u64, nodes: usize) -> Self {
        Self::new_at(seed, nodes, START)
    }

    pub fn new_at(seed: u64, nodes: usize, now: Time) -> Self {
        println!("seed {seed}");
        let (verdicts, replies, queue, requests) = Default::default();
        let mut sim = Self {
            now,
            log: LogId::default(),
            nodes: Vec::new(),
            loss_percent: 0,
            duties: DutyConfig { batch_delay_ms: 200, ..DutyConfig::default() },
            forger: Box::new(|_, bytes| Some(bytes)),
            rng: ChaCha8Rng::seed_from_u64(seed),
            verdicts,
            replies,
            queue,
            requests,
            counter: 0,
        };
        for _ in 0..nodes {
            sim.add();
        }
        sim.decree(&election(now));
        sim
    }

    pub fn add(&mut self) -> usize {
        let (mut node, i) = (Node::default(), self.nodes.len());
        node.vault.put(KEY_NAME, seed(i).expose()).unwrap();
        self.nodes.push(node);
        self.start(i);
        i
    }

    pub fn start(&mut self, i: usize) {
        let origin = match i {
            BOOT => Origin::Create { name: "Test".into() },
            _ => Origin::Join(self.log),
        };
        self.start_as(i, &origin).unwrap();
        self.log = self.core(i).log();
    }

    pub fn start_as(&mut self, i: usize, origin: &Origin) -> Result<(), CoreError> {
        let node = &mut self.nodes[i];
        let machine = Machine {
            disk: Box::new(node.disk.clone()),
            secrets: Box::new(node.vault.clone()),
            rng: Box::new(ChaCha8Rng::seed_from_u64(self.rng.next_u64())),
        };
        node.core = Some(Core::start(self.now.plus(node.fast_ms), machine, origin, &self.duties)?);
        self.meet(i);
        self.feed(i, []);
        Ok(())
    }

    pub fn stop(&mut self, i: usize) {
        (self.nodes[i].core, self.nodes[i].life) = (None, self.nodes[i].life + 1);
        for other in self.others(i) {
            self.feed(other, [Input::PeerDown(peer(i))]);
        }
    }

    pub fn restart(&mut self, i: usize) {
        self.stop(i);
        self.start(i);
    }

    pub fn cut_off(&mut self, i: usize) {
        let others = self.others(i);
        self.nodes[i].cut = true;
        self.queue.retain(|_, (to, _, input)| *to != i || !matches!(input, Input::PeerUp(_)));
        for other in others {
            self.feed(other, [Input::PeerDown(peer(i))]);
            self.feed(i, [Input::PeerDown(peer(other))]);
        }
    }

    pub fn reconnect(&mut self, i: usize) {
        self.nodes[i].cut = false;
        self.meet(i);
    }

    fn meet(&mut self, i: usize) {
        for other in self.others(i) {
            self.send(i, Input::PeerUp(peer(other)));
            self.send(other, Input::PeerUp(peer(i)));
        }
    }

    /// Sets the clock of node `i` this far ahead of the true time.
    pub fn set_clock(&mut self, i: usize, fast_ms: u64) {
        self.nodes[i].fast_ms = fast_ms;
        self.feed(i, []);
    }

    pub fn clock(&self, i: usize) -> Time {
        self.now.plus(self.nodes[i].fast_ms)
    }

    /// All nodes stop together, and start again at `end`.
    pub fn outage(&mut self, end: Time) {
        let up = self.up();
        up.iter().for_each(|&i| self.stop(i));
        self.queue.clear();
        self.now = end;
        up.into_iter().for_each(|i| self.start(i));
    }

    /// Runs the jobs that have waited, and lets no more wait.
    pub fn work_off(&mut self, i: usize) {
        for job in self.nodes[i].backlog.take().unwrap() {
            self.act(i, Action::Compute(job));
        }
    }

    pub fn up(&self) -> Vec<usize> {
        (0..self.nodes.len()).filter(|&i| self.nodes[i].core.is_some()).collect()
    }

    fn others(&self, i: usize) -> Vec<usize> {
        let reaches = |&other: &usize| other != i && !self.nodes[i].cut && !self.nodes[other].cut;
        self.up().into_iter().filter(reaches).collect()
    }

    pub fn core(&self, i: usize) -> &Core {
        let node = &self.nodes[i];
        node.core.as_ref().unwrap_or_else(|| panic!("node {i} is down: {:?}", node.halted))
    }

    pub fn state<T>(&self, i: usize, read: impl FnOnce(&State) -> T) -> T {
        read(&State::new(&StateView(&*self.nodes[i].disk.view().unwrap())))
    }

    pub fn height(&self, i: usize) -> Option<u64> {
        self.state(i, |state| state.tip().unwrap()).map(|tip| tip.header.height)
    }

    pub fn blocks(&self, i: usize) -> Vec<CertifiedBlock> {
        let stored = self.nodes[i].disk.entries(Table::Blocks);
        stored.iter().map(|(_, bytes)| decode(bytes).unwrap()).collect()
    }

    fn next_number(&mut self) -> u64 {
        self.counter += 1;
        self.counter
    }

    fn send(&mut self, to: usize, input: Input) {
        let when = (self.now.plus(1 + self.rng.next_u64() % 20), self.next_number());
        self.queue.insert(when, (to, self.nodes[to].life, input));
    }

    /// Hands inputs to a core as its shell would, and carries out what it asks.
    pub fn feed(&mut self, i: usize, inputs: impl IntoIterator<Item = Input>) {
        let now = self.clock(i);
        let Some(core) = &mut self.nodes[i].core else { return };
        let handled = inputs.into_iter().try_for_each(|input| core.handle(now, input));
        let (result, health) = (handled.and_then(|()| core.advance(now)), core.health());
        assert!(result.is_err() || core.deadline() > now, "a timer of node {i} spins");
        let actions: Vec<Action> = std::iter::from_fn(|| core.poll_action()).collect();
        actions.into_iter().for_each(|action| self.act(i, action));
        if let Err(error) = result {
            self.nodes[i].halted = Some((error, health));
            self.stop(i);
        }
    }

    fn act(&mut self, i: usize, action: Action) {
        match action {
            Action::Publish(topic, mut bytes) => {
                if topic == Topic::Signing {
                    let Some(forged) = (self.forger)(i, bytes) else { return };
                    bytes = forged;
                }
                for to in self.others(i) {
                    if !self.nodes[to].deaf && self.rng.next_u64() % 100 >= self.loss_percent {
                        let (id, bytes) = (GossipId(self.next_number()), bytes.clone());
                        self.send(to, Input::Gossip { id, from: peer(i), topic, bytes });
                    }
                }
            }
            Action::Judge(id, verdict) => assert_eq!(self.verdicts.insert(id, verdict), None),
            Action::Request(to, id, bytes) if self.others(i).contains(&index(to)) => {
                self.nodes[i].fetched_from.extend((bytes[2] == 1).then_some(index(to)));
                let asked = ResponseId(self.next_number());
                self.requests.insert(asked, (i, self.nodes[i].life, id));
                self.send(index(to), Input::Request { id: asked, from: peer(i), bytes });
            }
            Action::Request(_, id, _) => {
                self.send(i, Input::Response { id, result: Err(RequestError::PeerGone) });
            }
            Action::Respond(asked, bytes) => {
                let Some((asker, life, id)) = self.requests.remove(&asked) else { return };
                let tell = self.nodes[i].lie.unwrap_or(|truth| Some(Ok(truth)));
                let result = bytes.map_or(Some(Err(RequestError::Unanswered)), tell);
                if let Some(result) = result.filter(|_| life == self.nodes[asker].life) {
                    self.send(asker, Input::Response { id, result });
                }
            }
            Action::Penalise(peer) => self.nodes[i].penalised.push(index(peer)),
            Action::Compute(job) => match &mut self.nodes[i].backlog {
                Some(backlog) if job.lane() == Lane::Duty => backlog.push(job),
                _ => self.send(i, Input::Done(job.run().unwrap())),
            },
            Action::Reply(caller, answer) => assert_eq!(self.replies.insert(caller, answer), None),
            Action::Committed { .. } | Action::Dropped => {}
        }
    }

    fn step(&mut self) {
        let due = |i: usize| Time(self.core(i).deadline().0 - self.nodes[i].fast_ms);
        let timers = self.up().into_iter().map(|i| (due(i), i));
        let (due, i) = timers.min().expect("every node is down");
        match self.queue.first_entry().filter(|next| next.key().0 <= due) {
            Some(next) => {
                let ((time, _), (to, life, input)) = next.remove_entry();
                self.now = time;
                if life == self.nodes[to].life {
                    self.feed(to, [input]);
                }
            }
            None => {
                self.now = due;
                self.feed(i, []);
            }
        }
    }

    #[track_caller]
    pub fn until(&mut self, done: impl Fn(&Self) -> bool) {
        let end = self.now.plus(PATIENCE_MS);
        while !done(self) {
            assert!(self.now < end, "it did not happen; {:?}", self.summary());
            self.step();
        }
    }

    fn summary(&self) -> Vec<String> {
        let line = |(i, node): (usize, &Node)| {
            let health = node.core.as_ref().map(Core::health);
            format!("{i}: {:?} {health:?} {:?}", self.height(i), node.halted)
        };
        self.nodes.iter().enumerate().map(line).collect()
    }

    /// Lets simulated time pass.
    pub fn pass(&mut self, milliseconds: u64) {
        self.reach(self.now.plus(milliseconds));
    }

    pub fn reach(&mut self, time: Time) {
        while self.now < time {
            self.step();
        }
    }

    /// Waits until all running nodes hold the same blocks, and none has more to do.
    #[track_caller]
    pub fn settle(&mut self) {
        let idle = |sim: &Self, i: usize| {
            let tip = sim.state(i, |state| state.tip().unwrap());
            tip.filter(|tip| !tip.has_messages && sim.core(i).health().owned.messages == 0)
        };
        self.until(|sim| {
            let tips: Vec<_> = sim.up().into_iter().map(|i| idle(sim, i)).collect();
            tips.iter().all(|tip| tip.is_some() && *tip == tips[0])
        });
    }

    /// Hands over calls together, without waiting for their answers.
    pub fn begin(&mut self, i: usize, calls: impl IntoIterator<Item = Call>) -> Vec<Caller> {
        let calls: Vec<_> =
            calls.into_iter().map(|call| (Caller(self.next_number()), call)).collect();
        let callers = calls.iter().map(|(caller, _)| *caller).collect();
        self.feed(i, calls.into_iter().map(|(caller, call)| Input::Call(caller, call)));
        callers
    }

    #[track_caller]
    pub fn call(&mut self, i: usize, call: Call) -> Result<Reply, ApiError> {
        let caller = self.begin(i, [call])[0];
        self.until(|sim| sim.replies.contains_key(&caller));
        self.replies.remove(&caller).unwrap()
    }

    pub fn sign(&mut self, key: &SigningKey, body: &Body) -> Message {
        Message::sign(self.log, key, self.next_number(), body).unwrap()
    }

    pub fn placement(&self, i: usize, message: &Message) -> Option<Placement> {
        self.state(i, |state| state.placement(message.digest(self.log)).unwrap())
    }

    /// Posts at node `i`, and waits until its log shows the message applied.
    #[track_caller]
    pub fn apply(&mut self, i: usize, message: &Message) -> Placement {
        let wanted =
            if self.placement(i, message).is_some() { Reply::OnLog } else { Reply::Posted };
        let reply = self.call(i, Call::Post(message.clone()));
        assert_eq!(reply, Ok(wanted(message.digest(self.log))));
        self.until(|sim| sim.placement(i, message).is_some());
        let placement = self.placement(i, message).unwrap();
        assert_eq!(placement.ignored, None);
        placement
    }

    /// The verdict of node `i` on the stranger's gossip.
    pub fn gossip(&mut self, i: usize, topic: Topic, bytes: Vec<u8>) -> Verdict {
        let id = GossipId(self.next_number());
        self.feed(i, [Input::Gossip { id, from: peer(STRANGER), topic, bytes }]);
        self.until(|sim| sim.verdicts.contains_key(&id));
        self.verdicts.remove(&id).unwrap()
    }

    pub fn request(&mut self, i: usize, bytes: Vec<u8>) {
        let id = ResponseId(self.next_number());
        self.feed(i, [Input::Request { id, from: peer(STRANGER), bytes }]);
    }

    /// Fails if any node has blamed another.
    pub fn assert_no_blame(&self) {
        assert!(!self.verdicts.values().any(|verdict| *verdict == Verdict::Reject));
        assert!(self.nodes.iter().all(|node| node.penalised.is_empty() && node.halted.is_none()));
    }
}
