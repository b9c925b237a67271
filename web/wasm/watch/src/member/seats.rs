//! The contests in which a member holds a key: who has said what, and how the vote went.

use electt_election::State;
use electt_election::state::{DisputeRecord, Disputed, Fate, Group, Standing, Status};
use electt_wasm_shared::{Answer, Problem};
use electt_wire::body::{Constituency, GroupId, Role};
use electt_wire::{ConstituencyId, DisputeId, EntityId, Reason, StationId};
use serde_json::{Value, json};

use super::acts::Said;
use super::setup::{self, station_name};
use crate::summary::name_of;

struct Seat<'a> {
    state: &'a State<'a>,
    status: &'a Status,
    me: EntityId,
    id: ConstituencyId,
    rules: Constituency,
    standing: Standing,
}

pub fn seats(state: &State, me: EntityId) -> Answer<Vec<Value>> {
    let (status, mut seats) = (&state.status()?, Vec::new());
    for &id in &status.constituencies {
        let quorums = state.quorums(id)?;
        if quorums.holder(me).is_some() {
            let rules = state.rules(id)?.ok_or(Reason::UnknownConstituency)?;
            let standing = state.standing(id)?.ok_or(Reason::UnknownConstituency)?;
            seats.push(Seat { state, status, me, id, rules, standing }.describe(&quorums.0)?);
        }
    }
    Ok(seats)
}

fn each<T>(
    items: impl IntoIterator<Item = T>,
    describe: impl FnMut(T) -> Answer<Value>,
) -> Answer<Vec<Value>> {
    items.into_iter().map(describe).collect()
}

impl Seat<'_> {
    fn describe(&self, groups: &[Group]) -> Answer<Value> {
        let Self { state, id, rules, standing, .. } = self;
        let disputes = state.disputes(*id)?;
        Ok(json!({
            "id": id,
            "name": rules.profile.name.as_str(),
            "rules": setup::rules(state, rules, standing)?,
            "groups": each(groups, |group| self.group(group))?,
            "leftOut": state.left_out(*id)?,
            "voters": standing.voters,
            "voted": standing.voted,
            "votedAgain": standing.votes.saturating_sub(standing.voted),
            "failed": standing.failed.map(|why| format!("{why:?}")),
            "mayCertify": state.may_expose(self.status, *id)?,
            "stations": each(rules.stations.iter(), |station| self.station(*station))?,
            "tellers": self.tellers()?,
            "disputes": each(&disputes, |(id, record)| self.dispute(*id, record))?,
        }))
    }

    fn group(&self, group: &Group) -> Answer<Value> {
        let holders = each(&group.holders, |holder| {
            let seat = self.standing.seats.iter().find(|(member, _)| *member == holder.entity);
            let choice = seat.and_then(|(_, at)| self.rules.choices.get(usize::from((*at)?)));
            Ok(json!({
                "name": name_of(self.state, holder.entity)?,
                "you": holder.entity == self.me,
                "choice": choice.map(|choice| choice.name.as_str()),
                "approved": self.standing.approvals.get(&holder.entity),
                "closing": self.standing.closers.contains(&holder.entity),
                "certified": (holder.fate != Fate::Held).then_some(matches!(holder.fate, Fate::Exposed(_))),
            }))
        })?;
        let kind =
            if matches!(group.id, GroupId::Candidates(_)) { "candidates" } else { "observers" };
        Ok(json!({"kind": kind, "needed": group.threshold, "holders": holders}))
    }

    fn station(&self, id: StationId) -> Answer<Value> {
        let record = self.state.station(id)?.ok_or(Reason::UnknownStation)?;
        let end = match self.standing.dismissed.get(&id) {
            Some(dismissal) => format!("{dismissal:?}"),
            None if self.status.unclosed.contains(&id) => "Open".to_owned(),
            None => "Closed".to_owned(),
        };
        let paper = self.state.reconciliation(id)?.into_iter().find(|r| r.constituency == self.id);
        Ok(json!({
            "id": id,
            "name": record.station.profile.name.as_str(),
            "end": end,
            "late": record.late_votes,
            "leaksAt": self.leaks_at(id)?,
            "paper": paper.filter(|paper| paper.printed > 0).map(|paper| json!({
                "printed": paper.printed, "issued": paper.issued, "spoiled": paper.spoiled,
                "recorded": paper.recorded, "rejected": paper.rejected, "revoked": paper.revoked,
            })),
        }))
    }

    /// How many of a station's servers it takes to leak the key that identifies its voters.
    fn leaks_at(&self, station: StationId) -> Answer<Option<u16>> {
        Ok(self.state.group(GroupId::StationIdentity(station))?.map(|key| key.threshold))
    }

    fn tellers(&self) -> Answer<Vec<Value>> {
        let tellers = self.state.entities()?.into_iter().filter_map(|(id, entity)| {
            let station = entity.station.filter(|station| self.rules.stations.contains(station))?;
            (entity.role == Role::Teller).then_some((id, entity, station))
        });
        each(tellers, |(id, teller, station)| {
            let station = station_name(self.state, station)?;
            let server = name_of(self.state, teller.parent.ok_or(Reason::UnknownTeller)?)?;
            let name = teller.profile.name.as_str();
            Ok(json!({"id": id, "name": name, "station": station, "server": server}))
        })
    }

    fn dispute(&self, id: DisputeId, record: &DisputeRecord) -> Answer<Value> {
        let about = match &record.about {
            Disputed::UnclosedStation(id) => json!({"unclosed": station_name(self.state, *id)?}),
            Disputed::Proposal(proposal) => json!({
                "stations": each(proposal.stations.iter(), |&(station, leaks)| Ok(json!({
                    "name": station_name(self.state, station)?,
                    "leaked": self.leaks_at(station)?.is_some_and(|enough| leaks >= enough),
                })))?,
                "tellers": each(proposal.tellers.iter(), |&id| {
                    Ok(json!({"id": id, "name": name_of(self.state, id)?}))
                })?,
                "voters": proposal.voters.to_vec(),
                "reason": proposal.reason.as_str(),
            }),
        };
        let answers = each(&record.answers, |(&member, answer)| {
            let answer = Said::serialize(answer, serde_json::value::Serializer)
                .map_err(|error| Problem::new("Failed", error))?;
            let name = name_of(self.state, member)?;
            Ok(json!({"name": name, "you": member == self.me, "answer": answer}))
        })?;
        Ok(json!({
            "id": id, "contest": self.rules.profile.name.as_str(), "about": about,
            "upheld": record.upheld, "answers": answers,
        }))
    }
}
