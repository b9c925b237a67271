//! Makes a witness's home from one link.

use std::net::IpAddr;
use std::path::Path;

use electt_node::{Scope, Witness};
use electt_storage::{Home, StorageError};
use tokio::runtime::Builder;
use url::Url;

use super::config::{ConfigError, NodeFile, Settings, parse_url};
use crate::error::Error;
use crate::session::{Session, SessionError};
use crate::stop;

/// The pages whose links carry the fingerprint.
const PAGES: [&str; 6] = ["/vote", "/witness", "/results", "/track", "/v1/log", "/log"];

/// Reads `URL#f=FINGERPRINT`. All else after the `#` is passed over, a voter's code included, and
/// no error quotes the link.
pub fn parse(link: &str) -> Result<Witness, ConfigError> {
    let read = || {
        let link = link.trim().trim_matches(['<', '>', '"', '\'', '.', ',', ')']);
        let (address, fields) = link.split_once('#')?;
        let fields = fields.split('&').map(|field| field.trim_start_matches("amp;"));
        let mut named = fields.filter_map(|field| field.strip_prefix("f="));
        let fingerprint = named.next().filter(|_| named.next().is_none())?.parse().ok()?;
        let url = parse_url(address).ok()?;
        let url = url.as_str().trim_end_matches('/');
        let bare = PAGES.iter().find_map(|page| url.strip_suffix(page));
        // In `http://vote`, that is the host.
        let url = bare.filter(|bare| !bare.ends_with('/')).unwrap_or(url);
        Some(Witness { fingerprint, url: url.to_owned() })
    };
    read().ok_or(ConfigError::Link)
}

/// A witness reaches as far as its link does, so one that joins on loopback sends nothing beyond.
fn defaults(url: &str) -> Settings {
    let sockets = Url::parse(url).ok().and_then(|url| url.socket_addrs(|| None).ok());
    let ips: Vec<IpAddr> = sockets.into_iter().flatten().map(|socket| socket.ip()).collect();
    let scope = ips.into_iter().map(Scope::of).max().unwrap_or(Scope::Public);
    let host = if scope == Scope::Loopback { "127.0.0.1" } else { "0.0.0.0" };
    Settings {
        listen: vec![format!("/ip4/{host}/tcp/0")],
        lan: Some(scope != Scope::Loopback),
        dial_private: (scope == Scope::Public).then_some(false),
        ..Settings::default()
    }
}

/// Writes `node.toml` only once the log has borne the fingerprint out.
pub fn join(path: &Path, witness: Witness, given: Settings) -> Result<(), Error> {
    given.api()?;
    if Session::find(path)?.is_some() {
        return Err(SessionError::Taken(path.to_owned()).into());
    }
    let home = match Home::open(path) {
        Err(StorageError::NotAHome { .. }) => Home::create(path),
        opened => opened,
    }?;
    if given.light == Some(true) {
        home.use_small_cache();
    }
    let joining = async { Ok(witness.join(&home).await?) };
    let log = stop::block_on(Builder::new_current_thread(), joining)?;
    let mut file = NodeFile::new(log, given.over(defaults(&witness.url)));
    file.witness = Some(witness);
    Ok(file.save(&home)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_gives_its_node_and_fingerprint_and_nothing_else() {
        let f = "ab".repeat(32);
        for (link, url) in [
            (format!("https://a.example#f={f}"), "https://a.example"),
            (format!("<https://a.example/e/vote#f={f}&amp;c=torn>."), "https://a.example/e"),
            (format!("http://vote/#l=1&f={f}"), "http://vote"),
            (format!("http://[::1]:8400/v1/log#f={f}"), "http://[::1]:8400"),
        ] {
            let witness = parse(&link).unwrap();
            assert_eq!((witness.url.as_str(), witness.fingerprint), (url, f.parse().unwrap()));
        }
        for link in [
            "https://a.example".to_owned(),
            "https://a.example/vote#f=12&c=SECRET".to_owned(),
            format!("https://a.example#f={f}&f={f}"),
            format!("https://a.example/vote?c=SECRET#f={f}"),
            format!("ftp://a.example#f={f}"),
        ] {
            assert!(!parse(&link).unwrap_err().to_string().contains("SECRET"), "{link}");
        }
    }

    #[test]
    fn a_witness_reaches_no_further_than_its_link() {
        let reach = |url| {
            let settings = defaults(url);
            (settings.listen[0].contains("0.0.0.0"), settings.lan, settings.dial_private)
        };
        assert_eq!(reach("http://127.0.0.1:8400"), (false, Some(false), None));
        assert_eq!(reach("http://192.168.1.2:8400"), (true, Some(true), None));
        assert_eq!(reach("http://198.18.0.1:8400"), (true, Some(true), Some(false)));
    }
}
