//! Bad traffic for the nodes of a local election, to show that they bear it.
//!
//! It takes its targets from the [`Election`] that it is given, and has no way to name others.

mod gossip;
mod http;
mod large;
mod stock;

use std::time::Duration;
use std::{fmt, io};

use tokio::net::TcpStream;
use tokio::time::sleep;

use self::gossip::Gang;
pub use self::http::{Source, Statuses};
pub use self::large::large_gossip;
use self::stock::Stock;
use crate::{Election, Name, Ready, TestnetError};

/// How long slow connections are held before the next wave replaces them.
const HOLD: Duration = Duration::from_secs(3);

/// HTTP goes to the station, where the voters are. Gossip goes to every node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Load {
    /// Bytes that are not HTTP or do not decode, oversized bodies, messages with bad signatures or
    /// unknown keys, and votes that are forged or not on the roll.
    HttpJunk,
    /// A vote that the station has taken, and messages that are on the log.
    HttpDuplicates,
    /// More idle connections and half-sent requests than a node has room for, and unread answers.
    HttpSlow,
    /// The same junk, from ever new peers, and unknown keys' messages from peers that stay.
    GossipJunk,
    /// Messages that are on the log, and an echo of the nodes' own gossip.
    GossipDuplicates,
    /// More peers than the station has room for, which subscribe, ask for blocks and then read
    /// nothing; and, at each node on TCP, more handshakes than it has room for, which never end.
    GossipSlow,
}

impl Load {
    pub const ALL: [Self; 6] = {
        use Load::*;
        [HttpJunk, HttpDuplicates, HttpSlow, GossipJunk, GossipDuplicates, GossipSlow]
    };
}

impl fmt::Display for Load {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::HttpJunk => "junk by HTTP",
            Self::HttpDuplicates => "duplicates by HTTP",
            Self::HttpSlow => "slow HTTP connections",
            Self::GossipJunk => "junk by gossip",
            Self::GossipDuplicates => "duplicates by gossip",
            Self::GossipSlow => "slow peers",
        })
    }
}

/// Dropping it closes all that it holds.
pub struct Flood {
    station: Ready,
    nodes: Vec<Ready>,
    stock: Stock,
    /// Where plain connections come from. Peers always have the nodes' own address.
    pub source: Source,
    statuses: Statuses,
    sockets: Vec<TcpStream>,
    /// Peers that stay from wave to wave, and those of the last wave.
    steady: Option<Gang>,
    passing: Option<Gang>,
}

impl Flood {
    /// One voter of the open election votes here, so that there is a vote to repeat.
    pub async fn new(election: &mut Election) -> Result<Self, TestnetError> {
        http::allow_many_files().map_err(TestnetError::Flood)?;
        let (network, stock) = (election.network(), Stock::gather(election).await?);
        let nodes = network.running().into_iter().map(|(name, _)| network.ready(name));
        Ok(Self {
            station: network.ready(Name::Station)?,
            nodes: nodes.collect::<Result<_, _>>()?,
            stock,
            source: Source::Elsewhere,
            statuses: Statuses::new(),
            sockets: Vec::new(),
            steady: None,
            passing: None,
        })
    }

    /// Sends a fixed amount. Slow connections stay open until the next wave, or [`Self::calm`].
    pub async fn wave(&mut self, load: Load) -> Result<(), TestnetError> {
        if !self.sockets.is_empty() {
            sleep(HOLD).await;
            self.calm();
        }
        let sent: io::Result<()> = match load {
            Load::HttpJunk => self.http_junk().await,
            Load::HttpDuplicates => self.http_duplicates().await,
            Load::HttpSlow => self.http_slow().await,
            Load::GossipJunk => self.gossip_junk().await,
            Load::GossipDuplicates => self.gossip_duplicates().await,
            Load::GossipSlow => self.gossip_slow().await,
        };
        sent.map_err(TestnetError::Flood)
    }

    /// Closes all connections, and returns how HTTP requests were answered since the last call.
    pub fn calm(&mut self) -> Statuses {
        (self.sockets, self.steady, self.passing) = (Vec::new(), None, None);
        std::mem::take(&mut self.statuses)
    }
}
