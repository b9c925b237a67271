//! Servers, and the stations that run on them.
//!
//! On the log a server belongs to at most one station. So only one station can have the election's
//! servers without naming them, and any other names some or has its own.

use electt_wire::limits::{MAX_INSTANCES, MAX_STATIONS};

use super::deadlines::Schedule;
use super::model::{Contest, Extra, Handle, Provider, Server, Station};
use super::table::{Table, Value};

const SERVER_KEYS: &[&str] = &["name", "operator", "email", "station"];
const STATION_KEYS: &[&str] =
    &["name", "description", "servers", "closes", "lookups", "all_voters", "extra"];
const DEFAULT_STATION: &str = "online";
/// For a station where tellers look voters up. It bounds how many references they can guess at.
const DEFAULT_LOOKUPS: u32 = 50_000;
const MAX_SERVERS: usize = 4 * MAX_STATIONS;

pub(super) struct Sites {
    pub servers: Vec<Server>,
    pub stations: Vec<Station>,
    /// The stations that left `lookups` out.
    without_quota: Vec<String>,
}

fn servers(root: &Table, organiser: Option<&str>, stations: &[&str]) -> Vec<Server> {
    let server = |key: &str| Server {
        key: key.to_owned(),
        handle: Handle::new("server", key),
        name: key.to_owned(),
        operator: None,
        email: None,
        only_for: None,
    };
    let sections = root.sections("servers", MAX_SERVERS, SERVER_KEYS);
    if sections.is_empty() {
        let (name, operator) = ("The organiser's server".into(), organiser.map(str::to_owned));
        return vec![Server { name, operator, ..server("main") }];
    }
    let shared = sections.iter().filter(|(_, table)| table.get("station").is_none()).count();
    if !(1..=MAX_INSTANCES).contains(&shared) {
        let fix = format!("List 1 to {MAX_INSTANCES} servers without a station; 4 or 7 are best.");
        root.report("servers", format!("the election itself has {shared} servers"), fix);
    }
    let read = |(key, table): &(&str, Table)| Server {
        name: table.name_or(key),
        operator: table.get("operator").and_then(Value::name),
        email: table.email(),
        only_for: table
            .get("station")
            .map(|v| v.reference("station", stations).unwrap_or_default()),
        ..server(key)
    };
    sections.iter().map(read).collect()
}

pub(super) fn read<'a>(
    root: &Table<'a>,
    organiser: Option<&str>,
    schedule: &mut Schedule<'a>,
) -> Sites {
    let sections = root.sections("stations", MAX_STATIONS, STATION_KEYS);
    let mut keys: Vec<&str> = sections.iter().map(|(key, _)| *key).collect();
    keys.extend(sections.is_empty().then_some(DEFAULT_STATION));
    let before = root.source.count();
    let servers = servers(root, organiser, &keys);
    let server_keys: Vec<&str> = servers.iter().map(|server| server.key.as_str()).collect();

    // The station of each server, as far as it is settled.
    let mut homes: Vec<Option<&str>> = servers.iter().map(|s| s.only_for.as_deref()).collect();
    for (key, table) in &sections {
        let Some(value) = table.get("servers") else { continue };
        let named = value.some_references("server", &server_keys);
        for (server, home) in servers.iter().zip(&mut homes).filter(|(s, _)| named.contains(&s.key))
        {
            let home = home.get_or_insert(key);
            if home != key && !home.is_empty() {
                let message =
                    format!("server \"{}\" already serves station \"{home}\"", server.key);
                value.report(message, "A server can serve one station. Name another.");
            }
        }
    }
    let idle = keys.iter().find(|key| sections.is_empty() || !homes.contains(&Some(key)));
    for home in homes.iter_mut().filter(|home| home.is_none()) {
        *home = idle.copied();
    }
    let sound = root.source.count() == before;

    let mut sites = Sites { servers: Vec::new(), stations: Vec::new(), without_quota: Vec::new() };
    for key in keys.iter().copied() {
        let own = servers.iter().zip(&homes).filter(|(_, home)| **home == Some(key));
        let mut station = Station {
            key: key.to_owned(),
            name: "Online".to_owned(),
            description: String::new(),
            extra: Extra::new(),
            servers: own.map(|(server, _)| server.handle.clone()).collect(),
            closes: None,
            lookups: 0,
            all_voters: false,
        };
        let table = sections.iter().find(|(own, _)| *own == key).map(|(_, table)| table);
        if let Some(table) = table {
            station.name = table.name_or(key);
            (station.description, station.extra) = (table.prose("description"), table.extra());
            station.closes = table.get("closes").and_then(|value| schedule.station_closes(value));
            station.lookups = table.number("lookups", 0..=u32::MAX).unwrap_or(0);
            station.all_voters = table.flag("all_voters", false);
        }
        if table.is_none_or(|table| table.get("lookups").is_none()) {
            sites.without_quota.push(key.to_owned());
        }
        let (table, count) = (table.unwrap_or(root), station.servers.len());
        if sound && count == 0 {
            table.report(
                "servers",
                "this station has no server: the election's own all serve another station",
                format!("Add a section [servers.{key}] with station = \"{key}\"."),
            );
        } else if sound && count > MAX_INSTANCES {
            let message = format!("station \"{key}\" has {count} servers");
            table.report("servers", message, format!("Give it at most {MAX_INSTANCES}."));
        }
        sites.stations.push(station);
    }
    Sites { servers, ..sites }
}

impl Sites {
    /// Only a station whose tellers have something to look up gets a quota unasked.
    pub fn default_lookups(&mut self, contests: &[Contest], providers: &[Provider]) {
        for contest in contests {
            let used = |p: &&Provider| contest.providers.iter().any(|used| used.provider == p.key);
            for provider in providers.iter().filter(|p| p.kind.is_for_tellers()).filter(used) {
                for station in self.stations.iter_mut().filter(|station| station.lookups == 0) {
                    if contest.stations.contains(&station.key)
                        && provider.serves(&station.key)
                        && self.without_quota.contains(&station.key)
                    {
                        station.lookups = DEFAULT_LOOKUPS;
                    }
                }
            }
        }
    }
}
