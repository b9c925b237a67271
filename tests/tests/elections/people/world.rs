//! What the people of one election have in common: a mail server, and the servers' addresses.

use std::fs;
use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::process::{self, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};

use electt_mail::testing::{Mailpit, Received, Setup};
use serde_json::Value;

use super::person::{Person, Running};
use crate::support::{Scratch, eventually, json};

pub const OBSERVERS: [&str; 3] = ["olga", "pedro", "quinn"];
pub const SERVERS: [&str; 4] = ["one", "two", "three", "four"];

pub struct Server {
    process: Running,
    port: u16,
}

impl Server {
    /// Its log is the file `log` in the operator's folder.
    pub fn start(operator: &Person, port: u16) -> Self {
        let mut run =
            operator.electt("run --home electt-home --batch-delay-ms 500 --stop-with-stdin");
        let process = Running::server(run.stdin(Stdio::piped()), &operator.folder.join("log"));
        Self { process, port }
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}", self.port)
    }

    /// The node's own word, which is quick enough to catch a moment.
    pub fn status(&self) -> Value {
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        stream.write_all(b"GET /v1/status HTTP/1.0\r\n\r\n").unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        json(answer.split_once("\r\n\r\n").unwrap().1)
    }

    pub fn kill(self) {
        drop(self.process);
    }
}

/// A server needs its ports before it starts. These lie below those that the system hands out.
pub fn free_port() -> u16 {
    static TRIED: AtomicU32 = AtomicU32::new(0);
    let next = || process::id() % 100 * 100 + TRIED.fetch_add(1, Ordering::Relaxed);
    let mut ports = (0..10_000).map(|_| 20_000 + (next() % 10_000) as u16);
    ports.find(|port| TcpListener::bind((Ipv4Addr::LOCALHOST, *port)).is_ok()).unwrap()
}

pub struct World {
    pub servers: Vec<Server>,
    pub mail: Mailpit,
    scratch: Scratch,
}

impl World {
    /// `None` if the mail server is not installed. It refuses addresses that begin with `_`.
    pub fn new() -> Option<Self> {
        let mail = Mailpit::start(Setup { allowed_recipients: Some("^[^_]"), ..Setup::default() })?;
        Some(Self { servers: Vec::new(), mail, scratch: Scratch::new("") })
    }

    pub fn person(&self, name: &str) -> Person {
        let folder = self.scratch.path(name).into();
        fs::create_dir_all(&folder).unwrap();
        Person { folder }
    }

    /// The `[mail]` section of an election's file.
    pub fn mail_section(&self, per_minute: u32) -> String {
        let (port, authority) = (self.mail.smtp().port, self.mail.ca_file());
        format!(
            "[mail]\nfrom = 'Election <vote@example.org>'\nhost = '127.0.0.1'\nport = {port}\n\
             security = 'starttls'\nca_file = {authority:?}\nper_minute = {per_minute}\n"
        )
    }

    /// The mail whose subject begins like this.
    pub fn letters(&self, subject: &str) -> Vec<Received> {
        let mut letters = self.mail.messages();
        letters.retain(|letter| letter.subject.starts_with(subject));
        letters
    }

    /// Invites, starts and admits [`SERVERS`].
    pub fn admit_servers(&mut self, organiser: &Person) {
        self.admit_servers_with(organiser, |_| String::new());
    }

    /// `options` gives more for each server's `join`, each after a space.
    pub fn admit_servers_with(&mut self, organiser: &Person, options: impl Fn(&str) -> String) {
        let [invited, again] = organiser.twice("invite");
        assert_eq!(invited["invitations"], again["invitations"]);
        let mut admit = "admit".to_owned();
        for name in SERVERS {
            let handle = format!("server-{name}");
            let (operator, port) = (self.person(&handle), free_port());
            let joined = operator.run(&format!(
                "join {} --host 127.0.0.1 --http 127.0.0.1:{port} --metrics 127.0.0.1:0 \
                 --listen /ip4/127.0.0.1/tcp/{}{}",
                invitation(&invited, &handle),
                free_port(),
                options(name)
            ));
            admit.extend([" ", text(&joined["reply"])]);
            self.servers.push(Server::start(&operator, port));
        }
        let admitted = organiser.twice(&admit).map(|done| list(&done["admitted"]).len());
        assert_eq!(admitted, [SERVERS.len(), 0]);
    }

