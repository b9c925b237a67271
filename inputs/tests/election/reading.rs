use electt_election::check_rules;
use electt_election::layout::Layout;
use electt_inputs::election::{BuildError, Mail, Security};
use electt_wire::body::{
    self, Confirmation, Deadlines, Failure, Marking, Method, Mode, Question, Weight,
};
use electt_wire::encode;
use electt_wire::limits::MAX_PILE_CIPHERTEXTS;

use super::*;

#[test]
fn a_small_file_gets_one_server_one_station_and_codes() {
    let file = read(&format!("{TOP}{CHAIR}"));
    let handles: Vec<_> = file.invitees().iter().map(|i| i.handle.to_string()).collect();
    assert_eq!(handles, ["server-main", "candidate-ana", "candidate-bo", "candidate-cy"]);
    assert_eq!(file.station("online").unwrap().servers, [file.servers[0].handle.clone()]);
    let provider = file.providers[0].to_wire(&Ids::default()).unwrap();
    assert_eq!(provider.kind, body::ProviderKind::Code { registrar: None });
    let rules = file.contests[0].to_wire(&ids(&file)).unwrap();
    assert_eq!(
        (rules.mode, rules.weight),
        (Mode::Shuffled { pile: 10_000 }, Weight::Fixed(1_000_000))
    );
    assert!(rules.providers[0].mandatory && !rules.paper);
    assert_eq!((file.failure, file.last_block_wait_ms), (Failure::Election, 600_000));
}

#[test]
fn every_key_reaches_its_place() {
    let file = read(EVERYTHING);
    let ids = ids(&file);
    let election = file.to_wire().unwrap();
    let deadlines = Deadlines {
        start: utc("2031-03-20 07:00"),
        registration: utc("2031-03-18 11:00"),
        approval: utc("2031-03-19 12:00"),
        end: utc("2031-04-02 16:00"),
        flush: utc("2031-04-02 18:00"),
        disputes: utc("2031-04-03 16:00"),
        verdict: utc("2031-04-10 10:00"),
    };
    assert_eq!(election.deadlines, deadlines);
    assert_eq!((election.early_close, election.last_block_wait_ms), (true, 90_000));
    let extra: Vec<_> =
        election.profile.extra.iter().map(|(n, v)| (n.as_str(), v.as_str())).collect();
    assert_eq!(extra, [("description", "Two lines,\nof text."), ("site", "https://vote.test")]);

    assert_eq!(file.election_servers().map(|s| &s.key).collect::<Vec<_>>(), ["one", "two"]);
    let staff =
        |key| file.station(key).unwrap().servers.iter().map(|h| h.as_str()).collect::<Vec<_>>();
    assert_eq!([staff("web"), staff("hall")], [["server-two"], ["server-desk"]]);
    let hall = file.stations[1].to_wire().unwrap();
    assert_eq!((hall.closes, hall.lookups), (Some(utc("2031-04-01 20:00")), 900));
    assert_eq!(file.stations[0].lookups, 50_000);
    let providers: Vec<_> = file.providers.iter().map(|p| p.to_wire(&ids).unwrap()).collect();
    let registrar = Some(ids.entities[&file.registrars[0].handle]);
    assert_eq!(providers[0].kind, body::ProviderKind::Code { registrar });
    assert!(
        matches!(&providers[1].kind, body::ProviderKind::Oidc { issuer, .. } if issuer.as_str() == "https://login.test/realm/")
    );
    assert_eq!(*providers[2].stations, [ids.stations["hall"]]);

    let members: Vec<_> = file.contests[0].members().map(|(h, at)| (h.as_str(), at)).collect();
    let candidates = [("candidate-zoë-ng", Some(0)), ("candidate-bo-l", Some(1))];
    assert_eq!(members, [candidates, [("observer-olga", None), ("observer-pedro", None)]].concat());
    let board = file.contests[0].to_wire(&ids).unwrap();
    let marking =
        Marking { least: 2, most: 1000, ordered: false, repeat: true, split: true, blank: false };
    assert_eq!(
        (board.marking, board.seats, board.write_ins, board.blank_lines),
        (marking, 2, 1, 3)
    );
    assert_eq!((board.mode, board.weight), (Mode::Shuffled { pile: 500 }, Weight::PerVoter));
    assert_eq!((board.candidate_quorum, board.observer_quorum), (2, 2));
    assert_eq!((board.caps.overall, board.caps.per_station), (Some(100), Some(60)));
    assert_eq!(*board.caps.named, [(ids.stations["hall"], 80)]);
    assert!(board.revoting && board.none_of_the_above && board.choices[3].withdrawn);
    assert_eq!(board.choices[1].statement.as_str(), "Vote for me");

    let rule = file.contests[1].to_wire(&ids).unwrap();
    let question = Question {
        threshold: (2, 3),
        strict: true,
        count_abstentions: true,
        least_turnout: (1, 8),
    };
    assert_eq!((rule.method, rule.weight), (Method::Question(question), Weight::Fixed(100_000)));
    assert_eq!(
        (rule.mode, rule.paper, rule.confirmation),
        (Mode::Traceable, true, Confirmation::Mandatory)
    );
    assert_eq!(rule.providers.iter().map(|used| used.mandatory).collect::<Vec<_>>(), [false; 4]);
    assert_eq!(file.contests[1].observers.len(), 1);

    let mail = Mail {
        from: "Vote <vote@private.test>".into(),
        reply_to: Some("help@private.test".into()),
        host: "smtp.private.test".into(),
        port: 465,
        security: Security::Tls,
        user: Some("vote".into()),
        password_env: "SMTP_PASSWORD".into(),
        ca_file: Some("certs\\ca.pem".into()),
        per_minute: 30,
    };
    assert_eq!(file.mail, Some(mail));
}

