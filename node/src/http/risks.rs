//! Dangers to the election that its log shows, and that any one node can therefore warn of.

use std::collections::BTreeMap;

use electt_election::state::{Fate, Phase, Status, Tip};
use electt_election::{State, StoreError};
use electt_wire::body::GroupId;
use electt_wire::{Certificate, Neighbours};

use crate::archive;
use crate::host::View;

/// How many neighbours take part in agreement, going by the blocks after the seal.
pub fn active_neighbours(view: &dyn View, tip: &Tip, seal: u64) -> Result<usize, StoreError> {
    let heights = (seal.saturating_add(1)..=tip.header.height).rev();
    let mut certificates = Vec::new();
    for height in heights.take(tip.neighbours.0.len()) {
        certificates.extend(archive::header(view, height)?.map(|it| (height, it.certificate)));
    }
    Ok(count_active(&tip.neighbours, &certificates))
}

/// A certificate holds only the quickest quorum, so not being in it means nothing. But everyone
/// has a turn to propose within n blocks, and one who is down lets that turn pass. The newest sign
/// of each neighbour decides, and the certificates come newest first.
fn count_active(neighbours: &Neighbours, certificates: &[(u64, Certificate)]) -> usize {
    let mut is_active = BTreeMap::new();
    for (height, Certificate { round, signatures }) in certificates {
        let signers = signatures.iter().filter_map(|(at, _)| neighbours.0.get(usize::from(*at)));
        for neighbour in signers.chain(neighbours.proposer(*height, *round)) {
            is_active.entry(neighbour.key).or_insert(true);
        }
        let failed = (0..*round).take(neighbours.0.len());
        for neighbour in failed.filter_map(|round| neighbours.proposer(*height, round)) {
            is_active.entry(neighbour.key).or_insert(false);
        }
    }
    neighbours
        .0
        .iter()
        .filter(|one| !one.revoked && is_active.get(&one.key) != Some(&false))
        .count()
}

/// By key, the shares that the election no longer needs, and whose erasure the log still awaits.
pub fn erasures_due(
    state: &State,
    status: &Status,
    finished: bool,
) -> Result<BTreeMap<&'static str, usize>, StoreError> {
    let voted = status.phase >= Phase::Flush;
    let of_stations =
        status.stations.iter().map(|&id| ("station_identity", GroupId::StationIdentity(id), voted));
    let of_election = [
        ("identity", GroupId::Identity, voted),
        ("encryption", GroupId::Encryption, status.phase.is_final()),
    ];
    let mut due = BTreeMap::new();
    for (key, id, is_over) in of_election.into_iter().chain(of_stations) {
        let group = if is_over && !finished { state.group(id)? } else { None };
        let holders = group.iter().flat_map(|group| &group.holders);
        let held = holders.filter(|holder| holder.announced && holder.fate == Fate::Held);
        *due.entry(key).or_default() += held.count();
    }
    Ok(due)
}

#[cfg(test)]
mod tests {
    use electt_crypto::{List, PublicKey, Signature};
    use electt_wire::Neighbour;

    use super::*;

    /// Four neighbours, of whom the first three sign every block. Heights fall from `newest`.
    fn active(newest: u64, rounds: &[u32], revoked: Option<u8>) -> usize {
        let neighbour =
            |at: u8| Neighbour { key: PublicKey([at; 32]), revoked: revoked == Some(at) };
        let certificate = |&round: &u32| Certificate {
            round,
            signatures: List::from([0, 1, 2].map(|at| (at, Signature([0; 64])))),
        };
        let certificates: Vec<_> = (0..=newest).rev().zip(rounds.iter().map(certificate)).collect();
        count_active(&Neighbours(List::from([0, 1, 2, 3].map(neighbour))), &certificates)
    }

    #[test]
    fn a_neighbour_is_missed_by_its_turn_and_not_by_its_slow_signature() {
        assert_eq!(active(9, &[0, 0, 0, 0], None), 4);
        // Height 7 is the turn of the fourth.
        assert_eq!(active(9, &[0, 0, 1, 0], None), 3);
        assert_eq!(active(11, &[0, 0, 0, 0, 1], None), 4);
        // The first let its turn pass, but signed.
        assert_eq!(active(9, &[0, 1, 0, 0], None), 4);
        assert_eq!(active(9, &[], None), 4);
        assert_eq!(active(9, &[], Some(3)), 3);
    }
}
