//! Whether each voter on a roll has what the election needs of them.

use std::collections::{BTreeMap, HashMap};

use electt_client::lookup::normalise;
use electt_inputs::election::{Contest, ElectionFile, Provider, ProviderKind, RollFacts};
use electt_inputs::roll::{Finding, Known, Options, Roll, Voter};
use electt_tally::MAX_TOTAL_WEIGHT;
use electt_wire::body::{self, Weight};

/// Lines, by what is said of them.
#[derive(Default)]
pub struct Findings(BTreeMap<String, Vec<u32>>);

impl Findings {
    pub fn add(&mut self, what: String, lines: impl IntoIterator<Item = u32>) {
        let mut lines = lines.into_iter().peekable();
        if lines.peek().is_some() {
            self.0.entry(what).or_default().extend(lines);
        }
    }

    pub fn finish(self) -> Vec<Finding<String>> {
        let finding = |(what, mut lines): (String, Vec<u32>)| {
            lines.sort_unstable();
            lines.dedup();
            Finding { lines, what }
        };
        let mut found: Vec<_> = self.0.into_iter().map(finding).collect();
        found.sort_by_key(|finding| finding.lines.first().copied());
        found
    }
}

/// How to read a roll of this `format` for the election, if there is one.
pub fn options(election: Option<&ElectionFile>, format: Options) -> Options {
    let known = |key: &String, name: &String| Known { key: key.clone(), name: name.clone() };
    Options {
        contests: election.map(|e| e.contests.iter().map(|c| known(&c.key, &c.name)).collect()),
        stations: election.map(|e| e.stations.iter().map(|s| known(&s.key, &s.name)).collect()),
        ids_are_documents: election
            .is_some_and(|e| e.providers.iter().any(|p| p.kind == ProviderKind::Official)),
        ..format
    }
}

/// A row that names no contest is in all of them.
pub fn voters<'a>(roll: &'a Roll, contest: &'a Contest) -> impl Iterator<Item = &'a Voter> {
    roll.voters.iter().filter(|v| v.contests.is_empty() || v.contests.contains(&contest.key))
}

/// A contest's providers, and whether each is mandatory.
pub fn providers<'a>(
    file: &'a ElectionFile,
    contest: &'a Contest,
) -> impl Iterator<Item = (&'a Provider, bool)> {
    let uses = contest.providers.iter();
    uses.filter_map(|used| Some((file.provider(&used.provider)?, used.mandatory)))
}

/// What the provider knows the voter by.
pub fn reference<'a>(provider: &Provider, voter: &'a Voter) -> Option<&'a str> {
    match provider.kind {
        ProviderKind::Code { .. } | ProviderKind::Official => Some(&voter.id),
        ProviderKind::Oidc { .. } => voter.sso.as_deref(),
        ProviderKind::Teller => voter.name.as_deref(),
    }
}

/// The stations whose keys give the provider's identity strings; `None` stands for the election's.
pub fn ties<'a>(provider: &'a Provider, contest: &Contest) -> Vec<Option<&'a String>> {
    if provider.stations.is_empty() {
        return vec![None];
    }
    provider.stations.iter().filter(|key| contest.stations.contains(key)).map(Some).collect()
}

/// Whether a voter who may vote at `places` gets an identity string from this provider, under the
/// key of `tie`.
pub fn is_known(
    provider: &Provider,
    tie: Option<&String>,
    voter: &Voter,
    places: &[&String],
) -> bool {
    let here = tie.is_none_or(|tie| places.is_empty() || places.contains(&tie));
    here && reference(provider, voter).is_some()
}

/// In millionths.
pub fn weight(contest: &Contest, voter: &Voter) -> Option<u64> {
    match contest.weight {
        Weight::Fixed(weight) => Some(weight),
        Weight::PerVoter => voter.weight.map(|weight| weight.millionths()),
    }
}

