//! What a voter or a teller computes in a browser.
//!
//! It rests on the election's charter, and leaves out the rules' handlers, so that it stays small.

#[cfg(feature = "desk")]
mod teller;
mod voter;
