//! Accepts connections, and sees to it that no client can hold one for ever.

use std::io::{self, IoSlice};
use std::net::IpAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::Router;
use electt_p2p::Crowd;
use futures::FutureExt;
use futures::future::{OptionFuture, join3};
use hyper::Request;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::oneshot;
use tokio::task::{JoinHandle, JoinSet};
use tokio::time::{Sleep, sleep};

use super::rate::{Clients, Peer};
use super::{Https, Upkeep};
use crate::limits::{MAX_CONNECTIONS, PATIENCE, SPARE_FILES};

/// Bounds a request's head, and what each connection buffers.
const BUFFER_BYTES: usize = 32 * 1024;
/// The pause after a failure to accept, which mostly means that the process is out of files.
const ACCEPT_PAUSE: Duration = Duration::from_millis(250);
/// Connections that have been told to make room, and have yet to close.
const LEAVING: usize = 32;

/// Idle connections must not take the files that the store and the peers need. Many systems allow
/// a process only 1,024 until it asks for more.
pub(super) fn connection_limit() -> usize {
    let (limit, wanted) = (getrlimit(Resource::Nofile), (MAX_CONNECTIONS + SPARE_FILES) as u64);
    if limit.current.is_some_and(|current| current < wanted) {
        let current = Some(limit.maximum.map_or(wanted, |most| most.min(wanted)));
        // What was granted is read back below.
        let _ = setrlimit(Resource::Nofile, Rlimit { current, ..limit });
    }
    let files = getrlimit(Resource::Nofile).current.map_or(wanted, |n| n.min(wanted)) as usize;
    files.saturating_sub(SPARE_FILES).max(files / 4)
}

/// A listener, and what is behind it.
pub(super) struct Door {
    pub listener: TcpListener,
    pub router: Router,
    pub https: Option<Https>,
    /// Without these, a connection over the limit waits to be accepted.
    pub clients: Option<(Arc<Clients>, Crowd)>,
}

/// Dropping it closes every connection.
pub struct Server {
    stop: oneshot::Sender<()>,
    task: JoinHandle<()>,
}

impl Server {
    pub(super) fn start(public: Door, operator: Option<Door>, upkeep: Option<Upkeep>) -> Self {
        Self::open(public, operator, upkeep, MAX_CONNECTIONS + LEAVING)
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
                let counted = clients.as_ref().filter(|(clients, _)| !clients.is_proxy(peer));
                let place = counted.map(|(clients, _)| clients.enter(peer));
                if matches!(place, Some(None)) {
                    continue;
                }
                // Without it the connection is only slower.
                let _ = stream.set_nodelay(true);
                let stream = Impatient { stream, stalled: None };
                let (router, https) = (router.clone(), https.clone());
                let conversation = async move {
                    let _place = place;
                    let Some(https) = https else { return converse(stream, peer, router).await };
                    if let Some(stream) = https.accept(stream).await {
                        converse(stream, peer, router).await;
                    }
                };
                match &clients {
                    Some((_, crowd)) => {
                        connections.spawn(crowd.admit(peer, conversation).map(drop))
                    }
                    None => connections.spawn(conversation),
                };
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
