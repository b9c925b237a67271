//! Elections held with the commands by role, by people who share no folder.

pub mod clock;
mod guides;
pub mod person;
mod regions;
mod shareholders;
mod union;
pub mod world;
