//! Starts, drives and breaks local networks of real node processes.
//!
//! Nothing here takes a short cut through the protocol: every node and every member is a process of
//! its own, and the owner and the voters reach them over HTTP. [`replay`] holds a whole election.
//! [`Election`] holds it step by step, so that a test can kill and restart the nodes of its
//! [`Network`] between the steps or during them. [`chaos`] does so at random.

pub mod chaos;
mod election;
mod error;
pub mod flood;
pub mod member;
mod network;
mod owner;
mod plan;
mod process;
mod progress;
mod proxy;
mod record;
mod voters;
mod watch;

pub use election::{Election, Options, Outcome, replay};
pub use error::TestnetError;
pub use network::{Name, Network, Pace, Ready};
pub use owner::Owner;
pub use plan::{DEFAULT_PILE, MAX_VOTERS, OBSERVERS, Plan, PlanError};
pub use process::Usage;
pub use progress::{Listener, Progress, Stage};
pub use proxy::Cut;
pub use voters::{Ballot, Booth};
