//! The routes by which a voter's device finds its voter and its votes.

use super::openapi::Route;

pub fn routes() -> Vec<Route> {
    Vec::new()
}
