//! The address at which phones reach this computer.

use std::net::{IpAddr, Ipv4Addr};

use url::Host;

use super::HostError;

/// Interfaces of containers, virtual machines and tunnels, which phones seldom reach.
const VIRTUAL: [&str; 9] = ["docker", "br-", "veth", "virbr", "vmnet", "vbox", "tun", "utun", "wg"];

/// This computer's addresses but for loopback, the likeliest first.
pub fn addresses() -> Vec<Ipv4Addr> {
    let mut found = Vec::new();
    for interface in if_addrs::get_if_addrs().unwrap_or_default() {
        if let IpAddr::V4(ip) = interface.ip()
            && !ip.is_loopback()
            && !ip.is_link_local()
        {
            let is_virtual = VIRTUAL.iter().any(|prefix| interface.name.starts_with(prefix));
            found.push((!interface.is_oper_up(), is_virtual, !ip.is_private(), ip));
        }
    }
    found.sort_unstable();
    found.into_iter().map(|(.., ip)| ip).collect()
}

pub fn likeliest() -> String {
    addresses().first().unwrap_or(&Ipv4Addr::LOCALHOST).to_string()
}

/// The address in the form that links will have.
pub fn parse(text: &str) -> Result<String, HostError> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || matches!(c, '.' | '-');
    match Host::parse(text.trim()) {
        Ok(Host::Domain(name)) if name == "localhost" => Ok(Ipv4Addr::LOCALHOST.to_string()),
        Ok(Host::Domain(name)) if name.chars().all(is_plain) => Ok(name),
        // URLs take "192.168.1" for 192.168.0.1, which here would be a slip of the hand.
        Ok(Host::Ipv4(ip)) if ip.to_string() == text.trim() && !ip.is_unspecified() => {
            Ok(ip.to_string())
        }
        _ => Err(HostError::Address(text.to_owned())),
    }
}

/// Whether this is an address of a local network that the computer is not at now.
pub fn is_elsewhere(address: &str) -> bool {
    address.parse().is_ok_and(|ip: Ipv4Addr| ip.is_private() && !addresses().contains(&ip))
}
