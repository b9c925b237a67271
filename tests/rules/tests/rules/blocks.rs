//! Blocks that may not follow the log, however many neighbours sign them, and followers.

use electt_crypto::{Bytes, Hash, List};
use electt_election::layout::Form;
use electt_election::{
    ChainError, Depth, Follower, Invalid, MemoryStore, Refusal, TooSoon, admit, check_proposal,
    execute,
};
use electt_rules::{FORMS, World, log_bytes, verify};
use electt_wire::body::{Body, Profile};
use electt_wire::limits::MAX_BODY_BYTES;
use electt_wire::{
    Block, BlockError, BlockId, CertificateError, CertifiedBlock, DecodeError, LogId, Message,
    MessageError, Outcome, Step, VoteSubject, outcomes_root,
};

pub fn world(story: &str) -> World {
    let mut world = World::new(0, Form::Packed);
    world.play(story).unwrap();
    world
}

fn profile(world: &mut World, by: &str) -> Message {
    world.sign(&world.key(by), &Body::Profile(Profile::default())).unwrap()
}

fn next(world: &World, messages: Vec<Message>) -> Block {
    world.propose(messages, world.now().plus(1), false).unwrap()
}

/// Neighbours refuse it as a proposal, and everyone refuses it once it is certified.
#[track_caller]
fn assert_invalid(world: &World, block: Block, expected: impl Into<Invalid>) {
    let expected = ChainError::Invalid(expected.into());
    assert_eq!(check_proposal(world.store(), &block, &[]), Err(expected.clone()));
    assert_eq!(execute(world.store(), &world.certify(block).unwrap()).err(), Some(expected));
}

#[test]
fn a_header_must_follow_its_parent() {
    let world = world("open");
    let changed = |change: &dyn Fn(&mut Block)| {
        let mut block = next(&world, Vec::new());
        change(&mut block);
        block
    };
    let expected = world.blocks().len() as u64;
    assert_eq!(check_proposal(world.store(), &changed(&|_| {}), &[]), Ok(()));
    for found in [0, expected - 1, expected + 1, u64::MAX] {
        let block = changed(&|block| block.header.height = found);
        assert_invalid(&world, block, Invalid::Height { found, expected });
    }
    assert_invalid(&world, changed(&|b| b.header.parent = BlockId::default()), Invalid::Parent);
    assert_invalid(&world, changed(&|b| b.header.time = world.now()), Invalid::Time);
    let no_outcomes = changed(&|block| block.header.parent_outcomes = outcomes_root(&[]));
    assert_invalid(&world, no_outcomes, Invalid::Outcomes);
    assert_invalid(&world, changed(&|b| b.header.last = true), Invalid::NotLast);
    assert_invalid(&world, changed(&|b| b.header.version = 2), BlockError::Version(2));
    assert_invalid(
        &world,
        changed(&|b| b.header.messages = Hash::default()),
        BlockError::WrongRoot,
    );
}

#[test]
fn a_stations_messages_cannot_be_spent_before_their_time() {
    let early = world("open start=15");
    let mut honest = early.clone();
    let story = "sheet printed alice\nwait start\ncast ana alice sheet=printed\n\
                 account issued=1 by=north1\nwait end\nfinished by=north1";
    honest.play(story).unwrap();
    let later = honest.blocks()[early.blocks().len()..].iter();
    let parts: Vec<Message> = later.flat_map(|block| block.block.messages.to_vec()).collect();
    let [sheets, votes, account, notice] = parts.try_into().unwrap();
    let too_soon = |world: &World, part: &Message, why: TooSoon| {
        let (digest, body) = part.check(world.log()).unwrap();
        assert_eq!(admit(world.store(), part, digest, &body), Ok(Err(Refusal::TooSoon(why))));
        let block = next(world, vec![part.clone()]);
        assert_invalid(world, block, Invalid::TooSoon { position: 0, why });
    };
    let apply = |world: &mut World, part: &Message| {
        let outcomes = world.commit(vec![part.clone()], world.now().plus(1)).unwrap();
        assert!(outcomes.iter().all(|outcome| outcome.ignored.is_none()));
    };

    let mut world = early;
    for part in [&votes, &account, &notice] {
        too_soon(&world, part, TooSoon::Opening);
    }
    world.play("wait start").unwrap();
    too_soon(&world, &votes, TooSoon::Batch(0));
    too_soon(&world, &notice, TooSoon::Closing);
    // The state before the block decides, so it is no help to share a block with the first batch.
    let both = next(&world, vec![sheets.clone(), votes.clone()]);
    assert_invalid(&world, both, Invalid::TooSoon { position: 1, why: TooSoon::Batch(0) });

    // The very same messages then count, even where the closing notice overtakes the rest.
    world.play("wait end").unwrap();
    for part in [&notice, &account, &sheets, &votes] {
        assert!(!world.status().unclosed.is_empty());
        apply(&mut world, part);
    }
    assert!(world.status().unclosed.is_empty());
}

