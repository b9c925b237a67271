//! `/metrics`. All but the histogram are worked out for each scrape, so none can go stale.
//!
//! None may move when a vote arrives, since a scraper would then record the vote's time.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::Ordering;
use std::time::Duration;

use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use electt_election::state::{Fate, Fault, Phase, Standing, Status};
use electt_election::{State, StoreError};
use electt_p2p::Stats;
use electt_wire::Time;
use electt_wire::body::GroupId;
use prometheus::core::Collector;
use prometheus::proto::MetricFamily;
use prometheus::{CounterVec, GaugeVec, Histogram, HistogramOpts, Opts, TEXT_FORMAT, TextEncoder};

use super::figures::Figures;
use super::{Api, Failure, Shared, risks};
use crate::Checkup;
use crate::core::Health;
use crate::host::{StateView, View};

const PHASES: [Phase; 10] = {
    use Phase::*;
    [Setup, Approval, Ready, Voting, Flush, Review, Tally, Closed, Abandoned, Rejected]
};
/// Free space is rounded down to this, so that storing one vote does not show in it.
const DISK_STEP_BYTES: u64 = 64 << 20;
/// The same for the heap.
const HEAP_STEP_BYTES: u64 = 16 << 20;
const VALID: &str = "the names of metrics and labels are fixed, and valid";

pub fn commit_histogram() -> Histogram {
    let help = "From the node's first work on a height until its block is stored.";
    let buckets = vec![0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 30.0];
    Histogram::with_opts(HistogramOpts::new("electt_commit_seconds", help).buckets(buckets))
        .expect(VALID)
}

pub async fn metrics(api: Shared) -> Result<impl IntoResponse, Failure> {
    let (link, health) = (api.link.clone(), *api.link.health.borrow());
    let read = move |view: &dyn View| {
        let mut page = Page::of_log(view)?;
        if !link.is_witness {
            // From the vault, so that a loss shows before the restart that would reveal it. A key
            // that cannot be read is as good as missing.
            let checkup = Checkup::of_running(view, &link.vault, link.keyring.as_ref());
            page.add_secrets(&checkup.unwrap_or_default(), &health);
        }
        page.add_disk(&link.home);
        Ok(page)
    };
    let mut page = api.read(read).await?;
    page.add_node(&health, &api.link.network.stats());
    page.add_http(&api);
    page.0.extend(api.link.commit_seconds.collect());
    page.0.retain(|family| !family.get_metric().is_empty());
    let text = TextEncoder::new().encode_to_string(&page.0).expect(VALID);
    Ok(([(CONTENT_TYPE, TEXT_FORMAT)], text))
}

fn seconds(time: Time) -> f64 {
    Duration::from_millis(time.0).as_secs_f64()
}

struct Page(Vec<MetricFamily>);

impl Page {
    fn gauges<const N: usize>(
        &mut self,
        (name, help): (&str, &str),
        labels: [&str; N],
        series: impl IntoIterator<Item = ([impl AsRef<str> + std::fmt::Debug; N], f64)>,
    ) {
        let opts = Opts::new(name, help).namespace("electt");
        let gauges = GaugeVec::new(opts, &labels).expect(VALID);
        series.into_iter().for_each(|(labels, value)| gauges.with_label_values(&labels).set(value));
        self.0.extend(gauges.collect());
    }

    fn gauge(&mut self, name: &str, help: &str, value: f64) {
        self.gauges((name, help), [], [([""; 0], value)]);
    }

    fn count(&mut self, name: &str, help: &str, value: impl Into<u64>) {
        self.gauge(name, help, value.into() as f64);
    }

    fn counter(&mut self, name: &str, help: &str, value: u64) {
        let counter = CounterVec::new(Opts::new(name, help).namespace("electt"), &[]).expect(VALID);
        counter.with_label_values::<&str>(&[]).inc_by(value as f64);
        self.0.extend(counter.collect());
    }

