//! Voters as a CSV file that reads back as the same voters, without any option.

use super::{Field, Voter, Weight};

/// With all six decimals, a fraction cannot be taken for thousands.
fn weight(weight: Weight) -> String {
    match weight.to_string().split_once('.') {
        Some((whole, decimals)) => format!("{whole}.{decimals:0<6}"),
        None => weight.to_string(),
    }
}

fn cell(voter: &Voter, field: Field) -> Option<String> {
    match field {
        Field::Id => Some(voter.id.clone()),
        Field::Name => voter.name.clone(),
        Field::Email => voter.email.clone(),
        Field::Sso => voter.sso.clone(),
        Field::Station => voter.station.clone(),
        Field::Contests => (!voter.contests.is_empty()).then(|| voter.contests.join(";")),
        Field::Weight => voter.weight.map(weight),
        Field::Region => None,
    }
}

/// It has the columns that any voter fills, but for the region.
pub fn write(voters: &[Voter]) -> String {
    let is_filled = |field: &Field| voters.iter().any(|voter| cell(voter, *field).is_some());
    let fields: Vec<Field> = Field::ALL.into_iter().filter(is_filled).collect();
    let headings: Vec<&str> = fields.iter().map(|field| field.heading()).collect();
    // The mark tells a spreadsheet that this is UTF-8.
    let mut text = format!("\u{feff}{}\r\n", headings.join(","));
    for voter in voters {
        let quoted = |field: &Field| match cell(voter, *field) {
            Some(cell) => format!("\"{}\"", cell.replace('"', "\"\"")),
            None => String::new(),
        };
        text += &fields.iter().map(quoted).collect::<Vec<String>>().join(",");
        text += "\r\n";
    }
    text
}
