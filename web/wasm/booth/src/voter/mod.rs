//! Voting, tracking and auditing.
