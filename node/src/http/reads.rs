//! The routes that look something up in the store.

use axum::Json;
use electt_client::api::{Encoded, FoundVoter, MessageStatus, Placed, Recorded, Status, Tracked};
use electt_crypto::Hash;
use electt_election::layout::Layout;
use electt_election::{State, StoreError};
use electt_wire::{Digest, OutcomeProof, Reason, SheetId};

use super::figures::Figures;
use super::{Failure, Found, Ids, Options, Shared};
use crate::archive::{self, CertifiedHeader};
use crate::host::{StateView, View};
use crate::index;

pub async fn status(api: Shared) -> Result<Json<Status>, Failure> {
    let figures = api.read(|view| Figures::read(&State::new(&StateView(view)))).await?;
    let (link, header) = (&api.link, figures.header.as_ref());
    Ok(Json(Status {
        log: link.log,
        blocks: header.map_or(0, |header| header.height + 1),
        time: header.map(|header| header.time),
        clock: crate::shell::now(),
        phase: figures.status.phase,
        fingerprint: figures.status.fingerprint(),
        finished: header.is_some_and(|header| header.last),
        key: link.health.borrow().key,
        addresses: link.network.addresses().iter().map(ToString::to_string).collect(),
        peers: link.network.stats().peers,
        voters: figures.voters,
        votes: figures.votes,
        tally: figures.tally,
    }))
}

pub fn placed(view: &dyn View, digest: Digest) -> Result<MessageStatus, StoreError> {
    let Some(placement) = State::new(&StateView(view)).placement(digest)? else {
        return Ok(MessageStatus { digest, placed: None });
    };
    let mut ignored_items = Vec::new();
    if placement.items > 0 {
        let outcomes = archive::outcomes(view, placement.height)?;
        let items = (0..placement.items).zip(outcomes.iter().skip(placement.outcome as usize + 1));
        ignored_items.extend(items.filter_map(|(at, item)| Some((at, item.ignored?.code()))));
    }
    let ignored = placement.ignored.map(Reason::code);
    let placed = Placed { block: placement.height, id: placement.id, ignored, ignored_items };
    Ok(MessageStatus { digest, placed: Some(placed) })
}

fn has_ended(view: &dyn View) -> Result<bool, StoreError> {
    Ok(State::new(&StateView(view)).tip()?.is_some_and(|tip| tip.header.last))
}

pub async fn message(
    api: Shared,
    ids: Ids,
    options: Options,
) -> Result<Json<MessageStatus>, Failure> {
    let digest = ids.get("digest")?;
    let owned = options.wait > 0 && api.read(move |view| archive::is_owned(view, digest)).await?;
    let find = move |view: &dyn View| {
        let status = placed(view, digest)?;
        // Whoever waits for a message that was dropped should send it again, and so learn why.
        let over = status.placed.is_some()
            || has_ended(view)?
            || owned && !archive::is_owned(view, digest)?;
        Ok(if over { Found::Final(status) } else { Found::SoFar(status) })
    };
    api.poll(options.wait, find).await.map(Json)
}

pub async fn voter(api: Shared, ids: Ids) -> Result<Json<FoundVoter>, Failure> {
    let (constituency, identity) = (ids.get("constituency")?, ids.get("identity")?);
    let find = move |view: &dyn View| State::new(&StateView(view)).voter_id(constituency, identity);
    let missing = "no voter of that constituency has this identity string; check the code";
    let voter = api.read(find).await?.ok_or_else(|| Failure::not_found(missing))?;
    Ok(Json(FoundVoter { voter }))
}

fn proof(view: &dyn View, hash: &Hash) -> Result<Option<OutcomeProof>, StoreError> {
    let Some((height, position)) = index::find(view, hash)? else { return Ok(None) };
    let Some(CertifiedHeader { header, certificate }) = archive::header(view, height + 1)? else {
        return Ok(None);
    };
    Ok(OutcomeProof::new(&archive::outcomes(view, height)?, position as usize, header, certificate))
}

pub async fn outcome(api: Shared, ids: Ids, options: Options) -> Result<Json<Recorded>, Failure> {
    let hash = ids.get("hash")?;
    let find = move |view: &dyn View| {
        let recorded = Recorded { proof: proof(view, &hash)?.map(Encoded) };
        let over = recorded.proof.is_some() || has_ended(view)?;
        Ok(if over { Found::Final(recorded) } else { Found::SoFar(recorded) })
    };
    api.poll(options.wait, find).await.map(Json)
}

fn track(state: &State, id: SheetId) -> Result<Option<Tracked>, StoreError> {
    let Some(sheet) = state.sheet(id)? else { return Ok(None) };
    let constituency = sheet.content.constituency;
    let (vote, entry) = match sheet.vote {
        Some(number) => (state.vote(constituency, number)?, state.entry_of(constituency, number)?),
        None => (None, None),
    };
    let layout = state.rules(constituency)?.map(|rules| Layout::of(&rules));
    let public = vote.as_ref().filter(|v| layout.is_some_and(|l| l.marks_are_public(v.channel)));
    let marks = public.map(|vote| {
        let counts = vote.marks.counts.iter().copied().chain(std::iter::repeat(1));
        vote.marks.positions.iter().copied().zip(counts).collect()
    });
    Ok(Some(Tracked {
        constituency,
        voter: vote.as_ref().map(|vote| vote.voter),
        marks,
        rejected: sheet.rejected.map(|reason| reason.name().to_owned()),
        confirmed: state.confirmation(id, sheet.content.sheet_key)?,
        void: vote.and_then(|vote| vote.void).map(|void| void.name().to_owned()),
        entry: entry.map(|(pile, row)| (pile.number, row)),
    }))
}

pub async fn sheet(api: Shared, ids: Ids) -> Result<Json<Tracked>, Failure> {
    let id = ids.get("sheet")?;
    let tracked = api.read(move |view| track(&State::new(&StateView(view)), id)).await?;
    let missing = "no such sheet is on the log; a station may still hold it for its next batch";
    tracked.map(Json).ok_or_else(|| Failure::not_found(missing))
}
