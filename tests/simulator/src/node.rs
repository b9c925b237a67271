//! Hosts the shipped core as its shell does, on a machine that may lose power at any point.

use electt_crypto::{PublicKey, SigningKey};
use electt_node::core::{Action, Core, Input, Lane, Machine};
use electt_node::host::{KEY_NAME, Secrets};
use electt_node::{CoreError, DutyConfig, Origin};
use electt_wire::Time;

use crate::dice::Dice;
use crate::machine::{FakeDisk, FakeVault};
use crate::network::index;
use crate::plan::BOOT;
use crate::world::{Checked, Event, World};
use crate::{Failure, Seen};

pub struct Node {
    pub core: Option<Core>,
    pub key: SigningKey,
    pub public: PublicKey,
    pub disk: FakeDisk,
    pub vault: FakeVault,
    pub backup: Option<FakeDisk>,
    /// Rises with each crash.
    pub life: u64,
    /// The true time of its next timer.
    pub due: Option<Time>,
    /// How far its clock is always ahead, and how much further for now.
    pub skew_ms: i64,
    pub jump_ms: i64,
    /// It crashes among the sends of its next step that has several.
    pub doomed: bool,
    /// It is switched off for good.
    pub retired: bool,
}

impl Node {
    pub fn new(dice: &mut Dice) -> Self {
        let (seed, mut vault) = (dice.secret(), FakeVault::default());
        vault.put(KEY_NAME, seed.expose()).expect("a new vault has power");
        let key = SigningKey::from_seed(&seed);
        Self {
            core: None,
            public: key.public(),
            key,
            disk: FakeDisk::default(),
            vault,
            backup: None,
            life: 0,
            due: None,
            skew_ms: 0,
            jump_ms: 0,
            doomed: false,
            retired: false,
        }
    }

    pub fn clock(&self, now: Time) -> Time {
        Time(now.0.saturating_add_signed(self.skew_ms + self.jump_ms))
    }
}

impl World<'_> {
    pub fn start(&mut self, i: usize) -> Checked {
        let node = &mut self.nodes[i];
        if node.retired {
            return Ok(());
        }
        node.vault.power.restore();
        node.disk.power = node.vault.power.clone();
        let machine = Machine {
            disk: Box::new(node.disk.clone()),
            secrets: Box::new(node.vault.clone()),
            rng: Box::new(self.dice.generator()),
        };
        let origin = match i {
            BOOT => Origin::Create { name: "Simulated".into() },
            _ => Origin::Join(self.log),
        };
        let batch_size = self.plan.batch_size;
        let duties = DutyConfig { batch_size, batch_delay_ms: 2_000, ..DutyConfig::default() };
        let core = Core::start(node.clock(self.now), machine, &origin, &duties);
        let core = core.map_err(|error| stopped(i, &error))?;
        self.log = core.log();
        node.core = Some(core);
        self.note(format_args!("node {i} starts"));
        self.read_log(i)?;
        self.rewire();
        self.feed(i, None)
    }

    pub fn stop(&mut self, i: usize) {
        let node = &mut self.nodes[i];
        (node.core, node.due, node.doomed) = (None, None, false);
        node.life += 1;
        self.rewire();
    }

    pub fn crash(&mut self, i: usize, how: Seen) {
        if self.nodes[i].core.is_none() {
            return;
        }
        self.count(how);
        self.note(format_args!("node {i}: {}", how.words()));
        self.stop(i);
        self.lose_store(i);
        let longest_ms = self.dice.pick(&[20, 300, 5_000]);
        let down_ms = self.dice.within(1..longest_ms);
        self.after(down_ms, Event::Start(i));
    }

    pub fn feed(&mut self, i: usize, input: Option<Input>) -> Checked {
        let node = &mut self.nodes[i];
        let now = node.clock(self.now);
        let Some(core) = &mut node.core else { return Ok(()) };
        // The shell takes all the inputs that are waiting before it advances.
        let gathers = input.is_some() && self.dice.chance(30);
        let handled = input.map_or(Ok(()), |input| core.handle(now, input));
        if gathers && handled.is_ok() && !node.vault.power.has_failed() {
            node.due = node.due.min(Some(self.now.plus(1)));
            return Ok(());
        }
        let result = handled.and_then(|()| core.advance(now));
        let mut actions: Vec<Action> = std::iter::from_fn(|| core.poll_action()).collect();
        let crash = if node.vault.power.has_failed() {
            Some(Seen::CrashInWrite)
        } else {
            result.map_err(|error| stopped(i, &error))?;
            let wait_ms = core.deadline().since(now);
            if wait_ms == 0 {
                return Err(Failure::Node(format!("a timer of node {i} spins")));
            }
            node.due = Some(self.now.plus(wait_ms));
            (node.doomed && actions.len() > 1).then_some(Seen::CrashInSend)
        };
        // A host may carry out an action as soon as it is queued, even if a later write fails.
        if crash == Some(Seen::CrashInSend) || crash.is_some() && self.dice.chance(30) {
            actions.truncate(self.dice.below(actions.len() + 1));
        }
        self.read_log(i)?;
        actions.into_iter().try_for_each(|action| self.act(i, action))?;
        crash.into_iter().for_each(|how| self.crash(i, how));
        Ok(())
    }

    fn act(&mut self, i: usize, action: Action) -> Checked {
        match action {
            Action::Publish(topic, bytes) => self.publish(i, topic, bytes)?,
            Action::Judge(id, verdict) => self.judged(i, id, verdict)?,
            Action::Request(to, id, bytes) => self.request(i, index(to), id, bytes),
            Action::Respond(id, bytes) => self.respond(i, id, bytes),
            Action::Penalise(peer) => self.blame(i, index(peer), "penalised")?,
            Action::Compute(job) => {
                let longest_ms = if job.lane() == Lane::Duty { 200 } else { 10 };
                let slow = self.strikes(self.plan.delay_percent / 2);
                let took_ms = self.dice.within(1..if slow { 1_000 } else { longest_ms });
                let done = job.run().map_err(|error| stopped(i, &error.into()))?;
                self.tell(i, took_ms, Input::Done(done));
            }
            Action::Reply(caller, answer) => self.answered(caller, answer)?,
            Action::Committed { .. } | Action::Dropped => {}
        }
        Ok(())
    }

    pub fn blame(&self, by: usize, whom: usize, how: &str) -> Checked {
        match self.plan.lie(by).or(self.plan.lie(whom)) {
            Some(_) => Ok(()),
            None => Err(Failure::Blame(format!("node {by} {how} node {whom}"))),
        }
    }
}

fn stopped(node: usize, error: &CoreError) -> Failure {
    let why = format!("node {node} stopped: {error}");
    if matches!(error, CoreError::Fork { .. }) { Failure::Fork(why) } else { Failure::Node(why) }
}
