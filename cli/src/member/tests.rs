use electt_crypto::Seed;
use electt_storage::{Home, Vault};

use super::passphrase::{self, PassphraseError};
use super::summary::weight;

const WRAPPED: &str = include_str!("samples/wrapped-1.hex");
const PASSPHRASE: &str = "correct h\u{f6}rse battery";

fn seed(byte: u8) -> Seed {
    Seed::from_bytes(&[byte; 32]).unwrap()
}

#[test]
fn the_frozen_secret_opens_with_its_passphrase_alone() {
    let wrapped = hex::decode(WRAPPED.trim()).unwrap();
    let open = |bytes: &[u8], text: &str| passphrase::unwrap("secret", bytes, text);
    assert_eq!(open(&wrapped, PASSPHRASE).unwrap().expose(), &[2; 32]);
    assert_eq!(open(&wrapped, "correct ho\u{308}rse battery").unwrap().expose(), &[2; 32]);
    assert!(matches!(open(&wrapped, "correct horse battery"), Err(PassphraseError::Wrong)));
    // A later version, too much memory, too many passes.
    for at in [0, 4, 8] {
        let mut changed = wrapped.clone();
        changed[at] = 2;
        assert!(matches!(open(&changed, PASSPHRASE), Err(PassphraseError::Unreadable(_))));
    }
}

#[test]
fn a_passphrase_leaves_no_bare_secret_and_can_be_removed() {
    let folder = tempfile::tempdir().unwrap();
    let vault = Vault::open(&Home::create(folder.path().join("home")).unwrap()).unwrap();
    passphrase::store(&vault, "secret", &seed(2)).unwrap();
    passphrase::replace(&vault, "secret", &seed(2), Some(&PASSPHRASE.to_owned().into())).unwrap();
    let stored = vault.get("secret").unwrap().unwrap();
    assert!(!stored.windows(32).any(|window| window == [2; 32]));
    assert_eq!(passphrase::unwrap("secret", &stored, PASSPHRASE).unwrap().expose(), &[2; 32]);
    passphrase::replace(&vault, "secret", &seed(2), None).unwrap();
    assert_eq!(passphrase::load(&vault, "secret").unwrap().unwrap().expose(), &[2; 32]);
}

#[test]
fn weights_keep_the_zeros_that_count() {
    assert_eq!([0, 100_000_000, 2_500_000, 1].map(weight), ["0", "100", "2.5", "0.000001"]);
}
