//! The trust tree: announcing keys, revoking them, and evidence against them.

use electt_crypto::{PublicKey, Signature};
use electt_wire::body::{Profile, Role, teller_digest};
use electt_wire::limits::MAX_TELLERS;
use electt_wire::{EntityId, NeighbourVote, Reason};

use super::{Handled, Run, Signer, Stop};
use crate::StoreError;
use crate::state::tables::{CHILDREN, ENTITIES, FAULTS, KEYS, STATIONS};
use crate::state::{Ending, Entity, Fault, Phase};

impl Run<'_> {
    pub(super) fn bootstrap(&mut self, key: PublicKey, profile: Profile) -> Handled {
        self.status.owner = self.add_entity(&Entity::new(key, Role::Owner, None, profile));
        self.status.since = self.header.time;
        Ok(())
    }

    pub(super) fn announce_key(&mut self, entity: Entity) -> Handled {
        ensure!(entity.key.is_strong(), WeakKey);
        ensure!(self.state.entity_id(entity.key)?.is_none(), KeyInUse);
        self.add_entity(&entity);
        Ok(())
    }

    pub(super) fn add_teller(
        &mut self,
        parent: Signer,
        key: PublicKey,
        profile: Profile,
        consent: &Signature,
    ) -> Handled {
        self.during(Phase::Ready, Phase::Voting)?;
        ensure!((parent.entity.tellers as usize) < MAX_TELLERS, LimitReached);
        ensure!(key.verifies(&teller_digest(self.log, parent.id), consent), BadTellerSignature);
        let teller = Entity::new(key, Role::Teller, Some(parent.id), profile);
        self.announce_key(Entity { station: parent.entity.station, ..teller })?;
        Ok(self.state.update(ENTITIES, parent.id, |instance| instance.tellers += 1)?)
    }

    fn add_entity(&mut self, entity: &Entity) -> EntityId {
        let id = EntityId(self.id.0);
        self.state.put(ENTITIES, id, entity);
        self.state.put(KEYS, entity.key, &id);
        if let Some(parent) = entity.parent {
            self.state.put(CHILDREN, (parent, id), &());
        }
        id
    }

    pub(super) fn own_profile(&mut self, mut signer: Signer, profile: Profile) -> Handled {
        ensure!(signer.entity.own_profile.is_none(), AlreadySaid);
        signer.entity.own_profile = Some(profile);
        self.state.put(ENTITIES, signer.id, &signer.entity);
        Ok(())
    }

    pub(super) fn revoke_key(&mut self, by: EntityId, id: EntityId, subtree: bool) -> Handled {
        let target = self.state.entity(id)?.filter(|entity| !entity.revoked);
        let target = target.ok_or(Reason::UnknownEntity)?;
        // Revoking a key alone makes its children roots, so the way up ends at the first root.
        let mut above = Some(id);
        while let Some(entity) = above.filter(|entity| *entity != by) {
            above = self.state.must(ENTITIES, entity)?.parent;
        }
        ensure!(above.is_some(), NotAnAncestor);

        match target.role {
            Role::Owner if subtree => return self.call_off(),
            Role::Owner => return Err(Reason::NotASeal.into()),
            Role::Teller if by != id => self.during(Phase::Ready, Phase::Voting)?,
            Role::Instance if by != id => self.may_void_identity_keys_of(id, &target)?,
            // Its own revocation cannot be refused, but members must see what it cost the roll.
            Role::Instance
                if self.status.phase == Phase::Setup
                    && Stop::split(self.may_void_identity_keys_of(id, &target))?.is_err() =>
            {
                self.blame(id, Fault::TookVoters)?;
            }
            _ => {}
        }
        self.mark_revoked(id, subtree)?;
        match target.role {
            Role::Instance => self.lose_instance(id, &target)?,
            Role::Member => self.lose_member(id, &target)?,
            _ => {}
        }
        Ok(())
    }

    pub(super) fn mark_revoked(&mut self, id: EntityId, subtree: bool) -> Result<(), StoreError> {
        for ((_, child), ()) in self.state.all(CHILDREN, id)? {
            // Below any key but the owner's there are only tellers, who have no children.
            self.state.update(ENTITIES, child, |child| match subtree {
                true => child.revoked = true,
                false => child.parent = None,
            })?;
        }
        self.state.update(ENTITIES, id, |entity| entity.revoked = true)
    }

    /// Ends the election before it is sealed. The instances stay, to erase their shares and to
    /// sign the last block.
    pub(super) fn call_off(&mut self) -> Handled {
        self.end(Ending::CalledOff);
        Ok(())
    }

    fn lose_instance(&mut self, id: EntityId, instance: &Entity) -> Result<(), StoreError> {
        let of_election = self.status.instances.contains(&id);
        if self.status.phase == Phase::Setup {
            let without = |list: Vec<EntityId>| -> Vec<EntityId> {
                list.into_iter().filter(|other| *other != id).collect()
            };
            if let Some(station) = instance.station {
                let staff = self.state.must(STATIONS, station)?.instances;
                let staff = without(staff.iter().map(|instance| instance.entity).collect());
                self.set_station_instances(station, &staff)?;
            }
            if of_election {
                self.set_election_instances(&without(self.status.instances.clone()))?;
            }
        } else if of_election {
            let mut neighbours = self.neighbours.clone();
            neighbours.0.iter_mut().for_each(|n| n.revoked |= n.key == instance.key);
            self.set_neighbours(neighbours);
            self.blame(id, Fault::Lost)?;
            if self.status.phase == Phase::Approval {
                self.end(Ending::InstanceRevoked);
            }
        }
        Ok(())
    }

    /// Before sealing the member leaves its groups. After it, a share that it still holds counts
    /// as revoked, so that nobody waits for an answer that cannot come.
    fn lose_member(&mut self, id: EntityId, member: &Entity) -> Result<(), StoreError> {
        for &constituency in &member.seats {
            if self.status.phase == Phase::Setup {
                self.remove_seat(constituency, id)?;
            } else if self.status.phase < Phase::Tally {
                self.lose_share(id, constituency)?;
            }
        }
        Ok(())
    }

    pub(super) fn evidence(&mut self, [first, second]: &[NeighbourVote; 2]) -> Handled {
        let (accused, _) = self.state.entity_of(first.signer)?.ok_or(Reason::BadEvidence)?;
        let neighbours = self.state.neighbours_at(first.subject.height)?.unwrap_or_default();
        ensure!(neighbours.index_of(&first.signer).is_some(), BadEvidence);
        let signed = first.is_signed(self.log) && second.is_signed(self.log);
        ensure!(signed && first.conflicts_with(second), BadEvidence);
        ensure!(self.state.get(FAULTS, (accused, Fault::SignedTwice))?.is_none(), AlreadySaid);
        Ok(self.blame(accused, Fault::SignedTwice)?)
    }
}
