//! Rolls saved as text.

use electt_inputs::roll::{self, limits, *};
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use serde_json::json;

const PLAIN: &str = "id,name,email,weight\n007,Zoë Müller,zoe@example.org,2.5\n8,Raj,,1500\n";

fn read(text: impl AsRef<[u8]>) -> Roll {
    roll::read(text.as_ref(), &Options::default()).unwrap()
}

fn faults_with(text: impl AsRef<[u8]>, options: &Options) -> Vec<(Vec<u32>, Fault)> {
    let problems = roll::read(text.as_ref(), options).unwrap_err().problems;
    problems.into_iter().map(|problem| (problem.lines, problem.what)).collect()
}

fn faults(text: impl AsRef<[u8]>) -> Vec<(Vec<u32>, Fault)> {
    faults_with(text, &Options::default())
}

fn assert_remark(text: impl AsRef<[u8]>, lines: &[u32], what: Remark) {
    let remarks = read(text).remarks;
    assert!(remarks.contains(&Finding { lines: lines.to_vec(), what }), "{remarks:?}");
}

fn known(pairs: &[(&str, &str)]) -> Option<Vec<Known>> {
    Some(pairs.iter().map(|&(key, name)| Known { key: key.into(), name: name.into() }).collect())
}

#[test]
fn json_gives_each_row_as_it_was_understood() {
    let roll = read(
        "id,name,email,sso,station,contests,weight\n\
         01,Ana,Ana <Ana@Example.ORG>,Sub-1,North,\"a; b, a\",1 000.50\n\n2,,,,,,\n",
    );
    let expected = json!({"voters": [
        {"line": 2, "id": "01", "name": "Ana", "email": "Ana@example.org", "sso": "Sub-1",
         "station": "North", "contests": ["a", "b"], "weight": "1000.5"},
        {"line": 4, "id": "2", "name": null, "email": null, "sso": null,
         "station": null, "contests": [], "weight": null},
    ]});
    assert_eq!(serde_json::to_value(roll).unwrap(), expected);
}

#[test]
fn every_usual_way_of_saving_gives_the_same_voters() {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
        text.replace(',', "\t").encode_utf16().flat_map(order).collect()
    };
    let marked = format!("\u{feff}{PLAIN}");
    let texts = [
        marked.clone(),
        PLAIN.replace('\n', "\r\n") + "\u{1a}",
        PLAIN.replace('\n', "\r"),
        PLAIN.replace('\n', ",\n,,,\n"),
        PLAIN.replace(',', ";").replace("2.5", "2,5"),
        PLAIN.replace(',', "\u{a0}| ").replace(" M", "\u{a0} \u{200b}M"),
        format!("sep=^\n{}", PLAIN.replace(',', "^")),
        format!("Members; all, as of May\nID\n\n{PLAIN}"),
        PLAIN.replace("007", "=\"007\"").replace("Raj", " \"Raj\" ").replace('ë', "e\u{308}"),
        PLAIN.replace("8,", "ID,Name,Email,Weight\n'8,"),
        "Shares,Surname,E-Mail (work),Forename,Member #,Notes\n\
         2.5,Müller,mailto:zoe@example.org,Zoë,007,\"a\nb\"\n1500,,,Raj,8,"
            .to_owned(),
    ];
    let binary = [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(PLAIN, u16::to_le_bytes),
        utf16(PLAIN, u16::to_be_bytes),
        PLAIN.chars().map(|c| c as u8).collect(),
    ];
    let voters = |roll: Roll| -> Vec<_> {
        roll.voters.into_iter().map(|voter| Voter { line: 0, ..voter }).collect()
    };
    assert_eq!(read(PLAIN).voters[0].name.as_deref(), Some("Zoë Müller"));
    for file in texts.map(String::into_bytes).into_iter().chain(binary) {
        assert_eq!(voters(read(&file)), voters(read(PLAIN)), "{}", file.escape_ascii());
    }
}

#[test]
fn lines_are_counted_as_an_editor_does() {
    let text = "sep=;\nTitle\nid;name\n\n1;\"two\nlines\"\n2;\"Bud\" Abbott\n";
    for end in ["\n", "\r\n", "\r"] {
        let voters = read(text.replace('\n', end)).voters;
        let rows: Vec<_> = voters.iter().map(|v| (v.line, v.name.as_deref().unwrap())).collect();
        assert_eq!(rows, [(5, "two lines"), (7, "\"Bud\" Abbott")]);
    }
}

