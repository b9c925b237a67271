//! Finds the header, and what each column holds.
//!
//! The synonyms leave out words such as "ward", "branch" and "username". They often head columns
//! that mean something else, and a wrong guess would change who may vote in what.

use super::cell::{Row, letters, tidy};
use super::limits::{MAX_TITLE_ROWS, MAX_VALUE_BYTES};
use super::problem::Findings;
use super::{Fault, Field, Options, Problems, Remark};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Whole(Field),
    FirstName,
    LastName,
}

/// Headings, by their letters and digits. The first of each outranks the others.
const HEADINGS: [(Role, &str); 10] = [
    (
        Role::Whole(Field::Id),
        "id identifier idno idnumber voterid voterno voternumber memberid memberno membernumber \
         membershipid membershipno membershipnumber electorid electorno electornumber employeeid \
         employeeno employeenumber staffid staffno staffnumber studentid studentno studentnumber \
         shareholderid shareholderno shareholdernumber holderid accountno accountnumber \
         mitgliedsnummer identifiant",
    ),
    (
        Role::Whole(Field::Name),
        "name fullname displayname votername membername shareholdername holdername nom nombre",
    ),
    (
        Role::FirstName,
        "firstname firstnames first givenname givennames forename forenames vorname prenom",
    ),
    (Role::LastName, "lastname last surname familyname nachname apellido apellidos"),
    (
        Role::Whole(Field::Email),
        "email emailaddress mail voteremail memberemail emailadresse courriel correo",
    ),
    (Role::Whole(Field::Sso), "sso ssoid ssosubject singlesignon oidc oidcsubject"),
    (Role::Whole(Field::Station), "station pollingstation pollingplace votingstation"),
    (Role::Whole(Field::Contests), "contests contest constituency constituencies races"),
    (
        Role::Whole(Field::Weight),
        "weight weights voteweight votingweight votingpower votes shares sharesheld numberofshares \
         noofshares numberofvotes shareholding",
    ),
    (Role::Whole(Field::Region), "region"),
];

/// A heading's role, and whether it is that role's own name.
fn role(heading: &str) -> Option<(Role, bool)> {
    if heading.len() > MAX_VALUE_BYTES {
        return None;
    }
    let find = |text: &str| {
        let text = letters(&text.trim_start_matches('#').replace('#', "no"));
        HEADINGS.iter().find_map(|(role, words)| {
            words.split(' ').position(|word| word == text).map(|rank| (*role, rank == 0))
        })
    };
    // As in "Email (work)".
    find(heading).or_else(|| Some((find(heading.split_once('(')?.0)?.0, false)))
}

/// How much a row looks like a header.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score {
    known: usize,
    pub has_id: bool,
}

fn score(row: &Row) -> Score {
    let mut roles = Vec::new();
    for (role, _) in row.cells.iter().filter_map(|cell| role(&cell.text)) {
        // Most rolls have no use for a region, and a title may well hold the word.
        if !roles.contains(&role) && role != Role::Whole(Field::Region) {
            roles.push(role);
        }
    }
    Score { known: roles.len(), has_id: roles.contains(&Role::Whole(Field::Id)) }
}

pub fn best_score(rows: impl Iterator<Item = Result<Row, Problems>>) -> Score {
    let rows = rows.take(MAX_TITLE_ROWS).map_while(Result::ok);
    rows.map(|row| score(&row)).max().unwrap_or_default()
}

/// The place of the header among the first rows.
pub fn find(rows: &[Row]) -> Result<usize, Problems> {
    let scored = rows.iter().enumerate().map(|(index, row)| (score(row), index, row.line));
    match scored.rev().max_by_key(|(score, ..)| *score) {
        Some((score, index, _)) if score.has_id => Ok(index),
        Some((score, _, line)) if score.known > 0 => {
            Err(Problems::at(vec![line], Fault::NoIdColumn))
        }
        _ => Err(Fault::NoHeader.into()),
    }
}

pub struct Header {
    pub headings: Vec<String>,
    /// A name can come from two columns; they are in the order in which it is written.
    columns: Vec<(Field, usize)>,
}

impl Header {
    pub fn new(
        row: &Row,
        options: &Options,
        faults: &mut Findings<Fault>,
        remarks: &mut Findings<Remark>,
    ) -> Self {
        let headings: Vec<String> = row.cells.iter().map(|cell| tidy(&cell.text)).collect();
        let roles: Vec<_> = headings.iter().map(|heading| role(heading)).collect();
        let mut pick = |wanted: Role, field: Field| {
            let has_own_name = roles.contains(&Some((wanted, true)));
            let (found, headings): (Vec<usize>, Vec<String>) = (roles.iter().zip(&headings))
                .enumerate()
                .filter(|(_, (role, _))| **role == Some((wanted, has_own_name)))
                .map(|(index, (_, heading))| (index, heading.clone()))
                .unzip();
            if found.len() > 1 {
                faults.add([row.line], Fault::SeveralColumns { field, headings });
            }
            found.first().map(|index| (field, *index))
        };
        let is_wanted = |field: &Field| *field != Field::Region || options.regions.is_some();
        let fields = || Field::ALL.into_iter().filter(is_wanted);
        let mut columns = Vec::new();
        for field in fields() {
            let whole = pick(Role::Whole(field), field);
            if field != Field::Name {
                columns.extend(whole);
                continue;
            }
            let parts = match (pick(Role::FirstName, field), pick(Role::LastName, field)) {
                (Some(_), Some(_)) if whole.is_some() => [whole, None],
                // Beside one half of a name, "name" is the other half.
                (None, last) => [whole, last],
                (first, last) => [first, last.or(whole)],
            };
            columns.extend(parts.into_iter().flatten());
        }

        let is_read = |field: &Field| columns.iter().any(|(read, _)| read == field);
        for (index, heading) in headings.iter().enumerate().filter(|(_, text)| !text.is_empty()) {
            let heading: String = heading.chars().take(MAX_VALUE_BYTES).collect();
            let plain = letters(&heading);
            match columns.iter().find(|(_, column)| *column == index) {
                Some((field, _)) if plain == field.heading() => {}
                Some(&(field, _)) => remarks.add([row.line], Remark::ReadAs { heading, field }),
                None => {
                    let nearest = fields().filter(|f| !is_read(f)).find(|field| {
                        let own = field.heading();
                        (own.len() > 3 && plain.contains(own))
                            || strsim::osa_distance(&plain, own) <= own.len() / 3
                    });
                    remarks.add([row.line], Remark::SkippedColumn { heading, nearest });
                }
            }
        }
        Self { headings, columns }
    }

    pub fn columns(&self, field: Field) -> impl Iterator<Item = usize> {
        self.columns.iter().filter(move |(read, _)| *read == field).map(|(_, column)| *column)
    }

    pub fn is_repeated_by(&self, row: &Row) -> bool {
        self.columns.iter().all(|(_, column)| {
            let pair = row.cells.get(*column).zip(self.headings.get(*column));
            pair.is_some_and(|(cell, heading)| tidy(&cell.text).eq_ignore_ascii_case(heading))
        })
    }
}
