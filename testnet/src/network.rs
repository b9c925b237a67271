//! The processes of one log, on loopback, with their homes and log files in one folder.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{fmt, fs, io};

use electt_client::api::Status;
use electt_client::{ClientError, Http, Node};
use electt_crypto::PublicKey;
use electt_wire::LogId;
use futures::future::join_all;
use rustix::process::Signal;
use serde::Deserialize;
use tokio::time::sleep;

use crate::error::at;
use crate::member::Joined;
use crate::process::Process;
use crate::proxy::Proxy;
use crate::{Cut, TestnetError, Usage};

/// The pause between two looks at a condition, or two tries of a request.
pub(crate) const POLL: Duration = Duration::from_millis(50);

const TCP: &str = "/ip4/127.0.0.1/tcp/0";
const QUIC: &str = "/ip4/127.0.0.1/udp/0/quic-v1";

/// Names a process, its home and its log file. Numbers begin at 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Name {
    Owner,
    /// An election instance. Those with odd numbers listen on TCP, and the others on QUIC;
    /// behind the proxy, all listen on TCP.
    Instance(usize),
    Station,
    /// A node that has no role.
    Peer(usize),
    /// A candidate or an observer. It is no node.
    Member(usize),
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match self {
            Self::Owner => "owner".to_owned(),
            Self::Instance(number) => format!("instance-{number}"),
            Self::Station => "station".to_owned(),
            Self::Peer(number) => format!("peer-{number}"),
            Self::Member(number) => format!("member-{number}"),
        })
    }
}

/// The nodes' delays. The defaults are far shorter than a real election's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pace {
    pub batch_size: usize,
    pub batch_delay_ms: u64,
    pub step_in_ms: u64,
}

impl Default for Pace {
    fn default() -> Self {
        Self { batch_size: 512, batch_delay_ms: 500, step_in_ms: 5_000 }
    }
}

/// What a node says once it listens.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
pub struct Ready {
    pub log: LogId,
    pub key: Option<PublicKey>,
    /// The URL of its API.
    pub http: String,
    /// The URL of its operator's listener.
    pub metrics: String,
    pub addresses: Vec<String>,
}

impl Ready {
    pub(crate) fn tcp_port(&self) -> Option<u16> {
        let port =
            |address: &String| address.split("/tcp/").nth(1)?.split('/').next()?.parse().ok();
        self.addresses.iter().find_map(port)
    }
}

#[derive(Default)]
struct Processes {
    running: BTreeMap<Name, Process>,
    /// Every node that has run.
    nodes: BTreeMap<Name, (Ready, Node<Http>)>,
    /// Of the lives that are over.
    used: BTreeMap<Name, Usage>,
    proxy: Option<Proxy>,
}

/// Dropping it kills every process.
pub struct Network {
    program: PathBuf,
    folder: PathBuf,
    pace: Pace,
    processes: Mutex<Processes>,
}

impl Network {
    /// Takes a folder that is absent or empty. `program` is the path of `electt`.
    pub fn new(program: &Path, folder: &Path, pace: Pace) -> Result<Self, TestnetError> {
        let used = || TestnetError::UsedFolder(folder.to_owned());
        fs::create_dir_all(folder).map_err(at(folder))?;
        if fs::read_dir(folder).map_err(at(folder))?.next().is_some() {
            return Err(used());
        }
        // Of two runs that both found it empty, only one gets past this.
        for part in ["homes", "logs"] {
            fs::create_dir(folder.join(part)).map_err(|error| match error.kind() {
                io::ErrorKind::AlreadyExists => used(),
                _ => at(folder)(error),
            })?;
        }
        let (program, folder) = (program.to_owned(), folder.to_owned());
        Ok(Self { program, folder, pace, processes: Mutex::default() })
    }

    /// Sends all traffic between nodes through a proxy, which delays it by this much each way and
    /// can cut it. The nodes then use TCP only. Requests to their APIs stay direct.
    pub fn proxied(self, delay: Duration) -> Result<Self, TestnetError> {
        self.processes().proxy = Some(Proxy::new(delay).map_err(TestnetError::Proxy)?);
        Ok(self)
    }

