//! Publishing, receiving and judging gossip.
//!
//! On the wire a payload is followed by a random salt. Gossipsub names a message by its bytes and
//! drops what it has seen, so without the salt a retry would reach nobody.

use std::time::{Duration, Instant};

use libp2p::PeerId;
use libp2p::gossipsub::{self, MessageAcceptance, MessageId, PublishError};

use super::Driver;
use crate::conduct::PENALTY;
use crate::events::Lane;
use crate::limits::{ITEM_BYTES, MAX_MESSAGES_UNITS, MESSAGES_UNIT_BYTES, STRANGER_GOSSIP};
use crate::{Event, GossipId, Topic, Verdict, random};

const SALT_BYTES: usize = size_of::<u64>();

/// Spreads out bulk publishing. Gossipsub has no back-pressure: it copies a whole burst into each
/// peer's queue at once, and drops what does not fit.
pub struct Pace(Instant);

impl Pace {
    const PER_MESSAGE: Duration = Duration::from_micros(200);
    /// 40 MB a second.
    const NANOS_PER_BYTE: u64 = 25;
    /// Unused time that may be caught up on, since timers are coarser than one message.
    const CREDIT: Duration = Duration::from_millis(4);

    pub fn new() -> Self {
        Self(Instant::now())
    }

    pub fn due(&self) -> Instant {
        self.0
    }

    fn spend(&mut self, bytes: usize) {
        let idle = self.0.elapsed().saturating_sub(Self::CREDIT);
        self.0 +=
            idle + Self::PER_MESSAGE + Duration::from_nanos(bytes as u64 * Self::NANOS_PER_BYTE);
    }
}

impl Driver {
    pub(super) fn publish(&mut self, topic: Topic, mut bytes: Vec<u8>) {
        if topic == Topic::Messages {
            self.pace.spend(bytes.len());
        }
        bytes.reserve_exact(SALT_BYTES);
        bytes.extend(random().to_le_bytes());
        match self.swarm.behaviour_mut().gossip(topic).publish(self.names.topic(topic), bytes) {
            // Full queues are counted per peer, when gossipsub reports them.
            Ok(_)
            | Err(PublishError::NoPeersSubscribedToTopic | PublishError::AllQueuesFull(_)) => {}
            Err(error) => {
                tracing::warn!(%error, ?topic, "could not publish");
                self.count_dropped(1);
            }
        }
    }

    pub(super) fn validate(&mut self, id: GossipId, verdict: Verdict) {
        let acceptance = match verdict {
            Verdict::Accept => MessageAcceptance::Accept,
            Verdict::Ignore => MessageAcceptance::Ignore,
            Verdict::Reject => MessageAcceptance::Reject,
        };
        let gossip = self.swarm.behaviour_mut().gossip(id.topic);
        gossip.report_message_validation_result(&MessageId::new(&id.hash), &id.from, acceptance);
        if verdict == Verdict::Reject {
            self.penalise(id.from, PENALTY);
            self.status.lock().stats.rejected += 1;
        } else if verdict == Verdict::Ignore {
            self.status.lock().stats.ignored += 1;
        }
    }

    pub(super) fn on_gossip(&mut self, event: gossipsub::Event) {
        match event {
            gossipsub::Event::Message { propagation_source: from, message_id, message } => {
                let topic = self.names.parse_topic(&message.topic);
                if let (Some(topic), Ok(hash)) = (topic, message_id.0.try_into()) {
                    self.receive(GossipId { hash, from, topic }, message.data);
                }
            }
            gossipsub::Event::Subscribed { peer_id, topic, .. } => {
                self.on_subscribed(peer_id, &topic);
            }
            gossipsub::Event::SlowPeer { peer_id, failed_messages } => {
                tracing::debug!(peer = %peer_id, ?failed_messages, "peer is too slow for gossip");
                self.count_dropped(failed_messages.priority + failed_messages.non_priority);
            }
            _ => {}
        }
    }

    fn on_subscribed(&mut self, id: PeerId, topic: &gossipsub::TopicHash) {
        if let (Some(peer), Some(topic)) = (self.peers.get_mut(&id), self.names.parse_topic(topic))
        {
            peer.subscribed[topic as usize] = true;
            self.admit(id);
        }
    }

    /// Gossipsub keeps a record of each message for two minutes, whatever the verdict, so only a
    /// limit on their rate bounds its memory. Of a muted peer's messages it keeps none.
    fn count_gossip(&mut self, from: PeerId, weight: usize) {
        let Some(peer) = self.peers.get_mut(&from).filter(|peer| !peer.shares.is_server) else {
            return;
        };
        (peer.gossip, self.hearsay) = (peer.gossip + weight, self.hearsay + weight);
        if peer.gossip >= STRANGER_GOSSIP && self.hearsay >= self.profile.tuning().strangers_gossip
        {
            self.set_muted(from, true);
        }
    }

    pub(super) fn hear_all_again(&mut self) {
        self.hearsay = 0;
        self.peers.values_mut().for_each(|peer| peer.gossip = 0);
        for id in self.peers.keys().copied().collect::<Vec<PeerId>>() {
            self.set_muted(id, false);
        }
    }

    pub(super) fn set_muted(&mut self, id: PeerId, muted: bool) {
        let Some(peer) = self.peers.get_mut(&id).filter(|p| p.is_muted != muted) else { return };
        peer.is_muted = muted;
        self.status.lock().stats.mutes += u64::from(muted);
        let behaviour = self.swarm.behaviour_mut();
        for gossip in [&mut behaviour.urgent, &mut behaviour.bulk] {
            if muted { gossip.blacklist_peer(&id) } else { gossip.remove_blacklisted_peer(&id) }
        }
    }

    fn receive(&mut self, id: GossipId, mut bytes: Vec<u8>) {
        let extra = if id.topic == Topic::Messages { bytes.len() / MESSAGES_UNIT_BYTES } else { 0 };
        self.count_gossip(id.from, MAX_MESSAGES_UNITS.min(1 + extra));
        let length = bytes.len().checked_sub(SALT_BYTES);
        let Some(length) = length.filter(|&length| length <= self.max_gossip_bytes) else {
            return self.validate(id, Verdict::Reject);
        };
        bytes.truncate(length);
        let GossipId { from, topic, .. } = id;
        let lane = if topic == Topic::Messages { Lane::Bulk } else { Lane::Urgent };
        let event = Event::Gossip { id, from, topic, bytes };
        let peer = self.peers.get(&from);
        if !peer
            .is_some_and(|peer| self.outlet.offer(lane, &peer.shares, length + ITEM_BYTES, event))
        {
            self.validate(id, Verdict::Ignore);
            self.count_dropped(1);
        }
    }
}
