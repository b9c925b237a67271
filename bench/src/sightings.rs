//! Watches one node's copy of the log grow.

use std::time::{Duration, Instant};

use electt_client::api::{MAX_WAIT_MS, Status};
use electt_client::{Http, Node, Transport};
use electt_election::state::Phase;
use serde::Deserialize;
use tokio::time::sleep;

use crate::Fallible;

const POLL: Duration = Duration::from_millis(100);
/// A node that gains no block for this long has failed.
const PATIENCE: Duration = Duration::from_secs(300);

/// A node was first seen to hold this many blocks.
#[derive(Deserialize)]
pub struct Sighting {
    pub blocks: u64,
    pub phase: Phase,
    #[serde(skip, default = "Instant::now")]
    pub at: Instant,
}

/// Adds a sighting for each growth, until one passes `last`. The node holds each request until it
/// has a new block, so this costs one request for each block, however exact it is.
pub async fn follow(
    node: &Node<Http>,
    seen: &mut Vec<Sighting>,
    last: impl Fn(&Sighting) -> bool,
) -> Fallible<()> {
    while !seen.last().is_some_and(&last) {
        let from = seen.last().map_or(0, |sighting| sighting.blocks);
        let path = format!("/v1/election?from={from}&wait={MAX_WAIT_MS}");
        let reply = node.0.request(&path, None).await?;
        if reply.status != 200 {
            return Err(format!("{path} gave HTTP status {}", reply.status).into());
        }
        let sighting: Sighting = serde_json::from_slice(&reply.body)?;
        if sighting.blocks > from {
            seen.push(sighting);
        }
    }
    Ok(())
}

/// Looks ten times a second, which costs less than [`follow`] while a node catches up.
pub async fn until(node: &Node<Http>, holds: impl Fn(&Status) -> bool) -> Fallible<()> {
    let (mut blocks, mut moved) = (0, Instant::now());
    loop {
        let status = match node.status().await {
            // A node that has slept drops the connections that it had.
            Err(error) if error.is_passing() => node.status().await?,
            status => status?,
        };
        if holds(&status) {
            return Ok(());
        }
        if status.blocks > blocks {
            (blocks, moved) = (status.blocks, Instant::now());
        } else if moved.elapsed() > PATIENCE {
            return Err(format!("a node stands still at {blocks} blocks").into());
        }
        sleep(POLL).await;
    }
}
