//! A member who cannot be there for the verdict hands its hardware token to another.
//!
//! Both must say so, or one could be made to answer for a token that it never had. The member keeps
//! its own voice: whichever verdict reaches the log first in its name is the one that counts.

use electt_wire::body::Role;
use electt_wire::{EntityId, Reason};

use super::{Handled, Run, Signer};
use crate::state::tables::TRANSFERS;
use crate::state::{Phase, Transfer};

impl Run<'_> {
    /// Until the token is received, the member may name someone else.
    pub(super) fn transfer(&mut self, by: &Signer, to: EntityId) -> Handled {
        self.during(Phase::Approval, Phase::Review)?;
        ensure!(!by.entity.seats.is_empty(), NotAMember);
        ensure!(to != by.id, UnknownEntity);
        self.trusted(to, Role::Member)?;
        let earlier = self.state.transfer(by.id)?;
        ensure!(earlier.is_none_or(|earlier| !earlier.received && earlier.to != to), AlreadySaid);
        self.state.put(TRANSFERS, by.id, &Transfer { to, received: false });
        Ok(())
    }

    pub(super) fn custody(&mut self, by: EntityId, member: EntityId) -> Handled {
        self.during(Phase::Approval, Phase::Review)?;
        ensure!(!self.transfer_to(by, member)?.received, AlreadySaid);
        self.state.put(TRANSFERS, member, &Transfer { to: by, received: true });
        Ok(())
    }

    pub(super) fn has_custody(&self, by: EntityId, member: EntityId) -> Handled {
        ensure!(self.transfer_to(by, member)?.received, NoCustody);
        Ok(())
    }

    fn transfer_to(&self, receiver: EntityId, member: EntityId) -> Handled<Transfer> {
        let transfer = self.state.transfer(member)?.filter(|transfer| transfer.to == receiver);
        Ok(transfer.ok_or(Reason::NotTheReceiver)?)
    }
}
