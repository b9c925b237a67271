//! The sealed set-up in words: all that a member approves.
//!
//! It is read from the log alone, never from the organiser's files.

use std::collections::BTreeSet;

use electt_client::ClientError;
use electt_election::State;
use electt_election::state::Group;
use electt_inputs::election::{DESCRIPTION_FIELD, KEY_FIELD};
use electt_regions::{MANIFEST_FIELD, named_manifest, parties};
use electt_wire::body::{
    Confirmation, Constituency, Election, Failure, GroupId, Method, Mode, Profile, ProviderKind,
    Weight,
};
use electt_wire::{EntityId, ProviderId, Reason, StationId};

use super::contest::{Contest, group_name, name_of, names_of, station_name};
use super::when;
use crate::render::{Page, list, plural};

type Written = Result<(), ClientError>;

/// Writes the whole election, and `contests` in full.
pub fn write(page: &mut Page, state: &State, me: EntityId, contests: &[Contest]) -> Written {
    let (status, election) = (state.status()?, state.election()?.ok_or(Reason::TooEarly)?);
    page.heading(election.profile.name.as_str());
    extras(page, &election.profile);
    if named_manifest(&election).is_some() {
        page.field("", "This is one region. Check that the public manifest has this ID.");
    }
    schedule(page, &election);
    for other in Contest::all(state)? {
        if contests.iter().all(|contest| contest.id != other.id) {
            let voters = plural(other.standing.voters, "voter");
            page.field("Other contest", format_args!("{}, with {voters}", other.name()));
        }
    }

    page.heading("Servers");
    for &instance in &status.instances {
        let entity = state.entity(instance)?.ok_or(Reason::UnknownSigner)?;
        page.field("Server", &entity.profile.name);
        extras(page, &entity.profile);
    }
    if let Some(group) = state.group(GroupId::Encryption)? {
        let (need, all) = (group.threshold, group.holders.len());
        page.field("Their key", format_args!("{need} of the {all} are needed to open the votes"));
    }
    status.stations.iter().try_for_each(|id| station(page, state, *id))?;
    let used = contests.iter().flat_map(|contest| &contest.rules.providers);
    let used: BTreeSet<ProviderId> = used.map(|used| used.provider).collect();
    page.heading("How voters are identified");
    used.into_iter().try_for_each(|id| provider(page, state, id))?;

    for contest in contests {
        page.heading(&contest.name());
        extras(page, &contest.rules.profile);
        ballot(page, &contest.rules);
        voting(page, state, contest)?;
        for group in &contest.quorums.0 {
            holders(page, state, contest, group, me)?;
        }
        let left_out = state.left_out(contest.id)?;
        if !left_out.is_empty() {
            page.field("Hold no key", format_args!("{} (dropped or not seated)", list(&left_out)));
        }
    }
    page.heading("The log");
    faults(page, state)
}

pub fn faults(page: &mut Page, state: &State) -> Written {
    let faults = state.faults()?;
    if faults.is_empty() {
        page.field("Faults", "none");
    }
    for (entity, fault, block) in faults {
        page.field("Fault", format_args!("{} {fault} (block {block}).", name_of(state, entity)?));
    }
    Ok(())
}

fn extras(page: &mut Page, profile: &Profile) {
    for (name, value) in &profile.extra {
        match name.as_str() {
            KEY_FIELD => {}
            DESCRIPTION_FIELD => page.field("  about", value.as_str().replace('\n', " ")),
            MANIFEST_FIELD => page.field("Manifest", value),
            _ => page.field("", format_args!("{name}: {value}")),
        }
    }
}

fn schedule(page: &mut Page, election: &Election) {
    let times = election.deadlines;
    page.field("Approve by", when(times.approval));
    page.field("Voting opens", format_args!("once approved, and not before {}", when(times.start)));
    page.field("Voting closes", when(times.end));
    let early = if election.early_close { "if every contest's quorum asks" } else { "not allowed" };
    page.field("Early close", early);
    page.field("Stations in by", when(times.flush));
    page.field("Disputes until", when(times.disputes));
    page.field("Certify by", when(times.verdict));
    page.field(
        "No quorum",
        match election.failure {
            Failure::Election => "a contest that is not certified voids the whole election",
            Failure::Constituency => "a contest that is not certified fails alone",
        },
    );
}

fn station(page: &mut Page, state: &State, id: StationId) -> Written {
    let record = state.station(id)?.ok_or(Reason::UnknownStation)?;
    let servers = names_of(state, record.instances.iter().map(|instance| instance.entity))?;
    page.field("Station", format_args!("{}, on {}", record.station.profile.name, list(&servers)));
    extras(page, &record.station.profile);
    if let Some(closes) = record.station.closes {
        page.field("  closes", when(closes));
    }
    if record.station.lookups > 0 {
        page.field("  tellers", format_args!("may look up {} voters", record.station.lookups));
    }
    Ok(())
}

fn provider(page: &mut Page, state: &State, id: ProviderId) -> Written {
    let provider = state.provider(id)?.ok_or(Reason::UnknownProvider)?;
    let how = match &provider.kind {
        ProviderKind::Code { registrar: None } => "a code that the organiser makes".to_owned(),
        ProviderKind::Code { registrar: Some(registrar) } => {
            format!("a code that the registrar, {}, makes", name_of(state, *registrar)?)
        }
        ProviderKind::Oidc { issuer, client_id } => {
            format!("signing on at {issuer}, as the client {client_id}")
        }
        ProviderKind::Official => "a document, which a teller checks".to_owned(),
        ProviderKind::Teller => "a name and address, which a teller checks".to_owned(),
    };
    page.field("Provider", format_args!("{}: {how}", provider.profile.name));
    extras(page, &provider.profile);
    if !provider.stations.is_empty() {
        page.field("  only at", stations(state, &provider.stations)?);
    }
    Ok(())
}

