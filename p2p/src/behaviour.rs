//! The libp2p protocols that a node speaks, and their settings.

use std::num::NonZeroU8;
use std::time::Duration;

use libp2p::allow_block_list::{self, BlockedPeers};
use libp2p::gossipsub::{self, IdentTopic, MessageId, TopicHash};
use libp2p::identity::Keypair;
use libp2p::kad::store::MemoryStore;
use libp2p::request_response::{self, ProtocolSupport};
use libp2p::swarm::behaviour::toggle::Toggle;
use libp2p::swarm::{self, NetworkBehaviour};
use libp2p::{PeerId, StreamProtocol, Swarm, dcutr, identify, kad, mdns, ping, relay};

use crate::autonat::AutoNat;
use crate::codec::Codec;
use crate::conduct::BAN_POINTS;
use crate::gate::Gate;
use crate::guard::Guard;
use crate::handshakes::Handshakes;
use crate::profile::Tuning;
use crate::{Config, NetworkError, Topic, address, limits, random, transport};

pub type Gossip =
    gossipsub::Behaviour<gossipsub::IdentityTransform, gossipsub::WhitelistSubscriptionFilter>;

/// Gossipsub applies its size limit to its whole read buffer, which may hold the start of the next
/// message, and silently drops the stream when that is over. So the limit is set well above ours.
const TRANSMIT_SLACK_BYTES: usize = 128 * 1024;
/// Messages in one frame, all of which are read before their sender can be muted. Ours hold one.
const MAX_FRAME_MESSAGES: usize = 16;
/// Message IDs in one offer or demand. Gossipsub's defaults send more than they accept.
const MAX_CONTROL_IDS: usize = 1024;
const MAX_CONTROL_BYTES: usize = 64 * MAX_CONTROL_IDS;

#[derive(NetworkBehaviour)]
pub struct Behaviour {
    // These two come first, so that no other keeps a record of a connection that they refuse.
    pub bans: allow_block_list::Behaviour<BlockedPeers>,
    pub gate: Gate,
    identify: identify::Behaviour,
    ping: ping::Behaviour,
    pub kad: kad::Behaviour<MemoryStore>,
    // Gossipsub has one queue and one stream per peer, whatever the topic, so there are two of it.
    pub urgent: Gossip,
    pub bulk: Gossip,
    pub requests: request_response::Behaviour<Codec>,
    pub autonat: Toggle<AutoNat>,
    relay: Toggle<relay::Behaviour>,
    relayed: Toggle<relay::client::Behaviour>,
    punch: Toggle<dcutr::Behaviour>,
    mdns: Toggle<mdns::tokio::Behaviour>,
}

/// The names of one network's protocols and topics.
pub struct Names {
    /// What peers of this network show in Identify.
    pub prefix: String,
}

impl Names {
    pub fn new(network: &str) -> Self {
        Self { prefix: format!("/electt/1/{network}") }
    }

    pub fn topic(&self, topic: Topic) -> IdentTopic {
        let name = match topic {
            Topic::Messages => "messages",
            Topic::Agreement => "agreement",
            Topic::Signing => "signing",
        };
        IdentTopic::new(format!("{}/{name}", self.prefix))
    }

    pub fn parse_topic(&self, hash: &TopicHash) -> Option<Topic> {
        Topic::ALL.into_iter().find(|&topic| self.topic(topic).hash() == *hash)
    }

    fn protocol(&self, name: &str) -> Result<StreamProtocol, NetworkError> {
        StreamProtocol::try_from_owned(format!("{}/{name}", self.prefix))
            .map_err(NetworkError::setup)
    }
}

impl Behaviour {
    pub fn gossip(&mut self, topic: Topic) -> &mut Gossip {
        match topic {
            Topic::Messages => &mut self.bulk,
            Topic::Agreement | Topic::Signing => &mut self.urgent,
        }
    }
}

