//! What a station's staff and its tellers say to it, and the bundle that it hands them.
//!
//! Each holds a key, from a link, and signs every request. Nothing secret is sent, so a polling
//! station's own network needs no certificate.

mod bundle;
mod links;
mod orders;
mod questions;

use electt_wire::Time;

pub use self::bundle::{BundleError, BundleReader, Head, MAX_BUNDLE_BATCHES};
pub use self::links::{KeyLinkError, StaffLink, TellerLink};
pub use self::orders::{
    AccountLine, MAX_ORDER_BYTES, Order, StaffAnswer, StaffRequest, Stage, StationStatus,
};
pub use self::questions::{
    DeskAnswer, DeskRequest, Elector, Paper, PaperState, Question, TellerStatus,
};

/// How far a request's time may be from the station's clock, in milliseconds.
const FRESH_MS: u64 = 2 * 60_000;

fn is_fresh(signed: Time, now: Time) -> bool {
    signed.0.abs_diff(now.0) <= FRESH_MS
}
