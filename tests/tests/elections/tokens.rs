//! Hardware tokens.
