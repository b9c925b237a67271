//! All the neighbours collude, and certify lies.
//!
//! A lie is either recorded as ignored, and the verifier then gives the true result, or the next
//! header claims that it was applied, and the verifier refuses the log.

use std::collections::BTreeSet;

use electt_election::layout::Form;
use electt_election::{Invalid, MemoryStore, Report, Verifier, VerifyError};
use electt_rules::{World, log_bytes, verify};
use electt_wire::{Outcome, Reason, outcomes_root};

use crate::body_names;

/// An election, with lies among its steps. A lie is a reason, `<-`, and a command.
const STORY: &str = "
    instances 4
    prepare stations=north/south providers=mailed early_close=yes
    contest board stations=north/south providers=mailed observers=olga confirmation=mandatory ceremonies=no
    WrongRole <- bootstrap by=i1
    UnknownSigner <- key mallory member by=mallory
    WrongRole <- key mallory member by=i1
    UnknownSigner <- profile Owner by=mallory
    NotAnAncestor <- revoke alice by=i1
    WrongRole <- election end=25 by=i1
    WrongRole <- hand_over i1 by=i1
    WrongRole <- station east by=i1
    WrongRole <- staff north i1 by=i1
    WrongRole <- provider own code by=i1
    WrongRole <- constituency own by=i1
    WrongRole <- seat i1 by=i1
    WrongRole <- voters ghost by=i1
    WrongRole <- registry ghost by=i1
    BadTransportKey <- transport copy=alice by=bob
    ceremonies before=deal
    BadDeal <- deal fault=threshold by=alice
    NotAMember <- deal group=candidates by=i1
    ceremonies before=announce
    BadComplaint <- complain bob by=alice
    WrongAnnouncement <- announce fault=key by=alice
    KeyNotUsable <- seal
    ceremonies
    NotSilent <- drop carol
    NotASeal <- revoke owner
    WrongRole <- seal by=i1
    WrongCharter <- seal fault=charter
    RivalSeal <- seal before=owner
    seal
    RevokedSigner <- voters ghost
    WrongRole <- approve by=i1
    WrongFingerprint <- object fault=fingerprint by=olga
    TooEarly <- opening
    open

    cast ana alice
    confirm ana
    sheet toms bob
    BadTellerSignature <- key tess teller joins=north1 by=south1
    BadCastingSignature <- cast raj alice at=south meant_for=north/tom
    BadIdentitySignature <- cast raj bob fault=invented
    UnknownVoter <- cast ghost bob
    BadIdentitySignature <- cast raj alice fault=marks
    BadIdentitySignature <- cast raj alice swap=toms
    BadIdentitySignature <- cast raj bob fault=fingerprint
    BadCastingSignature <- cast raj bob sheet=toms fault=casting
    BadSheetProof <- cast raj alice flaw=copy/ana
    BadSheetProof <- cast raj alice flaw=line/ana
    SheetUsed <- cast raj alice sheet=ana
    AlreadyVoted <- cast ana bob
    BadTellerSignature <- cast raj bob fault=teller
    WrongRole <- cast raj bob by=i1
    NotRevocable <- strike ana
    cast raj alice sheet=rajs at=south
    UnknownSigner <- withdraw rajs by=i1
    confirm rajs
    cast kim bob
    confirm kim
    cast lee carol
    UnknownSigner <- confirm lee by=tom
    WrongRole <- account issued=9 by=i1
    WrongRole <- close_early by=i1
    TooEarly <- finished by=i1
    TooEarly <- expose force=yes by=alice
    TooEarly <- shares lot
    TooEarly <- erasure
    BadEvidence <- evidence i4 fault=forged
    BadAttestation <- attest opening fault=digest
    close

    BadBatchNumber <- cast zoe bob
    WrongRole <- dispute d voters=ana by=i1
    dispute d voters=raj by=carol
    WrongRole <- decide d agree by=i1
    decide d disagree by=alice/bob
    WrongRole <- revoke_share by=i1
    WrongRole <- transfer carol by=i1
    NotTheReceiver <- custody alice by=carol
    NotTheReceiver <- expose for=alice by=carol
    transfer carol by=alice
    NoCustody <- expose for=alice by=carol
    WrongShare <- expose share_of=bob by=alice
    expose by=alice/bob
    TooEarly <- verdict
    TooEarly <- shuffle
    TooEarly <- part 0
    TooEarly <- shares
    TooEarly <- result
    mix
    WrongVerdict <- verdict accepted=no
    BadDecryption <- shares fault=point
    BadDecryption <- shares share_of=i2 by=i1
    BadDecryption <- shares lot fault=point
    count
    WrongResult <- result fault=winner
    WrongResult <- result fault=figures
    WrongResult <- result fault=failed
    result
    BadAttestation <- attest result fault=digest
    ElectionOver <- cast zoe bob
";

/// The block that holds a lie, and why it is ignored.
type Lie = (usize, Reason);

fn tell(world: &mut World, story: &str) -> Vec<Lie> {
    let mut lies = Vec::new();
    for line in story.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (reason, command) = line.split_once(" <- ").unzip();
        let output = world.play(command.unwrap_or(line)).unwrap_or_else(|e| panic!("{line}: {e}"));
        let Some(reason) = reason else {
            assert!(!output.contains("ignored") && !output.contains("refuses"), "{output}");
            continue;
        };
        let found = world.outcomes().last().unwrap().iter().find_map(|outcome| outcome.ignored);
        assert_eq!(found.map(Reason::name), Some(reason), "{line}: {output}");
        lies.push((world.blocks().len() - 1, found.unwrap()));
    }
    lies
}

