//! Serves the log, whole or a page at a time, and lists its blocks.
//!
//! The log is sent in pieces, each from a snapshot of its own: blocks never change, and a slow
//! client then holds neither much memory nor an old snapshot.

use std::ops::Range;
use std::sync::Arc;

use axum::Json;
use axum::body::{Body, Bytes};
use axum::extract::{Extension, State as Extracted};
use electt_client::api::{
    BlockPage, DEFAULT_LISTED_BLOCKS, ListedBlock, MAX_LISTED_BLOCKS, MAX_PAGE_BYTES,
};
use electt_election::{State, StoreError};
use electt_wire::logfile::{preamble, push_frame};
use electt_wire::{CertifiedBlock, Header, Message, decode};
use futures::{StreamExt, stream};

use super::openapi::Binary;
use super::rate::Client;
use super::shelf::{Item, chunk};
use super::{Api, Failure, Found, Options, Shared};
use crate::archive;
use crate::host::{StateView, View};
use crate::limits::{PIECE_BYTES, REREAD_PAUSE};

/// The piece that is being sent.
struct Piece {
    start: Rest,
    after: Rest,
    length: usize,
    sent: usize,
    /// Without them, it is read from the store, perhaps not for the first time.
    bytes: Option<Item>,
}

impl Piece {
    fn at(start: Rest) -> Self {
        Self { after: start.clone(), start, length: 0, sent: 0, bytes: None }
    }
}

/// What is still to be sent.
#[derive(Clone)]
struct Rest {
    heights: Range<u64>,
    bytes: usize,
}

pub async fn log(
    Extracted(api): Shared,
    Extension(client): Extension<Client>,
    options: Options,
) -> Result<Binary, Failure> {
    let from = options.from.unwrap_or(0);
    let count = move |view: &dyn View| {
        let header = State::new(&StateView(view)).tip()?.map(|tip| tip.header);
        let blocks = header.as_ref().map_or(0, |header| header.height + 1);
        let news = blocks > from || header.is_some_and(|header| header.last);
        Ok(if news { Found::Final(blocks) } else { Found::SoFar(blocks) })
    };
    let heights = from..api.poll(options.wait, count).await?;
    let rest = Rest { heights, bytes: options.from.map_or(usize::MAX, |_| MAX_PAGE_BYTES) };
    let pieces =
        stream::try_unfold(Piece::at(rest), move |piece| next_chunk(api.clone(), client, piece));
    let body = stream::iter([Ok(Bytes::from(preamble()))]).chain(pieces);
    Ok(Binary(Body::from_stream(body)))
}

async fn next_chunk(
    api: Arc<Api>,
    client: Client,
    mut piece: Piece,
) -> Result<Option<(Bytes, Piece)>, Failure> {
    if piece.start.heights.is_empty() || piece.start.bytes == 0 {
        return Ok(None);
    }
    let next = match piece.bytes.as_ref().and_then(|bytes| bytes.chunk(piece.sent)) {
        Some(next) => next,
        None => {
            // Each piece that is read again pushes out another. Unpaced, a crowd of slow clients
            // would have a whole piece read for every chunk, and keep all readers busy.
            let turn = if piece.sent > 0 { Some(api.rereading.lock().await) } else { None };
            if turn.is_some() {
                tokio::time::sleep(REREAD_PAUSE).await;
            }
            let start = piece.start.clone();
            let (bytes, after) = api.read(move |view| read_piece(view, start)).await?;
            let next = chunk(&bytes, piece.sent);
            (piece.after, piece.length) = (after, bytes.len());
            piece.bytes = api.outgoing.put(Some(client), bytes, 0);
            next
        }
    };
    piece.sent += next.len();
    Ok(Some((next, if piece.sent < piece.length { piece } else { Piece::at(piece.after) })))
}

fn read_piece(view: &dyn View, mut rest: Rest) -> Result<(Vec<u8>, Rest), StoreError> {
    let mut piece = Vec::new();
    while piece.len() < PIECE_BYTES.min(rest.bytes)
        && let Some(height) = rest.heights.next()
    {
        push_frame(&mut piece, &archive::block(view, height)?);
    }
    rest.bytes = rest.bytes.saturating_sub(piece.len());
    Ok((piece, rest))
}

pub async fn blocks(api: Shared, options: Options) -> Result<Json<BlockPage>, Failure> {
    let list = move |view: &dyn View| {
        let mut blocks = Vec::new();
        let next = each_block(view, &options, |block, _| {
            blocks.push(block);
            Ok(())
        })?;
        Ok(BlockPage { blocks, next })
    };
    api.read(list).await.map(Json)
}

/// Visits one page of blocks, and returns the height of the next. It reads no more of the store
/// than a page of the log does.
pub(super) fn each_block(
    view: &dyn View,
    options: &Options,
    mut visit: impl FnMut(ListedBlock, &[Message]) -> Result<(), StoreError>,
) -> Result<Option<u64>, StoreError> {
    let end = State::new(&StateView(view)).tip()?.map_or(0, |tip| tip.header.height + 1);
    let mut left = options.limit.unwrap_or(DEFAULT_LISTED_BLOCKS).clamp(1, MAX_LISTED_BLOCKS);
    let (mut heights, mut read) = (options.from.unwrap_or(0)..end, 0);
    while left > 0
        && read < MAX_PAGE_BYTES
        && let Some(height) = heights.next()
    {
        let bytes = archive::block(view, height)?;
        let damaged =
            |error| StoreError(format!("block {height} in the store is damaged: {error}"));
        let block = decode::<CertifiedBlock>(&bytes).map_err(damaged)?.block;
        let (id, Header { parent, time, last, .. }) = (block.header.id(), block.header);
        (left, read) = (left - 1, read + bytes.len());
        let (messages, bytes) = (block.messages.len() as u64, bytes.len() as u64);
        visit(ListedBlock { height, id, parent, time, last, messages, bytes }, &block.messages)?;
    }
    Ok(heights.next())
}
