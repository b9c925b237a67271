//! One test program, so that it is linked once and its tests share the instances' ceremonies.

mod blocks;
mod charter;
mod forged;
mod limits;
mod properties;
mod regions;
mod scripts;
mod vectors;

use std::collections::BTreeSet;
use std::sync::LazyLock;

use electt_wire::body::Body;
use electt_wire::{DecodeError, decode};

/// The name of every message type, found by decoding, so that a new one cannot be overlooked.
fn body_names() -> &'static BTreeSet<String> {
    static NAMES: LazyLock<BTreeSet<String>> = LazyLock::new(|| {
        let name = |kind: u32| {
            let zeros = [&kind.to_le_bytes()[..], &[0; 1000]].concat();
            let Err(DecodeError::Trailing(spare)) = decode::<Body>(&zeros) else { return None };
            Some(decode::<Body>(&zeros[..zeros.len() - spare]).unwrap().name().to_owned())
        };
        let names: BTreeSet<String> = (0..).map_while(name).collect();
        let next = decode::<Body>(&(names.len() as u32).to_le_bytes()).unwrap_err();
        assert!(next.to_string().contains("no known kind of Body"), "{next}");
        names
    });
    &NAMES
}
