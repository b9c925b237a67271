//! The rules under test: a whole election in one process.
//!
//! A [`World`] has real cryptography, a fake clock and one seed. Named actors sign real messages,
//! the neighbours sign real certificates, and every block runs through the shipped `execute`. Tests
//! drive it with the commands of the golden scripts, which `README.md` lists.
//!
//! The world holds every secret, so any actor can be made to cheat. It also audits each block that
//! it commits, so every test is a test of the invariants in the `audit` module too.

mod args;
mod audit;
mod chain;
mod commands;
mod random;
mod stories;
mod world;

pub use chain::{log_bytes, replay, verify};
pub use random::{Dice, random_election, random_story};
pub use stories::LOGS;
pub use world::World;

use electt_election::layout::Form;

/// `traceable`, then `shuffled` with and without paper.
pub const FORMS: [Form; 3] = [Form::Layered, Form::Lines, Form::Packed];

/// An error here means that a test is wrong, or that an honest step was ignored.
pub type Res<T = ()> = Result<T, Box<dyn std::error::Error>>;
