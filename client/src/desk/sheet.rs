//! A scanned marking part, and the marks that are entered for it.
//!
//! Marks are entered as box labels and never as bare numbers. On a ranked paper, "2 1 3" could be
//! the boxes in order of preference or the ranks from top to bottom, and a teller who took it the
//! wrong way would do so both times.

use electt_crypto::List;
use electt_election::layout::Layout;
use electt_wire::body::{Channel, Marks, SheetContent, Token};
use electt_wire::limits::MAX_LINES;
use electt_wire::{ConstituencyId, Reason, SheetId};
use unicode_normalization::UnicodeNormalization;

use super::DeskError;
use crate::paper::PaperCode;
use crate::staff::{Paper, PaperState};

/// What is entered for a paper without marks. An empty entry is more often a slip of the finger.
const BLANK: &str = "NONE";
/// What may stand between a label and its count.
const TIMES: [char; 4] = ['*', 'x', 'X', '×'];

/// A printed sheet, as the station knew it when it was scanned.
#[derive(Debug)]
pub struct Scanned {
    pub id: SheetId,
    pub state: PaperState,
    pub(super) code: PaperCode,
    pub(super) content: SheetContent,
    pub(super) token: Option<Token>,
    layout: Layout,
}

/// The digits at the start of `text`, and what follows them.
fn number(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()))
}

impl Scanned {
    pub(super) fn new(code: PaperCode, paper: Paper, layout: Layout) -> Self {
        let (content, token) = (paper.content.0, paper.token.map(|token| token.0));
        Self { id: content.id(), state: paper.state, code, content, token, layout }
    }

    pub fn contest(&self) -> ConstituencyId {
        self.content.constituency
    }

    /// The labels of its boxes, from top to bottom.
    pub fn labels(&self) -> Vec<String> {
        (0..).take(self.layout.list_lines).map(|line| self.code.box_label(line)).collect()
    }

    /// Passes if a vote may still be cast on it.
    pub fn unused(&self) -> Result<(), DeskError> {
        match self.state {
            PaperState::Used => Err(DeskError::SheetUsed),
            PaperState::Rejected => Err(DeskError::SheetRejected),
            _ => self.not_withdrawn(),
        }
    }

    pub(super) fn not_withdrawn(&self) -> Result<(), DeskError> {
        match self.state {
            PaperState::Revoked => Err(DeskError::SheetRevoked),
            PaperState::Spoiled => Err(DeskError::SheetSpoiled),
            _ => Ok(()),
        }
    }

    /// What to say of a step that failed. If the sheet is used, that is what matters: "too late"
    /// would tell someone who repeats a vote that it was lost.
    pub fn explain(&self, error: DeskError) -> DeskError {
        if error.is_passing() { error } else { self.unused().err().unwrap_or(error) }
    }

    /// Reads labels such as `3K 1M`, best first; `3K*5` is five marks, and `NONE` is none. Whether
    /// there are as many as the contest asks for is left to [`Self::check`].
    pub fn read(&self, typed: &str) -> Result<Marks, DeskError> {
        let typed: String = typed.nfkc().collect();
        let is_gap = |c: char| !c.is_alphanumeric() && !TIMES.contains(&c);
        let (marking, mut rest) = (self.layout.marking, typed.trim_matches(is_gap));
        if rest.eq_ignore_ascii_case(BLANK) {
            return Ok(Marks::default());
        }
        let (mut marked, mut place): (Vec<(u16, u32)>, usize) = (Vec::new(), 0);
        while !rest.is_empty() {
            place += 1;
            let mark = self.mark(rest).filter(|_| place <= MAX_LINES);
            let (line, count, after) = mark.ok_or(DeskError::BadLabel(place))?;
            match marked.iter_mut().find(|(earlier, _)| *earlier == line) {
                None if marking.repeat || count == 1 => marked.push((line, count)),
                Some((_, sum)) if marking.repeat => *sum = sum.saturating_add(count),
                _ => return Err(DeskError::Repeated(place)),
            }
            rest = after.trim_start_matches(is_gap);
        }
        if marked.is_empty() {
            return Err(DeskError::NoMarks);
        }
        if !marking.ordered {
            marked.sort_unstable();
        }
        let counts = marked.iter().filter(|_| marking.repeat).map(|(_, count)| *count);
        let positions = List::collect(marked.iter().map(|(line, _)| *line));
        let both = positions.ok().zip(List::collect(counts).ok());
        both.map(|(positions, counts)| Marks { positions, counts }).ok_or(DeskError::BadMarks)
    }

    /// The line and count of the mark at the start of `text`, and what follows it.
    fn mark<'a>(&self, text: &'a str) -> Option<(u16, u32, &'a str)> {
        let (digits, rest) = number(text);
        let (letter, rest) = rest.trim_start().split_at_checked(1)?;
        let line = self.code.line_of(&[digits, letter].concat());
        let line = line.filter(|line| usize::from(*line) < self.layout.list_lines)?;
        let Some(times) = rest.trim_start().strip_prefix(TIMES) else {
            return Some((line, 1, rest));
        };
        let (count, rest) = number(times.trim_start());
        Some((line, count.parse().ok().filter(|count| *count > 0)?, rest))
    }

    /// The marks, if two entries agree on them.
    pub fn twice(&self, first: &str, second: &str) -> Result<Marks, DeskError> {
        let marks = self.read(first)?;
        if marks == self.read(second)? { Ok(marks) } else { Err(DeskError::MarksDiffer) }
    }

    /// Passes if the marks keep the contest's rules.
    pub fn check(&self, marks: &Marks) -> Result<(), DeskError> {
        let marking = self.layout.marking;
        self.layout.check_marks(Channel::Paper, marks).map_err(|reason| match reason {
            Reason::TooManyMarks => DeskError::TooManyMarks { most: marking.most },
            Reason::TooFewMarks => DeskError::TooFewMarks { least: marking.least },
            _ => DeskError::BadMarks,
        })
    }
}
