//! Frozen samples of the log's formats. `UPDATE_VECTORS=1` writes them again.
//!
//! The samples are read from their files and checked, not compared with a fresh election. So they
//! change only when a format does.

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use electt_client::sealed::Sealed;
use electt_crypto::{Hash, Hasher};
use electt_election::layout::Form;
use electt_election::{MemoryStore, Verifier, VerifyError};
use electt_rules::{Dice, LOGS, World, log_bytes, replay, verify};
use electt_wire::body::{
    Body, Casting, Channel, Marks, Receipt, Token, Via, grant_digest, teller_digest,
};
use electt_wire::charter::SealProof;
use electt_wire::logfile::{Reader, preamble};
use electt_wire::{
    CertifiedBlock, Fingerprint, LogId, OutcomeProof, StationId, encode, hash_bytes,
};
use serde_json::{Value, json};

use crate::body_names;

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("vectors").join(name)
}

fn updating() -> bool {
    std::env::var_os("UPDATE_VECTORS").is_some()
}

fn sample(name: &str) -> &'static [u8] {
    static SAMPLES: LazyLock<BTreeMap<&str, Vec<u8>>> = LazyLock::new(|| {
        let load = |(name, form, story): (&'static str, Form, &str)| {
            let path = path(&format!("{name}-v1.log"));
            if updating() {
                let mut world = World::new(1, form);
                world.play(story).unwrap();
                fs::write(&path, log_bytes(world.blocks())).unwrap();
            }
            (name, fs::read(path).unwrap())
        };
        LOGS.map(load).into()
    });
    &SAMPLES[name]
}

fn expect_json(name: &str, found: &Value) {
    if updating() {
        fs::write(path(name), format!("{found:#}\n")).unwrap();
    }
    let expected: Value = serde_json::from_slice(&fs::read(path(name)).unwrap()).unwrap();
    assert_eq!(*found, expected, "{name}");
}

/// Each block, with the place of its frame.
fn frames(log: &[u8]) -> Vec<(Range<usize>, CertifiedBlock)> {
    let (mut reader, mut frames) = (Reader::new(log).unwrap(), Vec::new());
    loop {
        let start = reader.offset() as usize;
        let Some(block) = reader.next_block().unwrap() else { return frames };
        frames.push((start..reader.offset() as usize, block));
    }
}

#[test]
fn each_frozen_log_gives_its_frozen_report() {
    for (name, _, _) in LOGS {
        let report = serde_json::to_value(verify(sample(name)).unwrap()).unwrap();
        assert_eq!(report["contests"][0]["elected"], json!([1]));
        expect_json(&format!("{name}-v1.report.json"), &report);
    }
}

/// A verifier that has checked the blocks before a frame is given that frame, damaged, and the rest
/// of the log. `SEEDS=n` flips n bits in each byte, and 8 flips them all.
fn every_change_is_refused(name: &str) {
    let (log, mut dice) = (sample(name), Dice::new(0));
    let bits: Option<usize> = std::env::var("SEEDS").ok().map(|seeds| seeds.parse().unwrap());
    let mut verifier = Verifier::new(MemoryStore::default(), None);
    for (height, (frame, block)) in (0..).zip(frames(log)) {
        let mut rest = [&preamble(), &log[frame.start..]].concat();
        let own = preamble().len()..preamble().len() + frame.len();
        let flips: Vec<(usize, usize)> = match bits {
            Some(bits) => {
                own.clone().flat_map(|at| (0..bits.min(8)).map(move |b| (at, b))).collect()
            }
            None => own
                .clone()
                .map(|at| (at, dice.below(8)))
                .filter(|(at, _)| at % 3 == height % 3)
                .collect(),
        };
        let names_the_block = |refused: &Result<(), VerifyError>| {
            matches!(refused, Err(VerifyError::Frame { height: at, .. }
                | VerifyError::Invalid { height: at, .. }) if *at == height as u64)
        };
        for (at, bit) in flips {
            rest[at] ^= 1 << bit;
            let refused = verifier.read(rest.as_slice(), |_| {});
            assert!(names_the_block(&refused), "block {height}, byte {at}, bit {bit}: {refused:?}");
            rest[at] ^= 1 << bit;
        }
        for end in own.start + 1..own.end {
            assert!(
                names_the_block(&verifier.read(&rest[..end], |_| {})),
                "block {height} at {end}"
            );
        }
        assert!(matches!(
            verifier.report(false),
            Err(VerifyError::Unfinished { .. } | VerifyError::Empty { .. })
        ));
        verifier.push(&block).unwrap();
    }
    assert!(verifier.report(false).is_ok());

    for (at, bit) in (0..preamble().len()).flat_map(|at| (0..8).map(move |bit| (at, bit))) {
        let mut damaged = log.to_vec();
        damaged[at] ^= 1 << bit;
        assert!(matches!(verify(&damaged), Err(VerifyError::Preamble(_))));
        assert!(matches!(verify(&log[..at]), Err(VerifyError::Preamble(_))));
    }
    assert!(matches!(verify(&[log, &[0]].concat()), Err(VerifyError::Trailing { .. })));
}

#[test]
fn every_change_to_the_traceable_log_is_refused() {
    every_change_is_refused("traceable");
}

#[test]
fn every_change_to_the_shuffled_log_is_refused() {
    every_change_is_refused("shuffled");
}

fn hex_of(value: &impl bincode::Encode) -> String {
    hex::encode(encode(value))
}

fn every_type() -> (LogId, Vec<CertifiedBlock>) {
    let blocks: Vec<CertifiedBlock> =
        frames(sample("every-type")).into_iter().map(|f| f.1).collect();
    (LogId(blocks[0].block.header.id().0), blocks)
}

