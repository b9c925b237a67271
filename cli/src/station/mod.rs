//! What a station's staff do.

mod access;
mod args;
mod bundle;
mod error;
mod import;
mod status;
mod tellers;

use electt_client::staff::{Order, Stage};
use serde_json::{Value, json};

pub use self::access::Staff;
pub use self::args::Command;
use self::args::{At, Close, Station};
pub use self::error::StationError;
use crate::args::Output;
use crate::error::Error;
use crate::session::{self, show_time};
use crate::terminal;

pub fn run(command: Command) -> Result<(), Error> {
    session::block_on(async {
        match command {
            Command::Station(Station::Link { renew, at }) => link(&at, renew),
            Command::Station(Station::Status(at)) => {
                let (link, node) = at.staff.connect()?;
                status::print(&node.station(&link, Order::Status).await?, &at.output)
            }
            Command::Station(Station::AddTeller { name, at }) => tellers::add(&at, &name).await,
            Command::Station(Station::RevokeTeller { name, yes, at }) => {
                tellers::revoke(&at, &name, yes).await
            }
            Command::Station(Station::Bundle { out, at }) => bundle::write(&at, &out).await,
            Command::Close(args) => close(&args).await,
            Command::Import(args) => import::run(&args).await,
        }
    })
}

fn answer(output: &Output, json: &Value, text: &str) -> Result<(), Error> {
    if output.json { terminal::print_json(json) } else { terminal::print(&format!("{text}\n")) }
}

fn link(at: &At, renew: bool) -> Result<(), Error> {
    let link = if renew { at.staff.renew() } else { at.staff.link() }?.reveal();
    if renew {
        terminal::say(
            "The old link is useless now, but its holder can still act as the tellers. Start the \
             server, revoke them, and add them again.",
        );
    }
    terminal::say(
        "Keep this link secret. Whoever has it can act as a teller, and close the station.",
    );
    answer(&at.output, &json!({ "link": *link }), &link)
}

async fn close(Close { yes, at }: &Close) -> Result<(), Error> {
    let (link, node) = at.staff.connect()?;
    let before = node.station(&link, Order::Status).await?;
    if !matches!(before.stage, Stage::Closed | Stage::Finished) {
        if before.clock < before.closes {
            terminal::say(format_args!(
                "warning: it is {} by the station's clock, and it should stay open until {}",
                show_time(before.clock, None),
                show_time(before.closes, None)
            ));
        }
        let question = format!(
            "Close {}? It will take no more votes, and cannot be opened again.",
            before.name
        );
        session::confirm(&question, *yes)?;
    }
    status::print(&node.station(&link, Order::Close).await?, &at.output)
}