pub fn swarm(
    config: &Config,
    names: &Names,
    guard: &Guard,
    handshakes: Handshakes,
) -> Result<Swarm<Behaviour>, NetworkError> {
    let key = Keypair::ed25519_from_bytes(config.seed.clone()).map_err(NetworkError::setup)?;
    let (own, profile) = (key.public().to_peer_id(), config.profile);
    let tuning = profile.tuning();
    // A node that listens on loopback only has no NAT to cross, and must send no multicast.
    let is_exposed = !config.listen.iter().all(address::is_loopback);
    let roams = is_exposed && profile.roams;
    let (through_relays, relayed) = roams.then(|| relay::client::new(own)).unzip();
    let behaviour = Behaviour {
        bans: allow_block_list::Behaviour::default(),
        gate: Gate::new(profile, &config.peers),
        identify: identify(&key, names),
        ping: ping::Behaviour::new(ping::Config::new().with_interval(tuning.ping)),
        kad: kademlia(own, config, names)?,
        urgent: urgent_gossip(config, names)?,
        bulk: bulk_gossip(config, names)?,
        requests: request_response::Behaviour::with_codec(
            Codec::new(config.max_request_bytes, config.max_response_bytes),
            [(names.protocol("request")?, ProtocolSupport::Full)],
            request_response::Config::default()
                .with_request_timeout(limits::REQUEST_TIMEOUT)
                .with_max_concurrent_streams(limits::MAX_CONNECTION_REQUESTS),
        ),
        autonat: is_exposed.then(|| AutoNat::new(own)).into(),
        relay: (is_exposed && !roams).then(|| bounded_relay(own)).into(),
        relayed: relayed.into(),
        punch: roams.then(|| dcutr::Behaviour::new(own)).into(),
        mdns: (is_exposed && profile.lan).then(|| lan(own)).flatten().into(),
    };
    let settings = swarm::Config::with_tokio_executor()
        // A quiet connection is kept for the next message. Pings find the dead ones.
        .with_idle_connection_timeout(Duration::from_secs(365 * 24 * 60 * 60))
        // Racing addresses leaves the listener a losing connection that swallows gossip.
        .with_dial_concurrency_factor(NonZeroU8::MIN);
    let transport = transport::build(&key, tuning, guard, through_relays, handshakes)?;
    Ok(Swarm::new(transport, behaviour, own, settings))
}

/// It opens once the node has an outside address. libp2p's limits on how often a peer or an IP
/// address may ask apply too.
fn bounded_relay(own: PeerId) -> relay::Behaviour {
    let config = relay::Config {
        max_reservations: limits::MAX_RESERVATIONS,
        max_circuits: limits::MAX_CIRCUITS,
        max_circuit_bytes: limits::CIRCUIT_BYTES,
        max_circuit_duration: limits::CIRCUIT_TIME,
        ..relay::Config::default()
    };
    relay::Behaviour::new(own, config)
}

fn lan(own: PeerId) -> Option<mdns::tokio::Behaviour> {
    mdns::tokio::Behaviour::new(mdns::Config::default(), own)
        .inspect_err(|error| tracing::warn!(%error, "cannot look for peers on the LAN"))
        .ok()
}

fn identify(key: &Keypair, names: &Names) -> identify::Behaviour {
    identify::Behaviour::new(
        identify::Config::new(names.prefix.clone(), key.public())
            // New at each start, so that peers can tell a restart from a second connection.
            .with_agent_version(format!("electt {:016x}", random()))
            .with_push_listen_addr_updates(true)
            .with_cache_size(0),
    )
}

fn kademlia(
    own: PeerId,
    node: &Config,
    names: &Names,
) -> Result<kad::Behaviour<MemoryStore>, NetworkError> {
    let mut config = kad::Config::new(names.protocol("kad")?);
    config
        .set_query_timeout(Duration::from_secs(15))
        .set_kbucket_inserts(kad::BucketInserts::Manual)
        // Only for finding peers: nobody may store records here.
        .set_record_filtering(kad::StoreInserts::FilterBoth);
    if node.profile.light {
        config.set_periodic_bootstrap_interval(None);
    }
    let mut kad = kad::Behaviour::with_config(own, MemoryStore::new(own), config);
    // By default a node stays hidden until an outside address of its own is confirmed.
    kad.set_mode(Some(kad::Mode::Server));
    Ok(kad)
}

