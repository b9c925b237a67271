//! `node.toml`, and the options that `join` writes to it and `run` lays over it.
//!
//! One struct is both the options and the file's `[server]` table, so the two cannot drift apart.

use std::fs::File;
use std::io::{self, Read};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::num::NonZeroU32;
use std::path::{self, Path, PathBuf};

use clap::Args;
use electt_node::{Acme, ApiConfig, Profile, Tls, Witness};
use electt_storage::{Home, StorageError};
use electt_wire::LogId;
use serde::{Deserialize, Serialize};
use url::{Host, Url};

pub const FILE: &str = "node.toml";
const VERSION: u32 = 1;
/// A longer file is refused.
const MAX_FILE_BYTES: u64 = 1 << 20;
const HEADING: &str = "\
# How `electt run` starts this node. The keys of [server] are its options, which override them;
# see `electt run --help`. After a change, restart the node and run `electt doctor`.

";
const LETS_ENCRYPT: &str = "https://acme-v02.api.letsencrypt.org/directory";
const PEER_PORT: u16 = 7400;
const HTTP_PORT: u16 = 8400;
const HTTPS_PORT: u16 = 443;

#[derive(Debug, thiserror::Error)]
pub enum ConfigError {
    #[error("cannot read {path:?}: {cause}; check the path and its permissions")]
    Read { path: PathBuf, cause: io::Error },
    #[error("{path:?}, line {line}: {cause}; mend that line")]
    Syntax { path: PathBuf, line: usize, cause: String },
    #[error("{path:?} has version {found}, and this program reads {VERSION}; upgrade electt")]
    Version { path: PathBuf, found: u32 },
    #[error("cannot write {FILE}: {0}")]
    Write(#[from] toml::ser::Error),
    #[error("{0:?} is not a node's URL; write it like https://vote.example.org, with no query")]
    Url(String),
    #[error("{0:?} is not a host name; write it like vote.example.org, with no scheme or port")]
    Host(String),
    #[error(
        "this is not a link to an election; give a voting link, or a node's URL followed by \
         #f=FINGERPRINT, in quotes"
    )]
    Link,
    #[error("{0}")]
    Conflict(&'static str),
    #[error(transparent)]
    Storage(#[from] StorageError),
}

/// How a node is reached. What is not given has its default.
#[derive(Clone, Debug, Default, PartialEq, Eq, Args, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    /// Another node of the log; one is enough
    #[arg(long, value_name = "ADDR")]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub peer: Vec<String>,
    /// Where to listen for other nodes; for QUIC, /ip4/HOST/udp/PORT/quic-v1
    /// [default: /ip4/127.0.0.1/tcp/7400]
    #[arg(long, value_name = "ADDR")]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub listen: Vec<String>,
    /// Find other nodes on the local network, by multicast [default: only a witness does]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "true")]
    pub lan: Option<bool>,
    /// Dial private and loopback addresses that the log or other nodes name [default: unless this
    /// node has a public address]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "true")]
    pub dial_private: Option<bool>,
    /// Spare a phone's memory and battery; for a witness only
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "true")]
    pub light: Option<bool>,
    /// Where to serve the API [default: 127.0.0.1:8400, or 0.0.0.0:443 with HTTPS]
    #[arg(long, value_name = "ADDR")]
    pub http: Option<SocketAddr>,
    /// The URL at which voters reach this node [default: that of --domain]
    #[arg(long, value_name = "URL")]
    pub url: Option<String>,
    /// Where to serve /metrics, which is for you alone [default: 127.0.0.1:9400, if it is free]
    #[arg(long, value_name = "ADDR")]
    pub metrics: Option<SocketAddr>,
    /// Requests a second that one client address may keep up [default: 100]
    #[arg(long, value_name = "N")]
    pub rate_limit: Option<NonZeroU32>,
    /// The address of a reverse proxy, whose X-Forwarded-For is then believed
    #[arg(long, value_name = "IP")]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub proxy: Vec<IpAddr>,
    /// Get and renew a certificate for this name by ACME, agreeing to the authority's terms
    #[arg(long, value_name = "NAME", conflicts_with = "tls_cert")]
    pub domain: Option<String>,
    /// The ACME directory [default: that of Let's Encrypt]
    #[arg(long, value_name = "URL")]
    pub acme_directory: Option<String>,
    /// A mail address for the authority's notices
    #[arg(long, value_name = "EMAIL")]
    pub acme_contact: Option<String>,
    /// More certificates (PEM) to trust when talking to the ACME directory
    #[arg(long, value_name = "FILE")]
    pub acme_ca: Option<PathBuf>,
    /// Serve HTTPS with this certificate chain (PEM); it is read again when it changes
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    pub tls_cert: Option<PathBuf>,
    /// The private key (PEM) of --tls-cert
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    pub tls_key: Option<PathBuf>,
}

