//! Tests the reductions. Replicas that forget nothing get random packets, and each thing that one
//! of them does must be something that the search can do too.

use std::collections::{HashSet, VecDeque};

use electt_consensus::{Config, Gist};
use electt_wire::Step;
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::cast::START;
use crate::host::{Deeds, Host};
use crate::moves::{Moves, Node};
use crate::votes::{STEPS, Value, Vote, Votes};
use crate::{Bounds, Finding, NEIGHBOURS};

const EVENTS_PER_ROUND: usize = 100;

/// What the walks did, all of which the search could follow.
#[derive(Clone, Copy, Debug, Default)]
pub struct Walked {
    pub events: usize,
    pub commits: usize,
    /// Events after which a node held a lock from an earlier round.
    pub with_old_lock: usize,
    pub restarts: usize,
}

struct Dice(ChaCha8Rng);

impl Dice {
    fn below(&mut self, end: usize) -> usize {
        self.0.next_u32() as usize % end
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> Option<T> {
        (!items.is_empty()).then(|| items[self.below(items.len())])
    }

    /// Any votes that have been sent or that the liar can sign. To get far, it favours what `node`
    /// is waiting for, and lies that agree with the honest votes.
    fn packet(&mut self, sent: Votes, liar: u8, rounds: u8, node: &Gist) -> (Option<Vote>, Votes) {
        let mut votes = Votes::default();
        for _ in 0..1 + self.below(3) / 2 {
            let (round, step) = match self.below(3) {
                0 => (self.below(rounds.into()) as u8, STEPS[self.below(STEPS.len())]),
                _ => (node.round as u8, node.step),
            };
            let honest = sent.iter().filter(|vote| (vote.round, vote.step) == (round, step));
            let honest: Vec<Vote> = honest.filter(|_| self.below(3) > 0).collect();
            let echo = self.pick(&honest).filter(|_| self.below(2) == 0);
            let lies = Value::ALL.map(|value| Vote { round, step, value, signer: liar });
            let told =
                |lie: &Vote| self.below(6) == 0 || echo.is_some_and(|e| e.value == lie.value);
            votes = votes | lies.into_iter().filter(told).chain(honest).collect();
        }
        let proposes = |vote: &Vote| vote.step == Step::Propose && vote.value != Value::Nil;
        let proposal = self.pick(&votes.iter().filter(proposes).collect::<Vec<_>>());
        (proposal, votes.iter().filter(|vote| Some(*vote) != proposal).collect())
    }
}

pub fn walk(
    moves: &mut Moves,
    bounds: Bounds,
    seed: u64,
    walked: &mut Walked,
) -> Result<(), String> {
    let (mut dice, cast) = (Dice(ChaCha8Rng::seed_from_u64(seed)), moves.cast.clone());
    let (liar, mut sent) = (dice.below(NEIGHBOURS.into()) as u8, Votes::default());
    let boot = |seat| Host::new(&cast, seat, cast.boot(seat, Config::default(), START, None));
    let honest = (0..NEIGHBOURS).filter(|seat| *seat != liar);
    let mut nodes: Vec<_> = honest.map(|seat| (boot(seat), moves.first(seat))).collect();
    for event in 0..EVENTS_PER_ROUND * usize::from(bounds.rounds) {
        if nodes.is_empty() {
            break;
        }
        let place = dice.below(nodes.len());
        let (host, node) = &mut nodes[place];
        match dice.below(40) {
            0 => {
                host.restart(Config::default());
                walked.restarts += 1;
            }
            1..5 => host.work(),
            5..10 => host.build(),
            10..18 => drop(host.validate()),
            18..24 => drop(host.time_out(u64::MAX)),
            _ => {
                let (proposal, votes) =
                    dice.packet(sent, liar, bounds.rounds, &moves.core(node.live).gist);
                host.receive(proposal, votes);
            }
        }
        if host.replica.round() >= bounds.rounds.into() {
            nodes.swap_remove(place);
            continue;
        }
        let (gist, _) = host.replica.gist().expect("it has a height and a key");
        let deeds = std::mem::take(&mut host.deeds);
        let fail = |what: &str| {
            format!(
                "seed {seed}, event {event}: {what}\n  liar {liar}; sent: {sent}\n  {deeds:?}\n  {gist:?}"
            )
        };
        if let Some(fault) = deeds.fault {
            return Err(fail(fault.name()));
        }
        if deeds.accused.is_some_and(|seat| seat != liar) {
            return Err(fail(Finding::HonestBlamed.name()));
        }
        *node = follow(moves, *node, liar, sent, &gist, deeds)
            .ok_or_else(|| fail("a replica did what the search cannot"))?;
        sent = sent | deeds.signed;
        walked.events += 1;
        walked.with_old_lock += usize::from(gist.lock.is_some_and(|(round, _)| round < gist.round));
        if deeds.commit.is_some() {
            walked.commits += 1;
            nodes.swap_remove(place);
        }
    }
    Ok(())
}

/// Looks for moves of one node that end in `goal`, having signed and committed what `deeds` has.
fn follow(
    moves: &mut Moves,
    from: Node,
    liar: u8,
    sent: Votes,
    goal: &Gist,
    deeds: Deeds,
) -> Option<Node> {
    let (all, block) = (sent | deeds.signed, deeds.commit.map(|(block, _)| block));
    let start = (from, sent, None);
    let (mut seen, mut open) = (HashSet::from([start]), VecDeque::from([start]));
    while let Some((node, sent, committed)) = open.pop_front() {
        let gist = &moves.core(node.live).gist;
        let alike = (gist.round, gist.step, gist.lock, &gist.votes)
            == (goal.round, goal.step, goal.lock, &goal.votes);
        if alike && sent == all && committed == block {
            return Some(node);
        }
        let mut steps = Vec::new();
        moves.list(node, liar, sent, &mut steps);
        for step in steps.iter().filter(|step| all | step.deeds.signed == all) {
            let commit = step.deeds.commit.map(|(block, _)| block).filter(|b| Some(*b) == block);
            let next = (step.apply(node), sent | step.deeds.signed, committed.or(commit));
            if seen.insert(next) {
                open.push_back(next);
            }
        }
    }
    None
}
