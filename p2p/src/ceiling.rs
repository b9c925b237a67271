//! The one bound on all that libp2p holds for strangers.
//!
//! Gossipsub limits each peer's queues by count and not by bytes, and Yamux's windows grow. So the
//! whole heap is watched instead, and while it is too large the node has no strangers.

use crate::Profile;

/// Tells how many bytes the process has allocated and not freed. It is read very often.
#[derive(Clone, Copy, Debug)]
pub struct Gauge(pub fn() -> usize);

impl PartialEq for Gauge {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::fn_addr_eq(self.0, other.0)
    }
}

impl Eq for Gauge {}

pub struct Ceiling {
    gauge: Option<Gauge>,
    bytes: usize,
    is_shedding: bool,
}

impl Ceiling {
    pub fn new(profile: Profile) -> Self {
        Self { gauge: profile.heap, bytes: profile.tuning().heap_bytes, is_shedding: false }
    }

    pub fn heap(&self) -> usize {
        self.gauge.map_or(0, |gauge| gauge.0())
    }

    pub fn is_shedding(&self) -> bool {
        self.is_shedding
    }

    /// Returns whether a shedding begins now.
    pub fn begin_if_over(&mut self) -> bool {
        let begins = !self.is_shedding && self.heap() > self.bytes;
        self.is_shedding |= begins;
        begins
    }

    /// Returns whether a shedding ends now, which it does at three quarters of the ceiling.
    pub fn end_if_well_under(&mut self) -> bool {
        let ends = self.is_shedding && self.heap() <= self.bytes / 4 * 3;
        self.is_shedding &= !ends;
        ends
    }
}
