//! The file's text, and the problems found in it so far.
//!
//! Editors on Windows add byte-order marks and save UTF-16, and word processors curl quotes. What
//! has one meaning is read. The rest is refused, since a guessed name would go on the ballot.

use std::cell::RefCell;

use electt_wire::printable;
use toml::de::DeTable;

use super::problem::{Problem, Problems};

/// A larger file is refused unread.
pub const MAX_FILE_BYTES: usize = 8 * 1024 * 1024;
/// Further problems are left for the next run.
const MAX_PROBLEMS: usize = 200;
/// A longer value is cut short in a message.
const MAX_QUOTED_CHARS: usize = 80;
const SAVE_AS_TEXT: &str = "Save it from a plain text editor, with the encoding UTF-8.";

pub(super) struct Source {
    text: String,
    line_starts: Vec<usize>,
    /// Those that are kept, and how many there were.
    problems: RefCell<(Vec<Problem>, usize)>,
}

fn refusal(line: Option<usize>, message: &str, fix: &str) -> Problems {
    Problems(vec![Problem {
        line,
        key: None,
        value: None,
        message: message.into(),
        fix: fix.into(),
    }])
}

fn decode(bytes: &[u8]) -> Result<String, Problems> {
    let not_text = || refusal(None, "this is not a text file in UTF-8 or UTF-16", SAVE_AS_TEXT);
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| match bytes.as_chunks::<2>() {
        (pairs, []) => char::decode_utf16(pairs.iter().copied().map(unit))
            .collect::<Result<String, _>>()
            .map_err(|_| not_text()),
        _ => Err(not_text()),
    };
    let text = match bytes {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, ..] | [b'{', b'\\', b'r', b't', b'f', ..] => {
            return Err(refusal(None, "this is a word processor's document", SAVE_AS_TEXT));
        }
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes.to_vec()).map_err(|error| {
            let before = bytes.iter().take(error.utf8_error().valid_up_to());
            let line = 1 + before.filter(|byte| **byte == b'\n').count();
            refusal(Some(line), "a letter here is in another encoding than UTF-8", SAVE_AS_TEXT)
        })?,
    };
    if text.contains('\0') {
        return Err(not_text());
    }
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

/// The first line of `text`, short enough for a message.
pub(super) fn excerpt(text: &str) -> String {
    let short: String = text.chars().take_while(|c| *c != '\n').take(MAX_QUOTED_CHARS).collect();
    if short.len() < text.len() { short + "..." } else { short }
}

/// Whether a line or a key may hold a secret that should never have been in the file.
pub(super) fn is_secret(text: &str) -> bool {
    let text = text.to_lowercase();
    ["passw", "pasw", "secret"].iter().any(|word| text.contains(word))
        || (text.contains("://") && text.contains('@'))
        || text.split(|c: char| !c.is_alphabetic()).any(|word| matches!(word, "pass" | "pwd"))
}

