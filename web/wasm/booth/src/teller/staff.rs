//! The orders of a station's staff. Each is signed for the time that the station's clock shows.

use electt_client::staff::{BundleError, BundleReader, Order, StaffLink, TellerLink};
use electt_wasm_shared::{Answer, Problem, from_json};
use electt_wire::{Time, encode, printable};
use wasm_bindgen::prelude::wasm_bindgen;

use super::bad_link;

#[wasm_bindgen]
pub struct Staff {
    link: StaffLink,
}

#[wasm_bindgen]
impl Staff {
    #[wasm_bindgen(constructor)]
    pub fn new(link: &str) -> Answer<Self> {
        Ok(Self { link: link.parse().map_err(bad_link)? })
    }

    pub fn status(&self, clock: u64) -> Vec<u8> {
        self.sign(Order::Status, clock)
    }

    /// Nothing, if this is a teller already.
    #[wasm_bindgen(js_name = addTeller)]
    pub fn add_teller(&self, status: &str, name: &str, clock: u64) -> Answer<Option<Vec<u8>>> {
        Ok(self.teller(status, name)?.1.map(|order| self.sign(order, clock)))
    }

    #[wasm_bindgen(js_name = tellerLink)]
    pub fn teller_link(&self, status: &str, name: &str) -> Answer<String> {
        Ok(self.teller(status, name)?.0.reveal().to_string())
    }

    #[wasm_bindgen(js_name = revokeTeller)]
    pub fn revoke_teller(&self, id: &str, clock: u64) -> Answer<Vec<u8>> {
        Ok(self.sign(Order::RevokeTeller(id.parse()?), clock))
    }

    pub fn close(&self, clock: u64) -> Vec<u8> {
        self.sign(Order::Close, clock)
    }

    pub fn bundle(&self, clock: u64) -> Vec<u8> {
        self.sign(Order::Bundle, clock)
    }

    pub fn batch(&self, number: u32, clock: u64) -> Vec<u8> {
        self.sign(Order::Batch(number), clock)
    }

    /// Joins a bundle's parts, and checks every byte. Gives nothing if the bundle holds nothing.
    pub fn file(parts: &str) -> Answer<Option<Vec<u8>>> {
        let file = hex::decode(parts).map_err(|error| Problem::new("BadAnswer", error))?;
        let is_empty = || -> Result<bool, BundleError> {
            let mut reader = BundleReader::new(file.as_slice())?;
            while reader.next_batch()?.is_some() {}
            Ok(reader.head().batches.is_empty() && reader.head().notices.is_empty())
        };
        let is_empty = is_empty().map_err(|error| Problem::new("BadAnswer", error))?;
        Ok((!is_empty).then_some(file))
    }
}

impl Staff {
    /// The body of a `POST /v1/staff`.
    fn sign(&self, order: Order, clock: u64) -> Vec<u8> {
        encode(&self.link.sign(order, Time(clock)))
    }

    fn teller(&self, status: &str, name: &str) -> Answer<(TellerLink, Option<Order>)> {
        let is_plain = !name.is_empty() && printable(name) == name;
        let teller = self.link.teller(&from_json(status)?, name).ok().filter(|_| is_plain);
        teller.ok_or_else(|| Problem::new("BadName", "a name is one line of at most 256 bytes"))
    }
}
