//! Each secret leaves an instance's vault as soon as it has no use.

use std::collections::BTreeSet;

use electt_client::ceremony::{self, Dealt};
use electt_client::{Content, MadeSheet};
use electt_crypto::ceremony::{KeyShare, TransportKey};
use electt_crypto::sheet::{Cipher, open_payloads};
use electt_crypto::threshold::Shares;
use electt_crypto::{Hash, List, Number, Point, elgamal};
use electt_election::state::{CeremonyStep, Fate, Fault, Phase, transport_context};
use electt_node::host::{KEY_NAME, NETWORK_KEY_NAME, Secrets};
use electt_simulator::machine::Contents;
use electt_wire::body::{Body, GroupId};

use crate::conduct::MODES;
use crate::election::{OBSERVER, Open, Plan, id};
use crate::sim::{BOOT, Sim, seed};

fn vaults(sim: &Sim) -> Vec<Contents> {
    sim.nodes.iter().map(|node| node.vault.contents()).collect()
}

/// The observers' secret, which the one observer knows.
fn members_secret(sim: &Sim, open: &Open) -> Number {
    let group = sim.group(GroupId::Observers(open.constituency));
    let (holder, seed) =
        (group.holders[0].entity, seed(OBSERVER).derive("member-ceremony", &sim.log.0.0));
    let dealt = sim.state(BOOT, |state| ceremony::receive(state, sim.log, &group, holder, &seed));
    let Ok(Dealt::Share(share)) = dealt else { panic!("the observer has no share") };
    group.usable().unwrap().recover(&[(0, share.expose())]).unwrap()
}

/// Whether any secrets of any three of four instances, with the members', open the sheet.
fn opens(sim: &Sim, open: &Open, vaults: &[Contents], made: &MadeSheet) -> bool {
    let (cipher, members) = (&made.sheet.content.cipher, [members_secret(sim, open)]);
    let layout = open.ballot_box(sim).layout;
    let bases: Vec<Point> = match cipher {
        Cipher::Traceable { u, .. } => vec![*u],
        Cipher::Shuffled { lines } => lines.iter().map(|line| line.a).collect(),
    };
    let works = |parts: &[(u16, &[Point])]| match (cipher, &made.content) {
        (Cipher::Shuffled { lines }, Content::Vote(marks)) => {
            let plain = layout.vote_as_lines(marks).unwrap();
            elgamal::decrypt(lines, &members, parts).unwrap()[..] == plain[..]
        }
        _ => open_payloads(&[cipher], &members, parts).unwrap()[0].is_some(),
    };
    let multiply =
        |secret: &Vec<u8>| Shares::new(&Hash::default(), &KeyShare::from_bytes(secret)?, &bases);
    let tries: Vec<Vec<Shares>> =
        vaults[1..5].iter().map(|vault| vault.values().filter_map(multiply).collect()).collect();
    let of = |at: u16| tries[usize::from(at)].iter().map(move |shares| (at, &shares.points[..]));
    [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]
        .into_iter()
        .any(|[a, b, c]| of(a).any(|a| of(b).any(|b| of(c).any(|c| works(&[a, b, c])))))
}

/// The names under which vaults once held something that a store or a vault still shows.
fn traces(sim: &Sim) -> BTreeSet<String> {
    let history = sim.nodes.iter().flat_map(|node| node.vault.history.lock().unwrap().clone());
    let history: Vec<(String, Vec<u8>)> = history.collect();
    let mut left: Vec<u8> =
        vaults(sim).into_iter().flat_map(Contents::into_values).flatten().collect();
    sim.nodes.iter().for_each(|node| left.extend_from_slice(&node.disk.written.lock().unwrap()));
    // The nodes' keys are one byte repeated, which any store may hold by chance.
    let mut by_first_byte = vec![Vec::new(); 256];
    for (name, secret) in history.iter().filter(|(name, _)| name != KEY_NAME) {
        by_first_byte[usize::from(secret[0])].push((name, secret));
    }
    let mut found = BTreeSet::new();
    for at in 0..left.len() {
        for (name, secret) in &by_first_byte[usize::from(left[at])] {
            if left[at..].starts_with(secret) {
                found.insert((*name).clone());
            }
        }
    }
    found
}