#[test]
fn all_problems_come_at_once_with_all_their_lines() {
    let text = "id,email,sso,weight\nA1,a@example,s,\"1,000\"\nb,,S,\"1,000\"\na1,,s,\"1,000\"\n\
                ,,,1\nA1 ,,,1\nTotal,,,3002\n";
    let expected = [
        r#"line 2: "a@example" is not one mail address"#,
        r#"lines 2-4: the weight "1,000" could have decimals or thousands"#,
        r#"lines 2, 4, 6: the id "A1" is given more than once"#,
        r#"lines 2, 4: the sso "s" is given more than once"#,
        "line 5: the ID is missing",
        r#"line 7: "Total" looks like a total or a remark, not a voter"#,
    ];
    let shown = roll::read(text.as_bytes(), &Options::default()).unwrap_err().to_string();
    let causes: Vec<_> = shown.lines().map(|line| line.split_once("; ").unwrap().0).collect();
    assert_eq!(causes, expected);
}

#[test]
fn weights_are_exact_and_never_guessed() {
    let weight = |text: &str, decimal_mark| {
        let options = Options { decimal_mark, ..Options::default() };
        match roll::read(format!("id;weight\n1;{text}").as_bytes(), &options) {
            Ok(roll) => Ok(roll.voters[0].weight.unwrap().millionths()),
            Err(mut problems) => Err(problems.problems.remove(0).what),
        }
    };
    for (texts, millionths) in [
        (&["1", "1.0", "1,00", "+1", "01", "１", "1.00000000"][..], 1_000_000),
        (&["0.125", "0,125", ".125"], 125_000),
        (&["0.000001"], 1),
        (&["1234.500", "1,234.5", "1.234,5", "1'234.5", "1\u{202f}234,500"], 1_234_500_000),
        (&["2,000,000", "2.000.000", "2 000 000", "20,00,000"], 2_000_000_000_000),
        (&["18446744073709.551615"], u64::MAX),
    ] {
        texts.iter().for_each(|text| assert_eq!(weight(text, None), Ok(millionths), "{text}"));
    }
    for text in ["1,000", "1.000", "999.125"] {
        assert_eq!(weight(text, None), Err(Fault::AmbiguousWeight { value: text.into() }));
    }
    assert_eq!(weight("1,000", Some(DecimalMark::Point)), Ok(1_000_000_000));
    assert_eq!(weight("1,000", Some(DecimalMark::Comma)), Ok(1_000_000));
    assert!(weight("1,5", Some(DecimalMark::Point)).is_err());
    let bad = "0|0.0|-1|0.0000001|18446744073709.551616|1.5E+06|5%|NaN|.|1,2,3|1 5|1.000.0|2²";
    for text in bad.split('|') {
        assert!(matches!(weight(text, None), Err(Fault::BadWeight { .. })), "{text}");
    }
}

#[test]
fn contests_and_stations_become_keys_or_get_a_suggestion() {
    let options = Options {
        contests: known(&[("chair", "Chair"), ("m1", "Pay, and hours"), ("a", "X"), ("b", "X")]),
        stations: known(&[("north", "North Hall")]),
        ..Options::default()
    };
    let good = b"id,station,contests\n1,NORTH hall,\"pay, and hours; CHAIR, m1\"";
    let voter = roll::read(good, &options).unwrap().voters.remove(0);
    assert_eq!(
        (voter.station.unwrap(), voter.contests.join("+")),
        ("north".into(), "m1+chair".into())
    );

    let unknown = |field, value: &str, nearest: Option<&str>| Fault::Unknown {
        field,
        value: value.into(),
        nearest: nearest.map(Into::into),
    };
    let keys = vec!["a".into(), "b".into()];
    assert_eq!(
        faults_with("id,station,contests\n1,Nort Hall,chiar\n2,,chiar;treasurer\n3,,x", &options),
        [
            (vec![2], unknown(Field::Station, "Nort Hall", Some("North Hall"))),
            (vec![2, 3], unknown(Field::Contests, "chiar", Some("chair"))),
            (vec![3], unknown(Field::Contests, "treasurer", None)),
            (vec![4], Fault::AmbiguousName { field: Field::Contests, value: "x".into(), keys }),
        ]
    );
}

