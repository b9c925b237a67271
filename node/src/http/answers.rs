//! Long answers, which must not pile up when clients leave them unread.

use std::io;
use std::marker::PhantomData;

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

use super::openapi::Answer;
use super::shelf::Item;
use super::{Failure, Shared};
use crate::limits::SHORT_ANSWER_BYTES;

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

/// Sends a long answer from the shelf. If it is thrown away there, its connection is cut.
pub async fn shelve(api: Shared, request: Request, next: Next) -> Result<Response, Failure> {
    let response = next.run(request).await;
    let is_long = response.body().size_hint().exact().is_some_and(|n| n > SHORT_ANSWER_BYTES);
    if !is_long || response.extensions().get::<IsKept>().is_some() {
        return Ok(response);
    }
    let (mut head, body) = response.into_parts();
    let bytes = to_bytes(body, usize::MAX).await.map_err(|_| Failure::stopped())?;
    let length = bytes.len();
    head.headers.insert(CONTENT_LENGTH, length.into());
    let item = api.answers.put(bytes.into(), 0).ok_or_else(|| Failure::busy("answers to send"))?;
    let next = move |(item, sent): (Item, usize)| async move {
        let chunk = item.chunk(sent).ok_or(io::ErrorKind::TimedOut)?;
        let sent = sent + chunk.len();
        Ok::<_, io::Error>((!chunk.is_empty()).then_some((chunk, (item, sent))))
    };
    Ok(Response::from_parts(head, Body::from_stream(stream::try_unfold((item, 0), next))))
}
