//! `electt key restore`: a new home, from a recovery sheet or for a hardware token.

use std::fs::File;
use std::io::{self, BufRead, IsTerminal, Read, Write};
use std::path::PathBuf;

use clap::Args;
use electt_client::Member;
use electt_client::recovery::{Sheet, SheetError, Typing, has_answered};
use electt_crypto::PublicKey;
use electt_node::host::NETWORK_KEY_NAME;
use electt_wire::{Fingerprint, LogId};
use serde_json::json;
use zeroize::Zeroizing;

use super::contest::{key_of, name_of};
use super::key::read;
use super::{MemberError, do_what_is_due, passphrase, visit};
use crate::codes::MASTER;
use crate::error::Error;
use crate::operator::config::NodeFile;
use crate::render::{Page, list};
use crate::session::token::{self, TokenArgs};
use crate::session::{Card, Common, Connection, Kind, Person, SECRET_NAME, Session, SessionError};
use crate::terminal;

#[derive(Debug, Args)]
pub struct Restore {
    /// A file with the sheet's text. Leave it out to type or pipe it in
    #[arg(value_name = "FILE", conflicts_with = "token")]
    sheet: Option<PathBuf>,
    /// The election's fingerprint, if it is sealed and you gave no answer to the set-up
    #[arg(long, value_name = "F")]
    fingerprint: Option<Fingerprint>,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    token: TokenArgs,
    /// Which key, by its first digits, if the token holds several
    #[arg(long, value_name = "KEY", requires = "token", help_heading = "For a hardware token")]
    token_key: Option<String>,
}

/// What a sheet or a token says of its holder.
struct Claim {
    log: LogId,
    kind: Kind,
    key: PublicKey,
    fingerprint: Option<Fingerprint>,
    servers: Vec<String>,
}

