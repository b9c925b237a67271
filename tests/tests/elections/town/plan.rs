//! The town's files: the template as an organiser would edit it, and the roll.

use crate::people::person::Person;
use crate::support::Scratch;

pub struct Contest {
    pub key: &'static str,
    pub name: &'static str,
    /// The method by which `electt count` gives the same totals.
    pub method: &'static str,
    pub seats: u8,
    pub choices: &'static [&'static str],
}

const fn ward(key: &'static str, name: &'static str, choices: &'static [&'static str]) -> Contest {
    Contest { key, name, method: "stv-scottish", seats: 2, choices }
}

const fn single(
    key: &'static str,
    name: &'static str,
    choices: &'static [&'static str],
) -> Contest {
    Contest { key, name, method: "plurality", seats: 1, choices }
}

pub const NORTH: &Contest =
    &ward("north", "North ward", &["Ana Silva", "Bo Lindgren", "Chidi Okafor"]);
pub const CENTRE: &Contest =
    &ward("centre", "Centre ward", &["Farah Haddad", "Gus Murphy", "Hana Sato"]);
pub const SOUTH: &Contest =
    &ward("south", "South ward", &["Kai Berg", "Lena Fischer", "Mo Rahman"]);
pub const MAYOR: &Contest = &single("mayor", "Mayor", &["Tess Walker", "Umar Khan"]);
pub const BRIDGE: &Contest = &single("referendum", "Referendum", &["Yes", "No"]);
pub const CONTESTS: [&Contest; 5] = [NORTH, CENTRE, SOUTH, MAYOR, BRIDGE];

/// From the close to the `flush` deadline. The log takes a gap of five minutes for an outage.
pub const FLUSH_SECONDS: u64 = 180;

/// An ID begins as its voter's station does. Those with R may vote at any station.
pub fn roll() -> String {
    let groups = [
        ("L", 6, "library", "north"),
        ("S", 1, "school", "north"),
        ("R", 2, "", "north"),
        ("H", 3, "harbour", "centre"),
        ("M", 2, "market", "centre"),
        ("C", 2, "chapel", "south"),
        ("P", 2, "post", "south"),
    ];
    let rows = groups.into_iter().flat_map(|(letter, voters, station, ward)| {
        (1..=voters).map(move |n| format!("{letter}-{n},{station},{ward};mayor;referendum\n"))
    });
    format!("id,station,contests\n{}", rows.collect::<String>())
}

/// The template with five polling stations, and three candidates for two seats in each ward. Only
/// those of the north ward hold keys. The centre ward and the referendum are traceable.
pub fn election_file() -> String {
    let scratch = Scratch::new("");
    let organiser = Person { folder: scratch.path("").into() };
    organiser.run("init --template town --closes 2099-01-01T12:00:00Z");
    let template = organiser.read("election.toml");

    let stands = |line: &&str| {
        let mut names = CONTESTS.iter().flat_map(|contest| contest.choices);
        !line.starts_with("    { name") || names.any(|name| line.contains(&format!("{name:?}")))
    };
    let mut file = template.lines().filter(stands).collect::<Vec<&str>>().join("\n");
    let stadium = file.find("[stations.stadium]").unwrap()..file.find("# For invitations").unwrap();
    file.replace_range(stadium, "");
    for (old, new) in [
        ("\"stadium\", ", ""),
        ("seats = 3", "seats = 2"),
        (
            "[contests.centre]",
            "[contests.centre]\ntally = 'traceable'\ncandidates_hold_keys = false",
        ),
        ("[contests.south]", "[contests.south]\ncandidates_hold_keys = false"),
        ("[contests.referendum]", "[contests.referendum]\ntally = 'traceable'"),
    ] {
        assert!(file.contains(old), "the template no longer has {old}");
        file = file.replace(old, new);
    }
    format!("{file}\n[deadlines]\nflush = 2099-01-01T12:{:02}:00Z\n", FLUSH_SECONDS / 60)
}
