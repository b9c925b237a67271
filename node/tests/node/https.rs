//! HTTPS from files, and by ACME from Pebble, which really validates the name `localhost`.

use std::fs::{self, File};
use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::Duration;

use electt_client::{ClientError, Http, Transport};
use electt_node::{Acme, Checkup, Config, Node, Origin, Ready, Tls};
use rcgen::{CertificateParams, KeyPair, date_time_ymd};
use serde_json::{Value, json};
use tokio::time::{sleep, timeout};

use crate::sockets::{config, stop};

/// The first form of `acme.json`, less its values.
const KEPT: &str = r#"{"version":1,"directory":$DIRECTORY,"account":$ACCOUNT,
    "issued":{"domain":"localhost","chain":$CHAIN,"key":$KEY}}"#;

/// Writes `NAME.pem` and `NAME.key`, for this machine.
fn self_signed(folder: &Path, name: &str, last_year: i32) -> (PathBuf, PathBuf) {
    let mut params = CertificateParams::new(["localhost".into(), "127.0.0.1".into()]).unwrap();
    params.not_after = date_time_ymd(last_year, 1, 1);
    let (key, path) = (KeyPair::generate().unwrap(), |end| folder.join(format!("{name}.{end}")));
    fs::write(path("pem"), params.self_signed(&key).unwrap().pem()).unwrap();
    fs::write(path("key"), key.serialize_pem()).unwrap();
    (path("pem"), path("key"))
}

fn secure(folder: &Path, tls: Tls) -> Config {
    let mut config = config(&folder.join("home"), Origin::Create { name: "Test".into() }, &[]);
    config.api.tls = tls;
    config
}

async fn eventually<T>(what: &str, find: impl AsyncFn() -> Option<T>) -> T {
    let search = async {
        loop {
            match find().await {
                Some(found) => return found,
                None => sleep(Duration::from_millis(50)).await,
            }
        }
    };
    timeout(Duration::from_secs(120), search).await.expect(what)
}

/// Waits until the node serves a certificate that `root` vouches for.
async fn served(ready: &Ready, root: &Path) -> Vec<u8> {
    let client = Http::trusting(&ready.http, Some(root)).unwrap();
    let certificate = eventually("a certificate", async || client.certificate().await.ok()?).await;
    assert_eq!(electt_client::Node(client).status().await.unwrap().log, ready.log);
    certificate
}

async fn trouble(ready: &Ready) -> String {
    let operator = Http::new(ready.metrics.as_ref().unwrap()).unwrap();
    eventually("trouble", async || {
        let reply = operator.request("/checkup", None).await.unwrap();
        serde_json::from_slice::<Checkup>(&reply.body).unwrap().tls_trouble
    })
    .await
}

#[tokio::test(flavor = "multi_thread")]
async fn certificate_files_are_served_and_read_again() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let ((chain, key), other) = (self_signed(folder, "a", 3000), self_signed(folder, "b", 3000));
    for (chain, key, words) in [
        (&chain, &other.1, "does not fit"),
        (&key, &key, "no certificate"),
        (&chain, &chain, "no unencrypted private key"),
        (&chain, &folder.join("absent"), "absent"),
    ] {
        let tls = Tls::Files { chain: chain.clone(), key: key.clone() };
        let error = Node::start(secure(folder, tls)).await.err().unwrap().to_string();
        assert!(error.contains(words), "{error}");
    }

    let tls = Tls::Files { chain: chain.clone(), key: key.clone() };
    let node = Node::start(secure(folder, tls)).await.unwrap();
    let (ready, root) = (node.ready(), folder.join("root.pem"));
    fs::copy(&chain, &root).unwrap();
    let first = served(ready, &root).await;
    let distrustful = Http::trusting(&ready.http, Some(&other.0)).unwrap();
    assert!(matches!(distrustful.certificate().await, Err(ClientError::Unreachable { .. })));
    assert!(matches!(Http::trusting(&ready.http, Some(&key)), Err(ClientError::CaFile { .. })));

    fs::copy(&other.0, &chain).unwrap();
    assert!(trouble(ready).await.contains("does not fit"));
    assert_eq!(served(ready, &root).await, first);
    fs::copy(&other.1, &key).unwrap();
    assert_ne!(served(ready, &other.0).await, first);
    stop(node).await;
}

struct Pebble {
    process: Child,
    acme: Acme,
    /// That of the certificates that it issues.
    root: PathBuf,
    /// Where it looks for the answer to a challenge.
    validates: SocketAddr,
}

