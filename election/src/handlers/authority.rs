//! Who may sign what.

use electt_crypto::PublicKey;
use electt_wire::body::{Body, Role, Target};
use electt_wire::{ConstituencyId, EntityId, Reason};

use super::{Handled, Run, Signer};
use crate::state::{Entity, Quorums, Standing};

impl Run<'_> {
    /// In a final phase the log takes only what winds the election up.
    pub(super) fn still_wanted(&self, body: &Body) -> Handled {
        let winding_up = matches!(
            body,
            Body::Result(_)
                | Body::Verdict { .. }
                | Body::VotingFinished { .. }
                | Body::Erasure { .. }
                | Body::Attestation { .. }
        );
        ensure!(winding_up || !self.status.phase.is_final(), ElectionOver);
        Ok(())
    }

    /// Finds the signer in the trust tree, and checks that its role may sign this type.
    pub(super) fn authorise(&self, key: PublicKey, body: &Body) -> Handled<Signer> {
        let (id, entity) = self.state.entity_of(key)?.ok_or(Reason::UnknownSigner)?;
        ensure!(!entity.revoked, RevokedSigner);
        let (owner, member) = (entity.role == Role::Owner, entity.role == Role::Member);
        let instance = entity.role == Role::Instance;
        let of_election = instance && self.status.instances.contains(&id);
        let of_station = instance && entity.station.is_some();
        let allowed = match body {
            Body::Bootstrap(_)
            | Body::Confirm { .. }
            | Body::Key { role: Role::Owner | Role::Teller, .. } => false,
            Body::Profile(_) | Body::Revoke(Target::Key { .. }) => true,
            Body::Teller { .. } | Body::Batch(_) | Body::Account(_) => of_station,
            Body::Key { .. }
            | Body::Revoke(_)
            | Body::Election(_)
            | Body::HandOver(_)
            | Body::Station(_)
            | Body::StationInstances { .. }
            | Body::Provider(_)
            | Body::Constituency(_)
            | Body::Seat { .. }
            | Body::Voters(_)
            | Body::Drop { .. }
            | Body::Seal { .. } => owner,
            Body::Registry { .. } => entity.role == Role::Registrar,
            Body::Transport { attempt: Some(_), .. } => instance,
            Body::Deal { .. } | Body::Complaint { .. } | Body::Announce { .. } => {
                member || instance
            }
            Body::Transport { attempt: None, .. }
            | Body::Approval { .. }
            | Body::CloseEarly { .. }
            | Body::Dispute(_)
            | Body::Decision { .. }
            | Body::Expose { .. }
            | Body::Transfer { .. }
            | Body::Custody { .. }
            | Body::ExposeFor { .. }
            | Body::RevokeShare { .. } => member,
            Body::VotingFinished { station: Some(station), .. } => {
                of_station && entity.station == Some(*station)
            }
            Body::VotingFinished { station: None, .. }
            | Body::Opening { .. }
            | Body::Verdict { .. }
            | Body::ShuffleStart { .. }
            | Body::ShufflePart { .. }
            | Body::Shares { .. }
            | Body::Result(_)
            | Body::Erasure { .. }
            | Body::Attestation { .. }
            | Body::Evidence(_) => of_election,
        };
        ensure!(allowed, WrongRole);
        Ok(Signer { id, entity })
    }

    /// The checks that a buffer makes. Some types are always run in full: a sheet key has no other
    /// standing, and a share is public once it is relayed, whether or not it is then ignored.
    pub(crate) fn admit(mut self, key: PublicKey, body: &Body, in_full: bool) -> Handled {
        // A leaked key could otherwise give standing to any number of made-up sheets.
        if let Body::Confirm { sheet, receipt: Some(receipt), .. } = body
            && self.state.sheet(*sheet)?.is_none()
        {
            ensure!(
                self.state.entity_of(receipt.instance)?.is_some_and(|(_, e)| !e.revoked),
                NoSuchVote
            );
        }
        if in_full
            || matches!(body, Body::Confirm { .. } | Body::Expose { .. } | Body::ExposeFor { .. })
        {
            return self.dispatch(key, body.clone());
        }
        self.still_wanted(body)?;
        self.authorise(key, body).map(drop)
    }

    /// A key holder of this role who is not revoked.
    pub(super) fn trusted(&self, id: EntityId, role: Role) -> Handled<Entity> {
        let entity = self.state.entity(id)?.filter(|entity| entity.role == role && !entity.revoked);
        Ok(entity.ok_or(Reason::UnknownEntity)?)
    }

    pub(super) fn standing(&self, id: ConstituencyId) -> Handled<Standing> {
        let standing = self.state.standing(id)?.ok_or(Reason::UnknownConstituency)?;
        ensure!(standing.failed.is_none(), ConstituencyFailed);
        Ok(standing)
    }

    /// A constituency in which `member` holds a share. A dropped member has no say.
    pub(super) fn as_holder(
        &self,
        member: EntityId,
        id: ConstituencyId,
    ) -> Handled<(Standing, Quorums)> {
        let (standing, quorums) = (self.standing(id)?, self.state.quorums(id)?);
        ensure!(quorums.holder(member).is_some(), NotAMember);
        Ok((standing, quorums))
    }
}
