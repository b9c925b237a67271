//! The desk's steps, with the station's answers written out. Whole elections test the rest.

use electt_client::api::{ApiError, Encoded, Submission};
use electt_client::desk::{
    Bearer, Checked, Desk, DeskError, Entitled, Entry, Scanned, Shown, Slip,
};
use electt_client::paper::Printed;
use electt_client::sealed::Sealed;
use electt_client::staff::{Elector, Paper, PaperState, TellerLink, TellerStatus};
use electt_client::text::TextVote;
use electt_client::{ClientError, Code};
use electt_crypto::identity::ReplyKey;
use electt_crypto::{Bytes, Hash, List, Seed, SigningKey};
use electt_wire::body::{
    Body, Caps, Choice, Confirmation, Constituency, Deadlines, Election, Failure, Marking, Method,
    Mode, Name, Profile, Provider, ProviderKind, ProviderUse, Token, Weight,
};
use electt_wire::charter::{Charter, IdentityKey, Listing, SealProof, Terms};
use electt_wire::{
    Block, BlockId, ConstituencyId, EntityId, Fingerprint, Header, LogId, Message, ProviderId,
    Reason, SheetId, StationId, Time, VERSION, VoterId,
};

const RANKED: ConstituencyId = ConstituencyId(Hash([1; 32]));
const CUMULATIVE: ConstituencyId = ConstituencyId(Hash([2; 32]));
const STATION: StationId = StationId(Hash([3; 32]));
const INSTANCE: EntityId = EntityId(Hash([4; 32]));
const CODES: ProviderId = ProviderId(Hash([5; 32]));
const DOCUMENTS: ProviderId = ProviderId(Hash([6; 32]));

fn seed(number: u8) -> Seed {
    Seed::from_bytes(&[number; 32]).unwrap()
}

fn terms(id: ConstituencyId) -> Terms {
    let ordered = id == RANKED;
    let choice = |name| Choice {
        name: Name::new(name).unwrap(),
        statement: Default::default(),
        withdrawn: false,
    };
    let rules = Constituency {
        profile: Profile::default(),
        choices: ["A", "B", "C", "D"].map(choice).into(),
        none_of_the_above: false,
        write_ins: 0,
        blank_lines: 0,
        seats: 1,
        marking: Marking {
            least: 1,
            most: 3,
            ordered,
            repeat: !ordered,
            split: false,
            blank: false,
        },
        method: if ordered { Method::Irv } else { Method::Cumulative },
        mode: Mode::Traceable,
        paper: true,
        revoting: false,
        confirmation: Confirmation::None,
        weight: Weight::Fixed(1),
        caps: Caps::default(),
        candidate_quorum: 0,
        observer_quorum: 0,
        stations: [STATION].into(),
        providers: [CODES, DOCUMENTS]
            .map(|provider| ProviderUse { provider, mandatory: false })
            .into(),
    };
    Terms { id, rules, keys: [1, 2].map(|key| ReplyKey::new(&seed(key)).public()).into() }
}

/// A desk in one of several elections, which differ only in their fingerprints.
fn desk(election: u64) -> Desk {
    let [start, registration, approval, end, flush, disputes, verdict] =
        [1, 2, 3, 4, 5, 6, 7].map(Time);
    let provider = |kind| Provider { profile: Profile::default(), kind, stations: List::default() };
    let listing = |Terms { id, rules, .. }: &Terms| Listing {
        id: *id,
        name: Name::default(),
        providers: rules.providers.clone(),
        stations: rules.stations.clone(),
        terms: terms(*id).hash(),
    };
    let (all, log) = ([RANKED, CUMULATIVE].map(terms), LogId::default());
    let key = Bytes::new(ReplyKey::new(&seed(3)).public().0.to_vec()).unwrap();
    let holders = [(INSTANCE, key.clone())].into();
    let charter = Charter {
        log,
        election: Election {
            profile: Profile::default(),
            deadlines: Deadlines { start, registration, approval, end, flush, disputes, verdict },
            early_close: false,
            failure: Failure::Election,
            last_block_wait_ms: 1000,
        },
        neighbours: Default::default(),
        servers: List::default(),
        stations: List::default(),
        providers: [
            (CODES, provider(ProviderKind::Code { registrar: None })),
            (DOCUMENTS, provider(ProviderKind::Official)),
        ]
        .into(),
        identity_keys: [IdentityKey { station: None, attempt: 0, threshold: 1, key, holders }]
            .into(),
        contests: all.each_ref().map(listing).into(),
    };
    let body = Body::Seal { charter: charter.hash() };
    let seal = Message::sign(log, &SigningKey::from_seed(&seed(4)), 0, &body).unwrap();
    let (time, none) = (Time(election), Hash::default());
    let parent = Header {
        version: VERSION,
        height: 0,
        parent: BlockId::default(),
        time,
        last: false,
        messages: none,
        parent_outcomes: none,
    };
    let block = Block::new(log, &parent, none, time, false, [seal].into());
    let fingerprint = Fingerprint(block.header.id().0);
    let sealed = Sealed::check(fingerprint, SealProof { block, charter }).unwrap();
    let link = TellerLink { node: "http://station".into(), fingerprint, secret: seed(5) };
    let teller = TellerStatus {
        id: EntityId(Hash([7; 32])),
        key: link.key().public(),
        name: "Tess".into(),
        station: STATION,
        instance: INSTANCE,
        revoked: false,
        open: true,
    };
    let boxes = all.map(|terms| sealed.ballot_box(terms).unwrap()).into();
    Desk::new(link, sealed, teller, boxes).unwrap()
}

