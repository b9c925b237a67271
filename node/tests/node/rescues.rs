//! What a node does, and does not do, once it has replaced a damaged store.

use std::fs;
use std::net::TcpListener;

use electt_client::api::ApiError;
use electt_client::staff::Order;
use electt_node::Origin;
use electt_node::host::{Disk, KEY_NAME};
use electt_simulator::machine::FakeDisk;
use electt_storage::{Change, Home, Store, Table, Vault};
use electt_wire::{Reason, encode};

use crate::conduct::assert_refused;
use crate::election::{Plan, QUOTA, Roll};
use crate::sim::{BOOT, Sim, key};
use crate::sockets::{config, start, stop};
use crate::staff::assert_named;
use crate::tellers::{ANN, on_paper};

/// The station's node. Node 1 keeps the log.
const HALL: usize = 2;

fn put(table: Table) -> impl Fn((Vec<u8>, Vec<u8>)) -> Change {
    move |(key, value)| Change { table, key, value: Some(value) }
}

/// The last value in the table that holds these bytes.
fn holding(disk: &FakeDisk, table: Table, bytes: &[u8]) -> Vec<u8> {
    let mut values = disk.entries(table).into_iter().map(|(_, value)| value);
    values.rfind(|value| value.windows(bytes.len()).any(|found| found == bytes)).unwrap()
}

#[track_caller]
fn assert_busy<T: std::fmt::Debug>(answer: Result<T, ApiError>) {
    assert_named(answer, "Busy");
}

impl Sim {
    /// Writes `disk` to a real store, flips a bit wherever that has one of `spoilt`, and has a real
    /// node start on it. Node `i` goes on with the store that this leaves.
    fn rescue(&mut self, i: usize, disk: &FakeDisk, spoilt: &[&[u8]]) {
        let folder = tempfile::tempdir().unwrap();
        let home = Home::create(folder.path()).unwrap();
        let vault = Vault::open(&home).unwrap();
        for (name, secret) in self.nodes[i].vault.contents() {
            // Without its key the real node acts on nothing.
            if name != KEY_NAME {
                vault.put(&name, &secret).unwrap();
            }
        }
        let all = Table::ALL.into_iter().flat_map(|t| disk.entries(t).into_iter().map(put(t)));
        Store::open(&home).unwrap().commit(&all.collect::<Vec<_>>()).unwrap();

        let path = folder.path().join("store.redb");
        let (good, mut bad) = (fs::read(&path).unwrap(), fs::read(&path).unwrap());
        for bytes in spoilt {
            let places = good.windows(bytes.len()).enumerate().filter(|(_, found)| found == bytes);
            assert!(places.map(|(at, _)| bad[at] = good[at] ^ 1).count() > 0);
        }
        fs::write(path, bad).unwrap();
        assert!(Store::open_checked(&home).is_err());
        drop((vault, home));

        let silent = TcpListener::bind("127.0.0.1:0").unwrap();
        let peer = format!("/ip4/127.0.0.1/tcp/{}", silent.local_addr().unwrap().port());
        let config = config(folder.path(), Origin::Join(self.log), &[peer]);
        let run = async { stop(start(config).await.0).await };
        tokio::runtime::Runtime::new().unwrap().block_on(run);
        assert!(folder.path().join("store~damaged-1.redb").exists());

        let store = Store::open(&Home::open(folder.path()).unwrap()).unwrap();
        let mut rescued = FakeDisk::default();
        for table in Table::ALL {
            let entries = store.snapshot().unwrap().scan(table, &[], &[u8::MAX; 64], usize::MAX);
            rescued.commit(&Vec::from_iter(entries.unwrap().into_iter().map(put(table)))).unwrap();
        }
        self.replace_store(i, rescued);
    }

    fn replace_store(&mut self, i: usize, disk: FakeDisk) {
        self.stop(i);
        self.nodes[i].disk = disk;
        self.start(i);
    }

    /// Node `i` fetches what the stopped node `stale` has, waits in vain for more, and restarts.
    fn fetch_only_from(&mut self, i: usize, stale: usize) {
        self.start(stale);
        self.until(|sim| sim.height(i) == sim.height(stale));
        self.stop(stale);
        self.pass(3_000);
        self.restart(i);
    }
}

