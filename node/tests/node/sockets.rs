//! Whole nodes on loopback, as their clients and operators meet them.

use std::path::Path;

use electt_client::api::{ApiError, MAX_SUBMISSION_BYTES, MAX_WAIT_MS, Submission};
use electt_client::{ClientError, Http, Transport};
use electt_crypto::{Hash, Signature};
use electt_election::{Depth, Follower, MemoryStore, Verifier};
use electt_node::core::{Call, Reply};
use electt_node::host::KEY_NAME;
use electt_node::{ApiConfig, Config, DutyConfig, Node, NodeError, Origin, Ready};
use electt_storage::{Change, Home, StorageError, Store, Table, Vault};
use electt_wire::body::{Body, Profile, Role, Target};
use electt_wire::limits::MAX_MESSAGE_BYTES;
use electt_wire::{EntityId, Message, Reason, VoterId, encode, hash_bytes};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::election::{VOTERS, election, provider};
use crate::sim::{BOOT, Sim, key, seed};

pub type Client = electt_client::Node<Http>;

pub fn config(home: &Path, origin: Origin, peers: &[String]) -> Config {
    Config {
        home: home.to_owned(),
        origin,
        listen: vec!["/ip4/127.0.0.1/tcp/0".into()],
        peers: peers.to_vec(),
        profile: Default::default(),
        witness: None,
        http: ([127, 0, 0, 1], 0).into(),
        api: ApiConfig { metrics: Some(([127, 0, 0, 1], 0).into()), ..ApiConfig::default() },
        duties: DutyConfig::default(),
    }
}

pub async fn start(config: Config) -> (Node, Ready, Client) {
    let node = Node::start(config).await.unwrap();
    let ready = node.ready().clone();
    let client = electt_client::Node(Http::new(&ready.http).unwrap());
    (node, ready, client)
}

pub async fn first_node(home: &Path) -> (Node, Ready, Client) {
    Vault::open(&Home::create(home).unwrap()).unwrap().put(KEY_NAME, seed(BOOT).expose()).unwrap();
    start(config(home, Origin::Create { name: "Test".into() }, &[])).await
}

pub async fn stop(node: Node) {
    node.run_until(async {}).await.unwrap();
}

async fn assert_metrics(ready: &Ready, lines: &[&str]) {
    let operator = Http::new(ready.metrics.as_ref().unwrap()).unwrap();
    let page = String::from_utf8(operator.request("/metrics", None).await.unwrap().body).unwrap();
    for line in lines {
        assert!(page.lines().any(|found| found == *line), "{line} is not in\n{page}");
    }
}

/// Waits for a node to hold the block at `height`.
async fn reach(client: &Client, height: u64) {
    assert!(!client.blocks(height, MAX_WAIT_MS).await.unwrap().is_empty(), "no block {height}");
}

