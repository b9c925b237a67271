//! A union branch's election, with all that usually goes wrong in one.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use electt_signon::testing::{CLIENT, Provider};
use serde_json::{Value, json};

use super::person::{Person, Running, signing_on};
use super::world::{
    OBSERVERS, World, each, election_file, entry, letter_to, link_to, list, make_keys, recipients,
    text,
};
use crate::support::{eventually, exits, refuses, says, share_the_cores, succeeds};

const CONTESTS: &str = "
[contests.chair]
name = 'Chair'
method = 'irv'
candidates = ['Ana Silva', 'Bo Lindgren', 'Chidi Okafor']
candidates_hold_keys = false

[contests.committee]
name = 'Committee'
method = 'stv-scottish'
seats = 2
candidates = [
    { name = 'Dana Cohen', email = 'dana@example.org' },
    { name = 'Emil Novak', email = 'emil@example.org' },
    { name = 'Farah Haddad', email = 'farah@example.org' },
    { name = 'Gus Murphy', email = 'gus@example.org' },
]

[contests.motion]
name = 'Motion'
method = 'question'
threshold = 'more than 50%'

[providers.code]
kind = 'code'
mandatory = false
";

/// Gus never answers, so a majority of the candidates takes all three of these.
const CANDIDATES: [&str; 3] = ["dana", "emil", "farah"];
const VOTERS: usize = 12;
const NAMELESS: usize = 4;
/// The roll has an address that this voter no longer reads.
const MOVED: usize = 7;
const CORRECTED: &str = "moved@members.example.org";

/// The last voter stays at home. Bo wins on Chidi's transfers, and Emil on Dana's surplus.
const BALLOTS: [[&str; 3]; VOTERS - 1] = [
    ["Ana", "Dana,Emil", "Yes"],
    ["Ana", "Dana,Emil", "Yes"],
    ["Ana", "Dana,Emil", "Yes"],
    ["Ana", "Dana,Emil", "Yes"],
    ["Ana", "Dana,Emil", "Yes"],
    ["Bo", "Dana,Emil", "Yes"],
    ["Bo", "Emil", "No"],
    ["Bo", "Emil", "No"],
    ["Bo", "Gus", "No"],
    ["Chidi,Bo", "Gus", "No"],
    ["Chidi,Bo", "Gus", "Abstain"],
];

fn name(voter: usize) -> String {
    if voter == NAMELESS { String::new() } else { format!("Zoë Müller {voter:02}") }
}

fn address(voter: usize) -> String {
    format!("member{voter:02}@members.example.org")
}

fn account(voter: usize) -> String {
    format!("account-{voter:02}")
}

fn addresses(voters: impl IntoIterator<Item = usize>) -> Vec<String> {
    voters.into_iter().map(address).collect()
}

/// As Excel saves it. The first voter is on line 3.
fn roll(voters: impl IntoIterator<Item = usize>) -> String {
    let row = |n| format!("{n:05};{};{};{}\r\n", name(n), address(n), account(n));
    let rows: String = voters.into_iter().map(row).collect();
    format!("\u{feff}Members in good standing;;;\r\nID;Name;E-mail;SSO\r\n{rows};;;\r\n")
}

fn choices(voter: usize) -> Vec<String> {
    let contests = ["chair", "committee", "motion"].into_iter().zip(BALLOTS[voter]);
    contests.map(|(contest, choice)| format!("{contest}={choice}")).collect()
}

struct Union {
    world: World,
    provider: Provider,
    organiser: Person,
    /// The candidates, then the observers.
    members: Vec<Person>,
}

#[test]
fn a_union_goes_from_a_spreadsheet_to_a_certified_result() {
    let _turn = share_the_cores();
    let (Some(world), Some(provider)) = (World::new(), Provider::start()) else { return };
    let organiser = world.person("organiser");
    let mut union = Union { world, provider, organiser, members: Vec::new() };
    union.publish();
    union.admit_members();
    union.register_voters();
    let fingerprint = union.seal();
    let links = union.send_codes();
    union.vote(&links);
    union.certify();
    let result = union.count(&fingerprint, &links);
    union.export(&fingerprint, &result, &links);
}