/// Keeps gossipsub's own protocol name, because only under that name do peers tell each other
/// which large messages they already have. The topics name the network.
fn urgent_gossip(config: &Config, names: &Names) -> Result<Gossip, NetworkError> {
    let mut builder = gossipsub::ConfigBuilder::default();
    builder
        .connection_handler_queue_len(128)
        .idontwant_on_publish(true)
        // Half the usual mesh: the publisher sends to all its peers itself, and each forwarding
        // of a block costs several copies in memory.
        .mesh_outbound_min(1)
        .mesh_n_low(2)
        .mesh_n(3)
        .mesh_n_high(6)
        .retain_scores(2);
    gossip(builder, config, &[Topic::Agreement, Topic::Signing].map(|topic| names.topic(topic)))
}

/// The publisher sends to all its peers itself, so most forwarding would be waste. The mesh is
/// thin, and distant peers mostly fetch what they are told of at each heartbeat.
fn bulk_gossip(config: &Config, names: &Names) -> Result<Gossip, NetworkError> {
    let mut builder = gossipsub::ConfigBuilder::default();
    builder
        .protocol_id(names.protocol("bulk")?.to_string(), gossipsub::Version::V1_1)
        .connection_handler_queue_len(64)
        .mesh_outbound_min(0)
        .mesh_n_low(1)
        .mesh_n(2)
        .mesh_n_high(3)
        .retain_scores(1);
    gossip(builder, config, &[names.topic(Topic::Messages)])
}

fn gossip(
    mut builder: gossipsub::ConfigBuilder,
    config: &Config,
    topics: &[IdentTopic],
) -> Result<Gossip, NetworkError> {
    let tuning = config.profile.tuning();
    let settings = builder
        .validation_mode(gossipsub::ValidationMode::Anonymous)
        .validate_messages()
        .message_id_fn(message_id)
        .flood_publish(true)
        .max_transmit_size(config.max_gossip_bytes + TRANSMIT_SLACK_BYTES)
        .max_publish_messages(MAX_FRAME_MESSAGES)
        .max_control_messages_sent(MAX_CONTROL_IDS)
        .max_control_message_size(MAX_CONTROL_BYTES)
        .heartbeat_initial_delay(Duration::from_millis(100))
        .heartbeat_interval(tuning.heartbeat)
        .history_length(tuning.history)
        .history_gossip(tuning.history / 2)
        .duplicate_cache_time(Duration::from_secs(30))
        .build()
        .map_err(NetworkError::setup)?;
    let filter =
        gossipsub::WhitelistSubscriptionFilter(topics.iter().map(IdentTopic::hash).collect());
    let anonymous = gossipsub::MessageAuthenticity::Anonymous;
    let mut gossip = Gossip::new_with_subscription_filter(anonymous, settings, filter)
        .map_err(NetworkError::setup)?;
    let (params, thresholds) = scoring(tuning);
    gossip.with_peer_score(params, thresholds).map_err(NetworkError::setup)?;
    for topic in topics {
        gossip.subscribe(topic).map_err(NetworkError::setup)?;
    }
    Ok(gossip)
}

fn message_id(message: &gossipsub::Message) -> MessageId {
    let mut hasher = blake3::Hasher::new();
    hasher.update(message.topic.as_str().as_bytes()).update(&[0]).update(&message.data);
    MessageId::new(hasher.finalize().as_bytes())
}

/// The score is the node's own penalties, plus gossipsub's for persistent abuse of its protocol.
/// Topics have no parameters, so a quiet one costs nothing; nor does being slow or sharing an IP.
fn scoring(tuning: &Tuning) -> (gossipsub::PeerScoreParams, gossipsub::PeerScoreThresholds) {
    let params = gossipsub::PeerScoreParams {
        decay_interval: tuning.heartbeat.max(Duration::from_secs(1)),
        app_specific_weight: 1.0,
        ip_colocation_factor_weight: 0.0,
        slow_peer_weight: 0.0,
        // An overloaded honest peer breaks some promises too.
        behaviour_penalty_threshold: 10.0,
        behaviour_penalty_weight: -0.1,
        behaviour_penalty_decay: 0.8,
        retain_score: Duration::from_secs(10),
        ..Default::default()
    };
    let banned = -f64::from(BAN_POINTS);
    let thresholds = gossipsub::PeerScoreThresholds {
        gossip_threshold: banned / 2.0,
        publish_threshold: banned,
        graylist_threshold: banned,
        ..Default::default()
    };
    (params, thresholds)
}
