//! Why a station's command fails.

use std::io;
use std::path::PathBuf;

use electt_client::staff::{BundleError, KeyLinkError};
use electt_wire::{Fingerprint, Reason};

#[derive(Debug, thiserror::Error)]
pub enum StationError {
    #[error(transparent)]
    Link(KeyLinkError),
    #[error(
        "{0:?} has no staff link; a station's server makes one when it runs after the election is \
         sealed, and erases it when the log ends; give that server's --home, or its link as \
         --station"
    )]
    NoStation(PathBuf),
    #[error("a teller needs a name of at most 256 bytes, on one line; give another")]
    BadName,
    #[error("this station has no teller {name:?}; it has: {known}")]
    NoTeller { name: String, known: String },
    #[error("the log did not take this teller: {0}")]
    TellerIgnored(Reason),
    #[error(
        "the log has not recorded this teller yet, so there is no link; check the station's link \
         with `electt station status`, and run this again"
    )]
    TellerWaits,
    #[error("{0:?} is there, and is not a bundle of this server; give another --out")]
    Taken(PathBuf),
    #[error(
        "cannot write {path:?}: {cause}; the station still has everything, so try another --out"
    )]
    Write { path: PathBuf, cause: io::Error },
    #[error("cannot use {path:?}, and nothing was changed: {cause}")]
    Bundle { path: PathBuf, cause: BundleError },
    #[error("{path:?} went bad while it was being imported, and importing again is safe: {cause}")]
    Changed { path: PathBuf, cause: BundleError },
    #[error(
        "this bundle is of the election {0}, which that node does not serve, and nothing was \
         changed; give a node of that election, or the right bundle"
    )]
    Foreign(Fingerprint),
    #[error("name a node to import at, with --node")]
    NoNode,
    #[error("not all of the bundle is on the log; do as it says above, and import it again")]
    Incomplete,
}
