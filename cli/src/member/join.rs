//! `electt join`: from an invitation to a home with a key.

use std::io::{self, BufRead, IsTerminal, Read};
use std::path::Path;

use clap::Args;
use electt_client::invitation::{Invitation, InvitationError, Invited, accepted_key};
use electt_crypto::{PublicKey, Seed, SigningKey, system_rng};
use electt_node::host::KEY_NAME;
use electt_storage::{Home, Keyring, StorageError, TokenFile, TokenVault, Vault};
use electt_wire::body::Body;
use serde_json::json;
use zeroize::Zeroizing;

use super::contest::election_name;
use super::{MemberError, do_what_is_due, passphrase, visit};
use crate::error::Error;
use crate::operator::config::{NodeFile, Settings};
use crate::render::Page;
use crate::session::token::{self, TokenArgs};
use crate::session::{Card, Common, Connection, Kind, Person, Session, SessionError};
use crate::terminal;

/// The most of a pasted mail that is read.
const MAX_PASTE_BYTES: usize = 256 * 1024;

#[derive(Debug, Args)]
pub struct Join {
    /// What the organiser sent you. Leave it out, or give -, to paste or pipe it in
    #[arg(env = "ELECTT_INVITATION", hide_env_values = true)]
    invitation: Option<String>,
    #[command(flatten)]
    common: Common,
    /// The name or IP address at which other machines reach this one
    #[arg(long, value_name = "NAME", help_heading = "For a server")]
    host: Option<String>,
    #[command(flatten, next_help_heading = "For a server")]
    server: Settings,
    #[command(flatten)]
    token: TokenArgs,
}

/// Reads until the invitation is whole, however many lines it was wrapped to.
fn read_invitation() -> Result<Invitation, Error> {
    let pasted = io::stdin().is_terminal();
    if pasted {
        terminal::say("Paste your invitation, and press Enter:");
    }
    let mut input = io::stdin().lock().take(MAX_PASTE_BYTES as u64);
    let mut text = Zeroizing::new(String::with_capacity(MAX_PASTE_BYTES));
    loop {
        let read = input.read_line(&mut text).map_err(Error::system("read the invitation"))?;
        let ended = read == 0 || (pasted && text.ends_with("\n\n"));
        match text.parse() {
            Err(InvitationError::Missing(_)) if read > 0 => {}
            Err(InvitationError::Damaged) if !ended => {}
            parsed => return Ok(parsed?),
        }
    }
}

pub async fn join(args: Join) -> Result<(), Error> {
    let invitation = match args.invitation.as_deref() {
        None | Some("-") => read_invitation()?,
        Some(text) => text.parse()?,
    };
    match invitation.kind {
        Invited::Server => server(args, &invitation),
        _ if args.host.is_some() || args.server != Settings::default() => {
            Err(MemberError::NotAServer.into())
        }
        Invited::Member => person(&args, &invitation, Kind::Member).await,
        Invited::Registrar if args.token.is_given() => Err(MemberError::NoTokenRole.into()),
        Invited::Registrar => person(&args, &invitation, Kind::Registrar).await,
    }
}

/// A path as a shell takes it.
fn quoted(path: &Path) -> String {
    let text = path.display().to_string();
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "/._-".contains(c);
    if text.chars().all(is_plain) { text } else { format!("'{}'", text.replace('\'', "'\\''")) }
}

/// Joining again keeps the key, so it gives the same reply, or one with corrected addresses.
fn server(args: Join, invitation: &Invitation) -> Result<(), Error> {
    let path = &args.common.home;
    let before = NodeFile::load(path)?;
    let is_other = before.as_ref().is_some_and(|file| file.log != invitation.log);
    if is_other || Session::find(path)?.is_some() {
        return Err(SessionError::Taken(path.clone()).into());
    }
    let is_new = before.is_none();
    let invited = Settings { peer: invitation.peers.clone(), ..Settings::default() };
    let mut settings = args.server.clone().over(invited);
    // What was derived from an earlier host must not outlive a corrected one.
    let renamed = args.host.is_some() || settings.url.is_some() || settings.domain.is_some();
    if let Some(before) = before.filter(|_| !renamed) {
        settings = settings.over(before.server);
    }
    let (url, addresses) = settings.go_public(args.host.as_deref())?;

    let (home, vault) = match Session::prepare(path) {
        Err(Error::Storage(StorageError::InUse { path })) => Err(MemberError::Running(path).into()),
        prepared => prepared,
    }?;
    // Such as a node that was started by hand, for some other log.
    if is_new && vault.names()?.iter().any(|name| name != KEY_NAME) {
        return Err(SessionError::Taken(path.clone()).into());
    }
    if vault.get(KEY_NAME)?.is_some() {
        args.token.correct(&home)?;
    } else if is_new {
        make_server_key(&home, &vault, &args.token)?;
    }
    let key = server_key(&home, &vault)?;
    let reply = invitation.reply(key, &url, &addresses).to_text()?;
    NodeFile::new(invitation.log, settings).save(&home)?;

    let (log, handle) = (invitation.log, &invitation.handle);
    if args.common.output.json {
        return terminal::print_json(&json!({
            "kind": "server", "log": log, "handle": handle, "key": key,
            "url": url, "addresses": addresses, "reply": reply,
        }));
    }
    terminal::say(format_args!("This is {handle}. Voters will reach it at {url},"));
    terminal::say(format_args!("and other servers at {}.", addresses.join(" and ")));
    terminal::say(format_args!("Next: start it with `electt run --home {}`,", quoted(path)));
    terminal::say("keep it running, and send the organiser this reply, which is not secret:");
    terminal::print(&(reply + "\n"))
}