fn print(desk: &Desk, contest: ConstituencyId, number: u8) -> Printed {
    desk.ballot_box(contest).unwrap().print(&seed(number), false).unwrap()
}

fn scan(desk: &Desk, printed: &Printed, state: PaperState, token: Option<Token>) -> Scanned {
    let content = Encoded(printed.made.sheet.content.clone());
    let (code, _) = desk.code(&printed.code.reveal()).unwrap();
    desk.sheet(code, vec![Paper { content, state, token: token.map(Encoded) }]).unwrap()
}

fn fresh(desk: &Desk, contest: ConstituencyId, number: u8) -> Scanned {
    scan(desk, &print(desk, contest, number), PaperState::Unused, None)
}

fn elector(number: u8) -> Elector {
    Elector { voter: VoterId(Hash([number; 32])), stations: Vec::new(), voted: false, issued: None }
}

/// Voters who show a code each, and what the station says of them.
fn entitle(desk: &Desk, electors: Vec<Option<Elector>>) -> Result<Entitled, DeskError> {
    let codes =
        (0..).take(electors.len()).map(|at| Code::from_seed(&seed(at)).reveal().to_string());
    let shown: Shown = codes.collect::<Vec<_>>().join(" + ").parse().unwrap();
    let search = desk.search(&[(RANKED, &shown)], &seed(0)).unwrap();
    assert_eq!(search.lookups().count(), 0, "a code costs no lookup");
    desk.entitle(search.finish().remove(0), electors)
}

fn issue(desk: &Desk, sheet: &Scanned, voter: u8) -> (Token, Slip) {
    let voter = entitle(desk, vec![Some(elector(voter))]).unwrap();
    match desk.issue(sheet, &voter, false).unwrap() {
        (Submission::Issued { token }, slip) => (*token, slip),
        other => panic!("{other:?}"),
    }
}

#[track_caller]
fn refused<T>(result: Result<T, DeskError>) -> String {
    result.err().expect("a refusal").name().to_owned()
}

#[test]
fn one_number_typed_in_two_ways_makes_one_lookup() {
    let desk = desk(1);
    let requests = |typed: &[&str]| {
        let shown: Vec<Shown> = typed.iter().map(|typed| typed.parse().unwrap()).collect();
        let voters: Vec<_> = shown.iter().map(|shown| (RANKED, shown)).collect();
        let search = desk.search(&voters, &seed(0)).unwrap();
        assert!(search.lookups().all(|(_, urls)| urls == ["http://station"]));
        search.lookups().map(|(request, _)| request.clone()).collect::<Vec<_>>()
    };
    assert_eq!(requests(&["ab-123 456"]), requests(&[" ＡＢ123456."]));
    assert_eq!(requests(&["190101+1234"]), requests(&["1901011234"]));
    assert_ne!(requests(&["AB123456"]), requests(&["AB123457"]));
    assert_eq!(requests(&["AB123456"; 300]).len(), 2);
    assert_eq!(refused(" + - ".parse::<Shown>()), "BadReference");
}

