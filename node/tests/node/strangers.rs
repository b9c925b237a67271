//! Strangers fill a core's queues, and the log's servers do not notice.

use electt_node::core::{Action, GossipId, Input};
use electt_p2p::{ResponseId, Topic, Verdict};
use electt_wire::encode;

use crate::election::provider;
use crate::sim::{BOOT, STRANGER, Sim, key, peer};

const SERVER: usize = 100;

fn node_with_a_server() -> Sim {
    let mut sim = Sim::new(1, 1);
    sim.nodes[BOOT].core.as_mut().unwrap().set_servers([peer(SERVER)].into());
    sim
}

#[test]
fn a_servers_message_is_taken_when_junk_fills_the_queue() {
    let mut sim = node_with_a_server();
    let (junk, sound) = (sim.sign(&key(9), &provider()), sim.sign(&key(BOOT), &provider()));
    let id = |number: u64| GossipId(u64::MAX - number);
    let gossip = |number, from, message| Input::Gossip {
        id: id(number),
        from: peer(from),
        topic: Topic::Messages,
        bytes: encode(message),
    };
    let flood = (1..=5000).map(|number| gossip(number, STRANGER, &junk));
    sim.feed(BOOT, flood.chain([gossip(0, SERVER, &sound)]));
    assert_eq!(sim.core(BOOT).health().most_unchecked, 4096);
    sim.until(|sim| sim.verdicts.contains_key(&id(0)));
    assert_eq!(sim.verdicts[&id(0)], Verdict::Accept);
    assert!(!sim.verdicts.contains_key(&id(4096)), "it waited behind all the junk");
}

#[test]
fn a_server_gets_its_blocks_when_strangers_are_told_to_wait() {
    let mut sim = node_with_a_server();
    let (now, core) = (sim.now, sim.nodes[BOOT].core.as_mut().unwrap());
    let mut is_served = |asker: usize| {
        // Version 1, a range, from the first block, one block.
        let (id, bytes) = (ResponseId(0), encode(&(1u16, 1u32, 0u64, 1u16)));
        core.handle(now, Input::Request { id, from: peer(asker), bytes }).unwrap();
        matches!(core.poll_action().unwrap(), Action::Compute(_))
    };
    assert_eq!((STRANGER..STRANGER + 20).filter(|asker| is_served(*asker)).count(), 8);
    assert!(is_served(SERVER));
}