#[test]
fn addresses_are_checked_and_may_be_shared() {
    let bad = "a|a@|@b.org|a b@c.org|a..b@c.org|a@b..org|a@b,org|a@-b.org|a@b.org.|a@b.org c@d.org";
    for value in bad.split('|') {
        let expected = [(vec![2], Fault::BadAddress { value: value.into() })];
        assert_eq!(faults(format!("id;email\n1;{value}")), expected);
    }
    let home = "id,name,email\n1,Al,o'n+x@bücher.de\n2,Bo,O'N+x@bücher.de\n3,al,o'n+x@bücher.de";
    assert_remark(home, &[2, 3, 4], Remark::SharedAddress { address: "o'n+x@bücher.de".into() });
    assert_remark(home, &[2, 4], Remark::SamePerson { name: "Al".into() });
}

#[test]
fn mangled_and_similar_ids_are_pointed_out() {
    for value in ["1E+11", "1,23457E+11", "12.0"] {
        let expected = [(vec![2], Fault::Mangled { field: Field::Id, value: value.into() })];
        assert_eq!(faults(format!("id;name\n{value};Al")), expected);
    }
    assert_eq!(read("id\n12.0\n12.1\n1E5").voters.len(), 3);
    assert!(matches!(faults("id,sso\n1,1.0769E+20")[0].1, Fault::Mangled { .. }));
    assert!(matches!(faults("id\n#N/A")[0].1, Fault::CellError { .. }));
    assert_remark("id\n0012\n345\n6789", &[3], Remark::LostZeros { digits: 4 });
    let doubtful = "id\n01-Mar\n1234567890123450000\n1234567890123456789";
    assert_remark(doubtful, &[2, 3], Remark::MaybeMangled { field: Field::Id });

    assert_remark("id\nAB-1\nab1", &[2, 3], Remark::SimilarIds { id: "AB-1".into() });
    let options = Options { ids_are_documents: true, ..Options::default() };
    let duplicate = Fault::Duplicate { field: Field::Id, value: "AB-1".into() };
    assert_eq!(faults_with("id\nAB-1\nab1", &options), [(vec![2, 3], duplicate)]);
}

#[test]
fn a_voter_is_lost_once_their_id_or_subject_is_free_for_another() {
    let lost = |later: &str, ids_are_documents: bool| -> Vec<String> {
        let options = Options { ids_are_documents, ..Options::default() };
        let voters =
            |rows: &str| roll::read(format!("id,sso\n{rows}").as_bytes(), &options).unwrap().voters;
        let (earlier, later) = (voters("ab1,s\ncd2,"), voters(later));
        let lost = roll::lost(&earlier, &later, &options);
        lost.iter().map(|voter| voter.id.clone()).collect()
    };
    assert!(lost("cd2,t\nAB1,s\nef3,", false).is_empty());
    assert_eq!(lost("ab1,s", false), ["cd2"]);
    assert_eq!(lost("ef3,s\ncd2,", false), ["ab1"]);
    assert_eq!(lost("ab1,S\ncd2,", false), ["ab1"]);
    assert_eq!(lost("AB-1,s\ncd2,", false), ["ab1"]);
    assert!(lost("AB-1,s\ncd2,", true).is_empty());
}

#[test]
fn nothing_is_skipped_in_silence() {
    let text = "Roll\nID,Member no,Wieght,,Mail\n1,9,5,x,\n2";
    let skipped =
        |heading: &str, nearest| Remark::SkippedColumn { heading: heading.into(), nearest };
    assert_remark(text, &[1], Remark::Title);
    assert_remark(text, &[2], skipped("Member no", None));
    assert_remark(text, &[2], skipped("Wieght", Some(Field::Weight)));
    assert_remark(text, &[2], Remark::ReadAs { heading: "Mail".into(), field: Field::Email });
    assert_remark(text, &[], Remark::UnnamedColumn { number: 4 });
    assert_remark(text, &[3, 4], Remark::Empty { field: Field::Email });
    assert_remark(text, &[4], Remark::ShortRow);
    assert_eq!(read(text).fields, [Field::Id, Field::Email]);
    assert_remark("id,name\n1,\"Al\n2,Bo\"", &[2], Remark::SeveralLines);
}

#[test]
fn written_voters_read_back_the_same() {
    let text = "id;name;sso;contests;weight;region\n007;\"Zoë \"\"Z\"\", Jr\";=S;a|b;1,125;x\n8;;;;1500;x\n";
    let options = Options { decimal_mark: Some(DecimalMark::Comma), ..Options::default() };
    let voters = roll::read(text.as_bytes(), &options).unwrap().voters;
    assert_eq!(voters[0].region, None, "an election without regions skips the column");
    assert_eq!(read(roll::write(&voters)).voters, voters);
}

