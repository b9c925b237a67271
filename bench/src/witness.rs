//! What a light witness uses: while it follows an election, while nothing happens, and after sleep.

use std::fs;
use std::time::{Duration, Instant};

use electt_client::api::Status;
use electt_client::{Http, Node};
use electt_tally::Method;
use electt_testnet::{DEFAULT_PILE, Election, Name, Options, Plan};
use electt_wire::body::Mode;
use rustix::process::{Pid, Signal, kill_process};
use serde::Serialize;
use serde_json::Value;
use tokio::time::{sleep, timeout};

use crate::folder::{Folder, text};
use crate::{Fallible, ballots};

/// Long enough for the servers to give a sleeping witness up, and for each of its timers to fire.
const PAUSE: Duration = Duration::from_secs(60);
const PATIENCE: Duration = Duration::from_secs(1800);

#[derive(Serialize)]
struct Figures {
    ballots: u32,
    peak_mib: f64,
    idle_cpu_percent: f64,
    idle_wakeups_per_second: f64,
    /// From SIGCONT until it has the half of the votes that were cast while it slept.
    catch_up_seconds: f64,
}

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

async fn until(node: &Node<Http>, holds: impl Fn(&Status) -> bool) -> Fallible<()> {
    let waiting = async {
        while !holds(&node.status().await?) {
            sleep(Duration::from_millis(50)).await;
        }
        Ok(())
    };
    timeout(PATIENCE, waiting).await?
}

async fn measure(ballots: u32) -> Fallible<Figures> {
    let (folder, mode) = (Folder::new()?, Mode::Shuffled { pile: DEFAULT_PILE });
    let plan = Plan::new(&ballots::made_up(ballots)?, Method::StvScottish, mode)?;
    let options = Options::new(&std::env::current_exe()?, &folder.path("election"));
    let mut election = Election::set_up(plan, options).await?;
    election.open().await?;
    let network = election.network();
    let status = network.node(Name::Station)?.status().await?;
    let fingerprint = status.fingerprint.ok_or("the election is not sealed")?;
    let link = format!("{}#f={fingerprint}", network.ready(Name::Station)?.http);
    let options = format!(" --witness {link} --light --http 127.0.0.1:0 --metrics 127.0.0.1:0");
    let witness = folder.start_server("witness", &options)?;
    let kept: Value = serde_json::from_slice(&fs::read(folder.path("witness/ready.json"))?)?;
    let node = Node(Http::new(text(&kept["ready"]["http"])?)?);
    let id = Pid::from_raw(witness.id().try_into()?).ok_or("the witness has no process ID")?;

    let half = ballots / 2;
    kill_process(id, Signal::STOP)?;
    let (voted, ()) = tokio::join!(election.vote(half as usize), sleep(PAUSE));
    voted?;
    election.wait_for(|status| status.votes == u64::from(half)).await?;
    kill_process(id, Signal::CONT)?;
    let woke = Instant::now();
    until(&node, |status| status.votes == u64::from(half)).await?;
    let catch_up_seconds = woke.elapsed().as_secs_f64();

    // Threads that served those requests end first, or their time would drop out of the sum.
    sleep(PAUSE / 4).await;
    let before = activity(witness.id())?;
    sleep(PAUSE).await;
    let after = activity(witness.id())?;

    election.finish().await?;
    until(&node, |status| status.finished).await?;
    Ok(Figures {
        ballots,
        peak_mib: witness.peak_kib()? as f64 / 1024.0,
        idle_cpu_percent: 100.0 * (after.0 - before.0) / PAUSE.as_secs_f64(),
        idle_wakeups_per_second: (after.1 - before.1) / PAUSE.as_secs_f64(),
        catch_up_seconds,
    })
}

pub fn run(ballots: u32, json: bool) -> Fallible<()> {
    let figures = tokio::runtime::Runtime::new()?.block_on(measure(ballots))?;
    if json {
        println!("{}", serde_json::to_string_pretty(&figures)?);
    } else {
        println!("Peak memory: {:.0} MiB, with {ballots} ballots", figures.peak_mib);
        println!("Idle: {:.2}% of a core", figures.idle_cpu_percent);
        println!("Idle: {:.1} wake-ups a second", figures.idle_wakeups_per_second);
        println!("Catching up after sleep: {:.1} s", figures.catch_up_seconds);
    }
    Ok(())
}