pub(super) fn parse_url(text: &str) -> Result<Url, ConfigError> {
    let plain = |url: &Url| {
        matches!(url.scheme(), "http" | "https")
            && (url.query(), url.fragment(), url.password()) == (None, None, None)
            && url.username().is_empty()
    };
    Url::parse(text).ok().filter(plain).ok_or_else(|| ConfigError::Url(text.to_owned()))
}

fn parse_host(text: &str) -> Result<Host, ConfigError> {
    let host = text.parse().map(Host::Ipv6).or_else(|_| Host::parse(text));
    host.map_err(|_| ConfigError::Host(text.to_owned()))
}

impl Settings {
    /// These, with `below` for all that they leave open. Peers add up, and a way to get a
    /// certificate replaces the other way.
    pub fn over(self, mut below: Self) -> Self {
        fn list<T>(above: Vec<T>, below: Vec<T>) -> Vec<T> {
            if above.is_empty() { below } else { above }
        }
        if self.domain.is_some() {
            (below.tls_cert, below.tls_key) = (None, None);
        }
        if self.tls_cert.is_some() {
            below.domain = None;
        }
        below.peer.retain(|peer| !self.peer.contains(peer));
        Self {
            peer: [self.peer, below.peer].concat(),
            listen: list(self.listen, below.listen),
            lan: self.lan.or(below.lan),
            dial_private: self.dial_private.or(below.dial_private),
            light: self.light.or(below.light),
            http: self.http.or(below.http),
            url: self.url.or(below.url),
            metrics: self.metrics.or(below.metrics),
            rate_limit: self.rate_limit.or(below.rate_limit),
            proxy: list(self.proxy, below.proxy),
            domain: self.domain.or(below.domain),
            acme_directory: self.acme_directory.or(below.acme_directory),
            acme_contact: self.acme_contact.or(below.acme_contact),
            acme_ca: self.acme_ca.or(below.acme_ca),
            tls_cert: self.tls_cert.or(below.tls_cert),
            tls_key: self.tls_key.or(below.tls_key),
        }
    }

    fn has_tls(&self) -> bool {
        self.domain.is_some() || self.tls_cert.is_some()
    }

    pub fn listen(&self) -> Vec<String> {
        if self.listen.is_empty() {
            return vec![format!("/ip4/127.0.0.1/tcp/{PEER_PORT}")];
        }
        self.listen.clone()
    }

    pub fn http(&self) -> SocketAddr {
        let secure = (Ipv4Addr::UNSPECIFIED, HTTPS_PORT);
        let default = if self.has_tls() { secure } else { (Ipv4Addr::LOCALHOST, HTTP_PORT) };
        self.http.unwrap_or(default.into())
    }

    /// Without a final slash. `None` for a node that is not meant to be reached from outside.
    pub fn public_url(&self) -> Result<Option<String>, ConfigError> {
        let of_domain = |domain| format!("https://{domain}:{}", self.http().port());
        let text = self.url.clone().or_else(|| self.domain.as_ref().map(of_domain));
        let url = text.as_deref().map(parse_url).transpose()?;
        Ok(url.map(|url| url.as_str().trim_end_matches('/').to_owned()))
    }

    /// Fills in what a node needs so that other machines reach it at `host`, or else at the host
    /// of its URL or domain. Returns its public URL, and its addresses for other nodes.
    pub fn go_public(&mut self, host: Option<&str>) -> Result<(String, Vec<String>), ConfigError> {
        let unnamed = "say how others reach this server, with --host, --domain or --url";
        let named = self.public_url()?.as_deref().map(parse_url).transpose()?;
        let host = host.or(named.as_ref().and_then(Url::host_str));
        let host = parse_host(host.ok_or(ConfigError::Conflict(unnamed))?)?;
        let (bind, public): (IpAddr, _) = match &host {
            Host::Domain(name) if name == "localhost" => {
                (Ipv4Addr::LOCALHOST.into(), "/ip4/127.0.0.1".to_owned())
            }
            Host::Domain(name) => (Ipv4Addr::UNSPECIFIED.into(), format!("/dns/{name}")),
            Host::Ipv4(ip) if ip.is_loopback() => ((*ip).into(), format!("/ip4/{ip}")),
            Host::Ipv4(ip) => (Ipv4Addr::UNSPECIFIED.into(), format!("/ip4/{ip}")),
            Host::Ipv6(ip) if ip.is_loopback() => ((*ip).into(), format!("/ip6/{ip}")),
            Host::Ipv6(ip) => ([0u16; 8].into(), format!("/ip6/{ip}")),
        };
        if self.listen.is_empty() {
            let family = if bind.is_ipv4() { "ip4" } else { "ip6" };
            self.listen.push(format!("/{family}/{bind}/tcp/{PEER_PORT}"));
        }
        // With an https URL and no certificate of its own, the node is behind a proxy.
        let proxied = !self.has_tls() && named.as_ref().is_some_and(|url| url.scheme() == "https");
        if self.http.is_none() && !proxied {
            let usual = if self.has_tls() { HTTPS_PORT } else { HTTP_PORT };
            let port = named.as_ref().and_then(Url::port_or_known_default).unwrap_or(usual);
            self.http = Some((bind, port).into());
        }
        if named.is_none() {
            let scheme = if self.has_tls() { "https" } else { "http" };
            self.url = Some(format!("{scheme}://{host}:{}", self.http().port()));
        }
        self.api()?;
        self.profile(false)?;
        let mut addresses = Vec::new();
        for address in &self.listen {
            let transport = address.splitn(4, '/').nth(3).unwrap_or_default();
            if transport.split('/').nth(1).and_then(|port| port.parse::<u16>().ok()) < Some(1) {
                let why = "a server needs a fixed port; write --listen like /ip4/0.0.0.0/tcp/7400";
                return Err(ConfigError::Conflict(why));
            }
            addresses.push(format!("{public}/{transport}"));
        }
        addresses.dedup();
        Ok((self.public_url()?.ok_or(ConfigError::Conflict(unnamed))?, addresses))
    }

