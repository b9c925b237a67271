//! An election with a server and two members on hardware tokens, played by SoftHSM2.

mod rival;

use std::fs;
use std::path::Path;

use electt_client::recovery::Sheet;
use electt_client::{Http, Transport};
use electt_storage::testing::{SoftToken, module};
use serde_json::{Value, json};

use crate::monitoring::prometheus::get;
use crate::people::person::Person;
use crate::people::world::{
    OBSERVERS, World, each, election_file, entry, invitation, link_to, list, make_keys, text,
};
use crate::support::{block_on, eventually, exits, refuses, says, share_the_cores, succeeds};

/// A new token, plugged into this person's computer. `None` if SoftHSM2 is not installed.
pub fn issue(to: &Person, label: &str) -> Option<SoftToken> {
    module().map(|_| SoftToken::new(&to.folder, label))
}

/// Gives a person the token's PIN in a file, and returns the options that name both, each after a
/// space. They suit `join`, `key restore` and `key take-over`; later commands need none.
pub fn options(token: &SoftToken, user: &Person) -> String {
    let (label, module) = (&token.label, module().unwrap());
    user.write(&format!("{label}.pin"), &format!("{}\n", token.pin));
    format!(" --token {label} --token-module {} --token-pin-file {label}.pin", module.display())
}

/// Whether the metrics of an operator's running server raise the alert.
pub fn is_alerted(operator: &Person) -> bool {
    let ready = crate::support::json(&operator.read("electt-home/ready.json"));
    let listener = Http::new(text(&ready["ready"]["metrics"])).unwrap();
    let page = block_on(listener.request("/metrics", None)).unwrap().body;
    let page = String::from_utf8_lossy(&page);
    page.lines().find_map(|line| line.strip_prefix("electt_token_missing ")).unwrap() == "1"
}

/// Both steps, with the token carried across in between. It is left in the receiver's computer.
pub fn hand_over(token: &mut SoftToken, giver: &Person, (receiver, handle): (&Person, &str)) {
    giver.twice(&format!("key hand-over --to {handle} --yes"));
    token.plug_into(&receiver.folder);
    receiver.twice(&format!("key take-over{}", options(token, receiver)));
}

const SECTIONS: &str = "
[contests.motion]
name = 'Motion'
method = 'question'
threshold = 'more than 50%'

[providers.code]
kind = 'code'
";
const CHOICES: [&str; 4] = ["Yes", "No", "Yes", "Yes"];

fn address(voter: usize) -> String {
    format!("voter{voter}@example.org")
}

fn join(invited: &Value, observer: &str) -> String {
    format!("join {}", invitation(invited, &format!("observer-{observer}")))
}

/// From when the observers have joined. Gives the fingerprint.
fn seal(world: &World, observers: &[Person]) -> String {
    let organiser = world.person("organiser");
    organiser.run("admit");
    make_keys(observers);
    let rows: String = (0..CHOICES.len()).map(|n| format!("V{n},{}\n", address(n))).collect();
    organiser.write("roll.csv", &format!("id,email\n{rows}"));
    organiser.run("roll import roll.csv");
    let fingerprint = text(&organiser.run("seal --yes")["fingerprint"]).to_owned();
    world.reaches("fingerprint", fingerprint.as_str());
    fingerprint
}

/// The findings of `doctor` about the token and the shares.
fn doctor(operator: &Person, code: i32) -> (Value, Vec<Value>) {
    let report = exits(code, &mut operator.electt("doctor --home electt-home --json")).0;
    let findings = crate::support::json(&report)["checks"].take();
    let shares = list(&findings).iter().filter(|finding| finding["check"] == "shares");
    let shares = shares.map(|finding| finding["verdict"].clone()).collect();
    assert_eq!(entry(&findings, "check", "key")["verdict"], "ok");
    (entry(&findings, "check", "token").clone(), shares)
}

fn holds_text(path: &Path, text: &str) -> bool {
    match fs::read_dir(path) {
        Ok(mut entries) => entries.any(|entry| holds_text(&entry.unwrap().path(), text)),
        Err(_) => String::from_utf8_lossy(&fs::read(path).unwrap()).contains(text),
    }
}

struct Hall {
    world: World,
    operator: Person,
    observers: [Person; 3],
    /// The first server's, Olga's and Pedro's.
    tokens: [SoftToken; 3],
}

