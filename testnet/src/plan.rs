//! From ballot files to constituencies and their voters.
//!
//! The rules are the loosest under which every line of the file is a valid vote, so that the
//! election counts exactly the ballots that a plain count of the file does.

use electt_crypto::List;
use electt_election::layout::{Layout, Mark, Pick};
use electt_tally::{BallotFile, CountError, Fraction, UNIT};
use electt_wire::body::{
    Caps, Choice, Confirmation, Constituency, Marking, Method, Mode, Name, Profile, Prose,
    Question, Weight,
};
use electt_wire::limits::{MAX_CHOICES, MAX_NAME_BYTES, MAX_PILE_CIPHERTEXTS, MIN_PILE_ROWS};

/// The least number of votes that are shuffled together, where there are so many.
pub const DEFAULT_PILE: u32 = 10_000;
/// A file that would need more voters is refused.
pub const MAX_VOTERS: usize = 2_000_000;
/// The observers who hold keys beside the candidates.
pub const OBSERVERS: usize = 3;

/// Why a ballot file cannot be held as an election.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PlanError {
    #[error("an election needs two candidates who have not withdrawn, and this file has {0}")]
    TooFewCandidates(usize),
    #[error("an election takes at most {MAX_CHOICES} candidates, and this file has {0}")]
    TooManyCandidates(usize),
    #[error("an election among {standing} candidates fills 1 to {standing} seats, not {seats}")]
    Seats { seats: u16, standing: usize },
    #[error("{0:?} is longer than the {MAX_NAME_BYTES} bytes that a name may have; shorten it")]
    LongName(String),
    #[error("each ballot takes one voter, and this file has more than the limit of {MAX_VOTERS}")]
    TooManyVoters,
    #[error("the sheets of this contest would be over their size limit; use fewer candidates")]
    SheetTooLong,
    #[error(transparent)]
    Count(#[from] CountError),
}

/// Voters who vote alike.
#[derive(Clone, Debug)]
pub(crate) struct Bloc {
    /// Each choice and its count, in a quarter of the room that a [`Mark`] takes.
    marks: Box<[(u8, u32)]>,
    /// Each one's, in millionths.
    pub weight: u64,
    pub voters: usize,
}

