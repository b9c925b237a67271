//! Votes by post, mail and SMS.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Stdio;

use electt_client::Code;
use electt_client::paper::Printed;
use serde_json::{Value, json};

use crate::desk::{Teller, WARD, boxes, code, count};
use crate::offline::hamlet::{Hamlet, MAYOR, election_file};
use crate::people::person::Running;
use crate::people::world::{World, each, entry, letter_to, list, recipients, text};
use crate::support::{self, eventually, exits, refuses, says, share_the_cores};

const SECRET: &str = "a-secret-of-24-letters00";
const SENDERS: &str = "ID;Email;Mobile\nV10;ten@example.org;\nV20;;07700 900020\n";
const ADA: &[u8] = &[0];
const BEN: &[u8] = &[1];

struct Post {
    town: Hamlet,
    teller: Teller,
    mayor: Vec<Printed>,
    ward: Vec<Printed>,
    letters: String,
}

fn vote(voter: &str, sheet: &Printed, choices: &[u8]) -> String {
    format!("VOTE {voter} SHEET {} BOXES {} END", code(sheet), boxes(sheet, choices))
}

/// Requires that a reply or a report has no code in it.
#[track_caller]
fn echoes_nothing(post: &Post, text: &str) {
    let codes = post.mayor.iter().chain(&post.ward).map(|sheet| code(sheet)[25..34].to_owned());
    for secret in codes.chain((1..30).map(|voter| post.code_of(voter))) {
        assert!(!text.contains(&secret), "{text}");
    }
}

impl Post {
    /// The voting code of the voter `V<number>`.
    fn code_of(&self, number: u8) -> String {
        let row = self.letters.lines().find(|row| row.contains(&format!("\"V{number}\""))).unwrap();
        row.split('"').find(|cell| cell.parse::<Code>().is_ok()).unwrap().to_owned()
    }
}

#[test]
fn votes_come_by_post_mail_and_sms_and_each_counts_once() {
    let Some(world) = World::new() else { return };
    let _turn = share_the_cores();
    let either = "kind = 'official'\nmandatory = false";
    let file = election_file(&[], &[MAYOR, WARD].concat()).replace("kind = 'official'", either)
        + "[providers.code]\nmandatory = false\n";
    let roll: String = (1..30).map(|voter| format!("V{voter}\n")).collect();
    let town = Hamlet::open(&file, &format!("id\n{roll}"));
    town.organiser.run("codes send roll.csv --csv letters.csv");
    let (teller, main) = (Teller::new(&town, "main", "Post"), &town.sites["main"]);
    teller.person.write("election.toml", &(file + &world.mail_section(60_000)));
    teller.person.write("senders.csv", SENDERS);
    let (mayor, ward) = (main.print("Mayor", 0..30), main.print("Ward", 0..3));
    let post = Post { letters: town.organiser.read("letters.csv"), town, teller, mayor, ward };

    by_post(&post);
    by_mail(&post, &world);
    by_sms(&post);
    let result = count(&post.town);
    let [mayor, ward] = ["Mayor", "Ward"].map(|name| entry(&result["contests"], "name", name));
    assert_eq!(mayor["first_preferences"], json!([7, 3]), "{mayor}");
    assert_eq!(ward["first_preferences"], json!([0, 1, 1]), "{ward}");
}

