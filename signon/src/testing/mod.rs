//! For tests: a real OpenID Connect provider on loopback, and a stand-in for the user's browser.
//!
//! This works only in a checkout where `scripts/tools/oidc` has run. It panics where it cannot do
//! its job.

mod browser;
mod provider;

pub use browser::{cancel, log_in};
pub use provider::Provider;

/// A client whose tokens are signed with RS256.
pub const CLIENT: &str = "electt";
/// Another application at the same provider.
pub const OTHER_CLIENT: &str = "other";
/// A client for each algorithm, named after it.
pub const ALGORITHM_CLIENTS: [&str; 4] = ["RS256", "PS256", "ES256", "EdDSA"];

/// The time as [`check`](crate::check) takes it.
pub fn now() -> u64 {
    std::time::UNIX_EPOCH.elapsed().expect("the clock is set").as_secs()
}

/// The code in the head of a browser's request, or the provider's refusal; `None` if the request
/// would be turned away.
pub fn redirected(head: &[u8], state: &str) -> Option<Result<String, crate::SignOnError>> {
    Some(crate::redirect::read(head, state)?.code.map(|code| code.to_string()))
}

/// The endpoints that would be used if `issuer` sent this discovery document.
pub fn discovered(issuer: &str, body: &[u8]) -> Result<[String; 3], crate::ProviderError> {
    let found = crate::discovery::read(issuer, &crate::address::discovery_url(issuer)?, body)?;
    Ok([found.authorisation, found.token, found.keys].map(String::from))
}

/// The ID token in this answer of a token endpoint.
pub fn redeemed(status: u16, body: &[u8]) -> Result<String, crate::SignOnError> {
    let url = "https://id.example.org/token".parse().expect("it is a URL");
    let status = status.try_into().expect("a status has three digits");
    crate::flow::read_reply(&url, status, body).map(|token| token.to_string())
}
