//! Seats for the handshakes that others begin. Who they are is not known until the end of one.

use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv4Addr};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use libp2p::Multiaddr;

use crate::Crowd;
use crate::address::{self, Kind};
use crate::limits::{MAX_HANDSHAKES, MAX_SERVER_HANDSHAKES};

/// Clones share it.
#[derive(Clone)]
pub struct Handshakes {
    /// One packet with a forged source begins one of these, so its address proves nothing.
    quic: Crowd,
    from_servers: Crowd,
    others: Crowd,
    servers: Arc<Mutex<BTreeSet<IpAddr>>>,
}

impl Handshakes {
    pub fn new() -> Self {
        Self {
            quic: Crowd::new(MAX_HANDSHAKES),
            from_servers: Crowd::new(MAX_SERVER_HANDSHAKES),
            others: Crowd::new(MAX_HANDSHAKES),
            servers: Arc::default(),
        }
    }

    fn servers(&self) -> MutexGuard<'_, BTreeSet<IpAddr>> {
        self.servers.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Host names are passed over.
    pub fn set_servers(&self, addresses: &[Multiaddr]) {
        *self.servers() = addresses.iter().filter_map(address::ip).collect();
    }

    /// Seats `handshake` at once. It ends with `None` if it has to make room for another.
    pub fn admit<F: Future>(
        &self,
        from: &Multiaddr,
        handshake: F,
    ) -> impl Future<Output = Option<F::Output>> + use<F> {
        let ip = address::ip(from).unwrap_or(Ipv4Addr::UNSPECIFIED.into());
        let crowd = match address::transport(from) {
            Some((Kind::Quic, _)) => &self.quic,
            Some((Kind::Tcp, _)) if self.servers().contains(&ip) => &self.from_servers,
            _ => &self.others,
        };
        crowd.admit(ip, handshake)
    }

    pub fn evictions(&self) -> u64 {
        [&self.quic, &self.from_servers, &self.others].map(Crowd::evictions).iter().sum()
    }
}