/// Two votes for Ada and one for Ben, and one in the ward for Ed.
fn by_post(post: &Post) {
    let Post { teller, mayor, ward, .. } = post;
    let row = |voter: &str, sheet: &Printed, choices: &[u8]| {
        format!("{voter};{};{1};{1}\r\n", code(sheet), boxes(sheet, choices))
    };
    let rows = [
        "\u{feff}Returns, first box\r\nDocument;Sheet code;Marks;Again\r\n".to_owned(),
        row("v-1", &mayor[1], ADA),
        row("V1", &ward[0], &[2, 0]),
        row(&post.code_of(2), &mayor[2], BEN),
        row("V1", &mayor[1], ADA),
        row("V1", &mayor[3], BEN),
        row("V3", &mayor[1], BEN),
        row("=cmd()", &mayor[4], BEN),
        row("V4", &mayor[5], &[0, 1]),
        format!("V5;{};{};{}\r\n", code(&mayor[6]), boxes(&mayor[6], ADA), boxes(&mayor[6], BEN)),
        format!("V5;{};1A;1A\r\n", &code(&mayor[6])[..20]),
    ];
    teller.person.write("returns.csv", &rows.concat());
    refuses(&mut teller.command(&["import", "returns.csv"]), "--yes");
    refuses(
        &mut teller.command(&["import", "returns.csv", "--report", "./returns.csv"]),
        "--report",
    );
    let verdicts = |report: &Value| -> String {
        let verdict = |line: &Value| text(line.get("error").unwrap_or(&line["outcome"])).to_owned();
        list(&report["lines"]).iter().map(verdict).collect::<Vec<String>>().join(" ")
    };
    let first = teller.gives(1, &["import", "returns.csv", "--yes"]);
    assert_eq!(
        verdicts(&first),
        "registered registered registered repeated AlreadyVoted SheetUsed NotOnRoll TooManyMarks \
         MarksDiffer TornCode"
    );
    let second = teller.gives(1, &["import", "returns.csv", "--yes", "--reject"]);
    assert_eq!(
        verdicts(&second),
        "repeated repeated repeated repeated AlreadyVoted SheetUsed NotOnRoll rejected MarksDiffer \
         TornCode"
    );
    assert_eq!(each(&first["lines"], "receipt"), each(&second["lines"], "receipt"));
    let report = teller.person.read("returns.report.csv");
    assert!(report.lines().nth(1).unwrap().starts_with("\"3\",\"repeated\""), "{report}");
    assert!(report.lines().count() == 11 && !report.contains("cmd"), "{report}");
    echoes_nothing(post, &report);

    // Neither the rejected paper nor a refused line used anything up.
    teller.person.write("texts", &format!("\n{}\n", vote("V4", &mayor[3], ADA).to_lowercase()));
    assert_eq!(teller.gives(0, &["import", "texts", "--yes"])["lines"][0]["line"], 2);
}