    /// Kills a server, lets something happen without it, and starts it again.
    pub fn restart(&mut self, server: usize, operator: &Person, meanwhile: impl FnOnce(&Self)) {
        let Server { process, port } = self.servers.remove(server);
        drop(process);
        meanwhile(self);
        self.servers.insert(server, Server::start(operator, port));
    }

    /// What `electt status` tells a stranger.
    pub fn status(&self) -> Value {
        self.person("stranger").run(&format!("status {}", self.servers[0].url()))
    }

    /// Waits until every server has this, so that nobody's next command meets one that is behind.
    #[track_caller]
    pub fn reaches(&self, key: &str, value: impl Into<Value>) {
        let value = value.into();
        for server in &self.servers {
            eventually(&format!("{key} is {value}"), || server.status()[key] == value);
        }
    }
}

/// An election's file with [`OBSERVERS`] and [`SERVERS`], around its other sections.
pub fn election_file(name: &str, sections: &str) -> String {
    let mut file = format!(
        "name = '{name}'\ncloses = 2099-01-01T12:00:00Z\nfailure = 'constituency'\n\
         early_close = true\n{sections}\n"
    );
    for name in OBSERVERS {
        file += &format!("[observers.{name}]\nname = '{name}'\nemail = '{name}@example.org'\n");
    }
    for name in SERVERS {
        file += &format!("[servers.{name}]\noperator = 'Operator {name}'\n");
    }
    file
}

/// From what `electt invite` printed.
#[track_caller]
pub fn invitation<'a>(invited: &'a Value, handle: &str) -> &'a str {
    let found = list(&invited["invitations"]).iter().find(|entry| entry["handle"] == handle);
    text(&found.unwrap_or_else(|| panic!("no {handle} in {invited}"))["invitation"])
}

/// The three visits that make the keys, one member after another.
pub fn make_keys(members: &[Person]) {
    for member in members.iter().cycle().take(3 * members.len()) {
        member.run("status");
    }
}

/// Each letter's one recipient, sorted.
pub fn recipients(letters: &[Received]) -> Vec<String> {
    assert!(letters.iter().all(|letter| letter.to.len() == 1));
    let mut addresses: Vec<String> = letters.iter().map(|letter| letter.to[0].1.clone()).collect();
    addresses.sort();
    addresses
}

#[track_caller]
pub fn letter_to<'a>(letters: &'a [Received], address: &str) -> &'a str {
    let letter = letters.iter().find(|letter| letter.to[0].1 == address);
    &letter.unwrap_or_else(|| panic!("{address} has no letter")).body
}

#[track_caller]
pub fn link_to<'a>(letters: &'a [Received], address: &str) -> &'a str {
    letter_to(letters, address).lines().find(|line| line.contains("/vote#")).unwrap()
}

#[track_caller]
pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is not text"))
}

#[track_caller]
pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is not a list"))
}

/// The value of `key` in each entry of a list.
#[track_caller]
pub fn each(entries: &Value, key: &str) -> Value {
    list(entries).iter().map(|entry| entry[key].clone()).collect()
}

/// The entry of a list that has this value under `key`.
#[track_caller]
pub fn entry<'a>(entries: &'a Value, key: &str, value: &str) -> &'a Value {
    let found = list(entries).iter().find(|entry| entry[key] == value);
    found.unwrap_or_else(|| panic!("no {key} is {value} in {entries}"))
}
