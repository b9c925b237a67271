//! Long answers, which must not pile up when clients leave them unread.

use std::io;
use std::marker::PhantomData;
use std::sync::Arc;

use axum::Json;
use axum::body::{Body, Bytes, HttpBody, to_bytes};
use axum::extract::{Extension, Request};
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use futures::stream;
use schemars::{JsonSchema, SchemaGenerator};
use serde::Serialize;
use serde_json::Value;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::openapi::Answer;
use super::rate::Client;
use super::shelf::{Item, Shelf, chunk};
use super::{Failure, Shared};
use crate::limits::{HUGE_ANSWER_BYTES, SHORT_ANSWER_BYTES};

/// A `T` as JSON, in bytes that all who ask for it share.
pub struct Kept<T>(Bytes, PhantomData<T>);

/// Marks an answer that takes no memory of its own.
#[derive(Clone)]
struct IsKept;

impl<T: Serialize> Kept<T> {
    pub fn new(value: &T) -> Option<Self> {
        serde_json::to_vec(value).ok().map(|json| Self(json.into(), PhantomData))
    }

    pub fn share(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<T> IntoResponse for Kept<T> {
    fn into_response(self) -> Response {
        ([(CONTENT_TYPE, "application/json")], Extension(IsKept), self.0).into_response()
    }
}

impl<T: JsonSchema> Answer for Kept<T> {
    fn content(schemas: &mut SchemaGenerator) -> Value {
        Json::<T>::content(schemas)
    }
}

/// Where a long answer waits to be read.
enum Held {
    Shelved(Item),
    /// It would clear the shelf, or not fit at all.
    Huge {
        bytes: Bytes,
        _turn: OwnedSemaphorePermit,
    },
}

impl Held {
    fn new(shelf: &Shelf, turns: &Arc<Semaphore>, client: Client, bytes: Bytes) -> Option<Self> {
        if bytes.len() > HUGE_ANSWER_BYTES {
            return Some(Self::Huge { bytes, _turn: turns.clone().try_acquire_owned().ok()? });
        }
        shelf.put(Some(client), bytes.into(), 0).map(Self::Shelved)
    }

    fn chunk(&self, from: usize) -> Option<Bytes> {
        match self {
            Self::Shelved(item) => item.chunk(from),
            Self::Huge { bytes, .. } => Some(chunk(bytes, from)),
        }
    }
}

/// Sends a long answer in chunks. If it is thrown off the shelf, its connection is cut.
pub async fn shelve(
    api: Shared,
    Extension(client): Extension<Client>,
    request: Request,
    next: Next,
) -> Result<Response, Failure> {
    let response = next.run(request).await;
    let is_long = response.body().size_hint().exact().is_some_and(|n| n > SHORT_ANSWER_BYTES);
    if !is_long || response.extensions().get::<IsKept>().is_some() {
        return Ok(response);
    }
    let (mut head, body) = response.into_parts();
    let bytes = to_bytes(body, usize::MAX).await.map_err(|_| Failure::stopped())?;
    let length = bytes.len();
    head.headers.insert(CONTENT_LENGTH, length.into());
    let held = Held::new(&api.answers, &api.huge_answers, client, bytes);
    let held = held.ok_or_else(|| Failure::busy("answers to send"))?;
    let next = move |(held, sent): (Held, usize)| async move {
        let chunk = held.chunk(sent).ok_or(io::ErrorKind::TimedOut)?;
        let sent = sent + chunk.len();
        Ok::<_, io::Error>((!chunk.is_empty()).then_some((chunk, (held, sent))))
    };
    Ok(Response::from_parts(head, Body::from_stream(stream::try_unfold((held, 0), next))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::ANSWER_BYTES;

    #[test]
    fn answers_too_large_for_the_shelf_go_one_at_a_time_and_cut_off_no_other() {
        let (shelf, turns) = (Shelf::new(ANSWER_BYTES), Arc::new(Semaphore::new(1)));
        let client = Client([192, 0, 2, 1].into());
        let hold = |length: usize| Held::new(&shelf, &turns, client, vec![0; length].into());
        let (small, huge) = (hold(1).unwrap(), hold(ANSWER_BYTES + 1).unwrap());
        assert_eq!([small.chunk(0), huge.chunk(ANSWER_BYTES)].map(|c| c.unwrap().len()), [1, 1]);
        assert!(hold(ANSWER_BYTES).is_none());
        drop(huge);
        assert!(hold(ANSWER_BYTES).is_some());
    }
}
