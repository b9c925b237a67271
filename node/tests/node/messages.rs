//! What a node promises for a message, and what it does with junk.

use std::sync::atomic::Ordering::SeqCst;

use electt_consensus::Packet;
use electt_crypto::{Bytes, Signature};
use electt_node::CoreError;
use electt_node::core::{Call, Reply};
use electt_p2p::{Topic, Verdict};
use electt_storage::Table;
use electt_wire::body::{Body, Profile, Role, Target};
use electt_wire::{EntityId, Message, Reason, Step, VoteSubject, encode};

use crate::election::{VOTERS, announcement, provider};
use crate::sim::{BOOT, START, STRANGER, Sim, key};

/// A witness, node 1, whose only neighbour is down.
fn stalled(seed: u64) -> Sim {
    let mut sim = Sim::new(seed, 2);
    sim.settle();
    sim.stop(BOOT);
    sim
}

#[test]
fn owned_messages_outlive_a_restart_and_keep_their_order() {
    let mut sim = stalled(1);
    let messages: Vec<Message> = (0..8).map(|_| sim.sign(&key(BOOT), &provider())).collect();
    for message in &messages {
        sim.call(1, Call::Post(message.clone())).unwrap();
    }
    sim.stop(1);
    sim.nodes[1].vault = sim.nodes[BOOT].vault.clone();
    // With the neighbour's key it now makes blocks by itself, straight from its buffer.
    sim.start(1);
    sim.settle();
    let place = |message| sim.placement(1, message).map(|at| (at.height, at.outcome)).unwrap();
    assert!(messages.iter().map(place).is_sorted());
    assert_eq!(sim.nodes[1].disk.entries(Table::Buffer), []);
}

#[test]
fn an_owned_message_is_offered_until_it_is_on_the_log() {
    let mut sim = stalled(2);
    let message = sim.sign(&key(BOOT), &provider());
    let digest = message.digest(sim.log);
    assert_eq!(sim.call(1, Call::Post(message.clone())), Ok(Reply::Posted(digest)));
    sim.stop(1);
    sim.start(1);
    sim.pass(10_000);
    sim.start(BOOT);
    sim.until(|sim| sim.placement(1, &message).is_some());
    assert_eq!(sim.nodes[1].disk.entries(Table::Buffer), []);
    assert_eq!(sim.call(1, Call::Post(message)), Ok(Reply::OnLog(digest)));
    assert_eq!(sim.core(1).health().owned.messages, 0);
}

#[test]
fn an_owned_message_is_dropped_when_the_log_can_no_longer_take_it() {
    let mut sim = Sim::new(3, 2);
    let entity = EntityId(sim.decree(&announcement(9, Role::Member)));
    sim.settle();
    sim.loss_percent = 100;
    let message = sim.sign(&key(9), &Body::Profile(Profile::default()));
    sim.call(1, Call::Post(message.clone())).unwrap();
    sim.decree(&provider());
    sim.pass(10_000);
    assert_eq!(sim.nodes[1].disk.entries(Table::Buffer).len(), 1);

    sim.decree(&Body::Revoke(Target::Key { entity, subtree: false }));
    sim.until(|sim| sim.nodes[1].disk.entries(Table::Buffer).is_empty());
    assert_eq!(sim.placement(1, &message), None);
    assert_eq!(sim.call(1, Call::Post(message)), Err(Reason::RevokedSigner.into()));
}

#[test]
fn a_full_disk_stops_the_node_and_acknowledges_nothing() {
    let mut sim = Sim::new(4, 2);
    let open = sim.open(1..2);
    let calls = [
        Call::Submit(open.vote(&sim, VOTERS.start).1),
        Call::Post(open.observer.sign(0, &Body::Profile(Profile::default())).unwrap()),
    ];
    for call in calls {
        sim.settle();
        sim.nodes[1].disk.full.store(true, SeqCst);
        let caller = sim.begin(1, [call])[0];
        sim.until(|sim| sim.nodes[1].core.is_none());
        assert!(matches!(sim.nodes[1].halted, Some((CoreError::Store(_), _))));
        assert_eq!(sim.replies.get(&caller), None);
        sim.nodes[1].disk.full.store(false, SeqCst);
        sim.start(1);
    }
}

#[test]
fn a_sheet_key_gets_one_waiting_message() {
    let mut sim = Sim::new(5, 2);
    let open = sim.open(1..2);
    let (made, vote) = open.vote(&sim, VOTERS.start);
    let Ok(Reply::Received(receipt)) = sim.call(1, Call::Submit(vote)) else { panic!("refused") };
    sim.stop(1);
    let confirm = Body::Confirm { sheet: made.id, confirm: true, receipt };
    let [first, second] = [(); 2].map(|()| sim.sign(&made.sheet_key, &confirm));
    sim.call(BOOT, Call::Post(first.clone())).unwrap();
    sim.stop(BOOT);
    sim.start(BOOT);
    let refusal = sim.call(BOOT, Call::Post(second.clone())).unwrap_err();
    assert_eq!((refusal.error.as_str(), refusal.retry), ("Busy", true));
    assert_eq!(sim.gossip(BOOT, Topic::Messages, encode(&second)), Verdict::Ignore);
    sim.start(1);
    sim.apply(BOOT, &first);
    assert_eq!(sim.call(BOOT, Call::Post(second)), Err(Reason::AlreadySaid.into()));
}

