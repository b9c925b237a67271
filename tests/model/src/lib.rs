//! A model check of the agreement core.
