//! Requests to one peer, and their responses.

use std::collections::HashMap;
use std::io::ErrorKind;

use libp2p::PeerId;
use libp2p::request_response::{
    self, Message, OutboundFailure, OutboundRequestId, ResponseChannel,
};

use super::Driver;
use crate::budget::Ticket;
use crate::codec::Response;
use crate::events::Lane;
use crate::limits::{ITEM_BYTES, SMALL_RESPONSE_BYTES};
use crate::{Event, RequestError, RequestId, ResponseId};

/// The requests that await a response.
#[derive(Default)]
pub struct Open {
    /// Each holds the ticket that reserves room for its response.
    ours: HashMap<OutboundRequestId, (RequestId, Ticket)>,
    theirs: HashMap<ResponseId, (PeerId, ResponseChannel<Response>)>,
    received: u64,
}

impl Open {
    pub fn refuse(&mut self, id: ResponseId) {
        self.theirs.remove(&id);
    }

    pub fn forget_expired(&mut self) {
        self.theirs.retain(|_, (_, channel)| channel.is_open());
    }
}

impl Driver {
    pub(super) fn request(&mut self, peer: PeerId, id: RequestId, bytes: Vec<u8>, ticket: Ticket) {
        if self.peers.contains_key(&peer) {
            let sent = self.swarm.behaviour_mut().requests.send_request(&peer, bytes);
            self.requests.ours.insert(sent, (id, ticket));
        } else {
            let result = Err(RequestError::PeerGone);
            self.outlet.send(Event::Response { id, from: peer, result }, Some(ticket));
        }
    }

    pub(super) fn respond(&mut self, id: ResponseId, bytes: Vec<u8>) {
        let Some((peer, channel)) = self.requests.theirs.remove(&id) else { return };
        let Some(peer) = self.peers.get(&peer) else { return };
        let Some(share) = peer.responses.take_for(&bytes) else { return self.count_dropped(1) };
        let is_shared = bytes.len() > SMALL_RESPONSE_BYTES && !peer.shares.is_server;
        let shared = is_shared.then(|| self.unread.take_for(&bytes)).flatten();
        if is_shared && shared.is_none() {
            return self.count_dropped(1);
        }
        let response = Response { bytes, _tickets: [shared, Some(share)] };
        // This fails only if the peer no longer waits.
        let _ = self.swarm.behaviour_mut().requests.send_response(channel, response);
    }

    pub(super) fn on_request_event(&mut self, event: request_response::Event<Vec<u8>, Response>) {
        match event {
            request_response::Event::Message { peer, message, .. } => match message {
                Message::Request { request, channel, .. } => {
                    self.on_request(peer, request, channel)
                }
                Message::Response { request_id, response } => {
                    self.conclude(peer, request_id, Ok(response.bytes));
                }
            },
            request_response::Event::OutboundFailure { peer, request_id, error, .. } => {
                self.conclude(peer, request_id, Err(explain(&error)));
            }
            _ => {}
        }
    }

    fn on_request(&mut self, from: PeerId, bytes: Vec<u8>, channel: ResponseChannel<Response>) {
        self.requests.received += 1;
        let id = ResponseId(self.requests.received);
        let cost = bytes.len() + ITEM_BYTES;
        let event = Event::Request { id, from, bytes };
        let peer = self.peers.get(&from);
        if peer.is_some_and(|peer| self.outlet.offer(Lane::Requests, &peer.shares, cost, event)) {
            self.requests.theirs.insert(id, (from, channel));
        } else {
            self.count_dropped(1);
        }
    }

    fn conclude(
        &mut self,
        from: PeerId,
        sent: OutboundRequestId,
        result: Result<Vec<u8>, RequestError>,
    ) {
        if let Some((id, ticket)) = self.requests.ours.remove(&sent) {
            self.outlet.send(Event::Response { id, from, result }, Some(ticket));
        }
    }
}

fn explain(failure: &OutboundFailure) -> RequestError {
    match failure {
        OutboundFailure::Timeout => RequestError::Timeout,
        OutboundFailure::DialFailure | OutboundFailure::ConnectionClosed => RequestError::PeerGone,
        OutboundFailure::Io(error) if error.kind() == ErrorKind::FileTooLarge => {
            RequestError::TooLarge
        }
        OutboundFailure::Io(_) | OutboundFailure::UnsupportedProtocols => RequestError::Unanswered,
    }
}
