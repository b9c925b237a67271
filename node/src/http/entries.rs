//! Says who signed each message, and what it is about, for a page to put into words.

use axum::Json;
use electt_client::api::{Hex, ListedBlock};
use electt_election::{State, StoreError};
use electt_wire::body::{Answer, Body, Name, Role, Target};
use electt_wire::{ConstituencyId, Digest, EntityId, LogId, Message, Outcome, StationId};
use schemars::JsonSchema;
use serde::Serialize;

use super::{Failure, Options, Shared, log};
use crate::archive;
use crate::host::{StateView, View};

#[derive(Serialize, JsonSchema)]
pub struct EntryPage {
    blocks: Vec<DescribedBlock>,
    /// The `from` of the next page, if the node has more.
    next: Option<u64>,
}

#[derive(Serialize, JsonSchema)]
struct DescribedBlock {
    #[serde(flatten)]
    block: ListedBlock,
    entries: Vec<Entry>,
}

#[derive(Default, Serialize, JsonSchema)]
struct Entry {
    #[schemars(with = "Hex")]
    digest: Digest,
    /// The message's type.
    #[serde(rename = "type")]
    kind: &'static str,
    /// The signer's name. A sheet's key has none.
    signer: Option<String>,
    /// The name of what it announces, or of whom it concerns.
    about: Option<String>,
    /// The name of the contest that it concerns.
    contest: Option<String>,
    /// Which of its type's meanings it has, such as `yes` or `no`.
    sense: Option<&'static str>,
    /// A dispute's reason.
    reason: Option<String>,
    /// The voters or votes that it holds.
    count: usize,
    /// The name of the reason why it was ignored.
    ignored: Option<&'static str>,
    /// How many of its items were.
    ignored_items: usize,
}

pub async fn entries(api: Shared, options: Options) -> Result<Json<EntryPage>, Failure> {
    let id: LogId = api.link.log;
    let list = move |view: &dyn View| {
        let (store, mut blocks) = (StateView(view), Vec::new());
        let next = log::each_block(view, &options, |block, messages| {
            let outcomes = archive::outcomes(view, block.height)?;
            let log = if block.height == 0 { LogId::default() } else { id };
            let entry = |message| describe(&State::new(&store), log, message, &outcomes);
            let entries = messages.iter().map(entry).collect::<Result<_, _>>()?;
            blocks.push(DescribedBlock { block, entries });
            Ok(())
        })?;
        Ok(EntryPage { blocks, next })
    };
    api.read(list).await.map(Json)
}

fn describe(
    state: &State,
    log: LogId,
    message: &Message,
    outcomes: &[Outcome],
) -> Result<Entry, StoreError> {
    let mut entry = Entry { digest: message.digest(log), ..Entry::default() };
    entry.signer = state.entity_of(message.signer)?.map(|(_, signer)| text(&signer.profile.name));
    if let Some(placed) = state.placement(entry.digest)? {
        entry.ignored = placed.ignored.map(|reason| reason.name());
        let items = outcomes.iter().skip(placed.outcome as usize + 1).take(placed.items as usize);
        entry.ignored_items = items.filter(|item| item.ignored.is_some()).count();
    }
    let Ok(body) = message.decode_body() else { return Ok(entry) };
    (entry.kind, entry.sense, entry.about) = (body.name(), sense(&body), about(state, &body)?);
    if let Some(id) = contest(state, &body)? {
        entry.contest = state.rules(id)?.map(|rules| text(&rules.profile.name));
    }
    match &body {
        Body::Voters(batch) => entry.count = batch.voters.len(),
        Body::Revoke(Target::Voters(voters)) => entry.count = voters.len(),
        Body::Batch(batch) => entry.count = batch.registers.iter().map(|r| r.votes.len()).sum(),
        Body::Dispute(dispute) => entry.reason = Some(dispute.reason.as_str().to_owned()),
        _ => {}
    }
    Ok(entry)
}

fn text(name: &Name) -> String {
    name.as_str().to_owned()
}

fn sense(body: &Body) -> Option<&'static str> {
    Some(match body {
        Body::Approval { approve: yes, .. }
        | Body::Confirm { confirm: yes, .. }
        | Body::Verdict { accepted: yes }
        | Body::VotingFinished { erased: yes, .. }
        | Body::Erasure { erased: yes } => ["no", "yes"][usize::from(*yes)],
        Body::Decision { answer: Answer::Agree, .. } => "yes",
        Body::Decision { answer: Answer::Disagree, .. } => "no",
        Body::Decision { answer: Answer::Exclude, .. } => "exclude",
        Body::Decision { answer: Answer::Waive, .. } => "waive",
        Body::Key { role: Role::Instance, .. } => "server",
        Body::Revoke(Target::Election) => "election",
        Body::Revoke(Target::Voters(_)) => "voters",
        Body::Batch(batch) if batch.registers.is_empty() => "sheets",
        Body::Batch(batch) if batch.registers.iter().all(|r| r.votes.is_empty()) => "revocations",
        _ => return None,
    })
}

fn about(state: &State, body: &Body) -> Result<Option<String>, StoreError> {
    let entity = |id: &EntityId| Ok(state.entity(*id)?.map(|found| text(&found.profile.name)));
    let station = |id: &StationId| Ok(state.station(*id)?.map(|s| text(&s.station.profile.name)));
    let profile = match body {
        Body::Key { profile, .. } | Body::Teller { profile, .. } => profile,
        Body::Election(election) => &election.profile,
        Body::Station(station) => &station.profile,
        Body::Provider(provider) => &provider.profile,
        Body::Constituency(rules) => &rules.profile,
        Body::Seat { member: id, .. }
        | Body::Drop { member: id, .. }
        | Body::Complaint { dealer: id, .. }
        | Body::Transfer { to: id }
        | Body::Custody { member: id }
        | Body::ExposeFor { member: id, .. }
        | Body::Revoke(Target::Key { entity: id, .. } | Target::Seat { member: id, .. }) => {
            return entity(id);
        }
        Body::StationInstances { station: id, .. } => return station(id),
        _ => return Ok(None),
    };
    Ok(Some(text(&profile.name)))
}

fn contest(state: &State, body: &Body) -> Result<Option<ConstituencyId>, StoreError> {
    Ok(match body {
        Body::Seat { constituency, .. }
        | Body::Registry { constituency, .. }
        | Body::Drop { constituency, .. }
        | Body::Approval { constituency, .. }
        | Body::CloseEarly { constituency }
        | Body::Expose { constituency, .. }
        | Body::ExposeFor { constituency, .. }
        | Body::RevokeShare { constituency, .. } => Some(*constituency),
        Body::Voters(batch) => Some(batch.constituency),
        Body::Dispute(dispute) => Some(dispute.constituency),
        Body::Decision { dispute, .. } => state.dispute(*dispute)?.map(|found| found.constituency),
        Body::Deal { attempt, .. } | Body::Announce { attempt, .. } => attempt.group.constituency(),
        Body::ShuffleStart { pile, .. } | Body::ShufflePart { pile, .. } => Some(pile.constituency),
        Body::Shares { work, .. } => Some(work.constituency()),
        _ => None,
    })
}
