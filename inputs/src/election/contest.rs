//! One `[contests.KEY]` section.
//!
//! The log would only answer "bad marking" or "unsafe re-voting", so each of its rules is explained
//! here, at the line that breaks it. Its own check still has the last word.

use electt_election::check_rules;
use electt_election::layout::Layout;
use electt_wire::body::{Confirmation, Method, Mode, Weight};
use electt_wire::encode;
use electt_wire::limits::{
    MAX_BODY_BYTES, MAX_CONSTITUENCY_PROVIDERS, MAX_GROUP_MEMBERS, MAX_IDENTITIES,
    MAX_PILE_CIPHERTEXTS, MAX_WRITE_INS, MIN_PILE_ROWS,
};

use super::choices::{Candidates, folded};
use super::marking::{self, Field};
use super::model::{Caps, Contest, Person, Provider, ProviderKind, ProviderUse, Station};
use super::table::{Table, Value};
use super::values::UNIT;

pub(super) const KEYS: &[&str] = &[
    "name",
    "description",
    "method",
    "seats",
    "candidates",
    "options",
    "candidates_hold_keys",
    "none_of_the_above",
    "write_ins",
    "blank",
    "blank_lines",
    "min_marks",
    "max_marks",
    "repeat",
    "split",
    "threshold",
    "turnout",
    "count_abstentions",
    "weight",
    "tally",
    "pile",
    "paper",
    "revoting",
    "confirmation",
    "candidate_quorum",
    "observer_quorum",
    "stations",
    "providers",
    "mandatory",
    "caps",
    "extra",
];

/// The least number of votes that are shuffled together, where there are so many and they fit.
const DEFAULT_PILE: u32 = 10_000;
const CONFIRMATIONS: [(&str, Confirmation); 3] = [
    ("none", Confirmation::None),
    ("optional", Confirmation::Optional),
    ("mandatory", Confirmation::Mandatory),
];

/// What contests refer to. A part that is not sound had a problem, which no contest repeats.
pub(super) struct Context<'a> {
    pub stations: &'a [Station],
    pub providers: &'a [Provider],
    pub providers_sound: bool,
    /// Each with the contests that it watches, unless that is all.
    pub observers: &'a [(Person, Option<Vec<String>>)],
    pub observers_sound: bool,
    pub candidates: Candidates,
    /// The folded names of the contests so far.
    pub names: Vec<String>,
}

fn weight(value: &Value) -> Option<Weight> {
    let roll = value.raw().as_str().is_some_and(|text| text.trim().eq_ignore_ascii_case("roll"));
    roll.then_some(Weight::PerVoter).or(value.amount().map(Weight::Fixed)).or_else(|| {
        value.refuse(
            "this is not a weight",
            "Write \"roll\" to take each voter's from the roll, or a number above 0 with at most \
             six decimals, without quotes.",
        )
    })
}

fn caps(value: &Value, stations: &[String]) -> Option<Caps> {
    let table = value.table(&["overall", "per_station", "stations"])?;
    let overall = table.number("overall", 1..=u64::MAX);
    let cap = |value: &Value| {
        let cap = value.number(1..=u64::MAX)?;
        overall.filter(|overall| cap > *overall).map_or(Some(cap), |overall| {
            value.refuse("this is above the overall cap", format!("Allow at most {overall}."))
        })
    };
    let known: Vec<&str> = stations.iter().map(String::as_str).collect();
    let mut named = Vec::new();
    for (key, value) in
        table.get("stations").and_then(Value::open_table).iter().flat_map(|t| &t.entries)
    {
        if known.contains(key) {
            named.extend(cap(value).map(|cap| (key.to_string(), cap)));
        } else if !known.is_empty() {
            value.unknown("station of this contest called", key, &known);
        }
    }
    named.sort();
    Some(Caps { overall, per_station: table.get("per_station").and_then(cap), named })
}

/// `holders` is unknown after a problem with them.
fn quorum(table: &Table, key: &str, who: &str, holders: Option<usize>) -> u16 {
    let Some(quorum) = table.number(key, 1..=u16::MAX) else { return 0 };
    match holders {
        Some(0) => table.report(key, format!("no {who} hold keys here"), "Remove the line."),
        Some(n) if !(n / 2 + 1..=n).contains(&quorum.into()) => table.report(
            key,
            format!("a quorum of {n} {who} is at least their majority, and at most all"),
            format!("Write a number from {} to {n}, or remove the line.", n / 2 + 1),
        ),
        _ => {}
    }
    quorum
}

