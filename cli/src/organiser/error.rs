//! Why an organiser's command is refused.

use std::path::PathBuf;

use electt_inputs::election::{BuildError, TimeError};
use electt_mail::MailError;
use electt_regions::RegionError;

use crate::codes::IdentitiesError;
use crate::render::plural;

#[derive(Debug, thiserror::Error)]
pub enum OrganiserError {
    #[error("{0:?} already exists, and was left as it is; edit it, or name another file")]
    Exists(PathBuf),
    #[error("cannot write {path:?}: {cause}; check the path and its permissions")]
    Write { path: PathBuf, cause: std::io::Error },
    #[error("{path:?} has {}, and nothing was done; mend it, and run this again", plural(.count, "problem"))]
    Problems { path: PathBuf, count: usize },
    #[error("{0:?} is not an organiser's home; name the right one with --home")]
    NotOrganiser(PathBuf),
    #[error("{path:?} cannot be read: {cause}; restore it, or use a newer Electt")]
    BadRecord { path: PathBuf, cause: String },
    #[error("the election is sealed, so nobody can change it any more; see `electt status`")]
    Sealed,
    #[error("the election is over, since {0}; to start again, publish with a new --home")]
    Over(String),
    #[error("the election has nobody called {handle:?}; use one of {known}")]
    UnknownHandle { handle: String, known: String },
    #[error("{0} cannot join before the servers have; invite and admit those first")]
    ServersFirst(String),
    #[error(
        "the published file has no [mail] section; add one and publish it, or pass things on by hand"
    )]
    NoMail,

    #[error("{} could not be mailed, as listed above; mend that, and run this again", plural(.0, "letter"))]
    NotMailed(usize),
    #[error("{} could not be admitted, as listed above", plural(.0, "answer"))]
    NotAdmitted(usize),
    #[error(
        "{handle} is not ready: {cause}. Its operator should see that `electt run` is running, \
         and try `electt doctor`; then run this again"
    )]
    NotReady { handle: String, cause: String },
    #[error(
        "{0} is the only server that keeps the log; put another in its place in the file, \
         publish that, and admit the new one"
    )]
    LastServer(String),
    #[error("{handle} cannot be dropped: {why}")]
    NoDrop { handle: String, why: &'static str },
    #[error("the contest {0:?} is not on the log yet; `electt seal` shows what it waits for")]
    NotPublished(String),
    #[error(
        "the servers have not made the key that {0:?} needs to look voters up; admit them all, \
         see that they run, and import again"
    )]
    NoIdentityKey(String),
    #[error(
        "the codes of {0:?} are made by a registrar; send them this roll, and pass the file that \
         their `electt codes make` writes as --identities"
    )]
    NoIdentities(String),
    #[error("the roll could be changed only until {0}; it stays as it is")]
    RollClosed(String),
    #[error("the log did not take {}; import again, and report this if it stays so", plural(.0, "change"))]
    RollDiffers(usize),
    #[error("the election cannot be sealed yet; do what is listed, and run this again")]
    Incomplete,
    #[error("{0:?} has no regions; add a section such as [regions.north] for each, or publish it")]
    NoRegions(PathBuf),
    #[error(
        "this change needs a new manifest, but region {0:?} has sealed the present one; undo the \
         change, or start all regions again with another --out"
    )]
    RegionSealed(String),
    #[error(
        "region {region:?} has sealed its roll, and this one would change it; give that region \
         just the rows of {path:?}, or someone could have two votes or none"
    )]
    RollSealed { region: String, path: PathBuf },
    #[error(
        "this changes the roll of region {region:?}, which may be sealed, since its home is not \
         at {home:?}; undo the change, or move that home back"
    )]
    RollAway { region: String, home: PathBuf },
    #[error(
        "{path:?} cannot be read as a roll, so the voters of region {region:?} are unknown, and \
         one could be put in a second region; put back a copy of that file"
    )]
    RollUnknown { region: String, path: PathBuf },
    #[error(
        "a new manifest needs every region's key, and {0:?} does not hold that region's; bring \
         its home back, or start all regions again with another --out"
    )]
    RegionAway(PathBuf),
    #[error(
        "this file is one region's, and {0:?} is not the home that `electt split` made for it; \
         run this in the region's folder, or name its home with --home"
    )]
    NotARegion(PathBuf),
    #[error(
        "{0}, so the election would have no national result; make any change in the whole \
         election's file, run `electt split` again, and publish what it writes"
    )]
    OffManifest(RegionError),
    #[error("cannot use that time: {0}")]
    Time(#[from] TimeError),
    #[error(transparent)]
    Build(#[from] BuildError),
    #[error(transparent)]
    Identities(#[from] IdentitiesError),
    #[error(transparent)]
    Mail(#[from] MailError),
}
