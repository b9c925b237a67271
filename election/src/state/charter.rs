//! The charter that a seal must name, read from the set-up as it stands.

use std::collections::BTreeSet;

use electt_crypto::List;
use electt_wire::body::GroupId;
use electt_wire::charter::{Charter, IdentityKey, Listing, Server, Terms};
use electt_wire::{ConstituencyId, EntityId, LogId, Neighbours, StationId};

use super::queries::Found;
use super::tables::{ENTITIES, STATIONS};
use super::{State, Status};
use crate::StoreError;

/// The handlers keep every list of the set-up within the charter's limits.
fn list<T, const MAX: usize>(items: Vec<T>) -> Result<List<T, MAX>, StoreError> {
    List::new(items).map_err(|_| StoreError::damaged("the set-up is over its limits"))
}

impl State<'_> {
    /// What a seal would have to name now. `None` while the election or a key is missing.
    pub fn draft_charter(&self) -> Found<Charter> {
        let Some(tip) = self.tip()? else { return Ok(None) };
        self.charter_of(tip.log, &self.status()?, &tip.neighbours)
    }

    /// `None` until all the constituency's keys are usable.
    pub fn terms(&self, id: ConstituencyId) -> Found<Terms> {
        let (Some(rules), Some(keys)) = (self.rules(id)?, self.sheet_keys(id)?) else {
            return Ok(None);
        };
        Ok(Some(Terms { id, rules, keys: list(keys)? }))
    }

    /// Within a block, the stored status and neighbours are out of date.
    pub(crate) fn charter_of(
        &self,
        log: LogId,
        status: &Status,
        neighbours: &Neighbours,
    ) -> Found<Charter> {
        let Some(election) = self.election()? else { return Ok(None) };
        let (mut instances, mut stations) = (status.instances.clone(), Vec::new());
        for &id in &status.stations {
            let record = self.must(STATIONS, id)?;
            instances.extend(record.instances.iter().map(|instance| instance.entity));
            stations.push((id, record.station));
        }
        let mut seen: BTreeSet<EntityId> = BTreeSet::new();
        instances.retain(|id| seen.insert(*id));
        let servers: Result<Vec<Server>, StoreError> =
            instances.into_iter().map(|id| self.server(id)).collect();

        let holders = std::iter::once(None).chain(status.stations.iter().copied().map(Some));
        let keys: Found<Vec<IdentityKey>> = holders.map(|at| self.identity_key(at)).collect();
        let contests: Found<Vec<Listing>> =
            status.constituencies.iter().map(|id| Ok(self.terms(*id)?.map(listing))).collect();
        let (Some(keys), Some(contests)) = (keys?, contests?) else { return Ok(None) };
        Ok(Some(Charter {
            log,
            election,
            neighbours: neighbours.clone(),
            servers: list(servers?)?,
            stations: list(stations)?,
            providers: list(self.providers()?)?,
            identity_keys: list(keys)?,
            contests: list(contests)?,
        }))
    }

    fn server(&self, id: EntityId) -> Result<Server, StoreError> {
        let entity = self.must(ENTITIES, id)?;
        Ok(Server { id, key: entity.key, profile: entity.profile, station: entity.station })
    }

    /// That of a station or, with none, of the election, once it is usable.
    pub fn identity_key(&self, station: Option<StationId>) -> Found<IdentityKey> {
        let Some(group) = self.group(GroupId::identity(station))? else { return Ok(None) };
        let Some(public) = group.usable() else { return Ok(None) };
        Ok(Some(IdentityKey {
            station,
            attempt: group.attempt,
            threshold: public.threshold,
            key: public.key.clone(),
            holders: list(group.members().into_iter().zip(public.shares.clone()).collect())?,
        }))
    }
}

fn listing(terms: Terms) -> Listing {
    let (hash, rules) = (terms.hash(), terms.rules);
    Listing {
        id: terms.id,
        name: rules.profile.name,
        providers: rules.providers,
        stations: rules.stations,
        terms: hash,
    }
}
