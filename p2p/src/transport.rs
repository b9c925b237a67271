//! Encrypted, multiplexed connections: TCP with Noise and Yamux, QUIC, and through a relay.

use std::pin::Pin;
use std::task::{Context, Poll};

use futures::{AsyncRead, AsyncWrite};
use libp2p::core::muxing::{StreamMuxer, StreamMuxerBox, StreamMuxerEvent, StreamMuxerExt};
use libp2p::core::transport::Boxed;
use libp2p::core::upgrade::Version;
use libp2p::identity::Keypair;
use libp2p::{PeerId, Transport, dns, noise, quic, relay, tcp, yamux};
use tokio::time::{Sleep, sleep};

use crate::NetworkError;
use crate::guard::{Guard, Guarded};
use crate::limits::{CLOSE_TIMEOUT, HANDSHAKE_TIMEOUT};
use crate::profile::Tuning;

type Connections = Boxed<(PeerId, StreamMuxerBox)>;

pub fn build(
    key: &Keypair,
    tuning: &Tuning,
    guard: &Guard,
    relayed: Option<relay::client::Transport>,
) -> Result<Connections, NetworkError> {
    let guarded = || numeric(key, tuning).map(|inner| Guarded(inner, guard.clone()));
    let direct = match dns::tokio::Transport::system(guarded()?) {
        Ok(with_names) => with_names.boxed(),
        Err(error) => {
            tracing::warn!(%error, "this machine has no resolver; peers need numeric addresses");
            guarded()?.boxed()
        }
    };
    match relayed {
        Some(relayed) => Ok(either(secure(relayed, key)?, direct)),
        None => Ok(direct),
    }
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
    Ok(plain
        .upgrade(Version::V1Lazy)
        .authenticate(noise::Config::new(key).map_err(NetworkError::setup)?)
        .multiplex(yamux::Config::default())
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
