//! The pages, as `scripts/pages` built them, and the headers that they are served with.
//!
//! Every node of one release serves the same bytes, whatever its election. So anyone can compare a
//! node's pages with the released ones.

mod policy;

use std::borrow::Cow;
use std::io::Write;
use std::sync::{LazyLock, OnceLock};

use flate2::Compression;
use flate2::write::GzEncoder;

pub use self::policy::Reach;

const DIST: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/dist.rs"));

/// The organiser's page, which `electt host` serves and a node does not.
const HOST: &str = "host";
const PAGES: [&str; 12] = [
    "home",
    "log",
    "member",
    "results",
    "roll-check",
    "sheet-check",
    "sign-on",
    "station",
    "teller",
    "track",
    "vote",
    "witness",
];

static NODE_FILES: LazyLock<Vec<File>> = LazyLock::new(|| {
    let pages = PAGES.map(|name| File::page(if name == "home" { "" } else { name }, name));
    pages.into_iter().chain(assets().filter(|file| !file.is_the_hosts())).collect()
});

static HOST_FILES: LazyLock<Vec<File>> =
    LazyLock::new(|| assets().chain([File::page("", HOST)]).collect());

/// All that a node serves.
pub fn node_files() -> &'static [File] {
    &NODE_FILES
}

/// All that `electt host` serves. The organiser's page is at `/`.
pub fn host_files() -> &'static [File] {
    &HOST_FILES
}

fn assets() -> impl Iterator<Item = File> {
    DIST.iter().map(|(name, bytes)| File::new(format!("/assets/{name}"), Cow::Borrowed(bytes)))
}

pub struct File {
    pub path: String,
    pub bytes: Cow<'static, [u8]>,
    tag: OnceLock<String>,
    gzipped: OnceLock<Option<Vec<u8>>>,
}

/// An answer to a GET, for any HTTP server to send.
pub struct Served<'a> {
    pub status: u16,
    pub headers: Vec<(&'static str, String)>,
    pub body: &'a [u8],
}

impl File {
    fn new(path: String, bytes: Cow<'static, [u8]>) -> Self {
        Self { path, bytes, tag: OnceLock::new(), gzipped: OnceLock::new() }
    }

    fn page(path: &str, name: &str) -> Self {
        let html = include_str!("page.html").replace("{page}", name);
        Self::new(format!("/{path}"), Cow::Owned(html.into_bytes()))
    }

    fn is_the_hosts(&self) -> bool {
        self.path.strip_prefix("/assets/").is_some_and(|name| name.starts_with(HOST))
    }

    fn media_type(&self) -> &'static str {
        match self.path.rsplit_once('.').map(|(_, extension)| extension) {
            None => "text/html; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("js") => "text/javascript; charset=utf-8",
            Some("json") => "application/json",
            Some("svg") => "image/svg+xml",
            Some("wasm") => "application/wasm",
            Some(_) => "text/plain; charset=utf-8",
        }
    }

    /// Where it may connect. Only a page or a worker is governed by its own policy.
    pub fn reach(&self) -> Reach {
        match self.path.as_str() {
            "/sign-on" | "/witness" | "/assets/witness-worker.js" => Reach::Anywhere,
            path if path.ends_with("-worker.js") || !path.contains('.') => Reach::Servers,
            _ => Reach::Nowhere,
        }
    }

    fn gzipped(&self) -> Option<&[u8]> {
        let compress = || {
            let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
            encoder.write_all(&self.bytes).and_then(|()| encoder.finish()).ok()
        };
        self.gzipped.get_or_init(compress).as_deref()
    }

    /// `header` gives the request's headers by name. `servers` are the URLs that the log names.
    ///
    /// The first call for a large file takes some tens of milliseconds, to compress it.
    pub fn serve<'h>(
        &self,
        header: impl Fn(&'static str) -> Option<&'h str>,
        servers: &[String],
    ) -> Served<'_> {
        let listed = |name: &'static str| header(name).unwrap_or("").split(',').map(str::trim);
        let tag =
            self.tag.get_or_init(|| format!("W/\"{:.32}\"", blake3::hash(&self.bytes).to_hex()));
        let mut headers = policy::headers(self.reach(), servers);
        // Browsers ask each time, so that an upgrade never mixes old files with new ones.
        headers.push(("cache-control", "no-cache, no-transform".to_owned()));
        headers.push(("etag", tag.clone()));
        headers.push(("vary", "accept-encoding".to_owned()));
        if listed("if-none-match").any(|held| held == tag) {
            return Served { status: 304, headers, body: &[] };
        }
        headers.push(("content-type", self.media_type().to_owned()));
        let takes_gzip = listed("accept-encoding").any(|coding| coding == "gzip");
        let gzipped = takes_gzip.then(|| self.gzipped()).flatten();
        headers.extend(gzipped.map(|_| ("content-encoding", "gzip".to_owned())));
        Served { status: 200, headers, body: gzipped.unwrap_or(&self.bytes) }
    }
}
