//! What a second `electt split` may change in the regions' rolls.
//!
//! A region's `roll.csv` is all that tells whom it holds. So that file changes only while its log
//! can still follow: otherwise a voter could be dropped in one run, and put elsewhere in the next.

use std::path::Path;

use electt_inputs::election::Regions;
use electt_inputs::roll::{self, Options, Roll, Voter};
use electt_regions::Manifest;

use super::split::{ROLL, is_sealed};
use super::{OrganiserError, divide};
use crate::error::Error;
use crate::render::plural;
use crate::session::{DEFAULT_HOME, Session};
use crate::terminal;

pub fn check(
    election: &Regions,
    rolls: &[Roll],
    earlier: Option<&Manifest>,
    out: &Path,
) -> Result<(), Error> {
    let (options, mut warnings) = (divide::options(election, Options::default()), Vec::new());
    let listed = earlier.map_or(&[][..], |manifest| &manifest.contents().regions);
    for (region, now) in election.regions.iter().zip(rolls) {
        let (key, folder) = (&region.key, out.join(&region.key));
        let (path, home) = (folder.join(ROLL), folder.join(DEFAULT_HOME));
        let bytes = crate::files::read(&path, roll::limits::MAX_FILE_BYTES).ok();
        let before = bytes.and_then(|bytes| roll::read(&bytes, &Options::default()).ok());
        if before.as_ref().is_some_and(|before| rows(&before.voters) == rows(&now.voters)) {
            continue;
        }
        if let Some(listed) = listed.iter().find(|listed| listed.key == *key) {
            let session = Session::find(&home)?.filter(|own| own.person.log == listed.log);
            let region = key.clone();
            match (session.as_ref().map(is_sealed).transpose()?, &before) {
                (Some(false), Some(_)) => {}
                (Some(false), None) => warnings.push(format!(
                    "{path:?} cannot be read, and is written anew; {key} must import it before its \
                     seal, or anyone who has moved from there can vote twice"
                )),
                (_, None) => return Err(OrganiserError::RollUnknown { region, path }.into()),
                (Some(true), _) => return Err(OrganiserError::RollSealed { region, path }.into()),
                (None, _) => return Err(OrganiserError::RollAway { region, home }.into()),
            }
        }
        // Whoever leaves may be put in another region, now or in a later run.
        let lost = before.as_ref().map(|before| roll::lost(&before.voters, &now.voters, &options));
        if let Some(lost @ [first, ..]) = lost.as_deref() {
            warnings.push(format!(
                "{key} loses {}, from the ID {:?} on; it must import its new roll before its seal, \
                 or they keep a vote there",
                plural(lost.len(), "voter"),
                first.id
            ));
        }
    }
    warnings.iter().for_each(|warning| terminal::say(format_args!("warning: {warning}")));
    Ok(())
}

/// The order of a roll makes no difference.
fn rows(voters: &[Voter]) -> Vec<String> {
    let mut rows: Vec<String> = roll::write(voters).lines().map(str::to_owned).collect();
    rows.sort_unstable();
    rows
}