#[tokio::test(flavor = "multi_thread")]
async fn nodes_share_a_log_and_find_each_other_again() {
    let folder = tempfile::tempdir().unwrap();
    let (first, ready, boot) = first_node(&folder.path().join("first")).await;
    let (log, home) = (ready.log, folder.path().join("second"));
    let (second, joined, instance) =
        start(config(&home, Origin::Join(log), &ready.addresses)).await;
    let decree = |nonce, body: &Body| Message::sign(log, &key(BOOT), nonce, body).unwrap();
    reach(&instance, 0).await;

    let (role, profile) = (Role::Instance, Profile::default());
    let announce = decree(0, &Body::Key { key: joined.key.unwrap(), role, profile });
    let id = EntityId(instance.post(&announce).await.unwrap().id.0);
    boot.post(&decree(0, &Body::HandOver([id].into()))).await.unwrap();
    let revoke = decree(0, &Body::Revoke(Target::Voters([VoterId::default()].into())));
    let announce_election = decree(0, &election(boot.status().await.unwrap().time.unwrap()));
    boot.post(&announce_election).await.unwrap();
    let placed = boot.post(&revoke).await.unwrap();
    assert_eq!(placed.ignored_items, [(0, Reason::UnknownVoter.code())]);

    let proof = boot.outcome(hash_bytes(&revoke), MAX_WAIT_MS).await.unwrap().unwrap();
    let mut follower = Follower::new(log, Depth::Full);
    boot.follow(&mut follower, 0).await.unwrap();
    let neighbours = follower.state().neighbours_at(proof.header.height).unwrap().unwrap();
    assert_eq!(neighbours.0[0].key, joined.key.unwrap());
    assert!(proof.holds(log, &neighbours) && proof.outcome.id == placed.id);

    let (mut file, mut verifier) = (Vec::new(), Verifier::new(MemoryStore::default(), None));
    let take = |piece: &[u8]| {
        file.extend_from_slice(piece);
        true
    };
    instance.0.stream_log(take).await.unwrap();
    verifier.read(file.as_slice(), drop).unwrap();
    assert!(verifier.state().tip().unwrap().unwrap().header.height > placed.block);

    let sound = ["electt_peer_messages_rejected_total 0", "electt_fork 0"];
    assert_metrics(&ready, &["electt_peers 1", "electt_phase{phase=\"setup\"} 1"]).await;
    assert_metrics(&ready, &sound).await;

    // The list of peers is written a moment after they are found.
    while !home.join("peers").exists() {
        boot.blocks(u64::MAX, 50).await.unwrap();
    }
    stop(second).await;
    let waiting = boot.submit(&decree(1, &provider())).await.unwrap();
    assert_eq!(waiting.placed, None);
    let (second, again, _) = start(config(&home, Origin::Resume, &[])).await;
    assert_eq!((again.log, again.key), (log, joined.key));
    assert!(boot.message(waiting.digest, MAX_WAIT_MS).await.unwrap().placed.is_some());
    stop(second).await;
    stop(first).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn every_refusal_has_one_shape() {
    let folder = tempfile::tempdir().unwrap();
    let (node, ready, client) = first_node(folder.path()).await;
    let unknown = Message::sign(ready.log, &key(9), 0, &provider()).unwrap();
    let (sheet, teller, signature) = (Default::default(), Default::default(), Signature([0; 64]));
    let revocation = Submission::Revocation { sheet, teller, signature };
    let zeros = Hash::default();
    let (message_limit, vote_limit) =
        (MAX_MESSAGE_BYTES.to_string(), MAX_SUBMISSION_BYTES.to_string());
    let cases = [
        ("/nowhere", None, 404, "NotFound", "route"),
        ("/metrics", None, 404, "NotFound", "route"),
        ("/checkup", None, 404, "NotFound", "route"),
        ("/v1/votes", None, 405, "WrongMethod", "method"),
        ("/v1/status", Some(vec![]), 405, "WrongMethod", "method"),
        ("/v1/messages/xyz", None, 400, "Malformed", "64 hexadecimal digits"),
        ("/v1/outcomes/%ff", None, 400, "Malformed", "path"),
        ("/v1/log?from=-1", None, 400, "Malformed", "whole numbers"),
        (&format!("/v1/voters/{zeros}/00"), None, 400, "Malformed", "identity"),
        (&format!("/v1/voters/{zeros}/{zeros}"), None, 404, "NotFound", "voter"),
        (&format!("/v1/sheets/{zeros}"), None, 404, "NotFound", "sheet"),
        ("/v1/messages", Some(b"junk".to_vec()), 400, "Malformed", "not a message"),
        ("/v1/lookups", Some(vec![]), 400, "Malformed", "not a lookup request"),
        ("/v1/messages", Some(vec![0; MAX_MESSAGE_BYTES + 1]), 413, "TooLarge", &message_limit),
        ("/v1/votes", Some(vec![0; 4 << 20]), 413, "TooLarge", &vote_limit),
        ("/v1/messages", Some(encode(&unknown)), 409, "UnknownSigner", "never announced"),
        ("/v1/votes", Some(encode(&revocation)), 409, "NotAStation", "station"),
    ];
    for (path, body, status, name, words) in cases {
        let reply = client.0.request(path, body).await.unwrap();
        let error: ApiError = serde_json::from_slice(&reply.body).expect(path);
        assert_eq!(
            (reply.status, error.error.as_str(), error.retry),
            (status, name, false),
            "{path}"
        );
        assert!(error.message.contains(words), "{path}: {error}");
    }
    assert_eq!(client.outcome(zeros, 1).await.unwrap(), None);
    assert_eq!(client.blocks(u64::MAX, 1).await.unwrap(), []);

    // A client that stalls halfway does not keep the node from stopping.
    let mut stalled = TcpStream::connect(ready.http.trim_start_matches("http://")).await.unwrap();
    stalled.write_all(b"POST /v1/votes HTTP/1.1\r\ncontent-length: 9\r\n\r\n1").await.unwrap();
    assert_eq!(client.status().await.unwrap().key, Some(key(BOOT).public()));
    stop(node).await;
    let mut answer = Vec::new();
    let _ = stalled.read_to_end(&mut answer).await;
    assert_eq!(answer, b"");
    assert!(matches!(client.status().await, Err(ClientError::Unreachable { .. })));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_node_that_cannot_start_says_why() {
    let folder = tempfile::tempdir().unwrap();
    let (held, other) = (folder.path().join("held"), folder.path().join("other"));
    let (node, ready, _) = first_node(&held).await;
    let refusal = async |config| Node::start(config).await.err().unwrap();
    let join = config(&other, Origin::Join(ready.log), &[]);

    let in_use = refusal(config(&held, Origin::Resume, &[])).await;
    assert!(matches!(in_use, NodeError::Storage(StorageError::InUse { .. })), "{in_use}");
    let absent = refusal(config(&other, Origin::Resume, &[])).await;
    assert!(matches!(absent, NodeError::Storage(StorageError::NotAHome { .. })), "{absent}");
    let garbled = refusal(Config { peers: vec!["nonsense".into()], ..join.clone() }).await;
    assert!(matches!(garbled, NodeError::BadAddress { .. }) && !other.exists(), "{garbled}");

    let http = ready.http.trim_start_matches("http://").parse().unwrap();
    let listen = vec![ready.addresses[0].split("/p2p").next().unwrap().to_owned()];
    for taken in [Config { http, ..join.clone() }, Config { listen, ..join }] {
        let error = refusal(taken).await.to_string();
        assert!(error.contains("is already in use"), "{error}");
    }
    stop(node).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_voter_follows_a_vote_and_the_status_agrees_with_the_metrics() {
    let mut sim = Sim::new(1, 2);
    let open = sim.open(1..2);
    let (made, vote) = open.vote(&sim, VOTERS.start);
    let Ok(Reply::Received(Some(receipt))) = sim.call(1, Call::Submit(vote)) else {
        panic!("refused")
    };
    sim.until(|sim| sim.core(1).held_votes() == 0);
    sim.settle();
    let folder = tempfile::tempdir().unwrap();
    let copy = |table| {
        let entries = sim.nodes[BOOT].disk.entries(table).into_iter();
        entries.map(move |(key, value)| Change { table, key, value: Some(value) })
    };
    let changes: Vec<Change> = Table::ALL.into_iter().flat_map(copy).collect();
    Store::open(&Home::create(folder.path()).unwrap()).unwrap().commit(&changes).unwrap();
    let (node, ready, client) = start(config(folder.path(), Origin::Resume, &[])).await;
    assert_eq!(ready.key, None);

    let voter = client.voter(open.constituency, key(VOTERS.start).public()).await.unwrap();
    let tracked = client.track(made.id).await.unwrap();
    assert_eq!((tracked.voter, tracked.confirmed, tracked.void), (Some(voter), None, None));
    let proof = client.outcome(receipt.vote, 0).await.unwrap().unwrap();
    let neighbours = sim.state(BOOT, |state| state.tip().unwrap().unwrap().neighbours);
    assert!(proof.holds(sim.log, &neighbours));
    assert_eq!((proof.outcome.hash, proof.outcome.ignored), (receipt.vote, None));

    let status = client.status().await.unwrap();
    assert_eq!((status.voters, status.votes, status.fingerprint), (6, 1, Some(open.fingerprint)));
    let labels = format!("constituency=\"{}\",group=\"observers\"", open.constituency);
    let approvals = format!("electt_quorum_answers{{{labels},step=\"approval\"}} 1");
    assert_metrics(
        &ready,
        &["electt_voters 6", "electt_votes 1", "electt_key_present 0", &approvals],
    )
    .await;
    stop(node).await;
}
