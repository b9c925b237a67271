//! An instance's part in key ceremonies, and its secrets in the vault.
//!
//! Each attempt has one random seed, from which the transport key, the polynomial and the ephemeral
//! secret derive. The seed could make the share again, so it is erased as soon as the share is
//! stored, and before the key is announced.

use std::collections::BTreeSet;

use electt_client::ClientError;
use electt_client::ceremony::{self, Dealt};
use electt_crypto::ceremony::{KeyShare, TransportKey};
use electt_crypto::{Hash, Seed};
use electt_election::StoreError;
use electt_election::state::{CeremonyStep, Group, Phase, transport_context};
use electt_wire::body::{Body, GroupId};
use electt_wire::{Fingerprint, StationId};

use super::outbox::{Outbox, Task};
use super::{Host, Seen};
use crate::host::{self, KEY_NAME, NETWORK_KEY_NAME, Presence, SEAL_NAME, Secrets};

fn label(group: GroupId) -> String {
    match group {
        GroupId::StationIdentity(station) => format!("station-{station}"),
        GroupId::Identity => "identity".into(),
        GroupId::Attestation => "attestation".into(),
        GroupId::Encryption | GroupId::Candidates(_) | GroupId::Observers(_) => "encryption".into(),
    }
}

fn name(kind: &str, group: &Group) -> String {
    format!("{kind}.{}.{}", label(group.id), group.attempt)
}

/// The names of the secrets held for `group`, each with its attempt.
fn held(secrets: &dyn Secrets, group: GroupId) -> Result<Vec<(String, u32)>, StoreError> {
    let label = label(group);
    let attempt = |name: &str| match name.split('.').collect::<Vec<&str>>()[..] {
        [_, of, attempt] if of == label => attempt.parse().ok(),
        _ => None,
    };
    Ok(secrets
        .names()?
        .into_iter()
        .filter_map(|name| attempt(&name).map(|at| (name, at)))
        .collect())
}

fn read<T>(
    secrets: &dyn Secrets,
    name: &str,
    parse: fn(&[u8]) -> Option<T>,
) -> Result<Option<T>, StoreError> {
    let damaged = || StoreError(format!("the secret \"{name}\" in this home is damaged"));
    secrets.get(name)?.map(|bytes| parse(&bytes).ok_or_else(damaged)).transpose()
}

pub(super) fn read_seal(secrets: &dyn Secrets) -> Result<Option<Fingerprint>, StoreError> {
    read(secrets, SEAL_NAME, |bytes| bytes.try_into().ok().map(Hash).map(Fingerprint))
}

/// Fails if the store holds another sealed election than the one that the secrets belong to.
pub(super) fn refuse_rival(
    pinned: Option<Fingerprint>,
    found: Option<Fingerprint>,
) -> Result<(), StoreError> {
    match pinned.zip(found) {
        Some((own, found)) if own != found => Err(StoreError(format!(
            "this node's keys belong to the election {own}, but its store holds {found}; \
             remove the store, and fetch the log from another peer"
        ))),
        _ => Ok(()),
    }
}

/// Whether the store shows the election that the secrets belong to, which it pins at the seal.
///
/// A node that fetches the log again passes through the set-up, and an owner who kept its key
/// could serve it a rival history. Neither may make it use a share, or erase one.
pub(super) fn is_own_election(
    host: &mut Host,
    pinned: &mut Option<Fingerprint>,
    found: Option<Fingerprint>,
) -> Result<bool, StoreError> {
    if let (None, Some(found)) = (*pinned, found) {
        host.secrets.put(SEAL_NAME, &found.0.0)?;
        *pinned = Some(found);
    }
    Ok(*pinned == found)
}

pub(crate) fn share_name(group: &Group) -> String {
    name("share", group)
}

pub(crate) fn share(secrets: &dyn Secrets, group: &Group) -> Result<Option<KeyShare>, StoreError> {
    read(secrets, &share_name(group), KeyShare::from_bytes)
}

/// Tries them all: one secret that will not go must not keep the others.
fn erase_each(host: &mut Host, names: impl Iterator<Item = String>) -> Result<(), StoreError> {
    let results: Vec<_> = names.map(|name| host.secrets.erase(&name)).collect();
    results.into_iter().collect()
}

/// Erases all that this node holds of a group's key, and says whether that worked.
pub(super) fn erase(host: &mut Host, group: GroupId) -> bool {
    let names = held(host.secrets, group);
    let erased = names.and_then(|names| erase_each(host, names.into_iter().map(|(name, _)| name)));
    // Without its token the node cannot sign a notice either, and it tries again when that is back.
    if let Err(error) = &erased
        && !matches!(host.secrets.presence(), Presence::Missing(_))
    {
        tracing::error!(%error, "cannot erase a share; it counts as compromised");
    }
    erased.is_ok()
}

