//! Handing a kept vote to a station, until there is a receipt.

use std::time::Instant;

use electt_client::api::Encoded;
use electt_client::booth::{Kept, Registered};
use electt_client::sealed::Sealed;
use electt_client::{BallotBox, ClientError};
use electt_wire::body::Receipt;

use super::VoterError;
use super::servers::{self, PATIENCE, PAUSE, in_time};
use super::wallet::Wallet;
use crate::error::Error;
use crate::session::Connection;
use crate::terminal::say;

/// Sends the wallet's vote at `index`, and stores what came of it.
pub async fn deliver(
    connection: &Connection,
    wallet: &mut Wallet,
    index: usize,
) -> Result<(), Error> {
    let (fingerprint, kept) = (wallet.election.fingerprint, &mut wallet.election.votes[index]);
    let ballot_box = BallotBox::new(&connection.state(), fingerprint, kept.contest())?;
    let outcome = send(connection, &ballot_box, kept).await;
    kept.refused = matches!(outcome, Err(Error::Voter(VoterError::Refused { .. })));
    kept.receipt = outcome.as_ref().ok().cloned().map(Encoded);
    wallet.save()?;
    outcome.map(drop)
}

async fn send(
    connection: &Connection,
    ballot_box: &BallotBox,
    kept: &Kept,
) -> Result<Receipt, Error> {
    let (state, mut left) = (connection.state(), Vec::new());
    let sealed = Sealed::of(&state, ballot_box.fingerprint)?;
    let contest = ballot_box.rules.profile.name.to_string();
    let voter = Registered::of(&state, kept.casting().voter)?;
    let stations = voter.map(|voter| voter.stations_among(&ballot_box.rules.stations));
    for station in stations.unwrap_or_default() {
        let instances = state.station(station)?.map(|record| record.instances).unwrap_or_default();
        let instances: Vec<_> = instances.iter().map(|instance| instance.entity).collect();
        let mut servers = servers::find(connection, &instances).await?;
        // The node that has just served the log is known to be up.
        servers.sort_by_key(|s| connection.nodes().iter().position(|(url, _)| *url == s.url));
        left.extend(servers.into_iter().map(|server| (station, server)));
    }
    if left.is_empty() {
        return Err(VoterError::NoServer(contest).into());
    }
    let (began, mut refusal, mut doubt) = (Instant::now(), None, None);
    loop {
        let mut unsettled = None;
        for (station, server) in std::mem::take(&mut left) {
            let vote =
                kept.for_station(sealed.fingerprint, station).ok_or(VoterError::DamagedKey)?;
            let submission = kept.submission(&vote);
            let checked =
                in_time(&server.url, server.node.cast(&submission)).await.and_then(|got| {
                    let receipt = got.ok_or(ClientError::BadAnswer("it has no receipt".into()))?;
                    sealed.check_receipt(&receipt, &kept.sheet.0.content, &vote)?;
                    Ok(receipt)
                });
            match checked {
                Ok(receipt) => return Ok(receipt),
                Err(error) if error.is_passing() => {
                    unsettled = Some(error.to_string());
                    left.push((station, server));
                }
                Err(ClientError::Refused(error)) => refusal = refusal.or(Some(error.to_string())),
                // It may have taken the vote all the same.
                Err(error) => doubt = Some(error.to_string()),
            }
        }
        if left.is_empty() || began.elapsed() > PATIENCE {
            return Err(match (unsettled.or(doubt), refusal) {
                (None, Some(cause)) => VoterError::Refused { contest, cause },
                (cause, refusal) => {
                    VoterError::NoReceipt { contest, cause: refusal.or(cause).unwrap_or_default() }
                }
            }
            .into());
        }
        if began.elapsed() < PAUSE {
            say(format_args!("No server has taken the vote in {contest} yet; trying again..."));
        }
        tokio::time::sleep(PAUSE).await;
    }
}
