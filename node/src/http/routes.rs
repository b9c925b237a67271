//! Every public route. One that is not in this list is not served.

use electt_client::api::{
    DEFAULT_LISTED_BLOCKS, MAX_LISTED_BLOCKS, MAX_PAGE_BYTES, MAX_SUBMISSION_BYTES,
};
use electt_wire::limits::MAX_MESSAGE_BYTES;

use super::openapi::{self, Route};
use super::{calls, charter, log, overview, reads, signon, staff, voters};
use crate::limits::MAX_LOOKUP_BYTES;

pub fn public() -> Vec<Route> {
    let page = format!(
        "Send one page, from the block at this height to the first that takes it past \
         {MAX_PAGE_BYTES} bytes. Without it, the whole log is sent."
    );
    let limit =
        format!("How many: {DEFAULT_LISTED_BLOCKS} unless given; 1 to {MAX_LISTED_BLOCKS}.");
    let mut routes = vec![
        Route::get("/v1/openapi.json", openapi::document).about("openapi", "This document."),
        Route::get("/v1/status", reads::status)
            .about("status", "Where this node and its election stand."),
        Route::get("/v1/log", log::log)
            .about("log", "The certified blocks, as a log file.")
            .query("from", &page)
            .waits(),
        Route::get("/v1/blocks", log::blocks)
            .about("blocks", "A page of the list of blocks, oldest first.")
            .query("from", "The height of the first; 0 unless given.")
            .query("limit", &limit),
        Route::post("/v1/messages", calls::post)
            .about("postMessage", "Hands over a message, which the node keeps until it is placed.")
            .body("A signed message", MAX_MESSAGE_BYTES),
        Route::get("/v1/messages/{digest}", reads::message)
            .about("message", "Whether a message is on the log, and what became of it.")
            .waits(),
        Route::get("/v1/voters/{constituency}/{identity}", reads::voter)
            .about("voter", "The voter who has this identity string."),
        Route::post("/v1/votes", calls::submit)
            .about("submitVote", "Hands a vote, or its revocation, to a station.")
            .body("A submission", MAX_SUBMISSION_BYTES),
        Route::get("/v1/outcomes/{hash}", reads::outcome)
            .about("outcome", "The proof of what became of a message or a vote.")
            .waits(),
        Route::get("/v1/sheets/{sheet}", reads::sheet).about("sheet", "How far a sheet has come."),
        Route::post("/v1/lookups", calls::look_up)
            .about("lookUp", "This instance's part of blinded identity strings.")
            .body("A lookup request", MAX_LOOKUP_BYTES),
        Route::post("/v1/sign-ons", signon::sign_on)
            .about("signOn", "This instance's answer or grant for a voter who has signed on.")
            .body("A sign-on request", electt_client::signon::MAX_REQUEST_BYTES),
    ];
    for more in [charter::routes, voters::routes, overview::routes, staff::routes] {
        routes.extend(more());
    }
    routes
}
