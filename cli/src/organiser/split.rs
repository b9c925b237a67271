//! `electt split`, and keeping a region to the manifest that it wrote.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use electt_crypto::{Hash, PublicKey, SigningKey};
use electt_inputs::election::{self, Contest, ElectionFile, Region, Regions};
use electt_inputs::roll::{self, Roll};
use electt_regions::{Contents, LocalContest, Manifest, NationalContest};
use electt_wire::LogId;
use electt_wire::body::Constituency;
use serde_json::json;

use super::args::{DEFAULT_FILE, Split};
use super::desk::owner_seed;
use super::record::{COPY, Record};
use super::{OrganiserError, changes, divide, files, publish};
use crate::error::Error;
use crate::files::read_manifest;
use crate::render::{Page, plural};
use crate::session::{self, DEFAULT_HOME, Kind, SECRET_NAME, Session};
use crate::terminal;

/// Beside the regions' folders, and in each region's home.
const MANIFEST: &str = "manifest.json";
pub const ROLL: &str = "roll.csv";
/// A region's files hold addresses.
const PRIVATE: u32 = 0o600;
const PUBLIC: u32 = 0o644;

pub async fn split(args: &Split) -> Result<(), Error> {
    let (path, output) = (&args.file, &args.output);
    let bytes = files::read_election(path)?;
    let election = election::parse_regions(&bytes, session::now(), &publish::folder(path)?)
        .map_err(|problems| files::refuse(path, &problems.0, output))?
        .ok_or_else(|| OrganiserError::NoRegions(path.clone()))?;
    let (rolls, remarks) = divide::read(&args.roll, &args.format, &election, output)?;
    remarks.iter().for_each(|remark| terminal::say(format_args!("warning: {remark}")));

    let listing = args.out.join(MANIFEST);
    let earlier = listing.exists().then(|| read_manifest(&listing)).transpose()?;
    changes::check(&election, &rolls, earlier.as_ref(), &args.out)?;
    let manifest = match &earlier {
        Some(earlier) if still_fits(earlier, &election)? => earlier.clone(),
        _ => sign(&election, earlier.as_ref(), &args.out).await?,
    };
    for (region, roll) in election.regions.iter().zip(&rolls) {
        let folder = args.out.join(&region.key);
        write(&folder.join(DEFAULT_FILE), &region.text(manifest.id()), PRIVATE)?;
        write(&folder.join(ROLL), &roll::write(&roll.voters), PRIVATE)?;
    }
    write(&listing, &manifest.to_json(), PUBLIC)?;
    report(args, &manifest, earlier.is_some_and(|earlier| earlier != manifest), &rolls)
}

pub fn is_sealed(session: &Session) -> Result<bool, Error> {
    let has_secret = session.vault.names()?.iter().any(|name| name == SECRET_NAME);
    Ok(session.person.fingerprint.is_some() || !has_secret)
}

fn drafts<'a>(contests: impl Iterator<Item = &'a Contest>) -> Result<Vec<Constituency>, Error> {
    Ok(contests.map(Contest::draft).collect::<Result<_, _>>().map_err(OrganiserError::Build)?)
}

/// `logs` has each region's log and owner.
fn contents(election: &Regions, logs: &[(LogId, PublicKey)]) -> Result<Contents, Error> {
    let is_national = |contest: &&Contest| election.national.contains(&contest.key);
    let first = election.regions.iter().take(1).flat_map(|region| &region.file.contests);
    let national = drafts(first.filter(is_national))?.iter().map(NationalContest::of).collect();
    let mut regions = Vec::new();
    for (Region { key, name, file, .. }, &(log, owner)) in election.regions.iter().zip(logs) {
        let own = drafts(file.contests.iter().filter(|contest| !is_national(contest)))?;
        let (key, name, contests) = (key.clone(), name.clone(), own.iter().map(LocalContest::of));
        regions.push(electt_regions::Region {
            key,
            name,
            log,
            owner,
            contests: contests.collect(),
        });
    }
    let closes = election.regions.first().map(|region| region.file.deadlines.end);
    let (election, closes) = (election.name.clone(), closes.unwrap_or_default());
    Ok(Contents { election, closes, national, regions })
}

fn still_fits(manifest: &Manifest, election: &Regions) -> Result<bool, Error> {
    let logs: Vec<_> = manifest.contents().regions.iter().map(|r| (r.log, r.owner)).collect();
    Ok(logs.len() == election.regions.len() && contents(election, &logs)? == *manifest.contents())
}

/// The log and the key in a region's home, if there is one.
fn owner(home: &Path, region: &str) -> Result<Option<(LogId, SigningKey)>, Error> {
    let Some(session) = Session::find(home)? else { return Ok(None) };
    if session.person.kind != Kind::Organiser {
        return Err(OrganiserError::NotOrganiser(home.to_owned()).into());
    }
    if is_sealed(&session)? {
        return Err(OrganiserError::RegionSealed(region.to_owned()).into());
    }
    Ok(Some((session.person.log, SigningKey::from_seed(&owner_seed(&session.secret()?)))))
}

