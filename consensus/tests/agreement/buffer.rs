//! Room, fairness and offers.

use std::collections::BTreeMap;

use electt_consensus::Origin::{Hearsay, Owned, Restored};
use electt_consensus::{Amount, Buffer, BufferConfig, BufferError, Origin, Quota};
use electt_crypto::{Bytes, PublicKey, Signature};
use electt_wire::limits::{
    MAX_BLOCK_BYTES, MAX_BLOCK_MESSAGES, MAX_MESSAGE_BYTES, MESSAGE_OVERHEAD_BYTES,
};
use electt_wire::{Digest, Message, Time};

use crate::fixtures::{LOG, START};
use crate::sim::Dice;

fn signer(number: u16) -> PublicKey {
    PublicKey(std::array::from_fn(|i| number.to_le_bytes()[i % 2]))
}

/// The buffer checks no signature.
fn message(by: u16, nonce: u64, bytes: usize) -> (Digest, Message) {
    let body = Bytes::new(vec![0; bytes - MESSAGE_OVERHEAD_BYTES]).unwrap();
    let message = Message { signer: signer(by), nonce, body, signature: Signature([0; 64]) };
    (message.digest(LOG), message)
}

fn add(
    buffer: &mut Buffer,
    by: u16,
    nonce: u64,
    bytes: usize,
    origin: Origin,
) -> Result<bool, BufferError> {
    let (digest, message) = message(by, nonce, bytes);
    buffer.insert(digest, message, origin)
}

const TOTAL: Amount = Amount { messages: 4, bytes: 3000 };
const PER_SIGNER: Amount = Amount { messages: 2, bytes: 2000 };

fn small() -> Buffer {
    let quota = Quota { total: TOTAL, per_signer: PER_SIGNER };
    Buffer::new(BufferConfig { owned: quota, hearsay: quota, ..BufferConfig::default() })
}

#[test]
fn each_limit_refuses_and_hearsay_leaves_the_owned_room_alone() {
    let full = Err(BufferError::Full { limit: TOTAL });
    let signer_full = Err(BufferError::SignerFull { signer: signer(1), limit: PER_SIGNER });
    let steps = [
        (1, 1000, Ok(true)),
        (1, 1001, signer_full.clone()),
        (1, 200, Ok(true)),
        (1, 200, signer_full.clone()),
        (2, 1801, full.clone()),
        (2, 200, Ok(true)),
        (3, 200, Ok(true)),
        (4, 200, full.clone()),
    ];
    let (mut buffer, mut nonce) = (small(), 0);
    for origin in [Hearsay, Owned] {
        for (by, bytes, expected) in &steps {
            nonce += 1;
            assert_eq!(&add(&mut buffer, *by, nonce, *bytes, origin), expected, "message {nonce}");
        }
    }
    assert_eq!(add(&mut buffer, 1, 99, 200, Restored), Ok(true));
    assert_eq!(buffer.select().digests.len(), 9);
    for (refusal, limit) in [(full, "4 messages of 3000"), (signer_full, "2 messages of 2000")] {
        let text = refusal.unwrap_err().to_string();
        assert!(text.contains(limit) && text.contains("retry"), "{text}");
    }
}

#[test]
fn hearsay_can_become_owned_but_not_the_reverse() {
    let mut buffer = small();
    for (origin, changed) in
        [(Hearsay, true), (Hearsay, false), (Owned, true), (Hearsay, false), (Owned, false)]
    {
        assert_eq!(add(&mut buffer, 1, 0, 200, origin), Ok(changed));
    }
    assert_eq!((buffer.owned().bytes, buffer.hearsay().bytes), (200, 0));
    add(&mut buffer, 1, 1, 200, Hearsay).unwrap();
    let digests = buffer.select().digests;
    assert_eq!(buffer.remove(digests), [message(1, 0, 200).0]);
    assert!(buffer.is_empty() && buffer.poll_deadline().is_none());
}

#[test]
fn a_block_is_shared_by_bytes() {
    let mut buffer = Buffer::default();
    for nonce in 0..2000 {
        add(&mut buffer, 1, nonce, 1000, Hearsay).unwrap();
    }
    for nonce in 0..20 {
        add(&mut buffer, 2, nonce, 100_000, Hearsay).unwrap();
    }
    let selection = buffer.select();
    let count = |by| selection.messages.iter().filter(|m| m.signer == signer(by)).count();
    assert_eq!((count(1), count(2)), (548, 5));
    assert_eq!(buffer.select(), selection, "selecting removes nothing");
}

