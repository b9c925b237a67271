//! The queues from the network to the node.
//!
//! Each kind of traffic has its own lane, so a flood of one kind costs only that kind. The log's
//! servers have a second set of lanes, so a flood from strangers costs them nothing. The channels
//! have no bound of their own: every item in them holds tickets from a [`Budget`].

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
    /// Of strangers, and of servers. They take turns.
    sides: [Side; 2],
    next_side: usize,
}

struct Side {
    lanes: [UnboundedReceiver<Item>; 3],
    turn: usize,
}

/// The network's end.
pub struct Outlet {
    certain: UnboundedSender<Item>,
    sides: [[(UnboundedSender<Item>, Budget); 3]; 2],
}

/// One peer's part of each lane.
pub struct Shares {
    lanes: [Budget; 3],
    pub is_server: bool,
}

impl Shares {
    pub fn new(lane_bytes: usize) -> Self {
        let lanes = std::array::from_fn(|_| Budget::new(lane_bytes / PEER_SHARES));
        Self { lanes, is_server: false }
    }
}

pub fn channel(lane_bytes: usize) -> (Outlet, Events) {
    let [(to_strangers, strangers), (to_servers, servers)] = [(); 2].map(|()| {
        let [urgent, requests, bulk] = std::array::from_fn(|_| unbounded_channel());
        let senders = [urgent.0, requests.0, bulk.0].map(|lane| (lane, Budget::new(lane_bytes)));
        (senders, Side { lanes: [urgent.1, requests.1, bulk.1], turn: 0 })
    });
    let certain = unbounded_channel();
    let events = Events { certain: certain.1, sides: [strangers, servers], next_side: 0 };
    (Outlet { certain: certain.0, sides: [to_strangers, to_servers] }, events)
}

impl Outlet {
    /// Queues an event that must not be lost. Its room was reserved before its cause was allowed.
    pub fn send(&self, event: Event, ticket: Option<Ticket>) {
        // This fails only once the node has gone, which `closed` reports.
        let _ = self.certain.send((event, [ticket, None]));
    }

    /// Queues an event of the given cost, if both the lane and the peer's share have room.
    pub fn offer(&self, lane: Lane, shares: &Shares, cost: usize, event: Event) -> bool {
        let (sender, budget) = &self.sides[usize::from(shares.is_server)][lane as usize];
        let tickets = [budget.take(cost), shares.lanes[lane as usize].take(cost)];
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
        [self.next_side, 1 - self.next_side].into_iter().find_map(|index| {
            let Side { lanes, turn } = &mut self.sides[index];
            let (event, _tickets) =
                TURNS[*turn].iter().find_map(|&lane| take(&mut lanes[lane as usize]))?;
            (*turn, self.next_side) = ((*turn + 1) % TURNS.len(), 1 - index);
            Some(event)
        })
    }
}
