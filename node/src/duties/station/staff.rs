//! The orders of a station's staff.

use std::collections::BTreeMap;

use electt_client::api::ApiError;
use electt_client::staff::{
    AccountLine, Order, StaffAnswer, StaffLink, StaffRequest, Stage, StationStatus,
};
use electt_crypto::{PublicKey, Seed, Signature};
use electt_election::state::{Entity, Phase};
use electt_election::{StoreError, screen_sheets};
use electt_wire::body::{Body, GroupId, Name, Profile, Sheet, teller_digest};
use electt_wire::limits::MAX_TELLERS;
use electt_wire::{EntityId, Reason};

use super::{Post, Station, busy, sending, stale};
use crate::duties::inbox::{Entry, MAX_HELD};
use crate::duties::{Caller, Effect, Finished, Host, Job, Seen, keys, lookups, outbox};
use crate::host::StateView;

/// Orders of sheets that are being checked. More are refused, with a hint to try again.
const MAX_LODGING: usize = 4;

type Answer = Result<Result<StaffAnswer, ApiError>, StoreError>;

/// Printed sheets whose proofs hold, or the fault of the first whose does not.
pub type Lodged = Result<Vec<Sheet>, Reason>;

fn refuse(error: &str, why: impl std::fmt::Display) -> Answer {
    Ok(Err(ApiError::new(error, why, false)))
}

impl Station {
    /// The key that staff sign with. It is made when first needed, and is good for nothing else.
    pub(super) fn staff_key(
        &mut self,
        host: &mut Host,
        post: &Post,
    ) -> Result<PublicKey, StoreError> {
        if let Some(key) = self.staff {
            return Ok(key);
        }
        let (node, fingerprint) = (String::new(), post.fingerprint);
        let link = match host.secrets.get(StaffLink::SECRET_NAME)? {
            Some(kept) => StaffLink::from_secret(node, &kept)
                .ok_or_else(|| StoreError("the staff's secret in this home is damaged".into()))?,
            None => {
                let link = StaffLink { node, fingerprint, secret: Seed::random(host.rng) };
                host.secrets.put(StaffLink::SECRET_NAME, &link.to_secret())?;
                link
            }
        };
        Ok(*self.staff.insert(link.key().public()))
    }

    /// Answers the caller with one [`Effect::Obeyed`], now or later.
    pub fn obey(
        &mut self,
        host: &mut Host,
        seen: &Seen,
        caller: Caller,
        request: StaffRequest,
    ) -> Result<(), StoreError> {
        let answer = match self.admit(host, seen, &request)? {
            Err(error) => Err(error),
            Ok(post) => match request.order {
                Order::Status => Ok(self.status(host, seen, &post)?),
                Order::AddTeller { key, name, consent } => {
                    self.add_teller(host, seen, key, name, consent)?
                }
                Order::RevokeTeller(id) => self.revoke_teller(host, seen, &post, id)?,
                Order::Sheets(_) if self.lodging >= MAX_LODGING => Err(busy()),
                Order::Sheets(sheets) => {
                    self.lodging += 1;
                    host.effects.push(Effect::Compute(screen(
                        seen,
                        &post,
                        caller,
                        sheets.into_vec(),
                    )));
                    return Ok(());
                }
                Order::Close if seen.status.phase < Phase::Ready => Err(Reason::TooEarly.into()),
                Order::Close => {
                    self.close(host, &post)?;
                    Ok(self.status(host, seen, &post)?)
                }
                Order::Bundle => Ok(self.bundle(host, seen, &post, request.time)?),
                Order::Batch(number) => sending::batch(seen, number)?,
            },
        };
        host.effects.push(Effect::Obeyed(caller, answer));
        Ok(())
    }

    fn admit(
        &mut self,
        host: &mut Host,
        seen: &Seen,
        request: &StaffRequest,
    ) -> Result<Result<Post, ApiError>, StoreError> {
        let post = or_refuse!(Post::of(seen)?);
        if !request.is_signed(post.fingerprint, self.staff_key(host, &post)?) {
            let why = "this is not the staff link of this server; get it there, with `electt \
                       station link`";
            return Ok(Err(ApiError::new("NotStaff", why, false)));
        }
        if !request.is_fresh(host.now) {
            return Ok(Err(stale()));
        }
        self.keep_time(host, seen, &post)?;
        Ok(Ok(post))
    }

    /// Whether this instance added the teller, and staff may so revoke it.
    fn employs(&self, seen: &Seen, teller: &Entity) -> bool {
        let software = self.software_teller.as_ref().map(|key| key.public());
        teller.parent == Some(seen.id) && Some(teller.key) != software
    }

