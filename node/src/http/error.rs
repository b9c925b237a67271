//! The one shape of every answer but a success.

use std::fmt::Display;

use axum::Json;
use axum::http::header::RETRY_AFTER;
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use electt_client::api::ApiError;

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Failure(pub ApiError);

impl Failure {
    pub fn not_found(why: &str) -> Self {
        Self(ApiError::new("NotFound", why, false))
    }

    pub fn wrong_method() -> Self {
        let why = "this route does not take that method; the Allow header lists those that it does";
        Self(ApiError::new("WrongMethod", why, false))
    }

    pub fn malformed(why: impl Display) -> Self {
        Self(ApiError::new("Malformed", why, false))
    }

    pub fn too_large(limit: usize) -> Self {
        let why = format_args!("the body is over this route's limit of {limit} bytes");
        Self(ApiError::new("TooLarge", why, false))
    }

    pub fn unfinished() -> Self {
        Self(ApiError::new("Unfinished", "the body did not arrive whole; send it again", true))
    }

    pub fn busy(with: &str) -> Self {
        let why = format_args!("this node has too many {with}; retry in a few seconds");
        Self(ApiError::new("Busy", why, true))
    }

    pub fn too_many(seconds: u64) -> Self {
        let why = format_args!(
            "your address is over this node's limit on requests; retry in {seconds} s, or at \
             another node"
        );
        Self(ApiError::new("TooManyRequests", why, true))
    }

    pub fn not_ready(because: &str) -> Self {
        let why = format_args!("this node {because}; retry later, or at another node");
        Self(ApiError::new("NotReady", why, true))
    }

    pub fn stopped() -> Self {
        let why = "this node is stopping, and promises nothing; retry later, or at another node";
        Self(ApiError::new("Stopped", why, true))
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let status = match self.0.error.as_str() {
            "Malformed" => StatusCode::BAD_REQUEST,
            "NotFound" => StatusCode::NOT_FOUND,
            "WrongMethod" => StatusCode::METHOD_NOT_ALLOWED,
            "Unfinished" => StatusCode::REQUEST_TIMEOUT,
            "TooLarge" => StatusCode::PAYLOAD_TOO_LARGE,
            "TooManyRequests" => StatusCode::TOO_MANY_REQUESTS,
            "Busy" | "Stopped" | "NotReady" | "NoProvider" => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::CONFLICT,
        };
        let retry = self.0.retry.then_some([(RETRY_AFTER, HeaderValue::from_static("1"))]);
        (status, retry, Json(self.0)).into_response()
    }
}
