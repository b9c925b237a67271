//! The head of a request to a node, and the files that its HTTPS needs.

use std::net::IpAddr;
use std::sync::LazyLock;

use base64::prelude::{BASE64_STANDARD, Engine};
use electt_node::{Acme, ApiConfig, Tls, readers};
use electt_web::Reach;
use rcgen::{CertificateParams, KeyPair};
use serde_json::json;

use crate::samples::{chosen, scratch, taken, texts};
use crate::{Seeds, Target, target};

pub const TARGETS: &[Target] = &[
    target("forwarded-for", forwarded_for, || {
        texts(&["x, 192.0.2.7:80 ,10.0.0.1", "192.0.2.7\n[2001:db8::1]:443\n::ffff:10.0.0.1"])
    }),
    target("http-query", query, || texts(&["/v1/log?from=1&limit=%32&wait=18446744073709551615"])),
    target("http-id", id, || texts(&[&"0aF9".repeat(16)])),
    target("page-headers", page_headers, || {
        texts(&["W/\"a\", b\nbr, deflate\nhttps://a.example:8443/x\nhttp://[::1]"])
    }),
    target("pem", pem, pem_seeds),
    target("acme-file", acme_file, acme_file_seeds),
];

/// Each line is one header. Nobody but a proxy is believed, and only about the hop before it.
fn forwarded_for(bytes: &[u8]) -> bool {
    let [proxy, stranger]: [IpAddr; 2] = [[10, 0, 0, 1], [192, 0, 2, 99]].map(IpAddr::from);
    let config = ApiConfig { proxies: vec![proxy], ..ApiConfig::default() };
    let lines: Vec<&[u8]> = bytes.split(|byte| *byte == b'\n').collect();
    assert_eq!(readers::client(&config, stranger, &lines), stranger);
    let appended = [&lines[..], &[b"192.0.2.99"]].concat();
    assert_eq!(readers::client(&config, proxy, &appended), stranger);
    readers::client(&config, proxy, &lines) != proxy
}

fn query(bytes: &[u8]) -> bool {
    let Some(options) = taken(readers::options(bytes)) else { return false };
    let pair = |(name, value): (&str, Option<u64>)| Some(format!("{name}={}&", value?));
    let plain: String =
        ["from", "limit", "wait"].into_iter().zip(options).filter_map(pair).collect();
    assert_eq!(readers::options(format!("/?{plain}").as_bytes()), Ok(options));
    true
}

fn id(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let id = taken(readers::id(&text));
    id.inspect(|id| assert_eq!(id.to_string(), text.trim().to_ascii_lowercase())).is_some()
}

/// A browser's two headers, and then the servers' URLs from the log, a line each. None of them can
/// add a header, or a rule to the policy. Taken if a server is named in it.
fn page_headers(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let mut lines = text.split('\n');
    let (tags, codings) = (lines.next(), lines.next());
    let servers: Vec<String> = lines.map(str::to_owned).collect();
    let page = electt_web::node_files().iter().find(|file| file.reach() == Reach::Servers).unwrap();
    let policy = |servers: &[String]| {
        let served =
            page.serve(|name| if name == "if-none-match" { tags } else { codings }, servers);
        let is_plain = |byte: u8| byte == b' ' || byte.is_ascii_graphic();
        assert!(served.headers.iter().all(|(_, value)| value.bytes().all(is_plain)));
        served.headers.into_iter().find(|(name, _)| *name == "content-security-policy").unwrap().1
    };
    let bare = policy(&[]);
    let added = policy(&servers).strip_prefix(&bare).unwrap().to_owned();
    assert!(!added.contains([';', ',', '\'', '*']), "{added}");
    !added.is_empty()
}

/// A certificate and its key, in DER. Ed25519 makes them the same in every run.
static PAIR: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| {
    let key = [hex::decode("302e020100300506032b657004220420").unwrap(), vec![1; 32]].concat();
    let params = CertificateParams::new(["localhost".to_owned()]).unwrap();
    let certificate = params.self_signed(&KeyPair::try_from(&key[..]).unwrap()).unwrap();
    [certificate.der().to_vec(), key]
});

/// Of the certificate, which is 0, or of the key.
fn armoured(which: usize, der: &[u8]) -> String {
    let (label, body) = (["CERTIFICATE", "PRIVATE KEY"][which], BASE64_STANDARD.encode(der));
    format!("-----BEGIN {label}-----\n{body}\n-----END {label}-----\n")
}

fn sound_pem() -> [String; 2] {
    [0, 1].map(|which| armoured(which, &PAIR[which]))
}

/// The first byte chooses the chain or the key, and whether the rest is the file or the DER in it.
fn pem(bytes: &[u8]) -> bool {
    let [choice, bytes @ ..] = bytes else { return false };
    let (mut files, which) = (sound_pem().map(String::into_bytes), usize::from(choice % 2));
    files[which] = if choice & 2 == 0 { bytes.into() } else { armoured(which, bytes).into() };
    scratch("chain", &files[0]);
    let folder = scratch("key", &files[1]);
    let tls = Tls::Files { chain: folder.join("chain"), key: folder.join("key") };
    let Some(validity) = taken(tls.inspect(&folder)).flatten() else { return false };
    assert!((validity.from..=validity.until.max(validity.from)).contains(&validity.renewal()));
    true
}

fn pem_seeds() -> Seeds {
    let [chain, key] = sound_pem();
    vec![chosen(0, chain.repeat(2)), chosen(1, key), chosen(2, &PAIR[0]), chosen(3, &PAIR[1])]
}

const DIRECTORY: &str = "https://localhost/directory";

fn acme_file(bytes: &[u8]) -> bool {
    let (domain, directory) = ("localhost".to_owned(), DIRECTORY.to_owned());
    let acme = Acme { domain, directory, contact: None, ca_file: None };
    taken(readers::kept_validity(&scratch("acme.json", bytes), &acme)).flatten().is_some()
}

fn acme_file_seeds() -> Seeds {
    let [chain, key] = sound_pem();
    let issued = json!({ "domain": "localhost", "chain": chain, "key": key });
    let account = json!({ "id": "1" });
    let file =
        json!({ "version": 1, "directory": DIRECTORY, "account": account, "issued": issued });
    vec![file.to_string().into_bytes()]
}
