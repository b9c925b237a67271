//! Stations, their staff, and voting with no network.
