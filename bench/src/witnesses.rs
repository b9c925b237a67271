//! How long a block takes to reach many witnesses, while people vote.

use std::time::{Duration, Instant};

use clap::Args;
use electt_client::{Http, Node};
use electt_testnet::{Name, Options, Pace, Plan};
use futures::future::try_join_all;
use tokio::time::sleep;

use crate::ballots::{self, METHOD};
use crate::folder::Folder;
use crate::measure::{self, MIB};
use crate::sightings::{self, Sighting};
use crate::table::Table;
use crate::volunteer::Volunteer;
use crate::{Fallible, Tally, count, latency};

const INSTANCES: usize = 4;
/// All the witnesses share one machine, so blocks are made seldom enough for it to keep up.
const BATCH_DELAY_MS: u64 = 4000;
/// For the witnesses to find each other.
const SETTLING: Duration = Duration::from_secs(15);

#[derive(Args)]
pub struct Settings {
    #[arg(long, default_value_t = 50, value_parser = count())]
    witnesses: u32,
    /// Votes a second.
    #[arg(long, default_value_t = 5, value_parser = count())]
    rate: u32,
    /// How long people vote. Two blocks are made about every three seconds.
    #[arg(long, default_value_t = 160, value_parser = count())]
    seconds: u32,
}

/// When each of these nodes first had this many blocks.
fn arrivals(nodes: &[Vec<Sighting>], blocks: u64) -> impl Iterator<Item = Instant> {
    nodes.iter().filter_map(move |seen| Some(seen.iter().find(|s| s.blocks >= blocks)?.at))
}

async fn follow_all(
    nodes: &[Node<Http>],
    seen: &mut [Vec<Sighting>],
    last: impl Fn(&Sighting) -> bool,
) -> Fallible<()> {
    let each = nodes.iter().zip(seen).map(|(node, seen)| sightings::follow(node, seen, &last));
    try_join_all(each).await.map(drop)
}

fn cpu_seconds(witnesses: &[Volunteer]) -> Fallible<f64> {
    witnesses.iter().map(|witness| Ok(witness.usage()?.cpu.as_secs_f64())).sum()
}

pub async fn run(table: &mut Table, folder: &Folder, settings: &Settings) -> Fallible<()> {
    let Settings { witnesses, rate, seconds } = *settings;
    table.begin(format!("{witnesses} witnesses"));
    table.note(format!(
        "{INSTANCES} instances, {rate} votes a second for {seconds} s. A block's time runs from \
         when the first instance serves it until a witness does, having checked and stored it."
    ));
    // One voter stays away meanwhile, so that voting does not end.
    let votes = rate.checked_mul(seconds).ok_or("that is too many votes")?;
    let file = ballots::made_up(votes + 1, 0);
    let plan = Plan::new(&file, METHOD, Tally::Shuffled.mode())?;
    let pace = Pace { batch_delay_ms: BATCH_DELAY_MS, ..Pace::default() };
    let options = Options { pace, ..measure::options(folder, INSTANCES) };
    let mut election = measure::open(plan, options).await?;
    let (network, booth) = (election.network(), election.booth()?);
    let ballots = election.prepare(votes as usize).await?;

    let join = |number: u32| {
        eprintln!("  Starting witness {number}");
        Volunteer::join(folder, &election, &format!("witness-{number}"), "")
    };
    let witnesses = (1..=witnesses).map(join).collect::<Fallible<Vec<Volunteer>>>()?;
    sleep(SETTLING).await;
    let instances = (1..=INSTANCES).map(|number| network.node(Name::Instance(number)));
    let mut nodes = instances.collect::<Result<Vec<Node<Http>>, _>>()?;
    nodes.extend(witnesses.iter().map(|witness| witness.node.clone()));
    let mut seen: Vec<Vec<Sighting>> = nodes.iter().map(|_| Vec::new()).collect();
    let station = network.node(Name::Station)?;
    let blocks = station.status().await?.blocks;
    election.step(follow_all(&nodes, &mut seen, |s| s.blocks >= blocks)).await??;

    let before = seen.iter().flatten().map(|sighting| sighting.blocks).fold(blocks, u64::max);
    let (begun, cpu) = (Instant::now(), cpu_seconds(&witnesses)?);
    let voting = async {
        latency::offer(&ballots, rate, async |ballot, _| Ok(booth.hand_in(ballot).await?)).await?;
        sightings::until(&station, |status| status.votes == u64::from(votes)).await
    };
    let watched = async {
        tokio::select! {
            voted = voting => voted?,
            failed = follow_all(&nodes, &mut seen, |_| false) => failed?,
        }
        let end = station.status().await?.blocks;
        follow_all(&nodes, &mut seen, |s| s.blocks >= end).await.map(|()| end)
    };
    let end = election.step(watched).await??;
    let cores = (cpu_seconds(&witnesses)? - cpu) / begun.elapsed().as_secs_f64();

    let (mut to_one, mut to_all) = (Vec::new(), Vec::new());
    for blocks in before + 1..=end {
        let first = arrivals(&seen[..INSTANCES], blocks).min().ok_or("a block was never seen")?;
        let after = |at: Instant| at.saturating_duration_since(first).as_secs_f64();
        let times: Vec<f64> = arrivals(&seen[INSTANCES..], blocks).map(after).collect();
        to_all.push(times.iter().copied().fold(0.0, f64::max));
        to_one.extend(times);
    }
    table.put("Blocks", to_all.len() as f64);
    table.put_spread("To reach all witnesses", to_all);
    table.put_spread("To reach one witness", to_one);
    table.put("Cores that the witnesses kept busy", cores);

    election.close().await?;
    measure::verify(folder, &election, [file], METHOD)?;
    let mut peak = 0;
    for witness in &witnesses {
        sightings::until(&witness.node, |status| status.finished).await?;
        peak = witness.usage()?.peak_memory.max(peak);
    }
    table.put("Most memory of a witness, MiB", peak as f64 / MIB);
    Ok(())
}
