//! The checks that ask other machines.

use std::fmt::Display;
use std::time::Duration;

use electt_client::api::Status;
use electt_client::{ClientError, Http, Node};
use electt_node::{Checkup, Validity};
use electt_wire::limits::MAX_CLOCK_SKEW_MS;
use futures::future::join_all;
use tokio::time::timeout;
use url::{Host, Url};

use super::findings::Findings;
use super::{machine, pages};
use crate::operator::config::Settings;
use crate::render::plural;
use crate::session::now;

const PATIENCE: Duration = Duration::from_secs(10);
/// Being more blocks behind than this is a problem.
const MAX_LAG: u64 = 4;

pub async fn in_time<T>(call: impl Future<Output = Result<T, ClientError>>) -> Result<T, String> {
    let late = |_| format!("no answer came in {} seconds", PATIENCE.as_secs());
    timeout(PATIENCE, call).await.map_err(late)?.map_err(|error| match error {
        ClientError::Unreachable { cause, .. } => cause,
        error => error.to_string(),
    })
}

struct Answer {
    node: Http,
    status: Status,
    /// How far this machine's clock is ahead, at the least; the answer's travel is allowed for.
    ahead_ms: i128,
}

async fn ask(url: &str, own: &Checkup) -> Result<Answer, String> {
    let node = Node(Http::new(url).map_err(|error| error.to_string())?);
    let (before, status, after) = (now(), in_time(node.status()).await?, now());
    if Some(status.log) != own.log {
        return Err(format!("it serves another log, {}", status.log));
    }
    let ahead_ms = i128::from(before.since(status.clock)) - i128::from(status.clock.since(after));
    Ok(Answer { node: node.0, status, ahead_ms })
}

fn is_exposed(url: &str) -> bool {
    let Some(url) = Url::parse(url).ok().filter(|url| url.scheme() == "http") else { return false };
    match url.host() {
        Some(Host::Ipv4(ip)) => !ip.is_loopback(),
        Some(Host::Ipv6(ip)) => !ip.is_loopback(),
        host => host != Some(Host::Domain("localhost")),
    }
}

pub async fn url(settings: Option<&Settings>, own: &Checkup, found: &mut Findings) {
    let set = settings.and_then(|settings| settings.public_url().ok().flatten());
    let logged = own.server.as_ref().and_then(|server| server.url.as_deref());
    let logged = logged.map(|url| url.trim_end_matches('/'));
    if let Some((set, logged)) = set.as_deref().zip(logged).filter(|(set, logged)| set != logged) {
        let fix = "voters use the log's: keep that working, or ask the organiser to change it";
        found.warning("url", format!("node.toml says {set}, and the log {logged}"), fix);
    }
    let Some(url) = logged.or(set.as_deref()) else {
        return found.warning("url", "the node has no public URL", "set `url` or `domain`");
    };
    if is_exposed(url) {
        let fix = "serve HTTPS: set `domain`, or `tls-cert` and `tls-key`, or use a reverse proxy";
        found.warning("url", format!("{url} is not encrypted"), fix);
    }
    if !found.running {
        return;
    }
    let fix = "check the name's DNS record, the firewall, the certificate and any reverse proxy; \
               for a private authority, set ELECTT_CA_FILE";
    let answer = match ask(url, own).await {
        Ok(answer) if answer.status.key == own.key => answer,
        Ok(_) => return found.problem("url", format!("{url} leads to another node"), fix),
        Err(why) => return found.problem("url", format!("{url} fails: {why}"), fix),
    };
    found.ok("url", format!("{url} leads to this node"));
    pages::check(url, &answer.node, found).await;
    if let Ok(Some(certificate)) = in_time(answer.node.certificate()).await
        && let Some(validity) = Validity::of(&certificate)
    {
        machine::dates("url", validity, "renew the certificate that this URL serves", found);
    }
}

/// So that one wrong server among several does not decide.
fn median<T: Ord + Copy>(values: impl Iterator<Item = T>) -> Option<T> {
    let mut values: Vec<T> = values.collect();
    values.sort();
    values.get(values.len() / 2).copied()
}

fn clock(ahead_ms: i128, others: impl Display, found: &mut Findings) {
    let (skew, way) = (ahead_ms.unsigned_abs(), if ahead_ms < 0 { "behind" } else { "ahead of" });
    let message = format!("this clock is {skew} ms {way} the middle one of {others}");
    let fix = format!(
        "keep time by NTP (`timedatectl set-ntp true`), and ask the others to; servers that are \
         {MAX_CLOCK_SKEW_MS} ms apart refuse each other's blocks"
    );
    match skew * 10 / u128::from(MAX_CLOCK_SKEW_MS) {
        0 => found.ok("clock", format!("it agrees with {others}")),
        1..5 => found.warning("clock", message, fix),
        _ => found.problem("clock", message, fix),
    }
}

/// `own_blocks` is asked after the others, so that a busy log does not look like lag.
pub async fn servers(own: &Checkup, own_blocks: impl AsyncFn() -> u64, found: &mut Findings) {
    let connect =
        "check `peer` in node.toml, and that the firewall lets other nodes reach `listen`";
    match own.peers {
        None => {}
        Some(0) if own.others.is_empty() || own.phase.is_final() => {
            found.ok("peers", "none is connected, and the log needs none now");
        }
        Some(0) => found.problem("peers", "no other node is connected", connect),
        Some(peers) => found.ok("peers", format!("{peers} connected")),
    }
    let others = own.others.iter().filter_map(|other| Some((&other.name, other.url.as_ref()?)));
    let asked = others.map(async |(name, url)| (name, url, ask(url, own).await));
    let mut answers = Vec::new();
    for (name, url, answer) in join_all(asked).await {
        match answer {
            Ok(answer) => answers.push(answer),
            Err(why) => {
                let fix = "tell its operator, unless all fail: then check this machine's network";
                found.warning("servers", format!("{name:?} at {url} fails: {why}"), fix);
            }
        }
    }
    let blocks = median(answers.iter().map(|answer| answer.status.blocks));
    let Some((blocks, ahead_ms)) = blocks.zip(median(answers.iter().map(|a| a.ahead_ms))) else {
        if !own.others.is_empty() {
            let fix = "run this again when another server answers at a URL that is on the log";
            found.warning("servers", "lag and clock were compared with no other server", fix);
        }
        return;
    };
    let others = plural(answers.len(), "other server");
    let lag = blocks.saturating_sub(own_blocks().await);
    let message = format!("{} behind {others}", plural(lag, "block"));
    match (lag > MAX_LAG, found.running) {
        (false, _) => found.ok("lag", message),
        (true, false) => found.warning("lag", message, "start the node, and it catches up"),
        (true, true) => found.problem("lag", message, format!("if the gap stays, {connect}")),
    }
    clock(ahead_ms, others, found);
}

pub async fn issuers(own: &Checkup, found: &mut Findings) {
    let asked = own.issuers.iter().map(async |url| (url, electt_signon::fetch_keys(url).await));
    for (issuer, keys) in join_all(asked).await {
        match keys {
            Ok(_) => found.ok("sign-on", format!("{issuer} gives its keys")),
            Err(error) => {
                let fix = format!("let this machine reach {issuer}, or tell whoever runs it");
                found.problem("sign-on", error, fix);
            }
        }
    }
}
