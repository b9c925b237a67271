//! A limit on connections that those who merely hold them open cannot use up.
//!
//! Turning newcomers away would let idle connections shut everyone out. So a newcomer always gets
//! in, and the address that holds the most loses its oldest connection.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv6Addr};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use futures::future::{AbortHandle, abortable};

/// Clones share it.
#[derive(Clone)]
pub struct Crowd(Arc<Mutex<Seats>>);

#[derive(Default)]
struct Seats {
    limit: usize,
    taken: usize,
    arrivals: u64,
    evictions: u64,
    by_address: BTreeMap<IpAddr, BTreeMap<u64, AbortHandle>>,
}

struct Seat(Crowd, IpAddr, u64);

impl Drop for Seat {
    fn drop(&mut self) {
        self.0.seats().free(self.1, self.2);
    }
}

/// The address by which a client is counted. One subscriber has a whole /64 to pick from.
pub fn subscriber(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    }
}

impl Seats {
    fn free(&mut self, address: IpAddr, number: u64) -> Option<AbortHandle> {
        let held = self.by_address.get_mut(&address)?;
        let handle = held.remove(&number)?;
        if held.is_empty() {
            self.by_address.remove(&address);
        }
        self.taken -= 1;
        Some(handle)
    }

    fn evict(&mut self) -> Option<AbortHandle> {
        let oldest = self.by_address.iter().filter_map(|(address, held)| {
            Some((held.len(), Reverse(*held.keys().next()?), *address))
        });
        let (_, Reverse(number), address) = oldest.max()?;
        self.evictions += 1;
        self.free(address, number)
    }
}

impl Crowd {
    pub fn new(limit: usize) -> Self {
        Self(Arc::new(Mutex::new(Seats { limit, ..Seats::default() })))
    }

    fn seats(&self) -> MutexGuard<'_, Seats> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Seats `work` at once. It ends with `None` if it has to make room for another.
    pub fn admit<F: Future>(
        &self,
        from: IpAddr,
        work: F,
    ) -> impl Future<Output = Option<F::Output>> + use<F> {
        let (address, (work, handle)) = (subscriber(from), abortable(work));
        let mut seats = self.seats();
        let evicted = (seats.taken >= seats.limit).then(|| seats.evict()).flatten();
        (seats.taken, seats.arrivals) = (seats.taken + 1, seats.arrivals + 1);
        let number = seats.arrivals;
        seats.by_address.entry(address).or_default().insert(number, handle);
        drop(seats);
        evicted.inspect(AbortHandle::abort);
        let seat = Seat(self.clone(), address, number);
        async move {
            let _seat = seat;
            work.await.ok()
        }
    }

    /// How many have had to make room.
    pub fn evictions(&self) -> u64 {
        self.seats().evictions
    }
}