#[test]
fn the_largest_message_gets_past_endless_smaller_ones() {
    let mut buffer = Buffer::default();
    for nonce in 0..20 {
        for by in 0..12 {
            add(&mut buffer, by, nonce, 130_000, Hearsay).unwrap();
        }
    }
    add(&mut buffer, 99, 0, MAX_MESSAGE_BYTES, Owned).unwrap();
    let blocks = (1..).find(|_| !buffer.remove(buffer.select().digests).is_empty());
    assert_eq!(blocks, Some(2));
}

#[test]
fn more_signers_than_a_block_holds_take_turns() {
    let mut buffer = Buffer::default();
    for nonce in 0..2 {
        for by in 0..3000 {
            add(&mut buffer, by, nonce, 120, Hearsay).unwrap();
        }
    }
    let first = buffer.select();
    assert_eq!(first.digests.len(), MAX_BLOCK_MESSAGES);
    buffer.remove(first.digests);
    assert_eq!(buffer.select().messages[0].signer, signer(2048));
}

#[test]
fn random_traffic_comes_out_once_in_each_signers_order() {
    for seed in 0..10 {
        let (mut dice, mut buffer) = (Dice::new(seed), Buffer::default());
        let mut waiting: BTreeMap<PublicKey, Vec<u64>> = BTreeMap::new();
        for nonce in 0..1000 {
            let (by, origin) = (dice.below(5) as u16, [Owned, Hearsay][dice.below(2) as usize]);
            let bytes = 200 + dice.below(if nonce % 10 == 0 { 400_000 } else { 2000 }) as usize;
            if nonce < 500 && add(&mut buffer, by, nonce, bytes, origin) == Ok(true) {
                waiting.entry(signer(by)).or_default().push(nonce);
            }
            if nonce >= 500 || dice.chance(2) {
                let block = buffer.select();
                assert!(
                    block.messages.iter().map(Message::encoded_len).sum::<usize>()
                        <= MAX_BLOCK_BYTES
                );
                for message in &block.messages {
                    assert_eq!(
                        waiting.get_mut(&message.signer).unwrap().remove(0),
                        message.nonce,
                        "seed {seed}"
                    );
                }
                buffer.remove(block.digests);
            }
        }
        assert!(waiting.values().all(Vec::is_empty), "seed {seed}");
        assert_eq!((buffer.owned(), buffer.hearsay()), Default::default(), "seed {seed}");
    }
}

/// The times, from the start, and nonces of all offers in the first `span_ms`.
fn offers(buffer: &mut Buffer, span_ms: u64) -> Vec<(u64, u64)> {
    let (mut now, mut made) = (START, Vec::new());
    while let Some(due) = buffer.poll_deadline().filter(|due| *due <= START.plus(span_ms)) {
        if due > now {
            assert_eq!(buffer.poll_offer(Time(due.0 - 1)), None);
            now = due;
        }
        made.push((now.since(START), buffer.poll_offer(now).unwrap().message.nonce));
    }
    made
}

#[test]
fn only_owned_messages_are_offered_and_ever_less_often() {
    let mut buffer = Buffer::default();
    add(&mut buffer, 1, 1, 200, Hearsay).unwrap();
    add(&mut buffer, 1, 2, 200, Owned).unwrap();
    let expected = [0, 2, 6, 14, 30, 60, 90].map(|seconds| (seconds * 1000, 2));
    assert_eq!(offers(&mut buffer, 100_000), expected);
}

#[test]
fn offers_keep_to_the_byte_budget_and_reach_every_message() {
    let config = BufferConfig {
        offer_bytes_per_second: 1_000_000,
        offer_burst_bytes: 200_000,
        ..BufferConfig::default()
    };
    let mut buffer = Buffer::new(config);
    for nonce in 0..50 {
        add(&mut buffer, 1, nonce, 100_000, Owned).unwrap();
    }
    let made = offers(&mut buffer, 9700);
    let expected: Vec<_> = (0..100u64).map(|i| (i.saturating_sub(2) * 100, i % 50)).collect();
    assert_eq!(made, expected);
}

/// A station's messages reach a proposer only as hearsay.
#[test]
fn a_few_flooders_leave_hearsay_room_for_a_newcomer() {
    for bytes in [120, 65_536] {
        let mut buffer = Buffer::default();
        for by in 0..4 {
            let taken = (0..).take_while(|&n| add(&mut buffer, by, n, bytes, Hearsay).is_ok());
            assert!(taken.count() > 0, "signer {by}, with messages of {bytes} bytes");
        }
        assert_eq!(add(&mut buffer, 9, 0, MAX_MESSAGE_BYTES, Hearsay), Ok(true), "{bytes}");
    }
}