#[test]
fn a_message_of_each_type_is_frozen() {
    let ((log, blocks), mut messages) = (every_type(), BTreeMap::new());
    for CertifiedBlock { block, .. } in &blocks {
        for message in &block.messages {
            let (log, parent) = (
                if block.header.height == 0 { LogId::default() } else { log },
                block.header.parent,
            );
            let (digest, body) = message.check(log).unwrap();
            messages.entry(body.name().to_owned()).or_insert(json!({
                "log": log, "parent": parent, "bytes": hex_of(message), "digest": digest,
                "id": message.id(parent, digest), "hash": hash_bytes(message),
            }));
        }
    }
    assert!(messages.keys().eq(body_names()), "{:?}", messages.keys());
    expect_json("messages-v1.json", &json!(messages));
}

#[test]
fn a_header_a_certificate_and_a_path_are_frozen() {
    let ((log, blocks), mut store) = (every_type(), MemoryStore::default());
    let outcomes = replay(&mut store, &blocks).unwrap();
    let height = outcomes.iter().position(|outcomes| outcomes.len() == 3).unwrap();
    let (CertifiedBlock { block, certificate }, outcomes) =
        (&blocks[height + 1], &outcomes[height]);
    let proof = OutcomeProof::new(outcomes, 1, block.header.clone(), certificate.clone()).unwrap();
    let neighbours = electt_election::State::new(&store).neighbours_at(block.header.height);
    let neighbours = neighbours.unwrap().unwrap();
    assert!(proof.holds(log, &neighbours));
    expect_json(
        "block-v1.json",
        &json!({
            "log": log, "neighbours": hex_of(&neighbours), "header": hex_of(&block.header),
            "id": block.header.id(), "certificate": hex_of(certificate),
            "parent_outcomes": outcomes.iter().map(hex_of).collect::<Vec<String>>(),
            "parent_outcomes_root": block.header.parent_outcomes,
            "path_of_outcome_1": hex_of(&proof.path), "proof_of_outcome_1": hex_of(&proof),
        }),
    );
}

#[test]
fn a_charter_and_its_proof_are_frozen() {
    let ((_, blocks), mut store) = (every_type(), MemoryStore::default());
    replay(&mut store, &blocks).unwrap();
    let state = electt_election::State::new(&store);
    let (fingerprint, height) = state.status().unwrap().seal.unwrap();
    let charter = state.charter().unwrap().unwrap();
    let terms = state.terms(charter.contests[0].id).unwrap().unwrap();
    let proof = SealProof { block: blocks[height as usize].block.clone(), charter };
    expect_json(
        "charter-v1.json",
        &json!({
            "fingerprint": fingerprint, "proof": hex_of(&proof),
            "charter": { "bytes": hex_of(&proof.charter), "hash": proof.charter.hash() },
            "terms": { "bytes": hex_of(&terms), "hash": terms.hash() },
        }),
    );
    Sealed::check(fingerprint, proof).unwrap().ballot_box(terms).unwrap();
}

#[test]
fn each_digest_that_a_vote_signs_is_frozen() {
    let (log, blocks) = every_type();
    let fingerprint: Fingerprint = verify(sample("every-type")).unwrap().fingerprint.unwrap();
    let messages = blocks.iter().flat_map(|block| &block.block.messages);
    let (mut batches, mut receipts) = (Vec::new(), Vec::new());
    for message in messages {
        match message.decode_body().unwrap() {
            Body::Batch(batch) => batches.push(batch),
            Body::Confirm { receipt, .. } => receipts.extend(receipt),
            _ => {}
        }
    }
    let (sheet, register, receipt): (_, _, &Receipt) =
        (&batches[0].sheets[0], &batches[0].registers[0], &receipts[0]);
    let (vote, id) = (&register.votes[0], sheet.content.id());
    let (issuer, key) = (vote.token.issuer.unwrap().0, sheet.content.sheet_key);
    let marks = Marks { positions: [2, 0].into(), counts: [5, 1].into() };
    let via = Via { station: StationId(Hash([9; 32])), teller: Some(register.teller) };
    let castings = [Channel::Device, Channel::Paper].map(|channel| {
        let casting = Casting { channel, sequence: 7, ..vote.token.casting };
        json!({
            "casting": hex_of(&casting), "marks": hex_of(&marks),
            "identity_digest": casting.identity_digest(fingerprint, &marks),
            "issuer": issuer, "via": hex_of(&via),
            "casting_digest": Token { casting, ..vote.token.clone() }.casting_digest(fingerprint, &marks, via),
        })
    });
    let fields = encode(&(receipt.vote, receipt.sheet, receipt.sheet_key));
    let receipt_digest: Hash = Hasher::new("receipt").hash(&fingerprint.0).bytes(&fields).finish();
    assert!(receipt.instance.verifies(&receipt_digest, &receipt.signature));
    assert_eq!(receipt.vote, hash_bytes(vote));
    expect_json(
        "voting-v1.json",
        &json!({
            "fingerprint": fingerprint,
            "sheet": {
                "content": hex_of(&sheet.content), "id": id,
                "proof_context": id.proof_context(fingerprint),
            },
            "castings": castings,
            "teller": { "log": log, "instance": issuer, "digest": teller_digest(log, issuer) },
            "token": {
                "bytes": hex_of(&vote.token), "issuer": issuer,
                "issuer_digest": vote.token.issuer_digest(fingerprint, issuer),
            },
            "grant": {
                "identity": hex_of(&key), "sheet": id, "digest": grant_digest(fingerprint, &key, id),
            },
            "vote": { "bytes": hex_of(vote), "hash": hash_bytes(vote) },
            "register": { "bytes": hex_of(register), "digest": register.digest(fingerprint) },
            "receipt": { "bytes": hex_of(receipt), "digest": receipt_digest },
        }),
    );
}