#[test]
fn a_failed_lookup_is_not_taken_for_a_stranger() {
    let (desk, shown) = (desk(1), "AB123456".parse().unwrap());
    let mut search = desk.search(&[(RANKED, &shown), (CUMULATIVE, &shown)], &seed(0)).unwrap();
    assert!(!search.add(0, Err(ClientError::Refused(ApiError::new("OverQuota", "", false)))));
    let [over, silent] = search.finish().try_into().unwrap();
    assert_eq!(refused(desk.entitle(over, Vec::new())), "OverQuota");
    assert!(desk.entitle(silent, Vec::new()).unwrap_err().is_passing());
}

#[test]
fn each_voter_who_may_not_have_a_sheet_is_told_why() {
    let desk = desk(1);
    let sheet = fresh(&desk, RANKED, 10);
    let issue = |electors, replace| desk.issue(&sheet, &entitle(&desk, electors)?, replace);
    let elsewhere = Elector { stations: vec![StationId::default()], ..elector(1) };
    let has_sheet = Elector { issued: Some(SheetId::default()), ..elector(1) };
    for (electors, name) in [
        (vec![None], "NotOnRoll"),
        (vec![Some(elsewhere)], "WrongStation"),
        (vec![Some(Elector { voted: true, ..elector(1) })], "AlreadyVoted"),
        (vec![Some(elector(1)), Some(elector(2))], "TwoVoters"),
        (vec![Some(has_sheet.clone())], "HasSheet"),
    ] {
        assert_eq!(refused(issue(electors, false)), name);
    }
    assert!(issue(vec![Some(has_sheet)], true).is_ok());

    let found =
        [(RANKED, entitle(&desk, vec![Some(elector(1))])), (CUMULATIVE, Err(DeskError::NotOnRoll))];
    let checked = Checked::new(found).unwrap();
    assert!(checked.for_sheet(&sheet).is_ok());
    assert_eq!(refused(checked.for_sheet(&fresh(&desk, CUMULATIVE, 11))), "OtherContest");
}

#[test]
fn each_sheet_that_cannot_be_issued_says_why() {
    let (desk, other) = (desk(1), desk(2));
    let printed = print(&desk, RANKED, 10);
    assert_eq!(refused(desk.code(&printed.code.reveal()[..40])), "TornCode");
    assert_eq!(refused(other.code(&printed.code.reveal())), "OtherElection");

    // Anyone can put a sheet with the same casting key on the log.
    let mut content = print(&desk, RANKED, 11).made.sheet.content;
    content.casting_key = printed.made.sheet.content.casting_key;
    let decoy = Paper { content: Encoded(content), state: PaperState::Unused, token: None };
    assert_eq!(refused(desk.sheet(printed.code.clone(), vec![decoy])), "UnknownSheet");

    let (token, _) = issue(&desk, &fresh(&desk, RANKED, 10), 1);
    let voter = entitle(&desk, vec![Some(elector(2))]).unwrap();
    for (state, name) in [
        (PaperState::Issued, "SheetIssued"),
        (PaperState::Used, "SheetUsed"),
        (PaperState::Revoked, "SheetRevoked"),
        (PaperState::Rejected, "SheetRejected"),
        (PaperState::Spoiled, "SheetSpoiled"),
    ] {
        let sheet = scan(&desk, &printed, state, Some(token.clone()));
        assert_eq!(refused(desk.issue(&sheet, &voter, true)), name);
    }
}

#[test]
fn marks_are_read_by_their_labels_and_only_if_both_entries_agree() {
    let desk = desk(1);
    let sheet = fresh(&desk, RANKED, 10);
    let [a, b, c, d] = sheet.labels().try_into().unwrap();
    let spoken = format!(" {} {}, {}.", &c[..1], c[1..].to_lowercase(), a.to_lowercase());
    assert_eq!(*sheet.twice(&format!("{c} {a}"), &spoken).unwrap().positions, [2, 0]);
    assert_eq!(refused(sheet.twice(&format!("{c} {a}"), &format!("{a} {c}"))), "MarksDiffer");
    let printed = print(&desk, RANKED, 10);
    for (typed, name) in [
        ("3 1".to_owned(), "BadLabel"),
        (format!("2{}", &a[1..]), "BadLabel"),
        (printed.code.box_label(4), "BadLabel"),
        ("1é".to_owned(), "BadLabel"),
        (format!("{a} {a}"), "Repeated"),
        (format!("{a}*2"), "Repeated"),
        (" ".to_owned(), "NoMarks"),
        ("none".to_owned(), "TooFewMarks"),
        (format!("{a} {b} {c} {d}"), "TooManyMarks"),
    ] {
        assert_eq!(
            refused(sheet.read(&typed).and_then(|marks| sheet.check(&marks))),
            name,
            "{typed}"
        );
    }

    let sheet = fresh(&desk, CUMULATIVE, 10);
    let [a, b, ..]: [String; 4] = sheet.labels().try_into().unwrap();
    let marks = sheet.twice(&format!("{b} × 2 {a}"), &format!("{b} {a}x1 {b}")).unwrap();
    assert_eq!((&marks.positions[..], &marks.counts[..]), (&[0, 1][..], &[1, 2][..]));
    for count in ["*0", "*", "*1,000", "*99999999999"] {
        assert_eq!(refused(sheet.read(&format!("{a}{count}"))), "BadLabel", "{count}");
    }
}

