//! Gossip and requests between nodes, over links that lose, delay and repeat what they carry.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use electt_node::core::{GossipId, Input};
use electt_p2p::{PeerId, RequestError, RequestId, ResponseId, Topic, Verdict};

use crate::Seen;
use crate::liar::Lie;
use crate::world::{Checked, Event, World};

pub fn peer(node: usize) -> PeerId {
    PeerId::from_bytes(&[0, 1, node as u8]).expect("an identity hash of one byte")
}

pub fn index(peer: PeerId) -> usize {
    peer.to_bytes()[2].into()
}

#[derive(Default)]
pub struct Network {
    /// Each pair that is connected, in both orders.
    links: BTreeSet<(usize, usize)>,
    /// The pairs that cannot reach each other, and whether they are told so.
    cut: BTreeSet<(usize, usize)>,
    noticed: bool,
    partition: u64,
    unjudged: BTreeMap<GossipId, (usize, Rc<Rumour>)>,
    asked: BTreeMap<ResponseId, Asked>,
}

struct Asked {
    by: usize,
    life: u64,
    of: usize,
    id: RequestId,
}

/// One piece of gossip. As in gossipsub, a node takes it once, from whoever brings it first.
pub struct Rumour {
    topic: Topic,
    bytes: Vec<u8>,
    heard: RefCell<BTreeSet<usize>>,
}

pub struct Parcel {
    from: usize,
    to: usize,
    content: Content,
}

enum Content {
    Gossip { rumour: Rc<Rumour>, again: bool },
    Request(ResponseId, Vec<u8>),
    Response(ResponseId, Option<Vec<u8>>),
}

