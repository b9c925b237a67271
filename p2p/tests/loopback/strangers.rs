//! Strangers take all the room that a node has for them, and the log's servers do not notice.

use std::collections::BTreeSet;
use std::net::TcpStream;
use std::sync::atomic::{AtomicUsize, Ordering};

use electt_p2p::{Config, Event, Gauge, Multiaddr, Network, PeerId, Profile, RequestId, Topic};

use crate::node::{Node, TCP, config, until, without_id};

const INCOMING: u64 = 128;
const MIB: usize = 1 << 20;

/// It calls `node`, and nobody else.
fn stranger(node: &Node) -> Config {
    let profile = Profile { dial_private: Some(false), ..Profile::default() };
    Config { profile, ..config(&[], &node.network.addresses()) }
}

/// Named by its address alone, as the log names it.
fn name_server(node: &mut Node, server: &Node) {
    node.network.set_servers(server.network.addresses().iter().map(without_id).collect());
    node.expect(&Event::Servers([server.id()].into()));
    until(|| (server.network.stats().peers > 0).then_some(()));
}

fn idle_socket(address: &Multiaddr) -> TcpStream {
    let address = without_id(address).to_string();
    TcpStream::connect(format!("127.0.0.1:{}", address.rsplit('/').next().unwrap())).unwrap()
}

#[test]
fn a_server_gets_in_when_strangers_hold_every_connection_and_handshake() {
    let mut node = Node::start(config(&[TCP], &[]));
    let first_run = config(&[TCP], &[]);
    let (seed, server) = (first_run.seed.clone(), Node::start(first_run));
    let id = server.id();
    name_server(&mut node, &server);
    drop(server);
    node.await_peers(0);

    let host = Node::start(config(&[], &[]));
    let _strangers: Vec<_> = (0..=INCOMING).map(|_| host.start_beside(stranger(&node))).collect();
    node.await_peers(INCOMING);
    until(|| (node.network.stats().refused > 0).then_some(()));
    let address = node.network.addresses().remove(0);
    let sockets: Vec<TcpStream> = (0..2 * INCOMING).map(|_| idle_socket(&address)).collect();

    // It now listens nowhere, so only its own call can connect the two.
    let _server = Node::start(Config { seed, ..stranger(&node) });
    node.expect(&Event::PeerUp(id));
    assert_eq!(node.network.stats().peers, INCOMING + 1);
    // The newest handshakes are still open, so it did not get in by their timing out.
    let newest = &sockets[sockets.len() - 1];
    newest.set_nonblocking(true).unwrap();
    assert_eq!(newest.peek(&mut [0]).unwrap_err().kind(), std::io::ErrorKind::WouldBlock);
}

fn ask(asker: &Network, node: &mut Node) -> electt_p2p::ResponseId {
    until(|| (asker.stats().peers > 0).then_some(()));
    asker.request(node.id(), RequestId(0), Vec::new()).unwrap();
    node.wait(|event| if let Event::Request { id, .. } = event { Some(id) } else { None })
}

#[test]
fn a_server_is_served_when_strangers_leave_their_responses_unread() {
    let (mut node, mut server) =
        (Node::start(config(&[TCP], &[])), Node::start(config(&[TCP], &[])));
    name_server(&mut node, &server);
    let host = Node::start(config(&[], &[]));
    let strangers: Vec<_> = (0..17).map(|_| host.start_beside(stranger(&node))).collect();
    let asked: Vec<_> = strangers.iter().map(|(stranger, _)| ask(stranger, &mut node)).collect();
    let _frozen = host.freeze();
    for id in asked {
        node.network.respond(id, vec![0; 4 * MIB - 1024]);
        // Its answer shows that the response has left the queue to the driver.
        node.network.request(PeerId::random(), RequestId(0), Vec::new()).unwrap();
        node.wait(|event| matches!(event, Event::Response { .. }).then_some(()));
    }
    assert_eq!(node.network.stats().dropped, 1, "there is room for sixteen");

    let id = ask(&server.network, &mut node);
    node.network.respond(id, vec![1; MIB]);
    let result = server.wait(|event| match event {
        Event::Response { result, .. } => Some(result),
        _ => None,
    });
    assert_eq!(result.map(|bytes| bytes.len()), Ok(MIB));
}

