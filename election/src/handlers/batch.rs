//! A station's batch: its sheets, then its votes, then its tellers' revocations.
//!
//! All the cryptography of a batch is checked together, before any item is applied. That is sound
//! because no item can change the keys that another is checked against.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use electt_crypto::{Claim, sheet, verify_each};
use electt_wire::body::{Batch, Constituency, ProviderKind, Register, Role, Sheet, Vote};
use electt_wire::{ConstituencyId, EntityId, Fingerprint, Reason, SheetId, StationId};
use rayon::prelude::*;

use super::{Handled, Run, Signer, Stop};
use crate::layout::Layout;
use crate::state::tables::{
    BATCHES, ENTITIES, PAPERS, PROVIDERS, RULES, SHEETS, STANDINGS, STATIONS,
};
use crate::state::{Phase, SheetRecord, Standing};
use crate::{Screening, StoreError};

/// A constituency that takes this station's batches.
pub(super) struct Served {
    pub rules: Constituency,
    pub layout: Layout,
    pub standing: Standing,
    /// The members' groups, and the instances.
    layers: usize,
    /// For each of its providers, whether it is single sign-on.
    pub needs_grants: Vec<bool>,
}

/// What the items of one batch share, so that it is read and written once.
pub(super) struct Desk {
    pub station: StationId,
    pub fingerprint: Fingerprint,
    /// These votes are only being screened, so a wrongly marked paper may yet be mended.
    pub screening: bool,
    constituencies: BTreeMap<ConstituencyId, Result<Served, Reason>>,
}

impl Desk {
    pub fn served(&mut self, run: &Run, id: ConstituencyId) -> Handled<&mut Served> {
        let served = match self.constituencies.entry(id) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(Stop::split(run.serve(self.station, id))?),
        };
        Ok(served.as_mut().map_err(|reason| *reason)?)
    }
}

