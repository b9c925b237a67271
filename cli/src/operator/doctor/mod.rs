//! `electt doctor`: what is wrong with an operator's home, and how to mend it.
//!
//! A running node holds its home's lock, so it is asked through the operator's listener; a stopped
//! one's home is read directly. Both give the same [`Checkup`].

mod findings;
mod machine;
mod outside;
mod pages;

use std::path::{Path, PathBuf};

use clap::Args;
use electt_client::api::ApiError;
use electt_client::{Http, Transport};
use electt_node::{Checkup, NodeError, Ready};
use electt_storage::StorageError;
use tokio::runtime::Builder;

use self::findings::Findings;
use super::config::{FILE, NodeFile};
use crate::args::Output;
use crate::error::Error;
use crate::{stop, terminal};

const EXAMPLES: &str = "\
Examples:
  electt doctor --home server
  electt doctor --home server --json
  Check only that someone else's node serves this release's pages:
    electt doctor --node https://vote.example.org

It works whether or not the node is running. It exits 1 if it finds a problem, and 0 if it finds
only warnings. It contacts this node's URL, the other servers on the log, and the sign-on issuer.";

#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub struct Doctor {
    /// The node's folder
    #[arg(long, value_name = "DIR", env = "ELECTT_HOME", required_unless_present = "node")]
    home: Option<PathBuf>,
    /// Check the pages at this URL, instead of a home
    #[arg(long, value_name = "URL")]
    node: Vec<String>,
    #[command(flatten)]
    output: Output,
}

pub fn doctor(args: &Doctor) -> Result<(), Error> {
    let mut findings = Findings::default();
    stop::block_on(Builder::new_current_thread(), async {
        for url in &args.node {
            pages::check(url.trim_end_matches('/'), &Http::new(url)?, &mut findings).await;
        }
        if let Some(home) = args.home.as_ref().filter(|_| args.node.is_empty()) {
            examine(home, &mut findings).await;
        }
        Ok(())
    })?;
    if args.output.json {
        terminal::print_json(&findings)?;
    } else {
        terminal::print(&findings.text())?;
    }
    match findings.problems {
        0 => Ok(()),
        problems => Err(Error::Unhealthy(problems)),
    }
}

async fn examine(home: &Path, found: &mut Findings) {
    let (file, last) = (NodeFile::load(home), Ready::last(home));
    if matches!(file, Ok(None)) && last.is_none() {
        let fix = "check --home; a server's home is made by `electt join`";
        return found.problem("home", format!("{home:?} is not a server's home"), fix);
    }
    let mend = format!("mend {:?}; `electt run --help` explains its keys", home.join(FILE));
    let file = match file.and_then(|file| file.map(|f| f.server.api().map(|_| f)).transpose()) {
        Ok(Some(file)) => {
            found.ok("settings", format!("{FILE} is sound"));
            Some(file)
        }
        Ok(None) => {
            let fix = format!("write a {FILE}, so that the ports, URL and certificate are checked");
            found.warning("settings", "the node's settings are on its command line alone", fix);
            None
        }
        Err(error) => {
            found.problem("settings", error, &mend);
            None
        }
    };
    let settings = file.as_ref().map(|file| &file.server);
    let own = machine::permissions(home, settings, found);
    machine::disk(home, found);
    // Opening a home may make files in it, which its real owner could then not read.
    let (running, checkup) = if own { ask(home, last.as_ref(), found).await } else { return };
    found.running = running;
    if let Some(settings) = settings {
        machine::certificate(home, settings, checkup.as_ref(), found);
    }
    match (settings, last.as_ref().filter(|_| running)) {
        (_, Some(ready)) => {
            found.ok(
                "ports",
                format!("it listens at {}, {}", ready.http, ready.addresses.join(", ")),
            );
        }
        (Some(settings), None) if !running => machine::ports(settings, found),
        _ => {}
    }
    let Some(checkup) = checkup else { return };
    if let Some((held, file)) = checkup.log.zip(file.as_ref()).filter(|(held, f)| *held != f.log) {
        found.problem("settings", format!("{FILE} names log {}, not {held}", file.log), &mend);
    }
    if file.as_ref().is_none_or(|file| file.witness.is_none()) {
        keys(&checkup, found);
    }
    outside::url(settings, &checkup, found).await;
    let own_blocks = async || match last.as_ref().filter(|_| running) {
        Some(ready) => served(ready).await.map_or(checkup.blocks, |again| again.blocks),
        None => checkup.blocks,
    };
    outside::servers(&checkup, own_blocks, found).await;
    outside::issuers(&checkup, found).await;
}