#[test]
fn tokens_go_come_back_and_change_hands() {
    let _turn = share_the_cores();
    let (Some(world), Some(_)) = (World::new(), module()) else { return };
    let (operator, observers) = (world.person("server-one"), OBSERVERS.map(|n| world.person(n)));
    let holders = [(&operator, "rack"), (&observers[0], "red"), (&observers[1], "blue")];
    let tokens = holders.map(|(holder, label)| issue(holder, label).unwrap());
    let mut hall = Hall { world, operator, observers, tokens };
    let fingerprint = hall.set_up();
    hall.approve_from_another_computer();
    hall.vote_without_the_servers_token();
    hall.certify_in_olgas_name();

    let Hall { world, operator, observers, mut tokens } = hall;
    world.reaches("finished", true);
    let verify = format!("verify {} --fingerprint {fingerprint}", world.servers[0].url());
    let result = world.person("stranger").run(&verify);
    assert_eq!((&result["outcome"], &result["faults"]), (&json!("counted"), &json!([])));
    assert_eq!(result["contests"][0]["first_preferences"], json!([3, 1, 0]));
    says(&result.to_string(), &["The token of olga was handed to pedro."]);

    let record = operator.folder.join("electt-home/token.json");
    eventually("the server has done with its token", || !record.exists());
    assert_eq!(tokens[0].objects(), 0);
    tokens[0].take_out();
    assert!(!is_alerted(&operator) && !operator.read("log").contains("pin-of"));
    for person in [&operator, &observers[0], &observers[1]] {
        assert!(!holds_text(&person.folder.join("electt-home"), "pin-of"));
    }
}

impl Hall {
    /// Gives the fingerprint.
    fn set_up(&mut self) -> String {
        let (organiser, [olga, pedro, quinn]) = (self.world.person("organiser"), &self.observers);
        let sections = format!("{SECTIONS}{}", self.world.mail_section(6000));
        organiser.write("election.toml", &election_file("Hall", &sections));
        organiser.run("publish");
        let rack = options(&self.tokens[0], &self.operator);
        let on_token = |name: &str| if name == "one" { rack.clone() } else { String::new() };
        self.world.admit_servers_with(&organiser, on_token);

        let invited = organiser.run("invite");
        let olga_joins = join(&invited, "olga") + &options(&self.tokens[1], olga);
        refuses(olga.electt(&olga_joins).env("ELECTT_TOKEN_PIN", "0000"), "refused the PIN");
        let [joined, again] = olga.twice(&olga_joins);
        assert_eq!((&joined["key"], self.tokens[1].objects()), (&again["key"], 4));
        assert_eq!(fs::read_dir(olga.folder.join("electt-home/secrets")).unwrap().count(), 0);
        refuses(&mut olga.electt("key sheet"), "no recovery sheet");
        pedro.run(&(join(&invited, "pedro") + &options(&self.tokens[2], pedro)));
        quinn.run(&join(&invited, "quinn"));
        let fingerprint = seal(&self.world, &self.observers);
        pedro.run("approve --yes");
        fingerprint
    }

    /// Nothing travels but the token and its PIN.
    fn approve_from_another_computer(&mut self) {
        let (token, olga, laptop) =
            (&mut self.tokens[1], &self.observers[0], self.world.person("laptop"));
        token.plug_into(&laptop.folder);
        refuses(&mut olga.electt("approve --yes"), "the token \"red\" is missing");
        let restore = format!("key restore{}", options(token, &laptop));
        refuses(&mut laptop.electt(&restore), "add --fingerprint");
        let fingerprint = self.world.servers[0].status()["fingerprint"].take();
        laptop.twice(&format!("{restore} --fingerprint {}", text(&fingerprint)));
        laptop.run("approve --yes");
        self.world.reaches("phase", "voting");
        token.plug_into(&olga.folder);
    }

    fn vote_without_the_servers_token(&mut self) {
        let Self { world, operator, tokens: [token, ..], .. } = self;
        world.person("organiser").run("codes send roll.csv");
        let letters = world.letters("Your vote");
        let vote = |world: &World, n: usize| {
            let (voter, choice) = (world.person(&format!("voter-{n}")), CHOICES[n]);
            succeeds(
                &mut voter.vote(link_to(&letters, &address(n)), &[format!("motion={choice}")]),
            );
            world.reaches("votes", n + 1);
        };
        vote(world, 0);
        let (found, shares) = doctor(operator, 0);
        assert_eq!((&found["verdict"], &shares), (&json!("ok"), &vec![json!("ok"); 4]));

        token.take_out();
        eventually("the alert is raised", || is_alerted(operator));
        says(&operator.read("log"), &["ALERT: the token \"rack\" is missing"]);
        let (found, without) = doctor(operator, 1);
        assert_eq!((&found["verdict"], &without), (&json!("problem"), &shares));
        let (status, why) = get(&world.servers[0].url(), "/readyz").unwrap();
        assert_eq!((status, why.contains("cannot use its hardware token")), (503, true), "{why}");
        assert_eq!(get(&world.servers[0].url(), "/healthz").unwrap().0, 200);
        vote(world, 1);

        // With a wrong PIN it stays up too, so that no service manager tries that again.
        token.plug_into(&operator.folder);
        operator.write("rack.pin", "0000\n");
        world.restart(0, operator, |_| {});
        says(text(&doctor(operator, 1).0["message"]), &["refused the PIN"]);
        options(token, operator);

        token.take_out();
        world.restart(0, operator, |_| assert_eq!(doctor(operator, 1), (found, without)));
        vote(world, 2);
        assert!(is_alerted(operator));
        token.plug_into(&operator.folder);
        eventually("the alert is over", || !is_alerted(operator));
        eventually("it is ready", || get(&world.servers[0].url(), "/readyz").unwrap().0 == 200);
        // Three of the four must sign the block with this vote.
        let last = world.person("server-four");
        world.restart(3, &last, |world| vote(world, 3));
    }

