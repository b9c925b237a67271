//! `electt host`: the organiser's whole part, in a page that only this machine can open.
//!
//! The page edits a draft, and gives orders. Each order, and each step that needs none, is one of
//! the program's own commands in a process of its own, so the page can do nothing that the terminal
//! cannot. What comes next is read from the log and the home, so starting again simply goes on.

mod conductor;
mod draft;
mod due;
mod error;
mod guard;
mod launch;
mod mailing;
pub mod network;
mod orders;
mod review;
mod routes;
mod servers;
mod shared;
pub mod store;
#[cfg(test)]
mod tests;
pub mod typed;
mod watch;

use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::sync::Arc;

use electt_node::Server;
use serde_json::json;
use tokio::net::TcpListener;
use tokio::runtime::Builder;

use self::conductor::Conductor;
pub use self::error::HostError;
use self::guard::Guard;
use self::shared::Shared;
use self::store::Store;
use crate::args::Output;
use crate::error::Error;
use crate::{stop, terminal};

/// Further ones wait to be accepted. A browser opens six.
const MAX_CONNECTIONS: usize = 64;

pub const EXAMPLES: &str = "\
Examples:
  Set up an election in your browser, or go on with the one that you began:
    electt host
  Keep it in another folder, and name the address at which phones reach this computer:
    electt host --home annual-meeting --address 192.168.1.20

Leave it running until the votes are counted. If it stops, start it again: nothing is lost.";

#[derive(Debug, clap::Args)]
pub struct Host {
    /// The folder that holds the election; made if it is absent or empty
    #[arg(long, value_name = "DIR", env = "ELECTT_HOME", default_value = "electt-host")]
    home: PathBuf,
    /// Where voters reach this computer [default: its address on the local network]
    #[arg(long, value_name = "HOST", value_parser = network::parse)]
    address: Option<String>,
    /// The port of your page, on 127.0.0.1 [default: any that is free]
    #[arg(long, value_name = "PORT")]
    port: Option<u16>,
    /// Only print the link
    #[arg(long)]
    no_browser: bool,
    #[command(flatten)]
    output: Output,
}

pub fn run(args: Host) -> Result<(), Error> {
    let store = Store::open(&args.home, args.address.clone())?;
    stop::block_on(Builder::new_multi_thread(), async {
        let stop = stop::requested(false)?;
        let port = args.port.unwrap_or(0);
        let taken = |cause| HostError::Port { port, cause };
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await.map_err(taken)?;
        let guard = Arc::new(Guard::new(listener.local_addr().map_err(taken)?));
        let (shared, mut orders) = Shared::new(store);
        let router = routes::router(shared.clone(), guard.clone());
        let _server = Server::private(listener, router, MAX_CONNECTIONS);
        announce(&args, &shared.store, &guard.link())?;
        let conduct = async {
            loop {
                Conductor::run(&shared, &mut orders).await?;
            }
        };
        // Dropping the conductor kills its processes, and waits for them.
        tokio::select! {
            failed = conduct => failed,
            () = stop => {
                terminal::say("Stopped. Run `electt host` again, in the same folder, to go on.");
                Ok(())
            }
        }
    })
}

fn announce(args: &Host, store: &Store, link: &str) -> Result<(), Error> {
    if args.output.json {
        terminal::print_json(&json!({"link": link, "home": store.path().to_string_lossy()}))?;
    } else {
        terminal::say("Open this link in a browser on this computer, and show it to nobody:");
        terminal::print(&format!("\n  {link}\n\n"))?;
        terminal::say(format_args!("The election is kept in {}.", store.path().display()));
        terminal::say("Leave this window open until the votes are counted. Ctrl-C stops it.");
    }
    if args.no_browser || args.output.json { Ok(()) } else { launch::browser(store, link) }
}