/// Begins the logs that are lacking, and leaves the new manifest in every region's home.
async fn sign(
    election: &Regions,
    earlier: Option<&Manifest>,
    out: &Path,
) -> Result<Manifest, Error> {
    let home = |key: &str| out.join(key).join(DEFAULT_HOME);
    // A log that is under way must not be replaced because its folder is elsewhere.
    for listed in earlier.iter().flat_map(|manifest| &manifest.contents().regions) {
        let (key, stays) = (&listed.key, election.regions.iter().any(|r| r.key == listed.key));
        if owner(&home(key), key)?.is_none_or(|(log, _)| log != listed.log) && stays {
            return Err(OrganiserError::RegionAway(home(key)).into());
        }
    }
    let (mut logs, mut keys) = (Vec::new(), Vec::new());
    for region in &election.regions {
        let (home, folder) = (home(&region.key), out.join(&region.key));
        if Session::find(&home)?.is_none() {
            fs::create_dir_all(&folder).map_err(unwritable(&folder))?;
            let record = Record::new(publish::folder(&home)?, region.file.anchor);
            let unnamed = region.text(Hash::default());
            publish::found(&home, &region.file, unnamed.as_bytes(), &record).await?;
        }
        let (log, key) = owner(&home, &region.key)?.ok_or(OrganiserError::RegionAway(home))?;
        logs.push((log, key.public()));
        keys.push(key);
    }
    let manifest = Manifest::sign(contents(election, &logs)?, &keys)
        .map_err(|cause| Error::Manifest { path: out.join(MANIFEST), cause })?;
    // If this is interrupted, the next run must sign again, whatever the file then says.
    set_aside(&out.join(MANIFEST))?;
    let json = manifest.to_json();
    for region in &election.regions {
        let home = Session::open(&home(&region.key))?.home;
        if Record::load(&home)?.1.manifest == Some(Hash::default()) {
            home.write(COPY, region.text(manifest.id()).as_bytes())?;
        }
        home.write(MANIFEST, json.as_bytes())?;
    }
    Ok(manifest)
}

fn unwritable(path: &Path) -> impl Fn(io::Error) -> OrganiserError {
    move |cause| OrganiserError::Write { path: path.to_owned(), cause }
}

fn set_aside(path: &Path) -> Result<(), OrganiserError> {
    match fs::rename(path, path.with_added_extension("bak")) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        renamed => renamed.map_err(unwritable(path)),
    }
}

/// A file that says something else is kept as `.bak`, since someone may have edited it.
fn write(path: &Path, text: &str, mode: u32) -> Result<(), OrganiserError> {
    if fs::read(path).is_ok_and(|present| present == text.as_bytes()) {
        return Ok(());
    }
    let folder = path.parent().unwrap_or(path);
    let whole = fs::create_dir_all(folder).and_then(|()| {
        let permissions = Permissions::from_mode(mode);
        let mut file = tempfile::Builder::new().permissions(permissions).tempfile_in(folder)?;
        file.write_all(text.as_bytes())?;
        file.as_file().sync_all().map(|()| file)
    });
    let whole = whole.map_err(unwritable(path))?;
    set_aside(path)?;
    whole.persist(path).map(drop).map_err(|failure| unwritable(path)(failure.error))
}

fn report(args: &Split, manifest: &Manifest, replaced: bool, rolls: &[Roll]) -> Result<(), Error> {
    let (listing, regions) = (args.out.join(MANIFEST), &manifest.contents().regions);
    let folders: Vec<PathBuf> = regions.iter().map(|region| args.out.join(&region.key)).collect();
    let regions = regions.iter().zip(&folders).zip(rolls.iter().map(|roll| roll.voters.len()));
    if args.output.json {
        let regions = regions.map(|((region, folder), voters)| {
            let folder = folder.to_string_lossy();
            json!({"key": region.key, "log": region.log, "folder": folder, "voters": voters})
        });
        return terminal::print_json(&json!({
            "manifest": manifest.id(),
            "file": listing.to_string_lossy(),
            "replaced": replaced,
            "regions": regions.collect::<Vec<_>>(),
        }));
    }
    let mut page = Page::new(terminal::width());
    for ((region, folder), voters) in regions {
        let (voters, folder) = (plural(voters, "voter"), folder.display());
        page.field("Region", format_args!("{}: {voters}, in {folder}", region.name));
    }
    page.field("Manifest", manifest.id());
    page.gap();
    if replaced {
        page.paragraph("This replaces the earlier manifest. Every region must publish again.");
    }
    page.paragraph(format_args!(
        "Next: make {} public. In each region's folder, run `electt publish`, and go on as for any \
         election, with the {ROLL} that is there.",
        listing.display()
    ));
    terminal::print(&page.finish())
}

/// Refuses a file that, once sealed, would leave the whole election without a result.
pub fn hold_to_manifest(session: &Session, file: &ElectionFile) -> Result<(), Error> {
    let path = session.home.path().join(MANIFEST);
    let Some(bytes) = session.home.read(MANIFEST)? else {
        let elsewhere = OrganiserError::NotARegion(session.home.path().to_owned());
        return if file.manifest.is_some() { Err(elsewhere.into()) } else { Ok(()) };
    };
    let manifest = Manifest::parse(&bytes).map_err(|cause| Error::Manifest { path, cause })?;
    let election = file.to_wire().map_err(OrganiserError::Build)?;
    let checked =
        manifest.check_setup(session.person.log, &election, &drafts(file.contests.iter())?);
    Ok(checked.map_err(OrganiserError::OffManifest)?)
}
