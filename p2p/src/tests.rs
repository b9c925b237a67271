//! The parts that need no socket.

use std::future::ready;
use std::io::ErrorKind;
use std::time::Instant;

use futures::executor::block_on;
use libp2p::StreamProtocol;
use libp2p::request_response::Codec as _;

use crate::behaviour::Names;
use crate::book::Book;
use crate::codec::Codec;
use crate::conduct::{BAN_SECONDS, Conduct, PENALTY, Sentence};
use crate::events::{self, Lane, Shares};
use crate::guard::Guard;
use crate::handshakes::Handshakes;
use crate::limits::{LANE_BYTES, MAX_HANDSHAKES, MAX_KNOWN_PEERS, PEER_SHARES};
use crate::{Event, Multiaddr, PeerId, Scope, Topic, address};

const PEER_LANE_BYTES: usize = LANE_BYTES / PEER_SHARES;

fn parse(text: &str) -> Multiaddr {
    text.parse().unwrap()
}

#[test]
fn names_and_frames_match_their_frozen_samples() {
    let topics = Topic::ALL.map(|topic| Names::new("ab").topic(topic).to_string());
    assert_eq!(topics, ["/electt/1/ab/messages", "/electt/1/ab/agreement", "/electt/1/ab/signing"]);

    let (mut codec, protocol) = (Codec::new(2, 2), StreamProtocol::new("/test"));
    let mut frame = Vec::new();
    block_on(codec.write_request(&protocol, &mut frame, b"hi".to_vec())).unwrap();
    assert_eq!(frame, b"\0\0\0\x02hi");
    let mut read = |mut bytes: &[u8]| {
        block_on(codec.read_request(&protocol, &mut bytes)).map_err(|error| error.kind())
    };
    assert_eq!(read(&frame), Ok(b"hi".to_vec()));
    assert_eq!(read(&frame[..5]), Err(ErrorKind::UnexpectedEof));
    assert_eq!(read(b"\0\0\0\x03hi!"), Err(ErrorKind::FileTooLarge));
}

#[test]
fn a_full_lane_spares_other_peers_and_other_lanes() {
    let (outlet, mut events) = events::channel(LANE_BYTES);
    let [flooder, honest, third] = [(); 3].map(|()| Shares::new(LANE_BYTES));
    let [bulk, urgent, certain] = [(); 3].map(|()| PeerId::random());
    let offer = |lane, shares, cost, mark| outlet.offer(lane, shares, cost, Event::PeerUp(mark));
    assert!(offer(Lane::Bulk, &flooder, PEER_LANE_BYTES, bulk));
    assert!(!offer(Lane::Bulk, &flooder, 1, bulk));
    assert!(offer(Lane::Bulk, &honest, PEER_LANE_BYTES, bulk));
    assert!(!offer(Lane::Bulk, &third, 1, bulk));
    assert!((0..20).all(|_| offer(Lane::Urgent, &flooder, 1, urgent)));
    outlet.send(Event::PeerUp(certain), None);

    let taken: Vec<_> = (0..9).map(|_| events.try_recv().unwrap()).collect();
    let expected = [certain, urgent, urgent, urgent, urgent, urgent, urgent, urgent, bulk];
    assert_eq!(taken, expected.map(Event::PeerUp));
    assert!(offer(Lane::Bulk, &flooder, 1, bulk));
}

#[test]
fn penalties_and_bans_wear_off() {
    let (mut conduct, peer) = (Conduct::default(), PeerId::random());
    assert!((0..9).all(|_| conduct.penalise(peer, PENALTY) == Sentence::Noted));
    assert_eq!(conduct.forgive(), [peer]);
    assert_eq!(conduct.score(&peer), -89);
    assert_eq!(conduct.penalise(peer, PENALTY), Sentence::Noted);
    assert_eq!(conduct.penalise(peer, PENALTY), Sentence::Ban);
    assert!((1..BAN_SECONDS).all(|_| conduct.forgive().is_empty() && conduct.is_banned(&peer)));
    assert_eq!(conduct.forgive(), [peer]);
    assert_eq!((conduct.score(&peer), conduct.is_banned(&peer)), (0, false));
}

