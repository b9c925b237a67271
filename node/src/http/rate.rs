//! What one client address may ask of the node.
//!
//! Addresses are hashed, under a key that never leaves the process, into a fixed table. So memory
//! is bounded, nobody can aim at another's share, and no list of voters' addresses builds up. The
//! price is that two addresses now and then share a slot.

use std::hash::{BuildHasher, RandomState};
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use axum::body::{Body, Bytes};
use axum::extract::{Extension, Request, State};
use axum::http::header::RETRY_AFTER;
use axum::http::{HeaderMap, HeaderValue};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use electt_p2p::subscriber;
use futures::TryStreamExt;

use super::{ApiConfig, Failure};
use crate::limits::{BURST, BYTES_PER_REQUEST, CLIENT_SLOTS, MIN_PLACES, PLACES_PER_RATE};

/// The address at the other end of a connection.
#[derive(Clone, Copy)]
pub struct Peer(pub IpAddr);

/// The address by which a request is counted, also through a proxy.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Client(pub IpAddr);

#[derive(Clone, Copy, Default)]
struct Slot {
    /// When its bucket of tokens will be full again, in nanoseconds since the start.
    full_at: u64,
    places: u32,
}

pub struct Clients {
    slots: Mutex<Vec<Slot>>,
    hasher: RandomState,
    start: Instant,
    /// The time in which a bucket gains one token.
    token: Duration,
    max_places: u32,
    proxies: Vec<IpAddr>,
}

/// One of the connections that an address may hold open or, through a proxy, of the requests.
pub struct Place(Arc<Clients>, IpAddr);

impl Drop for Place {
    fn drop(&mut self) {
        self.0.with_slot(self.1, |slot| slot.places -= 1);
    }
}

fn nanos(time: Duration) -> u64 {
    u64::try_from(time.as_nanos()).unwrap_or(u64::MAX)
}

impl Clients {
    pub fn new(config: &ApiConfig) -> Arc<Self> {
        let rate = config.rate_limit.get();
        Arc::new(Self {
            slots: Mutex::new(vec![Slot::default(); CLIENT_SLOTS]),
            hasher: RandomState::new(),
            start: Instant::now(),
            token: Duration::from_secs(1) / rate,
            max_places: rate.saturating_mul(PLACES_PER_RATE).max(MIN_PLACES),
            proxies: config.proxies.iter().map(IpAddr::to_canonical).collect(),
        })
    }

    fn with_slot<T>(&self, client: IpAddr, change: impl FnOnce(&mut Slot) -> T) -> T {
        let index = self.hasher.hash_one(subscriber(client)) as usize % CLIENT_SLOTS;
        let mut slots: MutexGuard<_> = self.slots.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut slots[index])
    }

    pub fn is_proxy(&self, address: IpAddr) -> bool {
        self.proxies.contains(&address.to_canonical())
    }

    /// Each proxy appends the address that it saw, so all to the left of the first stranger from
    /// the right is that stranger's own word.
    pub(super) fn client(&self, peer: IpAddr, headers: &HeaderMap) -> IpAddr {
        let lines = headers.get_all("x-forwarded-for").iter().rev();
        let mut hops = lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b','));
        let parse = |hop: &[u8]| {
            let hop = str::from_utf8(hop).ok()?.trim();
            hop.parse().or_else(|_| hop.parse().map(|socket: SocketAddr| socket.ip())).ok()
        };
        let mut client = peer;
        while self.is_proxy(client)
            && let Some(before) = hops.next().and_then(parse)
        {
            client = before;
        }
        client
    }

    /// Takes a token, or says how long it is until there is one.
    fn take(&self, client: IpAddr, now: Duration) -> Result<(), Duration> {
        self.with_slot(client, |slot| {
            let full_at = slot.full_at.max(nanos(now)).saturating_add(nanos(self.token));
            match full_at.saturating_sub(nanos(now + BURST)) {
                0 => slot.full_at = full_at,
                wait => return Err(Duration::from_nanos(wait)),
            }
            Ok(())
        })
    }

    /// A body is paid for as it comes, and may leave the bucket in debt.
    fn charge(&self, client: IpAddr, bytes: usize, now: Duration) {
        let cost = nanos(self.token).saturating_mul(bytes as u64) / BYTES_PER_REQUEST;
        self.with_slot(client, |slot| {
            slot.full_at = slot.full_at.max(nanos(now)).saturating_add(cost);
        });
    }

    pub fn enter(self: &Arc<Self>, client: IpAddr) -> Option<Place> {
        let entered = self.with_slot(client, |slot| {
            let free = slot.places < self.max_places;
            slot.places += u32::from(free);
            free
        });
        entered.then(|| Place(self.clone(), client))
    }
}

fn refusal(wait: Duration) -> Response {
    let seconds = nanos(wait).div_ceil(1_000_000_000).max(1);
    let mut response = Failure::too_many(seconds).into_response();
    response.headers_mut().insert(RETRY_AFTER, HeaderValue::from(seconds));
    response
}

pub async fn limit(
    State(clients): State<Arc<Clients>>,
    Extension(Peer(peer)): Extension<Peer>,
    mut request: Request,
    next: Next,
) -> Response {
    let client = clients.client(peer, request.headers());
    if let Err(wait) = clients.take(client, clients.start.elapsed()) {
        return refusal(wait);
    }
    // A direct client took its place when it connected.
    let place = clients.is_proxy(peer).then(|| clients.enter(client));
    if matches!(place, Some(None)) {
        return refusal(Duration::ZERO);
    }
    request.extensions_mut().insert(Client(subscriber(client)));
    let charge = move |piece: &Bytes| clients.charge(client, piece.len(), clients.start.elapsed());
    next.run(request.map(|body| Body::from_stream(body.into_data_stream().inspect_ok(charge))))
        .await
}

#[cfg(test)]
mod tests;
