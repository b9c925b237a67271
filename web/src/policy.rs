//! What a browser lets the pages do.

use std::collections::BTreeSet;

/// With more servers than fit in this, a page may reach any. Proxies refuse long headers.
const MAX_SOURCE_BYTES: usize = 3000;
const ANY: &str = "https: http:";

/// No inline script or style, no markup from strings, no frames, and no form that sends itself.
const FIXED: &str = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; \
    img-src 'self'; worker-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types worker";

/// Where a file may connect, besides its own node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    Nowhere,
    /// The servers on the log, so that a vote gets past a dead node.
    Servers,
    /// A sign-on service's endpoints, and the nodes that a witness compares, are on no list.
    Anywhere,
}

/// The owner writes these URLs, so nothing but a scheme, a host and a port may reach the header.
/// A policy has no way to name an IPv6 address, so that gives its whole scheme.
fn source(url: &str) -> Option<String> {
    let (scheme, rest) = url.split_once("://").filter(|(s, _)| matches!(*s, "http" | "https"))?;
    let host = rest.split('/').next()?;
    if host.starts_with('[') {
        return Some(format!("{scheme}:"));
    }
    let is_plain = |c: char| c.is_ascii_alphanumeric() || matches!(c, '.' | '-' | ':');
    (!host.is_empty() && host.chars().all(is_plain)).then(|| format!("{scheme}://{host}"))
}

pub fn headers(reach: Reach, servers: &[String]) -> Vec<(&'static str, String)> {
    let named: BTreeSet<String> = servers.iter().filter_map(|url| source(url)).collect();
    let named: String = Vec::from_iter(named).join(" ");
    let others: &str = match reach {
        Reach::Nowhere => "",
        Reach::Servers if named.len() <= MAX_SOURCE_BYTES => &named,
        Reach::Servers | Reach::Anywhere => ANY,
    };
    let policy = format!("{FIXED}; connect-src 'self' {others}");
    vec![
        ("content-security-policy", policy.trim_end().to_owned()),
        ("x-content-type-options", "nosniff".to_owned()),
        ("referrer-policy", "no-referrer".to_owned()),
        ("permissions-policy", "camera=(self), microphone=(), geolocation=()".to_owned()),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sources(reach: Reach, servers: &[&str]) -> String {
        let servers: Vec<String> = servers.iter().map(|url| (*url).to_owned()).collect();
        headers(reach, &servers)[0].1.split_once("connect-src ").unwrap().1.to_owned()
    }

    #[test]
    fn a_url_on_the_log_cannot_add_to_the_policy() {
        let servers = [
            "https://a.example:8443/path; script-src *",
            "https://a.example:8443",
            "https://b.example; script-src *",
            "https://*",
            "https://c.example\r\nset-cookie: x",
            "data://x",
            "http://",
        ];
        assert_eq!(sources(Reach::Servers, &servers), "'self' https://a.example:8443");
        assert_eq!(sources(Reach::Nowhere, &servers), "'self'");
    }

    #[test]
    fn servers_that_cannot_be_listed_stay_within_reach() {
        assert_eq!(sources(Reach::Servers, &["https://[2001:db8::1]"]), "'self' https:");
        let many: Vec<String> = (0..200).map(|n| format!("https://s{n}.example.org")).collect();
        let many: Vec<&str> = many.iter().map(String::as_str).collect();
        assert_eq!(sources(Reach::Servers, &many), "'self' https: http:");
    }
}