/// All that would keep a voter off the log, or from voting.
pub fn problems(file: &ElectionFile, roll: &Roll) -> Vec<Finding<String>> {
    let (mut found, mut too_heavy) = (Findings::default(), Vec::new());
    for contest in &file.contests {
        let key = &contest.key;
        let lines = |test: &dyn Fn(&Voter) -> bool| -> Vec<u32> {
            voters(roll, contest).filter(|voter| test(voter)).map(|voter| voter.line).collect()
        };
        found.add(
            "no weight, though the voter is in a weighted contest; fill in the weight column"
                .into(),
            lines(&|voter| weight(contest, voter).is_none()),
        );
        found.add(
            format!("the station does not serve {key}; change the station, or the contests"),
            lines(&|voter| voter.station.as_ref().is_some_and(|s| !contest.stations.contains(s))),
        );
        let used: Vec<_> =
            providers(file, contest).map(|(p, m)| (p, m, ties(p, contest))).collect();
        let knows = |provider, ties: &[Option<&String>], voter: &Voter| {
            // The post alone is not enough for someone who is sent to a polling station.
            let own = Vec::from_iter(&voter.station);
            ties.iter().any(|tie| is_known(provider, *tie, voter, &own))
        };
        for (provider, _, ties) in used.iter().filter(|(_, mandatory, _)| *mandatory) {
            let name = &provider.key;
            let column = if provider.kind == ProviderKind::Teller { "name" } else { "sso" };
            found.add(
                format!(
                    "no {column}, which the provider {name} needs; fill in the {column} column"
                ),
                lines(&|voter| reference(provider, voter).is_none()),
            );
            found.add(
                format!("the provider {name} is needed, and not tied to this station; tie it"),
                lines(&|v| reference(provider, v).is_some() && !knows(provider, ties, v)),
            );
        }
        if used.iter().all(|(_, mandatory, _)| !mandatory) {
            found.add(
                format!("no provider of {key} can identify the voter; check sso, name and station"),
                lines(&|voter| {
                    !used.iter().any(|(provider, _, ties)| knows(provider, ties, voter))
                }),
            );
        }
        if used.iter().any(|(provider, ..)| provider.kind == ProviderKind::Teller) {
            namesakes(roll, contest, &mut found);
        }
        let marking = contest.marking;
        let marks = if marking.repeat && !marking.split { marking.most } else { 1 };
        let weights = voters(roll, contest).filter_map(|voter| weight(contest, voter));
        if weights.map(u128::from).sum::<u128>().saturating_mul(marks.into()) > MAX_TOTAL_WEIGHT {
            let what = format!("the weights in {key} are too large to count; scale them all down");
            too_heavy.push(Finding { lines: Vec::new(), what });
        }
    }
    too_heavy.extend(found.finish());
    too_heavy
}

/// Tellers could not tell two voters of one name apart.
fn namesakes(roll: &Roll, contest: &Contest, found: &mut Findings) {
    let mut by_name: HashMap<String, Vec<u32>> = HashMap::new();
    for voter in voters(roll, contest) {
        if let Some(name) = &voter.name {
            let name = normalise(&body::ProviderKind::Teller, name).to_string();
            by_name.entry(name).or_default().push(voter.line);
        }
    }
    for (name, lines) in by_name.into_iter().filter(|(_, lines)| lines.len() > 1) {
        found.add(
            format!("tellers would know each as {name:?}; add the address to the name"),
            lines,
        );
    }
}

/// What is allowed, but may not be meant.
pub fn remarks(file: &ElectionFile, roll: &Roll) -> Vec<Finding<String>> {
    let mut found = Findings::default();
    for contest in file.contests.iter().filter(|_| file.mail.is_some()) {
        if providers(file, contest).any(|(p, _)| matches!(p.kind, ProviderKind::Code { .. })) {
            found.add(
                "no email address, so the code must reach the voter some other way".into(),
                voters(roll, contest).filter(|voter| voter.email.is_none()).map(|voter| voter.line),
            );
        }
    }
    if roll.voters.iter().any(|voter| !voter.contests.is_empty()) {
        found.add(
            "the row names no contest, unlike others, so the voter is in all of them".into(),
            roll.voters.iter().filter(|voter| voter.contests.is_empty()).map(|voter| voter.line),
        );
    }
    found.finish()
}

pub fn facts(file: &ElectionFile, roll: &Roll) -> RollFacts {
    let mut facts = RollFacts::default();
    for contest in &file.contests {
        for voter in voters(roll, contest) {
            // The roll's own figure, so that weights that no contest uses are noticed.
            let own = voter.weight.map(|weight| weight.millionths());
            facts.add(&contest.key, own.or(weight(contest, voter)).unwrap_or(0));
        }
    }
    facts
}
