//! Waits on loopback for the browser to bring the provider's answer (RFC 8252, section 7.3).
//!
//! Any program or web page on the machine can reach the port, and browsers open connections that
//! they never use. So connections are served side by side, and only a request with the right
//! `state` ends the wait. Nothing from a request is put in a page.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::net::Ipv4Addr;
use std::sync::Arc;

use aws_lc_rs::constant_time::verify_slices_are_equal;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{AbortHandle, JoinSet};
use zeroize::Zeroizing;

use crate::SignOnError;
use crate::limits::{MAX_BROWSER_CONNECTIONS, MAX_BROWSER_REQUEST_BYTES, SIGN_ON_TIME};

const PATH: &str = "/callback";

/// What the browser brought.
pub(crate) struct Answer {
    pub issuer: Option<String>,
    pub code: Result<Zeroizing<String>, SignOnError>,
}

/// Dropping this closes the port.
pub(crate) struct Listener {
    pub uri: String,
    task: JoinSet<Result<Answer, SignOnError>>,
}

impl Listener {
    pub(crate) async fn start(state: Zeroizing<String>) -> io::Result<Self> {
        let socket = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        let uri = format!("http://{}{PATH}", socket.local_addr()?);
        let mut task = JoinSet::new();
        task.spawn(async move {
            let answer = tokio::time::timeout(SIGN_ON_TIME, accept(socket, Arc::new(state))).await;
            answer.map_err(|_| SignOnError::TimedOut)?.map_err(SignOnError::Listen)
        });
        Ok(Self { uri, task })
    }

    pub(crate) async fn answer(&mut self) -> Result<Answer, SignOnError> {
        let ended = self.task.join_next().await.and_then(Result::ok);
        ended.ok_or_else(|| SignOnError::Listen(ErrorKind::Interrupted.into()))?
    }
}

async fn accept(socket: TcpListener, state: Arc<Zeroizing<String>>) -> io::Result<Answer> {
    let (mut serving, mut open) = (JoinSet::new(), VecDeque::<AbortHandle>::new());
    loop {
        tokio::select! {
            biased;
            Some(served) = serving.join_next() => {
                if let Ok(Some(answer)) = served {
                    return Ok(answer);
                }
            }
            accepted = socket.accept() => {
                let stream = match accepted {
                    Ok((stream, _)) => stream,
                    Err(error) if peer_left(&error) => continue,
                    Err(error) => return Err(error),
                };
                open.retain(|task| !task.is_finished());
                if open.len() >= MAX_BROWSER_CONNECTIONS && let Some(oldest) = open.pop_front() {
                    oldest.abort();
                }
                open.push_back(serving.spawn(serve(stream, state.clone())));
            }
        }
    }
}

fn peer_left(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::ConnectionAborted | ErrorKind::ConnectionReset)
}

async fn serve(mut stream: TcpStream, state: Arc<Zeroizing<String>>) -> Option<Answer> {
    let mut head = Zeroizing::new(Vec::with_capacity(MAX_BROWSER_REQUEST_BYTES));
    let mut limited = (&mut stream).take(MAX_BROWSER_REQUEST_BYTES as u64);
    let mut searched = 0;
    while !head.get(searched..)?.windows(4).any(|end| end == b"\r\n\r\n") {
        searched = head.len().saturating_sub(3);
        limited.read_buf(&mut *head).await.ok().filter(|read| *read > 0)?;
    }
    let answer = read(&head, &state);
    let (status, text) = match answer.as_ref().map(|answer| &answer.code) {
        Some(Ok(_)) => ("200 OK", "Go back to the terminal to finish. You can close this page."),
        Some(Err(_)) => ("200 OK", "You were not signed on. The terminal says why."),
        None => ("400 Bad Request", "Open the link that the terminal shows, and sign on there."),
    };
    let page = format!(
        "HTTP/1.1 {status}\r\ncontent-type: text/plain; charset=utf-8\r\ncontent-length: {}\r\n\
         cache-control: no-store\r\nconnection: close\r\n\r\n{text}",
        text.len()
    );
    // The answer counts even if the browser has gone.
    let _ = stream.write_all(page.as_bytes()).await;
    answer
}

pub(crate) fn read(head: &[u8], state: &str) -> Option<Answer> {
    let line = str::from_utf8(head.split(|byte| *byte == b'\r').next()?).ok()?;
    let (target, _version) = line.strip_prefix("GET ")?.split_once(' ')?;
    let query = target.strip_prefix(PATH)?.strip_prefix('?')?;
    let field = |name: &str| {
        let mut fields = url::form_urlencoded::parse(query.as_bytes());
        fields.find(|(key, _)| key == name).map(|(_, value)| value.into_owned())
    };
    verify_slices_are_equal(field("state")?.as_bytes(), state.as_bytes()).ok()?;
    let code = match field("error") {
        Some(error) => Err(SignOnError::refused(&error, field("error_description").as_deref())),
        None => Ok(Zeroizing::new(field("code")?)),
    };
    Some(Answer { issuer: field("iss"), code })
}
