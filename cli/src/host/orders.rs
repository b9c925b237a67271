//! What the organiser decides. An order that is given twice does no more than once.

use std::fs;

use electt_client::invitation::ServerReply;
use electt_election::state::Phase;
use electt_inputs::election;
use electt_wire::EntityId;
use serde::Deserialize;
use serde_json::{Value, json};
use zeroize::Zeroizing;

use super::conductor::Conductor;
use super::draft::{Draft, Mail, Way};
use super::mailing::Letters;
use super::review::Review;
use super::store::{OwnServer, Saved, Started};
use super::watch::{Attendee, Stage};
use super::{HostError, network};
use crate::args::Output;
use crate::cast::{ORGANISER, Ports};
use crate::codes;
use crate::error::Error;
use crate::session::Common;

#[derive(Deserialize)]
#[serde(tag = "order", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Order {
    /// Makes the draft the election, or a change to it.
    Start,
    /// Takes the replies of other people's servers.
    Admit {
        replies: String,
    },
    Drop {
        handle: String,
    },
    /// Cancels this key or invitation, so that a new invitation is made.
    Renew {
        handle: String,
        entity: EntityId,
    },
    Seal,
    /// The club's: ends the vote if it is open, and certifies it.
    Count,
    MailSettings {
        mail: Mail,
    },
    Mail {
        letters: Letters,
        password: Zeroizing<String>,
    },
    Slips,
    Merge,
    /// Sets the election with this number aside.
    Anew {
        number: u32,
    },
}

