//! Accepts connections, and sees to it that no client can hold one for ever.

use std::io::{self, IoSlice};
use std::net::IpAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::Router;
use futures::future::{OptionFuture, join3};
use hyper::Request;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::oneshot;
use tokio::task::{JoinHandle, JoinSet};
use tokio::time::{Sleep, sleep};

use super::rate::{Clients, Peer};
use super::{Https, Upkeep};
use crate::limits::{MAX_CONNECTIONS, PATIENCE};

/// Bounds a request's head, and what each connection buffers.
const BUFFER_BYTES: usize = 32 * 1024;
/// The pause after a failure to accept, which mostly means that the process is out of files.
const ACCEPT_PAUSE: Duration = Duration::from_millis(250);

/// A listener, and what is behind it.
pub(super) struct Door {
    pub listener: TcpListener,
    pub router: Router,
    pub https: Option<Https>,
    pub clients: Option<Arc<Clients>>,
}

/// Dropping it closes every connection.
pub struct Server {
    stop: oneshot::Sender<()>,
    task: JoinHandle<()>,
}

impl Server {
    pub(super) fn start(public: Door, operator: Option<Door>, upkeep: Option<Upkeep>) -> Self {
        Self::open(public, operator, upkeep, MAX_CONNECTIONS)
    }

    /// Serves other routes than a node's with the same care, on at most `limit` connections.
    pub fn private(listener: TcpListener, router: Router, limit: usize) -> Self {
        Self::open(Door { listener, router, https: None, clients: None }, None, None, limit)
    }

    fn open(public: Door, operator: Option<Door>, upkeep: Option<Upkeep>, limit: usize) -> Self {
        let (stop, stopped) = oneshot::channel();
        let task = tokio::spawn(async move {
            let (mut strangers, mut own) = (JoinSet::new(), JoinSet::new());
            let operator = OptionFuture::from(operator.map(|door| accept(door, &mut own, limit)));
            let serving =
                join3(accept(public, &mut strangers, limit), operator, OptionFuture::from(upkeep));
            tokio::select! {
                _ = stopped => {}
                _ = serving => {}
            }
            strangers.shutdown().await;
            own.shutdown().await;
        });
        Self { stop, task }
    }

    /// Returns once the ports are free, and no request is being served.
    pub async fn close(self) {
        drop(self.stop);
        let _ = self.task.await;
    }
}

async fn converse(stream: impl AsyncRead + AsyncWrite + Unpin, peer: IpAddr, router: Router) {
    let router = TowerToHyperService::new(router);
    let service = service_fn(move |mut request: Request<Incoming>| {
        request.extensions_mut().insert(Peer(peer));
        router.call(request)
    });
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(PATIENCE).max_buf_size(BUFFER_BYTES);
    // How a connection ended is not logged: the line would put a time on a vote.
    drop(http.serve_connection(TokioIo::new(stream), service).await);
}

async fn accept(door: Door, connections: &mut JoinSet<()>, limit: usize) {
    let Door { listener, router, https, clients } = door;
    loop {
        let accepted = tokio::select! {
            Some(_) = connections.join_next() => continue,
            accepted = listener.accept(), if connections.len() < limit => accepted,
        };
        match accepted {
            Ok((stream, peer)) => {
                let peer = peer.ip();
                let counted = clients.as_ref().filter(|clients| !clients.is_proxy(peer));
                let place = counted.map(|clients| clients.enter(peer));
                if matches!(place, Some(None)) {
                    continue;
                }
                // Without it the connection is only slower.
                let _ = stream.set_nodelay(true);
                let stream = Impatient { stream, stalled: None };
                let (router, https) = (router.clone(), https.clone());
                connections.spawn(async move {
                    let _place = place;
                    let Some(https) = https else { return converse(stream, peer, router).await };
                    if let Some(stream) = https.accept(stream).await {
                        converse(stream, peer, router).await;
                    }
                });
            }
            Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
            Err(error) => {
                tracing::warn!("cannot accept an HTTP connection: {error}");
                sleep(ACCEPT_PAUSE).await;
            }
        }
    }
}

/// A stream whose writes fail once the other end has stopped reading.
struct Impatient {
    stream: TcpStream,
    stalled: Option<Pin<Box<Sleep>>>,
}

impl AsyncRead for Impatient {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Impatient {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        if let Poll::Ready(written) =
            Pin::new(&mut self.stream).poll_write_vectored(context, slices)
        {
            self.stalled = None;
            return Poll::Ready(written);
        }
        let stalled = self.stalled.get_or_insert_with(|| Box::pin(sleep(PATIENCE)));
        ready!(stalled.as_mut().poll(context));
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
