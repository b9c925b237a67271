//! Counts the live heap, which a node keeps under a ceiling. Resident size need not fall.

use std::alloc::System;

use cap::Cap;
use electt_node::Gauge;

/// It only counts, and refuses nothing.
#[global_allocator]
static ALLOCATOR: Cap<System> = Cap::new(System, usize::MAX);

pub const GAUGE: Gauge = Gauge(|| ALLOCATOR.allocated());
