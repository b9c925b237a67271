//! The sealed set-up: all that a member approves. It is read from the log alone.

use electt_election::State;
use electt_election::state::Standing;
use electt_wasm_shared::Answer;
use electt_wire::body::{
    Constituency, Failure, GroupId, Method, Mode, Profile, ProviderKind, ProviderUse, Weight,
};
use electt_wire::{Reason, StationId};
use serde_json::{Value, json};

use crate::summary::name_of;

const MILLION: f64 = 1e6;

fn profile(profile: &Profile) -> Value {
    let extra = profile.extra.iter().map(|(name, value)| [name.as_str(), value.as_str()]);
    json!({"name": profile.name.as_str(), "extra": extra.collect::<Vec<_>>()})
}

pub fn station_name(state: &State, id: StationId) -> Answer<String> {
    Ok(state.station(id)?.ok_or(Reason::UnknownStation)?.station.profile.name.as_str().to_owned())
}

/// What concerns every contest.
pub fn set_up(state: &State) -> Answer<Value> {
    let (status, election) = (state.status()?, state.election()?.ok_or(Reason::TooEarly)?);
    let (mut servers, mut stations) = (Vec::new(), Vec::new());
    for &id in &status.instances {
        servers.push(profile(&state.entity(id)?.ok_or(Reason::UnknownSigner)?.profile));
    }
    for &id in &status.stations {
        let record = state.station(id)?.ok_or(Reason::UnknownStation)?;
        let names = record.instances.iter().map(|instance| name_of(state, instance.entity));
        stations.push(json!({
            "profile": profile(&record.station.profile),
            "servers": names.collect::<Answer<Vec<_>>>()?,
            "closes": record.station.closes,
            "lookups": record.station.lookups,
        }));
    }
    Ok(json!({
        "profile": profile(&election.profile),
        "organiser": name_of(state, status.owner)?,
        "failsAlone": election.failure == Failure::Constituency,
        "servers": servers,
        "serversNeeded": state.group(GroupId::Encryption)?.map_or(0, |group| group.threshold),
        "stations": stations,
    }))
}

pub fn rules(state: &State, rules: &Constituency, standing: &Standing) -> Answer<Value> {
    let choices = rules.choices.iter().map(|choice| {
        let (name, statement) = (choice.name.as_str(), choice.statement.as_str());
        json!({"name": name, "statement": statement, "withdrawn": choice.withdrawn})
    });
    let named_caps = rules.caps.named.iter().map(|(id, cap)| Ok((station_name(state, *id)?, cap)));
    let providers = rules.providers.iter().map(|used| provider(state, *used));
    let marking = rules.marking;
    let question = match rules.method {
        Method::Question(rule) => Some(json!({
            "threshold": rule.threshold, "strict": rule.strict,
            "countAbstentions": rule.count_abstentions, "leastTurnout": rule.least_turnout,
        })),
        _ => None,
    };
    Ok(json!({
        "profile": profile(&rules.profile),
        "method": method(rules.method),
        "question": question,
        "seats": rules.seats,
        "choices": choices.collect::<Vec<_>>(),
        "noneOfTheAbove": rules.none_of_the_above,
        "writeIns": rules.write_ins,
        "marking": {
            "least": marking.least, "most": marking.most, "ordered": marking.ordered,
            "repeat": marking.repeat, "split": marking.split, "blank": marking.blank,
        },
        "weightEach": match rules.weight {
            Weight::Fixed(each) => Some(each as f64 / MILLION),
            Weight::PerVoter => None,
        },
        "weightInAll": standing.weight as f64 / MILLION,
        "providers": providers.collect::<Answer<Vec<_>>>()?,
        "paper": rules.paper,
        "revoting": rules.revoting,
        "confirmation": format!("{:?}", rules.confirmation),
        "caps": {
            "overall": rules.caps.overall,
            "perStation": rules.caps.per_station,
            "named": named_caps.collect::<Answer<Vec<_>>>()?,
        },
        "pile": match rules.mode {
            Mode::Shuffled { pile } => Some(pile),
            Mode::Traceable => None,
        },
    }))
}

fn method(method: Method) -> &'static str {
    match method {
        Method::Plurality => "plurality",
        Method::Approval => "approval",
        Method::Cumulative => "cumulative",
        Method::Irv => "irv",
        Method::StvScottish => "stv-scottish",
        Method::StvMeek => "stv-meek",
        Method::Schulze => "schulze",
        Method::Question(_) => "question",
    }
}

fn provider(state: &State, used: ProviderUse) -> Answer<Value> {
    let provider = state.provider(used.provider)?.ok_or(Reason::UnknownProvider)?;
    let (kind, by, client) = match &provider.kind {
        ProviderKind::Code { registrar: None } => ("code", String::new(), ""),
        ProviderKind::Code { registrar: Some(id) } => ("registrar", name_of(state, *id)?, ""),
        ProviderKind::Oidc { issuer, client_id } => {
            ("signOn", issuer.as_str().to_owned(), client_id.as_str())
        }
        ProviderKind::Official => ("document", String::new(), ""),
        ProviderKind::Teller => ("address", String::new(), ""),
    };
    let stations = provider.stations.iter().map(|id| station_name(state, *id));
    Ok(json!({
        "profile": profile(&provider.profile),
        "kind": kind,
        "by": by,
        "client": client,
        "mandatory": used.mandatory,
        "stations": stations.collect::<Answer<Vec<_>>>()?,
    }))
}
