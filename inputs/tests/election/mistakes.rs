use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use super::*;

#[test]
fn all_problems_come_at_once_with_line_value_and_fix() {
    let text = "name = 'Test'\nclosse = 2031-03-28 18:00\n[contests.chair]\nmethod = 'irw'\n\
                candidates = ['Ana',\n 'ana']\n[observers.o]\nemail = 'o.test'\ncontests = ['chiar']\n";
    let all = parse(text.as_bytes(), now()).unwrap_err();
    assert_eq!(
        all.0.iter().map(|p| p.line.unwrap()).collect::<Vec<_>>(),
        [2, 2, 4, 6, 8, 9],
        "{all}"
    );
    for words in [
        "line 2: closse = 2031-03-28 18:00: unknown key\n  Did you mean \"closes\"?",
        "line 4: contests.chair.method = 'irw': there is no method \"irw\"\n  Did you mean \"irv\"?",
        "is already listed, on line 5",
        "Did you mean \"chair\"?",
    ] {
        assert!(all.to_string().contains(words), "{words} in {all}");
    }
    assert_eq!(serde_json::to_value(&all).unwrap()[2]["value"], "'irw'");
    let keys: Vec<_> = problems("").into_iter().map(|problem| problem.key.unwrap()).collect();
    assert_eq!(keys, ["name", "closes", "contests"]);
}

#[test]
fn a_mistake_in_a_contest_is_one_problem() {
    for (setting, words) in [
        ("seats = 2", "instant runoff fills one seat"),
        ("seats = 0", "from 1 to"),
        ("seats = '1'", "without quotes"),
        ("seets = 1", "Did you mean \"seats\""),
        ("colour = 1", "The nearest is"),
        ("early_close = true", "above the first [section]"),
        ("paper = 'yes'", "true or false"),
        ("max_marks = 4", "only 3 choices"),
        ("min_marks = 4", "at most 3"),
        ("split = true", "cannot split"),
        ("repeat = true", "cumulative"),
        ("threshold = '75%'", "only for method = \"question\""),
        ("weight = 0", "not a weight"),
        ("weight = 0.0000001", "six decimals"),
        ("weight = '1,000'", "not a weight"),
        ("pile = 99", "from 100"),
        ("write_ins = 33", "0 to 32"),
        ("tally = 'shufled'", "\"shuffled\"?"),
        ("revoting = true", "overwrite"),
        ("candidate_quorum = 4", "from 2 to 3"),
        ("observer_quorum = 1", "no observers"),
        ("stations = ['onlin']", "\"online\"?"),
        ("stations = []", "empty"),
        ("providers = ['code', 'code']", "twice"),
        ("caps = { overall = 5, per_station = 6 }", "above the overall cap"),
        ("caps.stations.hall = 3", "\"online\""),
        ("options = ['a', 'b']", "not both"),
        ("name = 'Ana <ana@a.test>'", "email address"),
        ("name = \"a\\u001b[2Jb\"", "control character"),
        ("extra.key = 'x'", "cannot have this name"),
    ] {
        refused(&format!("{TOP}{CHAIR}{setting}"), 6, words);
    }
    refused(&format!("{TOP}{CHAIR}name = '{}'", "é".repeat(129)), 6, "258 bytes");
    refused(&format!("{TOP}{CHAIR}candidates_hold_keys = false"), 3, "nobody holds a key");
    refused(
        &format!("{TOP}[contests.c]\nmethod = 'irv'\ncandidates = 'Ana, Bo'"),
        5,
        "two choices",
    );
    refused(&format!("{TOP}[[contests]]\nmethod = 'irv'"), 3, "[contests.first]");
    refused(&format!("{TOP}{}", CHAIR.replace("contests", "contest")), 3, "\"contests\"?");
    refused(&format!("{TOP}{}", CHAIR.replace("chair", "'../x'")), 3, "cannot be used");
    refused(&format!("version = 2\n{TOP}{CHAIR}"), 1, "later Electt");
}

#[test]
fn a_question_must_be_exact() {
    for (setting, words) in [
        ("threshold = '50%'", "whether a tie passes"),
        ("threshold = 0.75", "in quotes"),
        ("threshold = '101%'", "0% to 100%"),
        ("threshold = '1/0'", "0% to 100%"),
        ("threshold = 'more than 100%'", "nothing could pass"),
        ("turnout = 'more than 1/2'", "at least"),
        ("options = ['Yes']", "both its answers"),
        ("write_ins = 1", "no write-ins"),
        ("max_marks = 2", "split = true"),
    ] {
        refused(
            &format!("{TOP}[contests.q]\nmethod = 'question'\n{setting}\n{OBSERVERS}"),
            5,
            words,
        );
    }
}

