//! Crashes, partitions and wrong clocks.
//!
//! Incidents follow blocks and votes, and not the clock, so they fall on every phase of an election alike,
//! however long its voting stays open.

use electt_storage::Table;

use crate::Seen;
use crate::machine::FakeDisk;
use crate::world::{Event, World};

impl World<'_> {
    pub fn skew_clocks(&mut self) {
        for i in 0..self.nodes.len() {
            if self.plan.skewed {
                self.nodes[i].skew_ms = self.dice.within(0..8_001) as i64 - 4_000;
                self.count(Seen::Skew);
            }
        }
    }

    /// Runs when `first` is the first node to store a block.
    pub fn stir(&mut self, first: usize) {
        if self.spring_ambush(first) {
            return;
        }
        let mut nodes: Vec<usize> =
            (0..self.nodes.len()).filter(|&i| !self.nodes[i].retired).collect();
        self.dice.shuffle(&mut nodes);
        if self.strikes(self.plan.ambush_percent) {
            return self.lay_ambush();
        }
        if self.strikes(self.plan.crash_percent) {
            self.doom(nodes[0]);
        }
        if self.strikes(self.plan.crash_percent / 10) {
            self.count(Seen::Blackout);
            let delay_ms = self.dice.within(0..150);
            nodes.iter().for_each(|&i| self.after(delay_ms, Event::Crash(i)));
        }
        if let Some(i) = self.plan.forgetful.filter(|_| self.strikes(10)) {
            self.nodes[i].backup.get_or_insert(FakeDisk::default());
            match self.dice.chance(50) {
                true => self.nodes[i].backup = Some(self.nodes[i].disk.backup()),
                false => self.doom(i),
            }
        }
        if nodes.len() > 1 && self.strikes(self.plan.partition_percent) {
            // Sometimes one node still reaches both sides.
            let bridges = usize::from(nodes.len() > 2 && self.dice.chance(25));
            let parted = &nodes[bridges..];
            let (side, other) = parted.split_at(1 + self.dice.below(parted.len() - 1));
            let for_ms = self.dice.within(200..10_000);
            self.count(Seen::Partition);
            self.part(side, other, for_ms);
        }
        if self.strikes(self.plan.jump_percent) {
            let (i, jump_ms) = (self.dice.pick(&nodes), self.dice.within(11_000..30_000) as i64);
            let (sign, for_ms) = (self.dice.pick(&[-1, 1]), self.dice.within(500..8_000));
            self.count(Seen::ClockJump);
            self.set_clock(i, sign * jump_ms);
            self.after(for_ms, Event::MendClock(i));
        }
    }

    pub fn doom(&mut self, i: usize) {
        match self.dice.below(4) {
            0 => {
                let delay_ms = self.dice.within(0..200);
                self.after(delay_ms, Event::Crash(i));
            }
            1 => self.nodes[i].doomed = true,
            _ if self.nodes[i].vault.power.has_failed() => {}
            _ => self.nodes[i].vault.power.fail_after(self.dice.within(0..8), self.dice.chance(30)),
        }
    }

    /// While a node is down, its operator may put an older store in place of its own, or none.
    pub fn lose_store(&mut self, i: usize) {
        if let Some(backup) = self.nodes[i].backup.take() {
            let empty = backup.entries(Table::Blocks).is_empty();
            let how = if empty { Seen::StoreLost } else { Seen::StoreRestored };
            self.count(how);
            self.note(format_args!("node {i}: {}", how.words()));
            self.nodes[i].disk = backup;
            self.memory.forgotten = self.memory.forgotten.max(self.ledger.blocks_of(i));
            self.ledger.forget(i);
        }
    }

    pub fn set_clock(&mut self, i: usize, jump_ms: i64) {
        self.note(format_args!("the clock of node {i} is {jump_ms} ms ahead of its usual time"));
        let node = &mut self.nodes[i];
        (node.jump_ms, node.due) = (jump_ms, node.due.map(|_| self.now));
    }

    /// What is down or set wrong comes back by itself, within seconds.
    pub fn end_faults(&mut self) {
        if self.calm.is_some() {
            return;
        }
        self.note(format_args!("the faults end"));
        (self.calm, self.ambush) = (Some(self.now), None);
        self.heal_all();
        for node in self.nodes.iter_mut().filter(|node| !node.vault.power.has_failed()) {
            node.vault.power.restore();
            (node.doomed, node.backup) = (false, None);
        }
    }
}
