//! What a verified log says: the result, and all that its readers should know beside it.

use std::collections::BTreeMap;

use electt_crypto::Hash;
use electt_crypto::attest::Attestation;
use electt_tally::ContestResult;
use electt_wire::body::{GroupId, Mode, Subject};
use electt_wire::{ConstituencyId, EntityId, Fingerprint, LogId};
use serde::Serialize;

use crate::state::tables::{ENTITIES, EXCLUDED, RECONCILIATIONS, RULES, STANDINGS, STATIONS};
use crate::state::{Dismissal, Fate, Phase, Reconciliation, Tip, Void};
use crate::{IgnoredReport, State, StoreError, ignored};

/// Names are as people wrote them: make them printable before showing them in a terminal.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// `counted`, `abandoned`, `rejected` or, while the election runs, `unfinished`.
    pub outcome: &'static str,
    /// Why there is no result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    pub election: String,
    pub phase: Phase,
    pub log: LogId,
    pub fingerprint: Option<Fingerprint>,
    pub blocks: u64,
    /// The log has its last block.
    pub finished: bool,
    pub contests: Vec<ContestReport>,
    /// The instances' FROST key, in hexadecimal.
    pub attestation_key: Option<String>,
    pub opening_attestation: Option<Attestation>,
    pub result_attestation: Option<Attestation>,
    pub faults: Vec<FaultReport>,
    /// By reason.
    pub ignored_counts: BTreeMap<&'static str, u64>,
    /// The first thousand.
    pub ignored: Vec<IgnoredReport>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ContestReport {
    #[serde(flatten)]
    pub count: Option<ContestResult>,
    /// Given only where there is no count, which has the name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub id: ConstituencyId,
    /// `traceable` or `shuffled`.
    pub tally: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failed: Option<String>,
    pub voters: u64,
    pub voted: u64,
    pub spoiled: u64,
    /// Recorded votes that do not count, by reason.
    pub not_counted: BTreeMap<&'static str, u64>,
    pub write_ins_passed_over: u64,
    pub lot_seed: Option<Hash>,
    /// Members who called the vote free and fair, sorted.
    pub certified_by: Vec<String>,
    /// Members who revoked their shares, sorted.
    pub refused_by: Vec<String>,
    /// Members dropped from a key group, and candidates who hold no key where others do.
    pub dropped: Vec<String>,
    /// Exclusions, waivers, late votes and tokens that were handed over, in words.
    pub notes: Vec<String>,
    /// For each station that handled paper.
    pub paper: Vec<PaperReport>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FaultReport {
    pub entity: EntityId,
    pub name: String,
    pub fault: String,
    pub block: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PaperReport {
    /// Its name.
    pub station: String,
    #[serde(flatten)]
    pub figures: Reconciliation,
}

impl Report {
    pub(crate) fn new(state: &State, tip: &Tip) -> Result<Self, StoreError> {
        let status = state.status()?;
        let mut faults = Vec::new();
        for (entity, fault, block) in state.faults()? {
            faults.push(FaultReport {
                entity,
                name: name_of(state, entity)?,
                fault: fault.to_string(),
                block,
            });
        }
        for (entity, votes) in state.revoked_tellers_with_votes()? {
            let fault = format!("had {votes} votes reach the log after its revocation; they count");
            faults.push(FaultReport {
                entity,
                name: name_of(state, entity)?,
                fault,
                block: tip.header.height,
            });
        }
        let attestation_group = state.group(GroupId::Attestation)?;
        let attestation_key = attestation_group.as_ref().and_then(|group| group.usable());
        let contests = status.constituencies.iter().map(|id| contest(state, *id, status.phase));
        Ok(Self {
            outcome: match status.phase {
                Phase::Closed => "counted",
                Phase::Abandoned => "abandoned",
                Phase::Rejected => "rejected",
                _ => "unfinished",
            },
            reason: status.ending.map(|ending| ending.to_string()),
            election: state
                .election()?
                .map(|e| e.profile.name.as_str().to_owned())
                .unwrap_or_default(),
            phase: status.phase,
            log: tip.log,
            fingerprint: status.fingerprint(),
            blocks: tip.header.height + 1,
            finished: tip.header.last,
            contests: contests.collect::<Result<_, _>>()?,
            attestation_key: attestation_key.map(|shares| hex::encode(&*shares.key)),
            opening_attestation: state.attestation(Subject::Opening)?,
            result_attestation: state.attestation(Subject::Result)?,
            faults,
            ignored_counts: ignored::counts(state)?,
            ignored: ignored::listed(state)?,
        })
    }
}

impl ContestReport {
    /// The constituency must be one of the election's.
    pub fn of(state: &State, id: ConstituencyId) -> Result<Self, StoreError> {
        contest(state, id, state.status()?.phase)
    }
}

fn name_of(state: &State, entity: EntityId) -> Result<String, StoreError> {
    Ok(state.must(ENTITIES, entity)?.profile.name.as_str().to_owned())
}

fn contest(state: &State, id: ConstituencyId, phase: Phase) -> Result<ContestReport, StoreError> {
    let (rules, standing) = (state.must(RULES, id)?, state.must(STANDINGS, id)?);
    let (tally, quorums) =
        (state.tally(id)?.filter(|_| phase == Phase::Closed), state.quorums(id)?);
    let count = state.count(id)?.filter(|_| phase == Phase::Closed);
    let holders = |wanted: fn(&Fate) -> bool| -> Result<Vec<String>, StoreError> {
        let holders = quorums.0.iter().flat_map(|group| &group.holders);
        let names = holders.filter(|h| wanted(&h.fate)).map(|h| name_of(state, h.entity));
        let mut names = names.collect::<Result<Vec<_>, _>>()?;
        names.sort();
        Ok(names)
    };

    let mut not_counted: BTreeMap<&'static str, u64> = BTreeMap::new();
    if let Some(tally) = &tally {
        let hidden = (tally.unconfirmed > 0).then_some((&Void::Unconfirmed, &tally.unconfirmed));
        for (void, votes) in tally.void.iter().chain(hidden) {
            *not_counted.entry(void.name()).or_default() += votes;
        }
    }

    let (mut notes, mut paper) = (Vec::new(), Vec::new());
    for &station in &rules.stations {
        let record = state.must(STATIONS, station)?;
        let name = record.station.profile.name.as_str();
        let figures = state.get(RECONCILIATIONS, (station, id))?;
        paper.extend(figures.map(|figures| PaperReport { station: name.to_owned(), figures }));
        notes.extend(standing.dismissed.get(&station).map(|dismissal| match dismissal {
            Dismissal::Waived => {
                format!("Station {name} did not close; its recorded votes were kept.")
            }
            Dismissal::Excluded => format!("Station {name} was excluded."),
            Dismissal::Leaked => {
                format!("Station {name} was excluded, with the voters whom its key identifies.")
            }
        }));
        if record.late_votes > 0 {
            let late = record.late_votes;
            notes.push(format!(
                "Votes from station {name} that reached the log after the end of voting, in all \
                 contests: {late}."
            ));
        }
    }
    for &(member, _) in &standing.seats {
        if let Some(transfer) = state.transfer(member)?.filter(|transfer| transfer.received) {
            let (from, to) = (name_of(state, member)?, name_of(state, transfer.to)?);
            notes.push(format!("The token of {from} was handed to {to}."));
        }
    }
    let mut excluded_voters: u64 = 0;
    state.each(EXCLUDED, id, |(_, excluded), ()| {
        match state.entity(EntityId(excluded))? {
            Some(teller) => {
                notes.push(format!("Teller {} was excluded.", teller.profile.name.as_str()))
            }
            None => excluded_voters += 1,
        }
        Ok(())
    })?;
    notes.extend(
        (excluded_voters > 0).then(|| format!("Voters excluded by name: {excluded_voters}.")),
    );

    Ok(ContestReport {
        name: count.is_none().then(|| rules.profile.name.as_str().to_owned()),
        count,
        id,
        tally: if rules.mode == Mode::Traceable { "traceable" } else { "shuffled" },
        failed: standing.failed.map(|ending| ending.to_string()),
        voters: standing.voters,
        voted: standing.voted,
        spoiled: tally.as_ref().map_or(0, |tally| tally.spoiled),
        not_counted,
        write_ins_passed_over: tally.as_ref().map_or(0, |tally| tally.write_ins_passed_over),
        lot_seed: tally.and_then(|tally| tally.lot_seed),
        certified_by: holders(|fate| matches!(fate, Fate::Exposed(_)))?,
        refused_by: holders(|fate| *fate == Fate::Revoked)?,
        dropped: state.left_out(id)?,
        notes,
        paper,
    })
}
