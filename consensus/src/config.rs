//! Time-outs. They decide how fast the log moves, never what it holds, so nodes may differ in them.

/// A replica's time-outs, all in milliseconds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Config {
    /// The wait for a proposal in round 0. It has to cover the proposer's execution of the parent.
    pub propose_ms: u64,
    /// The wait for a proposer that is revoked or has been silent.
    pub absent_proposer_ms: u64,
    /// A neighbour is silent once this many whole heights have passed without a vote from it.
    pub silent_heights: u32,
    /// The wait in round 0 for further votes, after Q votes that disagree.
    pub vote_ms: u64,
    /// What each further round adds to `propose_ms` and `vote_ms`.
    pub growth_ms: u64,
    /// No time-out grows past this. It is also the longest that a step waits for validation.
    pub longest_ms: u64,
    /// The wait before votes are sent again, for each four neighbours. The wait then doubles, until
    /// it is this much for each neighbour.
    pub resend_ms: u64,
    /// When a proposal is first sent again. The wait then doubles.
    pub resend_proposal_ms: u64,
    /// How long after a sign of being behind the host is told to sync.
    pub behind_ms: u64,
    /// How often the host is told to sync while a height is under way but does not commit.
    pub stalled_ms: u64,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            propose_ms: 3_000,
            absent_proposer_ms: 150,
            silent_heights: 2,
            vote_ms: 600,
            growth_ms: 500,
            longest_ms: 30_000,
            resend_ms: 400,
            resend_proposal_ms: 1_000,
            behind_ms: 250,
            stalled_ms: 2_000,
        }
    }
}

impl Config {
    pub(crate) fn grown(&self, base_ms: u64, round: u32) -> u64 {
        base_ms.saturating_add(self.growth_ms.saturating_mul(round.into())).min(self.longest_ms)
    }

    /// The wait before votes are sent again, given the last wait since this node signed.
    ///
    /// Every neighbour sends all its votes to every other. At a fixed pace that work grows with the
    /// cube of their number, and keeps a machine that has fallen behind from catching up.
    pub(crate) fn resend_wait(&self, neighbours: usize, last_ms: u64) -> u64 {
        let times = |count: usize| self.resend_ms.saturating_mul(count.max(1) as u64);
        last_ms.saturating_mul(2).clamp(times(neighbours / 4), times(neighbours))
    }
}
