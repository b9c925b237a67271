//! The top of the file, and the order in which its sections are read.

use electt_wire::body::Failure;
use electt_wire::limits::{MAX_CONSTITUENCIES, MAX_GROUP_MEMBERS};

use super::choices::Candidates;
use super::contest::{self, Context};
use super::deadlines::{Clock, Schedule};
use super::model::{ElectionFile, Handle, Person};
use super::problem::Problems;
use super::source::Source;
use super::table::{Table, Value};
use super::time::MINUTE;
use super::{mail, providers, stations};

pub(super) const KEYS: &[&str] = &[
    "name",
    "description",
    "organiser",
    "timezone",
    "opens",
    "closes",
    "failure",
    "early_close",
    "last_block_wait",
    "deadlines",
    "servers",
    "stations",
    "registrars",
    "providers",
    "observers",
    "contests",
    "mail",
    "extra",
    "version",
    "regions",
    "manifest",
];

/// The version of the file's format. A file that states none has this one.
const VERSION: u32 = 1;

/// More observers or registrars are refused.
const MAX_PEOPLE: usize = 16 * MAX_GROUP_MEMBERS;

fn person(kind: &str, key: &str, table: &Table) -> Person {
    let handle = Handle::new(kind, key);
    Person { key: key.to_owned(), handle, name: table.name_or(key), email: table.email() }
}

pub(super) fn read(bytes: &[u8], clock: Clock) -> Result<ElectionFile, Problems> {
    let source = Source::new(bytes)?;
    let document = source.document()?;
    let root = Table::root(&source, &document);
    if root.get("regions").is_some() {
        let fix = "Run `electt split`, and use the file that it writes for each region.";
        root.report("regions", "this election has regions, each with a log of its own", fix);
        return Err(source.problems());
    }
    let file = election(&root, clock);
    file.filter(|_| source.count() == 0).ok_or_else(|| source.problems())
}

/// Gives `None` only after it has reported why.
pub(super) fn election(root: &Table, clock: Clock) -> Option<ElectionFile> {
    if root.number("version", 1..=u32::MAX).is_some_and(|version| version > VERSION) {
        root.report("version", "this file is for a later Electt", "Install a newer release.");
    }
    let name = root.need("name", "\"Annual election\"").and_then(Value::name);
    let organiser = root.get("organiser").and_then(Value::name);
    let failures = [("election", Failure::Election), ("constituency", Failure::Constituency)];
    let failure = root.get("failure").and_then(|value| value.one_of("failure rule", &failures));
    let wait = root.get("last_block_wait").and_then(Value::duration);
    let (description, extra) = (root.prose("description"), root.extra());
    let early_close = root.flag("early_close", false);
    let manifest = root.get("manifest").and_then(|value| {
        let id = value.str()?.parse().ok();
        id.or_else(|| value.refuse("this is not a manifest's ID", "Run `electt split` again."))
    });

    let mut schedule = Schedule::read(root);
    let mut sites = stations::read(root, organiser.as_deref(), &mut schedule);
    let times = schedule.settle(clock);

    let registrars = root.sections("registrars", MAX_PEOPLE, &["name", "email"]);
    let people: Vec<_> = registrars.iter().map(|(key, t)| person("registrar", key, t)).collect();
    let before = root.source.count();
    let providers = providers::read(root, &sites.stations, &registrars);
    let providers_sound = root.source.count() == before;

    let sections = root.sections("contests", MAX_CONSTITUENCIES, contest::KEYS);
    let keys: Vec<&str> = sections.iter().map(|(key, _)| *key).collect();
    if root.get("contests").is_none_or(|v| v.raw().as_table().is_some_and(|t| t.is_empty())) {
        let fix = "Add a section such as [contests.chair], with a method and candidates.";
        root.report("contests", "there is nothing to vote on", fix);
    }
    let before = root.source.count();
    let mut observers = Vec::new();
    for (key, table) in root.sections("observers", MAX_PEOPLE, &["name", "email", "contests"]) {
        let watched = table.get("contests").map(|value| value.some_references("contest", &keys));
        observers.push((person("observer", key, &table), watched));
    }
    let mut context = Context {
        stations: &sites.stations,
        providers: &providers,
        providers_sound,
        observers: &observers,
        observers_sound: root.source.count() == before,
        candidates: Candidates::default(),
        names: Vec::new(),
    };
    let contests: Vec<_> = sections.iter().map(|(key, table)| context.read(key, table)).collect();
    let mail = root.get("mail").and_then(mail::read);

    let contests = contests.into_iter().collect::<Option<Vec<_>>>()?;
    sites.default_lookups(&contests, &providers);
    let (anchor, deadlines) = times?;
    Some(ElectionFile {
        name: name?,
        description,
        extra,
        manifest,
        organiser,
        timezone: schedule.zone_name(),
        anchor,
        deadlines,
        early_close,
        failure: failure.unwrap_or(Failure::Election),
        last_block_wait_ms: wait.unwrap_or(10 * MINUTE),
        servers: sites.servers,
        stations: sites.stations,
        registrars: people,
        providers,
        observers: observers.into_iter().map(|(person, _)| person).collect(),
        contests,
        mail,
    })
}
