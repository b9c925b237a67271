//! What the search looks for.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Finding {
    Disagreement,
    InvalidCommit,
    SignedTwice,
    HonestBlamed,
    SentBeforeStored,
    FirstRoundCommit,
    LaterCommitOfLock,
    CommitAgainstLock,
    RivalLocks,
    LockMoved,
    RestartWithLock,
    LiarCaught,
}

impl Finding {
    /// These must never happen.
    pub const FAULTS: [Self; 5] = [
        Self::Disagreement,
        Self::InvalidCommit,
        Self::SignedTwice,
        Self::HonestBlamed,
        Self::SentBeforeStored,
    ];

    /// A search of two rounds or more that misses one of these has not tested much.
    pub const SIGHTS: [Self; 7] = [
        Self::FirstRoundCommit,
        Self::LaterCommitOfLock,
        Self::CommitAgainstLock,
        Self::RivalLocks,
        Self::LockMoved,
        Self::RestartWithLock,
        Self::LiarCaught,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Disagreement => "the logs differ",
            Self::InvalidCommit => "an invalid or uncertified block is committed",
            Self::SignedTwice => "an honest node signed twice",
            Self::HonestBlamed => "an honest node is blamed",
            Self::SentBeforeStored => "a vote is sent before it is stored",
            Self::FirstRoundCommit => "a commit in round 0",
            Self::LaterCommitOfLock => "a commit in a later round than the node locked in",
            Self::CommitAgainstLock => "a commit by a node that is locked on another block",
            Self::RivalLocks => "two nodes locked on different blocks",
            Self::LockMoved => "a lock that moves to another block",
            Self::RestartWithLock => "a restart with a lock",
            Self::LiarCaught => "the liar caught",
        }
    }
}
