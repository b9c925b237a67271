//! What an organiser writes: the election's file, the roll, and other lists.

use std::collections::BTreeSet;
use std::io::{Cursor, Read, Write};
use std::sync::LazyLock;

use electt::readers::{self, Senders, Typed};
use electt_crypto::Hasher;
use electt_election::check_rules;
use electt_inputs::election::{self, ElectionFile, Ids, RollFacts, Template, warnings};
use electt_inputs::roll::{self, DecimalMark, Known, Options, limits};
use electt_wire::{EntityId, ProviderId, StationId, Time};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use crate::samples::{chosen, file, of_homes, scratch, taken, text, texts};
use crate::{Seeds, Target, target};

pub const TARGETS: &[Target] = &[
    target("election-file", election_file, election_file_seeds),
    target("roll", roll_file, roll_file_seeds),
    target("workbook-part", workbook_part, workbook_part_seeds),
    target("typed-roll", typed_roll, || texts(&[TYPED, "Member no\tName\n007\tAna"])),
    target("returns", returns, returns_seeds),
    target("senders", senders, || texts(&["id;E-mail;phone\nAB-1;a@b.org;+44 (0)7700 900123\n"])),
];

/// In the month before the sample's deadlines.
pub const NOW: Time = Time(1_930_000_000_000);
const MEMBERS: &str = "inputs/tests/roll/members.xlsx";
const TYPED: &str = "Name\tE-mail\nAna Silva\n\"Okafor, Chidi\" <c@a.test>; e@a.test\nZoë\t=1+1";

/// A file that is taken holds nothing that the log would refuse.
pub fn can_be_published(file: &ElectionFile) {
    let id = |key: &str| Hasher::new("fuzz").bytes(key.as_bytes()).finish();
    let ids = Ids {
        stations: file.stations.iter().map(|s| (s.key.clone(), StationId(id(&s.key)))).collect(),
        providers: file.providers.iter().map(|p| (p.key.clone(), ProviderId(id(&p.key)))).collect(),
        entities: file.invitees().into_iter().map(|i| (i.handle, EntityId::default())).collect(),
    };
    file.to_wire().unwrap();
    file.invitees().iter().for_each(|invitee| drop(invitee.profile().unwrap()));
    file.stations.iter().for_each(|station| drop(station.to_wire().unwrap()));
    file.providers.iter().for_each(|provider| drop(provider.to_wire(&ids).unwrap()));
    let mut roll = RollFacts::default();
    for contest in &file.contests {
        assert_eq!(check_rules(&contest.to_wire(&ids).unwrap()), Ok(()));
        roll.add(&contest.key, 1_000_000);
    }
    assert!(warnings(file, Some(&roll)).warnings.iter().all(|one| !one.to_string().is_empty()));
}

fn election_file(bytes: &[u8]) -> bool {
    let Some(file) = taken(election::parse(bytes, NOW)) else { return false };
    can_be_published(&file);
    can_be_published(&file.rehearsal(NOW));
    true
}

fn election_file_seeds() -> Seeds {
    let filled = |template: Template| template.fill(NOW.plus(30 * 86_400_000), None).unwrap();
    // Most of a template is comments, where a mutation is wasted.
    let bare = |text: String| {
        let lines = text.lines().filter(|line| !line.starts_with('#') && !line.is_empty());
        lines.collect::<Vec<&str>>().join("\n").into_bytes()
    };
    let everything = text("inputs/tests/election/everything.toml");
    Template::ALL.map(filled).into_iter().chain([everything]).map(bare).collect()
}

/// A roll that is taken keeps what its type promises.
fn read_roll(bytes: &[u8], options: &Options) -> bool {
    let Some(roll) = taken(roll::read(bytes, options)) else { return false };
    let (mut ids, mut subjects) = (BTreeSet::new(), BTreeSet::new());
    assert!(!roll.voters.is_empty() && roll.voters.is_sorted_by(|a, b| a.line < b.line));
    for voter in &roll.voters {
        assert!(ids.insert(voter.id.to_ascii_lowercase()), "{voter:?}");
        assert!(voter.sso.as_ref().is_none_or(|subject| subjects.insert(subject)), "{voter:?}");
        assert!(voter.weight.is_none_or(|weight| weight.millionths() > 0), "{voter:?}");
        let optional = [&voter.name, &voter.email, &voter.sso, &voter.station].into_iter();
        for text in optional.flatten().chain(&voter.contests).chain([&voter.id]) {
            assert!(!text.is_empty() && !text.contains(char::is_control), "{voter:?}");
            assert!(text.len() <= limits::MAX_VALUE_BYTES, "{voter:?}");
        }
    }
    roll.remarks.iter().all(|remark| !remark.to_string().is_empty())
}