/// Verifies the finished log. After each lie, it first offers the verifier a block in which the
/// neighbours certify that the lie was applied.
fn verify_with_false_roots(world: &World, lies: &[Lie]) -> Report {
    let (mut verifier, mut liars) = (Verifier::new(MemoryStore::default(), None), world.rewound());
    verifier.push(&world.blocks()[0]).unwrap();
    for (height, block) in world.blocks().iter().enumerate().skip(1) {
        if lies.iter().any(|(lie, _)| lie + 1 == height) {
            let applied = |outcome: &Outcome| Outcome { ignored: None, ..*outcome };
            let claimed: Vec<Outcome> = world.outcomes()[height - 1].iter().map(applied).collect();
            let mut forged = block.block.clone();
            forged.header.parent_outcomes = outcomes_root(&claimed);
            let refused = verifier.push(&liars.certify(forged).unwrap());
            assert!(
                matches!(refused, Err(VerifyError::Invalid { height: at, error: Invalid::Outcomes, .. })
                    if at == height as u64),
                "block {height}: {refused:?}"
            );
        }
        verifier.push(block).unwrap();
        liars.append(block.clone());
    }
    verifier.report(false).unwrap()
}

/// Finishes the election, and checks the report. Returns the types of the lies.
fn expect_the_truth(mut world: World, lies: &[Lie], unconfirmed: u64) -> BTreeSet<String> {
    world.play("wind_up\nlast_block").unwrap();
    let report = verify_with_false_roots(&world, lies);
    assert_eq!(verify(&log_bytes(world.blocks())).unwrap(), report);

    let (contest, count) = (&report.contests[0], report.contests[0].count.as_ref().unwrap());
    let totals: Vec<String> = count.first_preferences.iter().map(|t| t.to_string()).collect();
    assert_eq!(totals, ["2", "1", "0"]);
    assert_eq!((report.outcome, &count.elected, contest.spoiled), ("counted", &vec![1], 0));
    assert_eq!(contest.not_counted.values().sum::<u64>(), unconfirmed);

    let reported = |&(height, reason): &Lie| {
        let mut ignored = report.ignored.iter();
        let found = ignored.find(|i| i.block == height as u64 && i.reason == reason.name());
        found.unwrap_or_else(|| panic!("the lie in block {height} is not reported")).kind.clone()
    };
    lies.iter().map(reported).collect()
}

fn every_type_is_forged(form: Form) {
    let mut world = World::new(0, form);
    let lies = tell(&mut world, STORY);
    let forged = expect_the_truth(world, &lies, 1);
    let missing: Vec<&String> =
        body_names().iter().filter(|n| !forged.contains(n.as_str())).collect();
    assert!(missing.is_empty(), "no forgery of {missing:?}");
}

#[test]
fn every_type_is_forged_in_a_traceable_log() {
    every_type_is_forged(Form::Layered);
}

#[test]
fn every_type_is_forged_in_a_shuffled_log_with_paper() {
    every_type_is_forged(Form::Lines);
}

#[test]
fn every_type_is_forged_in_a_shuffled_log_without_paper() {
    every_type_is_forged(Form::Packed);
}

#[test]
fn every_cheating_shuffle_is_named_in_the_first_round_and_the_last() {
    for form in [Form::Lines, Form::Packed] {
        let mut world = World::new(0, form);
        // With a weight, even a packed row has two columns to cross.
        let open = "open weight=each voters=ana@1/raj@1/kim@1/lee@1";
        tell(&mut world, &format!("{open}\ncast ana alice\ncast raj alice\ncast kim bob\ncertify"));
        let faults = ["dropped", "doubled", "replaced", "crossed", "sum", "proof", "start"];
        let cheats = faults.map(|fault| format!("fault={fault}"));
        let mut late = world.clone();
        tell(&mut late, "shuffle by=i1\nshuffle by=i2");
        let early = cheats.iter().map(|cheat| (&world, cheat.as_str()));
        let late = cheats.iter().map(String::as_str).chain(["reuse=i2"]).map(|c| (&late, c));
        for (world, cheat) in early.chain(late) {
            let mut world = world.clone();
            let lies = tell(&mut world, &format!("BadShuffle <- shuffle {cheat} by=i4"));
            assert_eq!(world.play("show faults").unwrap(), "show faults: i4 BadShuffle\n");
            expect_the_truth(world, &lies, 0);
        }
    }
}

#[test]
fn a_rival_history_has_another_fingerprint() {
    let mut real = World::new(0, Form::Packed);
    real.play("draft").unwrap();
    let (mut rival, unsealed) = (real.clone(), log_bytes(real.blocks()));
    real.play("open").unwrap();
    rival.play("voters ghost\nopen\ncast ghost bob\nfinish").unwrap();
    assert_eq!(real.log(), rival.log());

    let verifier = || Verifier::new(MemoryStore::default(), Some(real.fingerprint()));
    let refused = verifier().read(log_bytes(rival.blocks()).as_slice(), |_| {});
    assert!(matches!(refused, Err(VerifyError::WrongFingerprint { .. })), "{refused:?}");
    let mut early = verifier();
    early.read(unsealed.as_slice(), |_| {}).unwrap();
    assert!(matches!(early.report(true), Err(VerifyError::NotSealed(_))));
}
