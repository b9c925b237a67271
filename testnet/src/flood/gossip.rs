//! Floods from peers, which speak the nodes' own protocols.

use std::io;
use std::net::Ipv4Addr;
use std::sync::mpsc;
use std::time::Duration;

use electt_crypto::system_rng;
use electt_p2p::{Config, Event, Events, Network, Profile, RequestId, Topic};
use electt_wire::encode;
use electt_wire::limits::MAX_FRAME_BYTES;
use rand_core::Rng;
use tokio::runtime::{Builder, Runtime};
use tokio::time::{sleep, timeout};

use super::Flood;
use super::stock::UNDECODABLE;
use crate::Ready;

/// A node takes less, but reads this much to its end.
const OVERSIZE_BYTES: usize = MAX_FRAME_BYTES + 32 * 1024;
/// A node has room for so many strangers, and for as many handshakes.
const ROOM: usize = 128;
const TOO_MANY: usize = ROOM + 8;
/// Peers that shake hands at one time. On a busy machine, more would all time out together.
const JOINING: usize = 8;
const STEADY_PEERS: usize = 3;
/// A wave is so many bursts from each steady peer. A longer burst would overflow its own queue.
const BURSTS: usize = 16;
const BURST: usize = 32;
const PAUSE: Duration = Duration::from_millis(10);
/// Peers that have not got in by then never will.
const PATIENCE: Duration = Duration::from_secs(120);

/// Peers with new keys, on a thread of their own.
pub(super) struct Gang {
    runtime: Option<Runtime>,
    peers: Vec<(Network, Events)>,
    /// The thread stands still until this is dropped.
    frozen: Option<mpsc::Sender<()>>,
}

impl Drop for Gang {
    fn drop(&mut self) {
        self.runtime.take().into_iter().for_each(Runtime::shutdown_background);
    }
}

/// It listens nowhere, and of the addresses on loopback it dials only those that it is given.
fn config(nodes: &[Ready]) -> io::Result<Config> {
    let (mut seed, network) = ([0; 32], nodes.first().map(|node| node.log.to_string()));
    system_rng().fill_bytes(&mut seed);
    let addresses = nodes.iter().filter_map(|node| node.addresses.first());
    let peers: Result<_, _> = addresses.map(|address| address.parse()).collect();
    // A light peer costs less, but calls only a few nodes.
    let light = nodes.len() == 1;
    Ok(Config {
        seed: seed.into(),
        network: network.unwrap_or_default(),
        listen: Vec::new(),
        peers: peers.map_err(io::Error::other)?,
        profile: Profile { light, dial_private: Some(false), ..Profile::default() },
        max_gossip_bytes: OVERSIZE_BYTES,
        max_request_bytes: OVERSIZE_BYTES,
        max_response_bytes: 4 * OVERSIZE_BYTES,
    })
}

impl Gang {
    /// Returns once as many as have room are up at all these nodes.
    pub async fn join(nodes: &[Ready], size: usize) -> io::Result<Self> {
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        let handle = runtime.handle().clone();
        let mut gang = Self { runtime: Some(runtime), peers: Vec::new(), frozen: None };
        for joined in 0..size {
            gang.await_up(nodes, joined.saturating_sub(JOINING)).await?;
            let started = handle.spawn(Network::start(config(nodes)?)).await?;
            gang.peers.push(started.map_err(io::Error::other)?);
        }
        gang.await_up(nodes, size.min(ROOM)).await?;
        Ok(gang)
    }

    async fn await_up(&self, nodes: &[Ready], count: usize) -> io::Result<()> {
        let is_up = |(peer, _): &&(Network, Events)| peer.stats().peers == nodes.len() as u64;
        let waiting = async {
            while self.peers.iter().filter(is_up).count() < count {
                sleep(PAUSE).await;
            }
        };
        Ok(timeout(PATIENCE, waiting).await?)
    }

    async fn publish(&self, topic: Topic, mut next: impl FnMut() -> Vec<u8>) {
        for _ in 0..BURSTS {
            for (peer, _) in &self.peers {
                (0..BURST).for_each(|_| peer.publish(topic, next()));
            }
            sleep(PAUSE).await;
        }
    }

    fn echo(&mut self) {
        for (peer, events) in &mut self.peers {
            while let Some(event) = events.try_recv() {
                if let Event::Gossip { topic, bytes, .. } = event {
                    (0..4).for_each(|_| peer.publish(topic, bytes.clone()));
                }
            }
        }
    }

    fn ask_for_blocks(&mut self) {
        // Version 1 of block sync, its second kind of request, and 64 blocks from the first on.
        let request = encode(&(1u16, 1u32, 0u64, 64u16));
        for (peer, events) in &mut self.peers {
            while let Some(event) = events.try_recv() {
                if let Event::PeerUp(node) = event {
                    // It fails only with hundreds of requests open.
                    let _ = peer.request(node, RequestId(0), request.clone());
                }
            }
        }
    }

    pub fn freeze(&mut self) {
        let (frozen, thawed) = mpsc::channel();
        self.frozen = Some(frozen);
        if let Some(runtime) = &self.runtime {
            runtime.spawn(async move { thawed.recv() });
        }
    }
}

async fn steady<'a>(gang: &'a mut Option<Gang>, nodes: &[Ready]) -> io::Result<&'a mut Gang> {
    let joined = match gang.take() {
        Some(joined) => joined,
        None => Gang::join(nodes, STEADY_PEERS).await?,
    };
    Ok(gang.insert(joined))
}

impl Flood {
    pub(super) async fn gossip_junk(&mut self) -> io::Result<()> {
        let (steady, stock) = (steady(&mut self.steady, &self.nodes).await?, &mut self.stock);
        let (rude, ()) = tokio::join!(
            Gang::join(&self.nodes, 1),
            steady.publish(Topic::Messages, || stock.of_unknown_key())
        );
        for (peer, _) in &self.passing.insert(rude?).peers {
            for topic in [Topic::Messages, Topic::Agreement, Topic::Signing] {
                peer.publish(topic, UNDECODABLE.to_vec());
            }
            peer.publish(Topic::Messages, stock.unenrolled_vote.clone());
            peer.publish(Topic::Messages, vec![0; OVERSIZE_BYTES]);
            (0..BURST).for_each(|_| peer.publish(Topic::Messages, stock.badly_signed()));
        }
        steady.publish(Topic::Messages, || stock.of_unknown_key()).await;
        Ok(())
    }

    pub(super) async fn gossip_duplicates(&mut self) -> io::Result<()> {
        let steady = steady(&mut self.steady, &self.nodes).await?;
        let mut logged = self.stock.logged.iter().cycle().cloned();
        steady.publish(Topic::Messages, || logged.next().unwrap_or_default()).await;
        steady.echo();
        Ok(())
    }

    pub(super) async fn gossip_slow(&mut self) -> io::Result<()> {
        let gang = Gang::join(std::slice::from_ref(&self.station), TOO_MANY).await?;
        let gang = self.passing.insert(gang);
        gang.ask_for_blocks();
        sleep(PAUSE).await;
        gang.freeze();
        for port in self.nodes.iter().filter_map(Ready::tcp_port) {
            for number in 0..TOO_MANY {
                let to = (Ipv4Addr::LOCALHOST, port).into();
                self.sockets.push(self.source.connect(to, number).await?);
            }
        }
        Ok(())
    }
}
