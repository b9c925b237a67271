//! How checked state is kept between visits: one entry for each run of blocks.
//!
//! An entry is a checksum, and then all that its blocks wrote. The checksum also covers the program
//! that did the checking, so after an upgrade the log is checked again, and no old entry need ever
//! be understood.

use bincode::config::standard;
use bincode::{Decode, Encode};
use electt_crypto::{Hash, Hasher};
use electt_election::Writes;
use electt_wasm_shared::{Answer, Problem};
use electt_wire::{Certificate, Header};

/// What is kept of each block. Two of these at one height prove that the log has forked.
pub type Signed = (Header, Certificate);

#[derive(Encode, Decode)]
pub struct Entry {
    pub blocks: Vec<Signed>,
    pub writes: Writes,
}

pub fn damaged() -> Problem {
    Problem::new("Damaged", "what this browser had kept is damaged or outdated")
}

fn checksum(program: &Hash, body: &[u8]) -> [u8; 32] {
    Hasher::new("watch-journal").hash(program).bytes(body).finish().0
}

impl Entry {
    pub fn write(&self, program: &Hash) -> Answer<Vec<u8>> {
        let body = bincode::encode_to_vec(self, standard()).map_err(|_| damaged())?;
        Ok([&checksum(program, &body)[..], &body].concat())
    }

    pub fn read(program: &Hash, bytes: &[u8]) -> Answer<Self> {
        let parts = bytes.split_first_chunk::<32>();
        let (_, body) =
            parts.filter(|(sum, body)| **sum == checksum(program, body)).ok_or_else(damaged)?;
        Ok(bincode::decode_from_slice(body, standard()).map_err(|_| damaged())?.0)
    }
}