impl Conductor<'_> {
    pub async fn obey(&self, order: Order) -> Result<Value, Error> {
        match order {
            Order::Start => self.start().await?,
            Order::Admit { replies } => {
                let replies = ServerReply::all_in(&replies)?;
                let replies = replies.iter().map(ServerReply::to_text);
                let replies = replies.collect::<Result<Vec<_>, _>>()?;
                self.amend(self.step(ORGANISER, &["admit"]).args(replies)).await?;
            }
            Order::Drop { handle } => self.drop_member(&handle).await?,
            Order::Renew { handle, entity } => {
                if self.attendee(&handle).await?.is_some_and(|found| found.entity == Some(entity)) {
                    self.shared.store.note(|started| started.imported = false)?;
                    self.amend(self.step(ORGANISER, &["revoke", &handle, "--yes"])).await?;
                }
            }
            Order::Seal => {
                let started = self.shared.store.started().ok_or(HostError::NotNow)?;
                if !started.published || !started.imported {
                    return Err(HostError::NotNow.into());
                }
                self.seal().await?;
            }
            Order::Count => {
                let is_club = self.started()?.draft.way == Way::Club;
                if !is_club
                    || self.look().await.is_none_or(|found| found.overview.phase < Phase::Voting)
                {
                    return Err(HostError::NotNow.into());
                }
                self.shared.store.note(|started| started.counting = true)?;
            }
            Order::MailSettings { mail } => self.set_mail(mail)?,
            Order::Mail { letters, password } => return self.mail(letters, &password).await,
            Order::Slips => return self.slips().await,
            Order::Merge => return self.merge().await,
            Order::Anew { number } => self.set_aside(number).await?,
        }
        self.look().await;
        Ok(json!({}))
    }

    pub fn started(&self) -> Result<Started, HostError> {
        self.shared.store.started().ok_or(HostError::NotNow)
    }

    async fn start(&self) -> Result<(), Error> {
        let (store, standing) = (&self.shared.store, self.look().await);
        let (anchor, unreachable) = {
            let live = self.shared.live();
            (live.anchor, live.unreachable)
        };
        store.change(|saved| {
            let mut draft = saved.draft.clone();
            let (review, roll) = Review::new(&draft, store.upload(&draft)?, anchor);
            if draft.own_servers() > 0 {
                draft.address = network::parse(&draft.address)?;
            }
            let place = |d: &Draft| (d.way, d.own_servers(), d.address.clone());
            let servers = match &saved.started {
                Some(started) if started.draft == draft => return Ok(()),
                Some(_) if standing.is_some_and(|found| found.overview.phase != Phase::Setup) => {
                    return Err(HostError::Sealed.into());
                }
                // It may have been sealed.
                Some(_) if unreachable => return Err(HostError::NotNow.into()),
                Some(started) if place(&started.draft) != place(&draft) => {
                    return Err(HostError::Fixed.into());
                }
                Some(started) => started.servers.clone(),
                None => own_servers(draft.own_servers())?,
            };
            review.require_sound()?;
            saved.draft = draft.clone();
            saved.started = Some(Started { draft, servers, ..Started::default() });
            store.write_files(saved, Some(&roll))
        })
    }

    /// Only a handle that the election has is ever given to a command.
    async fn attendee(&self, handle: &str) -> Result<Option<Attendee>, Error> {
        let standing = self.look().await.ok_or(HostError::NotNow)?;
        if standing.overview.phase != Phase::Setup {
            return Err(HostError::Sealed.into());
        }
        Ok(standing.people.into_iter().find(|person| person.handle == handle))
    }

    async fn drop_member(&self, handle: &str) -> Result<(), Error> {
        let Some(Attendee { stage, .. }) = self.attendee(handle).await? else { return Ok(()) };
        match handle.strip_prefix("observer-") {
            _ if stage == Stage::LeftOut => Ok(()),
            // An observer who was never admitted has no place on the log, and leaves the file.
            Some(id) if stage != Stage::Admitted => {
                let (store, anchor) = (&self.shared.store, self.shared.live().anchor);
                store.change(|saved| {
                    let started = saved.started.as_mut().ok_or(HostError::NotNow)?;
                    for draft in [&mut started.draft, &mut saved.draft] {
                        draft.observers.retain(|observer| observer.id.to_string() != id);
                    }
                    let file = started.draft.to_toml(None);
                    election::parse(file.as_bytes(), anchor.ok_or(HostError::NotNow)?)
                        .map_err(|_| HostError::LastHolder)?;
                    (started.published, started.imported) = (false, false);
                    store.write_files(saved, None)
                })
            }
            _ => self.amend(self.step(ORGANISER, &["revoke", handle, "--drop", "--yes"])).await,
        }
    }

    async fn slips(&self) -> Result<Value, Error> {
        let (roll, output) = (self.started()?.draft.roll, Output { json: true });
        let common = Common { home: self.organiser_home(), node: self.own_urls(), output };
        let slips =
            codes::slips(&common, self.folder.join(roll.file_name()), roll.format()).await?;
        Ok(json!({"slips": slips}))
    }

    async fn merge(&self) -> Result<Value, Error> {
        let roll = self.started()?.draft.roll;
        let folder = tempfile::tempdir_in(&self.folder).map_err(Error::system("make a folder"))?;
        let path = folder.path().join("letters.csv");
        let send = self.step(ORGANISER, &["codes", "send", roll.file_name()]);
        send.args(roll.format().arguments()).args(["--csv"]).args([&path]).run().await?;
        let csv = fs::read_to_string(&path).map_err(|cause| Error::Read { path, cause })?;
        Ok(json!({"csv": csv}))
    }

    async fn set_aside(&self, number: u32) -> Result<(), Error> {
        let started = self.started()?;
        if self.shared.store.read(|saved| saved.number) != number {
            return Err(HostError::NotNow.into());
        }
        if !started.finished {
            let standing = self.look().await;
            if self.shared.live().unreachable && started.imported {
                return Err(HostError::NotNow.into());
            }
            let may_count = standing.filter(|standing| standing.overview.phase <= Phase::Closed);
            if may_count.iter().flat_map(|s| &s.overview.contests).any(|contest| contest.voted > 0)
            {
                return Err(HostError::Unfinished.into());
            }
        }
        self.shared.store.change(|Saved { number, draft, started: was, .. }| {
            (*number, *was) = (number.saturating_add(1), None);
            if started.finished {
                (draft.opens, draft.closes) = (None, None);
            }
            if network::is_elsewhere(&draft.address) {
                draft.address = network::likeliest();
            }
            Ok(())
        })
    }
}

fn own_servers(count: usize) -> Result<Vec<OwnServer>, Error> {
    let server =
        |(number, ports)| OwnServer { handle: format!("server-{number}"), ports, reply: None };
    Ok((1_usize..).zip(Ports::free(count)?).map(server).collect())
}