#[test]
fn junk_is_counted_and_blamed_on_the_peer() {
    let mut sim = stalled(6);
    let sound = sim.sign(&key(BOOT), &provider());
    let forged = Message { signature: Signature([7; 64]), ..sound.clone() };
    let mut senseless = Message { body: Bytes::new(vec![0xff; 9]).unwrap(), ..sound.clone() };
    senseless.signature = key(BOOT).sign(&senseless.digest(sim.log).0);
    let height = sim.height(1).unwrap() + 1;
    let subject = VoteSubject { height, round: 0, step: Step::Prevote, block: None };
    let vote = subject.sign(Default::default(), &key(BOOT));
    let foreign = Packet { sent: START, votes: [vote].into(), block: None };

    assert_eq!(sim.gossip(1, Topic::Messages, encode(&sound)), Verdict::Accept);
    let junk = [
        (Topic::Messages, b"junk".to_vec()),
        (Topic::Messages, encode(&forged)),
        (Topic::Messages, encode(&senseless)),
        (Topic::Agreement, Vec::new()),
        (Topic::Agreement, foreign.to_bytes()),
        (Topic::Signing, b"junk".to_vec()),
    ];
    for (topic, bytes) in junk.clone() {
        assert_eq!(sim.gossip(1, topic, bytes), Verdict::Reject, "{topic:?}");
    }
    for request in [&b""[..], b"\x01\0junk", b"\x02\0\0\0\0\0\0"] {
        sim.request(1, request.to_vec());
    }
    assert_eq!(sim.nodes[1].penalised, [STRANGER; 3]);
    let health = sim.core(1).health();
    assert_eq!((health.bad_gossip, health.bad_sync), (junk.len() as u64, 3));
    assert_eq!(health.hearsay.messages, 1);
    assert_eq!(sim.call(1, Call::Post(forged)).unwrap_err().error, "Malformed");
}

#[test]
fn a_parcel_is_relayed_only_if_each_of_its_messages_would_be() {
    let mut sim = stalled(9);
    let sound: Vec<Message> = (0..6).map(|_| sim.sign(&key(BOOT), &provider())).collect();
    let stranger = sim.sign(&key(9), &provider());
    let forged = Message { signature: Signature([7; 64]), ..sim.sign(&key(BOOT), &provider()) };
    let mut judge = |messages: &[&Message], tail: &[u8]| {
        let bytes = messages.iter().flat_map(|message| encode(*message)).chain(tail.to_vec());
        let verdict = sim.gossip(1, Topic::Messages, bytes.collect());
        (verdict, sim.core(1).health().hearsay.messages)
    };
    assert_eq!(judge(&[&sound[0], &sound[1]], b""), (Verdict::Accept, 2));
    assert_eq!(judge(&[&sound[2], &stranger], b""), (Verdict::Ignore, 3));
    assert_eq!(judge(&[&sound[0], &sound[3]], b""), (Verdict::Ignore, 4));
    // A parcel that was not relayed has not used up its messages' turn.
    assert_eq!(judge(&[&sound[2], &sound[2]], b""), (Verdict::Ignore, 4));
    assert_eq!(judge(&[&sound[2], &sound[3]], b""), (Verdict::Accept, 4));
    assert_eq!(judge(&[&forged, &sound[4], &forged], b""), (Verdict::Reject, 5));
    assert_eq!(judge(&[&sound[5]], b"x"), (Verdict::Reject, 5));
    assert_eq!(judge(&[&sound[5]; 257], b""), (Verdict::Reject, 5));
    assert_eq!(sim.core(1).health().bad_gossip, 3);
}

#[test]
fn gossip_that_is_early_late_or_repeated_is_not_blamed() {
    let mut sim = Sim::new(7, 1);
    let early = sim.sign(&key(9), &Body::Profile(Profile::default()));
    assert_eq!(sim.gossip(BOOT, Topic::Messages, encode(&early)), Verdict::Ignore);
    // It is not offered again, and yet goes on the log once the block that it needs has come.
    sim.decree(&announcement(9, Role::Member));
    sim.until(|sim| sim.placement(BOOT, &early).is_some());
    assert_eq!(sim.gossip(BOOT, Topic::Messages, encode(&early)), Verdict::Ignore);
    assert_eq!(sim.core(BOOT).health().bad_gossip, 0);

    let mut sim = stalled(8);
    let offer = encode(&sim.sign(&key(BOOT), &provider()));
    for _ in 0..2 {
        assert_eq!(sim.gossip(1, Topic::Messages, offer.clone()), Verdict::Accept);
        assert_eq!(sim.gossip(1, Topic::Messages, offer.clone()), Verdict::Ignore);
        sim.pass(2_000);
    }
}
