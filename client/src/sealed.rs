//! The sealed set-up.