#[test]
fn servers_stations_and_providers_must_fit_together() {
    let oidc = "[providers.s]\nkind = 'oidc'\nclient_id = 'e'\nissuer";
    for (sections, line, words) in [
        ("[stations.a]\n[stations.b]", 7, "has no server"),
        ("[stations.a]\nservers = 'main'\n[stations.b]\nservers = 'main'", 9, "already serves"),
        ("[servers.a]\nstation = 'online'", 6, "has 0 servers"),
        ("[servers.a]\n[servers.b]\nstation = 'hal'\n[stations.hall]", 8, "\"hall\"?"),
        ("[stations.a]\ncloses = 2031-03-29 18:00Z", 7, "after the election"),
        ("[stations.a]\ncloses = 2020-03-29 18:00Z", 7, "has passed"),
        ("[stations.a]\nall_voters = 'post'", 7, "true"),
        ("[providers.code]\nstations = ['online']", 7, "cannot be tied"),
        ("[providers.code]\nregistrar = 'rita'", 7, "[registrars.rita]"),
        ("[registrars.rita]", 6, "no provider names"),
        ("[providers.s]\nkind = 'sso'", 7, "\"oidc\"?"),
        (&format!("{oidc} = 'http://login.test'"), 9, "https"),
        (&format!("{oidc} = 'https://a.test/.well-known/openid-configuration'"), 9, "discovery"),
        ("[mail]\nfrom = 'a@a.test'\nhost = 'a.test:25'", 8, "port"),
        ("[mail]\nfrom = 'a@a.test'", 6, "mail.host"),
    ] {
        refused(&format!("{TOP}{CHAIR}{sections}"), line, words);
    }
    let early = "[stations.a]\ncloses = 2031-03-10 09:00Z";
    refused(&format!("opens = 2031-03-10 09:00Z\n{TOP}{CHAIR}{early}"), 8, "the opening time");
    read(&format!("{TOP}{CHAIR}revoting = true\n{oidc} = 'http://127.0.0.1:8080'"));
    refused(
        &format!("{TOP}{CHAIR}revoting = true\npaper = true\n{oidc} = 'https://a.test'"),
        6,
        "paper",
    );
}

#[test]
fn a_contest_too_large_for_the_log_is_refused() {
    let entry = |n| format!("{{ name = 'C{n}', statement = '{}' }},", "x".repeat(4000));
    let entries: String = (0..140).map(entry).collect();
    refused(
        &format!("{TOP}[contests.c]\nmethod = 'irv'\ncandidates = [{entries}]"),
        3,
        "Shorten the statements",
    );
}

#[test]
fn a_password_is_refused_and_never_repeated() {
    let mail = format!("{TOP}{CHAIR}[mail]\nfrom = 'a@a.test'\nhost = 'a.test'\n");
    for line in [
        "password = 'hunter2'",
        "password = hunter2",
        "pass = 'hunter2'",
        "password_env = 'hunter2'",
        "pasword = 'hunter2'",
        "url = 'smtp://me:hunter2@a.test'",
    ] {
        let found = problems(&format!("{mail}{line}"));
        assert!(found[0].line == Some(9) && !format!("{found:?}").contains("hunter2"), "{found:?}");
    }
}

/// Whatever is done to a file, it is read or explained, and never only by the log's own check.
#[test]
fn damaged_files_are_explained() {
    let values = [
        "0",
        "1",
        "2",
        "255",
        "-1",
        "9223372036854775807",
        "true",
        "false",
        "''",
        "[]",
        "{}",
        "inf",
        "'irv'",
        "'question'",
        "'plurality'",
        "'approval'",
        "['hall']",
        "9999-12-31 23:59",
        "0001-01-01 00:00",
        "\"\\u001b\"",
        "\u{1b}",
    ];
    let mut accepted = 0;
    for seed in 0..3000 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut pick = |n: usize| rng.next_u32() as usize % n;
        let mut lines: Vec<String> = EVERYTHING.lines().map(str::to_owned).collect();
        for _ in 0..=pick(4) {
            let at = pick(lines.len());
            lines[at] = match lines[at].split_once(" = ") {
                Some((key, _)) if pick(2) == 0 => format!("{key} = {}", values[pick(values.len())]),
                _ => String::new(),
            };
        }
        match parse(lines.join("\n").as_bytes(), now()) {
            Ok(file) => {
                accepted += 1;
                assert!(file.rehearsal(now()).to_wire().is_ok(), "seed {seed}");
                let review = electt_inputs::election::warnings(&file, None);
                assert_eq!(review.disclosures.len(), file.contests.len(), "seed {seed}");
            }
            Err(found) => {
                let text = found.to_string();
                let unexplained = text.is_empty() || text.contains("the log would refuse");
                assert!(!unexplained && !text.contains('\u{1b}'), "seed {seed}: {text}");
            }
        }
    }
    assert!(accepted > 100, "only {accepted} files were accepted");
}
