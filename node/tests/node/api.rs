//! The OpenAPI document against real answers, paging, and the limits on each client.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::path::Path;

use electt_client::api::{ApiError, BlockPage, Encoded, Received, SignedOn};
use electt_client::booth::Search;
use electt_client::staff::{DeskAnswer, Elector, Order, TellerStatus};
use electt_client::{ClientError, Transport};
use electt_crypto::{Hash, Signature};
use electt_node::core::{Call, Reply};
use electt_node::{Node, Origin, Ready};
use electt_storage::{Change, Home, Store, Table};
use electt_wire::body::{Body, Target};
use electt_wire::{VoterId, encode};
use serde_json::{Value, json};
use tokio::io::AsyncReadExt;
use tokio::net::TcpStream;

use crate::conduct::CHOICE;
use crate::election::{Plan, VOTERS};
use crate::sim::{BOOT, Sim, key, seed};
use crate::sockets::{Client, config, start, stop};

/// Stricter than JSON Schema: a key that the schema does not name is wrong, and so is a keyword
/// that this does not know.
fn fits(document: &Value, schema: &Value, value: &Value) -> bool {
    let fits = |schema: &Value, value: &Value| fits(document, schema, value);
    let list = |rule: &Value| rule.as_array().cloned().unwrap_or_else(|| vec![rule.clone()]);
    let (items, fields) = (value.as_array().into_iter().flatten(), value.as_object());
    let length = value.as_array().map(Vec::len).or(value.as_str().map(str::len)).map(|n| n as u64);
    let kind = match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    };
    schema.as_object().unwrap().iter().all(|(keyword, rule)| match keyword.as_str() {
        "description" | "format" => true,
        "$ref" => fits(document.pointer(&rule.as_str().unwrap()[1..]).unwrap(), value),
        "anyOf" => list(rule).iter().any(|schema| fits(schema, value)),
        "oneOf" => list(rule).iter().filter(|schema| fits(schema, value)).count() == 1,
        "const" => rule == value,
        // `properties` refuses any other key already.
        "additionalProperties" => rule.is_boolean(),
        "type" => list(rule).contains(&json!(kind)),
        "enum" => list(rule).contains(value),
        "minimum" => value.as_f64().is_none_or(|number| Some(number) >= rule.as_f64()),
        "maximum" => value.as_f64().is_none_or(|number| Some(number) <= rule.as_f64()),
        "minItems" | "minLength" => length.is_none() || length >= rule.as_u64(),
        "maxItems" | "maxLength" => length <= rule.as_u64(),
        "items" => items.clone().all(|item| fits(rule, item)),
        "prefixItems" => list(rule).iter().zip(items.clone()).all(|(rule, item)| fits(rule, item)),
        "required" => fields.is_none_or(|fields| {
            list(rule).iter().all(|name| fields.contains_key(name.as_str().unwrap()))
        }),
        "properties" => (fields.into_iter().flatten())
            .all(|(name, field)| rule.get(name).is_some_and(|rule| fits(rule, field))),
        unknown => panic!("teach this test the keyword {unknown}"),
    })
}

async fn get(client: &Client, path: &str) -> Value {
    serde_json::from_slice(&client.0.request(path, None).await.unwrap().body).unwrap()
}

async fn node_of(sim: &Sim, home: &Path) -> (Node, Ready, Client) {
    let copy = |table| {
        let entries = sim.nodes[BOOT].disk.entries(table).into_iter();
        entries.map(move |(key, value)| Change { table, key, value: Some(value) })
    };
    let changes: Vec<Change> = Table::ALL.into_iter().flat_map(copy).collect();
    Store::open(&Home::create(home).unwrap()).unwrap().commit(&changes).unwrap();
    start(config(home, Origin::Resume, &[])).await
}