impl Bloc {
    pub fn marks(&self) -> Vec<Mark> {
        self.marks.iter().map(|&(at, count)| Mark { pick: Pick::Choice(at), count }).collect()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Contest {
    /// Without the station and the provider, whose IDs come from the log.
    pub rules: Constituency,
    pub blocs: Vec<Bloc>,
}

/// The contests of an election, and how each of their voters will vote.
#[derive(Clone, Debug)]
pub struct Plan {
    pub(crate) contests: Vec<Contest>,
    /// Those who hold keys, each with their choice.
    candidates: Vec<(String, Option<u16>)>,
}

impl Plan {
    /// One voter for each whole unit of a line's weight, and one more for any fraction. A pile
    /// that would be outside its limits is brought within them.
    pub fn new(
        file: &BallotFile,
        method: electt_tally::Method,
        mode: Mode,
    ) -> Result<Self, PlanError> {
        let contest = Contest::new(file, method, mode)?;
        let standing = (0..).zip(&contest.rules.choices).filter(|(_, choice)| !choice.withdrawn);
        let candidates = standing.map(|(at, choice)| (choice.name.as_str().to_owned(), Some(at)));
        Ok(Self { candidates: candidates.collect(), contests: vec![contest] })
    }

    /// A constituency for each file. Only the observers hold keys, the same ones in all, since
    /// every member is a process that reads the whole log.
    pub fn with_observers_only(
        files: impl IntoIterator<Item = BallotFile>,
        method: electt_tally::Method,
        mode: Mode,
    ) -> Result<Self, PlanError> {
        let contests = files.into_iter().map(|file| Contest::new(&file, method, mode));
        Ok(Self { contests: contests.collect::<Result<_, _>>()?, candidates: Vec::new() })
    }

    pub fn voters(&self) -> usize {
        self.contests.iter().flat_map(|contest| &contest.blocs).map(|bloc| bloc.voters).sum()
    }

    /// Whether some voters weigh less than others.
    pub fn is_weighted(&self) -> bool {
        self.contests.iter().any(Contest::is_weighted)
    }

    /// Each member's name and the choice whose key it holds: the candidates, and then the
    /// observers.
    pub fn members(&self) -> Vec<(String, Option<u16>)> {
        let observers = (1..=OBSERVERS).map(|n| (format!("Observer {n}"), None));
        self.candidates.iter().cloned().chain(observers).collect()
    }
}

impl Contest {
    fn new(file: &BallotFile, method: electt_tally::Method, mode: Mode) -> Result<Self, PlanError> {
        file.contest(method).check()?;
        let choices = choices(file)?;
        let standing = choices.iter().filter(|choice| !choice.withdrawn).count();
        if standing < 2 {
            return Err(PlanError::TooFewCandidates(standing));
        }
        if !(1..=standing).contains(&file.seats.into()) {
            return Err(PlanError::Seats { seats: file.seats, standing });
        }
        let blocs = blocs(file, method)?;
        let (ordered, method) = (method.is_ranked(), on_log(method));
        let most: u32 = match method {
            Method::Plurality => file.seats.into(),
            Method::Question(_) => 1,
            Method::Cumulative => {
                let total = |bloc: &Bloc| bloc.marks.iter().map(|(_, count)| count).sum();
                blocs.iter().map(total).fold(file.seats.into(), u32::max)
            }
            _ => standing as u32,
        };
        let repeat = method == Method::Cumulative;
        let fractions = blocs.iter().any(|bloc| bloc.weight != UNIT);
        let mut rules = Constituency {
            profile: Profile { name: name(&file.title)?, extra: List::default() },
            choices,
            none_of_the_above: false,
            write_ins: 0,
            blank_lines: 0,
            seats: file.seats,
            marking: Marking { least: 1, most, ordered, repeat, split: false, blank: true },
            method,
            mode,
            paper: false,
            revoting: false,
            confirmation: Confirmation::None,
            weight: if fractions { Weight::PerVoter } else { Weight::Fixed(UNIT) },
            caps: Caps::default(),
            candidate_quorum: 0,
            observer_quorum: 0,
            stations: List::default(),
            providers: List::default(),
        };
        let room = MAX_PILE_CIPHERTEXTS / usize::from(Layout::of(&rules).width()).max(1);
        if let Mode::Shuffled { pile } = &mut rules.mode {
            *pile = (*pile).min(room as u32).max(MIN_PILE_ROWS);
        }
        if !Layout::of(&rules).fits() {
            return Err(PlanError::SheetTooLong);
        }
        Ok(Self { rules, blocs })
    }

    pub fn is_weighted(&self) -> bool {
        self.rules.weight == Weight::PerVoter
    }
}

fn name(text: &str) -> Result<Name, PlanError> {
    Name::new(text).map_err(|_| PlanError::LongName(text.to_owned()))
}

fn choices(file: &BallotFile) -> Result<List<Choice, MAX_CHOICES>, PlanError> {
    let choice = |(at, text): (u16, &String)| {
        let withdrawn = file.withdrawn.contains(&at);
        Ok(Choice { name: name(text)?, statement: Prose::default(), withdrawn })
    };
    let choices = (0..).zip(&file.candidates).map(choice).collect::<Result<_, PlanError>>()?;
    List::new(choices).map_err(|_| PlanError::TooManyCandidates(file.candidates.len()))
}

fn blocs(file: &BallotFile, method: electt_tally::Method) -> Result<Vec<Bloc>, PlanError> {
    let (mut blocs, mut room) = (Vec::new(), MAX_VOTERS as u128);
    for (marks, weight) in file.marks(method) {
        // There are at most 253 candidates, and a line has at most 2^16 entries.
        let mark = |mark: &electt_tally::Mark| (mark.candidate as u8, mark.count as u32);
        let (whole, fraction) = (weight / u128::from(UNIT), (weight % u128::from(UNIT)) as u64);
        for (weight, voters) in [(UNIT, whole), (fraction, u128::from(fraction > 0))] {
            room = room.checked_sub(voters).ok_or(PlanError::TooManyVoters)?;
            if voters > 0 {
                let marks = marks.iter().map(mark).collect();
                blocs.push(Bloc { marks, weight, voters: voters as usize });
            }
        }
    }
    Ok(blocs)
}

fn on_log(method: electt_tally::Method) -> Method {
    let pair = |share: Fraction| (share.numerator, share.denominator);
    match method {
        electt_tally::Method::Plurality => Method::Plurality,
        electt_tally::Method::Approval => Method::Approval,
        electt_tally::Method::Cumulative => Method::Cumulative,
        electt_tally::Method::Irv => Method::Irv,
        electt_tally::Method::StvScottish => Method::StvScottish,
        electt_tally::Method::StvMeek => Method::StvMeek,
        electt_tally::Method::Schulze => Method::Schulze,
        electt_tally::Method::Question(question) => Method::Question(Question {
            threshold: pair(question.threshold),
            strict: question.strict,
            count_abstentions: question.count_abstentions,
            least_turnout: pair(question.least_turnout),
        }),
    }
}
