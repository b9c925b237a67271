//! A device that has only the fingerprint, against a node that lies.

use electt_client::ClientError;
use electt_client::lookup::Lookup;
use electt_client::sealed::Sealed;
use electt_crypto::{Hash, Seed, SigningKey};
use electt_rules::World;
use electt_wire::body::{Body, Name, Receipt, Source, Target};
use electt_wire::charter::{SealProof, Terms};
use electt_wire::{
    Block, Certificate, ConstituencyId, EntityId, Fingerprint, Message, OutcomeProof, ProviderId,
    Reason, Step, VoteSubject, decode, encode,
};

use crate::blocks::world;

fn proof(world: &World) -> SealProof {
    let block = world.blocks()[world.status().seal.unwrap().1 as usize].block.clone();
    SealProof { block, charter: world.state().charter().unwrap().unwrap() }
}

fn sealed(world: &World) -> Sealed {
    Sealed::check(world.fingerprint(), proof(world)).unwrap()
}

fn terms(world: &World, name: &str) -> Terms {
    world.state().terms(ConstituencyId(world.id(name))).unwrap().unwrap()
}

fn signed(world: &mut World, by: &str, body: &Body) -> Message {
    world.sign(&world.key(by), body).unwrap()
}

#[track_caller]
fn assert_bad<T>(checked: Result<T, ClientError>) {
    let error = checked.err();
    assert!(matches!(error, Some(ClientError::BadAnswer(_))), "{error:?}");
}

#[test]
fn a_device_and_a_follower_agree_on_the_set_up() {
    let world = world("open stations=north/south providers=passport");
    let sealed = sealed(&world);
    assert_eq!(sealed, Sealed::of(&world.state(), world.fingerprint()).unwrap());
    let servers = sealed.charter.servers.iter().map(|server| world.signer(&server.key).unwrap());
    assert!(servers.eq(["i1", "i2", "i3", "i4", "north1", "south1"]));

    let (board, teller) = (ConstituencyId(world.id("board")), world.key("tom"));
    let source = Source { provider: ProviderId(world.id("passport")), station: None, attempt: 0 };
    let seed = Seed::from_bytes(&[1; 32]).unwrap();
    let light = Lookup::sealed(&sealed, &teller, board, source, &["AB 1"], &seed).unwrap();
    let full = Lookup::new(&world.state(), &teller, board, source, &["AB 1"], &seed).unwrap();
    assert_eq!(light.request, full.request);
    assert!(light.request.permit(&world.state(), world.log()).is_ok());
}

#[test]
fn no_byte_of_a_proof_or_of_the_terms_can_be_changed() {
    let world = world("open instances=1");
    let (fingerprint, sealed) = (world.fingerprint(), sealed(&world));
    let changes = |bytes: Vec<u8>| {
        (0..bytes.len()).map(move |at| {
            let mut changed = bytes.clone();
            changed[at] ^= 1 << (at % 8);
            changed
        })
    };
    let proofs: Vec<SealProof> =
        changes(encode(&proof(&world))).filter_map(|bytes| decode(&bytes).ok()).collect();
    let all_terms: Vec<Terms> =
        changes(encode(&terms(&world, "board"))).filter_map(|bytes| decode(&bytes).ok()).collect();
    assert!(proofs.len() > 500 && all_terms.len() > 100, "too few changes still decode");
    assert!(proofs.into_iter().all(|proof| Sealed::check(fingerprint, proof).is_err()));
    all_terms.into_iter().for_each(|terms| assert_bad(sealed.ballot_box(terms)));
}

#[test]
fn a_rival_history_gives_no_charter_and_no_terms() {
    let mut real = world("draft\ncontest council");
    let mut rival = real.clone();
    real.play("open").unwrap();
    rival.play("revoke seat carol\nceremonies\nopen").unwrap();
    let (fingerprint, (own, other)) = (real.fingerprint(), (proof(&real), proof(&rival)));

    let whole = Sealed::check(fingerprint, other.clone());
    assert!(matches!(whole, Err(ClientError::OtherElection { .. })), "{whole:?}");
    let block = Block { header: own.block.header.clone(), messages: other.block.messages };
    assert_bad(Sealed::check(fingerprint, SealProof { block, charter: other.charter.clone() }));
    assert_bad(Sealed::check(fingerprint, SealProof { charter: other.charter, ..own }));

    let (sealed, board) = (sealed(&real), terms(&real, "board"));
    assert_bad(sealed.ballot_box(terms(&rival, "board")));
    assert_bad(sealed.ballot_box(Terms { id: board.id, ..terms(&real, "council") }));
    assert_eq!(sealed.ballot_box(board.clone()).unwrap().rules, board.rules);
}