impl Drop for Pebble {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

async fn pebble(folder: &Path) -> Option<Pebble> {
    let here = ("localhost", 0).to_socket_addrs().unwrap().next().unwrap();
    assert!(here.ip().is_loopback());
    let any = SocketAddr::from(([127, 0, 0, 1], 0));
    let free = [any, any, here].map(|address| TcpListener::bind(address).unwrap());
    let [directory, management, validates] = free.map(|port| port.local_addr().unwrap());
    let (certificate, key) = self_signed(folder, "pebble", 3000);
    let settings = json!({ "pebble": {
        "listenAddress": directory, "managementListenAddress": management,
        "certificate": certificate, "privateKey": key,
        "httpPort": validates.port(), "tlsPort": validates.port(),
    }});
    fs::write(folder.join("pebble.json"), settings.to_string()).unwrap();
    let mut command = Command::new("pebble");
    command.arg("-config").arg(folder.join("pebble.json"));
    command.envs([("PEBBLE_VA_NOSLEEP", "1"), ("PEBBLE_WFE_NONCEREJECT", "0")]);
    command.stdout(File::create(folder.join("pebble.log")).unwrap());
    let Ok(process) = command.spawn() else {
        assert!(std::env::var_os("CI").is_none(), "pebble is missing; run scripts/tools/pebble");
        let skipped = b"skipped: pebble is missing; run scripts/tools/pebble\n";
        std::io::Write::write_all(&mut std::io::stderr(), skipped).unwrap();
        return None;
    };
    let acme = Acme {
        domain: "localhost".into(),
        directory: format!("https://{directory}/dir"),
        contact: Some("operator@example.org".into()),
        ca_file: Some(certificate.clone()),
    };
    let pebble = Pebble { process, acme, root: folder.join("root.pem"), validates };
    let fetch = async |address, path| {
        let client = Http::trusting(&format!("https://{address}"), Some(&certificate)).unwrap();
        eventually("Pebble", async || client.request(path, None).await.ok()).await.body
    };
    fetch(directory, "/dir").await;
    fs::write(&pebble.root, fetch(management, "/roots/0").await).unwrap();
    Some(pebble)
}

#[test]
fn a_newer_acme_file_is_told_from_a_damaged_one() {
    let folder = tempfile::tempdir().unwrap();
    let (domain, directory) = ("localhost".into(), "https://localhost/dir".into());
    let tls = Tls::Acme(Acme { domain, directory, contact: None, ca_file: None });
    for (text, words) in [(r#"{"version":2}"#, "format version 2"), ("{", "damaged")] {
        fs::write(folder.path().join("acme.json"), text).unwrap();
        assert!(tls.inspect(folder.path()).is_err_and(|why| why.to_string().contains(words)));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_certificate_is_got_kept_and_renewed_by_acme() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let Some(pebble) = pebble(folder).await else { return };
    let elsewhere = secure(folder, Tls::Acme(pebble.acme.clone()));
    let config = Config { http: pebble.validates, ..elsewhere.clone() };
    let file = config.home.join("acme.json");
    let kept = || serde_json::from_slice::<Value>(&fs::read(&file).unwrap()).unwrap();
    let certificate = async |config: &Config| {
        let node = Node::start(config.clone()).await.unwrap();
        let certificate = served(node.ready(), &pebble.root).await;
        stop(node).await;
        certificate
    };

    // The authority cannot reach this port, so validation fails.
    let node = Node::start(elsewhere.clone()).await.unwrap();
    let why = trouble(node.ready()).await;
    assert!(why.contains("for localhost") && why.contains("Failed to connect"), "{why}");
    stop(node).await;
    let account = kept()["account"].clone();
    assert!(account.is_object());

    let first = certificate(&config).await;
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o600);
    assert_eq!(certificate(&elsewhere).await, first);

    let (chain, key) = self_signed(folder, "old", 2001);
    let text = |path| json!(fs::read_to_string(path).unwrap()).to_string();
    let old = KEPT.replace("$DIRECTORY", &json!(pebble.acme.directory).to_string());
    let old = old.replace("$ACCOUNT", &account.to_string()).replace("$CHAIN", &text(chain));
    fs::write(&file, old.replace("$KEY", &text(key))).unwrap();
    assert_eq!(config.api.tls.inspect(&config.home).unwrap().unwrap().until.0, 978_307_200_000);
    assert_ne!(certificate(&config).await, first);
    assert_eq!(kept()["account"], account);
}