async fn served(ready: &Ready) -> Result<Checkup, String> {
    let address = ready.metrics.as_deref().ok_or("it has no listener for its operator")?;
    let node = Http::new(address).map_err(|error| error.to_string())?;
    let reply = outside::in_time(node.request("/checkup", None)).await?;
    if let Ok(refusal) = serde_json::from_slice::<ApiError>(&reply.body) {
        return Err(refusal.to_string());
    }
    let checkup = serde_json::from_slice::<Checkup>(&reply.body).ok();
    let checkup = checkup.filter(|checkup| checkup.log == Some(ready.log));
    checkup.ok_or_else(|| format!("something else answers at {address}"))
}

/// Whether the node runs, and what it knows.
async fn ask(home: &Path, last: Option<&Ready>, found: &mut Findings) -> (bool, Option<Checkup>) {
    let answer = match Checkup::of_home(home) {
        Ok(checkup) => {
            let fix = format!("start it with `electt run --home {}`", home.display());
            found.warning("node", "it is not running", fix);
            return (false, Some(checkup));
        }
        Err(NodeError::Storage(StorageError::InUse { .. })) => match last {
            Some(ready) => served(ready).await,
            None => Err("it has not finished starting".to_owned()),
        },
        Err(error) => {
            found.problem("node", error, "do as that says, and run this again");
            return (false, None);
        }
    };
    match &answer {
        Ok(Checkup { blocks, phase, .. }) => {
            found.ok("node", format!("it is running; blocks: {blocks}; phase: {phase}"));
        }
        Err(why) => {
            let fix = "if it has just started, try again; otherwise read its log, and restart it";
            found.problem("node", format!("the home is in use, but the node fails: {why}"), fix);
        }
    }
    (true, answer.ok())
}

fn keys(checkup: &Checkup, found: &mut Findings) {
    let lost = "put the file back in the home's `secrets` folder, and restart; failing that, tell \
                the organiser, who can replace this server until the election is sealed";
    if let Some(token) = &checkup.token {
        let fix = "do as that says; no key or share is lost, and a running node looks every second";
        match &token.trouble {
            None => found.ok("token", format!("{:?} is plugged in", token.label)),
            Some(why) => found.problem("token", why, fix),
        }
    }
    match (checkup.key, &checkup.server) {
        (None, _) if checkup.phase.is_final() => found.ok("key", "erased, as the election is over"),
        (None, _) => found.problem("key", "the node's key is missing, or was revoked", lost),
        (Some(key), _) if checkup.revoked => {
            found.problem("key", format!("the log has revoked {key}"), "ask the organiser why");
        }
        (Some(key), Some(server)) => found.ok("key", format!("{key} is {:?}", server.name)),
        (Some(key), None) => {
            let fix = "keep the node running, and send the organiser the reply that `join` printed";
            found.warning("key", format!("{key} is not on this node's copy of the log yet"), fix);
        }
    }
    if checkup.key.is_some() && checkup.shares.is_empty() {
        found.ok("shares", "the log expects none of this node now");
    }
    for share in &checkup.shares {
        let name = format!("the share of the {} key", share.of);
        if share.present {
            found.ok("shares", format!("{name} is there"));
        } else {
            found.problem("shares", format!("{name} is missing or damaged"), lost);
        }
    }
}
