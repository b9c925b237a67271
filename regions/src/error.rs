//! Why a manifest, or the logs that come with it, are refused.
//!
//! Text from a file or a log is shown through `{:?}`, which escapes control characters.

use electt_crypto::Hash;
use electt_election::StoreError;
use electt_wire::limits::{MAX_CONSTITUENCIES, MAX_NAME_BYTES};
use electt_wire::{Fingerprint, LogId};

use crate::manifest::{MAX_MANIFEST_BYTES, MAX_REGIONS, VERSION};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ManifestError {
    #[error("it has more than {MAX_MANIFEST_BYTES} bytes")]
    TooLarge,
    #[error(
        "it has format version {0}, and this program reads version {VERSION}; try a newer Electt"
    )]
    Version(u64),
    #[error("it is malformed ({0:?}); get it again from the organiser")]
    Malformed(String),
    #[error("it lists {0} regions, and there must be from 2 to {MAX_REGIONS}")]
    Regions(usize),
    #[error("{0:?} cannot be a region's key, which has only letters, digits, - and _")]
    Key(String),
    #[error("it lists the region {0:?} twice")]
    RepeatedRegion(String),
    #[error("it gives the log {0} to two regions")]
    RepeatedLog(LogId),
    #[error(
        "it gives region {0:?} more than {MAX_CONSTITUENCIES} contests, with the national ones"
    )]
    Contests(String),
    #[error("the name that begins {0:?} has more than {MAX_NAME_BYTES} bytes")]
    LongName(String),
    #[error("it lists the contest {0:?} twice")]
    RepeatedContest(String),
    #[error("it has {signatures} signatures for {regions} regions")]
    Signatures { signatures: usize, regions: usize },
    #[error(
        "the owner of region {0:?} has not signed what it says, so it was changed; get it again from the organiser"
    )]
    Unsigned(String),
}

/// A region is named by its key.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RegionError {
    #[error("the log {0} belongs to no region of this manifest; leave it out")]
    Foreign(LogId),
    #[error("the log of region {0:?} is given twice; give each region's once")]
    Doubled(String),
    #[error("no log is given for {0:?}; give one for every region")]
    Missing(Vec<String>),
    #[error("the log of region {0:?} has another owner than the one who signed the manifest")]
    Owner(String),
    #[error("the set-up of region {0:?} names no manifest")]
    NoManifest(String),
    #[error("the set-up of region {region:?} names the manifest {found}, and this is {expected}")]
    OtherManifest { region: String, found: Hash, expected: Hash },
    #[error("region {0:?} has another closing time than the manifest fixes for all regions")]
    Closes(String),
    #[error("region {0:?} allows an early close, and so a count while the others still vote")]
    EarlyClose(String),
    #[error("region {region:?} has the contest {contest:?}, which the manifest does not give it")]
    UnlistedContest { region: String, contest: String },
    #[error("region {region:?} has the contest {contest:?} twice")]
    RepeatedContest { region: String, contest: String },
    #[error("region {region:?} lacks the contest {contest:?}, which the manifest gives it")]
    MissingContest { region: String, contest: String },
    #[error(
        "region {region:?} fills {found} seats in {contest:?}, and the manifest says {expected}"
    )]
    Seats { region: String, contest: String, found: u16, expected: u16 },
    #[error(
        "in region {region:?}, the national contest {contest:?} has other wording, choices or \
         rules than the manifest fixes"
    )]
    Terms { region: String, contest: String },
    #[error(
        "in region {region:?}, the national contest {contest:?} has write-ins or caps, which \
         cannot be added up"
    )]
    NotAddable { region: String, contest: String },
    #[error("no region has the fingerprint {0}: it is that of another election")]
    Fingerprint(Fingerprint),
    #[error(transparent)]
    Store(#[from] StoreError),
}
