//! One election on many logs.
//!
//! Each region is a whole election, on a log of its own, under the usual rules. A log's ID is that
//! of its first block, so a [`Manifest`] can list the IDs before any set-up exists. Each set-up then
//! names the manifest in a field of the election's profile, which the seal covers. No handler reads
//! that field: [`Sum`] does, when it adds up logs that have each been verified.

mod error;
mod manifest;
mod national;
pub mod parties;
mod report;
mod setup;
mod sum;

use electt_wire::body::Profile;

pub use error::{ManifestError, RegionError};
pub use manifest::{
    Contents, LocalContest, MAX_MANIFEST_BYTES, MAX_REGIONS, Manifest, NationalContest, Region,
};
pub use report::{NationalReport, NationalResult, PartySeats, RegionReport, Seats};
pub use setup::{MANIFEST_FIELD, named_manifest};
pub use sum::Sum;

/// The value of an extra field, unless it is absent or given twice.
fn only_field<'a>(profile: &'a Profile, name: &str) -> Option<&'a str> {
    let mut values = profile.extra.iter().filter(|(own, _)| own.as_str() == name);
    let (first, second) = (values.next()?, values.next());
    second.is_none().then_some(first.1.as_str())
}
