//! Sealing: the owner gives up its power, once nothing is left that only it could mend.

use std::collections::BTreeMap;

use electt_crypto::Hash;
use electt_crypto::elgamal::sum_keys;
use electt_wire::body::{GroupId, ProviderKind, RegistryHasher};
use electt_wire::limits::{MAX_SEQUENCE, STATION_ITEMS_PER_VOTE};
use electt_wire::{ConstituencyId, Fingerprint, ProviderId, Reason, StationId};

use super::{Handled, Run};
use crate::state::tables::{
    CHARTER, ENTITIES, GROUPS, IDENTITIES, PROVIDERS, REGISTRIES, RULES, STANDINGS, STATIONS,
};
use crate::state::{Fate, Group, Phase};

impl Run<'_> {
    pub(super) fn seal(&mut self, named: Hash) -> Handled {
        self.deadlines()?;
        ensure!(!self.status.instances.is_empty(), NotHandedOver);
        ensure!(!self.status.constituencies.is_empty(), NothingToVoteOn);
        for id in GroupId::OF_INSTANCES {
            self.check_key(&self.state.must(GROUPS, id)?)?;
        }
        for &station in &self.status.stations {
            ensure!(
                !self.state.must(STATIONS, station)?.instances.is_empty(),
                StationWithoutInstances
            );
            self.check_key(&self.state.must(GROUPS, GroupId::StationIdentity(station))?)?;
        }
        self.status.constituencies.iter().try_for_each(|id| self.check_constituency(*id))?;
        ensure!(self.seals <= 1, RivalSeal);
        let charter = self.state.charter_of(self.log, &self.status, &self.neighbours)?;
        let charter = charter.filter(|charter| charter.hash() == named);
        self.state.put(CHARTER, (), &charter.ok_or(Reason::WrongCharter)?);
        self.mark_revoked(self.status.owner, false)?;

        let mut allowances: BTreeMap<StationId, u64> = BTreeMap::new();
        for &id in &self.status.constituencies {
            let (voters, rules) =
                (self.state.must(STANDINGS, id)?.voters, self.state.must(RULES, id)?);
            self.status.unsettled.extend((voters > 0).then_some(id));
            let votes = voters * if rules.revoting { u64::from(MAX_SEQUENCE) + 1 } else { 1 };
            for &station in &rules.stations {
                *allowances.entry(station).or_default() += votes * STATION_ITEMS_PER_VOTE;
            }
        }
        for (id, allowance) in allowances {
            self.state.update(STATIONS, id, |station| station.allowance += allowance)?;
        }

        let status = &mut self.status;
        status.seal = Some((Fingerprint(self.header.id().0), self.header.height));
        status.unapproved = status.constituencies.iter().copied().collect();
        status.staying = status.unapproved.clone();
        status.unexposed = status.unapproved.clone();
        status.uncounted = status.unapproved.clone();

        status.unclosed = status.stations.iter().copied().collect();
        self.enter(Phase::Approval);
        Ok(())
    }

    fn check_key(&self, group: &Group) -> Handled {
        let whole = group.holders.iter().all(|holder| holder.fate == Fate::Held);
        ensure!(group.usable().is_some() && whole, KeyNotUsable);
        // One that cheated in the ceremony of another group holds a share here too.
        for holder in &group.holders {
            ensure!(!self.state.must(ENTITIES, holder.entity)?.barred, InstanceBarred);
        }
        Ok(())
    }

    /// Revocations since its announcement may have left a constituency short of something.
    fn check_constituency(&self, id: ConstituencyId) -> Handled {
        let (rules, quorums) = (self.state.must(RULES, id)?, self.state.quorums(id)?);
        let has = |group: GroupId| quorums.0.iter().any(|held| held.id == group);
        let members = !quorums.0.is_empty()
            && (rules.candidate_quorum == 0 || has(GroupId::Candidates(id)))
            && (rules.observer_quorum == 0 || has(GroupId::Observers(id)));
        let served = !rules.stations.is_empty() && !rules.providers.is_empty();
        ensure!(members && served, ConstituencyIncomplete);
        self.check_revoting(&rules)?;
        quorums.0.iter().try_for_each(|group| self.check_key(group))?;
        // Colluders in every group could choose keys that cancel out.
        ensure!(
            self.state.sheet_keys(id)?.and_then(|keys| sum_keys(&keys)).is_some(),
            KeyNotUsable
        );
        rules.providers.iter().try_for_each(|used| self.check_registry(id, used.provider))
    }

    fn check_registry(&self, id: ConstituencyId, provider: ProviderId) -> Handled {
        let kind = self.state.must(PROVIDERS, provider)?.kind;
        if !matches!(kind, ProviderKind::Code { registrar: Some(_) }) {
            return Ok(());
        }
        let posted = self.state.get(REGISTRIES, (id, provider))?.ok_or(Reason::RegistryMismatch)?;
        let mut roll = RegistryHasher::new(id, provider);
        self.state.each(IDENTITIES, id, |(_, identity), (_, source)| {
            if source == provider {
                roll.add(&identity);
            }
            Ok(())
        })?;
        ensure!(roll.finish() == posted, RegistryMismatch);
        Ok(())
    }
}
