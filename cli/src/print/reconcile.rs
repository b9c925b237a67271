//! Each station's paper: sheets printed, tokens issued and votes recorded.

use std::collections::BTreeMap;

use electt_client::invitation::field;
use electt_election::State;
use electt_election::state::Reconciliation;
use electt_inputs::election::KEY_FIELD;
use electt_paper::{Column, Label};
use electt_wire::ConstituencyId;

use super::PrintError;
use crate::error::Error;
use crate::render::Page;
use crate::voter::choices;

const LEGEND: [(&str, &str); 7] = [
    ("Printed", "Sheets that the station put on the log, used or not."),
    ("Issued", "Tokens that its tellers issued, by its own account, which it gives on closing."),
    ("Spoiled", "Sheets that were replaced after a token was issued, by the same account."),
    ("Recorded", "Paper votes that it put on the log."),
    ("Rejected", "Papers that it put on the log as wrongly marked."),
    ("Revoked", "Those of the recorded votes that a teller took back."),
    (
        "Not back",
        "Issued, less spoiled, recorded and rejected: papers that were taken away or handed in at \
         another station, and second votes. Below zero, more came in than were issued there.",
    ),
];

/// Every station that handled paper or, with `only`, the one with that key, name or beginning.
pub fn stations(state: &State, only: Option<&str>) -> Result<Vec<Station>, Error> {
    let charter = state.charter()?;
    let mut all: Vec<_> = charter.iter().flat_map(|charter| &charter.stations).collect();
    if let Some(typed) = only {
        let names: Vec<String> =
            all.iter().map(|(_, one)| one.profile.name.as_str().into()).collect();
        let at = match all.iter().position(|(_, one)| field(&one.profile, KEY_FIELD) == only) {
            Some(at) => at,
            None => choices::find(&names, typed).map_err(PrintError::Station)?,
        };
        all = vec![all[at]];
    }
    let mut stations = Vec::new();
    for (id, station) in all {
        let lines = state.reconciliation(*id)?;
        if only.is_some() || !lines.is_empty() {
            stations.push(Station { name: station.profile.name.as_str().to_owned(), lines });
        }
    }
    Ok(stations)
}

pub struct Station {
    name: String,
    lines: Vec<Reconciliation>,
}

fn not_back(line: &Reconciliation) -> Option<i128> {
    let back = [line.spoiled?, line.recorded, line.rejected].map(i128::from);
    Some(i128::from(line.issued?) - back.iter().sum::<i128>())
}

/// In the legend's order.
fn figures(line: &Reconciliation) -> [Option<i128>; 7] {
    let Reconciliation { printed, issued, spoiled, recorded, rejected, revoked, .. } = *line;
    let own = [Some(printed), issued, spoiled, Some(recorded), Some(rejected), Some(revoked)];
    std::array::from_fn(|at| own.get(at).map_or(not_back(line), |own| own.map(i128::from)))
}

/// A row for each contest that has lines, with their sums.
fn table(page: &mut Page, contests: &[(ConstituencyId, &str)], lines: &[&Reconciliation]) {
    let mut sums: BTreeMap<ConstituencyId, [Option<i128>; 7]> = BTreeMap::new();
    for line in lines {
        let sum = sums.entry(line.constituency).or_insert([Some(0); 7]);
        for (sum, figure) in sum.iter_mut().zip(figures(line)) {
            *sum = sum.zip(figure).map(|(sum, figure)| sum + figure);
        }
    }
    let rows = || contests.iter().filter_map(|(id, name)| Some((*name, sums.get(id)?)));
    let labels = rows().map(|(name, _)| Label { lead: String::new(), text: name.to_owned() });
    let column = |(at, (heading, _)): (usize, &(&str, &str))| Column {
        heading: (*heading).to_owned(),
        cells: rows().map(|(_, sums)| sums[at].map_or("?".into(), |sum| sum.to_string())).collect(),
    };
    let columns: Vec<Column> = LEGEND.iter().enumerate().map(column).collect();
    page.table(&labels.collect::<Vec<Label>>(), &columns);
}

pub fn write(page: &mut Page, contests: &[(ConstituencyId, &str)], stations: &[Station]) {
    for Station { name, lines } in stations {
        page.heading(&format!("Paper at {name}"));
        if lines.is_empty() {
            page.paragraph("The log has no paper from this station.");
            continue;
        }
        table(page, contests, &lines.iter().collect::<Vec<_>>());
        if lines.iter().any(|line| line.issued.is_none()) {
            page.paragraph("The log has no account from this station for the figures marked ?.");
        }
    }
    let lines: Vec<&Reconciliation> = stations.iter().flat_map(|station| &station.lines).collect();
    if stations.len() > 1 {
        page.heading("Paper at all stations");
        table(page, contests, &lines);
    }
    if !lines.is_empty() {
        page.heading("What the columns mean");
        LEGEND.iter().for_each(|(heading, meaning)| page.field(heading, meaning));
    }
}
