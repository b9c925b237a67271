//! A node on a runtime of its own, so that it can die or freeze as a process does.

use std::sync::mpsc;
use std::thread::sleep;
use std::time::{Duration, Instant};

use electt_p2p::{
    Config, Event, Events, GossipId, Multiaddr, Network, NetworkError, PeerId, Profile, Topic,
};
use tokio::runtime::{Builder, Runtime};

pub const TCP: &str = "/ip4/127.0.0.1/tcp/0";
pub const QUIC: &str = "/ip4/127.0.0.1/udp/0/quic-v1";
pub const MAX_GOSSIP: usize = 2_200_000;
pub const MAX_REQUEST: usize = 100_000;
pub const MAX_RESPONSE: usize = 8 << 20;

/// Only ends a test that would otherwise hang.
const PATIENCE: Duration = Duration::from_secs(90);

pub fn config(listen: &[&str], peers: &[Multiaddr]) -> Config {
    // Keys are fresh, so a port that passes from one test to another is not mistaken for a peer.
    let seed = blake3::hash(&PeerId::random().to_bytes());
    Config {
        seed: (*seed.as_bytes()).into(),
        network: "test".to_owned(),
        listen: listen.iter().map(|address| address.parse().unwrap()).collect(),
        peers: peers.to_vec(),
        profile: Profile::default(),
        max_gossip_bytes: MAX_GOSSIP,
        max_request_bytes: MAX_REQUEST,
        max_response_bytes: MAX_RESPONSE,
    }
}

#[track_caller]
pub fn until<T>(mut condition: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(value) = condition() {
            return value;
        }
        assert!(Instant::now() < deadline, "the condition never held");
        sleep(Duration::from_millis(2));
    }
}

pub fn without_id(address: &Multiaddr) -> Multiaddr {
    let mut address = address.clone();
    address.pop();
    address
}

pub struct Node {
    // Dropped first, so that the node says no goodbye.
    runtime: Runtime,
    pub network: Network,
    pub events: Events,
}

impl Node {
    pub fn try_start(config: Config) -> Result<Self, NetworkError> {
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        let (network, events) = runtime.block_on(Network::start(config))?;
        Ok(Self { runtime, network, events })
    }

    pub fn start(config: Config) -> Self {
        Self::try_start(config).unwrap()
    }

    /// Another node on this one's runtime, which freezes with it.
    pub fn start_beside(&self, config: Config) -> (Network, Events) {
        self.runtime.block_on(Network::start(config)).unwrap()
    }

    /// Two nodes that are up for each other.
    pub fn pair(listen: &str) -> (Self, Self) {
        let mut first = Self::start(config(&[listen], &[]));
        let mut second = Self::start(config(&[listen], &first.network.addresses()));
        first.expect(&Event::PeerUp(second.id()));
        second.expect(&Event::PeerUp(first.id()));
        (first, second)
    }

    pub fn id(&self) -> PeerId {
        self.network.peer_id()
    }

    /// Skips events until one is picked.
    pub fn wait<T>(&mut self, mut pick: impl FnMut(Event) -> Option<T>) -> T {
        let picked = async {
            loop {
                if let Some(value) = pick(self.events.recv().await.expect("the network stopped")) {
                    return value;
                }
            }
        };
        let limited = async { tokio::time::timeout(PATIENCE, picked).await };
        self.runtime.block_on(limited).expect("the event never came")
    }

    pub fn expect(&mut self, expected: &Event) {
        self.wait(|event| (event == *expected).then_some(()));
    }

    pub fn gossip(&mut self) -> (GossipId, Topic, Vec<u8>) {
        self.wait(|event| match event {
            Event::Gossip { id, topic, bytes, .. } => Some((id, topic, bytes)),
            _ => None,
        })
    }

    #[track_caller]
    pub fn await_peers(&self, count: u64) {
        until(|| (self.network.stats().peers == count).then_some(()));
    }

    /// Stops the node's only worker, with its sockets open, until the result is dropped.
    pub fn freeze(&self) -> mpsc::Sender<()> {
        let (thaw, thawed) = mpsc::channel();
        let (frozen, is_frozen) = mpsc::channel();
        self.runtime.spawn(async move {
            frozen.send(()).unwrap();
            let _ = thawed.recv();
        });
        is_frozen.recv().unwrap();
        thaw
    }
}
