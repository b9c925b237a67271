//! Ballot files, decrypted sheets, and the marks that voters and tellers type.

use std::sync::LazyLock;

use electt::readers;
use electt_client::BallotBox;
use electt_client::api::Encoded;
use electt_client::desk::{Desk, Scanned};
use electt_client::export::to_csv;
use electt_client::sealed::Sealed;
use electt_client::staff::{Paper, PaperState, TellerLink, TellerStatus};
use electt_crypto::elgamal::{LINE_BYTES, Line};
use electt_crypto::{Bytes, Seed};
use electt_election::check_rules;
use electt_election::layout::{Form, Layout, Mark, Pick};
use electt_election::state::Plain;
use electt_tally::{Fraction, LotSeed, Method, Question, blt, count};
use electt_wire::body::{Channel, Constituency, Marks, Mode, Weight};
use electt_wire::{EntityId, encode, printable};

use crate::election::{ballot_boxes, every_type, opening};
use crate::samples::{canonical, chosen, file, taken};
use crate::{Seeds, Target, target};

pub const TARGETS: &[Target] = &[
    target("blt", ballot_file, ballot_file_seeds),
    target("plain-sheet", plain_sheet, plain_sheet_seeds),
    target("choice", choice, choice_seeds),
    target("boxes", boxes, boxes_seeds),
];

const HALF: Fraction = Fraction { numerator: 1, denominator: 2 };
const METHODS: [Method; 8] = [
    Method::Plurality,
    Method::Approval,
    Method::Cumulative,
    Method::Irv,
    Method::StvScottish,
    Method::StvMeek,
    Method::Schulze,
    Method::Question(Question {
        threshold: HALF,
        strict: true,
        count_abstentions: false,
        least_turnout: HALF,
    }),
];
/// A larger contest is read and not counted: that takes long, and not by a fault.
const MAX_COUNTED_CANDIDATES: usize = 12;

/// The first byte chooses the method that the file is then counted by.
fn ballot_file(bytes: &[u8]) -> bool {
    let [method, bytes @ ..] = bytes else { return false };
    let method = METHODS[usize::from(*method) % METHODS.len()];
    let is_safe = |text: &String| assert_eq!(*text, printable(text));
    let Ok(file) = blt::parse(bytes).inspect_err(|error| is_safe(&error.to_string())) else {
        return false;
    };
    file.warnings.iter().for_each(is_safe);
    if file.candidates.len() > MAX_COUNTED_CANDIDATES {
        return true;
    }
    let (contest, lot) = (file.contest(method), "1".parse::<LotSeed>().unwrap());
    let Some(result) = taken(count(&contest, &file.ballots(method), Some(&lot))) else {
        return false;
    };
    let mut elected = result.elected.clone();
    elected.sort_unstable();
    assert!(elected.is_sorted_by(|a, b| a < b) && elected.len() <= file.seats.into());
    for number in elected {
        assert!(usize::from(number) <= file.candidates.len());
        assert!(!file.withdrawn.contains(&(number - 1)));
    }
    assert!(!to_csv(&[&result]).is_empty() && !result.summary_bytes().is_empty());
    serde_json::to_vec(&result).is_ok()
}

