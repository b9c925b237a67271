//! Encrypted, multiplexed connections: TCP with Noise and Yamux, QUIC, and through a relay.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures::{AsyncRead, AsyncWrite, FutureExt};
use libp2p::core::muxing::{StreamMuxer, StreamMuxerBox, StreamMuxerEvent, StreamMuxerExt};
use libp2p::core::transport::{Boxed, DialOpts, ListenerId, TransportError, TransportEvent};
use libp2p::core::upgrade::Version;
use libp2p::identity::Keypair;
use libp2p::{Multiaddr, PeerId, Transport, dns, noise, quic, relay, tcp, yamux};
use tokio::time::{Sleep, sleep};

use crate::NetworkError;
use crate::guard::{Guard, Guarded};
use crate::handshakes::Handshakes;
use crate::limits::{CLOSE_TIMEOUT, HANDSHAKE_TIMEOUT, MAX_STREAMS};
use crate::profile::Tuning;

type Connections = Boxed<(PeerId, StreamMuxerBox)>;

pub fn build(
    key: &Keypair,
    tuning: &Tuning,
    guard: &Guard,
    relayed: Option<relay::client::Transport>,
    handshakes: Handshakes,
) -> Result<Connections, NetworkError> {
    let guarded = || numeric(key, tuning).map(|inner| Guarded(inner, guard.clone()));
    let direct = match dns::tokio::Transport::system(guarded()?) {
        Ok(with_names) => with_names.boxed(),
        Err(error) => {
            tracing::warn!(%error, "this machine has no resolver; peers need numeric addresses");
            guarded()?.boxed()
        }
    };
    let all = match relayed {
        Some(relayed) => either(secure(relayed, key)?, direct),
        None => direct,
    };
    Ok(Crowded(all, handshakes).boxed())
}

fn either(first: Connections, second: Connections) -> Connections {
    first.or_transport(second).map(|either, _| either.into_inner()).boxed()
}

fn secure<T>(plain: T, key: &Keypair) -> Result<Connections, NetworkError>
where
    T: Transport + Send + Unpin + 'static,
    T::Output: AsyncRead + AsyncWrite + Send + Unpin + 'static,
    T::Error: Send + Sync + 'static,
    T::Dial: Send + 'static,
    T::ListenerUpgrade: Send + 'static,
{
    let mut streams = yamux::Config::default();
    streams.set_max_num_streams(MAX_STREAMS);
    Ok(plain
        .upgrade(Version::V1Lazy)
        .authenticate(noise::Config::new(key).map_err(NetworkError::setup)?)
        .multiplex(streams)
        .timeout(HANDSHAKE_TIMEOUT)
        .map(|(peer, muxer), _| (peer, StreamMuxerBox::new(Impatient { muxer, deadline: None })))
        .boxed())
}

fn numeric(key: &Keypair, tuning: &Tuning) -> Result<Connections, NetworkError> {
    let tcp = secure(tcp::tokio::Transport::new(tcp::Config::default().nodelay(true)), key)?;

    let mut config = quic::Config::new(key);
    config.keep_alive_interval = tuning.quic_keep_alive;
    // No one stream can use up the connection's window.
    config.max_stream_data = 2 << 20;
    config.max_connection_data = 8 << 20;
    let quic = quic::tokio::Transport::new(config)
        .map(|(peer, muxer), _| (peer, StreamMuxerBox::new(muxer)));

    Ok(either(tcp, quic.boxed()))
}

/// Limits the handshakes that others begin.
struct Crowded(Connections, Handshakes);

impl Transport for Crowded {
    type Output = (PeerId, StreamMuxerBox);
    type Error = io::Error;
    type ListenerUpgrade = <Connections as Transport>::ListenerUpgrade;
    type Dial = <Connections as Transport>::Dial;

    fn listen_on(
        &mut self,
        id: ListenerId,
        at: Multiaddr,
    ) -> Result<(), TransportError<io::Error>> {
        self.0.listen_on(id, at)
    }

    fn remove_listener(&mut self, id: ListenerId) -> bool {
        self.0.remove_listener(id)
    }

    fn dial(
        &mut self,
        to: Multiaddr,
        how: DialOpts,
    ) -> Result<Self::Dial, TransportError<io::Error>> {
        self.0.dial(to, how)
    }

    fn poll(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<TransportEvent<Self::ListenerUpgrade, io::Error>> {
        Pin::new(&mut self.0).poll(cx).map(|event| {
            let from = match &event {
                TransportEvent::Incoming { send_back_addr, .. } => send_back_addr.clone(),
                _ => Multiaddr::empty(),
            };
            event.map_upgrade(|handshake| {
                let seated = self.1.admit(&from, handshake);
                seated.map(|end| end.unwrap_or(Err(io::ErrorKind::TimedOut.into()))).boxed()
            })
        })
    }
}

/// Gives up on closing politely. Yamux first sends all that it holds, which never ends when the
/// peer is frozen, and until then the peer would count as connected.
struct Impatient<M> {
    muxer: M,
    deadline: Option<Pin<Box<Sleep>>>,
}

type Polled<T, M> = Poll<Result<T, <M as StreamMuxer>::Error>>;

impl<M: StreamMuxer + Unpin> StreamMuxer for Impatient<M> {
    type Substream = M::Substream;
    type Error = M::Error;

    fn poll_inbound(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Polled<M::Substream, M> {
        self.muxer.poll_inbound_unpin(cx)
    }

    fn poll_outbound(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Polled<M::Substream, M> {
        self.muxer.poll_outbound_unpin(cx)
    }

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Polled<StreamMuxerEvent, M> {
        self.muxer.poll_unpin(cx)
    }

    fn poll_close(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Polled<(), M> {
        if let Poll::Ready(result) = self.muxer.poll_close_unpin(cx) {
            return Poll::Ready(result);
        }
        let deadline = self.deadline.get_or_insert_with(|| Box::pin(sleep(CLOSE_TIMEOUT)));
        deadline.as_mut().poll(cx).map(Ok)
    }
}
