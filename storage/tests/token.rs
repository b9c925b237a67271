//! Keys and secrets on SoftHSM2.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use cryptoki::context::Pkcs11;
use cryptoki::object::{Attribute, AttributeType, ObjectClass};
use electt_storage::testing::{CONFIG_VARIABLE, SoftToken, computer, module};
use electt_storage::{
    Home, Keyring, Pin, StorageError, Token, TokenError, TokenFile, TokenId, TokenVault, Vault,
};
use tempfile::tempdir;

const FOLDER_VARIABLE: &str = "ELECTT_TEST_TOKEN_FOLDER";
const SHARE: &[u8] = b"a share of thirty-two bytes, too";

/// SoftHSM2 finds its tokens through the environment, so each test runs again in its own process.
macro_rules! token_test {
    (fn $name:ident($fixture:ident) $body:block) => {
        #[test]
        fn $name() {
            in_own_process(stringify!($name), |$fixture| $body);
        }
    };
}

fn in_own_process(name: &str, test: fn(&mut Fixture)) {
    let Some(module) = module() else { return };
    if let Some(folder) = env::var_os(FOLDER_VARIABLE) {
        return test(&mut Fixture::new(folder.into(), &module));
    }
    let (folder, mut again) = (tempdir().unwrap(), Command::new(env::current_exe().unwrap()));
    again.args(["--exact", name]).env(FOLDER_VARIABLE, folder.path());
    let output = again.env(CONFIG_VARIABLE, computer(folder.path())).output().unwrap();
    let said = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && said.contains("1 passed"), "{}\n{said}", output.status);
}

struct Fixture {
    folder: PathBuf,
    soft: SoftToken,
    id: TokenId,
}

impl Fixture {
    fn new(folder: PathBuf, module: &Path) -> Self {
        let soft = SoftToken::new(&folder, "hall");
        Self { id: TokenId::find(module, "hall").unwrap(), soft, folder }
    }

    fn token(&self) -> Token {
        let token = Token::new(self.id.clone(), Pin::supplied(&self.soft.pin));
        token.connect().unwrap();
        token
    }

    fn vault(&self, home: &str, keyring: &Keyring) -> TokenVault {
        let files = Vault::open(&Home::create(self.folder.join(home)).unwrap()).unwrap();
        TokenVault { files, keyring: keyring.clone() }
    }

    fn copy(&self, from: &TokenVault, home: &str) -> TokenVault {
        let copy = self.vault(home, &from.keyring);
        for name in from.files.names().unwrap() {
            copy.files.put(&name, &from.files.get(&name).unwrap().unwrap()).unwrap();
        }
        copy
    }
}

fn get(vault: &TokenVault, name: &str) -> Option<Vec<u8>> {
    vault.get(name).unwrap().map(|secret| secret.to_vec())
}

fn is_missing<T>(result: Result<T, impl Into<StorageError>>) -> bool {
    matches!(result.map_err(Into::into), Err(StorageError::Token(TokenError::Missing { .. })))
}

token_test! {
    fn no_key_can_leave_the_token(fixture) {
        let keyring = Keyring::generate(&fixture.token()).unwrap();
        keyring.wrap("share", SHARE).unwrap();
        assert_ne!(keyring.sign(b"one").unwrap(), keyring.sign(b"two").unwrap());

        // This session shares the keyring's login.
        let library = Pkcs11::new(&fixture.id.module).unwrap();
        let slot = library.get_slots_with_initialized_token().unwrap()[0];
        let session = library.open_ro_session(slot).unwrap();
        for class in [ObjectClass::PRIVATE_KEY, ObjectClass::SECRET_KEY] {
            let [key] = session.find_objects(&[Attribute::Class(class)]).unwrap()[..] else {
                panic!("not one {class}");
            };
            use AttributeType::{AlwaysSensitive, Local, NeverExtractable, Value};
            let asked = [Local, NeverExtractable, AlwaysSensitive, Value];
            let confined = [
                Attribute::Local(true),
                Attribute::NeverExtractable(true),
                Attribute::AlwaysSensitive(true),
            ];
            assert_eq!(session.get_attributes(key, &asked).unwrap(), confined);
        }
    }
}

token_test! {
    fn erasing_a_secret_erases_it_from_a_copy_of_the_home(fixture) {
        let keyring = Keyring::generate(&fixture.token()).unwrap();
        let home = fixture.vault("home", &keyring);
        let older = fixture.copy(&home, "older");
        for name in ["first", "second", "third"] {
            home.put(name, SHARE).unwrap();
        }
        let file = fs::read(fixture.folder.join("home/secrets/first")).unwrap();
        assert!(!file.windows(8).any(|bytes| bytes == &SHARE[..8]));
        let copy = fixture.copy(&home, "copy");
        assert_eq!(get(&copy, "first").unwrap(), SHARE);

        home.erase("first").unwrap();
        home.erase("first").unwrap();
        assert!(copy.files.get("first").unwrap().is_some());
        assert_eq!((get(&copy, "first"), get(&copy, "second")), (None, Some(SHARE.to_vec())));
        home.put("second", b"another").unwrap();
        assert_eq!((get(&copy, "second"), get(&home, "second")), (None, Some(b"another".to_vec())));
        // A home from before the secret was made still knows that there is one to erase.
        assert_eq!(older.names().unwrap(), ["second", "third"]);
        older.erase("third").unwrap();
        assert_eq!(get(&home, "third"), None);
    }
}