impl Union {
    fn describe(&self, per_minute: u32) {
        let (issuer, mail) = (self.provider.issuer(), self.world.mail_section(per_minute));
        let sections = format!(
            "{CONTESTS}[providers.sso]\nkind = 'oidc'\nissuer = '{issuer}'\n\
             client_id = '{CLIENT}'\nmandatory = false\n{mail}"
        );
        self.organiser.write("election.toml", &election_file("Branch election", &sections));
    }

    /// All the candidates, and two of the three observers.
    fn quorum(&self) -> &[Person] {
        &self.members[..CANDIDATES.len() + 2]
    }

    fn publish(&mut self) {
        self.describe(6000);
        self.organiser.write("roll.csv", &roll(0..VOTERS));
        assert_eq!(self.organiser.run("check --roll roll.csv")["voters"], VOTERS);
        let [first, second] = self.organiser.twice("publish");
        assert_eq!(first["log"], second["log"]);
        self.world.admit_servers(&self.organiser);
    }

    fn admit_members(&mut self) {
        let (world, organiser) = (&self.world, &self.organiser);
        organiser.twice("invite --send");
        let letters = world.letters("");
        let invited = ["dana", "emil", "farah", "gus", "olga", "pedro", "quinn"];
        assert_eq!(recipients(&letters), invited.map(|name| format!("{name}@example.org")));
        for name in CANDIDATES.into_iter().chain(OBSERVERS) {
            let member = world.person(name);
            member.write("mail.txt", letter_to(&letters, &format!("{name}@example.org")));
            let mail = fs::File::open(member.folder.join("mail.txt")).unwrap();
            succeeds(member.electt("join").stdin(mail));
            self.members.push(member);
        }
        self.members[0].run("key sheet --out sheet.txt");
        assert_eq!(organiser.twice("admit").map(|done| list(&done["admitted"]).len()), [6, 0]);

        says(&exits(1, &mut organiser.electt("seal --yes")).0, &["candidate-gus-murphy"]);
        organiser.twice("revoke candidate-gus-murphy --drop --yes");
        make_keys(&self.members);
    }

    fn register_voters(&self) {
        let (world, organiser) = (&self.world, &self.organiser);
        organiser.write("doubled.csv", &roll((0..VOTERS).chain([2])));
        let refusal = exits(1, &mut organiser.electt("roll import doubled.csv --json")).0;
        let problems = &crate::support::json(&refusal)["problems"];
        assert_eq!(problems[0]["lines"], json!([5, 15]), "{problems}");
        assert_eq!(each(&world.status()["contests"], "voters"), json!([0, 0, 0]));

        let mut import = organiser.electt("roll import roll.csv");
        let mut import = Running::start(import.stdout(Stdio::null()).stderr(Stdio::piped()));
        let mut lines = BufReader::new(import.0.stderr.as_mut().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap().starts_with("Registering voters")));
        drop(import);
        let [_, again] = organiser.twice("roll import roll.csv");
        for change in ["added", "changed", "removed"] {
            assert_eq!(each(&again["contests"], change), json!([0, 0, 0]));
        }
        world.reaches("voters", 3 * VOTERS);

        organiser.twice("codes notice roll.csv");
        let notices = world.letters("You are on the roll");
        assert_eq!(recipients(&notices), addresses(0..VOTERS));
        says(letter_to(&notices, &address(3)), &["Dear Zoë Müller 03,", "Your ID: 00003"]);
        assert!(notices.iter().all(|notice| !notice.body.contains("/vote#")));

