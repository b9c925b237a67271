//! Two certified blocks at one height.

use electt_node::host::{KEY_NAME, Secrets};
use electt_node::{CoreError, Origin};
use electt_storage::{Entry, Table};
use electt_wire::{Certificate, Header, Step, VoteSubject, encode};

use crate::election::provider;
use crate::sim::{BOOT, STRANGER, Sim, key, seed};

impl Sim {
    /// The stranger tells node `i` that its newest block is another one at `height`.
    fn show_rival(&mut self, i: usize, height: u64, signer: usize) -> Header {
        let mut header = self.blocks(i)[height as usize].block.header.clone();
        header.time = header.time.plus(1);
        let subject =
            VoteSubject { height, round: 0, step: Step::Precommit, block: Some(header.id()) };
        let signature = subject.sign(self.log, &key(signer)).signature;
        let certificate = Certificate { round: 0, signatures: [(0, signature)].into() };
        self.request(i, encode(&(1u16, 0u32, Some((&header, certificate)))));
        header
    }

    fn assert_forked(&self, i: usize, at: u64) {
        let halted = self.nodes[i].halted.as_ref().unwrap();
        assert!(matches!(halted.0, CoreError::Fork { height, .. } if height == at), "{halted:?}");
        assert!(halted.1.forked);
    }
}

#[test]
fn a_certified_rival_stops_a_node_and_a_forged_one_does_not() {
    let mut sim = Sim::new(1, 2);
    sim.decree(&provider());
    sim.settle();
    sim.show_rival(1, 1, 9);
    sim.until(|sim| sim.nodes[1].penalised == [STRANGER]);

    let rival = sim.show_rival(1, 1, BOOT);
    sim.until(|sim| sim.nodes[1].core.is_none());
    sim.assert_forked(1, 1);
    assert!(sim.nodes[1].halted.as_ref().unwrap().0.to_string().contains(&rival.id().to_string()));

    // The evidence is stored, and a restart does not go on as if nothing had happened.
    let evidence = encode(&rival);
    let holds = |(_, value): &Entry| value.windows(evidence.len()).any(|part| part == evidence);
    assert!(sim.nodes[1].disk.entries(Table::Meta).iter().any(holds));
    let again = sim.start_as(1, &Origin::Resume).unwrap_err();
    assert_eq!(again.to_string(), sim.nodes[1].halted.as_ref().unwrap().0.to_string());
}

#[test]
fn the_shorter_side_of_a_fork_notices_it() {
    let mut sim = Sim::new(2, 2);
    sim.settle();
    let height = sim.height(1).unwrap();
    // Both nodes hold the one neighbour's key, and each commits while the other is down.
    sim.stop(1);
    sim.decree(&provider());
    sim.settle();
    sim.stop(BOOT);
    sim.nodes[1].vault.put(KEY_NAME, seed(BOOT).expose()).unwrap();
    sim.start(1);
    for _ in 0..3 {
        let message = sim.sign(&key(BOOT), &provider());
        sim.apply(1, &message);
    }
    sim.settle();
    sim.start(BOOT);
    let shorter = sim.height(BOOT).unwrap();
    assert!(height < shorter && Some(shorter) < sim.height(1));
    sim.until(|sim| sim.nodes[BOOT].core.is_none());
    sim.assert_forked(BOOT, shorter);
}

#[test]
fn a_rival_from_before_the_seal_is_only_evidence() {
    let mut sim = Sim::new(3, 3);
    sim.open(1..2);
    sim.settle();
    let seal = sim.state(2, |state| state.status().unwrap().seal.unwrap().1);
    for (seen, (height, signer)) in (1..).zip([(1, BOOT), (seal, 1)]) {
        sim.show_rival(2, height, signer);
        sim.until(|sim| sim.core(2).health().rivals == seen);
    }
    sim.assert_no_blame();

    // The owner's key certifies nothing after the hand-over.
    sim.show_rival(2, seal + 1, BOOT);
    sim.until(|sim| sim.nodes[2].penalised == [STRANGER]);
    sim.show_rival(2, seal + 1, 1);
    sim.until(|sim| sim.nodes[2].core.is_none());
    sim.assert_forked(2, seal + 1);
}
