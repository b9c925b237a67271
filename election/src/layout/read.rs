//! From decrypted bytes to a plain ballot. Whatever a device encrypted, the worst is a spoiled vote.

use electt_crypto::elgamal::Line;
use electt_wire::body::{Confirmation, Marks, Weight};

use super::{Form, Layout, Mark, Pick};
use crate::state::Plain;

impl Layout {
    /// Reads a `traceable` sheet at its marked positions.
    #[doc(hidden)]
    pub fn read_payload(
        &self,
        payload: &[u8],
        marks: &Marks,
        weight: u64,
        confirmed: bool,
    ) -> Plain {
        let Some((&flag @ (0 | 1), list)) = payload.split_first() else { return Plain::Spoiled };
        if self.confirmation == Confirmation::Optional && flag == 1 && !confirmed {
            return Plain::Unconfirmed;
        }
        let list = self.shape(self.list_lines).read(list).filter(|list| self.is_valid_list(list));
        let marks = list.and_then(|list| {
            let mark = |(at, position): (usize, &u16)| {
                let pick = list.get(usize::from(*position))?.clone()?;
                Some(Mark { pick, count: marks.counts.get(at).copied().unwrap_or(1) })
            };
            marks.positions.iter().enumerate().map(mark).collect()
        });
        self.judge(marks, Some(weight))
    }

    /// Reads a decrypted row of the last shuffle. Blank lines are padding.
    #[doc(hidden)]
    pub fn read_row(&self, row: &[Line]) -> Plain {
        let weight: Option<u64> = match self.weight {
            Weight::Fixed(weight) => Some(weight),
            Weight::PerVoter => {
                row.last().and_then(|line| line.first_chunk().copied()).map(u64::from_le_bytes)
            }
        };
        self.judge(row.get(..self.columns()).and_then(|columns| self.row_marks(columns)), weight)
    }

    fn row_marks(&self, columns: &[Line]) -> Option<Vec<Mark>> {
        let (picks, counts): (Vec<Option<Pick>>, Vec<&[u8]>) = if self.form == Form::Packed {
            let (bytes, shape) = (columns.as_flattened(), self.shape(self.slots()));
            (shape.read(bytes)?, bytes.get(shape.bytes()..)?.chunks(4).collect())
        } else {
            let (picks, counts) = columns.split_at_checked(self.slots())?;
            let picks = picks.iter().map(|line| self.shape(1).read(line)?.pop());
            (picks.collect::<Option<_>>()?, counts.iter().map(Line::as_slice).collect())
        };
        let mark = |(at, pick): (usize, Pick)| {
            let count = || counts.get(at)?.first_chunk().copied().map(u32::from_le_bytes);
            Some(Mark { pick, count: if self.marking.repeat { count()? } else { 1 } })
        };
        picks.into_iter().enumerate().filter_map(|(at, pick)| Some((at, pick?))).map(mark).collect()
    }

    fn judge(&self, marks: Option<Vec<Mark>>, weight: Option<u64>) -> Plain {
        match (marks, weight) {
            (Some(mut marks), Some(weight)) if self.check_vote(&marks).is_ok() => {
                if !self.marking.ordered {
                    marks.sort_unstable();
                }
                Plain::Ballot { marks, weight }
            }
            _ => Plain::Spoiled,
        }
    }
}
