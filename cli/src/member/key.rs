//! `electt key`: the passphrase, the recovery sheet, and restoring from it.

use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, IsTerminal, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use electt_client::Member;
use electt_client::recovery::{Sheet, SheetError, Typing, has_answered};
use electt_node::host::NETWORK_KEY_NAME;
use electt_wire::Fingerprint;
use serde_json::json;
use zeroize::Zeroizing;

use super::contest::{election_name, key_of};
use super::{MemberError, do_what_is_due, passphrase, visit};
use crate::codes::MASTER;
use crate::error::Error;
use crate::operator::config::NodeFile;
use crate::session::{Common, Connection, Kind, Person, SECRET_NAME, Session, SessionError};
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
    /// Make a new home from a recovery sheet
    #[command(after_help = super::KEY_EXAMPLES)]
    Restore(Restore),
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

#[derive(Debug, Args)]
pub struct Restore {
    /// A file with the sheet's text. Leave it out to type or pipe it in
    #[arg(value_name = "FILE")]
    sheet: Option<PathBuf>,
    /// The election's fingerprint, if the sheet is older than the seal and you did not approve
    #[arg(long, value_name = "F")]
    fingerprint: Option<Fingerprint>,
    #[command(flatten)]
    common: Common,
}

pub async fn key(command: Key) -> Result<(), Error> {
    match command {
        Key::Passphrase(args) => protect(&args),
        Key::Sheet(args) => print(&args).await,
        Key::Restore(args) => restore(&args).await,
    }
}

