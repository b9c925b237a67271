//! What `electt check` would say of a draft, in a form for the page.

use electt_inputs::election::{self, ElectionFile, Problem, Warning, warnings};
use electt_inputs::roll::{self, Fault, Field, Finding, Remark, Voter};
use electt_wire::Time;
use serde::Serialize;

use super::draft::Draft;
use super::typed::Typed;
use super::{HostError, network};
use crate::organiser::fit;
use crate::session;

/// The most voters, findings, and lines of one finding, that the page is given.
const MAX_SHOWN: usize = 50;

#[derive(Default, Serialize)]
pub struct Review {
    problems: Vec<Problem>,
    warnings: Vec<Warning>,
    /// When the roll must be final.
    seal_by: Option<Time>,
    roll: RollReview,
}

#[derive(Default, Serialize)]
struct RollReview {
    voters: usize,
    first: Vec<Voter>,
    problems: Vec<Note>,
    remarks: Vec<Note>,
    /// To choose among, where a workbook has several rolls.
    sheets: Vec<String>,
}

#[derive(Serialize)]
struct Note {
    /// Names the page's own words for it, which may quote `value`.
    kind: Option<&'static str>,
    value: Option<String>,
    lines: Vec<u32>,
    message: String,
}

impl Note {
    fn plain(finding: &Finding<impl ToString>) -> Self {
        let (lines, message) = (finding.lines.clone(), finding.what.to_string());
        Self { kind: None, value: None, lines, message }
    }

    fn fault(finding: &Finding<Fault>) -> Self {
        let (kind, value) = match &finding.what {
            Fault::NoVoters => ("empty", None),
            Fault::NoHeader | Fault::NoIdColumn => ("no-id-column", None),
            Fault::Unprintable { .. } => ("unprintable", None),
            Fault::MissingId => ("no-id", None),
            Fault::Format { .. } | Fault::Workbook { .. } => ("format", None),
            Fault::SeveralSheets { .. } => ("sheets", None),
            Fault::AmbiguousWeight { value } => ("decimal-mark", Some(value)),
            Fault::BadAddress { value } => ("address", Some(value)),
            Fault::Duplicate { value, .. } => ("duplicate", Some(value)),
            _ => return Self::plain(finding),
        };
        Self { kind: Some(kind), value: value.cloned(), ..Self::plain(finding) }
    }

    fn remark(finding: &Finding<Remark>) -> Self {
        let (kind, value) = match &finding.what {
            Remark::GuessedEncoding | Remark::Garbled => ("accents", None),
            Remark::Title | Remark::RepeatedHeader => ("skipped", None),
            Remark::SkippedSheet { name } => ("skipped-sheet", Some(name)),
            Remark::SkippedColumn { heading, nearest: None } => ("skipped-column", Some(heading)),
            Remark::ReadAs { heading, field: Field::Id } => ("as-id", Some(heading)),
            Remark::ReadAs { heading, field: Field::Name } => ("as-name", Some(heading)),
            Remark::ReadAs { heading, field: Field::Email } => ("as-email", Some(heading)),
            Remark::Empty { field: Field::Email } => ("no-address", None),
            Remark::SharedAddress { address } => ("shared", Some(address)),
            _ => return Self::plain(finding),
        };
        Self { kind: Some(kind), value: value.cloned(), ..Self::plain(finding) }
    }

    fn repeat((entry, lines): &(String, Vec<u32>)) -> Self {
        let message = format!("{entry:?} is listed more than once; keep one");
        Self { kind: Some("repeat"), value: Some(entry.clone()), lines: lines.clone(), message }
    }
}

impl RollReview {
    fn read(
        &mut self,
        bytes: &[u8],
        draft: &Draft,
        file: Option<&ElectionFile>,
    ) -> Option<roll::Roll> {
        let roll = match roll::read(bytes, &fit::options(file, draft.roll.format().options())) {
            Ok(roll) => roll,
            Err(found) => {
                for finding in &found.problems {
                    if let Fault::SeveralSheets { names } = &finding.what {
                        self.sheets.clone_from(names);
                    }
                }
                self.problems.extend(found.problems.iter().map(Note::fault));
                return None;
            }
        };
        // A club's list often has only names. Among addresses, a line without one may be a title.
        let has_addresses = roll.voters.iter().any(|voter| voter.email.is_some());
        let matters = |finding: &&Finding<Remark>| match finding.what {
            Remark::Empty { field: Field::Name } => false,
            Remark::Empty { field: Field::Email } => has_addresses,
            _ => true,
        };
        self.remarks.extend(roll.remarks.iter().filter(matters).map(Note::remark));
        if let Some(file) = file {
            self.problems.extend(fit::problems(file, &roll).iter().map(Note::plain));
            if draft.roll.file.is_some() {
                self.remarks.extend(fit::remarks(file, &roll).iter().map(Note::plain));
            }
        }
        self.voters = roll.voters.len();
        self.first = roll.voters.iter().take(MAX_SHOWN).cloned().collect();
        Some(roll)
    }
}

impl Review {
    /// Also gives the roll's file. `anchor` is when the election was first published, if it was.
    pub fn new(draft: &Draft, upload: Option<Vec<u8>>, anchor: Option<Time>) -> (Self, Vec<u8>) {
        let (mut review, now) = (Self::default(), session::now());
        let text = draft.to_toml(None);
        let file = election::parse_anchored(text.as_bytes(), now, anchor.unwrap_or(now));
        let file = file.map_err(|found| review.problems = found.0).ok();
        if let Some(error) =
            network::parse(&draft.address).err().filter(|_| draft.own_servers() > 0)
        {
            let (key, message, fix) = (Some("address".into()), error.to_string(), String::new());
            review.problems.push(Problem { line: None, key, value: None, message, fix });
        }

        let typed = upload.is_none().then(|| Typed::read(&draft.roll.typed));
        let bytes = upload.or(typed.as_ref().map(|typed| typed.csv.clone().into_bytes()));
        let bytes = bytes.unwrap_or_default();
        let roll = review.roll.read(&bytes, draft, file.as_ref());
        let RollReview { problems, remarks, .. } = &mut review.roll;
        if let Some(typed) = typed {
            let lines = problems.iter_mut().chain(remarks.iter_mut()).flat_map(|n| &mut n.lines);
            lines.for_each(|line| *line = typed.line(*line));
            problems.extend(typed.repeats.iter().map(Note::repeat));
        }
        for notes in [problems, remarks] {
            notes.truncate(MAX_SHOWN);
            for note in notes {
                note.lines.dedup();
                note.lines.truncate(MAX_SHOWN);
            }
        }
        if let Some(file) = file {
            let facts = roll.map(|roll| fit::facts(&file, &roll));
            review.warnings = warnings(&file, facts.as_ref()).warnings;
            review.seal_by = Some(file.deadlines.registration);
        }
        (review, bytes)
    }

    /// Fails with the first mistake.
    pub fn require_sound(&self) -> Result<(), HostError> {
        let of_file = self.problems.iter().map(|problem| &problem.message);
        let mut all = of_file.chain(self.roll.problems.iter().map(|note| &note.message));
        all.next().map_or(Ok(()), |message| Err(HostError::Mistakes(message.clone())))
    }
}
