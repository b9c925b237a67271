//! For the model check in `tests/model`, which could not tell apart every set of votes that a
//! replica might have received. No node calls this.

use electt_wire::{BlockId, NeighbourVote, Step};

use super::height::{Height, Round};
use super::{Context, Replica};

/// The part of a height that the network cannot bring again.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Gist {
    pub round: u32,
    pub step: Step,
    pub lock: Option<(u32, BlockId)>,
    /// What this node has signed in this round.
    pub votes: Vec<NeighbourVote>,
    pub work: bool,
    pub block_asked: bool,
}

impl Replica {
    /// The gist of the current height, and a replica that knows only that. `None` without a key.
    #[doc(hidden)]
    pub fn gist(&self) -> Option<(Gist, Self)> {
        // Every field is named, so that whoever adds one has to say whether it may be forgotten.
        let Height {
            number,
            parent,
            neighbours,
            key,
            work,
            round,
            votes,
            lock,
            finished: _,
            blocks: _,
            polkas: _,
            valid: _,
            decision: _,
            unsent: _,
            block_on_disk: _,
            resend: _,
            sync_at: _,
        } = self.height.as_ref()?;
        let Round {
            number: round,
            step,
            block_asked,
            waiting_since: _,
            ends: _,
            timely: _,
            resend_proposal: _,
        } = *round;
        let signer = key.as_ref()?.public();
        let own = votes.by(&signer).filter(|vote| vote.subject.round == round);

        let mut height = Height::new(*number, parent.clone(), neighbours.clone(), key.clone());
        height.enter_round(round);
        (height.round.step, height.round.block_asked) = (step, block_asked);
        (height.work, height.lock) = (*work, *lock);
        for &vote in own {
            height.votes.add(vote);
        }
        let gist = Gist {
            round,
            step,
            lock: lock.map(|lock| (lock.round, lock.block)),
            votes: height.votes.all().copied().collect(),
            work: *work,
            block_asked,
        };
        let Context { config, log, .. } = &self.context;
        let mut replica = Self::new(config.clone(), *log, None);
        replica.context.roster.start_height(neighbours, false);
        replica.height = Some(height);
        Some((gist, replica))
    }
}
