//! What is on the log, the proofs that are cut from it, and the handlers behind its signatures.

use std::sync::LazyLock;

use electt_client::api::{Received, Recorded, Status, Tracked};
use electt_client::overview::Overview;
use electt_client::sealed::{FoundCharter, FoundTerms, Sealed};
use electt_crypto::{Claim, Hash, List, PublicKey, Signature, verify_each};
use electt_election::{MemoryStore, Verifier, admit};
use electt_rules::{LOGS, log_bytes};
use electt_wire::body::Body;
use electt_wire::charter::SealProof;
use electt_wire::logfile::Reader;
use electt_wire::{
    CertifiedBlock, Fingerprint, LogId, Message, Neighbours, OutcomeProof, decode, encode,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::election::history;
use crate::samples::{canonical, chosen, file, taken, unhex, vectors};
use crate::{Seeds, Target, target};

pub const TARGETS: &[Target] = &[
    target("message", message, || messages().iter().map(encode).collect()),
    target("block", block, || BLOCKS.iter().step_by(4).map(encode).collect()),
    target("log-file", log_file, || vec![log_bytes(&BLOCKS[..1]), log_bytes(&BLOCKS[..4])]),
    target("charter", charter, || vec![unhex(&CHARTER["proof"])]),
    target("outcome-proof", outcome_proof, || vec![unhex(&BLOCK["proof_of_outcome_1"])]),
    target("signatures", signatures, signature_seeds),
    target("handlers", handlers, handler_seeds),
    target("api-answer", api_answer, api_answer_seeds),
];

static CHARTER: LazyLock<Value> = LazyLock::new(|| vectors("charter"));
static BLOCK: LazyLock<Value> = LazyLock::new(|| vectors("block"));
static BLOCKS: LazyLock<Vec<CertifiedBlock>> =
    LazyLock::new(|| read(&file("tests/rules/vectors/every-type-v1.log")).unwrap());

fn log() -> LogId {
    LogId(BLOCKS[0].block.header.id().0)
}

fn read(bytes: &[u8]) -> Option<Vec<CertifiedBlock>> {
    let mut reader = taken(Reader::new(bytes))?;
    taken(std::iter::from_fn(|| reader.next_block().transpose()).collect())
}

/// One of each type.
fn messages() -> Vec<Message> {
    let each = vectors("messages");
    each.as_object().unwrap().values().map(|one| decode(&unhex(&one["bytes"])).unwrap()).collect()
}

/// A fuzzer has no key, so whatever passes as signed must be on the frozen log.
fn message(bytes: &[u8]) -> bool {
    let Some(message) = canonical::<Message>(bytes) else { return false };
    assert_eq!(message.encoded_len(), bytes.len());
    if taken(message.check(log())).is_some() {
        assert!(BLOCKS.iter().any(|block| block.block.messages.contains(&message)), "forged");
    }
    canonical::<Body>(&message.body).is_some()
}

fn block(bytes: &[u8]) -> bool {
    static NEIGHBOURS: LazyLock<Neighbours> =
        LazyLock::new(|| decode(&unhex(&BLOCK["neighbours"])).unwrap());
    let Some(block) = canonical::<CertifiedBlock>(bytes) else { return false };
    let sound = taken(block.block.check(log())).is_some();
    let certified = taken(block.certificate.check(log(), &block.block.header, &NEIGHBOURS));
    assert!(!sound || certified.is_none() || BLOCKS.contains(&block), "forged");
    sound
}

fn log_file(bytes: &[u8]) -> bool {
    let blocks = read(bytes).inspect(|blocks| assert_eq!(log_bytes(blocks), bytes));
    let mut verifier = Verifier::new(MemoryStore::default(), None);
    let verified = taken(verifier.read(bytes, |_| {})).is_some();
    assert!(!verified || BLOCKS.starts_with(&blocks.unwrap()), "forged");
    taken(verifier.report(true)).is_some() && verified
}

fn charter(bytes: &[u8]) -> bool {
    let fingerprint: Fingerprint = CHARTER["fingerprint"].as_str().unwrap().parse().unwrap();
    let sealed = canonical::<SealProof>(bytes).and_then(|p| taken(Sealed::check(fingerprint, p)));
    sealed.inspect(|_| assert_eq!(bytes, unhex(&CHARTER["proof"]), "forged")).is_some()
}

fn outcome_proof(bytes: &[u8]) -> bool {
    let neighbours: Neighbours = decode(&unhex(&BLOCK["neighbours"])).unwrap();
    let proof = canonical::<OutcomeProof>(bytes).filter(|proof| proof.holds(log(), &neighbours));
    let is_true = |proof: &OutcomeProof| {
        let outcomes = BLOCK["parent_outcomes"].as_array().unwrap();
        outcomes.iter().any(|outcome| unhex(outcome) == encode(&proof.outcome))
    };
    proof.inspect(|proof| assert!(is_true(proof), "forged")).is_some()
}

type Claims = List<(PublicKey, Hash, Signature), 8>;

/// Nodes would part if a signature fared otherwise in a batch than alone.
fn signatures(bytes: &[u8]) -> bool {
    let Some(claims) = canonical::<Claims>(bytes) else { return false };
    let alone: Vec<bool> = claims.iter().map(|(key, hash, by)| key.verifies(hash, by)).collect();
    for (key, ..) in &claims {
        assert_eq!(key.to_string().parse(), Ok(*key));
        key.is_strong();
    }
    let claim = |&(key, digest, signature): &_| Claim { key, digest, signature };
    assert_eq!(verify_each(&claims.iter().map(claim).collect::<Vec<Claim>>()), alone);
    !alone.contains(&false)
}

fn signature_seeds() -> Seeds {
    let claim = |message: &Message| (message.signer, message.digest(log()).0, message.signature);
    let real = Claims::collect(BLOCKS[1..4].iter().flat_map(|b| &b.block.messages).map(claim));
    // A key of small order, with the signature that holds for any digest.
    let (mut key, mut signature) = (PublicKey([0; 32]), Signature([0; 64]));
    (key.0[0], signature.0[0]) = (1, 1);
    let mut mixed = real.clone().unwrap();
    mixed[0] = (key, Hash::default(), signature);
    let seeds = [real.unwrap(), mixed].map(|claims| encode(&claims));
    seeds.into_iter().enumerate().filter(|(at, s)| *at == 0 || signatures(s)).map(|s| s.1).collect()
}

/// Three bytes choose an election, a height in it, and the block whose signer signs the rest. The
/// neighbours certify it, and the world audits the state that the handlers leave.
fn handlers(bytes: &[u8]) -> bool {
    let [which, height, signer, body @ ..] = bytes else { return false };
    let Some(body) = canonical::<Body>(body) else { return false };
    let history = history(usize::from(*which) % LOGS.len());
    let blocks = history[history.len() - 1].blocks();
    let height = usize::from(*height) % (blocks.len() - 1);
    let mut world = history[height].clone();
    world.start_audits();

    let signer = blocks[usize::from(*signer) % blocks.len()].block.messages.first();
    let key = world.key(signer.and_then(|first| world.signer(&first.signer)).unwrap_or("nobody"));
    let Ok(message) = world.sign(&key, &body) else { return false };
    taken(admit(world.store(), &message, message.digest(world.log()), &body).unwrap());
    let time = blocks[height + 1].block.header.time;
    let Ok(outcomes) = world.commit(vec![message], time) else { return false };
    Overview::of(&world.state(), world.log()).unwrap();
    outcomes[0].ignored.is_none()
}

/// Each election's first and last applied message of each type.
fn handler_seeds() -> Seeds {
    let mut seeds = std::collections::BTreeMap::new();
    for which in 0..LOGS.len() {
        let whole = history(which).last().unwrap();
        for (height, block) in whole.blocks().iter().enumerate().skip(1) {
            let Some(message) = block.block.messages.first() else { continue };
            if whole.signer(&message.signer).is_none()
                || whole.outcomes()[height][0].ignored.is_some()
            {
                continue;
            }
            let head = [which, height - 1, height].map(|number| u8::try_from(number).unwrap());
            let (name, seed) =
                (message.decode_body().unwrap().name(), [&head[..], &message.body].concat());
            let later = seeds.contains_key(&(which, name, false));
            seeds.insert((which, name, later), seed);
        }
    }
    seeds.into_values().collect()
}

/// What is read must come back the same when it is written and read again.
fn survives<T: Serialize + DeserializeOwned + PartialEq>(bytes: &[u8]) -> bool {
    let Some(answer) = taken(serde_json::from_slice::<T>(bytes)) else { return false };
    assert!(serde_json::from_slice::<T>(&serde_json::to_vec(&answer).unwrap()).unwrap() == answer);
    true
}

fn api_answer(bytes: &[u8]) -> bool {
    let readers = [
        survives::<FoundCharter>,
        survives::<FoundTerms>,
        survives::<Received>,
        survives::<Recorded>,
        survives::<Status>,
        survives::<Tracked>,
    ];
    let [choice, json @ ..] = bytes else { return false };
    readers[usize::from(*choice) % readers.len()](json)
}

fn api_answer_seeds() -> Seeds {
    let answers = [
        json!({ "proof": CHARTER["proof"] }),
        json!({ "terms": CHARTER["terms"]["bytes"] }),
        json!({ "receipt": vectors("voting")["receipt"]["bytes"] }),
        json!({ "proof": BLOCK["proof_of_outcome_1"] }),
        json!({
            "log": log(), "blocks": 9, "time": 1, "clock": 2, "phase": "voting", "finished": false,
            "addresses": ["a"], "peers": 1, "voters": 3, "votes": 2, "tally": [0, 4],
        }),
        json!({ "constituency": log(), "marks": [[1, 2]], "confirmed": true, "entry": [0, 1] }),
    ];
    answers.iter().enumerate().map(|(at, answer)| chosen(at, answer.to_string())).collect()
}
