//! Keeps everyone but the organiser's own tab out.
//!
//! Any site can make a browser send requests to loopback, and one whose name is rebound to loopback
//! can read the answers. So the `Host` must be ours, and orders need a secret that only the link's
//! fragment holds. The secret is new at each start: a tab that was left open may have sent the old
//! one to whatever took the port.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::Json;
use axum::extract::{Request, State};
use axum::http::header::{AUTHORIZATION, HOST, ORIGIN};
use axum::http::{HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use electt_crypto::{Seed, system_rng};
use zeroize::Zeroizing;

use super::error::Refusal;

pub struct Guard {
    host: String,
    origin: String,
    secret: Zeroizing<String>,
}

impl Guard {
    pub fn new(address: SocketAddr) -> Self {
        let secret = Zeroizing::new(hex::encode(Seed::random(&mut system_rng()).expose()));
        Self { host: address.to_string(), origin: format!("http://{address}"), secret }
    }

    pub fn link(&self) -> Zeroizing<String> {
        Zeroizing::new(format!("{}/#k={}", self.origin, self.secret.as_str()))
    }
}

pub async fn same_origin(
    State(guard): State<Arc<Guard>>,
    request: Request,
    next: Next,
) -> Response {
    let headers = request.headers();
    let is_ours = headers.get_all(HOST).iter().eq([guard.host.as_str()])
        && headers.get_all(ORIGIN).iter().all(|origin| *origin == guard.origin);
    if is_ours {
        return next.run(request).await;
    }
    let refusal = Refusal::new("Foreign", "open the very link that `electt host` printed");
    (StatusCode::FORBIDDEN, Json(refusal)).into_response()
}

/// Runs before a body is read.
pub async fn secret(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let header = request.headers().get(AUTHORIZATION).map(HeaderValue::as_bytes);
    let given = header.and_then(|header| header.strip_prefix(b"Bearer ")).unwrap_or_default();
    // These hashes are compared in constant time.
    if blake3::hash(given) == blake3::hash(guard.secret.as_bytes()) {
        return next.run(request).await;
    }
    let refusal = Refusal::new("Secret", "open the whole link that `electt host` printed last");
    (StatusCode::UNAUTHORIZED, Json(refusal)).into_response()
}