#[test]
fn every_message_must_be_admissible() {
    let mut world = world("open");
    let (message, key) = (profile(&mut world, "alice"), world.key("alice"));
    let faulty = |error: MessageError| BlockError::Message { position: 1, error };
    let after_a_sound_one = |other: Message| next(&world, vec![message.clone(), other]);
    let with_body = |body: Vec<u8>, nonce: u64| {
        let mut other = Message { body: Bytes::new(body).unwrap(), nonce, ..message.clone() };
        other.signature = key.sign(&other.digest(world.log()).0);
        other
    };

    let foreign = Message::sign(LogId::default(), &key, 1, &message.decode_body().unwrap());
    assert_invalid(&world, after_a_sound_one(foreign.unwrap()), faulty(MessageError::BadSignature));
    let padded = with_body([&message.body[..], &[0]].concat(), 1);
    assert_invalid(&world, after_a_sound_one(padded), faulty(DecodeError::Trailing(1).into()));
    assert_invalid(
        &world,
        after_a_sound_one(message.clone()),
        BlockError::Repeated { position: 1 },
    );
    let large = [1, 2].map(|nonce| with_body(vec![0; MAX_BODY_BYTES], nonce));
    let size = 2 * large[0].encoded_len();
    assert_invalid(&world, next(&world, large.into()), BlockError::TooLarge(size));

    let height = world.blocks().len() as u64;
    world.commit(vec![message.clone()], world.now().plus(1)).unwrap();
    let again = next(&world, vec![message.clone()]);
    assert_invalid(&world, again, Invalid::Repeated { position: 0, height });
    let (digest, body) = message.check(world.log()).unwrap();
    let answer = admit(world.store(), &message, digest, &body).unwrap();
    assert!(matches!(answer, Err(Refusal::OnLog(placement)) if placement.height == height));
}

#[test]
fn the_report_names_the_block_and_the_place_of_what_is_ignored() {
    let mut world = world("open");
    let messages = ["alice", "bob", "alice"].map(|by| profile(&mut world, by));
    let height = world.blocks().len() as u64;
    world.commit(messages.into(), world.now().plus(1)).unwrap();
    world.play("cast ana alice hold=yes\ncast raj bob fault=invented\nfinish").unwrap();
    let ignored = verify(&log_bytes(world.blocks())).unwrap().ignored;
    let found: Vec<_> = ignored.iter().map(|i| (i.block, i.message, i.item, i.reason)).collect();
    let vote = (height + 1, 0, Some(3), "BadIdentitySignature");
    assert_eq!(found, [(height, 2, None, "AlreadySaid"), vote]);
}

#[test]
fn the_last_block_is_empty_and_nothing_follows_it() {
    let mut world = world("open\nwind_up");
    let message = profile(&mut world, "alice");
    let last = world.propose(vec![message], world.now().plus(1), true).unwrap();
    assert_invalid(&world, last, Invalid::NotLast);
    assert_eq!(world.play("last_block").unwrap(), "last_block: the log ends\n");
    assert_invalid(&world, next(&world, Vec::new()), Invalid::AfterLast);
}

#[test]
fn a_certificate_is_a_quorum_of_the_current_neighbours() {
    let world = world("open\nrevoke i4 by=i4");
    let block = next(&world, Vec::new());
    let (height, id) = (block.header.height, Some(block.header.id()));
    let refusal = |step: Step, round: u32, signers: &[(u8, &str)]| {
        let subject = VoteSubject { height, round, step, block: id };
        let sign =
            |&(at, name): &(u8, &str)| (at, subject.sign(world.log(), &world.key(name)).signature);
        let mut certified = world.certify(block.clone()).unwrap();
        certified.certificate.signatures = List::collect(signers.iter().map(sign)).unwrap();
        match execute(world.store(), &certified) {
            Err(ChainError::Invalid(Invalid::Certificate(error))) => Some(error),
            other => other.map(|_| None).unwrap(),
        }
    };
    let [i1, i2, i3, i4] = [(0, "i1"), (1, "i2"), (2, "i3"), (3, "i4")];
    let by = |signers: &[(u8, &str)]| refusal(Step::Precommit, 0, signers);
    assert_eq!(by(&[i1, i2, i3]), None);
    assert_eq!(by(&[i1, i2]), Some(CertificateError::WrongCount { have: 2, need: 3 }));
    assert_eq!(by(&[i1, i2, i3, i4]), Some(CertificateError::WrongCount { have: 4, need: 3 }));
    assert_eq!(by(&[i1, i2, i2]), Some(CertificateError::Unsorted));
    assert_eq!(by(&[i1, i2, i4]), Some(CertificateError::NotANeighbour(3)));
    assert_eq!(by(&[i1, i2, (4, "owner")]), Some(CertificateError::NotANeighbour(4)));
    assert_eq!(by(&[i1, i2, (2, "owner")]), Some(CertificateError::BadSignature(2)));
    assert_eq!(refusal(Step::Prevote, 0, &[i1, i2, i3]), Some(CertificateError::BadSignature(0)));
    assert_eq!(refusal(Step::Precommit, 1, &[i1, i2, i3]), Some(CertificateError::BadSignature(0)));
}

