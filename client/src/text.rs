//! A vote as text, for mail, SMS and the telephone:
//!
//! ```text
//! VOTE AB123456 SHEET 1T4G-…-9QXC BOXES 3K 1M END
//! ```
//!
//! A voter writes it from a printed sheet, with no program to add a checksum. So each part is
//! checked by itself: the reference against the roll, the code by its last four characters, and
//! each label by its letter. `END` shows that nothing was cut off, and keeps a signature out. The
//! text names boxes and not candidates, so whoever carries it does not learn the choice.
//!
//! Case, punctuation and line breaks do not matter. A later version would begin `VOTE2`.

use std::fmt;
use std::ops::Range;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;
use zeroize::Zeroizing;

/// The form, to show to someone who has not kept to it.
pub const FORM: &str = "VOTE your-number-or-code SHEET sheet-code BOXES labels END";
/// The longest message that is read, in bytes.
const MAX_MESSAGE_BYTES: usize = 64 * 1024;
/// The most votes in one message.
const MAX_VOTES: usize = 16;

/// The parts of a vote, as yet unchecked. The [`Desk`](crate::desk::Desk) reads each.
#[derive(Clone, PartialEq, Eq)]
pub struct TextVote {
    pub voter: Zeroizing<String>,
    pub sheet: Zeroizing<String>,
    pub boxes: Zeroizing<String>,
}

impl fmt::Debug for TextVote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("TextVote(..)")
    }
}

/// None of these quotes the message.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TextError {
    #[error("no vote was found; write {FORM}")]
    NoVote,
    #[error("the vote lacks the word END, and may be cut short; send it again, with END last")]
    CutShort,
    #[error("the message can be read as two different votes; send a new one with only one")]
    Ambiguous,
    #[error("the message is too long; send a new one with only the vote")]
    TooLong,
    #[error("this vote is in a form of version {0}, which is not read here; write {FORM}")]
    TextVersion(u8),
}

impl TextError {
    /// A stable name, for programs and translations.
    pub fn name(&self) -> &'static str {
        match self {
            Self::NoVote => "NoVote",
            Self::CutShort => "CutShort",
            Self::Ambiguous => "Ambiguous",
            Self::TooLong => "TooLong",
            Self::TextVersion(_) => "TextVersion",
        }
    }
}

fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || is_combining_mark(c)
}

/// What phones and mail programs put inside words, to wrap them or to keep them from being links.
fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
}

/// A run of letters and digits, and where it is.
type Word<'a> = (&'a str, Range<usize>);

fn words(text: &str) -> Vec<Word<'_>> {
    let mut start = 0;
    let pieces = text.split_inclusive(|c| !is_letter(c)).map(|piece| {
        let (word, at) = (piece.trim_end_matches(|c| !is_letter(c)), start);
        start += piece.len();
        (word, at..at + word.len())
    });
    pieces.filter(|(word, _)| !word.is_empty()).collect()
}

/// The version of the form that this word begins.
fn version(word: &str) -> Option<u8> {
    let (vote, number) = word.split_at_checked(4)?;
    let number = if number.is_empty() { Some(1) } else { number.parse().ok() };
    number.filter(|_| vote.eq_ignore_ascii_case("vote"))
}

fn find(words: &[Word], wanted: &str) -> Option<usize> {
    words.iter().position(|(word, _)| word.eq_ignore_ascii_case(wanted))
}

/// Whether the word BOXES comes with what could be a label, as in a correction further down.
fn names_boxes(words: &[Word]) -> bool {
    words.array_windows().any(|[(word, _), (next, _)]| {
        let is_mark =
            next.starts_with(|c: char| c.is_ascii_digit()) || next.eq_ignore_ascii_case("none");
        word.eq_ignore_ascii_case("boxes") && is_mark
    })
}

/// Reads the words from one VOTE up to the next. They may be mere prose.
fn read(text: &str, words: &[Word]) -> Result<Option<TextVote>, TextError> {
    let sheet = find(words, "sheet");
    let boxes = sheet.and_then(|sheet| Some(sheet + find(&words[sheet..], "boxes")?));
    let begun = words.first().and_then(|(word, _)| version(word));
    let (Some(version), Some(sheet), Some(boxes)) = (begun, sheet, boxes) else { return Ok(None) };
    if !words[sheet..boxes].iter().any(|(word, _)| word.contains(|c: char| c.is_ascii_digit())) {
        return Ok(None);
    }
    if version != 1 {
        return Err(TextError::TextVersion(version));
    }
    let end = boxes + find(&words[boxes..], "end").ok_or(TextError::CutShort)?;
    let between = |from: usize, to: usize| &text[words[from].1.end..words[to].1.start];
    let spaced = |text: &str| text.split_whitespace().collect::<Vec<&str>>().join(" ").into();
    Ok(Some(TextVote {
        voter: spaced(between(0, sheet).trim_matches(|c| !is_letter(c))),
        sheet: words[sheet + 1..boxes].iter().map(|(word, _)| *word).collect::<String>().into(),
        boxes: spaced(between(boxes, end)),
    }))
}

impl TextVote {
    /// Every vote in a message: at least one, and no two for one sheet. If any part of the message
    /// leaves doubt about what was meant, it gives none.
    pub fn all_in(message: &str) -> Result<Vec<Self>, TextError> {
        if message.len() > MAX_MESSAGE_BYTES {
            return Err(TextError::TooLong);
        }
        let text: Zeroizing<String> =
            Zeroizing::new(message.chars().filter(|c| !is_invisible(*c)).nfkc().collect());
        let (mut votes, mut stray): (Vec<Self>, bool) = (Vec::new(), false);
        for words in words(&text).chunk_by(|_, (next, _)| version(next).is_none()) {
            let Some(vote) = read(&text, words)? else {
                stray |= names_boxes(words);
                continue;
            };
            let after_sheet = &words[find(words, "sheet").unwrap_or(0)..];
            stray |=
                find(after_sheet, "boxes").is_some_and(|at| names_boxes(&after_sheet[at + 1..]));
            match votes.iter().find(|earlier| earlier.is_for_sheet_of(&vote)) {
                Some(earlier) => stray |= !earlier.says_the_same(&vote),
                None => votes.push(vote),
            }
        }
        match votes.len() {
            0 => Err(TextError::NoVote),
            _ if stray => Err(TextError::Ambiguous),
            1..=MAX_VOTES => Ok(votes),
            _ => Err(TextError::TooLong),
        }
    }

    fn is_for_sheet_of(&self, other: &Self) -> bool {
        let digits = |vote: &Self| crate::base32::read(&vote.sheet);
        digits(self).is_ok() && digits(self) == digits(other)
    }

    /// Whether two texts differ in no more than case and line breaks.
    pub fn says_the_same(&self, other: &Self) -> bool {
        let parts = |vote: &Self| [&vote.voter, &vote.boxes].map(|part| part.to_lowercase());
        let same_sheet = self.sheet == other.sheet || self.is_for_sheet_of(other);
        same_sheet && parts(self) == parts(other)
    }
}
