//! Tendermint's rules, as tables of what arrives and what the replica must then have signed.

use std::sync::atomic::Ordering::SeqCst;

use electt_consensus::Action;
use electt_wire::Step::{self, Precommit, Prevote, Propose};

use self::Line::*;
use self::Value::{A, B, Nil};
use crate::fixtures::{Bench, header};

#[derive(Clone, Copy, Debug)]
enum Value {
    A,
    B,
    Nil,
}

#[derive(Clone, Copy, Debug)]
enum Line {
    Proposal(u32, Value),
    Votes(&'static [usize], u32, Step, Value),
    Wait(u64),
    Restart,
    /// The key makes this many more signatures.
    TokenLasts(usize),
    Signed(u32, Step, Value),
    Unsigned(u32, Step),
    InRound(u32),
    Committed(Option<Value>),
}

const OTHERS: &[usize] = &[0, 1, 2];

/// Locks on A in round 0, which the others then give up.
const LOCK_ON_A: &[Line] = &[
    Proposal(0, A),
    Signed(0, Prevote, A),
    Votes(&[0], 0, Prevote, A),
    Unsigned(0, Precommit),
    Votes(&[1], 0, Prevote, A),
    Signed(0, Precommit, A),
    Votes(OTHERS, 0, Precommit, Nil),
    InRound(1),
];

fn play(bench: &mut Bench, parts: &[&[Line]]) {
    let blocks = [Some(bench.block(1)), Some(bench.block(2)), None];
    let block = |value: Value| blocks[value as usize].as_ref();
    let id = |value: Value| block(value).map(|block| block.header.id());
    for &line in parts.iter().copied().flatten() {
        match line {
            Proposal(round, value) => drop(bench.propose(round, block(value).unwrap())),
            Votes(signers, round, step, value) => {
                drop(bench.votes(signers, round, step, block(value)))
            }
            Wait(milliseconds) => bench.wait(milliseconds),
            Restart => bench.restart(),
            TokenLasts(signatures) => bench.token.0.store(signatures, SeqCst),
            Signed(round, step, value) => {
                assert_eq!(bench.signed(round, step), Some(id(value)), "{line:?}")
            }
            Unsigned(round, step) => assert_eq!(bench.signed(round, step), None, "{line:?}"),
            InRound(round) => assert_eq!(bench.replica.round(), round, "{line:?}"),
            Committed(value) => assert_eq!(bench.committed(), value.and_then(id), "{line:?}"),
        }
    }
}

macro_rules! tables {
    ($($name:ident: $($prefix:ident +)? [$($line:expr),* $(,)?];)*) => {$(
        #[test]
        fn $name() {
            play(&mut Bench::new(), &[$($prefix,)? &[$($line),*]]);
        }
    )*};
}

tables! {
    a_lock_refuses_a_fresh_block: LOCK_ON_A + [Proposal(1, B), Wait(3500), Signed(1, Prevote, Nil)];
    a_lock_survives_a_restart: LOCK_ON_A + [
        Restart, Votes(OTHERS, 0, Precommit, Nil), Proposal(1, B), Wait(3500), Signed(1, Prevote, Nil),
    ];
    a_key_that_fails_leaves_a_follower: [
        TokenLasts(0), Proposal(0, A), TokenLasts(9), Votes(OTHERS, 0, Prevote, A), Wait(5000),
        Votes(OTHERS, 0, Precommit, A), Committed(Some(A)), Unsigned(0, Prevote), Unsigned(0, Precommit),
    ];
    a_key_that_fails_between_two_votes_still_owes_the_second: [
        TokenLasts(1), Votes(&[0, 1], 0, Prevote, A), Proposal(0, A), Signed(0, Prevote, A),
        Unsigned(0, Precommit), TokenLasts(9), Restart, Signed(0, Prevote, A), Signed(0, Precommit, A),
    ];
    a_proposal_outlives_the_key_that_signed_it: LOCK_ON_A + [
        TokenLasts(1), Votes(OTHERS, 2, Precommit, Nil), Signed(3, Propose, A), Wait(9000),
        Unsigned(3, Prevote), TokenLasts(9), Restart, Signed(3, Propose, A), Signed(3, Prevote, A),
    ];
    a_lock_does_not_move_while_the_key_is_away: LOCK_ON_A + [
        TokenLasts(0), Proposal(1, B), Votes(OTHERS, 1, Prevote, B), Unsigned(1, Precommit),
        TokenLasts(9), Restart, Votes(OTHERS, 1, Precommit, Nil), Proposal(2, B), Wait(4000),
        Signed(2, Prevote, Nil),
    ];
    a_lock_takes_its_own_block: LOCK_ON_A + [Proposal(1, A), Signed(1, Prevote, A)];
    a_nil_polka_does_not_unlock: LOCK_ON_A + [
        Votes(OTHERS, 1, Prevote, Nil), Signed(1, Precommit, Nil), Votes(OTHERS, 1, Precommit, Nil),
        Proposal(2, B), Wait(4000), Signed(2, Prevote, Nil),
    ];
    a_later_polka_unlocks: LOCK_ON_A + [
        Votes(OTHERS, 1, Precommit, Nil), Proposal(2, B), Votes(&[0, 1], 1, Prevote, B),
        Unsigned(2, Prevote), Votes(&[2], 1, Prevote, B), Signed(2, Prevote, B),
    ];
    a_polka_moves_the_lock: LOCK_ON_A + [
        Proposal(1, B), Votes(OTHERS, 1, Prevote, B), Signed(1, Precommit, B),
        Votes(OTHERS, 1, Precommit, Nil), Proposal(2, A), Wait(4000), Signed(2, Prevote, Nil),
    ];
    an_earlier_polka_does_not_unlock: [
        Votes(OTHERS, 0, Precommit, Nil), Proposal(1, A), Votes(&[0, 1], 1, Prevote, A),
        Signed(1, Precommit, A), Votes(OTHERS, 1, Precommit, Nil),
        Proposal(2, B), Votes(OTHERS, 0, Prevote, B), Wait(4000), Signed(2, Prevote, Nil),
    ];
    a_proposer_proposes_its_valid_block_even_after_a_restart: LOCK_ON_A + [
        Restart, Votes(OTHERS, 2, Precommit, Nil), Signed(3, Propose, A), Signed(3, Prevote, A),
    ];
    a_late_polka_makes_a_block_valid_without_a_precommit: [
        Proposal(0, A), Votes(&[0], 0, Prevote, A), Votes(&[1], 0, Prevote, Nil), Wait(600),
        Signed(0, Precommit, Nil), Votes(&[2], 0, Prevote, A), Signed(0, Precommit, Nil),
        Votes(OTHERS, 2, Precommit, Nil), Signed(3, Propose, A),
    ];
    an_old_block_with_a_polka_is_still_timely: [
        Wait(60_000), Votes(OTHERS, 0, Precommit, Nil), Proposal(1, A), Unsigned(1, Prevote),
        Votes(OTHERS, 0, Prevote, A), Signed(1, Prevote, A),
    ];
    a_polka_without_its_block_gets_no_precommit: [
        Votes(OTHERS, 0, Prevote, A), Wait(3600), Signed(0, Precommit, Nil),
    ];
    a_restart_keeps_a_nil_prevote: [
        Votes(&[1], 0, Prevote, Nil), Wait(3000), Restart, Proposal(0, A), Signed(0, Prevote, Nil),
    ];
    a_restart_keeps_a_prevote_for_a_block: [
        Proposal(0, A), Restart, Proposal(0, B), Wait(5000), Signed(0, Prevote, A),
    ];
    a_restart_keeps_the_round: [
        Votes(OTHERS, 1, Precommit, Nil), Wait(100), Proposal(2, A), Restart, InRound(2),
        Proposal(0, B), Unsigned(0, Prevote),
    ];
    one_neighbour_cannot_skip_a_round_and_two_can: [
        Votes(&[0], 9, Prevote, Nil), InRound(0), Votes(&[1], 6, Precommit, Nil), InRound(6),
    ];
    nil_quorums_need_no_time_out: [
        Votes(OTHERS, 0, Prevote, Nil), Signed(0, Precommit, Nil),
        Votes(&[0, 1], 0, Precommit, Nil), InRound(1),
    ];
    mixed_precommits_wait_for_the_time_out: [
        Votes(&[0, 1], 0, Precommit, Nil), Votes(&[2], 0, Precommit, A), Wait(599), InRound(0),
        Wait(1), InRound(1),
    ];
    a_commit_needs_q_precommits_of_one_round: [
        Proposal(0, A), Votes(&[0, 1], 0, Precommit, A), Votes(&[0, 1], 0, Precommit, A),
        Votes(&[2], 1, Precommit, A), Committed(None), Votes(&[2], 0, Precommit, A), Committed(Some(A)),
    ];
    a_commit_overrides_a_lock: LOCK_ON_A + [
        Votes(OTHERS, 1, Precommit, B), Committed(None), Proposal(1, B), Committed(Some(B)),
    ];
    a_split_proposers_second_block_can_commit: [
        Proposal(0, A), Proposal(0, B), Signed(0, Prevote, A), Votes(OTHERS, 0, Precommit, B),
        Committed(Some(B)),
    ];
}

#[test]
fn an_invalid_block_gets_no_vote_and_no_commit() {
    let mut bench = Bench { validity: Some(false), ..Bench::new() };
    let lines = [
        Proposal(0, A),
        Signed(0, Prevote, Nil),
        Votes(OTHERS, 0, Prevote, A),
        Wait(600),
        Signed(0, Precommit, Nil),
        Votes(OTHERS, 0, Precommit, A),
        Committed(None),
    ];
    play(&mut bench, &[&lines]);
}

#[test]
fn the_block_is_written_once_and_with_the_lock() {
    let mut bench = Bench::new();
    let writes =
        |bench: &Bench| bench.count(|a| matches!(a, Action::Persist { block: Some(_), .. }));
    play(&mut bench, &[LOCK_ON_A]);
    assert_eq!(writes(&bench), 1);
    let again = [Restart, Proposal(1, A), Votes(OTHERS, 1, Prevote, A), Signed(1, Precommit, A)];
    play(&mut bench, &[&again]);
    assert_eq!(writes(&bench), 1);
}

#[test]
fn a_proposer_does_not_propose_again_after_a_restart() {
    let mut bench = Bench { validity: None, ..Bench::new() };
    play(&mut bench, &[&[Votes(OTHERS, 2, Precommit, Nil)]]);
    for nonce in [1, 2] {
        bench.work();
        bench.replica.handle_block(bench.now, bench.block(nonce));
        bench.drain();
        play(&mut bench, &[&[Signed(3, Propose, A), Restart]]);
    }
}

#[test]
fn a_node_that_lost_blocks_signs_nothing_below_its_record() {
    let mut bench = Bench::new();
    bench.start(header(7));
    play(&mut bench, &[&[Proposal(0, A), Signed(0, Prevote, A)]]);
    bench.parent = header(3);
    play(&mut bench, &[&[Restart, Proposal(0, B), Wait(5000), Unsigned(0, Prevote)]]);
    bench.now = crate::fixtures::START;
    bench.start(header(7));
    play(&mut bench, &[&[Proposal(0, B), Signed(0, Prevote, A)]]);
}

#[test]
fn two_decisions_stop_the_height() {
    let mut bench = Bench::new();
    let lines = [
        Votes(OTHERS, 0, Precommit, A),
        Votes(OTHERS, 1, Precommit, B),
        Proposal(0, A),
        Committed(None),
    ];
    play(&mut bench, &[&lines]);
    assert_eq!(bench.count(|action| matches!(action, Action::Fork { height: 4, .. })), 1);
}

/// A lone neighbour waits for nobody, so it would run through rounds without ever returning.
#[test]
fn a_valid_block_that_fails_validation_after_a_restart_is_not_proposed() {
    let mut bench = Bench::among(crate::fixtures::neighbours([3]));
    bench.work();
    bench.replica.handle_block(bench.now, bench.block(1));
    bench.drain();
    bench.validity = Some(false);
    play(&mut bench, &[&[Signed(0, Precommit, A), Restart, Wait(1000), InRound(1)]]);
    assert_eq!(bench.signed(1, Propose), None);
}
