//! The routes behind the public pages.

use super::openapi::Route;

pub fn routes() -> Vec<Route> {
    Vec::new()
}
