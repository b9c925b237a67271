//! `electt publish`.

use std::path::{Path, PathBuf};

use electt_crypto::{Seed, system_rng};
use electt_inputs::election::{self, ElectionFile, Problems, warnings};
use electt_node::Origin;
use serde_json::json;

use super::args::Publish;
use super::desk::{Desk, owner_seed};
use super::local::{self, Local};
use super::plan::Survey;
use super::record::{COPY, Record};
use super::{OrganiserError, files, split};
use crate::error::Error;
use crate::render::plural;
use crate::session::{self, Kind, Person, Session, SessionError};
use crate::terminal;

const HANDLE: &str = "organiser";

pub async fn publish(args: &Publish) -> Result<(), Error> {
    let (path, output) = (&args.file, &args.common.output);
    let bytes = files::read_election(path)?;
    let refuse = |problems: Problems| files::refuse(path, &problems.0, output);
    let now = session::now();
    if Session::find(&args.common.home)?.is_none() {
        let file = election::parse(&bytes, now).map_err(refuse)?;
        if file.manifest.is_some() {
            return Err(OrganiserError::NotARegion(args.common.home.clone()).into());
        }
        found(&args.common.home, &file, &bytes, &Record::new(folder(path)?, now)).await?;
    }
    Desk::with(&args.common, async |desk| {
        let anchor = desk.record.anchor;
        let file = election::parse(&bytes, anchor).map_err(refuse)?;
        split::hold_to_manifest(&desk.session, &file)?;
        let state = desk.log.state();
        let survey = Survey::new(&state, &file)?;
        let sealed = state.status()?.seal.is_some();
        if !sealed {
            desk.require_setup()?;
        } else if differs(desk, &survey, &file)? {
            return Err(OrganiserError::Sealed.into());
        }
        if state.election()? != file.to_wire().ok() {
            election::parse_anchored(&bytes, now, anchor).map_err(refuse)?;
        }
        if !sealed {
            ask(desk, &survey, &file, args.yes)?;
        }
        (desk.record.folder, desk.file) = (folder(path)?, file);
        desk.session.home.write(COPY, &bytes)?;
        desk.save()?;
        if !sealed {
            desk.settle().await?;
        }
        if desk.done.is_empty() {
            desk.done
                .push("The log needed no change. Addresses and mail settings are saved.".into());
        }
        remark(desk, &survey, path);
        desk.report(output, json!({}))
    })
    .await
}

pub fn folder(file: &Path) -> Result<PathBuf, Error> {
    let whole = std::path::absolute(file).map_err(Error::system("find the current folder"))?;
    Ok(whole.parent().unwrap_or(&whole).to_string_lossy().into_owned().into())
}

/// Makes the home, the owner's key and the log's first block.
pub async fn found(
    path: &Path,
    file: &ElectionFile,
    bytes: &[u8],
    record: &Record,
) -> Result<(), Error> {
    let (home, vault) = Session::prepare(path)?;
    // Any other secret is that of a server, or of a log that someone has begun by hand.
    if vault.names()?.iter().any(|name| name != session::SECRET_NAME) {
        return Err(SessionError::Taken(path.to_owned()).into());
    }
    local::discard(path).await?;
    let secret = Seed::random(&mut system_rng());
    let name = file.organiser.clone().unwrap_or_else(|| "Organiser".to_owned());
    let key = owner_seed(&secret);
    let node = Local::start(path, Origin::Create { name }, Some(&key), Vec::new()).await?;
    let log = node.ready().log;
    node.stop().await?;
    home.write(COPY, bytes)?;
    record.save(&home)?;
    drop((home, vault));
    let (kind, handle) = (Kind::Organiser, HANDLE.to_owned());
    let person = Person { log, kind, handle, nodes: Vec::new(), fingerprint: None };
    Session::create(path, person, &secret)?;
    terminal::say(format_args!("Your key is in {}; keep that folder safe.", path.display()));
    Ok(())
}

/// Whether the file would change a sealed log.
fn differs(desk: &Desk, survey: &Survey, file: &ElectionFile) -> Result<bool, Error> {
    let handles = |file: &ElectionFile| -> Vec<_> {
        file.invitees().into_iter().map(|invitee| invitee.handle).collect()
    };
    Ok(!survey.next(&desk.log.state(), file)?.is_empty() || handles(file) != handles(&desk.file))
}

/// Asks before anything is taken back.
fn ask(desk: &Desk, survey: &Survey, file: &ElectionFile, yes: bool) -> Result<(), Error> {
    let mut losses: Vec<&str> = survey.surplus.iter().map(|(_, what)| what.as_str()).collect();
    let servers = |file: &ElectionFile| -> Vec<_> {
        let stations = file.stations.iter().map(|station| station.servers.clone());
        stations.chain([file.election_servers().map(|s| s.handle.clone()).collect()]).collect()
    };
    if desk.record.handed_over && servers(file) != servers(&desk.file) {
        losses.push("the keys of the servers that change, and any voters registered under them");
    }
    if losses.is_empty() {
        return Ok(());
    }
    terminal::say("This takes back:");
    losses.iter().for_each(|loss| terminal::say(format_args!("- {loss}")));
    session::confirm("What is still in the file is then set up afresh. Go on?", yes)
}

fn remark(desk: &mut Desk, survey: &Survey, path: &Path) {
    for invitee in desk.file.invitees() {
        let known = survey.admitted.get(&invitee.handle).map(|entity| &entity.profile.name);
        if let Some(name) = known.filter(|name| name.as_str() != invitee.name) {
            let handle = &invitee.handle;
            desk.done.push(format!("{handle} keeps the name {name} until revoked and readmitted."));
        }
    }
    let count = warnings(&desk.file, None).warnings.len();
    if count > 0 {
        let (warnings, path) = (plural(count, "warning"), path.display());
        desk.done.push(format!("`electt check {path}` has {warnings}."));
    }
}
