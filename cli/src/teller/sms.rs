//! `electt teller sms`: a webhook for SMS gateways, which answers each text in its response.
//!
//! The secret shows only that a request is the gateway's. Which phone a text came from is the
//! gateway's word. No request is logged, since that would put a time on its vote.

use std::sync::Arc;
use std::time::Duration;

use axum::body::to_bytes;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::http::header::{AUTHORIZATION, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use axum::{Json, Router};
use electt_client::api::ApiError;
use electt_client::text::TextVote;
use electt_node::Server;
use serde_json::{Map, Value, json};
use tokio::net::TcpListener;
use tokio::sync::{mpsc, oneshot};
use url::form_urlencoded;
use zeroize::Zeroizing;

use super::TellerError;
use super::args::Sms;
use super::counter::{Counter, Taken};
use super::remote::{Answers, Message, Remote};
use super::senders::Origin;
use crate::error::Error;
use crate::{stop, terminal};

pub const SECRET_VARIABLE: &str = "ELECTT_SMS_SECRET";
pub const MIN_SECRET_BYTES: usize = 20;
/// A longer body is refused.
const MAX_BODY_BYTES: usize = 16 * 1024;
/// Connections at once, and so texts that wait for their answer.
const MAX_CONNECTIONS: usize = 256;
/// How long a body may take to arrive.
const PATIENCE: Duration = Duration::from_secs(10);
/// What gateways call the two fields, in lower case and best first.
const SENDER_FIELDS: [&str; 4] = ["from", "msisdn", "sender", "originator"];
const TEXT_FIELDS: [&str; 4] = ["text", "body", "message", "content"];

type Waiting = (Message, oneshot::Sender<Answers>);
type Refusal = (StatusCode, &'static str);

struct Hook {
    /// Of the secret. These hashes are compared in constant time.
    hash: blake3::Hash,
    queue: mpsc::Sender<Waiting>,
}

impl Hook {
    fn admits(&self, request: &Request) -> bool {
        let header = request.headers().get(AUTHORIZATION);
        let bearer = header.and_then(|header| header.as_bytes().strip_prefix(b"Bearer "));
        let mut query = form_urlencoded::parse(request.uri().query().unwrap_or("").as_bytes());
        let in_url = query.find(|(name, _)| name == "secret").map(|(_, secret)| secret);
        let given = [bearer, in_url.as_deref().map(str::as_bytes)];
        given.into_iter().flatten().any(|secret| blake3::hash(secret) == self.hash)
    }
}

pub fn message(body: &[u8], is_json: bool) -> Option<Message> {
    let fields: Vec<(String, String)> = if is_json {
        let text = |(name, value): (String, Value)| match value {
            Value::String(text) => Some((name, text)),
            Value::Number(number) => Some((name, number.to_string())),
            _ => None,
        };
        serde_json::from_slice::<Map<String, Value>>(body)
            .ok()?
            .into_iter()
            .filter_map(text)
            .collect()
    } else {
        form_urlencoded::parse(body).into_owned().collect()
    };
    let field = |names: [&str; 4]| {
        let named = |name: &str| fields.iter().find(|(own, _)| own.eq_ignore_ascii_case(name));
        names.into_iter().find_map(named).map(|(_, value)| value)
    };
    Some((Origin::Phone(field(SENDER_FIELDS)?.clone()), TextVote::all_in(field(TEXT_FIELDS)?)))
}

/// Short enough for one SMS. The sheet's ID is what `/track` follows.
fn sentence(answer: &Result<Taken, ApiError>) -> String {
    match answer {
        Ok(taken) => format!("Your vote is received. To follow it, track sheet {}", taken.sheet),
        Err(why) if why.retry => format!("No receipt yet: {why}."),
        Err(why) => format!("Vote NOT taken: {why}."),
    }
}

async fn receive(State(hook): State<Arc<Hook>>, request: Request) -> Result<Response, Refusal> {
    if !hook.admits(&request) {
        return Err((
            StatusCode::UNAUTHORIZED,
            "give the secret as a bearer token, or as ?secret=",
        ));
    }
    let kind = request.headers().get(CONTENT_TYPE).and_then(|kind| kind.to_str().ok());
    let is_json = kind.is_some_and(|kind| kind.to_ascii_lowercase().contains("json"));
    let body = tokio::time::timeout(PATIENCE, to_bytes(request.into_body(), MAX_BODY_BYTES)).await;
    let body =
        body.map_err(|_| (StatusCode::REQUEST_TIMEOUT, "the body did not arrive in time"))?;
    let body = body.map_err(|_| (StatusCode::PAYLOAD_TOO_LARGE, "the body is over 16 KiB"))?;
    let malformed =
        (StatusCode::BAD_REQUEST, "send a form or a JSON object with `from` and `text`");
    let message = message(&body, is_json).ok_or(malformed)?;

    let (busy, (reply, answers)) = (
        (StatusCode::SERVICE_UNAVAILABLE, "too many texts are waiting; retry"),
        oneshot::channel(),
    );
    hook.queue.try_send((message, reply)).map_err(|_| busy)?;
    let answers = answers.await.map_err(|_| busy)?;
    let reply = answers.iter().map(sentence).collect::<Vec<String>>().join("\n");
    let vote = |answer: &Result<Taken, ApiError>| match answer {
        Ok(taken) => json!(taken),
        Err(why) => json!(why),
    };
    let votes: Vec<Value> = answers.iter().map(vote).collect();
    Ok(match is_json {
        true => Json(json!({ "reply": reply, "votes": votes })).into_response(),
        false => reply.into_response(),
    })
}

/// Takes all the texts that are waiting together, so that a rush shares its lookups.
async fn serve(mut remote: Remote<'_>, mut queue: mpsc::Receiver<Waiting>) {
    let mut waiting = Vec::new();
    while queue.recv_many(&mut waiting, MAX_CONNECTIONS).await > 0 {
        let (messages, replies): (Vec<Message>, Vec<_>) = waiting.drain(..).unzip();
        for (reply, answers) in replies.into_iter().zip(remote.take(&messages).await) {
            // A gateway that has hung up will post the text again.
            let _ = reply.send(answers);
        }
    }
}

pub async fn run(counter: &Counter, args: &Sms, json: bool) -> Result<(), Error> {
    let secret = std::env::var(SECRET_VARIABLE).map(Zeroizing::new).ok();
    let secret = secret.filter(|s| s.len() >= MIN_SECRET_BYTES).ok_or(TellerError::NoSecret)?;
    let (remote, stopped) = (Remote::new(counter, &args.trust)?, stop::requested(false)?);
    let failed = Error::system("listen at the address that --listen gives");
    let listener = TcpListener::bind(args.listen).await.map_err(&failed)?;
    let url = format!("http://{}/sms", listener.local_addr().map_err(&failed)?);
    if !args.listen.ip().is_loopback() {
        terminal::say("warning: this is plain HTTP; whoever sees the traffic learns the secret");
    }
    let (queue, waiting) = mpsc::channel(MAX_CONNECTIONS);
    let hook = Arc::new(Hook { hash: blake3::hash(secret.as_bytes()), queue });
    let router = Router::new().route("/sms", post(receive)).with_state(hook);
    let _server = Server::private(listener, router, MAX_CONNECTIONS);
    match json {
        true => terminal::print_json(&json!({ "url": url }))?,
        false => terminal::print(&format!("Taking texts at {url} until stopped.\n"))?,
    }
    tokio::select! {
        () = stopped => {}
        () = serve(remote, waiting) => {}
    }
    Ok(())
}