/// Fits the pile to the contest, and runs the log's own check. `pile` is what the file asked for.
fn finish(table: &Table, mut contest: Contest, pile: Option<u32>) -> Option<Contest> {
    let refuse = |cause: &dyn std::fmt::Display| {
        table.report("", format!("the log would refuse this contest: {cause}"), "Simplify it.");
    };
    let mut rules = contest.draft().map_err(|error| refuse(&error)).ok()?;
    let layout = Layout::of(&rules);
    if !layout.fits() {
        let fix = "Use fewer candidates, write_ins or blank_lines, or a lower max_marks.";
        table.report("", "this contest's sheets would be over their size limit", fix);
        return None;
    }
    if let Mode::Shuffled { .. } = contest.mode {
        let room = MAX_PILE_CIPHERTEXTS / usize::from(layout.width()).max(1);
        let room = u32::try_from(room).unwrap_or(u32::MAX);
        if pile.is_some_and(|pile| pile > room) {
            let message = format!("a pile of this contest's votes holds at most {room}");
            table.report("pile", message, "Write that, or remove the line.");
            return None;
        }
        contest.mode = Mode::Shuffled { pile: pile.unwrap_or(DEFAULT_PILE.min(room)) };
        rules.mode = contest.mode;
    }
    // The body adds its tag.
    let bytes = encode(&rules).len() + size_of::<u64>();
    if bytes > MAX_BODY_BYTES {
        let message =
            format!("this contest takes {bytes} bytes, and the limit is {MAX_BODY_BYTES}");
        table.report("", message, "Shorten the statements.");
    }
    check_rules(&rules).map_err(|reason| refuse(&reason)).ok().map(|()| contest)
}

