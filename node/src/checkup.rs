//! What a node knows of its own health, for its operator. A running node serves it on the
//! operator's listener, and a stopped one's home gives the same.

use std::path::Path;

use electt_client::invitation::{URL_FIELD, field};
use electt_crypto::PublicKey;
use electt_election::state::{Fate, Group, Phase};
use electt_election::{State, StoreError};
use electt_storage::{
    Home, Keyring, StorageError, Store, TokenError, TokenFile, TokenVault, Vault,
};
use electt_wire::body::{GroupId, Profile, ProviderKind};
use electt_wire::{EntityId, LogId};
use serde::{Deserialize, Serialize};

use crate::disk::{DiskStore, failed};
use crate::host::{Disk, KEY_NAME, Secrets, StateView, View};
use crate::{NodeError, archive, duties};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Checkup {
    /// `None` until the node has first run.
    pub log: Option<LogId>,
    pub blocks: u64,
    pub phase: Phase,
    /// `None` once it is erased.
    pub key: Option<PublicKey>,
    /// The hardware token that the key is on.
    pub token: Option<Token>,
    /// `None` if the log does not know the key.
    pub server: Option<Server>,
    /// The log has revoked the key.
    pub revoked: bool,
    /// The shares that, by the log, this node holds.
    pub shares: Vec<Share>,
    /// The other election and station instances.
    pub others: Vec<Server>,
    /// Of single sign-on.
    pub issuers: Vec<String>,
    /// Those connected, while the node runs.
    pub peers: Option<u64>,
    /// Why the running node could not get or reload its certificate.
    pub tls_trouble: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Token {
    pub label: String,
    /// Why it cannot be used, and what to do.
    pub trouble: Option<String>,
}

impl Token {
    fn new(label: &str, trouble: Option<TokenError>) -> Option<Self> {
        Some(Self { label: label.to_owned(), trouble: trouble.map(|why| why.to_string()) })
    }
}

/// As its profile on the log describes it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Server {
    pub name: String,
    pub url: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Share {
    /// Which key it is a share of.
    pub of: String,
    /// It is in the vault, and can be read, as far as that can be told without its token.
    pub present: bool,
}

fn server(state: &State, id: EntityId) -> Result<Option<Server>, StoreError> {
    let url = |profile: &Profile| field(profile, URL_FIELD).map(str::to_owned);
    Ok(state.entity(id)?.filter(|entity| !entity.revoked).map(|entity| Server {
        name: entity.profile.name.as_str().to_owned(),
        url: entity.own_profile.as_ref().and_then(url).or_else(|| url(&entity.profile)),
    }))
}

impl Checkup {
    /// Of a home that is not in use. It holds the home's lock meanwhile.
    pub fn of_home(path: &Path) -> Result<Self, NodeError> {
        let home = Home::open(path)?;
        let (disk, vault) = (DiskStore::new(Store::open_checked(&home)?), Vault::open(&home)?);
        let view = disk.view()?;
        let Some(file) = TokenFile::load(path, TokenFile::OWN)? else {
            return Ok(Self::of_running(&*view, &vault, None)?);
        };
        // No PIN is asked for, so nothing on the token is seen.
        let is_filed = |group: &Group| matches!(vault.get(&duties::share_name(group)), Ok(Some(_)));
        let checkup = Self::read(&*view, Some(PublicKey(file.key)), is_filed)?;
        Ok(Self { token: Token::new(&file.token.label, file.token.probe().err()), ..checkup })
    }

    pub(crate) fn of_running(
        view: &dyn View,
        vault: &Vault,
        keyring: Option<&Keyring>,
    ) -> Result<Self, StoreError> {
        let has_key = vault.get(KEY_NAME).map_err(failed)?.is_some();
        let Some(keyring) = keyring.filter(|_| has_key) else {
            let key = vault.key()?.map(|key| key.public());
            return Self::read(view, key, |group| {
                matches!(duties::share(vault, group), Ok(Some(_)))
            });
        };
        let (token, wrapped) =
            (keyring.token(), TokenVault { files: vault.clone(), keyring: keyring.clone() });
        let key = (keyring.can_sign() != Ok(false)).then(|| PublicKey(keyring.public()));
        let checkup =
            Self::read(view, key, |group| match wrapped.get(&duties::share_name(group)) {
                Ok(share) => share.is_some(),
                Err(error) => matches!(error, StorageError::Token(_)),
            })?;
        Ok(Self { token: Token::new(&token.id().label, token.trouble()), ..checkup })
    }

    fn read(
        view: &dyn View,
        key: Option<PublicKey>,
        has_share: impl Fn(&Group) -> bool,
    ) -> Result<Self, StoreError> {
        let store = StateView(view);
        let state = State::new(&store);
        let (status, tip) = (state.status()?, state.tip()?.map(|tip| tip.header));
        let own = key.map(|key| state.entity_of(key)).transpose()?.flatten();
        let mut checkup = Self {
            log: archive::log(view)?,
            blocks: tip.as_ref().map_or(0, |tip| tip.height + 1),
            phase: status.phase,
            key,
            ..Self::default()
        };

        let mut servers = status.instances.clone();
        for &id in &status.stations {
            let instances = state.station(id)?.into_iter().flat_map(|record| record.instances);
            servers.extend(instances.map(|instance| instance.entity));
        }
        servers.sort();
        servers.dedup();
        servers.retain(|id| own.as_ref().is_none_or(|(own, _)| own != id));
        for id in servers {
            checkup.others.extend(server(&state, id)?);
        }
        for (_, provider) in state.providers()? {
            if let ProviderKind::Oidc { issuer, .. } = provider.kind {
                checkup.issuers.push(issuer.as_str().to_owned());
            }
        }

        let Some((id, entity)) = own else { return Ok(checkup) };
        (checkup.server, checkup.revoked) = (server(&state, id)?, entity.revoked);
        let record = entity.station.map(|id| state.station(id)).transpose()?.flatten();
        let (closes, time) = (record.and_then(|r| r.station.closes), tip.map(|tip| tip.time));
        let open = status.phase < Phase::Flush && closes.is_none_or(|at| time < Some(at));
        let station = entity.station.map(GroupId::StationIdentity);
        for group in GroupId::OF_INSTANCES.into_iter().chain(station) {
            // A share is erased a moment before the log says so.
            let (of, needed) = match group {
                GroupId::Identity => ("identity", status.phase < Phase::Flush),
                GroupId::StationIdentity(_) => ("station's identity", open),
                GroupId::Attestation => ("attestation", !status.phase.is_final()),
                _ => ("encryption", !status.phase.is_final()),
            };
            let Some(group) = state.group(group)?.filter(|_| needed) else { continue };
            if group.holder(id).is_some_and(|(_, own)| own.announced && own.fate == Fate::Held) {
                checkup.shares.push(Share { of: of.to_owned(), present: has_share(&group) });
            }
        }
        Ok(checkup)
    }
}
