//! What a station instance tells its tellers, and whether it looks anyone up for them.

use electt_client::api::{ApiError, Encoded};
use electt_client::staff::{
    DeskAnswer, DeskRequest, Elector, Paper, PaperState, Question, Stage, TellerStatus,
};
use electt_crypto::PublicKey;
use electt_election::StoreError;
use electt_election::state::{Entity, Phase};
use electt_wire::body::{Role, SheetContent};
use electt_wire::{ConstituencyId, EntityId};

use super::ledger::Ledger;
use super::{Counter, Post, Station, stale};
use crate::duties::inbox::Inbox;
use crate::duties::{Host, Seen};

type Answer<T> = Result<Result<T, ApiError>, StoreError>;

fn not_found<T>(why: &str) -> Answer<T> {
    Ok(Err(ApiError::new("NotFound", why, false)))
}

impl Station {
    pub(super) fn describe(
        &self,
        seen: &Seen,
        post: &Post,
        stage: Stage,
        id: EntityId,
        teller: &Entity,
    ) -> TellerStatus {
        TellerStatus {
            id,
            key: teller.key,
            name: teller.profile.name.as_str().to_owned(),
            station: post.id,
            instance: seen.id,
            revoked: teller.revoked || self.notes.dismissed.contains(&id),
            open: stage == Stage::Open,
        }
    }

    pub fn teller(&self, host: &Host, seen: &Seen, key: PublicKey) -> Answer<TellerStatus> {
        let post = or_refuse!(Post::of(seen)?);
        let own =
            |(_, e): &(EntityId, Entity)| e.role == Role::Teller && e.station == Some(post.id);
        let Some((id, teller)) = seen.state.entity_of(key)?.filter(own) else {
            return not_found("this station has no such teller; ask its staff for your link");
        };
        Ok(Ok(self.describe(seen, &post, self.stage(host, seen, &post), id, &teller)))
    }

    pub fn answer(&self, host: &Host, seen: &Seen, request: &DeskRequest) -> Answer<DeskAnswer> {
        let (post, teller) =
            (or_refuse!(Post::of(seen)?), self.teller(host, seen, request.teller)?);
        refuse_unless!(teller.is_ok(), UnknownTeller);
        refuse_unless!(request.is_signed(post.fingerprint), BadTellerSignature);
        refuse_unless!(teller.is_ok_and(|teller| !teller.revoked), RevokedSigner);
        if !request.is_fresh(host.now) {
            return Ok(Err(stale()));
        }
        let counter = self.counter(seen, &post);
        Ok(match request.question {
            Question::Papers(caster) => Ok(DeskAnswer::Papers(papers(&counter, caster)?)),
            Question::Elector(constituency, identity) => {
                elector(&counter, constituency, identity)?.map(DeskAnswer::Elector)
            }
        })
    }

    /// What the log's rules for a lookup leave to the instance: the time, and what only it knows.
    pub fn may_look_up(&self, host: &Host, seen: &Seen, requester: PublicKey) -> Answer<()> {
        let teller = seen.state.entity_of(requester)?.filter(|(_, e)| e.role == Role::Teller);
        let Some((id, teller)) = teller else { return Ok(Ok(())) };
        match Post::of(seen)? {
            Ok(post) if teller.station == Some(post.id) => {
                refuse_unless!(!self.notes.dismissed.contains(&id), RevokedSigner);
                Ok(self.is_open(host, seen, &post))
            }
            _ => {
                refuse_unless!(seen.status.phase >= Phase::Voting, TooEarly);
                Ok(Ok(()))
            }
        }
    }
}

fn papers(counter: &Counter, caster: PublicKey) -> Result<Vec<Paper>, StoreError> {
    let (view, state) = (&**counter.seen.view, &counter.seen.state);
    let mut sheets: Vec<SheetContent> =
        state.papers(caster)?.into_iter().map(|(_, sheet)| sheet.content).collect();
    for id in counter.inbox.printed(caster) {
        let held = Inbox::read_sheet(view, id)?.map(|sheet| sheet.content);
        sheets.extend(held.filter(|content| !sheets.contains(content)));
    }
    let paper = |content: SheetContent| {
        let (state, token) = (counter.state_of(content.id())?, Ledger::token(view, content.id())?);
        Ok(Paper { content: Encoded(content), state, token: token.map(Encoded) })
    };
    sheets.into_iter().map(paper).collect()
}

fn elector(
    counter: &Counter,
    constituency: ConstituencyId,
    identity: PublicKey,
) -> Answer<Elector> {
    let state = &counter.seen.state;
    let id = state.voter_id(constituency, identity)?;
    let Some((voter, record)) = id.zip(id.map(|id| state.voter(id)).transpose()?.flatten()) else {
        return not_found("this contest's roll has no such voter at this station");
    };
    let mut issued = counter.ledger.newest(voter);
    if issued.map(|sheet| counter.state_of(sheet)).transpose()? != Some(PaperState::Issued) {
        issued = None;
    }
    let voted = record.vote.is_some() || counter.inbox.has_voted(voter, 0);
    Ok(Ok(Elector { voter, stations: record.stations, voted, issued }))
}
