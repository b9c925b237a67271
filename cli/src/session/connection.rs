//! The log, through whichever node serves it.
//!
//! All that a connection reports comes from blocks that it has checked. What a node says of itself
//! only decides the order in which nodes are asked.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use electt_client::invitation::server_urls;
use electt_client::{ClientError, Http, Node};
use electt_crypto::Signer;
use electt_election::state::Placement;
use electt_election::{Depth, Follower, State};
use electt_wire::body::Body;
use electt_wire::{Digest, Fingerprint, LogId, Message};
use futures::future::{join_all, try_join_all};
use tokio::time::{sleep, timeout};

use super::SessionError;
use crate::error::Error;
use crate::scratch::Scratch;

/// The most nodes that are used.
const MAX_NODES: usize = 128;
/// How long a node may take to say how far it is.
const STATUS_TIME: Duration = Duration::from_secs(8);
/// How long one node is given to come up with a new block, in milliseconds.
const WAIT_MS: u64 = 1_000;
/// The pause before nodes that failed are asked again.
const PAUSE: Duration = Duration::from_millis(250);
/// How long a node may hold messages with none of them logged, before the next gets them too.
const TURN: Duration = Duration::from_secs(10);
/// How long posting goes on with no message logged.
const PATIENCE: Duration = Duration::from_secs(90);
/// How long nodes may all refuse a message before that is believed, since they may be behind.
const DOUBT: Duration = Duration::from_secs(2);
/// The messages, and the bytes of them, that await a block at one time.
const IN_FLIGHT: (usize, usize) = (32, 1 << 20);

pub struct Connection {
    /// The one that served last comes first. Never empty.
    nodes: Vec<(String, Node<Http>)>,
    follower: Follower,
    fingerprint: Option<Fingerprint>,
    /// Whether the servers that the log names are used too.
    learns: bool,
}

fn follower_of(log: LogId) -> Follower {
    Follower::on(Scratch::default(), log, Depth::Certified)
}

impl Connection {
    /// Follows the log to its end. With no `log`, the first node that answers names it. With no
    /// `fingerprint`, the first that is seen is required from then on.
    pub async fn open(
        urls: &[String],
        log: Option<LogId>,
        fingerprint: Option<Fingerprint>,
    ) -> Result<Self, Error> {
        Self::start(urls, log, fingerprint, true).await
    }

    /// Uses this one node, whatever others the log names.
    pub async fn only(url: &str, log: LogId) -> Result<Self, Error> {
        Self::start(&[url.to_owned()], Some(log), None, false).await
    }

    async fn start(
        urls: &[String],
        log: Option<LogId>,
        fingerprint: Option<Fingerprint>,
        learns: bool,
    ) -> Result<Self, Error> {
        let follower = follower_of(log.unwrap_or_default());
        let mut this = Self { nodes: Vec::new(), follower, fingerprint, learns };
        urls.iter().try_for_each(|url| this.add(url))?;
        if this.nodes.is_empty() {
            return Err(SessionError::NoNodes.into());
        }
        if log.is_none() {
            let log = this.ask(async |node| node.status().await).await?.log;
            this.follower = follower_of(log);
        }
        this.sync().await?;
        Ok(this)
    }

    fn add(&mut self, url: &str) -> Result<(), ClientError> {
        let url = url.trim().trim_end_matches('/');
        if self.nodes.len() < MAX_NODES && self.nodes.iter().all(|(known, _)| known != url) {
            self.nodes.push((url.to_owned(), Node(Http::new(url)?)));
        }
        Ok(())
    }

    pub fn log(&self) -> LogId {
        self.follower.log()
    }

