//! One run: its state, and the loop that takes events in the order of their time.

use std::collections::BTreeMap;
use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;

use electt_node::core::Input;
use electt_wire::{LogId, Time};

use crate::ambush::Ambush;
use crate::dice::Dice;
use crate::ledger::Ledger;
use crate::liar::Memory;
use crate::network::{Network, Parcel};
use crate::node::Node;
use crate::people::People;
use crate::plan::Plan;
use crate::{Failure, Run, Seen};

pub const START: Time = Time(1_800_000_000_000);
/// The faults end after this long, or with the log.
const STORM_MS: u64 = 240_000;
/// The election must then end within this time.
const PATIENCE_MS: u64 = 300_000;

pub type Checked<T = ()> = Result<T, Failure>;

pub enum Event {
    /// For one life of one node.
    Input(usize, u64, Box<Input>),
    Arrival(Parcel),
    Start(usize),
    Crash(usize),
    /// Ends the partition of this number.
    Heal(u64),
    MendClock(usize),
    People,
    Calm,
}

pub struct World<'a> {
    pub plan: Plan,
    pub dice: Dice,
    pub now: Time,
    pub log: LogId,
    pub nodes: Vec<Node>,
    pub network: Network,
    pub ambush: Option<Ambush>,
    pub memory: Memory,
    pub ledger: Ledger,
    pub people: People,
    /// When the faults ended. Liars go on lying.
    pub calm: Option<Time>,
    queue: BTreeMap<(Time, u64), Event>,
    counter: u64,
    seen: BTreeMap<Seen, u64>,
    digest: DefaultHasher,
    trace: Option<&'a mut dyn Write>,
}

impl<'a> World<'a> {
    pub fn new(seed: u64, trace: Option<&'a mut dyn Write>) -> Self {
        let mut dice = Dice::new(seed);
        let plan = Plan::new(&mut dice);
        Self {
            nodes: (0..=plan.instances).map(|_| Node::new(&mut dice)).collect(),
            plan,
            dice,
            now: START,
            log: LogId::default(),
            network: Network::default(),
            ambush: None,
            memory: Memory::default(),
            ledger: Ledger::default(),
            people: People::default(),
            calm: None,
            queue: BTreeMap::new(),
            counter: 0,
            seen: BTreeMap::new(),
            digest: DefaultHasher::new(),
            trace,
        }
    }

    pub fn run(mut self) -> Checked<Run> {
        let plan = format!("{:?}", self.plan);
        self.note(format_args!("{plan}"));
        self.skew_clocks();
        (0..self.nodes.len()).try_for_each(|node| self.start(node))?;
        self.after(0, Event::People);
        self.after(STORM_MS, Event::Calm);
        while !self.is_over() {
            if self.calm.is_some_and(|calm| self.now.since(calm) > PATIENCE_MS) {
                return Err(self.stalled());
            }
            self.step()?;
        }
        self.audit()?;
        Ok(Run { seen: self.seen, digest: self.digest.finish() })
    }

    fn step(&mut self) -> Checked {
        let timers = self.nodes.iter().enumerate().filter_map(|(i, node)| Some((node.due?, i)));
        let next = self.queue.first_key_value().map_or(Time(u64::MAX), |((time, _), _)| *time);
        if let Some((due, node)) = timers.min().filter(|(due, _)| *due < next) {
            self.now = due;
            return self.feed(node, None);
        }
        let (_, event) = self.queue.pop_first().expect("people always come back");
        self.now = next;
        match event {
            Event::Input(node, life, input) if life == self.nodes[node].life => {
                self.feed(node, Some(*input))?;
            }
            Event::Input(..) => {}
            Event::Arrival(parcel) => self.arrive(parcel)?,
            Event::Start(node) => self.start(node)?,
            Event::Crash(node) => self.crash(node, Seen::Crash),
            Event::Heal(partition) => self.heal(partition),
            Event::MendClock(node) => self.set_clock(node, 0),
            Event::People => self.visit()?,
            Event::Calm => self.end_faults(),
        }
        Ok(())
    }

    pub fn number(&mut self) -> u64 {
        self.counter += 1;
        self.counter
    }

    pub fn after(&mut self, delay_ms: u64, event: Event) {
        let when = (self.now.plus(delay_ms), self.number());
        self.queue.insert(when, event);
    }

    /// Queues an input, which is lost if the node crashes first.
    pub fn tell(&mut self, node: usize, delay_ms: u64, input: Input) {
        self.after(delay_ms, Event::Input(node, self.nodes[node].life, Box::new(input)));
    }

    /// Whether a fault with this chance strikes now.
    pub fn strikes(&mut self, percent: u64) -> bool {
        self.calm.is_none() && percent > 0 && self.dice.chance(percent)
    }

    pub fn count(&mut self, seen: Seen) {
        *self.seen.entry(seen).or_default() += 1;
    }

    /// Adds to the digest by which two runs are compared.
    pub fn absorb(&mut self, what: impl Hash) {
        (self.now.0, what).hash(&mut self.digest);
    }

    pub fn is_traced(&self) -> bool {
        self.trace.is_some()
    }

    pub fn note(&mut self, what: fmt::Arguments) {
        let ms = self.now.since(START);
        // A reader that has gone away ends the trace, and not the run.
        self.trace.take_if(|out| writeln!(out, "{:4}.{:03} {what}", ms / 1000, ms % 1000).is_err());
    }
}