#[test]
fn no_address_reaches_the_log() {
    let file = read(EVERYTHING);
    let (ids, invitees) = (ids(&file), file.invitees());
    assert_eq!(invitees.iter().filter(|invitee| invitee.email.is_some()).count(), 4);
    let mut bytes = encode(&file.to_wire().unwrap());
    bytes.extend(file.stations.iter().flat_map(|s| encode(&s.to_wire().unwrap())));
    bytes.extend(file.providers.iter().flat_map(|p| encode(&p.to_wire(&ids).unwrap())));
    bytes.extend(file.contests.iter().flat_map(|c| encode(&c.to_wire(&ids).unwrap())));
    bytes.extend(invitees.iter().flat_map(|invitee| encode(&invitee.profile().unwrap())));
    let public = String::from_utf8_lossy(&bytes);
    assert!(public.contains("Uma") && !public.contains("private.test"));
}

#[test]
fn a_missing_id_is_named() {
    let file = read(EVERYTHING);
    let none = Ids::default();
    assert_eq!(file.contests[0].to_wire(&none), Err(BuildError::Station("hall".into())));
    let registrar = BuildError::Registrar(file.registrars[0].handle.clone());
    assert_eq!(file.providers[0].to_wire(&none), Err(registrar));
}

#[test]
fn each_method_has_its_own_marking() {
    for (settings, most, ordered, repeat) in [
        ("'plurality'\nseats = 2", 2, false, false),
        ("'approval'", 3, false, false),
        ("'cumulative'\nseats = 2", 2, false, true),
        ("'IRV'", 3, true, false),
        ("'stv-scottish'\nseats = 2\nwrite_ins = 2", 5, true, false),
        ("'stv-meek'\nseats = 2", 3, true, false),
        ("'schulze'\nnone_of_the_above = true", 4, true, false),
        ("'question'", 1, false, false),
        ("'question'\nsplit = true", 100, false, true),
    ] {
        let text =
            format!("{TOP}{OBSERVERS}[contests.c]\noptions = ['a', 'b', 'c']\nmethod = {settings}");
        let marking = read(&text).contests[0].marking;
        assert_eq!(
            (marking.most, marking.ordered, marking.repeat),
            (most, ordered, repeat),
            "{settings}"
        );
    }
}

