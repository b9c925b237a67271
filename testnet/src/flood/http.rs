//! Floods over plain sockets.

use std::collections::BTreeMap;
use std::io;
use std::net::{Ipv4Addr, SocketAddr};

use electt_client::api::MAX_SUBMISSION_BYTES;
use electt_wire::limits::MAX_MESSAGE_BYTES;
use futures::future::try_join_all;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpSocket, TcpStream};

use super::Flood;
use super::stock::UNDECODABLE;

const VOTES: &str = "/v1/votes";
const MESSAGES: &str = "/v1/messages";
/// Requests of each sort in a wave, all at once.
const COPIES: usize = 8;
/// A node has room for 4,096 connections...
const IDLE: usize = 4200;
/// ...and for the bodies of 32 of the longest messages.
const HALF_SENT: usize = 40;
/// Connections opened before one waits for the node, so that the system's own queue drops none.
const STRIDE: usize = 100;

/// How many answers had each HTTP status.
pub type Statuses = BTreeMap<u16, usize>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// 127.0.0.2 to 127.0.0.17, which not every system has.
    Elsewhere,
    /// 127.0.0.1, as the voters.
    AmongVoters,
}

impl Source {
    pub(super) async fn connect(self, to: SocketAddr, number: usize) -> io::Result<TcpStream> {
        if !to.ip().is_loopback() {
            return Err(io::Error::other(format!("{to} is not on loopback")));
        }
        let socket = TcpSocket::new_v4()?;
        // Its port stays free for a node that wants to listen there.
        socket.set_reuseaddr(true)?;
        socket.set_recv_buffer_size(4096)?;
        if self == Self::Elsewhere {
            socket.bind((Ipv4Addr::new(127, 0, 0, 2 + (number % 16) as u8), 0).into())?;
        }
        socket.connect(to).await
    }

    async fn ask(self, to: SocketAddr, number: usize, request: &[u8]) -> io::Result<u16> {
        let (mut stream, mut line) = (self.connect(to, number).await?, [0; "HTTP/1.1 200".len()]);
        stream.write_all(request).await?;
        stream.read_exact(&mut line).await?;
        String::from_utf8_lossy(&line[9..]).parse().map_err(io::Error::other)
    }
}

pub(super) fn allow_many_files() -> io::Result<()> {
    let (limit, wanted) = (getrlimit(Resource::Nofile), 2 * IDLE as u64);
    if limit.current.is_some_and(|current| current < wanted) {
        setrlimit(Resource::Nofile, Rlimit { current: Some(wanted), ..limit })?;
    }
    Ok(())
}

fn get(path: &str) -> Vec<u8> {
    format!("GET {path} HTTP/1.1\r\nhost: flood\r\n\r\n").into_bytes()
}

fn post(path: &str, body: &[u8]) -> Vec<u8> {
    let length = body.len();
    let head = format!("POST {path} HTTP/1.1\r\nhost: flood\r\ncontent-length: {length}\r\n\r\n");
    [head.as_bytes(), body].concat()
}

impl Flood {
    fn api(&self) -> io::Result<SocketAddr> {
        self.station.http.trim_start_matches("http://").parse().map_err(io::Error::other)
    }

    async fn ask_all(&mut self, requests: &[Vec<u8>]) -> io::Result<()> {
        let (source, to) = (self.source, self.api()?);
        let asked = requests.iter().enumerate().map(|(at, request)| source.ask(to, at, request));
        for status in try_join_all(asked).await? {
            *self.statuses.entry(status).or_default() += 1;
        }
        Ok(())
    }

    pub(super) async fn http_junk(&mut self) -> io::Result<()> {
        let mut requests = vec![
            post(VOTES, &vec![0; MAX_SUBMISSION_BYTES + 1]),
            post(MESSAGES, &vec![0; MAX_MESSAGE_BYTES + 1]),
        ];
        for _ in 0..COPIES {
            requests.extend([
                UNDECODABLE.to_vec(),
                post(VOTES, UNDECODABLE),
                post(MESSAGES, UNDECODABLE),
                post(MESSAGES, &self.stock.badly_signed()),
                post(MESSAGES, &self.stock.of_unknown_key()),
                post(VOTES, &self.stock.forged_vote),
                post(VOTES, &self.stock.unenrolled_vote),
            ]);
        }
        self.ask_all(&requests).await
    }

    pub(super) async fn http_duplicates(&mut self) -> io::Result<()> {
        let mut requests = vec![post(VOTES, &self.stock.taken_vote); 4 * COPIES];
        requests.extend(self.stock.logged.iter().take(4 * COPIES).map(|m| post(MESSAGES, m)));
        self.ask_all(&requests).await
    }

    pub(super) async fn http_slow(&mut self) -> io::Result<()> {
        let (source, to) = (self.source, self.api()?);
        let (short, long) = (get("/v1/status"), post(MESSAGES, &vec![0; MAX_MESSAGE_BYTES]));
        let unread = get("/v1/log").repeat(100);
        let idle = (0..IDLE).map(|number| &short[..number % 2 * short.len() / 2]);
        let half_sent = std::iter::repeat_n(&long[..long.len() - 1], HALF_SENT);
        let beginnings = idle.chain(half_sent).chain([unread.as_slice(); COPIES]);
        for (number, beginning) in beginnings.enumerate() {
            if number % STRIDE == 0 {
                self.ask_all(&[get("/healthz")]).await?;
            }
            let mut stream = source.connect(to, number).await?;
            stream.write_all(beginning).await?;
            self.sockets.push(stream);
        }
        Ok(())
    }
}
