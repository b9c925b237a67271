//! What a station's staff ask of it.
