//! What must hold after any block, whatever was in it.

use std::collections::{BTreeMap, BTreeSet};

use electt_crypto::{Hash, PublicKey};
use electt_election::layout::Layout;
use electt_election::state::{Phase, Standing, Void, VoterRecord};
use electt_election::{MemoryStore, State, Store};
use electt_wire::body::Channel;
use electt_wire::{CertifiedBlock, ConstituencyId, Reason, SheetId, VoterId};

use crate::{Res, replay};

// The first byte of a stored key names its table.
const TIP: u8 = 1;
const MESSAGES: u8 = 5;
const ENTITIES: u8 = 10;
const FAULTS: u8 = 13;
const VOTERS: u8 = 40;
const IDENTITIES: u8 = 41;
const SHEETS: u8 = 42;
const VOTES: u8 = 43;
/// A pile's list of barred mixers, and a mixer's unfinished shuffle.
const MIXING: [u8; 3] = [61, 63, 64];

fn entries(store: &MemoryStore, from: u8, to: u8) -> BTreeMap<Vec<u8>, Vec<u8>> {
    store.scan(&[from], &[to], usize::MAX).expect("a memory store").into_iter().collect()
}

/// Compares the state after a block of one ignored message with the state after `idle`, an empty
/// block at the same time. Only the records of the sender's faults may differ.
pub fn ignored_changes_nothing(
    mut without: MemoryStore,
    idle: &CertifiedBlock,
    with: &MemoryStore,
    signer: PublicKey,
    reason: Reason,
) {
    replay(&mut without, std::slice::from_ref(idle)).expect("an empty block is valid");
    let [old, new] = [&without, with].map(|store| State::new(store).entity_of(signer).unwrap());
    let sender = old.as_ref().map(|(id, _)| id.0.0);
    let counted = old.map(|(id, mut entity)| {
        entity.ignored += 1;
        (id, entity)
    });
    assert_eq!(counted, new, "a message ignored as {reason:?} changed its sender");

    let [old, new] = [&without, with].map(|store| entries(store, 0, u8::MAX));
    let keys: BTreeSet<&Vec<u8>> = old.keys().chain(new.keys()).collect();
    for key in keys.into_iter().filter(|key| old.get(*key) != new.get(*key)) {
        let own = sender.is_some_and(|id| key[1..].starts_with(&id));
        let allowed = match key[0] {
            TIP | MESSAGES => true,
            ENTITIES => own,
            FAULTS => own && matches!(reason, Reason::BadShuffle | Reason::BadDecryption),
            table => reason == Reason::BadShuffle && MIXING.contains(&table),
        };
        assert!(allowed, "a message ignored as {reason:?} changed table {}", key[0]);
    }
}

/// Counts the records again, and compares with the counters that handlers keep.
pub fn counters_match_records(store: &MemoryStore) -> Res {
    let (state, mut roll) = (State::new(store), Vec::new());
    let status = state.status()?;
    for key in entries(store, VOTERS, VOTERS + 1).into_keys() {
        let id = VoterId(Hash(key[1..].try_into()?));
        let voter = state.voter(id)?.ok_or("a voter vanished")?;
        assert!(status.constituencies.contains(&voter.constituency), "a voter has no constituency");
        for identity in &voter.identities {
            assert_eq!(state.voter_id(voter.constituency, identity.key)?, Some(id));
        }
        roll.push(voter);
    }
    let identities: usize = roll.iter().map(|voter| voter.identities.len()).sum();
    assert_eq!(entries(store, IDENTITIES, IDENTITIES + 1).len(), identities);

    let mut votes = 0;
    for &id in &status.constituencies {
        let standing = state.standing(id)?.ok_or("a constituency has no standing")?;
        let voters: Vec<&VoterRecord> = roll.iter().filter(|v| v.constituency == id).collect();
        assert_eq!(standing.voters, voters.len() as u64);
        assert_eq!(standing.weight, voters.iter().map(|v| u128::from(v.weight)).sum());
        assert_eq!(standing.voted, voters.iter().filter(|v| v.vote.is_some()).count() as u64);
        for &dispute in &standing.open_disputes {
            assert!(state.dispute(dispute)?.is_some_and(|dispute| dispute.upheld.is_none()));
        }
        check_votes(&state, id, &standing, status.phase)?;
        votes += standing.votes;
    }
    assert_eq!(entries(store, VOTES, VOTES + 1).len() as u64, votes);

    for &station in &status.stations {
        for instance in state.station(station)?.ok_or("a station vanished")?.instances {
            let numbers = (0..=instance.highest.unwrap_or(0)).take(64);
            let there = numbers.filter(|n| state.has_batch(instance.entity, *n) == Ok(true));
            if instance.highest < Some(64) {
                assert_eq!(there.count(), instance.received as usize);
            }
            let entity = state.entity(instance.entity)?.ok_or("an instance vanished")?;
            assert_eq!(entity.station, Some(station));
        }
    }
    check_paper(store)
}