    fn of_log(view: &dyn View) -> Result<Self, StoreError> {
        let store = StateView(view);
        let state = &State::new(&store);
        let Figures { header, status, voters, votes, tally } = Figures::read(state)?;
        let mut page = Self(Vec::new());
        if let Some(header) = &header {
            page.count("height", "The height of the newest block.", header.height);
            page.gauge("block_timestamp_seconds", "The newest block's time.", seconds(header.time));
            page.count("finished", "1 once the log has its last block.", header.last);
        }
        let phases = PHASES.map(|phase| ([phase.to_string()], f64::from(phase == status.phase)));
        page.gauges(("phase", "1 for the election's phase."), ["phase"], phases);
        let deadlines = status.deadlines.into_iter().flat_map(|d| {
            let names =
                ["start", "registration", "approval", "end", "flush", "disputes", "verdict"];
            let times =
                [d.start, d.registration, d.approval, d.end, d.flush, d.disputes, d.verdict];
            names.into_iter().zip(times).map(|(name, time)| ([name], seconds(time)))
        });
        let about = ("deadline_timestamp_seconds", "The deadlines in force.");
        page.gauges(about, ["deadline"], deadlines);

        page.count("voters", "Voters on the roll.", voters);
        page.count("votes", "Votes on the log.", votes);
        let unclosed = status.unclosed.len() as u64;
        page.count("stations_unclosed", "Stations of a sealed election not yet closed.", unclosed);
        page.count("tally_steps_done", "Shuffles and decryptions that are done.", tally.0);
        page.count("tally_steps", "Shuffles and decryptions that the tally needs.", tally.1);

        if let Some((tip, (_, seal))) = state.tip()?.zip(status.seal) {
            let active = risks::active_neighbours(view, &tip, seal)?;
            page.count(
                "instances",
                "Instances that agree on blocks.",
                tip.neighbours.0.len() as u64,
            );
            let help = "Instances without which there is no block.";
            page.count("instances_needed", help, tip.neighbours.quorum() as u64);
            let help = "Instances that have not lately let their turn to propose pass.";
            page.count("instances_active", help, active as u64);
        }
        let due = risks::erasures_due(state, &status, header.is_some_and(|header| header.last))?;
        let about = ("erasures_due", "Shares that are not needed, and not yet said to be erased.");
        page.gauges(about, ["key"], due.into_iter().map(|(key, count)| ([key], count as f64)));
        page.add_quorums(state, &status)?;

        let mut faults: BTreeMap<_, _> = Fault::ALL.iter().map(|fault| (*fault, 0.0)).collect();
        for (_, fault, _) in state.faults()? {
            *faults.entry(fault).or_default() += 1.0;
        }
        let faults = faults.into_iter().map(|(fault, count)| ([format!("{fault:?}")], count));
        page.gauges(("faults", "Key holders with this fault on the log."), ["fault"], faults);
        Ok(page)
    }

    fn add_quorums(&mut self, state: &State, status: &Status) -> Result<(), StoreError> {
        let (mut needed, mut answers) = (Vec::new(), Vec::new());
        for &id in &status.constituencies {
            let Standing { approvals, failed: None, .. } = state.standing(id)?.unwrap_or_default()
            else {
                continue;
            };
            for group in state.quorums(id)?.0 {
                let kind =
                    if group.id == GroupId::Candidates(id) { "candidates" } else { "observers" };
                needed.push(([id.to_string(), kind.to_owned()], f64::from(group.threshold)));
                let holders = group.holders.iter();
                let approved = holders.clone().filter(|h| approvals.get(&h.entity) == Some(&true));
                let exposed = holders.filter(|holder| matches!(holder.fate, Fate::Exposed(_)));
                for (step, count) in [("approval", approved.count()), ("verdict", exposed.count())]
                {
                    answers
                        .push(([id.to_string(), kind.to_owned(), step.to_owned()], count as f64));
                }
            }
        }
        let about = ("quorum_needed", "Members of a key group who must say yes.");
        self.gauges(about, ["constituency", "group"], needed);
        let about = ("quorum_answers", "Members of a key group who have said yes.");
        self.gauges(about, ["constituency", "group", "step"], answers);
        Ok(())
    }

