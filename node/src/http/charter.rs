//! The routes that a light client starts from.

use super::openapi::Route;

pub fn routes() -> Vec<Route> {
    Vec::new()
}
