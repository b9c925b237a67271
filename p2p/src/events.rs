//! The queues from the network to the node.
//!
//! Each kind of traffic has its own lane, so a flood of one kind costs only that kind. The
//! channels have no bound of their own: every item in them holds tickets from a [`Budget`].

use std::future::poll_fn;
use std::task::{Context, Poll};

use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use crate::Event;
use crate::budget::{Budget, Ticket};
use crate::limits::PEER_SHARES;

type Item = (Event, [Option<Ticket>; 2]);

/// The kinds of traffic that may be dropped.
#[derive(Clone, Copy)]
pub enum Lane {
    Urgent,
    Requests,
    Bulk,
}

/// The order in which lanes are tried, by turn. Urgent gossip mostly goes first, but not always,
/// or a flood of it would starve the rest.
const TURNS: [[Lane; 3]; 8] = {
    let mut turns = [[Lane::Urgent, Lane::Requests, Lane::Bulk]; 8];
    turns[3] = [Lane::Requests, Lane::Urgent, Lane::Bulk];
    turns[7] = [Lane::Bulk, Lane::Urgent, Lane::Requests];
    turns
};

/// The node's end. Take an event only when ready to handle it: the ordering and the bounds apply
/// to what waits here. Dropping this stops the network.
pub struct Events {
    certain: UnboundedReceiver<Item>,
    lanes: [UnboundedReceiver<Item>; 3],
    turn: usize,
}

/// The network's end.
pub struct Outlet {
    certain: UnboundedSender<Item>,
    lanes: [(UnboundedSender<Item>, Budget); 3],
}

/// One peer's part of each lane.
pub struct Shares([Budget; 3]);

impl Shares {
    pub fn new(lane_bytes: usize) -> Self {
        Self(std::array::from_fn(|_| Budget::new(lane_bytes / PEER_SHARES)))
    }
}

pub fn channel(lane_bytes: usize) -> (Outlet, Events) {
    let [certain, urgent, requests, bulk] = std::array::from_fn(|_| unbounded_channel());
    let lanes = [urgent.0, requests.0, bulk.0].map(|lane| (lane, Budget::new(lane_bytes)));
    let events = Events { certain: certain.1, lanes: [urgent.1, requests.1, bulk.1], turn: 0 };
    (Outlet { certain: certain.0, lanes }, events)
}

impl Outlet {
    /// Queues an event that must not be lost. Its room was reserved before its cause was allowed.
    pub fn send(&self, event: Event, ticket: Option<Ticket>) {
        // This fails only once the node has gone, which `closed` reports.
        let _ = self.certain.send((event, [ticket, None]));
    }

    /// Queues an event of the given cost, if both the lane and the peer's share have room.
    pub fn offer(&self, lane: Lane, shares: &Shares, cost: usize, event: Event) -> bool {
        let (sender, budget) = &self.lanes[lane as usize];
        let tickets = [budget.take(cost), shares.0[lane as usize].take(cost)];
        tickets.iter().all(Option::is_some) && sender.send((event, tickets)).is_ok()
    }

    pub async fn closed(&self) {
        self.certain.closed().await;
    }
}

impl Events {
    /// Waits for the next event; `None` once the network has stopped. Safe to cancel.
    pub async fn recv(&mut self) -> Option<Event> {
        poll_fn(|context| self.poll_recv(context)).await
    }

    /// The next event, if one is waiting.
    pub fn try_recv(&mut self) -> Option<Event> {
        self.first_of(|lane| lane.try_recv().ok())
    }

    fn poll_recv(&mut self, context: &mut Context<'_>) -> Poll<Option<Event>> {
        let mut open = false;
        let event = self.first_of(|lane| match lane.poll_recv(context) {
            Poll::Ready(item) => item,
            Poll::Pending => {
                open = true;
                None
            }
        });
        if event.is_none() && open { Poll::Pending } else { Poll::Ready(event) }
    }

    fn first_of(
        &mut self,
        mut take: impl FnMut(&mut UnboundedReceiver<Item>) -> Option<Item>,
    ) -> Option<Event> {
        if let Some((event, _tickets)) = take(&mut self.certain) {
            return Some(event);
        }
        let order = TURNS[self.turn];
        let (event, _tickets) =
            order.iter().find_map(|&lane| take(&mut self.lanes[lane as usize]))?;
        self.turn = (self.turn + 1) % TURNS.len();
        Some(event)
    }
}
