//! Extends the log by one block.

use electt_crypto::Hash;
use electt_wire::body::Body;
use electt_wire::{
    Block, BlockError, BlockId, CertificateError, CertifiedBlock, Digest, LogId, Neighbours,
    Outcome, outcomes_root,
};

use crate::handlers::Run;
use crate::state::Tip;
use crate::timing::{TooSoon, too_soon};
use crate::{State, Store, StoreError, Writes};

/// Why a block may not follow the log so far.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Invalid {
    #[error(transparent)]
    Block(#[from] BlockError),
    #[error(transparent)]
    Certificate(#[from] CertificateError),
    #[error("a log must begin with a block that holds only its owner's valid key")]
    NotGenesis,
    #[error("it begins another log than the one that was asked for")]
    OtherLog,
    #[error("it comes after the block that says it is the last")]
    AfterLast,
    #[error("it has height {found}, where {expected} was expected")]
    Height { found: u64, expected: u64 },
    #[error("it does not name the block before it as its parent")]
    Parent,
    #[error("its time is not later than its parent's")]
    Time,
    #[error(
        "the outcomes that it certifies for the block before it are not those that the rules give"
    )]
    Outcomes,
    #[error("it says that it is the last, but it has messages or the election is not finished")]
    NotLast,
    #[error("message {position} is already in block {height}")]
    Repeated { position: usize, height: u64 },
    #[error("message {position} comes too soon: {why}")]
    TooSoon { position: usize, why: TooSoon },
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum ChainError {
    #[error(transparent)]
    Invalid(#[from] Invalid),
    #[error(transparent)]
    Store(#[from] StoreError),
}

/// What a block did. Nothing is written until the caller applies `writes`.
#[derive(Debug)]
pub struct Executed {
    pub tip: Tip,
    pub writes: Writes,
    /// Each message's, followed by its items'.
    pub outcomes: Vec<Outcome>,
    /// Each message's digest, its type's name and its number of items.
    pub messages: Vec<(Digest, &'static str, usize)>,
}

/// Checks all that a neighbour must before it accepts a proposed block, except its own clock.
/// For `verified`, see [`Block::check_given`].
pub fn check_proposal(
    store: &dyn Store,
    block: &Block,
    verified: &[bool],
) -> Result<(), ChainError> {
    let state = State::new(store);
    let tip = state.tip()?.ok_or(Invalid::NotGenesis)?;
    check_contents(&state, &tip, block, verified).map(drop)
}

/// Checks a committed block, with its certificate, and runs its handlers.
pub fn execute(store: &dyn Store, block: &CertifiedBlock) -> Result<Executed, ChainError> {
    execute_given(store, block, &[])
}

/// As [`execute`]. For `verified`, see [`Block::check_given`].
pub fn execute_given(
    store: &dyn Store,
    block: &CertifiedBlock,
    verified: &[bool],
) -> Result<Executed, ChainError> {
    execute_with(store, block, verified, false)
}

/// With `presume`, the keys, signatures and proofs of voters, sheets and votes are taken to be
/// sound. The caller must then find the same outcomes in the next certified header.
pub(crate) fn execute_with(
    store: &dyn Store,
    certified: &CertifiedBlock,
    verified: &[bool],
    presume: bool,
) -> Result<Executed, ChainError> {
    let (state, block) = (State::new(store), &certified.block);
    let (log, neighbours, bodies) = match state.tip()? {
        Some(tip) => {
            let bodies = check_contents(&state, &tip, block, verified)?;
            (tip.log, tip.neighbours, bodies)
        }
        None => check_genesis(block)?,
    };
    certified.certificate.check(log, &block.header, &neighbours).map_err(Invalid::from)?;

    let seals = bodies.iter().filter(|(_, body)| matches!(body, Body::Seal { .. })).count();
    let mut run = Run::begin(state, log, &block.header, neighbours, presume, seals)?;
    let mut messages = Vec::with_capacity(bodies.len());
    for (message, (digest, body)) in block.messages.iter().zip(bodies) {
        let name = body.name();
        messages.push((digest, name, run.message(message, digest, body)?));
    }
    let (tip, outcomes, writes) = run.finish();
    Ok(Executed { tip, writes, outcomes, messages })
}

type Bodies = Vec<(Digest, Body)>;

fn check_genesis(block: &Block) -> Result<(LogId, Neighbours, Bodies), Invalid> {
    let (header, log) = (&block.header, LogId(block.header.id().0));
    let bodies = block.check(log)?;
    let no_outcomes: Hash = outcomes_root(&[]);
    let first = header.height == 0
        && header.parent == BlockId::default()
        && header.parent_outcomes == no_outcomes
        && !header.last;
    match (&*block.messages, bodies.as_slice()) {
        ([message], [(_, Body::Bootstrap(_))]) if first && message.signer.is_strong() => {
            Ok((log, Neighbours::only(message.signer), bodies))
        }
        _ => Err(Invalid::NotGenesis),
    }
}

fn check_contents(
    state: &State,
    tip: &Tip,
    block: &Block,
    verified: &[bool],
) -> Result<Bodies, ChainError> {
    let (header, expected) = (&block.header, tip.header.height + 1);
    let fault = if tip.header.last {
        Some(Invalid::AfterLast)
    } else if header.height != expected {
        Some(Invalid::Height { found: header.height, expected })
    } else if header.parent != tip.header.id() {
        Some(Invalid::Parent)
    } else if header.time <= tip.header.time {
        Some(Invalid::Time)
    } else if header.parent_outcomes != tip.outcomes {
        Some(Invalid::Outcomes)
    } else if header.last && !(block.messages.is_empty() && state.may_end(header.time)?) {
        // No header could certify the outcomes of a message in the last block.
        Some(Invalid::NotLast)
    } else {
        None
    };
    if let Some(fault) = fault {
        return Err(fault.into());
    }
    let bodies = block.check_given(tip.log, verified).map_err(Invalid::from)?;
    for (position, (message, (digest, body))) in block.messages.iter().zip(&bodies).enumerate() {
        if let Some(earlier) = state.placement(*digest)? {
            return Err(Invalid::Repeated { position, height: earlier.height }.into());
        }
        if let Some(why) = too_soon(state, tip, message.signer, body)? {
            return Err(Invalid::TooSoon { position, why }.into());
        }
    }
    Ok(bodies)
}
