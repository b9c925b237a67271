//! What a sign-on provider and a browser send.

use std::sync::LazyLock;

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use ed25519_dalek::{Signer, SigningKey};
use electt_signon::testing::{discovered, redeemed, redirected};
use electt_signon::{Expected, Jwks, SignOnError, check, check_issuer};
use serde_json::{Value, json};

use crate::samples::{chosen, taken, texts};
use crate::{Seeds, Target, target};

pub const TARGETS: &[Target] = &[
    target("id-token", id_token, || vec![TOKEN.clone().into_bytes()]),
    target("id-claims", id_claims, || vec![format!("{HEADER}\n{CLAIMS}").into_bytes()]),
    target("jwks", jwks, || vec![key_set().into_bytes()]),
    target("issuer", issuer, || texts(&["https://id.example.org/a/", "http://[::1]:8080"])),
    target("redirect", redirect, || texts(&[REDIRECT, &REDIRECT.replace("code", "error")])),
    target("discovery", discovery, discovery_seeds),
    target("token-reply", token_reply, token_reply_seeds),
];

const EXPECTED: Expected = Expected { issuer: "https://a", client_id: "electt", nonce: "n" };
const NOW: u64 = 1500;
const HEADER: &str = r#"{"alg":"EdDSA","kid":"k"}"#;
const CLAIMS: &str = r#"{"iss":"https://a","sub":"Zoë","aud":["electt","b"],"azp":"electt",
    "nonce":"n","exp":2000,"iat":1000.5,"nbf":1e3}"#;
const REDIRECT: &str = "GET /callback?code=a%20b&state=right&iss=https://a HTTP/1.1\r\n\r\n";

static KEY: LazyLock<SigningKey> = LazyLock::new(|| SigningKey::from_bytes(&[1; 32]));
static KEYS: LazyLock<Jwks> = LazyLock::new(|| Jwks::parse(key_set().as_bytes()).unwrap());
static TOKEN: LazyLock<String> = LazyLock::new(|| sign(HEADER.as_bytes(), CLAIMS.as_bytes()));

fn base64(bytes: impl AsRef<[u8]>) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(bytes)
}

fn key_set() -> String {
    let x = base64(KEY.verifying_key());
    let keys = json!([
        { "kty": "OKP", "crv": "Ed25519", "kid": "k", "x": x, "use": "sig", "alg": "EdDSA" },
        { "kty": "EC", "crv": "P-256", "kid": "k", "x": x, "y": x, "key_ops": ["verify"] },
        { "kty": "RSA", "kid": "k", "n": base64([0xc1; 256]), "e": "AQAB" },
    ]);
    json!({ "keys": keys }).to_string()
}

fn sign(header: &[u8], claims: &[u8]) -> String {
    let message = format!("{}.{}", base64(header), base64(claims));
    format!("{message}.{}", base64(KEY.sign(message.as_bytes()).to_bytes()))
}

fn id_token(bytes: &[u8]) -> bool {
    let token = String::from_utf8_lossy(bytes);
    let subject = taken(check(&token, &KEYS, &EXPECTED, NOW));
    subject.inspect(|_| assert_eq!(token, *TOKEN, "forged")).is_some()
}

/// The provider signs a header and, after a line break, claims. A second reading of those that
/// pass must find that they are for us, and name the same person.
fn id_claims(bytes: &[u8]) -> bool {
    let Some(at) = bytes.iter().position(|byte| *byte == b'\n') else { return false };
    let (header, claims) = bytes.split_at(at);
    let Some(subject) = taken(check(&sign(header, claims), &KEYS, &EXPECTED, NOW)) else {
        return false;
    };
    assert!(!subject.as_str().is_empty() && !subject.as_str().contains(char::is_control));
    // A claim that is passed over need not be one that a `Value` can hold.
    if let Ok(claims) = serde_json::from_slice::<Value>(claims) {
        assert!(claims["iss"] == EXPECTED.issuer && claims["nonce"] == EXPECTED.nonce);
        assert!(claims["sub"] == subject.as_str() && claims["exp"].as_f64() > Some(NOW as f64));
    }
    true
}

/// Each key is then tried with each algorithm.
fn jwks(bytes: &[u8]) -> bool {
    let Some(keys) = taken(Jwks::parse(bytes)) else { return false };
    for (algorithm, length) in [("RS256", 256), ("PS256", 256), ("ES256", 64)] {
        let header = base64(json!({ "alg": algorithm }).to_string());
        let token = format!("{header}.{}.{}", base64(CLAIMS), base64(vec![7; length]));
        assert!(taken(check(&token, &keys, &EXPECTED, NOW)).is_none(), "forged");
    }
    taken(check(&TOKEN, &keys, &EXPECTED, NOW)).is_some()
}

fn issuer(bytes: &[u8]) -> bool {
    let sound = taken(check_issuer(&String::from_utf8_lossy(bytes))).is_some();
    assert!(!sound || bytes.starts_with(b"http") && bytes.iter().all(u8::is_ascii_graphic));
    sound
}

fn redirect(bytes: &[u8]) -> bool {
    let answered = redirected(bytes, "right").map(taken).is_some();
    assert!(!answered || redirected(bytes, "wrong").is_none());
    answered
}

const ISSUERS: [&str; 2] = ["https://id.example.org", "http://127.0.0.1:8080"];

/// An error that quotes the provider is safe for a terminal.
fn quoted<T>(result: Result<T, impl ToString>) -> Option<T> {
    let is_safe = |text: String| text.chars().all(|c| c == ' ' || c.is_ascii_graphic());
    result.map_err(|error| assert!(is_safe(error.to_string()))).ok()
}

/// The first byte chooses the issuer. One that is elsewhere cannot name a plain endpoint.
fn discovery(bytes: &[u8]) -> bool {
    let [choice, body @ ..] = bytes else { return false };
    let issuer = ISSUERS[usize::from(choice % 2)];
    let Some(endpoints) = quoted(discovered(issuer, body)) else { return false };
    for url in endpoints {
        assert!(url.bytes().all(|byte| byte.is_ascii_graphic()), "{url:?}");
        assert!(issuer.starts_with("http:") || url.starts_with("https://"), "{url}");
    }
    true
}

fn discovery_seeds() -> Seeds {
    let document = |(at, issuer): (usize, &&str)| {
        let document = json!({
            "issuer": issuer,
            "authorization_endpoint": format!("{issuer}/auth?a=b"),
            "token_endpoint": format!("{issuer}/token"),
            "jwks_uri": format!("{issuer}/keys"),
            "code_challenge_methods_supported": ["plain", "S256"],
            "authorization_response_iss_parameter_supported": true,
        });
        chosen(at, document.to_string())
    };
    ISSUERS.iter().enumerate().map(document).collect()
}

/// A token is taken only from a success.
fn token_reply(bytes: &[u8]) -> bool {
    assert!(quoted(redeemed(400, bytes)).is_none());
    let reply = redeemed(200, bytes);
    matches!(reply, Err(SignOnError::Refused { .. })) | quoted(reply).is_some()
}

fn token_reply_seeds() -> Seeds {
    texts(&[
        r#"{"access_token":"a","expires_in":60,"id_token":"a.b.c"}"#,
        r#"{"error":"invalid_grant","error_description":"Zoë \u001b[2J"}"#,
    ])
}
