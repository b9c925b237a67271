//! What a voter's device does with only the charter.