#[test]
fn thresholds_are_exact() {
    for (text, threshold, strict) in [
        ("75%", (3, 4), false),
        ("2/3", (2, 3), false),
        ("At least 50 %", (1, 2), false),
        ("more than 1 / 2", (1, 2), true),
        ("66,7%", (667, 1000), false),
        ("100%", (1, 1), false),
    ] {
        let file = read(&format!(
            "{TOP}{OBSERVERS}[contests.c]\nmethod = 'question'\nthreshold = '{text}'"
        ));
        let Method::Question(question) = file.contests[0].method else { panic!("{text}") };
        assert_eq!((question.threshold, question.strict), (threshold, strict), "{text}");
    }
}

#[test]
fn a_wide_contest_gets_the_largest_pile_that_fits() {
    let names: Vec<_> = (0..40).map(|n| format!("C{n}")).collect();
    let text = format!("{TOP}[contests.c]\nmethod = 'irv'\npaper = true\ncandidates = {names:?}\n");
    let file = read(&text);
    let width = Layout::of(&file.contests[0].to_wire(&ids(&file)).unwrap()).width();
    let pile = MAX_PILE_CIPHERTEXTS as u32 / u32::from(width);
    assert_eq!((file.contests[0].mode, pile), (Mode::Shuffled { pile }, 3276));
    refused(&format!("{text}pile = 3277"), 7, "at most 3276");
}

#[test]
fn one_person_in_two_contests_is_invited_once() {
    let other = "[contests.seat]\nmethod = 'irv'\ncandidates = [{ name = 'Bo', email = 'bo@a.test' }, 'Di']\n";
    let invitees = read(&format!("{TOP}{CHAIR}{other}")).invitees();
    let bo: Vec<_> = invitees.iter().filter(|i| i.handle.as_str() == "candidate-bo").collect();
    assert_eq!((bo.len(), bo[0].email.as_deref()), (1, Some("bo@a.test")));
    let namesake = other.replace("seat", "other").replace("a.test", "b.test");
    refused(&format!("{TOP}{other}{namesake}"), 8, "give one of them an id");
}

#[test]
fn templates_are_sound() {
    for kind in Template::ALL {
        let file = read(&template(kind));
        assert_eq!(kind.to_string().parse(), Ok(kind));
        assert_eq!(
            (file.deadlines.end, file.failure),
            (utc("2031-04-04 17:00"), Failure::Constituency)
        );
        for contest in &file.contests {
            assert_eq!(check_rules(&contest.to_wire(&ids(&file)).unwrap()), Ok(()));
            assert!(contest.observers.len() == 3 && !(1..5).contains(&contest.key_holders()));
        }
        // Whatever a template offers in a comment must work too.
        let text = template(kind);
        let setting = |line: &&str| line.starts_with('[') || line.split(' ').nth(1) == Some("=");
        let lines =
            text.lines().map(|line| line.strip_prefix("# ").filter(setting).unwrap_or(line));
        assert_ne!(read(&lines.collect::<Vec<_>>().join("\n")), file, "{kind}");
    }
    let town = read(&template(Template::Town));
    assert_eq!((town.stations.len(), town.providers[0].stations.len()), (7, 7));
    assert_eq!(town.station("post").unwrap().servers.len(), 4);
    let places = |own: &str| -> Vec<String> {
        let own = Some(own.to_owned()).filter(|own| !own.is_empty());
        town.places(&town.contests[0], own.as_ref()).into_iter().cloned().collect()
    };
    assert_eq!(places("school"), ["school", "post"]);
    assert_eq!(places("post"), ["post"]);
    assert!(places("").is_empty());
}

#[test]
fn the_reference_has_a_sound_example() {
    let page = include_str!("../../../docs/election-file.md");
    let example = page.split("```toml\n").nth(1).and_then(|rest| rest.split("```").next());
    assert_eq!(read(example.unwrap()).contests.len(), 2);
}