    /// Checks the settings against each other. `metrics` is left as it was given.
    pub fn api(&self) -> Result<ApiConfig, ConfigError> {
        let tls = match (&self.domain, &self.tls_cert, &self.tls_key) {
            (None, None, None) => Tls::Off,
            (None, Some(chain), Some(key)) => Tls::Files { chain: chain.clone(), key: key.clone() },
            (Some(domain), None, None) => Tls::Acme(Acme {
                domain: match parse_host(domain)? {
                    Host::Domain(name) => name,
                    _ => return Err(ConfigError::Host(domain.clone())),
                },
                directory: self.acme_directory.as_deref().unwrap_or(LETS_ENCRYPT).to_owned(),
                contact: self.acme_contact.clone(),
                ca_file: self.acme_ca.clone(),
            }),
            _ => {
                let why = "for HTTPS, give either `domain`, or both `tls-cert` and `tls-key`";
                return Err(ConfigError::Conflict(why));
            }
        };
        self.public_url()?;
        let rate_limit = self.rate_limit.unwrap_or(ApiConfig::default().rate_limit);
        Ok(ApiConfig { tls, rate_limit, proxies: self.proxy.clone(), metrics: self.metrics })
    }

    pub fn profile(&self, is_witness: bool) -> Result<Profile, ConfigError> {
        let (light, lan) = (self.light == Some(true), self.lan == Some(true));
        if light && !is_witness {
            return Err(ConfigError::Conflict("only a witness can be light; leave out --light"));
        }
        let (dial_private, heap) = (self.dial_private, Some(crate::heap::GAUGE));
        Ok(Profile { roams: is_witness, light, lan, dial_private, heap })
    }

    fn paths(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        [&mut self.acme_ca, &mut self.tls_cert, &mut self.tls_key].into_iter().flatten()
    }
}

/// A home's `node.toml`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NodeFile {
    version: u32,
    pub log: LogId,
    pub witness: Option<Witness>,
    #[serde(default)]
    pub server: Settings,
}

impl NodeFile {
    pub fn new(log: LogId, server: Settings) -> Self {
        Self { version: VERSION, log, witness: None, server }
    }

    /// `None` if the home has no such file. It takes no lock, so the node may be running. A
    /// relative path in the file is taken from the home.
    pub fn load(home: &Path) -> Result<Option<Self>, ConfigError> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        let (path, mut text) = (home.join(FILE), String::new());
        match File::open(&path).and_then(|f| f.take(MAX_FILE_BYTES + 1).read_to_string(&mut text)) {
            Ok(length) if length as u64 > MAX_FILE_BYTES => {
                return Err(ConfigError::Read { path, cause: io::ErrorKind::FileTooLarge.into() });
            }
            Ok(_) => {}
            Err(cause) => match cause.kind() {
                io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => return Ok(None),
                _ => return Err(ConfigError::Read { path, cause }),
            },
        }
        let wrong = |error: toml::de::Error| {
            let before = text.bytes().take(error.span().map_or(0, |span| span.start));
            let line = before.filter(|byte| *byte == b'\n').count() + 1;
            ConfigError::Syntax { path: path.clone(), line, cause: error.message().to_owned() }
        };
        let found = toml::from_str::<Versioned>(&text).map_err(wrong)?.version;
        if found != VERSION {
            return Err(ConfigError::Version { path, found });
        }
        let mut file: Self = toml::from_str(&text).map_err(wrong)?;
        file.server.paths().for_each(|path| *path = home.join(&path));
        Ok(Some(file))
    }

    /// Paths are written in full, so that `run` finds them from any folder.
    pub fn save(&self, home: &Home) -> Result<(), ConfigError> {
        self.server.api()?;
        let mut file = self.clone();
        for path in file.server.paths() {
            let unreadable = |cause| ConfigError::Read { path: path.clone(), cause };
            *path = path::absolute(&path).map_err(unreadable)?;
        }
        Ok(home.write(FILE, format!("{HEADING}{}", toml::to_string(&file)?).as_bytes())?)
    }
}
