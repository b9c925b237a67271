//! The three honest nodes and the network, as a model for stateright.

use std::sync::{Mutex, MutexGuard};

use stateright::{Model, Property};

use crate::inputs::Input;
use crate::moves::{Move, Moves, Node};
use crate::votes::Votes;
use crate::{Finding, NEIGHBOURS};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct World {
    liar: u8,
    /// By seat. The liar's never moves.
    nodes: [Node; NEIGHBOURS as usize],
    sent: Votes,
}

/// A finding is a state of its own, which leads nowhere. So noting one multiplies no states, and
/// the first path to it, which is the shortest, is the one that is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum State {
    Open(World),
    Found(Finding),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Turn {
    /// Two only where two nodes commit different blocks.
    pub moves: (Move, Option<Box<Move>>),
    next: State,
}

pub struct Search {
    pub liar: u8,
    pub moves: Mutex<Moves>,
}

impl Search {
    pub fn moves(&self) -> MutexGuard<'_, Moves> {
        self.moves.lock().expect("a panic ends the search")
    }
}

impl World {
    fn honest(&self) -> impl Iterator<Item = Node> {
        (0..).zip(self.nodes).filter(|(seat, _)| *seat != self.liar).map(|(_, node)| node)
    }

    /// The lowest round that any honest node is in, or could restart in.
    fn lowest_round(&self, moves: &Moves) -> u8 {
        let cores = self.honest().flat_map(|node| [node.live, node.disk]);
        cores.map(|id| moves.core(id).round).min().unwrap_or(0)
    }

    fn after(mut self, step: &Move, moves: &Moves) -> Self {
        let node = &mut self.nodes[usize::from(step.seat)];
        *node = step.apply(*node);
        self.sent = (self.sent | step.deeds.signed).without_nils_before(self.lowest_round(moves));
        self
    }

    fn findings(&self, step: &Move, moves: &Moves, mut found: impl FnMut(Finding)) {
        let before = moves.core(self.nodes[usize::from(step.seat)].live);
        let after = moves.core(step.live);
        let mut note = |finding, so: bool| so.then(|| found(finding));
        if let Some(fault) = step.deeds.fault {
            note(fault, true);
        }
        // A node that went back to a round whose nil votes are dropped could sign there unseen.
        let went_back = after.round < before.round && after.round < self.lowest_round(moves);
        note(Finding::SignedTwice, went_back || (self.sent | step.deeds.signed).conflict());
        if let Some(accused) = step.deeds.accused {
            note(
                if accused == self.liar { Finding::LiarCaught } else { Finding::HonestBlamed },
                true,
            );
        }
        if let Some((block, round)) = step.deeds.commit {
            note(Finding::FirstRoundCommit, round == 0);
            if let Some((since, locked)) = before.lock {
                note(Finding::LaterCommitOfLock, locked == block && since < round);
                note(Finding::CommitAgainstLock, locked != block);
            }
        }
        if let Some((_, locked)) = after.lock {
            let differs = |lock: Option<_>| lock.is_some_and(|(_, other)| other != locked);
            note(Finding::RestartWithLock, step.input == Input::Restart);
            if after.lock != before.lock {
                let mut others = (0..).zip(self.nodes).filter(|(seat, _)| *seat != step.seat);
                note(Finding::LockMoved, differs(before.lock));
                note(
                    Finding::RivalLocks,
                    others.any(|(_, node)| differs(moves.core(node.live).lock)),
                );
            }
        }
    }
}

impl Model for Search {
    type State = State;
    type Action = Turn;

    fn init_states(&self) -> Vec<State> {
        let nodes = std::array::from_fn(|seat| self.moves().first(seat as u8));
        vec![State::Open(World { liar: self.liar, nodes, sent: Votes::default() })]
    }

    fn actions(&self, state: &State, turns: &mut Vec<Turn>) {
        let State::Open(world) = state else { return };
        let (mut moves, mut steps) = (self.moves(), Vec::with_capacity(64));
        for node in world.honest() {
            moves.list(node, world.liar, world.sent, &mut steps);
        }
        let mut findings = 0_u32;
        for step in &steps {
            world.findings(step, &moves, |finding| {
                if findings & 1 << finding as u32 == 0 {
                    findings |= 1 << finding as u32;
                    turns.push(Turn { moves: (*step, None), next: State::Found(finding) });
                }
            });
            if let Some((block, _)) = step.deeds.commit {
                let differs = |other: &&Move| {
                    other.seat != step.seat && other.deeds.commit.is_some_and(|(b, _)| b != block)
                };
                turns.extend(steps.iter().find(differs).map(|other| Turn {
                    moves: (*step, Some(Box::new(*other))),
                    next: State::Found(Finding::Disagreement),
                }));
            }
            let next = State::Open(world.after(step, &moves));
            if next != *state && turns.iter().all(|turn| turn.next != next) {
                turns.push(Turn { moves: (*step, None), next });
            }
        }
    }

    fn next_state(&self, _: &State, turn: Turn) -> Option<State> {
        Some(turn.next)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        // A condition is a plain function, so it cannot capture its finding.
        macro_rules! properties {
            (never: $($fault:ident),*; sometimes: $($sight:ident),*) => {
                vec![
                    $(Property::always(Finding::$fault.name(), |_, state| {
                        !matches!(state, State::Found(Finding::$fault))
                    }),)*
                    $(Property::sometimes(Finding::$sight.name(), |_, state| {
                        matches!(state, State::Found(Finding::$sight))
                    }),)*
                ]
            };
        }
        properties!(
            never: Disagreement, InvalidCommit, SignedTwice, HonestBlamed, SentBeforeStored;
            sometimes: FirstRoundCommit, LaterCommitOfLock, CommitAgainstLock, RivalLocks,
                LockMoved, RestartWithLock, LiarCaught
        )
    }
}
