//! When owned messages are offered to peers.
//!
//! Gossip takes whatever it is given and loses what it cannot carry. So every offer, the first
//! included, draws on one budget of bytes.

use std::collections::BTreeMap;

use electt_wire::{Digest, Time};

use super::BufferConfig;
use crate::clock::Clock;

/// An owned message's place in the schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot {
    due: Time,
    arrival: u64,
    wait_ms: u64,
}

impl Slot {
    pub fn is_first(&self) -> bool {
        self.wait_ms == 0
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Offers {
    pub clock: Clock,
    schedule: BTreeMap<Slot, Digest>,
    /// When the budget will have recovered from all offers so far, in microseconds.
    recovered_us: u64,
}

fn cost_us(config: &BufferConfig, bytes: u64) -> u64 {
    bytes.saturating_mul(1_000_000).div_ceil(config.offer_bytes_per_second.max(1))
}

impl Offers {
    /// First offers go in order of arrival, and before any repeat.
    pub fn add(&mut self, digest: Digest, arrival: u64) -> Slot {
        let slot = Slot { due: Time(0), arrival, wait_ms: 0 };
        self.schedule.insert(slot, digest);
        slot
    }

    pub fn remove(&mut self, slot: Slot) {
        self.schedule.remove(&slot);
    }

    /// The next message to offer, and the steady time from which it may go.
    pub fn next(&self, config: &BufferConfig) -> Option<(Time, Digest)> {
        let (slot, digest) = self.schedule.first_key_value()?;
        let affordable_us =
            self.recovered_us.saturating_sub(cost_us(config, config.offer_burst_bytes));
        Some((slot.due.max(Time(affordable_us.div_ceil(1000))), *digest))
    }

    /// Pays for an offer, and schedules the next one of the same message.
    pub fn offered(
        &mut self,
        config: &BufferConfig,
        digest: Digest,
        slot: &mut Slot,
        bytes: usize,
    ) {
        let now = self.clock.steady();
        let from_us = self.recovered_us.max(now.0.saturating_mul(1000));
        self.recovered_us = from_us.saturating_add(cost_us(config, bytes as u64));
        self.schedule.remove(slot);
        let wait_ms = slot.wait_ms.saturating_mul(2).max(config.offer_again_ms);
        slot.wait_ms = wait_ms.min(config.offer_longest_ms).max(1);
        slot.due = now.plus(slot.wait_ms);
        self.schedule.insert(*slot, digest);
    }
}