fn stations(state: &State, ids: &[StationId]) -> Result<String, ClientError> {
    Ok(list(&ids.iter().map(|id| station_name(state, *id)).collect::<Result<Vec<_>, _>>()?))
}

fn method(rules: &Constituency) -> String {
    let name = match rules.method {
        Method::Plurality => "plurality",
        Method::Approval => "approval voting",
        Method::Cumulative => "cumulative voting",
        Method::Irv => "instant runoff",
        Method::StvScottish => "Scottish STV",
        Method::StvMeek => "Meek STV",
        Method::Schulze => "the Schulze method",
        Method::Question(rule) => {
            let how = if rule.strict { "more than" } else { "at least" };
            let with = if rule.count_abstentions { "counting" } else { "leaving out" };
            let ((part, whole), (least, of)) = (rule.threshold, rule.least_turnout);
            let turnout = format!(", and a turnout of at least {least}/{of}");
            return format!(
                "a question: the first choice needs {how} {part}/{whole} of the votes, {with} \
                 abstentions{}",
                if least > 0 { &turnout } else { "" }
            );
        }
    };
    format!("{} by {name}", plural(rules.seats, "seat"))
}

fn ballot(page: &mut Page, rules: &Constituency) {
    page.field("Count", method(rules));
    let parties = parties::read(rules);
    for (number, choice) in (1..).zip(&rules.choices) {
        let withdrawn = if choice.withdrawn { " (withdrawn)" } else { "" };
        page.field("Choice", format_args!("{}{withdrawn}", choice.name));
        parties.get(&number).iter().for_each(|party| page.field("  party", party));
        if !choice.statement.as_str().is_empty() {
            page.field("  says", choice.statement.as_str().replace('\n', " "));
        }
    }
    if rules.none_of_the_above {
        page.field("Choice", "None of the above");
    }
    if rules.write_ins > 0 {
        page.field("Write-ins", format_args!("up to {} for each voter", rules.write_ins));
    }
    let marking = rules.marking;
    let mut marks = format!("from {} to {}", marking.least, marking.most);
    let traits = [
        (marking.ordered, ", in order of preference"),
        (marking.repeat, ", which may repeat"),
        (marking.split, ", sharing the voter's weight"),
        (marking.blank, "; a blank vote is allowed"),
    ];
    marks.extend(traits.into_iter().filter_map(|(has, words)| has.then_some(words)));
    page.field("Marks", marks);
}

/// A number of millionths, without needless zeros.
pub fn weight(millionths: u128) -> String {
    let text = format!("{}.{:06}", millionths / 1_000_000, millionths % 1_000_000);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

fn voting(page: &mut Page, state: &State, contest: &Contest) -> Written {
    let Contest { rules, standing, .. } = contest;
    let weights = match rules.weight {
        Weight::Fixed(each) => format!("each with a weight of {}", weight(each.into())),
        Weight::PerVoter => format!("with their own weights, {} in all", weight(standing.weight)),
    };
    page.field("Voters", format_args!("{}, {weights}", standing.voters));
    let any_mandatory = rules.providers.iter().any(|used| used.mandatory);
    let mut needed = Vec::new();
    for used in rules.providers.iter().filter(|used| used.mandatory || !any_mandatory) {
        let provider = state.provider(used.provider)?.ok_or(Reason::UnknownProvider)?;
        needed.push(provider.profile.name.to_string());
    }
    page.field("They need", needed.join(if any_mandatory { " and " } else { " or " }));
    let channel = if rules.paper { "on a device or on paper" } else { "on a device" };
    page.field("They vote", format_args!("{channel}, at {}", stations(state, &rules.stations)?));
    let again = if rules.revoting { "allowed: the last vote counts" } else { "not allowed" };
    page.field("Voting again", again);
    page.field(
        "Confirming",
        match rules.confirmation {
            Confirmation::None => "not used",
            Confirmation::Optional => "a voter may choose that the vote counts only if confirmed",
            Confirmation::Mandatory => "a vote counts only if its voter confirms it",
        },
    );
    let mut caps = Vec::new();
    caps.extend(rules.caps.overall.map(|cap| format!("{cap} in all")));
    caps.extend(rules.caps.per_station.map(|cap| format!("{cap} at each station")));
    for (station, cap) in &rules.caps.named {
        caps.push(format!("{cap} at {}", station_name(state, *station)?));
    }
    if !caps.is_empty() {
        page.field("Caps", format_args!("only the first votes count: {}", list(&caps)));
    }
    page.field(
        "Secrecy",
        match rules.mode {
            Mode::Traceable => "traceable: the log will show what each voter ID chose".to_owned(),
            Mode::Shuffled { pile } => format!(
                "shuffled, in piles of at least {pile} votes where there are so many: the log will \
                 show every ballot, but not whose it is"
            ),
        },
    );
    Ok(())
}

fn holders(
    page: &mut Page,
    state: &State,
    contest: &Contest,
    group: &Group,
    me: EntityId,
) -> Written {
    let mut names = Vec::new();
    for holder in group.members() {
        let mut name = name_of(state, holder)?;
        let seat = contest.standing.seats.iter().find(|(member, _)| *member == holder);
        let choice =
            seat.and_then(|(_, choice)| contest.rules.choices.get(usize::from((*choice)?)));
        if let Some(choice) = choice.filter(|choice| choice.name.to_string() != name) {
            name = format!("{name}, for {}", choice.name);
        }
        names.push(if holder == me { name + " (you)" } else { name });
    }
    let (need, kind) = (group.threshold, group_name(group.id));
    page.field("Key holders", format_args!("{need} of these {kind} are needed: {}", list(&names)));
    Ok(())
}
