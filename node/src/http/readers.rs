//! What reads a request's head, for `tests/fuzz` alone.

use std::net::IpAddr;

use axum::extract::FromRequestParts;
use axum::http::{HeaderMap, HeaderValue, Request};
use electt_crypto::Hash;
use futures::FutureExt;

use super::rate::Clients;
use super::{ApiConfig, Ids, Options};

/// Whom a request from `peer` is counted against. Lines that HTTP cannot carry are left out.
pub fn client(config: &ApiConfig, peer: IpAddr, forwarded_for: &[&[u8]]) -> IpAddr {
    let mut headers = HeaderMap::new();
    for line in forwarded_for.iter().filter_map(|line| HeaderValue::from_bytes(line).ok()) {
        headers.append("x-forwarded-for", line);
    }
    Clients::new(config).client(peer, &headers)
}

/// The `from`, `limit` and `wait` of a request's target.
pub fn options(target: &[u8]) -> Result<[Option<u64>; 3], String> {
    let request = Request::get(target).body(()).map_err(|error| error.to_string())?;
    let read = Options::from_request_parts(&mut request.into_parts().0, &()).now_or_never();
    let options = read.ok_or("reading a query must not wait")?.map_err(|why| why.to_string())?;
    Ok([options.from, options.limit, Some(options.wait)])
}

/// A segment of a path, as the router hands it over.
pub fn id(segment: &str) -> Result<Hash, String> {
    Ids(vec![("id".to_owned(), segment.to_owned())]).get("id").map_err(|why| why.to_string())
}
