//! What a light witness uses: while it follows an election, while nothing happens, and after sleep.

use std::fs;
use std::time::{Duration, Instant};

use electt_testnet::Plan;
use rustix::process::Signal;
use tokio::time::sleep;

use crate::ballots::{self, METHOD};
use crate::folder::Folder;
use crate::measure::{self, MIB};
use crate::sightings::until;
use crate::table::Table;
use crate::volunteer::Volunteer;
use crate::{Fallible, Tally, usage};

const INSTANCES: usize = 4;
/// Long enough for the servers to give a sleeping witness up, and for each of its timers to fire.
const PAUSE: Duration = Duration::from_secs(60);

/// The CPU seconds of a process's threads, and how often they have been run.
fn activity(process: u32) -> Fallible<(f64, f64)> {
    let (mut seconds, mut turns) = (0.0, 0.0);
    for thread in fs::read_dir(format!("/proc/{process}/task"))? {
        let line = fs::read_to_string(thread?.path().join("schedstat"))?;
        let fields = line.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        let [nanoseconds, _, runs] = fields[..] else { return Err("odd schedstat".into()) };
        (seconds, turns) = (seconds + nanoseconds / 1e9, turns + runs);
    }
    Ok((seconds, turns))
}

pub async fn run(table: &mut Table, folder: &Folder, ballots: u32) -> Fallible<()> {
    table.begin(format!("A light witness, {ballots} ballots"));
    let file = ballots::made_up(ballots, 0);
    let plan = Plan::new(&file, METHOD, Tally::Shuffled.mode())?;
    let mut election = measure::open(plan, measure::options(folder, INSTANCES)).await?;
    let witness = Volunteer::join(folder, &election, "witness", " --light")?;
    let (id, half) = (witness.server.id(), ballots / 2);
    // It must have connections to lose.
    until(&witness.node, |status| status.peers > 0).await?;

    usage::signal(id, Signal::STOP)?;
    let (voted, ()) = tokio::join!(election.vote(half as usize), sleep(PAUSE));
    voted?;
    election.wait_for(|status| status.votes == u64::from(half)).await?;
    usage::signal(id, Signal::CONT)?;
    let woke = Instant::now();
    until(&witness.node, |status| status.votes == u64::from(half)).await?;
    table.put(format!("Catching up on {half} votes after sleep, s"), woke.elapsed().as_secs_f64());

    // Threads that served those requests end first, or their time would drop out of the sum.
    sleep(PAUSE / 4).await;
    let before = activity(id)?;
    sleep(PAUSE).await;
    let after = activity(id)?;
    table.put("Idle: % of a core", 100.0 * (after.0 - before.0) / PAUSE.as_secs_f64());
    table.put("Idle: wake-ups a second", (after.1 - before.1) / PAUSE.as_secs_f64());

    election.close().await?;
    until(&witness.node, |status| status.finished).await?;
    table.put("Peak memory, MiB", witness.usage()?.peak_memory as f64 / MIB);
    measure::verify(folder, &election, [file], METHOD).map(drop)
}
