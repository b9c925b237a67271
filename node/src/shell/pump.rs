//! The event loop: carries inputs to the core, and its actions out.
//!
//! It has a thread of its own, because the core waits for the disk. It takes an input only when it
//! can handle it at once, so all queueing and dropping happens in the bounded queues before it.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use electt_crypto::PublicKey;
use electt_election::State;
use electt_p2p::{Event, Events, Multiaddr};
use electt_storage::Home;
use tokio::sync::{mpsc, oneshot, watch};

use super::link::{Link, Order, Waiter};
use super::workers::Workers;
use super::{NodeError, now, peers};
use crate::core::{Action, Caller, Core, CoreError, GossipId, Health, Input};
use crate::host::{Disk, StateView};
use crate::limits::{MAX_CALLS, REVIEWED_SERVERS};

/// Events from the network that are handled between two looks at the timers and the callers.
const EVENTS_PER_TURN: usize = 32;

/// The core's ends of the channels in a [`Link`], and the network's events.
pub struct Channels {
    pub events: Events,
    pub orders: mpsc::Receiver<Order>,
    pub failures: mpsc::Receiver<NodeError>,
    /// Closes to stop the node.
    pub stop: oneshot::Receiver<()>,
    pub news: watch::Sender<()>,
    pub health: watch::Sender<Health>,
}

pub struct Pump {
    core: Core,
    home: Home,
    link: Arc<Link>,
    channels: Channels,
    workers: Workers,
    gossip: BTreeMap<GossipId, electt_p2p::GossipId>,
    waiters: BTreeMap<Caller, Waiter>,
    /// Numbers gossip and callers.
    counter: u64,
    /// The log may name instances that the network has not been told of.
    more_instances: bool,
    /// The other instances, as the network was last told of them.
    servers: Vec<(PublicKey, Multiaddr)>,
}

impl Pump {
    /// Returns where the loop says how it ended. After a panic it says nothing.
    pub fn spawn(
        core: Core,
        home: Home,
        link: Arc<Link>,
        channels: Channels,
    ) -> Result<oneshot::Receiver<Result<(), NodeError>>, NodeError> {
        let (workers, gossip, waiters) = (Workers::start()?, BTreeMap::new(), BTreeMap::new());
        // A node that listens nowhere is offline.
        let more_instances = !link.network.addresses().is_empty();
        let pump = Self {
            core,
            home,
            link,
            channels,
            workers,
            gossip,
            waiters,
            counter: 0,
            more_instances,
            servers: Vec::new(),
        };
        let (end, ended) = oneshot::channel();
        let run = move || {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build();
            let runtime = runtime.map_err(NodeError::threads);
            let _ = end.send(runtime.and_then(|runtime| runtime.block_on(pump.run())));
        };
        let thread = std::thread::Builder::new().name("electt-core".to_owned());
        thread.spawn(run).map_err(NodeError::threads)?;
        Ok(ended)
    }

    async fn run(mut self) -> Result<(), NodeError> {
        let result = self.turn_until_stopped().await;
        self.channels.health.send_replace(self.core.health());
        // Callers learn at once that no answer will come.
        drop((self.channels, self.waiters, self.core));
        self.workers.stop().await;
        result
    }

    async fn turn_until_stopped(&mut self) -> Result<(), NodeError> {
        self.meet_instances()?;
        loop {
            self.core.advance(now())?;
            self.act()?;
            self.channels.health.send_replace(self.core.health());

            let wait = Duration::from_millis(self.core.deadline().since(now()));
            let channels = &mut self.channels;
            tokio::select! {
                biased;
                _ = &mut channels.stop => return Ok(()),
                Some(error) = channels.failures.recv() => return Err(error),
                Some(done) = self.workers.results.recv() => self.handle(Input::Done(done?))?,
                event = channels.events.recv() => self.take_event(event.ok_or(NodeError::Panic)?)?,
                Some(order) = channels.orders.recv() => self.take_order(order)?,
                () = tokio::time::sleep(wait) => {}
            }
            self.take_the_rest()?;
        }
    }

