//! What a voter, teller, member or owner does.
//!
//! Making sheets, votes and ceremony messages is pure: it reads a [`State`]
//! and returns values. Nodes are reached only through [`Transport`], so a terminal and a browser
//! can share all of it.

pub mod api;
mod base32;
pub mod booth;
pub mod ceremony;
mod code;
pub mod desk;
mod error;
pub mod export;
#[cfg(not(target_arch = "wasm32"))]
mod http;
pub mod invitation;
mod link;
pub mod lookup;
mod member;
mod node;
pub mod overview;
pub mod paper;
pub mod recovery;
mod roll;
pub mod sealed;
mod sheet;
pub mod signon;
pub mod staff;
pub mod text;
pub mod ticket;
mod vote;

use electt_election::State;
use electt_wire::{Fingerprint, Reason};

pub use code::{Code, CodeError};
pub use error::ClientError;
#[cfg(not(target_arch = "wasm32"))]
pub use http::Http;
pub use link::{LinkError, VotingLink};
pub use member::Member;
pub use node::{Node, Reply, Transport};
pub use roll::{Enrolment, registry_hash, voter_batches};
pub use sheet::{BallotBox, Content, MadeSheet};
pub use vote::{Credential, token};

/// Passes only if `state` is that of the election with this fingerprint.
fn require_fingerprint(state: &State, expected: Fingerprint) -> Result<(), ClientError> {
    let found = state.status()?.fingerprint().ok_or(Reason::TooEarly)?;
    if found == expected { Ok(()) } else { Err(ClientError::OtherElection { found, expected }) }
}