/// A claim that the log bears out.
struct Found {
    /// Whoever lives in the home already.
    before: Option<Session>,
    connection: Connection,
    person: Person,
    name: String,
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

pub async fn restore(args: &Restore) -> Result<(), Error> {
    if args.token.is_given() { from_token(args).await } else { from_sheet(args).await }
}

async fn from_sheet(args: &Restore) -> Result<(), Error> {
    let parse = |text: Zeroizing<String>| Sheet::parse(&text).map_err(MemberError::Sheet);
    let (sheet, servers) = match args.sheet.as_ref().filter(|path| path.as_os_str() != "-") {
        Some(path) => {
            let text = File::open(path).and_then(read);
            parse(text.map_err(|cause| Error::Read { path: path.clone(), cause })?)?
        }
        None if io::stdin().is_terminal() => type_in(!args.common.node.is_empty())?,
        None => parse(read(io::stdin()).map_err(Error::system("read the sheet"))?)?,
    };
    let (path, log, fingerprint) = (&args.common.home, sheet.log, sheet.fingerprint);
    let kind = if sheet.registrar { Kind::Registrar } else { Kind::Member };
    let key = Member::new(&sheet.secret, log).public();
    let Found { before, connection, person, name } =
        find(args, Claim { log, kind, key, fingerprint, servers }).await?;
    let session = match before {
        None => Session::create(path, person, &sheet.secret)?,
        Some(session) => match session.vault.get(SECRET_NAME)? {
            Some(stored) if stored.as_slice() == sheet.secret.expose() => session,
            _ => return Err(SessionError::Taken(path.clone()).into()),
        },
    };
    if let (Some(codes), None) = (&sheet.codes, session.vault.get(MASTER)?) {
        passphrase::store(&session.vault, MASTER, codes)?;
    }
    let done = format!(
        "The key of {name} is restored, with no passphrase; `electt key passphrase` sets one."
    );
    finish(args, session, connection, done).await
}

async fn from_token(args: &Restore) -> Result<(), Error> {
    let card = choose(Card::all(&args.token.open(token::PIN)?)?, args.token_key.as_deref())?;
    let Person { log, kind, fingerprint, nodes: servers, .. } = card.person.clone();
    let (path, key) = (&args.common.home, PublicKey(card.keyring.public()));
    let Found { before, connection, person, name } =
        find(args, Claim { log, kind, key, fingerprint, servers }).await?;
    let session = match before {
        None => Session::create_on_token(path, person, &args.token, |_| Ok(card))?,
        Some(session) if session.token()?.is_some_and(|file| file.key == key.0) => {
            args.token.correct(&session.home)?;
            session
        }
        Some(_) => return Err(SessionError::Taken(path.clone()).into()),
    };
    finish(args, session, connection, format!("This home now uses the token of {name}.")).await
}

fn choose(mut cards: Vec<Card>, asked: Option<&str>) -> Result<Card, MemberError> {
    let key = |card: &Card| PublicKey(card.keyring.public()).to_string();
    let describe = |card: &Card| format!("{:.16} ({:?})", key(card), card.person.handle);
    let all: Vec<String> = cards.iter().map(describe).collect();
    cards.retain(|card| key(card).starts_with(&asked.unwrap_or_default().to_lowercase()));
    match cards.pop() {
        Some(card) if cards.is_empty() => Ok(card),
        _ if all.is_empty() => Err(MemberError::NoCard),
        _ => Err(MemberError::WhichCard(list(&all))),
    }
}

async fn find(args: &Restore, claim: Claim) -> Result<Found, Error> {
    let Claim { log, kind, key, fingerprint, servers } = claim;
    if let Some((pinned, asked)) = fingerprint.zip(args.fingerprint).filter(|(a, b)| a != b) {
        return Err(MemberError::OtherPin { pinned, asked }.into());
    }
    let path = &args.common.home;
    let before = Session::find(path)?;
    let pinned = before.as_ref().and_then(|session| session.person.fingerprint);
    let expected = fingerprint.or(args.fingerprint).or(pinned);
    let nodes = [&args.common.node[..], &servers].concat();
    let connection = Connection::open(&nodes, Some(log), expected).await?;

    let state = connection.state();
    let (me, entity) = state.entity_of(key)?.ok_or(MemberError::NotAdmitted)?;
    if entity.revoked {
        return Err(MemberError::Revoked.into());
    }
    let fingerprint = connection.fingerprint();
    if fingerprint.is_some() && expected.is_none() && !has_answered(&state, key)? {
        return Err(MemberError::NoFingerprint.into());
    }
    let is_free = match &before {
        Some(Session { person: own, .. }) => {
            (own.log, own.kind) == (log, kind) && pinned.is_none_or(|_| pinned == fingerprint)
        }
        None => {
            NodeFile::load(path)?.is_none()
                && Session::prepare(path)?.1.get(NETWORK_KEY_NAME)?.is_none()
        }
    };
    if !is_free {
        return Err(SessionError::Taken(path.clone()).into());
    }
    let (handle, name) = (key_of(&entity.profile).to_owned(), name_of(&state, me)?);
    Ok(Found { before, connection, person: Person { log, kind, handle, nodes, fingerprint }, name })
}

async fn finish(
    args: &Restore,
    mut session: Session,
    mut connection: Connection,
    done: String,
) -> Result<(), Error> {
    session.remember(&connection)?;
    do_what_is_due(&mut session, &mut connection).await?;
    let Person { log, kind, handle, fingerprint, .. } = &session.person;
    if args.common.output.json {
        let done = json!({"kind": kind, "log": log, "handle": handle, "fingerprint": fingerprint});
        return terminal::print_json(&done);
    }
    let mut page = Page::new(terminal::width());
    page.paragraph(done);
    page.gap();
    page.paragraph(match kind {
        Kind::Member => visit::next(&connection.state().status()?),
        _ if session.vault.get(MASTER)?.is_some() => "Next: go on with `electt codes`.".to_owned(),
        _ => "The sheet is older than your codes, so any that you made are lost.".to_owned(),
    });
    terminal::print(&page.finish())
}
