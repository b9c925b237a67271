//! Agreement on blocks, without I/O or a clock.
//!
//! A [`Replica`] runs Tendermint's rounds and locks, and a [`Buffer`] holds the messages that wait
//! for a block. The host owns the sockets, the disk and the clock, and judges what is in a block,
//! so a simulator runs the same code that ships. `docs/protocol/agreement.md` has the rules.

mod action;
mod buffer;
mod clock;
mod config;
mod packet;
mod record;
mod replica;
mod votes;

pub use action::Action;
pub use buffer::{Amount, Buffer, BufferConfig, BufferError, Offer, Origin, Quota, Selection};
pub use config::Config;
pub use packet::{MAX_PACKET_BYTES, MAX_PACKET_VOTES, Packet, PeerFault, Verdict};
pub use record::{RecordError, SafetyRecord, Stored};
#[doc(hidden)]
pub use replica::Gist;
pub use replica::Replica;