fn open(path: &Path) -> Result<Session, Error> {
    if NodeFile::load(path)?.is_some() {
        return Err(MemberError::ServerKey(path.to_owned()).into());
    }
    Session::open(path)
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
    let election = match session.connect(&args.common.node).await {
        Ok(mut connection) => {
            do_what_is_due(&mut session, &mut connection).await?;
            election_name(&connection.state())?
        }
        Err(error) => {
            terminal::say(format_args!("warning: {error}"));
            session.person.log.to_string()
        }
    };
    let person = &session.person;
    let sheet = Sheet {
        log: person.log,
        registrar: person.kind == Kind::Registrar,
        secret: session.secret()?,
        fingerprint: person.fingerprint,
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

fn read(input: impl Read) -> io::Result<Zeroizing<String>> {
    let mut text = Zeroizing::new(String::with_capacity(MAX_SHEET_BYTES + 1));
    input.take(MAX_SHEET_BYTES as u64).read_to_string(&mut text)?;
    Ok(text)
}

/// `None` at the end of the input.
fn prompt(question: &str) -> Result<Option<Zeroizing<String>>, Error> {
    let _ = write!(io::stderr(), "{question}");
    let mut line = Zeroizing::new(String::with_capacity(1024));
    let read = io::stdin().lock().take(1024).read_line(&mut line);
    Ok((read.map_err(Error::system("read what was typed"))? > 0).then_some(line))
}

fn type_in(has_node: bool) -> Result<(Sheet, Vec<String>), Error> {
    terminal::say("Type the numbered lines of your recovery sheet. Spaces and case do not matter.");
    let mut typing = Typing::default();
    while let Some(number) = typing.wanted() {
        let label = format!("{number}.");
        let line = prompt(&format!("  {label} "))?;
        let line = line.ok_or(MemberError::Sheet(SheetError::Missing(number)))?;
        match typing.take(line.trim().trim_start_matches(&label)) {
            Err(slip @ (SheetError::Slip(_) | SheetError::Length { .. })) => terminal::say(slip),
            taken => taken.map_err(MemberError::Sheet)?,
        }
    }
    let server = if has_node { None } else { prompt("One of the sheet's servers: ")? };
    let servers = Vec::from_iter(server.map(|url| url.trim().to_owned()));
    Ok((typing.finish().map_err(MemberError::Sheet)?, servers))
}

async fn restore(args: &Restore) -> Result<(), Error> {
    let parse = |text: Zeroizing<String>| Sheet::parse(&text).map_err(MemberError::Sheet);
    let (sheet, servers) = match args.sheet.as_ref().filter(|path| path.as_os_str() != "-") {
        Some(path) => {
            let text = File::open(path).and_then(read);
            parse(text.map_err(|cause| Error::Read { path: path.clone(), cause })?)?
        }
        None if io::stdin().is_terminal() => type_in(!args.common.node.is_empty())?,
        None => parse(read(io::stdin()).map_err(Error::system("read the sheet"))?)?,
    };
    if let Some((pinned, asked)) = sheet.fingerprint.zip(args.fingerprint).filter(|(a, b)| a != b) {
        return Err(MemberError::OtherPin { pinned, asked }.into());
    }
    let (path, log) = (&args.common.home, sheet.log);
    let before = Session::find(path)?;
    let pinned = before.as_ref().and_then(|session| session.person.fingerprint);
    let expected = sheet.fingerprint.or(args.fingerprint).or(pinned);
    let nodes = [&args.common.node[..], &servers].concat();
    let mut connection = Connection::open(&nodes, Some(log), expected).await?;

    let state = connection.state();
    let found = state.entity_of(Member::new(&sheet.secret, log).public())?;
    let (_, entity) = found.ok_or(MemberError::NotAdmitted)?;
    if entity.revoked {
        return Err(MemberError::Revoked.into());
    }
    let fingerprint = connection.fingerprint();
    if fingerprint.is_some() && expected.is_none() && !has_answered(&state, entity.key)? {
        return Err(MemberError::NoFingerprint.into());
    }
    let kind = if sheet.registrar { Kind::Registrar } else { Kind::Member };
    let handle = key_of(&entity.profile).to_owned();
    let person = Person { log, kind, handle, nodes, fingerprint };
    let mut session = match before {
        Some(session) if is_same(&session, &person, &sheet)? => session,
        None if NodeFile::load(path)?.is_none() => {
            if Session::prepare(path)?.1.get(NETWORK_KEY_NAME)?.is_some() {
                return Err(SessionError::Taken(path.clone()).into());
            }
            Session::create(path, person, &sheet.secret)?
        }
        _ => return Err(SessionError::Taken(path.clone()).into()),
    };
    if let (Some(codes), None) = (&sheet.codes, session.vault.get(MASTER)?) {
        passphrase::store(&session.vault, MASTER, codes)?;
    }
    session.remember(&connection)?;
    do_what_is_due(&mut session, &mut connection).await?;

    let handle = &session.person.handle;
    if args.common.output.json {
        let done = json!({"kind": kind, "log": log, "handle": handle, "fingerprint": fingerprint});
        return terminal::print_json(&done);
    }
    let next = match kind {
        Kind::Member => visit::next(&connection.state().status()?),
        _ if sheet.codes.is_some() => "Next: go on with `electt codes`.".to_owned(),
        _ => "The sheet is older than your codes, so any that you made are lost.".to_owned(),
    };
    let mut page = crate::render::Page::new(terminal::width());
    page.paragraph(format_args!(
        "The key of {} is restored, with no passphrase; `electt key passphrase` sets one.",
        entity.profile.name
    ));
    page.gap();
    page.paragraph(next);
    terminal::print(&page.finish())
}

/// Whether this home is what an earlier restoring from the same sheet made.
fn is_same(session: &Session, person: &Person, sheet: &Sheet) -> Result<bool, Error> {
    let (own, stored) = (&session.person, session.vault.get(SECRET_NAME)?);
    Ok((own.log, own.kind) == (person.log, person.kind)
        && own.fingerprint.is_none_or(|pinned| Some(pinned) == person.fingerprint)
        && stored.is_some_and(|stored| stored.as_slice() == sheet.secret.expose()))
}