    /// Quinn never answers, so Pedro's share is not enough without Olga's.
    fn certify_in_olgas_name(&mut self) {
        let Self { world, observers: [olga, pedro, quinn], tokens: [_, token, _], .. } = self;
        olga.run("close-early --yes");
        pedro.run("close-early --yes");
        world.reaches("phase", "review");
        refuses(&mut quinn.electt("key hand-over --to pedro --yes"), "not on a hardware token");
        refuses(&mut olga.electt("key hand-over --to pedor --yes"), "observer-pedro");
        refuses(&mut olga.electt("key hand-over --to pedro"), "--yes");
        hand_over(token, olga, (pedro, "observer-pedro"));
        token.plug_into(&quinn.folder);
        let take = format!("key take-over{}", options(token, quinn));
        refuses(&mut quinn.electt(&take), "has been handed over to you");

        let (done, error) = exits(1, &mut pedro.electt("certify --yes --json"));
        says(&error, &["the share of olga is left out", "the token \"red\" is missing"]);
        assert_eq!(crate::support::json(&done)["phase"], "review");
        token.plug_into(&pedro.folder);
        let done = pedro.run("certify --yes");
        assert_eq!(each(&done["contests"], "outcome"), json!(["certified"]));
        says(text(&done["contests"][0]["message"]), &["in the name of olga", "2 of the 2"]);
    }
}

#[test]
fn a_members_token_is_erased_once_it_is_there_after_an_abandonment() {
    let _turn = share_the_cores();
    let (Some(mut world), Some(_)) = (World::new(), module()) else { return };
    let (organiser, observers) = (world.person("organiser"), OBSERVERS.map(|n| world.person(n)));
    let [olga, pedro, quinn] = &observers;
    let mut token = issue(olga, "red").unwrap();
    organiser.write("election.toml", &election_file("Hall", SECTIONS));
    organiser.run("publish");
    world.admit_servers(&organiser);
    let invited = organiser.run("invite");
    for (observer, name) in observers.iter().zip(OBSERVERS) {
        let on_token = if name == "olga" { options(&token, olga) } else { String::new() };
        observer.run(&(join(&invited, name) + &on_token));
    }
    let fingerprint = seal(&world, &observers);

    // A recovery sheet gets the fingerprint only once its holder has answered the set-up.
    let on_sheet = || {
        let (sheet, _) = Sheet::parse(text(&pedro.run("key sheet")["sheet"])).unwrap();
        sheet.fingerprint.map(|printed| printed.to_string())
    };
    assert_eq!(on_sheet(), None);
    pedro.run("approve --object --yes");
    assert_eq!(on_sheet(), Some(fingerprint));

    olga.run("approve --yes");
    token.take_out();
    quinn.run("approve --object --yes");
    world.reaches("phase", "abandoned");
    says(&exits(0, &mut olga.electt("status")).1, &["is NOT erased yet", "is missing"]);
    assert_eq!(token.objects(), 4);
    token.plug_into(&olga.folder);

    // Nothing is erased while a node holds another history.
    let (rival, secret) =
        (rival::of(&world.servers[0]), pedro.folder.join("electt-home/secrets/secret"));
    for member in [olga, pedro] {
        let said = exits(0, &mut member.electt(&format!("status --node {rival}"))).1;
        says(&said, &[&format!("but {rival} holds another history")]);
    }
    assert_eq!((token.objects(), secret.exists()), (4, true));
    says(&exits(0, &mut pedro.electt("status")).1, &["your secret has been erased"]);
    assert!(!secret.exists());
    says(&exits(0, &mut olga.electt("status")).1, &["has been destroyed"]);
    assert_eq!(token.objects(), 0);
    assert_eq!(exits(0, &mut olga.electt("status")).1, "");
}
