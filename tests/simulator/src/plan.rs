//! What a seed decides before the run starts.
//!
//! Each kind of fault is left out of some runs, so that the frequent ones do not hide the rest.

use crate::dice::Dice;
use crate::liar::Lie;

/// The node that makes the log. The instances follow it.
pub const BOOT: usize = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Close {
    AllHaveVoted,
    ByMembers,
    AtDeadline,
}

#[derive(Debug)]
pub struct Plan {
    pub instances: usize,
    /// The nodes of each station. They are honest, since a receipt is only a station's promise.
    pub stations: Vec<Vec<usize>>,
    /// Fewer than a third of the instances.
    pub liars: Vec<(usize, Lie)>,
    /// This honest instance may lose its store.
    pub forgetful: Option<usize>,
    /// The first node goes on as a witness after the hand-over.
    pub boot_stays: bool,

    pub voters: usize,
    pub members: usize,
    pub shuffled: bool,
    pub close: Close,
    pub certified: bool,
    pub batch_size: usize,

    /// Nodes pass on the gossip that they accept. Without that, each loss is a real one.
    pub relays: bool,
    pub loss_percent: u64,
    pub delay_percent: u64,
    pub duplicate_percent: u64,
    pub skewed: bool,
    /// The chances of each incident, after each block.
    pub crash_percent: u64,
    pub partition_percent: u64,
    pub jump_percent: u64,
    pub ambush_percent: u64,
}

impl Plan {
    pub fn new(dice: &mut Dice) -> Self {
        let instances = match dice.within(0..100) {
            0..10 => 1 + dice.below(3),
            10..94 => 4,
            94..98 => 5,
            _ => 7,
        };
        let mut nodes: Vec<usize> = (1..=instances).collect();
        dice.shuffle(&mut nodes);
        let lying = if dice.chance(70) { (instances - 1) / 3 } else { 0 };
        let liars = nodes.drain(..lying).map(|node| (node, dice.pick(&Lie::ALL))).collect();
        let forgetful = if instances >= 4 && dice.chance(40) { nodes.pop() } else { None };
        let stations = match (&nodes[..], dice.below(4)) {
            (&[one, other, ..], 0) => vec![vec![one, other]],
            (&[one, other, ..], 1) => vec![vec![one], vec![other]],
            _ => vec![vec![nodes[0]]],
        };
        Self {
            instances,
            stations,
            liars,
            forgetful,
            boot_stays: dice.chance(15),
            voters: 2 + dice.below(4),
            members: dice.pick(&[1, 1, 2, 3]),
            shuffled: dice.chance(50),
            close: dice.pick(&[Close::AllHaveVoted, Close::ByMembers, Close::AtDeadline]),
            certified: dice.chance(85),
            batch_size: dice.pick(&[1, 3, 512]),
            relays: dice.chance(50),
            loss_percent: dice.pick(&[0, 2, 10, 20, 30]),
            delay_percent: dice.pick(&[0, 2, 10]),
            duplicate_percent: dice.pick(&[0, 5, 20]),
            skewed: dice.chance(50),
            crash_percent: dice.pick(&[0, 10, 30]),
            partition_percent: dice.pick(&[0, 5, 15]),
            jump_percent: dice.pick(&[0, 0, 5]),
            ambush_percent: dice.pick(&[0, 5, 15]),
        }
    }

    pub fn lie(&self, node: usize) -> Option<Lie> {
        self.liars.iter().find(|(liar, _)| *liar == node).map(|(_, lie)| *lie)
    }

    pub fn member_quorum(&self) -> usize {
        self.members / 2 + 1
    }
}
