//! The routes for a station's staff and tellers.

use axum::Json;
use axum::body::Body;
use electt_client::staff::{DeskAnswer, MAX_ORDER_BYTES, StaffAnswer, TellerStatus};

use super::openapi::Route;
use super::{Failure, Ids, Shared};
use crate::core::{Call, Reply};

/// An encoded question, in bytes.
const MAX_QUESTION_BYTES: usize = 1024;

pub fn routes() -> Vec<Route> {
    vec![
        Route::post("/v1/staff", order)
            .about("staff", "Carries out an order of this station instance's staff.")
            .body("A staff request", MAX_ORDER_BYTES),
        Route::post("/v1/desk", question)
            .about("desk", "Tells one of this station's tellers about a sheet or a voter.")
            .body("A desk request", MAX_QUESTION_BYTES),
        Route::get("/v1/tellers/{key}", teller)
            .about("teller", "The teller of this station who has this key."),
    ]
}

async fn order(api: Shared, body: Body) -> Result<Json<StaffAnswer>, Failure> {
    match api.call(body, "staff request", MAX_ORDER_BYTES, Call::Staff).await? {
        Reply::Staff(answer) => Ok(Json(answer)),
        _ => Err(Failure::stopped()),
    }
}

async fn question(api: Shared, body: Body) -> Result<Json<DeskAnswer>, Failure> {
    match api.call(body, "desk request", MAX_QUESTION_BYTES, Call::Desk).await? {
        Reply::Desk(answer) => Ok(Json(answer)),
        _ => Err(Failure::stopped()),
    }
}

async fn teller(api: Shared, ids: Ids) -> Result<Json<TellerStatus>, Failure> {
    let (key, (_, room)) = (ids.get("key")?, api.receive(Body::empty(), 0).await?);
    match api.order(Call::Teller(key), room).await? {
        Reply::Teller(teller) => Ok(Json(teller)),
        _ => Err(Failure::stopped()),
    }
}
