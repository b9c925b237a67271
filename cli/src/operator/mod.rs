//! What an operator needs besides `join` and `run`: the node's settings, and `doctor`.

pub mod config;
mod doctor;
pub mod witness;

pub use self::doctor::{Doctor, doctor};

#[cfg(test)]
mod tests;
