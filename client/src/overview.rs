//! How an election stands, in a form for pages. Names are as people wrote them.

mod awaited;

use electt_election::state::{Ending, Phase};
use electt_election::{OPERATOR_FIELD, State, StoreError};
use electt_wire::body::Role;
use electt_wire::{ConstituencyId, Fingerprint, LogId, Time};
use serde::Serialize;

pub use self::awaited::{Awaited, Task, awaited};
#[cfg(feature = "schema")]
use crate::api::schema;
use crate::invitation::{URL_FIELD, field};

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Overview {
    /// Empty until the election is announced.
    pub name: String,
    #[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))]
    pub log: LogId,
    #[cfg_attr(feature = "schema", schemars(with = "Option<schema::Hex>"))]
    pub fingerprint: Option<Fingerprint>,
    #[cfg_attr(feature = "schema", schemars(with = "schema::PhaseName"))]
    pub phase: Phase,
    /// The name of the reason why there will be no result.
    pub ending: Option<String>,
    pub blocks: u64,
    /// The newest block's, or 0.
    pub time: u64,
    /// The log has its last block.
    pub finished: bool,
    /// Those in force, after any outage.
    pub deadlines: Option<Schedule>,
    pub servers: Vec<ListedServer>,
    pub contests: Vec<Turnout>,
    pub awaited: Vec<Duty>,
}

/// In milliseconds since 1970.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Schedule {
    pub start: u64,
    pub registration: u64,
    pub approval: u64,
    pub end: u64,
    pub flush: u64,
    pub disputes: u64,
    pub verdict: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct ListedServer {
    /// Its operator's or, failing that, its own.
    pub name: String,
    pub url: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Turnout {
    #[cfg_attr(feature = "schema", schemars(with = "schema::Hex"))]
    pub id: ConstituencyId,
    pub name: String,
    pub voters: u64,
    pub voted: u64,
    /// The name of the reason why it will have no result.
    pub failed: Option<String>,
}

/// Something that a key holder has yet to do.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Duty {
    pub name: String,
    pub task: Task,
    #[cfg_attr(feature = "schema", schemars(with = "Option<schema::Millis>"))]
    pub until: Option<Time>,
}

impl Overview {
    /// `log` is the one that `state` is of, even if that has no block yet.
    pub fn of(state: &State, log: LogId) -> Result<Self, StoreError> {
        let (status, header) = (state.status()?, state.tip()?.map(|tip| tip.header));
        let reason = |ending: Ending| format!("{ending:?}");
        let mut contests = Vec::new();
        for &id in &status.constituencies {
            let Some((rules, standing)) = state.rules(id)?.zip(state.standing(id)?) else {
                continue;
            };
            contests.push(Turnout {
                id,
                name: rules.profile.name.as_str().to_owned(),
                voters: standing.voters,
                voted: standing.voted,
                failed: standing.failed.map(reason),
            });
        }
        let mut servers = Vec::new();
        for (_, entity) in state.entities()? {
            if entity.role == Role::Instance && !entity.revoked {
                let extra = |name: &str| field(&entity.profile, name).map(str::to_owned);
                let name = extra(OPERATOR_FIELD);
                let name = name.unwrap_or_else(|| entity.profile.name.as_str().to_owned());
                servers.push(ListedServer { name, url: extra(URL_FIELD) });
            }
        }
        let duty = |Awaited { name, task, until, .. }| Duty { name, task, until };
        Ok(Self {
            name: state.election()?.map(|e| e.profile.name.as_str().to_owned()).unwrap_or_default(),
            log,
            fingerprint: status.fingerprint(),
            phase: status.phase,
            ending: status.ending.map(reason),
            blocks: header.as_ref().map_or(0, |header| header.height + 1),
            time: header.as_ref().map_or(0, |header| header.time.0),
            finished: header.is_some_and(|header| header.last),
            deadlines: status.deadlines.map(|times| Schedule {
                start: times.start.0,
                registration: times.registration.0,
                approval: times.approval.0,
                end: times.end.0,
                flush: times.flush.0,
                disputes: times.disputes.0,
                verdict: times.verdict.0,
            }),
            servers,
            contests,
            awaited: awaited(state)?.into_iter().map(duty).collect(),
        })
    }
}