impl World<'_> {
    /// Tells the nodes of each connection that has come or gone.
    pub fn rewire(&mut self) {
        let up: Vec<usize> =
            (0..self.nodes.len()).filter(|&i| self.nodes[i].core.is_some()).collect();
        let Network { cut, noticed, .. } = &self.network;
        let pairs = up.iter().flat_map(|&a| up.iter().map(move |&b| (a, b)));
        let links: BTreeSet<_> =
            pairs.filter(|&(a, b)| a != b && !(*noticed && cut.contains(&(a, b)))).collect();
        let before = std::mem::replace(&mut self.network.links, links.clone());
        for &(node, other) in before.difference(&links) {
            self.tell(node, 0, Input::PeerDown(peer(other)));
        }
        for &(node, other) in links.difference(&before) {
            self.tell(node, 0, Input::PeerUp(peer(other)));
        }
        let asked = &self.network.asked;
        let broken = asked.iter().filter(|(_, asked)| !links.contains(&(asked.by, asked.of)));
        for id in broken.map(|(id, _)| *id).collect::<Vec<_>>() {
            self.conclude(id, 0, Err(RequestError::PeerGone));
        }
    }

    /// Parts the nodes on `side` from those on `other`, in place of any earlier partition.
    pub fn part(&mut self, side: &[usize], other: &[usize], for_ms: u64) {
        self.note(format_args!("{side:?} is cut off from {other:?} for {for_ms} ms"));
        let pairs = side.iter().flat_map(|&a| other.iter().flat_map(move |&b| [(a, b), (b, a)]));
        self.network.cut = pairs.collect();
        self.network.noticed = self.dice.chance(50);
        self.network.partition += 1;
        self.after(for_ms, Event::Heal(self.network.partition));
        self.rewire();
    }

    pub fn heal(&mut self, partition: u64) {
        if partition == self.network.partition {
            self.heal_all();
        }
    }

    pub fn heal_all(&mut self) {
        if !std::mem::take(&mut self.network.cut).is_empty() {
            self.note(format_args!("the partition heals"));
            self.rewire();
        }
    }

    pub fn peers(&self, node: usize) -> Vec<usize> {
        self.network.links.range((node, 0)..(node + 1, 0)).map(|(_, peer)| *peer).collect()
    }

    pub fn publish(&mut self, from: usize, topic: Topic, bytes: Vec<u8>) -> Checked {
        self.absorb((from, &bytes));
        if let Some(lie) = self.present_lie(from) {
            self.lie(from, lie, topic, bytes);
        } else {
            // A liar that has paused may well contradict what it said before.
            if self.plan.lie(from).is_none() {
                self.inspect(from, topic, &bytes)?;
            }
            self.gossip(from, &self.peers(from), topic, bytes);
        }
        Ok(())
    }

    pub fn gossip(&mut self, from: usize, to: &[usize], topic: Topic, bytes: Vec<u8>) {
        self.describe(from, to, topic, &bytes);
        self.spread(
            from,
            to,
            &Rc::new(Rumour { topic, bytes, heard: RefCell::new([from].into()) }),
        );
    }

    fn spread(&mut self, from: usize, to: &[usize], rumour: &Rc<Rumour>) {
        for &to in to.iter().filter(|to| !rumour.heard.borrow().contains(to)) {
            self.send(from, to, Content::Gossip { rumour: rumour.clone(), again: false });
            if self.strikes(self.plan.duplicate_percent) {
                self.send(from, to, Content::Gossip { rumour: rumour.clone(), again: true });
            }
        }
    }

    pub fn judged(&mut self, node: usize, id: GossipId, verdict: Verdict) -> Checked {
        let (from, rumour) = self.network.unjudged.remove(&id).expect("gossip is judged once");
        match verdict {
            Verdict::Accept if self.plan.relays && self.plan.lie(node).is_none() => {
                self.spread(node, &self.peers(node), &rumour);
            }
            Verdict::Reject => self.blame(node, from, "rejected the gossip of")?,
            _ => {}
        }
        Ok(())
    }

    pub fn request(&mut self, from: usize, to: usize, id: RequestId, bytes: Vec<u8>) {
        self.absorb((from, to, &bytes));
        let asked = ResponseId(self.number());
        self.network
            .asked
            .insert(asked, Asked { by: from, life: self.nodes[from].life, of: to, id });
        if self.network.links.contains(&(from, to)) {
            self.send(from, to, Content::Request(asked, bytes));
        } else {
            self.conclude(asked, 1, Err(RequestError::PeerGone));
        }
    }

    pub fn respond(&mut self, from: usize, id: ResponseId, bytes: Option<Vec<u8>>) {
        let Some(&Asked { by: to, .. }) = self.network.asked.get(&id) else { return };
        if self.present_lie(from) == Some(Lie::Silent) {
            self.time_out(id);
        } else {
            self.send(from, to, Content::Response(id, bytes));
        }
    }

    fn time_out(&mut self, id: ResponseId) {
        let (wait_ms, error) = match self.dice.chance(10) {
            true => (30_000, RequestError::Timeout),
            false => (self.dice.within(1..1_000), RequestError::Unanswered),
        };
        self.conclude(id, wait_ms, Err(error));
    }

    fn conclude(&mut self, id: ResponseId, wait_ms: u64, result: Result<Vec<u8>, RequestError>) {
        if let Some(Asked { by, life, id, .. }) = self.network.asked.remove(&id) {
            self.after(wait_ms, Event::Input(by, life, Box::new(Input::Response { id, result })));
        }
    }

    fn send(&mut self, from: usize, to: usize, content: Content) {
        if self.strikes(self.plan.loss_percent) {
            self.count(Seen::Lost);
            return self.lose(&content);
        }
        let mut delay_ms = self.dice.within(1..30);
        if self.strikes(self.plan.delay_percent) {
            self.count(Seen::Delayed);
            delay_ms = self.dice.within(30..3_000);
        }
        self.after(delay_ms, Event::Arrival(Parcel { from, to, content }));
    }

    fn lose(&mut self, content: &Content) {
        if let Content::Request(id, _) | Content::Response(id, _) = content {
            self.time_out(*id);
        }
    }

    pub fn arrive(&mut self, Parcel { from, to, content }: Parcel) -> Checked {
        if self.nodes[to].core.is_none() || self.network.cut.contains(&(from, to)) {
            self.lose(&content);
            return Ok(());
        }
        let input = match content {
            Content::Gossip { rumour, again } => {
                let Some(bytes) = self.intercept(to, rumour.topic, &rumour.bytes) else {
                    return Ok(());
                };
                match (rumour.heard.borrow_mut().insert(to), again) {
                    (true, _) => {}
                    (false, true) => self.count(Seen::Duplicated),
                    (false, false) => return Ok(()),
                }
                self.overhear(to, rumour.topic, &bytes);
                let (id, topic) = (GossipId(self.number()), rumour.topic);
                // A node passes on what it has judged, which is not what an ambush took out.
                let judged = match bytes == rumour.bytes {
                    true => rumour,
                    false => {
                        let heard = RefCell::new([from, to].into());
                        Rc::new(Rumour { topic, bytes: bytes.clone(), heard })
                    }
                };
                self.network.unjudged.insert(id, (from, judged));
                Input::Gossip { id, from: peer(from), topic, bytes }
            }
            Content::Request(id, bytes) => Input::Request { id, from: peer(from), bytes },
            Content::Response(id, bytes) => {
                self.conclude(id, 0, bytes.ok_or(RequestError::Unanswered));
                return Ok(());
            }
        };
        self.feed(to, Some(input))
    }
}
