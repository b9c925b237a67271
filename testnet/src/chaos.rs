//! Holds an election while its nodes are killed, paused and cut off from each other.
//!
//! Faults come one after another, and voters vote throughout. After each, the log must take every
//! vote that has a receipt before the next strikes. So a lost vote stops the run at the fault that
//! lost it, and no fault is wasted on a network that is still down. A killed process keeps what it
//! wrote and did not sync; only the simulator loses that.

mod gather;
mod judge;
mod schedule;
mod strike;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use electt_tally::blt::{Entry, Line};
use electt_tally::{BallotFile, Method, UNIT};
use electt_wire::body::Mode;
use tokio::time::interval;

pub use self::judge::{Breach, Evidence, Fired};
use self::schedule::{Fault, INSTANCES, Moment, TICK_MS};
pub use self::schedule::{MAX_KILLS, MIN_KILLS};
use self::strike::{strike, until};
use crate::network::POLL;
use crate::progress::Timeline;
use crate::watch::Watch;
use crate::{DEFAULT_PILE, Election, Options, Pace, Plan, Stage, TestnetError};

const METHOD: Method = Method::Irv;
/// Voters who begin together.
const BURST: usize = 2;
/// Short, so that most faults meet a block that is under way.
const PACE: Pace = Pace { batch_size: 512, batch_delay_ms: 150, step_in_ms: 2_000 };
/// How long the log may stand still. It is several times the longest fault.
const PATIENCE: Duration = Duration::from_secs(90);

/// Holds the election in `folder`, with `program` as `electt`, and stops its processes. `tell`
/// hears of each fault before it strikes. The caller must [judge](Evidence::judge) the evidence.
pub async fn run(
    program: &Path,
    folder: &Path,
    seed: u64,
    kills: usize,
    tell: impl Fn(&str),
) -> Result<Evidence, TestnetError> {
    let faults: Vec<Fault> = schedule::draw(seed, kills.min(MAX_KILLS));
    let (voting, ending) = faults.split_at(faults.partition_point(|f| f.moment == Moment::Voting));
    // Voting ends when everyone has voted, so one voter waits until the ending.
    let ballots = ballots(voting.iter().map(|fault| BURST * bursts(fault) + 1).sum::<usize>() + 1);
    let plan = Plan::new(&ballots, METHOD, Mode::Shuffled { pile: DEFAULT_PILE })?;
    let options = Options {
        instances: INSTANCES,
        pace: PACE,
        proxy: Some(Duration::ZERO),
        proofs: usize::MAX,
        ..Options::new(program, folder)
    };
    let mut election = Election::set_up(plan, options).await?;
    election.open().await?;

    let (network, mut fired) = (election.network(), Fired::default());
    let mut timeline = Timeline::new(Arc::new(|_| {}));
    for (number, fault) in (1..).zip(voting.iter().chain(ending)) {
        tell(&format!("Fault {number} of {}, {fault}", faults.len()));
        timeline.enter(match fault.moment {
            Moment::Voting => Stage::Voting,
            Moment::Review => Stage::Review,
            Moment::Tally(_) => Stage::Tally,
            Moment::Closing => Stage::Closing,
        });
        let work = async {
            if fault.moment != Moment::Voting {
                election.vote(usize::MAX).await?;
                return strike(&network, fault, &mut fired).await;
            }
            tokio::try_join!(flow(&mut election, fault), strike(&network, fault, &mut fired))?;
            // This vote shows that the log moves again.
            election.vote(1).await?;
            let receipts = election.sample().len();
            until(&network, POLL, |status| status.votes >= receipts as u64).await
        };
        let watch = Watch { network: &network, timeline: &timeline, patience: PATIENCE };
        watch.over(work).await.map_err(|error| match error {
            TestnetError::Stalled { stage, seconds, seen, logs } => {
                let seen = format!("{seen}; {} have a receipt", election.sample().len());
                TestnetError::Stalled { stage, seconds, seen, logs }
            }
            other => other,
        })?;
    }

    let outcome = election.finish().await?;
    let watch = Watch { network: &network, timeline: &timeline, patience: Duration::MAX };
    let evidence = watch.over(gather::gather(&election, &outcome, &ballots, fired)).await?;
    network.stop_all().await?;
    Ok(evidence)
}

fn bursts(fault: &Fault) -> usize {
    ((fault.lead + fault.hold).as_millis() as u64).div_ceil(TICK_MS) as usize
}

/// Voters who find the station down keep trying, and those behind them then catch up.
async fn flow(election: &mut Election, fault: &Fault) -> Result<(), TestnetError> {
    let mut ticks = interval(Duration::from_millis(TICK_MS));
    for _ in 0..bursts(fault) {
        ticks.tick().await;
        election.vote(BURST).await?;
    }
    Ok(())
}

/// Nobody has a majority at first, so later preferences show in the result too.
fn ballots(voters: usize) -> BallotFile {
    let others: [(usize, &[u16]); 3] =
        [(voters / 3, &[1, 0]), (voters / 7, &[2, 1]), (voters / 10, &[2, 0, 1])];
    let rest: usize = voters - others.iter().map(|(voters, _)| voters).sum::<usize>();
    let line = |(voters, ranking): (usize, &[u16])| Line {
        weight: voters as u128 * u128::from(UNIT),
        entries: ranking.iter().map(|&candidate| Entry { candidate, equal: false }).collect(),
    };
    BallotFile {
        title: "Chaos".to_owned(),
        seats: 1,
        candidates: ["Ada", "Ben", "Cy"].map(str::to_owned).into(),
        lines: others.into_iter().chain([(rest, [0, 2].as_slice())]).map(line).collect(),
        ..BallotFile::default()
    }
}
