//! The shapes of address that nodes use.

use std::net::{IpAddr, SocketAddr};

use libp2p::multiaddr::Protocol;
use libp2p::{Multiaddr, PeerId};

/// TCP sorts first: it is cheaper, and a dead port refuses at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Tcp,
    Quic,
}

/// From how far away an IP address can be reached, nearest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    Loopback,
    Link,
    Private,
    Public,
}

impl Scope {
    pub fn of(ip: IpAddr) -> Self {
        match ip.to_canonical() {
            ip if ip.is_loopback() || ip.is_unspecified() => Self::Loopback,
            IpAddr::V4(ip) if ip.is_link_local() => Self::Link,
            IpAddr::V6(ip) if ip.is_unicast_link_local() => Self::Link,
            IpAddr::V4(ip) if ip.is_private() || ip.is_documentation() => Self::Private,
            IpAddr::V6(ip) if ip.is_unique_local() => Self::Private,
            IpAddr::V4(ip) => match ip.octets() {
                // This network, a carrier's NAT, protocol assignments, multicast and reserved.
                [0, ..] | [100, 64..128, ..] | [192, 0, 0, _] | [224..=255, ..] => Self::Private,
                _ => Self::Public,
            },
            IpAddr::V6(ip) if (0x2000..0x4000).contains(&ip.segments()[0]) => Self::Public,
            IpAddr::V6(_) => Self::Private,
        }
    }
}

/// `None` for a host name.
pub fn scope(address: &Multiaddr) -> Option<Scope> {
    ip(address).map(Scope::of)
}

/// The relay's own address, if this is `RELAY/p2p/ID/p2p-circuit`.
pub fn relay(address: &Multiaddr) -> Option<Multiaddr> {
    let mut rest = address.clone();
    matches!((rest.pop()?, rest.pop()?), (Protocol::P2pCircuit, Protocol::P2p(_))).then_some(rest)
}

/// Splits off a final `/p2p/ID`.
pub fn split(address: &Multiaddr) -> (Multiaddr, Option<PeerId>) {
    let mut rest = address.clone();
    match rest.pop() {
        Some(Protocol::P2p(peer)) => (rest, Some(peer)),
        _ => (address.clone(), None),
    }
}

pub fn join(address: &Multiaddr, peer: PeerId) -> Multiaddr {
    address.clone().with(Protocol::P2p(peer))
}

/// The transport and port of an address without an ID; `None` if it is not one that we can use.
pub fn transport(address: &Multiaddr) -> Option<(Kind, u16)> {
    let parts: Vec<_> = address.iter().take(4).collect();
    let (host, rest) = parts.split_first()?;
    match host {
        Protocol::Ip4(_) | Protocol::Ip6(_) => {}
        Protocol::Dns(name) | Protocol::Dns4(name) | Protocol::Dns6(name) if is_host(name) => {}
        _ => return None,
    }
    match rest {
        [Protocol::Tcp(port)] => Some((Kind::Tcp, *port)),
        [Protocol::Udp(port), Protocol::QuicV1] => Some((Kind::Quic, *port)),
        _ => None,
    }
}

/// The transport and socket of an address with a numeric host.
pub fn socket(address: &Multiaddr) -> Option<(Kind, SocketAddr)> {
    let (kind, port) = transport(address)?;
    Some((kind, SocketAddr::new(ip(address)?, port)))
}

pub fn is_loopback(address: &Multiaddr) -> bool {
    ip(address).is_some_and(|ip| ip.to_canonical().is_loopback())
}

pub fn is_dialable(address: &Multiaddr) -> bool {
    transport(relay(address).as_ref().unwrap_or(address)).is_some_and(|(_, port)| port != 0)
        && !ip(address).is_some_and(|ip| ip.is_unspecified() || ip.is_multicast())
}

/// The addresses worth dialling of those that a peer announces, best first. One that is
/// nearer than the peer itself would lead to this machine or its network instead.
pub fn usable(announced: &[Multiaddr], peer: Scope) -> Vec<Multiaddr> {
    let mut addresses: Vec<_> = announced.iter().map(|address| split(address).0).collect();
    addresses.retain(|address| is_dialable(address) && scope(address).is_none_or(|s| s >= peer));
    addresses.sort_by_cached_key(|address| {
        let kind = transport(address).map(|(kind, _)| kind);
        (kind.is_none(), kind, !is_loopback(address), address.to_vec())
    });
    addresses.dedup();
    addresses.truncate(crate::limits::MAX_PEER_ADDRESSES);
    addresses
}

pub fn ip(address: &Multiaddr) -> Option<IpAddr> {
    match address.iter().next()? {
        Protocol::Ip4(ip) => Some(ip.into()),
        Protocol::Ip6(ip) => Some(ip.into()),
        _ => None,
    }
}

/// Addresses end up in files and terminals, so a name holds nothing but a host name's characters.
fn is_host(name: &str) -> bool {
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-._".contains(&byte);
    (1..=253).contains(&name.len()) && name.bytes().all(allowed)
}