        // One voter has no address, and the mail server refuses that of the voter with no name.
        let refused = format!("_{}", address(NAMELESS));
        let faulty = roll(0..VOTERS).replace(&address(1), "").replace(&address(NAMELESS), &refused);
        organiser.write("faulty.csv", &faulty);
        let (mailing, said) = exits(1, &mut organiser.electt("codes notice faulty.csv --json"));
        let mailing = crate::support::json(&mailing);
        assert_eq!(each(&mailing["failures"], "id"), json!(["00001", "00004"]));
        assert_eq!(mailing["already_sent"], VOTERS - 2);
        says(&said, &["00001, line 4: the roll has no address", &format!("<{refused}>, line 7:")]);
    }

    fn seal(&self) -> String {
        refuses(&mut self.organiser.electt("seal"), "--yes");
        let [sealed, again] = self.organiser.twice("seal --yes");
        assert_eq!(sealed["fingerprint"], again["fingerprint"]);
        let fingerprint = text(&sealed["fingerprint"]);
        self.world.reaches("fingerprint", fingerprint);
        for member in self.quorum() {
            assert_eq!(self.world.status()["phase"], "approval");
            member.run(&format!("approve --yes --fingerprint {fingerprint}"));
        }
        self.world.reaches("phase", "voting");
        fingerprint.to_owned()
    }

    /// Gives each voter's link, from their mail.
    fn send_codes(&self) -> Vec<String> {
        let (world, organiser) = (&self.world, &self.organiser);
        let letters = || world.letters("Your vote");
        // At one letter a minute, the command is still at work when the first arrives.
        self.describe(1);
        let mut send = organiser.electt("codes send roll.csv");
        let send = Running::start(send.stdout(Stdio::null()).stderr(Stdio::null()));
        eventually("the first letter arrives", || !letters().is_empty());
        drop(send);
        assert!(letters().len() < VOTERS);
        self.describe(6000);
        for _ in 0..2 {
            let output = organiser.electt("codes send roll.csv --json").output().unwrap();
            let mailing: Value = serde_json::from_slice(&output.stdout).unwrap();
            assert_eq!(output.status.success(), list(&mailing["failures"]).is_empty());
            // The kill may have come between a letter and the record of it.
            for failure in list(&mailing["failures"]) {
                says(text(&failure["message"]), &["may or may not have arrived"]);
            }
            assert_eq!(recipients(&letters()), addresses(0..VOTERS));
        }

        let before = world.letters("").len();
        let mut unknown = organiser.electt(&format!("codes resend 99999 --to {CORRECTED} --yes"));
        refuses(&mut unknown, "no voter with the ID \"99999\"");
        assert_eq!(world.letters("").len(), before);
        organiser.run(&format!("codes resend {MOVED:05} --to {CORRECTED} --yes"));

        let letters = letters();
        assert!(letter_to(&letters, &address(NAMELESS)).starts_with("Hello,"));
        let read_at = |voter| if voter == MOVED { CORRECTED.to_owned() } else { address(voter) };
        (0..VOTERS).map(|voter| link_to(&letters, &read_at(voter)).to_owned()).collect()
    }

    fn vote(&self, links: &[String]) {
        let world = &self.world;
        let voter = |n: usize| world.person(&format!("voter-{n}"));
        let parts = |n: usize| links[n].split_once("&c=").unwrap();
        // Codes are random, so the one with the most digits that look like letters is typed.
        let look_alikes = |n: &usize| parts(*n).1.matches(['0', '1']).count();
        let typist = (2..BALLOTS.len()).max_by_key(look_alikes).unwrap();
        for (n, link) in links.iter().enumerate().take(BALLOTS.len()) {
            let (without_code, code) = parts(n);
            let mut vote = voter(n).vote(without_code, &choices(n));
            let cast = if n < 2 {
                signing_on(&account(n), 0, &mut vote).0
            } else if n == typist {
                let typed = code.to_lowercase().replace('0', "o").replace('1', "l");
                succeeds(vote.env("ELECTT_CODE", typed.replace('-', " ")))
            } else {
                succeeds(&mut voter(n).vote(link, &choices(n)))
            };
            let votes = &crate::support::json(&cast)["votes"];
            assert_eq!(list(votes).iter().filter(|vote| vote["receipt"].is_string()).count(), 3);
        }
        world.reaches("votes", 3 * BALLOTS.len());

        // One who has signed on cannot vote again with their code.
        let mut again = world.person("elsewhere").vote(&links[0], &choices(9));
        says(&exits(1, &mut again).1, &["it cannot be replaced"]);
        assert_eq!(each(&voter(0).run("track")["votes"], "state"), json!(vec!["recorded"; 3]));
        assert_eq!(each(&world.status()["contests"], "voted"), json!([11, 11, 11]));

        self.organiser.twice("codes remind roll.csv");
        assert_eq!(recipients(&world.letters("Reminder to vote")), [address(VOTERS - 1)]);
    }

    /// Dana loses her computer, and the committee cannot be counted without her.
    fn certify(&self) {
        let dana = &self.members[0];
        fs::remove_dir_all(dana.folder.join("electt-home")).unwrap();
        exits(1, &mut dana.electt("close-early --yes"));
        dana.run("key restore sheet.txt");
        for member in self.quorum() {
            member.run("close-early --yes");
        }
        self.world.reaches("phase", "review");

        self.organiser.twice("codes forget --yes");
        assert!(!self.organiser.folder.join("electt-home/secrets/codes").exists());
        for member in &self.quorum()[1..] {
            member.run("certify --yes");
        }
        let status = self.world.status();
        assert_eq!(status["phase"], "review");
        says(text(&entry(&status["awaited"], "name", "Dana Cohen")["task"]), &["certify"]);
        dana.run("certify --yes");
    }

    fn count(&self, fingerprint: &str, links: &[String]) -> Value {
        self.world.reaches("finished", true);
        let (voter, url) = (self.world.person("voter-3"), self.world.servers[3].url());
        let result = voter.run(&format!("results {url} --fingerprint {fingerprint}"));
        assert_eq!((&result["outcome"], &result["faults"]), (&json!("counted"), &json!([])));
        for (name, first_preferences, elected) in [
            ("Chair", json!([5, 4, 2]), json!([2])),
            ("Committee", json!([6, 2, 0, 3]), json!([1, 2])),
            ("Motion", json!([6, 4, 1]), json!([1])),
        ] {
            let contest = entry(&result["contests"], "name", name);
            assert_eq!(contest["first_preferences"], first_preferences, "{contest}");
            assert_eq!((&contest["elected"], &contest["voters"]), (&elected, &json!(VOTERS)));
        }
        assert_eq!(
            entry(&result["contests"], "name", "Committee")["dropped"],
            json!(["Gus Murphy"])
        );
        let tracked = voter.run(&format!("track {}", links[3]));
        assert_eq!(each(&tracked["votes"], "counts"), json!([true, true, true]));
        result
    }

    fn export(&self, fingerprint: &str, result: &Value, links: &[String]) {
        let (auditor, url) = (self.world.person("auditor"), self.world.servers[1].url());
        auditor.run(&format!("export {url} --out election.log"));
        assert_eq!(
            &auditor.run(&format!("verify election.log --fingerprint {fingerprint}")),
            result
        );
        let other = text(&result["log"]);
        exits(1, &mut auditor.electt(&format!("verify election.log --fingerprint {other}")));

        for name in ["Chair", "Committee"] {
            let contest = entry(&result["contests"], "name", name);
            auditor.run(&format!("export election.log --format blt --contest {name} --out {name}"));
            let (method, seed) = (text(&contest["method"]), text(&contest["lot_seed"]));
            let recount = auditor.run(&format!("count {name} --method {method} --lot-seed {seed}"));
            for key in ["candidates", "ballots", "quota", "stages", "elected"] {
                assert_eq!(recount["contests"][0].get(key), Some(&contest[key]), "{key}");
            }
        }

        let log = fs::read(auditor.folder.join("election.log")).unwrap();
        let log = String::from_utf8_lossy(&log);
        assert!(log.contains("Dana Cohen"), "the log's texts cannot be searched");
        let codes = links.iter().map(|link| link.split_once("&c=").unwrap().1);
        let codes = codes.flat_map(|code| [code.to_owned(), code.replace('-', "")]);
        let personal = ["Müller", "example.org", "account-"].map(str::to_owned);
        for private in codes.chain(personal) {
            assert!(!log.contains(&private), "{private} is in the log");
        }
    }
}
