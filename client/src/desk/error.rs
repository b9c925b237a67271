//! Why a step at the desk was not taken. None of these uses up a voter's vote, and none quotes a
//! code, a reference or a mark.

use electt_wire::{Reason, printable};

use crate::api::ApiError;
use crate::paper::PaperCodeError;
use crate::{ClientError, CodeError};

macro_rules! errors {
    (
        plain { $($plain:ident $text:literal,)* }
        station { $($same:ident)* }
        others { $($(#[$more:meta])* $name:ident $fields:tt,)* }
    ) => {
        #[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
        #[non_exhaustive]
        pub enum DeskError {
            $(#[error($text)] $plain,)*
            $($(#[$more])* $name $fields,)*
            /// Any other refusal by the station, or a failure to reach it.
            #[error("{0}")]
            Station(ApiError),
        }

        impl DeskError {
            /// A stable name, for programs and translations.
            pub fn name(&self) -> &str {
                match self {
                    $(Self::$plain => stringify!($plain),)*
                    $(Self::$name { .. } => stringify!($name),)*
                    Self::Station(refusal) => &refusal.error,
                }
            }
        }

        impl From<ApiError> for DeskError {
            fn from(refusal: ApiError) -> Self {
                match refusal.error.as_str() {
                    $(stringify!($same) => Self::$same,)*
                    _ => Self::Station(refusal),
                }
            }
        }
    };
}

errors! {
    plain {
        TellerRevoked "this teller's link is revoked; ask the station's staff for a new one",
        NoPaper "no contest takes paper at this station; check that this is the right link",
        OtherElection "this sheet is for another election; set it aside, and take a fresh sheet",
        OtherContest "this sheet is for a contest that is not this voter's, or not held here; \
            take a sheet of the right contest",
        UnknownSheet "this station does not know this sheet; set it aside, and take one that was \
            printed for this station",
        SheetUsed "a vote on this sheet is already registered; it cannot be entered again or \
            given to another voter",
        SheetRevoked "the vote on this sheet was revoked; set it aside, since it cannot be \
            entered again",
        SheetRejected "this sheet is recorded as rejected; its voter may still vote on a fresh one",
        SheetSpoiled "this sheet was replaced by another; put it with the spoiled sheets",
        SheetIssued "this sheet was issued to another voter; take a fresh sheet",
        NotIssued "this sheet was not issued here; scan its token slip, or check the voter's \
            document and issue it first",
        BadReference "give the voter's document number, code, or name and address, in at most 256 \
            characters; put + between several",
        NotOnRoll "this voter is not on this station's roll; check what was typed, and whether \
            the voter belongs at another station",
        WrongStation "this voter votes at another station; send them there",
        AlreadyVoted "this voter has already voted in this contest; if they dispute that, call \
            the station's staff",
        HasSheet "this voter already has a sheet for this contest; if it is spoiled, take it back \
            and replace it",
        TwoVoters "what was given belongs to two different voters; check each part",
        SignOnNeeded "this contest needs the voter's own sign-on; they must vote on a device",
        OverQuota "this station has used up its lookups; call the organiser",
        TornSlip "the token slip is damaged or cut short; scan it again, or check the voter's \
            document here",
        OtherSlip "this token slip belongs to another sheet; find the one that came with this sheet",
        NoMarks "no box is named; enter the labels of the marked boxes, or NONE if there are none",
        MarksDiffer "the two entries differ; look at the paper, and enter its marks twice again",
        BadMarks "these marks do not fit the sheet; check them against the paper",
        MarksAreSound "these marks are in order; register the vote instead of rejecting it",
        NoSuchVote "no vote is registered on this sheet, so there is nothing to revoke",
        NotRevocable "only the teller who registered this vote can revoke it; take it to them",
    }
    station {
        UnknownSheet SheetUsed SheetRejected SheetSpoiled SheetIssued WrongStation AlreadyVoted OverQuota
        MarksAreSound NoSuchVote NotRevocable
    }
    others {
        #[error("{0}")]
        TornCode(#[from] PaperCodeError),
        #[error("{0}")]
        BadCode(#[from] CodeError),
        #[error("this contest also needs the voter's {0}; check it, and put + between the two")]
        AlsoNeeded(String),
        #[error("this token slip has version {0}, which this program cannot read; update Electt")]
        SlipVersion(u8),
        #[error(
            "mark {0} is not the label of a box on this sheet; give each as it is printed, with \
             its number and its letter"
        )]
        BadLabel(usize),
        #[error("mark {0} gives a box more than one mark, which this contest does not allow")]
        Repeated(usize),
        #[error("there are too many marks: this contest allows {most}")]
        TooManyMarks { most: u32 },
        #[error("there are too few marks: this contest needs {least}")]
        TooFewMarks { least: u32 },
    }
}

impl DeskError {
    /// Whether the very same step may succeed later.
    pub fn is_passing(&self) -> bool {
        matches!(self, Self::Station(refusal) if refusal.retry)
    }

    /// Whether the paper itself is wrongly marked. Its voter can mend that on a fresh sheet;
    /// otherwise it is to be rejected.
    pub fn is_about_marks(&self) -> bool {
        matches!(self, Self::TooManyMarks { .. } | Self::TooFewMarks { .. } | Self::BadMarks)
    }
}

impl From<ClientError> for DeskError {
    fn from(error: ClientError) -> Self {
        let other = |name: &str, retry| {
            Self::Station(ApiError::new(name, printable(&error.to_string()), retry))
        };
        match error {
            ClientError::Refused(refusal) => refusal.into(),
            ClientError::Rule(reason) => ApiError::from(reason).into(),
            ClientError::Unreachable { .. } => other("Unreachable", true),
            ClientError::TooFewAnswers { .. } => other("TooFewAnswers", true),
            _ => other("BadAnswer", false),
        }
    }
}

impl From<Reason> for DeskError {
    fn from(reason: Reason) -> Self {
        ApiError::from(reason).into()
    }
}
