//! The routes behind the public pages.

use axum::Json;
use axum::body::Body;
use electt_client::api::{DEFAULT_LISTED_BLOCKS, MAX_LISTED_BLOCKS};
use electt_client::export;
use electt_client::overview::Overview;
use electt_election::state::Phase;
use electt_election::{ContestReport, State, StoreError};
use electt_wire::ConstituencyId;
use schemars::JsonSchema;
use serde::Serialize;

use super::openapi::{Binary, Route};
use super::{Failure, Found, Ids, Options, Shared, entries};
use crate::host::{StateView, View};

pub fn routes() -> Vec<Route> {
    let limit =
        format!("How many blocks: {DEFAULT_LISTED_BLOCKS} unless given; 1 to {MAX_LISTED_BLOCKS}.");
    vec![
        Route::get("/v1/election", election)
            .about("election", "The phase, deadlines and turnout, and who is awaited.")
            .query("from", "With `wait`: there is news once the log has a block at this height.")
            .waits(),
        Route::get("/v1/entries", entries::entries)
            .about("entries", "A page of blocks, oldest first, with what each message is about.")
            .query("from", "The height of the first; 0 unless given.")
            .query("limit", &limit),
        Route::get("/v1/results", results).about("results", "Each contest's result, once counted."),
        Route::get("/v1/results/csv", table)
            .about("resultsCsv", "Each candidate's votes at each stage, as CSV."),
        Route::get("/v1/results/{constituency}/blt", ballots)
            .about("ballots", "A counted contest's ballots, as a BLT file."),
    ]
}

async fn election(api: Shared, options: Options) -> Result<Json<Overview>, Failure> {
    let (log, from) = (api.link.log, options.from.unwrap_or(0));
    let look = move |view: &dyn View| {
        let overview = Overview::of(&State::new(&StateView(view)), log)?;
        let news = overview.blocks > from || overview.finished;
        Ok(if news { Found::Final(overview) } else { Found::SoFar(overview) })
    };
    api.poll(options.wait, look).await.map(Json)
}

#[derive(Serialize, JsonSchema)]
struct Results {
    /// As `electt results --json` gives them.
    #[schemars(with = "Vec<serde_json::Map<String, serde_json::Value>>")]
    contests: Vec<ContestReport>,
}

/// Gives `None` unless the election has been counted.
fn reports(view: &dyn View) -> Result<Option<Vec<ContestReport>>, StoreError> {
    let store = StateView(view);
    let state = State::new(&store);
    let status = state.status()?;
    let each = status.constituencies.iter().map(|id| ContestReport::of(&state, *id));
    (status.phase == Phase::Closed).then(|| each.collect()).transpose()
}

fn no_result() -> Failure {
    Failure::not_found("there is no such result; /v1/election says how the election stands")
}

async fn results(api: Shared) -> Result<Json<Results>, Failure> {
    Ok(Json(Results { contests: api.read(reports).await?.ok_or_else(no_result)? }))
}

async fn table(api: Shared) -> Result<Binary, Failure> {
    let reports = api.read(reports).await?.ok_or_else(no_result)?;
    let counts: Vec<_> = reports.iter().filter_map(|report| report.count.as_ref()).collect();
    Ok(Binary(Body::from(export::to_csv(&counts))))
}

async fn ballots(api: Shared, ids: Ids) -> Result<Binary, Failure> {
    let id: ConstituencyId = ids.get("constituency")?;
    // It reads every ballot, so a crowd of downloads must leave readers for the other routes.
    let turn = api.exports.clone().acquire_owned().await.map_err(|_| Failure::stopped())?;
    let export = move |view: &dyn View| {
        // Held here, since the work goes on if its client hangs up.
        let _turn = turn;
        let store = StateView(view);
        let state = State::new(&store);
        let closed = state.status()?.phase == Phase::Closed;
        let count = state.count(id)?.filter(|_| closed);
        count.map(|count| export::contest_blt(&state, id, &count)).transpose()
    };
    Ok(Binary(Body::from(api.read(export).await?.ok_or_else(no_result)?)))
}