#[test]
fn a_log_begins_with_its_owners_key() {
    let (world, empty) = (world("key i1 instance"), MemoryStore::default());
    let changed = |change: fn(&mut Block)| {
        let mut first = world.blocks()[0].clone();
        change(&mut first.block);
        execute(&empty, &first).err()
    };
    let refused = Some(ChainError::Invalid(Invalid::NotGenesis));
    assert_eq!(changed(|_| {}), None);
    assert_eq!(changed(|block| block.header.last = true), refused);
    assert_eq!(changed(|block| block.header.parent_outcomes = Hash::default()), refused);
    assert!(execute(&empty, &world.blocks()[1]).is_err());
    assert_eq!(check_proposal(&empty, &world.blocks()[1].block, &[]).err(), refused);
}

#[test]
fn a_follower_refuses_another_log() {
    let (world, other) = (world("key i1 instance"), World::new(1, Form::Packed));
    for depth in [Depth::Full, Depth::Certified] {
        let mut follower = Follower::new(other.log(), depth);
        assert_eq!(follower.extend(world.blocks()), Err(Invalid::OtherLog.into()));
        assert_eq!((follower.next_height(), follower.state().tip()), (0, Ok(None)));
    }
}

#[test]
fn followers_reach_the_same_state_at_both_depths_in_pages_of_any_size() {
    for (seed, form) in (0..).zip(FORMS) {
        let world = World::random(seed, form);
        for (depth, page) in [(Depth::Full, 7), (Depth::Certified, 2), (Depth::Certified, 1000)] {
            let mut follower = Follower::new(world.log(), depth);
            while let Some(rest @ [_, ..]) = world.blocks().get(follower.next_height() as usize..) {
                follower.extend(&rest[..page.min(rest.len())]).unwrap();
            }
            let state = follower.state();
            assert_eq!(state.tip().unwrap(), Some(world.tip()), "seed {seed}, {depth:?}");
            assert_eq!(state.result(&world.status()), world.state().result(&world.status()));
        }
    }
}

/// The log up to an invented vote, then a header that claims that it was applied.
fn certified_lie() -> (World, Vec<CertifiedBlock>) {
    let world = world("open\ncast ana bob fault=invented");
    let applied = |outcome: &Outcome| Outcome { ignored: None, ..*outcome };
    let claimed: Vec<Outcome> = world.outcomes().last().unwrap().iter().map(applied).collect();
    let mut lie = next(&world, Vec::new());
    lie.header.parent_outcomes = outcomes_root(&claimed);
    let blocks = [world.blocks(), &[world.certify(lie).unwrap()]].concat();
    (world, blocks)
}

fn votes(follower: &Follower) -> u64 {
    let id = follower.state().status().unwrap().constituencies[0];
    follower.state().standing(id).unwrap().unwrap().votes
}

#[test]
fn only_a_lying_quorum_can_pass_a_forged_vote_off_and_only_on_a_light_follower() {
    let (world, mut blocks) = certified_lie();
    let mut full = Follower::new(world.log(), Depth::Full);
    assert_eq!((full.extend(&blocks), votes(&full)), (Err(Invalid::Outcomes.into()), 0));

    let mut light = Follower::new(world.log(), Depth::Certified);
    assert_eq!((light.extend(&blocks), votes(&light)), (Ok(()), 1));

    blocks.last_mut().unwrap().certificate.signatures[0].1.0[0] ^= 1;
    let mut light = Follower::new(world.log(), Depth::Certified);
    assert_eq!((light.extend(&blocks), votes(&light)), (Err(Invalid::Outcomes.into()), 0));
}

#[test]
fn a_light_follower_leaves_a_bulky_block_until_the_next_one_comes() {
    let mut world = world("draft\nvoters more=50\nopen\ncrowd alice@50");
    let mut follower = Follower::new(world.log(), Depth::Certified);
    follower.extend(world.blocks()).unwrap();
    let bulky = world.blocks().len() - 1;
    assert_eq!((follower.next_height(), votes(&follower)), (bulky as u64, 0));
    assert_eq!(world.state().next_block_due(), Ok(Some(world.now())));

    world.commit(Vec::new(), world.now().plus(1)).unwrap();
    follower.extend(&world.blocks()[bulky..]).unwrap();
    assert_eq!(votes(&follower), 50);
}
