//! An election as its file describes it, with every default filled in.
//!
//! Things name each other by the short keys of the file, since IDs exist only once they are on the
//! log. Every list is in the order of the file.

use std::fmt;

use electt_crypto::Hash;
use electt_wire::Time;
use electt_wire::body::{Confirmation, Deadlines, Failure, Marking, Method, Mode, Weight};
use serde::{Deserialize, Serialize};

/// Free public fields: a name and a value each.
pub type Extra = Vec<(String, String)>;

/// A checked `election.toml`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ElectionFile {
    pub name: String,
    /// Public; may be empty.
    pub description: String,
    pub extra: Extra,
    /// The ID of its manifest, if this is one region of a larger election.
    pub manifest: Option<Hash>,
    /// Who runs the election, if the file says.
    pub organiser: Option<String>,
    /// An IANA name.
    pub timezone: Option<String>,
    /// The moment that the unwritten deadlines were derived from.
    pub anchor: Time,
    pub deadlines: Deadlines,
    pub early_close: bool,
    pub failure: Failure,
    pub last_block_wait_ms: u64,
    /// The election's servers, and those that serve only a station.
    pub servers: Vec<Server>,
    pub stations: Vec<Station>,
    pub registrars: Vec<Person>,
    pub providers: Vec<Provider>,
    pub observers: Vec<Person>,
    pub contests: Vec<Contest>,
    pub mail: Option<Mail>,
}

/// Names someone who must be invited: `server-KEY`, `registrar-KEY`, `observer-KEY` or
/// `candidate-ID`. It does not depend on the order of the file, and is safe as a file name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Handle(String);

impl Handle {
    pub(super) fn new(kind: &str, key: &str) -> Self {
        Self(format!("{kind}-{key}"))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Handle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&electt_wire::printable(&self.0))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Server {
    pub key: String,
    pub handle: Handle,
    pub name: String,
    pub operator: Option<String>,
    pub email: Option<String>,
    /// The only station that it serves. With none it is one of the election's servers.
    pub only_for: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Station {
    pub key: String,
    pub name: String,
    pub description: String,
    pub extra: Extra,
    /// Never empty. No server is in two stations.
    pub servers: Vec<Handle>,
    /// Its own closing time, where that is before the election's.
    pub closes: Option<Time>,
    pub lookups: u32,
    /// It also takes the voters whom the roll sends to another station, as the post does.
    pub all_voters: bool,
}

/// An observer or a registrar.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Person {
    pub key: String,
    pub handle: Handle,
    pub name: String,
    pub email: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Provider {
    pub key: String,
    pub name: String,
    pub description: String,
    pub extra: Extra,
    pub kind: ProviderKind,
    /// The keys of the stations that it is tied to. With none it is global.
    pub stations: Vec<String>,
    /// Whether it is mandatory in the contests that do not say.
    pub mandatory: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ProviderKind {
    Code { registrar: Option<Handle> },
    Oidc { issuer: String, client_id: String },
    Official,
    Teller,
}

impl ProviderKind {
    /// Whether a teller looks the voter up, which counts against the station's quota.
    pub fn is_for_tellers(&self) -> bool {
        matches!(self, Self::Official | Self::Teller)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Contest {
    pub key: String,
    pub name: String,
    pub description: String,
    pub extra: Extra,
    /// The candidates or options. A choice's number on the log is its place here.
    pub choices: Vec<Choice>,
    pub observers: Vec<Handle>,
    pub method: Method,
    pub seats: u16,
    pub marking: Marking,
    pub none_of_the_above: bool,
    pub write_ins: u8,
    pub blank_lines: u8,
    pub mode: Mode,
    pub paper: bool,
    pub revoting: bool,
    pub confirmation: Confirmation,
    pub weight: Weight,
    pub caps: Caps,
    /// 0 asks for a majority.
    pub candidate_quorum: u16,
    /// 0 asks for a majority.
    pub observer_quorum: u16,
    /// Station keys.
    pub stations: Vec<String>,
    pub providers: Vec<ProviderUse>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Choice {
    pub name: String,
    pub statement: String,
    pub withdrawn: bool,
    pub party: Option<String>,
    pub email: Option<String>,
    /// Set if this candidate holds a key. One person has one handle in all contests.
    pub holder: Option<Handle>,
}

/// The most sheets that count.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Caps {
    pub overall: Option<u64>,
    pub per_station: Option<u64>,
    /// By station key.
    pub named: Vec<(String, u64)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ProviderUse {
    /// A provider's key.
    pub provider: String,
    pub mandatory: bool,
}

/// How to send mail. None of it reaches the log.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mail {
    /// `address` or `Name <address>`.
    pub from: String,
    pub reply_to: Option<String>,
    pub host: String,
    pub port: u16,
    pub security: Security,
    pub user: Option<String>,
    /// The environment variable that holds the user's password.
    pub password_env: String,
    /// More certificates to trust. A relative path starts at the election file's folder.
    pub ca_file: Option<String>,
    pub per_minute: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Security {
    StartTls,
    Tls,
    None,
}

impl ElectionFile {
    /// The election instances, in the order in which the log is handed over to them.
    pub fn election_servers(&self) -> impl Iterator<Item = &Server> {
        self.servers.iter().filter(|server| server.only_for.is_none())
    }

    pub fn station(&self, key: &str) -> Option<&Station> {
        self.stations.iter().find(|station| station.key == key)
    }

    /// Where a voter whom the roll sends to `own` may vote in a contest. With none, anywhere.
    pub fn places<'a>(&self, contest: &'a Contest, own: Option<&'a String>) -> Vec<&'a String> {
        let Some(own) = own else { return Vec::new() };
        let takes_all = |key: &&String| self.station(key).is_some_and(|other| other.all_voters);
        let others = contest.stations.iter().filter(|key| *key != own).filter(takes_all);
        std::iter::once(own).chain(others).collect()
    }

    pub fn provider(&self, key: &str) -> Option<&Provider> {
        self.providers.iter().find(|provider| provider.key == key)
    }

    pub fn contest(&self, key: &str) -> Option<&Contest> {
        self.contests.iter().find(|contest| contest.key == key)
    }
}

impl Contest {
    /// Each key holder, with the number of its choice if it is a candidate.
    pub fn members(&self) -> impl Iterator<Item = (&Handle, Option<u16>)> {
        let numbered = (0..=u16::MAX).zip(&self.choices);
        let candidates = numbered.filter_map(|(at, c)| Some((c.holder.as_ref()?, Some(at))));
        candidates.chain(self.observers.iter().map(|observer| (observer, None)))
    }

    /// How many candidates hold a key.
    pub fn key_holders(&self) -> usize {
        self.choices.iter().filter(|choice| choice.holder.is_some()).count()
    }
}
