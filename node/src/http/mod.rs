//! The HTTP API, whose types are in [`electt_client::api`], and the operator's own routes.
//!
//! Reads are served from snapshots of the store, so they never hold up the core. Nothing here
//! logs a request, or counts one that is well formed: that would put a time on a vote.

mod answers;
mod calls;
mod charter;
mod config;
mod entries;
mod error;
mod figures;
mod log;
mod metrics;
mod openapi;
mod operator;
mod overview;
mod pages;
mod probes;
mod rate;
pub(crate) mod readers;
mod reads;
mod risks;
mod routes;
mod server;
mod shelf;
mod signon;
mod staff;
pub(crate) mod tls;
mod voters;

use std::str::FromStr;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use axum::Router;
use axum::body::Bytes;
use axum::extract::{FromRequestParts, Path, Query, Request, State};
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::middleware::{self, Next};
use axum::response::Response;
use electt_client::api::MAX_WAIT_MS;
use electt_client::sealed::FoundCharter;
use electt_crypto::HexError;
use electt_election::StoreError;
use electt_p2p::Crowd;
use serde::Deserialize;
use tokio::net::TcpListener;
use tokio::sync::{Mutex, OnceCell, Semaphore};
use tokio::time::{Instant, timeout_at};

use self::answers::Kept;
pub use self::config::{Acme, ApiConfig, Tls};
use self::error::Failure;
pub use self::metrics::commit_histogram;
use self::rate::Clients;
use self::server::Door;
pub use self::server::Server;
use self::shelf::Shelf;
pub use self::tls::{Https, TlsError, Upkeep, Validity};
use crate::host::{Disk, View};
use crate::limits::{ANSWER_BYTES, INCOMING_BYTES, MAX_LONG_POLLS, MAX_READERS, OUTGOING_BYTES};
use crate::shell::{Link, NodeError};

/// What the routes share.
struct Api {
    link: Arc<Link>,
    https: Option<Https>,
    /// The OpenAPI document, once it has been asked for.
    document: OnceLock<Bytes>,
    /// Likewise, from the seal on.
    charter: OnceCell<Kept<FoundCharter>>,
    readers: Arc<Semaphore>,
    long_polls: Semaphore,
    /// Ballot files are made one at a time.
    exports: Arc<Semaphore>,
    connections: Crowd,
    incoming: Shelf,
    /// Pieces of the log.
    outgoing: Shelf,
    /// Held while a piece that was thrown off its shelf is read again.
    rereading: Mutex<()>,
    answers: Shelf,
    /// Answers too large for the shelf are sent one at a time.
    huge_answers: Arc<Semaphore>,
    /// Requests that were malformed or too large.
    malformed: AtomicU64,
    provider_keys: electt_signon::KeyCache,
}

type Shared = State<Arc<Api>>;

pub struct Listeners {
    pub public: TcpListener,
    pub tls: Option<(Https, Upkeep)>,
    pub operator: Option<TcpListener>,
}

pub fn serve(listeners: Listeners, config: &ApiConfig, link: Arc<Link>) -> Server {
    let (https, upkeep) = listeners.tls.unzip();
    let api = Arc::new(Api {
        link,
        https: https.clone(),
        document: OnceLock::new(),
        charter: OnceCell::new(),
        readers: Arc::new(Semaphore::new(MAX_READERS)),
        long_polls: Semaphore::new(MAX_LONG_POLLS),
        exports: Arc::new(Semaphore::new(1)),
        connections: Crowd::new(server::connection_limit()),
        incoming: Shelf::new(INCOMING_BYTES),
        outgoing: Shelf::new(OUTGOING_BYTES),
        rereading: Mutex::new(()),
        answers: Shelf::new(ANSWER_BYTES),
        huge_answers: Arc::new(Semaphore::new(1)),
        malformed: AtomicU64::new(0),
        provider_keys: electt_signon::KeyCache::default(),
    });
    let finish = |router: Router<Arc<Api>>| {
        router
            .fallback(async || Failure::not_found("this node has no such route; check the address"))
            .method_not_allowed_fallback(async || Failure::wrong_method())
            .with_state(api.clone())
    };
    let clients = Clients::new(config);
    let router = routes::public()
        .into_iter()
        .fold(Router::new(), |router, route| router.route(route.path, route.handler))
        .route_layer(middleware::from_fn_with_state(api.clone(), answers::shelve))
        .route_layer(middleware::from_fn_with_state(api.clone(), count_malformed))
        .route_layer(middleware::from_fn_with_state(api.clone(), while_running));
    let router = finish(pages::add_to(probes::add_to(router)))
        .layer(middleware::from_fn_with_state(clients.clone(), rate::limit))
        .layer(middleware::from_fn(pages::allow_any_origin));
    let clients = Some((clients, api.connections.clone()));
    let public = Door { listener: listeners.public, router, https, clients };
    let operator = listeners.operator.map(|listener| Door {
        listener,
        router: finish(probes::add_to(operator::router())),
        https: None,
        clients: None,
    });
    Server::start(public, operator, upkeep)
}

