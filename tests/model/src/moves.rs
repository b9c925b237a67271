//! What one node can do next. Each answer comes from a real replica, once, and is then remembered.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use electt_consensus::{Config, Gist, Replica};

use crate::Bounds;
use crate::cast::{Cast, START};
use crate::host::{Deeds, Host};
use crate::inputs::{Input, Offer};
use crate::votes::{STEPS, Value, Votes};

/// Names one [`Core`].
pub type CoreId = u16;

/// A replica that knows only its gist.
pub struct Core {
    seat: u8,
    replica: Replica,
    pub gist: Gist,
    pub round: u8,
    pub lock: Option<(u32, Value)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub live: CoreId,
    /// What a restart would make of it.
    pub disk: CoreId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    pub seat: u8,
    pub input: Input,
    pub timed_out: bool,
    pub live: CoreId,
    /// `None` if nothing was stored.
    pub disk: Option<CoreId>,
    pub deeds: Deeds,
}

impl Move {
    pub fn apply(&self, node: Node) -> Node {
        Node { live: self.live, disk: self.disk.unwrap_or(node.disk) }
    }
}

pub struct Moves {
    pub cast: Arc<Cast>,
    bounds: Bounds,
    cores: Vec<Core>,
    ids: BTreeMap<(u8, Gist), CoreId>,
    by_input: HashMap<(CoreId, Input), Vec<Move>>,
    by_offer: HashMap<(CoreId, Offer), Vec<Move>>,
}

/// Repeats and hints to sync change no gist, so the next timer is always one of the round's.
fn config() -> Config {
    const NEVER: u64 = u64::MAX;
    Config {
        resend_ms: NEVER,
        resend_proposal_ms: NEVER,
        behind_ms: NEVER,
        stalled_ms: NEVER,
        ..Config::default()
    }
}

impl Moves {
    pub fn new(bounds: Bounds) -> Self {
        let (cores, ids, by_input, by_offer) = Default::default();
        Self { cast: Arc::new(Cast::new()), bounds, cores, ids, by_input, by_offer }
    }

    pub fn core(&self, id: CoreId) -> &Core {
        &self.cores[usize::from(id)]
    }

    /// How many gists there are, and how many inputs real replicas have been given.
    pub fn counts(&self) -> (usize, usize) {
        (self.cores.len(), self.by_input.len())
    }

    pub fn first(&mut self, seat: u8) -> Node {
        let id = self.intern(seat, self.cast.boot(seat, config(), START, None));
        Node { live: id, disk: id }
    }

    /// Adds the moves of `node` to `found`, given all that honest nodes have sent.
    pub fn list(&mut self, node: Node, liar: u8, sent: Votes, found: &mut Vec<Move>) {
        let rounds = self.bounds.rounds;
        for round in 0..rounds {
            for step in STEPS {
                let sent = sent.and_proposals(round, step);
                let key = (node.live, Offer { liar, rounds, round, step: step as u8, sent });
                match self.by_offer.get(&key) {
                    Some(moves) => found.extend(moves),
                    None => {
                        let moves = self.distinct(key.0, &key.1);
                        found.extend(&moves);
                        self.by_offer.insert(key, moves);
                    }
                }
            }
        }
        if node.disk != node.live {
            let Core { seat, gist, .. } = self.core(node.disk);
            let signed = gist.votes.iter().filter_map(|vote| self.cast.vote(vote)).collect();
            found.push(Move {
                seat: *seat,
                input: Input::Restart,
                timed_out: false,
                live: node.disk,
                disk: None,
                deeds: Deeds { signed, ..Deeds::default() },
            });
        }
    }

    /// One move for each effect that `offer` can have.
    fn distinct(&mut self, from: CoreId, offer: &Offer) -> Vec<Move> {
        let effect = |step: &Move| (step.live, step.disk, step.deeds);
        let mut moves: Vec<Move> = Vec::new();
        for input in offer.inputs(self.core(from).seat, self.core(from).round) {
            let key = (from, input);
            if !self.by_input.contains_key(&key) {
                let played = self.play(from, input);
                self.by_input.insert(key, played);
            }
            for step in &self.by_input[&key] {
                if moves.iter().all(|known| effect(known) != effect(step)) {
                    moves.push(*step);
                }
            }
        }
        moves
    }

    /// Gives a real replica the input, then the host's answers, then a time-out. A move may end
    /// after any of the three.
    fn play(&mut self, from: CoreId, input: Input) -> Vec<Move> {
        let (cast, seat) = (self.cast.clone(), self.core(from).seat);
        let mut host = Host::new(&cast, seat, self.core(from).replica.clone());
        match input {
            Input::Packet(None, votes) if votes == Votes::default() => {}
            Input::Packet(proposal, votes) => host.receive(proposal, votes),
            Input::Block => host.build(),
            Input::Restart => host.restart(config()),
        }
        let mut moves = Vec::from_iter(self.end(from, input, false, &host));
        if host.validate() {
            moves.extend(self.end(from, input, false, &host));
        }
        if host.time_out(config().longest_ms) {
            moves.extend(self.end(from, input, true, &host));
        }
        moves
    }

    /// `None` if nothing has happened, or if the node has left the last round.
    fn end(&mut self, from: CoreId, input: Input, timed_out: bool, host: &Host) -> Option<Move> {
        if host.replica.round() >= self.bounds.rounds.into() {
            return None;
        }
        let seat = self.core(from).seat;
        let live = self.intern(seat, host.replica.clone());
        let restarted = |stored| self.cast.boot(seat, config(), START, Some(stored));
        let disk = host.stored.clone().map(restarted).map(|replica| self.intern(seat, replica));
        let idle = live == from && disk.is_none() && host.deeds == Deeds::default();
        (!idle).then_some(Move { seat, input, timed_out, live, disk, deeds: host.deeds })
    }

    fn intern(&mut self, seat: u8, replica: Replica) -> CoreId {
        let reduce = |replica: &Replica| replica.gist().expect("it has a height and a key");
        let (gist, mut replica) = reduce(&replica);
        if let Some(id) = self.ids.get(&(seat, gist.clone())) {
            return *id;
        }
        // A block is always due, so a proposer always asks for one.
        replica.handle_work(START);
        replica.handle_timeout(START);
        let (settled, replica) = reduce(&replica);
        let next = CoreId::try_from(self.cores.len()).expect("four rounds have few gists");
        let id = *self.ids.entry((seat, settled.clone())).or_insert(next);
        if id == next {
            let lock = settled.lock.map(|(round, block)| (round, self.cast.value(Some(block))));
            self.cores.push(Core {
                seat,
                replica,
                round: settled.round as u8,
                lock,
                gist: settled,
            });
        }
        self.ids.insert((seat, gist), id);
        id
    }

    /// A line of a trace.
    pub fn describe(&self, step: &Move) -> String {
        let Core { round, lock, .. } = self.core(step.live);
        let Deeds { signed, commit, accused, .. } = step.deeds;
        let mut parts = vec![step.input.to_string()];
        parts.extend(step.timed_out.then(|| "times out".to_owned()));
        parts.extend((signed != Votes::default()).then(|| format!("sends {signed}")));
        parts.extend(accused.map(|seat| format!("accuses {seat}")));
        parts.extend(commit.map(|(block, _)| format!("COMMITS {block}")));
        let lock = lock.map(|(round, block)| format!(", locked on {block} in round {round}"));
        format!("{} {} [round {round}{}]", step.seat, parts.join("; "), lock.unwrap_or_default())
    }
}