#[test]
fn a_rescued_station_serves_nobody_until_it_has_the_log_that_it_had() {
    let mut sim = Sim::brisk(1, 5);
    let (before_vote, before_dismissal) = (3, 4);
    let stations = vec![(2..3, None)];
    let open = sim.open_as(&Plan { stations, rules: on_paper, ..Plan::small() });
    sim.hire(HALL, ANN);
    sim.stop(before_vote);
    sim.cast(&open, HALL, [110]);
    sim.until(|sim| sim.core(HALL).held_votes() == 0);
    sim.settle();
    sim.stop(before_dismissal);
    sim.dismiss(HALL, ANN);
    [BOOT, 1].into_iter().for_each(|i| sim.stop(i));
    sim.cast(&open, HALL, [111]);

    let (_, second) = open.vote_at(&sim, open.station, key(110), 50);
    let (_, by_ann) = open.paper(&sim, ANN, key(112));
    let (disk, newest) = (sim.nodes[HALL].disk.backup(), sim.blocks(HALL).pop().unwrap());
    let [tip, header] = [Table::State, Table::Meta]
        .map(|table| holding(&disk, table, &encode(&newest.block.header.parent)));
    let first_block = disk.entries(Table::Blocks).remove(0).1;
    // With neither record of its newest block, it still knows where its last batch landed.
    let cases: [(&[&[u8]], usize); 3] = [
        (&[&tip, &header], before_vote),
        (&[&tip], before_dismissal),
        (&[&header], before_dismissal),
    ];
    let assert_waits = |sim: &mut Sim, stale: usize| {
        sim.fetch_only_from(HALL, stale);
        assert_busy(sim.submit(HALL, &second));
        assert_busy(sim.submit(HALL, &by_ann));
        assert_busy(sim.order(HALL, Order::Bundle));
        assert!(sim.core(HALL).health().catching_up);
        assert_eq!((sim.core(HALL).held_votes(), sim.core(HALL).health().owned.messages), (1, 0));
    };
    for (spoilt, stale) in cases {
        sim.rescue(HALL, &disk, spoilt);
        assert_waits(&mut sim, stale);
    }
    // The half-fetched store is damaged in its turn.
    sim.rescue(HALL, &sim.nodes[HALL].disk.backup(), &[&first_block]);
    assert_waits(&mut sim, before_dismissal);

    [BOOT, 1].into_iter().for_each(|i| sim.start(i));
    sim.until(|sim| sim.votes(&open) == 2);
    assert_refused(sim.submit(HALL, &second), Reason::AlreadyVoted);
    assert_refused(sim.submit(HALL, &by_ann), Reason::RevokedSigner);
    assert!(sim.batches().iter().map(|(_, batch)| batch.number).eq(0..2));
}

#[test]
fn a_rescue_renews_no_quota_and_no_store_makes_an_instance_answer_from_the_past() {
    let (mut sim, stale) = (Sim::brisk(2, 4), 3);
    let stations = vec![(2..3, None)];
    let open = sim.open_as(&Plan { stations, roll: Roll::Documents, ..Plan::small() });
    sim.hire(HALL, ANN);
    sim.stop(stale);
    sim.hire(HALL, 80);
    sim.ask(1, &mut open.lookup(&sim, ANN, 110..109 + QUOTA as usize)).unwrap();
    let [mut one, mut two] = [114..115, 114..116].map(|voters| open.lookup(&sim, ANN, voters));
    let disk = sim.nodes[1].disk.backup();
    let first_block = disk.entries(Table::Blocks).remove(0).1;

    // Counts that the damage does not touch go on.
    sim.rescue(1, &disk, &[&first_block]);
    sim.settle();
    assert_named(sim.ask(1, &mut two), "OverQuota");
    sim.ask(1, &mut one).unwrap();

    // Lost ones are spent, and stay so through another rescue.
    let lookup = disk.entries(Table::Inbox).pop().unwrap().0;
    for spoilt in [&lookup, &first_block] {
        let damaged = if *spoilt == lookup { disk.clone() } else { sim.nodes[1].disk.backup() };
        sim.rescue(1, &damaged, &[spoilt]);
        sim.settle();
        let error = sim.ask(1, &mut one).unwrap_err();
        assert!(
            error.error == "OverQuota" && error.message.contains("lost its count"),
            "{error:?}"
        );
    }

    // An operator who removes the store does renew them. The signing mark still sets a floor.
    [BOOT, HALL].into_iter().for_each(|i| sim.stop(i));
    sim.replace_store(1, FakeDisk::default());
    sim.fetch_only_from(1, stale);
    assert_busy(sim.ask(1, &mut two));
    [BOOT, HALL].into_iter().for_each(|i| sim.start(i));
    sim.settle();
    sim.ask(1, &mut two).unwrap();
}
