use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use electt_storage::{Home, StorageError, Vault};
use tempfile::{TempDir, tempdir};

/// The secret `sample` under the name `share`.
const SECRET_FILE_1: &str = "656c65637474207365637265740a0100000073616d706c65\
                             b606affc5c4658ee00fecd39e1bc27f3440c6e04fb2a5b02532326f36e74bde1";

struct Fixture {
    home: Home,
    vault: Vault,
    folder: TempDir,
}

impl Fixture {
    fn new() -> Self {
        let folder = tempdir().unwrap();
        let home = Home::create(folder.path()).unwrap();
        Self { vault: Vault::open(&home).unwrap(), home, folder }
    }

    fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join("secrets").join(file)
    }

    fn get(&self) -> Option<Vec<u8>> {
        self.vault.get("share").unwrap().map(|secret| secret.to_vec())
    }

    fn file_of(secret: &[u8]) -> Vec<u8> {
        let fixture = Self::new();
        fixture.vault.put("share", secret).unwrap();
        fs::read(fixture.path("share")).unwrap()
    }
}

/// A handle opened earlier still shows a removed file's bytes.
fn is_wiped(mut file: File) -> bool {
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).unwrap();
    !bytes.is_empty() && bytes.iter().all(|&byte| byte == 0)
}

#[test]
fn the_format_matches_its_frozen_sample() {
    assert_eq!(hex::encode(Fixture::file_of(b"sample")), SECRET_FILE_1);
    let fixture = Fixture::new();
    fs::write(fixture.path("share"), hex::decode(SECRET_FILE_1).unwrap()).unwrap();
    assert_eq!(fixture.get().unwrap(), b"sample");
}

#[test]
fn secrets_are_private_listed_and_need_no_store() {
    let fixture = Fixture::new();
    fixture.vault.put("share", b"one").unwrap();
    fixture.vault.put("empty.key", b"").unwrap();
    assert_eq!(fixture.vault.names().unwrap(), ["empty.key", "share"]);
    assert!(fixture.vault.get("empty.key").unwrap().unwrap().is_empty());
    assert_eq!(fs::metadata(fixture.path("share")).unwrap().permissions().mode() & 0o777, 0o600);
    assert!(!fixture.folder.path().join("store.redb").exists());
    for name in ["", "../version", "share~old", &"a".repeat(201)] {
        assert!(matches!(fixture.vault.put(name, b"x"), Err(StorageError::BadName { .. })));
        assert!(matches!(fixture.vault.erase(name), Err(StorageError::BadName { .. })));
    }
}

#[test]
fn replacing_and_erasing_overwrite_the_old_bytes() {
    let fixture = Fixture::new();
    fixture.vault.put("share", b"one").unwrap();
    let first = File::open(fixture.path("share")).unwrap();
    fixture.vault.put("share", b"two").unwrap();
    assert!(is_wiped(first));
    assert_eq!(fixture.get().unwrap(), b"two");

    let second = File::open(fixture.path("share")).unwrap();
    fixture.vault.erase("share").unwrap();
    assert!(is_wiped(second));
    assert_eq!(fs::read_dir(fixture.path("")).unwrap().count(), 0);
    fixture.vault.erase("share").unwrap();
    assert_eq!(fixture.get(), None);
}

#[test]
fn reopening_finishes_whatever_a_crash_interrupted() {
    let (one, two) = (Fixture::file_of(b"one"), Fixture::file_of(b"two"));
    let (one, two, torn) = (&one[..], &two[..], &two[..20]);
    let crashes = [
        (vec![("share~new", torn)], None),
        (vec![("share", one), ("share~new", torn)], Some("one")),
        (vec![("share", one), ("share~new", two)], Some("one")),
        (vec![("share~old", one), ("share~new", two)], Some("two")),
        (vec![("share~old", one), ("share", two)], Some("two")),
        (vec![("share~old", one)], None),
    ];
    for (files, expected) in crashes {
        let fixture = Fixture::new();
        let mut handles = Vec::new();
        for (name, bytes) in &files {
            fs::write(fixture.path(name), bytes).unwrap();
            handles.push(File::open(fixture.path(name)).unwrap());
        }
        Vault::open(&fixture.home).unwrap();
        let kept = usize::from(expected.is_some());
        assert_eq!(fs::read_dir(fixture.path("")).unwrap().count(), kept);
        assert_eq!(handles.into_iter().map(is_wiped).filter(|wiped| !wiped).count(), kept);
        assert_eq!(fixture.get().as_deref(), expected.map(str::as_bytes));
    }
}

#[test]
fn a_failed_erasure_is_never_reported_as_absence() {
    let fixture = Fixture::new();
    // A folder cannot be overwritten, even by the superuser.
    fs::create_dir(fixture.path("share")).unwrap();
    assert!(fixture.vault.erase("share").is_err());
    assert!(fixture.vault.erase("share").is_err());
    assert!(fixture.vault.get("share").is_err());
    assert!(fixture.vault.names().is_err());
}

#[test]
fn any_change_to_a_file_is_noticed() {
    let fixture = Fixture::new();
    let good = Fixture::file_of(b"sample");
    for position in 0..good.len() {
        let mut flipped = good.clone();
        flipped[position] ^= 1;
        for bad in [&flipped, &good[..position]] {
            fs::write(fixture.path("share"), bad).unwrap();
            assert!(fixture.vault.get("share").is_err(), "byte {position}");
        }
    }
    fs::write(fixture.path("other"), &good).unwrap();
    assert!(matches!(fixture.vault.get("other"), Err(StorageError::Damaged { .. })));
    fs::write(fixture.path("share"), b"electt secret\n\x02\0\0\0").unwrap();
    assert!(matches!(fixture.vault.get("share"), Err(StorageError::NewerVersion { found: 2, .. })));
}

#[test]
fn the_mark_is_no_secret_outlives_a_broken_write_and_is_checked() {
    let fixture = Fixture::new();
    fixture.vault.set_mark(Some(b"first")).unwrap();
    fs::write(fixture.path("SIGNED~new"), b"half").unwrap();
    let vault = Vault::open(&fixture.home).unwrap();
    assert_eq!(vault.mark().unwrap().unwrap(), b"first");
    vault.set_mark(Some(b"second")).unwrap();
    assert_eq!(vault.mark().unwrap().unwrap(), b"second");
    assert!(vault.names().unwrap().is_empty());

    fs::write(fixture.path("SIGNED"), Fixture::file_of(b"second")).unwrap();
    assert!(vault.mark().is_err());
    vault.set_mark(None).unwrap();
    assert_eq!(fs::read_dir(fixture.path("")).unwrap().count(), 0);
}