    /// Gives every source its turn, and lets the inputs share one advance.
    fn take_the_rest(&mut self) -> Result<(), NodeError> {
        while let Ok(done) = self.workers.results.try_recv() {
            self.handle(Input::Done(done?))?;
        }
        for _ in 0..EVENTS_PER_TURN {
            let Some(event) = self.channels.events.try_recv() else { break };
            self.take_event(event)?;
        }
        for _ in 0..MAX_CALLS {
            let Ok(order) = self.channels.orders.try_recv() else { break };
            self.take_order(order)?;
        }
        Ok(())
    }

    fn take_event(&mut self, event: Event) -> Result<(), NodeError> {
        let input = match event {
            Event::PeerUp(peer) => Input::PeerUp(peer),
            Event::PeerDown(peer) => Input::PeerDown(peer),
            Event::Gossip { id, from, topic, bytes } => {
                self.counter += 1;
                self.gossip.insert(GossipId(self.counter), id);
                Input::Gossip { id: GossipId(self.counter), from, topic, bytes }
            }
            Event::Request { id, from, bytes } => Input::Request { id, from, bytes },
            Event::Response { id, result, .. } => Input::Response { id, result },
            Event::Servers(servers) => {
                self.core.set_servers(servers);
                return Ok(());
            }
            Event::KnownPeers(addresses) => return Ok(peers::save(&self.home, &addresses)?),
        };
        self.handle(input)
    }

    fn take_order(&mut self, Order { call, waiter }: Order) -> Result<(), NodeError> {
        self.counter += 1;
        self.waiters.insert(Caller(self.counter), waiter);
        self.handle(Input::Call(Caller(self.counter), call))
    }

    fn handle(&mut self, input: Input) -> Result<(), NodeError> {
        self.core.handle(now(), input)?;
        self.act()
    }

    /// After the seal nobody can add an instance, but one can still be revoked.
    fn meet_instances(&mut self) -> Result<(), CoreError> {
        if !self.more_instances && self.servers.is_empty() {
            return Ok(());
        }
        let view = self.link.disk.view()?;
        let store = StateView(&*view);
        let state = State::new(&store);
        let (key, network) = (self.core.health().key, &self.link.network);
        if self.more_instances {
            let (own, others): (Vec<_>, Vec<_>) =
                peers::on_log(&state)?.into_iter().partition(|(of, _)| Some(*of) == key);
            own.into_iter().for_each(|(_, address)| network.announce(address));
            (self.servers, self.more_instances) = (others, state.status()?.seal.is_none());
        } else {
            let (due, mut revoked) = (self.servers.len().min(REVIEWED_SERVERS), Vec::new());
            for (of, _) in &self.servers[..due] {
                if state.entity_of(*of)?.is_none_or(|(_, entity)| entity.revoked) {
                    revoked.push(*of);
                }
            }
            self.servers.rotate_left(due);
            if revoked.is_empty() {
                return Ok(());
            }
            self.servers.retain(|(of, _)| !revoked.contains(of));
        }
        network.set_servers(self.servers.iter().map(|(_, address)| address.clone()).collect());
        Ok(())
    }

    fn act(&mut self) -> Result<(), NodeError> {
        let network = self.link.network.clone();
        while let Some(action) = self.core.poll_action() {
            match action {
                Action::Publish(topic, bytes) => network.publish(topic, bytes),
                Action::Judge(id, verdict) => {
                    self.gossip
                        .remove(&id)
                        .into_iter()
                        .for_each(|id| network.validate(id, verdict));
                }
                Action::Request(peer, id, bytes) => {
                    if let Err(error) = network.request(peer, id, bytes) {
                        self.core.handle(now(), Input::Response { id, result: Err(error) })?;
                    }
                }
                Action::Respond(id, Some(bytes)) => network.respond(id, bytes),
                Action::Respond(id, None) => network.refuse(id),
                Action::Penalise(peer) => network.penalise(peer),
                Action::Compute(job) => self.workers.run(job)?,
                Action::Reply(caller, answer) => {
                    if let Some(waiter) = self.waiters.remove(&caller) {
                        // A client that has gone loses only the answer.
                        let _ = waiter.reply.send(answer);
                    }
                }
                Action::Committed { took_ms, .. } => {
                    self.link.commit_seconds.observe(Duration::from_millis(took_ms).as_secs_f64());
                    self.channels.news.send_replace(());
                    self.meet_instances()?;
                }
                Action::Dropped => self.channels.news.send_replace(()),
            }
        }
        Ok(())
    }
}
