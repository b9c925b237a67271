//! Carries the connections between nodes, so that they can be slowed and cut without privileges.
//!
//! Each caller gets a port of its own for each node that it calls, which tells the proxy both ends
//! of a connection. Nodes still learn each other's true addresses, but they run with
//! `--dial-private=false`, so on loopback they dial only the ports that they were given.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::tcp::{ReadHalf, WriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, sleep, sleep_until};

use crate::Name;
use crate::network::POLL;

const CHUNK_BYTES: usize = 64 * 1024;
/// Chunks on their way in one direction of one connection. Beyond this the sender has to wait.
const MAX_CHUNKS: usize = 512;

/// What a partition does to the connections that cross it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    /// Nothing arrives until it heals, as when a cable is pulled.
    Silent,
    /// They are closed, new ones too, and what was on its way is lost.
    Reset,
}

#[derive(Default)]
struct Wiring {
    /// Where each node listens, once it has said so.
    nodes: BTreeMap<Name, Option<SocketAddr>>,
    /// One side; all others are on the other.
    partition: Option<(BTreeSet<Name>, Cut)>,
}

pub(crate) struct Proxy {
    /// A thread of its own, so that busy voters do not add to the delay. `None` once dropped.
    runtime: Option<Runtime>,
    delay: Duration,
    wiring: watch::Sender<Wiring>,
    /// By caller and called.
    ports: BTreeMap<(Name, Name), u16>,
}

impl Proxy {
    pub fn new(delay: Duration) -> io::Result<Self> {
        let runtime = Some(Builder::new_multi_thread().worker_threads(1).enable_all().build()?);
        Ok(Self { runtime, delay, wiring: watch::Sender::default(), ports: BTreeMap::new() })
    }

    /// The ports by which `from` reaches every node that has asked this before.
    pub fn ports(&mut self, from: Name) -> io::Result<Vec<u16>> {
        self.wiring.send_modify(|wiring| {
            wiring.nodes.entry(from).or_default();
        });
        let nodes: Vec<Name> = self.wiring.borrow().nodes.keys().copied().collect();
        nodes.into_iter().filter(|to| *to != from).map(|to| self.port(from, to)).collect()
    }

    fn port(&mut self, from: Name, to: Name) -> io::Result<u16> {
        if let Some(port) = self.ports.get(&(from, to)) {
            return Ok(*port);
        }
        let runtime = self.runtime.as_ref().ok_or(io::ErrorKind::NotConnected)?;
        let listener = std::net::TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        listener.set_nonblocking(true)?;
        let (port, _inside) = (listener.local_addr()?.port(), runtime.enter());
        let link = Link { from, to, delay: self.delay, wiring: self.wiring.subscribe() };
        runtime.spawn(link.serve(TcpListener::from_std(listener)?));
        self.ports.insert((from, to), port);
        Ok(port)
    }

    /// `None` while the node is down, since another program may then take its port.
    pub fn listens(&self, name: Name, port: Option<u16>) {
        self.wiring.send_modify(|wiring| {
            if let Some(address) = wiring.nodes.get_mut(&name) {
                *address = port.map(|port| (Ipv4Addr::LOCALHOST, port).into());
            }
        });
    }

    pub fn set_partition(&self, partition: Option<(BTreeSet<Name>, Cut)>) {
        self.wiring.send_modify(|wiring| wiring.partition = partition);
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        // A plain drop would block, which is not allowed inside another runtime.
        self.runtime.take().into_iter().for_each(Runtime::shutdown_background);
    }
}

#[derive(Clone)]
struct Link {
    from: Name,
    to: Name,
    delay: Duration,
    wiring: watch::Receiver<Wiring>,
}

impl Link {
    async fn serve(self, listener: TcpListener) {
        loop {
            let Ok((caller, _)) = listener.accept().await else {
                sleep(POLL).await;
                continue;
            };
            let link = self.clone();
            tokio::spawn(async move {
                tokio::select! {
                    biased;
                    () = link.until(Some(Cut::Reset)) => {}
                    _ = link.connect(caller) => {}
                }
            });
        }
    }

    async fn until(&self, wanted: Option<Cut>) {
        let holds = |wiring: &Wiring| {
            let partition = wiring.partition.as_ref();
            let across = partition.filter(|(s, _)| s.contains(&self.from) != s.contains(&self.to));
            across.map(|(_, cut)| *cut) == wanted
        };
        // This fails only when the proxy is gone.
        let _ = self.wiring.clone().wait_for(holds).await;
    }

    async fn connect(&self, mut caller: TcpStream) -> io::Result<()> {
        self.until(None).await;
        let address = self.wiring.borrow().nodes.get(&self.to).copied().flatten();
        let mut called = TcpStream::connect(address.ok_or(io::ErrorKind::NotConnected)?).await?;
        caller.set_nodelay(true)?;
        called.set_nodelay(true)?;
        let (caller, called) = (caller.split(), called.split());
        tokio::try_join!(self.carry(caller.0, called.1), self.carry(called.0, caller.1)).map(drop)
    }

    /// Reads on while earlier chunks wait, so that the delay does not limit the rate.
    async fn carry(&self, mut source: ReadHalf<'_>, mut sink: WriteHalf<'_>) -> io::Result<()> {
        let (sender, mut chunks) = mpsc::channel::<(Instant, Vec<u8>)>(MAX_CHUNKS);
        let read = async move {
            let mut buffer = vec![0; CHUNK_BYTES];
            loop {
                // The end, clean or not, travels as an empty chunk.
                let length = source.read(&mut buffer).await.unwrap_or(0);
                let chunk = (Instant::now() + self.delay, buffer[..length].to_vec());
                if sender.send(chunk).await.is_err() || length == 0 {
                    return Ok(());
                }
            }
        };
        let write = async {
            while let Some((due, chunk)) = chunks.recv().await {
                if due > Instant::now() {
                    sleep_until(due).await;
                }
                self.until(None).await;
                sink.write_all(&chunk).await?;
            }
            sink.shutdown().await
        };
        tokio::try_join!(read, write).map(drop)
    }
}
