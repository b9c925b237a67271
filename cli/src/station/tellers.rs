//! Adding and revoking tellers.

use electt_client::ClientError;
use electt_client::api::MAX_WAIT_MS;
use electt_client::staff::{Order, StaffAnswer};
use electt_wire::{Reason, printable};
use serde_json::json;

use super::{At, StationError, answer};
use crate::error::Error;
use crate::{session, terminal};

pub async fn add(at: &At, name: &str) -> Result<(), Error> {
    let name = name.trim();
    if name.is_empty() || printable(name) != name {
        return Err(StationError::BadName.into());
    }
    let (link, node) = at.staff.connect()?;
    let status = node.station(&link, Order::Status).await?;
    let (teller, order) = link.teller(&status, name).map_err(|_| StationError::BadName)?;
    let added = order.is_some();
    if let Some(order) = order {
        let StaffAnswer::Posted(digest) = node.staff(&link, order).await? else {
            return Err(ClientError::BadAnswer("it names no message".into()).into());
        };
        let placed = node.message(digest, MAX_WAIT_MS).await?.placed;
        let ignored = placed.ok_or(StationError::TellerWaits)?.ignored;
        if let Some(reason) = ignored.and_then(Reason::from_code) {
            return Err(StationError::TellerIgnored(reason).into());
        }
    }
    let (id, secret) = (node.teller(teller.key().public()).await?.id, teller.reveal());
    let news = if added { "is now a teller" } else { "was a teller already" };
    terminal::say(format_args!("{name} {news}. Give this link to them alone."));
    answer(
        &at.output,
        &json!({ "teller": id, "name": name, "added": added, "link": *secret }),
        &secret,
    )
}

pub async fn revoke(at: &At, name: &str, yes: bool) -> Result<(), Error> {
    let (name, (link, node)) = (name.trim(), at.staff.connect()?);
    let status = node.station(&link, Order::Status).await?;
    let named: Vec<_> = status.tellers.iter().filter(|teller| teller.name == name).collect();
    if named.is_empty() {
        let names: Vec<&str> = status.tellers.iter().map(|teller| teller.name.as_str()).collect();
        let known = if names.is_empty() { "none".into() } else { printable(&names.join(", ")) };
        return Err(StationError::NoTeller { name: name.to_owned(), known }.into());
    }
    let trusted: Vec<_> = named.iter().filter(|teller| !teller.revoked).collect();
    if !trusted.is_empty() {
        let offline =
            if status.linked { "" } else { " Nobody can be added until the link is back." };
        let question = format!(
            "Revoke {name}? Their link, and their tokens that are still unused, stop working for \
             good.{offline}"
        );
        session::confirm(&question, yes)?;
    }
    for teller in trusted {
        node.station(&link, Order::RevokeTeller(teller.id)).await?;
    }
    let mut text = format!("{} is revoked.", printable(name));
    if !status.linked {
        text += " The log learns of it when the link is back, or from the next bundle.";
    }
    answer(&at.output, &json!({ "name": name, "revoked": true }), &text)
}