    pub fn state(&self) -> State<'_> {
        self.follower.state()
    }

    /// The number of blocks that have been checked.
    pub fn blocks(&self) -> u64 {
        self.follower.next_height()
    }

    /// `None` until the election is sealed.
    pub fn fingerprint(&self) -> Option<Fingerprint> {
        self.fingerprint
    }

    /// Each node's URL and client, the most recently useful first.
    pub fn nodes(&self) -> &[(String, Node<Http>)] {
        &self.nodes
    }

    /// The first answer that any node gives. It is only that node's word.
    pub async fn ask<T>(
        &self,
        mut request: impl AsyncFnMut(&Node<Http>) -> Result<T, ClientError>,
    ) -> Result<T, Error> {
        let mut failure: Option<ClientError> = None;
        for (_, node) in &self.nodes {
            match request(node).await {
                Ok(answer) => return Ok(answer),
                // A refusal says more than silence does.
                Err(error) => failure = failure.filter(|first| !first.is_passing()).or(Some(error)),
            }
        }
        Err(failure.map_or(SessionError::NoNodes.into(), Error::from))
    }

    /// Catches up with the node that is furthest ahead. Fails only if no node is of any use.
    pub async fn sync(&mut self) -> Result<(), Error> {
        let (mut asked, mut served, mut failure) = (BTreeSet::new(), false, None);
        // The log may name more nodes than were known at first.
        while self.nodes.iter().any(|(url, _)| !asked.contains(url)) {
            let fresh = self.nodes.iter().filter(|(url, _)| asked.insert(url.clone()));
            let mut claims = Vec::new();
            for claim in join_all(fresh.map(|(url, node)| claim(url, node, self.log()))).await {
                match claim {
                    Ok(claim) => claims.push(claim),
                    Err(error) => failure = failure.or(Some(error)),
                }
            }
            claims.sort_by_key(|(_, blocks)| std::cmp::Reverse(*blocks));
            for (url, blocks) in claims {
                if !served || blocks > self.blocks() {
                    match self.follow(&url, 0).await {
                        Ok(()) => served = true,
                        Err(error) => {
                            served &= self.blocks() > 0;
                            failure = Some(error);
                        }
                    }
                }
            }
            if self.learns {
                for url in server_urls(&self.state())? {
                    // One server's unusable URL must not keep anyone from the others.
                    let _ = self.add(&url);
                }
            }
        }
        if served { Ok(()) } else { Err(failure.unwrap_or(SessionError::NoNodes.into())) }
    }

    /// A node that holds another history of this log. One that cannot be asked is passed over.
    pub async fn rival(&self) -> Option<&str> {
        let differs = async |url: &str, node: &Node<Http>| {
            let (_, blocks) = claim(url, node, self.log()).await.ok()?;
            let height = blocks.min(self.blocks()).checked_sub(1)?;
            let page = timeout(STATUS_TIME, node.blocks(height, 0)).await.ok()?.ok()?;
            Some(page.first()?.block.header.id() != self.follower.block_id(height)?)
        };
        let answers = join_all(self.nodes.iter().map(|(url, node)| differs(url, node))).await;
        let at = answers.iter().position(|differs| *differs == Some(true))?;
        Some(&self.nodes[at].0)
    }

    /// Takes what one node has, and puts that node first if it was sound.
    async fn follow(&mut self, url: &str, wait_ms: u64) -> Result<(), Error> {
        let at = self.nodes.iter().position(|(known, _)| known == url);
        let at = at.ok_or(SessionError::NoNodes)?;
        let followed = self.nodes[at].1.follow(&mut self.follower, wait_ms).await;
        let found = self.state().status()?.fingerprint();
        if let Some(expected) = self.fingerprint.filter(|expected| found != Some(*expected)) {
            // What it served may be a rival history, which no other node's blocks would extend.
            self.follower = follower_of(self.log());
            followed?;
            return Err(match found {
                Some(found) => ClientError::OtherElection { found, expected }.into(),
                None => SessionError::Behind(url.to_owned()).into(),
            });
        }
        self.fingerprint = found;
        followed?;
        if self.blocks() == 0 {
            return Err(SessionError::Behind(url.to_owned()).into());
        }
        self.nodes[..=at].rotate_right(1);
        Ok(())
    }

    /// Waits a moment for a new block. A node that has none gives way to the next.
    async fn advance(&mut self) -> Result<(), Error> {
        let (before, url) = (self.blocks(), self.nodes[0].0.clone());
        if self.follow(&url, WAIT_MS).await.is_err() {
            sleep(PAUSE).await;
            self.sync().await?;
        }
        if self.blocks() <= before {
            self.nodes.rotate_left(1);
        }
        Ok(())
    }

    /// Follows the log until `done` holds, or for `limit`. Returns whether it holds.
    pub async fn wait_until(
        &mut self,
        limit: Duration,
        mut done: impl FnMut(&State) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        let began = Instant::now();
        while !done(&self.state())? {
            if began.elapsed() >= limit {
                return Ok(false);
            }
            self.advance().await?;
        }
        Ok(true)
    }

    /// Posts a message, and returns once [`Self::state`] shows it applied.
    ///
    /// It gets the lowest nonce that the log has not seen with this body. So after an interruption
    /// it is the very message that may still be on its way, and cannot arrive twice.
    pub async fn post(&mut self, key: &dyn Signer, body: &Body) -> Result<Placement, Error> {
        let placed = self.post_all(key, std::slice::from_ref(body), |_| {}).await?.pop();
        Ok(placed.ok_or(SessionError::Stalled(0))?)
    }

    /// Posts messages that do not depend on each other's order. `progress` gets the position of
    /// each that is applied. Items of a batch may still have been ignored; the state tells.
    pub async fn post_all(
        &mut self,
        key: &dyn Signer,
        bodies: &[Body],
        mut progress: impl FnMut(usize),
    ) -> Result<Vec<Placement>, Error> {
        // All are signed before the state moves on, or one that is on its way could be sent anew.
        let messages = bodies.iter().map(|body| self.sign(key, body));
        let messages = messages.collect::<Result<Vec<_>, _>>()?;
        let (mut rest, mut placements) = (messages.as_slice(), Vec::new());
        while !rest.is_empty() {
            let sums = rest.iter().take(IN_FLIGHT.0).scan(0, |sum, (_, message)| {
                *sum += message.encoded_len();
                Some(*sum)
            });
            let (now, later) = rest.split_at(sums.filter(|sum| *sum <= IN_FLIGHT.1).count().max(1));
            for placement in self.deliver(now).await? {
                if let Some(reason) = placement.ignored {
                    let kind = bodies[placements.len()].name();
                    return Err(SessionError::Ignored { kind, reason }.into());
                }
                progress(placements.len());
                placements.push(placement);
            }
            rest = later;
        }
        Ok(placements)
    }

    fn sign(&self, key: &dyn Signer, body: &Body) -> Result<(Digest, Message), Error> {
        let mut nonce = 0;
        loop {
            let message = Message::sign_by::<ClientError>(self.log(), key, nonce, body)?;
            let digest = message.digest(self.log());
            if self.state().placement(digest)?.is_none() {
                return Ok((digest, message));
            }
            nonce += 1;
        }
    }

    /// Returns once all the messages are in checked blocks.
    async fn deliver(&mut self, messages: &[(Digest, Message)]) -> Result<Vec<Placement>, Error> {
        let (mut moved, mut offered, mut offers) = (Instant::now(), None::<Instant>, 0);
        let mut left = messages.len();
        loop {
            let (mut placements, mut waiting) = (Vec::new(), Vec::new());
            for (digest, message) in messages {
                match self.state().placement(*digest)? {
                    Some(placement) => placements.push(placement),
                    None => waiting.push(message),
                }
            }
            if waiting.is_empty() {
                return Ok(placements);
            }
            if waiting.len() < left {
                (left, moved) = (waiting.len(), Instant::now());
            }
            if moved.elapsed() > PATIENCE {
                return Err(SessionError::Stalled(PATIENCE.as_secs()).into());
            }
            if offered.is_none_or(|offered| offered.max(moved).elapsed() > TURN) {
                // A node may take messages and sit on them, so later offers go to everyone.
                let submit = async |node: &Node<Http>| {
                    try_join_all(waiting.iter().map(|message| node.submit(message))).await
                };
                if offers > 0 {
                    let all = self.nodes.iter().map(|(_, node)| timeout(TURN, submit(node)));
                    join_all(all).await;
                }
                match self.ask(submit).await {
                    Ok(_) => (offered, offers) = (Some(Instant::now()), offers + 1),
                    Err(Error::Client(ClientError::Refused(busy))) if busy.error == "Busy" => {}
                    Err(_) if moved.elapsed() < DOUBT => {}
                    Err(error) => return Err(error),
                }
            }
            self.advance().await?;
        }
    }
}

/// How many blocks a node says that it has.
async fn claim(url: &str, node: &Node<Http>, expected: LogId) -> Result<(String, u64), Error> {
    let silent =
        |_| ClientError::Unreachable { node: url.to_owned(), cause: "it is silent".to_owned() };
    let status = timeout(STATUS_TIME, node.status()).await.map_err(silent)??;
    if status.log != expected {
        let node = url.to_owned();
        return Err(SessionError::OtherLog { node, found: status.log, expected }.into());
    }
    Ok((url.to_owned(), status.blocks))
}
