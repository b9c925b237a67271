//! What a station's staff and its tellers say to it, and the bundle that it hands them.
//!
//! Each holds a key, from a link, and signs every request. Nothing secret is sent, so a polling
//! station's own network needs no certificate.

mod bundle;
mod links;
mod orders;
mod questions;

pub use self::bundle::{BundleError, BundleReader, Head, MAX_BUNDLE_BATCHES};
pub use self::links::{KeyLinkError, StaffLink, TellerLink};
pub use self::orders::{
    AccountLine, MAX_ORDER_BYTES, Order, StaffAnswer, StaffRequest, Stage, StationStatus,
};
pub use self::questions::{
    DeskAnswer, DeskRequest, Elector, Paper, PaperState, Question, TellerStatus,
};