fn ballot_file_seeds() -> Seeds {
    let dialect = "# a comment\n4 1\n[nick a b c d]\n-4\n(x) a b=c 0\n2.5 b - a 0\n3 3 1 0\n0\n\
        \"Ada\" \"Ben\"\n\"Cy\" \"Zoë\"\n\"Chair\"\n";
    let wide: Vec<u8> =
        format!("\u{feff}{dialect}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let club = file("examples/club.blt");
    let mut seeds: Seeds = (0..METHODS.len()).map(|method| chosen(method, dialect)).collect();
    seeds.extend([chosen(4, &club), chosen(5, &club), chosen(3, wide)]);
    seeds
}

type PlainSheet = (Constituency, Marks, Bytes<4096>);

/// A row as the last shuffle leaves it.
fn row(layout: &Layout, rules: &Constituency, mut lines: Vec<Line>) -> Vec<Line> {
    lines.resize(layout.width().into(), [0; LINE_BYTES]);
    if let (Weight::PerVoter, Some(weight)) = (rules.weight, lines.last_mut()) {
        weight[..8].copy_from_slice(&1_u64.to_le_bytes());
    }
    lines
}

/// Whatever a device encrypts, under any rules that the log takes, is spoiled or a vote that an
/// honest device could have made.
fn plain_sheet(bytes: &[u8]) -> bool {
    let sheet = canonical::<PlainSheet>(bytes).filter(|(rules, ..)| check_rules(rules).is_ok());
    let Some((rules, positions, text)) = sheet else { return false };
    let layout = Layout::of(&rules);
    let plain = match layout.form {
        Form::Layered if layout.check_marks(Channel::Device, &positions).is_err() => return false,
        Form::Layered => layout.read_payload(&text, &positions, 1, true),
        _ => layout.read_row(&row(&layout, &rules, text.as_chunks().0.to_vec())),
    };
    let Plain::Ballot { marks, .. } = &plain else { return false };
    assert_eq!(layout.check_vote(marks), Ok(()));
    if layout.form != Form::Layered {
        let honest = row(&layout, &rules, layout.vote_as_lines(marks).unwrap());
        assert_eq!(layout.read_row(&honest), plain);
    }
    true
}

fn plain_sheet_seeds() -> Seeds {
    let mut seeds = Seeds::new();
    let shuffled = Mode::Shuffled { pile: 100 };
    for ballot_box in &*BOXES {
        for (mode, paper) in [(Mode::Traceable, false), (shuffled, false), (shuffled, true)] {
            let rules = Constituency { mode, paper, ..ballot_box.rules.clone() };
            let layout = Layout::of(&rules);
            let written = (0..rules.write_ins).map(|_| Pick::WriteIn("Zoë".to_owned()));
            let choices = (0..).take(layout.choices).map(Pick::Choice);
            let mut list: Vec<Option<Pick>> = written.chain(choices).map(Some).collect();
            list.resize(layout.list_lines, None);
            let vote = [Mark { pick: list[0].clone().unwrap(), count: 1 }];
            let text = match layout.form {
                Form::Layered => layout.payload(&list, false).unwrap(),
                _ => layout.vote_as_lines(&vote).unwrap().concat(),
            };
            let counts = if rules.marking.repeat { [1].into() } else { [].into() };
            let marks = Marks { positions: [0].into(), counts };
            seeds.push(encode::<PlainSheet>(&(rules, marks, Bytes::new(text).unwrap())));
        }
    }
    seeds
}

static BOXES: LazyLock<[BallotBox; 3]> = LazyLock::new(ballot_boxes);

/// What a voter types can be put on a sheet.
fn choice(bytes: &[u8]) -> bool {
    let [kind, typed @ ..] = bytes else { return false };
    let ballot_box = &BOXES[usize::from(*kind) % BOXES.len()];
    let typed = String::from_utf8_lossy(typed);
    let Some(marks) = taken(readers::choice(ballot_box, &[2, 0, 1], &typed)) else { return false };
    assert_eq!(ballot_box.layout.check_vote(&marks), Ok(()));
    assert!(ballot_box.layout.vote_as_lines(&marks).is_some());
    true
}

fn choice_seeds() -> Seeds {
    vec![chosen(0, " Alicé"), chosen(1, "bob, +Zoë Ng, 1, al"), chosen(2, "carol:3, bob: 2")]
}

/// A printed sheet of each ballot box, as a teller has scanned it.
static SCANNED: LazyLock<[Scanned; 3]> = LazyLock::new(|| {
    let (world, seed) = (&every_type()[opening()], || Seed::from_bytes(&[1; 32]).unwrap());
    let (fingerprint, station) = (world.fingerprint(), world.status().stations[0]);
    ballot_boxes().map(|ballot_box| {
        let link = TellerLink { node: String::new(), fingerprint, secret: seed() };
        let (id, key, name) = (EntityId::default(), link.key().public(), String::new());
        let teller =
            TellerStatus { id, key, name, station, instance: id, revoked: false, open: true };
        let printed = ballot_box.print(&seed(), false).unwrap();
        let content = Encoded(printed.made.sheet.content);
        let sealed = Sealed::of(&world.state(), fingerprint).unwrap();
        let desk = Desk::new(link, sealed, teller, vec![ballot_box]).unwrap();
        let paper = Paper { content, state: PaperState::Unused, token: None };
        desk.sheet(printed.code, vec![paper]).unwrap()
    })
});

/// The marks that a teller types are well-formed, and are read the same when written out plainly.
fn boxes(bytes: &[u8]) -> bool {
    let [kind, typed @ ..] = bytes else { return false };
    let kind = usize::from(*kind) % SCANNED.len();
    let Some(marks) = taken(SCANNED[kind].read(&String::from_utf8_lossy(typed))) else {
        return false;
    };
    let checked = BOXES[kind].layout.check_marks(Channel::Paper, &marks);
    assert_ne!(checked, Err(electt_wire::Reason::BadMarks));
    let labels = SCANNED[kind].labels();
    let mark = |(at, line): (usize, &u16)| {
        format!("{}*{} ", labels[usize::from(*line)], marks.counts.get(at).unwrap_or(&1))
    };
    let plain: String = marks.positions.iter().enumerate().map(mark).collect();
    assert!(plain.is_empty() || SCANNED[kind].read(&plain).unwrap() == marks);
    true
}

fn boxes_seeds() -> Seeds {
    let [one, ranked, repeated] = SCANNED.each_ref().map(Scanned::labels);
    vec![
        chosen(0, "none"),
        chosen(0, one[1].to_lowercase()),
        chosen(1, format!("{}, {} {}", ranked[2], ranked[0], ranked[4])),
        chosen(2, format!("{} × 3; {}*2", repeated[1], repeated[0])),
    ]
}
