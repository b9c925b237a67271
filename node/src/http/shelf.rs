//! Memory for bodies that are on their way in or out, which slow clients cannot keep from others.
//!
//! When it is full, the client with the most bytes loses the body that has been there longest.
//! Refusing the newest would let a few clients that stop halfway shut everyone out.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::body::Bytes;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::rate::Client;
use crate::limits::CHUNK_BYTES;

/// Clones share it.
#[derive(Clone)]
pub struct Shelf(Arc<Mutex<Contents>>);

struct Contents {
    /// A permit for each byte.
    room: Arc<Semaphore>,
    /// By the order of their coming.
    bodies: BTreeMap<u64, Stored>,
    arrivals: u64,
    evictions: u64,
}

struct Stored {
    client: Option<Client>,
    bytes: Vec<u8>,
    room: OwnedSemaphorePermit,
}

/// One body, unless that has been thrown away.
pub struct Item(Shelf, u64);

impl Drop for Item {
    fn drop(&mut self) {
        self.0.contents().bodies.remove(&self.1);
    }
}

impl Contents {
    fn make_room(&mut self, bytes: usize, for_body: u64) -> Option<OwnedSemaphorePermit> {
        let bytes = u32::try_from(bytes).ok()?;
        loop {
            if let Ok(room) = self.room.clone().try_acquire_many_owned(bytes) {
                return Some(room);
            }
            self.bodies.remove(&self.next_to_go(for_body)?);
            self.evictions += 1;
        }
    }

    /// A body never pushes out one that came after it.
    fn next_to_go(&self, for_body: u64) -> Option<u64> {
        let mut held = BTreeMap::new();
        for (number, body) in self.bodies.range(..for_body) {
            held.entry(body.client).or_insert((0, Reverse(*number))).0 += body.room.num_permits();
        }
        held.into_values().max().map(|(_, Reverse(oldest))| oldest)
    }
}

impl Shelf {
    pub fn new(bytes: usize) -> Self {
        let (room, bodies) = (Arc::new(Semaphore::new(bytes)), BTreeMap::new());
        Self(Arc::new(Mutex::new(Contents { room, bodies, arrivals: 0, evictions: 0 })))
    }

    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The body counts as `overhead` bytes longer than it is. Those with no client count as one's.
    pub fn put(&self, client: Option<Client>, bytes: Vec<u8>, overhead: usize) -> Option<Item> {
        let mut contents = self.contents();
        contents.arrivals += 1;
        let number = contents.arrivals;
        let room = contents.make_room(bytes.len() + overhead, number)?;
        contents.bodies.insert(number, Stored { client, bytes, room });
        Some(Item(self.clone(), number))
    }

    pub fn evictions(&self) -> u64 {
        self.contents().evictions
    }
}

impl Item {
    pub fn extend(self, piece: &[u8]) -> Option<Self> {
        let mut contents = self.0.contents();
        let mut body = contents.bodies.remove(&self.1)?;
        body.room.merge(contents.make_room(piece.len(), self.1)?);
        body.bytes.extend_from_slice(piece);
        contents.bodies.insert(self.1, body);
        drop(contents);
        Some(self)
    }

    /// The body keeps its room for as long as the permit lives, and is no longer thrown away.
    pub fn take(self) -> Option<(Vec<u8>, OwnedSemaphorePermit)> {
        self.0.contents().bodies.remove(&self.1).map(|body| (body.bytes, body.room))
    }

    pub fn chunk(&self, from: usize) -> Option<Bytes> {
        self.0.contents().bodies.get(&self.1).map(|body| chunk(&body.bytes, from))
    }
}

/// A copy of as much as a connection may hold at once. It is empty at the end.
pub fn chunk(body: &[u8], from: usize) -> Bytes {
    let rest = body.get(from..).unwrap_or_default();
    Bytes::copy_from_slice(&rest[..rest.len().min(CHUNK_BYTES)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_oldest_unfinished_body_makes_room() {
        let shelf = Shelf::new(10);
        let finished = shelf.put(None, vec![0; 2], 0).and_then(Item::take).unwrap();
        let [old, young] = [1, 2].map(|byte| shelf.put(None, vec![byte; 3], 1).unwrap());
        let new = shelf.put(None, vec![3], 0).unwrap().extend(&[4]).unwrap();
        assert_eq!((old.chunk(0), shelf.evictions()), (None, 1));
        assert!(young.extend(&[0; 3]).is_none(), "an older body pushed out a newer one");
        assert_eq!(new.chunk(1).unwrap(), [4].as_slice());
        assert!(shelf.put(None, vec![0; 9], 0).is_none());
        drop(finished);
        assert!(shelf.put(None, vec![0; 10], 0).is_some());
    }

    #[test]
    fn the_client_with_the_most_bytes_makes_room() {
        let shelf = Shelf::new(10);
        let put = |host: u8, length: usize| {
            shelf.put(Some(Client([192, 0, 2, host].into())), vec![0; length], 0).unwrap()
        };
        let items = [put(1, 4), put(2, 3), put(2, 3), put(2, 3), put(3, 2)];
        let kept = items.each_ref().map(|item| item.chunk(0).is_some());
        assert_eq!(kept, [true, false, false, true, true]);
    }
}
