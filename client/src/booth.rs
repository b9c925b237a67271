//! What a voter's device does with only the charter.
//!
//! A terminal and a page both vote by these steps: a [`Claim`] finds the voter in a contest, a
//! [`Draft`] is cast or audited, and what is cast is [`Kept`] before it is sent. Asking nodes and
//! storing are left to the caller.

mod claim;
mod draft;
mod kept;
mod search;

pub use self::claim::{Claim, Progress, Proof, Step, needs_code, sources};
pub use self::draft::Draft;
pub use self::kept::{Before, Kept};
pub use self::search::{FoundVoters, MAX_SOUGHT, Registered, Search, StandingVote};