/// Three votes for Ada and one for Ben, and one in the ward for Di.
fn by_mail(post: &Post, world: &World) {
    let Post { teller, mayor, ward, .. } = post;
    let deliver = |from: &str, headers: &str, body: &str| {
        let mail =
            format!("From: {from}@example.org\nSubject: {}\n{headers}\n{body}\n", code(&mayor[10]));
        teller.person.write(&format!("box/tmp/{from}"), &mail);
        let path = |folder: &str| teller.person.folder.join(format!("box/{folder}/{from}"));
        fs::rename(path("tmp"), path("new")).unwrap();
    };
    for folder in ["box/new", "box/cur", "box/tmp"] {
        fs::create_dir_all(teller.person.folder.join(folder)).unwrap();
    }
    let own = |voter: u8, choices| vote(&post.code_of(voter), &mayor[usize::from(voter)], choices);
    let both = format!("{}\n{}", vote("V10", &mayor[10], ADA), vote("V10", &ward[1], &[1]));
    deliver(
        "ten",
        "",
        &format!("Hello,\n{}\n-- \nTen\n{}", both.replace(" S", "\nS"), own(15, BEN)),
    );
    let html = format!("<div>{}</div><blockquote>{}</blockquote>", own(11, BEN), own(11, ADA));
    deliver("html", "Content-Type: text/html\n", &html.replace(" BOXES", "&nbsp;<b>BOXES</b>"));
    deliver("quoting", "", &format!("Is this right?\n> {}", own(15, BEN)));
    deliver("torn", "", &format!("{}\n{}", own(15, ADA), own(15, BEN)));
    let [plain, html] = [("plain", ADA), ("html", BEN)]
        .map(|(kind, choices)| format!("--b\nContent-Type: text/{kind}\n\n{}\n", own(15, choices)));
    deliver("two", "Content-Type: multipart/alternative; boundary=b\n", &(plain + &html + "--b--"));
    deliver("stranger", "", &vote("V15", &mayor[16], BEN));
    deliver("away", "Auto-Submitted: auto-replied\n", &own(15, BEN));

    // With no mail server, the votes are still cast, and the mails stay.
    let run = ["mail", "box", "--senders", "senders.csv"];
    let sound = teller.person.read("election.toml");
    teller.person.write("election.toml", &sound.replace("ca_file", "#ca_file"));
    let early = teller.gives(1, &run);
    assert_eq!(early, json!({ "taken": 3, "answered": 0, "unanswered": 1, "waiting": 6 }));
    teller.person.write("election.toml", &sound);
    assert_eq!(teller.gives(0, &run)["answered"], 6);
    // As if it had crashed between sending a reply and putting the mail away.
    let folder = &teller.person.folder;
    fs::rename(folder.join("box/.Answered/new/ten"), folder.join("box/cur/ten:2,S")).unwrap();
    assert_eq!(
        teller.gives(0, &run),
        json!({ "taken": 0, "answered": 1, "unanswered": 0, "waiting": 0 })
    );

    let letters = world.mail.messages();
    let expected = ["html", "quoting", "stranger", "ten", "torn", "two"];
    assert_eq!(recipients(&letters), expected.map(|name| format!("{name}@example.org")));
    let reply = |name: &str| letter_to(&letters, &format!("{name}@example.org"));
    says(reply("ten"), &["1. Your vote in Mayor is received", "2. Your vote in Ward is received"]);
    says(reply("quoting"), &["NOT taken: no vote was found"]);
    says(reply("stranger"), &["NOT taken", "address on record"]);
    ["torn", "two"].into_iter().for_each(|name| says(reply(name), &["two different votes"]));
    letters
        .iter()
        .for_each(|letter| echoes_nothing(post, &[&*letter.subject, &letter.body].concat()));
    post.town.sites["main"].flush();
    let receipt = reply("html").lines().find(|line| line.starts_with("receipt")).unwrap();
    teller.person.run(&format!("track {receipt} --node {}", post.town.sites["main"].url));

    let _reader = Running::start(teller.command(&run).arg("--watch").stderr(Stdio::null()));
    for (number, voter) in [(7, 15), (8, 17)] {
        deliver(&format!("late{voter}"), "", &own(voter, ADA));
        eventually("the mail is answered", || world.mail.messages().len() == number);
    }
    refuses(&mut teller.command(&run), "another run is using");
}

pub struct Gateway {
    address: String,
    _process: Running,
}

impl Gateway {
    pub fn start(teller: &Teller, trust: &[&str]) -> Self {
        let mut command = teller.command(&["sms", "--listen", "127.0.0.1:0", "--json"]);
        command.args(trust).env("ELECTT_SMS_SECRET", SECRET).stderr(Stdio::null());
        let (mut process, mut first) =
            (Running::start(command.stdout(Stdio::piped())), String::new());
        BufReader::new(process.0.stdout.as_mut().unwrap()).read_line(&mut first).unwrap();
        let address = text(&support::json(&first)["url"]).split('/').nth(2).unwrap().to_owned();
        Self { address, _process: process }
    }

    fn post(&self, query: &str, headers: &str, body: &str) -> (u16, String) {
        let (mut stream, mut answer) = (TcpStream::connect(&self.address).unwrap(), String::new());
        let head = format!("POST /sms{query} HTTP/1.0\r\n{headers}Content-Length: {}", body.len());
        stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes()).unwrap();
        stream.read_to_string(&mut answer).unwrap();
        (answer[9..12].parse().unwrap(), answer.split_once("\r\n\r\n").unwrap().1.to_owned())
    }

    /// What became of the text's one vote.
    pub fn text(&self, from: &str, text: &str) -> String {
        let headers =
            format!("Authorization: Bearer {SECRET}\r\nContent-Type: application/json\r\n");
        let (_, body) = self.post("", &headers, &json!({ "from": from, "text": text }).to_string());
        let answer = support::json(&body);
        assert!(answer["reply"].as_str().unwrap().len() <= 160, "{answer}");
        let vote = &answer["votes"][0];
        vote.get("error").unwrap_or(&vote["outcome"]).as_str().unwrap().to_owned()
    }
}

