//! When a station instance is open, how it closes, and what it then tells the log.

use electt_client::api::ApiError;
use electt_client::staff::Stage;
use electt_crypto::List;
use electt_election::StoreError;
use electt_election::state::{Notice, Phase};
use electt_wire::body::{Body, GroupId};
use electt_wire::{ConstituencyId, Reason};

use super::{Post, Station};
use crate::duties::outbox::{Outbox, Task};
use crate::duties::{Host, Seen, keys};

impl Post {
    /// Whether the log has reached this station's closing time, and so takes its last notices.
    fn is_over(&self, seen: &Seen) -> bool {
        let phase = seen.status.phase;
        phase >= Phase::Flush || (phase == Phase::Voting && seen.tip.header.time >= self.closes)
    }

    /// The constituencies in which it has paper to account for, with their names.
    pub fn on_paper(&self, seen: &Seen) -> Result<Vec<(ConstituencyId, String)>, StoreError> {
        let mut found = Vec::new();
        for &id in &seen.status.constituencies {
            let rules = seen.state.rules(id)?.filter(|r| r.paper && r.stations.contains(&self.id));
            found.extend(rules.map(|rules| (id, rules.profile.name.as_str().to_owned())));
        }
        Ok(found)
    }
}

impl Station {
    pub(super) fn stage(&self, host: &Host, seen: &Seen, post: &Post) -> Stage {
        let alone = !host.is_linked(seen) || !self.watch.hears_the_log(host.now);
        match seen.status.phase {
            _ if post.own.has_flushed() => Stage::Finished,
            _ if self.notes.closed || post.is_over(seen) => Stage::Closed,
            Phase::Ready | Phase::Voting if host.now >= post.closes => Stage::Paused,
            Phase::Voting => Stage::Open,
            Phase::Ready if alone && host.now >= post.opens => Stage::Open,
            _ => Stage::Waiting,
        }
    }

    pub(super) fn is_open(&self, host: &Host, seen: &Seen, post: &Post) -> Result<(), ApiError> {
        let (reason, why) = match self.stage(host, seen, post) {
            Stage::Open => return Ok(()),
            Stage::Waiting => (Reason::TooEarly, "voting has not opened yet"),
            Stage::Paused => (
                Reason::TooLate,
                "by its own clock, this station's closing time has passed; if that clock is \
                 wrong, its staff must set it right now",
            ),
            Stage::Closed | Stage::Finished => (Reason::TooLate, "this station has closed"),
        };
        Err(ApiError { message: why.to_owned(), ..reason.into() })
    }

    /// Closes if the log or the clock says that it is time.
    pub(super) fn keep_time(
        &mut self,
        host: &mut Host,
        seen: &Seen,
        post: &Post,
    ) -> Result<(), StoreError> {
        self.watch.compare(host.now, &seen.tip.header);
        let running = !self.notes.closed && seen.status.phase >= Phase::Ready;
        self.close_at = running.then(|| self.watch.final_at(host.now, post.closes));
        if self.close_at.is_some_and(|at| host.now >= at || post.is_over(seen)) {
            self.close(host, post)?;
        }
        Ok(())
    }

    /// The share goes at once, whether or not the votes can be flushed.
    pub(super) fn close(&mut self, host: &mut Host, post: &Post) -> Result<(), StoreError> {
        if !self.notes.closed {
            (self.notes.closed, self.close_at) = (true, None);
            host.disk.commit(&[self.notes.change()])?;
            tracing::info!("the station is closed");
        }
        keys::erase(host, GroupId::StationIdentity(post.id));
        Ok(())
    }

    /// What a closed instance has yet to say, in order. It must have no loose entries.
    pub(super) fn last_words(
        &self,
        host: &mut Host,
        seen: &Seen,
        post: &Post,
    ) -> Result<Vec<(Task, Body)>, StoreError> {
        let mut words = Vec::new();
        if !self.notes.closed || post.own.sent.is_some() {
            return Ok(words);
        }
        if !seen.state.has_said(seen.id, Notice::Account)? && seen.status.phase <= Phase::Review {
            let totals = self.ledger.totals();
            let lines = post.on_paper(seen)?.into_iter().map(|(id, _)| {
                let (issued, spoiled) = totals.get(&id).copied().unwrap_or_default();
                (id, issued, spoiled)
            });
            let lines = List::collect(lines).ok().filter(|lines| !lines.is_empty());
            words.extend(lines.map(|lines| (Task::Account, Body::Account(lines))));
        }
        let (station, batches) = (Some(post.id), self.inbox.next_batch);
        let erased = keys::erase(host, GroupId::StationIdentity(post.id));
        words.push((
            Task::VotingFinished(station),
            Body::VotingFinished { station, erased, batches },
        ));
        Ok(words)
    }

    pub(super) fn finish(
        &mut self,
        host: &mut Host,
        seen: &Seen,
        post: &Post,
        outbox: &mut Outbox,
    ) -> Result<(), StoreError> {
        if self.notes.closed && post.own.sent.is_none() {
            // A crash may have come between closing and erasing.
            self.close(host, post)?;
        }
        let flushed = self.inbox.len() == 0 || seen.status.phase > Phase::Review;
        if flushed
            && post.is_over(seen)
            && let Some((task, body)) = self.last_words(host, seen, post)?.into_iter().next()
        {
            outbox.want(host, seen, task, |_| Ok(Some(body)))?;
        }
        Ok(())
    }
}