#[test]
fn a_block_with_two_seals_or_none_proves_no_charter() {
    let mut world = world("draft");
    let charter = world.state().draft_charter().unwrap().unwrap();
    let mut forged = charter.clone();
    forged.election.profile.name = Name::new("Another meeting").unwrap();
    let seals = [&charter, &forged].map(|charter| Body::Seal { charter: charter.hash() });
    let both = seals.map(|seal| signed(&mut world, "owner", &seal)).to_vec();
    for messages in [both, Vec::new()] {
        let block = world.propose(messages, world.now().plus(1), false).unwrap();
        for charter in [charter.clone(), forged.clone()] {
            let fingerprint = Fingerprint(block.header.id().0);
            assert_bad(Sealed::check(fingerprint, SealProof { block: block.clone(), charter }));
        }
    }
}

#[test]
fn nothing_after_the_seal_changes_the_charter_even_in_its_block() {
    let mut world = world("draft staff=3 observers=olga/otto/oscar");
    let (draft, board) = (world.state().draft_charter().unwrap(), terms(&world, "board"));
    let own_key =
        |name: &str| Body::Revoke(Target::Key { entity: EntityId(world.id(name)), subtree: false });
    let bodies = [
        ("owner", world.seal().unwrap()),
        ("owner", Body::Revoke(Target::Constituency(board.id))),
        ("north3", own_key("north3")),
        ("otto", own_key("otto")),
    ];
    let messages = bodies.map(|(by, body)| signed(&mut world, by, &body)).to_vec();
    let outcomes = world.commit(messages, world.now().plus(1)).unwrap();
    let ignored: Vec<Option<Reason>> = outcomes.iter().map(|outcome| outcome.ignored).collect();
    assert_eq!(ignored, [None, Some(Reason::RevokedSigner), None, None]);

    world.play("open\nrevoke i4 by=i4\ncast ana bob\nclose\nwait flush").unwrap();
    world.play("decide north waive by=alice/bob/olga/oscar\nfinish").unwrap();
    assert_eq!(Some(sealed(&world).charter), draft);
    assert_eq!(terms(&world, "board"), board);
}

#[test]
fn a_receipt_and_a_proof_need_the_sealed_servers() {
    let mut world =
        world("prepare stations=north/south\nopen stations=north\ncast ana bob\nwait 1");
    let (sealed, fingerprint) = (sealed(&world), world.fingerprint());
    let height = world.outcomes().iter().rposition(|outcomes| outcomes.len() == 3).unwrap();
    let Ok(Body::Batch(batch)) = world.blocks()[height].block.messages[0].decode_body() else {
        panic!("the vote is not in a batch");
    };
    let (sheet, vote) = (&batch.sheets[0].content, &batch.registers[0].votes[0]);
    let receipt_by =
        |key: SigningKey| Receipt::sign(fingerprint, &key, vote, sheet.sheet_key).unwrap();
    let receipt = receipt_by(world.key("north1"));
    sealed.check_receipt(&receipt, sheet, vote).unwrap();
    for name in ["south1", "i1", "tom", "owner", "mallory"] {
        assert_bad(sealed.check_receipt(&receipt_by(world.key(name)), sheet, vote));
    }

    let next = world.blocks()[height + 1].clone();
    let outcomes = &world.outcomes()[height];
    let proof = OutcomeProof::new(outcomes, 2, next.block.header, next.certificate).unwrap();
    sealed.check_recorded(&receipt, &proof).unwrap();
    assert_bad(sealed.check_outcome(Hash::default(), &proof));
    let certified = |height: u64, names: [&str; 3]| {
        let mut proof = proof.clone();
        proof.header.height = height;
        let block = Some(proof.header.id());
        let subject = VoteSubject { height, round: 0, step: Step::Precommit, block };
        let sign = |at: u8| subject.sign(world.log(), &world.key(names[usize::from(at)]));
        let signatures = [0, 1, 2].map(|at| (at, sign(at).signature)).into();
        proof.certificate = Certificate { round: 0, signatures };
        sealed.check_recorded(&receipt, &proof)
    };
    certified(sealed.height + 1, ["i1", "i2", "i3"]).unwrap();
    assert_bad(certified(sealed.height, ["i1", "i2", "i3"]));
    assert_bad(certified(sealed.height + 1, ["i1", "i2", "owner"]));

    // Only the log shows a later revocation.
    world.play("revoke north1 by=north1").unwrap();
    let following = Sealed::of(&world.state(), fingerprint).unwrap();
    assert_bad(following.check_receipt(&receipt, sheet, vote));
}
