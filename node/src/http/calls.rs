//! The routes that go through the core.

use axum::Json;
use axum::body::Body;
use bincode::{Decode, Encode};
use electt_client::api::{Encoded, LookedUp, MAX_SUBMISSION_BYTES, MessageStatus, Received};
use electt_wire::decode;
use electt_wire::limits::MAX_MESSAGE_BYTES;
use futures::StreamExt;
use tokio::sync::{OwnedSemaphorePermit, oneshot};

use super::{Api, Failure, Shared, reads};
use crate::core::{Call, Reply};
use crate::limits::{DISCARDED_BYTES, MAX_LOOKUP_BYTES, PATIENCE, REQUEST_BYTES};
use crate::shell::{Order, Waiter};

pub async fn post(api: Shared, body: Body) -> Result<Json<MessageStatus>, Failure> {
    match api.call(body, "message", MAX_MESSAGE_BYTES, Call::Post).await? {
        Reply::Posted(digest) => Ok(Json(MessageStatus { digest, placed: None })),
        Reply::OnLog(digest) => api.read(move |view| reads::placed(view, digest)).await.map(Json),
        _ => Err(Failure::stopped()),
    }
}

pub async fn submit(api: Shared, body: Body) -> Result<Json<Received>, Failure> {
    match api.call(body, "submission", MAX_SUBMISSION_BYTES, Call::Submit).await? {
        Reply::Received(receipt) => Ok(Json(Received { receipt: receipt.map(Encoded) })),
        _ => Err(Failure::stopped()),
    }
}

pub async fn look_up(api: Shared, body: Body) -> Result<Json<LookedUp>, Failure> {
    match api.call(body, "lookup request", MAX_LOOKUP_BYTES, Call::LookUp).await? {
        Reply::LookedUp(answer) => Ok(Json(answer)),
        _ => Err(Failure::stopped()),
    }
}

impl Api {
    pub(super) async fn call<T: Encode + Decode<()>>(
        &self,
        body: Body,
        what: &str,
        limit: usize,
        call: fn(T) -> Call,
    ) -> Result<Reply, Failure> {
        let received = tokio::time::timeout(PATIENCE, self.receive(body, limit)).await;
        let (bytes, room) = received.map_err(|_| Failure::unfinished())??;
        let wrong = |error| Failure::malformed(format_args!("the body is not a {what}: {error}"));
        let call = call(decode(&bytes).map_err(wrong)?);
        drop(bytes);
        self.order(call, room).await
    }

    pub(super) async fn order(
        &self,
        call: Call,
        room: OwnedSemaphorePermit,
    ) -> Result<Reply, Failure> {
        let (reply, answer) = oneshot::channel();
        let order = Order { call, waiter: Waiter { reply, _room: room } };
        self.link.orders.send(order).await.map_err(|_| Failure::stopped())?;
        answer.await.map_err(|_| Failure::stopped())?.map_err(Failure)
    }

    /// Room is taken as the bytes come, so that merely announcing a large body holds none.
    pub(super) async fn receive(
        &self,
        body: Body,
        limit: usize,
    ) -> Result<(Vec<u8>, OwnedSemaphorePermit), Failure> {
        let busy = || Failure::busy("requests to answer");
        let mut received = self.incoming.put(None, Vec::new(), REQUEST_BYTES).ok_or_else(busy);
        let (mut pieces, mut length) = (body.into_data_stream(), 0);
        // A client that is cut off while it sends never gets to read the refusal.
        while length <= limit + DISCARDED_BYTES
            && let Some(piece) = pieces.next().await
        {
            let piece = piece.map_err(|_| Failure::unfinished())?;
            length += piece.len();
            received = match received {
                _ if length > limit => Err(Failure::too_large(limit)),
                Ok(body) => body.extend(&piece).ok_or_else(busy),
                refused => refused,
            };
        }
        received?.take().ok_or_else(busy)
    }
}
