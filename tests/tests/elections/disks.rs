//! Disks fill up and spoil stores in the middle of a vote, and no receipted vote is lost.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use electt_storage::testing::SmallDisk;
use electt_storage::{Entry, Home, Store, Table};
use electt_tally::Method;
use electt_testnet::{Election, Name, Network};
use electt_wire::body::Mode;

use crate::people::person::Running;
use crate::support::*;

/// A server that the network does not watch, and so may stop by itself.
struct Server {
    command: Command,
    log: PathBuf,
}

impl Server {
    /// Kills the network's own process, and takes over its home and its ports.
    fn of(network: &Network, name: Name) -> Self {
        network.kill(name);
        let ready = network.ready(name).unwrap();
        let mut command = electt(["run", "--stop-with-stdin", "--metrics=127.0.0.1:0", "--home"]);
        command.arg(network.home(name)).args(["--rate-limit=1000000", "--batch-delay-ms=500"]);
        command.args(["--http", ready.http.trim_start_matches("http://")]);
        command.args(["--listen", ready.addresses[0].split("/p2p/").next().unwrap()]);
        Self { command, log: network.log_file(name).with_extension("alone.txt") }
    }

    fn start(&mut self) -> Running {
        Running::server(self.command.stdin(Stdio::piped()), &self.log)
    }

    fn refuses(&mut self, phrases: &[&str]) {
        says(&exits(1, self.command.stdin(Stdio::null()).stderr(Stdio::piped())).1, phrases);
    }

