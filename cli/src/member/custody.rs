//! Handing a member's hardware token to another member, who may then give its share.

use std::collections::BTreeMap;

use clap::Args;
use electt_client::Member;
use electt_crypto::PublicKey;
use electt_election::State;
use electt_election::state::Phase;
use electt_storage::{Keyring, TokenFile};
use electt_wire::body::{Body, Role};
use electt_wire::{EntityId, Fingerprint};
use serde_json::json;

use super::MemberError;
use super::contest::{key_of, name_of, names_of};
use super::visit::{Deciding, Visit};
use crate::error::Error;
use crate::render::{Page, list};
use crate::session::token::{self, TokenArgs};
use crate::session::{Card, Common, Session, confirm};
use crate::terminal;

#[derive(Debug, Args)]
pub struct HandOver {
    /// The member who is to have it, by name or handle
    #[arg(long, value_name = "MEMBER")]
    to: String,
    /// Do not ask first
    #[arg(long)]
    yes: bool,
    #[command(flatten)]
    visiting: Visiting,
}

#[derive(Debug, Args)]
pub struct TakeOver {
    #[command(flatten)]
    visiting: Visiting,
    #[command(flatten)]
    token: TokenArgs,
}

#[derive(Debug, Args)]
struct Visiting {
    #[command(flatten)]
    common: Common,
    /// Sign nothing unless the election has this fingerprint
    #[arg(long, value_name = "F")]
    fingerprint: Option<Fingerprint>,
}

impl Visiting {
    async fn begin(self) -> Result<Visit, Error> {
        let Self { common, fingerprint } = self;
        let visit = Visit::begin(&Deciding { common, contest: Vec::new(), fingerprint }).await?;
        if visit.status()?.phase > Phase::Review {
            return Err(MemberError::TooLate("hand a token over").into());
        }
        Ok(visit)
    }
}

pub async fn hand_over(args: HandOver) -> Result<(), Error> {
    let json = args.visiting.common.output.json;
    let mut visit = args.visiting.begin().await?;
    if visit.session.token()?.is_none() {
        return Err(MemberError::NothingToHand.into());
    }
    let state = visit.connection.state();
    let to = receiver(&state, visit.me, &args.to)?;
    let name = name_of(&state, to)?;
    match state.transfer(visit.me)? {
        Some(earlier) if earlier.to == to => {}
        Some(earlier) if earlier.received => {
            return Err(MemberError::Handed(name_of(&state, earlier.to)?).into());
        }
        _ => {
            let question = format!(
                "Once {name} has your token, they can certify in your name, and that cannot be \
                 undone. Hand it over?"
            );
            confirm(&question, args.yes)?;
            visit.connection.post(visit.member.key(), &Body::Transfer { to }).await?;
        }
    }
    if json {
        return terminal::print_json(&json!({"fingerprint": visit.fingerprint, "to": name}));
    }
    print(format!(
        "The log says that your token goes to {name}. Next: give them the token and its PIN, and \
         have them run `electt key take-over`."
    ))
}

fn receiver(state: &State, me: EntityId, asked: &str) -> Result<EntityId, Error> {
    let mut members = state.entities()?;
    members.retain(|(id, member)| {
        *id != me && member.role == Role::Member && !member.revoked && !member.seats.is_empty()
    });
    let handles: Vec<String> = members.iter().map(|(_, m)| key_of(&m.profile).to_owned()).collect();
    members.retain(|(_, member)| {
        let names = [key_of(&member.profile), member.profile.name.as_str()];
        names.iter().any(|name| name.to_lowercase() == asked.trim().to_lowercase())
    });
    match members[..] {
        [(id, _)] => Ok(id),
        _ => {
            Err(MemberError::NoReceiver { asked: asked.to_owned(), members: list(&handles) }.into())
        }
    }
}

pub async fn take_over(args: TakeOver) -> Result<(), Error> {
    let json = args.visiting.common.output.json;
    let mut visit = args.visiting.begin().await?;
    let mut givers = Vec::new();
    for mut card in Card::all(&args.token.open(token::HELD_PIN)?)? {
        let state = visit.connection.state();
        let Some((member, entity)) = state.entity_of(PublicKey(card.keyring.public()))? else {
            continue;
        };
        let Some(transfer) = state.transfer(member)?.filter(|to| to.to == visit.me) else {
            continue;
        };
        card.learn(&visit.session.person)?;
        // An approval can be made only by a secret that gives the share. These are not posted.
        let giver = card.member()?;
        for &seat in &entity.seats {
            if state.quorums(seat)?.holder(member).is_some() {
                giver.approval(&state, visit.fingerprint, seat, true)?;
            }
        }
        args.token.file(&card.keyring).save(&visit.session.home, &file_name(member))?;
        if !transfer.received {
            visit.connection.post(visit.member.key(), &Body::Custody { member }).await?;
        }
        givers.push(member);
    }
    if givers.is_empty() {
        return Err(MemberError::NotHanded.into());
    }
    let names = names_of(&visit.connection.state(), givers)?;
    if json {
        return terminal::print_json(&json!({"fingerprint": visit.fingerprint, "from": names}));
    }
    print(format!(
        "The log says that you have the token of {}. Have it plugged in when you run \
         `electt certify`, which then certifies in their name too.",
        list(&names)
    ))
}

fn print(text: String) -> Result<(), Error> {
    let mut page = Page::new(terminal::width());
    page.paragraph(text);
    terminal::print(&page.finish())
}

fn file_name(member: EntityId) -> String {
    format!("token-{member}.json")
}

/// The members whose tokens, by the log, `receiver` has.
pub fn givers(state: &State, receiver: EntityId) -> Result<Vec<EntityId>, Error> {
    let mut givers = Vec::new();
    for (id, _) in state.entities()? {
        if state.transfer(id)?.is_some_and(|token| token.received && token.to == receiver) {
            givers.push(id);
        }
    }
    Ok(givers)
}

/// What a home remembers of other members' tokens, by the names of its files.
pub struct Held(BTreeMap<String, TokenFile>);

impl Held {
    pub fn in_home(session: &Session, state: &State) -> Result<Self, Error> {
        let mut files = BTreeMap::new();
        for (id, _) in state.entities()?.into_iter().filter(|(_, e)| e.role == Role::Member) {
            let name = file_name(id);
            files.extend(TokenFile::load(session.home.path(), &name)?.map(|file| (name, file)));
        }
        Ok(Self(files))
    }

    pub fn files(&self) -> &BTreeMap<String, TokenFile> {
        &self.0
    }

    /// One variable cannot hold the PINs of several tokens.
    pub fn unlock(&self, file: &TokenFile) -> Result<Keyring, Error> {
        let only = self.0.values().all(|other| other.token == file.token);
        token::unlock(file, only.then_some(token::HELD_PIN))
    }

    /// The member whose token it is, unless that is pinned to another election than the home.
    pub fn open(&self, session: &Session, state: &State, id: EntityId) -> Result<Member, Error> {
        let unknown = MemberError::UnknownHeld(name_of(state, id)?);
        let mut card = Card::read(&self.unlock(self.0.get(&file_name(id)).ok_or(unknown)?)?)?;
        card.learn(&session.person)?;
        card.member()
    }
}