    fn is_proxied(&self) -> bool {
        self.processes().proxy.is_some()
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn home(&self, name: Name) -> PathBuf {
        self.folder.join("homes").join(name.to_string())
    }

    pub fn log_file(&self, name: Name) -> PathBuf {
        self.logs().join(format!("{name}.txt"))
    }

    pub(crate) fn logs(&self) -> PathBuf {
        self.folder.join("logs")
    }

    fn processes(&self) -> MutexGuard<'_, Processes> {
        self.processes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts the owner's node, which begins the log.
    pub async fn found(&self) -> Result<Ready, TestnetError> {
        let listen: &[&str] = if self.is_proxied() { &[TCP] } else { &[TCP, QUIC] };
        let mut command = self.node_command(Name::Owner, listen)?;
        command.args(["--new-log", "Test network"]);
        self.launch(Name::Owner, command).await
    }

    /// Starts a node, and tells it one address of one other, or the proxy's for each other. A node
    /// that has run before gets the same home and ports again.
    pub async fn start(&self, name: Name) -> Result<Ready, TestnetError> {
        let is_direct = !self.is_proxied();
        let quic = is_direct && matches!(name, Name::Instance(number) if number % 2 == 0);
        let mut command = self.node_command(name, &[if quic { QUIC } else { TCP }])?;
        command.arg("--log").arg(self.ready(Name::Owner)?.log.to_string());
        if is_direct && let Some((other, _)) = self.running().first() {
            let addresses = self.ready(*other)?.addresses;
            let alike = addresses.iter().find(|address| address.contains("/quic") == quic);
            command.args(alike.or(addresses.first()).map(|address| format!("--peer={address}")));
        }
        self.launch(name, command).await
    }

    /// `listen` is for a node's first start. A later one takes no new port, since that could be
    /// the port of another node that is down.
    fn node_command(&self, name: Name, listen: &[&str]) -> Result<Command, TestnetError> {
        let before = self.ready(name).ok();
        let (listen, [http, metrics]): (Vec<&str>, [&str; 2]) = match &before {
            Some(before) => (
                before.addresses.iter().filter_map(|a| a.split("/p2p/").next()).collect(),
                [&before.http, &before.metrics].map(|url| url.trim_start_matches("http://")),
            ),
            None => (listen.to_vec(), ["127.0.0.1:0"; 2]),
        };
        let Pace { batch_size, batch_delay_ms, step_in_ms } = self.pace;
        let mut command = Command::new(&self.program);
        command.args(["run", "--json", "--http", http, "--home"]).arg(self.argument(name));
        // Every voter of the network has the same address.
        command.args(["--metrics", metrics, "--rate-limit=1000000"]);
        command.args(listen.iter().map(|address| format!("--listen={address}")));
        command.arg(format!("--batch-size={batch_size}"));
        command.arg(format!("--batch-delay-ms={batch_delay_ms}"));
        command.arg(format!("--step-in-ms={step_in_ms}"));
        if let Some(proxy) = &mut self.processes().proxy {
            let ports = proxy.ports(name).map_err(TestnetError::Proxy)?;
            command.arg("--dial-private=false");
            command.args(ports.iter().map(|port| format!("--peer=/ip4/127.0.0.1/tcp/{port}")));
        }
        Ok(command)
    }

    /// A home's path, in a form that cannot be taken for an option.
    fn argument(&self, name: Name) -> PathBuf {
        Path::new(".").join(self.home(name))
    }

    async fn launch(&self, name: Name, command: Command) -> Result<Ready, TestnetError> {
        let (process, ready) = Process::start::<Ready>(name, command, self.log_file(name)).await?;
        let node = Node(Http::new(&ready.http)?);
        let mut processes = self.processes();
        processes.running.insert(name, process);
        processes.nodes.insert(name, (ready.clone(), node));
        processes.proxy.iter().for_each(|proxy| proxy.listens(name, ready.tcp_port()));
        Ok(ready)
    }

    /// Starts a member, which uses the running nodes other than the owner's. Returns its key.
    pub async fn start_member(&self, number: usize) -> Result<PublicKey, TestnetError> {
        let (name, mut nodes) = (Name::Member(number), self.running());
        nodes.retain(|(name, _)| *name != Name::Owner);
        // Members spread over the nodes, by each beginning with another.
        let first = number.checked_rem(nodes.len()).unwrap_or(0);
        nodes.rotate_left(first);
        let mut command = Command::new(&self.program);
        command.args(["testnet", "member", "--home"]).arg(self.argument(name));
        command.arg("--log").arg(self.ready(Name::Owner)?.log.to_string());
        // There may be hundreds of members.
        command.env("RAYON_NUM_THREADS", "1");
        for (node, _) in nodes {
            command.arg("--node").arg(self.ready(node)?.http);
        }
        let (process, joined) =
            Process::start::<Joined>(name, command, self.log_file(name)).await?;
        self.processes().running.insert(name, process);
        Ok(joined.key)
    }

    fn take(&self, name: Name) -> Option<Process> {
        let mut processes = self.processes();
        let process = processes.running.remove(&name)?;
        processes.proxy.iter().for_each(|proxy| proxy.listens(name, None));
        if let Some(usage) = process.usage().filter(|_| processes.nodes.contains_key(&name)) {
            let used = processes.used.entry(name).or_default();
            *used = used.then(usage);
        }
        Some(process)
    }

    /// Sends SIGKILL, and returns once the process is gone.
    pub fn kill(&self, name: Name) {
        drop(self.take(name));
    }

    /// Sends SIGKILL to all before it waits for any. Fails if one was not running.
    pub fn kill_together(&self, names: &[Name]) -> Result<(), TestnetError> {
        self.check()?;
        let take = |name: &Name| self.take(*name).ok_or(TestnetError::NotStarted(*name));
        let processes: Vec<Process> = names.iter().map(take).collect::<Result<_, _>>()?;
        processes.iter().try_for_each(|process| process.signal(Signal::KILL))?;
        processes.into_iter().try_for_each(Process::reap)
    }

    /// Sends SIGSTOP.
    pub fn pause(&self, name: Name) -> Result<(), TestnetError> {
        self.signal(name, Signal::STOP)
    }

    /// Sends SIGCONT.
    pub fn resume(&self, name: Name) -> Result<(), TestnetError> {
        self.signal(name, Signal::CONT)
    }

    fn signal(&self, name: Name, signal: Signal) -> Result<(), TestnetError> {
        // A process that is seen to have ended has given up its ID.
        self.check()?;
        self.processes().running.get(&name).ok_or(TestnetError::NotStarted(name))?.signal(signal)
    }

    /// Cuts the nodes of `side` off from all others, in place of any earlier partition.
    pub fn partition(&self, side: BTreeSet<Name>, cut: Cut) -> Result<(), TestnetError> {
        let processes = self.processes();
        processes.proxy.as_ref().ok_or(TestnetError::NoProxy)?.set_partition(Some((side, cut)));
        Ok(())
    }

    /// Ends the partition, if there is one.
    pub fn heal(&self) {
        self.processes().proxy.iter().for_each(|proxy| proxy.set_partition(None));
    }

    /// Asks a process to stop, and waits until it has.
    pub async fn stop(&self, name: Name) -> Result<(), TestnetError> {
        match self.take(name) {
            Some(process) => process.stop().await,
            None => Ok(()),
        }
    }

    pub async fn stop_all(&self) -> Result<(), TestnetError> {
        let names = self.process_ids().into_keys();
        join_all(names.map(|name| self.stop(name))).await.into_iter().collect()
    }

    /// Fails if a process has died unasked. A member ends by itself when its part is done.
    pub fn check(&self) -> Result<(), TestnetError> {
        let (mut processes, mut done) = (self.processes(), Vec::new());
        for (name, process) in &mut processes.running {
            match process.ended() {
                Some(status) if status.success() && matches!(name, Name::Member(_)) => {
                    done.push(*name);
                }
                Some(status) => return Err(process.error(&format!("stopped unasked ({status})"))),
                None => {}
            }
        }
        processes.running.retain(|name, _| !done.contains(name));
        Ok(())
    }

    /// Of the nodes and members that have not been seen to end.
    pub fn process_ids(&self) -> BTreeMap<Name, u32> {
        self.processes().running.iter().map(|(name, process)| (*name, process.id())).collect()
    }

    /// What each node has used so far, over all its lives. Empty where the system does not tell.
    pub fn usage(&self) -> BTreeMap<Name, Usage> {
        let processes = self.processes();
        let total = |name: &Name| {
            let now = processes.running.get(name).and_then(Process::usage);
            let lives = processes.used.get(name).copied().into_iter().chain(now);
            Some((*name, lives.reduce(Usage::then)?))
        };
        processes.nodes.keys().filter_map(total).collect()
    }

    /// What a node said when it last started.
    pub fn ready(&self, name: Name) -> Result<Ready, TestnetError> {
        let ready = self.processes().nodes.get(&name).map(|(ready, _)| ready.clone());
        ready.ok_or(TestnetError::NotStarted(name))
    }

    /// A client of one node. It stays good over restarts.
    pub fn node(&self, name: Name) -> Result<Node<Http>, TestnetError> {
        let node = self.processes().nodes.get(&name).map(|(_, node)| node.clone());
        node.ok_or(TestnetError::NotStarted(name))
    }

    /// The nodes that run, in the order of their names.
    pub fn running(&self) -> Vec<(Name, Node<Http>)> {
        let processes = self.processes();
        let running = processes.nodes.iter().filter(|(n, _)| processes.running.contains_key(n));
        running.map(|(name, (_, node))| (*name, node.clone())).collect()
    }

    /// Tries the running nodes in turn, for as long as the errors are passing ones.
    pub async fn ask<T>(
        &self,
        mut request: impl AsyncFnMut(&Node<Http>) -> Result<T, ClientError>,
    ) -> Result<T, ClientError> {
        loop {
            for (name, node) in self.running() {
                match request(&node).await {
                    Err(error) if error.is_passing() => tracing::debug!(%name, %error, "retrying"),
                    answer => return answer,
                }
            }
            sleep(POLL).await;
        }
    }

    /// Waits, without a limit, until every running node's status has passed `test`.
    pub async fn wait_for(&self, test: impl Fn(&Status) -> bool) {
        for (name, node) in self.running() {
            let runs = || self.processes().running.contains_key(&name);
            while runs() && !node.status().await.is_ok_and(|status| test(&status)) {
                sleep(POLL).await;
            }
        }
    }
}