/// `V2` has voted by post with a code, and `V20` by SMS with a document.
fn repeats_cost_no_lookups(post: &Post, gateway: &Gateway) {
    let lookups = || post.town.sites["main"].status()["lookups"].clone();
    let (before, own) = (lookups(), vote("V20", &post.mayor[20], ADA));
    assert_eq!(gateway.text("+447700900020", &own.to_lowercase()), "repeated");
    // Nor does the answer show which of the others is on the roll.
    let beside = |other: u8| {
        let voter = format!("{} + V{other} + X{other}", post.code_of(2));
        gateway.text("+447700900999", &vote(&voter, &post.mayor[2], BEN))
    };
    assert_eq!([3, 4, 97, 98, 99, 3].map(beside), ["repeated"; 6]);
    assert_eq!(beside(5), "TooManyTries");
    assert_eq!(lookups(), before);
}

#[test]
fn where_no_codes_are_taken_what_looks_like_one_is_a_document() {
    let _turn = share_the_cores();
    let like_a_code = "0000000-0000000-0000000";
    let town = Hamlet::open(&election_file(&[], MAYOR), &format!("id\nV1\n{like_a_code}\n"));
    let (teller, main) = (Teller::new(&town, "main", "Post"), &town.sites["main"]);
    let text = vote(like_a_code, &main.print("Mayor", 0..1)[0], ADA);
    let before = main.status()["lookups"].clone();
    assert_eq!(Gateway::start(&teller, &[]).text("+447700900999", &text), "UnknownSender");
    assert_eq!(main.status()["lookups"], before);
}

/// Two votes for Ada and one for Ben.
fn by_sms(post: &Post) {
    let Post { teller, mayor, .. } = post;
    says(&exits(1, teller.command(&["sms"]).env("ELECTT_SMS_SECRET", "short")).1, &["at least 20"]);
    let gateway = Gateway::start(teller, &["--senders", "senders.csv"]);
    let form =
        format!("From=%2B447700900020&Body={}", vote("V20", &mayor[20], ADA).replace(' ', "+"));
    let key = format!("?secret={SECRET}");
    for (query, body, status) in [
        ("", form.as_str(), 401),
        (&key[..key.len() - 1], &form, 401),
        (&key, "From=1", 400),
        (&key, &"x".repeat(17_000), 413),
    ] {
        assert_eq!(gateway.post(query, "", body).0, status);
    }
    let [first, again] = [(); 2].map(|()| gateway.post(&key, "", &form));
    assert!(first == again && first.1.starts_with("Your vote is received"), "{first:?}");
    echoes_nothing(post, &first.1);
    repeats_cost_no_lookups(post, &gateway);

    let (stranger, made_up) = ("+447700900999", "0000000-0000000-0000000");
    let beside_a_code = vote(&format!("V21 + {made_up}"), &mayor[21], BEN);
    for (text, expected) in [
        (vote("V21", &mayor[21], BEN), "UnknownSender"),
        (vote("V20", &mayor[21], BEN), "UnknownSender"),
        (beside_a_code, "NotAccepted"),
        (vote(made_up, &mayor[21], BEN), "NotOnRoll"),
        (vote(&post.code_of(20), &mayor[21], BEN), "AlreadyVoted"),
        (vote(&post.code_of(21), &mayor[20], BEN), "SheetUsed"),
        (vote(&post.code_of(21), &mayor[21], &[0, 1]), "TooManyMarks"),
        (vote(&post.code_of(21), &mayor[21], BEN).replace("END", ""), "CutShort"),
        (vote(&post.code_of(21), &mayor[21], BEN), "registered"),
    ] {
        assert_eq!(gateway.text(stranger, &text), expected, "{text}");
    }

    // Whether a voter is unknown or has voted, a stranger hears the same, and not for long.
    let gateway = Gateway::start(teller, &["--any-sender"]);
    for voter in ["V20", "V99", "V98", "V97", "V96"] {
        assert_eq!(gateway.text(stranger, &vote(voter, &mayor[22], ADA)), "NotAccepted");
    }
    assert_eq!(gateway.text(stranger, &vote("V22", &mayor[22], ADA)), "TooManyTries");
    assert_eq!(gateway.text(stranger, &vote("V22", &mayor[23], ADA)), "registered");
}
