//! Why a handler ignores a message or an item.
//!
//! Headers commit to the codes, so a code never changes its meaning. 0 stands for "applied".

use std::fmt;

use bincode::de::Decoder;
use bincode::enc::Encoder;
use bincode::error::{DecodeError, EncodeError};
use bincode::{Decode, Encode};

macro_rules! reasons {
    ($($code:literal $name:ident $text:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #[non_exhaustive]
        #[repr(u16)]
        pub enum Reason {
            $(#[doc = $text] $name = $code,)*
        }

        impl Reason {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$name => stringify!($name),)* }
            }

            fn text(self) -> &'static str {
                match self { $(Self::$name => $text,)* }
            }
        }
    };
}

reasons! {
    // Any message.
    1 UnknownSigner "the signer's key was never announced",
    2 RevokedSigner "the signer's key is revoked",
    3 WrongRole "the signer's role may not sign this",
    4 TooEarly "the election has not reached the phase for this",
    5 TooLate "the time for this is over",
    6 ElectionOver "the election is over",
    7 AlreadySaid "this was said before, and only the first answer counts",
    8 WrongFingerprint "it names another election's fingerprint",
    9 LimitReached "the log already holds as many of these as it may",

    // What a message refers to.
    20 UnknownEntity "it names a key holder who is unknown, revoked or of another role",
    21 UnknownConstituency "it names a constituency that is unknown or revoked",
    22 UnknownStation "it names a station that is unknown, revoked or not the constituency's",
    23 UnknownProvider "it names a provider that is unknown, revoked or not the constituency's",
    24 UnknownVoter "it names a voter who is unknown, revoked or not the constituency's",
    25 NotAMember "that key has no seat in the constituency, or no place in the key group",
    26 ConstituencyFailed "the constituency has failed",
    27 RepeatedEntry "a list in it names something twice",
    28 EmptyList "a list in it must not be empty",

    // The trust tree.
    40 WeakKey "a key in it is not a valid key of prime order",
    41 KeyInUse "the key was announced before",
    42 NotAnAncestor "a key may revoke only itself and the keys below it",
    43 InstanceTaken "the instance already belongs to another station",
    44 InstanceBarred "the instance dealt a bad share, and must be replaced",
    45 SeatTaken "the member already has a seat there, or the choice already has a key holder",
    46 UnknownChoice "the constituency has no such choice, or it is withdrawn",

    // Setting up and sealing.
    60 NoElection "the election has not been announced",
    61 BadDeadlines "the deadlines are out of order, one is already past, or the last wait is not from a second to a day",
    62 TooFewChoices "a constituency needs two choices, or one with \"none of the above\", or write-ins",
    63 BadSeats "the number of seats does not fit the choices or the method",
    64 BadMarking "the marking rules contradict each other or the method",
    65 BadQuestion "a question needs \"for\" and \"against\", no write-ins, and fractions from 0 to 1",
    66 BadWeight "a weight is zero, missing, not wanted here, or too large to count",
    67 BadCaps "a cap is zero, or above the overall cap",
    68 SheetTooLong "sheets or piles of this constituency would be over their limit",
    69 UnsafeRevoting "re-voting needs no paper, and mandatory single sign-on or a registrar with a second mandatory provider",
    70 NotHandedOver "the log has not been handed over to the election instances",
    71 NothingToVoteOn "the election has no constituency",
    72 ConstituencyIncomplete "a constituency lacks a station, a provider or key holders",
    73 StationWithoutInstances "a station has no instances",
    74 KeyNotUsable "a group key is not usable, or is not the one that was meant",
    75 RegistryMismatch "a registrar's hash is missing, or does not match the roll",
    76 BadIdentities "the voter's identity strings do not fit the constituency's providers",
    77 RepeatedIdentity "a voter already has this identity string",
    78 BadPile "piles of fewer than 100 votes would hide too little",
    79 NotASeal "the owner gives up its key only by a seal, or by calling the election off",
    80 RivalSeal "its block holds another seal, so a device could not tell which one counts",
    81 WrongCharter "the set-up is not the one that the seal names; it may have changed meanwhile",

    // Key ceremonies.
    90 StaleAttempt "the ceremony has moved on to another attempt",
    91 OutOfStep "the ceremony is not at that step",
    92 BadTransportKey "the transport key or its proof is wrong",
    93 BadDeal "the deal has the wrong shape, or a wrong proof",
    94 BadComplaint "the complaint does not show a bad share",
    95 WrongAnnouncement "the announced key, members or threshold do not follow from the deals",
    96 NotSilent "the ceremony is not waiting for that member",
    97 TooFewHolders "fewer key holders than the threshold would be left",

    // Sheets and votes.
    110 BadBatchNumber "the batch's number was used before, or contradicts the instance's final count",
    111 WrongStation "the station does not serve this constituency or this voter",
    112 StationDismissed "the station is excluded or waived in this constituency",
    113 MalformedSheet "the sheet does not have the constituency's shape",
    114 BadSheetProof "the sheet's ciphertexts or their proof are wrong",
    115 RepeatedSheet "the sheet is already on the log",
    116 UnknownSheet "the sheet is not on the log, or is for another constituency",
    117 UnknownTeller "the teller is unknown, or belongs to another station",
    118 BadTellerSignature "a teller's signature is wrong",
    119 BadToken "the token does not list the providers that the constituency asks for",
    120 BadIdentitySignature "an identity signature is wrong",
    121 BadGrants "single sign-on grants are missing or wrong",
    122 BadCastingSignature "the sheet's casting key did not sign these marks for this station and teller",
    123 PaperNotTaken "the constituency takes no paper",
    124 BadSequence "the sequence number must be 0 or, with re-voting, at most 100",
    125 BadMarks "a mark is off the sheet, repeated, out of order or has a wrong count",
    126 TooFewMarks "there are too few marks",
    127 TooManyMarks "there are too many marks",
    128 AlreadyVoted "the voter has already voted",
    129 SheetUsed "the sheet has already been used",
    130 NoSuchVote "no vote on this sheet is on the log, and no valid receipt shows one",
    131 NotRevocable "a teller may revoke only a paper vote that it registered",
    132 NothingToConfirm "votes on this sheet are neither confirmed nor revoked",
    133 NoEarlyClose "the election does not allow an early close",
    134 SheetRejected "the sheet was recorded as wrongly marked, and takes no other vote",

    // Disputes and the verdict.
    150 UnknownDispute "there is no such dispute",
    151 DisputeSettled "the dispute is no longer open",
    152 WrongAnswer "an unclosed station is excluded or waived; other disputes are agreed or disagreed with",
    153 ShareRevoked "the member has revoked its share, and so disagrees with everything",
    154 StationsOpen "not all of the constituency's stations are closed, excluded or waived",
    155 WrongShare "the share does not match the ceremony's commitments",
    156 WrongVerdict "the log shows another verdict",
    157 BadEvidence "the two signatures are not a conflict by one neighbour",
    158 NotTheReceiver "that member has not handed its token to the signer",
    159 NoCustody "the signer has not said that it received that member's token",

    // The tally.
    170 UnknownWork "the tally has no such pile or chunk",
    171 NotNeeded "enough others have already done this",
    172 BadDecryption "the decryption shares or their proof are wrong",
    173 StaleShuffle "the shuffle is not of the current rows, or this is not its next part",
    174 BadShuffle "the proof of shuffle is wrong",
    175 MixerBarred "this instance has mixed these rows already, or cheated at it",
    176 WrongResult "the result is not the one that the log gives",
    177 BadAttestation "the attestation's signature is wrong",
}

impl Reason {
    pub fn code(self) -> u16 {
        self as u16
    }

    /// Whether the marks break the constituency's rules. A vote gets such a reason only if all else
    /// about it is sound.
    pub fn is_about_marks(self) -> bool {
        matches!(self, Self::BadMarks | Self::TooFewMarks | Self::TooManyMarks)
    }

    pub fn from_code(code: u16) -> Option<Self> {
        Self::ALL.iter().copied().find(|reason| reason.code() == code)
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text())
    }
}

impl std::error::Error for Reason {}

impl Encode for Reason {
    fn encode<E: Encoder>(&self, encoder: &mut E) -> Result<(), EncodeError> {
        self.code().encode(encoder)
    }
}

impl<C> Decode<C> for Reason {
    fn decode<D: Decoder<Context = C>>(decoder: &mut D) -> Result<Self, DecodeError> {
        Self::from_code(u16::decode(decoder)?).ok_or(DecodeError::Other("unknown reason code"))
    }
}

bincode::impl_borrow_decode!(Reason);