impl Context<'_> {
    /// Gives `None` only after a problem was reported, here or earlier.
    pub fn read(&mut self, key: &str, table: &Table) -> Option<Contest> {
        let source = table.source;
        let at_start = source.count();
        let name = table.name_or(key);
        if self.names.contains(&folded(&name)) {
            table.report("name", "another contest has this name", "Give each its own.");
        }
        self.names.push(folded(&name));
        let (description, extra) = (table.prose("description"), table.extra());

        let method = marking::method(table);
        let question = matches!(method, Some(Method::Question(_)));
        let before = source.count();
        let none_of_the_above = table.flag("none_of_the_above", false);
        let write_ins = table.number("write_ins", 0..=MAX_WRITE_INS as u8).unwrap_or(0);
        let choices = self.candidates.read(table, question, none_of_the_above);
        let known = source.count() == before && (method.is_some() || !choices.is_empty());
        let field = Field { choices: &choices, none_of_the_above, write_ins };
        let open = known.then(|| field.open(table, question)).flatten();
        let marking = marking::marking(table, method, open);

        let watches = |contests: &Vec<String>| contests.iter().any(|own| own == key);
        let observers = self.observers.iter().filter(|(_, own)| own.as_ref().is_none_or(watches));
        let observers: Vec<_> = observers.map(|(person, _)| person.handle.clone()).collect();
        let holders = open.map(|_| choices.iter().filter(|c| c.holder.is_some()).count());
        let watchers = self.observers_sound.then_some(observers.len());
        if holders == Some(0) && watchers == Some(0) {
            let fix = "Add observers, each in a section such as [observers.ana]. Three are best.";
            table.report("", "nobody holds a key to this contest", fix);
        } else if observers.len() > MAX_GROUP_MEMBERS {
            let message = format!("this contest has {} observers", observers.len());
            table.report("", message, format!("Give it at most {MAX_GROUP_MEMBERS}."));
        }
        let candidate_quorum = quorum(table, "candidate_quorum", "candidates", holders);
        let observer_quorum = quorum(table, "observer_quorum", "observers", watchers);

        let modes =
            [("shuffled", Mode::Shuffled { pile: MIN_PILE_ROWS }), ("traceable", Mode::Traceable)];
        let mode = table.get("tally").and_then(|value| value.one_of("tally mode", &modes));
        let mode = mode.unwrap_or(Mode::Shuffled { pile: MIN_PILE_ROWS });
        if mode == Mode::Traceable {
            table.forbid(&["pile"], "this is only for tally = \"shuffled\"");
        }
        let pile = table.number("pile", MIN_PILE_ROWS..=MAX_PILE_CIPHERTEXTS as u32);
        let (paper, revoting) = (table.flag("paper", false), table.flag("revoting", false));
        if paper && revoting {
            let fix = "Remove revoting, or paper.";
            table.report("revoting", "a contest that takes paper cannot allow re-voting", fix);
        }
        let confirmation =
            table.get("confirmation").and_then(|v| v.one_of("confirmation", &CONFIRMATIONS));
        let weight = table.get("weight").and_then(weight).unwrap_or(Weight::Fixed(UNIT));
        let blank_lines = table.number("blank_lines", 0..=u8::MAX).unwrap_or(0);
        let (stations, providers) = self.access(table, revoting);
        let caps = table.get("caps").and_then(|value| caps(value, &stations)).unwrap_or_default();

        let (seats, marking) = marking.filter(|_| source.count() == at_start)?;
        let contest = Contest {
            key: key.to_owned(),
            name,
            description,
            extra,
            choices,
            observers,
            method: method?,
            seats,
            marking,
            none_of_the_above,
            write_ins,
            blank_lines,
            mode,
            paper,
            revoting,
            confirmation: confirmation.unwrap_or(Confirmation::None),
            weight,
            caps,
            candidate_quorum,
            observer_quorum,
            stations,
            providers,
        };
        finish(table, contest, pile)
    }

    /// Where voters vote, and how they are identified.
    fn access(&self, table: &Table, revoting: bool) -> (Vec<String>, Vec<ProviderUse>) {
        let before = table.source.count();
        let known: Vec<&str> = self.stations.iter().map(|station| station.key.as_str()).collect();
        let stations = match table.get("stations") {
            Some(value) => value.some_references("station", &known),
            None => known.iter().map(|key| key.to_string()).collect(),
        };
        let reaches = |provider: &Provider| stations.iter().any(|station| provider.serves(station));
        let known: Vec<&str> =
            self.providers.iter().map(|provider| provider.key.as_str()).collect();
        let named = table.get("providers").map(|value| value.some_references("provider", &known));
        let chosen =
            |p: &&Provider| named.as_ref().map_or(reaches(p), |keys| keys.contains(&p.key));
        let mandatory = table.get("mandatory").map(|value| value.references("provider", &known));
        let needed =
            |p: &Provider| mandatory.as_ref().map_or(p.mandatory, |keys| keys.contains(&p.key));
        let used: Vec<&Provider> = self.providers.iter().filter(chosen).collect();
        let uses =
            used.iter().map(|p| ProviderUse { provider: p.key.clone(), mandatory: needed(p) });
        let uses = uses.collect();
        if table.source.count() > before {
            return (stations, uses);
        }

        if used.is_empty() {
            let fix = "Add one of these stations to a provider's.";
            table.report("stations", "no provider serves any station of this contest", fix);
        }
        for provider in used.iter().filter(|provider| !reaches(provider)) {
            let message =
                format!("provider \"{}\" serves no station of this contest", provider.key);
            table.report("providers", message, "Remove it here, or tie it to one of them.");
        }
        for key in mandatory.iter().flatten().filter(|key| used.iter().all(|p| p.key != **key)) {
            let message = format!("this contest does not use provider \"{key}\"");
            table.report("mandatory", message, "Add it to providers, or remove it here.");
        }
        let strings =
            |p: &&Provider| p.stations.iter().filter(|s| stations.contains(s)).count().max(1);
        if used.len() > MAX_CONSTITUENCY_PROVIDERS {
            let message = format!("this contest has {} providers", used.len());
            table.report(
                "providers",
                message,
                format!("List at most {MAX_CONSTITUENCY_PROVIDERS}."),
            );
        } else if used.iter().map(strings).sum::<usize>() > MAX_IDENTITIES {
            let message = format!(
                "a voter has an identity for each provider and each station tied to it, and here \
                 that makes over {MAX_IDENTITIES}"
            );
            table.report(
                "stations",
                message,
                "Use fewer stations, or a provider that is not tied.",
            );
        }

        let kinds: Vec<_> = used.iter().filter(|p| needed(p)).map(|p| &p.kind).collect();
        let safe = kinds.iter().any(|kind| match kind {
            ProviderKind::Oidc { .. } => true,
            ProviderKind::Code { registrar: Some(_) } => kinds.iter().any(|other| other != kind),
            _ => false,
        });
        if revoting && !safe && self.providers_sound {
            table.report(
                "revoting",
                "one party would hold all that it takes to overwrite a voter's vote",
                "Make an oidc provider mandatory, or a registrar's codes and a second provider.",
            );
        }
        (stations, uses)
    }
}