#[test]
fn strangers_are_muted_in_a_flood_and_a_servers_gossip_passes_theirs() {
    // A light node's limit is one that a busy machine still reaches.
    let profile = Profile { light: true, ..Profile::default() };
    let mut node = Node::start(Config { profile, max_gossip_bytes: 4, ..config(&[TCP], &[]) });
    let profile = Profile { dial_private: Some(false), ..Profile::default() };
    let server = Node::start(Config { profile, ..config(&[TCP], &[]) });
    name_server(&mut node, &server);
    let host = Node::start(config(&[], &[]));
    let strangers: Vec<_> = (0..2).map(|_| host.start_beside(stranger(&node))).collect();
    node.await_peers(3);
    let publish = |count: usize| {
        for (stranger, _) in strangers.iter().cycle().take(count) {
            stranger.publish(Topic::Agreement, vec![0]);
        }
    };
    until(|| {
        publish(30);
        (node.network.stats().mutes > 0).then_some(())
    });

    // What follows the vote is rejected unread, which shows that the vote has been queued.
    server.network.publish(Topic::Agreement, b"vote".to_vec());
    server.network.publish(Topic::Agreement, b"too long".to_vec());
    until(|| (node.network.stats().rejected == 1).then_some(()));
    assert!([node.gossip().2, node.gossip().2].contains(&b"vote".to_vec()));

    // A mute wears off.
    until(|| {
        strangers.iter().for_each(|(stranger, _)| stranger.publish(Topic::Signing, Vec::new()));
        std::iter::from_fn(|| node.events.try_recv())
            .find(|event| matches!(event, Event::Gossip { topic: Topic::Signing, .. }))
    });
}

#[test]
fn another_key_at_a_servers_address_does_not_replace_the_one_that_the_log_names() {
    let [mut node, impostor, late] = [(); 3].map(|()| Node::start(config(&[TCP], &[])));
    let [taken, bare] = [&impostor, &late].map(|peer| without_id(&peer.network.addresses()[0]));
    let (named, frozen) = (PeerId::random(), late.freeze());
    node.network.set_servers(vec![taken.clone().with_p2p(named).unwrap(), bare]);
    node.network.introduce(taken);
    node.expect(&Event::PeerUp(impostor.id()));

    // The late server's coming makes the node say again who its servers are.
    drop(frozen);
    let servers = node.wait(|event| match event {
        Event::Servers(servers) if servers.contains(&late.id()) => Some(servers),
        _ => None,
    });
    assert_eq!(servers, [named, late.id()].into());
}

#[test]
fn over_the_heaps_ceiling_strangers_go_until_it_is_well_under_and_servers_stay() {
    static HEAP_MIB: AtomicUsize = AtomicUsize::new(512);
    let heap = Some(Gauge(|| HEAP_MIB.load(Ordering::Relaxed) * MIB));
    // These call nobody, so only the node's own calls connect them.
    let profile = Profile { dial_private: Some(false), ..Profile::default() };
    let [mut server, configured, called] =
        [(); 3].map(|()| Node::start(Config { profile, ..config(&[TCP], &[]) }));
    let peers = [without_id(&configured.network.addresses()[0])];
    let profile = Profile { heap, ..Profile::default() };
    let mut node = Node::start(Config { profile, ..config(&[TCP], &peers) });
    name_server(&mut node, &server);
    node.network.introduce(called.network.addresses().remove(0));
    let [caller, slow] = [(); 2].map(|()| Node::start(stranger(&node)));
    node.await_peers(5);
    let network = node.network.clone();
    let set_heap = |mib: usize| {
        HEAP_MIB.store(mib, Ordering::Relaxed);
        until(|| (network.stats().heap_bytes == (mib * MIB) as u64).then_some(()));
    };
    set_heap(512);
    assert_eq!(network.stats().sheddings, 0);

    let frozen = slow.freeze();
    set_heap(513);
    node.await_peers(2);
    drop(frozen);

    // Under the ceiling, but not well under.
    set_heap(385);
    let refused = network.stats().refused;
    until(|| (network.stats().refused > refused).then_some(()));
    network.publish(Topic::Agreement, b"block".to_vec());
    assert_eq!(server.gossip().2, b"block");
    assert_eq!(network.stats().peers, 2);
    let downs = std::iter::from_fn(|| node.events.try_recv()).filter_map(|event| match event {
        Event::PeerDown(id) => Some(id),
        _ => None,
    });
    let strangers = [called.id(), caller.id(), slow.id()];
    assert_eq!(downs.collect::<BTreeSet<PeerId>>(), strangers.into());

    set_heap(384);
    node.await_peers(5);
    network.publish(Topic::Agreement, b"next".to_vec());
    for mut stranger in [called, caller, slow] {
        assert_eq!(stranger.gossip().2, b"next");
    }
    assert_eq!(network.stats().sheddings, 1);
}
