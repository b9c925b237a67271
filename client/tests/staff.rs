//! Staff's links, and the bundle's format.

use electt_client::staff::{BundleError, BundleReader, Head, KeyLinkError, StaffLink, TellerLink};
use electt_crypto::{Hash, List, Seed, SigningKey};
use electt_wire::body::{Batch, Body, Name};
use electt_wire::{Fingerprint, LogId, Message, Time, encode, hash_bytes};

const SAMPLE: &[u8] = include_bytes!("samples/bundle-1.bin");
const LOG: LogId = LogId(Hash([1; 32]));
const FINGERPRINT: Fingerprint = Fingerprint(Hash([2; 32]));

fn seed(byte: u8) -> Seed {
    Seed::from_bytes(&[byte; 32]).unwrap()
}

/// The head is signed with the key of seed 3, and the batches with that of `signer`.
fn bundle(signer: u8) -> (Head, Vec<Message>, Vec<u8>) {
    let sign = |by: u8, body: Body| {
        Message::sign(LOG, &SigningKey::from_seed(&seed(by)), 0, &body).unwrap()
    };
    let batch = |number| Batch { number, sheets: List::default(), registers: List::default() };
    let batches = vec![sign(signer, Body::Batch(batch(0))), sign(signer, Body::Batch(batch(1)))];
    let listing = |message: &Message| (message.encoded_len() as u32, hash_bytes(message));
    let finished =
        Body::VotingFinished { station: Some(Default::default()), erased: true, batches: 2 };
    let key = SigningKey::from_seed(&seed(3));
    let head = Head {
        log: LOG,
        fingerprint: FINGERPRINT,
        instance: key.public(),
        station: Name::new("Library").unwrap(),
        closes: Time(1_900_000_000_000),
        batches: List::collect(batches.iter().map(listing)).unwrap(),
        notices: [sign(3, finished)].into(),
    };
    let mut file = head.to_bytes(key.sign(&head.digest()));
    file.extend(batches.iter().flat_map(encode));
    (head, batches, file)
}

fn read(file: &[u8]) -> Result<(Head, Vec<Message>), BundleError> {
    let mut reader = BundleReader::new(file)?;
    let batches =
        std::iter::from_fn(|| reader.next_batch().transpose()).collect::<Result<_, _>>()?;
    Ok((reader.head().clone(), batches))
}

#[test]
fn the_frozen_bundle_is_read_and_written_as_it_was() {
    let (head, batches, file) = bundle(3);
    assert_eq!(file, SAMPLE);
    assert_eq!(read(SAMPLE).unwrap(), (head, batches));
}

#[test]
fn no_byte_of_a_bundle_can_be_changed_lost_or_added() {
    for at in 0..SAMPLE.len() {
        let mut changed = SAMPLE.to_vec();
        changed[at] ^= 0x10;
        assert!(read(&changed).is_err(), "byte {at}");
        assert!(matches!(read(&SAMPLE[..at]), Err(BundleError::Cut)), "{at} bytes");
    }
    assert!(matches!(read(&[SAMPLE, &[0]].concat()), Err(BundleError::Damaged)));
    assert!(matches!(read(&bundle(4).2), Err(BundleError::Damaged)));
    assert!(matches!(read(b"electt bundle\n\x02\0\0\0"), Err(BundleError::Newer(2))));
    let huge = b"electt bundle\n\x01\0\0\0\xff\xff\xff\xff";
    assert!(matches!(read(huge), Err(BundleError::Damaged)));
}

#[test]
fn a_link_is_for_one_role_and_survives_a_mail_program() {
    let text = format!("http://10.0.0.2:8400/station#f={}&k={}", "02".repeat(32), "07".repeat(32));
    let (start, end) = text.split_at(70);
    let link: StaffLink = format!("<{start}\n {end}>.").parse().unwrap();
    assert_eq!((link.fingerprint, link.secret.expose()), (FINGERPRINT, seed(7).expose()));
    assert_eq!(*link.reveal(), text);
    assert_eq!(*link.to_secret(), [[2; 32], [7; 32]].concat());
    assert!(!format!("{link:?}").contains("0707"));
    assert_eq!(text.parse::<TellerLink>().unwrap_err(), KeyLinkError::NotALink("teller"));
    let cut = &text[..text.len() - 2];
    assert_eq!(cut.parse::<StaffLink>().unwrap_err(), KeyLinkError::Damaged("key"));
}