/// What is wrong with a line that TOML refuses, and the fix.
fn explain(line: &str, error: &str) -> (String, &'static str) {
    let (key, value) = line.split_once('=').unwrap_or((line, ""));
    let value = value.trim_start();
    let bare = !value.is_empty() && !value.starts_with(['"', '\'', '[', '{']);
    let curly = |c| matches!(c, '\u{2018}'..='\u{201f}' | '«' | '»');
    let hidden =
        |c: char| (c.is_whitespace() && !c.is_ascii()) || matches!(c, '\u{200b}' | '\u{feff}');
    let dated = value.starts_with(|c: char| c.is_ascii_digit())
        && (value.contains(['-', ':']) || value.matches(['/', '.']).count() == 2);
    let (message, fix) = if error.contains("duplicate key") {
        ("this is already set further up", "Keep one of the two, or give this one another key.")
    } else if line.trim_start().starts_with("```") {
        ("this line only marks the example that the text was copied from", "Remove it.")
    } else if line.contains(curly) && (bare || line.contains(['“', '”', '„'])) {
        ("curly quotes cannot enclose a text", "Type straight quotes (\") in a plain text editor.")
    } else if line.contains(hidden) {
        ("there is a no-break or invisible space here", "Type the line again, with plain spaces.")
    } else if error.contains("escape") || error.contains("unicode") {
        (
            "a backslash has a special meaning between double quotes",
            "Write it twice (\\\\), or put the text in single quotes.",
        )
    } else if dated {
        (
            "this is not a date and time that exists",
            "Write year, month, day and a 24-hour time, as in 2031-03-28 18:00, or \
             2031-03-28 18:00+01:00 with an offset.",
        )
    } else if !key.contains(['"', '[', ']', '{']) && key.trim().contains([' ', ':']) {
        ("this is not a setting", "Write key = value, or start the line with # for a comment.")
    } else if bare {
        (
            "this value cannot be read",
            "Put text in double quotes, write numbers without commas, and write true or false in \
             small letters.",
        )
    } else {
        let fix = "Check the quotes, commas and brackets here and on the line before.";
        return (format!("this is not valid TOML ({error})"), fix);
    };
    (message.to_owned(), fix)
}

impl Source {
    pub fn new(bytes: &[u8]) -> Result<Self, Problems> {
        if bytes.len() > MAX_FILE_BYTES {
            let message = format!("the file is over the limit of {MAX_FILE_BYTES} bytes");
            return Err(refusal(None, &message, "Check that this is the election's file."));
        }
        let text = decode(bytes)?;
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        Ok(Self { text, line_starts, problems: RefCell::default() })
    }

    /// After a syntax error the meaning of the rest is unsure, so only those are reported.
    pub fn document(&self) -> Result<DeTable<'_>, Problems> {
        let (document, errors) = DeTable::parse_recoverable(&self.text);
        let mut reported = std::collections::BTreeSet::new();
        for error in errors {
            let line = error.span().map(|span| self.line(span.start));
            if reported.insert(line) {
                let start = line.and_then(|line| self.line_starts.get(line - 1));
                let rest = start.and_then(|start| self.text.get(*start..));
                let text = rest.and_then(|rest| rest.lines().next()).unwrap_or_default();
                let (message, fix) = explain(text, error.message());
                let shown = !text.trim().is_empty() && !is_secret(text);
                let value = shown.then(|| excerpt(text.trim()));
                self.report(Problem { line, key: None, value, message, fix: fix.into() });
            }
        }
        if reported.is_empty() { Ok(document.into_inner()) } else { Err(self.problems()) }
    }

    pub fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|start| *start <= offset)
    }

    pub fn written(&self, span: std::ops::Range<usize>) -> Option<String> {
        self.text.get(span).map(excerpt)
    }

    pub fn report(&self, problem: Problem) {
        let (problems, count) = &mut *self.problems.borrow_mut();
        *count += 1;
        if problems.len() < MAX_PROBLEMS {
            problems.push(Problem {
                line: problem.line,
                key: problem.key.as_deref().map(printable),
                value: problem.value.as_deref().map(printable),
                message: printable(&problem.message),
                fix: printable(&problem.fix),
            });
        }
    }

    /// How many problems have been reported. A check that would only echo them compares this.
    pub fn count(&self) -> usize {
        self.problems.borrow().1
    }

    /// Gives the problems so far, and forgets them.
    pub fn take_problems(&self) -> Problems {
        let problems = self.problems();
        self.problems.take();
        problems
    }

    pub fn problems(&self) -> Problems {
        let (mut problems, count) = self.problems.borrow().clone();
        problems.sort_by_key(|problem| problem.line);
        if count > problems.len() {
            let message = format!("there are {} more problems", count - problems.len());
            problems.extend(refusal(None, &message, "Mend these, and check again.").0);
        }
        Problems(problems)
    }
}
