//! Hanging up on strangers while the heap is over its [ceiling](crate::ceiling).
//!
//! A connection's streams are freed when it has closed, and gossipsub's queues with the peer's last
//! one. That may take [`CLOSE_TIMEOUT`](crate::limits::CLOSE_TIMEOUT), so meanwhile the peer gets a
//! score at which gossipsub neither publishes to it nor answers its demands.

use libp2p::PeerId;

use super::Driver;

impl Driver {
    pub(super) fn check_heap(&mut self) {
        if self.swarm.behaviour_mut().gate.ceiling.begin_if_over() {
            self.on_over_ceiling();
        }
    }

    pub(super) fn on_over_ceiling(&mut self) {
        tracing::warn!(
            heap_mib = self.swarm.behaviour().gate.ceiling.heap() >> 20,
            "memory is over its ceiling; until it falls, only servers and configured peers stay"
        );
        self.status.lock().stats.sheddings += 1;
        self.hang_up_on_strangers();
    }

    pub(super) fn review_heap(&mut self) {
        let ceiling = &mut self.swarm.behaviour_mut().gate.ceiling;
        if ceiling.end_if_well_under() {
            tracing::info!("memory has fallen; all peers are let in again");
            self.has_leads = true;
        }
        let heap = self.swarm.behaviour().gate.ceiling.heap();
        self.status.lock().stats.heap_bytes = heap as u64;
        // One that stayed may be a server no longer.
        self.hang_up_on_strangers();
    }

    fn hang_up_on_strangers(&mut self) {
        let gate = &self.swarm.behaviour().gate;
        let shed: Vec<PeerId> = self.peers.keys().copied().filter(|id| gate.sheds(id)).collect();
        for id in shed {
            self.update_score(id);
            self.disconnect(id);
        }
    }
}
