//! Cores in a seeded network in memory, and whole nodes on loopback.

mod agreement;
mod api;
mod attestation;
mod batches;
mod carrying;
mod conduct;
mod election;
mod erasure;
mod forks;
mod formats;
mod https;
mod messages;
mod offline;
mod recovery;
mod rescues;
mod restores;
mod signon;
mod sim;
mod sockets;
mod staff;
mod stations;
mod strangers;
mod sync;
mod tally;
mod tellers;
mod tokens;
