//! How fast real votes are taken over HTTP, and how soon the result follows.

use std::time::{Duration, Instant};

use clap::Args;
use electt_election::state::Phase;
use electt_testnet::{Ballot, Name, Options, Pace, Plan};
use futures::future::try_join_all;
use tokio::time::sleep_until;

use crate::ballots::{self, METHOD};
use crate::folder::Folder;
use crate::measure::{self, mode_name};
use crate::table::Table;
use crate::{Fallible, Tally, count, sightings};

#[derive(Args)]
pub struct Settings {
    /// The numbers of instances to try with no delay.
    #[arg(long, value_delimiter = ',', num_args = 0.., default_value = "4,7,16")]
    instances: Vec<usize>,
    /// Those to try with a delay.
    #[arg(long, value_delimiter = ',', num_args = 0.., default_value = "4")]
    delayed: Vec<usize>,
    /// Between any two nodes, each way.
    #[arg(long, default_value_t = 50)]
    delay_ms: u64,
    /// Votes a second, while their times are taken.
    #[arg(long, default_value_t = 50, value_parser = count())]
    rate: u32,
    /// Votes whose times are taken.
    #[arg(long, default_value_t = 1000, value_parser = count())]
    timed: u32,
    /// Votes that are then sent as fast as the station takes them.
    #[arg(long, default_value_t = 5000, value_parser = count())]
    rush: u32,
    #[arg(long, default_value = "shuffled")]
    tally: Tally,
}

/// Starts each vote at its own time, whether or not earlier ones are done, and tells it that time.
pub async fn offer<T>(
    ballots: &[Ballot],
    rate: u32,
    vote: impl AsyncFn(&Ballot, Instant) -> Fallible<T>,
) -> Fallible<Vec<T>> {
    let (begun, vote) = (Instant::now(), &vote);
    let each = (0..).zip(ballots).map(|(at, ballot): (u32, _)| async move {
        let due = begun + Duration::from_secs(at.into()) / rate;
        sleep_until(due.into()).await;
        vote(ballot, due).await
    });
    try_join_all(each).await
}

async fn hold(
    table: &mut Table,
    folder: &Folder,
    options: Options,
    settings: &Settings,
) -> Fallible<()> {
    let votes = settings.timed + settings.rush;
    let file = ballots::made_up(votes, 0);
    let plan = Plan::new(&file, METHOD, settings.tally.mode())?;
    let mut election = measure::open(plan, Options { proofs: 0, ..options }).await?;
    let (network, booth) = (election.network(), election.booth()?);
    let ballots = election.prepare(usize::MAX).await?;
    let (timed, rush) = ballots.split_at(settings.timed as usize);

    let offered = offer(timed, settings.rate, async |ballot, due| {
        let receipt = booth.hand_in(ballot).await?;
        let received = due.elapsed().as_secs_f64();
        booth.await_record(&network, &receipt).await?;
        Ok((received, due.elapsed().as_secs_f64()))
    });
    let (received, recorded) = election.step(offered).await??.into_iter().unzip();
    table.put_spread("To \"received\"", received);
    table.put_spread("To \"recorded\"", recorded);

    let (station, mut seen) = (network.node(Name::Station)?, Vec::new());
    let rest = async {
        let begun = Instant::now();
        election.step(booth.hand_in_all(rush)).await??;
        election.wait_for(|status| status.votes == u64::from(votes)).await?;
        table.put("Votes recorded per second", rush.len() as f64 / begun.elapsed().as_secs_f64());
        Ok(election.close().await?)
    };
    tokio::try_join!(sightings::follow(&station, &mut seen, |s| s.phase.is_final()), rest)?;
    measure::verify(folder, &election, [file], METHOD)?;
    let reached = |phase| seen.iter().find(|s| s.phase >= phase).ok_or("there was no tally");
    let tally = reached(Phase::Closed)?.at - reached(Phase::Tally)?.at;
    table.put("From the last certification to the result, s", tally.as_secs_f64());
    Ok(())
}

pub async fn run(table: &mut Table, settings: &Settings) -> Fallible<()> {
    let Settings { delay_ms, rate, timed, rush, tally, .. } = *settings;
    let direct = settings.instances.iter().map(|instances| (*instances, None));
    let delayed = settings.delayed.iter().map(|instances| (*instances, Some(delay_ms)));
    for (instances, delay) in direct.chain(delayed) {
        let slow = delay.map(|ms| format!(", {ms} ms")).unwrap_or_default();
        table.begin(format!("{instances} instances{slow}"));
        let held = Folder::with(async |folder| {
            let proxy = delay.map(Duration::from_millis);
            let options = Options { proxy, ..measure::options(folder, instances) };
            hold(table, folder, options, settings).await
        });
        let held = held.await;
        table.survive(held);
    }
    let Pace { batch_size, batch_delay_ms, .. } = Pace::default();
    table.note(format!(
        "The times are those of {timed} votes offered at {rate} a second, from when each was due. \
         \"Received\" is a checked receipt, and \"recorded\" a checked proof. The rate is that of \
         {rush} more, until every node has them. Ballots are made beforehand. The one station sends \
         a batch at {batch_size} votes or within {batch_delay_ms} ms. The tally is `{}`, and the last \
         certification is the one that completes the quorums. A delay applies between nodes, each \
         way, and not to voters.",
        mode_name(tally.mode())
    ));
    Ok(())
}
