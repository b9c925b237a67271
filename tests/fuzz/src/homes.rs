//! The files of a home, and a registrar's identities.

use std::sync::LazyLock;

use electt::readers::{self, Identities, NodeFile, PassphraseError, Person, Record, Saved, Wallet};
use electt_crypto::Hash;
use electt_inputs::election;
use electt_mail::Journal;
use electt_node::Ready;
use electt_storage::{Home, TokenFile, Vault};
use electt_wire::LogId;
use serde::Serialize;

use crate::inputs::{NOW, can_be_published};
use crate::samples::{chosen, file, of_homes, scratch, taken, text};
use crate::{Seeds, Target, target};

pub const TARGETS: &[Target] = &[
    target("vault", vault, || vec![of_homes("server/secrets/key")]),
    target("wrapped-secret", wrapped_secret, wrapped_secret_seeds),
    target("home-file", home_file, home_file_seeds),
    target("node-file", node_file, node_file_seeds),
    target("peers-file", peers_file, || vec![of_homes("server/peers")]),
    target("wallet", wallet, || vec![file("cli/src/voter/samples/votes-v1.json")]),
    target("host-draft", host_draft, || vec![file("cli/src/host/samples/host-1.json")]),
    target("mail-journal", mail_journal, || vec![file("mail/tests/samples/journal-v1.txt")]),
];

/// No damage passes the checksum.
fn vault(bytes: &[u8]) -> bool {
    static SAMPLE: LazyLock<Vec<u8>> = LazyLock::new(|| of_homes("server/secrets/key"));
    let secret = taken(Vault::peek(&scratch("secrets/key", bytes), "key")).flatten();
    secret.inspect(|_| assert_eq!(bytes, *SAMPLE)).is_some()
}

/// Nothing opens under a wrong passphrase. A header may ask for seconds of work, by design; such
/// inputs are passed over.
fn wrapped_secret(bytes: &[u8]) -> bool {
    let memory_kib = bytes.get(1..5).map(|four| u32::from_le_bytes(four.try_into().unwrap()));
    if memory_kib.is_some_and(|kib| (65..=1 << 20).contains(&kib)) {
        return false;
    }
    let refusal = readers::wrapped_secret("secret", bytes, "a wrong passphrase").unwrap_err();
    matches!(refusal, PassphraseError::Wrong)
}

fn wrapped_secret_seeds() -> Seeds {
    let mut sample = hex::decode(text("cli/src/member/samples/wrapped-1.hex").trim()).unwrap();
    sample[1..5].copy_from_slice(&8_u32.to_le_bytes());
    vec![sample]
}

/// What is read can be saved, and is then read the same.
fn survives<T: Serialize>(bytes: &[u8], read: fn(&[u8]) -> Result<T, String>) -> Option<T> {
    let value = taken(read(bytes))?;
    let saved = serde_json::to_vec(&value).unwrap();
    assert_eq!(serde_json::to_vec(&read(&saved).unwrap()).unwrap(), saved);
    Some(value)
}

/// The first byte chooses one of the small files.
fn home_file(bytes: &[u8]) -> bool {
    let [choice, bytes @ ..] = bytes else { return false };
    match choice % 7 {
        0 => taken(Home::open(scratch("version", bytes))).is_some(),
        1 => taken(Person::parse(bytes)).is_some(),
        2 => readers::card(bytes).is_some(),
        3 => survives(bytes, Record::parse).is_some(),
        4 => Ready::last(&scratch("ready.json", bytes)).is_some(),
        5 => taken(TokenFile::load(&scratch(TokenFile::OWN, bytes), TokenFile::OWN)).is_some(),
        _ => {
            let path = scratch("identities", bytes).join("identities");
            taken(Identities::read(&path, LogId(Hash([1; 32])))).is_some()
        }
    }
}

fn home_file_seeds() -> Seeds {
    let person = of_homes("member/person.json");
    let card = [br#"{"version":1,"secret":"01ff","person":"#, &person[..], b"}"].concat();
    let files = [
        of_homes("server/version"),
        person,
        card,
        of_homes("organiser/organiser.json"),
        of_homes("server/ready.json"),
        file("storage/tests/samples/token-1.json"),
        file("cli/src/codes/samples/identities-1.json"),
    ];
    files.iter().enumerate().map(|(at, file)| chosen(at, file)).collect()
}

fn node_file(bytes: &[u8]) -> bool {
    let Some(mut file) = taken(NodeFile::load(&scratch("node.toml", bytes))).flatten() else {
        return false;
    };
    let sound = taken(file.server.api()).is_some();
    taken(file.server.go_public(None)).is_some() && sound
}

fn node_file_seeds() -> Seeds {
    let log = LogId::default();
    let secure = format!(
        "version = 1\nlog = '{log}'\n[server]\ndomain = 'vote.example.org'\nproxy = ['10.0.0.1']\n\
         acme-ca = 'roots.pem'\nrate-limit = 9\nlisten = ['/ip6/::/udp/7400/quic-v1']\n"
    );
    vec![of_homes("server/node.toml"), secure.into_bytes()]
}

/// Each address comes from a line of its own, below the heading.
fn peers_file(bytes: &[u8]) -> bool {
    let addresses = electt_node::readers::peers(bytes);
    assert!(addresses.len() <= bytes.iter().filter(|byte| **byte == b'\n').count());
    assert!(addresses.iter().all(|address| !address.to_string().is_empty()));
    !addresses.is_empty()
}

fn wallet(bytes: &[u8]) -> bool {
    let Some(wallet) = survives(bytes, Wallet::parse) else { return false };
    wallet.elections.iter().flat_map(|election| &election.votes).all(|kept| kept.key().is_some())
}

/// Whatever was typed into a draft stays a value in the `election.toml` that is made of it.
fn host_draft(bytes: &[u8]) -> bool {
    let Some(saved) = survives(bytes, Saved::parse) else { return false };
    let toml = saved.draft.to_toml(saved.mail.as_ref());
    let Some(file) = taken(election::parse_rehearsal(toml.as_bytes(), NOW)) else { return false };
    assert_eq!(file.contests.len(), saved.draft.contests.len());
    can_be_published(&file);
    true
}

/// A journal that opens, however a crash left it, opens again and knows as much.
fn mail_journal(bytes: &[u8]) -> bool {
    let path = scratch("journal", bytes).join("journal");
    let open = || taken(Journal::open(&path)).map(|journal| format!("{journal:?}"));
    open().inspect(|first| assert_eq!(open().as_ref(), Some(first))).is_some()
}