/// The signing key goes last: while it is there, a restart comes back here.
pub(super) fn erase_all(host: &mut Host) -> Result<(), StoreError> {
    let names = host.secrets.names()?.into_iter();
    erase_each(host, names.filter(|name| name != NETWORK_KEY_NAME && name != KEY_NAME))?;
    host.secrets.erase(KEY_NAME)?;
    host.secrets.set_mark(None)
}

pub(super) fn tick(host: &mut Host, seen: &Seen, outbox: &mut Outbox) -> Result<(), StoreError> {
    if seen.status.phase > Phase::Approval {
        return Ok(());
    }
    // Also the stations that this instance has been taken off.
    let names = host.secrets.names()?;
    let named = names
        .iter()
        .filter_map(|name| name.split('.').nth(1)?.strip_prefix("station-")?.parse().ok());
    let stations: BTreeSet<StationId> = named.chain(seen.entity.station).collect();
    for id in
        GroupId::OF_INSTANCES.into_iter().chain(stations.into_iter().map(GroupId::StationIdentity))
    {
        let Some(group) = seen.state.group(id)? else {
            // Only the seal shows that the station was revoked, rather than not yet fetched.
            if seen.status.seal.is_some() {
                erase(host, id);
            }
            continue;
        };
        // Only older attempts: a node that is fetching the log again holds newer ones than it sees.
        for (name, _) in
            held(host.secrets, id)?.iter().filter(|(_, attempt)| *attempt < group.attempt)
        {
            host.secrets.erase(name)?;
        }
        if seen.status.phase == Phase::Setup {
            step(host, seen, outbox, &group)?;
        }
    }
    Ok(())
}

fn step(
    host: &mut Host,
    seen: &Seen,
    outbox: &mut Outbox,
    group: &Group,
) -> Result<(), StoreError> {
    if !group.holder(seen.id).is_some_and(|(_, holder)| group.awaits(holder)) {
        return Ok(());
    }
    let (attempt, log, seed_name) = (group.current(), seen.tip.log, name("ceremony", group));
    match group.step() {
        CeremonyStep::Transport => outbox.want(host, seen, Task::Transport(attempt), |host| {
            if share(host.secrets, group)?.is_some() {
                return Ok(None);
            }
            let seed =
                host::seed(host.secrets, &seed_name)?.unwrap_or_else(|| Seed::random(host.rng));
            host.secrets.put(&seed_name, seed.expose())?;
            let key = TransportKey::new(&seed, &transport_context(log, seen.id, Some(attempt)));
            Ok(Some(Body::Transport { attempt: Some(attempt), key }))
        }),
        CeremonyStep::Deal => outbox.want(host, seen, Task::Deal(attempt), |host| {
            let Some(seed) = ceremony_seed(host, &seed_name)? else { return Ok(None) };
            made(ceremony::deal(log, group, seen.id, &seed))
        }),
        CeremonyStep::Announce => outbox.want(host, seen, Task::Announce(attempt), |host| {
            if share(host.secrets, group)?.is_none() {
                let Some(seed) = ceremony_seed(host, &seed_name)? else { return Ok(None) };
                match made(ceremony::receive(&seen.state, log, group, seen.id, &seed))? {
                    Some(Dealt::Share(share)) => {
                        host.secrets.put(&share_name(group), &*share.to_bytes())?
                    }
                    Some(Dealt::Complaint(complaint)) => return Ok(Some(*complaint)),
                    None => return Ok(None),
                }
            }
            host.secrets.erase(&seed_name)?;
            made(ceremony::announcement(group))
        }),
        CeremonyStep::Blocked | CeremonyStep::Usable => Ok(()),
    }
}

fn ceremony_seed(host: &Host, name: &str) -> Result<Option<Seed>, StoreError> {
    let seed = host::seed(host.secrets, name)?;
    if seed.is_none() {
        tracing::error!(
            name,
            "this ceremony's secret is missing; the owner must replace this instance"
        );
    }
    Ok(seed)
}

/// A ceremony that this instance cannot go on with must not stop it from keeping the log.
fn made<T>(result: Result<T, ClientError>) -> Result<Option<T>, StoreError> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(ClientError::Store(error)) => Err(error),
        Err(error) => {
            tracing::error!(%error, "cannot go on with a key ceremony; the owner must replace this instance");
            Ok(None)
        }
    }
}
