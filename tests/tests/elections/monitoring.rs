//! The shipped alerts and dashboard, against a real Prometheus and real nodes.

pub mod prometheus;

use std::collections::BTreeSet;
use std::fs;

use electt_tally::Method;
use electt_testnet::{Election, Name};

use self::prometheus::{Prometheus, deploy, get, tool};
use crate::people::world::{list, text};
use crate::support::*;

fn shipped(name: &str) -> String {
    fs::read_to_string(deploy(name)).unwrap()
}

/// Each metric that `queries` name, with the labels that they ask of it.
fn selectors(queries: &str) -> BTreeSet<&str> {
    let selector = |(at, _)| {
        let rest = &queries[at..];
        let name = rest.find(|c: char| !c.is_ascii_lowercase() && c != '_').unwrap_or(rest.len());
        let has_labels = rest[name..].starts_with('{');
        &rest[..if has_labels { rest.find('}').unwrap() + 1 } else { name }]
    };
    queries.match_indices("electt_").map(selector).collect()
}

#[test]
fn each_alert_is_tested_both_ways_and_documented() {
    let Some(mut promtool) = tool("promtool", true) else { return };
    succeeds(promtool.args(["test", "rules"]).arg(deploy("alerts.test.yml")));
    let [rules, cases, manual] =
        ["alerts.yml", "alerts.test.yml", "../docs/operations.md"].map(shipped);
    let alerts: Vec<_> = rules.lines().filter_map(|line| line.split_once("- alert: ")).collect();
    assert!(!alerts.is_empty());
    for (_, alert) in alerts {
        let [firing, silent] = ["\n", ", exp_alerts: []"].map(|end| format!("{alert}{end}"));
        assert!(cases.contains(&firing) && cases.contains(&silent), "{alert} lacks a case");
        assert!(manual.contains(&format!("`{alert}`")), "{alert} is not documented");
    }
}

fn assert_all_is_exported(prometheus: &Prometheus) {
    let dashboard = json(&shipped("dashboard.json").replace("$instance", ".*"));
    let targets = list(&dashboard["panels"]).iter().flat_map(|panel| list(&panel["targets"]));
    let queries: Vec<&str> = targets.map(|target| text(&target["expr"])).collect();
    for query in &queries {
        // A rate needs two scrapes.
        eventually(query, || !prometheus.query(query).is_empty());
    }
    let all =
        format!("{} {} {}", shipped("alerts.yml"), dashboard["templating"], queries.join(" "));
    let selectors = selectors(&all);
    assert!(selectors.contains("electt_faults{fault=\"SignedTwice\"}"));
    for selector in selectors {
        assert!(!prometheus.query(selector).is_empty(), "no node exports {selector}");
    }
}

/// The loss shows at the lost one's turn to propose, and each vote takes the log a step on.
/// Returns the votes cast.
async fn lose_the_spare(election: &mut Election, prometheus: &Prometheus) -> u64 {
    election.network().kill(Name::Instance(4));
    let station = election.network().ready(Name::Station).unwrap().metrics;
    let mut votes = 0;
    while !get(&station, "/metrics").unwrap().1.contains("\nelectt_instances_active 3\n") {
        votes += 1;
        assert!(votes <= 8, "everyone has had a turn");
        election.vote(1).await.unwrap();
        election.wait_for(|status| status.votes == votes).await.unwrap();
    }
    prometheus.fires("ElecttServerDown", &["instance-4"]);
    prometheus
        .fires("ElecttNoSpareInstance", &["instance-1", "instance-2", "instance-3", "station"]);
    votes
}

#[test]
fn a_real_prometheus_raises_the_alerts_of_a_failing_network() {
    let Some(program) = tool("prometheus", true) else { return };
    let (_turn, scratch) = (share_the_cores(), Scratch::new(&ballots(1)));
    block_on(async {
        let mut election = scratch.set_up(Method::StvScottish, SHUFFLED).await;
        let network = election.network();
        let names = (1..=4).map(Name::Instance).chain([Name::Station]);
        let target = |name: Name| (name.to_string(), network.ready(name).unwrap().metrics);
        let prometheus = Prometheus::start(program, &scratch, &Vec::from_iter(names.map(target)));
        election.open().await.unwrap();
        eventually("all are scraped, and well", || {
            // These two depend on the machine's disk, and on its load.
            let alerts = "ALERTS{alertname!~'ElecttDiskNearlyFull|ElecttNoSpareInstance'}";
            let alerts = prometheus.query(alerts);
            alerts.is_empty() && prometheus.query("electt_phase{phase='voting'} == 1").len() == 5
        });
        assert_all_is_exported(&prometheus);
        let votes = lose_the_spare(&mut election, &prometheus).await;

        network.kill(Name::Instance(3));
        election.vote(1).await.unwrap();
        let secrets = network.home(Name::Instance(1)).join("secrets");
        fs::remove_file(secrets.join("share.encryption.1")).unwrap();
        prometheus.fires("ElecttShareMissing", &["instance-1"]);
        fs::remove_file(network.home(Name::Instance(2)).join("secrets/key")).unwrap();
        prometheus.fires("ElecttKeyMissing", &["instance-2"]);
        prometheus.fires("ElecttLogStalled", &["instance-1", "instance-2", "station"]);

        // The vote that has only its receipt is in no metric.
        let still = format!("electt_votes == {votes}");
        assert_eq!(prometheus.query(&still).len(), 3);
        network.start(Name::Instance(3)).await.unwrap();
        prometheus.fires("ElecttLogStalled", &[]);
        eventually("the vote is counted", || prometheus.query(&still).is_empty());
    });
}
