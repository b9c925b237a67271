//! What a station instance knows that the log never will: the tokens that its tellers issued, and
//! what its staff have decided.

use std::collections::{BTreeMap, BTreeSet};

use bincode::{Decode, Encode};
use electt_election::StoreError;
use electt_storage::Change;
use electt_wire::body::Token;
use electt_wire::{ConstituencyId, EntityId, SheetId, VoterId};

use crate::duties::inbox::{self, ISSUE, NOTES, TOKEN};
use crate::host::View;

#[derive(Default, Encode, Decode)]
pub struct Notes {
    /// This store has once kept up with the approved election. One that is being fetched anew
    /// shows a past in which this instance never was.
    pub in_service: bool,
    pub closed: bool,
    /// Tellers revoked here, whether or not the log knows.
    pub dismissed: BTreeSet<EntityId>,
}

impl Notes {
    pub fn load(view: &dyn View) -> Result<Self, StoreError> {
        Ok(inbox::get(view, NOTES, &[])?.unwrap_or_default())
    }

    pub fn change(&self) -> Change {
        inbox::put(NOTES, &[], self)
    }
}

/// For a station's records that move to a store in which the log has yet to be fetched.
pub(crate) fn take_out_of_service(records: &mut [Change]) -> Result<(), StoreError> {
    let key = Notes::default().change().key;
    for record in records.iter_mut().filter(|record| record.key == key) {
        let notes: Notes = inbox::parse(record.value.as_deref().unwrap_or_default())?;
        *record = Notes { in_service: false, ..notes }.change();
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq, Eq, Encode, Decode)]
pub enum Fate {
    /// It is its voter's newest.
    Standing,
    Spoiled,
    /// It was rejected, and its voter has had another since.
    Followed,
}

#[derive(Clone, Copy, Encode, Decode)]
pub struct Issue {
    pub constituency: ConstituencyId,
    pub voter: VoterId,
    pub fate: Fate,
}

/// At most one token for each sheet that the log or this station has. None carries a time.
#[derive(Default)]
pub struct Ledger {
    issues: BTreeMap<SheetId, Issue>,
    newest: BTreeMap<VoterId, SheetId>,
}

impl Ledger {
    pub fn load(view: &dyn View) -> Result<Self, StoreError> {
        let mut ledger = Self::default();
        inbox::each(view, ISSUE, |(sheet, issue): (SheetId, Issue)| {
            drop(ledger.set(sheet, issue))
        })?;
        Ok(ledger)
    }

    fn set(&mut self, sheet: SheetId, issue: Issue) -> Change {
        self.newest.extend((issue.fate == Fate::Standing).then_some((issue.voter, sheet)));
        self.issues.insert(sheet, issue);
        inbox::put(ISSUE, &sheet.0.0, &(sheet, issue))
    }

    pub fn issue(&self, sheet: SheetId) -> Option<Issue> {
        self.issues.get(&sheet).copied()
    }

    pub fn newest(&self, voter: VoterId) -> Option<SheetId> {
        self.newest.get(&voter).copied()
    }

    pub fn token(view: &dyn View, sheet: SheetId) -> Result<Option<Token>, StoreError> {
        inbox::get(view, TOKEN, &sheet.0.0)
    }

    /// Records a token, unless its sheet has one. The voter's earlier sheet meets `earlier`.
    pub fn add(
        &mut self,
        constituency: ConstituencyId,
        token: &Token,
        earlier: Fate,
    ) -> Vec<Change> {
        let (voter, sheet) = (token.casting.voter, token.casting.sheet);
        if self.issues.contains_key(&sheet) {
            return Vec::new();
        }
        let issue = Issue { constituency, voter, fate: Fate::Standing };
        let mut changes = vec![inbox::put(TOKEN, &sheet.0.0, token)];
        changes
            .extend(self.newest(voter).map(|old| self.set(old, Issue { fate: earlier, ..issue })));
        changes.push(self.set(sheet, issue));
        changes
    }

    /// How many tokens were issued, and how many of their sheets were spoiled.
    pub fn totals(&self) -> BTreeMap<ConstituencyId, (u32, u32)> {
        let mut totals: BTreeMap<ConstituencyId, (u32, u32)> = BTreeMap::new();
        for issue in self.issues.values() {
            let (issued, spoiled) = totals.entry(issue.constituency).or_default();
            *issued += 1;
            *spoiled += u32::from(issue.fate == Fate::Spoiled);
        }
        totals
    }
}
