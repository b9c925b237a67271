//! Machines of the test's own, as network namespaces. Every link is made inside them, so none
//! leads to this machine's network.

use std::io::Write;
use std::process::Command;
use std::{env, io, process};

use crate::support::{PROGRAM, succeeds};

/// What a home router does: it hides its LAN, and drops what nobody there asked for.
const ROUTER: &str = "\
add table ip router; \
add chain ip router hide { type nat hook postrouting priority 100; }; \
add rule ip router hide oifname wan masquerade; \
add chain ip router shut { type filter hook input priority 0; }; \
add rule ip router shut iifname wan drop";

/// Removed when dropped.
pub struct Host(String);

/// Without root a test is skipped, except in CI.
pub fn are_possible() -> bool {
    let is_root = rustix::process::geteuid().is_root();
    if !is_root {
        assert!(env::var_os("CI").is_none(), "network namespaces need root");
        // The test harness would swallow `eprintln!`.
        io::stderr().write_all(b"SKIPPED: network namespaces need root\n").unwrap();
    }
    is_root
}

impl Host {
    pub fn new(name: &str) -> Self {
        let host = Self(format!("electt-{}-{name}", process::id()));
        let added = Command::new("ip").args(["netns", "add", &host.0]).status();
        assert!(added.expect("run scripts/tools/netns").success());
        host.ip("link set lo up");
        host
    }

    /// A host with a bridge, on which it has this address.
    pub fn hub(name: &str, address: &str) -> Self {
        let hub = Self::new(name);
        hub.ip("link add hub type bridge");
        hub.ip(&format!("address add {address}/24 dev hub"));
        hub.ip("link set hub up");
        hub
    }

    /// Joins a hub's bridge, by a link that is called `wan` here and `port` there.
    pub fn plug_into(&self, hub: &Self, port: &str, address: &str) {
        self.ip(&format!("link add wan type veth peer name {port} netns {}", hub.0));
        hub.ip(&format!("link set {port} master hub up"));
        self.ip(&format!("address add {address}/24 dev wan"));
        self.ip("link set wan up");
    }

    /// A router with the address 198.18.0.`number`, and the one host behind it.
    pub fn behind_nat(internet: &Self, number: u8) -> [Self; 2] {
        let router = Self::hub(&format!("router{number}"), "192.168.1.1");
        router.plug_into(internet, &format!("port{number}"), &format!("198.18.0.{number}"));
        router.run("sh", &["-c", "echo 1 > /proc/sys/net/ipv4/ip_forward"]);
        router.run("nft", &[ROUTER]);
        let host = Self::new(&format!("home{number}"));
        host.plug_into(&router, "lan", &format!("192.168.1.{number}"));
        host.ip("route add default via 192.168.1.1");
        [router, host]
    }

    fn ip(&self, words: &str) {
        succeeds(Command::new("ip").args(["-n", &self.0]).args(words.split(' ')));
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new("ip");
        command.args(["netns", "exec", &self.0, program]);
        command.env_clear().envs(env::var_os("PATH").map(|path| ("PATH", path)));
        command
    }

    pub fn run(&self, program: &str, arguments: &[&str]) -> String {
        succeeds(self.command(program).args(arguments))
    }

    pub fn electt(&self) -> Command {
        self.command(PROGRAM)
    }

    /// The variable is set for the program alone, and not for `ip`.
    pub fn electt_with(&self, variable: &str, value: &str) -> Command {
        let mut command = self.command("env");
        command.args([&format!("{variable}={value}"), PROGRAM]);
        command
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        let _ = Command::new("ip").args(["netns", "delete", &self.0]).status();
    }
}