#[test]
fn a_repeated_step_makes_the_same_submission() {
    let desk = desk(1);
    let printed = print(&desk, RANKED, 10);
    let (token, slip) = issue(&desk, &fresh(&desk, RANKED, 10), 1);
    let issued = scan(&desk, &printed, PaperState::Issued, Some(token.clone()));
    assert_eq!(issue(&desk, &issued, 1).1, slip);

    let marks = issued.read(&issued.labels()[1]).unwrap();
    let register =
        |sheet: &Scanned, bearer| desk.register(sheet, desk.token(sheet, bearer)?, marks.clone());
    let (first, voter) =
        (register(&issued, Bearer::Issued), entitle(&desk, vec![Some(elector(1))]));
    let used = scan(&desk, &printed, PaperState::Used, Some(token.clone()));
    for bearer in [Bearer::Issued, Bearer::Slip(&slip), Bearer::Voter(voter.as_ref().unwrap())] {
        assert_eq!(&register(&used, bearer).unwrap(), first.as_ref().unwrap());
    }
    assert_eq!(used.explain(Reason::TooLate.into()), DeskError::SheetUsed);
    assert_eq!(refused(register(&fresh(&desk, RANKED, 10), Bearer::Issued)), "NotIssued");
    assert_eq!(refused(register(&fresh(&desk, RANKED, 11), Bearer::Slip(&slip))), "OtherSlip");
    assert_eq!(refused(desk.reject(&issued, token.clone(), Some(marks.clone()))), "MarksAreSound");
    assert_eq!(refused(desk.reject(&used, token, None)), "SheetUsed");
    assert_eq!(refused(desk.revoke(&issued)), "NoSuchVote");
}

#[test]
fn the_frozen_slip_is_still_read_and_any_damage_is_noticed() {
    let sample = include_str!("samples/token-slip-1.txt").trim();
    let slip: Slip = sample.to_lowercase().parse().unwrap();
    assert_eq!(slip.to_text().unwrap(), sample);
    assert!(sample.len() < 500 && sample.chars().all(|c| !c.is_lowercase()));
    // Some bits of the last character are padding.
    for at in 0..sample.len() - 1 {
        let other = if &sample[at..=at] == "7" { "8" } else { "7" };
        let changed = [&sample[..at], other, &sample[at + 1..]].concat();
        assert_eq!(refused(changed.parse::<Slip>()), "TornSlip", "{at}");
        assert_eq!(refused(sample[..at].parse::<Slip>()), "TornSlip", "{at}");
    }
}

#[test]
fn the_frozen_text_still_names_its_boxes() {
    let vote = TextVote::all_in(include_str!("samples/text-vote-1.txt")).unwrap().remove(0);
    let code: electt_client::paper::PaperCode = vote.sheet.parse().unwrap();
    let lines: Vec<_> = vote.boxes.split(' ').map(|label| code.line_of(label)).collect();
    assert_eq!(lines, [Some(2), Some(0), Some(3)]);
}

#[test]
fn a_long_reference_is_looked_up_before_it_is_called_a_torn_code() {
    let code = print(&desk(1), RANKED, 10).code.reveal();
    let (id, name) = ("123e4567-e89b-12d3-a456-426614174000", "王小明北京市朝阳区建国路一号");
    let slip = include_str!("samples/token-slip-1.txt");
    let found = [&code, &code[..40], id, name, slip].map(Entry::of);
    assert_eq!(found, [Entry::Sheet, Entry::Voter, Entry::Voter, Entry::Voter, Entry::Slip]);
    assert_eq!(Entry::explain(&code[..40], DeskError::NotOnRoll).name(), "TornCode");
    assert_eq!(Entry::explain(name, DeskError::NotOnRoll), DeskError::NotOnRoll);
}