    async fn stops(&self, mut running: Running, phrases: &[&str]) {
        while running.0.try_wait().unwrap().is_none() {
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
        assert_eq!(running.0.wait().unwrap().code(), Some(1));
        self.says(phrases);
    }

    fn says(&self, phrases: &[&str]) {
        says(&fs::read_to_string(&self.log).unwrap(), phrases);
    }
}

/// The server stops, will not start while the disk is full, and goes on once it is not.
fn fill(network: &Network, name: Name, disk: &SmallDisk) -> impl Future<Output = ()> {
    let (mut server, home) = (Server::of(network, name), network.home(name));
    succeeds(Command::new("cp").args(["-a", "--sparse=always"]).arg(&home).arg(disk.path()));
    fs::remove_dir_all(&home).unwrap();
    symlink(disk.path().join(name.to_string()), &home).unwrap();
    let running = server.start();
    disk.fill();
    async move {
        let full = ["there is no room on the disk", &name.to_string(), "free some space"];
        server.stops(running, &full).await;
        // Closing the store may have shortened it.
        disk.fill();
        server.refuses(&full);
        disk.make_room();
        network.start(name).await.unwrap();
    }
}

fn entries(home: &Path, table: Table) -> Vec<Entry> {
    Store::salvage(&Home::open(home).unwrap(), table, &[], &[u8::MAX; 99]).unwrap()
}

/// Flips a bit in the middle of these bytes, wherever the store has them. Returns the file.
fn spoil(home: &Path, bytes: &[u8]) -> Vec<u8> {
    let path = home.join("store.redb");
    let (good, mut bad) = (fs::read(&path).unwrap(), fs::read(&path).unwrap());
    let places = good.windows(bytes.len()).enumerate().filter(|(_, found)| *found == bytes);
    places.for_each(|(at, _)| bad[at + bytes.len() / 2] ^= 1);
    assert!(bad != good);
    fs::write(path, &bad).unwrap();
    bad
}

fn longest(entries: Vec<Entry>) -> Vec<u8> {
    entries.into_iter().map(|(_, value)| value).max_by_key(Vec::len).unwrap()
}

const SET_ASIDE: [&str; 2] = ["the store was damaged", "store~damaged-1.redb"];

/// Each server is given no peer, and has only its home to go by.
async fn spoil_four_stores(election: &mut Election, recorded: u64) -> Vec<Running> {
    let network = election.network();
    let names = [Name::Instance(1), Name::Instance(2), Name::Instance(3), Name::Station];
    let homes = names.map(|name| network.home(name));
    let [mut first, mut second] = [0, 1].map(|n| Server::of(&network, names[n]));

    // No block commits, so these votes are only at the station.
    election.vote(10).await.unwrap();
    let [mut third, mut station] = [2, 3].map(|n| Server::of(&network, names[n]));

    // An old block is not read on starting. It is not served either.
    spoil(&homes[0], &longest(entries(&homes[0], Table::Blocks)));
    let running = first.start();
    let (node, mut from) = (network.node(names[0]).unwrap(), 0);
    while let Ok(blocks) = node.blocks(from, 0).await {
        assert!(!blocks.is_empty(), "it served the whole log");
        from += blocks.len() as u64;
    }
    first.stops(running, &["seems damaged", "start again"]).await;

    let store = fs::File::options().write(true).open(homes[1].join("store.redb")).unwrap();
    store.set_len(20_000).unwrap();
    let mut offline = electt(["run", "--offline", "--stop-with-stdin", "--http=127.0.0.1:0"]);
    refuses(offline.arg("--home").arg(&homes[1]), "nobody to fetch the log from");

    // redb's own list of tables.
    spoil(&homes[2], b"indexmeta");

    let (path, sums) = (homes[3].join("store.redb"), homes[3].join("store.sums"));
    let good = [&path, &sums].map(|file| (file, fs::read(file).unwrap()));
    let state = entries(&homes[3], Table::State);
    spoil(&homes[3], &longest(entries(&homes[3], Table::Inbox)));
    station.refuses(&["damaged"]);
    let bad = fs::read(&path).unwrap();
    station.refuses(&["the votes that this station has not yet sent", "nothing was changed"]);
    assert!(fs::read(&path).unwrap() == bad);

    // Keys lie side by side only in the page that lists them. A lookup there would say "absent".
    good.into_iter().for_each(|(file, bytes)| fs::write(file, bytes).unwrap());
    spoil(&homes[3], &[state[0].0.as_slice(), &state[1].0, &state[2].0].concat());
    station.refuses(&["seems damaged"]);
    let bad = fs::read(&path).unwrap();

    let mut running = Vec::new();
    for server in [&mut station, &mut first, &mut second, &mut third] {
        running.push(server.start());
        server.says(&SET_ASIDE);
    }
    assert!(fs::read(homes[3].join(SET_ASIDE[1])).unwrap() == bad);
    election.wait_for(|status| status.votes == recorded + 10).await.unwrap();
    running
}

#[test]
fn full_disks_and_damaged_stores_lose_no_receipted_vote() {
    let (_turn, scratch) = (share_the_cores(), Scratch::new(&ballots(8)));
    let small = || SmallDisk::new(Path::new(&scratch.path("")), 32);
    let disks = small().zip(small());
    let outcome = block_on(async {
        let mut election = scratch.set_up(Method::StvScottish, Mode::Traceable).await;
        election.open().await.unwrap();
        let network = election.network();
        election.vote(5).await.unwrap();
        let mut failures = None;
        if let Some((one, other)) = &disks {
            let station = fill(&network, Name::Station, one);
            failures = Some((station, fill(&network, Name::Instance(1), other)));
        }
        let outlive = async {
            if let Some((station, instance)) = failures {
                tokio::join!(station, instance);
            }
        };
        tokio::join!(async { election.vote(135).await.unwrap() }, outlive);
        election.wait_for(|status| status.votes == 140).await.unwrap();

        drop(spoil_four_stores(&mut election, 140).await);
        for name in [Name::Instance(1), Name::Instance(2), Name::Instance(3), Name::Station] {
            network.start(name).await.unwrap();
        }
        // From here on, no block commits without each of the three.
        network.kill(Name::Instance(4));
        election.finish().await.unwrap()
    });
    assert_eq!((outcome.proofs, outcome.report.contests[0].voted), (160, 160));
    scratch.verify_against_count("stv-scottish");
    assert!(!succeeds(&mut electt(["verify", &scratch.log()])).contains("signed two"));
}
