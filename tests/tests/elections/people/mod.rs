//! Elections held with the commands by role, by people who share no folder.

mod guides;
pub mod person;
mod shareholders;
mod union;
pub mod world;