    fn status(&self, host: &Host, seen: &Seen, post: &Post) -> Result<StaffAnswer, StoreError> {
        let (stage, totals) = (self.stage(host, seen, post), self.ledger.totals());
        let entities = seen.state.entities()?;
        let own = entities.iter().filter(|(_, entity)| self.employs(seen, entity));
        let mut tellers: Vec<_> =
            own.map(|(id, teller)| self.describe(seen, post, stage, *id, teller)).collect();
        tellers.sort_by(|a, b| (a.revoked, &a.name).cmp(&(b.revoked, &b.name)));
        let line = |(constituency, name)| {
            let (issued, spoiled) = totals.get(&constituency).copied().unwrap_or_default();
            AccountLine { constituency, name, issued, spoiled }
        };
        let group = seen.state.group(GroupId::StationIdentity(post.id))?;
        let share = group.map(|group| keys::share(host.secrets, &group)).transpose()?.flatten();
        let station = &post.record.station;
        Ok(StaffAnswer::Status(Box::new(StationStatus {
            name: station.profile.name.as_str().to_owned(),
            log: seen.tip.log,
            station: post.id,
            instance: seen.id,
            stage,
            opens: post.opens,
            closes: post.closes,
            clock: host.now,
            grace_ms: self.close_at.filter(|_| stage == Stage::Paused).map(|at| at.since(host.now)),
            has_share: share.is_some(),
            linked: host.is_linked(seen),
            peers: host.peers as u64,
            block: seen.tip.header.time,
            votes: (self.inbox.len() - self.inbox.sheets()) as u64,
            sheets: self.inbox.sheets() as u64,
            batches: self.inbox.batches.len() as u64,
            lookups: u64::from(station.lookups).saturating_sub(lookups::used(seen, post.id)?),
            tellers,
            account: post.on_paper(seen)?.into_iter().map(line).collect(),
        })))
    }

    /// A vote names its teller by an ID that only a block gives.
    fn add_teller(
        &self,
        host: &mut Host,
        seen: &Seen,
        key: PublicKey,
        name: Name,
        consent: Signature,
    ) -> Answer {
        let (phase, agreed) = (seen.status.phase, teller_digest(seen.tip.log, seen.id));
        if phase < Phase::Ready {
            return refuse("TooEarly", "tellers can be added once the election is approved");
        }
        refuse_unless!(phase <= Phase::Voting && !self.notes.closed, TooLate);
        refuse_unless!(key.is_strong(), WeakKey);
        refuse_unless!(key.verifies(&agreed, &consent), BadTellerSignature);
        refuse_unless!(seen.state.entity_id(key)?.is_none(), KeyInUse);
        refuse_unless!((seen.entity.tellers as usize) < MAX_TELLERS, LimitReached);
        if !host.is_linked(seen) {
            let why = "a new teller must be recorded on the log, and this station is cut off from \
                       it; use a teller that was added before, or restore the link";
            return refuse("NeedsLog", why);
        }
        let profile = Profile { name, ..Profile::default() };
        let message = outbox::sign(seen, &Body::Teller { key, profile, consent })?;
        let digest = message.digest(seen.tip.log);
        host.effects.push(Effect::Post(message));
        Ok(Ok(StaffAnswer::Posted(digest)))
    }

    fn revoke_teller(&mut self, host: &mut Host, seen: &Seen, post: &Post, id: EntityId) -> Answer {
        let own = seen.state.entity(id)?.is_some_and(|teller| self.employs(seen, &teller));
        refuse_unless!(own, UnknownTeller);
        if self.notes.dismissed.insert(id) {
            host.disk.commit(&[self.notes.change()])?;
        }
        self.status(host, seen, post).map(Ok)
    }

    pub fn lodge(&mut self, host: &mut Host, seen: &Seen, sheets: Lodged) -> Answer {
        self.lodging = self.lodging.saturating_sub(1);
        let (post, mut new) = (or_refuse!(Post::of(seen)?), BTreeMap::new());
        for sheet in or_refuse!(sheets) {
            let id = sheet.content.id();
            if self.inbox.held(&id.0).is_none() && seen.state.sheet(id)?.is_none() {
                new.insert(id, sheet);
            }
        }
        if new.is_empty() {
            return self.status(host, seen, &post).map(Ok);
        }
        if matches!(self.stage(host, seen, &post), Stage::Closed | Stage::Finished) {
            return refuse("TooLate", "this station has closed, and takes no more sheets");
        }
        // Past its allowance no node takes its batches, so half of that is kept for the votes.
        let (held, limit) = (self.inbox.len() + new.len(), post.record.allowance / 2);
        if post.own.items + held as u64 > limit {
            let why = format_args!(
                "this station takes printed sheets only until it has sent {limit} items; print the \
                 rest at another station"
            );
            return refuse("OverQuota", why);
        }
        if held > MAX_HELD / 2 {
            return Ok(Err(busy()));
        }
        let add = |sheet: Sheet| self.inbox.add(&Entry::Sheet(Box::new(sheet)));
        host.disk.commit(&new.into_values().map(add).collect::<Vec<_>>())?;
        self.status(host, seen, &post).map(Ok)
    }
}

fn screen(seen: &Seen, post: &Post, caller: Caller, sheets: Vec<Sheet>) -> Job {
    let (view, station) = (seen.view.clone(), post.id);
    Job::new(move || {
        let verdicts = screen_sheets(&StateView(&*view), station, &Vec::from_iter(&sheets))?;
        let mut faults = verdicts.into_iter().filter_map(Result::err);
        let fault = faults.find(|fault| *fault != Reason::RepeatedSheet);
        Ok(Finished::Lodged(caller, fault.map_or(Ok(sheets), Err)))
    })
}
