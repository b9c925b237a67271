//! The routes that a light client starts from. It checks both answers against its fingerprint.

use axum::Json;
use electt_client::api::Encoded;
use electt_client::sealed::{FoundCharter, FoundTerms};
use electt_election::{State, StoreError};
use electt_wire::charter::SealProof;
use electt_wire::{CertifiedBlock, Reason, decode};

use super::answers::Kept;
use super::openapi::Route;
use super::{Failure, Ids, Shared};
use crate::archive;
use crate::host::{StateView, View};

pub fn routes() -> Vec<Route> {
    vec![
        Route::get("/v1/charter", charter)
            .about("charter", "The sealed set-up, with the block that proves it."),
        Route::get("/v1/contests/{constituency}", terms)
            .about("terms", "The rules and keys of one contest, as sealed."),
    ]
}

fn proof(view: &dyn View) -> Result<Option<SealProof>, StoreError> {
    let store = StateView(view);
    let state = State::new(&store);
    let Some(((_, height), charter)) = state.status()?.seal.zip(state.charter()?) else {
        return Ok(None);
    };
    let certified: CertifiedBlock = decode(&archive::block(view, height)?)
        .map_err(|error| StoreError(format!("the stored block {height} is damaged: {error}")))?;
    Ok(Some(SealProof { block: certified.block, charter }))
}

/// A seal is final, so its block is decoded once.
async fn charter(api: Shared) -> Result<Kept<FoundCharter>, Failure> {
    let make = async || {
        let proof = api.read(proof).await?.ok_or_else(|| Failure(Reason::TooEarly.into()))?;
        Kept::new(&FoundCharter { proof: Encoded(proof) }).ok_or_else(Failure::stopped)
    };
    api.charter.get_or_try_init(make).await.map(Kept::share)
}

async fn terms(api: Shared, ids: Ids) -> Result<Json<FoundTerms>, Failure> {
    let id = ids.get("constituency")?;
    let find = move |view: &dyn View| {
        let store = StateView(view);
        let state = State::new(&store);
        state.status()?.seal.map(|_| state.terms(id)).transpose()
    };
    let terms = api.read(find).await?.ok_or_else(|| Failure(Reason::TooEarly.into()))?;
    let terms = terms.ok_or_else(|| Failure::not_found("this election has no such contest"))?;
    Ok(Json(FoundTerms { terms: Encoded(terms) }))
}
