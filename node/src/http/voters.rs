//! The route by which a voter's device finds its voter, in every contest at once.

use axum::Json;
use axum::body::Body;
use electt_client::booth::{FoundVoters, MAX_SOUGHT, Registered, Search};
use electt_election::{State, StoreError};
use electt_wire::decode;

use super::openapi::Route;
use super::{Failure, Shared};
use crate::host::{StateView, View};
use crate::limits::PATIENCE;

/// A list's length, then a constituency's ID and an identity string for each entry.
const MAX_SEARCH_BYTES: usize = 4 + 64 * MAX_SOUGHT;

pub fn routes() -> Vec<Route> {
    let about = "The voters who have these identity strings, with their stations and newest votes.";
    vec![
        Route::post("/v1/voters", find)
            .about("findVoters", about)
            .body("A list of constituencies, each with an identity string", MAX_SEARCH_BYTES),
    ]
}

async fn find(api: Shared, body: Body) -> Result<Json<FoundVoters>, Failure> {
    let received = tokio::time::timeout(PATIENCE, api.receive(body, MAX_SEARCH_BYTES)).await;
    let (bytes, _room) = received.map_err(|_| Failure::unfinished())??;
    let wrong = |error| Failure::malformed(format_args!("the body is not a search: {error}"));
    let search: Search = decode(&bytes).map_err(wrong)?;
    let read = move |view: &dyn View| {
        let store = StateView(view);
        let state = State::new(&store);
        let voters = search.iter().map(|(id, identity)| Registered::find(&state, *id, *identity));
        voters.collect::<Result<Vec<Option<Registered>>, StoreError>>()
    };
    Ok(Json(FoundVoters { voters: api.read(read).await? }))
}
