//! Whom the election is waiting for, to do what, and until when.

use std::collections::BTreeSet;
use std::fmt;

use electt_election::state::{CeremonyStep, Fate, Group, Phase, Status};
use electt_election::{State, StoreError};
use electt_wire::body::{GroupId, Role};
use electt_wire::{ConstituencyId, EntityId, StationId, Time};
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Task {
    MakeKeys,
    ReplaceMember,
    Seal,
    Approve,
    Flush,
    Erase,
    Decide,
    Certify,
    Count,
}

/// It follows "to", as in "to approve the set-up".
impl fmt::Display for Task {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::MakeKeys => "do the next step of making the keys",
            Self::ReplaceMember => "drop or replace a member who gave up their share",
            Self::Seal => "finish the set-up and seal it",
            Self::Approve => "approve the set-up, or object",
            Self::Flush => "send its last votes",
            Self::Erase => "erase its identity share",
            Self::Decide => "decide a dispute",
            Self::Certify => "certify the vote, or refuse to",
            Self::Count => "shuffle, decrypt and count",
        })
    }
}

/// One thing that one key holder has yet to do. A quorum may be enough without them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Awaited {
    pub entity: EntityId,
    /// As announced; make it printable before showing it.
    pub name: String,
    pub role: Role,
    pub task: Task,
    pub until: Option<Time>,
}

struct Finder<'a> {
    state: &'a State<'a>,
    status: Status,
    found: Vec<Awaited>,
}

/// Each holder is listed once for each task, however many contests it concerns.
pub fn awaited(state: &State) -> Result<Vec<Awaited>, StoreError> {
    let mut finder = Finder { state, status: state.status()?, found: Vec::new() };
    match finder.status.phase {
        Phase::Setup => finder.set_up()?,
        Phase::Approval => finder.approval()?,
        Phase::Flush | Phase::Review => finder.closing()?,
        Phase::Tally => {
            for instance in finder.status.instances.clone() {
                finder.add(instance, Task::Count, None)?;
            }
        }
        _ => {}
    }
    Ok(finder.found)
}

impl Finder<'_> {
    fn add(&mut self, entity: EntityId, task: Task, until: Option<Time>) -> Result<(), StoreError> {
        let listed = self.found.iter().any(|found| (found.entity, found.task) == (entity, task));
        if let Some(holder) = self.state.entity(entity)?.filter(|e| !e.revoked && !listed) {
            let name = holder.profile.name.as_str().to_owned();
            self.found.push(Awaited { entity, name, role: holder.role, task, until });
        }
        Ok(())
    }

    /// A contest's members who can still answer.
    fn members(&self, contest: ConstituencyId) -> Result<Vec<EntityId>, StoreError> {
        let holders = self.state.quorums(contest)?.0.into_iter().flat_map(|group| group.holders);
        Ok(holders.filter(|holder| holder.fate == Fate::Held).map(|h| h.entity).collect())
    }

    fn set_up(&mut self) -> Result<(), StoreError> {
        let until = self.status.deadlines.map(|deadlines| deadlines.approval);
        let stations = self.status.stations.iter().map(|id| GroupId::StationIdentity(*id));
        let mut groups: Vec<Group> = Vec::new();
        for id in GroupId::OF_INSTANCES.into_iter().chain(stations) {
            groups.extend(self.state.group(id)?);
        }
        for contest in &self.status.constituencies {
            groups.extend(self.state.quorums(*contest)?.0);
        }
        for group in &groups {
            for holder in group.holders.iter().filter(|holder| group.awaits(holder)) {
                match group.step() {
                    CeremonyStep::Usable => {
                        let task = Task::ReplaceMember;
                        self.add(self.status.owner, task, until)?;
                    }
                    _ => self.add(holder.entity, Task::MakeKeys, until)?,
                }
            }
        }
        if self.found.is_empty() {
            self.add(self.status.owner, Task::Seal, until)?;
        }
        Ok(())
    }

    fn approval(&mut self) -> Result<(), StoreError> {
        let until = self.status.deadlines.map(|deadlines| deadlines.approval);
        for contest in self.status.unapproved.clone() {
            let answered = self.state.standing(contest)?.unwrap_or_default().approvals;
            for member in self.members(contest)?.into_iter().filter(|m| !answered.contains_key(m)) {
                self.add(member, Task::Approve, until)?;
            }
        }
        Ok(())
    }

    /// The unclosed stations that some contest has neither waived nor excluded.
    fn stations_needed(&self) -> Result<BTreeSet<StationId>, StoreError> {
        let mut needed = BTreeSet::new();
        for &contest in &self.status.uncounted {
            let dismissed = self.state.standing(contest)?.unwrap_or_default().dismissed;
            let rules = self.state.rules(contest)?;
            let stations = rules.iter().flat_map(|rules| rules.stations.iter().copied());
            needed.extend(stations.filter(|station| !dismissed.contains_key(station)));
        }
        Ok(&needed & &self.status.unclosed)
    }

    fn closing(&mut self) -> Result<(), StoreError> {
        let Some(deadlines) = self.status.deadlines else { return Ok(()) };
        let due =
            if self.status.phase == Phase::Flush { deadlines.flush } else { deadlines.disputes };
        let mut unerased: Vec<Group> = self.state.group(GroupId::Identity)?.into_iter().collect();
        for id in self.stations_needed()? {
            let instances = self.state.station(id)?.map(|station| station.instances);
            for instance in instances.iter().flatten().filter(|instance| !instance.has_flushed()) {
                self.add(instance.entity, Task::Flush, Some(due))?;
            }
            unerased.extend(self.state.group(GroupId::StationIdentity(id))?);
        }
        for holder in unerased.iter().filter(|g| !g.is_erased()).flat_map(|group| &group.holders) {
            if holder.fate == Fate::Held {
                self.add(holder.entity, Task::Erase, Some(deadlines.disputes))?;
            }
        }
        for contest in self.status.uncounted.clone() {
            let members = self.members(contest)?;
            for id in self.state.standing(contest)?.unwrap_or_default().open_disputes {
                let answers = self.state.dispute(id)?.map(|d| d.answers).unwrap_or_default();
                for member in members.iter().filter(|member| !answers.contains_key(member)) {
                    self.add(*member, Task::Decide, Some(deadlines.disputes))?;
                }
            }
            if self.status.unexposed.contains(&contest)
                && self.state.may_expose(&self.status, contest)?
            {
                for member in members {
                    self.add(member, Task::Certify, Some(deadlines.verdict))?;
                }
            }
        }
        Ok(())
    }
}
