//! Checks a whole log from its first block, trusting nothing else.

use std::io::Read;

use electt_wire::logfile::{FrameError, Reader};
use electt_wire::{CertifiedBlock, Fingerprint};

use crate::state::Phase;
use crate::{ChainError, Invalid, Report, State, StoreError, StoreMut, execute, ignored};

#[derive(Debug, thiserror::Error)]
pub enum VerifyError {
    #[error("the log's first bytes are wrong: {0}")]
    Preamble(#[source] FrameError),
    #[error("block {height}, at byte {offset}: {error}")]
    Frame { height: u64, offset: u64, error: FrameError },
    #[error("block {height}, at byte {offset}: {error}")]
    Invalid { height: u64, offset: u64, error: Invalid },
    #[error("more follows the last block, {height}, at byte {offset}")]
    Trailing { height: u64, offset: u64 },
    #[error("the log ends at byte {offset}, before its first block")]
    Empty { offset: u64 },
    #[error(
        "the log ends at byte {offset}, after block {height}, which is not its last; \
         the election is in its {phase} phase there"
    )]
    Unfinished { height: u64, offset: u64, phase: Phase },
    #[error("the log has the fingerprint {found}, not {expected}: it is another election")]
    WrongFingerprint { found: Fingerprint, expected: Fingerprint },
    #[error("the log is not sealed, so it does not have the fingerprint {0}")]
    NotSealed(Fingerprint),
    #[error(transparent)]
    Store(#[from] StoreError),
}

/// Runs the same handlers as a node, over a store that starts empty.
pub struct Verifier<S> {
    store: S,
    expected: Option<Fingerprint>,
    blocks: u64,
    offset: u64,
    ended: bool,
}

impl<S: StoreMut> Verifier<S> {
    /// With a fingerprint, any other election's log is refused as soon as it is sealed.
    pub fn new(store: S, expected: Option<Fingerprint>) -> Self {
        Self { store, expected, blocks: 0, offset: 0, ended: false }
    }

    /// Reads a log file to its end. `progress` is told the bytes checked after each block.
    pub fn read(
        &mut self,
        input: impl Read,
        mut progress: impl FnMut(u64),
    ) -> Result<(), VerifyError> {
        let mut reader = Reader::new(input).map_err(VerifyError::Preamble)?;
        loop {
            let (height, offset) = (self.blocks, reader.offset());
            self.offset = offset;
            progress(offset);
            match reader.next_block() {
                Ok(None) => return Ok(()),
                Err(error @ FrameError::Io(_)) => {
                    return Err(VerifyError::Frame { height, offset, error });
                }
                _ if self.ended => {
                    return Err(VerifyError::Trailing { height: height - 1, offset });
                }
                Err(error) => return Err(VerifyError::Frame { height, offset, error }),
                Ok(Some(block)) => self.push(&block)?,
            }
        }
    }

    /// Checks the next block.
    pub fn push(&mut self, block: &CertifiedBlock) -> Result<(), VerifyError> {
        let (height, offset) = (self.blocks, self.offset);
        let mut executed = execute(&self.store, block).map_err(|error| match error {
            ChainError::Invalid(error) => VerifyError::Invalid { height, offset, error },
            ChainError::Store(error) => error.into(),
        })?;
        let notes = ignored::note(self.state(), &executed)?;
        executed.writes.extend(notes);
        self.store.apply(executed.writes)?;
        (self.blocks, self.ended) = (height + 1, block.block.header.last);
        self.check_fingerprint()
    }

    fn check_fingerprint(&self) -> Result<(), VerifyError> {
        match (self.state().status()?.fingerprint(), self.expected) {
            (Some(found), Some(expected)) if found != expected => {
                Err(VerifyError::WrongFingerprint { found, expected })
            }
            _ => Ok(()),
        }
    }

    pub fn state(&self) -> State<'_> {
        State::new(&self.store)
    }

    /// What the blocks so far amount to. Unless `allow_unfinished`, they must be a whole log.
    pub fn report(&self, allow_unfinished: bool) -> Result<Report, VerifyError> {
        let (state, offset) = (self.state(), self.offset);
        let (tip, status) = (state.tip()?.ok_or(VerifyError::Empty { offset })?, state.status()?);
        if !self.ended && !allow_unfinished {
            return Err(VerifyError::Unfinished {
                height: tip.header.height,
                offset,
                phase: status.phase,
            });
        }
        if let (None, Some(expected)) = (status.seal, self.expected) {
            return Err(VerifyError::NotSealed(expected));
        }
        Ok(Report::new(&state, &tip)?)
    }
}
