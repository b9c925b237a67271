//! Real nodes on loopback sockets.

mod gossip;
mod node;
mod peers;
mod requests;
mod strangers;