#[test]
fn a_broken_table_is_refused() {
    for (text, lines, fault) in [
        ("", vec![], Fault::NoHeader),
        ("1,Al\n2,Bo", vec![], Fault::NoHeader),
        ("name,email\nAl,", vec![1], Fault::NoIdColumn),
        ("id,name\n", vec![], Fault::NoVoters),
        ("id,name\n1,\"Al\n2,Bo", vec![2], Fault::OpenQuote),
        ("id,name\n1,\"Al\n2,\"Bo\"", vec![2], Fault::OpenQuote),
        ("id,weight\n1,1,000", vec![2], Fault::ExtraCells),
        ("id,weight,name\n1,1,000,\n2,5,", vec![2], Fault::ExtraCells),
        ("id,name\n1,Al\nPage 1", vec![3], Fault::NotAVoter { text: "Page 1".into() }),
        ("id,name\n1,\x1b[2J", vec![2], Fault::Unprintable { field: Field::Name }),
    ] {
        assert_eq!(faults(text), [(lines, fault)], "{text:?}");
    }
    assert!(matches!(faults("id,votes,shares\n1,1,2")[0].1, Fault::SeveralColumns { .. }));
    assert!(matches!(faults(b"\xd0\xcf\x11\xe0")[0].1, Fault::Format { .. }));
    let wide = format!("id\n1{}x", ",".repeat(limits::MAX_COLUMNS));
    assert!(matches!(faults(wide)[0].1, Fault::TooLarge { what: "columns", .. }));
    let long = format!("id\n{}", "x".repeat(limits::MAX_VALUE_BYTES + 1));
    assert_eq!(faults(long), [(vec![2], Fault::TooLong { field: Field::Id })]);
}

#[test]
fn encodings_are_chosen_guessed_aloud_or_refused() {
    let polish = b"id,name\n1,\xa3ukasz";
    assert_remark(polish, &[], Remark::GuessedEncoding);
    let options = Options { encoding: Some("windows-1250".into()), ..Options::default() };
    assert_eq!(roll::read(polish, &options).unwrap().voters[0].name.as_deref(), Some("Łukasz"));
    let mixed = b"id,name\r\n1,Zo\xc3\xab\r\n2,Zo\xeb";
    assert_eq!(faults(mixed), [(vec![3], Fault::Encoding { encoding: "UTF-8" })]);
    assert_remark("id,name\n1,RenÃ©e", &[2], Remark::Garbled);
}

#[test]
fn a_large_roll_is_read_and_a_large_duplicate_is_one_problem() {
    let file = |id: fn(u32) -> u32| {
        let rows = (0..100_000).map(|n| format!("{},v{n}@example.org\n", id(n)));
        "id,email\n".to_owned() + &rows.collect::<String>()
    };
    assert_eq!(read(file(|n| n)).voters.last().unwrap().line, 100_001);
    let problems = roll::read(file(|_| 7).as_bytes(), &Options::default()).unwrap_err();
    assert!(problems.to_string().starts_with("lines 2-100001: the id \"7\" is given"));
}

#[test]
fn no_damage_panics_or_reaches_the_terminal() {
    let pieces =
        ["\"", ",", ";", "\r", "\n", "\x1b", "\0", "é", "\u{202e}", "\u{9b}", ".", "=\"", "<"];
    for seed in 0..3000 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut file = PLAIN.as_bytes().to_vec();
        for _ in 0..=seed % 4 {
            let at = rng.next_u32() as usize % file.len();
            file.splice(at..=at, pieces[rng.next_u32() as usize % pieces.len()].bytes());
        }
        let result = std::panic::catch_unwind(|| roll::read(&file, &Options::default()));
        let shown: String = match result.unwrap_or_else(|_| panic!("seed {seed}")) {
            Err(problems) => problems.problems.iter().map(ToString::to_string).collect(),
            Ok(roll) => (roll.remarks.iter().map(ToString::to_string))
                .chain(roll.voters.into_iter().map(|v| v.id + &v.name.unwrap_or_default()))
                .collect(),
        };
        assert!(!shown.contains(|c: char| c.is_control() || c == '\u{202e}'), "seed {seed}");
    }
}
