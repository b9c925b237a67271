//! Which faults strike, and when. The seed fixes this; how processes interleave is up to the system.

use std::fmt;
use std::ops::Range;
use std::time::Duration;

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::{Cut, Name};

pub(super) const INSTANCES: usize = 4;
/// The instances first.
pub(super) const NODES: [Name; INSTANCES + 1] =
    [Name::Instance(1), Name::Instance(2), Name::Instance(3), Name::Instance(4), Name::Station];
/// Every run kills all nodes at once while votes flow, and again in the tally.
pub const MIN_KILLS: usize = 2 * NODES.len();
/// This many take about six hours.
pub const MAX_KILLS: usize = 10_000;
/// The time between two bursts of voters.
pub(super) const TICK_MS: u64 = 150;

/// With fewer kills than this, only one fault follows the voting.
const KILLS_FOR_FULL_ENDING: usize = 30;
const DOWN_MS: Range<u64> = 100..1_200;
/// Time for several blocks, and at most a little over the wait for a proposal.
const AWAY_MS: Range<u64> = 1_200..3_800;
/// Long enough for peers to give up on each other.
const LONG_MS: Range<u64> = 17_000..20_000;
/// The third deck, and then one in so many, has a long pause and a long partition.
const LONG_EVERY: usize = 12;

/// What a fault waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Moment {
    Voting,
    Review,
    /// So many pieces of the tally are done.
    Tally(u64),
    /// The result is on the log, and the attestation and the erasures are to come.
    Closing,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Fault {
    pub moment: Moment,
    /// From the moment until it strikes.
    pub lead: Duration,
    /// From then until it is mended.
    pub hold: Duration,
    pub killed: Vec<Name>,
    pub paused: Vec<Name>,
    pub cut_off: Option<(Vec<Name>, Cut)>,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (side, cut): (&[Name], &str) = match &self.cut_off {
            Some((side, Cut::Silent)) => (side, "cut off"),
            Some((side, Cut::Reset)) => (side, "cut off, with resets,"),
            None => (&[], ""),
        };
        let acts = [("kill", self.killed.as_slice()), ("pause", &self.paused), (cut, side)];
        let act = |(verb, names): (&str, &[Name])| {
            let names: Vec<String> = names.iter().map(Name::to_string).collect();
            (!names.is_empty()).then(|| format!("{verb} {}", names.join(" ")))
        };
        let acts: Vec<String> = acts.into_iter().filter_map(act).collect();
        let moment = match self.moment {
            Moment::Voting => "voting",
            Moment::Review => "review",
            Moment::Tally(_) => "tally",
            Moment::Closing => "closing",
        };
        write!(f, "{moment}, for {:.1}s: {}", self.hold.as_secs_f64(), acts.join("; "))
    }
}

#[derive(Clone, Copy)]
enum Card {
    KillInstance,
    KillStation,
    KillSeveral,
    KillAll,
    Pause,
    /// One or two nodes are cut off.
    Few,
    /// Two instances on each side, so neither has a quorum.
    Halves,
    /// A kill, a pause and a partition together.
    Mixed,
}

/// Dealt whole, so that no seed leaves a kind of fault out.
const DECK: [Card; 9] = [
    Card::KillInstance,
    Card::KillStation,
    Card::KillSeveral,
    Card::KillSeveral,
    Card::KillAll,
    Card::Pause,
    Card::Few,
    Card::Halves,
    Card::Mixed,
];

/// The faults in order, with exactly this many kills, or [`MIN_KILLS`] if that is more.
pub(super) fn draw(seed: u64, kills: usize) -> Vec<Fault> {
    let mut dealer = Dealer(ChaCha8Rng::seed_from_u64(seed));
    let mut ending = vec![(Moment::Tally(1), Card::KillAll)];
    if kills >= KILLS_FOR_FULL_ENDING {
        ending.insert(0, (Moment::Review, Card::KillSeveral));
        ending.extend([(Moment::Tally(3), Card::KillSeveral), (Moment::Closing, Card::KillAll)]);
    }
    let ending: Vec<Fault> = ending.into_iter().map(|(at, card)| dealer.play(at, card)).collect();
    let opening = dealer.shuffled([Card::Halves, Card::Pause, Card::KillAll]);
    let mut faults: Vec<Fault> = opening.map(|card| dealer.play(Moment::Voting, card)).into();

    let dealt: usize = faults.iter().chain(&ending).map(|fault| fault.killed.len()).sum();
    let (mut left, mut decks) = (kills.saturating_sub(dealt), 0usize);
    while left > 0 {
        decks += 1;
        for card in dealer.shuffled(DECK) {
            if left == 0 {
                break;
            }
            let mut fault = dealer.play(Moment::Voting, card);
            if decks % LONG_EVERY == 3 && matches!(card, Card::Pause | Card::Halves) {
                fault.hold = dealer.time(LONG_MS);
            }
            fault.killed.truncate(left);
            left -= fault.killed.len();
            faults.push(fault);
        }
    }
    faults.extend(ending);
    faults
}

struct Dealer(ChaCha8Rng);

impl Dealer {
    fn within(&mut self, range: Range<u64>) -> u64 {
        range.start + self.0.next_u64() % (range.end - range.start)
    }

    fn time(&mut self, milliseconds: Range<u64>) -> Duration {
        Duration::from_millis(self.within(milliseconds))
    }

    fn shuffled<T, const N: usize>(&mut self, mut items: [T; N]) -> [T; N] {
        items.sort_by_cached_key(|_| self.0.next_u64());
        items
    }

    fn play(&mut self, moment: Moment, card: Card) -> Fault {
        let nodes = self.shuffled(NODES);
        let instances: Vec<Name> = nodes.into_iter().filter(|n| *n != Name::Station).collect();
        let (few, several) = (self.within(1..3) as usize, self.within(2..5) as usize);
        let [cut, _] = self.shuffled([Cut::Silent, Cut::Reset]);
        let (killed, paused, side): (&[Name], &[Name], &[Name]) = match card {
            Card::KillInstance => (&instances[..1], &[], &[]),
            Card::KillStation => (&[Name::Station], &[], &[]),
            Card::KillSeveral => (&nodes[..several], &[], &[]),
            Card::KillAll => (&NODES, &[], &[]),
            Card::Pause => (&[], &nodes[..few], &[]),
            Card::Few => (&[], &[], &nodes[..few]),
            Card::Halves => (&[], &[], &instances[..INSTANCES / 2]),
            Card::Mixed => (&nodes[..1], &nodes[1..2], &nodes[2..3]),
        };
        let lead_ms: u64 = match moment {
            // Just after a burst, when requests are in flight.
            Moment::Voting => TICK_MS * self.within(1..4) + self.within(0..25),
            _ => 0,
        };
        Fault {
            moment,
            lead: Duration::from_millis(lead_ms),
            hold: self.time(if paused.is_empty() && side.is_empty() { DOWN_MS } else { AWAY_MS }),
            killed: killed.to_vec(),
            paused: paused.to_vec(),
            cut_off: (!side.is_empty()).then(|| (side.to_vec(), cut)),
        }
    }
}
