//! A small town whose polling stations can be cut off, set up with the commands by role.

use std::collections::BTreeMap;
use std::fs;
use std::process::Stdio;

use electt_client::paper::Printed;
use electt_client::staff::StaffLink;
use electt_client::{Http, Node};
use electt_crypto::Seed;
use serde_json::Value;

use crate::people::person::{Person, Running};
use crate::people::world::{free_port, list, make_keys, text};
use crate::support::{Scratch, block_on, eventually};

/// One contest on paper, whose keys the observer holds.
pub const MAYOR: &str = "\
[contests.mayor]\nname = 'Mayor'\nmethod = 'plurality'\npaper = true\n\
candidates = ['Ada', 'Ben']\ncandidates_hold_keys = false\n";

/// An election's file around `contests`. The election's one server, `main`, is the station `post`.
/// Each of `stations` has a server of the same key. Voters show a document at any of them.
pub fn election_file(stations: &[&str], contests: &str) -> String {
    let mut file = format!(
        "name = 'Town'\ncloses = 2099-01-01T12:00:00Z\nearly_close = true\n{contests}\n\
         [observers.olga]\nname = 'Olga'\n[servers.main]\n[stations.post]\nall_voters = true\n\
         [providers.document]\nkind = 'official'\nstations = {:?}\n",
        [stations, &["post"]].concat()
    );
    for key in stations {
        file += &format!("[stations.{key}]\n[servers.{key}]\nstation = '{key}'\n");
    }
    file
}

/// A server, and the person at its keyboard, who is staff of its station.
pub struct Site {
    pub staff: Person,
    pub url: String,
    process: Option<Running>,
}

impl Site {
    /// Kills the server, and starts it again. Its log is the file `log` in the staff's folder.
    fn start(&mut self, options: &str) {
        self.stop();
        let run = format!("run --home electt-home --batch-delay-ms 200 --stop-with-stdin{options}");
        let log = self.staff.folder.join("log");
        self.process = Some(Running::server(self.staff.electt(&run).stdin(Stdio::piped()), &log));
    }

    pub fn stop(&mut self) {
        self.process = None;
    }

    /// Kills the server, and starts it with no link to any other.
    pub fn cut_off(&mut self) {
        self.start(" --offline");
    }

    /// Kills the server, and starts it with its link.
    pub fn reconnect(&mut self) {
        self.start("");
    }

    pub fn node(&self) -> Node<Http> {
        Node(Http::new(&self.url).unwrap())
    }

    /// Waits until `/v1/status` has this value.
    #[track_caller]
    pub fn reaches(&self, key: &str, value: impl Into<Value>) {
        let value = value.into();
        let status = || serde_json::to_value(block_on(self.node().status()).unwrap()).unwrap();
        eventually(&format!("{key} is {value} at {}", self.url), || status()[key] == value);
    }

    /// What `electt station status` says.
    pub fn status(&self) -> Value {
        self.staff.run("station status")
    }

    /// Waits until the log has all that the station holds.
    pub fn flush(&self) {
        eventually("the station has flushed", || {
            let status = self.status();
            status["votes"] == 0 && status["sheets"] == 0
        });
    }

    pub fn link(&self) -> String {
        text(&self.staff.run("station link")["link"]).to_owned()
    }

    /// Gives the teller's link. The name has no space.
    pub fn add_teller(&self, name: &str) -> String {
        text(&self.staff.run(&format!("station add-teller {name}"))["link"]).to_owned()
    }

    /// Sheets of the contest with this name, lodged with the station as `electt sheets` does, but
    /// with no PDF. The same `seeds` give the same sheets.
    pub fn print(&self, contest: &str, seeds: impl IntoIterator<Item = u8>) -> Vec<Printed> {
        let (link, node): (StaffLink, _) = (self.link().parse().unwrap(), self.node());
        block_on(async {
            let sealed = node.sealed(link.fingerprint).await.unwrap();
            let listed = sealed.charter.contests.iter().find(|one| one.name.as_str() == contest);
            let ballot_box = node.ballot_box(&sealed, listed.unwrap().id).await.unwrap();
            let seed = |n: u8| Seed::from_bytes(&[n; 32]).unwrap().derive(contest, &[]);
            let printed: Vec<Printed> =
                seeds.into_iter().map(|n| ballot_box.print(&seed(n), false).unwrap()).collect();
            let sheets: Vec<_> = printed.iter().map(|one| one.made.sheet.clone()).collect();
            node.lodge(&link, &sheets).await.unwrap();
            printed
        })
    }
}