    fn add_secrets(&mut self, checkup: &Checkup, health: &Health) {
        let has_key = health.key.is_some() && checkup.key.is_some();
        self.count("key_present", "1 while the node has its own key.", has_key);
        let help = "1 while the node has a key that the log knows, and has not revoked.";
        self.count("key_on_log", help, has_key && checkup.server.is_some());
        let shares = checkup.shares.iter();
        let shares = shares.map(|share| ([share.of.replace("'s ", "_")], f64::from(share.present)));
        let about = ("share_present", "1 if the node has a share that the log expects of it.");
        self.gauges(about, ["key"], shares);
    }

    fn add_disk(&mut self, home: &Path) {
        if let Ok(disk) = rustix::fs::statvfs(home) {
            let free = disk.f_bavail.saturating_mul(disk.f_frsize);
            let help = "Free space on the home's disk, rounded down to 64 MiB.";
            self.count("disk_free_bytes", help, free - free % DISK_STEP_BYTES);
        }
    }

    fn add_http(&mut self, api: &Api) {
        let help = "Requests that were malformed or too large.";
        self.counter("http_malformed_total", help, api.malformed.load(Ordering::Relaxed));
        let help = "Connections that were closed to make room for newer ones.";
        self.counter("http_connections_evicted_total", help, api.connections.evictions());
        let help = "Half-sent requests and unread answers that made room for newer ones.";
        let bodies = [&api.incoming, &api.outgoing, &api.answers].map(|shelf| shelf.evictions());
        self.counter("http_bodies_evicted_total", help, bodies.iter().sum());
    }

    fn add_node(&mut self, health: &Health, network: &Stats) {
        self.count("round", "The round of agreement on the next block.", health.round);
        self.count("peers", "Peers that are connected.", network.peers);
        self.count("sync_lag_blocks", "How many more blocks some peer says it has.", health.lag);
        let help = "How long a block has been due and not stored, or 0.";
        self.gauge(
            "block_wait_seconds",
            help,
            Duration::from_millis(health.working_ms).as_secs_f64(),
        );
        let help = "1 while the node's key is on a hardware token that it cannot use.";
        self.count("token_missing", help, health.token_missing);
        let help = "How far the newest proposal's time was ahead of this node's clock.";
        self.gauge("clock_skew_seconds", help, health.skew_ms as f64 / 1000.0);

        let buffer = [(["owned"], health.owned), (["hearsay"], health.hearsay)];
        let messages = buffer.map(|(origin, amount)| (origin, amount.messages as f64));
        self.gauges(("buffer_messages", "Messages that wait for a block."), ["origin"], messages);
        let bytes = buffer.map(|(origin, amount)| (origin, amount.bytes as f64));
        self.gauges(("buffer_bytes", "The size of the waiting messages."), ["origin"], bytes);

        let help = "Gossip, requests and responses for which a peer was penalised.";
        self.counter("peer_messages_rejected_total", help, network.rejected + health.bad_sync);
        let help = "Traffic that was dropped for its size, or for want of room.";
        self.counter("peer_messages_dropped_total", help, network.dropped);
        let help = "Gossip that was stale, repeated or not wanted, and went no further.";
        self.counter("peer_messages_ignored_total", help, network.ignored);
        let help = "Times that a peer that is no server was not heard for a second, in a flood.";
        self.counter("peer_mutes_total", help, network.mutes);
        let help = "Peers' connections and handshakes that were closed for want of room.";
        self.counter("peer_connections_refused_total", help, network.refused);
        let help = "Memory that is allocated and not freed, rounded down to 16 MiB.";
        self.count("heap_bytes", help, network.heap_bytes - network.heap_bytes % HEAP_STEP_BYTES);
        let help = "Times that the node hung up on all strangers, for want of memory.";
        self.counter("peer_sheddings_total", help, network.sheddings);
        let help = "The most messages from peers that are no servers that have waited for a check.";
        self.count("unchecked_messages_peak", help, health.most_unchecked as u64);
        self.counter("peer_bans_total", "Times that a peer was banned.", network.bans);
        let help = "Times that a peer showed a certified rival to the log before its seal.";
        self.counter("rival_blocks_total", help, health.rivals);
        self.count("fork", "1 if the node has stopped because the log has forked.", health.forked);
    }
}
