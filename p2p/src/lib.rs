//! Discovery, gossip and requests between the nodes of one election, over libp2p.
//!
//! This crate moves opaque bytes; the node decides what they mean and whether they are valid.
//! [`Network::start`] gives a [`Network`] to send with and [`Events`] to receive from. Nothing here
//! waits for a slow peer or a slow node: gossip that finds no room is dropped and counted, and the
//! node makes up for it by publishing again and by fetching blocks.

mod address;
mod autonat;
mod behaviour;
mod book;
mod budget;
mod ceiling;
mod codec;
mod conduct;
mod crowd;
mod driver;
mod error;
mod events;
mod gate;
mod guard;
mod handshakes;
mod limits;
mod network;
mod profile;
#[cfg(test)]
mod tests;
mod transport;
mod types;

pub use address::Scope;
pub use ceiling::Gauge;
pub use crowd::{Crowd, subscriber};
pub use error::{NetworkError, RequestError};
pub use events::Events;
pub use libp2p::{Multiaddr, PeerId};
pub use network::Network;
pub use profile::Profile;
pub use types::{Config, Event, GossipId, RequestId, ResponseId, Stats, Topic, Verdict};

/// What reads a peer's bytes, for `tests/fuzz` alone.
#[doc(hidden)]
pub mod readers {
    pub use crate::address::usable;
    pub use crate::codec::Codec;
}

/// A fresh number for salts and jitter; not for secrets.
fn random() -> u64 {
    use std::hash::{BuildHasher, RandomState};
    RandomState::new().hash_one(())
}
