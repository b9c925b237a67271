//! Whole elections under faults, from one seed.
