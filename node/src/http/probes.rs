//! `/healthz` and `/readyz`. Both listeners have them: a load balancer must test the port that it
//! forwards to, and a supervisor should need no certificate. They tell nothing that is private.

use std::sync::Arc;

use axum::Router;
use axum::routing::get;
use electt_election::State;

use super::{Api, Failure, Shared};
use crate::host::StateView;

pub fn add_to(router: Router<Arc<Api>>) -> Router<Arc<Api>> {
    router.route("/healthz", get(alive)).route("/readyz", get(ready))
}

async fn alive(api: Shared) -> Result<&'static str, Failure> {
    if api.link.orders.is_closed() { Err(Failure::stopped()) } else { Ok("ok\n") }
}

/// A node without peers, or on a log that stands still, is ready: its receipts are good, and its
/// fellows are no better off.
async fn ready(api: Shared) -> Result<&'static str, Failure> {
    let health = *api.link.health.borrow();
    if !api.read(|view| Ok(State::new(&StateView(view)).tip()?.is_some())).await? {
        return Err(Failure::not_ready("has yet to fetch the log"));
    }
    if health.catching_up {
        return Err(Failure::not_ready("is catching up with the log"));
    }
    if health.token_missing {
        return Err(Failure::not_ready("cannot use its hardware token"));
    }
    alive(api).await
}
