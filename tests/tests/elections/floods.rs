//! Voters vote while the nodes are sent junk, duplicates and slow connections.

use std::time::Duration;

use electt_client::{Http, Transport};
use electt_tally::Method::StvScottish;
use electt_testnet::flood::{Flood, Load, Source, Statuses};
use electt_testnet::{Election, Name, Network};
use electt_wire::body::Mode;

use crate::support::*;

const VOTERS_PER_LOAD: usize = 5;
const INSTANCES: u64 = 4;

async fn metric(network: &Network, node: Name, name: &str) -> u64 {
    let operator = Http::new(&network.ready(node).unwrap().metrics).unwrap();
    let page = String::from_utf8(operator.request("/metrics", None).await.unwrap().body).unwrap();
    let value = page.lines().find_map(|line| line.strip_prefix(&format!("electt_{name} ")));
    value.expect(name).parse().unwrap()
}

/// The station's counters that must grow under a load, each by at least so much.
fn signs(load: Load) -> &'static [(&'static str, u64)] {
    match load {
        Load::HttpJunk => &[("http_malformed_total", 26)],
        // A node must not count votes, so only its answers can show these.
        Load::HttpDuplicates => &[],
        Load::HttpSlow => {
            &[("http_connections_evicted_total", 152), ("http_bodies_evicted_total", 8)]
        }
        Load::GossipJunk => &[
            ("peer_messages_rejected_total", 10),
            ("peer_bans_total", 1),
            ("peer_messages_ignored_total", 500),
        ],
        Load::GossipDuplicates => &[("peer_messages_ignored_total", 500)],
        Load::GossipSlow => &[("peer_connections_refused_total", 8)],
    }
}

/// The load goes on until the station shows it, and from then until the votes are on every node.
async fn vote_under(election: &mut Election, flood: &mut Flood, load: Load) -> Statuses {
    let network = election.network();
    let at_station = async |name: &str| metric(&network, Name::Station, name).await;
    let (votes, mut goals) = (at_station("votes").await + VOTERS_PER_LOAD as u64, Vec::new());
    for (name, growth) in signs(load) {
        goals.push((name, at_station(name).await + growth));
    }
    flood.wave(load).await.unwrap();
    let honest = async {
        for (name, goal) in goals {
            let shown = async {
                while at_station(name).await < goal {
                    tokio::time::sleep(Duration::from_millis(50)).await;
                }
            };
            election.step(shown).await.unwrap_or_else(|error| panic!("{load}, {name}: {error}"));
        }
        assert!(at_station("peers").await <= 128 + INSTANCES, "{load}");
        election.vote(VOTERS_PER_LOAD).await.unwrap();
        election.wait_for(|status| status.votes == votes).await.unwrap();
    };
    let waves = async {
        // Slow connections are held, so that votes cannot slip in between two waves.
        if matches!(load, Load::HttpSlow | Load::GossipSlow) {
            return std::future::pending().await;
        }
        loop {
            flood.wave(load).await.unwrap();
        }
    };
    tokio::select! { () = honest => {}, () = waves => {} }
    flood.calm()
}

#[test]
fn votes_get_through_every_kind_of_flood_and_count_once() {
    let (_turn, scratch) = (take_the_cores(), Scratch::new(&ballots(2)));
    let outcome = block_on(async {
        let mut election = scratch.set_up(StvScottish, Mode::Traceable).await;
        election.open().await.unwrap();
        let (network, mut flood) = (election.network(), Flood::new(&mut election).await.unwrap());
        election.wait_for(|status| status.votes == 1).await.unwrap();
        for load in Load::ALL.into_iter().rev() {
            let statuses = vote_under(&mut election, &mut flood, load).await;
            let expected: &[u16] = match load {
                Load::HttpJunk => &[400, 409, 413],
                Load::HttpDuplicates | Load::HttpSlow => &[200],
                _ => &[],
            };
            assert!(statuses.keys().eq(expected), "{load}: {statuses:?}");
        }
        flood.source = Source::AmongVoters;
        vote_under(&mut election, &mut flood, Load::HttpSlow).await;

        for (node, _) in network.running() {
            let peak = metric(&network, node, "unchecked_messages_peak").await;
            assert!((1..=4096).contains(&peak), "{node} had {peak} messages to check");
        }
        election.finish().await.unwrap()
    });
    // The flood's own voter is the fortieth.
    assert_eq!((outcome.receipts, outcome.proofs), (39, 39));
    assert_eq!(outcome.report.contests[0].voted, 40);
    assert_eq!(outcome.report.ignored.iter().find(|ignored| ignored.kind == "Batch"), None);
    scratch.verify_against_count("stv-scottish");
}