/// The bits of the first byte choose the options.
fn roll_file(bytes: &[u8]) -> bool {
    let [bits, bytes @ ..] = bytes else { return false };
    let set = |bit: u8| bits >> bit & 1 == 1;
    let known = |key: &str, name: &str| Known { key: key.to_owned(), name: name.to_owned() };
    let options = Options {
        contests: set(0).then(|| vec![known("chair", "Chair, national"), known("fee", "Fee")]),
        stations: set(1).then(|| vec![known("north", "Nørre")]),
        regions: set(6).then(|| vec![known("east", "Øst"), known("west", "West")]),
        decimal_mark: set(2).then_some(DecimalMark::Comma),
        encoding: set(3).then(|| "shift_jis".to_owned()),
        sheet: set(4).then(|| "south".to_owned()),
        ids_are_documents: set(5),
    };
    read_roll(bytes, &options)
}

fn roll_file_seeds() -> Seeds {
    let full = "Members\nID;First name;Last name;E-mail;SSO;Station;Contests;Weight\r\n\
        007;Zoë;\"O\"\"Neil\";z@a.test;s1;Nørre;\"Chair, national|fee\";1.000,5\r\n\
        AB-2;Bo;Ng;Bo <b@a.test>;s2;north;fee;2\r\n";
    let wide: Vec<u8> = full.encode_utf16().flat_map(u16::to_le_bytes).collect();
    vec![
        chosen(0, of_homes("roll.csv")),
        chosen(0b10_0111, full),
        chosen(0b111, wide),
        chosen(0b100_0000, "id,name,region\n1,Ana,Øst\n2,Bo,west\n"),
        chosen(0, b"sep=|\nid|name\n1|M\xfcller\n"),
        chosen(0, file(MEMBERS)),
        chosen(0b1_0000, file("inputs/tests/roll/mangled.xlsx")),
    ]
}

/// The parts of a workbook that the reader looks at, by name.
static PARTS: LazyLock<Vec<(String, Vec<u8>)>> = LazyLock::new(|| {
    let mut archive = ZipArchive::new(Cursor::new(file(MEMBERS))).unwrap();
    let parts = (0..archive.len()).map(|index| {
        let (mut part, mut xml) = (archive.by_index(index).unwrap(), Vec::new());
        part.read_to_end(&mut xml).unwrap();
        (String::from_utf8(part.name_raw().to_vec()).unwrap(), xml)
    });
    parts.filter(|(name, _)| !name.contains("theme") && !name.contains("docProps")).collect()
});

/// An archive's checksums would stop a fuzzer, so this packs a sound one with one part replaced.
fn workbook_part(bytes: &[u8]) -> bool {
    let [choice, replacement @ ..] = bytes else { return false };
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (at, (name, xml)) in PARTS.iter().enumerate() {
        let replaced = at == usize::from(*choice) % PARTS.len();
        writer.start_file(name, stored).unwrap();
        writer.write_all(if replaced { replacement } else { xml }).unwrap();
    }
    read_roll(writer.finish().unwrap().get_ref(), &Options::default())
}

fn workbook_part_seeds() -> Seeds {
    PARTS.iter().enumerate().map(|(at, (_, xml))| chosen(at, xml)).collect()
}

fn typed_roll(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let typed = Typed::read(&text);
    let lines = 1..=u32::try_from(text.lines().count()).unwrap();
    assert!(typed.repeats.iter().flat_map(|(_, at)| at).all(|line| lines.contains(line)));
    read_roll(typed.csv.as_bytes(), &Options::default())
}

fn returns(bytes: &[u8]) -> bool {
    let Some(lines) = taken(readers::returns(&scratch("returns", bytes).join("returns"))) else {
        return false;
    };
    assert!(lines.is_sorted_by(|a, b| a.0 < b.0));
    lines.iter().all(|(_, vote)| vote.is_ok())
}

fn returns_seeds() -> Seeds {
    let table = "Voter ID,Sheet code,Marks,Second entry\nAB-1,14BX-GQMA,\"3K, 1C\",3k 1c\n";
    vec![table.into(), file("client/tests/samples/text-vote-1.txt")]
}

fn senders(bytes: &[u8]) -> bool {
    taken(Senders::read(&scratch("senders", bytes).join("senders"))).is_some()
}
