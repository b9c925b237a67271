//! A real Prometheus, on loopback, with the shipped rules.

use std::collections::BTreeSet;
use std::env;
use std::fs::{self, File};
use std::io::{self, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};

use crate::people::person::Running;
use crate::people::world::{free_port, list, text};
use crate::support::{self, Scratch, eventually};

pub fn deploy(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../deploy").join(name)
}

/// Without the program a test is skipped, except in CI if scripts/tools `installs` it.
pub fn tool(name: &str, installs: bool) -> Option<Command> {
    let path = env::var_os("PATH").unwrap_or_default();
    let folders = [deploy("../target/tools")].into_iter().chain(env::split_paths(&path));
    let found = folders.map(|folder| folder.join(name)).find(|program| program.is_file());
    if found.is_none() {
        assert!(!installs || env::var_os("CI").is_none(), "{name} is missing");
        // The test harness would swallow `eprintln!`.
        io::stderr().write_all(format!("SKIPPED: {name} is not installed\n").as_bytes()).unwrap();
    }
    found.map(Command::new)
}

/// The status and the body, if something listens at `url`.
pub fn get(url: &str, path: &str) -> Option<(u16, String)> {
    let mut stream = TcpStream::connect(url.trim_start_matches("http://")).ok()?;
    stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).ok()?;
    let answer = io::read_to_string(stream).ok()?;
    let (head, body) = answer.split_once("\r\n\r\n")?;
    Some((head.split(' ').nth(1)?.parse().ok()?, body.to_owned()))
}

pub struct Prometheus {
    url: String,
    _process: Running,
}

impl Prometheus {
    /// Scrapes each name's URL every second. Only the rules' `for` is changed.
    pub fn start(mut program: Command, scratch: &Scratch, targets: &[(String, String)]) -> Self {
        let rules = fs::read_to_string(deploy("alerts.yml")).unwrap();
        let hasten = |line: &str| match line.split_once(" for: ") {
            Some((indent, _)) if indent.trim().is_empty() => format!("{indent} for: 1s\n"),
            _ => format!("{line}\n"),
        };
        let file = |name: &str, text: String| {
            fs::write(scratch.path(name), text).unwrap();
            scratch.path(name)
        };
        let target = |(name, url): &(String, String)| json!({ "targets": [url.trim_start_matches("http://")], "labels": { "instance": name } });
        let config = json!({
            "global": { "scrape_interval": "1s", "evaluation_interval": "1s" },
            "rule_files": [file("alerts.yml", rules.lines().map(hasten).collect())],
            "scrape_configs": [
                { "job_name": "electt", "static_configs": Vec::from_iter(targets.iter().map(target)) }
            ],
        });
        let address = format!("127.0.0.1:{}", free_port());
        program.args(["--config.file", &file("prometheus.yml", config.to_string())]);
        program.args(["--storage.tsdb.path", &scratch.path("series")]);
        program.args(["--web.listen-address", &address]);
        program.stderr(File::create(scratch.path("prometheus.txt")).unwrap());
        let this =
            Self { url: format!("http://{address}"), _process: Running::start(&mut program) };
        eventually("Prometheus is up", || matches!(get(&this.url, "/-/ready"), Some((200, _))));
        this
    }

    /// The labels of each series that the query gives. It must be one that Prometheus can run.
    #[track_caller]
    pub fn query(&self, query: &str) -> Vec<Value> {
        let escaped: String = query.bytes().map(|byte| format!("%{byte:02X}")).collect();
        let (status, body) = get(&self.url, &format!("/api/v1/query?query={escaped}")).unwrap();
        assert_eq!(status, 200, "{query}: {body}");
        list(&support::json(&body)["data"]["result"])
            .iter()
            .map(|it| it["metric"].clone())
            .collect()
    }

    /// The servers for which the alert fires.
    pub fn firing(&self, alert: &str) -> BTreeSet<String> {
        let alerts = self.query(&format!("ALERTS{{alertname='{alert}', alertstate='firing'}}"));
        alerts.iter().map(|labels| text(&labels["instance"]).to_owned()).collect()
    }

    /// Waits until the alert fires for just these servers.
    #[track_caller]
    pub fn fires(&self, alert: &str, servers: &[&str]) {
        eventually(&format!("{alert} fires for {servers:?}"), || {
            self.firing(alert).iter().eq(servers)
        });
    }
}
