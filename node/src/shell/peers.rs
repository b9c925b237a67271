//! Peers' addresses, as operators give them, as the home keeps them and as the log names them.

use electt_client::invitation::{ADDRESS_FIELD, field};
use electt_crypto::PublicKey;
use electt_election::{State, StoreError};
use electt_p2p::Multiaddr;
use electt_storage::{Home, StorageError};
use electt_wire::body::Role;

use super::NodeError;

const FILE: &str = "peers";
/// The file's first line. Each other line is an address.
const HEADING: &str = "electt peers 1";

pub fn parse(texts: &[String]) -> Result<Vec<Multiaddr>, NodeError> {
    let parse =
        |text: &String| text.parse().map_err(|_| NodeError::BadAddress { text: text.clone() });
    texts.iter().map(parse).collect()
}

pub fn load(home: &Home) -> Result<Vec<Multiaddr>, StorageError> {
    Ok(read(&home.read(FILE)?.unwrap_or_default()))
}

/// The list is only a hint, so what cannot be read of it is passed over.
pub fn read(bytes: &[u8]) -> Vec<Multiaddr> {
    let text = String::from_utf8_lossy(bytes);
    let mut lines = text.lines();
    if lines.next() != Some(HEADING) {
        return Vec::new();
    }
    let addresses = lines.filter_map(|line| line.parse::<Multiaddr>().ok());
    addresses.filter(|address| !address.is_empty()).collect()
}

pub fn save(home: &Home, addresses: &[Multiaddr]) -> Result<(), StorageError> {
    let lines: String = addresses.iter().map(|address| format!("{address}\n")).collect();
    home.write(FILE, format!("{HEADING}\n{lines}").as_bytes())
}

/// Where the log says that each instance can be reached.
pub fn on_log(state: &State) -> Result<Vec<(PublicKey, Multiaddr)>, StoreError> {
    let mut addresses = Vec::new();
    for (_, entity) in state.entities()? {
        if entity.role == Role::Instance && !entity.revoked {
            let list = field(&entity.profile, ADDRESS_FIELD).unwrap_or_default();
            let parsed = list.split_whitespace().filter_map(|text| text.parse().ok());
            addresses.extend(parsed.map(|address| (entity.key, address)));
        }
    }
    Ok(addresses)
}
