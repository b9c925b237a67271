//! The running node.
//!
//! All that a node decides is in its [`core`], which does no I/O: agreement, block sync, the
//! messages that it answers for, and the duties of its key's role. A [`Node`] is the thin shell
//! that gives a core a home on disk, peers, worker threads, a clock and an HTTP API.

mod archive;
mod checkup;
pub mod core;
mod disk;
mod duties;
pub mod host;
mod http;
mod index;
mod limits;
mod shell;
mod token;

pub use electt_p2p::{Gauge, Profile, Scope};

pub use self::checkup::Checkup;
pub use self::core::{CoreError, Origin};
pub use self::disk::DiskStore;
pub use self::duties::DutyConfig;
pub use self::http::{Acme, ApiConfig, Server, Tls, TlsError, Validity};
pub use self::shell::{Config, Node, NodeError, Ready, Witness, WitnessError};
pub use self::token::TokenKey;

/// What reads a request's head or a home's file, for `tests/fuzz` alone.
#[doc(hidden)]
pub mod readers {
    pub use crate::http::readers::{client, id, options};
    pub use crate::http::tls::kept_validity;
    pub use crate::shell::peers::read as peers;
}
