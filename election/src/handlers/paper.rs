//! The count of each station's paper: what the log saw, and what the station says.

use electt_wire::{ConstituencyId, Reason, StationId};

use super::{Handled, Run, Signer, all_distinct};
use crate::StoreError;
use crate::state::tables::RECONCILIATIONS;
use crate::state::{Notice, Phase, Reconciliation};

impl Run<'_> {
    /// Like a batch, an account may be overtaken by its instance's notice that it has finished.
    pub(super) fn account(&mut self, by: &Signer, lines: &[(ConstituencyId, u32, u32)]) -> Handled {
        self.during(Phase::Voting, Phase::Review)?;
        let station = by.entity.station.ok_or(Reason::WrongRole)?;
        ensure!(all_distinct(lines.iter().map(|(id, ..)| id)), RepeatedEntry);
        for (id, ..) in lines {
            let rules = self.state.rules(*id)?.ok_or(Reason::UnknownConstituency)?;
            ensure!(rules.stations.contains(&station), WrongStation);
        }
        ensure!(self.note(by.id, Notice::Account)?, AlreadySaid);
        for &(id, issued, spoiled) in lines {
            self.count_paper(station, id, |paper| {
                *paper.issued.get_or_insert(0) += u64::from(issued);
                *paper.spoiled.get_or_insert(0) += u64::from(spoiled);
            })?;
        }
        Ok(())
    }

    pub(super) fn count_paper(
        &mut self,
        station: StationId,
        constituency: ConstituencyId,
        change: impl FnOnce(&mut Reconciliation),
    ) -> Result<(), StoreError> {
        let stored = self.state.get(RECONCILIATIONS, (station, constituency))?;
        let mut paper = Reconciliation { constituency, ..stored.unwrap_or_default() };
        change(&mut paper);
        self.state.put(RECONCILIATIONS, (station, constituency), &paper);
        Ok(())
    }
}
