//! The page's files, and the requests that it makes. Only this build's page makes them, so they are
//! no interface for others.

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, State};
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use axum::http::{HeaderMap, HeaderValue, StatusCode, Uri};
use axum::middleware::{from_fn_with_state, map_response};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tokio::sync::oneshot;
use tokio::task::spawn_blocking;

use super::draft::Draft;
use super::error::Refusal;
use super::guard::{self, Guard};
use super::review::Review;
use super::shared::Shared;
use super::store::LOG;
use super::{HostError, network};
use crate::error::Error;

/// A longer draft or order is refused. This is room for some 40,000 typed voters.
const MAX_JSON_BYTES: usize = 2 << 20;

type Context = State<Arc<Shared>>;
type Answer<T> = Result<Json<T>, Refusal>;

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (StatusCode::BAD_REQUEST, Json(self)).into_response()
    }
}

pub fn router(shared: Arc<Shared>, guard: Arc<Guard>) -> Router {
    let roll_limit = DefaultBodyLimit::max(electt_storage::MAX_FILE_BYTES);
    Router::new()
        .route("/host/state", get(state))
        .route("/host/draft", get(draft).post(save))
        .route("/host/roll", post(upload).layer(roll_limit))
        .route("/host/orders", post(order))
        .route("/host/log", get(log))
        .route_layer(from_fn_with_state(guard.clone(), guard::secret))
        .route_layer(map_response(private))
        .fallback(get(file))
        .layer(DefaultBodyLimit::max(MAX_JSON_BYTES))
        .layer(from_fn_with_state(guard, guard::same_origin))
        .with_state(shared)
}

/// Answers hold invitations and voting codes.
async fn private(mut response: Response) -> Response {
    let headers = response.headers_mut();
    headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

async fn file(uri: Uri, asked: HeaderMap) -> Result<Response, StatusCode> {
    let file = electt_web::host_files().iter().find(|file| file.path == uri.path());
    let served =
        file.ok_or(StatusCode::NOT_FOUND)?.serve(|name| asked.get(name)?.to_str().ok(), &[]);
    let response = Response::builder().status(served.status);
    let response =
        served.headers.into_iter().fold(response, |r, (name, value)| r.header(name, value));
    response.body(served.body.into()).map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)
}

fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T, HostError> {
    serde_json::from_slice(body).map_err(|error| HostError::Malformed(error.to_string()))
}

async fn off_thread<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Answer<T> {
    let failed = |error| Error::system("finish the work")(std::io::Error::other(error));
    Ok(Json(spawn_blocking(work).await.map_err(failed)??))
}

async fn state(State(shared): Context) -> Json<Value> {
    let mut state = shared.store.read(|saved| {
        let started = saved.started.as_ref().map(|started| {
            json!({
                "way": started.draft.way,
                "name": started.draft.name,
                "operators": started.draft.operators,
                "address": saved.own_address(),
                "moved": saved.own_address().is_some_and(network::is_elsewhere),
                "settled": started.published && started.imported,
                "changed": started.draft != saved.draft,
                "counting": started.counting,
            })
        });
        let folder = shared.store.folder(saved);
        json!({
            "number": saved.number, "folder": folder.to_string_lossy(),
            "mail": saved.mail, "started": started,
        })
    });
    state["live"] = json!(*shared.live());
    Json(state)
}

async fn draft(State(shared): Context) -> Json<Value> {
    let addresses = network::addresses();
    Json(shared.store.read(|saved| {
        let started = saved.started.as_ref().map(|started| &started.draft);
        json!({"draft": saved.draft, "started": started, "addresses": addresses})
    }))
}

async fn save(State(shared): Context, body: Bytes) -> Answer<Review> {
    let draft: Draft = parse(&body)?;
    off_thread(move || {
        let (store, anchor) = (&shared.store, shared.live().anchor);
        let (review, roll) = Review::new(&draft, store.upload(&draft)?, anchor);
        store.change(|saved| {
            saved.draft = draft;
            // Once it has started, its files change only on an order.
            if saved.started.is_some() { Ok(()) } else { store.write_files(saved, Some(&roll)) }
        })?;
        Ok(review)
    })
    .await
}

async fn upload(State(shared): Context, body: Bytes) -> Answer<Value> {
    off_thread(move || Ok(json!({"hash": shared.store.keep_upload(&body)?}))).await
}

async fn order(State(shared): Context, body: Bytes) -> Answer<Value> {
    let (reply, answer) = oneshot::channel();
    shared.orders.try_send((parse(&body)?, reply)).map_err(|_| HostError::Busy)?;
    answer.await.map_err(|_| HostError::NotNow)?.map(Json)
}

async fn log(State(shared): Context) -> Result<impl IntoResponse, Refusal> {
    shared.store.started().filter(|started| started.finished).ok_or(HostError::NotNow)?;
    let path = shared.store.read(|saved| shared.store.folder(saved)).join(LOG);
    let bytes = tokio::fs::read(&path).await.map_err(|cause| Error::Read { path, cause })?;
    Ok(([(CONTENT_TYPE, "application/octet-stream")], bytes))
}
