//! Keeps others from aiming this node at its own machine or network.
//!
//! The log and peers name addresses, and Kademlia, AutoNAT and hole punching dial them without
//! asking. So the check is in the transport, below the resolver, where every dial passes and a
//! name cannot hide what it stands for.

use std::collections::BTreeSet;
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll};

use libp2p::core::transport::{DialOpts, ListenerId, TransportError, TransportEvent};
use libp2p::{Multiaddr, Transport};

use crate::address::{self, Scope};
use crate::limits::MAX_LAN_ADDRESSES;

struct Rules {
    /// The operator's choice, which overrides `is_public`.
    dial_private: Option<bool>,
    is_public: bool,
    configured: BTreeSet<SocketAddr>,
    on_lan: BTreeSet<SocketAddr>,
}

/// Which addresses may be dialled. Clones share it.
#[derive(Clone)]
pub struct Guard(Arc<Mutex<Rules>>);

fn socket(address: &Multiaddr) -> Option<SocketAddr> {
    address::socket(&address::split(address).0).map(|(_, socket)| socket)
}

impl Guard {
    pub fn new(dial_private: Option<bool>, configured: &[Multiaddr]) -> Self {
        let configured = configured.iter().filter_map(socket).collect();
        let rules = Rules { dial_private, is_public: false, configured, on_lan: BTreeSet::new() };
        Self(Arc::new(Mutex::new(rules)))
    }

    fn rules(&self) -> MutexGuard<'_, Rules> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// This node can be reached at the address.
    pub fn note_own(&self, address: &Multiaddr) {
        let mut rules = self.rules();
        if address::scope(address) == Some(Scope::Public) && !rules.is_public {
            rules.is_public = true;
            if rules.dial_private.is_none() {
                tracing::info!(
                    %address,
                    "this node has a public address, so it dials no private one that others \
                     name; see --dial-private"
                );
            }
        }
    }

    /// A node answered by mDNS from this address, or has stopped doing so.
    pub fn note_on_lan(&self, address: &Multiaddr, present: bool) {
        let Some(socket) = socket(address).filter(|_| !address::is_loopback(address)) else {
            return;
        };
        let on_lan = &mut self.rules().on_lan;
        if !present {
            on_lan.remove(&socket);
        } else if on_lan.len() < MAX_LAN_ADDRESSES {
            on_lan.insert(socket);
        }
    }

    pub fn allows(&self, address: &Multiaddr) -> bool {
        let (Some(socket), rules) = (socket(address), self.rules()) else { return false };
        let by_scope = match Scope::of(socket.ip()) {
            Scope::Public => true,
            // Clouds serve a machine's credentials at such an address.
            Scope::Link => rules.dial_private == Some(true),
            Scope::Private | Scope::Loopback => rules.dial_private.unwrap_or(!rules.is_public),
        };
        by_scope || rules.configured.contains(&socket) || rules.on_lan.contains(&socket)
    }
}

/// A transport that dials only what its guard allows.
pub struct Guarded<T>(pub T, pub Guard);

impl<T: Transport + Unpin> Transport for Guarded<T> {
    type Output = T::Output;
    type Error = T::Error;
    type ListenerUpgrade = T::ListenerUpgrade;
    type Dial = T::Dial;

    fn listen_on(&mut self, id: ListenerId, at: Multiaddr) -> Result<(), TransportError<T::Error>> {
        self.0.listen_on(id, at)
    }

    fn remove_listener(&mut self, id: ListenerId) -> bool {
        self.0.remove_listener(id)
    }

    fn dial(&mut self, to: Multiaddr, how: DialOpts) -> Result<T::Dial, TransportError<T::Error>> {
        if !self.1.allows(&to) {
            tracing::debug!(address = %to, "not dialled; see --dial-private");
            return Err(TransportError::MultiaddrNotSupported(to));
        }
        self.0.dial(to, how)
    }

    fn poll(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<TransportEvent<T::ListenerUpgrade, T::Error>> {
        Pin::new(&mut self.0).poll(cx)
    }
}
