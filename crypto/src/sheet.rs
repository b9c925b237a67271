//! The encrypted part of a sheet.
//!
//! All randomness comes from the sheet's seed, so that a second device can audit the sheet by making
//! it again. A seed must therefore never serve for two different sheets: they would share their
//! randomness, and the difference of their contents would show.

mod keys;
mod proof;

use bincode::{Decode, Encode};
use curve25519_dalek::{RistrettoPoint, Scalar};
use rayon::prelude::*;
use zeroize::Zeroizing;

pub use keys::Keys;
pub use proof::{Proof, prove, verify_each};

use crate::elgamal::Ciphertext;
use crate::limits::{MAX_LINES, MAX_PAYLOAD_BYTES};
use crate::memo::{self, Use};
use crate::threshold::Quorum;
use crate::{Bytes, Hasher, List, Number, Point, Seed, envelope};

/// What each layer adds to a `traceable` payload.
pub const LAYER_BYTES: usize = envelope::TAG_BYTES;
/// Candidates, observers and instances.
const MAX_LAYERS: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Cipher {
    /// The payload in one layer for each group, all keyed from the one point `u` = r·G.
    Traceable { u: Point, layers: Bytes<{ MAX_PAYLOAD_BYTES + MAX_LAYERS * LAYER_BYTES }> },
    /// Each line on its own, under the sum of the groups' keys.
    Shuffled { lines: List<Ciphertext, MAX_LINES> },
}

/// The tally mode, as it enters hashes.
#[derive(Clone, Copy)]
enum Mode {
    Traceable = 0,
    Shuffled = 1,
}

fn randomness(seed: &Seed, mode: Mode, position: usize) -> Zeroizing<Scalar> {
    Zeroizing::new(seed.hasher("sheet-randomness").u64(mode as u64).u64(position as u64).scalar())
}

/// The key of a layer, counted from the outermost. `shared` is r times that layer's group key.
fn layer_key(layer: usize, u: &Point, shared: RistrettoPoint) -> Seed {
    envelope::key(Hasher::new("sheet-layer").u64(layer as u64).fixed(&u.0), shared)
}

/// Decrypts `traceable` sheets, given the outer layers' secrets, outermost first, and for the
/// innermost layer the verified shares of each `u` from at least t holders.
///
/// A sheet whose layers do not open gives `None` in its place. The whole result is `None` if the
/// lists do not fit together or do not decode, or a sheet is `shuffled`.
pub fn open_payloads(
    ciphers: &[&Cipher],
    exposed: &[Number],
    shares: &[(u16, &[Point])],
) -> Option<Vec<Option<Vec<u8>>>> {
    let exposed: Vec<Scalar> = exposed.iter().map(Number::open).collect::<Option<_>>()?;
    let quorum = Quorum::new(shares, ciphers.len())?.open()?;
    let parts = ciphers.iter().map(|cipher| match cipher {
        Cipher::Traceable { u, layers } => Some((*u, layers)),
        Cipher::Shuffled { .. } => None,
    });
    let (us, layers): (Vec<Point>, Vec<_>) = parts.collect::<Option<_>>()?;
    let bases = memo::open(&us, Use::Last)?;
    let open = |position: usize| {
        let (u, base, layers) = (&us[position], bases[position], layers[position]);
        let innermost = quorum.product(position, None)?;
        // The exposed secrets are on the log, so the time may depend on them.
        let times = |secret: &Scalar| {
            RistrettoPoint::vartime_double_scalar_mul_basepoint(secret, &base, &Scalar::ZERO)
        };
        let shared = exposed.iter().map(times).chain([innermost]);
        Some(shared.enumerate().try_fold(layers.to_vec(), |sealed, (layer, shared)| {
            envelope::open(&layer_key(layer, u, shared), &sealed)
        }))
    };
    (0..ciphers.len()).into_par_iter().map(open).collect()
}
