//! The recovery sheet: a person's secrets on paper, made to be typed in again.
//!
//! Its bytes are a version, flags, the log's ID, the secret, then the fingerprint and the codes'
//! secret where the flags say so, and a checksum that fills the last line. A line is 20 bytes in
//! Crockford's base 32 and four check characters, which also cover its number. So a slip is found
//! in its line, at once.

use electt_crypto::{Hash, Hasher, PublicKey, Seed};
use electt_election::{State, StoreError};
use electt_wire::{Fingerprint, LogId, printable};
use zeroize::Zeroizing;

use crate::base32;

const VERSION: u8 = 1;
const LINE_BYTES: usize = 20;
const DATA_DIGITS: usize = 32;
const LINE_DIGITS: usize = 36;
const LEAST_CHECKSUM_BYTES: usize = 4;
/// Room for the longest sheet's bytes, so that growing leaves no copy of them behind.
const MAX_BYTES: usize = 7 * LINE_BYTES;

const REGISTRAR: u8 = 1;
const FINGERPRINT: u8 = 2;
const CODES: u8 = 4;

const SERVER_LABEL: &str = "Server";

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum SheetError {
    #[error(
        "line {line} has {found} letters and digits, not {LINE_DIGITS}; check that none is missing \
         or doubled"
    )]
    Length { line: usize, found: usize },
    #[error("line {0} has a typing slip; check it against the sheet")]
    Slip(usize),
    #[error(
        "line {0} of the sheet is missing; give each line after its number, as in \"{0}. ...\""
    )]
    Missing(usize),
    #[error("the lines come from different sheets; type them all from one")]
    Mixed,
    #[error("this sheet was made by a newer electt; upgrade")]
    Version,
}

#[derive(Debug)]
pub struct Sheet {
    pub log: LogId,
    pub registrar: bool,
    pub secret: Seed,
    pub fingerprint: Option<Fingerprint>,
    /// The master secret of a registrar's codes.
    pub codes: Option<Seed>,
}

