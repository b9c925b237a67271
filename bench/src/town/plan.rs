//! Who votes where, and the files that say so.

use std::fs;

use crate::Fallible;
use crate::folder::{Folder, far_off};

pub struct Contest {
    pub key: &'static str,
    pub name: &'static str,
    /// The method by which `electt count` gives the same totals.
    pub method: &'static str,
    pub seats: usize,
    pub choices: &'static [&'static str],
}

const fn ward(key: &'static str, name: &'static str, choices: &'static [&'static str]) -> Contest {
    Contest { key, name, method: "stv-scottish", seats: 3, choices }
}

/// As the template has them: the wards, and then the contests of the whole town.
pub const CONTESTS: [Contest; 5] = [
    ward(
        "north",
        "North ward",
        &["Ana Silva", "Bo Lindgren", "Chidi Okafor", "Dana Cohen", "Emil Novak"],
    ),
    ward(
        "centre",
        "Centre ward",
        &["Farah Haddad", "Gus Murphy", "Hana Sato", "Ivan Horvat", "Jo Mensah"],
    ),
    ward(
        "south",
        "South ward",
        &["Kai Berg", "Lena Fischer", "Mo Rahman", "Nia Evans", "Ravi Nair"],
    ),
    Contest {
        key: "mayor",
        name: "Mayor",
        method: "plurality",
        seats: 1,
        choices: &["Tess Walker", "Umar Khan"],
    },
    Contest {
        key: "referendum",
        name: "Referendum",
        method: "plurality",
        seats: 1,
        choices: &["Yes", "No"],
    },
];
const WARDS: usize = 3;
const MAYOR: usize = 3;
pub const QUESTION: usize = 4;

/// Each polling station's key, ward and share of the voters; the rest vote by post. With 12,000
/// voters, the library prints 9,999 sheets and the stadium 999.
const STATIONS: [(&str, usize, u32); 6] = [
    ("library", 0, 10),
    ("school", 0, 2),
    ("harbour", 1, 6),
    ("market", 1, 4),
    ("chapel", 2, 6),
    ("stadium", 2, 1),
];
pub const SHARES: u32 = 36;
pub const POST: &str = "post";

pub struct Voter {
    pub id: String,
    /// Places in [`CONTESTS`].
    pub contests: [usize; 3],
}

pub struct Station {
    pub key: &'static str,
    pub voters: Vec<Voter>,
}

impl Station {
    /// The home of the server at which its tellers work.
    pub fn home(&self) -> String {
        format!("server-{}", if self.key == POST { "one" } else { self.key })
    }

    /// Its lines of the roll.
    pub fn rows(&self) -> String {
        let row = |Voter { id, contests }: &Voter| {
            format!("{id},{},{}\n", self.key, contests.map(|at| CONTESTS[at].key).join(";"))
        };
        self.voters.iter().map(row).collect()
    }
}

pub const HEADER: &str = "id,station,contests\n";

pub fn stations(voters: u32) -> Vec<Station> {
    let mut numbers = 0..voters as usize;
    let voter =
        |n: usize, ward| Voter { id: format!("AB-{n:07}"), contests: [ward, MAYOR, QUESTION] };
    let mut all = Vec::from(STATIONS.map(|(key, ward, share)| {
        let own = numbers.by_ref().take((voters * share / SHARES) as usize);
        Station { key, voters: own.map(|n| voter(n, ward)).collect() }
    }));
    all.push(Station { key: POST, voters: numbers.map(|n| voter(n, n % WARDS)).collect() });
    all
}

/// The template, changed so that it can close early and only the observers hold keys. Each holder
/// checks the whole log before certifying, and here they would all do so on one machine.
pub fn write_files(folder: &Folder, stations: &[Station]) -> Fallible<()> {
    folder.run(&format!("init --template town --closes {}", far_off()?))?;
    let mut file =
        format!("early_close = true\n{}", fs::read_to_string(folder.path("election.toml"))?);
    for ward in &CONTESTS[..WARDS] {
        let heading = format!("[contests.{}]", ward.key);
        file = file.replace(&heading, &format!("{heading}\ncandidates_hold_keys = false"));
    }
    let most = stations.iter().map(|station| 3 * station.voters.len()).max().unwrap_or(0);
    let lookups = format!("lookups = {}", 2 * most);
    file = file.replace("lookups = 10_000", &lookups);
    file = file.replace("[stations.post]", &format!("[stations.post]\n{lookups}"));
    fs::write(folder.path("election.toml"), file)?;
    let rows: String = stations.iter().map(Station::rows).collect();
    Ok(fs::write(folder.path("roll.csv"), [HEADER, &rows].concat())?)
}