#[test]
fn only_sound_announced_addresses_are_kept() {
    let good = ["/ip4/127.0.0.1/tcp/1", "/ip4/192.0.2.1/tcp/1", "/ip4/192.0.2.1/udp/1/quic-v1"];
    let bad =
        ["/ip4/0.0.0.0/tcp/1", "/ip4/192.0.2.1/tcp/0", "/ip4/192.0.2.1/udp/1", "/dns/a\nb/tcp/1"];
    let announced: Vec<_> = good.into_iter().rev().chain(bad).map(parse).collect();
    assert_eq!(address::usable(&announced, Scope::Loopback), good.map(parse));
    assert_eq!(address::usable(&announced, Scope::Private), good.map(parse)[1..]);

    let relayed = parse(&format!("/ip4/198.18.0.1/tcp/1/p2p/{}/p2p-circuit", PeerId::random()));
    let direct = parse("/ip4/198.18.0.2/udp/1/quic-v1");
    let announced = [announced, vec![relayed.clone(), direct.clone()]].concat();
    assert_eq!(address::usable(&announced, Scope::Public), [direct, relayed]);
}

#[test]
fn a_public_node_dials_only_those_private_addresses_that_it_was_given() {
    let at = |ip: &str| parse(&format!("/ip{}/{ip}/tcp/1", if ip.contains(':') { 6 } else { 4 }));
    let near =
        ["127.0.0.1", "::1", "::ffff:10.0.0.1", "172.16.0.1", "100.64.0.1", "fd00::1"].map(at);
    let (given, link, far) = (at("192.168.0.1"), at("169.254.1.1"), at("198.18.0.1"));
    for (choice, before, after) in
        [(None, true, false), (Some(true), true, true), (Some(false), false, false)]
    {
        let guard = Guard::new(choice, std::slice::from_ref(&given));
        near.iter().for_each(|own| guard.note_own(own));
        assert!(near.iter().all(|address| guard.allows(address) == before));
        assert_eq!(guard.allows(&link), choice == Some(true));
        guard.note_own(&far);
        assert!(near.iter().all(|address| guard.allows(address) == after));
        assert!(guard.allows(&given) && guard.allows(&address::join(&far, PeerId::random())));
        for present in [true, false] {
            near.iter().for_each(|address| guard.note_on_lan(address, present));
            assert_eq!((guard.allows(&near[0]), guard.allows(&near[3])), (after, after || present));
        }
    }
}

#[test]
fn strangers_cannot_grow_the_book_or_push_out_a_configured_peer() {
    let (address, friend) = (parse("/ip4/127.0.0.1/tcp/1"), PeerId::random());
    let mut book = Book::new(PeerId::random(), &[address::join(&address, friend)]);
    let mut now = Instant::now();
    for _ in 0..3 {
        for _ in 0..2 * MAX_KNOWN_PEERS {
            book.learn(PeerId::random(), vec![address.clone()]);
        }
        let dials = book.due(now, |_| false);
        assert_eq!(dials.len(), MAX_KNOWN_PEERS + 1);
        assert!(dials.iter().any(|dial| dial.get_peer_id() == Some(friend)));
        assert!(book.due(now, |_| false).is_empty());
        now += std::time::Duration::from_secs(60);
    }
}

#[test]
fn quic_handshakes_end_none_over_tcp_and_strangers_none_of_a_server() {
    let handshakes = Handshakes::new();
    handshakes.set_servers(&[parse("/ip4/192.0.2.1/tcp/1")]);
    let begin = |from: &str| handshakes.admit(&parse(from), ready(()));
    let flood = |rest: &str| -> Vec<_> {
        (0..=MAX_HANDSHAKES).map(|host| begin(&format!("/ip4/198.18.0.{host}/{rest}"))).collect()
    };
    let [server, forged, early, late] = ["1/tcp/9", "1/udp/9/quic-v1", "2/tcp/9", "3/tcp/9"]
        .map(|end| begin(&format!("/ip4/192.0.2.{end}")));
    let _quic = flood("udp/9/quic-v1");
    assert_eq!((block_on(forged), block_on(early)), (None, Some(())));
    let _tcp = flood("tcp/9");
    assert_eq!((block_on(late), block_on(server)), (None, Some(())));
}