impl Run<'_> {
    pub(super) fn batch(&mut self, by: &Signer, batch: &Batch) -> Handled {
        self.during(Phase::Ready, Phase::Review)?;
        let id = by.entity.station.ok_or(Reason::WrongRole)?;
        let mut station = self.state.must(STATIONS, id)?;
        let sender = station.instances.iter_mut().find(|instance| instance.entity == by.id);
        let sender = sender.ok_or(Reason::WrongRole)?;
        ensure!(batch.number < sender.sent.unwrap_or(u32::MAX), BadBatchNumber);
        ensure!(!self.state.has_batch(by.id, batch.number)?, BadBatchNumber);
        sender.received += 1;
        let entries: usize =
            batch.registers.iter().map(|r| (r.votes.len() + r.revocations.len()).max(1)).sum();
        sender.items += (1 + batch.sheets.len() + entries) as u64;
        sender.highest = sender.highest.max(Some(batch.number));
        self.state.put(BATCHES, (by.id, batch.number), &());

        let mut desk = self.desk(id)?;
        let sheets: Vec<&Sheet> = batch.sheets.iter().collect();
        for (sheet, verdict) in sheets.iter().zip(self.add_sheets(&mut desk, &sheets)?) {
            self.item(sheet, verdict.map_err(Stop::from))?;
        }

        let tellers = self.check_registers(&desk, &batch.registers)?;
        let registers = || batch.registers.iter().zip(&tellers);
        let votes: Vec<(&Vote, Result<EntityId, Reason>)> = registers()
            .flat_map(|(r, teller)| r.votes.iter().map(|vote| (vote, *teller)))
            .collect();
        let late = self.status.phase >= Phase::Flush
            || station.station.closes.is_some_and(|closes| self.header.time >= closes);
        for ((vote, _), verdict) in votes.iter().zip(self.add_votes(&mut desk, &votes)?) {
            station.late_votes += u64::from(late && verdict.is_ok());
            self.item(vote, verdict.map_err(Stop::from))?;
        }
        for (register, teller) in registers() {
            for sheet in &register.revocations {
                let teller = teller.map_err(Stop::from);
                let handled = teller.and_then(|teller| self.revoke_vote(&mut desk, teller, *sheet));
                self.item(sheet, handled)?;
            }
        }

        for (id, served) in desk.constituencies {
            if let Ok(served) = served {
                self.save_turnout(id, &served.rules, &served.standing);
            }
        }
        self.state.put(STATIONS, id, &station);
        Ok(self.close_if_done(id)?)
    }

    /// See [`crate::screen_votes`].
    pub(crate) fn screen(
        mut self,
        station: StationId,
        entries: &[Screening],
    ) -> Result<Vec<Result<(), Reason>>, StoreError> {
        // A station that is cut off from the log opens by its own clock.
        if self.status.phase == Phase::Ready {
            self.status.phase = Phase::Voting;
        }
        let desk = self.during(Phase::Voting, Phase::Voting).and_then(|()| self.desk(station));
        let mut desk = match Stop::split(desk)? {
            Ok(desk) => Desk { screening: true, ..desk },
            Err(reason) => return Ok(vec![Err(reason); entries.len()]),
        };
        let sheets: Vec<&Sheet> = entries.iter().filter_map(|(sheet, _, _)| *sheet).collect();
        let mut sheet_verdicts = self.add_sheets(&mut desk, &sheets)?.into_iter();
        let mut votes = Vec::with_capacity(entries.len());
        for (sheet, vote, teller) in entries {
            // A vote is judged with its own sheet only: a station may refuse the others.
            let verdict = match sheet.and_then(|sheet| Some((sheet, sheet_verdicts.next()?))) {
                Some((sheet, _)) if sheet.content.id() != vote.token.casting.sheet => {
                    Err(Reason::UnknownSheet)
                }
                Some((_, Err(reason))) if reason != Reason::RepeatedSheet => Err(reason),
                Some(_) => Ok(()),
                None if self.state.was_stored(SHEETS, vote.token.casting.sheet)? => Ok(()),
                None => Err(Reason::UnknownSheet),
            };
            votes.push((*vote, verdict.map(|()| teller.unwrap_or_default())));
        }
        self.add_votes(&mut desk, &votes)
    }

    /// See [`crate::screen_sheets`].
    pub(crate) fn screen_sheets(
        mut self,
        station: StationId,
        sheets: &[&Sheet],
    ) -> Result<Vec<Result<(), Reason>>, StoreError> {
        let desk = self.during(Phase::Ready, Phase::Voting).and_then(|()| self.desk(station));
        match Stop::split(desk)? {
            Ok(mut desk) => self.add_sheets(&mut desk, sheets),
            Err(reason) => Ok(vec![Err(reason); sheets.len()]),
        }
    }

    fn desk(&self, station: StationId) -> Handled<Desk> {
        Ok(Desk {
            station,
            fingerprint: self.fingerprint()?,
            screening: false,
            constituencies: BTreeMap::new(),
        })
    }

    fn serve(&self, station: StationId, id: ConstituencyId) -> Handled<Served> {
        let (standing, rules) = (self.standing(id)?, self.state.must(RULES, id)?);
        ensure!(rules.stations.contains(&station), WrongStation);
        ensure!(!standing.dismissed.contains_key(&station), StationDismissed);
        let mut needs_grants = Vec::new();
        for used in &rules.providers {
            let kind = self.state.must(PROVIDERS, used.provider)?.kind;
            needs_grants.push(matches!(kind, ProviderKind::Oidc { .. }));
        }
        let layers = self.state.quorums(id)?.0.len() + 1;
        Ok(Served { layout: Layout::of(&rules), rules, standing, layers, needs_grants })
    }

    /// Stores the counters, and notes whether any voter can still change anything.
    pub(super) fn save_turnout(
        &mut self,
        id: ConstituencyId,
        rules: &Constituency,
        standing: &Standing,
    ) {
        if !rules.revoting
            && standing.voted == standing.voters
            && standing.awaiting_confirmation == 0
        {
            self.status.unsettled.remove(&id);
        }
        self.state.put(STANDINGS, id, standing);
    }

    fn add_sheets(
        &mut self,
        desk: &mut Desk,
        sheets: &[&Sheet],
    ) -> Result<Vec<Result<(), Reason>>, StoreError> {
        let ids: Vec<SheetId> = sheets.iter().map(|sheet| sheet.content.id()).collect();
        let (mut proven, mut strong) = (vec![true; sheets.len()], vec![true; sheets.len()]);
        if !self.presume {
            let contexts = ids.iter().map(|id| id.proof_context(desk.fingerprint));
            let proofs: Vec<_> = contexts
                .zip(sheets)
                .map(|(at, sheet)| (at, &sheet.content.cipher, &sheet.proof))
                .collect();
            proven = sheet::verify_each(&proofs);
            let keys_are_strong = |Sheet { content, .. }: &&Sheet| {
                content.sheet_key.is_strong()
                    && content.casting_key.is_none_or(|key| key.is_strong())
            };
            strong = sheets.par_iter().map(keys_are_strong).collect();
        }
        let mut add = |sheet: &Sheet, id: SheetId, strong: bool, proven: bool| -> Handled {
            let served = desk.served(self, sheet.content.constituency)?;
            ensure!(served.layout.has_shape(&sheet.content, served.layers), MalformedSheet);
            ensure!(strong, WeakKey);
            ensure!(proven, BadSheetProof);
            ensure!(self.state.sheet(id)?.is_none(), RepeatedSheet);
            let content = sheet.content.clone();
            if let Some(caster) = content.casting_key {
                self.state.put(PAPERS, (caster, id), &());
                self.count_paper(desk.station, content.constituency, |paper| paper.printed += 1)?;
            }
            self.state.put(SHEETS, id, &SheetRecord { content, vote: None, rejected: None });
            Ok(())
        };
        (0..sheets.len())
            .map(|at| Stop::split(add(sheets[at], ids[at], strong[at], proven[at])))
            .collect()
    }

    /// Each register's teller, if it is this station's and signed it. A revoked teller passes:
    /// the station may have given receipts before it knew.
    fn check_registers(
        &self,
        desk: &Desk,
        registers: &[Register],
    ) -> Result<Vec<Result<EntityId, Reason>>, StoreError> {
        let (mut known, mut claims) = (Vec::new(), Vec::new());
        for register in registers {
            let teller = self.state.get(ENTITIES, register.teller)?;
            let teller =
                teller.filter(|t| t.role == Role::Teller && t.station == Some(desk.station));
            known.push(teller.is_some());
            claims.extend(teller.map(|teller| Claim {
                key: teller.key,
                digest: register.digest(desk.fingerprint),
                signature: register.signature,
            }));
        }
        let mut signed = verify_each(&claims).into_iter();
        let verdict = |(register, known): (&Register, bool)| {
            ensure!(known, UnknownTeller);
            ensure!(signed.next() == Some(true), BadTellerSignature);
            Ok(register.teller)
        };
        Ok(registers.iter().zip(known).map(verdict).collect())
    }
}
