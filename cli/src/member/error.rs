//! Why a member's command is refused.

use std::path::PathBuf;

use electt_client::recovery::SheetError;
use electt_election::state::{Ending, Phase};
use electt_wire::Fingerprint;

#[derive(Debug, thiserror::Error)]
pub enum MemberError {
    #[error("{0:?} is not a candidate's or an observer's home; name yours with --home")]
    NotAMember(PathBuf),
    #[error("the organiser has not admitted your key yet; ask them to run `electt admit`")]
    NotAdmitted,
    #[error("your key has been revoked; ask the organiser why")]
    Revoked,
    #[error("you hold no key in any contest, so there is nothing for you to decide")]
    NoSeat,
    #[error("you hold no key in a contest called {asked:?}; yours are {yours}")]
    Contest { asked: String, yours: String },
    #[error("the election is not sealed yet; `electt status` shows who is awaited")]
    NotSealed,
    #[error(
        "this home is pinned to the election {pinned}, not {asked}, and nothing was signed; check \
         what you typed, and tell the other members if it was right"
    )]
    OtherPin { pinned: Fingerprint, asked: Fingerprint },
    #[error("the election was {phase}, so nothing is left to decide: {why}")]
    Ended { phase: Phase, why: Ending },
    #[error("it is too early to {0}: voting has not ended; `electt status` shows when it does")]
    StillVoting(&'static str),
    #[error("it is too late to {0}; `electt status` shows where the election stands")]
    TooLate(&'static str),
    #[error("voting has not begun, so it cannot be closed; `electt status` shows who is awaited")]
    NotOpen,
    #[error("in {contest} you have already {said}, and only a first answer counts")]
    SaidOtherwise { contest: String, said: &'static str },
    #[error(
        "{0} cannot be certified while a station is not closed; wait for it or, once it is \
         overdue, see `electt dispute list`"
    )]
    StationsOpen(String),
    #[error(
        "no node served the whole log, so nothing was signed; try again, or name one with --node"
    )]
    Incomplete,
    #[error("your contests have no {kind} {asked:?}; {fix}")]
    Target { kind: &'static str, asked: String, fix: &'static str },
    #[error("more than one {kind} fits {asked:?}; give its whole ID")]
    Ambiguous { kind: &'static str, asked: String },

    #[error("this invitation is not on the log; ask the organiser to run `electt invite` again")]
    NotInvited,
    #[error(
        "this invitation has been used or withdrawn; if you did not use it yourself, tell the \
         organiser at once, and ask for a new one"
    )]
    InvitationUsed,
    #[error("this invitation is for a person, who needs no server options; leave them out")]
    NotAServer,
    #[error("the server in {0:?} is running; stop it, and then join again")]
    Running(PathBuf),

    #[error(
        "{0:?} is a server's home. A server must restart unattended, so it takes no passphrase, and \
         its shares must be erasable, so it has no recovery sheet; encrypt its disk instead"
    )]
    ServerKey(PathBuf),
    #[error("only candidates, observers and registrars have recovery sheets")]
    NoSheet,
    #[error("this home holds no secret any more, so there is nothing to protect")]
    NothingKept,
    #[error("cannot write {path:?}: {cause}; name a new file, in a folder that you may write to")]
    Write { path: PathBuf, cause: std::io::Error },
    #[error(
        "the sheet or token holds no fingerprint, so it cannot tell the real election from an \
         imitation; get the fingerprint from another member or a voter's mail, and add \
         --fingerprint"
    )]
    NoFingerprint,
    #[error(
        "no answer of yours to the set-up is on this log, so it could be an imitation; get the \
         fingerprint from another member or a voter's mail, and add --fingerprint"
    )]
    NeverAnswered,

    #[error(
        "this key is on a hardware token, so it has no recovery sheet and no passphrase; the token \
         and its PIN are all that you need on another computer: see `electt key restore --help`"
    )]
    OnToken,
    #[error("only servers, candidates and observers can keep their keys on a token; leave it out")]
    NoTokenRole,
    #[error(
        "the token is pinned to the election {pinned}, not {asked}, and nothing was signed; tell \
         the other members"
    )]
    OtherPinOnToken { pinned: Fingerprint, asked: Fingerprint },
    #[error("the token holds no such member's key; it holds {0}; choose with --token-key")]
    WhichCard(String),
    #[error("the token holds no member's key; check the label")]
    NoCard,
    #[error("your key is not on a hardware token, so there is nothing to hand over")]
    NothingToHand,
    #[error("{0} has already received your token, and it cannot be handed to anyone else")]
    Handed(String),
    #[error("{asked:?} does not name exactly one other member; choose from {members}")]
    NoReceiver { asked: String, members: String },
    #[error(
        "no key on this token has been handed over to you; ask its holder to run \
         `electt key hand-over`"
    )]
    NotHanded,
    #[error(
        "you hold the token of {0}, but this home does not know it; run `electt key take-over`"
    )]
    UnknownHeld(String),
    #[error(transparent)]
    Sheet(#[from] SheetError),
}