/// Whether the member with this key has approved the set-up on this log, or objected to it.
///
/// That answer signs the fingerprint, so no rival history of the owner's can hold it. It is how a
/// member who remembers nothing but a secret tells the real election from an imitation.
pub fn has_answered(state: &State, member: PublicKey) -> Result<bool, StoreError> {
    let Some(id) = state.entity_id(member)? else { return Ok(false) };
    for contest in state.status()?.constituencies {
        if state.standing(contest)?.is_some_and(|standing| standing.approvals.contains_key(&id)) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn line_check(number: usize, bytes: &[u8]) -> [u8; LINE_DIGITS - DATA_DIGITS] {
    let [a, b, c, d, ..] = Hasher::new("recovery-line").u64(number as u64).bytes(bytes).finish().0;
    [a % 32, b % 32, c % 32, d % 32]
}

fn checksum(bytes: &[u8]) -> [u8; 32] {
    Hasher::new("recovery-sheet").bytes(bytes).finish().0
}

/// The bytes before the checksum, and the lines in all.
fn size(flags: u8) -> (usize, usize) {
    let bytes = 2 + 32 * (2 + (flags & (FINGERPRINT | CODES)).count_ones() as usize);
    (bytes, (bytes + LEAST_CHECKSUM_BYTES).div_ceil(LINE_BYTES))
}

fn read_line(line: usize, typed: &str) -> Result<Zeroizing<Vec<u8>>, SheetError> {
    let found = base32::typed(typed).count();
    if found != LINE_DIGITS {
        return Err(SheetError::Length { line, found });
    }
    let digits = base32::read(typed).map_err(|_| SheetError::Slip(line))?;
    let (data, check) = digits.split_at(DATA_DIGITS);
    let bytes = base32::to_bytes(data).ok_or(SheetError::Slip(line))?;
    if check != line_check(line, &bytes) {
        return Err(SheetError::Slip(line));
    }
    Ok(bytes)
}

impl Sheet {
    /// The page to print.
    pub fn text(&self, election: &str, holder: &str, servers: &[String]) -> Zeroizing<String> {
        let mut text = Zeroizing::new(String::from("ELECTT RECOVERY SHEET\n\n"));
        let servers = servers.iter().map(|url| (SERVER_LABEL, url.as_str()));
        for (label, value) in
            [("Election", election), ("Holder", holder)].into_iter().chain(servers)
        {
            text.push_str(&format!("{label:10}{}\n", printable(value)));
        }
        text.push_str(
            "\nWhoever has this sheet can act as you; it needs no passphrase. Keep it locked\n\
             away, and destroy it when the election is over. On a new device, open /member\n\
             at a server above, or run `electt key restore --home NEW_FOLDER`. Type these\n\
             lines when asked.\n\n",
        );
        text.reserve(4 * MAX_BYTES);
        for (number, line) in (1..).zip(self.lines()) {
            text.push_str(&format!("  {number}.  "));
            text.push_str(&line);
            text.push('\n');
        }
        text
    }

    /// The lines that are typed in again, without their numbers.
    pub fn lines(&self) -> Vec<Zeroizing<String>> {
        let write = |(number, bytes)| {
            let digits = [&base32::from_bytes(bytes)[..], &line_check(number, bytes)].concat();
            let written = base32::write(&Zeroizing::new(digits), 4);
            let mut line = Zeroizing::new(String::with_capacity(written.len()));
            line.extend(written.chars().map(|c| if c == '-' { ' ' } else { c }));
            line
        };
        (1..).zip(self.bytes().chunks(LINE_BYTES)).map(write).collect()
    }

    /// Passes if `typed` is the line with this number, which shows that the sheet was kept.
    pub fn check_line(&self, number: usize, typed: &str) -> Result<(), SheetError> {
        let (typed, bytes) = (read_line(number, typed)?, self.bytes());
        let own = number.checked_sub(1).and_then(|at| bytes.chunks(LINE_BYTES).nth(at));
        if own == Some(&typed) { Ok(()) } else { Err(SheetError::Mixed) }
    }

    fn bytes(&self) -> Zeroizing<Vec<u8>> {
        let flags = u8::from(self.registrar) * REGISTRAR
            + u8::from(self.fingerprint.is_some()) * FINGERPRINT
            + u8::from(self.codes.is_some()) * CODES;
        let mut bytes = Zeroizing::new(Vec::with_capacity(MAX_BYTES));
        bytes.extend([VERSION, flags]);
        bytes.extend(self.log.0.0);
        bytes.extend(self.secret.expose());
        bytes.extend(self.fingerprint.iter().flat_map(|fingerprint| fingerprint.0.0));
        bytes.extend(self.codes.iter().flat_map(Seed::expose));
        let (length, lines) = size(flags);
        let checksum = checksum(&bytes);
        bytes.extend(checksum.into_iter().take(lines * LINE_BYTES - length));
        bytes
    }

    /// Reads a printed sheet, or just its numbered lines, and gives the servers that it names.
    pub fn parse(text: &str) -> Result<(Self, Vec<String>), SheetError> {
        let lines = || text.lines().map(|line| line.trim_start_matches('\u{feff}').trim());
        let mut typing = Typing::default();
        while let Some(number) = typing.wanted() {
            let label = format!("{number}.");
            let line = lines().find_map(|line| line.strip_prefix(&label));
            typing.take(line.ok_or(SheetError::Missing(number))?)?;
        }
        let servers = lines().filter_map(|line| line.strip_prefix(SERVER_LABEL));
        Ok((typing.finish()?, servers.map(|url| url.trim().to_owned()).collect()))
    }
}

/// A sheet that is being typed in, line by line.
pub struct Typing(Zeroizing<Vec<u8>>);

impl Default for Typing {
    fn default() -> Self {
        Self(Zeroizing::new(Vec::with_capacity(MAX_BYTES)))
    }
}

impl Typing {
    /// The number of the next line, until there are enough.
    pub fn wanted(&self) -> Option<usize> {
        let (have, need) = (self.0.len() / LINE_BYTES, self.0.get(1).map_or(1, |f| size(*f).1));
        (have < need).then_some(have + 1)
    }

    /// Case, spaces, hyphens and look-alike letters do not matter. After an error, try it again.
    pub fn take(&mut self, typed: &str) -> Result<(), SheetError> {
        let line = self.0.len() / LINE_BYTES + 1;
        let bytes = read_line(line, typed)?;
        if line == 1 && bytes.first() != Some(&VERSION) {
            return Err(SheetError::Version);
        }
        self.0.extend_from_slice(&bytes);
        Ok(())
    }

    pub fn finish(self) -> Result<Sheet, SheetError> {
        self.sheet().ok_or(self.wanted().map_or(SheetError::Mixed, SheetError::Missing))
    }

    fn sheet(&self) -> Option<Sheet> {
        let flags = *self.0.get(1)?;
        let (bytes, sum) = self.0.split_at_checked(size(flags).0)?;
        if self.wanted().is_some() || !checksum(bytes).starts_with(sum) {
            return None;
        }
        let mut fields = bytes.get(2..)?.as_chunks::<32>().0.iter();
        let (log, secret) = (LogId(Hash(*fields.next()?)), Seed::from_bytes(fields.next()?)?);
        let mut optional = |flag: u8| if flags & flag == 0 { None } else { fields.next() };
        let fingerprint = optional(FINGERPRINT).map(|bytes| Fingerprint(Hash(*bytes)));
        let codes = optional(CODES).and_then(|bytes| Seed::from_bytes(bytes));
        Some(Sheet { log, registrar: flags & REGISTRAR != 0, secret, fingerprint, codes })
    }
}
