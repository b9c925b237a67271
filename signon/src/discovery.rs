//! Finding a provider's endpoints and keys from its issuer (OpenID Connect Discovery).

use serde::Deserialize;
use url::Url;

use crate::address::{discovery_url, endpoint, is_loopback};
use crate::error::quote;
use crate::{Jwks, ProviderError, web};

pub(crate) struct Discovered {
    pub authorisation: Url,
    pub token: Url,
    pub keys: Url,
    /// Some providers have PKCE and do not say so: only a list without S256 counts against one.
    pub lacks_pkce: bool,
    /// The provider promises to name itself in each redirect (RFC 9207).
    pub names_itself: bool,
}

#[derive(Deserialize)]
struct Document {
    issuer: String,
    authorization_endpoint: String,
    token_endpoint: String,
    jwks_uri: String,
    code_challenge_methods_supported: Option<Vec<String>>,
    authorization_response_iss_parameter_supported: Option<bool>,
}

pub(crate) async fn discover(issuer: &str) -> Result<Discovered, ProviderError> {
    let url = discovery_url(issuer)?;
    read(issuer, &url, &web::get(&url).await?)
}

/// `body` came from `url`.
pub(crate) fn read(issuer: &str, url: &Url, body: &[u8]) -> Result<Discovered, ProviderError> {
    let document: Document = serde_json::from_slice(body).map_err(|_| {
        ProviderError::Malformed { url: url.to_string(), expected: "an OpenID configuration" }
    })?;
    if document.issuer != issuer {
        let (expected, found) = (quote(issuer), quote(&document.issuer));
        return Err(ProviderError::IssuerMismatch { expected, found });
    }
    let (loopback, methods) = (is_loopback(url), document.code_challenge_methods_supported);
    Ok(Discovered {
        authorisation: endpoint(&document.authorization_endpoint, loopback)?,
        token: endpoint(&document.token_endpoint, loopback)?,
        keys: endpoint(&document.jwks_uri, loopback)?,
        lacks_pkce: methods.is_some_and(|methods| !methods.iter().any(|method| method == "S256")),
        names_itself: document.authorization_response_iss_parameter_supported == Some(true),
    })
}

impl Discovered {
    pub(crate) async fn keys(&self) -> Result<Jwks, ProviderError> {
        Jwks::parse(&web::get(&self.keys).await?)
            .map_err(|cause| ProviderError::BadKeys { url: self.keys.to_string(), cause })
    }
}

/// Fetches an issuer's keys once. To check many tokens, use a [`KeyCache`](crate::KeyCache).
pub async fn fetch_keys(issuer: &str) -> Result<Jwks, ProviderError> {
    discover(issuer).await?.keys().await
}
