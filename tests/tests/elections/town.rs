//! A town's election.
