use electt_p2p::{Config, Event, Topic, Verdict};

use crate::node::{MAX_GOSSIP, Node, QUIC, TCP, config, until};

const TOPICS: [Topic; 3] = [Topic::Messages, Topic::Agreement, Topic::Signing];

/// A node that does not listen, so that it reaches other such nodes only through the relay.
fn leaf(relay: &Node) -> Node {
    let mut leaf = Node::start(config(&[], &relay.network.addresses()));
    leaf.expect(&Event::PeerUp(relay.id()));
    leaf
}

fn judge(author: &Node, relay: &mut Node, topic: Topic, text: &str, verdict: Verdict) {
    author.network.publish(topic, text.into());
    let (id, _, bytes) = relay.gossip();
    assert_eq!(bytes, text.as_bytes());
    relay.network.validate(id, verdict);
}

/// Publishes until the reader has the text, since a peer that joins the relay's mesh just after a
/// forwarding misses that copy. Returns all that the reader got.
fn deliver(
    author: &Node,
    relay: &mut Node,
    reader: &mut Node,
    topic: Topic,
    text: &str,
) -> Vec<String> {
    let mut got = Vec::new();
    until(|| {
        judge(author, relay, topic, text, Verdict::Accept);
        while let Some(event) = reader.events.try_recv() {
            if let Event::Gossip { bytes, .. } = event {
                got.push(String::from_utf8(bytes).unwrap());
            }
        }
        got.iter().any(|other| other == text).then_some(())
    });
    got
}

#[test]
fn the_largest_messages_arrive_back_to_back_and_a_larger_one_is_dropped() {
    let largest: Vec<u8> = (0..MAX_GOSSIP).map(|index| (index % 251) as u8).collect();
    for listen in [TCP, QUIC] {
        let (sender, mut receiver) = Node::pair(listen);
        for topic in TOPICS {
            sender.network.publish(topic, vec![0; MAX_GOSSIP + 1]);
            let payloads = [largest.clone(), largest.clone(), Vec::new()];
            payloads.iter().for_each(|payload| sender.network.publish(topic, payload.clone()));
            for payload in payloads {
                let (_, got_topic, got) = receiver.gossip();
                assert!(got_topic == topic && got == payload, "{topic:?} on {listen}");
            }
        }
        assert_eq!(sender.network.stats().dropped, 3);
    }
}

#[test]
fn only_accepted_gossip_is_forwarded_and_a_rejection_lowers_the_score() {
    for topic in TOPICS {
        let mut relay = Node::start(config(&[TCP], &[]));
        let (author, mut reader) = (leaf(&relay), leaf(&relay));
        relay.await_peers(2);
        deliver(&author, &mut relay, &mut reader, topic, "good");
        judge(&author, &mut relay, topic, "stale", Verdict::Ignore);
        judge(&author, &mut relay, topic, "forged", Verdict::Reject);
        let got = deliver(&author, &mut relay, &mut reader, topic, "last");
        assert!(got.iter().all(|text| text == "good" || text == "last"), "{got:?}");
        assert_eq!(relay.network.stats().rejected, 1);
        assert!((-10..0).contains(&relay.network.score(author.id())));
        assert_eq!(relay.network.score(reader.id()), 0);
    }
}

#[test]
fn gossip_over_the_receivers_limit_is_rejected_unseen() {
    let mut strict = Node::start(Config { max_gossip_bytes: 4, ..config(&[TCP], &[]) });
    let sender = leaf(&strict);
    sender.network.publish(Topic::Messages, b"12345".to_vec());
    sender.network.publish(Topic::Messages, b"1234".to_vec());
    assert_eq!(strict.gossip().2, b"1234");
    assert_eq!(strict.network.stats().rejected, 1);
}

#[test]
fn a_republish_passes_a_relay_that_has_seen_it_and_reaches_a_late_joiner() {
    let mut relay = Node::start(config(&[TCP], &[]));
    let author = leaf(&relay);
    author.network.publish(Topic::Messages, b"again".to_vec());
    // Left unjudged, this copy cannot be the one that the late joiner gets.
    relay.gossip();

    let mut late = leaf(&relay);
    assert_eq!(deliver(&author, &mut relay, &mut late, Topic::Messages, "again")[0], "again");
}

#[test]
fn the_first_message_after_a_quiet_spell_reaches_every_peer() {
    // More than both meshes hold, since gossip itself keeps those connections open.
    const PEERS: usize = 10;
    let mut hub = Node::start(config(&[TCP], &[]));
    let mut leaves: Vec<Node> = (0..PEERS).map(|_| leaf(&hub)).collect();
    hub.await_peers(PEERS as u64);
    // Past libp2p's default limit on idleness, and our own on silence.
    std::thread::sleep(std::time::Duration::from_secs(17));
    while let Some(event) = hub.events.try_recv() {
        assert!(!matches!(event, Event::PeerDown(_)), "a quiet peer was dropped");
    }
    hub.network.publish(Topic::Agreement, b"first".to_vec());
    for leaf in &mut leaves {
        assert_eq!(leaf.gossip().2, b"first");
    }
}

#[test]
fn an_unread_flood_is_bounded_and_does_not_hold_up_agreement() {
    let (sender, mut receiver) = Node::pair(TCP);
    until(|| {
        sender.network.publish(Topic::Messages, vec![0; 100_000]);
        (receiver.network.stats().dropped > 0).then_some(())
    });
    // The gossip behind the vote is rejected unread, which shows that the vote has been queued.
    let oversized =
        Config { max_gossip_bytes: MAX_GOSSIP + 1, ..config(&[], &receiver.network.addresses()) };
    let mut voter = Node::start(oversized);
    voter.expect(&Event::PeerUp(receiver.id()));
    voter.network.publish(Topic::Agreement, b"vote".to_vec());
    voter.network.publish(Topic::Agreement, vec![0; MAX_GOSSIP + 1]);
    until(|| (receiver.network.stats().rejected == 1).then_some(()));
    assert_eq!(receiver.gossip().2, b"vote");
}
