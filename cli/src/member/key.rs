//! `electt key`: its commands, of which the passphrase and the recovery sheet are here.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use electt_client::Member;
use electt_client::recovery::{Sheet, has_answered};
use serde_json::json;
use zeroize::Zeroizing;

use super::contest::election_name;
use super::custody::{HandOver, TakeOver, hand_over, take_over};
use super::restore::{Restore, restore};
use super::{MemberError, do_what_is_due, passphrase};
use crate::codes::MASTER;
use crate::error::Error;
use crate::operator::config::NodeFile;
use crate::session::{Common, Connection, Kind, SECRET_NAME, Session};
use crate::terminal;

const MAX_SHEET_BYTES: usize = 64 * 1024;

#[derive(Debug, Subcommand)]
pub enum Key {
    /// Set, change or remove the passphrase on this home's secrets
    #[command(after_help = super::KEY_EXAMPLES)]
    Passphrase(Passphrase),
    /// Print the recovery sheet
    #[command(after_help = super::KEY_EXAMPLES)]
    Sheet(Print),
    /// Make a new home from a recovery sheet, or for your hardware token
    #[command(after_help = super::KEY_EXAMPLES)]
    Restore(Restore),
    /// Give your hardware token to another member, who may then certify in your name
    #[command(after_help = super::KEY_EXAMPLES)]
    HandOver(HandOver),
    /// Say that you have received another member's hardware token
    #[command(after_help = super::KEY_EXAMPLES)]
    TakeOver(TakeOver),
}

#[derive(Debug, Args)]
pub struct Passphrase {
    /// Keep the secrets without a passphrase
    #[arg(long)]
    remove: bool,
    #[command(flatten)]
    common: Common,
}

#[derive(Debug, Args)]
pub struct Print {
    /// Write it to a new file that only you can read
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

pub async fn key(command: Key) -> Result<(), Error> {
    match command {
        Key::Passphrase(args) => protect(&args),
        Key::Sheet(args) => print(&args).await,
        Key::Restore(args) => restore(&args).await,
        Key::HandOver(args) => hand_over(args).await,
        Key::TakeOver(args) => take_over(args).await,
    }
}

fn open(path: &Path) -> Result<Session, Error> {
    if NodeFile::load(path)?.is_some() {
        return Err(MemberError::ServerKey(path.to_owned()).into());
    }
    let session = Session::open(path)?;
    if session.token()?.is_some() {
        return Err(MemberError::OnToken.into());
    }
    Ok(session)
}

fn protect(args: &Passphrase) -> Result<(), Error> {
    let session = open(&args.common.home)?;
    let mut secrets = Vec::new();
    for name in [SECRET_NAME, MASTER] {
        secrets.extend(passphrase::load(&session.vault, name)?.map(|secret| (name, secret)));
    }
    if secrets.is_empty() {
        return Err(MemberError::NothingKept.into());
    }
    let chosen = if args.remove { None } else { Some(passphrase::choose()?) };
    for (name, secret) in &secrets {
        passphrase::replace(&session.vault, name, secret, chosen.as_ref())?;
    }
    if args.common.output.json {
        return terminal::print_json(&json!({"passphrase": chosen.is_some()}));
    }
    terminal::print(match session.person.kind {
        _ if args.remove => {
            "The passphrase is removed. Whoever can read this home can act as you.\n"
        }
        Kind::Member | Kind::Registrar => {
            "The passphrase is set. If you forget it, only your recovery sheet can help.\n"
        }
        Kind::Organiser => {
            "The passphrase is set, and nothing can replace it if you forget it. Until the servers\n\
             take over the log, the home also holds a copy of your key that it does not cover.\n"
        }
        Kind::Voter => "The passphrase is set, and nothing can replace it if you forget it.\n",
    })
}

async fn print(args: &Print) -> Result<(), Error> {
    let mut session = open(&args.common.home)?;
    if !matches!(session.person.kind, Kind::Member | Kind::Registrar) {
        return Err(MemberError::NoSheet.into());
    }
    // The sheet is whole without a node, which only adds the name and perhaps the fingerprint.
    let connected = session.connect(&args.common.node).await;
    let mut connection =
        connected.inspect_err(|error| terminal::say(format_args!("warning: {error}"))).ok();
    if let Some(connection) = &mut connection {
        do_what_is_due(&mut session, connection).await?;
    }
    let (person, secret) = (&session.person, session.secret()?);
    let (election, answered) = match connection.as_ref().map(Connection::state) {
        Some(state) => {
            let key = Member::new(&secret, person.log).public();
            (election_name(&state)?, has_answered(&state, key)?)
        }
        None => (person.log.to_string(), false),
    };
    let sheet = Sheet {
        log: person.log,
        registrar: person.kind == Kind::Registrar,
        secret,
        // One that was merely seen first would tie the sheet to what may be an imitation.
        fingerprint: person.fingerprint.filter(|_| answered),
        codes: passphrase::load(&session.vault, MASTER)?,
    };
    let text = sheet.text(&election, &person.handle, &person.nodes);
    let json = args.common.output.json;
    let Some(path) = &args.out else {
        return if json {
            terminal::print_json(&json!({"sheet": *text}))
        } else {
            terminal::print(&text)
        };
    };
    let is_there = || read(File::open(path)?).map(|there| there == text);
    if !is_there().unwrap_or(false) {
        let file = OpenOptions::new().write(true).create_new(true).mode(0o600).open(path);
        file.and_then(|mut file| file.write_all(text.as_bytes()).and_then(|()| file.sync_all()))
            .map_err(|cause| MemberError::Write { path: path.clone(), cause })?;
    }
    if json {
        return terminal::print_json(&json!({"file": path.to_string_lossy()}));
    }
    terminal::print(&format!("Next: print {path:?}, lock the paper away, and delete the file.\n"))
}

pub(super) fn read(input: impl Read) -> io::Result<Zeroizing<String>> {
    let mut text = Zeroizing::new(String::with_capacity(MAX_SHEET_BYTES + 1));
    input.take(MAX_SHEET_BYTES as u64).read_to_string(&mut text)?;
    Ok(text)
}