/// An election in which voting has opened.
pub struct Hamlet {
    /// By the server's key in the election's file.
    pub sites: BTreeMap<String, Site>,
    pub organiser: Person,
    /// The key holders, in the order of their invitations.
    pub members: Vec<Person>,
    pub fingerprint: String,
    scratch: Scratch,
}

fn person(scratch: &Scratch, name: &str) -> Person {
    let folder = scratch.path(name).into();
    fs::create_dir_all(&folder).unwrap();
    Person { folder }
}

impl Hamlet {
    /// From the text of an election's file, and of a roll.
    pub fn open(file: &str, roll: &str) -> Self {
        Self::open_with(file, roll, |_, _| String::new())
    }

    /// `options` gives more for the `join` of the person with a handle, each after a space.
    pub fn open_with(
        file: &str,
        roll: &str,
        mut options: impl FnMut(&Person, &str) -> String,
    ) -> Self {
        let scratch = Scratch::new("");
        let organiser = person(&scratch, "organiser");
        organiser.write("election.toml", file);
        organiser.write("roll.csv", roll);
        organiser.run("publish");

        let (mut sites, mut members) = (BTreeMap::new(), Vec::new());
        let invitations = |servers: bool| -> Vec<(String, String)> {
            let invited = organiser.run("invite");
            let pair = |one: &Value| (text(&one["handle"]).into(), text(&one["invitation"]).into());
            let all = list(&invited["invitations"]).iter().map(pair);
            all.filter(|(handle, _): &(String, _)| handle.starts_with("server-") == servers)
                .collect()
        };
        let mut admit = "admit".to_owned();
        for (handle, invitation) in invitations(true) {
            let (staff, port) = (person(&scratch, &handle), free_port());
            let joined = staff.run(&format!(
                "join {invitation} --host 127.0.0.1 --http 127.0.0.1:{port} --metrics 127.0.0.1:0 \
                 --listen /ip4/127.0.0.1/tcp/{}{}",
                free_port(),
                options(&staff, &handle)
            ));
            admit.extend([" ", text(&joined["reply"])]);
            let mut site = Site { staff, url: format!("http://127.0.0.1:{port}"), process: None };
            site.reconnect();
            sites.insert(handle["server-".len()..].to_owned(), site);
        }
        organiser.run(&admit);
        for (handle, invitation) in invitations(false) {
            let member = person(&scratch, &handle);
            member.run(&format!("join {invitation}{}", options(&member, &handle)));
            members.push(member);
        }
        organiser.run("admit");
        make_keys(&members);
        organiser.run("roll import roll.csv");
        let fingerprint = text(&organiser.run("seal --yes")["fingerprint"]).to_owned();

        let town = Self { sites, organiser, members, fingerprint, scratch };
        town.reaches("fingerprint", town.fingerprint.as_str());
        town.members_say(&format!("approve --yes --fingerprint {}", town.fingerprint), "approval");
        town.reaches("phase", "voting");
        town
    }

    /// Someone with a folder of their own.
    pub fn person(&self, name: &str) -> Person {
        person(&self.scratch, name)
    }

    pub fn site(&mut self, key: &str) -> &mut Site {
        self.sites.get_mut(key).unwrap()
    }

    /// Waits until every server has this. All must be linked.
    #[track_caller]
    pub fn reaches(&self, key: &str, value: impl Into<Value> + Copy) {
        self.sites.values().for_each(|site| site.reaches(key, value));
    }

    /// One member after another runs this, for as long as the election is in `phase`.
    pub fn members_say(&self, command: &str, phase: &str) {
        for member in &self.members {
            if member.run("status")["phase"] == phase {
                member.run(command);
            }
        }
    }
}
