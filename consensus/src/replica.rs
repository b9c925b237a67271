//! The replica as its host sees it. `rules` has Tendermint's algorithm, `height` the state that it
//! works on, and `receive` and `send` the traffic that makes it work on a network that loses things.

mod early;
mod gist;
mod height;
mod receive;
mod roster;
mod rules;
mod send;

use std::collections::VecDeque;
use std::sync::Arc;

use electt_crypto::Signer;
use electt_wire::{Block, BlockId, Header, LogId, NeighbourVote, Neighbours, Time};

use self::early::Early;
pub use self::gist::Gist;
use self::height::{Height, Validity};
use self::roster::Roster;
use crate::clock::Clock;
use crate::{Action, Config, Packet, Stored, Verdict};

/// One node's part in agreeing on blocks.
///
/// After every call that takes `now` (the node's wall clock), drain [`poll_action`] and set a timer
/// for [`poll_deadline`].
///
/// [`poll_action`]: Self::poll_action
/// [`poll_deadline`]: Self::poll_deadline
#[derive(Clone, Debug)]
pub struct Replica {
    context: Context,
    /// Kept until its height is started or passed.
    stored: Option<Stored>,
    height: Option<Height>,
    early: Early,
    /// The highest height in any packet since the last hint to sync. Nothing vouches for it.
    rumoured_height: u64,
}

/// What outlives a height.
#[derive(Clone, Debug)]
struct Context {
    config: Config,
    log: LogId,
    clock: Clock,
    roster: Roster,
    actions: VecDeque<Action>,
    /// The height of the last fork reported.
    forked: Option<u64>,
}

impl Context {
    fn report(&mut self, mut votes: [NeighbourVote; 2]) {
        if self.roster.accuse(&votes[0].signer) {
            votes.sort_unstable();
            self.actions.push_back(Action::Evidence(votes));
        }
    }
}

impl Replica {
    /// A replica that does nothing until [`start_height`](Self::start_height). `stored` is what
    /// this node last persisted. It signs nothing at heights below that record's.
    pub fn new(config: Config, log: LogId, stored: Option<Stored>) -> Self {
        let (clock, roster, actions) = Default::default();
        let context = Context { config, log, clock, roster, actions, forked: None };
        Self { context, stored, height: None, early: Early::default(), rumoured_height: 0 }
    }

    /// Starts the height after `parent`, which the host has stored durably and executed, whether it
    /// came from [`Action::Commit`] or from sync. Does nothing if that height was started before.
    ///
    /// The node votes if `key` is among `neighbours` and not revoked. The key is dropped when the
    /// next height starts, or when it fails to sign: the replica then only follows. To vote again
    /// at that height, make a new replica from what this one persisted.
    pub fn start_height(
        &mut self,
        now: Time,
        parent: Header,
        neighbours: Neighbours,
        key: Option<Arc<dyn Signer>>,
    ) {
        let Some(number) = parent.height.checked_add(1) else { return };
        if self.height.as_ref().is_some_and(|height| height.number >= number) {
            return;
        }
        let context = &mut self.context;
        context.clock.set(now);
        let watched = self.height.as_ref().is_some_and(|height| height.finished);
        context.roster.start_height(&neighbours, watched);

        let stored = self.stored.take_if(|stored| stored.record.height <= number);
        // A record of a later height has replaced whatever this node signed at this one.
        let key =
            key.filter(|key| self.stored.is_none() && neighbours.index_of(&key.public()).is_some());
        let mut height = Height::new(number, parent, neighbours, key);
        if let Some(stored) = stored.filter(|stored| stored.record.height == number) {
            height.restore(context, stored);
        }
        std::mem::take(&mut self.early).replay(context, &mut height);
        if self.rumoured_height > number {
            height.suspect_behind(context);
        }
        self.height = Some(height);
        self.advance();
    }

    /// A block is due at the current height: messages are waiting, a deadline has passed, or it is
    /// time for a heartbeat or a follow-up. Say so again at each height; repeats cost little.
    pub fn handle_work(&mut self, now: Time) {
        self.context.clock.set(now);
        if let Some(height) = &mut self.height
            && !std::mem::replace(&mut height.work, true)
        {
            self.advance();
        }
    }

    /// Takes a packet from gossip, and says whether to forward it.
    pub fn handle_packet(&mut self, now: Time, packet: Packet) -> Verdict {
        self.context.clock.set(now);
        let verdict = self.receive(packet).unwrap_or_else(Verdict::Reject);
        self.advance();
        verdict
    }

    /// Answers [`Action::NeedBlock`]. A block that comes too late is dropped.
    pub fn handle_block(&mut self, now: Time, block: Block) {
        self.context.clock.set(now);
        if let Some(height) = &mut self.height {
            height.propose_fresh(&mut self.context, block);
        }
        self.advance();
    }

    /// Answers [`Action::Validate`]. An answer that comes too late is dropped.
    pub fn handle_validity(&mut self, now: Time, id: BlockId, valid: bool) {
        self.context.clock.set(now);
        if let Some(candidate) = self.height.as_mut().and_then(|height| height.blocks.get_mut(&id))
            && candidate.validity == Validity::Asked
        {
            candidate.validity = if valid { Validity::Valid } else { Validity::Invalid };
        }
        self.advance();
    }

    /// Call at [`poll_deadline`](Self::poll_deadline). Calling early does no harm.
    pub fn handle_timeout(&mut self, now: Time) {
        self.context.clock.set(now);
        self.advance();
    }

    /// Finish each [`Action::Persist`] before taking the next action.
    pub fn poll_action(&mut self) -> Option<Action> {
        self.context.actions.pop_front()
    }

    /// When to call [`handle_timeout`](Self::handle_timeout). `None` while the height is idle.
    pub fn poll_deadline(&self) -> Option<Time> {
        let height = self.height.as_ref().filter(|height| !height.finished)?;
        let timers =
            [height.step_deadline(&self.context), height.round.ends, height.send_deadline()];
        timers.into_iter().flatten().min().map(|steady| self.context.clock.to_wall(steady))
    }

    /// The height last started.
    pub fn height(&self) -> Option<u64> {
        self.height.as_ref().map(|height| height.number)
    }

    /// The round within that height.
    pub fn round(&self) -> u32 {
        self.height.as_ref().map_or(0, |height| height.round.number)
    }

    fn advance(&mut self) {
        let Some(height) = &mut self.height else { return };
        height.advance(&mut self.context);
        if height.take_sync_turn(&self.context) {
            self.rumoured_height = 0;
            self.context.actions.push_back(Action::Sync { height: height.number });
        }
    }
}