fn assert_sheet_is_lost(sim: &mut Sim, open: &Open, made: &MadeSheet, end: &Body, outcome: &str) {
    let mut before = vaults(sim);
    assert!(traces(sim).contains("share.encryption.1"));
    before[2].clear();
    assert!(opens(sim, open, &before, made), "t vaults");
    before[4].clear();
    assert!(!opens(sim, open, &before, made), "t - 1 vaults");

    sim.as_observer(open, end);
    sim.until(|sim| (1..5).all(|i| sim.phase(i).is_final()));
    assert!(!sim.has_ended(1) && !opens(sim, open, &vaults(sim), made));
    let report = sim.verify(open);
    assert_eq!((report.outcome, report.contests[0].count.is_none()), (outcome, true));
    assert!(sim.group(GroupId::Encryption).holders.iter().all(|h| h.fate == Fate::Erased));
    assert!(vaults(sim).iter().all(Contents::is_empty));
    // The fingerprint is public, and finding it shows that the search works.
    assert_eq!(traces(sim), ["seal".to_owned()].into());
    assert!(!sim.said().iter().any(|(_, body)| matches!(body, Body::Shares { .. })));
}

fn rejection(open: &Open) -> Body {
    Body::RevokeShare { fingerprint: Some(open.fingerprint), constituency: open.constituency }
}

#[test]
fn after_a_rejection_no_sheet_can_be_opened() {
    for rules in MODES {
        let mut sim = Sim::brisk(1, 5);
        let open = sim.open_as(&Plan { rules, ..Plan::of_four() });
        sim.vote_all(&open);
        let (made, _) = open.vote(&sim, 110);
        assert!(sim.state(BOOT, |state| state.sheet(made.id).unwrap().is_some()));
        assert_sheet_is_lost(&mut sim, &open, &made, &rejection(&open), "rejected");
    }
}

#[test]
fn after_an_abandonment_no_sheet_can_be_opened() {
    let mut sim = Sim::brisk(2, 5);
    let open = sim.seal(&Plan::of_four());
    let ((made, _), Open { fingerprint, constituency, .. }) = (open.vote(&sim, 110), &open);
    let objection =
        Body::Approval { fingerprint: *fingerprint, constituency: *constituency, approve: false };
    assert_sheet_is_lost(&mut sim, &open, &made, &objection, "abandoned");
}

#[test]
fn an_instance_that_missed_the_rejection_erases_all_but_its_name_when_it_returns() {
    let mut sim = Sim::brisk(3, 5);
    let open = sim.open_as(&Plan::of_four());
    sim.nodes[1].vault.put(NETWORK_KEY_NAME, seed(70).expose()).unwrap();
    sim.stop(1);
    sim.as_observer(&open, &rejection(&open));
    assert_eq!(sim.verify(&open).outcome, "rejected");
    assert_eq!(sim.nodes[1].vault.holds("share.").len(), 4);
    sim.start(1);
    sim.until(|sim| sim.has_ended(1));
    assert_eq!(sim.nodes[1].vault.holds(""), [NETWORK_KEY_NAME]);
}