/// The seed is stored last, so a home that has it is whole.
fn make_server_key(home: &Home, vault: &Vault, token: &TokenArgs) -> Result<(), Error> {
    let seed = Seed::random(&mut system_rng());
    if !token.is_given() {
        home.remove(TokenFile::OWN)?;
        return Ok(vault.put(KEY_NAME, seed.expose())?);
    }
    let keyring = Keyring::generate(&token.open(token::PIN)?)?;
    token.file(&keyring).save(home, TokenFile::OWN)?;
    Ok(TokenVault { files: vault.clone(), keyring }.put(KEY_NAME, seed.expose())?)
}

fn server_key(home: &Home, vault: &Vault) -> Result<PublicKey, Error> {
    if let Some(file) = TokenFile::load(home.path(), TokenFile::OWN)? {
        return Ok(PublicKey(file.key));
    }
    let seed = passphrase::load(vault, KEY_NAME)?;
    let seed = seed.ok_or_else(|| SessionError::NoSecret(home.path().to_owned()))?;
    Ok(SigningKey::from_seed(&seed).public())
}

async fn person(args: &Join, invitation: &Invitation, kind: Kind) -> Result<(), Error> {
    let Join { common, token, .. } = args;
    let (path, log, handle) = (&common.home, invitation.log, &invitation.handle);
    let before = Session::find(path)?;
    let is_other = |s: &Session| (s.person.log, &s.person.handle) != (log, handle);
    if before.as_ref().is_some_and(is_other) || NodeFile::load(path)?.is_some() {
        return Err(SessionError::Taken(path.clone()).into());
    }
    let nodes = [&common.node[..], &invitation.nodes].concat();
    let pinned = before.as_ref().and_then(|session| session.person.fingerprint);
    let mut connection = Connection::open(&nodes, Some(log), pinned).await?;
    let one_time = invitation.one_time_key();
    let (_, ticket) =
        connection.state().entity_of(one_time.public())?.ok_or(MemberError::NotInvited)?;
    let is_unused = !ticket.revoked && ticket.own_profile.is_none();

    let mut session = match before {
        Some(session) => token.correct(&session.home).map(|()| session)?,
        None if !is_unused => return Err(MemberError::InvitationUsed.into()),
        None if connection.fingerprint().is_some() => {
            return Err(MemberError::TooLate("join").into());
        }
        None => {
            let person = Person { log, kind, handle: handle.clone(), nodes, fingerprint: None };
            if token.is_given() {
                let opened = token.open(token::PIN)?;
                let card = |person: &Person| Card::create(&opened, person.clone());
                Session::create_on_token(path, person, token, card)?
            } else {
                Session::create(path, person, &Seed::random(&mut system_rng()))?
            }
        }
    };
    let member = session.member()?;
    let known = connection.state().entity_of(member.public())?;
    match &known {
        Some((_, entity)) if entity.revoked => return Err(MemberError::Revoked.into()),
        Some(_) => {}
        None if is_unused => {
            let acceptance = Body::Profile(invitation.acceptance(member.key())?);
            connection.post(&one_time, &acceptance).await?;
        }
        None if !ticket.revoked && accepted_key(log, &ticket) == Some(member.public()) => {}
        None => return Err(MemberError::InvitationUsed.into()),
    }
    session.remember(&connection)?;
    do_what_is_due(&mut session, &mut connection).await?;

    let (state, key) = (connection.state(), member.public());
    if common.output.json {
        return terminal::print_json(&json!({
            "kind": kind, "log": log, "handle": handle, "key": key, "admitted": known.is_some(),
        }));
    }
    let mut page = Page::new(terminal::width());
    let election = election_name(&state)?;
    page.paragraph(format_args!("You have joined {election} as {handle}."));
    page.field("Your key", key);
    page.gap();
    if session.token()?.is_some() {
        page.paragraph(
            "Your key is on the token alone, and has no recovery sheet. Keep the token and its PIN \
             safe: with them you can use any computer, and without them none.",
        );
    } else {
        page.paragraph("Print your recovery sheet now. Without it, a lost computer is a lost key:");
        page.field("  Run", format_args!("electt key sheet --home {}", quoted(path)));
    }
    page.gap();
    if known.is_none() {
        page.paragraph("Tell the organiser that you have joined, so that they admit your key.");
    }
    page.paragraph(match kind {
        Kind::Registrar => "Next: once you have the roll, run `electt codes make ROLL`.".to_owned(),
        _ => visit::next(&state.status()?),
    });
    terminal::print(&page.finish())
}
