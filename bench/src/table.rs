//! The figures of a run, with a column for each election.
//!
//! A run can take an hour. So each figure goes to standard error as soon as it is known, and the
//! table is printed even if the run fails.

use std::fmt;

use serde::{Serialize, Serializer};

use crate::Fallible;

#[derive(Serialize)]
struct Column {
    name: String,
    #[serde(serialize_with = "as_map")]
    figures: Vec<(String, f64)>,
}

fn as_map<S: Serializer>(figures: &[(String, f64)], out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(figures.iter().map(|(row, value)| (row, value)))
}

impl Column {
    fn get(&self, row: &str) -> Option<f64> {
        self.figures.iter().find(|(title, _)| title == row).map(|(_, value)| *value)
    }
}

#[derive(Default, Serialize)]
pub struct Table {
    columns: Vec<Column>,
    notes: Vec<String>,
    failures: Vec<String>,
}

/// With three significant digits, or all whole ones.
pub fn rounded(value: f64) -> String {
    let small = [100.0, 10.0, 1.0, 0.1].iter().filter(|limit| value < **limit).count();
    format!("{value:.*}", if value.fract() == 0.0 { 0 } else { small })
}

impl Table {
    /// Later figures go into this column.
    pub fn begin(&mut self, name: impl Into<String>) {
        let name: String = name.into();
        eprintln!("== {name}");
        self.columns.push(Column { name, figures: Vec::new() });
    }

    pub fn put(&mut self, row: impl Into<String>, value: f64) {
        let row: String = row.into();
        eprintln!("{row}: {}", rounded(value));
        if let Some(column) = self.columns.last_mut() {
            column.figures.push((row, value));
        }
    }

    /// The median, the 99th percentile (by nearest rank) and the worst of times in seconds.
    pub fn put_spread(&mut self, row: &str, mut seconds: Vec<f64>) {
        seconds.sort_by(f64::total_cmp);
        for (name, percent) in [("median", 50), ("99th percentile", 99), ("worst", 100)] {
            let rank = (seconds.len() * percent).div_ceil(100);
            if let Some(time) = seconds.get(rank.saturating_sub(1)) {
                self.put(format!("{row}, ms: {name}"), time * 1e3);
            }
        }
    }

    pub fn note(&mut self, note: impl Into<String>) {
        let note: String = note.into();
        eprintln!("{note}");
        self.notes.push(note);
    }

    /// Lets the run go on after a part has failed. It still fails in the end.
    pub fn survive<T>(&mut self, part: Fallible<T>) -> Option<T> {
        let failed = |error| {
            let name = self.columns.last().map_or("", |column| &column.name);
            eprintln!("FAILED: {error}");
            self.failures.push(format!("{name}: {error}"));
        };
        part.map_err(failed).ok()
    }

    /// Adds a column with each figure of the second over that of the first.
    pub fn add_ratio(&mut self) {
        let [first, second] = &self.columns[..] else { return };
        let ratio = |(row, value): &(String, f64)| Some((row.clone(), value / first.get(row)?));
        let figures = second.figures.iter().filter_map(ratio).collect();
        self.columns.push(Column { name: "Ratio".to_owned(), figures });
    }

    pub fn finish(self, json: bool) -> Fallible<()> {
        match json {
            true => println!("{}", serde_json::to_string_pretty(&self)?),
            false => print!("{self}"),
        }
        if self.failures.is_empty() { Ok(()) } else { Err(self.failures.join("\n").into()) }
    }
}

/// As Markdown.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut line = |title: &str, cell: &dyn Fn(&Column) -> String| {
            let cells: String = self.columns.iter().map(|c| format!(" {} |", cell(c))).collect();
            writeln!(f, "| {title} |{cells}")
        };
        line("", &|column| column.name.replace('|', "/"))?;
        line("---", &|_| "--:".to_owned())?;
        let mut shown: Vec<&str> = Vec::new();
        for (row, _) in self.columns.iter().flat_map(|column| &column.figures) {
            if !shown.contains(&row.as_str()) {
                shown.push(row);
                line(row, &|column| column.get(row).map(rounded).unwrap_or_default())?;
            }
        }
        self.notes.iter().try_for_each(|note| writeln!(f, "\n{note}"))
    }
}