/// Over all stations, the papers printed, recorded, rejected and revoked are those on the sheets.
fn check_paper(store: &MemoryStore) -> Res {
    let (state, mut found, mut counted) = (State::new(store), [0; 4], [0; 4]);
    let add = |sums: &mut [u64; 4], more: [u64; 4]| {
        sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
    };
    for key in entries(store, SHEETS, SHEETS + 1).into_keys() {
        let id = SheetId(Hash(key[1..].try_into()?));
        let sheet = state.sheet(id)?.ok_or("a sheet vanished")?;
        let listed = state.papers(sheet.content.caster())?.contains(&(id, sheet.clone()));
        assert_eq!(listed, sheet.content.casting_key.is_some());
        assert!(sheet.vote.is_none() || sheet.rejected.is_none(), "a rejected sheet has a vote");
        let vote = sheet.vote.map(|at| state.vote(sheet.content.constituency, at)).transpose()?;
        let paper = vote.flatten().filter(|vote| vote.channel == Channel::Paper);
        let revoked = paper.as_ref().is_some_and(|vote| vote.void == Some(Void::RevokedByTeller));
        add(
            &mut found,
            [listed, paper.is_some(), sheet.rejected.is_some(), revoked].map(u64::from),
        );
    }
    for station in state.status()?.stations {
        for line in state.reconciliation(station)? {
            add(&mut counted, [line.printed, line.recorded, line.rejected, line.revoked]);
        }
    }
    assert_eq!(counted, found);
    Ok(())
}

/// Each voter has at most one vote that stands, and exactly those that stand enter the tally.
fn check_votes(state: &State, id: ConstituencyId, standing: &Standing, phase: Phase) -> Res {
    let layout = Layout::of(&state.rules(id)?.ok_or("a constituency has no rules")?);
    let (tally, mut awaiting, mut standing_votes) = (state.tally(id)?, 0, BTreeSet::new());
    assert!(tally.is_none() || matches!(phase, Phase::Tally | Phase::Closed));
    for number in 0..standing.votes {
        let vote = state.vote(id, number)?.ok_or("a vote is missing")?;
        let sheet = state.sheet(vote.sheet)?.ok_or("a vote has no sheet")?;
        assert_eq!(sheet.vote, Some(number));
        if vote.void.is_none() {
            assert!(standing_votes.insert(vote.voter), "a voter has two votes that stand");
            let answered = state.confirmation(vote.sheet, sheet.content.sheet_key)?.is_some();
            awaiting += u64::from(layout.may_need_confirming(sheet.content.flag) && !answered);
        }
        let entered = state.entry_of(id, number)?.is_some();
        assert_eq!(entered, tally.is_some() && vote.void.is_none(), "vote {number}: {vote:?}");
    }
    let Some(tally) = tally else {
        assert_eq!(standing.awaiting_confirmation, awaiting);
        return Ok(());
    };
    let piles = state.piles()?.into_iter().filter(|(pile, _)| pile.constituency == id);
    assert_eq!(piles.map(|(_, pile)| u64::from(pile.rows)).sum::<u64>(), tally.votes);
    assert_eq!(tally.votes, standing_votes.len() as u64);
    assert_eq!(tally.votes + tally.void.values().sum::<u64>(), standing.votes);
    Ok(())
}
