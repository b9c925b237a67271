//! Votes as short texts.
