//! Gives a core a real home, sockets, threads and a clock.

mod error;
mod link;
pub(crate) mod peers;
mod pump;
mod ready;
mod rescue;
mod witness;
mod workers;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use electt_crypto::system_rng;
use electt_p2p::{Network, Profile};
use electt_storage::{Home, Keyring, StorageError, TokenFile, Vault};
use electt_wire::Time;
use tokio::net::TcpListener;
use tokio::sync::{mpsc, oneshot, watch};
use zeroize::Zeroizing;

pub use self::error::NodeError;
pub(crate) use self::link::{Link, Order, Waiter};
use self::pump::{Channels, Pump};
pub use self::ready::Ready;
pub use self::witness::{Witness, WitnessError};
use crate::core::{Core, CoreError, Machine, Origin};
use crate::duties::DutyConfig;
use crate::host::{self, NETWORK_KEY_NAME, Secrets};
use crate::http::{self, ApiConfig, Https, Listeners, Server, Tls};
use crate::limits::{
    ALERT_TIME, MAX_CALLS, MAX_GOSSIP_BYTES, MAX_REQUEST_BYTES, MAX_RESPONSE_BYTES,
};
use crate::token::TokenSecrets;

/// How often a light node asks for news. Gossip and its peers' own polls bring it sooner.
const LIGHT_POLL_MS: u64 = 30_000;

#[derive(Clone, Debug)]
pub struct Config {
    /// Made if it is absent or an empty folder. A home with no log yet gets a key if it has none.
    pub home: PathBuf,
    pub origin: Origin,
    /// Multiaddresses on which to take other nodes. Port 0 picks a free one. With none, the node
    /// is offline, and calls nobody either.
    pub listen: Vec<String>,
    /// Multiaddresses of other nodes. One is enough, and those that were found before are kept.
    pub peers: Vec<String>,
    pub profile: Profile,
    /// The election that the home must hold, or else fetches before it meets any peer.
    pub witness: Option<Witness>,
    /// Port 0 picks a free one.
    pub http: SocketAddr,
    pub api: ApiConfig,
    pub duties: DutyConfig,
}

/// A running node. Dropping it stops it, without waiting for that.
pub struct Node {
    ready: Ready,
    stopper: oneshot::Sender<()>,
    ended: oneshot::Receiver<Result<(), NodeError>>,
    server: Server,
}

pub(crate) fn now() -> Time {
    let elapsed = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    Time(u64::try_from(elapsed.as_millis()).unwrap_or(u64::MAX))
}

fn open_home(path: &Path, origin: &Origin) -> Result<Home, StorageError> {
    match Home::open(path) {
        Err(StorageError::NotAHome { .. }) if *origin != Origin::Resume => Home::create(path),
        opened => opened,
    }
}

async fn bind(address: SocketAddr) -> Result<(TcpListener, SocketAddr), NodeError> {
    let unusable = |cause| NodeError::http(address, cause);
    let listener = TcpListener::bind(address).await.map_err(unusable)?;
    let bound = listener.local_addr().map_err(unusable)?;
    Ok((listener, bound))
}

async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, NodeError> + Send + 'static,
) -> Result<T, NodeError> {
    tokio::task::spawn_blocking(work).await.unwrap_or(Err(NodeError::Panic))
}

impl Node {
    /// Returns once the node is listening. It runs on the current tokio runtime, and on threads
    /// of its own.
    pub async fn start(config: Config) -> Result<Self, NodeError> {
        Self::start_with(config, None).await
    }