#[test]
fn a_bad_share_draws_a_complaint_and_the_ceremony_goes_on_with_a_replacement() {
    let mut sim = Sim::new(4, 6);
    // The test speaks for node 1, and cheats node 2.
    sim.stop(1);
    let cheat = sim.hand_over(1..5)[0];
    let attempt = Some(sim.group(GroupId::Encryption).current());
    let key = TransportKey::new(&seed(60), &transport_context(sim.log, cheat, attempt));
    sim.as_node(1, &Body::Transport { attempt, key });
    sim.until(|sim| sim.group(GroupId::Encryption).step() == CeremonyStep::Deal);
    let deal = ceremony::deal(sim.log, &sim.group(GroupId::Encryption), cheat, &seed(60));
    let Ok(Body::Deal { attempt, mut deal }) = deal else { panic!("no deal") };
    let mut shares = deal.shares.into_vec();
    shares[1][0] ^= 1;
    deal.shares = List::new(shares).unwrap();
    sim.as_node(1, &Body::Deal { attempt, deal });
    sim.until(|sim| sim.group(GroupId::Encryption).step() == CeremonyStep::Blocked);
    assert_eq!(sim.faults(), [(1, Fault::BadShareDealt)]);
    let complaints = sim.said().into_iter().filter(|(_, b)| matches!(b, Body::Complaint { .. }));
    assert!(complaints.map(|(i, _)| i).eq([2]));
    let history = sim.nodes[3].vault.history.lock().unwrap().clone();
    assert!(history.iter().any(|(name, _)| name == "share.encryption.1"));

    let open =
        sim.open_as(&Plan { instances: 2..6, stations: vec![(2..3, None)], ..Plan::small() });
    let share = |label, id| format!("share.{label}.{}", sim.group(id).attempt);
    let shares = [
        share("attestation", GroupId::Attestation),
        share("encryption", GroupId::Encryption),
        share("identity", GroupId::Identity),
    ];
    for node in &sim.nodes[3..6] {
        assert_eq!(node.vault.holds("share."), shares);
    }
    assert!(sim.nodes.iter().all(|node| node.vault.holds("ceremony.").is_empty()));
    sim.cast(&open, 2, 110..116);
    assert_eq!(sim.finish(&open, 6).faults.len(), 1);
}

#[test]
fn a_ceremonys_seed_is_gone_before_its_key_is_announced() {
    let mut sim = Sim::new(5, 5);
    sim.hand_over(1..5);
    sim.until(|sim| sim.nodes[1].vault.holds("ceremony.encryption").len() == 1);
    sim.until(|sim| sim.nodes[1].vault.holds("share.encryption").len() == 1);
    assert_eq!(sim.nodes[1].vault.holds("ceremony.encryption"), [""; 0]);
    let own = sim.state(BOOT, |state| id(state, 1));
    assert!(!sim.group(GroupId::Encryption).holder(own).unwrap().1.announced);
    // The share alone is enough to go on with.
    sim.restart(1);
    sim.await_keys(&GroupId::OF_INSTANCES);
}

#[test]
fn identity_shares_go_when_voting_ends_and_a_failure_to_erase_is_said() {
    let mut sim = Sim::brisk(6, 5);
    let open = sim.open_as(&Plan::of_four());
    sim.nodes[2].vault.stuck.lock().unwrap().push("share.identity");
    sim.nodes[3].vault.stuck.lock().unwrap().push("share.encryption");
    let held = |sim: &Sim, prefix| [1, 2, 3, 4].map(|i| sim.nodes[i].vault.holds(prefix).len());
    assert_eq!(held(&sim, "share.identity"), [1; 4]);
    sim.vote_all(&open);
    assert_eq!(sim.phase(BOOT), Phase::Review);
    assert_eq!(held(&sim, "share.identity"), [0, 1, 0, 0]);
    assert_eq!((held(&sim, "share.station"), held(&sim, "share.encryption")), ([0; 4], [1; 4]));
    assert_eq!(sim.faults(), [(2, Fault::CouldNotErase)]);

    assert_eq!(sim.finish(&open, 6).faults.len(), 2);
    assert!(sim.faults().contains(&(3, Fault::CouldNotErase)));
    assert_eq!(sim.group(GroupId::Encryption).holders[2].fate, Fate::Compromised);
}

#[test]
fn one_secret_that_will_not_go_does_not_keep_the_others() {
    let mut sim = Sim::brisk(7, 3);
    let open = sim.open_as(&Plan::small());
    sim.nodes[1].vault.stuck.lock().unwrap().push("seal");
    sim.as_observer(&open, &rejection(&open));
    sim.until(|sim| sim.nodes[1].core.is_none());
    assert!(sim.nodes[1].halted.as_ref().unwrap().0.to_string().contains("cannot erase seal"));
    assert_eq!(sim.nodes[1].vault.holds(""), [KEY_NAME, "seal"]);

    sim.nodes[1].vault.stuck.lock().unwrap().clear();
    sim.start(1);
    assert_eq!(sim.verify(&open).outcome, "rejected");
    assert_eq!(sim.nodes[1].vault.holds(""), [""; 0]);
}
