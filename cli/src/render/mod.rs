//! Results as text for a person.

mod contest;
mod page;
mod regions;
mod report;
mod text;

use std::fmt::Display;

use electt_node::Ready;
use electt_tally::ContestResult;

pub use self::contest::names;
pub use self::page::Page;
pub use self::regions::regions;
pub use self::report::{contest_name, paper, report, verdict, write_contest, write_log};

/// A plain count.
pub fn count(count: &ContestResult, lot_seed: Option<&str>, width: usize) -> String {
    let mut page = Page::new(width);
    page.heading(&count.name);
    contest::write(&mut page, count);
    if let Some(seed) = lot_seed {
        page.gap();
        page.field("Lot seed", seed);
    }
    page.finish()
}

/// Where a node can be reached.
pub fn ready(ready: &Ready) -> String {
    let mut page = Page::new(usize::MAX);
    page.field("Log", ready.log);
    page.field("Key", ready.key.map_or("none".to_owned(), |key| key.to_string()));
    page.field("API", &ready.http);
    ready.metrics.iter().for_each(|url| page.field("Metrics", format_args!("{url}/metrics")));
    ready.addresses.iter().for_each(|address| page.field("Address", address));
    page.finish()
}

/// What the log of a tally in this mode shows of single votes.
pub fn mode_reveals(mode: &str) -> &'static str {
    match mode {
        "traceable" => "the log shows what each voter ID chose",
        _ => "the log shows every ballot, but not whose it is",
    }
}

/// As in "1 seat" and "3 seats".
pub fn plural(number: impl Display, noun: &str) -> String {
    let number = number.to_string();
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

/// As in "A, B and C".
pub fn list(names: &[impl AsRef<str>]) -> String {
    let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
    match names.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        Some((only, _)) => (*only).to_owned(),
        None => "nobody".to_owned(),
    }
}
