//! Small entries through agreement: the owner registers voters, one in each message.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::time::Instant;

use electt_client::api::MAX_WAIT_MS;
use electt_client::{Enrolment, Http, Node, voter_batches};
use electt_crypto::{Seed, SigningKey, system_rng};
use electt_election::{Depth, Follower};
use electt_tally::UNIT;
use electt_testnet::{Election, Name, Network, Options, Plan};
use electt_wire::body::{Body, Mode, Profile, Source, Station, Weight};
use electt_wire::{ConstituencyId, Message, StationId};
use futures::{StreamExt, TryStreamExt, stream};
use tokio::sync::Semaphore;

use super::floor;
use crate::Fallible;
use crate::ballots::{self, METHOD};
use crate::table::Table;
use crate::usage::{self, own_cpu_seconds};

const ENTRY_BYTES: usize = 303;
/// A node's threads, and what they do.
const THREADS: [(&str, &str); 4] = [
    ("electt-core", "agreeing, and writing the store"),
    ("electt-block", "checking and executing blocks"),
    ("electt-check", "admitting messages"),
    ("tokio-rt-worker", "gossip and HTTP"),
];

/// A voter with a weight and two stations comes to [`ENTRY_BYTES`], so this announces a contest
/// that takes such voters.
async fn sign(election: &Election, entries: usize) -> Fallible<Vec<Message>> {
    let (owner, network) = (election.owner()?, election.network());
    let mut follower = Follower::new(network.ready(Name::Owner)?.log, Depth::Full);
    network.node(Name::Owner)?.follow(&mut follower, 0).await?;
    let first = *follower.state().status()?.constituencies.first().ok_or("there is no contest")?;
    let mut rules = Box::new(follower.state().rules(first)?.ok_or("the contest has no rules")?);
    let station = Station { profile: Profile::named("Second")?, closes: None, lookups: 0 };
    rules.stations.push(StationId(owner.post(Body::Station(station)).await?))?;
    rules.weight = Weight::PerVoter;
    let provider = rules.providers.first().ok_or("the contest has no provider")?.provider;
    let (stations, source) =
        (rules.stations.to_vec(), Source { provider, station: None, attempt: 0 });
    let constituency = ConstituencyId(owner.post(Body::Constituency(rules)).await?);

    let mut messages = Vec::with_capacity(entries);
    for _ in 0..entries {
        let key = SigningKey::from_seed(&Seed::random(&mut system_rng())).public();
        let (weight, stations, identities) = (Some(UNIT), stations.clone(), vec![(source, key)]);
        for batch in voter_batches(constituency, vec![Enrolment { weight, stations, identities }])?
        {
            messages.push(owner.sign(&Body::Voters(batch))?);
        }
    }
    match messages.iter().map(Message::encoded_len).find(|bytes| *bytes != ENTRY_BYTES) {
        Some(bytes) => Err(format!("an entry has {bytes} bytes, not {ENTRY_BYTES}").into()),
        None => Ok(messages),
    }
}

/// Gives each one's seconds, from its sending until the first instance serves it in a block.
async fn load(network: &Network, messages: &[Message], in_flight: usize) -> Fallible<Vec<f64>> {
    let node = network.node(Name::Instance(1))?;
    let (room, sent) = (Semaphore::new(in_flight), RefCell::new(HashMap::new()));
    let mut height = node.status().await?.blocks;
    let send = async |message: &Message| -> Fallible<()> {
        room.acquire().await?.forget();
        sent.borrow_mut().insert(message.signature.0, Instant::now());
        network.ask(async |node| node.submit(message).await).await?;
        Ok(())
    };
    let follow = async {
        let mut times = Vec::with_capacity(messages.len());
        while times.len() < messages.len() {
            let page = node.blocks(height, MAX_WAIT_MS).await?;
            height += page.len() as u64;
            for message in page.iter().flat_map(|certified| &certified.block.messages) {
                if let Some(since) = sent.borrow_mut().remove(&message.signature.0) {
                    times.push(since.elapsed().as_secs_f64());
                    room.add_permits(1);
                }
            }
        }
        Ok(times)
    };
    let sending = stream::iter(messages).map(Ok).try_for_each_concurrent(in_flight, send);
    Ok(tokio::try_join!(sending, follow)?.1)
}

async fn missing_from(node: &Node<Http>, messages: &[Message]) -> Fallible<usize> {
    let mut missing: HashSet<[u8; 64]> = messages.iter().map(|m| m.signature.0).collect();
    let mut height = 0;
    loop {
        let page = node.blocks(height, 0).await?;
        if page.is_empty() {
            return Ok(missing.len());
        }
        height += page.len() as u64;
        for message in page.iter().flat_map(|certified| &certified.block.messages) {
            missing.remove(&message.signature.0);
        }
    }
}

pub async fn per_second(
    table: &mut Table,
    options: Options,
    entries: usize,
    in_flight: usize,
) -> Fallible<f64> {
    let plan = Plan::with_observers_only([ballots::made_up(1, 0)], METHOD, Mode::Traceable)?;
    // Some are sent one at a time before the others, as for etcd.
    let alone = entries.div_ceil(100);
    let voters = (plan.voters() + alone + entries) as u64;
    let election = Election::set_up(plan, options).await?;
    let messages = election.step(sign(&election, alone + entries)).await??;
    let network = election.network();
    // The instances find each other through the owner's node. Then only they are left running.
    let others = network.running().len() as u64 - 1;
    election.wait_for(|status| status.peers >= others).await?;
    for name in network.process_ids().into_keys().filter(|n| !matches!(n, Name::Instance(_))) {
        network.stop(name).await?;
    }

    eprintln!("  Sending the entries");
    let (warm_up, measured) = messages.split_at(alone);
    table.put_spread("One entry alone", election.step(load(&network, warm_up, 1)).await??);
    let nodes_cpu = || network.usage().values().map(|used| used.cpu.as_secs_f64()).sum::<f64>();
    let by_thread = || usage::by_thread(network.process_ids().into_values());
    let threads = by_thread()?;
    let (begun, nodes, own) = (Instant::now(), nodes_cpu(), own_cpu_seconds());
    let times = election.step(load(&network, measured, in_flight)).await??;
    let (rate, own) = (entries as f64 / begun.elapsed().as_secs_f64(), own_cpu_seconds() - own);

    election.wait_for(|status| status.voters == voters).await?;
    let (per_entry, after) = (1e3 / entries as f64, by_thread()?);
    table.put("Nodes' CPU per entry, ms", (nodes_cpu() - nodes) * per_entry);
    for (name, work) in THREADS {
        let (before, after) =
            threads.get(name).zip(after.get(name)).ok_or("a thread is missing")?;
        table.put(format!("Of that, {work}"), (after - before) * per_entry);
    }
    let curve_ms = floor::ms_per_entry(table) * network.running().len() as f64;
    table.put("Nodes' bare curve operations per entry, ms", curve_ms);
    table.put("Sender's CPU per entry, ms", own * per_entry);
    for (name, node) in network.running() {
        if let missing @ 1.. = missing_from(&node, &messages).await? {
            return Err(format!("{name} lacks {missing} of the entries").into());
        }
    }
    table.put_spread("An entry under load", times);
    table.put("Entries per second", rate);
    Ok(rate)
}
