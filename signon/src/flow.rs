//! Signing on from a terminal: the authorisation code flow, as a public client.
//!
//! A program that everyone runs can keep no client secret. PKCE (RFC 7636) takes its place: the
//! code that passes through the browser is useless without a verifier that stays in this process.

use std::fmt;

use aws_lc_rs::digest::{SHA256, digest};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use reqwest::StatusCode;
use serde::Deserialize;
use url::Url;
use zeroize::Zeroizing;

use crate::discovery::{Discovered, discover};
use crate::redirect::Listener;
use crate::token::check_fresh;
use crate::{Expected, ProviderError, SignOnError, Subject, web};

/// A provider's signed statement of who signed on. It may hold personal details.
pub struct IdToken {
    text: Zeroizing<String>,
    subject: Subject,
}

impl IdToken {
    /// The token as [`check`](crate::check) takes it.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn subject(&self) -> &Subject {
        &self.subject
    }
}

impl fmt::Debug for IdToken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("IdToken(..)")
    }
}

/// A sign-on that waits for the browser. Dropping it gives up, and closes its port.
pub struct Pending {
    provider: Discovered,
    listener: Listener,
    verifier: Zeroizing<String>,
    issuer: String,
    client_id: String,
    nonce: String,
}

impl fmt::Debug for Pending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Pending(..)")
    }
}

/// Starts a sign-on, and returns the URL to open in a browser on this machine.
///
/// The provider must know `client_id` as a public (native) client whose redirect URI is
/// `http://127.0.0.1/callback`, on any port. The token will carry `nonce`.
pub async fn begin(
    issuer: &str,
    client_id: &str,
    nonce: &str,
) -> Result<(String, Pending), SignOnError> {
    let provider = discover(issuer).await?;
    if provider.lacks_pkce {
        return Err(SignOnError::NoPkce);
    }
    let (state, verifier) = (random()?, random()?);
    let listener = Listener::start(state.clone()).await.map_err(SignOnError::Listen)?;
    let challenge = BASE64_URL_SAFE_NO_PAD.encode(digest(&SHA256, verifier.as_bytes()));
    let mut url = provider.authorisation.clone();
    url.query_pairs_mut().extend_pairs([
        ("response_type", "code"),
        ("scope", "openid"),
        ("client_id", client_id),
        ("redirect_uri", &listener.uri),
        ("state", &state),
        ("nonce", nonce),
        ("code_challenge", &challenge),
        ("code_challenge_method", "S256"),
    ]);
    let [issuer, client_id, nonce] = [issuer, client_id, nonce].map(str::to_owned);
    Ok((url.into(), Pending { provider, listener, verifier, issuer, client_id, nonce }))
}

impl Pending {
    /// Waits for the browser, and fetches the token. It is checked in every way except its times,
    /// so that a wrong clock on the user's machine does not stop them.
    pub async fn finish(mut self) -> Result<IdToken, SignOnError> {
        let answer = self.listener.answer().await?;
        if answer.issuer.map_or(self.provider.names_itself, |named| named != self.issuer) {
            return Err(SignOnError::OtherProvider);
        }
        let text = self.redeem(&answer.code?).await?;
        let Self { issuer, client_id, nonce, provider, .. } = &self;
        let expected = Expected { issuer, client_id, nonce };
        let subject = check_fresh(&text, &provider.keys().await?, &expected)?;
        Ok(IdToken { text, subject })
    }

    async fn redeem(&self, code: &str) -> Result<Zeroizing<String>, SignOnError> {
        let fields = [
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", &self.listener.uri),
            ("client_id", &self.client_id),
            ("code_verifier", &self.verifier),
        ];
        let (status, body) = web::post(&self.provider.token, &fields).await?;
        read_reply(&self.provider.token, status, &body)
    }
}

/// The ID token in an answer from the token endpoint at `url`.
pub(crate) fn read_reply(
    url: &Url,
    status: StatusCode,
    body: &[u8],
) -> Result<Zeroizing<String>, SignOnError> {
    #[derive(Default, Deserialize)]
    struct Reply {
        id_token: Option<Zeroizing<String>>,
        error: Option<String>,
        error_description: Option<String>,
    }
    let reply: Reply = serde_json::from_slice(body).unwrap_or_default();
    let url = url.to_string();
    match (reply.error, status, reply.id_token) {
        (Some(code), ..) => Err(SignOnError::refused(&code, reply.error_description.as_deref())),
        (None, StatusCode::OK, Some(token)) => Ok(token),
        (None, StatusCode::OK, None) => {
            Err(ProviderError::Malformed { url, expected: "an ID token" }.into())
        }
        (None, ..) => Err(ProviderError::Status { url, status: status.as_u16() }.into()),
    }
}

fn random() -> Result<Zeroizing<String>, SignOnError> {
    let mut bytes = Zeroizing::new([0; 32]);
    aws_lc_rs::rand::fill(&mut *bytes).map_err(|_| SignOnError::NoRandomness)?;
    Ok(Zeroizing::new(BASE64_URL_SAFE_NO_PAD.encode(bytes.as_slice())))
}