token_test! {
    fn keyrings_share_a_token_and_nothing_else(fixture) {
        let token = fixture.token();
        let [one, two] = [(); 2].map(|()| Keyring::generate(&token).unwrap());
        let (wrapped, other) = (one.wrap("share", SHARE).unwrap(), two.wrap("share", SHARE).unwrap());
        assert_eq!(two.unwrap("share", &wrapped), Ok(None));
        assert_eq!(one.unwrap("other", &wrapped), Ok(None));
        let newer = [&[2], &wrapped[1..]].concat();
        assert!(matches!(one.unwrap("share", &newer), Err(TokenError::Unreadable { .. })));
        for (keyring, note) in [(&one, "one"), (&two, "draft"), (&two, "two")] {
            keyring.write_note(note.as_bytes()).unwrap();
        }

        one.destroy_all().unwrap();
        assert_eq!((one.can_sign(), two.can_sign()), (Ok(false), Ok(true)));
        let noted = Keyring::noted(&token).unwrap();
        let [(found, note)] = &noted[..] else { panic!("{noted:?}") };
        assert_eq!((found.public(), &note[..]), (two.public(), &b"two"[..]));
        assert_eq!(*found.unwrap("share", &other).unwrap().unwrap(), SHARE);
        two.destroy_all().unwrap();
        assert_eq!(fixture.soft.objects(), 0);
    }
}

token_test! {
    fn a_missing_token_is_never_taken_for_an_empty_one(fixture) {
        let keyring = Keyring::generate(&fixture.token()).unwrap();
        let (home, token) = (fixture.vault("home", &keyring), keyring.token());
        home.put("share", SHARE).unwrap();
        let signature = keyring.sign(b"vote").unwrap();
        let calls: [&dyn Fn() -> bool; 7] = [
            &|| is_missing(home.get("share")),
            &|| is_missing(home.erase("share")),
            &|| is_missing(home.put("share", b"other")),
            &|| is_missing(home.names()),
            &|| is_missing(keyring.can_sign()),
            &|| is_missing(keyring.sign(b"vote")),
            &|| is_missing(keyring.destroy_all()),
        ];
        for first in calls {
            fixture.soft.take_out();
            assert!(first() && is_missing(token.connect()));
            fixture.soft.plug_into(&fixture.folder);
            assert!(calls.iter().all(|call| call()), "it stays missing until it is looked for");
            token.connect().unwrap();
            assert_eq!(get(&home, "share").unwrap(), SHARE);
            assert_eq!(keyring.sign(b"vote"), Ok(signature));
        }

        fixture.soft.take_out();
        SoftToken::new(&fixture.folder.join("other"), "hall").plug_into(&fixture.folder);
        assert!(is_missing(token.connect()) && is_missing(token.connect()));
        assert!(is_missing(fixture.id.probe()) && is_missing(home.get("share")));
        fixture.soft.plug_into(&fixture.folder);
        let found = TokenId::find(&fixture.id.module, "hall");
        assert_eq!(found, Err(TokenError::Ambiguous { label: "hall".into() }));
        token.connect().unwrap();
    }
}

token_test! {
    fn a_wrong_pin_is_tried_once(fixture) {
        let wrong = Token::new(fixture.id.clone(), Pin::supplied("not-the-pin"));
        assert!(!format!("{wrong:?}").contains("not-the-pin"));
        let refused = Err(TokenError::WrongPin { label: "hall".into() });
        assert_eq!(wrong.connect(), refused);
        // A second try would succeed now, since the token is logged in.
        let _right = fixture.token();
        assert_eq!(wrong.connect(), refused);
    }
}

token_test! {
    fn a_wrong_label_or_library_is_named(fixture) {
        let error = TokenId::find(&fixture.id.module, "hal").unwrap_err().to_string();
        assert!(error.contains(r#""hal" (those plugged in: ["hall"])"#), "{error}");
        for module in ["absent.so", "softhsm2.conf"] {
            let found = TokenId::find(&fixture.folder.join(module), "hall");
            assert!(matches!(found, Err(TokenError::Library { .. })), "{found:?}");
        }
    }
}

#[test]
fn the_homes_file_matches_its_frozen_sample() {
    let (sample, folder) = (include_str!("samples/token-1.json").trim_end(), tempdir().unwrap());
    let home = Home::create(folder.path()).unwrap();
    let load = || TokenFile::load(home.path(), TokenFile::OWN);
    assert_eq!(load().unwrap(), None);
    home.write(TokenFile::OWN, sample.as_bytes()).unwrap();
    let file = load().unwrap().unwrap();
    assert_eq!((file.key, file.token.label.as_str()), ([7; 32], "hall"));
    file.save(&home, TokenFile::OWN).unwrap();
    assert_eq!(home.read(TokenFile::OWN).unwrap().unwrap(), sample.as_bytes());

    home.write(TokenFile::OWN, br#"{"version": 2}"#).unwrap();
    assert!(matches!(load(), Err(StorageError::NewerVersion { found: 2, .. })));
}