/// A node that has seen a fork must not go on vouching for its branch.
async fn while_running(api: Shared, request: Request, next: Next) -> Result<Response, Failure> {
    if api.link.orders.is_closed() {
        return Err(Failure::stopped());
    }
    Ok(next.run(request).await)
}

async fn count_malformed(api: Shared, request: Request, next: Next) -> Response {
    let response = next.run(request).await;
    if matches!(response.status(), StatusCode::BAD_REQUEST | StatusCode::PAYLOAD_TOO_LARGE) {
        api.malformed.fetch_add(1, Ordering::Relaxed);
    }
    response
}

/// What a long poll found.
enum Found<T> {
    Final(T),
    /// The answer if nothing better comes in time.
    SoFar(T),
}

impl Api {
    /// Reads the store, off the runtime's threads. A failure to do so stops the node.
    async fn read<T: Send + 'static>(
        &self,
        read: impl FnOnce(&dyn View) -> Result<T, StoreError> + Send + 'static,
    ) -> Result<T, Failure> {
        let turn = self.readers.clone().acquire_owned().await.map_err(|_| Failure::stopped())?;
        let disk = self.link.disk.clone();
        let result = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            read(&*disk.view()?)
        });
        let result = result.await.map_or(Err(NodeError::Panic), |found| Ok(found?));
        result.map_err(|error| {
            // If the queue is full, the node is stopping already.
            let _ = self.link.failures.try_send(error);
            Failure::stopped()
        })
    }

    /// Reads again whenever the store has changed, until the answer is final or the time is up.
    async fn poll<T: Send + 'static>(
        &self,
        wait_ms: u64,
        read: impl Fn(&dyn View) -> Result<Found<T>, StoreError> + Copy + Send + 'static,
    ) -> Result<T, Failure> {
        let end = Instant::now() + Duration::from_millis(wait_ms.min(MAX_WAIT_MS));
        let (mut news, mut place) = (self.link.news.clone(), None);
        loop {
            news.mark_unchanged();
            let so_far = match self.read(read).await? {
                Found::SoFar(so_far) if Instant::now() < end => so_far,
                Found::SoFar(answer) | Found::Final(answer) => return Ok(answer),
            };
            if place.is_none() {
                let busy = |_| Failure::busy("waiting requests");
                place = Some(self.long_polls.try_acquire().map_err(busy)?);
            }
            match timeout_at(end, news.changed()).await {
                Ok(Ok(())) => {}
                Ok(Err(_)) => return Err(Failure::stopped()),
                Err(_) => return Ok(so_far),
            }
        }
    }
}

/// The query of a route.
#[derive(Deserialize)]
struct Options {
    from: Option<u64>,
    limit: Option<u64>,
    #[serde(default)]
    wait: u64,
}

impl<S: Sync> FromRequestParts<S> for Options {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Failure> {
        let wrong =
            |_| Failure::malformed("`from`, `limit` and `wait` must be whole numbers, given once");
        Query::try_from_uri(&parts.uri).map(|Query(options)| options).map_err(wrong)
    }
}

/// The IDs in a route's path.
struct Ids(Vec<(String, String)>);

impl<S: Send + Sync> FromRequestParts<S> for Ids {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Failure> {
        let path = Path::from_request_parts(parts, state).await;
        path.map(|Path(ids)| Self(ids)).map_err(|_| Failure::malformed("the path is not text"))
    }
}

impl Ids {
    fn get<T: FromStr<Err = HexError>>(&self, name: &str) -> Result<T, Failure> {
        let text = self.0.iter().find(|(key, _)| key == name).map_or("", |(_, text)| text);
        let wrong = |error| Failure::malformed(format_args!("the {name} is wrong: {error}"));
        text.parse().map_err(wrong)
    }
}
