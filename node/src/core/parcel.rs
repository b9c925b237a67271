//! Several messages in one piece of gossip.
//!
//! Gossip costs far more by the piece than by the byte, so first offers that are due together travel
//! together. A parcel is relayed only if each of its messages would be, or anyone could pad news with
//! junk. A repeated offer therefore goes alone, where no other message can hold it back.

use std::collections::{BTreeMap, BTreeSet};

use electt_consensus::Offer;
use electt_wire::{Digest, encode};

use super::GossipId;
use crate::limits::PARCEL;

/// Makes parcels: each is its messages' encodings, one after the other.
#[derive(Default)]
pub(super) struct Packer {
    pub parcels: Vec<Vec<u8>>,
    /// How many more messages the last parcel may take.
    room: usize,
}

impl Packer {
    pub fn add(&mut self, Offer { message, first }: Offer) {
        let bytes = encode(message);
        match self.parcels.last_mut() {
            Some(last) if first && self.room > 0 && last.len() + bytes.len() <= PARCEL.bytes => {
                last.extend(bytes);
                self.room -= 1;
            }
            _ => {
                self.parcels.push(bytes);
                self.room = if first { PARCEL.messages - 1 } else { 0 };
            }
        }
    }
}

/// The parcels that have a message waiting for its check, which bounds their number.
#[derive(Default)]
pub(super) struct Verdicts(BTreeMap<GossipId, Open>);

struct Open {
    unjudged: usize,
    /// Its messages so far, unless one of them is not to be relayed, or is there twice.
    to_relay: Option<BTreeSet<Digest>>,
}

impl Verdicts {
    pub fn expect(&mut self, id: GossipId, messages: usize) {
        self.0.insert(id, Open { unjudged: messages, to_relay: Some(BTreeSet::new()) });
    }

    /// Takes the verdict on one message. After the parcel's last, returns the messages to relay:
    /// all, or none.
    pub fn add(&mut self, id: GossipId, digest: Digest, relay: bool) -> Option<BTreeSet<Digest>> {
        let open = self.0.get_mut(&id)?;
        open.to_relay.take_if(|digests| !(relay && digests.insert(digest)));
        open.unjudged -= 1;
        if open.unjudged > 0 {
            return None;
        }
        self.0.remove(&id).map(|open| open.to_relay.unwrap_or_default())
    }

    /// Returns whether the parcel still lacked a verdict. It gets none from [`Self::add`] now.
    pub fn spoil(&mut self, id: GossipId) -> bool {
        self.0.remove(&id).is_some()
    }
}

#[cfg(test)]
mod tests {
    use electt_crypto::{Bytes, PublicKey, Signature};
    use electt_wire::{Message, decode_each};

    use super::*;

    /// The number of messages in each parcel, given each offer's length and whether it is a first.
    fn pack(offers: &[(usize, bool)]) -> Vec<usize> {
        let mut packer = Packer::default();
        for &(length, first) in offers {
            let (signer, signature) = (PublicKey([0; 32]), Signature([0; 64]));
            let body = Bytes::new(vec![0; length]).unwrap();
            packer.add(Offer { message: &Message { signer, nonce: 0, body, signature }, first });
        }
        let count = |bytes: &Vec<u8>| decode_each::<Message>(bytes, PARCEL.messages).unwrap().len();
        packer.parcels.iter().map(count).collect()
    }

    #[test]
    fn small_first_offers_travel_together_and_all_others_alone() {
        let (new, again, large) = ((1, true), (1, false), (PARCEL.bytes, true));
        assert_eq!(pack(&[new; 300]), [256, 44]);
        assert_eq!(pack(&[new, new, again, again, new, large, new, new]), [2, 1, 1, 1, 1, 2]);
    }
}