    /// `keyring` is that of the home's token, if it has one. The token itself may come later.
    pub async fn start_with(config: Config, keyring: Option<Keyring>) -> Result<Self, NodeError> {
        let Config { home, origin, listen, peers, profile, witness, http, api, duties } = config;
        let (listen, mut peers) = (peers::parse(&listen)?, peers::parse(&peers)?);
        let home = open_home(&home, &origin)?;
        if profile.light {
            home.use_small_cache();
        }
        if keyring.is_none() && TokenFile::load(home.path(), TokenFile::OWN)?.is_some() {
            return Err(NodeError::NeedsToken { home: home.path().to_owned() });
        }
        let tls = Https::new(&api.tls, &home)?;
        let (public, http) = bind(http).await?;
        let http = match &api.tls {
            Tls::Off => format!("http://{http}"),
            Tls::Files { .. } => format!("https://{http}"),
            Tls::Acme(acme) => format!("https://{}:{}", acme.domain, http.port()),
        };
        let (operator, metrics) = match api.metrics {
            Some(address) => Some(bind(address).await?).unzip(),
            None => (None, None),
        };
        let metrics = metrics.map(|address| format!("http://{address}"));

        let has_peers =
            !listen.is_empty() && (!peers.is_empty() || !peers::load(&home)?.is_empty());
        let (opened, wanted) = (home.clone(), origin.clone());
        let disk = blocking(move || rescue::open(&opened, &wanted, has_peers)).await?;
        if let Some(witness) = witness {
            witness.pin(&home, disk.clone()).await?;
        }
        let (opened, token) = (home.clone(), keyring.clone());
        let (mut core, disk, vault, seed) = blocking(move || {
            let mut vault = Vault::open(&opened)?;
            let secrets: Box<dyn Secrets + Send> = match token {
                Some(keyring) => Box::new(TokenSecrets::new(&opened, vault.clone(), keyring)),
                None => Box::new(vault.clone()),
            };
            let machine =
                Machine { disk: Box::new(disk.clone()), secrets, rng: Box::new(system_rng()) };
            let core = Core::start(now(), machine, &origin, &duties)?;
            let seed = host::seed_or_new(&mut vault, NETWORK_KEY_NAME, &mut system_rng())?;
            Ok((core, disk, vault, seed))
        })
        .await?;

        if profile.light {
            core.poll_every(LIGHT_POLL_MS);
        }

        let mut known = peers::load(&home)?;
        if listen.is_empty() {
            (peers, known) = (Vec::new(), Vec::new());
        }
        let (network, events) = Network::start(electt_p2p::Config {
            seed: Zeroizing::new(*seed.expose()),
            network: core.log().to_string(),
            listen,
            peers,
            profile,
            max_gossip_bytes: MAX_GOSSIP_BYTES,
            max_request_bytes: MAX_REQUEST_BYTES,
            max_response_bytes: MAX_RESPONSE_BYTES,
        })
        .await?;

        // They came from others, so unlike the operator's they get no leave to be private.
        known.into_iter().for_each(|address| network.introduce(address));

        let addresses = network.addresses().iter().map(ToString::to_string).collect();
        let ready = Ready { log: core.log(), key: core.health().key, http, metrics, addresses };
        ready.save(&home)?;
        let (orders, failures) = (mpsc::channel(MAX_CALLS), mpsc::channel(1));
        let (news, health) = (watch::channel(()), watch::channel(core.health()));
        let (stopper, stop) = oneshot::channel();
        let link = Arc::new(Link {
            log: core.log(),
            home: home.path().to_owned(),
            is_witness: profile.roams,
            disk,
            vault,
            keyring,
            network,
            orders: orders.0,
            failures: failures.0,
            news: news.1,
            health: health.1,
            commit_seconds: http::commit_histogram(),
        });
        let (orders, failures, news, health) = (orders.1, failures.1, news.0, health.0);
        let channels = Channels { events, orders, failures, stop, news, health };
        let ended = Pump::spawn(core, home, link.clone(), channels)?;
        tracing::info!(log = %ready.log, http = %ready.http, "the node has started");
        let server = http::serve(Listeners { public, tls, operator }, &api, link);
        Ok(Self { ready, stopper, ended, server })
    }

    pub fn ready(&self) -> &Ready {
        &self.ready
    }

    /// Serves, also after the log's last block, until `stop` completes or the node has to stop.
    /// After a fork it first answers `/metrics`, and nothing else, for a few seconds more.
    pub async fn run_until(mut self, stop: impl Future<Output = ()>) -> Result<(), NodeError> {
        let mut stop = std::pin::pin!(stop);
        let ended = tokio::select! {
            ended = &mut self.ended => {
                if let Ok(Err(error @ NodeError::Core(CoreError::Fork { .. }))) = &ended {
                    tracing::error!("{error}");
                    let _ = tokio::time::timeout(ALERT_TIME, stop).await;
                }
                ended
            }
            () = &mut stop => {
                drop(self.stopper);
                self.ended.await
            }
        };
        self.server.close().await;
        ended.unwrap_or(Err(NodeError::Panic))
    }
}
