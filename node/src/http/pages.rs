//! Serves the pages, and lets pages from other nodes use the API.

use std::sync::Arc;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::Request;
use axum::http::header::{ACCESS_CONTROL_ALLOW_ORIGIN, X_CONTENT_TYPE_OPTIONS};
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use electt_client::invitation::server_urls;
use electt_election::State;
use electt_web::{File, Reach};

use super::{Api, Failure, Shared};
use crate::host::StateView;

pub fn add_to(router: Router<Arc<Api>>) -> Router<Arc<Api>> {
    electt_web::node_files().iter().fold(router, |router, file| {
        router.route(&file.path, get(move |api, headers| serve(file, api, headers)))
    })
}

async fn serve(file: &'static File, api: Shared, asked: HeaderMap) -> Result<Response, Failure> {
    // Among the readers, since the first request for a file compresses it.
    let served = api.read(move |view| {
        let servers: Vec<String> = match file.reach() {
            Reach::Servers => server_urls(&State::new(&StateView(view)))?,
            _ => Vec::new(),
        };
        Ok(file.serve(|name| asked.get(name)?.to_str().ok(), &servers))
    });
    let served = served.await?;
    let mut response = Response::builder().status(served.status);
    for (name, value) in served.headers {
        response = response.header(name, value);
    }
    response.body(Body::from(Bytes::from_static(served.body))).map_err(|_| Failure::stopped())
}

/// The API takes no cookies or other ambient authority, so any origin may use it. That is how a
/// vote gets past the node that served its page.
pub async fn allow_any_origin(request: Request, next: Next) -> Response {
    let is_api: bool = request.uri().path().starts_with("/v1/");
    let mut response = if is_api && request.method() == Method::OPTIONS {
        let allowed = [
            ("access-control-allow-methods", "GET, POST"),
            ("access-control-allow-headers", "content-type"),
            ("access-control-max-age", "86400"),
        ];
        (StatusCode::NO_CONTENT, allowed).into_response()
    } else {
        next.run(request).await
    };
    let headers = response.headers_mut();
    headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    if is_api {
        headers.insert(ACCESS_CONTROL_ALLOW_ORIGIN, HeaderValue::from_static("*"));
    }
    response
}
