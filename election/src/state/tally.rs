//! The records of the tally, and the inputs of each piece of its work.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use bincode::{Decode, Encode};
use electt_crypto::elgamal::Ciphertext;
use electt_crypto::sheet::Cipher;
use electt_crypto::shuffle::{Statement, part_rows};
use electt_crypto::threshold::hash_to_point;
use electt_crypto::{Hash, Hasher, Number, Point};
use electt_wire::body::{PileId, Work};
use electt_wire::{ConstituencyId, EntityId, Fingerprint, encode};

use super::tables::{CHUNK_VOTES, MIXED, PILES, RULES, SHEETS, TALLIES, VOTES};
use super::{SheetRecord, State, Void, VoteRecord};
use crate::StoreError;
use crate::layout::{Layout, Mark};

/// A constituency's tally. It exists from the start of the tally, unless the constituency failed.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct TallyRecord {
    /// The exposed secrets of the members' groups, outermost first.
    pub secrets: Vec<Number>,
    /// The sum of all the group keys, under which lines are shuffled.
    pub key: Point,
    /// Votes that are, or will be, decrypted.
    pub votes: u64,
    /// Votes that never are, by reason.
    pub void: BTreeMap<Void, u64>,
    pub piles: u32,
    pub chunks: u64,
    pub chunks_opened: u64,
    pub lot_seed: Option<Hash>,
    /// Among the decrypted votes.
    pub spoiled: u64,
    /// Decrypted votes whose hidden flag asked for a confirmation that never came.
    pub unconfirmed: u64,
    /// Distinct write-in names that were passed over, past the limit.
    pub write_ins_passed_over: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Pile {
    pub rows: u32,
    /// Ciphertexts in a row; 1 in `traceable` mode.
    pub width: u16,
    /// How many shuffles it needs: t, or 0 in `traceable` mode.
    pub rounds: u16,
    /// Those whose shuffles were applied, in order.
    pub mixers: Vec<EntityId>,
    /// Those who posted a wrong proof for this pile.
    pub barred: Vec<EntityId>,
    /// Those who have begun the next shuffle, in the order of their first start.
    pub begun: Vec<EntityId>,
}

impl Pile {
    /// A chunk has the rows of one part of a shuffle.
    pub fn chunks(&self) -> u32 {
        self.rows.div_ceil(part_rows(self.width))
    }

    pub fn is_mixed(&self) -> bool {
        self.mixers.len() >= usize::from(self.rounds)
    }

    pub fn may_be_mixed_by(&self, instance: EntityId) -> bool {
        !self.mixers.contains(&instance) && !self.barred.contains(&instance)
    }
}

/// A decrypted vote.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Plain {
    /// With no marks, a blank vote.
    Ballot {
        marks: Vec<Mark>,
        weight: u64,
    },
    Spoiled,
    Unconfirmed,
}

impl State<'_> {
    /// What `mixer` must prove to be the next to shuffle this pile.
    pub fn shuffle_statement(
        &self,
        fingerprint: Fingerprint,
        id: PileId,
        mixer: EntityId,
    ) -> Result<Statement, StoreError> {
        let pile = self.must(PILES, id)?;
        let mut context = Hasher::new("pile");
        context
            .hash(&fingerprint.0)
            .bytes(&encode(&id))
            .u64(pile.mixers.len() as u64)
            .hash(&mixer.0);
        let key = self.must(TALLIES, id.constituency)?.key;
        Ok(Statement { context: context.finish(), key, rows: pile.rows, width: pile.width })
    }

    /// One chunk of a `shuffled` pile's current rows, row after row.
    pub fn rows(&self, id: PileId, chunk: u32) -> Result<Vec<Ciphertext>, StoreError> {
        if let Some(mixer) = self.must(PILES, id)?.mixers.last() {
            return self.must(MIXED, (id, *mixer, chunk));
        }
        let layout = Layout::of(&self.must(RULES, id.constituency)?);
        let mut rows = Vec::new();
        for (vote, sheet) in self.chunk_votes(id, chunk)? {
            let row = layout.row(&sheet.content.cipher, vote.channel, &vote.marks, vote.weight);
            rows.extend(row.ok_or_else(|| StoreError::damaged("a vote does not fit its sheet"))?);
        }
        Ok(rows)
    }

    /// The points that instances multiply by their shares for pending `work`.
    pub fn bases(&self, fingerprint: Fingerprint, work: Work) -> Result<Vec<Point>, StoreError> {
        match work {
            Work::Lot(constituency) => Ok(vec![hash_to_point(
                Hasher::new("lot").hash(&fingerprint.0).hash(&constituency.0),
            )]),
            Work::Chunk { pile, number } if self.must(PILES, pile)?.rounds > 0 => {
                Ok(self.rows(pile, number)?.iter().map(|ciphertext| ciphertext.a).collect())
            }
            Work::Chunk { pile, number } => {
                let base = |(_, sheet): (VoteRecord, SheetRecord)| match sheet.content.cipher {
                    Cipher::Traceable { u, .. } => Ok(u),
                    Cipher::Shuffled { .. } => {
                        Err(StoreError::damaged("a sheet has the wrong mode"))
                    }
                };
                self.chunk_votes(pile, number)?.into_iter().map(base).collect()
            }
        }
    }

    pub(crate) fn chunk_votes(
        &self,
        pile: PileId,
        chunk: u32,
    ) -> Result<Vec<(VoteRecord, SheetRecord)>, StoreError> {
        let load = |number: u64| {
            let vote = self.must(VOTES, (pile.constituency, number))?;
            let sheet = self.must(SHEETS, vote.sheet)?;
            Ok((vote, sheet))
        };
        self.must(CHUNK_VOTES, (pile, chunk))?.into_iter().map(load).collect()
    }

    /// The pile and row at which a vote enters the tally: the first shuffle's input or, in
    /// `traceable` mode, its place among the plain ballots. `None` if it is never decrypted.
    pub fn entry_of(
        &self,
        constituency: ConstituencyId,
        vote: u64,
    ) -> Result<Option<(PileId, u32)>, StoreError> {
        let Some(tally) = self.get(TALLIES, constituency)? else { return Ok(None) };
        let misdealt = || StoreError::damaged("the piles lack a vote");
        // The votes that count were dealt in order, so this one's turn is its number less those
        // before it that are void.
        let void: u64 = tally.void.values().sum();
        let (mut low, mut high) =
            (vote.saturating_sub(void), tally.votes.min(vote.saturating_add(1)));
        while low < high {
            let (turn, piles) = (low.midpoint(high), u64::from(tally.piles));
            let row = turn.checked_div(piles).ok_or_else(misdealt)? as u32;
            let id = PileId { constituency, number: (turn % piles) as u32 };
            let chunk_rows = part_rows(self.must(PILES, id)?.width);
            let chunk = self.must(CHUNK_VOTES, (id, row / chunk_rows))?;
            match chunk.get((row % chunk_rows) as usize).ok_or_else(misdealt)?.cmp(&vote) {
                Ordering::Less => low = turn + 1,
                Ordering::Equal => return Ok(Some((id, row))),
                Ordering::Greater => high = turn,
            }
        }
        Ok(None)
    }
}
