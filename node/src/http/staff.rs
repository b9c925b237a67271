//! The routes for a station's staff and tellers.

use super::openapi::Route;

pub fn routes() -> Vec<Route> {
    Vec::new()
}