#[tokio::test(flavor = "multi_thread")]
async fn every_route_is_documented_and_its_answers_fit() {
    let mut sim = Sim::new(1, 2);
    let revoke = Body::Revoke(Target::Voters([VoterId::default()].into()));
    let message = sim.sign(&key(BOOT), &revoke);
    sim.apply(BOOT, &message);
    let open = sim.open_as(&Plan::small());
    let (made, vote) = open.vote(&sim, VOTERS.start);
    let Ok(Reply::Received(Some(receipt))) = sim.call(1, Call::Submit(vote)) else { panic!() };
    sim.until(|sim| sim.core(1).held_votes() == 0);
    let station = sim.order(1, Order::Status).unwrap();
    sim.cast(&open, 1, VOTERS.skip(1));
    sim.finish(&open, VOTERS.len());
    sim.settle();
    let folder = tempfile::tempdir().unwrap();
    let (node, _, client) = node_of(&sim, folder.path()).await;
    let document = get(&client, "/v1/openapi.json").await;

    let posted = client.0.request("/v1/messages", Some(encode(&message))).await.unwrap();
    let posted: Value = serde_json::from_slice(&posted.body).unwrap();
    let (digest, identity) = (posted["digest"].as_str().unwrap(), key(VOTERS.start).public());
    let grant = Some(Encoded(Signature([0; 64])));
    let search =
        Search::from([(open.constituency, identity), (open.constituency, key(0).public())]);
    let found = client.0.request("/v1/voters", Some(encode(&search))).await.unwrap();
    let (voter, stations) = (VoterId::default(), Vec::new());
    let elector = Elector { voter, stations, voted: false, issued: Some(made.id) };
    let (id, station_id) = (Default::default(), Default::default());
    let teller = TellerStatus {
        id,
        key: identity,
        name: "Ann".into(),
        station: station_id,
        instance: id,
        revoked: false,
        open: true,
    };
    let answers = [
        ("election", get(&client, "/v1/election").await),
        ("entries", get(&client, "/v1/entries?limit=1000").await),
        ("results", get(&client, "/v1/results").await),
        ("findVoters", serde_json::from_slice(&found.body).unwrap()),
        ("openapi", document.clone()),
        ("status", get(&client, "/v1/status").await),
        ("blocks", get(&client, "/v1/blocks?limit=3").await),
        ("postMessage", posted.clone()),
        ("message", get(&client, &format!("/v1/messages/{digest}")).await),
        ("message", get(&client, &format!("/v1/messages/{}", Hash::default())).await),
        ("voter", get(&client, &format!("/v1/voters/{}/{identity}", open.constituency)).await),
        ("outcome", get(&client, &format!("/v1/outcomes/{}", receipt.vote)).await),
        ("sheet", get(&client, &format!("/v1/sheets/{}", made.id)).await),
        ("charter", get(&client, "/v1/charter").await),
        ("terms", get(&client, &format!("/v1/contests/{}", open.constituency)).await),
        // A node with no key gives none of these.
        ("submitVote", json!(Received { receipt: Some(Encoded(receipt)) })),
        ("signOn", json!(SignedOn { index: 0, answer: None, grant })),
        ("staff", json!(station)),
        ("desk", json!(DeskAnswer::Elector(elector))),
        ("teller", json!(teller)),
        ("lookUp", json!({ "index": 0, "answer": "00" })),
    ];

    let guide = include_str!("../../../docs/api.md");
    let schema = |response: &Value| response["content"]["application/json"]["schema"].clone();
    let error = schema(&document["components"]["responses"]["Error"]);
    let mut names = BTreeSet::new();
    for (path, methods) in document["paths"].as_object().unwrap() {
        for (method, operation) in methods.as_object().unwrap() {
            let name = operation["operationId"].as_str().unwrap();
            assert!(names.insert(name) && operation["summary"].as_str().unwrap().ends_with('.'));
            assert!(guide.contains(&format!("`{} {path}", method.to_uppercase())), "{path}");
            assert_eq!(method == "post", operation.get("requestBody").is_some(), "{path}");

            let success = schema(&operation["responses"]["200"]);
            let own: Vec<_> = answers.iter().filter(|(of, _)| *of == name).collect();
            assert_eq!(own.is_empty(), success.is_null(), "{name} needs an answer to check");
            for (_, answer) in own {
                assert!(fits(&document, &success, answer), "{name}: {answer}");
                assert!(!fits(&document, &success, &json!([answer])), "{name}");
            }
            // The wrong method shows that the route is there, and how it refuses.
            let body = (method == "get").then(Vec::new);
            let reply = client.0.request(&path.replace(['{', '}'], ""), body).await.unwrap();
            assert_eq!(reply.status, 405, "{path}");
            assert!(fits(&document, &error, &serde_json::from_slice(&reply.body).unwrap()));
        }
    }
    assert!(answers.iter().all(|(name, _)| names.contains(name)));
    stop(node).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_device_gets_the_charter_and_its_marks_once_the_election_is_sealed() {
    let mut sim = Sim::new(1, 2);
    let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let (node, _, client) = node_of(&sim, folders[0].path()).await;
    let unknown = format!("/v1/contests/{}", Hash::default());
    for path in ["/v1/charter", &unknown] {
        assert_eq!(get(&client, path).await["error"], "TooEarly");
    }
    stop(node).await;

    let open = sim.open(1..2);
    let (made, vote) = open.vote(&sim, VOTERS.start);
    sim.submit(1, &vote).unwrap();
    sim.until(|sim| sim.core(1).held_votes() == 0);
    sim.settle();
    let (node, _, client) = node_of(&sim, folders[1].path()).await;
    assert_eq!(get(&client, &unknown).await["error"], "NotFound");
    let other = client.sealed(Default::default()).await;
    assert!(matches!(other, Err(electt_client::ClientError::OtherElection { .. })), "{other:?}");
    let sealed = client.sealed(open.fingerprint).await.unwrap();
    let ballot_box = client.ballot_box(&sealed, open.constituency).await.unwrap();
    let (again, marks) = ballot_box.fill_in(&seed(VOTERS.start), &CHOICE, false).unwrap();
    assert_eq!(again.id, made.id);
    let tracked = client.track(made.id).await.unwrap();
    assert_eq!((tracked.marks, tracked.rejected), (Some(vec![(marks.positions[0], 1)]), None));
    stop(node).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn pages_of_blocks_list_the_whole_log() {
    let mut sim = Sim::new(1, 2);
    sim.open(1..2);
    let folder = tempfile::tempdir().unwrap();
    let (node, _, client) = node_of(&sim, folder.path()).await;
    let (mut listed, mut next) = (Vec::new(), Some(0));
    while let Some(from) = next {
        let page = get(&client, &format!("/v1/blocks?from={from}&limit=3")).await;
        let page: BlockPage = serde_json::from_value(page).unwrap();
        assert!(page.blocks.len() == 3 || page.next.is_none());
        next = page.next;
        listed.extend(page.blocks.iter().map(|block| (block.id, block.messages as usize)));
    }
    let blocks = sim.blocks(BOOT).into_iter().map(|certified| certified.block);
    assert_eq!(listed, blocks.map(|b| (b.header.id(), b.messages.len())).collect::<Vec<_>>());
    assert!(listed.len() > 6);
    let past = get(&client, &format!("/v1/blocks?from={0}&limit={0}", u64::MAX)).await;
    assert_eq!(past, json!({ "blocks": [], "next": null }));
    stop(node).await;
}

async fn slow_node(home: &Path, proxies: &[IpAddr]) -> (Node, Ready, Client) {
    let mut config = config(home, Origin::Create { name: "Test".into() }, &[]);
    (config.api.rate_limit, config.api.proxies) = (1.try_into().unwrap(), proxies.to_vec());
    start(config).await
}

/// Asks, in the name of `forwarded(n)`, until it is refused. Returns how many were answered.
async fn until_refused(ready: &Ready, forwarded: impl Fn(u8) -> String) -> u8 {
    let client = reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
    for answered in 0..=u8::MAX {
        let request = client.get(format!("{}/v1/status", ready.http));
        let reply = request.header("x-forwarded-for", forwarded(answered)).send().await.unwrap();
        if reply.status() != 200 {
            assert_eq!(reply.status(), 429);
            assert_eq!(reply.headers()["retry-after"], "1");
            let error: ApiError = serde_json::from_slice(&reply.bytes().await.unwrap()).unwrap();
            assert_eq!((error.error.as_str(), error.retry), ("TooManyRequests", true));
            return answered;
        }
    }
    panic!("never refused");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_client_is_limited_whoever_it_claims_to_be() {
    let folder = tempfile::tempdir().unwrap();
    let (node, ready, client) = slow_node(folder.path(), &[]).await;
    assert!(until_refused(&ready, |n| format!("192.0.2.{n}")).await >= 30);
    let refusal = loop {
        if let Err(error) = client.0.stream_log(|_| true).await {
            break error;
        }
    };
    assert!(matches!(refusal, ClientError::Refused(_)) && refusal.is_passing(), "{refusal}");

    let mut held = Vec::new();
    for _ in 0..40 {
        held.push(TcpStream::connect(ready.http.trim_start_matches("http://")).await.unwrap());
    }
    let closed = tokio::time::timeout(std::time::Duration::from_secs(20), held[39].read_u8());
    assert!(closed.await.expect("one connection too many is kept").is_err());
    let operator = electt_client::Http::new(ready.metrics.as_ref().unwrap()).unwrap();
    assert_eq!(operator.request("/metrics", None).await.unwrap().status, 200);
    stop(node).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn behind_a_named_proxy_each_client_has_its_own_limit() {
    let folder = tempfile::tempdir().unwrap();
    let (node, ready, _) = slow_node(folder.path(), &[[127, 0, 0, 1].into()]).await;
    assert!(until_refused(&ready, |n| format!("192.0.2.{n}, 198.51.100.1")).await >= 30);
    // Either of them may happen to share the first one's bucket.
    let second = until_refused(&ready, |_| "198.51.100.2".into()).await;
    assert!(second.max(until_refused(&ready, |_| "198.51.100.3".into()).await) >= 30);
    stop(node).await;
}

#[test]
fn the_first_form_of_the_ready_file_is_read() {
    let (folder, log) = (tempfile::tempdir().unwrap(), "ab".repeat(32));
    let sample = r#"{"version":1,"ready":{"log":"LOG","key":null,"http":"http://127.0.0.1:8400",
        "metrics":"http://127.0.0.1:9400","addresses":["/ip4/127.0.0.1/tcp/7400"]}}"#;
    std::fs::write(folder.path().join("ready.json"), sample.replace("LOG", &log)).unwrap();
    let ready = Ready::last(folder.path()).unwrap();
    assert_eq!(
        (ready.log.to_string(), ready.metrics.unwrap()),
        (log, "http://127.0.0.1:9400".into())
    );
}
