//! The routes that are for the operator alone. They have a listener of their own, so that no
//! mistake in a reverse proxy's rules can make them public.

use std::sync::Arc;

use axum::routing::get;
use axum::{Json, Router};
use electt_client::api::ApiError;

use super::{Api, Failure, Shared, metrics};
use crate::Checkup;

pub fn router() -> Router<Arc<Api>> {
    Router::new().route("/metrics", get(metrics::metrics)).route("/checkup", get(checkup))
}

async fn checkup(api: Shared) -> Result<Json<Checkup>, Failure> {
    if api.link.orders.is_closed() {
        return Err(Failure::stopped());
    }
    let link = api.link.clone();
    // What it finds wrong is reported, and does not stop the node.
    let checkup = api
        .read(move |view| Ok(Checkup::of_running(view, &link.vault, link.keyring.as_ref())))
        .await?;
    Ok(Json(Checkup {
        peers: Some(api.link.network.stats().peers),
        tls_trouble: api.https.as_ref().and_then(|https| https.trouble()),
        ..checkup.map_err(|error| Failure(ApiError::new("Damaged", error, false)))?
    }))
}
