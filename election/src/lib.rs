//! The rules of an election, and the verifier of its log.
//!
//! [`execute`] runs one committed block's handlers against a [`Store`] and returns what to write.
//! Handlers read only the state, the message and the block's time, so every node and every verifier
//! reaches the same outcomes. A message that breaks a rule is *ignored*, with a reason; an `Err`
//! means that this machine's store failed, and it must stop rather than differ from the others.

mod admission;
mod chain;
mod follow;
mod handlers;
mod ignored;
pub mod layout;
mod report;
pub mod state;
mod store;
mod timing;
mod verify;

pub use admission::{Refusal, Screening, admit, screen_sheets, screen_votes};
pub use chain::{ChainError, Executed, Invalid, check_proposal, execute, execute_given};
pub use follow::{Depth, Follower};
pub use handlers::check_rules;
pub use ignored::IgnoredReport;
pub use report::{ContestReport, FaultReport, PaperReport, Report};
pub use state::State;
pub use store::{MemoryStore, Store, StoreError, StoreMut, Writes};
pub use timing::TooSoon;
pub use verify::{Verifier, VerifyError};

/// The extra field of a server's profile that names its operator, if it has one.
pub const OPERATOR_FIELD: &str = "operator";
