//! The two ways from a station instance to the log: the network, and a bundle that is carried.
//!
//! Both take the very same messages, and the log takes a message once. So it does not matter which
//! way comes first, or how often. Nor can either change their order: the log takes a batch only
//! after the one before it.

use electt_client::api::ApiError;
use electt_client::staff::{Head, MAX_BUNDLE_BATCHES, StaffAnswer};
use electt_crypto::{List, TooLong};
use electt_election::StoreError;
use electt_election::state::Phase;
use electt_wire::body::{Body, Target};
use electt_wire::{EntityId, Message, Time, encode};

use super::{Post, Station};
use crate::duties::inbox::{Inbox, lost};
use crate::duties::outbox::{self, Outbox, Task};
use crate::duties::{Host, Seen, cut, floor};

/// Requests for a bundle that are remembered: far more than staff make while one is fresh.
const MAX_BUNDLES_KNOWN: usize = 256;

fn dismissal(entity: EntityId) -> Body {
    Body::Revoke(Target::Key { entity, subtree: false })
}

fn message_of(host: &Host, number: u32) -> Result<Message, StoreError> {
    Inbox::read_batch(&*host.disk.view()?, number)?.ok_or_else(|| lost("a batch"))
}

impl Station {
    /// Forgets the batches that the log has, whichever way they got there.
    pub(super) fn prune(
        &mut self,
        host: &mut Host,
        seen: &Seen,
        post: &Post,
    ) -> Result<(), StoreError> {
        // A home restored from an old copy may have given a number to a second batch. That one is
        // then made again, and so is each later one, whose entries may rest on it.
        let (mut changes, mut displaced) = (Vec::new(), false);
        for number in self.inbox.batches.keys().copied().collect::<Vec<u32>>() {
            if !displaced {
                if number >= post.own.received {
                    break;
                }
                let placed =
                    seen.state.placement(message_of(host, number)?.digest(seen.tip.log))?;
                displaced = placed.is_none_or(|placed| placed.ignored.is_some());
            }
            changes.extend(self.inbox.remove_batch(number, !displaced));
        }
        if !changes.is_empty() {
            // From now on only the log, as far as this block, knows of those votes.
            changes.push(floor::change(seen.tip.header.height + 1));
            host.disk.commit(&changes)?;
        }
        if self.inbox.batches.is_empty() {
            self.inbox.next_batch = post.own.received;
        }
        Ok(())
    }

    /// Makes one batch, if anything is loose. It is on disk before anyone sees it.
    fn cut(&mut self, host: &mut Host, seen: &Seen) -> Result<bool, StoreError> {
        let Some(teller) = &self.software_teller else { return Ok(false) };
        let Some(batch) = cut::batch(seen, teller, &self.inbox)? else { return Ok(false) };
        host.disk.commit(&self.inbox.add_batch(batch))?;
        Ok(true)
    }

    pub(super) fn send(
        &mut self,
        host: &mut Host,
        seen: &Seen,
        outbox: &mut Outbox,
    ) -> Result<(), StoreError> {
        let (due, now, phase) = (self.send_at.take(), host.now, seen.status.phase);
        if !(Phase::Ready..=Phase::Review).contains(&phase) {
            return Ok(());
        }
        // With nobody to send them to, small batches would only show who came first.
        let overdue =
            self.notes.closed || (due.is_some_and(|due| now >= due) && host.is_linked(seen));
        // A block takes one batch of an instance, so the next is left to grow meanwhile.
        if self.inbox.batches.is_empty()
            && (overdue || self.inbox.loose.len() >= self.config.batch_size)
        {
            self.cut(host, seen)?;
        }
        if !self.inbox.loose.is_empty() {
            let half: u64 = self.config.batch_delay_ms / 2;
            let delay: u64 = 1 + half + host.rng.next_u64() % (half + 1);
            self.send_at = due.filter(|due| *due > now).or(Some(now.plus(delay)));
        }
        // The station may have opened by its clock, before the log would take votes.
        if let Some((&number, batch)) = self.inbox.batches.first_key_value()
            && (phase >= Phase::Voting || batch.only_sheets)
        {
            let read = |host: &mut Host| message_of(host, number).map(Some);
            outbox.want_signed(host, seen, Task::Batch(number), read)?;
        }
        Ok(())
    }

    /// The tellers who are revoked here, and whose revocation the log would still take.
    fn untold(&self, seen: &Seen) -> Result<Vec<EntityId>, StoreError> {
        let mut untold = Vec::new();
        for &id in self.notes.dismissed.iter().filter(|_| seen.status.phase <= Phase::Voting) {
            untold.extend(seen.state.entity(id)?.filter(|teller| !teller.revoked).map(|_| id));
        }
        Ok(untold)
    }

    pub(super) fn send_dismissals(
        &self,
        host: &mut Host,
        seen: &Seen,
        outbox: &mut Outbox,
    ) -> Result<(), StoreError> {
        for id in self.untold(seen)? {
            outbox.want(host, seen, Task::Dismiss(id), |_| Ok(Some(dismissal(id))))?;
        }
        Ok(())
    }

    /// Puts all that it holds into batches, and signs the head of a bundle of them.
    ///
    /// A request is known by the time that it names. A repeat makes no batch, or whoever overheard
    /// one could give each voter a batch of their own.
    pub(super) fn bundle(
        &mut self,
        host: &mut Host,
        seen: &Seen,
        post: &Post,
        asked: Time,
    ) -> Result<StaffAnswer, StoreError> {
        self.prune(host, seen, post)?;
        if !self.bundles.contains(&asked) {
            self.bundles.truncate(MAX_BUNDLES_KNOWN - 1);
            self.bundles.push_front(asked);
            while self.inbox.batches.len() < MAX_BUNDLE_BATCHES && self.cut(host, seen)? {}
        }
        let mut notices: Vec<Body> = self.untold(seen)?.into_iter().map(dismissal).collect();
        if self.inbox.loose.is_empty() {
            notices.extend(self.last_words(host, seen, post)?.into_iter().map(|(_, body)| body));
        }
        let notices = notices.iter().map(|body| outbox::sign(seen, body));
        let too_long = |error: TooLong| StoreError(format!("a bundle is too large: {error}"));
        let batches = &self.inbox.batches;
        let head = Head {
            log: seen.tip.log,
            fingerprint: post.fingerprint,
            instance: seen.entity.key,
            station: post.record.station.profile.name.clone(),
            closes: post.closes,
            batches: List::collect(batches.values().map(|b| b.listing)).map_err(too_long)?,
            notices: List::new(notices.collect::<Result<_, _>>()?).map_err(too_long)?,
        };
        let signature = seen.key.try_sign(&head.digest()).map_err(crate::host::unsigned)?;
        let head = hex::encode(head.to_bytes(signature));
        Ok(StaffAnswer::Bundle { head, batches: batches.keys().copied().collect() })
    }
}

pub(super) fn batch(seen: &Seen, number: u32) -> Result<Result<StaffAnswer, ApiError>, StoreError> {
    let gone = "one of its batches has reached the log meanwhile; make the bundle again";
    let message = Inbox::read_batch(&**seen.view, number)?;
    let answer = message.map(|message| StaffAnswer::Batch(hex::encode(encode(&message))));
    Ok(answer.ok_or_else(|| ApiError::new("NotFound", gone, false)))
}
