//! Inflicts one fault, sees that it bites, and mends it.

use std::time::Duration;

use electt_client::api::Status;
use electt_election::state::Phase;
use futures::future::try_join_all;
use tokio::time::{sleep, timeout};

use super::schedule::{Fault, INSTANCES, Moment, NODES};
use super::{Breach, Fired};
use crate::voters::persist;
use crate::{Name, Network, TestnetError};

/// The pause between two looks for a moment. A small election's tally is soon over.
const GLANCE: Duration = Duration::from_millis(10);
/// The fewest instances that can commit a block.
const QUORUM: usize = 2 * INSTANCES / 3 + 1;

async fn status(network: &Network, name: Name) -> Result<Status, TestnetError> {
    let node = network.node(name)?;
    Ok(persist(async || node.status().await).await?)
}

/// The status of whichever of these has the most blocks.
async fn foremost(network: &Network, names: &[Name]) -> Result<Option<Status>, TestnetError> {
    let statuses = try_join_all(names.iter().map(|name| status(network, *name))).await?;
    Ok(statuses.into_iter().max_by_key(|status| status.blocks))
}

async fn blocks(network: &Network, names: &[Name]) -> Result<u64, TestnetError> {
    Ok(foremost(network, names).await?.map_or(0, |status| status.blocks))
}

/// Waits for any one node, so that the next fault may find the others still catching up.
pub(super) async fn until(
    network: &Network,
    pause: Duration,
    test: impl Fn(&Status) -> bool,
) -> Result<(), TestnetError> {
    for name in NODES.into_iter().cycle() {
        if test(&status(network, name).await?) {
            break;
        }
        sleep(pause).await;
    }
    Ok(())
}

/// Every node runs before this, and again after it.
pub(super) async fn strike(
    network: &Network,
    fault: &Fault,
    fired: &mut Fired,
) -> Result<(), TestnetError> {
    let is_due = |status: &Status| match fault.moment {
        Moment::Voting => true,
        Moment::Review => status.phase >= Phase::Review,
        Moment::Tally(done) => {
            status.phase.is_final() || status.phase == Phase::Tally && status.tally.0 >= done
        }
        Moment::Closing => status.phase.is_final(),
    };
    if fault.moment == Moment::Voting {
        sleep(fault.lead).await;
    } else {
        until(network, GLANCE, is_due).await?;
        if foremost(network, &NODES).await?.is_some_and(|status| status.phase == Phase::Tally) {
            fired.tally_kills += fault.killed.len();
        }
    }

    network.kill_together(&fault.killed)?;
    fired.kills += fault.killed.len();
    fault.paused.iter().try_for_each(|name| network.pause(*name))?;
    if let Some((side, cut)) = &fault.cut_off {
        network.partition(side.iter().copied().collect(), *cut)?;
    }
    match &fault.cut_off {
        Some((side, _)) if fault.killed.is_empty() && fault.paused.is_empty() => {
            fired.halts += usize::from(hold_apart(network, side, fault.hold).await?);
        }
        _ => hold_paused(network, &fault.paused, fault.hold).await?,
    }
    fired.pauses += fault.paused.len();
    fired.partitions += usize::from(fault.cut_off.is_some());

    network.heal();
    fault.paused.iter().try_for_each(|name| network.resume(*name))?;
    try_join_all(fault.killed.iter().map(|name| network.start(*name))).await.map(drop)
}

/// Requires that a side with no quorum learns of no new block. Returns whether neither side has
/// one, so that the log stood still.
async fn hold_apart(
    network: &Network,
    side: &[Name],
    hold: Duration,
) -> Result<bool, TestnetError> {
    // The votes for one more block may have crossed just before the cut.
    let most: u64 = blocks(network, &NODES).await? + 1;
    sleep(hold).await;
    let (rest, mut halted): (Vec<Name>, bool) =
        (NODES.into_iter().filter(|name| !side.contains(name)).collect(), true);
    for side in [side, &rest] {
        if side.iter().filter(|name| **name != Name::Station).count() >= QUORUM {
            halted = false;
        } else if blocks(network, side).await? > most {
            return Err(Breach::Leak(side[0]).into());
        }
    }
    Ok(halted)
}

/// Requires that the paused nodes answer nothing, once the signal has had time to act.
async fn hold_paused(
    network: &Network,
    paused: &[Name],
    hold: Duration,
) -> Result<(), TestnetError> {
    let is_silent = async |name: &Name| match timeout(hold / 2, status(network, *name)).await {
        Ok(_) => Err(Breach::Awake(*name)),
        Err(_) => Ok(()),
    };
    sleep(hold / 2).await;
    let (silent, ()) = tokio::join!(try_join_all(paused.iter().map(is_silent)), sleep(hold / 2));
    Ok(silent.map(drop)?)
}
