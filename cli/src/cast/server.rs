//! Makes a server's home on this machine.

use std::net::{Ipv4Addr, TcpListener};

use electt_crypto::{Seed, system_rng};
use serde::{Deserialize, Serialize};

use super::{Cast, CastError};
use crate::error::Error;

/// Ports are taken from below those that the system gives to outgoing connections.
const FIRST_PORT: u16 = 20_000;
const PORTS: u16 = 12_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Ports {
    pub http: u16,
    pub peers: u16,
}

#[derive(Deserialize)]
struct Joined {
    reply: String,
}

impl Ports {
    /// For this many servers. All differ, and were free just now.
    pub fn free(count: usize) -> Result<Vec<Self>, CastError> {
        let seed = Seed::random(&mut system_rng());
        let start =
            seed.expose().iter().fold(0u16, |sum, byte| sum.rotate_left(8) ^ u16::from(*byte));
        let ports = (0..PORTS).map(|step| FIRST_PORT + (start % PORTS + step) % PORTS);
        let mut free = ports.filter(|port| TcpListener::bind((Ipv4Addr::LOCALHOST, *port)).is_ok());
        let pair = |_| Some(Self { http: free.next()?, peers: free.next()? });
        (0..count).map(pair).collect::<Option<_>>().ok_or(CastError::NoPort)
    }
}

impl Cast {
    /// Returns the reply for the organiser. Voters reach the server at `address`, and other servers
    /// only through loopback.
    pub async fn join_server(
        &self,
        handle: &str,
        invitation: &str,
        address: &str,
        Ports { http, peers }: Ports,
    ) -> Result<String, Error> {
        let loopback = address.parse::<Ipv4Addr>().ok().filter(Ipv4Addr::is_loopback);
        // On all interfaces, it starts even after the machine's address has changed.
        let bind = loopback.unwrap_or(Ipv4Addr::UNSPECIFIED);
        let join = self
            .step(handle, &["join", "--host", "127.0.0.1", "--metrics", "127.0.0.1:0"])
            .args([format!("--url=http://{address}:{http}"), format!("--http={bind}:{http}")])
            .args([format!("--listen=/ip4/127.0.0.1/tcp/{peers}")])
            // On loopback everyone has the same address.
            .args(loopback.map(|_| "--rate-limit=100000"))
            .env("ELECTT_INVITATION", invitation);
        Ok(join.json::<Joined>().await?.reply)
    }
}
