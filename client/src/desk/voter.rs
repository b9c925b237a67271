//! What a voter shows, and what the roll says of them.

use std::fmt;
use std::str::FromStr;

use electt_wire::ConstituencyId;
use electt_wire::body::ProviderKind;
use zeroize::Zeroizing;

use super::{Candidate, Desk, DeskError, Scanned};
use crate::staff::Elector;
use crate::{Code, Credential};

/// The most references that one voter may give.
const MAX_PARTS: usize = 4;
/// The longest reference, in characters.
const MAX_PART_CHARS: usize = 256;

/// A document number, a voting code, or a name and address; or several, with ` + ` between them.
#[derive(Clone)]
pub struct Shown(Vec<Zeroizing<String>>);

impl FromStr for Shown {
    type Err = DeskError;

    fn from_str(text: &str) -> Result<Self, DeskError> {
        // Some document numbers have a plus of their own.
        let several = text.contains(" +")
            || text.contains("+ ")
            || text.split('+').any(|part| part.parse::<Code>().is_ok());
        let parts = text.split(|c| several && c == '+');
        let parts = parts.filter(|part| part.contains(char::is_alphanumeric));
        let parts: Vec<Zeroizing<String>> =
            parts.take(MAX_PARTS + 1).map(|part| part.trim().to_owned().into()).collect();
        let fits = (1..=MAX_PARTS).contains(&parts.len())
            && parts.iter().all(|part| part.chars().count() <= MAX_PART_CHARS);
        fits.then_some(Self(parts)).ok_or(DeskError::BadReference)
    }
}

impl fmt::Debug for Shown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Shown(..)")
    }
}

impl Shown {
    pub fn parts(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|part| part.as_str())
    }

    /// The parts that are not voting codes, and so could be guessed. One in 32 texts of a code's
    /// length passes its check, so a code must also be grouped as codes are.
    pub fn guessable(&self) -> impl Iterator<Item = &str> {
        self.parts().filter(|part| !is_code(part))
    }

    /// Leaves out the parts that could be guessed.
    pub fn keep_codes(&mut self) {
        self.0.retain(|part| is_code(part));
    }
}

fn is_code(part: &str) -> bool {
    let mut groups = part.split(|c: char| !c.is_alphanumeric());
    part.parse::<Code>().is_ok() && groups.all(|group| group.len().is_multiple_of(7))
}

/// A voter who is on the roll of one contest here.
#[derive(Debug)]
pub struct Entitled {
    pub contest: ConstituencyId,
    pub elector: Elector,
    /// The token will rest on a voting code, alone or with more.
    pub by_code: bool,
    pub(super) credentials: Vec<Credential>,
}

impl Entitled {
    pub fn may_vote(&self) -> Result<(), DeskError> {
        if self.elector.voted { Err(DeskError::AlreadyVoted) } else { Ok(()) }
    }
}

/// What one check found in each of the station's contests. It serves for all of a voter's sheets.
#[derive(Debug)]
pub struct Checked(Vec<(ConstituencyId, Result<Entitled, DeskError>)>);

impl Checked {
    /// Leaves out the contests that are not the voter's, and fails if there is none.
    pub fn new(
        found: impl IntoIterator<Item = (ConstituencyId, Result<Entitled, DeskError>)>,
    ) -> Result<Self, DeskError> {
        let is_theirs =
            |(_, found): &(_, Result<_, _>)| !matches!(found, Err(DeskError::NotOnRoll));
        let found: Vec<(_, Result<Entitled, _>)> = found.into_iter().filter(is_theirs).collect();
        if found.iter().any(|(_, found)| found.is_ok()) {
            return Ok(Self(found));
        }
        Err(found.into_iter().find_map(|(_, found)| found.err()).unwrap_or(DeskError::NotOnRoll))
    }

    /// The voter's contests, and those that could not be checked.
    pub fn contests(&self) -> &[(ConstituencyId, Result<Entitled, DeskError>)] {
        &self.0
    }

    pub fn for_sheet(&self, sheet: &Scanned) -> Result<&Entitled, DeskError> {
        let found = self.0.iter().find(|(contest, _)| *contest == sheet.contest());
        found.ok_or(DeskError::OtherContest)?.1.as_ref().map_err(Clone::clone)
    }
}

impl Desk {
    /// `electors` is the station's answer for each of [`Candidate::identities`], or `None` where
    /// that was `NotFound`.
    pub fn entitle(
        &self,
        candidate: Candidate,
        electors: Vec<Option<Elector>>,
    ) -> Result<Entitled, DeskError> {
        let Candidate { contest, credentials, failure } = candidate;
        let found = credentials.into_iter().zip(electors);
        let (credentials, electors): (Vec<Credential>, Vec<Elector>) =
            found.filter_map(|(credential, elector)| Some((credential, elector?))).unzip();
        let Some(elector) = electors.first().cloned() else {
            return Err(failure.unwrap_or(DeskError::NotOnRoll));
        };
        if electors.iter().any(|other| other.voter != elector.voter) {
            return Err(DeskError::TwoVoters);
        }
        let mut mandatory =
            self.ballot_box(contest)?.rules.providers.iter().filter(|p| p.mandatory);
        if let Some(missing) =
            mandatory.find(|used| credentials.iter().all(|c| c.provider != used.provider))
        {
            let name = self.provider(missing.provider).map(|p| p.profile.name.to_string());
            return Err(failure.unwrap_or(DeskError::AlsoNeeded(name.unwrap_or_default())));
        }
        if !elector.stations.is_empty() && !elector.stations.contains(&self.teller.station) {
            return Err(DeskError::WrongStation);
        }
        // Codes come first, and a token takes the first credential where it does not take all.
        let first = credentials.first().and_then(|credential| self.provider(credential.provider));
        let by_code = first.is_some_and(|p| matches!(p.kind, ProviderKind::Code { .. }));
        Ok(Entitled { contest, elector, by_code, credentials })
    }
}
